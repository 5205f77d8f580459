"""Targets that bring an axis to rest, in the drive's own units and direction."""

import math

from firmware_interface.devices.odrive.protocol import Mode

REGAIN_S = 0.25


class SpeedRamp:
    """For an axis whose velocity loop is in use, and so is tuned. It needs no feedback."""

    mode = Mode.VELOCITY

    def __init__(self, deceleration: float, speed: float, now: float) -> None:
        self._slope = math.copysign(deceleration, speed)
        self._ends_at = now + abs(speed) / deceleration

    def target(self, speed: float, now: float) -> float:
        return self._slope * max(self._ends_at - now, 0)

    def is_done(self, now: float) -> bool:
        return now >= self._ends_at


class CounterTorque:
    """Needs neither the load's inertia nor a tuned velocity loop.

    Each overshoot halves the torque, so that a light load settles too. It grows back if the load
    keeps turning one way.
    """

    mode = Mode.TORQUE

    def __init__(self, torque: float, rest_speed: float, speed: float, now: float) -> None:
        self._full, self._torque, self._rest_speed = torque, torque, rest_speed
        self._is_forward, self._changed_at = speed > 0, now

    def target(self, speed: float, now: float) -> float:
        if abs(speed) < self._rest_speed:
            return 0.0
        if (speed > 0) != self._is_forward:
            self._torque, self._is_forward, self._changed_at = self._torque / 2, speed > 0, now
        elif now - self._changed_at > REGAIN_S:
            self._torque, self._changed_at = min(2 * self._torque, self._full), now
        return -math.copysign(self._torque, speed)

    def is_done(self, now: float) -> bool:
        """It has no plan to finish: the speed alone decides."""
        return True
