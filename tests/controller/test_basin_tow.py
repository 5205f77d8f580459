import json
import re
from pathlib import Path

import pytest

import hil
from hil.errors import GyrosailWarning, InputError
from tests.support import fly, gyrosail, summary_of

COARSE = {"film.cutoff": 1.5, "basin.width_m": 0.9, "tow.speed_m_s": 0.6}  # quick, and no waves


def fault(target, kind, **more):
    return {"faults.it": {"target": target, "kind": kind, **more}}


def test_the_tow_reports_its_waves_and_their_full_scale():
    assert gyrosail("run", "basin-tow", "--out", "tow").returncode == 0
    metrics = summary_of("tow")["metrics"]
    assert metrics["leading_wavelength_m"] == pytest.approx(0.1292, rel=0.02)
    assert metrics["trailing_wavelength_m"] == pytest.approx(0.6636, rel=0.05)
    assert metrics["peak_deflection_m"] == pytest.approx(10.18e-3, rel=0.03)
    for name in ("leading_wavelength_m", "trailing_wavelength_m", "peak_deflection_m"):
        assert metrics[f"full_scale_{name}"] == pytest.approx(500 * metrics[name])
    page = Path("tow/report.html").read_text(encoding="utf-8")
    assert "1 m of ice on 300 m of water" in page
    assert "Leading waves are 0.13 m long" in page


def test_the_published_case_from_analyze_and_from_the_heads():
    printed = gyrosail("analyze", "basin-tow", "--set=basin.depth_m=0.02", "--json").stdout
    assert round(json.loads(printed)["critical_speed_m_s"], 2) == 0.44
    result = fly("basin-tow", {"basin.depth_m": 0.02, "tow.speed_m_s": 0.5})
    assert result.status == "pass"
    assert round(result.metrics["leading_wavelength_m"], 2) == 0.23
    assert result.metrics["trailing_wavelength_m"] == 0


@pytest.mark.slow
def test_a_slow_load_raises_no_waves():
    metrics = fly("basin-tow", {"tow.speed_m_s": 0.35}).metrics
    assert metrics["peak_deflection_m"] == pytest.approx(6.40e-3, rel=0.02)
    assert metrics["leading_wavelength_m"] == metrics["trailing_wavelength_m"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"tow.speed_m_s": 1.25},
        {"film.thickness_m": 0.001, "film.modulus_pa": 4e7, "load.mass_kg": 0.05},
        {"rate_hz": 200, "heads.y_m": [0.1, 0.02]},
    ],
)
def test_measured_wavelengths_follow_the_keys(keys):
    scenario = hil.load_scenario("basin-tow", keys)
    result, theory = hil.run(scenario), hil.analyze(scenario)
    assert result.status == "pass"
    for name in ("leading_wavelength_m", "full_scale_leading_wavelength_m"):
        assert result.metrics[name] == pytest.approx(theory[name], rel=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"carriage.droop": 0.15},
        {"carriage.lag_s": 0.15},
        {"tow.speed_m_s": 0.1, "basin.length_m": 1.5},
        fault("carriage_position", "dropout", start_s=6.6, duration_s=0.2),
        fault("carriage_speed", "dropout", probability=0.5),
    ],
)
def test_the_speed_loop_holds_its_speed_and_stops_at_the_mark(keys):
    result = fly("basin-tow", COARSE | keys)
    assert result.status == "pass"
    assert result["done"][-1] == 1
    assert result["carriage_speed_command"][-1] == 0


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        (fault("carriage_position", "stuck", start_s=2.0), "does not change as carriage_speed"),
        (fault("carriage_position", "bias", size=-0.45), "about to hit a wall"),
        (fault("carriage_speed_command", "weakened", size=-1.0), "does not follow its command"),
        (fault("carriage_position", "dropout", start_s=2.0), "carriage_position has no valid"),
        (fault("ir_head_2", "dropout"), "ir_head_2 has no valid"),
        (fault("carriage_speed_command", "stuck", start_s=6.0), "does not follow its command"),
    ],
)
def test_a_failure_trips_while_there_is_room_to_brake(keys, reason):
    result = fly("basin-tow", COARSE | keys)
    assert reason in result.fault
    assert result["carriage_speed_command"][-1] == 0
    assert result.metrics["wall_clearance_m"] > 0.1 + result["load_speed"][-1] ** 2 / 8


def test_a_head_without_a_target_is_counted_and_the_tow_goes_on():
    result = fly("basin-tow", {"heads.range_m": 0.008})
    assert result.status == "pass"
    blind = result["ir_head_1_valid"][10:] == 0
    assert result.metrics["blind_time_s"] == pytest.approx(blind.sum() * 1e-3)
    assert blind.any()
    assert result["measured_deflection_1"].max() < 0.0081


@pytest.mark.slow
def test_a_heads_offset_is_zeroed_on_still_water():
    result = fly("basin-tow", COARSE | fault("ir_head_1", "bias", size=0.013))
    assert abs(result["measured_deflection_1"] - result["deflection_1"]).max() < 2e-3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tow.end_m": 4.95}, "tow.end_m is 4.95, but must be from 0.2 to 4.8"),
        ({"tow.speed_m_s": 2}, "carriage.droop allow 1.552"),
        ({"tow.end_m": 1.2}, "to reach, settle and lose"),
        ({"tow.acceleration_m_s2": 3}, "room for an emergency stop"),
        ({"heads.y_m": [1.0]}, "within half of basin.width_m"),
        ({"film.thickness_m": 1e-5}, "modes, but the limit is 2,000,000"),
        ({"rate_hz": 50}, "raise rate_hz to at least 78"),
        ({"film.thickness_m": 10}, "leaves it no mode"),
    ],
)
def test_a_tow_that_cannot_be_is_refused(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        fly("basin-tow", keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"film.cutoff": 1.5}, "raise film.cutoff to 2"),
        ({"heads.rate_hz": 26}, "heads.rate_hz of 47"),
        ({"heads.x_m": 0.6}, "steady only from"),
        ({"basin.depth_m": 0.01}, "more than basin.depth_m"),
    ],
)
def test_a_doubtful_tow_gets_a_warning(keys, message):
    with pytest.warns(GyrosailWarning, match=message):
        hil.analyze(hil.load_scenario("basin-tow", keys))
