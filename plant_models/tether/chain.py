"""Beads on inextensible threads, in axes that turn with the drum. One bead is the tip mass.

Vectors run from the drum outward: thread i ends at bead i. Those past the tip stand for the beads
that are still stowed. The state holds the threads' angles, so their lengths cannot drift.
"""

from typing import NamedTuple

import casadi as ca

from firmware_interface.blocks import Matrix, Scalar, Vector
from plant_models.algebra import larger
from plant_models.control_flow import scan


class Deployment(NamedTuple):
    """A drum and its tethers, which all move alike."""

    tethers: Scalar
    radius: Scalar
    drum_inertia: Scalar  # when empty
    drum_is_free: Scalar  # 0 holds its spin, whatever the torque
    spacing: Scalar
    guide: Scalar  # the length at which a thread starts; stowed beads wait that far out
    shortest: Scalar  # keeps a thread of no length within the integrator's reach


class Beads(NamedTuple):
    masses: Vector
    out: Vector  # 1 for a bead that has left the drum


class Motion(NamedTuple):
    length: Scalar
    speed: Scalar
    spin: Scalar
    angles: Vector  # of the threads, from the radius
    sweeps: Vector  # length² times inertial rate, which stays finite as a thread starts from zero


class Forces(NamedTuple):
    tensions: Vector
    spin_acceleration: Scalar


class Shape(NamedTuple):
    """Each bead's place, from the point where the tether leaves the drum."""

    along: Vector
    ahead: Vector


def thread_lengths(deployment: Deployment, beads: Beads, length: Scalar) -> Vector:
    flying: Scalar = ca.sum1(beads.out)
    innermost = length - (flying - 1) * deployment.spacing
    others = ca.repmat(deployment.spacing, beads.out.numel() - 1)
    return ca.vertcat(larger(innermost, deployment.shortest), others)


def loaded_drum_inertia(deployment: Deployment, beads: Beads) -> Scalar:
    stowed = deployment.tethers * ca.dot(beads.masses, 1 - beads.out)
    return deployment.drum_inertia + stowed * (deployment.radius + deployment.guide) ** 2


def forces(
    deployment: Deployment, beads: Beads, motion: Motion, reel_acceleration: Scalar, torque: Scalar
) -> Forces:
    """Each thread's length, differentiated twice, gives one row of a tridiagonal system."""
    radius, exit_angle = deployment.radius, motion.angles[0]
    lengths, lightness = thread_lengths(deployment, beads, motion.length), 1 / beads.masses
    yielding = deployment.drum_is_free / loaded_drum_inertia(deployment, beads)
    lever = radius * ca.sin(exit_angle)

    rim_lightness = yielding * deployment.tethers * lever**2
    rim_pull = radius * motion.spin**2 * ca.cos(exit_angle) - yielding * torque * lever
    diagonal = lightness + _from_inside(lightness, rim_lightness)
    coupling = lightness * ca.cos(_bends(motion.angles)) * _from_outside(beads.out)
    pulls = beads.out * motion.sweeps**2 / (lengths * lengths**2)
    pulls[0] += rim_pull - reel_acceleration

    tensions = _solve_tridiagonal(diagonal, coupling, pulls)
    return Forces(tensions, yielding * (torque + deployment.tethers * lever * tensions[0]))


def motion_rate(
    deployment: Deployment, beads: Beads, motion: Motion, reel_acceleration: Scalar, torque: Scalar
) -> Motion:
    tensions, spin_acceleration = forces(deployment, beads, motion, reel_acceleration, torque)
    lengths, exit_angle = thread_lengths(deployment, beads, motion.length), motion.angles[0]
    across = ca.sin(_bends(motion.angles)) / beads.masses
    rim = motion.spin**2 * ca.sin(exit_angle) + spin_acceleration * ca.cos(exit_angle)
    outer_end = across * _from_outside(tensions)
    inner_end = _from_inside(across * tensions, deployment.radius * rim)
    return Motion(
        motion.speed,
        reel_acceleration,
        spin_acceleration,
        beads.out * (motion.sweeps / lengths**2 - motion.spin),
        beads.out * lengths * (outer_end - inner_end),
    )


def shape(deployment: Deployment, beads: Beads, motion: Motion) -> Shape:
    """Stowed beads are given the tip's place."""
    lengths = beads.out * thread_lengths(deployment, beads, motion.length)
    places = _running_sum(
        ca.horzcat(lengths * ca.cos(motion.angles), lengths * ca.sin(motion.angles))
    )
    return Shape(places[:, 0], places[:, 1])


def axial_inertia(deployment: Deployment, beads: Beads, places: Shape) -> Scalar:
    squares = (deployment.radius + places.along) ** 2 + places.ahead**2
    flying = deployment.tethers * ca.dot(beads.masses * beads.out, squares)
    return loaded_drum_inertia(deployment, beads) + flying


def spin_momentum(deployment: Deployment, beads: Beads, motion: Motion) -> Scalar:
    """Of the drum and all its tethers, about its axis."""
    cosines: Vector = ca.cos(motion.angles)
    sines: Vector = ca.sin(motion.angles)
    sideways = motion.sweeps / thread_lengths(deployment, beads, motion.length)
    relative = ca.horzcat(-sideways * sines, sideways * cosines)
    rim = deployment.radius * motion.spin
    relative[0, :] += ca.horzcat(motion.speed * cosines[0], motion.speed * sines[0] + rim)
    velocities, places = _running_sum(relative), shape(deployment, beads, motion)
    moments = (deployment.radius + places.along) * velocities[:, 1]
    moments -= places.ahead * velocities[:, 0]
    flying = deployment.tethers * ca.dot(beads.masses * beads.out, moments)
    return loaded_drum_inertia(deployment, beads) * motion.spin + flying


def _bends(angles: Vector) -> Vector:
    return _from_outside(angles) - angles


def _from_outside(values: Vector) -> Vector:
    """Each thread's outer neighbour's value."""
    padded: Vector = ca.vertcat(values, 0)
    return padded[1:]


def _from_inside(values: Vector, at_rim: Scalar) -> Vector:
    padded: Vector = ca.vertcat(at_rim, values)
    return padded[:-1]


def _running_sum(rows: Matrix) -> Matrix:
    return scan(lambda total, row: total + row, [0, 0], rows)


def _solve_tridiagonal(diagonal: Vector, coupling: Vector, right: Vector) -> Vector:
    """Thomas's algorithm. The matrix is symmetric, with `-coupling` beside its diagonal."""

    def eliminate(above: Vector, row: Vector) -> Vector:
        diagonal, inward, outward, right = ca.vertsplit(row)
        return ca.vertcat(outward, right + inward * above[1]) / (diagonal - inward * above[0])

    rows = ca.horzcat(diagonal, _from_inside(coupling, 0), coupling, right)
    reduced = scan(eliminate, [0, 0], rows)
    return scan(lambda below, row: row[1] + row[0] * below, 0, reduced[::-1, :])[::-1]
