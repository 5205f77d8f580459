import numpy as np
import pytest

from hil.faults.link import FaultyPort
from hil.scenario.settings import ScheduledFault
from tests.support import fly, open_loop

WINDOW = slice(100, 300)


def plant_with(target, kind, **more):
    """A run with the fault from 1 s to 3 s, and the same run without it."""
    fault = {"faults.it": {"target": target, "kind": kind, "start_s": 1, "duration_s": 2} | more}
    return (
        open_loop(lambda t: (np.array([1e-3 * t, 0]), t), 4, overrides) for overrides in (fault, {})
    )


@pytest.mark.parametrize("kind", ["dropout", "stuck"])
def test_a_sensor_that_drops_out_says_so_and_a_stuck_one_does_not(kind):
    faulty, sound = plant_with("gyro_rate", kind)
    assert np.all(faulty["gyro_rate"][WINDOW] == sound["gyro_rate"][99])
    assert np.all(faulty["gyro_rate_valid"][WINDOW] == (kind == "stuck"))
    assert faulty["gyro_rate_age"][299] == pytest.approx(2 * (kind == "dropout"))
    assert np.array_equal(faulty["gyro_rate"][300:], sound["gyro_rate"][300:])


def test_bias_and_spikes():
    faulty, sound = plant_with("gyro_rate", "bias", size=[0, 0.1, 0])
    added = faulty["gyro_rate"] - sound["gyro_rate"]
    assert added[:, 1] == pytest.approx([0] * 100 + [0.1] * 200 + [0] * 100)
    faulty, sound = plant_with("gyro_rate", "spike", size=0.1, probability=0.25)
    heights, counts = np.unique(
        (faulty["gyro_rate"] - sound["gyro_rate"]).round(9), return_counts=True
    )
    assert heights.tolist() == [-0.1, 0, 0.1]
    assert (counts[0] + counts[2]) / 3 == pytest.approx(50, abs=18)


@pytest.mark.parametrize(
    ("kind", "more", "expected"),
    [("weakened", {"size": 0.5}, None), ("stuck", {}, 0.98), ("stuck", {"size": 0}, 0)],
)
def test_actuator_faults(kind, more, expected):
    faulty, sound = plant_with("rotor_torque_command", kind, **more)
    sound = sound["rotor_torque"]
    assert faulty["rotor_torque"][WINDOW] == pytest.approx(
        sound[WINDOW] / 2 if expected is None else expected
    )
    assert np.array_equal(faulty["rotor_torque"][300:], sound[300:])


def test_the_platform_rides_through_the_outage_and_the_spikes():
    result = fly("sail-faults", {"record_hz": 100})
    assert result.status == "pass"
    assert np.count_nonzero(result["tracker_attitude_valid"] == 0) == 3000
    assert np.count_nonzero(np.abs(result["gyro_rate"][:, 0]) > 0.09) > 500
    assert np.abs(result["rate_estimate"] - result["hub_rate"]).max() < 1e-4
    assert result.metrics["peak_tilt_deg"] < 3.5


@pytest.mark.slow
def test_the_observers_bridge_the_loss_of_half_their_samples():
    lossy = {"target": "gyro_rate", "kind": "dropout", "probability": 0.5}
    result = fly("sail-detumble", {"faults.it": lossy, "plant_error.hub_inertia": 1.1})
    assert result.status == "pass"
    assert result.metrics["settle_time_s"] < 300


class Wire:
    """A port that keeps what it is given, and a clock that the test sets."""

    def __init__(self, seed=0, **fault):
        self.frames, self.now = [], 0.0
        self.port = FaultyPort(self, lambda: self.now)
        self.port.schedule({"it": ScheduledFault(target="link", **fault)}, seed, "rig")
        self.port.plant_time = 1.0

    def send(self, frames):
        self.frames += frames

    def receive(self, timeout_s):
        self.now += timeout_s

    def carry(self, frames):
        self.port.send(frames)
        return self.frames


FRAMES = [number.to_bytes(4) for number in range(4000)]


def test_link_faults_do_what_their_names_say_and_follow_the_seed():
    lost = [Wire(seed, kind="loss", probability=0.05).carry(FRAMES) for seed in (1, 1, 2)]
    assert lost[0] == lost[1] != lost[2]
    assert len(lost[0]) == pytest.approx(3800, abs=45)
    assert Wire(kind="loss", start_s=2).carry(FRAMES) == FRAMES
    assert Wire(kind="repeat").carry(FRAMES[:2]) == [FRAMES[i] for i in (0, 0, 1, 1)]
    assert Wire(kind="reorder").carry(FRAMES[:4]) == [FRAMES[i] for i in (1, 0, 3, 2)]
    pairs = zip(Wire(kind="corrupt").carry(FRAMES), FRAMES, strict=True)
    assert {(int.from_bytes(a) ^ int.from_bytes(b)).bit_count() for a, b in pairs} == {1}


def test_a_delay_and_a_disconnection_run_on_the_wall_clock():
    wire = Wire(kind="delay", size=0.25)
    assert wire.carry(FRAMES[:1]) == []
    wire.port.receive(10)
    wire.port.receive(0)
    assert (wire.frames, wire.now) == (FRAMES[:1], 0.25)
    wire = Wire(kind="disconnect", start_s=1, duration_s=0.5)
    assert wire.carry(FRAMES[:1]) == []
    wire.now = 0.5
    assert wire.carry(FRAMES[1:2]) == FRAMES[1:2]
