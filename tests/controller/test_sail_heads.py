import math
import re
from pathlib import Path

import numpy as np
import pytest

import hil
from hil.errors import GyrosailWarning, InputError
from tests.support import REFERENCE_FILM, fly

pytestmark = pytest.mark.filterwarnings("ignore:.*the loop is interpreted")


@pytest.fixture(scope="module", autouse=True)
def interpreted():
    """Each of these loops is flown once, which is over sooner than a compile."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CC", "no-compiler")
        yield


@pytest.fixture(scope="module")
def slew(interpreted):
    return fly("sail-ir")


def test_the_heads_cut_the_error_though_one_dies(slew):
    alone = fly("sail-ir", {"heads.use": False})
    assert slew.status == alone.status == "pass"
    assert slew.metrics["tilt_error_deg"] < alone.metrics["tilt_error_deg"] / 1.5
    errors = np.linalg.norm(slew["tilt_estimate"] - np.arcsin(slew["mode_tilt"][:, :2]), axis=1)
    rms = math.degrees(np.sqrt(np.mean(errors**2)))
    assert slew.metrics["tilt_error_deg"] == pytest.approx(rms, rel=0.05)
    assert set(slew["heads_used"][(slew["time"] > 0) & (slew["time"] < 150)]) == {3}
    assert set(slew["heads_used"][slew["time"] >= 150]) == {2}


def test_a_head_sees_the_still_shape_at_its_own_place(slew):
    """The closed form for a steady slew about y, which bends the film most along hub y."""
    steady = (slew["time"] > 150) & (slew["time"] < 250)
    radius = hil.analyze(hil.load_scenario("sail-ir"))["head_radius_m"]
    bend = REFERENCE_FILM.still_shape(radius, slew["hub_rate"][steady, 1].mean())
    deflections = slew["ir_gap"][steady].mean(axis=0) - 0.1
    assert deflections == pytest.approx(bend * np.cos(np.radians([0, 120, 240])), rel=0.01)


@pytest.mark.slow
def test_a_head_that_is_dead_from_the_start_does_not_ground_the_craft():
    result = fly("sail-ir", {"faults.lost_head.start_s": 0})
    assert result.status == "pass"
    assert result.metrics["tilt_error_deg"] < 0.004


@pytest.mark.slow
@pytest.mark.parametrize("head", ["ir_head_1", "ir_head_2"])
def test_a_stuck_head_is_outvoted(head):
    result = fly(
        "sail-ir", {"faults.lost_head": {"target": head, "kind": "stuck", "start_s": 25.0}}
    )
    assert result.status == "pass"
    assert result.metrics["tilt_error_deg"] < 0.005
    assert result["heads_used"][-1] == 2


@pytest.mark.slow
def test_with_every_head_dead_the_observer_is_alone():
    dead = {f"ir_head_{x}": {"target": f"ir_head_{x}", "kind": "dropout"} for x in (1, 2, 3)}
    result = fly("sail-ir", {"faults": dead, "duration_s": 100})
    alone = fly("sail-ir", {"heads.use": False, "duration_s": 100})
    assert result["tilt_estimate"] == pytest.approx(alone["tilt_estimate"], abs=1e-9)


@pytest.mark.slow
def test_another_film_with_more_and_slower_heads_and_its_report():
    keys = {
        "sail.radius_m": 40,
        "sail.insert_radius_m": 8,
        "heads.azimuths_deg": [45, 135, 225, 315],
        "heads.rate_hz": 26,
        "heads.delay_s": 0.04,
    }
    result = hil.run(hil.load_scenario("sail-ir", keys), out="run")
    assert result.status == "pass"
    assert result.metrics["blind_time_s"] == pytest.approx(result["time"][-1] - 150, abs=0.02)
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert float(re.search(r"([\d.]+) times as much", page)[1]) > 1


def test_the_margins_bear_the_heads():
    figures = hil.analyze(hil.load_scenario("sail-ir"))
    assert figures["stable"]
    assert figures["disk_margin"] > 0.7


def test_the_range_is_checked_against_the_peak_tilt():
    fits = hil.load_scenario("sail-ir", {"heads.radius_m": 5.4})
    assert hil.analyze(fits)["head_peak_deflection_m"] == pytest.approx(0.040, abs=1e-4)
    too_far = hil.load_scenario("sail-ir", {"heads.radius_m": 6})
    with pytest.raises(InputError, match=r"moves the film 0.0977\d m.* in to 5.4$"):
        hil.run(too_far)
    with pytest.warns(GyrosailWarning, match="cannot be run"):
        hil.analyze(hil.load_scenario("sail-ir", {"heads.radius_m": 5.4, "slew.max_tilt_deg": 4}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"heads.radius_m": 5}, "must be on the film"),
        ({"heads.azimuths_deg": [0, 90, 360]}, "at least 3 different places"),
        ({"heads.range_m": 0.2}, "would touch the head"),
        ({"heads.delay_s": 1}, "must be at most 0.5"),
    ],
)
def test_heads_that_cannot_be_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        hil.load_scenario("sail-ir", keys)
