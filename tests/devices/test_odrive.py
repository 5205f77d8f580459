"""The ODrive's driver: its frames against the vendor's DBC, its arming, and every way to stop."""

import math

import cantools
import pytest

from firmware_interface.devices.bench import Bench
from firmware_interface.devices.device import DeviceError
from firmware_interface.devices.odrive import protocol
from firmware_interface.devices.odrive.protocol import Command, State
from firmware_interface.links.can_framing import ID
from tests.devices.lab import IMU, Flywheel, axis, shared_data

MODES, FIRMWARES = ("torque", "velocity", "position"), ("0.5", "0.6")


@pytest.fixture(scope="module")
def dbc():
    return cantools.database.load_file(shared_data("odrive/odrive-cansimple.dbc"))


def by_the_vendor(dbc, frames):
    for frame in frames:
        message, data = dbc.get_message_by_frame_id(ID.unpack_from(frame)[0]), frame[ID.size :]
        is_poll = message.length and not data
        yield message.name, "poll" if is_poll else message.decode(data, decode_choices=False)


def spinning(new_lab, mode="velocity", others=None, **changes):
    """A lab whose motor turns at about 2 turns/s."""
    lab = new_lab({"spin": axis(mode, **changes), **(others or {})})
    driver = lab.connect()["spin"]
    driver.target = {"torque": 0.4, "velocity": 2.0, "position": 50.0}[mode]
    lab.run(0.42)
    assert lab.emulators["spin"].speed > 1.5
    return lab, driver, lab.emulators["spin"]


def assert_let_go_at_rest(emulator):
    assert emulator.state == State.IDLE
    assert emulator.news[-1].endswith("(as asked)")
    assert abs(emulator.speed) < 0.01


@pytest.mark.parametrize(
    ("mode", "target", "name", "values"),
    [
        ("torque", 0.125, "Set_Input_Torque", {"Input_Torque": 0.125}),
        ("velocity", 1.5, "Set_Input_Vel", {"Input_Vel": 1.5, "Input_Torque_FF": 0}),
        ("position", -2.5, "Set_Input_Pos", {"Input_Pos": -2.5, "Vel_FF": 0, "Torque_FF": 0}),
    ],
)
def test_the_vendors_dbc_reads_what_we_send(new_lab, dbc, mode, target, name, values):
    lab = new_lab({"spin": axis(mode)})
    frames = lab.overhear("spin")
    lab.connect()["spin"].target = target
    lab.run(0.3)
    assert lab.stop() == []
    said = [(x.removeprefix("Axis1_"), y) for x, y in by_the_vendor(dbc, frames)]
    assert said[:5] == [
        ("Set_Limits", {"Velocity_Limit": 5, "Current_Limit": 10}),
        ("Set_Input_Torque", {"Input_Torque": 0}),
        ("Set_Controller_Mode", {"Control_Mode": 1, "Input_Mode": 1}),
        ("Clear_Errors", {}),
        ("Set_Axis_State", {"Axis_Requested_State": 8}),
    ]
    assert ("Set_Controller_Mode", {"Control_Mode": MODES.index(mode) + 1, "Input_Mode": 1}) in said
    assert said[said.index((name, values)) + 1] == ("Get_Encoder_Estimates", "poll")
    assert said[-1] == ("Set_Axis_State", {"Axis_Requested_State": 1})


def test_the_vendors_dbc_reads_what_the_emulator_sends(new_lab, dbc):
    lab, frames = new_lab({"spin": axis()}), []
    lab.plants["spin"] = lambda _: {"position": (2.5,), "velocity": (-0.5,)}
    lab.bench.drivers["spin"].line.listeners.append(frames.append)
    lab.do(lab.pause(0.35))
    latest = dict(by_the_vendor(dbc, frames))
    assert latest["Axis1_Get_Encoder_Estimates"] == {"Pos_Estimate": 2.5, "Vel_Estimate": -0.5}
    beat, errors = latest["Axis1_Heartbeat"], dbc.get_message_by_name("Axis1_Heartbeat")
    assert beat["Axis_State"] == 1
    choices = errors.get_signal_by_name("Axis_Error").choices
    assert choices[beat["Axis_Error"]] == "WATCHDOG_TIMER_EXPIRED"


def test_we_read_what_the_vendors_dbc_writes(new_lab, dbc):
    driver = new_lab({"spin": axis()}).bench.drivers["spin"]

    def deliver(name, **values):
        message = dbc.get_message_by_name(name)
        values = {signal.name: 0 for signal in message.signals} | values
        driver.receive(ID.pack(message.frame_id) + message.encode(values))

    deliver("Axis1_Get_Encoder_Estimates", Pos_Estimate=-7.25, Vel_Estimate=3.5)
    deliver("Axis2_Get_Encoder_Estimates", Pos_Estimate=1, Vel_Estimate=1)
    assert [x.raw for x in driver.readings.values()] == [(-7.25,), (3.5,)]
    deliver("Axis1_Heartbeat", Axis_State="CLOSED_LOOP_CONTROL", Trajectory_Done_Flag=1)
    assert driver.is_closed_loop
    assert driver.troubles == []
    deliver(
        "Axis1_Heartbeat", Axis_State="IDLE", Axis_Error="ESTOP_REQUESTED", Encoder_Error_Flag=1
    )
    assert not driver.is_closed_loop
    assert driver.troubles == ["emergency stop", "encoder error"]


