from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pytest

from firmware_interface.blocks import SymbolicBlock
from firmware_interface.fusion import fuse
from firmware_interface.signals import YZ, Command, Measurement, Signal, SignalTable
from firmware_interface.wiring import Loop, WiringError
from plant_models.sensors import Encoder
from tests.support import every_tick

PUSH = Command("push", "m", "")
PLACE = Signal("place", "m", "")
SEEN = Measurement("seen", "m", "")


class Sum(NamedTuple):
    total: float


@dataclass(frozen=True)
class Summer(SymbolicBlock):
    start: float = 1.0
    inputs = (PUSH,)
    outputs = (PLACE,)

    def initial_state(self):
        return Sum(self.start)

    def step(self, state, inputs):
        return Sum(state.total + inputs[PUSH]), {PLACE: state.total}


@dataclass(frozen=True)
class Gain(SymbolicBlock):
    gain: object = -0.25
    inputs: tuple = (SEEN,)
    outputs: tuple = (PUSH,)

    def step(self, state, inputs):
        return state, {self.outputs[0]: self.gain * inputs[self.inputs[0]]}


def loop_with(law):
    return Loop((Summer(), Encoder(PLACE, SEEN, None)), (law,), (PUSH,))


def test_a_command_acts_from_the_next_tick():
    # x[k+1] = x[k] − x[k−1]/4 has a double root at 1/2.
    place = every_tick(loop_with(Gain()), 20)["place"]
    k = np.arange(20)
    assert place == pytest.approx((1 + k) / 2.0**k)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (Gain(inputs=(PLACE,)), "Gain reads place, which nothing before it provides"),
        (Gain(inputs=(replace(SEEN, unit="mm"),)), "reads seen in mm, but it is written in m"),
        (Gain(inputs=(replace(SEEN, axes=YZ),)), "reads seen with axes"),
        (Gain(outputs=(PLACE,)), "more than one block writes place"),
        (Gain(outputs=(replace(PUSH, name="shove"),)), "the plant reads push"),
    ],
)
def test_bad_wiring_is_named_and_truth_never_reaches_the_controller(law, message):
    with pytest.raises(WiringError, match=message):
        loop_with(law)


def test_an_output_of_the_wrong_size_is_refused():
    loop = loop_with(Gain(np.ones(2)))
    with pytest.raises(WiringError, match="output push has 2 values, but is declared with 1"):
        fuse(loop.blocks, loop.table, loop.noise)


def test_parameters_are_data():
    loops = loop_with(Gain(1.0)), loop_with(Gain(2.0))
    first, second = (fuse(loop.blocks, loop.table, loop.noise) for loop in loops)
    assert first.function.serialize() == second.function.serialize()
    assert (first.parameters[-1], second.parameters[-1]) == (1, 2)


def test_a_table_lays_signals_side_by_side():
    pair = Signal("pair", "m", "", YZ)
    table = SignalTable([PUSH, pair, PLACE])
    assert table.labels == ["push", "pair_y", "pair_z", "place"]
    assert table.indices([PLACE, pair]) == [3, 1, 2]
