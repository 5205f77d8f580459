"""The table's scenario keys. The defaults are an assumed rig that hangs under its pivot."""

from hil.errors import SettingError
from hil.scenario.settings import Law, Settings, Table, key, list_key
from hil.systems.balancer.settings import MAX_COUNT, Angle, Cage, check_angle_count
from hil.systems.common.inertias import Inertia, check_inertias
from plant_models.table.rig import HANGING_RIG as RIG


class TableLaw(Law):
    name: str = key(
        "default", '"default" runs the sequence, "passive" only spins; or your "FILE.py:OBJECT"'
    )


class Rotor(Table):
    mass_kg: float = key(RIG.mass, "Without the balancer and the unbalance [A]", ge=1e-3, le=1e6)
    inertia_kg_m2: list[Inertia] = list_key(RIG.inertia.tolist(), "About its own centre [A]")
    height_m: float = key(RIG.height, "Of that centre over the pivot [A]", ge=-100, le=100)
    spin_rpm: float = key(120.0, "Working speed [A]", ge=0.1, le=1e5)
    drag_n_m_s: float = key(RIG.drag, "Of bearings and air, against the spin", ge=0, le=1e6)


class Gimbal(Table):
    stiffness_n_m: float = key(RIG.stiffness, "For each radian of tilt [A]", ge=0, le=1e9)
    damping_n_m_s: float = key(RIG.damping, "Against the rate of tilt [A]", ge=0, le=1e9)
    stop_deg: float = key(30.0, "A run ends as a fault there [A]", gt=0, le=90)


class Balancer(Table):
    count: int = key(RIG.balancer.count, "Pendulums or balls", ge=2, le=MAX_COUNT)
    mass_kg: float = key(RIG.balancer.mass, "Of each [A]", ge=1e-6, le=1e6)
    arm_m: float = key(RIG.balancer.arm, "Their length, or the race's radius [A]", ge=1e-3, le=100)
    plane_m: float = key(
        RIG.balancer.planes[0],
        "Their height, and the unbalance's, over the pivot [A]",
        ge=-100,
        le=100,
    )
    friction_n_m_s: float = key(RIG.balancer.friction, "In each hinge [A]", ge=0, le=1e6)


class Unbalance(Table):
    mass_kg: float = key(
        RIG.unbalance.mass, "Fixed on +x, in the balancer's plane [A]", ge=0, le=1e6
    )
    radius_m: float = key(float(RIG.unbalance.position[0]), "From the axis [A]", ge=0, le=100)


class Initial(Table):
    spin_rpm: float | None = key(
        None, 'Unset, at rest; or at the working speed for the "passive" law', ge=0, le=1e5
    )
    tilt_rate_rad_s: float = key(0.0, "From upright, toward the unbalance", ge=-10, le=10)
    angles_deg: list[Angle] | None = key(None, "Of the masses, from x; unset, evenly from 90°")


class Drive(Table):
    torque_limit_n_m: float = key(2.0, "For speeding up and for braking [A]", ge=1e-6, le=1e9)
    lag_s: float = key(0.05, "Time constant of its speed loop; at least a tick [A]", ge=0, le=100)
    resolution_rad_s: float = key(0.001, "Of its measured speed [A]", ge=1e-12, le=100)


class Imu(Table):
    attitude_noise_deg: float = key(0.01, "Standard deviation of a sample [A]", ge=0, le=10)
    rate_noise_deg_s: float = key(0.035, "Likewise [A]", ge=0, le=100)


class Sequence(Table):
    ramp_s: float = key(8.0, "From rest to the working speed, and back [A]", ge=1e-3, le=1e5)
    wobble_deg: float = key(0.02, "Balanced is: the measured wobble under this,", gt=0, le=90)
    hold_s: float = key(10.0, "for this long", ge=1e-3, le=1e5)
    timeout_s: float = key(120.0, "After which it spins down unbalanced", gt=0, le=1e6)


class CutOut(Table):
    tilt_deg: float = key(10.0, "Beyond which the rotor is stopped [A]", gt=0, le=90)


class Settle(Table):
    tilt_deg: float = key(0.1, "The tilt has settled under this", gt=0)


class TableSettings(Settings):
    rate_hz: float = key(200.0, "Loop rate", ge=0.001, le=1e6)
    record_hz: float = key(50.0, "Rate of the recording; metrics see every tick", ge=1e-6)
    law: TableLaw = TableLaw()
    rotor: Rotor = Rotor()
    gimbal: Gimbal = Gimbal()
    balancer: Balancer = Balancer()
    unbalance: Unbalance = Unbalance()
    initial: Initial = Initial()
    drive: Drive = Drive()
    cage: Cage = Cage()
    imu: Imu = Imu()
    sequence: Sequence = Sequence()
    cut_out: CutOut = CutOut()
    settle: Settle = Settle()


def check_together(settings: TableSettings) -> None:
    inertias, working = settings.rotor.inertia_kg_m2, settings.rotor.spin_rpm
    check_inertias(f"rotor.inertia_kg_m2 is {inertias}", inertias)
    check_angle_count(settings.initial.angles_deg, settings.balancer.count)
    if (settings.initial.spin_rpm or 0) > working:
        raise SettingError(
            f"initial.spin_rpm is {settings.initial.spin_rpm:g}, but must be at most "
            f"rotor.spin_rpm ({working:g})"
        )
    if settings.cut_out.tilt_deg >= settings.gimbal.stop_deg:
        raise SettingError(
            f"cut_out.tilt_deg is {settings.cut_out.tilt_deg:g}, but must be under "
            f"gimbal.stop_deg ({settings.gimbal.stop_deg:g}), or it could never act"
        )
