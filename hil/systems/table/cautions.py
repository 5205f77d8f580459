"""Tables that will not balance, each with the figure that rules it out."""

import math
from collections.abc import Iterator

from controller.margins import NEGLIGIBLE_GROWTH
from controller.table.watch import SPEED_TOLERANCE
from hil.systems.balancer.cautions import too_light
from hil.systems.balancer.parts import RPM
from hil.systems.table.parts import Parts


def cautions(parts: Parts) -> Iterator[str]:
    rig, settings = parts.rig, parts.settings
    yield from too_light(rig.craft)
    if not parts.self_balances:
        critical = rig.critical_speed
        yield (
            f"the dynamic stiffness is +{rig.dynamic_stiffness(parts.spin):.3g} N m, and on a "
            "pivot free masses gather on the heavy side unless it is negative"
            + ("" if parts.passive else ", so our law keeps them caged")
            + (
                f"; raise rotor.spin_rpm well over {critical / RPM:.3g}"
                if critical and critical > parts.spin
                else "; to balance, hang the rotor lower (rotor.height_m)"
            )
        )
    elif rig.craft.load_ratio <= 1 and (growth := parts.roots[0].real) > NEGLIGIBLE_GROWTH:
        yield (
            f"the table will whirl once its masses are free, growing by a factor of e every "
            f"{1 / growth:.3g} s; raise gimbal.damping_n_m_s from {rig.damping:g}"
        )
    needed = rig.drag * parts.spin
    if needed > (1 - SPEED_TOLERANCE) * settings.drive.torque_limit_n_m:
        yield f"drive.torque_limit_n_m is too little for the drag, which takes {needed:.3g} N m"
    if not parts.passive:
        yield from _at_low_speed(parts)
        floor = math.radians(settings.imu.rate_noise_deg_s) * math.sqrt(math.pi / 2) / parts.spin
        if floor > settings.sequence.wobble_deg / math.degrees(1):
            yield (
                f"sequence.wobble_deg is {settings.sequence.wobble_deg:g}, but the IMU's noise "
                f"alone reads as {math.degrees(floor):.3g}, so it will never count as balanced"
            )


def _at_low_speed(parts: Parts) -> Iterator[str]:
    rig = parts.rig
    if rig.effective_stiffness <= 0:
        yield (
            f"the table topples at rest: with gravity, its stiffness is "
            f"{rig.effective_stiffness:.3g} N m; lower rotor.height_m or raise gimbal.stiffness_n_m"
        )
        return
    # Let go upright, it swings to twice the tilt at which it would hang.
    swing = 2 * math.degrees(math.atan(rig.wobble(0, abs(rig.craft.unbalance))))
    if swing > parts.settings.cut_out.tilt_deg:
        yield f"at rest the unbalance swings the table by up to {swing:.3g}°, past cut_out.tilt_deg"
