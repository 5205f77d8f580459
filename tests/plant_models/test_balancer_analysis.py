import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from plant_models.balancer import (
    Balancer,
    Craft,
    PointMass,
    Residual,
    elastic_rod_spin_limit,
    exact_plane_limit,
    liquid_ring_plane_limit,
    nutation_decay_rate,
    plane_limit,
    size_balancer,
    steady_motions,
    unbalance_decay_rates,
)
from plant_models.balancer.criteria import main_motion
from plant_models.balancer.decay import roots
from plant_models.balancer.steady import final_motion, intended_motion

SPIN = 2 * math.pi


def craft_with(plane=0.1, unbalance=0.2, inertia=(2, 2, 3), carrier=40.0, **changes):
    balancer = replace(Balancer(0.2, 0.2, 0.024, (plane,)), **changes)
    fixed = PointMass(unbalance, np.array([balancer.arm, 0, plane]))
    return Craft(carrier, np.array(inertia, float), balancer, (fixed,))


def image(plane, mass=1.2, height=1.5):
    """As a solid cylinder."""
    across, along = 490 * (3 * 1.1**2 + height**2) / 12, 490 * 1.1**2 / 2
    return craft_with(plane, 1.2, (across, across, along), 490.0, mass=mass, arm=0.9, friction=1.0)


def growth(craft, spin=SPIN):
    return roots(craft, main_motion(craft, spin))[0].real


def test_the_published_examples():
    first, second = Residual(50, 25, 1, 0.75), Residual(50, 25, 4, 5)
    assert first.plane_limit == second.plane_limit == pytest.approx(0.707, abs=5e-4)
    assert first.gathering_planes == pytest.approx((0.723, 36.047), abs=5e-4)
    assert first.flat_spin_plane == pytest.approx(36.062, abs=5e-4)
    assert first.oblate_plane == pytest.approx(5.05, abs=5e-3)
    assert first.longest_gathering_arm == pytest.approx(17.7, abs=0.05)
    assert (second.flat_spin_plane, second.oblate_plane) == pytest.approx((9.546, 2.598), abs=5e-4)
    assert second.longest_gathering_arm == pytest.approx(4.42, abs=5e-3)
    assert second.gathering_planes is None


@pytest.mark.parametrize(
    ("moving", "arm", "plane"),
    [(1, 0.75, x) for x in (0.5, 0.715, 3, -3, 20, 36.055, 40)] + [(4, 5, 1), (4, 5, 8)],
)
def test_the_residual_angle_is_that_of_least_energy(moving, arm, plane):
    closed_form = Residual(50, 25, moving, arm)
    found = final_motion(craft_with(plane, 0, (70, 75, 100), 50.0, mass=moving / 2, arm=arm))
    assert found.nutation == pytest.approx(closed_form.nutation(plane), abs=1e-5)
    assert found.unbalance / (moving * arm) == pytest.approx(
        math.sin(closed_form.swing(plane)), abs=1e-4
    )


@pytest.mark.parametrize("mass", [1.2, 4.8, 9.6])
def test_image_flew_beyond_its_published_limit(mass):
    spin = 50 * math.pi / 30
    limit = brentq(lambda plane: growth(image(plane, mass), spin), 0.2, 0.625, xtol=1e-4)
    assert plane_limit(image(0.2, mass)) == pytest.approx(0.34, abs=1e-3)
    assert 0.34 < limit < 0.345
    assert exact_plane_limit(image(0.2, mass)) == pytest.approx(limit, abs=3e-4)


def test_a_taller_image_is_unstable_even_in_a_low_plane():
    assert growth(image(0.2, height=1.75)) < 0 < growth(image(0.2, height=1.8))
    assert plane_limit(image(0.2, height=1.775)) == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "limit"), [({}, 0.15906), ({"unbalance": 0, "hinge_offset": 0.01}, 0.3795)]
)
def test_roots_and_energy_both_turn_unstable_at_the_exact_limit(changes, limit):
    assert exact_plane_limit(craft_with(**changes)) == pytest.approx(limit, abs=5e-5)
    below, above = (craft_with(limit * factor, **changes) for factor in (0.998, 1.002))
    assert growth(below) < 0 < growth(above)
    assert intended_motion(below).stable
    assert not intended_motion(above).stable


@pytest.mark.parametrize("inertia", [(2, 2, 3), (4, 4, 3)])
def test_two_planes_balance_but_are_never_stable(inertia):
    craft = craft_with(0.05, inertia=inertia, planes=(0.1, -0.1))
    assert intended_motion(craft).main
    assert plane_limit(craft) == 0
    assert growth(craft) > 1e-3


