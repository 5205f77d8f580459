"""The mission's controller: the three loops as they are, under one mode machine."""

import math
from dataclasses import replace

from controller.mission.goals import Bounds, FilmLatch, Goals
from controller.mission.orders import Despin, InCarrierAxes, OrderedGuidance, Orders
from controller.mission.signals import (
    DRUM_RUNS,
    FILM_OUT,
    GOALS,
    IN_SAFE_MODE,
    KEEP_CAGED,
    MISSION_MODE,
    MODE_REACHED,
    REEL_RUNS,
)
from controller.modes import Sequencer, While
from firmware_interface.blocks import Block
from hil.systems.mission import schedule
from hil.systems.mission.craft import MissionCraft
from plant_models.sail.signals import ROTOR_TORQUE_COMMAND

SMOOTHING_S = 1.0


def estimators(craft: MissionCraft) -> tuple[Block, ...]:
    sail, settings = craft.sail.design, craft.settings
    return (
        *map(InCarrierAxes, craft.balancer_design.estimators()),
        FilmLatch(),
        While(sail.attitude_filter(), FILM_OUT),
        While(sail.film_observer(), FILM_OUT),
        _goals(craft),
        Sequencer(
            schedule.modes(craft), MISSION_MODE, MODE_REACHED, GOALS, settings.time_outs.safe_s
        ),
    )


def law(craft: MissionCraft) -> tuple[Block, ...]:
    balancer, tethers, sail = craft.balancer_design, craft.tethers, craft.sail.design
    despin = Despin(
        craft.settings.stowed.spin_rad_s,
        tethers.straight.spin,
        schedule.spin_acceleration(craft) * craft.settings.period_s,
        schedule.roll_gain(craft),
        schedule.fastest_roll(craft),
    )
    return (
        Orders(),
        balancer.cage_law(driven=True, starts_released=False, hold=KEEP_CAGED),
        balancer.damping_brake(),
        balancer.motor_law(craft.motor_torque),
        despin,
        While(tethers.tension_watch, REEL_RUNS),
        While(replace(tethers.payout, pause=IN_SAFE_MODE), REEL_RUNS),
        While(tethers.drum_law, DRUM_RUNS),
        While(tethers.rotor_law, DRUM_RUNS),
        While(OrderedGuidance(sail.guidance(craft.sail.goal)), FILM_OUT),
        While(sail.tilt_regulator(), FILM_OUT),
        While(sail.roll_law(), FILM_OUT, shared=(ROTOR_TORQUE_COMMAND,)),
    )


def _goals(craft: MissionCraft) -> Goals:
    settle, inertia = craft.settings.settle, craft.stowed_inertia
    nutation = math.radians(settle.nutation_deg)
    bounds = Bounds(
        nutation,
        wobble=nutation * craft.stowed_momentum / float(inertia[:2].max()),
        swing=math.radians(settle.swing_deg),
        rate=math.radians(settle.rate_deg_s),
        tilt=math.radians(settle.tilt_deg),
        pointing=math.radians(settle.error_deg),
    )
    blend = -math.expm1(-craft.settings.period_s / SMOOTHING_S)
    tethers = craft.tethers
    return Goals(blend, bounds, tethers.straight.spin, tethers.full_length, craft.sail.target)
