"""What each kind of packet holds. Values stay in the sensor's own axes, units and order."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

SYNC = b"\xfa"


def _xyz(name: str, unit: str, axes: Sequence[str] = "xyz") -> tuple[str, ...]:
    return tuple(f"{name}_{axis}_{unit}" for axis in axes)


UPTIME = ("uptime_ns",)
ANGLES = ("yaw_deg", "pitch_deg", "roll_deg")
QUATERNION = tuple(f"quaternion_{axis}" for axis in "xyzw")
MATRIX = tuple(f"matrix_{number}" for number in range(1, 10))
RATE, RAW_RATE = _xyz("rate", "rad_s"), _xyz("raw_rate", "rad_s")
ACCELERATION, RAW_ACCELERATION = _xyz("acceleration", "m_s2"), _xyz("raw_acceleration", "m_s2")
FIELD, RAW_FIELD = _xyz("field", "gauss"), _xyz("raw_field", "gauss")
NED = "north", "east", "down"
NED_FIELD, NED_ACCELERATION = _xyz("field", "gauss", NED), _xyz("acceleration", "m_s2", NED)
TEMPERATURE, PRESSURE = ("temperature_c",), ("pressure_kpa",)

# By field bit: the columns, or the size in bytes of a field that is stepped over.
Fields = dict[int, tuple[str, ...] | int]
COMMON: Fields = {0: UPTIME, 2: 8, 3: ANGLES, 4: QUATERNION, 5: RATE, 8: ACCELERATION, 11: 28}
COMMON |= {9: RAW_ACCELERATION + RAW_RATE, 10: FIELD + TEMPERATURE + PRESSURE, 12: 2, 13: 4}
TIME: Fields = {0: UPTIME, 4: 8, 7: 4}
IMU: Fields = {0: 2, 1: RAW_FIELD, 2: RAW_ACCELERATION, 3: RAW_RATE, 4: TEMPERATURE, 5: PRESSURE}
IMU |= {6: 16, 7: 12, 8: FIELD, 9: ACCELERATION, 10: RATE, 11: 2}
ATTITUDE: Fields = {0: 2, 1: ANGLES, 2: QUATERNION, 3: MATRIX, 4: NED_FIELD, 5: NED_ACCELERATION}
ATTITUDE |= {6: 12, 7: 12, 8: 12}
GROUPS = {0: COMMON, 1: TIME, 2: IMU, 4: ATTITUDE}
KNOWN_GROUPS = sum(1 << group for group in GROUPS)


@dataclass(frozen=True, eq=False)
class Layout:
    columns: tuple[str, ...]

    def find(self, columns: tuple[str, ...]) -> slice | None:
        """Where those values are. Uncompensated ones stand in if the packet has no others."""
        for first in (columns[0], f"raw_{columns[0]}"):
            if first in self.columns:
                return slice(start := self.columns.index(first), start + len(columns))
        return None


@dataclass(frozen=True, eq=False)
class BinaryLayout(Layout):
    header: bytes  # after the sync byte
    payload: struct.Struct


TEXT_LAYOUTS = {
    b"VNYPR": Layout(ANGLES),
    b"VNQTN": Layout(QUATERNION),
    b"VNQMR": Layout(QUATERNION + FIELD + ACCELERATION + RATE),
    b"VNMAG": Layout(FIELD),
    b"VNACC": Layout(ACCELERATION),
    b"VNGYR": Layout(RATE),
    b"VNMAR": Layout(FIELD + ACCELERATION + RATE),
    b"VNYMR": Layout(ANGLES + FIELD + ACCELERATION + RATE),
    b"VNIMU": Layout(RAW_FIELD + RAW_ACCELERATION + RAW_RATE + TEMPERATURE + PRESSURE),
}


@lru_cache(maxsize=256)
def binary_layout(header: bytes) -> BinaryLayout | None:
    """None if no VN-100 would send that header."""
    groups = [group for group in GROUPS if header[0] >> group & 1]
    if not groups or header[0] & ~KNOWN_GROUPS or len(header) != 1 + 2 * len(groups):
        return None
    masks = struct.unpack_from(f"<{len(groups)}H", header, 1)
    columns: tuple[str, ...] = ()
    codes = "<"
    for group, mask in zip(groups, masks, strict=True):
        if not mask or not set(_bits(mask)) <= GROUPS[group].keys():
            return None
        for field in (GROUPS[group][bit] for bit in _bits(mask)):
            if isinstance(field, int):
                codes += f"{field}x"
            else:
                columns += field
                codes += "Q" if field == UPTIME else f"{len(field)}f"
    return BinaryLayout(columns, header, struct.Struct(codes))


def _bits(mask: int) -> Iterator[int]:
    return (bit for bit in range(16) if mask >> bit & 1)
