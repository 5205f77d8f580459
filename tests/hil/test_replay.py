from pathlib import Path

import numpy as np
import pytest

import hil
from hil.recording import Recorder, Recording
from hil.replay import replay
from tests.support import gyrosail

EVERY_TICK = {"duration_s": 30, "record_hz": 100}


def recorded(overrides=EVERY_TICK, name="sail-slew"):
    hil.run(hil.load_scenario(name, overrides), "out", report=False)
    return Recording(Path("out"))


def rewritten(recording, rows, **about):
    Path("copy").mkdir()
    recorder = Recorder(Path("copy/run.mcap"), recording.table, recording.about | about)
    recorder.write(rows)
    recorder.close(None)
    return Path("copy")


def test_replay_matches_or_names_the_first_difference():
    recorded()
    same, other = (
        gyrosail("replay", "out", *flags) for flags in ([], ["--set=slew.angle_deg=-90"])
    )
    assert (same.returncode, other.returncode) == (0, 1)
    assert "all 3,000 recorded ticks match bit for bit" in same.stdout
    assert "--set changes the design" in other.stdout
    assert "tick 1869 (18.69 s): gimbal_rate_command_y was" in other.stdout


def test_one_bit_is_a_difference_here_but_not_from_another_machine():
    recording = recorded()
    rows = np.vstack(list(recording.batches()))
    column = recording.table.labels.index("rotor_torque_command")
    rows[1234, column] = np.nextafter(rows[1234, column], 1)
    assert (
        "tick 1234 (12.34 s): rotor_torque_command"
        in replay(rewritten(recording, rows), {}).difference
    )
    Path("copy").rename("here")
    elsewhere = replay(rewritten(recording, rows, machine={"processor": "another"}), {})
    assert (elsewhere.difference, elsewhere.exact) == (None, False)
    assert "compared to 1e-09 of their range" in elsewhere.notes[0]


def test_the_recorded_gains_are_used_unless_set_changes_the_design():
    recording = recorded()
    design = recording.about["design"] | {"RollLaw.rate_gain": 1.0}
    copy = rewritten(recording, np.vstack(list(recording.batches())), design=design)
    assert "rotor_torque_command" in replay(copy, {"seed": 9}).difference
    assert replay(copy, {"safety.overdrive": 6}).difference is None


def test_a_sparse_recording_is_flown_again():
    recorded({"duration_s": 100}, "sail-faults")
    outcome = replay(Path("out"), {})
    assert (outcome.ticks, outcome.difference) == (1001, None)
    assert replay(Path("out"), {"gimbal.lag_s": 0.03}).difference.startswith("tick 10 ")
    with pytest.raises(hil.InputError, match="rate_hz cannot change"):
        replay(Path("out"), {"rate_hz": 50})
