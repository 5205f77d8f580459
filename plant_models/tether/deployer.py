"""The reel, the drum and its tethers, as a block."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME, Signal
from plant_models.algebra import clamp, runge_kutta_step
from plant_models.control_flow import repeated, subroutine, switch
from plant_models.tether import chain, events, signals
from plant_models.tether.chain import Beads, Deployment, Motion


class Kick(NamedTuple):
    time: Scalar
    angle: Scalar


class DeployerState(NamedTuple):
    beads: Beads
    motion: Motion
    launched: Scalar
    kicked: Scalar


class Drive(NamedTuple):
    reel_acceleration: Scalar
    torque: Scalar


@dataclass(frozen=True)
class Deployer(SymbolicBlock):
    """Reports the state at the start of the tick, then advances it by Runge-Kutta steps."""

    period: Scalar
    substeps: int
    deployment: Deployment
    masses: Vector  # from the tip inward
    release: events.Release
    starting_spin: Scalar
    reel_lag: Scalar  # the share of a speed error that is left after a tick
    speed_limit: Scalar
    torque_limit: Scalar
    kick: Kick
    starts_deployed: int = False

    inputs = (TIME, signals.REEL_SPEED_COMMAND, signals.DRUM_TORQUE_COMMAND)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return (
            *_observed(self.masses.shape[0]),
            signals.KICKED,
            signals.TETHER_ALARM,
        )

    def initial_state(self) -> DeployerState:
        count, deployment, spin = len(self.masses), self.deployment, self.starting_spin
        flying = count if self.starts_deployed else 1
        innermost = deployment.spacing if self.starts_deployed else deployment.guide
        lengths = np.r_[max(innermost, deployment.shortest), np.full(count - 1, deployment.spacing)]
        beads = Beads(np.roll(self.masses[::-1], flying), 1.0 * (np.arange(count) < flying))
        length = innermost + (flying - 1) * deployment.spacing
        motion = Motion(length, 0.0, spin, np.zeros(count), spin * lengths**2)
        return DeployerState(beads, motion, float(self.starts_deployed), 0.0)

    def settled(self) -> Self:
        return replace(self, starts_deployed=True, kick=Kick(math.inf, 0.0))

    def step(self, state: DeployerState, inputs: Values) -> tuple[DeployerState, Values]:
        demand = clamp(inputs[signals.REEL_SPEED_COMMAND], 0, self.speed_limit)
        torque = clamp(inputs[signals.DRUM_TORQUE_COMMAND], -self.torque_limit, self.torque_limit)
        launch = (1 - state.launched) * (demand > 0)
        kick = (1 - state.kicked) * (inputs[TIME] >= self.kick.time)
        due = events.Due(self.release, launch, demand, kick * self.kick.angle)

        def happen(due: events.Due, beads: Beads, motion: Motion) -> tuple[Beads, Motion]:
            return subroutine(events.after, self.deployment, due, beads, motion)

        eventful = launch + kick + events.bead_is_due(self.deployment, state.beads, state.motion)
        beads, motion = switch(
            eventful > 0, [lambda _, *same: same, happen], due, state.beads, state.motion
        )
        drive = Drive((1 - self.reel_lag) * (demand - motion.speed) / self.period, torque)
        motion, values = subroutine(
            _tick, self.deployment, beads, motion, drive, self.substeps, self.period
        )

        outputs = dict(zip(_observed(self.masses.shape[0]), values, strict=True))
        wrapped = ca.fabs(outputs[signals.EXIT_ANGLE]) > math.pi / 2
        alarm = ca.if_else(outputs[signals.LEAST_TENSION] <= 0, 1, 2 * wrapped)
        state = DeployerState(beads, motion, state.launched + launch, state.kicked + kick)
        return state, {**outputs, signals.KICKED: state.kicked, signals.TETHER_ALARM: alarm}


def _tick(
    deployment: Deployment,
    beads: Beads,
    motion: Motion,
    drive: Drive,
    substeps: int,
    period: Scalar,
) -> tuple[Motion, tuple[Any, ...]]:
    moved = repeated(_substep, substeps, motion, deployment, beads, drive, period / substeps)
    return moved, _observation(deployment, beads, motion, drive)


def _substep(
    motion: Motion, deployment: Deployment, beads: Beads, drive: Drive, step: Scalar
) -> Motion:
    return runge_kutta_step(
        lambda motion, _: chain.motion_rate(deployment, beads, motion, *drive), motion, step
    )


def _observed(count: int) -> tuple[Signal, ...]:
    return (
        *(signals.LENGTH, signals.REEL_SPEED, signals.TENSION, signals.LEAST_TENSION),
        *(signals.EXIT_ANGLE, signals.TIP_OFFSET, signals.WAVE, signals.bead_offsets(count)),
        *(signals.DRUM_SPIN, signals.DRUM_TORQUE, signals.DRUM_MOMENTUM, signals.DRUM_INERTIA),
    )


def _observation(
    deployment: Deployment, beads: Beads, motion: Motion, drive: Drive
) -> tuple[Any, ...]:
    """The values of `_observed`."""
    tensions = chain.forces(deployment, beads, motion, *drive).tensions
    least = ca.mmin(ca.if_else(beads.out, tensions, tensions[0]))
    places = chain.shape(deployment, beads, motion)
    sine = events.trailing_sine(motion.speed, deployment.radius, motion.spin)
    wave = ca.mmax(ca.fabs(places.ahead * ca.sqrt(1 - sine**2) - places.along * sine))
    load = deployment.tethers * deployment.radius * tensions[0] * ca.sin(motion.angles[0])
    momentum = chain.spin_momentum(deployment, beads, motion)
    torque = ca.if_else(deployment.drum_is_free, drive.torque, -load)
    return (
        *(motion.length, motion.speed, tensions[0], least),
        *(motion.angles[0], places.ahead[-1], wave, places.ahead),
        *(motion.spin, torque, momentum, chain.axial_inertia(deployment, beads, places)),
    )
