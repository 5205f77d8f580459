import csv
import json
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

import hil
from firmware_interface.signals import TIME, Signal, SignalTable
from hil.export import export_csv
from hil.recording import Recorder, Recording
from tests.support import fly

OVERRIDES = {"duration_s": 50, "record_hz": 100, "seed": 7, "sail.radius_m": 45}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    hil.run(hil.load_scenario("sail-detumble", OVERRIDES), out, report=False)
    return out


def test_a_recording_holds_the_run_bit_for_bit(folder):
    recorded, in_memory = hil.read_recording(folder), fly("sail-detumble", OVERRIDES)
    assert recorded["tilt"].shape == (5000, 2)
    assert all(np.array_equal(recorded[name], x) for name, x in in_memory.signals.items())


def test_the_official_reader_decodes_it_from_its_own_schema(folder):
    with (folder / "run.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        decoded = list(reader.iter_decoded_messages(ending_before=10**9))
    assert [x.message.log_time for x in decoded] == list(range(0, 10**9, 10**7))
    tilt = hil.read_recording(folder)["tilt"]
    assert [x.decoded_message.tilt_z for x in decoded] == tilt[:100, 1].tolist()


def test_its_header_is_enough_to_repeat_the_run(folder):
    with (folder / "run.mcap").open("rb") as file:
        header, ending = (x.metadata for x in make_reader(file).iter_metadata())
    about = {key: json.loads(value) for key, value in header.items()}
    assert (about["format"], about["seed"]) == (1, 7)
    assert np.shape(about["design"]["TiltRegulator.gain"]) == (2, 10)
    Path("again.toml").write_text(tomlkit.dumps(about["scenario"]))
    assert fly("again.toml").metrics == json.loads(ending["metrics"])


def test_export_keeps_every_digit_and_names_the_units(folder):
    assert export_csv(folder, Path("table.csv")) == 5000
    with Path("table.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert {"time_s", "attitude_w", "k2_estimate_per_s2", "rotor_torque_n_m"} <= rows[0].keys()
    rate = hil.read_recording(folder)["hub_rate"]
    assert [float(row["hub_rate_y_rad_s"]) for row in rows] == rate[:, 1].tolist()


@pytest.mark.parametrize("name", ["run.mcap", "summary.json"])
def test_export_never_overwrites_a_run(folder, name):
    Path("link.csv").symlink_to(folder / name)
    for target in (folder / name, Path("link.csv")):
        with pytest.raises(hil.InputError, match="belongs to a run"):
            export_csv(folder, target)


def test_a_cut_recording_gives_what_it_has(folder):
    whole = (folder / "run.mcap").read_bytes()
    Path("cut.mcap").write_bytes(whole[: len(whole) * 2 // 3])
    with pytest.warns(hil.GyrosailWarning, match="cut short"):
        tilt = hil.read_recording("cut.mcap")["tilt"]
    assert 1000 < len(tilt) < 5000
    assert np.array_equal(tilt, hil.read_recording(folder)["tilt"][: len(tilt)])


@settings(max_examples=80)
@given(st.integers(0, 20_000) | st.integers(0, 2_000_000), st.binary(min_size=1, max_size=8))
def test_a_corrupted_recording_never_gives_wrong_numbers(folder, place, noise):
    data = bytearray((folder / "run.mcap").read_bytes())
    data[place : place + len(noise)] = noise
    (folder / "bad.mcap").write_bytes(data)
    truth = np.vstack(list(Recording(folder).batches()))
    with suppress(hil.InputError), warnings.catch_warnings(action="ignore"):
        read = np.vstack([truth[:0], *Recording(folder / "bad.mcap").batches()])
        assert np.array_equal(read, truth[: len(read)])


@pytest.mark.parametrize(
    ("signal", "about", "message"),
    [
        (TIME, {"format": 2}, "has format 2, but this gyrosail reads format 1"),
        (Signal("=1+1", "s", ""), {}, "is not a gyrosail recording"),
    ],
)
def test_a_recording_from_the_future_or_with_a_formula_is_refused(signal, about, message):
    Recorder(Path("run.mcap"), SignalTable([signal]), about).close(None)
    with pytest.raises(hil.InputError, match=message):
        hil.read_recording("run.mcap")
