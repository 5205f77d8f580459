import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from hil.errors import Fault
from plant_models.tether import constant_payout_offset, slowing_payout_offset, trailing_angle
from plant_models.tether.deployer import Deployer
from plant_models.tether.statics import StraightTether, film_masses
from tests.support import REFERENCE_FILM, fly, open_loop

V, A, SPIN, SLOWING = 0.01, 1.0, 0.5, 2e-5
RUNS_ON = {"payout.ends_run": False, "tether.distribution": "uniform", "requirements": {}}


@pytest.mark.parametrize(
    ("time", "offset"), [(5, -0.00198827), (100, -0.0400617), (500, -0.199978)]
)
def test_the_bessel_solution_has_the_reference_values(time, offset):
    assert constant_payout_offset(time, V, A, SPIN) == pytest.approx(offset, rel=3e-6)


def test_the_hypergeometric_solution_has_the_reference_values():
    offsets = slowing_payout_offset([100, 250, 500], V, SLOWING, A, SPIN)
    assert offsets[:2] == pytest.approx([-0.0287782, -0.0374320], rel=3e-6)
    assert offsets[2] == pytest.approx(4.50e-5, rel=2e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: trailing_angle(0.25, A, SPIN), "under 0.25"),
        (lambda: constant_payout_offset(1, V, 0, SPIN), "radius_m is 0"),
        (lambda: constant_payout_offset(-1, V, A, SPIN), "time_s must be from 0"),
        (lambda: slowing_payout_offset(501, V, SLOWING, A, SPIN), "from 0 to 500"),
    ],
)
def test_a_closed_form_refuses_what_it_does_not_cover(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize(
    ("length", "offset"), [(0.05, -0.00198803), (1, -0.0400623), (5, -0.199970)]
)
def test_the_tip_mass_meets_the_table_for_constant_payout(length, offset):
    result = fly("tether-point-mass", {"tether.length_m": length})
    assert result.status == "pass"
    assert result.metrics["final_length_m"] == pytest.approx(length, rel=1e-6)
    assert result.metrics["final_tip_offset_m"] == pytest.approx(offset, rel=1e-3)


def test_the_tip_mass_meets_the_table_for_slowing_payout():
    keys = {"payout.profile": "slowing", "tether.length_m": 2.5, "reel.lag_s": 0}
    result = fly("tether-point-mass", RUNS_ON | keys)
    lengths = [V * time - SLOWING * time**2 / 2 for time in (100, 250)]
    offsets = np.interp(lengths, result["tether_length"], result["tip_offset"])
    assert offsets == pytest.approx([-0.0287802, -0.0374325], rel=1e-3)
    assert result.metrics["residual_swing_m"] == pytest.approx(0.00057, rel=0.03)


def test_an_abrupt_stop_leaves_the_published_swing_at_the_published_frequency():
    result = fly("tether-point-mass", RUNS_ON | {"tether.length_m": 2.5})
    frequency = SPIN * (A / 2.5) ** 0.5
    softened = np.sinc(frequency / (2 * math.pi))  # by the ramp of 1 s
    assert result.metrics["residual_swing_m"] == pytest.approx(0.1 * softened, rel=1e-3)
    time, offset = (result[name][result["time"] > 255] for name in ("time", "tip_offset"))
    rising = time[1:][np.diff(np.sign(offset)) > 0]
    assert np.diff(rising).mean() == pytest.approx(2 * math.pi / frequency, rel=3e-3)


def test_another_drum_follows_the_bessel_solution():
    speed, radius, spin = 0.02, 2.0, 0.8
    keys = {"tether.speed_m_s": speed, "drum.radius_m": radius, "drum.spin_rad_s": spin}
    result = fly("tether-point-mass", keys | {"tether.length_m": 3})
    expected = constant_payout_offset(result["tether_length"] / speed, speed, radius, spin)
    assert result["tip_offset"] == pytest.approx(expected, abs=1e-5)


def test_one_bead_follows_the_tip_equations_at_large_angles_on_a_driven_drum():
    inertia, torque, mass, speed = 30.0, 0.3, 1.0, 0.1
    keys = {"drum.spin_held": False, "drum.inertia_kg_m2": inertia, "tether.speed_m_s": speed}
    flown = open_loop(lambda _: (speed, torque, 0), 30, keys | RUNS_ON, "tether-point-mass")

    def solved(length, angle, rate, spin):
        """The tension and the drum's acceleration, which depend on each other."""
        pull = mass * (A * spin**2 * math.cos(angle) + length * (spin + rate) ** 2)
        lever = A * math.sin(angle)
        return np.linalg.solve([[1, mass * lever], [-4 * lever, inertia]], [pull, torque])

    def slope(_, state):
        length, angle, rate, spin = state
        spin_up = solved(*state)[1]
        push = 2 * speed * (rate + spin) + A * spin**2 * math.sin(angle)
        return speed, rate, -(push + spin_up * (length + A * math.cos(angle))) / length, spin_up

    names = "tether_length", "exit_angle", "drum_spin"
    (length, angle, spin), first = (flown[name] for name in names), 200
    rate = (8 * (angle[first + 1] - angle[first - 1]) - angle[first + 2] + angle[first - 2]) / 0.12
    start = length[first], angle[first], rate, spin[first]
    end = solve_ivp(slope, flown["time"][[first, -1]], start, rtol=1e-11, atol=1e-12).y[:, -1]
    assert abs(angle).max() > 0.4
    assert [length[-1], angle[-1], spin[-1]] == pytest.approx(end[[0, 1, 3]], rel=1e-6)
    assert flown["tension"][-1] == pytest.approx(solved(*end)[0], rel=1e-6)


@pytest.mark.slow
def test_a_chain_follows_a_model_of_stiff_springs():
    masses, spacing, kick = np.array([1.0, 3.0, 2.0]), 0.5, math.radians(30)
    keys = {"tether.beads": 3, "tether.bead_shares": masses[::-1], "tether.mass_kg": masses.sum()}
    keys |= {"tether.length_m": 1.5, "kick.angle_deg": 30, "kick.time_s": 0}

    def deployed(block):
        return replace(block, starts_deployed=True) if isinstance(block, Deployer) else block

    flown = open_loop(lambda _: (0, 0, 0), 5, keys | RUNS_ON, "tether-point-mass", deployed)

    def slope(time, state):
        places, velocities = state[:3], state[3:]
        threads = np.diff(places, prepend=A * np.exp(1j * SPIN * time))
        pulls = 1e5 * (abs(threads) - spacing) * threads / abs(threads)
        return np.concatenate([velocities, np.diff(pulls, append=0) / masses])

    places = A + spacing * np.arange(1, 4) * np.exp(1j * kick)
    start, end = np.concatenate([places, 1j * SPIN * places]), flown["time"][-1]
    inertial = solve_ivp(slope, (0, end), start, "DOP853", rtol=1e-7, atol=1e-9).y[:3, -1]
    offsets = (inertial * np.exp(-1j * SPIN * end)).imag
    assert flown["bead_offset"][-1] == pytest.approx(offsets, abs=3e-4)


@pytest.mark.parametrize("shares", [[1] * 6, [5, 1, 0.5, 3, 1, 2]])
def test_any_chain_stays_on_the_trailing_line(shares):
    keys = {"tether.beads": 6, "tether.length_m": 3, "tether.mass_kg": 6, "tether.speed_m_s": 0.1}
    keys |= {"tether.release": "trailing", "tether.bead_shares": shares}
    result = fly("tether-point-mass", keys)
    angle = trailing_angle(0.1, A, SPIN)
    assert angle == pytest.approx(-math.asin(0.4))
    assert result["exit_angle"][1:] == pytest.approx(angle, abs=1e-6)
    assert result.metrics["final_tip_offset_m"] == pytest.approx(3 * math.sin(angle), rel=1e-3)


@pytest.mark.slow
def test_six_beads_swing_far_less_after_a_slowing_payout():
    keys = RUNS_ON | {"tether.beads": 6, "tether.length_m": 3, "tether.mass_kg": 6}
    constant, slowing = (
        fly("tether-point-mass", keys | {"payout.profile": profile}).metrics["residual_swing_m"]
        for profile in ("constant", "slowing")
    )
    assert constant == pytest.approx(3 * 2 * V / (SPIN * A), rel=0.1)  # with the release's waves
    assert slowing < constant / 10


@pytest.mark.slow
def test_waves_pile_up_with_radial_release_only():
    radial, trailing = (fly("tether-chain", {"tether.release": x}) for x in ("radial", "trailing"))
    assert radial.status == trailing.status == "pass"
    angle, length = trailing_angle(V, 5, SPIN), radial["tether_length"][:, None]
    distances = 0.05 + (length - 0.05) % 0.5 + 0.5 * np.arange(50)
    off_line = (radial["bead_offset"] - angle * distances) * (distances < length)
    squares = [x.mean() for x in np.array_split(np.sum(off_line**2, axis=1), 5)]
    assert np.all(np.diff(squares) > squares[0])  # each fifth of the payout adds its own
    assert radial.metrics["peak_wave_m"] > 4 * 0.05 * -angle  # which is one release's kink
    assert trailing.metrics["peak_wave_m"] < radial.metrics["peak_wave_m"] / 10


@pytest.mark.parametrize("release", ["radial", "trailing"])
def test_a_free_drum_keeps_its_momentum_and_slows_as_a_skater_does(release):
    keys = {"tether.beads": 6, "tether.length_m": 3, "tether.mass_kg": 6, "tether.release": release}
    keys |= {"drum.spin_held": False, "drum.inertia_kg_m2": 100}
    flown = open_loop(lambda _: (0.02, 0, 0), 147, keys | RUNS_ON, "tether-point-mass")
    assert flown["drum_momentum"] == pytest.approx(flown["drum_momentum"][0], rel=1e-7)
    radii = A + flown["tether_length"][-1] - 0.5 * np.arange(6)
    before, after = 100 + 24 * 1.05**2, 100 + 4 * np.sum(radii**2)
    assert flown["drum_spin"][-1] == pytest.approx(SPIN * before / after, rel=0.02)


def test_a_tether_that_is_paid_out_too_briskly_is_reported_slack():
    with pytest.raises(Fault, match=r"at 2\.01 s, the tethers went slack"):
        open_loop(lambda t: (0.001 if t < 2 else 0.02, 0, 0), 5, RUNS_ON, "tether-point-mass")


def test_folded_beads_have_the_films_inertia_and_a_fine_chain_has_the_ropes_modes():
    film = REFERENCE_FILM
    folded = StraightTether(film.mass_kg * film_masses(15, 5, 45), 45, 5, SPIN)
    assert folded.inertia == pytest.approx(film.axial_inertia_kg_m2, rel=5e-3)
    # A uniform rope from the axis has Legendre's modes: ω² = (n(n + 1)/2 − 1) Ω² for odd n.
    rope = StraightTether(np.ones(1000), 1, 1e-6, 1)
    assert rope.frequencies[1:3] ** 2 == pytest.approx([5, 14], rel=3e-3)
