"""What is asked of a worker, and what becomes of a case. Both travel as a line of JSON."""

from collections.abc import Iterable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from hil.campaign.cases import Case
from hil.requirements import Verdict

# The first three are those of a run. A run would refuse a `refused` case as bad input.
Status = Literal["pass", "fail", "fault", "refused", "crash"]


class Line(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", ser_json_inf_nan="constants")


class Request(Line):
    """All that a worker needs, so that any worker can take any case."""

    version: str
    own_files: dict[str, str | None]  # the digest of each
    document: dict[str, Any]
    overrides: dict[str, Any]
    case: Case


class Outcome(Line):
    case: Case
    status: Status
    reason: str = ""
    metrics: dict[str, float] = {}
    requirements: tuple[Verdict, ...] = ()

    @property
    def excess(self) -> float:
        """How far it went past a limit, as a share of that limit. Infinite if none can tell."""
        if self.status not in ("pass", "fail"):
            return float("inf")
        return max((-margin(x) / _scale(x) for x in self.requirements if not x.met), default=0.0)


def margin(verdict: Verdict) -> float:
    """From the value to the nearer limit, in the metric's unit. Negative beyond it."""
    if verdict.value is None or (verdict.unfinished and verdict.max is not None):
        return -float("inf")  # it never got there, which is worse than getting there late
    above = float("inf") if verdict.min is None else verdict.value - verdict.min
    below = float("inf") if verdict.max is None else verdict.max - verdict.value
    return min(above, below)


def _scale(verdict: Verdict) -> float:
    return max(abs(verdict.min or 0), abs(verdict.max or 0)) or 1.0


def missed(verdicts: Iterable[Verdict]) -> list[str]:
    unmet = (x for x in verdicts if x.met is False)
    return [f"{x.metric} is {x.value_text}, but must be {x.limit_text}" for x in unmet]
