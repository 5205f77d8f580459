"""Rig files: what is refused, and what a binding does to a value in each direction."""

import math
import os
import re
from pathlib import Path

import numpy as np
import pytest
import tomlkit
from scipy.spatial.transform import Rotation

import hil
from firmware_interface.devices.kinds import KINDS
from firmware_interface.devices.mailbox import Mailbox
from firmware_interface.devices.odrive.protocol import Command, State, addressed
from firmware_interface.signals import SignalTable
from firmware_interface.wiring import with_status
from hil.bench.bindings import bindings_of
from hil.bench.coupling import Coupling
from hil.bench.probing import described, probed
from hil.bench.readings import Readings
from hil.bench.rig_file import BindingKeys, RigKeys, load_rig, shipped_rigs
from hil.scenario.resolved import plan_of
from tests.devices.lab import HEAD, IMU, PORTS, axis
from tests.support import ROOT

SAIL, BASIN = (plan_of(hil.load_scenario(name)).rig for name in ("sail-slew", "basin-tow"))
RATE = {"gyro_rate": {"channel": "imu.rate"}}
COMMAND = {"channel": "spin.target"}


def rig_with(devices, signals, **more):
    document = {"ports": PORTS, "devices": devices, "signals": signals} | more
    Path("rig.toml").write_text(tomlkit.dumps(document))
    return load_rig("rig.toml")


@pytest.mark.filterwarnings("error::hil.GyrosailWarning")
@pytest.mark.parametrize("name", shipped_rigs())
def test_each_shipped_rig_suits_its_scenario(name):
    rig = load_rig(name)
    bindings = bindings_of(rig, plan_of(hil.load_scenario(rig.keys.scenario)).rig)
    assert bindings.commands
    assert bindings.inventory.devices == rig.inventory.devices


@pytest.mark.parametrize(
    ("devices", "signals", "more", "complaint"),
    [
        ({"imu": IMU}, RATE, {"format": 2}, "upgrade gyrosail"),
        ({"imu": IMU}, RATE, {"system": "sail"}, "is a scenario, and not a rig file"),
        ({}, RATE, {}, "has no devices"),
        ({"imu": IMU}, {}, {}, "binds no signal"),
        ({"a.b": IMU}, RATE, {}, "a name is letters"),
        ({"imu": IMU | {"driver": "vn-100"}}, RATE, {}, "did you mean vn100?"),
        ({"imu": IMU | {"rate": 5}}, RATE, {}, "did you mean devices.imu.rate_hz?"),
        ({"imu": IMU | {"rate_hz": 300}}, RATE, {}, "devices.imu.rate_hz must go into 800"),
        (
            {"imu": IMU | {"rate_hz": 400}},
            RATE,
            {},
            "ports.serial cannot carry imu: that needs 146%",
        ),
        ({"imu": IMU | {"port": "seriel"}}, RATE, {}, "not in ports; did you mean serial?"),
        ({"imu": IMU | {"port": "can"}}, RATE, {}, "devices.imu needs a serial:// port"),
        ({"imu": IMU}, RATE, {"ports": {"serial": "/dev/ttyUSB0"}}, "ports.serial is not a link"),
        ({"imu": IMU}, RATE, {"ports": {"serial": "zmq+ipc://x"}}, "is no port for a device"),
        ({"imu": IMU}, RATE, {"ports": {"serial": "serial://x"}}, "must give its speed"),
        ({"imu": IMU}, RATE, {"ports": {"serial": "serial://x?parity=E"}}, "none or even or odd"),
        ({"imu": IMU, "head": HEAD}, RATE, {}, "devices.head cannot share ports.serial with imu"),
        ({"a": HEAD, "b": HEAD}, RATE, {}, "devices.b.unit is the same as that of a"),
        ({"a": axis(), "b": axis()}, RATE, {}, "devices.b.node is the same as that of a"),
        ({"a": HEAD | {"no_target": [-1]}}, RATE, {}, "the type uint16 cannot hold"),
        ({"a": axis() | {"mode": "torque"}}, RATE, {}, "devices.a.brake_n_m is missing"),
        ({"a": axis(firmware=0.5)}, RATE, {}, "firmware is 0.5, but must be '0.5' or '0.6'"),
        ({"a": axis(optional=True)}, RATE, {}, "unknown key devices.a.optional"),
        ({"imu": IMU}, {"gyro_rates": RATE["gyro_rate"]}, {}, "did you mean gyro_rate"),
        ({"imu": IMU}, {"hub_rate": RATE["gyro_rate"]}, {}, "is no command or measurement"),
        ({"imu": IMU}, {"gyro_rate": {"channel": "imu.rates"}}, {}, "did you mean imu.rate?"),
        (
            {"imu": IMU},
            {"gyro_rate": {"channel": "imu.rate", "gear_ratio": 2}},
            {},
            "means nothing",
        ),
        ({"imu": IMU}, {"gyro_rate_x": {"channel": "imu.rate"}}, {}, "needs an axis of imu.rate"),
        ({"imu": IMU}, RATE | {"gyro_rate_x": {"channel": "imu.rate", "axis": "x"}}, {}, "twice"),
        ({"imu": IMU}, {"rotor_torque_command": {"channel": "imu.rate"}}, {}, "no motor's target"),
        (
            {"spin": axis()},
            {"rotor_torque_command": COMMAND},
            {},
            "in N m, but spin.target in rad/s",
        ),
        ({"spin": axis()}, {"gimbal_rate_command": COMMAND}, {}, "signals.gimbal_rate_command_y"),
        ({"spin": axis()}, {f"gimbal_rate_command_{x}": COMMAND for x in "yz"}, {}, "two commands"),
    ],
)
def test_a_bad_rig_file_is_refused_with_the_key_and_the_cure(devices, signals, more, complaint):
    with pytest.raises(hil.InputError, match=rf"(?s)^rig\.toml: .*{re.escape(complaint)}"):
        bindings_of(rig_with(devices, signals, **more), SAIL)


