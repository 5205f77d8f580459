"""The real-time logic, on a fake clock."""

import gc
import math
import os

import numpy as np
import pytest

import hil
from firmware_interface.links.messages import Kind, Message
from hil.errors import Fault
from hil.realtime.control_loop import ControlLoop
from hil.realtime.pacing import Pacer
from hil.realtime.process import undisturbed
from hil.realtime.timing import Histogram, Timing
from hil.recording import by_name
from hil.rig.plant import LocalRig, SimulatedPlant, plant_table
from hil.rig.session import Session
from hil.scenario.resolved import assembled, plan_of
from hil.scenario.settings import Realtime
from hil.tick_log import CONTROLLER_LOG, extended
from tests.support import assert_same_bits, fly

MS = 1_000_000
SCENARIO = hil.load_scenario("sail-detumble", {"safety.safe.rotor_torque_command": -2})
PLAN = plan_of(SCENARIO)


class FakeClock:
    def __init__(self, oversleep):
        self.time, self.oversleep, self.waits = 0, oversleep, 0

    def now_ns(self):
        return self.time

    def wait_until(self, deadline_ns):
        self.time = max(self.time, deadline_ns) + self.oversleep.get(self.waits, 3000)
        self.waits += 1


def paced(ticks, speed=1, oversleep=(), work=()):
    """The rows, the timing, and the wall time at which each tick began."""
    loop, clock, rows, began = assembled(SCENARIO), FakeClock(dict(oversleep)), [], {}

    class SlowRig(LocalRig):
        def exchange(self, tick, *rest):
            began[tick] = clock.time
            clock.time += dict(work).get(tick, 40_000)
            return super().exchange(tick, *rest)

    rig, pacer = SlowRig(SimulatedPlant(PLAN, lambda _: None), speed), Pacer(clock, 10 * MS, speed)
    ControlLoop(loop, 10 * MS).run(
        rig, ticks, pacer, lambda x: rows.append(np.array(x, ndmin=2)), int
    )
    table = extended(loop.controller_table, *CONTROLLER_LOG)
    timing = Timing(table, 0.01 / speed)
    for batch in rows:
        timing.write(batch)
    return by_name(rows, table), timing.figures(), began


@pytest.mark.parametrize("speed", [1, 4])
def test_deadlines_are_absolute_and_pacing_changes_no_bit(speed):
    rows, timing, began = paced(1000, speed)
    assert began[999] - began[0] == 999 * 10 * MS / speed
    assert (timing["lateness_p99_us"], timing["compute_p99_us"], timing["overruns"]) == (3, 40, 0)
    simulated = fly(
        "sail-detumble",
        {"duration_s": 10, "record_hz": 100, "safety.safe.rotor_torque_command": -2},
    )
    assert_same_bits(
        {name: rows[name] for name in rows.keys() & simulated.signals}, simulated.signals
    )


def test_an_overrun_skips_ticks_never_bursts_and_is_put_down_to_its_cause():
    rows, timing, began = paced(100, oversleep={10: 37 * MS, 20: 4 * MS}, work={50: 29 * MS})
    assert sorted(set(range(100)) - began.keys()) == [10, 11, 12, 13, 51, 52]
    assert np.diff(list(began.values())).min() >= 5 * MS
    assert began[99] - began[0] == 99 * 10 * MS
    causes = ("overruns", "overruns_late_wake", "overruns_slow_work", "missed_ticks")
    assert [timing[name] for name in causes] == [2, 1, 1, 6]
    assert timing["lateness_max_us"] == 37_000
    assert rows["time"] == pytest.approx(np.arange(100) / 100)
    assert rows["rate_interval"][14] == pytest.approx(0.05)


def test_a_stall_longer_than_the_watchdog_trips_it():
    with pytest.raises(Fault, match=r"watchdog tripped at 0\.61 s"):
        paced(200, work={10: 900 * MS})
    assert paced(200, speed=50, work={10: 20 * MS})[1]["missed_ticks"] == 100


def test_a_slow_loop_in_real_time_keeps_its_truth():
    overrides = {"rate_hz": 20, "duration_s": 2, "safety.watchdog_s": 20}
    result = hil.run(hil.load_scenario("sail-detumble", overrides), realtime=True)
    assert (result.steps, result.timing["period_us"]) == (40, 50_000)
    assert np.isfinite(result["tilt"]).all()


def test_percentiles_are_within_a_bin_of_numpys():
    values, histogram = np.random.default_rng(0).lognormal(-11, 2, 50_000), Histogram()
    histogram.add(values)
    for percent in (50, 99):
        assert histogram.percentile_us(percent) == pytest.approx(
            np.percentile(values, percent) * 1e6, rel=0.013
        )


def test_the_process_is_prepared_and_put_back():
    allowed = os.sched_getaffinity(0)
    with undisturbed(Realtime(cpu=min(allowed))):
        assert not gc.isenabled()
        assert os.sched_getaffinity(0) == {min(allowed)}
    with (
        pytest.raises(hil.InputError, match=r"realtime\.cpu is refused"),
        undisturbed(Realtime(cpu=8000)),
    ):
        pass
    assert gc.isenabled()
    assert os.sched_getaffinity(0) == allowed


class Bench:
    """A rig's session, whose clock starts 100 s after the controller's."""

    def __init__(self, speed=1.0):
        self.rows = []
        plant = SimulatedPlant(PLAN, lambda rows: self.rows.append(rows.copy()))
        self.session = Session(1, speed, PLAN, plant, now=100.0)

    def command(self, tick, torque, delay=0.0, armed=1):
        message = Message(Kind.COMMAND, 1, tick, tick * 10 * MS, armed, (0.0, 0.0, torque))
        return self.session.answer(message, 100 + tick / 100 + delay)

    def torques(self):
        self.session.plant.flush()
        return by_name(self.rows, plant_table(PLAN))["rotor_torque"].tolist()


def test_a_late_repeated_old_or_unarmed_command_is_never_applied():
    bench = Bench()
    bench.command(0, 9, armed=0)
    reply = bench.command(1, 1)
    assert bench.command(1, 8) == reply
    assert bench.command(3, 3).state == 1
    assert bench.command(2, 7) is None
    assert bench.command(4, 6, delay=0.05).state == 0
    bench.command(9, 5)
    assert bench.torques() == [-2, 1, 1, 3, 3, 3, 3, 3, 3, 5]


def test_commands_that_are_all_late_do_not_feed_the_watchdog():
    bench = Bench()
    bench.command(0, 1)
    with pytest.raises(Fault, match="watchdog tripped"):
        [bench.command(tick, 2, delay=0.1) for tick in range(1, 100)]


@pytest.mark.parametrize(("speed", "patience", "held"), [(1.0, 0.51, 51), (0.0, 1.0, 1)])
def test_silence_makes_the_rig_safe(speed, patience, held):
    bench = Bench(speed)
    bench.command(0, 4)
    bench.session.check_silence(100 + patience - 0.01)
    with pytest.raises(Fault, match="watchdog tripped"):
        bench.session.check_silence(100 + patience + 0.01)
    bench.session.plant.close()
    assert bench.torques() == [4] * held + [-2] * 50


@pytest.mark.parametrize("torque", [math.nan, 20.1])
def test_the_rig_checks_commands_for_itself(torque):
    with pytest.raises(Fault, match="the rig tripped at 0 s: rotor_torque_command is"):
        Bench().command(0, torque)