def test_the_adapters_lines_are_those_of_the_published_examples(new_lab):
    lab = new_lab({"spin": axis()})
    driver, adapter = lab.bench.drivers["spin"], lab.emulators["spin"].line.port
    driver.line.send(protocol.frame(1, Command.VELOCITY, 1.5), driver.request(Command.ENCODER))
    sent = super(type(adapter), adapter).receive(0)
    assert sent.endswith(b"\rt02D80000C03F00000000\rr0298\r")


@pytest.mark.parametrize("firmware", FIRMWARES)
@pytest.mark.parametrize("mode", MODES)
def test_a_stop_brakes_to_rest_then_lets_go_and_falls_silent(new_lab, mode, firmware):
    lab, _, emulator = spinning(new_lab, mode, firmware=firmware)
    frames, started, speed = lab.overhear("spin"), lab.time, emulator.speed
    assert lab.stop() == []
    assert_let_go_at_rest(emulator)
    deceleration = 0.5 / 0.01 / math.tau if mode == "torque" else 4
    assert speed / deceleration < lab.time - started < speed / deceleration + 0.5
    assert Command.EMERGENCY_STOP not in [protocol.addressed(frame)[1] for frame in frames]
    frames.clear()
    lab.do(lab.bench.attended(lab.pause(0.5)))
    assert frames == []


@pytest.mark.parametrize("inertia", [1e-4, 3e-3, 0.1])
@pytest.mark.parametrize("speed", [2.0, -2.0])
def test_counter_torque_stops_a_load_of_any_inertia(new_lab, inertia, speed):
    lab = new_lab({"spin": axis("torque", speed_limit_turns_s=50)})
    load = lab.plants["spin"] = Flywheel(inertia)
    lab.connect()
    lab.run(0.15)
    load.speed = speed
    lab.run(0.03)
    assert lab.stop() == []
    assert_let_go_at_rest(lab.emulators["spin"])


def test_a_load_that_will_not_stop_is_reported(new_lab):
    lab = new_lab({"spin": axis("torque", stop_s=0.5)})
    load = lab.plants["spin"] = Flywheel(0.1)
    lab.connect()
    lab.run(0.15)
    load.speed, load.pull = 1.0, 0.6
    (failure,) = lab.stop()
    assert failure.startswith("spin: is not at rest after 0.5 s")


def test_position_mode_holds_still_until_its_first_target(new_lab):
    lab = new_lab({"spin": axis("position")})
    emulator = lab.emulators["spin"]
    emulator.position = 3.25
    driver = lab.connect()["spin"]
    lab.run(0.3)
    assert emulator.position == 3.25
    driver.target = 3.0
    lab.run(0.6)
    assert driver.readings["position"].raw == pytest.approx((3.0,), abs=1e-3)


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_the_watchdog_is_proven_at_zero_torque(new_lab, firmware):
    lab = new_lab({"spin": axis(firmware=firmware)})
    lab.connect()
    emulator = lab.emulators["spin"]
    assert emulator.news == ["closed loop", "idle at 0.000 turns/s (watchdog expired)"]
    assert emulator.position == 0


@pytest.mark.parametrize(
    ("believed", "flaw", "complaint"),
    [
        ({}, {"watchdog_s": math.inf}, "its watchdog did not expire.*enable_watchdog"),
        ({}, {"watchdog_s": 1.0}, "its watchdog did not expire.*watchdog_timeout = 0.2"),
        ({"firmware": "0.6"}, {}, "not by its watchdog alone; is its firmware 0.6"),
        ({}, {"is_calibrated": False}, r"does not enter closed loop \(invalid state\); calibrate"),
        ({"node": 2}, {}, "should be node 2, but the bus has only 1"),
    ],
)
def test_a_drive_that_cannot_be_trusted_is_not_armed(new_lab, believed, flaw, complaint):
    lab = new_lab({"spin": axis()}, {"spin": believed})
    emulator = lab.emulators["spin"]
    vars(emulator).update(flaw)
    with pytest.raises(DeviceError, match=f"^spin: .*{complaint}"):
        lab.connect()
    assert lab.stop() == []
    assert (emulator.state, emulator.position) == (State.IDLE, 0)


def test_a_drive_that_someone_else_is_driving_is_left_alone(new_lab):
    lab = new_lab({"spin": axis()})
    emulator, frames = lab.emulators["spin"], lab.overhear("spin")
    emulator.state, emulator.watchdog_s = State.CLOSED_LOOP, math.inf
    with pytest.raises(DeviceError, match="another program"):
        lab.connect()
    lab.stop()
    assert frames == []


