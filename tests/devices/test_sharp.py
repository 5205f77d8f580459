"""The Sharp sensors' driver, with its emulator and with the compiled sketch under simavr."""

import os
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from firmware_interface.devices.bench import Bench
from firmware_interface.devices.device import DeviceError
from firmware_interface.devices.emulated_ports import Pty
from firmware_interface.devices.lines import Switchboard
from firmware_interface.devices.sentences import sentence
from firmware_interface.devices.sharp.sensor import metres_at, volts_at
from tests.devices.lab import inventory
from tests.support import ROOT, fly, needs

SHARP = {"driver": "sharp", "port": "serial", "pins": [0, 2]}
SKETCH = ROOT / "firmware_interface/devices/sharp/sharp_sensors/sharp_sensors.ino"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE = "wiring.c", "wiring_analog.c", "wiring_digital.c", "hooks.c", "main.cpp"
SERIAL = "HardwareSerial.cpp", "HardwareSerial0.cpp", "Print.cpp"


def test_the_curve_agrees_with_a_power_law_and_has_two_distances_for_a_voltage():
    for metres in np.geomspace(0.1, 0.8, 30):
        volts = volts_at(metres)
        assert 0.273 * volts**-1.188 == pytest.approx(metres, rel=0.025)
        assert metres_at(volts) == pytest.approx(metres)
    assert [round(volts_at(x) * 1024 / 5) for x in (0.1, 0.2, 0.8)] == [475, 268, 82]
    assert metres_at(volts_at(0.02)) == pytest.approx(0.21, abs=0.01)


def watching(new_lab, distance, **keys):
    """A lab in which a0 sees `distance(time)`, and a2 a wall at 30 cm."""
    lab = new_lab({"sharp": SHARP | keys})
    wall = (volts_at(0.3),)
    lab.plants["sharp"] = lambda _: {"a0": (volts_at(distance(lab.time)),), "a2": wall}
    return lab, lab.connect()["sharp"]


def test_a_repeated_value_is_no_new_sample_and_the_age_is_the_sensors(new_lab):
    speed = 0.1
    lab, driver = watching(new_lab, lambda time: 0.12 + speed * time)
    errors, reading = [], driver.readings["a0"]
    lab.run(0.1)
    before = driver.samples
    for _ in range(100):
        lab.run(0.01)
        errors.append(metres_at(reading.raw[0]) - 0.12 - speed * reading.time)
    assert driver.samples - before == pytest.approx(26, abs=1)
    assert 0 <= min(errors) <= max(errors) < speed * 0.03  # never claims to be newer than it is


def test_a_target_that_comes_too_near_is_never_taken_for_a_far_one(new_lab):
    lab, driver = watching(new_lab, lambda time: max(0.15 - 0.2 * time, 0.02))
    believed = []
    for _ in range(100):
        lab.run(0.01)
        believed += [metres_at(driver.readings["a0"].raw[0])] * driver.readings["a0"].valid
    assert 0.099 < min(believed) <= max(believed) < 0.151
    assert (driver.readings["a0"].valid, driver.readings["a2"].valid) == (False, True)
    assert "cannot tell a nearer one from a far one" in driver.trouble()


@pytest.mark.parametrize(("guarded", "excursion_m"), [(True, 0.072), (False, 0.09), (False, 1.5)])
def test_it_recovers_from_beyond_its_range_where_that_is_unambiguous(new_lab, guarded, excursion_m):
    lab, driver = watching(new_lab, lambda x: excursion_m if x < 0.3 else 0.2, guarded=guarded)
    lab.run(0.2)
    assert not driver.readings["a0"].valid
    lab.run(0.2)
    assert driver.readings["a0"].valid