def test_the_wrong_scenario_for_a_rig_is_not_taken_for_a_misspelling():
    with pytest.raises(hil.InputError, match="the rig file is for 'table-balance'"):
        bindings_of(load_rig("table"), BASIN)


def test_the_manual_has_every_key():
    pages = "".join((ROOT / "docs" / x).read_text("utf-8") for x in ("devices.md", "rig-files.md"))
    models = RigKeys, BindingKeys, *(kind.settings for kind in KINDS.values())
    assert [key for model in models for key in model.model_fields if f"`{key}`" not in pages] == []


def test_a_command_that_the_drive_would_cut_short_is_warned_of():
    rig = rig_with({"spin": axis()}, {"carriage_speed_command": COMMAND | {"scale": 0.01}})
    with pytest.warns(hil.GyrosailWarning, match="may ask spin for 25.46, beyond its limit of 5"):
        bindings_of(rig, BASIN)


def test_a_gear_divides_motion_and_multiplies_torque():
    geared = {"gear_ratio": 10, "sign": -1}
    signals = {
        "gimbal_rate_command_y": {"channel": "a.target"} | geared,
        "rotor_torque_command": {"channel": "b.target"} | geared,
    }
    rig = rig_with({"a": axis(), "b": axis("torque", node=2)}, signals)
    rate, torque = (x.conversion.target for x in bindings_of(rig, SAIL).commands)
    assert (rate(math.pi), torque(5.0)) == pytest.approx((-5.0, -0.5))


class Wired:
    """A rig file's drivers and emulators, with the loop's measurements at both ends."""

    def __init__(self, new_lab, loop, devices, signals):
        bindings, self.lab = bindings_of(rig_with(devices, signals), loop), new_lab(devices)
        self.table = SignalTable(with_status(loop.measurements))
        self.coupling = Coupling(bindings, loop, self.lab.emulators)
        with os.fdopen(os.memfd_create("test"), "wb") as memory:
            self.mailbox = Mailbox(bindings.inventory.devices, memory.fileno())
        self.readings = Readings(bindings, loop.measurements, self.mailbox)
        self.lab.connect()

    def row(self, values):
        row = np.zeros(self.table.width)
        for name, value in values.items():
            row[self.table.columns(self.table[name])] = value
        return row.tolist()

    def measured(self, raw, simulated=None):
        for name, values in raw.items():
            self.lab.plants[name] = lambda _, values=values: values
        self.lab.run(0.15)
        self.mailbox.write(self.lab.time, self.lab.bench.drivers)
        row = self.readings.merged(
            simulated and self.row(simulated), self.mailbox.read(), self.lab.time
        )
        return {x.name: row[self.table.index(x)] for x in self.table}

    def raw_for(self, measured):
        self.coupling.sense(self.row(measured), 0.01)
        return {name: dict(x.values) for name, x in self.lab.emulators.items()}


def test_a_mounting_turns_the_rate_and_the_attitude_into_the_bodys_axes(new_lab):
    # The sensor's x is along the body's y, and its z is down. The fixed frame's x points west.
    mounted = {"mounting_deg": [90, 0, 180]}
    signals = {
        "gyro_rate": {"channel": "imu.rate"} | mounted,
        "tracker_attitude": {"channel": "imu.attitude", "reference_deg": [90, 0, 0]} | mounted,
    }
    wired = Wired(new_lab, SAIL, {"imu": IMU}, signals)
    # Level and facing north; so the body's y is north, and its x is east.
    raw = {"imu": {"rate": (1.0, 2.0, 3.0), "attitude": (0.0, 1.0, 0.0, 0.0)}}
    seen = wired.measured(raw)
    assert seen["gyro_rate"] == pytest.approx((2, 1, -3))
    turn = Rotation.from_quat(seen["tracker_attitude"], scalar_first=True)
    assert turn.apply(np.eye(3)) == pytest.approx(np.diag([-1, -1, 1]), abs=1e-6)

    body = Rotation.from_euler("ZYX", [20, -50, 110], degrees=True).as_quat(scalar_first=True)
    true = {"gyro_rate": (0.1, -0.2, 0.3), "tracker_attitude": tuple(body)}
    seen = wired.measured(wired.raw_for(true | {f"{name}_valid": 1 for name in true}))
    for name, values in true.items():
        assert seen[name] == pytest.approx(values, abs=1e-6)


