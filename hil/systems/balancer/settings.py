"""The autobalancer's scenario keys. The defaults are a small, assumed satellite."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from hil.errors import SettingError
from hil.scenario.settings import Law, Settings, Table, key, list_key
from hil.systems.common.inertias import Inertia, check_inertias

Angle = Annotated[float, Field(ge=-360, le=360)]
Bias = Annotated[float, Field(ge=-1, le=1)]
Torque = Annotated[float, Field(ge=-1e6, le=1e6)]

MAX_COUNT = 16


class BalancerLaw(Law):
    name: str = key("passive", '"passive", "cage", "brake", "motors", or your "FILE.py:OBJECT"')


class Carrier(Table):
    mass_kg: float = key(40.0, "Without the balancer and the unbalance [A]", ge=1e-3, le=1e9)
    inertia_kg_m2: list[Inertia] = list_key([2.0, 2.0, 3.0], "A, B, C: about x, y and z [A]")
    spin_rpm: float = key(60.0, "If all of the momentum were about z [A]", ge=1e-3, le=1e5)


class Balancer(Table):
    count: int = key(2, "Pendulums or balls in each plane", ge=2, le=MAX_COUNT)
    mass_kg: float = key(0.2, "Of each [A]", ge=1e-6, le=1e6)
    arm_m: float = key(0.2, "Their length, or the radius of the race [A]", ge=1e-3, le=1e3)
    plane_m: float = key(
        0.1, "Their height, and the unbalance's, over the carrier's centre [A]", ge=-1e3, le=1e3
    )
    second_plane_m: float | None = key(None, "Height of as many more", ge=-1e3, le=1e3)
    hinge_offset_m: float = key(0.0, "From the axis to the hinges, evenly spaced", ge=0, le=1e3)
    friction_n_m_s: float = key(0.024, "In each hinge, with the brake on [A]", ge=0, le=1e9)


class Unbalance(Table):
    mass_kg: float = key(0.2, "Fixed on +x, in the balancer's plane [A]", ge=0, le=1e6)
    radius_m: float = key(0.2, "Its distance from the axis [A]", ge=0, le=1e3)


class Initial(Table):
    nutation_deg: float = key(5.0, "From z to the momentum, toward +x", ge=0, le=90)
    angles_deg: list[Angle] | None = key(None, "Of the masses, from x; unset, evenly from 90°")
    caged: bool | None = key(None, 'Unset, only the "cage" law starts caged')


class Cage(Table):
    travel_s: float = key(0.5, "To open or to close [A]", ge=0, le=1e4)
    holding_torque_n_m: float = key(1.0, "Beyond which a caged mass slips [A]", ge=0, le=1e9)


class Brake(Table):
    off_fraction: float = key(0.2, "Of the friction, left with the brake off [A]", ge=0, le=1)
    travel_s: float = key(0.1, "From on to off [A]", ge=0, le=1e4)
    threshold_deg: float = key(0.05, 'Nutation under which "brake" lets go [A]', gt=0, le=90)


class Motors(Table):
    torque_limit_n_m: float = key(0.05, "Of each hinge motor [A]", ge=1e-12, le=1e9)
    encoder_bits: int = key(16, "Counts in a turn, as a power of two [A]", ge=8, le=48)


class Gyro(Table):
    noise_rad_s: float = key(0.001, "Standard deviation of a sample [A]", ge=0, le=1)
    bias_rad_s: list[Bias] = list_key([0.0, 0.0, 0.0], "Constant, about x, y and z")


class Burn(Table):
    torque_n_m: list[Torque] = list_key([0.0, 0.0, 0.0], "In the axes that the carrier starts in")
    start_s: float = key(0.0, "When it starts", ge=0, le=1e12)
    duration_s: float = key(10.0, "How long it lasts", ge=0, le=1e12)


class PlantError(Table):
    axial_inertia: float = key(1.0, "True C over the controller's", ge=0.1, le=10)


class Settle(Table):
    nutation_deg: float = key(0.1, "Nutation has settled under this", gt=0)
    unbalance_percent: float = key(
        2.0, "Likewise, of the fixed unbalance; with none, of the balancer's capacity", gt=0
    )


class BalancerSettings(Settings):
    rate_hz: float = key(50.0, "Loop rate", ge=0.001, le=1e6)
    law: BalancerLaw = BalancerLaw()
    carrier: Carrier = Carrier()
    balancer: Balancer = Balancer()
    unbalance: Unbalance = Unbalance()
    initial: Initial = Initial()
    cage: Cage = Cage()
    brake: Brake = Brake()
    motors: Motors = Motors()
    gyro: Gyro = Gyro()
    burn: Burn = Burn()
    plant_error: PlantError = PlantError()
    settle: Settle = Settle()


def check_together(settings: BalancerSettings) -> None:
    balancer, (a, b, c) = settings.balancer, settings.carrier.inertia_kg_m2
    check_inertias(f"carrier.inertia_kg_m2 is {[a, b, c]}", (a, b, c))
    true = [a, b, c * settings.plant_error.axial_inertia]
    check_inertias(f"plant_error.axial_inertia makes the inertias {true}", true)
    if balancer.second_plane_m is not None and (
        abs(balancer.second_plane_m - balancer.plane_m) < 1e-6
    ):
        raise SettingError(
            f"balancer.second_plane_m is {balancer.second_plane_m:g}, the same as "
            "balancer.plane_m; for more masses in one plane, raise balancer.count"
        )
    count = balancer.count * (1 if balancer.second_plane_m is None else 2)
    check_angle_count(settings.initial.angles_deg, count)


def check_angle_count(angles: Sequence[float] | None, count: int) -> None:
    if angles is not None and len(angles) != count:
        raise SettingError(
            f"initial.angles_deg has {len(angles)} values, but the balancer has {count} masses"
        )
