"""Between the VN-100's attitude and ours.

It turns the sensor's axes into north, east and down, with the scalar last. Ours turns them into
north, west and up, with the scalar first.
"""

import math
from collections.abc import Sequence

from firmware_interface.devices.device import Raw


def from_quaternion(theirs: Sequence[float]) -> Raw:
    x, y, z, w = theirs
    return -x, w, -z, y  # half a turn about north, from the left


def to_quaternion(ours: Sequence[float]) -> Raw:
    w, x, y, z = ours
    return -w, z, -y, x


def from_angles(yaw_pitch_roll_deg: Sequence[float]) -> Raw:
    halves = [math.radians(angle) / 2 for angle in yaw_pitch_roll_deg]
    (cy, cp, cr), (sy, sp, sr) = map(math.cos, halves), map(math.sin, halves)
    x, y = cy * cp * sr - sy * sp * cr, cy * sp * cr + sy * cp * sr
    z, w = sy * cp * cr - cy * sp * sr, cy * cp * cr + sy * sp * sr
    return from_quaternion((x, y, z, w))


def to_angles(ours: Sequence[float]) -> Raw:
    x, y, z, w = to_quaternion(ours)
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    pitch = math.asin(min(max(2 * (w * y - x * z), -1), 1))
    roll = math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    return math.degrees(yaw), math.degrees(pitch), math.degrees(roll)


def up(ours: Sequence[float]) -> Raw:
    """In the sensor's axes."""
    w, x, y, z = ours
    return 2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z
