import os
from pathlib import Path

import numpy as np
import pytest

import hil
from firmware_interface.blocks import Block
from firmware_interface.signals import XYZ, Noise, SignalTable
from firmware_interface.wiring import Loop
from hil.engine.noise import NoiseSources
from hil.scenario.resolved import assembled
from tests.support import assert_same_bits, every_tick, fly

SHORT = {"duration_s": 60, "record_hz": 100}


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false"])
def test_without_a_compiler_the_bits_are_the_same_and_it_says_so_once(monkeypatch, compiler):
    overrides = SHORT | {"initial.attitude_deg": [100, 50, 0], "initial.rate_deg_s": [0.1] * 3}
    compiled = fly("sail-hold", overrides)
    monkeypatch.setenv("CC", compiler)
    with pytest.warns(hil.GyrosailWarning, match="so the loop is interpreted") as warned:
        interpreted = fly("sail-hold", overrides)
    assert len(warned) == 1
    assert_same_bits(compiled.signals, interpreted.signals)


def test_splitting_the_loop_between_plant_and_controller_changes_no_bit():
    class Nothing(Block):
        inputs = outputs = ()

        def step(self, state, inputs):
            return state, {}

    loop = assembled(hil.load_scenario("sail-detumble"))
    split = Loop((*loop.plant, Nothing()), loop.controller, loop.commands)
    assert_same_bits(every_tick(loop, 5000), every_tick(split, 5000))


@pytest.mark.slow
def test_new_values_need_no_compile(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    fly("sail-slew", SHORT)
    (library,) = Path("gyrosail").glob("*.so")
    built = library.stat().st_mtime_ns
    fly("sail-detumble", SHORT | {"sail.radius_m": 40, "rate_hz": 200, "gimbal.lag_s": 0})
    assert [x.stat().st_mtime_ns for x in Path("gyrosail").glob("*.so")] == [built]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_damaged_or_unusable_cache_does_no_harm(monkeypatch, tmp_path):
    expected = fly("sail-slew", SHORT).signals
    Path("damaged/gyrosail").mkdir(parents=True)
    for file in (Path(os.environ["XDG_CACHE_HOME"]) / "gyrosail").glob("*.s*"):
        Path("damaged/gyrosail", file.name).write_bytes(file.read_bytes()[:4000])
    Path("a-file").touch()
    for cache in ("damaged", "a-file"):
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / cache))
        assert_same_bits(fly("sail-slew", SHORT).signals, expected)


def test_a_seed_repeats_a_run_and_another_does_not():
    first, again, other = (fly("sail-detumble", SHORT | {"seed": seed}) for seed in (5, 5, 6))
    assert_same_bits(first.signals, again.signals)
    assert not np.any(first["gyro_rate"] == other["gyro_rate"])


def test_a_stream_depends_only_on_the_seed_and_its_name():
    a, b = Noise("a", "1", "", XYZ), Noise("b", "1", "", XYZ)
    alone = NoiseSources(SignalTable([b]), seed=3).draw(5000)
    together = NoiseSources(SignalTable([a, b]), seed=3)
    in_pieces = np.vstack([together.draw(count) for count in (1, 999, 4000)])
    assert np.array_equal(in_pieces[:, 3:], alone)
    assert np.abs(np.corrcoef(in_pieces.T) - np.eye(6)).max() < 0.05


def test_metrics_come_from_every_tick_however_sparse_the_recording():
    start = {"initial.rate_deg_s": [0, 0.3, 0.3]}
    full, sparse = (fly("sail-detumble", start | {"record_hz": hz}) for hz in (100, 0.01))
    assert sparse["time"] == pytest.approx(
        [*range(0, sparse.steps // 100, 100), sparse.steps / 100 - 0.01]
    )
    assert sparse.metrics == full.metrics

    tilt, rate = (np.degrees(np.linalg.norm(full[x], axis=1)) for x in ("tilt", "hub_rate"))
    at_limit = np.degrees(np.abs(full["gimbal_rate_command"]).max(1)) > 0.4999999
    expected = {
        "peak_tilt_deg": tilt.max(),
        "final_tilt_deg": tilt[-1],
        "final_rate_deg_s": rate[-1],
        "settle_time_s": full["time"][(tilt >= 0.05) | (rate >= 0.01)][-1] + 0.01,
        "peak_gimbal_deg": np.degrees(np.abs(full["gimbal_angle"]).max()),
        "peak_gimbal_rate_deg_s": np.degrees(np.abs(np.diff(full["gimbal_angle"].T)).max()) * 100,
        "rate_limit_time_s": at_limit.sum() / 100,
    }
    assert {name: full.metrics[name] for name in expected} == pytest.approx(expected)


def test_a_run_that_ends_unsettled_fails_even_before_its_deadline():
    result = fly("sail-slew", SHORT)
    (missed,) = (verdict for verdict in result.requirements if not verdict.met)
    assert (missed.metric, missed.value, missed.max) == ("settle_time_s", 60, 3000)
    assert (result.status, result.metrics["settled"]) == ("fail", 0)
