"""Small controllers, made to reach every corner of the translation."""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import pytest

from firmware_interface.blocks import SymbolicBlock
from firmware_interface.flight.c_text import comment, string
from firmware_interface.flight.export import Reason, Run, flight_code
from firmware_interface.flight.expressions import EXACT, ROUNDED
from firmware_interface.flight.graph import NotExportableError
from firmware_interface.signals import TIME, Command, Measurement, Signal
from firmware_interface.wiring import Loop
from hil.engine.stepper import Stepper
from hil.flight.codegen import write_files
from hil.safety import Guard
from hil.scenario.settings import Settings
from plant_models.algebra import clamp
from plant_models.control_flow import subroutine
from tests.hil.flight.harness import STRICT, CController, run
from tests.support import needs

SENSED = Measurement("sensed", "m", "Two numbers", ("a", "b"))
PUSH = Command("push", "N", "A command", limits=(-10, 10), slew_limit=1e3)
PERIOD_S = 0.01
OF_TWO = ("fmod", "remainder", "fmin", "fmax", "copysign", "atan2", "hypot", "pow")


class Kept(NamedTuple):
    double: Any  # a keyword of C


@dataclass(frozen=True)
class Equations(SymbolicBlock):
    """`equations(block, state, *inputs)` returns the next state and then the outputs."""

    equations: Any
    reads: tuple[Signal, ...]
    writes: tuple[Signal, ...]
    start: Any = ()
    period: float = PERIOD_S
    gains: Any = None

    name = property(lambda self: self.equations.__name__)
    inputs = property(lambda self: self.reads)
    outputs = property(lambda self: self.writes)

    def initial_state(self):
        return self.start

    def step(self, state, inputs):
        state, *values = self.equations(self, state, *(inputs[x] for x in self.reads))
        return state, dict(zip(self.writes, values, strict=True))


def vector(name, size):
    return Signal(name, "1", "", tuple(f"n{i}" for i in range(size)))


def idle(block, state):
    return state, 0


def translated(*blocks, single=False):
    if not any(PUSH in block.outputs for block in blocks):
        blocks += (Equations(idle, (), (PUSH,)),)
    guard = Guard.over((PUSH,), (SENSED,), Settings(system="none"))
    loop = Loop((Equations(idle, (), SENSED.with_status),), (*blocks, guard), (PUSH,))
    run = Run(1, 0, 1, 1)
    write_files(flight_code("", loop, 10**7, [Reason("", None)], run, single), Path("code"))
    return loop


def both(loop, times, readings):
    """The rows of the Python controller and of the C."""
    table, rows = loop.controller_table, []
    stepper = Stepper(loop.controller, table, loop.first_row(table))
    for time, reading in zip(times, readings, strict=True):
        stepper.row[1:5] = *reading, 1, 0
        stepper.tick(time)
        rows.append(stepper.row.copy())
    return np.array(rows), CController(loop).answer(rows)


def assert_same_bits(first, second):
    """But for those of NaN, which no compiler promises."""
    assert np.where(np.isnan(first), 7.0, first).tobytes() == (
        np.where(np.isnan(second), 7.0, second).tobytes()
    )


def operations(a, b):
    functions = [
        getattr(ca, "power" if name == "pow" else name)(*(a, b)[: 1 + (name in OF_TWO)])
        for name in (*EXACT, *ROUNDED, "sign")
    ]
    arithmetic = [a - (b - a), a / (b * a), -(a + b), a * -3.0, 1 / a, 2 * b, a**2, a**2.5, -0.0]
    logic = [a < b, a <= b, a == b, a != b, (a < b) == (b < 0), (a < b) * (b < 1), (a < b) - 1]
    logic += [
        ca.logic_not(a),
        ca.logic_or(a, ca.logic_and(b, a < 1)),
        ca.logic_all(ca.vertcat(a, b)),
    ]
    choices = [ca.if_else(a, b, a), ca.if_else(a < b, a, 0), clamp(a, -math.inf, b), math.nan]
    return ca.vertcat(*functions, *arithmetic, *logic, *choices)


def every_operation(block, state, sensed):
    return state, operations(sensed[0], sensed[1])


EVERY_RESULT = vector("results", operations(ca.SX.sym("a"), ca.SX.sym("b")).numel())


