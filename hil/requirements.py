"""A requirement is a limit on a metric; a verdict is how a run fared against it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Requirement:
    metric: str
    min: float | None
    max: float | None

    def judged(self, value: float | None, unfinished: bool) -> "Verdict":
        met = (
            value is not None
            and (self.min is None or value >= self.min)
            and (self.max is None or (value <= self.max and not unfinished))
        )
        return Verdict(self.metric, self.min, self.max, value, unfinished, met)

    def unmeasurable(self) -> "Verdict":
        return Verdict(self.metric, self.min, self.max, None, False, None)

    @property
    def limit_text(self) -> str:
        ends = {"at least": self.min, "at most": self.max}
        return " and ".join(f"{words} {end:g}" for words, end in ends.items() if end is not None)


@dataclass(frozen=True)
class Verdict(Requirement):
    value: float | None
    unfinished: bool
    met: bool | None  # None if the metric needs a truth that this rig does not have

    @property
    def word(self) -> str:
        return {True: "pass", False: "fail", None: "skip"}[self.met]

    @property
    def value_text(self) -> str:
        if self.value is None:
            return "not measured"
        return f"not by {self.value:g}" if self.unfinished else f"{self.value:.5g}"
