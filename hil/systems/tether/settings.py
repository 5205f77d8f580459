"""The tethers' scenario keys. The defaults are the reference sail, folded into four."""

from typing import Annotated, Literal

from pydantic import Field

from hil.errors import SettingError
from hil.scenario.settings import Settings, Table, key
from hil.systems.common.hub import Gyro, Hub

MAX_BEADS = 1000

Share = Annotated[float, Field(ge=1e-6, le=1e6)]


class Beads(Table):
    """The keys that a mission also leaves to the user."""

    speed_m_s: float = key(0.01, "Top speed of the payout [P]", ge=1e-6, le=100)
    count: int = key(4, "Tethers, which all move alike [P]", ge=1, le=64)
    beads: int = key(15, "In each; one is the tip mass on a weightless tether", ge=1, le=MAX_BEADS)
    release: Literal["radial", "trailing", "thread"] = key(
        "thread", 'Beads leave along the "radial", the steady "trailing" line, or the "thread"'
    )
    guide_share: float = key(
        0.1, "A new thread's length, over the lesser of spacing and radius [A]", ge=1e-3, le=0.5
    )


class Tether(Beads):
    length_m: float = key(45.0, "Of each, when paid out [P]", ge=1e-3, le=1e5)
    mass_kg: float = key(32.657, "Of each; a quarter of the reference film [D]", ge=1e-6, le=1e6)
    distribution: Literal["film", "uniform"] = key(
        "film", 'Mass per length: a folded "film" has more at the tip; or "uniform"'
    )
    bead_shares: list[Share] | None = key(None, "In its place: each bead's share, from the tip")


class DrumMotor(Table):
    inertia_kg_m2: float = key(500.0, "Of the empty drum [A]", ge=1e-9, le=1e12)
    torque_limit_n_m: float = key(200.0, "Of its motor [A]", ge=1e-9, le=1e9)
    encoder_bits: int = key(20, "Counts in a turn, as a power of two [A]", ge=8, le=48)


class Drum(DrumMotor):
    radius_m: float = key(5.0, "Where the tethers leave it [P]", ge=1e-3, le=1e3)
    spin_rad_s: float = key(0.5, "About the hub's -x [P]", ge=1e-3, le=1e3)
    spin_held: bool = key(False, "An ideal drive holds the spin, as in the published cases")


class Reel(Table):
    lag_s: float = key(0.05, "Time constant of its speed servo [A]", ge=0, le=10)
    speed_limit_m_s: float | None = key(None, "Unset, twice the top speed [A]", gt=0, le=1e3)
    resolution_m: float = key(1e-6, "Of its encoder [A]", ge=1e-12, le=1)


class Rotor(Table):
    torque_limit_n_m: float = key(100.0, "Of its motor [A]", ge=1e-9, le=1e9)


class Sensors(Table):
    tension_noise_n: float = key(0.1, "Standard deviation of a sample [A]", ge=0, le=1e6)
    exit_angle_noise_deg: float = key(0.05, "Likewise [A]", ge=0, le=10)


class Profile(Table):
    profile: Literal["constant", "slowing", "smooth"] = key(
        "smooth", 'Speed: "constant", "slowing" evenly to rest, or with "smooth" ends'
    )
    ramp_share: float = key(0.15, "Time of each smooth end, over length by speed", gt=0, le=1)
    stop_s: float = key(1.0, "Ramp that ends a constant payout [P]", gt=0, le=1e6)
    damping_ratio: float = key(0.1, "That the drum gives the swing; 0 for none", ge=0, le=0.5)


class Payout(Profile):
    ends_run: bool = key(False, "End the run as the length is reached, with no stop")


class Hold(Table):
    min_tension_n: float | None = key(None, "Unset, 0.3 of the tension at the start", ge=0)
    max_tension_n: float | None = key(None, "Unset, 1.5 times the final tension", gt=0)
    jam_s: float = key(5.0, "A reel this much payout at top speed behind is jammed", gt=0)
    resume_s: float = key(5.0, "Good tension that ends a hold", ge=0)


class Kick(Table):
    angle_deg: float = key(0.0, "By which the tethers are turned at once", ge=-45, le=45)
    time_s: float | None = key(None, "Unset, five swing periods after the payout", ge=0)
    settled_deg: float = key(0.1, "Swing under which it has been damped", gt=0)


class PlantError(Table):
    tether_mass: float = key(1.0, "True mass of the tethers over the controller's", ge=0.1, le=10)
    drum_inertia: float = key(1.0, "Likewise, of the empty drum", ge=0.1, le=10)


class TetherSettings(Settings):
    tether: Tether = Tether()
    drum: Drum = Drum()
    payout: Payout = Payout()
    hold: Hold = Hold()
    kick: Kick = Kick()
    reel: Reel = Reel()
    rotor: Rotor = Rotor()
    hub: Hub = Hub()
    gyro: Gyro = Gyro()
    sensors: Sensors = Sensors()
    plant_error: PlantError = PlantError()


def check_together(settings: TetherSettings) -> None:
    settings.hub.check()
    tether, limit = settings.tether, settings.reel.speed_limit_m_s
    if tether.bead_shares is not None and len(tether.bead_shares) != tether.beads:
        raise SettingError(
            f"tether.bead_shares has {len(tether.bead_shares)} values, but tether.beads is "
            f"{tether.beads}"
        )
    if limit is not None and tether.speed_m_s > limit:
        raise SettingError(
            f"tether.speed_m_s is {tether.speed_m_s:g}, but must be at most "
            f"reel.speed_limit_m_s ({limit:g})"
        )
