import re

import numpy as np
import pytest

import hil
from hil.engine.stepper import Stepper
from hil.safety import guard_of
from hil.scenario.resolved import assembled
from tests.support import fly, own_law

EVERY_TICK = {"duration_s": 3, "record_hz": 100}
SAFE = {"safety.safe.rotor_torque_command": -2}


def fault(target, kind, **more):
    return {"faults.it": {"target": target, "kind": kind, "start_s": 1} | more}


def torque_law(expression):
    return own_law(f"""
        class Law:
            def step(self, signals):
                t = signals["time"]
                return {{"gimbal_rate_command": [1e-3, 0], "rotor_torque_command": {expression}}}
    """)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            fault("gyro_rate", "bias", size=[0, 9, 0]),
            "1 s: gyro_rate_y reads [89.]+, but its range is -5",
        ),
        (fault("gyro_rate", "dropout"), r"1.5 s: gyro_rate has no valid sample in 0.51 s"),
        (
            fault("tracker_attitude", "dropout") | {"safety.max_age_s.tracker_attitude": 1.005},
            "1.76 s: tracker_attitude has no valid sample in 1.01 s",
        ),
        (
            lambda: torque_law("101 * (t >= 1)"),
            "1 s: rotor_torque_command is 101, but its range is",
        ),
        (lambda: torque_law("np.inf if t >= 1 else 0"), "1 s: rotor_torque_command is inf"),
        (
            lambda: (
                torque_law("20 * (-1) ** round(100 * t)")
                | {"safety.max_slew.rotor_torque_command": 1000}
            ),
            "0.2 s: rotor_torque_command keeps changing faster than 1000 N m per second",
        ),
    ],
)
def test_a_trip_says_why_and_sends_each_declared_safe_command(overrides, message):
    result = fly(
        "sail-detumble", EVERY_TICK | SAFE | (overrides() if callable(overrides) else overrides)
    )
    assert result.status == "fault"
    assert re.match(f"safety trip at {message}", result.fault)
    assert result["armed"][-2:].tolist() == [1, 0]
    assert (*result["gimbal_rate_command"][-1], result["rotor_torque_command"][-1]) == (0, 0, -2)


def test_small_excesses_are_limited_without_a_trip():
    limits = {"safety.max_slew.rotor_torque_command": 100}
    result = fly("sail-detumble", EVERY_TICK | limits | torque_law("60 * (t >= 1)"))
    assert result.fault is None
    assert result["rotor_torque_command"][99:130] == pytest.approx(np.minimum(np.arange(31), 20))


def test_outputs_are_off_until_every_sensor_has_spoken():
    silent = fault("encoder_angle", "dropout", start_s=0, duration_s=0.2)
    result = fly("sail-detumble", EVERY_TICK | SAFE | silent | torque_law("5"))
    assert result["armed"].tolist() == [0] * 20 + [1] * 280
    assert result["rotor_torque"].tolist() == [-2] * 21 + [5] * 279


def test_nan_in_a_measurement_trips_and_the_trip_latches():
    loop = assembled(hil.load_scenario("sail-detumble", SAFE))
    table, (gyro, *_) = loop.controller_table, loop.measurements
    guard = Stepper([guard_of(loop)], table, np.zeros(table.width))
    guard.row[table.indices(x.valid for x in loop.measurements)] = 1
    sent = []
    for tick, reading in enumerate([0, np.nan, 0, 0]):
        guard.row[table.index(gyro)], guard.row[table.index(loop.commands[1])] = reading, 5
        guard.tick(tick / 100)
        sent.append(guard.row[table.index(loop.commands[1])])
    assert sent == [5, -2, -2, -2]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"safety.max_age_s.gyro": 1}, "did you mean safety.max_age_s.gyro_rate?"),
        ({"safety.safe.rotor_torque_command": 50}, "is 50, but must be from -20 to 20"),
        (fault("gyro", "bias"), "faults.it.target is 'gyro'; did you mean gyro_rate?"),
        (fault("gyro_rate", "weakened"), "which gyro_rate cannot have; choose from bias, dropout"),
        (fault("gyro_rate", "bias"), "faults.it.size is missing; give what is added"),
        (fault("gyro_rate", "bias", size=[1, 2]), "must be a number or a list of 3"),
        (fault("link", "loss", size=0.05), "faults.it.size means nothing for 'loss'"),
        (fault("link", "loss", probabilty=1), "did you mean faults.it.probability?"),
        ({"faults.it.kind": "loss"}, "faults.it.target is missing"),
    ],
)
def test_bad_safety_keys_and_faults_are_named(overrides, message):
    with pytest.raises(hil.InputError, match=re.escape(message)):
        hil.load_scenario("sail-slew", overrides)
