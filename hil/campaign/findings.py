"""What a campaign's outcomes add up to. Of most cases it keeps only a row of numbers."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, get_args

import numpy as np

from firmware_interface.blocks import Array
from hil.campaign.folder import FORMAT
from hil.campaign.outcome import Outcome, Status, margin
from hil.campaign.parameters import Parameter, is_number
from hil.campaign.statistics import CONFIDENCE, confidence_interval, explained_share, varies
from hil.requirements import Verdict

WORST_KEPT = 10
FAILURE = "not passing"  # the outcome that is set beside the metrics; none of them has a space


class Findings:
    def __init__(
        self, outcomes: Iterable[Outcome], parameters: Sequence[Parameter], metrics: Sequence[str]
    ) -> None:
        self.parameters, self.metrics = parameters, metrics
        self.counts = Counter[str]()
        self.misses = Counter[str]()  # by requirement, among the cases that were flown to the end
        self.closest: dict[str, tuple[Verdict, Outcome]] = {}  # likewise
        self.limits = defaultdict[str, set[float]](set)  # the extremes of its mins and maxes
        self._failures: list[Outcome] = []
        self._numbers = defaultdict[str, "array[float]"](lambda: array("d"))
        self._ends = defaultdict[tuple[str, str], list[float]](list)
        for outcome in outcomes:
            self._add(outcome)
        for (metric, _), ends in self._ends.items():
            self.limits[metric] |= set(ends)
        self.cases = self.counts.total()

    @property
    def pass_rate(self) -> float:
        return self.counts["pass"] / self.cases

    @property
    def interval(self) -> tuple[float, float]:
        return confidence_interval(self.counts["pass"], self.cases)

    @cached_property
    def worst(self) -> list[tuple[Outcome, str]]:
        """With why: the worst failures, then for each requirement the case with least to spare."""
        chosen = {x.case.number: (x, [x.reason]) for x in self._failures}
        for metric, (verdict, outcome) in self.closest.items():
            if outcome.status != "pass":
                chosen.setdefault(outcome.case.number, (outcome, [outcome.reason]))
            elif self.cases == 1 or varies(self.finite(metric)):
                why = f"nearest its limit: {metric} is {verdict.value_text} ({verdict.limit_text})"
                chosen.setdefault(outcome.case.number, (outcome, []))[1].append(why)
        return [(outcome, "; ".join(whys)) for outcome, whys in chosen.values()]

    def __getitem__(self, name: str) -> Array:
        """A parameter or a metric, case by case. A metric is NaN if its case was cut short."""
        return np.frombuffer(self._numbers[name])

    def finite(self, name: str) -> Array:
        return self[name][np.isfinite(self[name])]

    @cached_property
    def shares(self) -> dict[str, dict[str, float]]:
        """By parameter, then by outcome that is judged and varies. What matters most is first."""
        judged = [FAILURE, *(self.closest or self.metrics)]
        effects = {x: np.isfinite(self[x]) for x in judged if varies(self.finite(x))}
        shares = {
            x.label: {
                name: explained_share(
                    self[x.label][kept], self[name][kept], bool(x.dispersion.grid)
                )
                for name, kept in effects.items()
            }
            for x in self.parameters
        }

        def weight(label: str) -> tuple[float, float]:
            return shares[label].get(FAILURE, 0.0), sum(shares[label].values())

        return {label: shares[label] for label in sorted(shares, key=weight, reverse=True)}

    def summary(self, name: str, runs: int) -> dict[str, Any]:
        passed = "pass" if self.counts["pass"] == runs else "fail"
        return {
            "format": FORMAT,
            "scenario": name,
            "status": passed if self.cases == runs else "fault",
            "runs": runs,
            "cases": {status: self.counts[status] for status in get_args(Status)},
            "pass_rate": self.pass_rate,
            "confidence": CONFIDENCE,
            "interval": self.interval,
            "misses": {metric: self.misses[metric] for metric in self.closest},
            "shares": self.shares,
            "worst": [outcome.case.number for outcome, _ in self.worst],
        }

    def _add(self, outcome: Outcome) -> None:
        self.counts[outcome.status] += 1
        whole = outcome.status in ("pass", "fail")
        self._numbers[FAILURE].append(outcome.status != "pass")
        for name in self.metrics:
            self._numbers[name].append(outcome.metrics.get(name, math.nan) if whole else math.nan)
        for x in self.parameters:
            value = outcome.case.values[x.label]
            self._numbers[x.label].append(value if choices(x) is None else _position(x, value))
        if outcome.status != "pass":
            self._failures = sorted([*self._failures, outcome], key=lambda x: -x.excess)
            del self._failures[WORST_KEPT:]
        for verdict in outcome.requirements if whole else ():
            self._judge(verdict, outcome)

    def _judge(self, verdict: Verdict, outcome: Outcome) -> None:
        metric = verdict.metric
        self.misses[metric] += not verdict.met
        if metric not in self.closest or margin(verdict) < margin(self.closest[metric][0]):
            self.closest[metric] = verdict, outcome
        for end, limit in (("min", verdict.min), ("max", verdict.max)):
            if limit is not None:
                seen = [*self._ends[metric, end], limit]
                self._ends[metric, end] = [min(seen), max(seen)]


def choices(parameter: Parameter) -> list[Any] | None:
    """The values of a grid that is not of numbers. Its column holds positions in this list."""
    values = [parameter.value_for(x) for x in parameter.dispersion.grid or ()]
    return None if all(map(is_number, values)) else values


def _position(parameter: Parameter, value: Any) -> int:
    return (choices(parameter) or []).index(value)
