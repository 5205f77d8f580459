"""The orbit hold's scenario keys. By default ω₀ and A are 1, which gives the source's units."""

import math
from typing import Annotated

from pydantic import Field

from controller.orbit.stability import LEAST_THETA
from hil.errors import SettingError
from hil.scenario.settings import Table, key, list_key
from hil.systems.rigid.settings import RigidSettings

Gain = Annotated[float, Field(ge=0, le=1e6)]
Offset = Annotated[float, Field(ge=-1.5, le=1.5)]


class Orbit(Table):
    rate_rad_s: float = key(1.0, "ω₀; a low Earth orbit has 0.0011 [A]", ge=1e-6, le=100)


class Spinner(Table):
    transverse_inertia_kg_m2: float = key(1.0, "A [A]", ge=1e-6, le=1e12)
    alpha: float = key(1.5, "α = C/A, axial inertia over transverse [A]", ge=0.01, le=2)
    beta: float = key(-3.0, "β = CΩ/(Aω₀), the spin [A]", ge=-1e4, le=1e4)


class Target(Table):
    theta_deg: float = key(60.0, "θ₀, from the local vertical to the spin axis [A]", ge=0, le=180)
    psi_deg: float = key(30.0, "ψ₀, from the velocity to the line of nodes [A]", ge=-360, le=360)


class Initial(Table):
    offset_rad: list[Offset] = list_key([0.05, 0.0], "Of θ and ψ from the target, at rest [A]")


class Damping(Table):
    own_rate: list[Gain] = list_key([5.0, 5.0], "γ₁ and γ₂ of the default law [A]")
    other_rate: list[Gain] = list_key([5.0, 5.0], "d₁ and d₂ [A]")
    offset: list[Gain] = list_key([0.0, 0.0], "l₁ and l₂ [A]")


class Linear(Table):
    bandwidth: float = key(2.0, 'Of the "linear" law, in units of ω₀ [A]', ge=0.01, le=1e3)


class Torquers(Table):
    limit_n_m: float | None = key(
        None, "On the torque's size; unset, 10 times the holding torque or 10 Aω₀² [A]", ge=1e-20
    )


class Settle(Table):
    error_rad: float = key(0.001, "Settled is an error under this", gt=0)


class OrbitSettings(RigidSettings):
    orbit: Orbit = Orbit()
    spinner: Spinner = Spinner()
    target: Target = Target()
    initial: Initial = Initial()
    damping: Damping = Damping()
    linear: Linear = Linear()
    torquers: Torquers = Torquers()
    settle: Settle = Settle()


def check_together(settings: OrbitSettings) -> None:
    least, target = math.degrees(LEAST_THETA), settings.target.theta_deg
    start = target + math.degrees(settings.initial.offset_rad[0])
    for what, theta in (("target.theta_deg is", target), ("initial.offset_rad puts θ at", start)):
        if not least <= theta <= 180 - least:
            raise SettingError(
                f"{what} {theta:.6g}°, but it must be from {least:g}° to {180 - least:g}°: the "
                "Euler angles are singular at 0° and 180°, where ψ has no meaning"
            )
