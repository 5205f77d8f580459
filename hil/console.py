"""What the command line prints. Users' text is never read as markup or as terminal codes."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.text import Text

from hil.results import RECORDING_FILE, REPORT_FILE, SHOWN_TIMING, Result

STYLES = {"pass": "bold green", "fail": "bold red", "fault": "bold red", "skip": "yellow"}

_output = Console(soft_wrap=True)
_errors = Console(soft_wrap=True, stderr=True)


def _text(text: str, style: str = "") -> Text:
    unprintable = r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]"
    return Text(re.sub(unprintable, lambda found: ascii(found[0])[1:-1], text), style)


def say(text: str) -> None:
    _output.print(_text(text))


def note(text: str) -> None:
    _errors.print(_text(text))


def show_error(text: str) -> None:
    _errors.print(_text(text, "red"))


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _errors.print(_text(f"warning: {message}", "yellow"))


def show_pairs(pairs: Mapping[str, str]) -> None:
    width = max(map(len, pairs), default=0)
    for name, value in pairs.items():
        say(f"{name:<{width}}  {value}")


def show_figures(figures: Mapping[str, Any]) -> None:
    poles = [value for name, value in figures.items() if name.startswith("pole_")]
    show_pairs({name: _figure(x) for name, x in figures.items() if not name.startswith("pole_")})
    if poles:
        say("\nClosed-loop poles in 1/s, with the loop's delay, least damped first:")
    for real, imaginary in zip(poles[::2], poles[1::2], strict=True):
        say(f"{real:>+14.4g}" + (f" ± {imaginary:.4g}i" if imaginary else ""))


def _figure(value: float | str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    return value if isinstance(value, str) else f"{value:.6g}"


def show_result(result: Result) -> None:
    judged = {verdict.metric for verdict in result.requirements}
    link = {f"link_{name}": count for name, count in (result.link or {}).items()}
    timing = {name: x for name, x in (result.timing or {}).items() if name in SHOWN_TIMING}
    others = {name: x for name, x in result.metrics.items() if name not in judged} | timing | link
    width = max(map(len, [*judged, *others]), default=0)
    for verdict in result.requirements:
        line = f"  {verdict.metric:<{width}}  {verdict.value_text:>12}  {verdict.limit_text}"
        _output.print(_text(verdict.word.upper(), STYLES[verdict.word]) + _text(line))
    for name, value in others.items():
        say(f"      {name:<{width}}  {value:>12.{5 if isinstance(value, float) else 12}g}")
    if result.metrics_from == "estimates":
        say("The rig gave no truth, so these metrics come from the controller's estimates.")
    pace = f": {result.scenario}, {result.steps:,} steps in {result.loop_s:.2f} s"
    _output.print(_text(f"\n{result.status.upper()}", STYLES[result.status]) + _text(pace))
    if result.fault is not None:
        show_error(result.fault)
    for what, name in (("Recording", RECORDING_FILE), ("Report", REPORT_FILE)):
        if result.folder is not None and (result.folder / name).exists():
            say(f"{what}: {result.folder / name}")


@contextmanager
def progress_bar(name: str, steps: int) -> Iterator[Callable[[int], None]]:
    """Appears with the first tick, so that an error before it stands alone."""
    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    progress = Progress(*columns, console=_errors, redirect_stdout=False, refresh_per_second=8)
    task = progress.add_task(_text(name).plain, total=steps)

    def advance(done: int) -> None:
        progress.update(task, completed=done)
        progress.start()

    try:
        yield advance
    finally:
        if progress.live.is_started:
            progress.stop()
