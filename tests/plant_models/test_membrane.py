import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from plant_models import Membrane
from tests.support import REFERENCE_FILM as FILM

films = st.builds(
    lambda radius, insert, spin, poisson: Membrane(
        radius, insert * radius, 1e-5, 1400, spin, poisson
    ),
    st.floats(0.5, 500),
    st.floats(0.01, 0.8),
    st.floats(0.05, 20),
    st.floats(0, 0.5),
)


def shot(film, near, diameters=1):
    """A frequency by another method: integrate from the rim, and aim for zero at the insert."""

    def at_insert(frequency):
        def load(r):
            return diameters**2 * film.stresses(r)[1] / r - film.density_kg_m3 * frequency**2 * r

        def slope(r, y):
            r = max(r, film.insert_radius_m)
            return [y[1] / (r * film.stresses(r)[0]), load(r) * y[0]]

        gap = 1e-8 * film.radius_m
        span, start = (film.radius_m - gap, film.insert_radius_m), [1, -gap * load(film.radius_m)]
        return solve_ivp(slope, span, start, "DOP853", rtol=1e-9, atol=1e-14).y[0, -1]

    return brentq(at_insert, 0.99 * near, 1.01 * near, rtol=1e-9)


def test_reference_mass_and_momentum():
    assert FILM.mass_kg == pytest.approx(130.627, abs=5e-4)
    assert FILM.axial_inertia_kg_m2 == pytest.approx(164_917, abs=0.5)
    assert FILM.axial_inertia_kg_m2 * FILM.spin_rad_s == pytest.approx(82_459, abs=0.5)


def test_reference_stresses():
    radial, hoop = FILM.stresses([5, 25, 50])
    assert radial == pytest.approx([524_617, 283_647, 0], abs=0.5)
    assert hoop[1:] == pytest.approx([303_817, 128_089], abs=0.5)


def test_reference_modes():
    modes = FILM.modes(4)
    ratios = [mode.frequency_rad_s / FILM.spin_rad_s for mode in modes]
    assert ratios[0] == pytest.approx(1.019755, abs=5e-7)
    assert ratios[1:] == pytest.approx([2.53591, 3.95348, 5.35902], rel=3e-5)
    assert ratios == pytest.approx([shot(FILM, m.frequency_rad_s) / 0.5 for m in modes], rel=1e-7)
    assert modes[0].k2_per_s2 == pytest.approx(0.0099753, abs=5e-8)
    assert modes[0].share == pytest.approx(0.999085, abs=5e-7)
    assert [mode.share for mode in modes[1:3]] == pytest.approx([3.738e-4, 1.482e-4], abs=5e-8)


def test_the_published_estimate_of_stiffness_is_close_for_a_small_insert():
    def estimate(film):
        ratio = film.insert_radius_m * film.spin_rad_s / film.radius_m
        return (3 + film.poisson) ** 2 * ratio**2 / (2 * (1 + film.poisson))

    assert estimate(FILM) == pytest.approx(0.010321, abs=5e-7)
    small = replace(FILM, insert_radius_m=0.05)
    assert small.modes(1)[0].k2_per_s2 == pytest.approx(estimate(small), rel=0.011)


def test_reference_still_shape():
    assert FILM.still_shape([5, 25, 50], 0.5236e-3) == pytest.approx(
        [0, 1.26665, 2.66704], abs=5e-6
    )


def test_the_sum_over_modes_converges_to_the_still_shape():
    radii, rate = np.linspace(5, 50, 46), 0.5236e-3

    def error(count):
        modes = FILM.modes(count)
        total = sum(2 * FILM.spin_rad_s * rate / m.k2_per_s2 * m.shape(radii) for m in modes)
        return np.abs(total - FILM.still_shape(radii, rate)).max()

    assert error(12) < error(6) < error(3) < error(1)
    assert error(12) < 2e-5


def test_near_the_insert_the_film_moves_far_less_than_a_flat_disc():
    assert FILM.modes(1)[0].shape(5.4) * math.radians(3.5) == pytest.approx(0.040, abs=1e-3)


@given(films)
def test_stresses_balance_the_centrifugal_load_and_meet_both_edges(film):
    r = np.linspace(film.insert_radius_m, film.radius_m, 7)[1:-1]
    step, load = 1e-6 * r, film.density_kg_m3 * film.spin_rad_s**2
    outer, inner = ((r + s) * film.stresses(r + s)[0] for s in (step, -step))
    assert film.stresses(r)[1] - (outer - inner) / (2 * step) == pytest.approx(
        load * r**2, rel=1e-5
    )
    (clamped, rim), (hoop, _) = film.stresses([film.insert_radius_m, film.radius_m])
    assert [rim, hoop] == pytest.approx([0, film.poisson * clamped], abs=1e-9 * clamped)


@settings(max_examples=10)
@given(films, st.integers(0, 3))
def test_frequencies_agree_with_shooting(film, diameters):
    found = film.modes(2, diameters)[1].frequency_rad_s
    assert shot(film, found, diameters) == pytest.approx(found, rel=1e-6)


@pytest.mark.parametrize(("diameters", "circles"), [(1, 1), (2, 0), (2, 2), (3, 1)])
def test_a_vanishing_insert_gives_the_free_disc_of_lamb_and_southwell(diameters, circles):
    order, nu = diameters + 2 * circles, FILM.poisson
    expected = order * (order + 2) * (3 + nu) / 8 - diameters**2 * (1 + 3 * nu) / 8
    mode = replace(FILM, insert_radius_m=0.01).modes(circles + 1, diameters)[-1]
    assert (mode.frequency_rad_s / FILM.spin_rad_s) ** 2 == pytest.approx(expected, rel=1e-5)


@given(films)
def test_shares_add_up_to_nearly_the_whole(film):
    assert 0.97 < sum(mode.share for mode in film.modes(12)) < 1


@pytest.mark.parametrize(
    "change", [{"insert_radius_m": 60}, {"spin_rad_s": 0}, {"radius_m": math.nan}, {"poisson": 0.7}]
)
def test_an_impossible_film_is_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(FILM, **change)
