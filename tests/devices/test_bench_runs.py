"""Whole runs through emulated benches, in real time and in processes, and every way to end one."""

import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
import tomlkit

import hil
from firmware_interface.devices.emulated_ports import Pty
from firmware_interface.links.addresses import parsed_address
from firmware_interface.links.can_port import CanPort
from firmware_interface.links.errors import LinkSetupError
from hil.bench.rig_file import shipped_rigs
from hil.scenario.resolved import plan_of
from hil.tick_log import TickKind
from tests.support import as_flags, fly, gyrosail, started, summary_of, wait_until

slow = pytest.mark.slow
pytestmark = pytest.mark.filterwarnings("ignore:.*is cut short")  # recordings are read as they grow
AT_REST = r"spin: idle at -?0\.0[01]\d turns/s \(as asked\)"
QUICK_TABLE = {"sequence.ramp_s": 2.5, "balancer.friction_n_m_s": 0.003}


def patient(scenario, overrides=None):
    """So that a stall of a loaded machine trips nothing."""
    measurements = plan_of(hil.load_scenario(scenario)).rig.measurements
    waits = {"safety.watchdog_s": 20, "link.timeout_s": 20, "link.connect_s": 60}
    waits |= {f"safety.max_age_s.{x.name}": 20 for x in measurements}
    return waits | {"realtime.spin_s": 0.0} | (overrides or {})


def read(path):
    return tomlkit.parse(Path(path).read_text())


class Emulated:
    def __init__(self, process, file):
        self.process, self.file, self.lines = process, file, []
        self.reader = threading.Thread(target=lambda: self.lines.extend(process.stdout))

    def wait_for(self, pattern, count=1):
        wait_until(lambda: sum(bool(re.match(pattern, x)) for x in self.lines) >= count, 120)


def patient_rig(text):
    document = tomlkit.parse(text)
    for device in document["devices"].values():
        device["timeout_s"] = 20
        device.update({"watchdog_s": 1.5} if device["driver"] == "odrive" else {})
    return tomlkit.dumps(document)


@contextmanager
def emulated(name, overrides, folder=Path()):
    source, file = folder / "rig.toml", folder / "bench.toml"
    source.write_text(patient_rig(shipped_rigs()[name].read_text("utf-8")), "utf-8")
    with started("emulate", source, file, *as_flags(overrides)) as process:
        bench = Emulated(process, file)
        bench.reader.start()
        try:
            wait_until(lambda: process.poll() is not None or "Emulating" in "".join(bench.lines))
            assert process.poll() is None, bench.lines
            yield bench
        finally:
            process.terminate()
            bench.reader.join()
    assert "Traceback" not in "".join(bench.lines)
    assert not file.exists()


def flown_on(name, scenario, overrides):
    overrides = patient(scenario, overrides)
    with emulated(name, overrides) as bench:
        result = hil.run(
            hil.load_scenario(scenario, overrides), "out", rig=bench.file, report=False
        )
    return result, bench


@slow
def test_the_tilt_cut_out_stops_the_emulated_rotor():
    result, bench = flown_on("table", "table-balance", QUICK_TABLE | {"cut_out.tilt_deg": 0.5})
    assert "cut-out" in result.fault
    assert result.metrics_from == "truth"
    speed = result["rotor_speed"][np.isfinite(result["rotor_speed"])]
    assert speed.max() > 2
    assert abs(speed[-1]) < 0.1
    bench.wait_for(AT_REST)


@slow
def test_the_table_balances_through_its_emulated_devices_as_in_simulation():
    quick = QUICK_TABLE | {"sequence.ramp_s": 4, "sequence.hold_s": 3}
    simulated, (result, _) = fly("table-balance", quick), flown_on("table", "table-balance", quick)
    assert result.status == "pass", (result.fault, result.requirements)
    unbalance = result["unbalance_left"][np.isfinite(result["unbalance_left"])]
    assert unbalance[-1] < 0.02 * unbalance[0]
    for name in ("peak_tilt_deg", "peak_speed_rpm"):
        assert result.metrics[name] == pytest.approx(simulated.metrics[name], rel=0.2)
    assert "bit for bit" in gyrosail("replay", "out").stdout


