import inspect
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import hil
from hil.own_systems.system import OwnSystem
from hil.replay import replay
from hil.scenario.template import write_copy
from hil.system import System
from tests.support import ROOT, fly, gyrosail, needs, own_law, summary_of, virtual_rig

SCENARIO = "my work/pendulum.toml"
PLAIN_SENSORS = "class Sensors(SymbolicBlock)", "class Sensors(Block)"


@pytest.fixture(autouse=True)
def copied_example(in_empty_folder):
    shutil.copytree(ROOT / "examples/pendulum", "my work")


def edit(*changes):
    file = Path("my work/pendulum.py")
    for old, new in changes:
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))


def test_the_example_follows_its_closed_form():
    result = fly(SCENARIO, {"pendulum.lean_deg": 2, "rate_hz": 1000})
    time = result["time"]
    assert result.status == "pass"
    expected = np.radians(2) * (1 + 4 * time) * np.exp(-4 * time)
    assert np.abs(result["lean"] - expected).max() < 3e-4
    figures = hil.analyze(hil.load_scenario(SCENARIO, {"rate_hz": 1e4}))
    assert figures["pole_1_real_per_s"] == pytest.approx(-4, rel=0.01)


def test_copies_and_recordings_find_the_file_from_elsewhere(monkeypatch):
    Path("copies").mkdir()
    write_copy(hil.load_scenario(SCENARIO), Path("copies/mine.toml"))
    assert '"../my work/pendulum.py:PendulumSystem"' in Path("copies/mine.toml").read_text()
    assert hil.run(hil.load_scenario("copies/mine.toml"), "run").status == "pass"
    assert "Motor torque" in Path("run/report.html").read_text()
    monkeypatch.chdir("copies")
    assert replay(Path("../run"), {}).difference is None
    assert "torque was" in replay(Path("../run"), {"pendulum.bandwidth_rad_s": 5}).difference


def test_any_name_and_unit_that_loads_can_be_read_back():
    edit(('"lean_rate", "rad/s"', '"Omega", "s^-1"'))
    assert "Omega" in hil.run(hil.load_scenario(SCENARIO), "run", report=False).signals
    edit(('"s^-1"', '"=1+1"'))
    with pytest.raises(hil.InputError, match="Omega has the unit"):
        hil.load_scenario(SCENARIO)


def test_the_file_may_be_saved_as_windows_does():
    Path("my work/P.PY").write_text(
        Path("my work/pendulum.py").read_text(), "utf-16", newline="\r\n"
    )
    assert fly(SCENARIO, {"system": "P.PY:PendulumSystem"}).metrics == fly(SCENARIO).metrics


def test_it_takes_a_users_law_and_blocks_in_plain_python():
    symbolic = fly(SCENARIO)
    law = own_law("""
        class Law:
            def step(self, x):
                return {"torque": -3.24133 * x["sensed_lean"] - 0.64 * x["sensed_rate"]}
    """)
    edit(PLAIN_SENSORS)
    plain = fly(SCENARIO, {"law.name": f"../{law['law.name']}"})
    assert plain["lean"] == pytest.approx(symbolic["lean"], abs=1e-9)


