import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special

from firmware_interface.signals import TIME
from plant_models.basin import FloatingSheet
from plant_models.basin.signals import LOAD_POSITION, LOAD_SPEED, deflection
from plant_models.basin.tank import FloatingFilm, Load, Tank

RUBBER = FloatingSheet(0.002, 1e7, 2300, 0.5, depth_m=0.6)
SMALL_BASIN = Tank(RUBBER, 5.0, 1.8, damping=0.02, cutoff=4 / RUBBER.length_m)
ROLLER = Load(force=1.0791, radius=0.01, ramp_time=0.5)


def towed(film, speed, seconds, start=0.5):
    """The deflection at each head, for a load at constant speed."""
    state, rows = film.initial_state(), []
    for time in np.arange(round(seconds / film.period)) * film.period:
        inputs = {TIME: time, LOAD_POSITION: start + speed * time, LOAD_SPEED: speed}
        state, outputs = film.step(state, inputs)
        rows.append([outputs[deflection(x + 1)] for x in range(len(film.places))])
    return np.array(rows)


def test_the_small_basins_reference_values():
    assert RUBBER.rigidity_n_m == pytest.approx(8.8889e-3, rel=1e-4)
    assert (RUBBER.length_m, RUBBER.time_s) == pytest.approx((30.853e-3, 56.08e-3), rel=1e-4)
    assert RUBBER.critical_speed_m_s == pytest.approx(0.6901, abs=5e-5)
    assert RUBBER.critical_wavelength_m == pytest.approx(0.2466, abs=5e-5)
    assert RUBBER.leading_wavelength_m(1) == pytest.approx(0.1292, abs=5e-5)
    assert RUBBER.trailing_wavelength_m(1) == pytest.approx(0.6636, abs=5e-5)
    assert RUBBER.static_deflection_m(1.0791) == pytest.approx(14.445e-3, rel=1e-4)
    assert SMALL_BASIN.counts.sum() == 6145


def test_the_published_speed_and_wavelength_on_shallow_water():
    shallow = replace(RUBBER, depth_m=0.02)
    assert round(shallow.critical_speed_m_s, 2) == 0.44
    assert round(shallow.leading_wavelength_m(0.5), 2) == 0.23
    assert shallow.trailing_wavelength_m(0.5) is None
    assert shallow.leading_wavelength_m(0.43) is None


def test_the_critical_speed_has_its_closed_form_limits():
    massless = replace(RUBBER, density_kg_m3=1e-9, depth_m=1e3)
    deep = 2 / 3 ** (3 / 8) * math.sqrt(9.81 * RUBBER.length_m)
    assert massless.critical_speed_m_s == pytest.approx(deep, rel=1e-9)
    puddle = replace(massless, depth_m=1e-4)
    assert puddle.critical_speed_m_s == pytest.approx(math.sqrt(9.81e-4), rel=1e-9)


def test_a_sheet_of_the_same_material_scales_exactly():
    big = RUBBER.at_full_scale(5e9, RUBBER.density_kg_m3, RUBBER.poisson)
    assert big.length_m == pytest.approx(500 * RUBBER.length_m)
    assert big.critical_speed_m_s == pytest.approx(500**0.5 * RUBBER.critical_speed_m_s)
    assert big.static_deflection_m(500**3) == pytest.approx(500 * RUBBER.static_deflection_m(1))
    assert RUBBER.at_full_scale(5e9, 920, 1 / 3).critical_speed_m_s == pytest.approx(
        15.59, abs=5e-3
    )


@pytest.mark.parametrize(
    ("speed", "peak_mm", "time_s"), [(0.35, 6.40, 5.718), (0.69, 20.68, 2.926), (1, 10.18, 2.096)]
)
def test_the_peaks_under_a_moving_load(speed, peak_mm, time_s):
    film = FloatingFilm(1e-3, SMALL_BASIN, ROLLER, ((2.5, 0.05),), 0.1)
    depths = towed(film, speed, time_s + 0.3)
    assert 1e3 * depths.max() == pytest.approx(peak_mm, rel=0.01)
    assert depths.argmax() * 1e-3 == pytest.approx(time_s, abs=2e-3)


def test_a_load_at_rest_makes_the_endless_plates_bowl():
    radii = (0, 0.05, 0.1)
    tank = replace(SMALL_BASIN, damping=0.9, cutoff=2 * SMALL_BASIN.cutoff)
    film = FloatingFilm(1.0, tank, ROLLER, tuple((2.5, y) for y in radii), 0.1)

    def hankel(k, radius):
        footprint = math.exp(-((k * ROLLER.radius) ** 2) / 2)
        return ROLLER.force * footprint * special.j0(k * radius) * k / RUBBER.stiffness(k)

    endless = [integrate.quad(hankel, 0, 1e3, (r,), limit=200)[0] / (2 * math.pi) for r in radii]
    assert endless == pytest.approx([12.798e-3, 5.431e-3, 0.639e-3], abs=1e-6)
    displaced = ROLLER.force / (9810 * 5.0 * 1.8)  # the water that a tank's walls keep in
    assert towed(film, 0, 30, start=2.5)[-1] + displaced == pytest.approx(endless, abs=2e-6)


def test_one_mode_follows_its_differential_equation():
    tank = Tank(RUBBER, 1.0, 0.1, damping=0.1, cutoff=1.5 * math.pi)
    film = FloatingFilm(1e-3, tank, Load(1.0, 0.0, 0.0), ((0.0, 0.0),), 0.1)
    omega, mass = RUBBER.frequency_rad_s(math.pi), RUBBER.mass(math.pi) * 1.0 * 0.1 / 2

    def slope(time, q):
        force = math.cos(math.pi * (0.1 + 0.4 * time))
        return q[1], force / mass - 0.2 * omega * q[1] - omega**2 * q[0]

    times = np.arange(2000) * 1e-3
    exact = integrate.solve_ivp(slope, (0, 2), [0, 0], t_eval=times, rtol=1e-10, atol=1e-13).y[0]
    assert towed(film, 0.4, 2, start=0.1)[:, 0] == pytest.approx(exact, abs=1e-5 * exact.max())
