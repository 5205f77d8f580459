import math

import numpy as np
import pytest

import hil
from hil.errors import GyrosailWarning, InputError
from plant_models.balancer import size_balancer
from tests.support import fly

PASSIVE, ACTIVE = "balancer-passive", "balancer-active"
HARMFUL = {"balancer.plane_m": 0.25}
PROLATE = {"carrier.inertia_kg_m2": [4, 4, 3]}


def at(result, signal, times):
    """The last tick stands for the end of the run."""
    return result[signal][np.searchsorted(result["time"], times).clip(max=len(result["time"]) - 1)]


def settling(result):
    return result.metrics["nutation_settle_s"], result.metrics["unbalance_settle_s"]


def analyzed(name, overrides=None):
    return hil.analyze(hil.load_scenario(name, overrides))


def test_free_pendulums_follow_the_reference_history():
    result, times = fly(PASSIVE), [0, 50, 100, 200, 300, 400]
    nutation, unbalance = (
        np.degrees(at(result, "nutation", times)),
        at(result, "unbalance_size", times),
    )
    assert result.status == "pass"
    assert nutation == pytest.approx([5, 0.698, 0.255, 0.062, 0.009, 0.001], abs=5e-4)
    assert unbalance == pytest.approx([0.04, 0.0387, 0.0347, 0.0112, 0.0016, 0.0002], abs=6e-5)
    assert np.degrees(result["hinge_angle"][-1]) == pytest.approx([120.3, -119.7], abs=0.05)
    assert settling(result) == pytest.approx((173, 336), abs=1)
    assert result.metrics["momentum_drift"] < 1e-8


def test_beyond_the_limit_they_gather_on_the_heavy_side():
    with pytest.warns(GyrosailWarning, match=r"limit of 0\.1591 m.*1\.714°"):
        result = fly(PASSIVE, HARMFUL)
    assert result.metrics["final_nutation_deg"] == pytest.approx(1.714, abs=5e-4)
    assert result["hinge_angle"][-1] == pytest.approx([0, 0], abs=1e-6)


def test_a_prolate_carrier_drifts_toward_a_flat_spin():
    with pytest.warns(GyrosailWarning, match="not oblate.* is -1 kg"):
        result = fly(PASSIVE, PROLATE)
    assert np.degrees(at(result, "nutation", [200, 400])) == pytest.approx([42, 71], abs=1)


def test_a_light_balancer_leaves_what_it_cannot_cancel():
    with pytest.warns(GyrosailWarning, match=r"too light.* 1\.25 times.*at least 0\.25"):
        result = fly(PASSIVE, {"unbalance.mass_kg": 0.5, "duration_s": 1000})
    assert result.metrics["final_unbalance_kg_m"] == pytest.approx(0.1 - 0.08, rel=1e-3)


def test_analyze_gives_the_roots_of_the_default_craft():
    figures = analyzed(PASSIVE)
    real = [figures[f"free_root_{n}_real_per_s"] for n in range(1, 6)]
    assert real == pytest.approx([-0.01985, -0.0423, -0.0604, -2.923, -2.964], rel=2e-4)
    assert figures["free_root_2_imag_rad_s"] == pytest.approx(3.176, abs=5e-4)
    poles = hil.linear_plant(hil.load_scenario(PASSIVE)).poles()
    assert np.unique(poles.real.round(6))[-2::-1] == pytest.approx(real, abs=1e-6)


@pytest.mark.filterwarnings("ignore::hil.errors.GyrosailWarning")
def test_saci2_has_its_published_figures_and_flies_to_them():
    published = {
        "total_mass_kg": 85,
        "plane_limit_m": 0.0243,
        "gathering_plane_m": 0.0246,
        "oblate_plane_m": 0.8707,
        "parting_plane_m": 31.2475,
        "flat_spin_plane_m": 31.2478,
        "longest_gathering_arm_m": 15.6118,
    }
    figures = analyzed("balancer-saci2")
    assert {name: figures[name] for name in published} == pytest.approx(published, abs=5e-5)
    for plane, angle in (0.18, 1.332), (0.3, 2.406):
        moved = {"balancer.plane_m": plane}
        predicted = analyzed("balancer-saci2", moved)["residual_nutation_deg"]
        flown = fly("balancer-saci2", moved).metrics["final_nutation_deg"]
        assert [predicted, flown] == pytest.approx([angle, angle], abs=6e-4)
    revised = analyzed("balancer-saci2", {"carrier.inertia_kg_m2": [7.22, 7.22, 10.1]})
    assert revised["plane_limit_m"] == pytest.approx(0.1841, abs=5e-5)
    assert (figures["main_motion_stable"], revised["main_motion_stable"]) == (0, 1)


@pytest.mark.slow
def test_the_scheduled_brake_beats_either_setting_alone():
    light = fly(PASSIVE, {"balancer.friction_n_m_s": 0.005})
    scheduled = fly(PASSIVE, {"law.name": "brake", "brake.off_fraction": 0.005 / 0.024})
    assert settling(light) == pytest.approx((240, 207), abs=1)
    assert settling(scheduled) == pytest.approx((128, 154), abs=2)
    friction = scheduled["hinge_friction"]
    assert (friction[0], friction[-1]) == pytest.approx((0.024, 0.005))


