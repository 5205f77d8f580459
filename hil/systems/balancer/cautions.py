"""Balancers that will not do their job, each with the figure that rules it out."""

import math
from collections.abc import Iterator

from hil.errors import SettingError
from hil.systems.balancer.parts import Parts
from hil.systems.balancer.scores import UnbalanceSize
from plant_models.balancer.craft import Craft
from plant_models.balancer.criteria import exact_plane_limit
from plant_models.balancer.steady import final_motion, intended_motion

# Of the arm. Nearer the centre of mass than this, the balancer hardly tilts the carrier.
LEAST_PLANE = 1e-3


def cautions(parts: Parts) -> Iterator[str]:
    craft, law = parts.craft, parts.settings.law.name
    balancer = craft.balancer
    yield from too_light(craft)
    if craft.oblateness <= 0:
        yield (
            f"the carrier is not oblate: C − max(A, B) is {craft.oblateness:.4g} kg m² "
            "(carrier.inertia_kg_m2), so whatever damps will drive it toward a flat spin"
        )
    elif law != "motors":
        yield from _free_masses(craft)
    if law in ("cage", "brake") and not parts.design.free_masses_help:
        yield (
            f'the "{law}" law will keep the masses caged: it releases them only in one plane, '
            f"within {parts.design.release_limit:.4g} m of the centre of mass"
        )
    if law == "motors":
        yield from _driven_masses(parts)
    if law != "motors" and not balancer.friction:
        yield "balancer.friction_n_m_s is 0, so nothing will settle"


def too_light(craft: Craft) -> Iterator[str]:
    if craft.load_ratio > 1:
        yield (
            f"the balancer is too light: the unbalance of {abs(craft.unbalance):.4g} kg m is "
            f"{craft.load_ratio:.4g} times what it can cancel; raise balancer.mass_kg to at least "
            f"{craft.load_ratio * craft.balancer.mass:.4g}, or lengthen balancer.arm_m"
        )


def check_motors_can_steer(parts: Parts) -> None:
    balancer = parts.craft.balancer
    if len(balancer.planes) > 1:
        raise SettingError(
            'the "motors" law cannot tell two planes apart from the gyro; '
            "remove balancer.second_plane_m, or choose another law.name"
        )
    if abs(balancer.planes[0]) < LEAST_PLANE * balancer.arm:
        raise SettingError(
            f'balancer.plane_m is {balancer.planes[0]:g}, but the "motors" law needs at least '
            f"{LEAST_PLANE * balancer.arm:.3g} either way: an unbalance level with the centre of "
            "mass makes no wobble for the gyro to see"
        )


def _driven_masses(parts: Parts) -> Iterator[str]:
    settings, craft = parts.settings, parts.craft
    if parts.design.model.oblateness <= 0:
        yield 'the "motors" law will keep the masses caged'
        return
    limit, pull = settings.motors.torque_limit_n_m, parts.design.gathering_pull
    if limit < pull:
        yield (
            f"motors.torque_limit_n_m is {limit:g}, but in this plane the wobble pulls the masses "
            f"together with up to {pull:.3g} N m; the motors may lose them"
        )
    bias = (craft.inertia[2] - craft.inertia[:2]) * settings.gyro.bias_rad_s[:2]
    leverage = abs(craft.balancer.planes[0]) * parts.spin * UnbalanceSize.of(craft).whole
    percent = 100 * math.hypot(*bias) / leverage if leverage else 0
    if percent > settings.settle.unbalance_percent:
        yield (
            'the "motors" law cannot tell gyro.bias_rad_s from wobble, and will leave '
            f"{percent:.3g} % of unbalance, which is over settle.unbalance_percent"
        )


def _free_masses(craft: Craft) -> Iterator[str]:
    balancer, limit = craft.balancer, exact_plane_limit(craft)
    plane = balancer.planes[0]
    if len(balancer.planes) > 1:
        yield f"free masses in two planes are never stable; {_ending(craft)}"
    elif balancer.hinge_offset:
        if craft.unbalance or not intended_motion(craft).stable:
            yield (
                f"balancer.hinge_offset_m is {balancer.hinge_offset:g}: such hinges barely "
                f"balance, and a pair is stable up to a plane of {limit:.4g} m; {_ending(craft)}"
            )
    elif abs(plane) > limit:
        yield (
            f"balancer.plane_m is {plane:g}, beyond the limit of {limit:.4g} m, where free masses "
            f"gather on one side; {_ending(craft)}"
        )
    elif abs(plane) < LEAST_PLANE * balancer.arm:
        yield f"balancer.plane_m is {plane:g}: at the centre of mass it damps no small nutation"


def _ending(craft: Craft) -> str:
    end = final_motion(craft)
    return (
        f"they would leave {math.degrees(end.nutation):.4g}° of nutation "
        f"and {end.unbalance:.3g} kg m of unbalance"
    )
