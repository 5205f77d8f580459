"""The slew's scenario keys. The defaults are the published example."""

from typing import Annotated

from pydantic import Field

from hil.scenario.settings import Table, key, list_key
from hil.systems.common.inertias import Inertia
from hil.systems.rigid.settings import RigidSettings

Factor = Annotated[float, Field(ge=0.5, le=2)]


class Body(Table):
    inertia_kg_m2: list[Inertia] = list_key(
        [4710.0, 17160.0, 18125.0], "Principal, as the controller knows them [P]"
    )


class Slew(Table):
    start_quaternion: list[float] = list_key([1.0, 0.0, 0.0, 0.0], "Scalar first [P]")
    target_quaternion: list[float] = list_key(
        [0.258819, 0.683013, 0.591505, 0.341506], "Scalar first; the source's, corrected [D]"
    )
    time_s: float = key(300.0, "T, the time allowed [P]", ge=0.01, le=1e7)
    bound_n_per_sqrt_kg: float = key(0.044, "u₀: the plan keeps ΣM²/J ≤ u₀² [P]", ge=1e-9, le=1e6)
    torque_weight_s2: float = key(10.0, "k₀, torque's weight in the cost [P]", ge=1e-9, le=1e8)


class Torquers(Table):
    margin: float = key(1.2, "They allow this times u₀ [A]", ge=1, le=100)


class Tracking(Table):
    error_deg: float = key(0.01, "The feedback is designed to keep within this", ge=1e-4, le=10)


class PlantError(Table):
    inertia: list[Factor] = list_key([1.0, 1.0, 1.0], "True inertias over the controller's")


class SlewSettings(RigidSettings):
    body: Body = Body()
    slew: Slew = Slew()
    torquers: Torquers = Torquers()
    tracking: Tracking = Tracking()
    plant_error: PlantError = PlantError()
