"""How long a manoeuvre must take, and how long it may."""

import math
from dataclasses import dataclass

from controller.sail.design import TILT_USED
from hil.systems.sail.parts import Parts

SLEW_SLACK = 1.05
SETTLING_TIME_CONSTANTS = 8.1  # of the pointing loop


@dataclass(frozen=True)
class Schedule:
    """For the reference craft the deadlines are 300 s for the detumble and 3,000 s for the slew."""

    parts: Parts

    @property
    def min_slew_time_s(self) -> float:
        """The physical limit for the true stiffness: only the spring turns the film."""
        return self._turning_time(math.radians(self.parts.settings.slew.max_tilt_deg))

    @property
    def deadline_s(self) -> float:
        settings = self.parts.settings
        settling = self._settling_s
        if settings.guidance.mode == "damp":
            wrong = settings.plant_error != type(settings.plant_error)()
            return _rounded_up(settling) * (2 if wrong else 1)
        turning = self._turning_time(self.parts.design.slew_tilt / TILT_USED)
        return _rounded_up(SLEW_SLACK * turning + settling)

    @property
    def duration_s(self) -> float:
        """Long enough past the deadline to show that the craft stays settled."""
        return self.deadline_s + _rounded_up(max(self._settling_s, self.deadline_s / 10))

    @property
    def _settling_s(self) -> float:
        settings, design = self.parts.settings, self.parts.design
        roll, *transverse = map(math.radians, settings.initial.rate_deg_s)
        # What the starting rates add while gimbal and rotor are at their limits.
        nutation = design.model.precession_time * math.hypot(*transverse) / design.cmg.rate_limit
        roll_acceleration = design.cmg.torque_limit / design.model.hub_inertia[0]
        saturated = nutation + abs(roll) / roll_acceleration
        return float(SETTLING_TIME_CONSTANTS / design.pointing_gain + saturated)

    def _turning_time(self, tilt: float) -> float:
        settings, craft = self.parts.settings, self.parts.craft
        if settings.guidance.mode == "damp":
            return 0.0
        offset = math.radians(math.hypot(*settings.initial.attitude_deg))
        rate_per_tilt = math.hypot(1 / craft.precession_time, (craft.modes[0].damping or 0) / 2)
        return float(abs(self.parts.goal.angle) + offset) / (rate_per_tilt * tilt)


def _rounded_up(seconds: float) -> float:
    """To two significant figures."""
    step = 10.0 ** (math.floor(math.log10(seconds)) - 1)
    return math.ceil(seconds / step) * step
