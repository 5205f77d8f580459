"""What a run leaves behind."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from firmware_interface.blocks import Array
from hil.requirements import Verdict

SUMMARY_FORMAT = 1
RECORDING_FILE, SUMMARY_FILE, REPORT_FILE = "run.mcap", "summary.json", "report.html"


@dataclass(frozen=True)
class Result:
    """`result["tilt"]` is that signal as recorded, in SI units, with a row for each sample."""

    scenario: str
    steps: int
    loop_s: float
    metrics: dict[str, float]
    requirements: tuple[Verdict, ...]
    fault: str | None
    folder: Path | None
    _load_signals: Callable[[], dict[str, Array]] = field(repr=False, compare=False)

    @property
    def status(self) -> Literal["pass", "fail", "fault"]:
        if self.fault is not None:
            return "fault"
        return "pass" if all(verdict.met for verdict in self.requirements) else "fail"

    @cached_property
    def signals(self) -> dict[str, Array]:
        return self._load_signals()

    def __getitem__(self, name: str) -> Array:
        return self.signals[name]


def summary(result: Result) -> dict[str, Any]:
    return {
        "format": SUMMARY_FORMAT,
        "scenario": result.scenario,
        "status": result.status,
        "fault": result.fault,
        "steps": result.steps,
        "loop_s": result.loop_s,
        "metrics": result.metrics,
        "requirements": [asdict(verdict) for verdict in result.requirements],
    }
