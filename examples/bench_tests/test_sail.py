"""Run these with `pytest examples/bench_tests`, and then again with `--rig virtual`."""

import numpy as np
import pytest

from hil.bench_tests import Bench

# In lockstep nothing is driven while the two ends wait, so a busy CI machine may take its time.
PATIENT = {"link.connect_s": 60, "link.timeout_s": 60}
# A rig answers tick by tick, so these runs take fewer and longer ones.
BRIEF = {"rate_hz": 20, "duration_s": 300}


def settings(bench: Bench) -> dict[str, float]:
    return {**BRIEF, **(PATIENT if bench.kind == "virtual" else {})}


def test_the_detumble_meets_its_requirements_with_room_to_spare(bench: Bench) -> None:
    result = bench.run("sail-detumble", settings(bench))
    assert result.metrics["peak_gimbal_deg"] < 2
    assert result.metrics["rate_limit_time_s"] == 0
    assert np.abs(result["rotor_torque_command"]).max() < 10  # N m


@pytest.mark.rigs("simulation", "virtual")  # only a simulated gyro can be made to fail
def test_a_lost_gyro_stops_the_gimbals(bench: Bench) -> None:
    lost = {"faults.lost": {"target": "gyro_rate", "kind": "dropout", "start_s": 20}}
    result = bench.run("sail-detumble", {**settings(bench), **lost}, expect="fault", report=False)
    assert "gyro_rate has no valid sample" in str(result.fault)
    assert result["gimbal_rate_command"][-10].any()
    assert not result["gimbal_rate_command"][-1].any()
