"""A law as a python-control system, designed on the linearised plant. `lqr_law.toml` flies it."""

import control
import numpy as np

import hil

# For each state of the plant: the signal that estimates it, and the size that costs one unit.
STATES = {
    "hub_rate_x": ("rate_estimate_x", 1e-3),
    "hub_rate_y": ("rate_estimate_y", 2e-3),
    "hub_rate_z": ("rate_estimate_z", 2e-3),
    "mode1_tilt_y": ("tilt_estimate_y", 5e-3),
    "mode1_tilt_z": ("tilt_estimate_z", 5e-3),
    "mode1_tilt_rate_y": ("tilt_rate_estimate_y", 1.0),
    "mode1_tilt_rate_z": ("tilt_rate_estimate_z", 1.0),
}
COMMANDS = {
    "gimbal_rate_command_y": 2e-3,
    "gimbal_rate_command_z": 2e-3,
    "rotor_torque_command": 1.0,
}
FILM_RATE_SIZE = 5e-4


def rate_damper(scenario: hil.Scenario) -> control.StateSpace:
    plant = hil.linear_plant(scenario)
    kept = [plant.state_index[name] for name in STATES]
    signals, sizes = zip(*STATES.values(), strict=True)
    # The film's own rate is the hub's plus the tilt's.
    film_rate = (np.eye(2, 7, 1) + np.eye(2, 7, 5)) / FILM_RATE_SIZE
    state_weights = np.diag(np.power(sizes, -2.0)) + film_rate.T @ film_rate
    command_weights = np.diag(np.power(list(COMMANDS.values()), -2.0))
    gain, _, _ = control.lqr(
        plant.A[np.ix_(kept, kept)], plant.B[kept], state_weights, command_weights
    )
    return control.ss([], [], [], -gain, inputs=list(signals), outputs=list(COMMANDS))
