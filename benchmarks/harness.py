"""Run gyrosail and Basilisk as processes, and judge figures against their targets."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
BASILISK_PYTHON = ROOT / ".venv-basilisk/bin/python"


@dataclass(frozen=True)
class Measured:
    summary: dict[str, Any]
    wall_s: float
    peak_mb: float

    @property
    def steps_per_s(self) -> float:
        return float(self.summary["steps"] / self.summary["loop_s"])


def gyrosail_run(
    *arguments: str, command: str = "run", environment: dict[str, str] | None = None
) -> Measured:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as printed:
        line = [sys.executable, "-m", "hil", command, *arguments, "--out", folder]
        variables = os.environ | (environment or {})
        started = time.perf_counter()
        process = subprocess.Popen(line, cwd=folder, stdout=printed, stderr=printed, env=variables)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1):
            printed.seek(0)
            raise RuntimeError(f"{line} failed:\n{printed.read().decode()}")
        summary = json.loads((Path(folder) / "summary.json").read_text())
    return Measured(summary, wall_s, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def basilisk(case: str, **arguments: Any) -> Any:
    if not BASILISK_PYTHON.exists():
        sys.exit("Basilisk is not installed; `make benchmark-NAME` installs it")
    command = [str(BASILISK_PYTHON), "-m", "benchmarks.basilisk_main", case, json.dumps(arguments)]
    done = subprocess.run(
        command, cwd=ROOT, stdout=subprocess.PIPE, text=True, timeout=600, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


@dataclass
class Scorecard:
    missed: list[str] = field(default_factory=list)

    def figure(
        self, name: str, value: float, at_least: float | None = None, at_most: float | None = None
    ) -> None:
        met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
        ends = {"at least": at_least, "at most": at_most}
        target = ", ".join(f"{words} {end:g}" for words, end in ends.items() if end is not None)
        word = "" if not target else "MET" if met else "MISS"
        shown = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
        print(f"{word:<5} {name:<62} {shown:>10}  {target}", flush=True)
        if not met:
            self.missed.append(name)