def test_a_plain_block_that_fails_in_flight_is_a_fault_with_its_line():
    failing = "        assert inputs[LEAN] > 0.1, 'too low'\n        rate = inputs[LEAN_RATE]"
    edit(PLAIN_SENSORS, ("        rate = inputs[LEAN_RATE]", failing))
    result = fly(SCENARIO)
    assert result.status == "fault"
    assert "Sensors failed: AssertionError: too low" in result.fault
    assert "pendulum.py, line" in result.fault
    assert result["lean"][-1] == pytest.approx(0.1, abs=0.005)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("GRAVITY = 9.80665", "GRAVITY = = 9", r"SyntaxError.*pendulum.py, line \d+"),
        ("import math", "import maths", "No module named 'maths'.*line 3"),
        ("GRAVITY = 9.80665", "raise SystemExit(0)", "SystemExit"),
        ("class PendulumSystem(", "class PendulumSystems(", "did you mean PendulumSystems"),
        ("PendulumSystem(System)", "PendulumSystem", "must be a subclass of hil.authoring.System"),
        ("def plots(", "def graphs(", "must also define plots"),
        ("settings_model = PendulumSettings", "", "settings_model must be"),
        ("keys.length_m**2", "keys.length**2", r"AttributeError.*line \d+"),
        ("2 * inertia * pole", "1 / 0", r"ZeroDivisionError.*line \d+"),
        ("ca.sin(swing.lean)", "math.sin(swing.lean)", "casadi|CasADi"),
        ("ca.if_else(usable, ", "(usable and max)(0, ", r"pendulum.py, line \d+"),
        ("LEAN_RATE: state.rate}", "}", "output lean_rate has 0 values"),
        ("inputs = (SENSED_LEAN,", "inputs = (LEAN, SENSED_LEAN,", "UprightLaw reads lean, which"),
        ("*SENSED_RATE.with_status", "SENSED_RATE", "sensed_rate_valid"),
        ("self.keys.torque_limit_n_m),)\n\n    def p", "1.0))\n\n    def p", "tuple of Command"),
        ('"peak_torque_n_m", TORQUE', '"x", Signal("y", "1", "")', "x reads y, which nothing"),
        ("return 20 /", "return math.nan /", "default_duration_s is nan"),
        ('Signal("lean_rate"', 'Signal("lean rate"', "must be a name that C allows"),
        ("ca.sin(swing.lean)", "ca.sqrt(swing.lean)", "no finite Jacobian"),
    ],
)
def test_a_broken_file_is_bad_input(old, new, message):
    edit((old, new))
    with pytest.raises(hil.InputError, match=f"(?s)^{SCENARIO}: system: .*({message})"):
        hil.load_scenario(SCENARIO)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"system": "absent.py:Mine"}, "there is no file .*absent.py"),
        ({"system": "pendulum.py"}, 'name your own as "FILE.py:Class"'),
        ({"pendulum.length": 1}, "did you mean pendulum.length_m"),
        ({"pendulum.lean_deg": 60}, "toml: pendulum.torque_limit_n_m must be over 1.7 "),
    ],
)
def test_its_keys_are_checked_as_ours_are(overrides, message):
    with pytest.raises(hil.InputError, match=message):
        hil.load_scenario(SCENARIO, overrides)


def test_every_question_of_the_runner_reaches_the_users_class():
    asked = {name for name, _ in inspect.getmembers(System, inspect.isfunction)}
    assert asked <= set(vars(OwnSystem))


@pytest.mark.slow
def test_it_flies_in_real_time_and_on_a_virtual_rig():
    simulated, url = fly(SCENARIO), "zmq+ipc://rig.sock"
    paced = hil.run(hil.load_scenario(SCENARIO, {"realtime.speed": 10}), realtime=True)
    assert paced.fault is None
    assert paced.timing is not None
    patient = {"link.timeout_s": 60, "link.connect_s": 60}
    with virtual_rig(url, patient, name=SCENARIO):
        linked = hil.run(hil.load_scenario(SCENARIO, patient), rig=url)
    assert np.array_equal(linked["torque"][:500], simulated["torque"])


@pytest.mark.slow
def test_it_flies_in_a_campaign():
    varied = "--set=dispersions.pendulum.lean_deg={ uniform = [-20, 20] }"
    done = gyrosail("campaign", SCENARIO, "--runs=4", "--workers=2", "--out=cases", varied)
    assert done.returncode == 0, done.stderr
    assert summary_of("cases")["cases"]["pass"] == 4


@pytest.mark.slow
def test_its_law_is_exported_to_c():
    needs("make", "cc")
    assert gyrosail("codegen", SCENARIO, "--out=c").returncode == 0
    done = subprocess.run(["make", "-C", "c", "check"], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
