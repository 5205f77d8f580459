import json
import os
import shutil
import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import hil
from firmware_interface.blocks import Block
from firmware_interface.signals import TIME
from firmware_interface.wiring import Loop
from hil.engine.simulation import Simulation
from hil.recording import by_name
from hil.scenario.resolved import plan_of
from plant_models import Membrane

ROOT = Path(__file__).resolve().parents[1]
REFERENCE_FILM = Membrane(50, 5, 12e-6, 1400, 0.5, 0.4)
GYROSAIL = str(Path(sys.executable).with_name("gyrosail"))


def needs(*tools):
    """Skip the test if a program is absent. CI installs them all, so there it fails."""
    if absent := [tool for tool in tools if not shutil.which(tool)]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {' and '.join(absent)}")


def fly(name, overrides=None):
    return hil.run(hil.load_scenario(name, overrides))


def every_tick(loop, ticks, period_ns=10_000_000, seed=0):
    chunks = Simulation(loop, period_ns, seed).chunks(ticks)
    return by_name([rows.copy() for rows in chunks], loop.table)


class Script(Block):
    """Commands as a function of time."""

    inputs = (TIME,)
    outputs = ()

    def __init__(self, commands, function):
        self.outputs, self.function = commands, function

    def step(self, state, inputs):
        return state, dict(zip(self.outputs, self.function(inputs[TIME]), strict=True))


def open_loop(commands, seconds, overrides=None, name="sail-slew", plant=lambda block: block):
    """A scenario's plant, under `commands(time) -> a value for each command`."""
    scenario = hil.load_scenario(name, overrides)
    rig = plan_of(scenario).rig
    loop = Loop(tuple(map(plant, rig.plant)), (Script(rig.commands, commands),), rig.commands)
    period = scenario.period_s
    return every_tick(loop, round(seconds / period), round(period * 1e9), scenario["seed"])


def no_commands(_):
    return np.zeros(2), 0.0


def gyrosail(*arguments, env=None, timeout=120, **options):
    """Run the installed command. No failure of it may end in a traceback."""
    done = subprocess.run(
        [GYROSAIL, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=timeout,
        env=os.environ | (env or {}),
        **options,
    )
    assert "Traceback" not in done.stderr
    return done


def summary_of(folder):
    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    return json.loads((Path(folder) / "summary.json").read_text(), parse_constant=refuse)


def own_law(source, attribute="Law"):
    """Write a law's file, and return the overrides that name it."""
    Path("law.py").write_text("import control\nimport numpy as np\n" + textwrap.dedent(source))
    return {"law.name": f"law.py:{attribute}"}


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def assert_same_bits(first, second):
    """Every signal of the first, in as many samples as it has."""
    for name, values in first.items():
        assert np.array_equal(values, second[name][: len(values)]), name


def as_flags(overrides):
    return [f"--set={key}={json.dumps(value)}" for key, value in overrides.items()]


@contextmanager
def started(*arguments, **options):
    """The command in the background; it is killed on the way out if it is still running."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([GYROSAIL, *map(str, arguments)], **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def virtual_rig(url, overrides, *flags, name="sail-detumble"):
    with started("rig", name, "--listen", url, "--out=rig", *as_flags(overrides), *flags) as rig:
        first_line = rig.stdout.readline()
        assert first_line.startswith("Listening"), first_line
        yield rig
        rig.terminate()
        assert "Traceback" not in rig.communicate(timeout=60)[0]


def rig_session(number=1):
    """The summary and the recording of a virtual rig's session, once it has ended."""
    summary = Path(f"rig/{number}/summary.json")
    wait_until(lambda: summary.exists() and summary.read_text().endswith("}\n"))
    return summary_of(summary.parent), hil.read_recording(summary.parent)


def wait_for_ticks(folder, size=60_000):
    recording = Path(folder, "run.mcap")
    wait_until(lambda: recording.exists() and recording.stat().st_size > size)
