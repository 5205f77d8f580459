import math

import control
import numpy as np
import pytest

import hil
from controller.sail.published_law import three_gain_law
from plant_models.sail.dynamics import Craft, FilmMode
from plant_models.sail.linear import linear_platform
from plant_models.sail.published_model import published_model
from tests.support import REFERENCE_FILM as FILM
from tests.support import open_loop

A, SPIN, K2 = FILM.axial_inertia_kg_m2, FILM.spin_rad_s, FILM.modes(1)[0].k2_per_s2


def frequencies(dynamics):
    return np.unique(np.abs(np.linalg.eigvals(dynamics).imag).round(9))


def test_with_the_hub_held_still_the_film_nutates_and_precesses():
    precession, nutation = frequencies(published_model(1e30, A, SPIN, K2).A[4:, 4:])
    assert nutation == pytest.approx(1.00988, abs=5e-6)
    assert precession == pytest.approx(0.009877, abs=1e-6)
    assert 2 * math.pi / precession == pytest.approx(636, abs=0.5)


def test_a_free_hub_adds_its_own_mode():
    assert frequencies(published_model(1e4, A, SPIN, K2).A)[-1] == pytest.approx(8.256, abs=5e-4)


def test_the_jacobian_of_our_equations_is_the_published_model():
    whole_film = Craft(np.array([15e3, 1e4, 1e4]), A, SPIN, (FilmMode(1.0, A / 2, K2, None),))
    published = published_model(1e4, A, SPIN, K2)
    ours = linear_platform(whole_film)[published.output_labels, published.input_labels]
    for frequency in (0.003, 0.5, 1.0, 8.0, 40.0):
        assert ours(1j * frequency) == pytest.approx(published(1j * frequency), rel=1e-7, abs=1e-9)


def test_the_linear_plant_predicts_small_motions_of_the_nonlinear_one():
    overrides = {"sail.damping_s": 0.01, "plant_error.stiffness": 1.2, "gimbal.lag_s": 0}
    run = open_loop(lambda t: (1e-5 * np.array([np.sin(t), np.cos(3 * t)]), 0.01), 20, overrides)
    plant = hil.linear_plant(hil.load_scenario("sail-slew", overrides))
    assert isinstance(plant, control.StateSpace)
    inputs = np.column_stack([run["gimbal_rate"], run["rotor_torque"]]).T
    outputs = control.forced_response(plant.sample(0.01), U=inputs).outputs
    for label, truth in {
        "tilt_y": run["tilt"][:, 0],
        "hub_rate_z": run["hub_rate"][:, 2],
        "hub_angle_x": 2 * run["attitude"][:, 1],
        "gimbal_angle_z": run["gimbal_angle"][:, 1],
    }.items():
        assert outputs[plant.output_index[label]] == pytest.approx(
            truth, abs=1e-3 * abs(truth).max()
        )


def test_the_linear_plant_is_ready_for_an_lqr_design():
    plant = hil.linear_plant(hil.load_scenario("sail-slew", {"sail.modes": 1}))
    _, _, poles = control.lqr(plant, np.eye(plant.nstates), np.diag([1, 1, 1e-6]))
    assert poles.real.max() < -1e-3


def test_the_published_gains_barely_damp_the_film():
    plant = published_model(1e4, A, SPIN, 0.0103)
    law = [three_gain_law([0.8, 3.6, 1.2], x[:2], x[2:4], x[6:]).full() for x in np.eye(8)]
    poles = np.linalg.eigvals(plant.A + plant.B @ np.hstack(law))
    fast, hub, precession, nutation = np.sort_complex(poles[poles.imag > 0])
    assert fast == pytest.approx(-19.50 + 8.37j, abs=0.007)
    assert hub == pytest.approx(-0.290 + 0.119j, abs=7e-4)
    assert precession == pytest.approx(-0.00015 + 0.01007j, abs=7e-6)
    assert nutation.real == pytest.approx(0.00062, abs=5e-6)
    assert nutation.imag == pytest.approx(1.0151, abs=5e-5)


def tilt_under(hub_rate_deg_s):
    """The film's tilt, in degrees, for a hub rate about y that is given each second."""
    film = published_model(1e30, A, SPIN, K2).A[4:, [4, 5, 6, 7, 2]]
    system = control.ss(film[:, :4], film[:, 4:], np.eye(2, 4), 0).sample(1.0)
    return np.hypot(*control.forced_response(system, U=hub_rate_deg_s).outputs)


def test_the_published_slew_conflicts_with_its_own_tilt_limit():
    ramped = tilt_under(0.06 * np.minimum(np.arange(2000) / 636, 1))
    assert ramped[-1] == pytest.approx(6.0, abs=0.05)
    assert 1.9 < tilt_under(np.full(2000, 0.06)).max() / ramped[-1] <= 2
    assert 0.06 * 3.5 / ramped[-1] == pytest.approx(0.0349, abs=1e-4)


def test_two_steps_half_a_precession_period_apart_cancel_the_ringing():
    t, rate = np.arange(4000), 90 / 2578
    profile = rate / 2 * sum((t >= on) & (t < on + 2578) for on in (0, 318))
    assert np.flatnonzero(profile)[-1] + 1 == 2896
    tilt = tilt_under(profile)
    assert tilt[400:2500] == pytest.approx(3.5, abs=0.05)
    assert tilt[2900:].max() < 0.1
