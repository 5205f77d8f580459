"""Statistics of a run's timing, in memory that does not grow with its length."""

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import SignalTable
from hil.tick_log import COMPUTE, LATENESS, TICK_KIND, TickKind

BINS_PER_DECADE = 200  # about 1 % wide
EDGES_US = np.logspace(-2, 8, 10 * BINS_PER_DECADE + 1)


class Histogram:
    def __init__(self) -> None:
        self.counts = np.zeros(len(EDGES_US) - 1, np.int64)
        self.largest_us = 0.0

    def add(self, seconds: Array) -> None:
        values = seconds[np.isfinite(seconds)] * 1e6
        np.add.at(self.counts, np.searchsorted(EDGES_US[1:-1], values), 1)
        self.largest_us = float(values.max(initial=self.largest_us))

    def percentile_us(self, percent: float) -> float:
        """The top of its bin, so never an underestimate."""
        total = np.cumsum(self.counts)
        index = int(np.searchsorted(total, total[-1] * percent / 100))
        return float(f"{min(EDGES_US[index + 1], self.largest_us):.4g}")


class Timing:
    def __init__(self, table: SignalTable, period_s: float) -> None:
        self.period_s = period_s  # on the wall's clock
        self.lateness, self.compute = Histogram(), Histogram()
        self._columns = table.indices([TICK_KIND, LATENESS, COMPUTE])
        self._late_wakes = self._slow_ticks = self._missed = 0
        self._last_ran = False

    def write(self, rows: Array) -> None:
        kind, lateness, compute = rows[:, self._columns].T
        self.lateness.add(lateness)
        self.compute.add(compute)
        missed = kind == TickKind.MISSED
        self._missed += int(np.count_nonzero(missed))
        self._late_wakes += int(np.count_nonzero(missed & np.isfinite(lateness)))
        after_work = np.append(self._last_ran, kind == TickKind.RAN)
        self._slow_ticks += int(np.count_nonzero(missed & np.isnan(lateness) & after_work[:-1]))
        self._last_ran = bool(after_work[-1])

    def figures(self) -> dict[str, float]:
        return {
            "period_us": self.period_s * 1e6,
            "lateness_p50_us": self.lateness.percentile_us(50),
            "lateness_p99_us": self.lateness.percentile_us(99),
            "lateness_max_us": self.lateness.percentile_us(100),
            "compute_p50_us": self.compute.percentile_us(50),
            "compute_p99_us": self.compute.percentile_us(99),
            "compute_max_us": self.compute.percentile_us(100),
            "overruns": self._late_wakes + self._slow_ticks,
            "overruns_late_wake": self._late_wakes,
            "overruns_slow_work": self._slow_ticks,
            "missed_ticks": self._missed,
        }
