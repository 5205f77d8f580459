import re
import runpy

import numpy as np
import pytest

import hil
from tests.support import ROOT, fly, own_law

SHORT = {"duration_s": 2, "record_hz": 100}
OUTPUTS = "['rotor_torque_command', 'gimbal_rate_command_z', 'gimbal_rate_command_y']"
LABELS = f"inputs=['tracker_attitude_valid'], outputs={OUTPUTS}"


@pytest.mark.parametrize("example", ["plain_law", "lqr_law"])
def test_the_example_laws_meet_their_requirements(example):
    result = fly(ROOT / f"examples/{example}.toml")
    assert result.status == "pass"
    assert result.metrics["settle_time_s"] > 100


def test_the_example_script_slews_at_the_rate_that_its_tilt_allows(capsys):
    runpy.run_path(str(ROOT / "examples/tilt_sweep.py"))
    rates = re.findall(r"pass, ([\d.]+) °/s", capsys.readouterr().out)
    assert np.array(rates, float) == pytest.approx(0.0099753 * np.array([2, 3.5, 5]), rel=0.03)


def test_a_linear_law_has_margins_and_a_plain_one_says_why_not():
    assert hil.analyze(hil.load_scenario(ROOT / "examples/lqr_law.toml"))["disk_margin"] > 0
    with pytest.warns(hil.GyrosailWarning, match="no poles or margins"):
        figures = hil.analyze(hil.load_scenario(ROOT / "examples/plain_law.toml"))
    assert "stable" not in figures


@pytest.mark.filterwarnings("ignore::hil.GyrosailWarning")
@pytest.mark.parametrize(
    "system",
    [
        f"control.ss(-1, 1, [[1], [0], [1e-3]], 0, {LABELS})",
        f"control.ss(-1, 1, [[1], [0], [1e-3]], 0, {LABELS}).sample(0.01)",
        f"control.tf([[[1]], [[0]], [[1e-3]]], [[[1, 1]], [[1]], [[1, 1]]], {LABELS})",
        f"control.nlsys(lambda t, x, u, p: u - x, shown, states=1, {LABELS})",
        f"control.nlsys(lambda t, x, u, p: x + (u - x) / 100, shown, states=1, dt=0.01, {LABELS})",
        f"control.nlsys(None, lambda t, x, u, p: shown(t, u - np.exp(-t), u, p), {LABELS})",
    ],
    ids=["continuous", "discrete", "transfer", "nonlinear", "nonlinear discrete", "static"],
)
def test_each_kind_of_python_control_system_gives_its_step_response(system):
    law = own_law(f"shown = lambda t, x, u, p: x[0] * np.array([1, 0, 1e-3])\nLaw = {system}")
    result = fly("sail-slew", law | SHORT)
    step = 1 - np.exp(-result["time"])
    assert result["rotor_torque_command"] == pytest.approx(step, abs=0.006)
    assert result["gimbal_rate_command"] == pytest.approx(np.outer(step, [1e-3, 0]), abs=6e-6)


def test_a_plain_law_sees_no_truth_and_cannot_change_the_record():
    law = own_law("""
        class Law:
            def step(self, signals):
                assert {"tilt", "hub_rate", "attitude", "gimbal_angle"}.isdisjoint(signals)
                signals["tracker_attitude"][:] = 0
                return {"gimbal_rate_command": [0, 0], "rotor_torque_command": signals["time"]}
    """)
    result = fly("sail-slew", law | SHORT)
    assert result.fault is None
    assert result["tracker_attitude"][:, 0] == pytest.approx(1)
    assert np.array_equal(result["rotor_torque"][1:], result["time"][:-1])


@pytest.mark.parametrize(
    ("body", "message", "steps"),
    [
        ("1 / 0", r"at 1 s: ZeroDivisionError: division by zero \(.*law.py, line 8\)", 100),
        ("raise SystemExit", "at 1 s: SystemExit", 100),
        ("return None", "must return a dictionary of .* but returned NoneType", 100),
        ("del out['rotor_torque_command']", r"but returned \['gimbal_rate_command'\]", 100),
        ("out['gimbal_rate_command'] = 0", r"gimbal_rate_command has shape \(\), not \(2,\)", 100),
        ("out['rotor_torque_command'] = np.nan", "trip at 1 s: rotor_torque_command is nan", 101),
    ],
)
def test_a_law_that_fails_in_flight_is_a_fault_that_keeps_the_recording(body, message, steps):
    law = own_law(f"""
        class Law:
            def step(self, signals):
                out = {{"gimbal_rate_command": [0, 0], "rotor_torque_command": 0}}
                if signals["time"] >= 1:
                    {body}
                return out
    """)
    result = hil.run(hil.load_scenario("sail-slew", law | SHORT), "out", report=False)
    assert result.status == "fault"
    assert re.search(message, result.fault)
    assert len(hil.read_recording("out")["time"]) == result.steps == steps
    assert np.isfinite(list(result.metrics.values())).all()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("class Laws: pass", "has no Law; did you mean Laws?"),
        ("class Law(", "SyntaxError"),
        ("import no_such_module", "ModuleNotFoundError"),
        ("class Law: pass", "an object with a method step(signals)"),
        ("def Law(gain): pass", "missing 1 required positional argument: 'gain'"),
        (f"Law = control.ss(0, 1, np.ones((3, 1)), 0, 0.1, {LABELS})", "dt is 0.1 s, but"),
        (f"Law = control.ss(0, 1, np.ones((3, 1)), 0, outputs={OUTPUTS})", "input u[0] is not"),
        ("Law = control.ss(0, 1, 1, 0, inputs='time')", "outputs are y[0], but must be gimbal"),
    ],
)
def test_a_law_that_cannot_be_loaded_is_bad_input(source, message):
    with pytest.raises(hil.InputError, match=f"^sail-slew: law.name: .*{re.escape(message)}"):
        fly("sail-slew", own_law(source))
