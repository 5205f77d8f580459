"""How long each mode's goal must hold, and how long the mode may take."""

import math

from controller.mission.signals import NAMES, Step
from controller.modes import Mode
from hil.systems.mission.craft import MissionCraft
from hil.systems.sail.schedule import Schedule

# A time-out over the time that its mode should need. Payout and slew are the best known.
PATIENCE, PAYOUT_PATIENCE, SLEW_PATIENCE = 2.0, 1.2, 1.5
LEAST_DAMPING = 0.02  # assumed of the swing, so that the payout's time-out is finite
LEAST_TIME_OUT_S = 10.0
CONFIRM_S = 1.0

SPIN_UP = 0.02  # the drum's acceleration over the spin squared: the tips then lag by as many rad
ROLL_GAIN = 0.25  # of the bandwidth of the hub's rate loop
ROLL_E_FOLDS = 12


def spin_acceleration(craft: MissionCraft) -> float:
    return SPIN_UP * min(craft.settings.stowed.spin_rad_s, craft.tethers.straight.spin) ** 2


def roll_gain(craft: MissionCraft) -> float:
    hub_inertia = craft.settings.hub.inertia_kg_m2[0]
    return float(ROLL_GAIN * craft.tethers.rotor_law.rate_gain / hub_inertia)


def fastest_roll(craft: MissionCraft) -> float:
    """From which the rotor can stop the hub as fast as the roll gain asks, with half its torque."""
    acceleration = craft.settings.rotor.torque_limit_n_m / craft.settings.hub.inertia_kg_m2[0]
    return acceleration / 2 / roll_gain(craft)


def modes(craft: MissionCraft) -> tuple[Mode, ...]:
    settings, sail = craft.settings, Schedule(craft.sail)
    coning_s, swing_s = craft.balancer_design.filter_time, craft.tethers.swing_period
    nutation_s = 2 * math.pi / craft.sail.craft.nutation_frequency
    calming_s = swing_s / max(settings.payout.damping_ratio, LEAST_DAMPING)
    dwell_and_allowance = {
        Step.STOWED: (coning_s, PATIENCE * coning_s),
        Step.NUTATION: (coning_s, PATIENCE * _balancing_s(craft)),
        Step.CAGE: (CONFIRM_S, PATIENCE * settings.balancer.cage_travel_s),
        Step.DESPIN: (10 * CONFIRM_S, PATIENCE * _despin_s(craft)),
        Step.DEPLOY: (swing_s, PAYOUT_PATIENCE * (craft.tethers.profile.duration + calming_s)),
        Step.UNFURL: (CONFIRM_S, 0),
        Step.DAMP: (10 * nutation_s, PATIENCE * (sail.deadline_s - sail.min_slew_time_s)),
        Step.SLEW: (nutation_s, SLEW_PATIENCE * sail.deadline_s),
        Step.HOLD: (settings.settle.hold_s, 0),
    }
    given = settings.time_outs.model_dump()
    return tuple(
        Mode(
            NAMES[step],
            float(dwell),
            given[f"{NAMES[step]}_s"] or float(max(PATIENCE * dwell + more, LEAST_TIME_OUT_S)),
        )
        for step, (dwell, more) in dwell_and_allowance.items()
    )


def _balancing_s(craft: MissionCraft) -> float:
    """What free masses would need, by the formula for small nutation. The motors do better."""
    carrier, stowed = craft.carrier, craft.settings.stowed
    balancer, axial, across = carrier.balancer, carrier.inertia[2], carrier.inertia[:2].mean()
    coupling = balancer.moving_mass * balancer.planes[0] ** 2 * (axial / across) ** 3
    decay = coupling * stowed.spin_rad_s**2
    decay /= 4 * (axial - across) * craft.balancer_design.nutation_frequency
    return float(
        math.log(math.e + stowed.nutation_deg / craft.settings.settle.nutation_deg) / decay
    )


def _despin_s(craft: MissionCraft) -> float:
    settings = craft.settings
    spin_up = abs(craft.tethers.straight.spin - settings.stowed.spin_rad_s)
    stopping = craft.stowed_momentum / settings.rotor.torque_limit_n_m
    rolling = math.pi / fastest_roll(craft) + ROLL_E_FOLDS / roll_gain(craft)
    return spin_up / spin_acceleration(craft) + stopping + rolling
