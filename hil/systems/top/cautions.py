"""Where averaging, and so the law and its figures, cannot be trusted."""

import math
from collections.abc import Iterator

import numpy as np

from hil.errors import SettingError
from hil.systems.top.parts import Parts
from plant_models.balancer.dynamics import first_moment
from plant_models.table.rig import GRAVITY
from plant_models.top.top import TOO_SLOW

SLOW = 0.04  # gravity ratio
# Of the spin's momentum: the nutation's, or what a torque adds in a radian of spin.
NOT_SMALL = 0.1
# Of the bound: a steady torque beyond it keeps the law from falling quiet.
NOT_QUIET = 0.1
WIDE_ZONE = 0.1  # of the starting nutation


def check_fast(parts: Parts) -> None:
    spin = parts.start.rate[2]
    if not parts.top.gravity_ratio(spin) < TOO_SLOW:
        raise SettingError(
            f"initial.rate_rad_s has a spin of {spin:g}, so the top is too slow for averaging and "
            f"for the law; spin it at over {_fast_enough(parts):.3g} rad/s"
        )


def cautions(parts: Parts) -> Iterator[str]:
    yield from _slow(parts)
    top, expected, spin = parts.top, parts.expected, abs(parts.start.rate[2])
    momentum, nutation = top.axial_inertia * spin, expected.nutation[0]
    if top.transverse_inertia * nutation > NOT_SMALL * momentum:
        yield "initial.rate_rad_s has too much nutation for its spin; averaging is only rough"
    dragging = parts.transverse_drag.peak * momentum / top.transverse_inertia
    if (
        max(parts.needed_torque, dragging, parts.drag.axial.peak * spin)
        > NOT_SMALL * momentum * spin
    ):
        yield "the top is too slow for averaging under torques as large as these"
    if parts.bound.peak and parts.zone > WIDE_ZONE * nutation > 0:
        yield (
            f"the law's linear zone ({parts.zone:.3g} rad/s) is not thin beside the nutation; "
            "raise rate_hz, lower damping.bound_n_m, or use a better gyro"
        )
    if parts.rig is not None:
        moment = first_moment(parts.rig.craft, parts.caged_angles(parts.rig))
        lever = abs(GRAVITY + parts.settings.table.plane_m * spin**2)
        shaking = lever * math.hypot(float(moment[0]), float(moment[1]))
        if shaking > max(NOT_QUIET * parts.bound.peak, 1e-9):
            yield (
                f"table.angles_deg leaves an unbalance that shakes the table with {shaking:.3g} "
                "N m; the law takes that wobble for nutation, and will not fall quiet"
            )


def _slow(parts: Parts) -> Iterator[str]:
    for time, spin in zip(parts.expected.time, parts.expected.spin, strict=True):
        if np.isnan(spin) or parts.top.gravity_ratio(spin) > SLOW:
            when = f"from about {time:.3g} s on, " if time else ""
            yield (
                f"{when}the top is too slow for averaging to be accurate, which takes a spin of "
                f"over {_fast_enough(parts):.3g} rad/s"
            )
            return


def _fast_enough(parts: Parts) -> float:
    return math.sqrt(parts.top.gravity_ratio(1.0) / SLOW)
