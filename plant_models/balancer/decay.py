"""How fast nutation and unbalance die away: estimates for light pendulums, and exact roots."""

import math

import casadi as ca
import numpy as np

from firmware_interface.blocks import Array
from plant_models.algebra import IDENTITY
from plant_models.balancer.craft import Craft, nutation_frequency
from plant_models.balancer.criteria import balancing_angles
from plant_models.balancer.dynamics import Hinges, Motion, motion_rate

# Roots under this part of the spin belong to the spin itself, or to a family of steady motions.
NEUTRAL = 1e-8


def nutation_decay_rate(craft: Craft, spin: float) -> float:
    """Of small nutation on an oblate carrier, in 1/s. Unequal A and B enter by their mean."""
    balancer, (a, b, c) = craft.balancer, craft.inertia
    drag, frequency = _drag(craft), nutation_frequency(craft.inertia, spin)
    lever = balancer.moving_mass * np.mean(np.square(balancer.planes))
    coupling = lever * c**3 / ((a * b) ** 1.5 * math.sqrt((c - a) * (c - b)))
    return float(coupling * spin**2 * drag / (2 * (drag**2 + frequency**2)))


def unbalance_decay_rates(craft: Craft, spin: float) -> tuple[float, float]:
    """The slower and the faster, for centred hinges in one plane. Negative ones grow."""
    balancer = craft.balancer
    clustering = abs(np.exp(2j * balancing_angles(craft)).mean())
    margin = 1 - balancer.planes[0] ** 2 * craft.mass / craft.oblateness
    mean = balancer.moving_mass / craft.total_mass * spin**2 / (2 * _drag(craft)) * margin
    return float(mean * (1 - clustering)), float(mean * (1 + clustering))


def large_nutation(craft: Craft, starting_angle: float, time: float) -> float:
    """The angle after `time`, for as long as the masses circulate with the coning."""
    transverse, axial = math.sqrt(craft.inertia[0] * craft.inertia[1]), craft.inertia[2]
    rate = craft.balancer.count * craft.balancer.friction * (1 / transverse - 1 / axial)
    return math.acos(min(math.cos(starting_angle) * math.exp(rate * time), 1))


def linearized(craft: Craft, steady: Motion) -> tuple[Array, Array]:
    """A and B for (rate, angles, angle rates), under (hinge torques, outside torque)."""
    count = craft.balancer.count
    state, torques = ca.SX.sym("state", 3 + 2 * count), ca.SX.sym("torques", count + 3)
    motion = Motion(IDENTITY, state[:3], state[3 : 3 + count], state[3 + count :])
    hinges = Hinges(craft.balancer.friction, torques[:count])
    slope = ca.vertcat(*motion_rate(craft, motion, hinges, torques[count:])[1:])
    jacobians = [ca.jacobian(slope, state), ca.jacobian(slope, torques)]
    a, b = ca.Function("linear", [state, torques], jacobians)(np.concatenate(steady[1:]), 0)
    return a.full(), b.full()


def roots(craft: Craft, steady: Motion) -> list[complex]:
    """About a steady motion, with the masses free."""
    return roots_of(linearized(craft, steady)[0], float(np.linalg.norm(steady.rate)))


def roots_of(matrix: Array, spin: float) -> list[complex]:
    """Least damped first, with one of each conjugate pair and none of the neutral ones."""
    found = map(complex, np.linalg.eigvals(matrix))
    return sorted(
        (x for x in found if x.imag >= 0 and abs(x) > NEUTRAL * spin), key=lambda x: -x.real
    )


def _drag(craft: Craft) -> float:
    return float(craft.balancer.friction / craft.balancer.hinge_inertia)
