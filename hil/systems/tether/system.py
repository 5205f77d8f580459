"""The tether deployer's answers to the runner."""

import math
from collections.abc import Iterator, Mapping

from controller.tether.payout import EndAtLength
from controller.tether.signals import DRUM_SPIN_ESTIMATE, HOLD, TENSION_ESTIMATE
from controller.tether.spin import SteadyDemands
from firmware_interface.blocks import Block
from firmware_interface.signals import Command, Signal
from hil.metrics import Final, FirstTime, Least, Metric, Peak, TimeAtLimit
from hil.system import Flight, Picture, System, TimePlot
from hil.systems.common.momentum import MOMENTUM_ERROR, MomentumCheck
from hil.systems.tether import limits, scores
from hil.systems.tether.parts import MAX_SUBSTEPS, Parts
from hil.systems.tether.settings import TetherSettings, check_together
from plant_models.sail.signals import ROTOR_MOMENTUM, ROTOR_TORQUE, ROTOR_TORQUE_COMMAND
from plant_models.sensors import GYRO_RATE, HUB_RATE
from plant_models.tether import signals

TIME_ALLOWANCE = 1.2  # of a constant payout's at the same top speed
SWING_ALLOWANCE = 0.01  # of what an abrupt stop leaves
PERIODS_TO_DAMP = 10
PERIODS_WATCHED = 5
MOST_BEADS_LINEARISED = 60  # the margins' cost grows with the fourth power


class TetherSystem(System):
    settings_model = TetherSettings

    def __init__(self, settings: TetherSettings) -> None:
        check_together(settings)
        self._settings, self._parts = settings, Parts(settings)
        self.has_point_of_rest = (
            not settings.drum.spin_held and settings.tether.beads <= MOST_BEADS_LINEARISED
        )

    def commands(self) -> tuple[Command, ...]:
        return self._parts.commands

    def plant(self) -> tuple[Block, ...]:
        parts, settings = self._parts, self._settings
        return parts.deployer, parts.hub, settings.gyro.sampled(settings.period_s), *parts.sensors

    def scores(self) -> tuple[Block, ...]:
        parts = self._parts
        full_length = parts.full_length - self._settings.reel.resolution_m
        return (
            scores.Progress(full_length, parts.straight.spin),
            scores.Swing(full_length, math.radians(self._settings.kick.settled_deg)),
            MomentumCheck(parts.deployed_inertia * parts.straight.spin),
        )

    def stand_ins(self) -> Mapping[Signal, Signal]:
        return {
            signals.LENGTH: signals.MEASURED_LENGTH,
            signals.REEL_SPEED: signals.REEL_SPEED_COMMAND,
            signals.TENSION: TENSION_ESTIMATE,
            signals.EXIT_ANGLE: signals.MEASURED_EXIT_ANGLE,
            signals.DRUM_SPIN: DRUM_SPIN_ESTIMATE,
            signals.DRUM_TORQUE: signals.DRUM_TORQUE_COMMAND,
            ROTOR_TORQUE: ROTOR_TORQUE_COMMAND,
            HUB_RATE: GYRO_RATE,
        }

    def estimators(self) -> tuple[Block, ...]:
        parts = self._parts
        ending = EndAtLength(parts.full_length)
        watches = SteadyDemands(parts.straight.spin), parts.tension_watch
        return (*watches, ending) if self._settings.payout.ends_run else watches

    def law(self) -> tuple[Block, ...]:
        return self._parts.payout, self._parts.drum_law, self._parts.rotor_law

    def metrics(self) -> tuple[Metric, ...]:
        return (
            Final("final_length_m", signals.LENGTH),
            Final("final_tip_offset_m", signals.TIP_OFFSET),
            FirstTime("payout_time_s", scores.AT_LENGTH),
            Peak("residual_swing_m", scores.RESIDUAL_SWING),
            Peak("peak_wave_m", signals.WAVE),
            Least("min_tension_n", signals.LEAST_TENSION),
            Peak("peak_tension_n", signals.TENSION),
            Peak("peak_spin_error_percent", scores.SPIN_ERROR),
            Peak("peak_hub_rate_deg_s", scores.HUB_ROLL_RATE),
            TimeAtLimit("hold_time_s", HOLD.within(1)),
            Peak("kick_settle_s", scores.SWINGING_FOR),
            Peak("momentum_drift", MOMENTUM_ERROR),
        )

    def figures(self) -> dict[str, float]:
        parts, speed = self._parts, self._settings.tether.speed_m_s
        straight, fastest = parts.straight, limits.fastest_steady_payout(parts)
        trailing = min(speed / fastest, 1)
        return {
            "max_speed_m_s": fastest,
            "trailing_angle_deg": -math.degrees(math.asin(trailing)),
            "abrupt_stop_swing_m": trailing * straight.length,
            "swing_period_s": parts.swing_period,
            "fastest_mode_rad_s": parts.fastest_frequency,
            "starting_tension_n": parts.starting_tension,
            "final_tension_n": parts.final_tension,
            "steady_torque_n_m": limits.steady_torque(parts),
            "final_momentum_n_m_s": parts.deployed_inertia * straight.spin,
            "constant_payout_s": straight.length / speed,
            "planned_payout_s": float(parts.profile.duration),
            "deadline_s": TIME_ALLOWANCE * straight.length / speed,
            "allowed_swing_m": SWING_ALLOWANCE * trailing * straight.length,
            "kick_deadline_s": PERIODS_TO_DAMP * parts.swing_period,
        }

    def default_duration_s(self) -> float:
        parts = self._parts
        end = parts.profile.duration
        if self._settings.kick.angle_deg:
            end = max(end, parts.kick.time + PERIODS_TO_DAMP * parts.swing_period)
        return float(math.ceil(end + PERIODS_WATCHED * parts.swing_period))

    def fastest_frequency_rad_s(self) -> float:
        swing = float(self._parts.straight.frequencies[0])
        return max(swing, self._parts.fastest_frequency / MAX_SUBSTEPS)

    def check_flyable(self) -> None:
        limits.check_payout(self._parts)

    def cautions(self) -> Iterator[str]:
        return limits.cautions(self._parts)

    def plots(self) -> tuple[TimePlot, ...]:
        (low, high), kicked = self._parts.tension_limits, self._settings.kick.angle_deg != 0
        return (
            TimePlot("Length paid out", (signals.LENGTH,)),
            TimePlot("Payout speed", (signals.REEL_SPEED,)),
            TimePlot("Offset of the tip", (signals.TIP_OFFSET,)),
            TimePlot("Waves about the trailing line", (signals.WAVE,), logarithmic=kicked),
            TimePlot(
                "Tension",
                (signals.TENSION, signals.LEAST_TENSION),
                {"hold under": low, "hold over": high},
                logarithmic=True,
            ),
            TimePlot("Exit angle", (signals.EXIT_ANGLE,)),
            TimePlot("Error of the drum's spin", (scores.SPIN_ERROR,)),
            TimePlot("Torques", (signals.DRUM_TORQUE, ROTOR_TORQUE)),
            TimePlot("Momentum of drum and rotor", (signals.DRUM_MOMENTUM, ROTOR_MOMENTUM)),
            TimePlot("Hold: 1 low tension, 2 high tension, 3 jammed", (HOLD,)),
        )

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        from hil.systems.tether.shape_picture import shape_picture

        has_shape = self._settings.tether.beads > 1 and signals.TIP_OFFSET in flight
        return (shape_picture(self._parts, flight),) if has_shape else ()
