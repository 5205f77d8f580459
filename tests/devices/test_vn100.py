"""The VN-100's decoder and driver, against a field recording and its authors' own decoding."""

import csv
import subprocess
from binascii import crc_hqx
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from firmware_interface.devices.bench import Bench
from firmware_interface.devices.device import DeviceError
from firmware_interface.devices.emulated_ports import Pty
from firmware_interface.devices.lines import Switchboard
from firmware_interface.devices.sentences import sentence
from firmware_interface.devices.vn100.decoder import Decoder
from hil import InputError
from hil.bench.decoding import decode_vn100
from tests.devices.lab import IMU, inventory, shared_data
from tests.support import gyrosail

ANGLES = bytes.fromhex("FA 01 08 00 00 00 B4 42 00 00 00 00 00 00 34 C2 08 EC")
RATES = bytes.fromhex("FA 01 20 00 00 00 00 00 00 00 00 00 00 00 00 3F F4 8F")
YMR = sentence("VNYMR,+090.000,+000.000,-045.000,+0.1,+0.2,+0.3,+00.0,+00.0,-09.8,+0.01,-0.02,+0.5")
NED_TO_NWU = Rotation.from_euler("x", 180, degrees=True)


def values_in(data, decoder=None):
    return [values for _, values in (decoder or Decoder()).feed(data, last=True)]


def table(path="out.csv"):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def field():
    expected = shared_data("vn100/F00294_expected.csv")
    rows = np.loadtxt(expected, delimiter=",", skiprows=1, usecols=range(29))
    return shared_data("vn100/F00294.bin"), rows


def test_decode_matches_the_field_recordings_own_table(field):
    recording, expected = field
    done = gyrosail("decode", "vn100", recording, "--csv", "out.csv")
    assert "Wrote 99 rows to out.csv. Rejected 0 damaged packets" in done.stderr
    assert f"{recording.stat().st_size - 99 * 124:,} other bytes" in done.stderr
    ned = "north", "east", "down"
    names = [f"field_{x}_gauss" for x in "xyz"] + [f"acceleration_{x}_m_s2" for x in "xyz"]
    names += [f"rate_{x}_rad_s" for x in "xyz"] + ["temperature_c", "pressure_kpa"]
    names += ["yaw_deg", "pitch_deg", "roll_deg"] + [f"matrix_{x}" for x in range(1, 10)]
    names += [f"field_{x}_gauss" for x in ned] + [f"acceleration_{x}_m_s2" for x in ned]
    ours = np.array([[float(row[name]) for name in names] for row in table()])
    np.testing.assert_allclose(np.delete(ours, 78, axis=0), expected, rtol=1e-6)  # they lost one


def test_the_drivers_attitude_turns_the_recorded_vectors_into_north_west_and_up(field):
    data, first = field[0].read_bytes()[:200], field[1][0]
    with closing(Pty()) as wire, closing(Switchboard()) as board:
        ports = {"serial": f"serial://{wire.path}?baud=57600"}
        keys = IMU | {"output": "as-is", "acceleration": True}
        driver = Bench(inventory({"imu": keys}, ports), board).drivers["imu"]
        wire.send([data])
        board.carry_out(driver.connect(60))
        assert wire.receive(0) is None
    turn = Rotation.from_quat(driver.readings["attitude"].raw, scalar_first=True)
    assert turn.apply(driver.readings["acceleration"].raw) == pytest.approx([0, 0, 9.76], abs=0.02)
    assert (NED_TO_NWU * turn).as_matrix().ravel() == pytest.approx(first[14:23], abs=1e-5)
    assert driver.readings["rate"].raw == pytest.approx(first[6:9], rel=1e-6)


def test_the_worked_examples():
    assert values_in(ANGLES + RATES) == [(90, 0, -45), (0, 0, 0.5)]
    assert values_in(YMR)[0][-3:] == (0.01, -0.02, 0.5)
    assert sentence("VNWRG,75,1,8,01,0031") == b"$VNWRG,75,1,8,01,0031*7E\r\n"


def test_text_may_carry_a_crc_but_must_carry_some_check():
    body, decoder = b"VNYPR,+010.0,-002.0,+003.0", Decoder()
    checks = b"%04X" % crc_hqx(body, 0), b"XX", b"00", b"0000"
    assert values_in(b"".join(b"$%s*%s\r\n" % (body, x) for x in checks), decoder) == [(10, -2, 3)]
    assert decoder.rejected == 3


