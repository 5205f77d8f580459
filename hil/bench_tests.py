"""What the `bench` fixture gives a test: a scenario's run on whichever rig pytest was given."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, get_args

from hil import run_folder
from hil.bench.rig_file import is_link, load_rig, shipped_rigs
from hil.errors import GyrosailWarning, InputError, suggestion
from hil.requirements import Verdict
from hil.results import RECORDING_FILE, Result
from hil.rig.demo import LinkKind, bench_link
from hil.runner import run
from hil.scenario.loading import load_scenario
from hil.scenario.resolved import Scenario
from hil.scenario.template import written_out

Kind = Literal["simulation", "virtual", "external"]
Status = Literal["pass", "fail", "fault"]

RIG_EXIT_S = 120  # it closes its recording first


@dataclass(frozen=True)
class Rig:
    """`--rig`, understood."""

    kind: Kind
    place: str = ""  # a virtual rig's link, or an external one's URL or file
    realtime: bool = False

    @classmethod
    def named(cls, name: str, folder: Path, realtime: bool) -> "Rig":
        virtual = {"virtual": LinkKind.IPC} | {f"virtual:{link}": link for link in LinkKind}
        if name == "simulation":
            return cls("simulation", realtime=realtime)
        if name in virtual:
            return cls("virtual", virtual[name], realtime)
        if is_link(name):
            return cls("external", name, realtime)
        # A test may change its folder, and a file is named from where pytest was started.
        file = name if name in shipped_rigs() else str(folder / name)
        if name in shipped_rigs() or os.path.lexists(file):
            return cls("external", str(load_rig(file).path), realtime)
        hint = suggestion(name, ["simulation", *virtual])
        raise InputError(f"--rig {name}: is not a link's URL or a rig file; {hint}")


@dataclass
class Bench:
    """`kind` is "simulation", "virtual", or "external" for a rig that pytest did not start."""

    _rig: Rig
    _new_folder: Callable[[], Path]
    _unexpected_fault: Callable[[], None]
    recordings: list[Path] = field(default_factory=list)

    @property
    def kind(self) -> Kind:
        return self._rig.kind

    def run(
        self,
        scenario: str | os.PathLike[str] | Scenario,
        overrides: Mapping[str, Any] | None = None,
        *,
        expect: Status | None = "pass",
        report: bool = True,
    ) -> Result:
        """Fly it, and fail the test unless its status is `expect`. None takes any but a fault."""
        __tracebackhide__ = True
        if expect not in (None, *get_args(Status)):
            raise InputError(f"expect is {expect!r}; {suggestion(str(expect), get_args(Status))}")
        if isinstance(scenario, Scenario) and overrides:
            raise InputError("this scenario is loaded already; give load_scenario the overrides")
        loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario, overrides)
        folder = self._new_folder()
        try:
            with self._connected(loaded, folder) as rig:
                result = run(loaded, folder, report=report, rig=rig, realtime=self._rig.realtime)
        finally:
            if (folder / RECORDING_FILE).exists():
                self.recordings.append(folder / RECORDING_FILE)
            elif not any(folder.iterdir()):
                folder.rmdir()
        # A rig that never answered is not the fault that any test is waiting for.
        if result.fault is not None and (expect != "fault" or result.folder is None):
            self._unexpected_fault()
            raise AssertionError(f"{result.scenario} ended in a fault: {result.fault}")
        if expect not in (None, result.status):
            lines = [f'{result.scenario} ended as "{result.status}", not "{expect}"']
            raise AssertionError("\n".join([*lines, *map(_line, result.requirements)]))
        if unjudged := [x.metric for x in result.requirements if x.met is None]:
            message = f"this rig gives no truth from which to judge {', '.join(unjudged)}"
            warnings.warn(message, GyrosailWarning, stacklevel=2)
        return result

    @contextmanager
    def _connected(self, scenario: Scenario, folder: Path) -> Iterator[str | None]:
        if self.kind == "virtual":
            with _virtual_rig(scenario, LinkKind(self._rig.place), folder / "rig") as url:
                yield url
        else:
            yield self._rig.place or None


def numbered_folder(parent: Path, name: str) -> Path:
    run_folder.create(parent)
    return run_folder.first_free(parent / f"{name}-{n}" for n in range(1, sys.maxsize))


def _line(verdict: Verdict) -> str:
    return f"{verdict.word.upper()}  {verdict.metric}: {verdict.value_text}; {verdict.limit_text}"


@contextmanager
def _virtual_rig(scenario: Scenario, link: LinkKind, out: Path) -> Iterator[str]:
    """Each run has its own, so that the plant has that run's keys."""
    with tempfile.TemporaryDirectory() as scratch, bench_link(link) as (rig_url, run_url):
        file, log = Path(scratch, f"{scenario.name}.toml"), Path(scratch, "log")
        file.write_text(written_out(scenario), encoding="utf-8")
        arguments = "rig", str(file), f"--listen={rig_url}", f"--out={out}", "--once"
        command = [sys.executable, "-P", "-m", "hil", *arguments]
        with (
            log.open("wb") as errors,
            subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=errors, start_new_session=True
            ) as rig,
        ):
            try:
                assert rig.stdout is not None
                if not rig.stdout.readline():  # it says when it is listening
                    raise InputError(f"the virtual rig did not start: {log.read_text().strip()}")
                yield run_url
            finally:
                rig.terminate()
                try:
                    rig.communicate(timeout=RIG_EXIT_S)
                finally:
                    rig.kill()
