"""Score a controller's rows: on the plant's truth where there is any, or else on estimates."""

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import SignalTable
from hil.metrics import Scoreboard
from hil.scenario.plan import Plan
from hil.scribe.joining import StandIns, TruthJoiner
from hil.tick_log import TICK_KIND, TickKind, extended


def flown(rows: Array, table: SignalTable) -> Array:
    return np.asarray(rows[rows[:, table.index(TICK_KIND)] != TickKind.CLOSING])


def scoreboard_for(plan: Plan, table: SignalTable) -> Scoreboard:
    return Scoreboard(plan.system.metrics(), table, plan.settings.period_s)


class Scorer:
    """`table` is that of the rows to record. Behind a rig the truth may fail, so both are kept."""

    def __init__(
        self, plan: Plan, own: SignalTable, plant: SignalTable | None, has_rig: bool
    ) -> None:
        self._own, self._has_gap, timeout_s = own, False, plan.settings.link.timeout_s
        self._joiner = None if plant is None else TruthJoiner(own, plant, timeout_s)
        self._stand_ins = stand_ins = StandIns(plan.system, own) if has_rig else None
        if self._joiner is not None:
            self.table = self._joiner.table
        else:
            assert self._stand_ins is not None
            self.table = extended(own, *self._stand_ins.scores)
        self.on_truth = scoreboard_for(plan, self.table) if self._joiner else None
        self._on_estimates = scoreboard_for(plan, stand_ins.table) if stand_ins else None

    @property
    def is_waiting(self) -> bool:
        return self._joiner is not None and self._joiner.is_waiting

    def scored(self, own: Array, truth: list[Array], flush: bool) -> Array:
        """Returns the rows that are ready to be recorded."""
        rows = own
        if self._stand_ins is not None and self._on_estimates is not None:
            wide = self._stand_ins.widened(own)
            self._on_estimates.write(flown(wide, self._own))
            rows = wide[:, self._stand_ins.table.indices([*self._own, *self._stand_ins.scores])]
        if self._joiner is not None and self.on_truth is not None:
            self._joiner.add_truth(truth)
            rows = self._joiner.joined(own, flush)
            ticks = flown(rows, self._own)
            has_truth = ~np.isnan(ticks[:, self._own.width :]).all(axis=1)
            self.on_truth.write(ticks[has_truth])
            self._has_gap |= not has_truth.all()
        return rows

    def scoreboard(self, is_fault: bool) -> Scoreboard:
        """A rig that dies takes its last few rows with it, and that run is a fault already."""
        is_whole = self.on_truth is not None and (is_fault or not self._has_gap)
        chosen = (self.on_truth if is_whole else self._on_estimates) or self.on_truth
        assert chosen is not None
        return chosen
