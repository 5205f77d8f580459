"""The basin's scenario keys. The defaults are the small basin with its rubber film."""

from typing import Annotated

from pydantic import Field

from hil.errors import SettingError
from hil.scenario.settings import Settings, Table, key
from hil.systems.ir_heads import MAX_HEADS, HeadKeys, check_heads

Place = Annotated[float, Field(ge=-1e4, le=1e4)]


class Basin(Table):
    length_m: float = key(5.0, "Of the tank [P]", ge=0.1, le=1e4)
    width_m: float = key(1.8, "Of the tank [P]", ge=0.01, le=1e4)
    depth_m: float = key(0.6, "Of the water [P]", ge=1e-4, le=1e4)


class Film(Table):
    thickness_m: float = key(0.002, "Thickness [P]", ge=1e-6, le=100)
    modulus_pa: float = key(1e7, "Young's modulus [P]", ge=1e3, le=1e13)
    density_kg_m3: float = key(2300.0, "Density [P]", ge=1, le=3e4)
    poisson: float = key(0.5, "Poisson's ratio [A]", ge=0, le=0.5)
    damping: float = key(0.02, "Damping ratio of every mode [A]", ge=0, le=0.9)
    cutoff: float = key(4.0, "Largest wavenumber, times the characteristic length", ge=1, le=64)


class Ice(Table):
    modulus_pa: float = key(5e9, "Of the ice at full scale; it sets the scale [P]", ge=1e3, le=1e13)
    density_kg_m3: float = key(920.0, "Density [P]", ge=1, le=3e4)
    poisson: float = key(1 / 3, "Poisson's ratio [A]", ge=0, le=0.5)


class Load(Table):
    mass_kg: float = key(0.11, "Of the roller [P]", ge=0, le=1e9)
    radius_m: float = key(0.01, "Standard deviation of its Gaussian footprint [A]", ge=0, le=1e3)
    ramp_s: float = key(0.5, "Time over which its weight comes on [A]", ge=0, le=1e4)


class Tow(Table):
    speed_m_s: float = key(1.0, "Speed to hold [A]", ge=1e-3, le=1e3)
    start_m: float = key(0.5, "Where the carriage starts, from the wall behind it [A]", gt=0)
    end_m: float | None = key(None, "Where it stops; unset, as far from the other wall", gt=0)
    acceleration_m_s2: float = key(2.0, "In starting and in braking [A]", ge=1e-3, le=1e3)
    clearance_m: float = key(0.1, "Trip rather than stop nearer to a wall [A]", ge=1e-3)


class Carriage(Table):
    max_speed_m_s: float = key(1.6, "Limit of the command [A]", ge=1e-3, le=1e3)
    max_acceleration_m_s2: float = key(4.0, "Of the drive [A]", ge=1e-3, le=1e4)
    lag_s: float = key(0.03, "Time constant of the drive's own speed loop [A]", ge=1e-6, le=10)
    droop: float = key(0.03, "Part of the commanded speed that drag takes [A]", ge=0, le=0.5)


class Heads(HeadKeys):
    x_m: float | None = key(None, "Where the heads stand; unset, halfway along the tow", ge=0)
    y_m: list[Place] = key(
        [0.05, 0.1, 0.2],
        "Each head's offset from the track [A]",
        min_length=1,
        max_length=MAX_HEADS,
    )
    zero_s: float = key(0.2, "Still water before the tow; 0 trusts the stand-off", ge=0, le=1e3)


class BasinSettings(Settings):
    rate_hz: float = key(1000.0, "Loop rate", ge=0.001, le=1e6)
    record_hz: float = key(1000.0, "Rate of the recording; metrics see every tick", ge=1e-6)
    basin: Basin = Basin()
    film: Film = Film()
    ice: Ice = Ice()
    load: Load = Load()
    tow: Tow = Tow()
    carriage: Carriage = Carriage()
    heads: Heads = Heads()

    @property
    def end_m(self) -> float:
        return self.tow.end_m or self.basin.length_m - self.tow.start_m

    @property
    def heads_x_m(self) -> float:
        return (self.tow.start_m + self.end_m) / 2 if self.heads.x_m is None else self.heads.x_m


def check_together(settings: BasinSettings) -> None:
    basin, tow, heads = settings.basin, settings.tow, settings.heads
    check_heads(heads, settings.period_s)
    if settings.end_m <= tow.start_m:
        raise SettingError(
            f"tow.end_m is {settings.end_m:g}, but must be beyond tow.start_m ({tow.start_m:g})"
        )
    last = basin.length_m - 2 * tow.clearance_m
    for name, place in (("start_m", tow.start_m), ("end_m", settings.end_m)):
        if not 2 * tow.clearance_m <= place <= last + 1e-12:
            raise SettingError(
                f"tow.{name} is {place:g}, but must be from {2 * tow.clearance_m:g} to {last:g}: "
                f"twice tow.clearance_m from each end of basin.length_m ({basin.length_m:g})"
            )
    if settings.heads_x_m > basin.length_m:
        raise SettingError(
            f"heads.x_m is {heads.x_m:g}, but must be at most basin.length_m ({basin.length_m:g})"
        )
    if max(map(abs, heads.y_m)) > basin.width_m / 2:
        raise SettingError(
            f"heads.y_m is {heads.y_m}, but each must be within half of basin.width_m "
            f"(±{basin.width_m / 2:g})"
        )
