"""What a run leaves behind."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from firmware_interface.blocks import Array
from hil.requirements import Verdict

SUMMARY_FORMAT = 1
SHOWN_TIMING = ("lateness_p50_us", "lateness_p99_us", "compute_p99_us", "overruns")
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
    metrics_from: Literal["truth", "estimates"] = "truth"
    timing: dict[str, float] | None = None
    link: dict[str, int] | None = None

    @property
    def status(self) -> Literal["pass", "fail", "fault"]:
        if self.fault is not None:
            return "fault"
        return "pass" if all(verdict.met is not False for verdict in self.requirements) else "fail"

    @cached_property
    def signals(self) -> dict[str, Array]:
        return self._load_signals()

    def __getitem__(self, name: str) -> Array:
        return self.signals[name]


def summary(result: Result) -> dict[str, Any]:
    optional = {"timing": result.timing, "link": result.link}
    return {
        "format": SUMMARY_FORMAT,
        "scenario": result.scenario,
        "status": result.status,
        "fault": result.fault,
        "steps": result.steps,
        "loop_s": result.loop_s,
        "metrics": result.metrics,
        "requirements": [asdict(verdict) for verdict in result.requirements],
        "metrics_from": result.metrics_from,
        **{name: part for name, part in optional.items() if part is not None},
    }


def from_summary(
    written: dict[str, Any], folder: Path | None, load: Callable[[], dict[str, Array]]
) -> Result:
    kept = {name: value for name, value in written.items() if name not in ("format", "status")}
    kept["requirements"] = tuple(Verdict(**entry) for entry in written["requirements"])
    return Result(**kept, folder=folder, _load_signals=load)
