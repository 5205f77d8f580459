"""Arm an axis, drive it and stop it. Its emergency stop lets the load coast, so we never send it.

Any frame feeds the drive's watchdog. So a poll goes out only with a target.
"""

from collections.abc import Callable

from firmware_interface.devices.device import DeviceError, Motor
from firmware_interface.devices.odrive import protocol
from firmware_interface.devices.odrive.axis import Axis
from firmware_interface.devices.odrive.braking import CounterTorque, SpeedRamp
from firmware_interface.devices.odrive.protocol import WATCHDOG, Command, Mode, State
from firmware_interface.devices.odrive.settings import OdriveSettings
from firmware_interface.devices.steps import NEVER, Steps, alongside

CONFIRM_S = 1.0  # for a change of state to show in a heartbeat
SETTLE_S = 0.1  # at rest, before letting go
BLIND_S = 0.1  # without an estimate, a braking torque could be driving the load backwards
REACTION_S = 0.03  # from an estimate to the start of braking


class OdriveDriver(Axis, Motor[OdriveSettings]):
    _may_be_closed_loop = False  # by our doing
    _has_been_driven = False

    def prove_safe(self) -> Steps[None]:
        if self.beat.state != State.IDLE:
            raise self.error("is not idle; is another program driving it? Stop that one first")
        yield from self._engage()
        timeout_s = self.settings.watchdog_s
        patience_s = 1.2 * timeout_s + 2 * protocol.HEARTBEAT_S
        overdue_at = self.now + patience_s
        while self.is_closed_loop and self.beat_at < overdue_at:
            self.check()
            yield NEVER
        if self.is_closed_loop:
            raise self.error(
                f"will not be armed, since its watchdog did not expire in {patience_s:.2g} s of "
                f"silence; set enable_watchdog and watchdog_timeout = {timeout_s:g} in the "
                "axis's config, and stop any program that polls it"
            )
        self._may_be_closed_loop = False
        if self.troubles != [WATCHDOG]:
            raise self.error(
                f"will not be armed, since it went idle with {self._reason()}, and not by its "
                f"watchdog alone; is its firmware {self.settings.firmware}?"
            )

    def _engage(self) -> Steps[None]:
        """At zero torque, so that nothing is moved, and a turning load is not jerked."""
        settings, before = self.settings, self.beats
        self.send(Command.LIMITS, settings.speed_limit_turns_s, settings.current_limit_a)
        self._switch_to(Mode.TORQUE, 0.0)
        self.clear_errors()
        self._may_be_closed_loop = True
        self.send(Command.STATE, State.CLOSED_LOOP)
        if not (yield from self._confirm(lambda: self.beats > before and self.is_closed_loop)):
            if self.is_silent:
                raise self.no_answer(self._patience_s)
            raise self.error(
                f"does not enter closed loop ({self._reason()}); calibrate it with odrivetool, "
                "and check its supply"
            )

    def _confirm(self, condition: Callable[[], bool]) -> Steps[bool]:
        at_ease = self.repeat(lambda: self._aim(Mode.TORQUE, 0.0), 1 / self.settings.rate_hz)
        return alongside(self.wait_for(condition, self._patience_s), at_ease)

    def _switch_to(self, mode: Mode, target: float) -> None:
        """The target goes first, or the drive would act on an old one."""
        if mode != Mode.TORQUE:  # the other modes add the last torque as a feed-forward
            self.send(Command.TORQUE, 0.0)
        self.send(protocol.TARGETS[mode], target)
        self.send(Command.MODES, mode, protocol.PASSTHROUGH)

    def _aim(self, mode: Mode, target: float) -> None:
        frame = protocol.frame(self.settings.node, protocol.TARGETS[mode], target)
        self.line.send(frame, self.request(Command.ENCODER))

    def drive(self) -> Steps[None]:
        yield from self._engage()
        mode, period_s = Mode[self.settings.mode.upper()], 1 / self.settings.rate_hz
        standstill = self.position if mode == Mode.POSITION else 0.0
        self._has_been_driven = self.is_engaged = True
        self._switch_to(mode, standstill)
        opens_at, sent = self.now, self.target
        while True:
            # One target in each period: a new one as soon as it comes, or the old one at the end.
            while self.now < (due := opens_at + period_s * (self.target == sent)):
                yield due
            opens_at, sent = max(opens_at + period_s, self.now), self.target
            self._aim(mode, standstill if sent is None else sent)

    def check(self) -> None:
        super().check()
        if not self.is_engaged:
            return
        if not self.is_closed_loop:
            raise self.error(f"left closed loop ({self._reason()}); {self._cure()}")
        if self.settings.travel_turns and abs(self.speed) > self.settings.rest_turns_s:
            low, high = self.settings.travel_turns
            stopping_s = abs(self.speed) / (2 * (self.settings.brake_turns_s2 or float("inf")))
            lead_s = self.now - self.readings["position"].time + REACTION_S + stopping_s
            end = self.position + self.speed * lead_s
            if end >= high if self.speed > 0 else end <= low:
                raise self.error(
                    f"would leave its travel of {low:g} to {high:g} turns, from "
                    f"{self.position:.4g}; check where it starts, and travel_turns"
                )

    def adopt(self) -> None:
        self._may_be_closed_loop = self._has_been_driven = True

    def stop(self) -> Steps[None]:
        self.is_engaged, failure = False, None
        if not self._may_be_closed_loop:
            return
        try:
            if self._has_been_driven:
                yield from self._come_to_rest()
        except DeviceError as error:
            failure = error
        before = self.beats
        self._switch_to(Mode.TORQUE, 0.0)
        self.send(Command.STATE, State.IDLE)
        self._may_be_closed_loop = False
        if failure is not None:
            raise failure
        if not (yield from self.wait_for(lambda: self._is_idle_since(before), self._patience_s)):
            raise self.error("did not confirm that it is idle; switch its power off")

    def _is_idle_since(self, beats: int) -> bool:
        return self.beats > beats and not self.is_closed_loop

    @property
    def _patience_s(self) -> float:
        return max(CONFIRM_S, self.settings.timeout_s)

    def _come_to_rest(self) -> Steps[None]:
        give_up = self.now + self.settings.stop_s
        while True:
            if self.line.lost is not None:
                raise self._coasting("cannot be reached")
            if not self.is_closed_loop:
                # Any other reason, an emergency stop above all, is not ours to overrule.
                if self.troubles != [WATCHDOG]:
                    raise self._coasting(f"cannot brake ({self._reason()})")
                yield from self._engage()
            if (yield from self._brake(give_up)):
                return

    def _brake(self, give_up: float) -> Steps[bool]:
        """True once it is at rest, and False if the drive drops out first."""
        settings, brake = self.settings, self._new_brake()
        self._switch_to(brake.mode, brake.target(self.speed, self.now))
        moved_at = self.now
        while self.is_closed_loop and self.line.lost is None:
            unseen_s = self.now - self.readings["velocity"].time - settings.delay_s
            is_blind = unseen_s > BLIND_S
            self._aim(brake.mode, brake.target(0.0 if is_blind else self.speed, self.now))
            if is_blind or abs(self.speed) >= settings.rest_turns_s or not brake.is_done(self.now):
                moved_at = self.now
            if self.now - moved_at >= SETTLE_S:
                return True
            if unseen_s > settings.timeout_s and brake.is_done(self.now - SETTLE_S):
                raise self._coasting("is not seen to stop")
            if self.now > give_up:
                raise self._coasting(f"is not at rest after {settings.stop_s:g} s (stop_s)")
            yield from self.sleep_until(self.now + 1 / settings.rate_hz)
        return False

    def _new_brake(self) -> SpeedRamp | CounterTorque:
        settings = self.settings
        if settings.brake_n_m is not None:
            return CounterTorque(settings.brake_n_m, settings.rest_turns_s, self.speed, self.now)
        assert settings.brake_turns_s2 is not None
        return SpeedRamp(settings.brake_turns_s2, self.speed, self.now)

    def _coasting(self, why: str) -> DeviceError:
        return self.error(
            f"{why}, so it may be coasting; its last speed was {self.speed:.3g} turns/s"
        )

    def _reason(self) -> str:
        return ", ".join(self.troubles) or "no error"

    def _cure(self) -> str:
        if self.troubles == [WATCHDOG]:
            return "our frames did not reach it in time: check the bus, and this machine's load"
        return "look at it with odrivetool's dump_errors"
