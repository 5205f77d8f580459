import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hil
from controller.orbit import CubicDamping, Hold, Verdict
from plant_models.orbit import Spinner
from tests.support import fly

pytestmark = pytest.mark.filterwarnings("ignore:.*under the published law")

UNDAMPED = {"damping.own_rate": [0, 0], "damping.other_rate": [0, 0]}
TARGET = math.radians(60), math.radians(30)


def at(beta, theta=60, psi=30, alpha=1.5):
    keys = "spinner.beta", "target.theta_deg", "target.psi_deg", "spinner.alpha"
    return dict(zip(keys, (beta, theta, psi, alpha), strict=True))


def by_euler_angles(hold, offset, times, rates=(0, 0)):
    def slope(_, state):
        torques = hold.torques + hold.damping.torques(state[:2], state[2:])
        return *state[2:], *hold.spinner.accelerations(hold.target + state[:2], state[2:], torques)

    first = [*offset, *rates]
    return solve_ivp(slope, (0, times[-1]), first, "DOP853", times, rtol=1e-9, atol=1e-11).y


@pytest.mark.parametrize(
    ("beta", "row", "verdict"),
    [
        (-3, [-1.62380, 0.97428, 1.71967, 2.78033, 1.00000, 2.52488], Verdict.SETTLES),
        (2, [0.54127, -1.19078, -2.45197, -0.54803, 0.46151, 2.90035], Verdict.DESTABILISED),
    ],
)
def test_analyze_gives_the_tabled_figures(beta, row, verdict):
    figures = hil.analyze(hil.load_scenario("orbit-hold", at(beta)))
    names = ["holding_torque_theta", "holding_torque_psi", "k_eigenvalue_1", "k_eigenvalue_2"]
    assert [figures[x] for x in (*names, "frequency_1", "frequency_2")] == pytest.approx(
        row, abs=5e-6
    )
    assert figures["verdict"] == verdict
    assert figures["passes_kamenkov"] == (verdict == Verdict.SETTLES)


@pytest.mark.parametrize(
    ("overrides", "error", "status"),
    [
        (at(-3), 0.0173, "pass"),
        (at(-3) | UNDAMPED, 0.0621, "pass"),
        (at(2), 1.8, "fail"),
        (at(2) | UNDAMPED, 0.101, "pass"),
    ],
)
def test_the_late_errors_are_the_tabled_ones(overrides, error, status):
    result = fly("orbit-hold", overrides)
    assert result.metrics["late_error_rad"] == pytest.approx(error, rel=0.015)
    assert result.status == status


def test_the_euler_angle_equations_agree_with_the_quaternion_plant():
    gains = {"own_rate": [1, 2], "other_rate": [0.5, 3], "offset": [2, 1]}
    keys = at(-2.5, 110, -40, alpha=0.7) | {f"damping.{x}": pair for x, pair in gains.items()}
    keys |= {"orbit.rate_rad_s": 0.01, "spinner.transverse_inertia_kg_m2": 500, "rate_hz": 10}
    keys |= {
        "tracker.noise_arcsec": 0,
        "gyro.random_walk_deg_sqrt_h": 0,
        "gyro.bias_deg_h": [0] * 3,
    }
    result = fly("orbit-hold", keys | {"initial.offset_rad": [0.4, -0.5], "duration_s": 1000})
    hold = Hold(Spinner(0.7, -2.5), np.radians([110, -40]), CubicDamping(**gains))
    expected = by_euler_angles(hold, [0.4, -0.5], 0.01 * result["time"])
    assert np.ptp(expected[:2], axis=1).min() > 0.3
    assert np.abs(result["angle_offset"] - expected[:2].T).max() < 5e-5
    assert np.ptp(result["hub_rate"][:, 2]) < 1e-12