def test_every_operation_gives_the_same_bits_on_awkward_numbers():
    loop = translated(Equations(every_operation, (SENSED,), (EVERY_RESULT,)))
    awkward = [0.0, -0.0, 1.0, -1.0, 0.3, 1.5, -2.7, 1e-310, 1e300, math.inf, -math.inf, math.nan]
    pairs = list(itertools.product(awkward, repeat=2))
    assert_same_bits(*both(loop, np.zeros(len(pairs)), pairs))


def test_every_operation_in_single_precision():
    loop = translated(Equations(every_operation, (SENSED,), (EVERY_RESULT,)), single=True)
    double, single = both(loop, [0, 0], [(0.375, 1.25), (1.5, -0.625)])
    np.testing.assert_allclose(single, double, rtol=1e-6)
    assert not np.array_equal(single, double, equal_nan=True)


def test_matrices_swapped_states_and_what_casadi_simplifies_across_blocks():
    less, old, total = vector("less", 2), vector("old", 2), vector("total", 2)

    def first(block, state, sensed):
        matrix, (one, other) = state
        return (
            (matrix + block.gains, (other, one)),
            one * ca.sin(sensed) - matrix[:, 2],
            matrix[:, 2],
        )

    def second(block, state, difference, subtrahend):
        return Kept(subtrahend), difference + subtrahend + state.double  # (x - y) + y becomes x

    gains = np.arange(6.0).reshape(2, 3) / 7
    loop = translated(
        Equations(first, (SENSED,), (less, old), (gains * 1e3, (0.1, 0.7)), gains=gains),
        Equations(second, (less, old), (total,), Kept(np.zeros(2))),
    )
    assert "shared->" in Path("code/controller.c").read_text()
    assert_same_bits(*both(loop, np.zeros(20), np.random.default_rng(0).normal(size=(20, 2))))


def test_what_has_no_form_in_c_is_refused_by_name():
    def inverse(block, state, sensed):
        return state, ca.erfinv(sensed[0])

    def looped(block, state, sensed):
        return state, subroutine(ca.sumsqr, sensed)

    for equations, name in ((inverse, "erfinv"), (looped, "subroutine")):
        with pytest.raises(NotExportableError, match=name):
            translated(Equations(equations, (SENSED,), (PUSH,)))


def test_single_precision_keeps_time_after_a_year():
    """Each output would be far off, or stuck, if a float held a time on the way to it."""
    year = 3.15e7

    def timed(block, state, time):
        last, clock, began, last_elapsed = state
        began = ca.if_else(time < year, 0.125, began)
        elapsed, later = time - began, clock + block.period
        return (time, later, began, elapsed), ca.vertcat(
            time - last,
            ca.sin(block.gains * time),
            (ca.sqrt(later) - ca.sqrt(clock)) * 1e6,
            ca.fmod(later, 1),
            elapsed - last_elapsed,
            time >= year + 3.5 * block.period,
        )

    start = (year - PERIOD_S, year + 0.105, 0.0, year - PERIOD_S)
    block = Equations(timed, (TIME,), (vector("timed", 6),), start, gains=0.1)
    double, single = both(
        translated(block, single=True), year + np.arange(50) * PERIOD_S, np.zeros((50, 2))
    )
    np.testing.assert_allclose(single, double, rtol=1e-6)


def test_a_command_that_follows_the_time_does_not_trip_its_slew_check_by_rounding():
    def ramp(block, state, time):
        return state, block.gains * time

    loop = translated(Equations(ramp, (TIME,), (PUSH,), gains=0.1), single=True)
    double, single = both(loop, np.arange(50) * PERIOD_S, np.zeros((50, 2)))
    np.testing.assert_allclose(single, double, rtol=1e-6)


def test_any_text_stays_text_in_comments_and_strings():
    needs("gcc")
    text = 'a */ b /* c ??/ " \\ %s \n#error \u202e k² θ \x01 7 */*/ \\'
    Path("text.c").write_text(
        f"#include <stdio.h>\n/* {comment(text)} */\n"
        f"int main(void) {{ return fputs({string(text)}, stdout) < 0; }}\n"
    )
    run(*STRICT, "text.c", "-o", "text")
    assert run("./text").stdout == text
    assert "k^2 theta" in comment(text)
