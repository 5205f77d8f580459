"""Between a channel's raw numbers and a signal: a curve, and then a matrix and an offset."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import mul

import numpy as np

from firmware_interface.blocks import Array
from firmware_interface.devices.settings import Channel, Quantity
from firmware_interface.signals import XYZ
from hil.bench.rig_file import BindingKeys, RigFile
from hil.errors import SettingError

# The keys that mean something for each quantity.
LINEAR = "sign", "scale", "offset"
KEYS = {
    Quantity.MOTION: (*LINEAR, "gear_ratio"),
    Quantity.EFFORT: (*LINEAR, "gear_ratio"),
    Quantity.DISTANCE: (*LINEAR, "calibration"),
    Quantity.VECTOR: (*LINEAR, "mounting_deg", "axis"),
    Quantity.ATTITUDE: ("mounting_deg", "reference_deg"),
}


@dataclass(frozen=True)
class Conversion:
    to_si: Callable[[float], float]
    to_raw: Callable[[float], float]
    matrix: tuple[tuple[float, ...], ...]
    offset: float

    def signal(self, raw: Sequence[float]) -> list[float]:
        """In plain floats, which at these sizes are quicker than NumPy."""
        values = list(map(self.to_si, raw))
        return [sum(map(mul, row, values), self.offset) for row in self.matrix]

    def target(self, command: float) -> float:
        return self.to_raw((command - self.offset) / self.matrix[0][0])


def conversion(
    rig: RigFile, name: str, channel: Channel, unit: str, axes: tuple[str, ...]
) -> Conversion:
    """For the binding of that name, whose signal has that unit and those axes."""
    keys, place = rig.keys.signals[name], f"signals.{name}"
    for unused in sorted(keys.model_fields_set - {"channel", *KEYS[channel.quantity]}):
        raise SettingError(f"{place}.{unused} means nothing for {keys.channel}; remove it")
    if unit != channel.unit and keys.scale is None:
        cure = "give the scale between them" if "scale" in KEYS[channel.quantity] else "mend it"
        raise SettingError(f"{place} is in {unit}, but {keys.channel} in {channel.unit}; {cure}")
    gear = keys.gear_ratio or 1.0
    gain = (
        keys.sign
        * (keys.scale or 1.0)
        * (gear if channel.quantity == Quantity.EFFORT else 1 / gear)
    )
    matrix = gain * _turned(keys, channel)[_rows(name, keys, channel, axes)]
    curve = channel.to_si, channel.to_raw
    if keys.calibration is not None:
        from hil.calibration.file import read_calibration

        calibration = read_calibration(rig.beside(keys.calibration))
        curve = calibration.metres, calibration.raw
    return Conversion(*curve, tuple(map(tuple, matrix.tolist())), keys.offset)


def _rows(name: str, keys: BindingKeys, channel: Channel, axes: tuple[str, ...]) -> list[int]:
    """The channel's component for each of the signal's."""
    place = f"signals.{name}"
    if not channel.axes:
        if axes:
            raise SettingError(f"{place} has axes; bind each one, as signals.{name}_{axes[0]}")
        return [0]
    if channel.quantity == Quantity.ATTITUDE and axes != channel.axes:
        raise SettingError(f"{place} is not a quaternion, but {keys.channel} is")
    if axes and keys.axis:
        raise SettingError(f"{place}.axis is for a signal with no axes; remove it")
    wanted = axes or (keys.axis,)
    if not set(wanted) <= set(channel.axes):
        raise SettingError(f"{place} needs an axis of {keys.channel}: one of {', '.join(XYZ)}")
    return [channel.axes.index(axis) for axis in wanted]


def _turned(keys: BindingKeys, channel: Channel) -> Array:
    if not channel.axes:
        return np.eye(1)
    from scipy.spatial.transform import Rotation

    mounting, reference = (
        Rotation.from_euler("ZYX", angles or [0, 0, 0], degrees=True)
        for angles in (keys.mounting_deg, keys.reference_deg)
    )
    if channel.quantity == Quantity.VECTOR:
        return np.asarray(mounting.as_matrix())
    # Body to sensor, sensor to north-west-up, and on to the fixed frame: linear in the middle one.
    units = Rotation.from_quat(np.eye(4), scalar_first=True)
    return np.asarray((reference.inv() * units * mounting.inv()).as_quat(scalar_first=True).T)