@pytest.mark.parametrize("beta", [-3, pytest.param(2, marks=pytest.mark.slow)])
def test_kamenkovs_coefficients_are_the_modes_rates_of_growth(beta):
    hold = Hold(Spinner(1.5, beta), TARGET, CubicDamping((5, 2), (1, 4), (3, 6)))
    roots, vectors = np.linalg.eig(hold.spinner.linearized(TARGET)[0])
    modes = vectors[:, np.argsort(roots.imag)[2:]]
    modes /= np.linalg.norm(modes[:2], axis=0)
    basis, times = np.hstack([modes.real, modes.imag]), np.linspace(0, 150, 3001)
    for amplitudes in ([0.004, 0.002], [0.001, 0.004]):
        start = modes.real @ amplitudes
        free = Hold(hold.spinner, TARGET, CubicDamping())
        damped, undamped = (
            np.hypot(
                *np.split(
                    np.linalg.solve(basis, by_euler_angles(x, start[:2], times, start[2:])), 2
                )
            )
            for x in (hold, free)
        )
        growth = np.polyfit(times, np.log(damped / undamped).T, 1)[0]
        assert growth == pytest.approx(hold.kamenkov @ np.square(amplitudes), rel=0.05)


@pytest.mark.parametrize(
    ("overrides", "verdict"),
    [
        (at(-3, 120, -50), Verdict.SETTLES),
        (at(4, 75, 160, alpha=0.8), Verdict.SETTLES),
        (at(-3, 90, 0) | UNDAMPED, Verdict.STABLE),
        (at(-3, 80, 170), Verdict.DESTABILISED),
        (at(-3, 80, 170) | UNDAMPED, Verdict.SPIN_STABLE),
        (at(-3, 25, 90), Verdict.UNSTABLE),  # a saddle
        (at(0.4, 85, 5) | UNDAMPED, Verdict.UNSTABLE),  # a summit, with too little spin
    ],
)
def test_each_verdict_is_what_a_flight_shows(overrides, verdict):
    scenario = hil.load_scenario("orbit-hold", overrides)
    figures, result = hil.analyze(scenario), hil.run(scenario)
    assert figures["verdict"] == verdict
    error, time = result["angle_error"], result["time"]
    early, late = error[time < 20].max(), error[time > 900].max()
    if verdict == Verdict.SETTLES:
        assert late < early / 2
    elif verdict == Verdict.UNSTABLE:
        assert error[time < 10 / figures["growth_rate"]].max() > 0.2
    elif verdict == Verdict.DESTABILISED:
        assert early < 0.2 < late
    else:
        assert late == pytest.approx(early, rel=0.1)


@pytest.mark.parametrize("overrides", [at(2), at(-3, 25, 90), at(0.4, 85, 5), at(0, 150, -100)])
def test_the_linear_law_holds_what_the_published_one_cannot(overrides):
    with pytest.warns(hil.GyrosailWarning, match='law.name = "linear" holds it'):
        hil.analyze(hil.load_scenario("orbit-hold", overrides))
    result = fly("orbit-hold", overrides | {"law.name": "linear"})
    assert result.metrics["late_error_rad"] < 1e-3


def test_the_linear_plant_is_in_si_units():
    plant = hil.linear_plant(hil.load_scenario("orbit-linear"))
    assert np.sort(plant.poles().imag)[2:] / 0.0011 == pytest.approx([0.46151, 2.90035], abs=5e-6)
    stiffness = np.linalg.inv(plant.dcgain()[:2]) / (1000 * 0.0011**2)
    assert np.linalg.eigvalsh(stiffness) == pytest.approx([-2.45197, -0.54803], abs=5e-6)


def test_the_report_maps_the_verdict():
    hil.run(hil.load_scenario("orbit-hold", at(2) | {"duration_s": 100}), "run")
    page = Path("run/report.html").read_text()
    assert "This one is destabilised by the damping" in page
    assert "normal form" in page


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"target.theta_deg": 0}, "target.theta_deg is 0°.*Euler angles are singular"),
        ({"target.theta_deg": 179.9}, "Euler angles are singular"),
        ({"initial.offset_rad": [-1.04, 0]}, "initial.offset_rad puts θ at 0.41"),
        ({"torquers.limit_n_m": 1}, "holding this target takes 1.975"),
    ],
)
def test_bad_keys_are_refused(overrides, message):
    with pytest.raises(hil.InputError, match=message):
        fly("orbit-hold", overrides)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [({"rate_hz": 10}, "raise it to 30.3"), (at(-3, 90, 0, alpha=1), "resonate at 1:2")],
)
def test_doubtful_keys_get_a_warning(overrides, message):
    with pytest.warns(hil.GyrosailWarning, match=message):
        hil.analyze(hil.load_scenario("orbit-hold", overrides))
