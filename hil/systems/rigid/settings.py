"""The keys of a rigid body's sensors."""

from hil.scenario.settings import Settings, Table, key
from hil.systems.common.hub import Gyro


class Tracker(Table):
    noise_arcsec: float = key(2.0, "Of each attitude fix, about each axis [A]", ge=0, le=3600)
    rate_hz: float | None = key(None, "Fixes in a second; unset, one in each tick [A]", ge=1e-3)


class RigidSettings(Settings):
    gyro: Gyro = Gyro()
    tracker: Tracker = Tracker()
