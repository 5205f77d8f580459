"""The sail's scenario keys. The defaults are the reference craft."""

import math
from typing import Annotated, Literal

from pydantic import Field

from hil.errors import SettingError
from hil.scenario.settings import Settings, Table, key, list_key
from hil.systems.common.hub import Gyro, Hub
from hil.systems.ir_heads import MAX_HEADS, HeadKeys, check_heads
from plant_models.sail.membrane import MAX_MODES

Modest = Annotated[float, Field(ge=-1e4, le=1e4)]
Rate = Annotated[float, Field(ge=-30, le=30)]
Angle = Annotated[float, Field(ge=-180, le=180)]
Azimuth = Annotated[float, Field(ge=-360, le=360)]

MIN_HEADS = 3
INSERT_RANGE = (1e-3, 0.9)  # of the film's radius


class Sail(Table):
    radius_m: float = key(50.0, "Outer radius of the film [P]", ge=0.01, le=1e4)
    insert_radius_m: float = key(5.0, "Radius of the rigid insert [P]", gt=0)
    thickness_m: float = key(12e-6, "Thickness of the film [P]", ge=1e-9, le=0.1)
    density_kg_m3: float = key(1400.0, "Density of the film [P]", ge=1, le=3e4)
    spin_rad_s: float = key(0.5, "Spin of the film, about -x [P]", ge=1e-3, le=1e3)
    poisson: float = key(0.4, "Poisson's ratio of the film [P]", ge=0, le=0.5)
    damping_s: float = key(0.0, "Voigt time constant; the published runs have none", ge=0, le=10)
    modes: int = key(3, "Modes in the plant; the controller knows one", ge=1, le=MAX_MODES)


class Gimbal(Table):
    rate_limit_deg_s: float = key(0.5, "Of each axis; the published runs keep it", ge=1e-3, le=360)
    stop_deg: float = key(9.0, "Of each axis; the published runs keep it", ge=0.1, le=30)
    lag_s: float = key(0.02, "Time constant of the rate servo [A]", ge=0, le=10)
    encoder_bits: int = key(20, "Counts in a turn, as a power of two [A]", ge=8, le=48)


class Rotor(Table):
    torque_limit_n_m: float = key(20.0, "Of its motor [A]", ge=1e-9, le=1e9)
    tachometer_bits: int = key(20, "Counts at its nominal speed, likewise [A]", ge=8, le=48)


class StarTracker(Table):
    noise_arcsec: float = key(10.0, "Standard deviation about each axis [A]", ge=0, le=3600)
    rate_hz: float = key(4.0, "Fixes in a second, up to one a tick [A]", ge=1e-3)


class Heads(HeadKeys):
    azimuths_deg: list[Azimuth] = key(
        [], "Of each IR head, from hub y toward z; none, or three or more", max_length=MAX_HEADS
    )
    radius_m: float | None = key(None, "Where they look; unset, it follows the range", gt=0)
    use: bool = key(True, "If false they are only recorded, and the observer is alone")


class Sunlight(Table):
    offset_m: list[Modest] = list_key([0.0, 0.0], "Centre of pressure along hub y and z")
    pressure_pa: float = key(9.08e-6, "Face on; this is a perfect mirror at 1 au", ge=0, le=1)
    direction: list[Modest] = list_key([1.0, 0.0, 0.0], "To the Sun, in inertial axes")


class Initial(Table):
    rate_deg_s: list[Rate] = list_key([0.0, 0.0, 0.0], "Of hub and film together, about x, y, z")
    attitude_deg: list[Angle] = list_key([0.0, 0.0, 0.0], "Rotation vector from the inertial axes")


class Guidance(Table):
    mode: Literal["damp", "hold", "slew"] = key(
        "slew", '"damp" the rates, "hold" the inertial axes, or "slew" from them'
    )


class Slew(Table):
    angle_deg: float = key(90.0, "How far a slew turns; either sign", ge=-3600, le=3600)
    axis_deg: float = key(0.0, "Its axis, from y (0) toward z (90)", ge=-360, le=360)
    max_tilt_deg: float = key(3.5, "Tilt that a slew or a hold may use [P]", ge=0.1, le=25)


class Published(Table):
    gains: list[Modest] = list_key([0.8, 3.6, 1.2], 'K1 (1/s), K2, K3 of the "published" law [P]')
    slew_rate_deg_s: float = key(0.06, "That law's slew rate [P]", gt=0, le=30)


class PlantError(Table):
    stiffness: float = key(1.0, "True k² of every mode over the controller's", ge=0.1, le=10)
    hub_inertia: float = key(1.0, "True hub inertia over the controller's", ge=0.1, le=10)
    servo_lag: float = key(1.0, "True lag of the gimbal servo over the controller's", ge=0, le=10)


class Settle(Table):
    tilt_deg: float = key(0.1, "Settled is: tilt under this,", gt=0)
    error_deg: float = key(0.05, "and, in a slew or a hold, error under this,", gt=0)
    rate_deg_s: float = key(0.01, "or, in rate damping, hub rate under this", gt=0)


class SailSettings(Settings):
    guidance: Guidance = Guidance()
    slew: Slew = Slew()
    initial: Initial = Initial()
    sail: Sail = Sail()
    hub: Hub = Hub()
    gimbal: Gimbal = Gimbal()
    rotor: Rotor = Rotor()
    gyro: Gyro = Gyro()
    star_tracker: StarTracker = StarTracker()
    heads: Heads = Heads()
    sunlight: Sunlight = Sunlight()
    plant_error: PlantError = PlantError()
    published: Published = Published()
    settle: Settle = Settle()


def check_together(settings: SailSettings) -> None:
    radius, insert = settings.sail.radius_m, settings.sail.insert_radius_m
    if insert >= radius:
        raise SettingError(
            f"sail.insert_radius_m is {insert:g}, but must be smaller than "
            f"sail.radius_m ({radius:g})"
        )
    low, high = (fraction * radius for fraction in INSERT_RANGE)
    if not low <= insert <= high:
        raise SettingError(
            f"sail.insert_radius_m is {insert:g}, but must be from {low:g} to {high:g} for the "
            f"model to hold at this sail.radius_m ({radius:g})"
        )
    settings.hub.check()
    if math.hypot(*settings.sunlight.direction) < 1e-9:
        raise SettingError("sunlight.direction is zero, but must point to the Sun")
    _check_heads(settings)


def _check_heads(settings: SailSettings) -> None:
    heads, sail = settings.heads, settings.sail
    check_heads(heads, settings.period_s)
    if 0 < len({azimuth % 360 for azimuth in heads.azimuths_deg}) < MIN_HEADS:
        raise SettingError(
            f"heads.azimuths_deg is {heads.azimuths_deg}, but must give at least {MIN_HEADS} "
            "different places, so that one head can be lost, or none"
        )
    if heads.radius_m and not sail.insert_radius_m < heads.radius_m <= sail.radius_m:
        raise SettingError(
            f"heads.radius_m is {heads.radius_m:g}, but must be on the film: beyond "
            f"sail.insert_radius_m ({sail.insert_radius_m:g}), and at most sail.radius_m "
            f"({sail.radius_m:g})"
        )
