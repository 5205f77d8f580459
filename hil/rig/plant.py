"""A simulated plant that behaves as a rig must: it checks commands, and has a watchdog."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import SignalTable
from firmware_interface.wiring import with_status
from hil.engine.stepper import Stepper
from hil.engine.validity import ValidityCheck
from hil.errors import Fault
from hil.realtime.control_loop import Sample
from hil.safety import MIN_PATIENCE_TICKS
from hil.scenario.plan import Plan
from hil.tick_log import TICK_KIND, TickKind, extended

BATCH_ROWS, MAX_BATCH_ROWS = 32, 256
BATCH_S = 0.05  # the scribe waits for the truth, but not for long
CLOSING_S = 0.5  # flown on after the end, to show the safe commands at work
RANGE_SLACK = 1e-6  # a limit that has been through single precision may be just outside itself


def plant_table(plan: Plan) -> SignalTable:
    return extended(plan.rig.table, TICK_KIND)


class SimulatedPlant:
    """Every tick's row goes to `emit`, a few at a time."""

    def __init__(self, plan: Plan, emit: Callable[[Array], None]) -> None:
        loop, table = plan.rig, plan.rig.table
        self._period_ns, self._emit = plan.period_ns, emit
        self._logged = np.append(loop.first_row(table), 0)
        self._row = self._logged[:-1]
        self._stepper = Stepper(loop.plant, table, self._row, loop.noise, plan.settings.seed)
        self._validity = ValidityCheck(loop)
        self._readings = np.array(table.indices(with_status(loop.measurements)))
        self._commands = np.array(table.indices(loop.commands))
        self._ranges = [
            (label, low - RANGE_SLACK * abs(low), high + RANGE_SLACK * abs(high))
            for x in loop.commands
            for label, (low, high) in zip(x.labels, [x.limits] * x.size, strict=True)
        ]
        self._safe: Sequence[float] = self._row[self._commands].tolist()
        self._held = self._safe
        self._watchdog_s = max(
            plan.settings.safety.watchdog_s, MIN_PATIENCE_TICKS * plan.settings.period_s
        )
        self.run_at(speed=1)
        self._flushed_at = 0.0
        self._batch, self._filled = np.zeros((MAX_BATCH_ROWS, table.width + 1)), 0
        self.ticks = self._commanded = 0

    def run_at(self, speed: float) -> None:
        """The machine stalls for as long at any speed, so a fast plant's watchdog waits longer."""
        self.watchdog_ticks = math.ceil(
            round(self._watchdog_s * max(speed, 1) * 1e9 / self._period_ns, 6)
        )

    def advance(self, tick: int, commands: Sequence[float] | None, armed: bool = True) -> Array:
        """Fly up to and through that tick, and return its measurements.

        Ticks that were missed, and this one if it has no commands, get the last ones again.
        """
        self.hold_until(tick + (commands is None))
        if commands is not None:
            self._held = self._checked(commands) if armed else self._safe
            self._step(TickKind.RAN)
            self._commanded = self.ticks
        return self._row.take(self._readings)

    def hold_until(self, tick: int) -> None:
        while self.ticks < tick:
            if self.ticks - self._commanded >= self.watchdog_ticks:
                raise Fault(
                    f"the rig's watchdog tripped at {self._time_s:g} s: no command came for "
                    f"{self.watchdog_ticks * self._period_ns / 1e9:g} s (safety.watchdog_s)"
                )
            self._step(TickKind.MISSED)

    def close(self) -> None:
        """Apply the safe commands, and fly on a little."""
        self._held = self._safe
        for _ in range(min(math.ceil(CLOSING_S * 1e9 / self._period_ns), 1000)):
            self._step(TickKind.CLOSING)
        self.flush()

    def tidy(self) -> None:
        """The chores, for the time between two ticks."""
        self._stepper.prepare()
        if self._filled >= BATCH_ROWS or time.monotonic() - self._flushed_at > BATCH_S:
            self.flush()

    def flush(self) -> None:
        """Raises `Fault` if the plant has diverged."""
        rows, self._filled = self._batch[: self._filled], 0
        self._flushed_at = time.monotonic()
        if len(rows):
            self._emit(rows)
        if len(flown := rows[rows[:, -1] != TickKind.CLOSING, :-1]):
            for _ in self._validity.while_valid(flown):
                pass

    @property
    def _time_s(self) -> float:
        return self.ticks * self._period_ns / 1e9

    def _checked(self, commands: Sequence[float]) -> Sequence[float]:
        for value, (label, low, high) in zip(commands, self._ranges, strict=True):
            if not (low <= value <= high and math.isfinite(value)):
                raise Fault(
                    f"the rig tripped at {self._time_s:g} s: {label} is {value:.4g}, "
                    f"but its range is {low:.4g} to {high:.4g}"
                )
        return commands

    def _step(self, kind: TickKind) -> None:
        self._row[self._commands] = self._held
        self._stepper.tick(self._time_s)
        self._logged[-1] = kind
        self._batch[self._filled] = self._logged
        self._filled += 1
        self.ticks += 1
        if self._filled == MAX_BATCH_ROWS:
            self.flush()


class LocalRig:
    """The plant in the controller's own process."""

    def __init__(self, plant: SimulatedPlant, speed: float) -> None:
        self._plant = plant
        plant.run_at(speed)

    def exchange(
        self, tick: int, commands: list[float], armed: bool, deadline_ns: int | None
    ) -> Sample:
        return Sample(tick, self._plant.advance(tick, commands, armed))

    def tidy(self) -> None:
        self._plant.tidy()

    def health(self) -> tuple[int, int, int, int]:
        return 0, 0, 0, 0

    def stop(self, tick: int, fault: str | None) -> None:
        try:
            self._plant.hold_until(tick)
            self._plant.flush()
        finally:
            self._plant.close()
