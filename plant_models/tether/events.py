"""What happens to a chain between two ticks: the launch, a bead's release, a kick."""

from typing import Literal, NamedTuple

import casadi as ca

from firmware_interface.blocks import Scalar, Vector
from plant_models.algebra import clamp
from plant_models.control_flow import either
from plant_models.tether.chain import Beads, Deployment, Motion, spin_momentum, thread_lengths

Release = Literal["radial", "trailing", "thread"]


class Due(NamedTuple):
    release: Release
    launch: Scalar  # 1 or 0
    speed: Scalar  # of the launch
    kick_angle: Scalar


def trailing_sine(speed: Scalar, radius: Scalar, spin: Scalar) -> Scalar:
    """Of the steady line's angle from the radius."""
    return clamp(-2 * speed / (spin * radius), -1, 1)


def bead_is_due(deployment: Deployment, beads: Beads, motion: Motion) -> Scalar:
    innermost = thread_lengths(deployment, beads, motion.length)[0]
    return (1 - beads.out[-1]) * (innermost >= deployment.spacing + deployment.guide)


def after(deployment: Deployment, due: Due, beads: Beads, motion: Motion) -> tuple[Beads, Motion]:
    momentum = spin_momentum(deployment, beads, motion)
    motion = either(due.launch, _launched(deployment, motion, due.release, due.speed), motion)
    if beads.out.numel() > 1:
        released = _with_new_bead(deployment, beads, motion, due.release)
        beads, motion = either(bead_is_due(deployment, beads, motion), released, (beads, motion))
    motion = motion._replace(angles=motion.angles + due.kick_angle * beads.out)
    return beads, _with_momentum(deployment, beads, motion, momentum)


def _launched(deployment: Deployment, motion: Motion, release: Release, speed: Scalar) -> Motion:
    """The tip sets off at the first speed that is asked for, as in the published cases."""
    motion = motion._replace(speed=speed)
    if release != "trailing":
        return motion
    angles = ca.MX(motion.angles)
    angles[0] = ca.asin(trailing_sine(speed, deployment.radius, motion.spin))
    return motion._replace(angles=angles)


def _with_new_bead(
    deployment: Deployment, beads: Beads, motion: Motion, release: Release
) -> tuple[Beads, Motion]:
    """It splits the innermost thread in two. The other beads keep their places and velocities."""
    old_length, old_angle = thread_lengths(deployment, beads, motion.length)[0], motion.angles[0]
    length, old_rate = old_length - deployment.spacing, motion.sweeps[0] / old_length**2
    angle, rate = {
        "radial": (0.0, motion.spin),
        "trailing": (
            ca.asin(trailing_sine(motion.speed, deployment.radius, motion.spin)),
            motion.spin,
        ),
        "thread": (old_angle, old_rate),
    }[release]

    span = _turned(old_angle, old_length, 0) - _turned(angle, length, 0)
    parting = _turned(old_angle, motion.speed, old_length * old_rate)
    parting -= _turned(angle, motion.speed, length * rate)
    angles = ca.vertcat(angle, ca.atan2(span[1], span[0]))
    sweeps = ca.vertcat(length**2 * rate, span[0] * parting[1] - span[1] * parting[0])
    return (
        Beads(ca.vertcat(beads.masses[-1], beads.masses[:-1]), ca.vertcat(1, beads.out[:-1])),
        motion._replace(
            angles=ca.vertcat(angles, motion.angles[1:])[:-1],
            sweeps=ca.vertcat(sweeps, motion.sweeps[1:])[:-1],
        ),
    )


def _with_momentum(deployment: Deployment, beads: Beads, motion: Motion, wanted: Scalar) -> Motion:
    """A free drum takes the recoil of each event, so that none makes or loses momentum."""
    momentum = spin_momentum(deployment, beads, motion)
    only_spinning = motion._replace(speed=0.0, spin=1.0, sweeps=0 * motion.sweeps)
    recoil = (wanted - momentum) / spin_momentum(deployment, beads, only_spinning)
    return motion._replace(spin=motion.spin + deployment.drum_is_free * recoil)


def _turned(angle: Scalar, along: Scalar, across: Scalar) -> Vector:
    cosine, sine = ca.cos(angle), ca.sin(angle)
    return ca.vertcat(along * cosine - across * sine, along * sine + across * cosine)
