"""Two processes, over real ptys and sockets."""

import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import hil
from hil.replay import replay
from hil.rig.cable import cable
from hil.rig.demo import LinkKind, bench_link
from tests.support import (
    ROOT,
    as_flags,
    assert_same_bits,
    fly,
    rig_session,
    summary_of,
    virtual_rig,
    wait_for_ticks,
)

# Long time-outs, so that a busy test machine is not taken for a dead rig.
PATIENT = {"link.timeout_s": 20, "link.connect_s": 30, "safety.watchdog_s": 20}
SHORT = PATIENT | {"duration_s": 5, "record_hz": 100, "seed": 4}
ROUGH = {
    f"faults.{kind}.{key}": value
    for kind in ("loss", "repeat", "reorder", "corrupt", "delay")
    for key, value in {"target": "link", "kind": kind, "probability": 0.02}.items()
} | {"faults.delay.size": 0.003}
CUT = {"faults.cut.target": "link", "faults.cut.kind": "disconnect", "faults.cut.start_s": 1}
IPC = "zmq+ipc://socket"


def linked(url, overrides, name="sail-detumble", **options):
    return hil.run(hil.load_scenario(name, overrides), rig=url, report=False, **options)


@pytest.mark.parametrize("kind", LinkKind)
def test_lockstep_gives_the_simulations_results_whatever_the_link_does(kind):
    overrides = SHORT | ROUGH | CUT | {"faults.cut.duration_s": 0.2}
    with bench_link(kind) as (rig_url, url), virtual_rig(rig_url, overrides):
        result = linked(url, overrides, out="out")
        rigs_summary, _ = rig_session()
    simulated = fly("sail-detumble", SHORT)
    assert (result.fault, result.steps, result.metrics_from) == (None, 500, "truth")
    assert result.link["retries"] > 20
    assert result.link["rejected"] > 0
    assert rigs_summary["metrics"] == result.metrics
    assert replay(Path("out"), {}).difference is None
    if not kind.startswith("can"):
        assert_same_bits(simulated.signals, result.signals)
        assert result.metrics == simulated.metrics
        return
    assert result["gyro_rate"][:50] == pytest.approx(
        simulated["gyro_rate"][:50], rel=1e-7, abs=1e-11
    )
    assert np.degrees(np.abs(result["tilt"][:500] - simulated["tilt"])).max() < 0.01


@pytest.mark.slow
def test_without_truth_the_metrics_come_from_estimates_and_say_so():
    overrides = SHORT | {"duration_s": 30}
    with virtual_rig(IPC, overrides, "--truth=none"):
        result = hil.run(hil.load_scenario("sail-detumble", overrides), "out", rig=IPC)
        true = rig_session()[0]["metrics"]
    assert summary_of("out")["metrics_from"] == "estimates"
    assert "come from the controller's estimates" in Path("out/report.html").read_text()
    assert "tilt" not in result.signals
    assert [x.metric for x in result.requirements if x.met is None] == ["momentum_drift"]
    for name in ("final_tilt_deg", "final_rate_deg_s", "peak_gimbal_deg"):
        assert result.metrics[name] == pytest.approx(true[name], rel=0.1)
        assert result.metrics[name] != true[name]


@pytest.mark.slow
def test_a_rig_names_what_differs_and_serves_one_controller_at_a_time():
    with virtual_rig(IPC, SHORT):
        with pytest.raises(hil.InputError, match="is 5000000 in the controller, but 10000000 in"):
            linked(IPC, SHORT | {"rate_hz": 200})
        command = ["run", "sail-detumble", "--rig", IPC, "--out=first", *as_flags(PATIENT)]
        with subprocess.Popen(
            [sys.executable, "-m", "hil", *command, "--duration=1e5", "--no-report"]
        ) as first:
            try:
                wait_for_ticks("first")
                with pytest.raises(hil.InputError, match="serving another controller"):
                    linked(IPC, SHORT)
            finally:
                first.terminate()
        assert rig_session(1)[0]["fault"].startswith("the controller stopped: ended by SIGTERM")
        with pytest.warns(hil.GyrosailWarning, match="the rig's scenario differs in seed"):
            again = linked(IPC, SHORT | {"seed": 5})
    assert again.metrics == fly("sail-detumble", SHORT).metrics


@pytest.mark.slow
def test_the_controller_waits_for_a_board_that_is_still_starting():
    with bench_link(LinkKind.SERIAL) as (rig_url, url):
        results = []
        controller = threading.Thread(target=lambda: results.append(linked(url, SHORT)))
        controller.start()
        time.sleep(2)
        with virtual_rig(rig_url, SHORT):
            controller.join()
    assert results[0].steps == 500


@pytest.mark.slow
def test_a_session_number_may_be_used_again(monkeypatch):
    monkeypatch.setattr("secrets.randbelow", lambda _: 7)
    with virtual_rig(IPC, SHORT):
        first, second = linked(IPC, SHORT), linked(IPC, SHORT)
    assert (second.fault, second.metrics) == (None, first.metrics)


def test_no_rig_at_all_is_a_fault_that_says_what_to_check():
    result = linked(IPC, {"link.connect_s": 0.3})
    assert (result.status, result.folder) == ("fault", None)
    assert "no rig answered in 0.3 s; is it running" in result.fault


