import json
import resource
import signal
import subprocess
from pathlib import Path

import pytest

import hil
from tests.support import GYROSAIL, gyrosail, own_law, summary_of, wait_until


def test_list_init_edit_run_export():
    assert "sail-detumble" in gyrosail("list").stdout
    assert gyrosail("init", "sail-detumble").returncode == 0
    file = Path("sail-detumble.toml")
    file.write_text(file.read_text().replace("radius_m = 50.0", "radius_m = 40"))

    done = gyrosail("run", file, "--seed", 3, "--duration", 400)
    assert done.returncode == 0
    assert "100%" in done.stderr
    assert "PASS  peak_tilt_deg" in done.stdout
    report = Path(done.stdout.rpartition("Report: ")[2].strip())
    assert {x.name for x in report.parent.iterdir()} == {"run.mcap", "summary.json", "report.html"}
    summary = summary_of(report.parent)
    assert (summary["format"], summary["status"], summary["steps"]) == (1, "pass", 40_000)
    same = hil.load_scenario("sail-detumble", {"sail.radius_m": 40, "seed": 3, "duration_s": 400})
    assert summary["metrics"] == hil.run(same).metrics

    assert gyrosail("export", report.parent, "--csv", "table.csv").returncode == 0
    assert len(Path("table.csv").read_text().splitlines()) == 1 + 4000 + 1


@pytest.mark.slow
def test_a_missed_requirement_is_exit_1_and_nothing_is_ever_overwritten():
    arguments = "run", "sail-slew", "--duration", 5, "--no-report", "--out", "out"
    done = gyrosail(*arguments)
    assert (done.returncode, summary_of("out")["status"]) == (1, "fail")
    assert "FAIL  settle_time_s" in done.stdout
    before = {file: file.read_bytes() for file in Path("out").iterdir()}
    assert len(before) == 2
    assert "already holds a run" in gyrosail(*arguments).stderr
    assert "already exists" in gyrosail("init", "sail-slew", "out/summary.json").stderr
    assert before == {file: file.read_bytes() for file in Path("out").iterdir()}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "sail-slew", "--set", "sail.radius=5"], "did you mean sail.radius_m?"),
        (["run", "sail-slew", "--set", "[red]\x1b[2J=5"], "unknown key [red]\\x1b[2J"),
        (["run", "sail-slew", "--duration", "nan"], "duration_s is nan"),
        (["run", "sail-slew", "--seed", "-1"], "seed is -1, but must be at least 0"),
        (["run", "sail-slew", "--out", "/dev/null/run"], "cannot hold a run: Not a directory"),
        (["run", "sail-slew", "--set", "law.name=no.py:Law"], "there is no file"),
        (["analyze", "sail-slew", "--set", "rate_hz=5"], "too coarse"),
        (["init", "nothing"], "no such file or shipped scenario"),
        (["export", ".", "--csv", "table.csv"], "run.mcap: cannot be read"),
        (["export", __file__, "--csv", "table.csv"], "is not a gyrosail recording"),
    ],
)
def test_bad_input_is_exit_2_and_leaves_nothing(arguments, message):
    done = gyrosail(*arguments)
    assert done.returncode == 2
    assert message in done.stderr
    assert not list(Path().iterdir())


def test_analyze_prints_one_flat_object_and_warns_beside_it():
    done = gyrosail("analyze", "sail-published", "--json")
    figures = json.loads(done.stdout)
    assert all(isinstance(value, int | float) for value in figures.values())
    assert figures["stable"] is False
    assert "warning: sail-published: the design is unstable" in done.stderr
    assert "± 1.015i" in gyrosail("analyze", "sail-published").stdout


@pytest.mark.slow
def test_a_diverging_run_is_exit_3_and_keeps_its_recording():
    done = gyrosail("run", "sail-detumble", "--set", "initial.rate_deg_s=[0,20,0]", "--out", "out")
    assert (done.returncode, summary_of("out")["status"]) == (3, "fault")
    assert "the run diverged at" in done.stderr
    assert abs(hil.read_recording("out")["tilt"][-1]).max() > 0.5
    assert "Stopped early" in Path("out/report.html").read_text()


@pytest.mark.slow
def test_a_law_that_fails_in_its_first_tick_still_gets_a_report():
    law = own_law("class Law:\n    def step(self, signals): raise KeyError('x')")["law.name"]
    assert gyrosail("run", "sail-slew", "--set", f"law.name={law}", "--out", "out").returncode == 3
    assert summary_of("out")["steps"] == 0
    assert "not measured" in Path("out/report.html").read_text()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_run_that_is_stopped_keeps_its_recording(number):
    command = [GYROSAIL, "run", "sail-slew", "--duration", "1e6", "--out", "out"]
    recording = Path("out/run.mcap")
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: recording.exists() and recording.stat().st_size > 1_500_000)
            process.send_signal(number)
            process.wait(60)
        finally:
            process.kill()
    times = hil.read_recording("out")["time"]
    assert times[-1] > 100
    if number != signal.SIGKILL:
        summary = summary_of("out")
        assert (process.returncode, summary["status"]) == (3, "fault")
        assert times[-1] == pytest.approx((summary["steps"] - 1) / 100)


@pytest.mark.slow
def test_a_full_disk_is_a_fault_that_keeps_what_fitted():
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000, 1_500_000))

    done = gyrosail("run", "sail-slew", "--out", "out", preexec_fn=limit_files)
    assert (done.returncode, summary_of("out")["status"]) == (3, "fault")
    assert "run.mcap cannot be written: File too large" in done.stderr
    with pytest.warns(hil.GyrosailWarning, match="cut short"):
        assert hil.read_recording("out")["time"][-1] > 30
