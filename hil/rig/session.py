"""The rig's side of the protocol for one controller, from its HELLO to the end."""

import math

from firmware_interface.links.messages import Kind, Message
from hil.errors import Fault
from hil.rig.plant import SimulatedPlant
from hil.scenario.plan import Plan

FIRST_COMMAND_S = 30.0
CLOCK_DRIFT = 5e-4  # the two ends' clocks may differ in rate by this much


class Session:
    """Time is passed in, as seconds on the rig's clock. Any method may raise `Fault`."""

    def __init__(
        self, number: int, speed: float, plan: Plan, plant: SimulatedPlant, now: float
    ) -> None:
        self.number, self.plant = number, plant
        self._speed, self._plan = speed, plan
        self._last_reply: Message | None = None
        plant.run_at(speed)
        self._heard = now
        self._quickest = math.inf  # arrival less send time, for the quickest command so far

    def answer(self, command: Message, now: float) -> Message | None:
        """A repeat gets the same reply again, and an older command none. Neither is applied."""
        if command.sequence < self.plant.ticks:
            last = self._last_reply
            if last is None or last.sequence != command.sequence:
                return None
            self._heard = self._heard if self._speed else now
            return last
        on_time = self._is_on_time(command, now)
        self._heard = now
        values = self.plant.advance(
            command.sequence, command.values if on_time else None, bool(command.state)
        )
        time_ns = command.sequence * self._plan.period_ns
        self._last_reply = Message(
            Kind.MEASUREMENT,
            self.number,
            command.sequence,
            time_ns,
            on_time,
            tuple(values.tolist()),
        )
        return self._last_reply

    def check_silence(self, now: float) -> None:
        silence = now - self._heard
        if self._last_reply is None:
            if silence > FIRST_COMMAND_S:
                raise Fault(f"the controller sent no command in {FIRST_COMMAND_S:g} s")
        elif not self._speed:
            if silence > (limit := self._plan.settings.link.timeout_s):
                raise Fault(
                    f"the rig's watchdog tripped: the controller was silent for {limit:g} s"
                )
        elif silence * self._speed > (self.plant.watchdog_ticks + 1) * self._plan.settings.period_s:
            # The plant has gone on meanwhile; flying that time trips its watchdog.
            self.plant.hold_until(2**63)

    def _is_on_time(self, command: Message, now: float) -> bool:
        """The clocks share no zero, so a delay is measured from that of the quickest command."""
        if not self._speed:
            return True
        offset = now - command.time_ns / 1e9 / self._speed
        self._quickest = min(self._quickest + CLOCK_DRIFT * (now - self._heard), offset)
        return offset - self._quickest <= self._plan.settings.link.late_s
