"""Payouts that cannot work, and those that will be in trouble."""

import math
from collections.abc import Iterator

from hil.errors import SettingError
from hil.systems.tether.parts import TENSION_FILTER_S, Parts

# A radial start overshoots the trailing line, so beyond this it may swing onto the drum.
STEEPEST_TRAILING = math.radians(45)
NOISE_SIGMAS = 5


def fastest_steady_payout(parts: Parts) -> float:
    return parts.straight.radius * parts.straight.spin / 2


def steady_torque(parts: Parts) -> float:
    """That holds the spin at top speed and full length: the most that the payout can need."""
    tether = parts.settings.tether
    return 2 * tether.count * parts.final_tension * tether.speed_m_s / parts.straight.spin


def check_payout(parts: Parts) -> None:
    speed, fastest = parts.settings.tether.speed_m_s, fastest_steady_payout(parts)
    if speed >= fastest:
        raise SettingError(
            f"tether.speed_m_s is {speed:g}, but from {fastest:g} on (half the rim's speed) no "
            "steady payout exists: the tethers must go slack or wrap around the drum"
        )
    acceleration, pull = parts.profile.greatest_acceleration, parts.rim_acceleration
    if acceleration >= pull:
        raise SettingError(
            f"the payout speeds up at {acceleration:.3g} m/s², but the spin pulls with only "
            f"{pull:.3g} m/s², so the tethers must go slack; raise payout.ramp_share"
        )


def cautions(parts: Parts) -> Iterator[str]:
    settings, speed = parts.settings, parts.settings.tether.speed_m_s
    trailing = math.asin(min(speed / fastest_steady_payout(parts), 1))
    if trailing > STEEPEST_TRAILING:
        yield (
            f"at tether.speed_m_s = {speed:g} the tethers trail by {math.degrees(trailing):.3g}°, "
            "and may go slack or wrap around the drum"
        )
    torque, limits = steady_torque(parts), {"rotor": settings.rotor.torque_limit_n_m}
    limits |= {} if settings.drum.spin_held else {"drum": settings.drum.torque_limit_n_m}
    for motor, limit in limits.items():
        if torque > limit:
            outcome = "the hub will roll" if motor == "rotor" else "the spin will sag"
            yield (
                f"the payout needs up to {torque:.3g} N m, but {motor}.torque_limit_n_m is "
                f"{limit:g}, so {outcome}"
            )
    pull = settings.tether.count * parts.straight.radius * parts.final_tension
    kick = pull * abs(math.sin(parts.kick.angle))
    if kick > limits.get("drum", math.inf):
        yield (
            f"the kick pulls on the drum with up to {kick:.3g} N m, but drum.torque_limit_n_m is "
            f"{limits['drum']:g}, so the spin will give way"
        )
    yield from _hold_cautions(parts)


def _hold_cautions(parts: Parts) -> Iterator[str]:
    (low, high), settings = parts.tension_limits, parts.settings
    noise = settings.sensors.tension_noise_n * math.sqrt(settings.period_s / TENSION_FILTER_S / 2)
    if parts.starting_tension - NOISE_SIGMAS * noise < low:
        yield (
            f"the payout starts at {parts.starting_tension:.3g} N, with {noise:.2g} N of noise, so "
            f"hold.min_tension_n ({low:.3g}) will hold it"
        )
    if parts.final_tension > high:
        yield (
            f"the tension rises to {parts.final_tension:.3g} N, so hold.max_tension_n "
            f"({high:.3g}) will hold the payout short of its length"
        )
