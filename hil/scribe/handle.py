"""The loop's hold on its scribe. The scribe answers in lines of JSON."""

import json
import os
import select
import subprocess
import sys
import time
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from firmware_interface.blocks import Array
from hil.errors import Fault, GyrosailWarning, InputError
from hil.recording import read_recording
from hil.results import Result, from_summary
from hil.scenario.resolved import Scenario, plan_of
from hil.scribe.pipe import WRITE_BYTES, Frame, PipeWriter

TEND_EVERY_S = 0.005
MAX_BACKLOG_BYTES = 64_000_000
PATIENCE_S = 600.0  # a long run's report takes a while


def helper_process(module: str, **options: Any) -> "subprocess.Popen[bytes]":
    """One of our modules, out of Ctrl-C's reach, and blind to modules in the user's folder."""
    root = str(Path(__file__).resolve().parents[2])
    paths = [root] if root not in sys.path else []
    inherited = filter(None, [os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([*inherited, *paths])}
    environment["OPENBLAS_NUM_THREADS"] = "1"  # its idle threads spin, and would delay ticks
    command = [sys.executable, "-P", "-m", module]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, env=environment, start_new_session=True, **options
    )


class Scribe:
    def __init__(self, scenario: Scenario) -> None:
        self._name = scenario.name
        self._process = helper_process("hil.scribe.process", stdout=subprocess.PIPE)
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._pipe, self._answers = PipeWriter(self._process.stdin.fileno()), self._process.stdout
        os.set_blocking(self._answers.fileno(), False)
        self._partial, self._said, self._next_tend = b"", dict[str, Any](), 0.0
        self._folder = Path()
        self._fault: str | None = None
        self._note(name=scenario.name, scenario=plan_of(scenario).resolved_settings())

    def open_for_rig(self, folder: Path) -> None:
        self._folder = folder
        self._note(role="rig", folder=str(folder.absolute()))

    def open_for_controller(self, folder: Path, **options: Any) -> str | None:
        """Returns once the scribe is recording, with the address of the live view if any."""
        self._folder = folder
        self._note(role="controller", folder=str(folder.absolute()), **options)
        self.wait_for("recording")
        return str(self.wait_for("live")) if options["live"] else None

    def controller_rows(self, rows: Array) -> None:
        self._pipe.add(Frame.CONTROLLER_ROWS, rows.tobytes())

    def plant_rows(self, rows: Array) -> None:
        self._pipe.add(Frame.PLANT_ROWS, rows.tobytes())

    def tend(self) -> None:
        """Cheap enough for every tick, and never blocks. Raises `Fault` if the run must stop."""
        now = time.monotonic()
        if now < self._next_tend and len(self._pipe.backlog) < WRITE_BYTES:
            return
        self._next_tend = now + TEND_EVERY_S
        self._exchange()
        if reason := self._said.get("stop") or self._said.get("error"):
            raise Fault(reason)
        if len(self._pipe.backlog) > MAX_BACKLOG_BYTES:
            raise Fault("the recording cannot keep up with the loop; is the disk stalled?")

    def finish(self, fault: str | None) -> None:
        self._fault = fault
        self._note(fault=fault)

    def is_done(self) -> bool:
        self._exchange()
        return "summary" in self._said or self._process.poll() is not None

    def result(self) -> Result:
        load = partial(read_recording, self._folder.absolute())
        try:
            return from_summary(self.wait_for("summary"), self._folder, load)
        except (Fault, InputError) as error:
            return Result(self._name, 0, 0.0, {}, (), self._fault or str(error), self._folder, load)
        finally:
            self.dismiss()

    def dismiss(self) -> None:
        """At the end of its pipe the scribe closes whatever it has open, and exits."""
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=10)
        self._process.kill()
        self._process.wait()

    def wait_for(self, key: str) -> Any:
        give_up = time.monotonic() + PATIENCE_S
        while True:
            has_exited = self._process.poll() is not None
            self._exchange()
            for text in self._said.pop("warnings", ()):
                warnings.warn(text, GyrosailWarning, stacklevel=1)
            if key in self._said:
                return self._said[key]
            if "error" in self._said:
                raise InputError(self._said["error"])
            if has_exited or time.monotonic() > give_up:
                raise Fault("the recording process has died")
            select.select([self._answers], [], [], 0.001 if self._pipe.backlog else 0.05)

    def _note(self, **note: Any) -> None:
        self._pipe.add(Frame.NOTE, json.dumps(note).encode())
        self._exchange()

    def _exchange(self) -> None:
        try:
            if self._pipe.backlog:
                self._pipe.push()
        except BrokenPipeError:
            self._pipe.backlog.clear()
            self._said.setdefault("stop", "the recording process has died")
        if select.select([self._answers], [], [], 0)[0]:
            received = os.read(self._answers.fileno(), 65536)
            *lines, self._partial = (self._partial + received).split(b"\n")
            for line in lines:
                self._said |= json.loads(line)
