"""What every system with IR heads shares: their scenario keys, and a metric."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.signals import Measurement, Signal, SignalTable
from hil.errors import SettingError
from hil.metrics import Metric
from hil.scenario.settings import Table, key
from plant_models.ir_head import Optics

MAX_HEADS = 12
MAX_DELAYED_SAMPLES = 50


class HeadKeys(Table):
    standoff_m: float = key(0.1, "Distance to the film at rest [A]", ge=1e-4, le=1e3)
    range_m: float = key(0.04, "It sees the film this far to either side [A]", ge=1e-6, le=1e3)
    noise_m: float = key(20e-6, "Standard deviation of a sample [A]", ge=0, le=1)
    step_m: float = key(10e-6, "Resolution [A]", ge=1e-12, le=1)
    linearity: float = key(0.002, "Error at the range's ends, over its span [A]", ge=0, le=0.1)
    rate_hz: float = key(200.0, "Samples in a second, up to one a tick [A]", ge=0.1, le=1e6)
    delay_s: float = key(0.005, "From a sample to its reading [A]", ge=0, le=10)

    def optics(self) -> Optics:
        bow = self.linearity * 2 * self.range_m
        sampling = 1 / self.rate_hz, self.delay_s
        return Optics(self.standoff_m, self.range_m, self.noise_m, self.step_m, bow, *sampling)


def check_heads(heads: HeadKeys, period_s: float) -> None:
    if heads.range_m > heads.standoff_m:
        raise SettingError(
            f"heads.range_m is {heads.range_m:g}, but must be at most heads.standoff_m "
            f"({heads.standoff_m:g}), where the film would touch the head"
        )
    longest = MAX_DELAYED_SAMPLES * max(1 / heads.rate_hz, period_s)
    if heads.delay_s > longest:
        raise SettingError(
            f"heads.delay_s is {heads.delay_s:g}, but must be at most {longest:g} "
            f"({MAX_DELAYED_SAMPLES} samples at this heads.rate_hz)"
        )


@dataclass
class BlindTime(Metric):
    """How long some head had no target, or was silent, after the first reading of any."""

    heads: tuple[Measurement, ...]
    _started: bool = field(default=False, init=False)

    @property
    def reads(self) -> Iterable[Signal]:
        return (head.valid for head in self.heads)

    def update(self, rows: Array, table: SignalTable, period_s: float) -> None:
        valid = rows[:, table.indices(self.reads)] == 1
        started = np.logical_or.accumulate(valid.any(axis=1)) | self._started
        ticks = int(np.count_nonzero(started & ~valid.all(axis=1)))
        self.value, self._started = round(self.value + ticks * period_s, 9), bool(started[-1])