@slow
@pytest.mark.parametrize(("name", "error_m"), [("basin", 0.001), ("basin-sharp", 0.002)])
def test_the_basin_is_towed_and_its_wave_recorded_through_emulated_devices(name, error_m):
    # A slower loop and a coarser film leave a loaded machine time for the devices.
    light = {"rate_hz": 250, "record_hz": 250, "film.cutoff": 3, "tow.end_m": 3.5}
    result, bench = flown_on(name, "basin-tow", light | {"heads.standoff_m": 0.12})
    assert result.fault is None
    assert result.metrics["stop_error_m"] < 0.05
    if name == "basin":  # a Sharp sensor has only three samples in such a wave
        assert result.metrics["leading_wavelength_m"] == pytest.approx(0.129, rel=0.1)
    used = (result["tick_kind"] == TickKind.RAN) & (result["ir_head_1_valid"] == 1)
    taken = (result["time"] - result["ir_head_1_age"])[used]
    errors = result["ir_head_1"][used] - np.interp(taken, result["time"], result["ir_gap"][:, 0])
    assert np.ptp(result["ir_head_1"][used]) > 0.008
    assert np.nanpercentile(np.abs(errors), 80) < error_m
    bench.wait_for(r"carriage: idle at -?0\.0\d\d turns/s \(as asked\)")


@slow
@pytest.mark.parametrize(
    ("name", "scenario", "measured", "true", "overrides"),
    [
        ("gimbal", "sail-detumble", "encoder_angle", "gimbal_angle", {}),
        (
            "reel",
            "tether-deploy",
            "measured_length",
            "tether_length",
            {"payout.profile": "constant"},
        ),
    ],
)
def test_real_motors_fly_with_a_simulated_craft(name, scenario, measured, true, overrides):
    short = patient(scenario, overrides | {"duration_s": 3, "record_hz": 100})
    with emulated(name, short) as bench:
        result = hil.run(hil.load_scenario(scenario, short), rig=bench.file)
    assert result.fault is None
    # The motors and their simulated twins had the same commands.
    twins, motors = result[true][:300], result[measured][:300]
    travel = np.nanmax(np.abs(twins - twins[0]))
    assert travel > 1e-4
    assert np.nanmedian(np.abs(motors - twins)[200:]) < 0.15 * travel


@slow
def test_the_demo_starts_both_ends_from_a_users_copy_of_a_shipped_rig():
    Path("mine.toml").write_text(patient_rig(gyrosail("rigs", "table").stdout), "utf-8")
    flags = as_flags(patient("table-balance"))
    gyrosail("demo", "table-balance", "--rig=mine.toml", "--duration=1", "--out=out", *flags)
    summary = summary_of("out")
    assert (summary["fault"], summary["steps"]) == (None, 200)
    assert Path("out/report.html").exists()


@pytest.fixture(scope="module")
def table_bench(tmp_path_factory):
    with emulated(
        "table", patient("table-balance", QUICK_TABLE), tmp_path_factory.mktemp("t")
    ) as x:
        yield x


def host_of(run):
    children = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
    return next(
        int(x) for x in children if "devices.host" in Path(f"/proc/{x}/cmdline").read_text()
    )


@contextmanager
def spun_up(bench, file=None, **changes):
    """A run whose rotor is turning: its recording has grown by some hundreds of ticks."""
    bench.lines.clear()
    flags = as_flags(patient("table-balance", QUICK_TABLE | changes))
    with started(
        "run", "table-balance", "--rig", file or bench.file, "--out=out", "--no-report", *flags
    ) as run:
        bench.wait_for("spin: closed loop", count=2)
        wait_until(lambda: run.poll() is not None or fastest_so_far() > 4)
        yield run


def fastest_so_far():
    try:
        return hil.read_recording("out")["measured_rotor_speed"].max(initial=0)
    except hil.InputError:
        return 0


def fault_of(run):
    output = run.communicate(timeout=120)[0]
    assert (run.returncode, "Traceback" in output) == (3, False), output
    return summary_of("out")["fault"]


def assert_braking_was_recorded():
    recording = hil.read_recording("out")
    speed = recording["measured_rotor_speed"][recording["tick_kind"] == TickKind.CLOSING]
    assert speed[0] > 2
    assert abs(speed[-1]) < 0.1


def test_ctrl_c_brakes_the_rotor_and_records_that(table_bench):
    with spun_up(table_bench) as run:
        run.send_signal(signal.SIGINT)
        assert fault_of(run).startswith("interrupted by Ctrl-C")
    table_bench.wait_for(AT_REST)
    assert_braking_was_recorded()


@slow
def test_the_rotor_of_a_killed_controller_is_braked_and_its_recording_kept(table_bench):
    with spun_up(table_bench) as run:
        run.kill()
        table_bench.wait_for(AT_REST)
        run.communicate(timeout=120)
    assert summary_of("out")["fault"] == "the loop's process was killed"
    assert fastest_so_far() > 4


