"""From each reduced plant to the next. Both keep the attitude and the momentum vector."""

from dataclasses import dataclass

import casadi as ca

from firmware_interface.blocks import Scalar, SymbolicBlock, Values
from plant_models.algebra import X_AXIS
from plant_models.balancer import dynamics as balancer
from plant_models.balancer.craft import Craft as Carrier
from plant_models.balancer.signals import CAGE_TRAVEL
from plant_models.mission.signals import UNFURL_COMMAND, UNFURLED, UNLOCK_COMMAND
from plant_models.mission.stowed import hub_attitude, in_hub_axes
from plant_models.phases import HandOver, States
from plant_models.sail.dynamics import Craft, Motion
from plant_models.tether.hub import HubMotion
from plant_models.tether.signals import DRUM_MOMENTUM, DRUM_TORQUE, LENGTH


@dataclass(frozen=True)
class Unlocking(HandOver):
    """From (carrier, ...) to (deployer, hub). Drum and hub part at one rate."""

    carrier: Carrier
    hub_inertia: Scalar  # about x
    drum_inertia: Scalar

    inputs = (UNLOCK_COMMAND, CAGE_TRAVEL)

    def is_due(self, inputs: Values) -> Scalar:
        return (inputs[UNLOCK_COMMAND] > 0.5) * (inputs[CAGE_TRAVEL] == 1)

    def states(self, ended: States, initial: States, inputs: Values) -> States:
        motion, (deployer, _) = ended[0].motion, initial
        momentum = in_hub_axes(balancer.momentum(self.carrier, motion))
        spin = -momentum[0] / (self.hub_inertia + self.drum_inertia)
        sweeps = deployer.motion.sweeps * spin / deployer.motion.spin
        deployer = deployer._replace(motion=deployer.motion._replace(spin=spin, sweeps=sweeps))
        without_drum = momentum + self.drum_inertia * spin * X_AXIS
        return deployer, HubMotion(hub_attitude(motion.attitude), without_drum, 0.0)


@dataclass(frozen=True)
class Unfurling(HandOver):
    """From (deployer, hub) to (gyroscope, platform, ...). The film opens flat, within one tick."""

    period: Scalar
    craft: Craft
    full_length: Scalar

    inputs = (UNFURL_COMMAND, LENGTH, DRUM_MOMENTUM, DRUM_TORQUE)

    def is_due(self, inputs: Values) -> Scalar:
        return (inputs[UNFURL_COMMAND] > 0.5) * (inputs[LENGTH] >= self.full_length)

    def states(self, ended: States, initial: States, inputs: Values) -> States:
        (_, hub), (cmg, platform, *others), craft = ended, initial, self.craft
        spin_momentum = inputs[DRUM_MOMENTUM] + self.period * inputs[DRUM_TORQUE]
        total = hub.momentum - spin_momentum * X_AXIS

        # The modes take all that the drum had, less the film's share that stays with the hub.
        flexing = craft.film_inertia * (1 - craft.rigid_share)
        spin = (spin_momentum - craft.rigid_share * craft.film_momentum) / flexing
        turning = total[1:] / (craft.hub_inertia[1:] + craft.film_inertia / 2)
        modes = ca.horzcat(*(mode.inertia * ca.vertcat(-2 * spin, turning) for mode in craft.modes))
        motion = Motion(hub.attitude, total - ca.sum2(modes), platform.motion.mode_axes, modes)
        return (
            cmg._replace(rotor_momentum=hub.rotor_momentum),
            platform._replace(motion=motion),
            *others,
        )


@dataclass(frozen=True)
class Unfurled(SymbolicBlock):
    inputs = ()
    outputs = (UNFURLED,)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        return state, {UNFURLED: 1}