def test_a_wrong_bitrate_is_named(new_lab):
    lab = new_lab({"spin": axis()}, url=lambda url: url.replace("250000", "500000"))
    with pytest.raises(DeviceError, match=r"^spin: no answer in 1 s; check .*bitrate"):
        lab.connect()


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_a_drive_that_drops_out_is_not_rearmed_and_the_others_stop(new_lab, firmware):
    other = {"reel": axis(node=2, firmware=firmware)}
    lab, _, emulator = spinning(new_lab, others=other, firmware=firmware)
    lab.bench.drivers["reel"].target = -1.0
    lab.run(0.1)
    emulator.receive(protocol.frame(1, Command.EMERGENCY_STOP))
    with pytest.raises(DeviceError, match=r"^spin: left closed loop \(emergency stop\)"):
        lab.run(0.15)
    (failure,) = lab.stop()
    assert failure.startswith("spin: cannot brake (emergency stop), so it may be coasting")
    assert emulator.news[-1].endswith("(emergency stop)")
    assert_let_go_at_rest(lab.emulators["reel"])


def test_leaving_closed_loop_with_no_error_is_a_fault_too(new_lab):
    lab, _, emulator = spinning(new_lab)
    emulator.state = State.IDLE
    with pytest.raises(DeviceError, match=r"left closed loop \(no error\)"):
        lab.run(0.15)


@pytest.mark.parametrize("mode", MODES)
def test_after_a_stall_that_ran_the_watchdog_out_the_load_is_caught_and_braked(new_lab, mode):
    lab, _, emulator = spinning(new_lab, mode)
    lab.do(lab.pause(0.35))
    assert emulator.speed > 1
    with pytest.raises(DeviceError, match=r"left closed loop \(watchdog expired\)"):
        lab.run(0.1)
    assert lab.stop() == []
    assert_let_go_at_rest(emulator)


@pytest.mark.parametrize("delay_s", [0.0, 0.5])
def test_a_new_driver_stops_what_a_dead_one_left_turning(new_lab, delay_s):
    lab, _, emulator = spinning(new_lab)
    lab.near.close()
    lab.near.lines.clear()
    lab.do(lab.pause(delay_s))
    assert lab.do(Bench(lab.inventory, lab.near, ("spin",)).rescue(1.0)) == []
    assert_let_go_at_rest(emulator)


def test_an_unplugged_sensor_is_named_and_the_motor_is_braked(new_lab):
    lab, _, emulator = spinning(new_lab, others={"imu": IMU})
    lab.unplug("imu")
    with pytest.raises(DeviceError, match=r"^imu: its port has gone; was it unplugged"):
        lab.run(0.01)
    assert lab.stop() == []
    assert_let_go_at_rest(emulator)


def test_an_unplugged_drive_coasts_on_its_watchdog_and_we_say_so(new_lab):
    lab, _, emulator = spinning(new_lab)
    lab.unplug("spin")
    with pytest.raises(DeviceError, match=r"^spin: its port has gone"):
        lab.run(0.01)
    assert lab.stop() == [
        "spin: cannot be reached, so it may be coasting; its last speed was 2 turns/s"
    ]
    lab.do(lab.pause(0.25))
    assert emulator.news[-1] == "idle at 2.000 turns/s (watchdog expired)"


@pytest.mark.parametrize("mode", ["torque", "velocity"])
def test_a_drive_that_hears_but_is_not_heard_is_never_driven_backwards(new_lab, mode):
    lab, driver, emulator = spinning(new_lab, mode)
    driver.target = 0.0 if mode == "torque" else 2.0
    emulator.line.send = lambda *frames: None
    with pytest.raises(DeviceError, match=r"^spin: has fallen silent"):
        lab.run(1)
    (failure,) = lab.stop()
    lab.do(lab.pause(0.01))
    assert "is not seen to stop" in failure
    assert emulator.state == State.IDLE
    assert emulator.speed > 1.5 if mode == "torque" else emulator.speed == 0


def test_a_missing_estimate_is_not_taken_for_position_zero(new_lab):
    _, driver, _ = spinning(new_lab)
    before = driver.readings["position"].raw
    driver.receive(protocol.frame(1, Command.ENCODER, 0.0, 0.0))
    assert (driver.readings["position"].valid, driver.readings["position"].raw) == (False, before)


@pytest.mark.parametrize("speed", [3.0, -3.0])
def test_an_axis_is_stopped_within_its_travel_whatever_it_is_told(new_lab, speed):
    lab = new_lab({"spin": axis(travel_turns=[-2, 2])})
    lab.connect()["spin"].target = speed
    with pytest.raises(DeviceError, match="would leave its travel"):
        lab.run(2)
    assert lab.stop() == []
    assert 1.8 < abs(lab.emulators["spin"].position) <= 2


def test_a_fast_loop_does_not_flood_the_bus_and_a_slow_one_still_feeds_the_watchdog(new_lab):
    lab, driver, emulator = spinning(new_lab, rate_hz=100)
    frames = lab.overhear("spin")
    for tick in range(500):
        driver.target = 1 + tick / 1000
        lab.run(0.001)
    assert 48 <= [protocol.addressed(x)[1] for x in frames].count(Command.VELOCITY) <= 52
    lab.run(0.5)
    assert (emulator.state, emulator.speed) == (State.CLOSED_LOOP, pytest.approx(1.499))
