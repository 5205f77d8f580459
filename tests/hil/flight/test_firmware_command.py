import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

import hil
from firmware_interface.links.messages import Kind, Message, PacketCodec
from hil.flight.shadow import Shadow
from hil.rig.cable import cable
from hil.scenario.resolved import assembled, plan_of
from tests.hil.flight.harness import generated, run
from tests.support import (
    ROOT,
    as_flags,
    fly,
    gyrosail,
    needs,
    rig_session,
    started,
    summary_of,
    virtual_rig,
    wait_for_ticks,
)

PATIENT = {"link.connect_s": 120, "link.timeout_s": 120}
ARM_TOOLS = ("make", "arm-none-eabi-gcc", "qemu-system-arm")
PENDULUM = ROOT / "examples/pendulum/pendulum.toml"


def flown(name, overrides, *flags, board="host"):
    """The exit status, `summary.json` and `firmware.json`."""
    needs(*(("make", "cc") if board == "host" else ARM_TOOLS))
    given = as_flags(PATIENT | overrides)
    with started("firmware", name, "--out=out", f"--board={board}", *given, *flags) as process:
        said = process.communicate(timeout=1800)[0]
    assert Path("out/firmware.json").exists(), said
    return process.returncode, summary_of("out"), json.loads(Path("out/firmware.json").read_text())


def test_the_host_flies_the_simulated_run_over_a_lossy_link_and_trips_alike():
    faults = {
        "noise": {"target": "link", "kind": "corrupt", "probability": 0.05},
        "dead": {"target": "sensed_rate", "kind": "dropout", "start_s": 2},
    }
    overrides = {
        f"faults.{name}.{key}": faults[name][key] for name in faults for key in faults[name]
    }
    status, summary, figures = flown(PENDULUM, overrides, "--no-report")
    simulated = fly(PENDULUM, overrides)
    assert (status, summary["steps"]) == (3, simulated.steps)
    assert summary["fault"] == f"the controller stopped: {simulated.fault}"
    assert summary["metrics"] == simulated.metrics
    assert (figures["bit_for_bit"], figures["commands_compared"]) == (True, simulated.steps)


def test_the_shadow_notices_the_last_bit_and_nan():
    scenario = hil.load_scenario(PENDULUM)
    loop, codec = assembled(scenario), PacketCodec(plan_of(scenario).interface)
    for sent, difference in ((0.0, 0), (-0.0, 0), (1e-8, 5e-9), (float("nan"), 1)):
        shadow = Shadow(codec, loop, lambda _: None)
        shadow.decode(*codec.encode(Message(Kind.COMMAND, 1, values=(sent,))))
        assert (shadow.same_bits, shadow.difference) == (repr(sent) == "0.0", difference)


def test_missing_tools_are_named_with_their_packages_before_anything_is_written():
    done = gyrosail("firmware", "sail-detumble", env={"PATH": str(Path.cwd())})
    assert done.returncode == 2
    assert "apt install make gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system" in done.stderr
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_it_ends_when_the_controller_is_done_and_writes_a_report():
    status, summary, figures = flown("basin-tow", {})
    simulated = fly("basin-tow")
    assert summary["steps"] == simulated.steps < plan_of(hil.load_scenario("basin-tow")).steps
    assert (status, figures["bit_for_bit"]) == (0, True)
    assert "basin-tow" in Path("out/report.html").read_text()
    again = gyrosail("firmware", "basin-tow", "--out=out", "--board=host")
    assert (again.returncode, summary_of("out")) == (2, summary)


@pytest.mark.slow
def test_sail_detumble_passes_on_the_emulated_cortex_m_and_fits():
    deadline = hil.analyze(hil.load_scenario("sail-detumble"))["deadline_s"]
    overrides = {"duration_s": deadline}
    status, summary, figures = flown("sail-detumble", overrides, "--no-report", board="cortex-m7")
    assert (status, summary["status"]) == (0, "pass")
    assert figures["commands_compared"] == summary["steps"] == round(deadline * 100)
    assert figures["command_difference"] <= 1e-9
    assert figures["flash_bytes"] <= 128 * 1024
    assert figures["ram_bytes"] <= 32 * 1024

    # The board's own figures, against the toolchain's.
    elf = "out/code/build/cortex-m7.elf"
    text, data, bss = map(int, run("arm-none-eabi-size", elf).stdout.split()[6:9])
    assert figures["flash_bytes"] == text + data
    assert figures["ram_bytes"] - figures["stack_bytes"] == data + bss - 64 * 1024
    listing = run("arm-none-eabi-objdump", "--disassemble=gyrosail_step", elf).stdout
    straight = listing.count("\n ")  # it has no loop, and few calls and branches
    assert 0.5 * straight < figures["mean_instructions_per_step"] < 1.5 * straight
    assert "malloc" not in run("arm-none-eabi-nm", elf).stdout


@pytest.mark.slow
@pytest.mark.parametrize(("precision", "limit"), [("double", 1e-9), ("single", 1e-2)])
def test_the_cortex_m4_agrees_and_fits(precision, limit):
    flags = "--no-report", f"--precision={precision}"
    _, summary, figures = flown("sail-detumble", {"duration_s": 5}, *flags, board="cortex-m4")
    assert (summary["fault"], summary["steps"]) == (None, 500)
    assert figures["command_difference"] <= limit
    assert figures["flash_bytes"] <= 128 * 1024
    assert figures["stack_bytes"] < figures["ram_bytes"] <= 32 * 1024


@pytest.mark.slow
def test_make_fly_reaches_a_rig_on_a_serial_port():
    needs(*ARM_TOOLS)
    generated(hil.load_scenario(PENDULUM, PATIENT))
    with (
        cable(Path("rig end"), Path("board end")),
        virtual_rig("serial://rig end", PATIENT, name=PENDULUM),
    ):
        run("make", "fly", "PORT=../board end", cwd="code", stdin=subprocess.DEVNULL)
        summary, _ = rig_session()
    assert summary["status"] == "pass"


@pytest.mark.slow
def test_ctrl_c_ends_the_firmware_and_leaves_a_recording():
    needs("make", "cc")
    flags = "--out=out", "--board=host", "--no-report", "--duration=9000", *as_flags(PATIENT)
    with started("firmware", PENDULUM, *flags) as process:
        wait_for_ticks("out", size=20_000)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=120)[0]
    assert process.returncode == 3
    assert "Ctrl-C" in summary_of("out")["fault"]
    assert len(hil.read_recording("out")["time"]) > 100


@pytest.mark.slow
def test_an_emulator_that_fails_is_quoted():
    needs(*ARM_TOOLS)
    broken = Path("qemu-system-arm")
    broken.write_text(f"#!{shutil.which('sh')}\necho unsupported machine type >&2\nexit 1\n")
    broken.chmod(0o755)
    path = f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}"
    done = gyrosail("firmware", PENDULUM, env={"PATH": path})
    assert done.returncode == 3
    assert "did not start its run: unsupported machine type" in done.stderr
