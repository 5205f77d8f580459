"""The orbit hold's answers to the runner."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from controller.attitude_filter import ATTITUDE_ESTIMATE, RATE_ESTIMATE
from controller.orbit.laws import HoldLaw
from firmware_interface.blocks import Block
from firmware_interface.signals import Command, Signal
from hil.errors import SettingError
from hil.metrics import Metric, Peak, SettleTime
from hil.system import Flight, Picture, System, TimePlot
from hil.systems.orbit.parts import HELD, Parts
from hil.systems.orbit.scores import ERROR, OFFSET, TORQUE_SIZE, Offsets
from hil.systems.orbit.settings import OrbitSettings, check_together
from hil.systems.rigid.metrics import Last, LatePeak
from plant_models.rigid.torquers import TORQUE, TORQUE_COMMAND
from plant_models.sensors import ATTITUDE, HUB_RATE

if TYPE_CHECKING:
    from control import StateSpace

RESONANCES = (1, 2, 3)  # ratios of the frequencies that put more terms in a cubic normal form
NEAR_RESONANCE = 0.01
# In a tick, in rad. Beyond it, the errors of sampling can rival the cubic damping.
MOST_TURN = 0.1


class OrbitSystem(System):
    settings_model = OrbitSettings
    law_names = ("default", "linear")
    has_point_of_rest = False  # the body spins

    def __init__(self, settings: OrbitSettings) -> None:
        check_together(settings)
        self._settings, self._parts = settings, Parts(settings)
        self._target = np.array(self._parts.hold.target)

    def check_flyable(self) -> None:
        limit, needed = self._parts.torque_limit, self._parts.holding_torque_n_m
        if limit <= needed:
            raise SettingError(
                f"torquers.limit_n_m is {limit:g}, but holding this target takes {needed:.4g}"
            )

    def commands(self) -> tuple[Command, ...]:
        return self._parts.outfit.commands()

    def plant(self) -> tuple[Block, ...]:
        return self._parts.outfit.around(self._parts.body)

    def scores(self) -> tuple[Block, ...]:
        return (Offsets(self._parts.orbit, self._target),)

    def stand_ins(self) -> Mapping[Signal, Signal]:
        return {ATTITUDE: ATTITUDE_ESTIMATE, HUB_RATE: RATE_ESTIMATE, TORQUE: TORQUE_COMMAND}

    def estimators(self) -> tuple[Block, ...]:
        parts = self._parts
        rate = math.hypot(parts.spin, parts.orbit.rate)
        return (parts.outfit.attitude_filter(parts.orbit.inertia, rate),)

    def law(self) -> tuple[Block, ...]:
        parts, period = self._parts, self._settings.period_s
        feedback = parts.linear_feedback if parts.is_linear else parts.hold.damping
        holding = parts.hold.torques
        return (HoldLaw(period, parts.orbit, self._target, holding, feedback, parts.torque_limit),)

    def metrics(self) -> tuple[Metric, ...]:
        return (
            LatePeak("late_error_rad", ERROR, self._parts.duration_s),
            Last("final_error_rad", ERROR),
            Peak("peak_error_deg", ERROR),
            SettleTime("settle_time_s", {ERROR: self._settings.settle.error_rad}),
            Peak("peak_torque_n_m", TORQUE_SIZE),
        )

    def figures(self) -> dict[str, float | str]:
        parts, hold = self._parts, self._parts.hold
        numbers = {
            "spin_rad_s": parts.spin,
            "holding_torque_n_m": parts.holding_torque_n_m,
            "holding_torque_theta": hold.torques[0],
            "holding_torque_psi": hold.torques[1],
            **{f"k_{i + 1}{j + 1}": hold.stiffness[i, j] for i, j in ((0, 0), (0, 1), (1, 1))},
            **_numbered("k_eigenvalue", np.linalg.eigvalsh(hold.stiffness)),
        }
        if hold.frequencies is None or hold.kamenkov is None:
            numbers["growth_rate"] = hold.roots.real.max()
        else:
            numbers |= _numbered("frequency", hold.frequencies)
            numbers |= {
                f"kamenkov_a{i + 1}{j + 1}": x for (i, j), x in np.ndenumerate(hold.kamenkov)
            }
        if parts.is_linear:
            numbers["linear_decay_per_s"] = -parts.linear_poles.real.max()
        return {
            **{name: float(value) + 0.0 for name, value in numbers.items()},
            "passes_kamenkov": hold.passes_kamenkov,
            "verdict": hold.verdict.value,
            "allowed_error_rad": parts.allowed_error,
        }

    def default_duration_s(self) -> float:
        return self._parts.default_duration_s

    def fastest_frequency_rad_s(self) -> float:
        return self._parts.fastest_frequency

    def linear_plant(self) -> "StateSpace":
        import control

        parts, rate = self._parts, self._parts.orbit.rate
        dynamics, torques = parts.hold.spinner.linearized(self._target)
        to_si = np.array([1, 1, rate, rate])
        return control.ss(
            rate * to_si[:, None] * dynamics / to_si,
            torques / parts.orbit.inertia[0],
            np.eye(4),
            np.zeros((4, 2)),
            inputs=[f"torque_{axis}" for axis in OFFSET.axes],
            states=(states := [*OFFSET.labels, *(f"angle_rate_{axis}" for axis in OFFSET.axes)]),
            outputs=states,
        )

    def cautions(self) -> Iterator[str]:
        parts, hold = self._parts, self._parts.hold
        fastest = abs(parts.spin) if parts.is_linear else parts.fastest_frequency
        if fastest * self._settings.period_s > MOST_TURN:
            enough = 1.01 * fastest / MOST_TURN  # still so once it is rounded
            yield (
                f"rate_hz is {self._settings.rate_hz:g}, at which the errors of sampling can "
                f"spoil the hold; raise it to {enough:.3g}"
            )
        if self._settings.law.name != "default":
            return
        if hold.verdict not in HELD:
            yield (
                f"under the published law this target is {hold.verdict}; "
                'law.name = "linear" holds it'
            )
        if hold.frequencies is not None:
            slow, fast = hold.frequencies
            for ratio in (x for x in RESONANCES if abs(fast / slow / x - 1) < NEAR_RESONANCE):
                yield f"the frequencies resonate at 1:{ratio}, which Kamenkov's test leaves out"

    def plots(self) -> tuple[TimePlot, ...]:
        parts = self._parts
        return (
            TimePlot("Error", (ERROR,), {"allowed late": parts.allowed_error}, parts.is_linear),
            TimePlot("Offsets of θ and ψ", (OFFSET,)),
            TimePlot("Torque", (TORQUE_SIZE,), {"holding": parts.holding_torque_n_m}),
        )

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        from hil.systems.orbit.pictures import envelope_picture, verdict_map

        has_envelope = (
            self._settings.law.name == "default" and self._parts.hold.kamenkov is not None
        )
        if has_envelope and ERROR in flight:
            return verdict_map(self._parts.hold), envelope_picture(self._parts, flight)
        return (verdict_map(self._parts.hold),)


def _numbered(name: str, values: np.typing.ArrayLike) -> dict[str, float]:
    return {f"{name}_{number}": x for number, x in enumerate(np.ravel(values), start=1)}
