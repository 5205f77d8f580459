import numpy as np
import pytest

import hil
from tests.support import fly

# The reference craft with tethers a tenth as long.
SHORT = {"tether.length_m": 4.5, "tether.mass_kg": 3.0, "tether.beads": 5, "kick.angle_deg": 0}
SHORT |= {"sensors.tension_noise_n": 0.01, "record_hz": 10}
SHORT |= {"requirements.residual_swing_m.max": 0.001}  # its ramps are a tenth as long too


def fault(target, kind, **more):
    return {"faults.test": {"target": target, "kind": kind, "start_s": 100.0, **more}}


@pytest.mark.slow
def test_the_reference_deployment_meets_its_requirements():
    result = fly("tether-deploy")
    abrupt = fly("tether-deploy", {"payout.profile": "constant", "kick.angle_deg": 0})
    assert result.status == "pass"
    assert result.metrics["payout_time_s"] < 1.2 * abrupt.metrics["payout_time_s"]
    assert result.metrics["residual_swing_m"] < 0.01 * abrupt.metrics["residual_swing_m"]
    assert result["reel_speed"].max() <= 0.01
    assert result.metrics["peak_wave_m"] == pytest.approx(45 * np.radians(1), rel=0.01)  # the kick


def test_the_rotor_takes_up_the_drums_momentum():
    result = fly("tether-deploy", SHORT)
    assert result.status == "pass"
    expected = hil.analyze(hil.load_scenario("tether-deploy", SHORT))["final_momentum_n_m_s"]
    assert result["rotor_momentum"][-20:].mean() == pytest.approx(expected, rel=1e-3)
    assert result.metrics["peak_hub_rate_deg_s"] < 0.001


def test_a_kick_decays_at_the_rate_of_the_loops_pole_and_not_without_the_damper():
    keys = SHORT | {"kick.angle_deg": 1, "tether.beads": 1}
    figures = hil.analyze(hil.load_scenario("tether-deploy", keys))
    swing = 2 * np.pi / figures["swing_period_s"]
    poles = [x for name, x in figures.items() if name.startswith("pole_")]
    decay = min(zip(poles[::2], poles[1::2], strict=True), key=lambda x: abs(x[1] - swing))[0]
    assert -decay / swing == pytest.approx(0.1, rel=0.1)
    settling = fly("tether-deploy", keys).metrics["kick_settle_s"]
    assert settling == pytest.approx(np.log(10) / -decay, abs=figures["swing_period_s"] / 2)
    undamped = fly("tether-deploy", keys | {"payout.damping_ratio": 0})
    assert undamped.metrics["kick_settle_s"] > figures["kick_deadline_s"]
    assert undamped.status == "fail"


@pytest.mark.parametrize(("size", "reason"), [(0.0, 1), (100.0, 2)], ids=["low", "high"])
def test_bad_tension_holds_the_payout_until_it_has_passed(size, reason):
    result = fly(
        "tether-deploy", SHORT | fault("measured_tension", "stuck", size=size, duration_s=20.0)
    )
    time = result["time"]
    held = (time > 102) & (time < 124)
    assert set(result["hold"][held]) == {reason}
    assert result["reel_speed"][held].max() < 1e-6
    assert result.metrics["hold_time_s"] == pytest.approx(25, abs=1)
    assert result.metrics["final_length_m"] == pytest.approx(4.5, abs=1e-3)
    assert result.metrics["min_tension_n"] > 0


def test_a_jammed_reel_is_given_up_for_good_while_the_drum_spins_on():
    result = fly(
        "tether-deploy", SHORT | fault("reel_speed_command", "stuck", size=0.0, duration_s=20.0)
    )
    after = result["time"] > 107
    assert result.status == "fail"
    assert set(result["hold"][after]) == {3}
    assert not result["reel_speed_command"][after].any()
    assert result.metrics["peak_spin_error_percent"] < 1


def test_the_payout_rides_through_lost_samples():
    sensors = "measured_length", "measured_tension", "measured_exit_angle", "measured_drum_rate"
    lossy = {x: {"target": x, "kind": "dropout", "probability": 0.2} for x in sensors}
    keys = {"faults": lossy, "requirements.residual_swing_m.max": 0.002}  # lost counts are noise
    assert fly("tether-deploy", SHORT | keys).status == "pass"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tether.speed_m_s": 1.3}, r"1\.3, but from 1\.25 on"),
        ({"tether.speed_m_s": 1, "payout.ramp_share": 0.01}, r"3\.51 m/s², .* only 1\.25 m/s²"),
        ({"tether.bead_shares": [1, 2]}, "has 2 values, but tether.beads is 15"),
        ({"reel.speed_limit_m_s": 0.005}, r"at most reel.speed_limit_m_s \(0.005\)"),
    ],
)
def test_a_payout_that_cannot_work_is_refused_with_its_figure(keys, words):
    with pytest.raises(hil.InputError, match=words):
        fly("tether-deploy", keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tether.speed_m_s": 0.03}, "132 N m, but rotor.torque_limit_n_m is 100"),
        ({"kick.angle_deg": 3}, "up to 288 N m, but drum.torque_limit_n_m is 200"),
        ({"hold.max_tension_n": 200}, "rises to 275 N"),
        ({"hold.min_tension_n": 3}, r"starts at 2\.62 N"),
    ],
)
def test_a_payout_in_trouble_is_warned_of_with_its_figure(keys, words):
    with pytest.warns(hil.GyrosailWarning, match=words):
        hil.analyze(hil.load_scenario("tether-deploy", keys))
