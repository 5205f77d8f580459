from dataclasses import dataclass, field
from functools import cached_property
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest

import hil
from firmware_interface.blocks import SymbolicBlock
from firmware_interface.fusion import fuse, kernel_structure
from firmware_interface.signals import Signal, SignalTable
from hil.engine import stages
from hil.engine.stages import Kernels
from hil.scenario.resolved import assembled

OUT = Signal("out", "1", "")


class Held(NamedTuple):
    value: float


@dataclass(frozen=True)
class Constant(SymbolicBlock):
    """Adds up numbers from each place where a block can keep one."""

    traced: object = 0.0
    whole: int = 0
    listed: list = field(default_factory=lambda: [0.0])
    limited: Signal = OUT.within(0.0)  # noqa: RUF009
    foreign: object = None

    inputs, outputs = (), (OUT,)

    @cached_property
    def cached(self):
        return self.traced

    def initial_state(self):
        return Held(2 * self.traced)

    def step(self, state, inputs):
        hidden = vars(self).get("cached", 0) + getattr(self.foreign, "value", 0)
        kept = self.whole + self.listed[0] + self.limited.limits[1] + hidden
        return state, {OUT: self.traced + state.value + kept}


def with_cache(block):
    assert block.cached
    return block


@pytest.mark.filterwarnings("ignore:.*interpreted")
def test_a_kernel_is_reused_only_if_its_equations_are_the_same(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    fused = []
    monkeypatch.setattr(stages, "fuse", lambda *given: fused.append(given) or fuse(*given))
    kernels = Kernels()

    def output(block):
        row = np.zeros(1)
        kernels.stage([block], SignalTable([OUT]), SignalTable([])).tick(row, np.empty(0))
        return row[0]

    assert [output(Constant(x)) for x in (1.0, 2.0, 5.0)] == [3, 6, 15]
    assert len(fused) == 1
    for x in (1, 2):
        assert output(Constant(whole=x)) == x
        assert output(Constant(listed=[float(x)])) == x
        assert output(Constant(limited=OUT.within(x))) == x
        assert output(Constant(foreign=SimpleNamespace(value=x))) == x
        assert output(with_cache(Constant(float(x)))) == 4 * x


def test_a_dispersed_sail_has_the_kernel_that_tracing_it_would_give():
    other = {"sail.radius_m": 41, "plant_error.servo_lag": 1.3, "initial.rate_deg_s": [0.1, 0, 0]}
    first, second, richer = (
        (loop.blocks, loop.table, loop.noise)
        for overrides in ({}, other, {"sail.modes": 4})
        for loop in [assembled(hil.load_scenario("sail-detumble", overrides))]
    )
    assert kernel_structure(*first) == kernel_structure(*second) != kernel_structure(*richer)
    reused, traced = fuse(*first).with_numbers_of(second[0]), fuse(*second)
    assert reused.function.serialize() == traced.function.serialize()
    assert reused.parameters.tobytes() == traced.parameters.tobytes()
    assert reused.initial_state.tobytes() == traced.initial_state.tobytes()