@slow
def test_the_rotor_of_a_hung_controller_is_braked(table_bench):
    with spun_up(table_bench, **{"safety.watchdog_s": 3}) as run:
        run.send_signal(signal.SIGSTOP)
        table_bench.wait_for(AT_REST)
        run.send_signal(signal.SIGCONT)
        assert "no command came for 3 s (safety.watchdog_s)" in fault_of(run)


@slow
@pytest.mark.parametrize(
    ("ending", "fault"),
    [
        (signal.SIGKILL, "the device host has died"),
        (signal.SIGSTOP, "the device host has died"),
        (signal.SIGTERM, "the device host was ended by SIGTERM"),
    ],
)
def test_the_rotor_is_braked_even_if_the_device_host_is_lost(table_bench, ending, fault):
    with spun_up(table_bench, **{"link.timeout_s": 2}) as run:
        os.kill(host_of(run), ending)
        assert fault_of(run) == fault
    table_bench.wait_for(AT_REST)
    assert abs(hil.read_recording("out")["measured_rotor_speed"][-1]) < 0.1


@slow
def test_with_both_killed_only_the_drives_watchdog_is_left(table_bench):
    with spun_up(table_bench) as run:
        host = host_of(run)
        for process, number in [
            (host, signal.SIGSTOP),
            (run.pid, signal.SIGKILL),
            (host, signal.SIGKILL),
        ]:
            os.kill(process, number)
        table_bench.wait_for(
            r"spin: idle at [12]\.\d+ turns/s \(watchdog expired\)|spin: idle at 0\.[5-9].*watchdog"
        )
        run.communicate(timeout=120)


@slow
def test_an_unplugged_sensor_is_named_and_the_rotor_braked(table_bench):
    with ExitStack() as plugged:
        other = plugged.enter_context(emulated("table", patient("table-balance", QUICK_TABLE)))
        mixed = read(table_bench.file)
        mixed["ports"]["imu"] = read(other.file)["ports"]["imu"]
        Path("mixed.toml").write_text(tomlkit.dumps(mixed))
        with spun_up(table_bench, "mixed.toml") as run:
            plugged.close()
            assert fault_of(run).startswith("imu: its port has gone; was it unplugged?")
    table_bench.wait_for(AT_REST)
    assert_braking_was_recorded()


def test_a_probe_of_the_emulated_table_moves_nothing(table_bench):
    table_bench.lines.clear()
    done = gyrosail("probe", table_bench.file, "--seconds=0.3")
    assert done.returncode == 0, done.stdout
    assert re.search(r"imu \(vn100, on imu\): [\d.]+ Hz, delay [\d.]+ ms", done.stdout)
    assert table_bench.lines == []


def test_a_missing_port_names_its_devices_and_starts_no_recording():
    document = read(shipped_rigs()["table"])
    document["ports"].update(
        can="can://slcan/absent?bitrate=250000", imu="serial://gone?baud=115200"
    )
    Path("rig.toml").write_text(tomlkit.dumps(document))
    done = gyrosail("run", "table-balance", "--rig=rig.toml", "--out=out")
    cure = "cannot be opened: there is no such port; is the device plugged in?"
    assert f"spin: can://slcan/absent?bitrate=250000 {cure}" in done.stderr
    assert f"imu: serial://gone?baud=115200 {cure}" in done.stderr
    assert (done.returncode, Path("out").exists()) == (2, False)


def test_a_port_that_is_not_ours_to_open_names_the_group():
    script = """
        import os, sys
        import firmware_interface.links.can_port
        from firmware_interface.devices.lines import opened
        from firmware_interface.links.addresses import parsed_address
        if os.geteuid() == 0:  # root may open anything
            os.seteuid(65534)
        for url in sys.argv[1:]:
            try:
                opened(parsed_address(url))
            except ValueError as error:
                print(error)
    """
    with closing(Pty()) as port:
        Path(port.path).chmod(0)
        urls = f"serial://{port.path}", f"can://slcan/{port.path}"
        command = [sys.executable, "-c", f"if True:{script}", *urls]
        printed = subprocess.check_output(command, text=True, timeout=120)
    assert printed.count("permission is denied; join the port's group") == 2


def test_a_second_program_cannot_close_the_bus_under_the_first():
    with closing(Pty()) as port:
        address = parsed_address(f"can://slcan/{port.path}")
        with closing(CanPort(address)):
            port.receive(0)
            with pytest.raises(LinkSetupError, match="another program has the port"):
                CanPort(address)
            assert port.receive(0) is None


def test_devices_cannot_run_faster_than_real_time():
    with pytest.raises(hil.InputError, match="devices keep real time"):
        hil.run(hil.load_scenario("table-balance", {"realtime.speed": 2}), rig="table")
