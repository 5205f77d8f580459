"""Design the default controller from the craft's parameters.

Every weight is a pure number times one of the craft's own scales: its nutation frequency, its
precession time or a limit of its actuators. A different sail therefore needs no tuning.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np

from controller.attitude_filter import AttitudeFilter, SpikeGate
from controller.sail.film_observer import FilmObserver, ObserverNoise
from controller.sail.guidance import Goal, Guidance, TiltBudget
from controller.sail.precession import Precession
from controller.sail.regulator import GimbalLimits, TiltRegulator
from controller.sail.roll import RollLaw
from firmware_interface.blocks import Array
from plant_models.sail.cmg import Cmg
from plant_models.sail.dynamics import Craft
from plant_models.sail.linear import TILT_RATE, linear_platform
from plant_models.sail.signals import GIMBAL_RATE, TILT
from plant_models.sensors import HUB_RATE

# Decay rates, in units of `Design.slow_rate`. Higher ones feed the film's omitted modes: the first
# by swinging the hub further, the second by letting more of those modes into the estimate.
NUTATION_DECAY = 2.5
OBSERVER_DECAY = 0.3
POINTING_DECAY = 3.0
ROLL_DECAY = 5.0

TILT_BANDWIDTH = 0.2  # of the nutation frequency
HUB_RATE_WEIGHT = 0.6  # of the gimbal rate's
GIVE = 0.9  # over the rotor's momentum

TILT_USED = 0.985  # of the tilt limit
GIMBAL_PLANNED = 0.88  # of the stop's angle
GIMBAL_BRAKED = 0.92
GIMBAL_RATE_PLANNED = 0.4  # of the rate limit; the rest is for feedback

# Standard deviations of what the observer does not know at the start.
FILM_SPREAD = math.radians(0.3)
CARRIER_SPREAD = 0.1
STIFFNESS_SPREAD = 0.2
INERTIA_SPREAD = 0.1
RATIO_DRIFT = 1e-5  # per √s


@dataclass(frozen=True)
class SensorQuality:
    gyro_random_walk: float  # rad/√s
    gyro_bias: float
    tracker_noise: float
    encoder_resolution: float

    def no_better_than(self, floor: "SensorQuality") -> "SensorQuality":
        return SensorQuality(*map(max, astuple(self), astuple(floor)))


# With sensors better than these, errors of the model outweigh the noise.
BEST_TRUSTED = SensorQuality(
    gyro_random_walk=math.radians(0.003) / 60,
    gyro_bias=math.radians(0.1) / 3600,
    tracker_noise=math.radians(1 / 3600),
    encoder_resolution=2 * math.pi / 2**20,
)


@dataclass(frozen=True)
class Design:
    """What the controller believes about the craft, and the blocks that follow from it."""

    model: Craft  # with one mode
    cmg: Cmg
    servo_lag_s: float
    sensors: SensorQuality
    tracker_period_s: float
    max_tilt: float

    @property
    def slow_rate(self) -> float:
        """One over the precession time, unless that would crowd the nutation frequency."""
        return float(min(1 / self.model.precession_time, self.model.nutation_frequency / 60))

    @property
    def slew_tilt(self) -> float:
        return float(min(TILT_USED * self.max_tilt, GIMBAL_PLANNED * self.cmg.stop_angle))

    @property
    def pointing_gain(self) -> float:
        """The final approach takes the tilt off at this times the tilt, which the gimbal limits."""
        gimbal_allows = GIMBAL_RATE_PLANNED * self.cmg.rate_limit / self.slew_tilt
        return float(min(POINTING_DECAY * self.slow_rate, gimbal_allows))

    def attitude_filter(self) -> AttitudeFilter:
        sensors = self.sensors.no_better_than(BEST_TRUSTED)
        # The rotor's torque is its momentum times its rate of turn; twice that leaves room.
        per_rate = float(2 * self.model.film_momentum / self.model.hub_inertia.min())
        motor = 2 * self.cmg.torque_limit / self.model.hub_inertia[0]
        noise = 10 * sensors.gyro_random_walk / math.sqrt(self.cmg.period)
        gate = SpikeGate(noise, float(per_rate * self.cmg.rate_limit + motor), per_rate)
        return AttitudeFilter.designed(
            self.cmg.period,
            gate,
            sensors.gyro_random_walk,
            sensors.gyro_bias,
            sensors.tracker_noise,
            self.tracker_period_s,
        )

    def film_observer(self) -> FilmObserver:
        model, period, nutation = self.model, self.cmg.period, self.model.nutation_frequency
        sensors = self.sensors.no_better_than(BEST_TRUSTED)
        rate_noise = sensors.gyro_random_walk / math.sqrt(period)
        hub_lever = model.carrier_inertia[1:].max() / model.film_momentum
        carrier = sensors.encoder_resolution**2 / 12 + (hub_lever * rate_noise) ** 2
        # The film shows as a rate of the carrier. This spectral density is what hides it.
        hiding = sensors.gyro_random_walk**2 + carrier * period * nutation**2
        noise = ObserverNoise(
            carrier=float(carrier),
            gyro_angle=sensors.gyro_random_walk**2,
            film_rate=float(hiding * (self._swing(OBSERVER_DECAY) * nutation) ** 2),
            ratios=RATIO_DRIFT**2,
            bias_weight=2 * math.pi / nutation,
            motion_weight=(model.rigid_share / 2) ** 2 / nutation,
        )
        moving = np.repeat([FILM_SPREAD, FILM_SPREAD * nutation, CARRIER_SPREAD], 2)
        covariance = np.diag(np.append(moving, [STIFFNESS_SPREAD, INERTIA_SPREAD]) ** 2)
        return FilmObserver(
            period, model, Precession.of(model), noise, covariance, excited_rate=10 * rate_noise
        )

    def guidance(self, goal: Goal) -> Guidance:
        period, nutation = self.cmg.period, self.model.nutation_frequency
        budget = TiltBudget(
            tilt=self.slew_tilt,
            gimbal=GIMBAL_PLANNED * self.cmg.stop_angle,
            swing_per_nutation=(1 + self._swing(NUTATION_DECAY)) / nutation,
        )
        return Guidance(
            goal,
            budget,
            Precession.of(self.model),
            self.pointing_gain,
            tilt_step=GIMBAL_RATE_PLANNED * self.cmg.rate_limit * period,
            smoothing=-math.expm1(-period * nutation / 3),
            listening_time=3 * 2 * math.pi / nutation,
        )

    def tilt_regulator(self) -> TiltRegulator:
        import control

        tilt_weight = (TILT_BANDWIDTH * self.model.nutation_frequency) ** 2
        # Against what a swing of the hub costs at the nutation frequency.
        swing_cost = 1 + TILT_BANDWIDTH**2 + HUB_RATE_WEIGHT
        nutation_weight = self._swing(NUTATION_DECAY) ** 2 * swing_cost
        weights = np.diag(np.repeat([tilt_weight, HUB_RATE_WEIGHT, nutation_weight, 0, 0], 2))
        gain, _, _ = control.dlqr(*self._sampled_tilt_model(), weights, np.eye(2))
        limits = GimbalLimits(
            rate=self.cmg.rate_limit,
            angle=GIMBAL_BRAKED * self.cmg.stop_angle,
            braking_time=10 * (self.servo_lag_s + 2 * self.cmg.period),
        )
        give = GIVE / self.model.film_momentum
        precession = Precession.of(self.model)
        fade_in_time = 2 * math.pi / self.model.nutation_frequency
        return TiltRegulator(np.asarray(gain), give, precession, self.cmg.lag, limits, fade_in_time)

    def roll_law(self) -> RollLaw:
        import control

        inertia, limit = self.model.hub_inertia[0], self.cmg.torque_limit
        decay = ROLL_DECAY * self.slow_rate
        # On a double integrator these weights put both poles at that decay rate.
        gain, _, _ = control.lqr([[0, 1], [0, 0]], [[0], [1]], np.diag([decay**4, 2 * decay**2]), 1)
        angle_gain, rate_gain = (float(x) for x in inertia * gain[0])
        return RollLaw(angle_gain, rate_gain, 4 * limit / angle_gain, limit)

    def _swing(self, decay: float) -> float:
        """How many times further than the film the hub must swing, for that rate of decay."""
        return float(decay * self.slow_rate * self.model.precession_time)

    def _sampled_tilt_model(self) -> tuple[Array, Array]:
        """The plant in the regulator's coordinates, with the servo's lag and one tick of delay."""
        plant = linear_platform(self.model).sample(self.cmg.period)
        names = [f"mode1_{x}" for x in (*TILT.labels, *TILT_RATE)] + [*HUB_RATE.labels[1:]]
        states = [plant.state_index[name] for name in names]
        gimbals = [plant.input_index[name] for name in GIMBAL_RATE.labels]
        tilt, tilt_rate, hub_rate = np.split(np.eye(6), 3)
        steady = Precession.of(self.model).matrix(self.model.modes[0].stiffness)
        view = np.vstack([tilt, hub_rate, tilt_rate + hub_rate - steady @ tilt])
        free = view @ plant.A[np.ix_(states, states)] @ np.linalg.inv(view)
        forced = view @ plant.B[np.ix_(states, gimbals)]

        lag, one = self.cmg.lag, np.eye(2)
        dynamics = np.block(
            [
                [free, lag.left_on_average * forced, (1 - lag.left_on_average) * forced],
                [np.zeros((2, 6)), lag.left_at_end * one, (1 - lag.left_at_end) * one],
                [np.zeros((2, 10))],
            ]
        )
        return dynamics, np.eye(10, 2, -8)
