"""Vector, quaternion and integration helpers that work on numbers and CasADi expressions alike.

Quaternions are scalar first. An attitude turns body axes into inertial axes.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import casadi as ca
import numpy as np

from firmware_interface.blocks import Scalar, Vector

X_AXIS = np.array([1.0, 0.0, 0.0])
IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])

State = TypeVar("State", bound=tuple[Any, ...])


def length(vector: Vector) -> Scalar:
    """The Euclidean norm, kept off zero so that it can be divided by and differentiated."""
    return ca.sqrt(ca.sumsqr(vector) + 1e-36)


def clamp(value: Vector, low: Vector, high: Vector) -> Vector:
    """Unlike fmin and fmax, this lets NaN through to where it will be noticed."""
    return ca.if_else(value > high, high, ca.if_else(value < low, low, value))


def smaller(first: Scalar, second: Scalar) -> Scalar:
    return ca.if_else(first < second, first, second)


def larger(first: Scalar, second: Scalar) -> Scalar:
    return ca.if_else(first > second, first, second)


def shortened(vector: Vector, longest: Scalar) -> Vector:
    """The vector, scaled down if it is longer than `longest`."""
    return vector * smaller(1, longest / length(vector))


def quaternion_product(first: Vector, second: Vector) -> Vector:
    return ca.vertcat(
        first[0] * second[0] - ca.dot(first[1:], second[1:]),
        first[0] * second[1:] + second[0] * first[1:] + ca.cross(first[1:], second[1:]),
    )


def conjugate(quaternion: Vector) -> Vector:
    return ca.vertcat(quaternion[0], -quaternion[1:])


def rotate(quaternion: Vector, vector: Vector) -> Vector:
    twice_cross = 2 * ca.cross(quaternion[1:], vector)
    return vector + quaternion[0] * twice_cross + ca.cross(quaternion[1:], twice_cross)


def normalized(vector: Vector) -> Vector:
    return vector / length(vector)


def axis_angle_quaternion(axis: Vector, angle: Scalar) -> Vector:
    return ca.vertcat(ca.cos(angle / 2), ca.sin(angle / 2) * axis)


def turned(attitude: Vector, small_rotation: Vector) -> Vector:
    """The attitude after a small turn about its body axes, to second order in the angle."""
    return normalized(quaternion_product(attitude, ca.vertcat(1, small_rotation / 2)))


def attitude_error(reference: Vector, attitude: Vector) -> Vector:
    """The short way from the reference to the attitude, as `2 sin(angle/2)` times the axis."""
    difference = quaternion_product(conjugate(reference), attitude)
    return ca.if_else(difference[0] < 0, -2, 2) * difference[1:]


def angle_between(first: Vector, second: Vector) -> Scalar:
    turn = quaternion_product(conjugate(first), second)
    return 2 * ca.atan2(length(turn[1:]), ca.fabs(turn[0]))


def attitude_rate(attitude: Vector, rate_body: Vector) -> Vector:
    return quaternion_product(attitude, ca.vertcat(0, rate_body / 2))


def advanced(state: State, slope: State, step: Scalar) -> State:
    """`state + step * slope`, for named tuples."""
    return type(state)(*(value + step * rate for value, rate in zip(state, slope, strict=True)))


def runge_kutta_step(slope: Callable[[State, Scalar], State], state: State, step: Scalar) -> State:
    """One classic fourth-order step of `slope(state, time into the step)`."""
    first = slope(state, 0)
    second = slope(advanced(state, first, step / 2), step / 2)
    third = slope(advanced(state, second, step / 2), step / 2)
    fourth = slope(advanced(state, third, step), step)
    total = advanced(advanced(first, fourth, 1), advanced(second, third, 1), 2)
    return advanced(state, total, step / 6)
