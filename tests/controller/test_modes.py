from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.modes import Mode, Sequencer, While
from firmware_interface.blocks import SymbolicBlock
from firmware_interface.signals import DONE, TIME, Command, Signal

MODE, REACHED, GATE, COUNT = (
    Signal(name, "1", "") for name in ("mode", "reached", "gate", "count")
)
GOALS = Signal("goals", "1", "", ("first", "second"))
CLOCK = Command("clock", "s", "", safe=-1.0)
SEQUENCER = Sequencer(
    (Mode("first", 2.0, 10.0), Mode("second", 1.0, 3.0)), MODE, REACHED, GOALS, 2.0
)


def stepped(block, signal, values):
    """Each output, for one value of the input in each second."""
    state, rows = block.initial_state(), []
    for time, value in enumerate(values):
        state, outputs = block.step(state, {TIME: float(time), signal: value})
        rows.append(outputs)
    return {x: [float(row[x]) for row in rows] for x in block.outputs}


def goals(first, second):
    return np.array([[int(x) for x in first], [int(x) for x in second]], float).T


def test_a_goal_must_hold_unbroken_for_its_dwell():
    outputs = stepped(SEQUENCER, GOALS, goals("0101100", "1111101"))
    assert outputs[MODE] == [0, 0, 0, 0, 1, 1, 1]
    assert outputs[DONE] == [0, 0, 0, 0, 0, 0, 1]


def test_a_time_out_leads_to_the_safe_mode_for_good_and_then_names_the_mode():
    outputs = stepped(SEQUENCER, GOALS, goals("11111111", "00000011"))
    assert outputs[MODE] == [0, 0, 1, 1, 1, 2, 2, 2]
    assert outputs[REACHED][-1] == 1
    assert not any(outputs[DONE])
    assert outputs[SEQUENCER.alarm] == [0, 0, 0, 0, 0, 0, 0, 2]
    assert "'second' timed out" in SEQUENCER.alarm.reasons[1]


class Count(NamedTuple):
    ticks: float


@dataclass(frozen=True)
class Counter(SymbolicBlock):
    inputs = (TIME,)
    outputs = (COUNT, CLOCK)

    def initial_state(self):
        return Count(1.0)

    def step(self, state, inputs):
        return Count(state.ticks + 1), {COUNT: state.ticks, CLOCK: inputs[TIME]}


def test_a_gated_block_keeps_its_own_time_and_is_safe_while_idle():
    outputs = stepped(While(Counter(), GATE), GATE, [0, 0, 1, 1, 0, 1])
    assert outputs[COUNT] == [0, 0, 1, 2, 0, 3]
    assert outputs[CLOCK] == [-1, -1, 0, 1, -1, 3]