def test_a_damaged_report_is_counted_and_not_used(new_lab):
    lab, driver = watching(new_lab, lambda _: 0.2)
    lab.run(0.1)
    before = driver.readings["a0"].raw
    driver.receive(sentence("IR,268,0,188,0,0,0").replace(b"268", b"368"))
    assert (driver.readings["a0"].raw, driver.rejected) == (before, 1)


def test_a_wrong_baud_rate_is_named(new_lab):
    lab = new_lab({"sharp": SHARP}, url=lambda url: url.replace("115200", "57600"))
    with pytest.raises(DeviceError, match=r"^sharp: .*bytes arrive, but no report.*baud=115200"):
        lab.connect()


@pytest.fixture
def uno():
    needs("simavr", "avr-gcc", "cc")
    if not (ARDUINO.exists() and Path("/usr/include/simavr").exists()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs arduino-core-avr, libsimavr-dev"
        )
    core, board = ARDUINO / "cores/arduino", Path(__file__).with_name("avr_board.c")
    flags = ["-mmcu=atmega328p", "-DF_CPU=16000000L", "-DDECIMAL_DIG=9", "-Os", "-Wl,--gc-sections"]
    flags += ["-ffunction-sections", f"-I{core}", f"-I{ARDUINO}/variants/standard"]
    sources = [*(core / name for name in CORE + SERIAL), "-xc++", SKETCH]
    subprocess.run(["avr-gcc", *flags, *sources, "-o", "sketch.elf"], check=True, timeout=300)
    subprocess.run(["cc", board, "-lsimavr", "-lelf", "-o", "board"], check=True, timeout=300)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(["./board", "sketch.elf"], **pipes) as process:

        def run(milliseconds, volts, byte):
            millivolts = [round(1000 * x) for x in volts]
            print(milliseconds, *millivolts, byte, file=process.stdin, flush=True)
            return bytes.fromhex(process.stdout.readline())

        yield run


def test_the_compiled_sketch_carries_the_basins_wave_to_the_driver(uno):
    short_tow = {"heads.standoff_m": 0.15, "heads.x_m": 1.5, "tow.end_m": 2.0, "film.cutoff": 2.0}
    gaps = fly("basin-tow", short_tow)["ir_gap"]  # one a millisecond
    times, time = np.arange(len(gaps)) / 1000, 0.0
    with closing(Pty(115200)) as usb, closing(Switchboard(lambda: time)) as board:
        ports = {"serial": f"serial://{usb.path}?baud=115200"}
        driver = Bench(inventory({"s": SHARP | {"pins": [0, 1, 5]}}, ports), board).drivers["s"]
        seen, stream = {}, b""
        for tick in range(0, len(gaps), 2):
            if tick == 500:
                next(driver.ping())
            # A sensor gives the middle of its last 38 ms, and then holds it for as long.
            first, second, third = map(volts_at, gaps[max(tick // 38 * 38 - 21, 0)])
            sent = uno(2, [first, second, 4.9, 0, 2.5, third], (usb.receive(0) or b"\0")[0])
            usb.send([sent])
            time, stream = (tick + 2) / 1000, stream + sent
            assert time > 0.053 or not stream
            board.listen(0)
            if driver.samples:
                readings = driver.readings.values()
                assert all(x.valid for x in readings)
                seen[driver.readings["a0"].time] = [metres_at(x.raw[0]) for x in readings]
    assert (driver.remark, driver.rejected) == ("our sketch", 0)
    assert stream.count(b"$IR") == pytest.approx((time - 0.06) * 100, abs=2)
    true = np.transpose([np.interp(list(seen), times, gap) for gap in gaps.T])
    errors = np.array(list(seen.values())) - true
    assert np.ptp(true[:, 0]) > 0.01
    count_m = metres_at(volts_at(0.15) - 5 / 1024) - 0.15
    assert np.abs(errors[:5]).max() < 1.5 * count_m  # on still water; the ADC rounds down
    assert np.sqrt(np.mean(errors**2)) < 2 * count_m
    assert np.abs(errors).max() < 0.005
