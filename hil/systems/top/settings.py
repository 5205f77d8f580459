"""The top's scenario keys."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator
from pydantic_core import PydanticCustomError

from hil.errors import SettingError
from hil.scenario.settings import Table, key, list_key
from hil.systems.common.inertias import Inertia, check_inertias
from hil.systems.rigid.settings import RigidSettings
from plant_models.table.rig import HANGING_RIG as RIG

MAX_POINTS = 100
LARGEST = 1e9


def _profile(least: float) -> WrapValidator:
    """One message for all that can be wrong, since pydantic's would speak of a union's members."""

    def checked(given: Any, parsed: ValidatorFunctionWrapHandler) -> Any:
        try:
            value = parsed(given)
        except ValidationError:
            value = []
        points = value if isinstance(value, list) else [[0.0, value]]
        if not (0 < len(points) <= MAX_POINTS and all(len(point) == 2 for point in points)):
            cure = f"give a number, or up to {MAX_POINTS} pairs as [[time_s, value], ...]"
        elif not all(least <= x <= LARGEST for _, x in points):
            cure = f"its values must be from {least:g} to {LARGEST:g}"
        elif not all(0 <= time <= LARGEST for time, _ in points):
            cure = f"its times must be from 0 to {LARGEST:g}"
        elif any(later[0] - earlier[0] < 1e-6 for earlier, later in pairwise(points)):
            cure = "each time must be later than the one before"
        else:
            return value
        raise PydanticCustomError("profile", "{cure}", {"cure": cure})

    return WrapValidator(checked)


Signed = Annotated[float | list[list[float]], _profile(-LARGEST)]
Unsigned = Annotated[float | list[list[float]], _profile(0)]
Rate = Annotated[float, Field(ge=-1e4, le=1e4)]
Angle = Annotated[float, Field(ge=-360, le=360)]


class Top(Table):
    model: Literal["ideal", "table"] = key(
        "ideal", 'An "ideal" top of the next three keys, or the caged spinning "table"'
    )
    transverse_inertia_kg_m2: Inertia = key(1.0, "A, about the pivot [A]")
    axial_inertia_kg_m2: Inertia = key(1.5, "C [A]")
    gravity_torque_n_m: float = key(
        1.0, "k, with the axis level; negative if it hangs [A]", ge=-LARGEST, le=LARGEST
    )


class SpinningTable(Table):
    mass_kg: float = key(RIG.mass, "Of the rotor [A]", ge=1e-3, le=1e6)
    inertia_kg_m2: list[Inertia] = list_key(RIG.inertia.tolist(), "About its own centre [A]")
    height_m: float = key(-0.005, "Of that centre over the pivot [A]", ge=-100, le=100)
    plane_m: float = key(0.08, "Of the balancer and the unbalance, likewise [A]", ge=-100, le=100)
    damping_n_m_s: float = key(0.002, "Of the gimbal [A]", ge=0, le=1e6)
    angles_deg: list[Angle] | None = key(
        None, "Where the two masses are caged; unset, in balance", min_length=2, max_length=2
    )


class Initial(Table):
    rate_rad_s: list[Rate] = list_key([0.3, 0.0, 30.0], "p, q and the spin r [A]")
    tilt_rad: float = key(0.5, "θ, of the axis from straight up [A]", ge=0, le=math.pi)
    spin_angle_rad: float = key(0.0, "φ [A]", ge=-7, le=7)


class Drag(Table):
    transverse_n_m_s: Unsigned = key(0.0, "I₁: a number, or [[time_s, value], ...]")
    axial_n_m_s: Unsigned = key(0.0, "I₃, likewise")


class Damping(Table):
    bound_n_m: Unsigned = key(0.01, "h, the law's transverse torque: a number or pairs [A]")
    spin_torque_n_m: Signed = key(0.0, "u, its axial torque, likewise")


class Torquers(Table):
    limit_n_m: float | None = key(
        None, "On the torque's size; unset, twice what h and u need, or 1 [A]", ge=1e-12, le=1e12
    )


class Settle(Table):
    nutation_rad_s: float | None = key(
        None, "Damped is ‖ν‖ under this; unset, 1.5 times the law's linear zone", gt=0
    )


class TopSettings(RigidSettings):
    rate_hz: float = key(200.0, "Loop rate", ge=0.001, le=1e6)
    record_hz: float = key(50.0, "Rate of the recording; metrics see every tick", ge=1e-6)
    top: Top = Top()
    table: SpinningTable = SpinningTable()
    initial: Initial = Initial()
    drag: Drag = Drag()
    damping: Damping = Damping()
    torquers: Torquers = Torquers()
    settle: Settle = Settle()


def check_together(settings: TopSettings) -> None:
    top, table = settings.top, settings.table
    name, keys, usual = (
        ("table", table, SpinningTable())
        if top.model == "ideal"
        else ("top", top, Top(model=top.model))
    )
    for leaf in (leaf for leaf, value in keys if value != getattr(usual, leaf)):
        raise SettingError(f'{name}.{leaf} has no effect while top.model is "{top.model}"')
    transverse, axial = top.transverse_inertia_kg_m2, top.axial_inertia_kg_m2
    check_inertias(f"top.axial_inertia_kg_m2 is {axial:g}", [transverse, transverse, axial])
    check_inertias(f"table.inertia_kg_m2 is {table.inertia_kg_m2}", table.inertia_kg_m2)
