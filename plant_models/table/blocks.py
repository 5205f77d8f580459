"""The table with its drive, and the IMU on its gimbal."""

from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from firmware_interface.signals import Signal
from plant_models.algebra import clamp, turned
from plant_models.balancer.carrier import CarrierState, ticked
from plant_models.balancer.dynamics import Hinges, Motion, first_moment
from plant_models.balancer.signals import CAGE_GRIP, UNBALANCE, hinge_angle
from plant_models.sensors import reading
from plant_models.table import signals
from plant_models.table.pivot import gimbal_motion, pivot_response, tilt_angle, vertical
from plant_models.table.rig import TableRig


@dataclass(frozen=True)
class Drive:
    """A speed loop with a torque limit. Asked for no speed, it brakes the rotor to rest."""

    gain: Scalar  # N m s
    torque_limit: Scalar

    def torque(self, speed_error: Scalar) -> Scalar:
        return clamp(self.gain * speed_error, -self.torque_limit, self.torque_limit)


class TableState(NamedTuple):
    rotor: CarrierState
    angle: Scalar


@dataclass(frozen=True)
class SpinningTable(SymbolicBlock):
    """Reports the state at the start of the tick, then advances it."""

    period: Scalar
    rig: TableRig
    drive: Drive
    stop_angle: Scalar
    start: Motion

    inputs = (signals.ROTOR_SPEED_COMMAND, CAGE_GRIP)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        gimbal = signals.GIMBAL_ATTITUDE, signals.GIMBAL_FRAME_RATE, signals.GIMBAL_STOP
        drive = signals.ROTOR_SPEED, signals.ROTOR_ANGLE, signals.MOTOR_TORQUE
        masses = hinge_angle(self.rig.balancer.count), UNBALANCE
        return *gimbal, signals.TABLE_TILT, signals.LEAN, *drive, *masses

    def initial_state(self) -> TableState:
        return TableState(CarrierState.starting(self.start), 0.0)

    def step(self, state: TableState, inputs: Values) -> tuple[TableState, Values]:
        rig, motion = self.rig, state.rotor.motion
        attitude, rate = gimbal_motion(motion)
        speed, tilt = motion.rate[2] - rate[2], tilt_angle(motion.attitude)
        torque = self.drive.torque(inputs[signals.ROTOR_SPEED_COMMAND] - speed)
        moved = ticked(
            rig.balancer,
            lambda motion, hinges: pivot_response(rig, motion, hinges, ca.vertcat(0, 0, torque)),
            state.rotor,
            Hinges(rig.balancer.friction),
            inputs[CAGE_GRIP],
            self.period,
        )
        mean_speed = speed + (moved.motion.rate[2] - motion.rate[2]) / 2
        return TableState(moved, state.angle + self.period * mean_speed), {
            signals.GIMBAL_ATTITUDE: attitude,
            signals.GIMBAL_FRAME_RATE: rate,
            signals.GIMBAL_STOP: tilt > self.stop_angle,
            signals.TABLE_TILT: tilt,
            signals.LEAN: vertical(motion.attitude)[:2],
            signals.ROTOR_SPEED: speed,
            signals.ROTOR_ANGLE: state.angle,
            signals.MOTOR_TORQUE: torque,
            hinge_angle(rig.balancer.count): motion.angles,
            UNBALANCE: first_moment(rig.craft, motion.angles)[:2],
        }


@dataclass(frozen=True)
class Imu(SymbolicBlock):
    """Samples attitude and rate in each tick, with white noise of these standard deviations."""

    attitude_noise: Scalar
    rate_noise: Scalar

    inputs = (
        signals.GIMBAL_ATTITUDE,
        signals.GIMBAL_FRAME_RATE,
        signals.IMU_ATTITUDE_NOISE,
        signals.IMU_RATE_NOISE,
    )
    outputs = (*signals.IMU_ATTITUDE.with_status, *signals.IMU_RATE.with_status)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        error = self.attitude_noise * inputs[signals.IMU_ATTITUDE_NOISE]
        attitude = turned(inputs[signals.GIMBAL_ATTITUDE], error)
        rate = inputs[signals.GIMBAL_FRAME_RATE] + self.rate_noise * inputs[signals.IMU_RATE_NOISE]
        return state, {**reading(signals.IMU_ATTITUDE, attitude), **reading(signals.IMU_RATE, rate)}
