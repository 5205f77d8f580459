"""The mission's plant: three phases, and the sensors that stay aboard through all of them."""

import math
from dataclasses import replace

import numpy as np

from firmware_interface.blocks import Block
from hil.systems.mission.craft import MissionCraft
from plant_models.algebra import axis_angle_quaternion, quaternion_product
from plant_models.balancer.actuators import Brake, Cage, HingeMotors, stride
from plant_models.balancer.carrier import Carrier
from plant_models.balancer.dynamics import Motion, turning_rigidly
from plant_models.balancer.signals import CAGE_TRAVEL, encoder_hinge_angle, hinge_angle
from plant_models.mission.hand_overs import Unfurled, Unfurling, Unlocking
from plant_models.mission.signals import CAGE_SWITCH, FILM_SWITCH, UNFURLED
from plant_models.mission.stowed import CARRIER_TO_HUB, Stowed
from plant_models.phases import Phase, Phases
from plant_models.sensors import Encoder

UNFURLS_WITHIN = 1e-3  # of the full length


def plant(craft: MissionCraft) -> tuple[Block, ...]:
    keys, balancer = craft.settings.balancer, craft.carrier.balancer
    hinges = hinge_angle(balancer.count), encoder_hinge_angle(balancer.count)
    return (
        Cage(stride(keys.cage_travel_s, craft.settings.period_s), craft.cage_torque, start=1.0),
        Brake(1.0, balancer.friction, balancer.friction),
        HingeMotors(balancer.count, craft.motor_torque),
        phases(craft),
        *craft.sail.sensors,
        *craft.tethers.sensors,
        Encoder(*hinges, 2 * math.pi / 2**keys.encoder_bits),
        Encoder(CAGE_TRAVEL, CAGE_SWITCH, None),
        Encoder(UNFURLED, FILM_SWITCH, None),
    )


def phases(craft: MissionCraft) -> Phases:
    period, sail, tethers = craft.settings.period_s, craft.sail, craft.tethers
    tip_moment = tethers.starting_tension / tethers.straight.spin**2
    stowed = Phase(
        "stowed",
        (Carrier(period, craft.carrier, _start(craft)), Stowed(tethers.guide, tip_moment)),
        Unlocking(craft.carrier, craft.settings.hub.inertia_kg_m2[0], tethers.stowed_inertia),
    )
    tethered = Phase(
        "tethers",
        (tethers.deployer, replace(tethers.hub, starting_rotor_momentum=0.0)),
        Unfurling(period, sail.craft, (1 - UNFURLS_WITHIN) * tethers.straight.length),
    )
    return Phases((stowed, tethered, Phase("film", (sail.cmg, sail.platform, Unfurled()))))


def _start(craft: MissionCraft) -> Motion:
    """With the momentum along the inertial −x, so that a damped hub lies along x."""
    tilt = math.radians(craft.settings.stowed.nutation_deg)
    momentum = craft.stowed_momentum * np.array([math.sin(tilt), 0, math.cos(tilt)])
    leaning = axis_angle_quaternion(np.array([0.0, 1.0, 0.0]), -tilt)
    attitude = quaternion_product(CARRIER_TO_HUB, leaning).full().ravel()
    return turning_rigidly(craft.carrier, attitude, momentum, craft.carrier.balancer.home_angles)
