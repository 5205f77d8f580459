import math
from dataclasses import replace

import numpy as np
import pytest

from firmware_interface.wiring import Loop
from plant_models.ir_head import IrHead, Optics, head_gaps
from tests.support import Script, every_tick

IDEAL = Optics(standoff=0.1, reach=0.04, noise=0.0, step=1e-12, bow=0.0, period=0.005, delay=0.005)


def watched(gap, ticks, **changes):
    film = Script((head_gaps(1),), lambda time: [gap(time)])
    heads = IrHead.row(1, replace(IDEAL, **changes), math.inf, 1e-3)
    return every_tick(Loop((film, *heads), (), ()), ticks, period_ns=1_000_000)


@pytest.mark.parametrize(("period", "delay"), [(0.005, 0.005), (0.0383, 0.0), (0.0025, 0.0123)])
def test_it_shows_the_newest_sample_whose_delay_has_passed(period, delay):
    run = watched(lambda time: 0.1 + 0.01 * time, 300, period=period, delay=delay)
    taken = np.ceil(np.arange(200) * period * 1e3 - 1e-6) / 1e3
    shown = np.searchsorted(taken + delay, run["time"] + 1e-9) - 1
    valid = shown >= 0
    assert np.array_equal(run["ir_head_1_valid"], valid)
    assert run["ir_head_1"][valid] == pytest.approx(0.1 + 0.01 * taken[shown[valid]], abs=1e-11)
    assert (run["time"] - run["ir_head_1_age"])[valid] == pytest.approx(taken[shown[valid]])


def test_a_film_out_of_range_is_no_target_and_never_a_distance():
    run = watched(lambda time: 0.2 if 0.0995 < time < 0.1995 else 0.13, 300)
    assert np.array_equal(np.flatnonzero(run["ir_head_1_valid"][5:] == 0) + 5, np.arange(105, 205))
    assert run["ir_head_1"][5:] == pytest.approx(0.13)
    assert run["ir_head_1_age"][204] == pytest.approx(0.204 - 0.095)


def test_noise_steps_and_linearity_are_the_data_sheets():
    distances = watched(lambda _: 0.12, 10_000, noise=20e-6, step=1e-5, bow=1.6e-4)["ir_head_1"]
    samples = distances[5::5]
    assert samples.mean() == pytest.approx(0.12004, abs=2e-6)
    assert samples.std() == pytest.approx(math.hypot(20e-6, 1e-5 / 12**0.5), rel=0.05)
    assert samples / 1e-5 == pytest.approx(np.round(samples / 1e-5))