@pytest.mark.parametrize("realtime", [False, True])
@pytest.mark.slow
def test_a_dead_rig_is_reported_by_the_default_time_out(realtime):
    overrides = {"duration_s": 1e5, "safety.max_age_s.gyro_rate": 9, "safety.watchdog_s": 9}
    overrides |= {f"safety.max_age_s.{x}": 9 for x in ("encoder_angle", "tachometer_momentum")}
    with virtual_rig(IPC, overrides | {"link.timeout_s": 20}) as rig:
        threading.Thread(target=lambda: (wait_for_ticks("out"), rig.kill())).start()
        result = linked(IPC, overrides, out="out", realtime=realtime)
    assert result.fault.endswith("has not answered for 1 s")
    assert len(result["time"]) == result.steps + 1 > 50


@pytest.mark.slow
def test_a_trip_for_old_samples_also_names_the_dead_rig():
    with virtual_rig(IPC, PATIENT) as rig:
        threading.Thread(target=lambda: (wait_for_ticks("out"), rig.kill())).start()
        result = linked(IPC, PATIENT, out="out", realtime=True)
    assert result.fault.startswith("safety trip")
    assert result.fault.endswith("the rig did not confirm the stop; is it dead or unplugged?")


@pytest.mark.slow
def test_an_unplugged_cable_is_named_at_both_ends():
    plug = cable(Path("a"), Path("b"))
    plug.__enter__()
    with virtual_rig("serial://a", PATIENT) as rig:
        unplug = threading.Thread(
            target=lambda: (wait_for_ticks("out"), plug.__exit__(None, None, None))
        )
        unplug.start()
        result = linked("serial://b", PATIENT | {"duration_s": 1e5}, out="out")
        assert rig.wait(30) == 3
    assert "the port has gone; was it unplugged?" in result.fault
    assert "was it unplugged?" in rig_session()[0]["fault"]


@pytest.mark.slow
def test_stopping_the_rig_or_a_diverging_plant_ends_the_run_with_the_reason():
    tumbling = PATIENT | {"initial.rate_deg_s": [0, 20, 0]}
    with virtual_rig(IPC, tumbling):
        assert "the run diverged at" in linked(IPC, tumbling).fault
    with virtual_rig(IPC, PATIENT) as rig:
        threading.Thread(
            target=lambda: (wait_for_ticks("out"), rig.send_signal(signal.SIGINT))
        ).start()
        assert (
            "the rig was interrupted" in linked(IPC, PATIENT | {"duration_s": 1e5}, out="out").fault
        )
        assert rig.wait(30) == 0


@pytest.mark.slow
def test_real_time_over_a_lossy_link_runs_on_aged_samples_and_replays():
    loss = {
        f"faults.loss.{k}": v
        for k, v in {"target": "link", "kind": "loss", "probability": 0.1}.items()
    }
    ages = {
        f"safety.max_age_s.{x}": 20 for x in ("gyro_rate", "encoder_angle", "tachometer_momentum")
    }
    overrides = SHORT | loss | ages | {"duration_s": 3}
    with bench_link(LinkKind.SERIAL) as (rig_url, url), virtual_rig(rig_url, overrides):
        result = linked(url, overrides, out="out", realtime=True)
        assert rig_session()[0]["steps"] == result.steps == 300
    assert (result.fault, result.link["retries"]) == (None, 0)
    assert (
        result.link["unanswered"]
        >= np.count_nonzero(result["gyro_rate_age"][result["tick_kind"] == 0])
        > 20
    )
    assert {
        "lateness_p50_us",
        "lateness_p99_us",
        "compute_p99_us",
        "overruns",
    } <= result.timing.keys()
    assert replay(Path("out"), {}).difference is None


@pytest.mark.slow
def test_a_board_written_from_the_documents_flies_our_plant():
    with cable(Path("a"), Path("b")), virtual_rig("serial://a", PATIENT, "--once") as rig:
        subprocess.run(
            [sys.executable, ROOT / "examples/board.py", "b", "5"], check=True, timeout=60
        )
        assert rig.wait(30) == 1  # five seconds are too few to settle
    summary, signals = rig_session()
    assert (summary["steps"], summary["fault"]) == (500, None)
    assert signals["gimbal_rate_command"][1:500, 1] == pytest.approx(signals["gyro_rate"][:499, 1])


@pytest.mark.slow
@pytest.mark.parametrize("kind", [LinkKind.IPC, LinkKind.SERIAL, LinkKind.CAN, LinkKind.CAN_FD])
def test_sail_faults_passes_over_each_link(kind):
    # On classic CAN most ticks lose one of their 17 frames, so a quarter as many are flown.
    overrides = PATIENT | {"rate_hz": 25 if kind == LinkKind.CAN else 100}
    with bench_link(kind) as (rig_url, url), virtual_rig(rig_url, overrides, name="sail-faults"):
        result = linked(url, overrides, "sail-faults")
    assert result.status == "pass"
    assert result.link["retries"] > 0.09 * result.steps
    tolerance = {"rel": 0.01, "abs": 0.01} if kind.startswith("can") else {"rel": 0, "abs": 0}
    assert result.metrics == pytest.approx(fly("sail-faults", overrides).metrics, **tolerance)
