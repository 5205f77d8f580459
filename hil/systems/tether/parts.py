"""From the scenario's keys to the deployer's blocks, in SI."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from controller.tether.holds import TensionWatch
from controller.tether.payout import Payout
from controller.tether.profiles import Constant, Profile, Slowing, Smooth
from controller.tether.spin import DrumLaw, DrumLoad, RotorLaw, SwingDamper
from firmware_interface.blocks import Array, SymbolicBlock
from firmware_interface.signals import Command
from hil.scenario.plan import MIN_STEPS_PER_PERIOD
from hil.systems.tether.settings import TetherSettings
from plant_models.sail.signals import ROTOR_TORQUE_COMMAND
from plant_models.sensors import AnalogueSensor, Encoder
from plant_models.tether import signals
from plant_models.tether.chain import Deployment
from plant_models.tether.deployer import Deployer, Kick
from plant_models.tether.drum_encoder import DrumEncoder
from plant_models.tether.hub import Hub
from plant_models.tether.statics import StraightTether, film_masses

TIP_SUBSTEPS = 4
MAX_SUBSTEPS = 64
PERIODS_BEFORE_KICK = 5

DRUM_BANDWIDTH = 50.0  # of the spin, unless the loop's rate allows less
BANDWIDTH_PER_HZ = 0.25
HUB_BANDWIDTH = 0.008  # of the drum's
LENGTH_GAIN = 0.1  # of the spin
LARGEST_SPIN_CHANGE = 0.005
QUIET_SIGMAS, LEAST_QUIET_DEG = 3, 0.1
TENSION_FILTER_S = 0.2
HOLD_RAMP_S = 1.0
RESTART_ACCELERATION = 0.25  # of the rim's own, beyond which a tether goes slack
LOW_TENSION, HIGH_TENSION = 0.3, 1.5


@dataclass(frozen=True)
class Parts:
    settings: TetherSettings

    @cached_property
    def straight(self) -> StraightTether:
        tether, drum = self.settings.tether, self.settings.drum
        shares = np.ones(tether.beads)
        if tether.bead_shares is not None:
            shares = np.array(tether.bead_shares)
        elif tether.distribution == "film":
            shares = film_masses(tether.beads, drum.radius_m, tether.length_m)
        masses = tether.mass_kg * shares / shares.sum()
        return StraightTether(masses, tether.length_m, drum.radius_m, drum.spin_rad_s)

    @property
    def guide(self) -> float:
        """A lone tip mass can start from no length, if no motor shakes the drum."""
        tether, drum = self.settings.tether, self.settings.drum
        if tether.beads == 1 and drum.spin_held:
            return 0.0
        return tether.guide_share * min(self.straight.spacing, drum.radius_m)

    @property
    def rim_acceleration(self) -> float:
        return self.straight.radius * self.straight.spin**2

    @property
    def starting_tension(self) -> float:
        straight = self.straight
        return float(straight.masses[0] * (straight.radius + self.guide) * straight.spin**2)

    @property
    def final_tension(self) -> float:
        return float(self.straight.tensions[-1])

    @property
    def swing_period(self) -> float:
        return float(2 * math.pi / self.straight.frequencies[0])

    @property
    def stowed_inertia(self) -> float:
        return self.settings.drum.inertia_kg_m2 + float(self._bead_inertias.sum())

    @property
    def deployed_inertia(self) -> float:
        return self.settings.drum.inertia_kg_m2 + self.settings.tether.count * self.straight.inertia

    @cached_property
    def fastest_frequency(self) -> float:
        """A thread that starts from no length has no bound, and is given a shortest length."""
        drum, count = self.settings.drum, self.settings.tether.count
        if not self.guide:
            return float(self.straight.frequencies[0])
        rim_mass = math.inf if drum.spin_held else drum.inertia_kg_m2 / (count * drum.radius_m**2)
        return self.straight.release_frequency(self.guide, rim_mass)

    @cached_property
    def profile(self) -> Profile:
        payout, speed = self.settings.payout, self.settings.tether.speed_m_s
        distance = self.straight.length - self.guide
        if payout.profile == "slowing":
            return Slowing(distance, speed)
        if payout.profile == "smooth":
            return Smooth(distance, speed, payout.ramp_share * distance / speed)
        if payout.ends_run:  # its stop then lies past the length, and is never reached
            return Constant(distance + speed * payout.stop_s, speed, payout.stop_s)
        return Constant(distance, speed, min(payout.stop_s, 2 * distance / speed))

    @property
    def full_length(self) -> float:
        """As measured: less half a tick's payout, or a count of the reel's encoder."""
        half_tick = self.settings.tether.speed_m_s * self.settings.period_s / 2
        return self.straight.length - max(half_tick, self.settings.reel.resolution_m)

    @property
    def kick(self) -> Kick:
        kick, time = self.settings.kick, self.settings.kick.time_s
        if time is None:
            time = self.profile.duration + PERIODS_BEFORE_KICK * self.swing_period
        return Kick(time if kick.angle_deg else math.inf, math.radians(kick.angle_deg))

    @property
    def tension_limits(self) -> tuple[float, float]:
        low, high = self.settings.hold.min_tension_n, self.settings.hold.max_tension_n
        return (
            LOW_TENSION * self.starting_tension if low is None else low,
            HIGH_TENSION * self.final_tension if high is None else high,
        )

    @property
    def commands(self) -> tuple[Command, ...]:
        return (
            replace(signals.REEL_SPEED_COMMAND, limits=(0, self.deployer.speed_limit)),
            signals.DRUM_TORQUE_COMMAND.within(self.settings.drum.torque_limit_n_m),
            ROTOR_TORQUE_COMMAND.within(self.settings.rotor.torque_limit_n_m),
        )

    @cached_property
    def deployer(self) -> Deployer:
        settings, drum, period = self.settings, self.settings.drum, self.settings.period_s
        steps = self.fastest_frequency * period * MIN_STEPS_PER_PERIOD / (2 * math.pi)
        substeps = min(math.ceil(steps), MAX_SUBSTEPS) if self.guide else TIP_SUBSTEPS
        deployment = Deployment(
            float(settings.tether.count),
            drum.radius_m,
            settings.plant_error.drum_inertia * drum.inertia_kg_m2,
            drum_is_free=float(not drum.spin_held),
            spacing=self.straight.spacing,
            guide=self.guide,
            shortest=self.guide or self.rim_acceleration * (period / substeps) ** 2,
        )
        return Deployer(
            period,
            substeps,
            deployment,
            settings.plant_error.tether_mass * self.straight.masses,
            settings.tether.release,
            drum.spin_rad_s,
            reel_lag=math.exp(-period / settings.reel.lag_s) if settings.reel.lag_s else 0.0,
            speed_limit=settings.reel.speed_limit_m_s or 2 * settings.tether.speed_m_s,
            torque_limit=drum.torque_limit_n_m,
            kick=self.kick,
        )

    @property
    def hub(self) -> Hub:
        """Its rotor starts with the drum's momentum, so that the whole has none."""
        settings = self.settings
        return Hub(
            settings.period_s,
            np.array(settings.hub.inertia_kg_m2),
            settings.rotor.torque_limit_n_m,
            starting_rotor_momentum=self.stowed_inertia * self.straight.spin,
        )

    @property
    def sensors(self) -> tuple[SymbolicBlock, ...]:
        settings, noise = self.settings, self.settings.sensors
        angle_noise = math.radians(noise.exit_angle_noise_deg)
        return (
            Encoder(signals.LENGTH, signals.MEASURED_LENGTH, settings.reel.resolution_m),
            AnalogueSensor(signals.TENSION, signals.MEASURED_TENSION, noise.tension_noise_n),
            AnalogueSensor(signals.EXIT_ANGLE, signals.MEASURED_EXIT_ANGLE, angle_noise),
            DrumEncoder(2 * math.pi / 2**settings.drum.encoder_bits / settings.period_s),
        )

    @property
    def tension_watch(self) -> TensionWatch:
        period = self.settings.period_s
        return TensionWatch(
            period,
            -math.expm1(-period / TENSION_FILTER_S),
            *self.tension_limits,
            self.settings.hold.resume_s,
            self.starting_tension,
            self.final_tension,
        )

    @property
    def payout(self) -> Payout:
        settings, speed = self.settings, self.settings.tether.speed_m_s
        ramp = max(HOLD_RAMP_S, speed / (RESTART_ACCELERATION * self.rim_acceleration))
        return Payout(
            settings.period_s,
            self.profile,
            self.guide,
            length_gain=min(LENGTH_GAIN * self.straight.spin, 0.25 / (settings.reel.lag_s + ramp)),
            pace_step=settings.period_s / ramp,
            jam_distance=speed * (settings.hold.jam_s + settings.reel.lag_s),
        )

    @property
    def drum_law(self) -> DrumLaw:
        settings, straight, drum = self.settings, self.straight, self.settings.drum
        pendulum = self.rim_acceleration / straight.frequencies[0] ** 2
        damper = SwingDamper(
            settings.payout.damping_ratio,
            straight.radius,
            float(pendulum / straight.length),
            LARGEST_SPIN_CHANGE,
        )
        noise_deg = settings.sensors.exit_angle_noise_deg
        leaves_at = np.r_[-straight.length, straight.distances[1:] + self.guide]
        return DrumLaw(
            settings.period_s,
            float(settings.tether.count),
            DrumLoad(drum.inertia_kg_m2, self._bead_inertias, leaves_at),
            damper,
            bandwidth=0.0 if drum.spin_held else self._drum_bandwidth,
            torque_limit=drum.torque_limit_n_m,
            quiet_angle=math.radians(max(QUIET_SIGMAS * noise_deg, LEAST_QUIET_DEG)),
        )

    @property
    def rotor_law(self) -> RotorLaw:
        gain = HUB_BANDWIDTH * self._drum_bandwidth * self.settings.hub.inertia_kg_m2[0]
        return RotorLaw(gain, self.settings.rotor.torque_limit_n_m)

    @property
    def _drum_bandwidth(self) -> float:
        return min(DRUM_BANDWIDTH * self.straight.spin, BANDWIDTH_PER_HZ * self.settings.rate_hz)

    @property
    def _bead_inertias(self) -> Array:
        reach = self.straight.radius + self.guide
        return np.asarray(self.settings.tether.count * self.straight.masses * reach**2)
