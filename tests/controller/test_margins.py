import control
import numpy as np
import pytest

from controller.margins import SampledLoop

PERIOD = 1e-4


def closed(open_loop, period=PERIOD):
    """Negative unit feedback, with one tick of delay."""
    sampled = open_loop.sample(period)
    transition = np.block([[-sampled.D, -sampled.C], [sampled.B, sampled.A]])
    return SampledLoop(transition, open_loop.ninputs, period)


def test_one_loop_agrees_with_python_control():
    loop, period = control.ss(control.tf(25, [1, 10, 10, 10])), 0.02
    delayed = loop.sample(period) * control.ss(control.tf(1, [1, 0], period))
    size, gain_db, phase_deg = control.disk_margins(delayed, np.geomspace(0.1, 100, 4000))
    margin = closed(loop, period).disk_margin()
    assert (margin.size, margin.gain_db, margin.phase_deg) == pytest.approx(
        (size, gain_db, phase_deg), rel=2e-3
    )


def test_the_spinning_satellite_is_fragile_only_when_both_channels_change():
    """Each loop alone is 1/s. Together they fail at gains of 1 ± 1/√(1 + a²), for a = 10."""
    loop = closed(control.ss([[0, 10], [-10, 0]], np.eye(2), [[1, 10], [-10, 1]], 0), 1e-6)
    assert loop.disk_margin(0).size == pytest.approx(2, rel=0.01)
    assert loop.disk_margin().size == pytest.approx(1 / np.sqrt(101), rel=0.01)


def test_the_delay_counts():
    """With one tick of delay, a sampled integrator bears a gain of one per tick, not two."""
    assert closed(control.ss(0, 1, 0.99, 0), period=1).stable
    assert not closed(control.ss(0, 1, 1.01, 0), period=1).stable
    assert closed(control.ss(0, 1, 1.01, 0), period=1).disk_margin().size == 0
