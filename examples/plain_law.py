"""A law as a plain Python class. `plain_law.toml` flies it."""

import numpy as np
from numpy.typing import NDArray

Signals = dict[str, NDArray[np.float64]]


def quarter_turn(vector: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.array([-vector[1], vector[0]])


class TiltFollower:
    """Follows the tilt that guidance asks for, and swings the hub against the film's nutation."""

    def __init__(self, tilt_gain: float = 0.2, nutation_gain: float = 2.0) -> None:
        self.tilt_gain, self.nutation_gain = tilt_gain, nutation_gain

    def step(self, signals: Signals) -> Signals:
        rate = signals["rate_estimate"]
        tilt_error = signals["tilt_reference"] - signals["tilt_estimate"]
        gimbal_rate = (
            self.tilt_gain * tilt_error
            + 0.5 * quarter_turn(rate[1:])
            - self.nutation_gain * quarter_turn(signals["nutation_estimate"])
        )
        return {
            "gimbal_rate_command": gimbal_rate,
            "rotor_torque_command": 40 * signals["attitude_error"][0] + 1500 * rate[0],
        }