@pytest.mark.parametrize("changes", [HARMFUL, PROLATE, {"balancer.plane_m": -0.145}])
def test_the_cage_stays_shut_where_the_masses_would_do_harm_and_damps_nothing(changes):
    with pytest.warns(GyrosailWarning) as heard:
        result = fly(PASSIVE, changes | {"law.name": "cage"})
    assert "keep the masses caged" in str(heard[-1].message)
    assert np.all(result["cage_verdict"] == 2)
    assert np.ptp(result["hinge_angle"], axis=0) == pytest.approx([0, 0], abs=1e-12)
    nutation = result["nutation"]
    assert nutation[-500:].max() == pytest.approx(nutation[:500].max(), rel=1e-3)


@pytest.mark.parametrize("torque", [[0, 0, 0.4], [0.4, 0, 0]], ids=["spin-up", "slew"])
@pytest.mark.slow
def test_the_cage_closes_under_an_outside_torque_and_opens_after_it(torque):
    burn = {"burn.torque_n_m": torque, "burn.start_s": 20, "burn.duration_s": 10}
    result = fly(PASSIVE, burn | {"law.name": "cage", "duration_s": 80})
    assert list(at(result, "cage_travel", [1, 19, 29, 79])) == [1, 0, 1, 0]
    gained = result["total_momentum"][-1] - result["total_momentum"][0]
    assert gained == pytest.approx(10 * np.array(torque), abs=1e-3)


def test_a_weak_cage_slips_but_keeps_the_momentum():
    with pytest.warns(GyrosailWarning):
        result = fly(PASSIVE, HARMFUL | {"law.name": "cage", "cage.holding_torque_n_m": 0.02})
    early, late = at(result, "hinge_angle", [0, 300]), at(result, "hinge_angle", [300, 400])
    assert np.abs(early[1] - early[0]).max() > 0.5
    assert np.abs(late[1] - late[0]).max() < 0.01
    assert result.metrics["momentum_drift"] < 1e-7


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"seed": 1},
        HARMFUL,
        {"balancer.plane_m": -0.1},
        {"unbalance.mass_kg": 0},
        {"balancer.friction_n_m_s": 0},
        {"balancer.hinge_offset_m": 0.01},
        {"carrier.inertia_kg_m2": [1.6, 2.4, 3]},
        {"plant_error.axial_inertia": 0.9},
        {"initial.caged": True, "initial.angles_deg": [10, 0]},
        pytest.param({"balancer.count": 3}, marks=pytest.mark.slow),
        pytest.param({"balancer.count": 4}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_motors_meet_their_deadlines(changes):
    result = fly(ACTIVE, changes)
    nutation, unbalance = settling(result)
    assert (result.status, nutation <= 65, unbalance <= 95) == ("pass", True, True)
    assert result.metrics["peak_hinge_torque_n_m"] <= 0.05


@pytest.mark.slow
def test_motors_ride_through_lost_samples():
    faults = {
        name: {"target": name, "kind": "dropout", "probability": 0.1}
        for name in ("gyro_rate", "encoder_hinge_angle")
    }
    assert fly(ACTIVE, {"faults": faults}).status == "pass"


def test_gyro_bias_leaves_the_unbalance_that_the_warning_names():
    with pytest.warns(GyrosailWarning, match="will leave 3.98 % of unbalance"):
        result = fly(ACTIVE, {"gyro.bias_rad_s": [0, 0.001, 0], "gyro.noise_rad_s": 0})
    assert result.metrics["final_unbalance_percent"] == pytest.approx(4, abs=0.1)


@pytest.mark.slow
def test_the_laws_suit_a_slow_heavy_hub_with_a_sized_balancer():
    inertia, spin = [1.0e4, 1.15e4, 1.6e4], 0.25
    balancer = size_balancer(1000, inertia, spin, unbalance=4.0, arm=1.0)
    hub = {
        "carrier": {"mass_kg": 1000, "inertia_kg_m2": inertia, "spin_rpm": spin * 30 / math.pi},
        "balancer.mass_kg": balancer.mass,
        "balancer.arm_m": 1,
        "balancer.plane_m": balancer.planes[0],
        "balancer.friction_n_m_s": balancer.friction,
        "unbalance": {"mass_kg": 4, "radius_m": 1},
        "gyro.noise_rad_s": 1e-5,
        "rate_hz": 5,
        "duration_s": 12000,
    }
    driven, free = settling(fly(ACTIVE, hub)), settling(fly(PASSIVE, hub))
    assert max(free) < 10000
    assert driven[0] < free[0] / 2
    assert driven[1] < free[1] / 2


def test_the_motor_loops_slowest_pole_is_the_decay_of_a_small_upset():
    figures = analyzed(ACTIVE)
    quiet = {"gyro.noise_rad_s": 0, "motors.encoder_bits": 48, "initial.nutation_deg": 0}
    result = fly(ACTIVE, quiet | {"initial.angles_deg": [121, -120]})
    first, last = at(result, "unbalance_size", [80, 160])
    assert figures["stable"]
    assert math.log(last / first) / 80 == pytest.approx(figures["pole_1_real_per_s"], rel=0.1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"balancer.plane_m": 0}, "no wobble for the gyro"),
        ({"balancer.second_plane_m": -0.1}, "two planes"),
        ({"balancer.second_plane_m": 0.1}, "the same as"),
        ({"carrier.inertia_kg_m2": [1, 1, 3]}, "triangle"),
        ({"plant_error.axial_inertia": 2}, "plant_error.axial_inertia.*triangle"),
        ({"initial.angles_deg": [0]}, "1 values.*2 masses"),
        ({"balancer.friction_n_m_s": 1}, "raise rate_hz"),
    ],
)
def test_what_cannot_be_flown_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        fly(ACTIVE, changes)
