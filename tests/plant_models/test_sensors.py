import math

import numpy as np
import pytest

from tests.support import no_commands, open_loop


@pytest.fixture(scope="module")
def at_rest():
    return open_loop(no_commands, 300)


def test_the_gyro_has_its_bias_and_its_angle_random_walk(at_rest):
    degrees_an_hour = np.degrees(at_rest["gyro_rate"]) * 3600
    assert degrees_an_hour.mean(0) == pytest.approx([0.5, -1, 1], abs=0.04)
    # The Allan deviation at one second is the random walk per root second.
    each_second = np.degrees(at_rest["gyro_rate"]).reshape(-1, 100, 3).mean(1)
    assert np.sqrt(np.mean(np.diff(each_second, axis=0) ** 2) / 2) * 60 == pytest.approx(
        0.003, rel=0.1
    )


def test_the_tracker_holds_each_fix_and_reports_its_age(at_rest):
    fresh = at_rest["tracker_attitude_age"] == 0
    assert at_rest["time"][fresh] == pytest.approx(np.arange(1200) / 4)
    assert at_rest["tracker_attitude_age"].max() == pytest.approx(0.24)
    assert len(np.unique(at_rest["tracker_attitude"], axis=0)) == 1200
    arcsec = np.degrees(2 * at_rest["tracker_attitude"][fresh, 1:]) * 3600
    assert arcsec.std() == pytest.approx(10, rel=0.05)


def test_a_tracker_keeps_a_rate_that_does_not_divide_the_loops():
    run = open_loop(no_commands, 10, {"star_tracker.rate_hz": 7})
    assert np.count_nonzero(run["tracker_attitude_age"] == 0) == 70


def test_encoders_read_the_nearest_count():
    run = open_loop(lambda _: (np.array([1e-3, -2e-3]), 0.0), 2)
    count = 2 * math.pi / 2**20
    assert run["encoder_angle"] / count == pytest.approx(np.round(run["gimbal_angle"] / count))