def test_only_the_main_motion_is_stable_within_the_limit():
    main, *secondary = steady_motions(craft_with())
    assert (main.main, main.stable) == (True, True)
    assert sorted(np.degrees(main.angles)) == pytest.approx([-120, 120])
    assert [x.unbalance for x in secondary] == pytest.approx([0.04, 0.12])
    assert not any(x.stable or x.main for x in secondary)
    for motion in secondary:
        assert roots(craft_with(), motion.spinning_at(SPIN))[0].real > 0


@pytest.mark.parametrize("count", [3, 4, 5])
def test_more_pendulums_add_neutral_modes(count):
    craft = craft_with(per_plane=count)
    assert intended_motion(craft).main
    counted = sum(2 if root.imag else 1 for root in roots(craft, main_motion(craft, SPIN)))
    assert 3 + 2 * count - counted == 1 + (count - 2)


@pytest.mark.parametrize(("scale", "tolerance"), [(1, 0.04), (0.1, 0.004)])
def test_decay_estimates_approach_the_roots_for_light_pendulums(scale, tolerance):
    craft = craft_with(unbalance=0.2 * scale, mass=0.2 * scale, friction=0.024 * scale)
    found = roots(craft, main_motion(craft, SPIN))
    nutation = [-x.real for x in found if x.imag > 1]
    unbalance = [-x.real for x in found if x.imag < 1][:2]
    assert [nutation_decay_rate(craft, SPIN)] == pytest.approx(nutation, rel=tolerance)
    assert unbalance_decay_rates(craft, SPIN) == pytest.approx(unbalance, rel=tolerance)


def test_the_rod_bends_where_bending_starts_to_lower_the_energy():
    limit = elastic_rod_spin_limit(40, 1, tip_mass=0.5, height=0.8, stiffness=20)

    def energy(spin, bend):
        lever, reduced = np.array([bend, 0, 0.8]), 0.5 * 40 / 40.5
        inertia = np.diag([2, 2, 3]) + reduced * (
            lever @ lever * np.eye(3) - np.outer(lever, lever)
        )
        return (3 * spin) ** 2 / (2 * np.linalg.eigvalsh(inertia)[-1]) + 20 * bend**2 / 2

    assert limit == pytest.approx(5.263, abs=5e-4)
    assert energy(0.99 * limit, 1e-3) > energy(0.99 * limit, 0)
    assert energy(1.01 * limit, 1e-3) < energy(1.01 * limit, 0)
    assert elastic_rod_spin_limit(40, 1, 0.5, height=1.5, stiffness=20) == 0


@pytest.mark.parametrize("ratio", [0.3, 0.7, 0.95])
def test_the_liquid_moves_where_moving_starts_to_raise_the_moment(ratio):
    mass, liquid, oblateness = 40, 0.5, 1.0
    limit = liquid_ring_plane_limit(mass, oblateness, liquid, ratio)

    def gain(plane, shift=1e-3):
        """A full disc, less a hollow that has shifted along x."""
        hollow = liquid * ratio**2 / (1 - ratio**2)
        first = -hollow * shift
        second = -hollow * shift**2 - first**2 / (mass + liquid)
        product = first * plane * mass / (mass + liquid)
        return np.linalg.eigvalsh([[-oblateness, -product], [-product, second]])[-1]

    assert gain(0.99 * limit) < 0 < gain(1.01 * limit)


def test_a_sized_balancer_works_and_no_other_friction_damps_faster():
    inertia, spin = [1.0e4, 1.15e4, 1.6e4], 0.25
    balancer = size_balancer(1000, inertia, spin, unbalance=4.0, arm=1.0)
    fixed = PointMass(4.0, np.array([0, 1.0, balancer.planes[0]]))
    craft = Craft(1000, np.array(inertia), balancer, (fixed,))

    def nutation_decay(factor):
        tried = replace(craft, balancer=replace(balancer, friction=factor * balancer.friction))
        return -max(roots(tried, main_motion(tried, spin)), key=lambda x: x.imag).real

    assert 0.5 <= craft.load_ratio <= 0.7
    assert growth(craft, spin) < 0
    assert nutation_decay(1) > max(nutation_decay(0.8), nutation_decay(1.25))


def test_sizing_refuses_a_prolate_carrier():
    with pytest.raises(ValueError, match="largest"):
        size_balancer(40, [4, 4, 3], SPIN, 0.04, 0.2)