def test_one_real_axis_joins_a_simulated_one_with_the_older_age_and_the_worse_validity(new_lab):
    signal = {"channel": "spin.position", "gear_ratio": 100, "sign": -1, "offset": 0.01}
    wired = Wired(new_lab, SAIL, {"spin": axis(delay_s=0.04)}, {"encoder_angle_z": signal})
    simulated = {"encoder_angle": (0.3, 0.4), "encoder_angle_valid": 1, "gyro_rate": (1, 2, 3)}
    raw = {"spin": {"position": (2.0,), "velocity": (0.0,)}}
    seen = wired.measured(raw, simulated)
    assert seen["encoder_angle"] == pytest.approx((0.3, 0.01 - math.tau / 50))
    assert (seen["gyro_rate"], seen["encoder_angle_valid"]) == ((1, 2, 3), 1)
    assert seen["encoder_angle_age"] == pytest.approx(0.045, abs=0.0051)
    seen = wired.measured(raw, simulated | {"encoder_angle_valid": 0, "encoder_angle_age": 0.2})
    assert (seen["encoder_angle_valid"], seen["encoder_angle_age"]) == (0, 0.2)


def test_a_calibration_replaces_the_scale_and_is_not_trusted_beyond_its_points(new_lab):
    keys = {"model": "polynomial", "coefficients": [0.01, 5e-6, 4e-10], "raw_span": [8e3, 1.1e4]}
    Path("head.toml").write_text(tomlkit.dumps(keys))
    signals = {"ir_head_1": {"channel": "head.distance", "calibration": "head.toml"}}
    wired = Wired(new_lab, BASIN, {"head": HEAD}, signals)
    seen = wired.measured({"head": {"distance": (10000.0,)}})
    assert (seen["ir_head_1"], seen["ir_head_1_valid"]) == (pytest.approx(0.1), 1)
    assert wired.raw_for(seen)["head"]["distance"] == pytest.approx((10000,))
    for raw in ((13000.0,), None):
        seen = wired.measured({"head": {"distance": raw}})
        assert (seen["ir_head_1"], seen["ir_head_1_valid"]) == (pytest.approx(0.1), 0)
        assert seen["ir_head_1_age"] > 0.1


def test_a_half_written_mailbox_is_not_read(new_lab):
    lab = new_lab({"imu": IMU})
    with os.fdopen(os.memfd_create("test"), "r+b", buffering=0) as memory:
        mailbox = Mailbox(lab.inventory.devices, memory.fileno())
        assert mailbox.read() is None
        mailbox.write(1.5, lab.bench.drivers)
        assert mailbox.read()[0] == 1.5
        memory.write(b"new time")
        assert mailbox.read() is None


def test_a_probe_lists_rates_and_delays_and_sends_a_drive_nothing_but_polls(new_lab):
    devices = {"idle": axis(), "busy": axis(node=2), "absent": axis(node=3), "head": HEAD}
    lab = new_lab(devices, {"absent": {"node": 4}})
    lab.plants["head"] = lambda _: {"distance": (10450.0,)}
    vars(lab.emulators["busy"]).update(state=State.CLOSED_LOOP, watchdog_s=math.inf)
    frames = lab.overhear("idle")
    findings = lab.do(probed(lab.inventory, lab.near, 0.5))
    assert list(described(lab.inventory, findings)) == [
        "idle (odrive, on can): 100.0 Hz, delay 0.00 ms there and back; "
        "idle, watchdog expired, 24 V",
        "  idle.position: 0 rad, raw 0",
        "  idle.velocity: 0 rad/s, raw 0",
        "busy (odrive, on can): 100.0 Hz, delay not measured; in closed loop, so it was not polled",
        "  busy.position: 0 rad, raw 0",
        "  busy.velocity: 0 rad/s, raw 0",
        "absent (odrive, on can): FAILED: no answer in 3 s; "
        "it should be node 4, but the bus has only 1, 2, 3",
        # 15 bytes at 115,200 baud, and the standard's pause of 1.75 ms.
        "head (modbus, on serial): 50.0 Hz, delay 3.05 ms there and back",
        "  head.distance: 0.1045 m, raw 10450",
    ]
    assert {(addressed(frame), frame[2:]) for frame in frames} == {((1, Command.SUPPLY), b"")}