def test_no_flipped_bit_gives_a_wrong_value_or_costs_the_next_packet():
    for packet in (ANGLES, YMR):
        for bit in range(8 * len(packet)):
            damaged = bytearray(packet)
            damaged[bit // 8] ^= 1 << bit % 8
            *first, last = values_in(bytes(damaged) + RATES)
            assert last == (0, 0, 0.5)
            assert first in ([], values_in(packet))  # a checksum's letter may change its case


PIECES = st.sampled_from([ANGLES, RATES, YMR, ANGLES[:9], YMR[:30], b"\xfa", b"$", b"$V"])


@given(st.lists(PIECES | st.binary(max_size=20), max_size=12), st.integers(1, 40))
def test_where_a_stream_is_cut_makes_no_difference(pieces, size):
    data, whole, cut = b"".join(pieces), Decoder(), Decoder()
    chunks = (data[start : start + size] for start in range(0, len(data), size))
    found = [values for chunk in chunks for _, values in cut.feed(chunk)] + values_in(b"", cut)
    assert found == values_in(data, whole)
    assert len(found) >= sum(piece in (ANGLES, RATES, YMR) for piece in pieces)
    assert (cut.rejected, cut.skipped_bytes) == (whole.rejected, whole.skipped_bytes)


def test_a_mixed_capture_gives_a_row_for_each_packet_even_from_a_pipe():
    damaged, reply = RATES[:-1] + b"\0", sentence("VNWRG,06,0")
    Path("in.bin").write_bytes(ANGLES + b"junk" + damaged + reply + RATES + YMR + RATES[:10])
    with subprocess.Popen(["cat", "in.bin"], stdout=subprocess.PIPE) as pipe:
        done = decode_vn100(Path(f"/dev/fd/{pipe.stdout.fileno()}"), Path("out.csv"))
    assert (done.rows, done.rejected, done.replies, done.skipped_bytes) == (3, 2, 1, 4 + 18 + 10)
    rows = [(row["yaw_deg"], row["rate_z_rad_s"]) for row in table()]
    assert rows == [("90.0", ""), ("", "0.5"), ("90.0", "0.5")]


@pytest.mark.parametrize(
    ("data", "source", "target", "complaint"),
    [
        (b"", "in.bin", "out.csv", "has no valid VN-100 packet in 0 bytes"),
        (ANGLES.hex().encode(), "in.bin", "out.csv", "was it captured as raw bytes"),
        (ANGLES, "absent.bin", "out.csv", "cannot be read"),
        (ANGLES, ".", "out.csv", "cannot be read"),
        (ANGLES, "in.bin", "in.bin", "is the input"),
    ],
)
def test_a_bad_capture_or_target_loses_nothing(data, source, target, complaint):
    Path("in.bin").write_bytes(data)
    Path("out.csv").write_text("older")
    with pytest.raises(InputError, match=complaint):
        decode_vn100(Path(source), Path(target))
    assert (Path("in.bin").read_bytes(), Path("out.csv").read_text()) == (data, "older")


@pytest.mark.parametrize(("output", "rate_hz"), [("binary", 160), ("text", 50)])
def test_the_driver_sets_a_new_sensor_up_and_reads_it(new_lab, output, rate_hz):
    lab = new_lab({"imu": IMU | {"output": output, "rate_hz": rate_hz, "acceleration": True}})
    true = NED_TO_NWU * Rotation.from_euler("ZYX", [130, -25, 70], degrees=True)
    values = {"attitude": tuple(true.as_quat(scalar_first=True)), "rate": (0.1, -0.2, 3.0)}
    lab.plants["imu"] = lambda _: values
    driver, capture = lab.connect()["imu"], []
    driver.line.listeners.append(capture.append)
    lab.run(0.5)
    seen = Rotation.from_quat(driver.readings["attitude"].raw, scalar_first=True)
    assert (seen * true.inv()).magnitude() < 2e-5
    assert driver.readings["rate"].raw == pytest.approx(values["rate"])
    assert true.apply(driver.readings["acceleration"].raw) == pytest.approx(
        [0, 0, 9.807], abs=0.002
    )
    packets = values_in(b"".join(capture))
    assert len(packets) == pytest.approx(rate_hz / 2, abs=1)
    if output == "text":
        assert packets[0][:3] == (130, -25, 70)
    else:
        on_the_wire = Rotation.from_quat(packets[0][1:5]).as_euler("ZYX", degrees=True)
        assert on_the_wire == pytest.approx([130, -25, 70], abs=1e-4)


@pytest.mark.parametrize(
    ("believed", "baud", "complaint"),
    [
        ({}, "921600", "no answer in 1 s; bytes arrive, but no packet: check baud"),
        ({"rate_hz": 800}, "115200", "refuses VNWRG,75,1,1,01,0031: its baud rate is too low"),
        ({"sensor_port": 2}, "115200", "check .*sensor_port"),
    ],
)
def test_a_sensor_that_cannot_be_set_up_is_named_with_the_cure(new_lab, believed, baud, complaint):
    lab = new_lab({"imu": IMU}, {"imu": believed}, lambda url: url.replace("115200", baud))
    with pytest.raises(DeviceError, match=f"^imu: .*{complaint}"):
        lab.connect()
