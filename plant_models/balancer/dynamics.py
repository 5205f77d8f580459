"""Equations of motion, in the carrier's axes and about its own centre of mass O.

Each pendulum's own equation is eliminated first, as in an articulated body. That leaves six
equations for the carrier, however many pendulums there are, or three if O is on a pivot.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np

from firmware_interface.blocks import Matrix, Scalar, Vector
from plant_models.algebra import attitude_rate
from plant_models.balancer.craft import Balancer, Craft, PointMass

NONE = np.zeros(3)


class Motion(NamedTuple):
    attitude: Vector
    rate: Vector
    angles: Vector  # of the pendulums, from x
    angle_rates: Vector


class Hinges(NamedTuple):
    """What acts in the hinges. One that is `held` has a given acceleration instead."""

    friction: Scalar
    torque: Vector = 0
    held: Vector = 0
    held_acceleration: Vector = 0


class Response(NamedTuple):
    slope: Motion
    hinge_loads: Vector  # the torque with which the carrier's motion swings each pendulum


def motion_rate(
    craft: Craft, motion: Motion, hinges: Hinges, torque: Vector = NONE, force: Vector = NONE
) -> Motion:
    """In free flight, under an outside torque and force on the carrier at O."""
    return response(craft, motion, hinges, torque, force).slope


def response(
    craft: Craft,
    motion: Motion,
    hinges: Hinges,
    torque: Vector = NONE,
    force: Vector = NONE,
    pivot_acceleration: Vector | None = None,
) -> Response:
    """O floats freely, unless a pivot gives it an acceleration. Gravity is one of g, upward."""
    balancer, rate = craft.balancer, motion.rate
    matrix = ca.diag(ca.vertcat(craft.mass, craft.mass, craft.mass, craft.inertia))
    load = ca.vertcat(force, torque - ca.cross(rate, craft.inertia * rate))
    for point in point_masses(craft, motion.angles):
        lever = ca.horzcat(ca.DM.eye(3), -ca.skew(point.position))
        matrix += point.mass * lever.T @ lever
        load -= lever.T @ (point.mass * ca.cross(rate, ca.cross(rate, point.position)))

    free = (1 - hinges.held) * ca.DM.ones(balancer.count)
    drive = hinges.torque - hinges.friction * motion.angle_rates
    own = ca.if_else(free, drive / balancer.hinge_inertia, hinges.held_acceleration)
    swings = []
    for j, (position, outward, along) in enumerate(_pendulums(balancer, motion.angles)):
        speed = balancer.arm * motion.angle_rates[j]
        relative = speed * (2 * ca.cross(rate, along) - motion.angle_rates[j] * outward)
        whirl = ca.dot(along, ca.cross(rate, ca.cross(rate, position)))
        # A free pendulum does not resist acceleration along its path.
        path = ca.vertcat(along, ca.cross(position, along))
        matrix -= free[j] * balancer.mass * path @ path.T
        push = balancer.mass * (relative + along * (balancer.arm * own[j] - free[j] * whirl))
        load -= ca.vertcat(push, ca.cross(position, push))
        swings.append((path, whirl))

    if pivot_acceleration is None:
        acceleration = _solved(matrix, load)
    else:
        turning = _solved(matrix[3:, 3:], load[3:] - matrix[3:, :3] @ pivot_acceleration)
        acceleration = ca.vertcat(pivot_acceleration, turning)
    swung = -ca.vertcat(*(ca.dot(path, acceleration) + x for path, x in swings)) / balancer.arm
    slope = Motion(
        attitude_rate(motion.attitude, rate),
        acceleration[3:],
        motion.angle_rates,
        own + free * swung,
    )
    return Response(slope, balancer.hinge_inertia * swung)


def point_masses(craft: Craft, angles: Vector) -> list[PointMass]:
    """The pendulums, then the fixed masses."""
    balancer = craft.balancer
    moving = [PointMass(balancer.mass, x) for x, _, _ in _pendulums(balancer, angles)]
    return [*moving, *craft.fixed_masses]


def first_moment(craft: Craft, angles: Vector) -> Vector:
    """About O. Its x and y are the unbalance that is left."""
    return sum(point.mass * point.position for point in point_masses(craft, angles))


def central_inertia(craft: Craft, angles: Vector) -> Matrix:
    """Of the whole craft with its pendulums locked, about their common centre of mass."""
    shift = ca.skew(first_moment(craft, angles))
    inertia = ca.diag(craft.inertia) + shift @ shift / craft.total_mass
    for point in point_masses(craft, angles):
        inertia -= point.mass * ca.skew(point.position) @ ca.skew(point.position)
    return inertia


def momentum(craft: Craft, motion: Motion) -> Vector:
    """About the common centre of mass, in the carrier's axes."""
    balancer, rate = craft.balancer, motion.rate
    centre = first_moment(craft, motion.angles) / craft.total_mass
    total = craft.inertia * rate + craft.mass * ca.cross(centre, ca.cross(rate, centre))
    for point in point_masses(craft, motion.angles):
        lever = point.position - centre
        total += point.mass * ca.cross(lever, ca.cross(rate, lever))
    for j, (position, _, along) in enumerate(_pendulums(balancer, motion.angles)):
        speed = balancer.arm * motion.angle_rates[j]
        total += balancer.mass * speed * ca.cross(position - centre, along)
    return total


def nutation_angle(momentum_body: Vector) -> Scalar:
    return ca.atan2(ca.sqrt(ca.sumsqr(momentum_body[:2])), momentum_body[2])


def turning_rigidly(
    craft: Craft, attitude: Vector, momentum_body: Vector, angles: Vector
) -> Motion:
    """In numbers: the motion that has this momentum, with the pendulums at rest on the carrier."""
    angles = np.asarray(angles, float)
    rate = np.linalg.solve(central_inertia(craft, angles).full(), np.ravel(momentum_body))
    return Motion(np.asarray(attitude, float), rate, angles, np.zeros(len(angles)))


def _pendulums(balancer: Balancer, angles: Vector) -> list[tuple[Vector, Vector, Vector]]:
    """For each: its position, and unit vectors along its arm and along its path."""
    found = []
    for j, hinge in enumerate(balancer.hinges):
        cosine, sine = ca.cos(angles[j]), ca.sin(angles[j])
        outward, along = ca.vertcat(cosine, sine, 0), ca.vertcat(-sine, cosine, 0)
        found.append((ca.vertcat(*hinge) + balancer.arm * outward, outward, along))
    return found


def _solved(matrix: Matrix, load: Vector) -> Vector:
    """A mass matrix is positive definite, so it needs no pivoting."""
    return ca.ldl_solve(load, *ca.ldl(ca.densify(matrix), False))
