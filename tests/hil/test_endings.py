"""However a run ends, the rig is left safe and the recording can be read."""

import os
import resource
import signal
import time
import warnings
from pathlib import Path

import numpy as np
import pytest

import hil
from hil.replay import replay
from tests.support import (
    as_flags,
    gyrosail,
    own_law,
    rig_session,
    started,
    summary_of,
    virtual_rig,
    wait_for_ticks,
    wait_until,
)

pytestmark = pytest.mark.slow

IPC = "zmq+ipc://socket"
AGES = {f"safety.max_age_s.{x}": 20 for x in ("gyro_rate", "encoder_angle", "tachometer_momentum")}
BENCH = AGES | {"safety.safe.rotor_torque_command": -2, "safety.watchdog_s": 3, "link.timeout_s": 5}
RUN = (
    "run",
    "sail-detumble",
    "--rig",
    IPC,
    "--out=out",
    "--no-report",
    "--duration=1e5",
    *as_flags(BENCH),
)


def assert_rig_ended_safe(reason):
    summary, signals = rig_session()
    assert reason in summary["fault"]
    assert signals["gimbal_rate_command"][signals["tick_kind"] != 2][-1].any()
    assert not signals["gimbal_rate_command"][-50:].any()
    assert np.all(signals["rotor_torque"][-50:] == -2)
    assert np.abs(signals["gimbal_rate"][-1]).max() < 1e-9


@pytest.mark.parametrize(
    ("number", "reason"),
    [(signal.SIGINT, "interrupted by Ctrl-C"), (signal.SIGTERM, "ended by SIGTERM")],
)
def test_a_signal(number, reason):
    with virtual_rig(IPC, BENCH), started(*RUN, "--realtime") as run:
        wait_for_ticks("out")
        run.send_signal(number)
        assert run.wait(60) == 3
        assert_rig_ended_safe(reason)
    assert reason in summary_of("out")["fault"]
    signals = hil.read_recording("out")
    assert (signals["armed"][-1], signals["rotor_torque_command"][-1]) == (0, -2)


def test_an_exception_in_a_users_law():
    law = own_law("""
        class Law:
            def step(self, signals):
                assert signals["time"] < 1, "out of ideas"
                return {"gimbal_rate_command": [1e-3, 0], "rotor_torque_command": 1}
    """)
    with virtual_rig(IPC, BENCH):
        assert gyrosail(*RUN, *as_flags(law)).returncode == 3
        assert_rig_ended_safe("out of ideas")
    assert replay(Path("out"), {}).ticks == 100


def test_a_trip():
    dropout = BENCH | {"faults.it.target": "tracker_attitude", "faults.it.kind": "dropout"}
    dropout |= {"faults.it.start_s": 1, "safety.max_age_s.tracker_attitude": 1}
    with virtual_rig(IPC, dropout):
        result = hil.run(hil.load_scenario("sail-detumble", dropout), rig=IPC)
        assert_rig_ended_safe("tracker_attitude has no valid sample")
    assert result.fault.startswith("safety trip at 1.7")


def children_of(process):
    return [
        int(x) for x in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    ]


@pytest.mark.parametrize("recorder_too", [False, True])
def test_kill_9(recorder_too):
    with virtual_rig(IPC, BENCH), started(*RUN, "--realtime") as run:
        wait_for_ticks("out")
        time.sleep(1.5)
        for process in (*(children_of(run) if recorder_too else ()), run.pid):
            os.kill(process, signal.SIGKILL)
        assert_rig_ended_safe("watchdog tripped")
    if not recorder_too:
        wait_until(Path("out/summary.json").exists)
    rig = rig_session()[1]
    with warnings.catch_warnings(action="ignore"):
        kept, replayed = hil.read_recording("out")["time"][-1], replay(Path("out"), {})
    assert rig["time"][rig["tick_kind"] == 0][-1] - kept < 1
    assert (replayed.difference, replayed.ticks > 100) == (None, True)
    assert gyrosail("export", "out", "--csv", "out.csv").returncode == 0


def test_a_full_disk():
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    with virtual_rig(IPC, BENCH):
        done = gyrosail(*RUN, preexec_fn=limit_files)
        assert_rig_ended_safe("run.mcap cannot be written")
    assert done.returncode == 3
    assert "File too large" in done.stderr


def test_a_dead_recorder():
    with virtual_rig(IPC, BENCH), started(*RUN) as run:
        wait_for_ticks("out")
        os.kill(*children_of(run), signal.SIGKILL)
        assert run.wait(60) == 3
        assert_rig_ended_safe("the recording process has died")
