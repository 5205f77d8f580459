"""The mission's keys. Most are the sail's and the tethers' own; the film decides the tethers."""

from hil.scenario.settings import Settings, Table, key
from hil.systems.common.hub import Gyro, Hub
from hil.systems.sail import settings as sail_keys
from hil.systems.tether import settings as tether_keys

DERIVED = "Of that mode; unset, it follows from the craft"


class Rotor(sail_keys.Rotor):
    torque_limit_n_m: float = key(
        100.0, "Of its motor, which must keep up with the payout [A]", ge=1e-9, le=1e9
    )


class Stowed(Table):
    spin_rad_s: float = key(0.25, "About the hub's -x, with the rotor at rest", ge=1e-3, le=0.9)
    nutation_deg: float = key(5.0, "At the start [A]", ge=0, le=45)
    hub_mass_kg: float = key(1500.0, "With the drum, and without the film [A]", ge=1, le=1e9)
    unbalance_kg_m: float = key(10.0, "Fixed, in the balancer's plane [A]", ge=0, le=1e6)


class Balancer(Table):
    arm_m: float = key(2.0, "Of its two pendulums [A]", ge=1e-3, le=1e3)
    mass_kg: float | None = key(None, "Of each; unset, it is sized for the craft", gt=0, le=1e6)
    plane_m: float | None = key(None, "From the centre of mass; likewise", gt=0, le=1e3)
    cage_travel_s: float = key(2.0, "For the cage to open or close [A]", ge=0, le=1e4)
    encoder_bits: int = key(16, "Counts in a turn, as a power of two [A]", ge=8, le=48)


class Settle(sail_keys.Settle):
    nutation_deg: float = key(0.05, "The balancer is caged under this coning and wobble", gt=0)
    swing_deg: float = key(0.05, "The film is unfurled under this exit angle", gt=0)
    hold_s: float = key(300.0, "The mission ends after a hold this long", ge=0, le=1e6)


class TimeOuts(Table):
    stowed_s: float | None = key(None, DERIVED, gt=0, le=1e7)
    nutation_s: float | None = key(None, DERIVED, gt=0, le=1e7)
    cage_s: float | None = key(None, DERIVED, gt=0, le=1e7)
    despin_s: float | None = key(None, DERIVED, gt=0, le=1e7)
    deploy_s: float | None = key(None, DERIVED, gt=0, le=1e7)
    unfurl_s: float | None = key(None, DERIVED, gt=0, le=1e7)
    damp_s: float | None = key(None, DERIVED, gt=0, le=1e7)
    slew_s: float | None = key(None, DERIVED, gt=0, le=1e7)
    hold_s: float | None = key(None, DERIVED, gt=0, le=1e7)
    safe_s: float = key(120.0, "Flown in the safe mode, before the run ends as a fault", ge=0)


class MissionSettings(Settings):
    stowed: Stowed = Stowed()
    balancer: Balancer = Balancer()
    tether: tether_keys.Beads = tether_keys.Beads()
    drum: tether_keys.DrumMotor = tether_keys.DrumMotor()
    payout: tether_keys.Profile = tether_keys.Profile()
    hold: tether_keys.Hold = tether_keys.Hold()
    reel: tether_keys.Reel = tether_keys.Reel()
    sensors: tether_keys.Sensors = tether_keys.Sensors()
    sail: sail_keys.Sail = sail_keys.Sail()
    slew: sail_keys.Slew = sail_keys.Slew()
    hub: Hub = Hub()
    gimbal: sail_keys.Gimbal = sail_keys.Gimbal()
    rotor: Rotor = Rotor()
    gyro: Gyro = Gyro()
    star_tracker: sail_keys.StarTracker = sail_keys.StarTracker()
    settle: Settle = Settle()
    time_outs: TimeOuts = TimeOuts()
