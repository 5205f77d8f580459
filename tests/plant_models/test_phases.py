from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import pytest

from firmware_interface.blocks import SymbolicBlock
from firmware_interface.signals import Command, Signal
from firmware_interface.wiring import Loop
from plant_models.control_flow import switch
from plant_models.phases import HandOver, Phase, Phases
from tests.support import Script, every_tick

CUT = Command("cut", "1", "")
HEIGHT, PULL = Signal("height", "m", ""), Signal("pull", "N", "")


class Place(NamedTuple):
    height: float


@dataclass(frozen=True)
class Moving(SymbolicBlock):
    stride: float
    pulls: int

    inputs = ()

    @property
    def outputs(self):
        return (HEIGHT, PULL) if self.pulls else (HEIGHT,)

    def initial_state(self):
        return Place(0.0)

    def step(self, state, inputs):
        return Place(state.height + self.stride), {HEIGHT: state.height, PULL: 2 * state.height}


@dataclass(frozen=True)
class Cutting(HandOver):
    least_height: float

    inputs = (CUT, HEIGHT)

    def is_due(self, inputs):
        return inputs[CUT] * (inputs[HEIGHT] >= self.least_height)

    def states(self, ended, initial, inputs):
        return ended


def flown(cut_s, least_height):
    rising = Phase("rising", (Moving(1.0, True),), Cutting(least_height))
    plant = Phases((rising, Phase("falling", (Moving(-2.0, False),))))
    script = Script((CUT,), lambda time: [time == cut_s or (time > cut_s and least_height > 0)])
    return every_tick(Loop((plant,), (script,), (CUT,)), 7, period_ns=10**9)


@pytest.mark.parametrize("compiler", ["cc", "absent"])
@pytest.mark.filterwarnings("ignore:there is no C compiler")
def test_a_command_switches_the_phase_for_good_and_the_state_is_handed_over(compiler, monkeypatch):
    monkeypatch.setenv("CC", compiler)
    signals = flown(cut_s=1, least_height=0.0)
    assert signals["phase"].tolist() == [0, 0, 0, 1, 1, 1, 1]
    assert signals["height"].tolist() == [0, 1, 2, 3, 1, -1, -3]
    assert signals["pull"].tolist() == [0, 2, 4, 4, 4, 4, 4]


def test_the_plants_own_state_can_put_the_switch_off():
    assert flown(cut_s=1, least_height=4.0)["height"].tolist() == [0, 1, 2, 3, 4, 5, 3]


def test_a_branch_that_is_not_chosen_is_not_evaluated():
    class Counted(ca.Callback):
        calls = 0

        def eval(self, arguments):
            self.calls += 1
            return [-arguments[0]]

    counted, index, value = Counted(), ca.SX.sym("index"), ca.SX.sym("value")
    counted.construct("counted")
    chosen = ca.Function("f", [index, value], [switch(index, [ca.sqrt, counted], value)])
    assert (float(chosen(0, 9)), counted.calls) == (3, 0)
    assert (float(chosen(1, 9)), counted.calls) == (-9, 1)


def test_the_table_has_every_phases_signals_once():
    phases = Phases(
        (Phase("a", (Moving(1.0, False),), Cutting(0.0)), Phase("b", (Moving(1.0, True),)))
    )
    assert phases.inputs == (CUT,)
    assert [x.name for x in phases.outputs] == ["phase", "height", "pull"]
    assert phases.signal.choices == ("a", "b")
