"""Missions that cannot be flown, and those that will be in trouble."""

import math
from collections.abc import Iterator

from controller.sail.design import GIMBAL_PLANNED
from hil.errors import SettingError
from hil.systems.mission.craft import MissionCraft
from hil.systems.sail import settings as sail_keys
from hil.systems.tether import limits as tether_limits
from hil.systems.tether import settings as tether_keys

HEAVIEST_BALANCER = 0.5  # its inertia, over the stowed craft's oblateness


def check_together(craft: MissionCraft) -> None:
    sail_keys.check_together(craft.sail.settings)
    tether_keys.check_together(craft.tethers.settings)
    *across, axial = craft.stowed_inertia
    if axial <= max(across):
        raise SettingError(
            f"hub.inertia_kg_m2 makes the stowed craft prolate ({axial:.5g} kg m² about its spin "
            f"axis, {max(across):.5g} across), so no balancer can be sized: it would end in a "
            "flat spin"
        )
    added, room = max(craft.stowed_inertia - craft.carrier.inertia), axial - max(across)
    if added > HEAVIEST_BALANCER * room:
        raise SettingError(
            f"the balancer and the unbalance have {added:.3g} kg m², too much to be a part of this "
            f"hub, which is oblate by {room:.3g}; shorten balancer.arm_m, or lighten them"
        )


def cautions(craft: MissionCraft) -> Iterator[str]:
    carrier, sail = craft.carrier, craft.sail.design
    if carrier.load_ratio > 1:
        yield (
            f"the balancer can cancel {carrier.balancer.capacity:.3g} kg m, but "
            f"stowed.unbalance_kg_m is {abs(carrier.unbalance):.3g}, so a wobble will remain"
        )
    yield from tether_limits.cautions(craft.tethers)
    room = GIMBAL_PLANNED * sail.cmg.stop_angle - craft.carried_gimbal_angle
    if room < sail.slew_tilt:
        yield (
            f"the starting momentum takes {math.degrees(craft.carried_gimbal_angle):.3g}° of the "
            f"gimbal, and leaves {math.degrees(max(room, 0)):.3g}° for the tilt, so the slew will "
            f"{'be slow' if room > 0 else 'stall'}; lower stowed.spin_rad_s"
        )
