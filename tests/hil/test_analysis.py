import numpy as np
import pytest

import hil
from tests.support import fly


def analyzed(name, overrides=None):
    return hil.analyze(hil.load_scenario(name, overrides))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "deadline"), [("sail-detumble", 300), ("sail-slew", 3000)])
def test_the_reference_design_is_stable_with_a_margin(name, deadline):
    figures = analyzed(name)
    assert figures["mass_kg"] == pytest.approx(130.627, abs=5e-4)
    assert figures["k2_per_s2"] == pytest.approx(0.0099753, abs=5e-8)
    assert figures["first_mode_share"] == pytest.approx(0.999085, abs=5e-7)
    assert figures["deadline_s"] == deadline
    assert figures["stable"]
    assert figures["disk_margin"] > 0.5


def test_deadline_and_length_follow_the_parameters():
    assert analyzed("sail-slew")["min_slew_time_s"] == pytest.approx(2578, abs=0.5)
    for stiffness in (0.8, 0.9, 1.1, 1.2):
        figures = analyzed("sail-slew", {"plant_error.stiffness": stiffness})
        limit = figures["min_slew_time_s"]
        assert limit == pytest.approx(2578 / stiffness, abs=0.5)
        assert limit < figures["deadline_s"] <= 1.25 * limit
        assert figures["duration_s"] > figures["deadline_s"]
    assert analyzed("sail-detumble", {"plant_error.hub_inertia": 1.1})["deadline_s"] == 600


def test_the_unstable_pole_is_the_growth_that_a_run_shows():
    overrides = {"slew.angle_deg": 0, "initial.rate_deg_s": [0, 0.1, 0], "duration_s": 2500}
    with pytest.warns(hil.GyrosailWarning, match="unstable"):
        figures, run = analyzed("sail-published", overrides), fly("sail-published", overrides)
    assert not figures["stable"]
    assert figures["pole_1_real_per_s"] == pytest.approx(0.00062, rel=0.05)
    nutation = np.linalg.norm(np.diff(run["tilt"], axis=0), axis=1)
    early, late = (nutation[start : start + 1272].mean() for start in (1000, 3000))
    assert np.log(late / early) / 1000 == pytest.approx(figures["pole_1_real_per_s"], rel=0.03)


def test_the_slowest_pole_is_the_decay_that_a_run_shows():
    overrides = {"duration_s": 6000, "record_hz": 4, "gyro.random_walk_deg_sqrt_h": 0}
    overrides |= {"gimbal.encoder_bits": 40}
    figures, run = analyzed("sail-detumble", overrides), fly("sail-detumble", overrides)
    second_mode = run["mode_tilt"][:, 2] + 1j * run["mode_tilt"][:, 3]
    still = second_mode * np.exp(1j * figures["pole_1_imag_rad_s"] * run["time"])
    early, late = (abs(still[start : start + 2000].mean()) for start in (4000, 20_000))
    assert np.log(late / early) / 4000 == pytest.approx(figures["pole_1_real_per_s"], rel=0.1)


def test_the_poles_include_the_loops_delay():
    """The published gains bear the servo's lag at 100 Hz, but not with the delay of 20 Hz."""
    with pytest.warns(hil.GyrosailWarning, match="unstable"):
        quick, slow = (analyzed("sail-published", {"rate_hz": rate}) for rate in (100, 20))
    assert quick["pole_1_real_per_s"] < 0.001
    assert slow["pole_1_real_per_s"] > 1
