"""The pytest plugin, as users meet it: in a pytest of their own."""

import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import hil
from tests.devices.test_bench_runs import emulated, patient
from tests.hil.campaign.support import cooling
from tests.support import ROOT, summary_of, virtual_rig

PATIENT = {"link.connect_s": 60, "link.timeout_s": 60}
SUITE = f"""
import pytest

def fly(bench, expect="pass", **keys):
    keys = {PATIENT} | {{f"body.{{name}}": value for name, value in keys.items()}}
    return bench.run("cooling.toml", keys, expect=expect, report=False)

def test_passes(bench):
    assert fly(bench).metrics["final_k"] == pytest.approx(0.36788, abs=1e-5)

def test_asserts_too_much(bench):
    assert fly(bench).metrics["final_k"] < 0.1

@pytest.mark.rigs("simulation", "virtual")
class TestOtherPlants:
    def test_misses(self, bench):
        fly(bench, start_k=2)

    def test_means_to_miss(self, bench):
        fly(bench, "fail", start_k=2)

    def test_faults(self, bench):
        fly(bench, None, mishap="diverge")

    def test_means_to_fault(self, bench):
        assert "diverged" in fly(bench, "fault", mishap="diverge").fault
"""


def users_pytest(*arguments, suite=SUITE):
    cooling()
    Path("test_mine.py").write_text(suite)
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--strict-markers"]
    return subprocess.run(
        [*command, "--junit-xml=junit.xml", *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )


def cases():
    return {x.get("name"): x for x in ElementTree.parse("junit.xml").iter("testcase")}


def verdicts():
    kinds = ("failure", "error", "skipped")
    return {
        name: next((x.tag for x in case if x.tag in kinds), "pass")
        for name, case in cases().items()
    }


def test_a_failure_says_why_and_names_its_recording():
    printed = users_pytest().stdout
    failed = [name for name, verdict in verdicts().items() if verdict != "pass"]
    assert failed == ["test_asserts_too_much", "test_misses", "test_faults"]
    assert "FAIL  final_k: 0.73576; at most 0.5" in printed
    assert "ended in a fault: the run diverged" in printed
    named = re.findall(r"^Recording: (.*)$", printed, re.MULTILINE)
    assert [hil.read_recording(file)["warmth"][0] for file in named] == [1, 2, 1]
    for name, file in zip(failed, named, strict=True):
        assert name in file
        assert cases()[name].find("properties/property").get("value") == file


@pytest.mark.slow
def test_the_same_test_flies_a_rig_that_is_named_by_its_url(tmp_path_factory):
    url = f"zmq+ipc://{tmp_path_factory.mktemp('rig')}/link"
    with virtual_rig(url, PATIENT, name=cooling()):
        users_pytest("--rig", url, "--rig-out=kept", "-k", "passes or misses")
    assert verdicts() == {"test_passes": "pass", "test_misses": "skipped"}
    assert summary_of("kept/test_passes-1")["steps"] == summary_of("rig/1")["steps"] == 101


@pytest.mark.slow
def test_a_rig_file_is_found_from_where_pytest_was_started():
    keys = patient("sail-slew", {"duration_s": 1, "rate_hz": 20})
    suite = (
        "def test_it(bench, monkeypatch, tmp_path):\n"
        "    monkeypatch.chdir(tmp_path)\n"
        f"    assert bench.run('sail-slew', {keys}, expect=None, report=False).timing\n"
        "    assert bench.kind == 'external'"
    )
    with emulated("gimbal", keys) as devices:
        done = users_pytest("--rig", devices.file, suite=suite)
    assert verdicts() == {"test_it": "pass"}, done.stdout


@pytest.mark.slow
def test_a_silent_rig_is_no_expected_fault_and_ends_the_session(tmp_path_factory):
    url = f"zmq+ipc://{tmp_path_factory.mktemp('rig')}/link"
    suite = (
        "def test_first(bench):\n"
        "    bench.run('cooling.toml', {'link.connect_s': 0.1}, expect='fault')\n"
        "def test_second(bench): pass"
    )
    assert "a fault that no test expected" in users_pytest("--rig", url, suite=suite).stdout
    assert verdicts() == {"test_first": "failure"}


@pytest.mark.slow
def test_a_virtual_rig_has_the_tests_own_plant_on_the_link_that_is_asked_for():
    users_pytest("--rig=virtual:serial", "--rig-out=kept", "-k", "means_to_miss")
    assert verdicts() == {"test_means_to_miss": "pass"}
    assert hil.read_recording("kept/test_means_to_miss-1/rig/1")["warmth"][0] == 2
    assert "link" in summary_of("kept/test_means_to_miss-1")


@pytest.mark.slow
@pytest.mark.parametrize("rig", ["simulation", "virtual"])
def test_the_example_suite_passes(rig):
    done = users_pytest(ROOT / "examples/bench_tests", "--rig", rig, "--rig-out=kept")
    assert list(verdicts().values()) == ["pass", "pass"], done.stdout
    assert len(list(Path("kept").glob("*/rig/1/run.mcap"))) == 2 * (rig == "virtual")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--rig=virtaul"], "is not a link's URL or a rig file; did you mean virtual?"),
        (["--rig=cooling.toml"], "is a scenario, and not a rig file"),
        (["--rig=zmq+ipc://unused", "-n2"], "a rig serves one test at a time"),
    ],
)
def test_a_bad_rig_stops_pytest_before_any_test(arguments, message):
    done = users_pytest(*arguments)
    assert done.returncode == pytest.ExitCode.USAGE_ERROR
    assert message in done.stderr


def test_a_suite_that_has_no_bench_tests_imports_nothing_heavy():
    suite = "import sys\ndef test_it(): assert not {'casadi', 'pydantic'} & set(sys.modules)"
    assert "gyrosail" in users_pytest(suite=suite).stdout.partition("plugins:")[2].splitlines()[0]
    assert verdicts() == {"test_it": "pass"}
