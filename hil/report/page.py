"""Put verdicts, plots and pictures on one page."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bokeh.embed import components

from hil.metrics import Scoreboard
from hil.realtime.timing import Timing
from hil.recording import Recording
from hil.report.available import available_plots, logged_plots
from hil.report.envelope import envelope, evenly_spaced
from hil.report.style import rendered
from hil.report.time_plots import time_plots
from hil.report.timing_plots import timing_picture
from hil.results import Result
from hil.scenario.resolved import Scenario, plan_of
from hil.scenario.settings import flat_keys
from hil.system import Flight

TEMPLATE = Path(__file__).with_name("page.html")


def report_page(
    scenario: Scenario, result: Result, scoreboard: Scoreboard, folder: Path, timing: Timing | None
) -> str:
    plan, recording = plan_of(scenario), Recording(folder)
    table, every = recording.table, recording.about["record_every"]
    rows = envelope(recording.batches(), result.steps // every, table.width)
    wanted = available_plots(plan.system, table)
    if "imported" in recording.about:
        wanted += logged_plots(plan.rig.measurements, table, wanted)
    plots = time_plots(wanted, rows, table, scoreboard.metrics, plan.requirements)
    peaks = scoreboard.peaks if result.metrics_from == "truth" else {}
    samples = evenly_spaced(recording, result.steps // every)
    pictures = [*plan.system.pictures(Flight(peaks, table, samples))] if len(samples) else []
    pictures += [timing_picture(timing)] if timing else []
    script, places = components([*plots, *(picture.layout for picture in pictures)])
    keys = flat_keys(plan.settings) | {"duration_s": scenario.duration_s}
    return rendered(
        TEMPLATE,
        result=result,
        description=plan.settings.description,
        how=_how(recording.about, paced=timing is not None),
        flown_s=result.steps * scenario.period_s,
        sample_s=every * scenario.period_s,
        version=recording.about["version"],
        plots=places[: len(plots)],
        pictures=list(zip(pictures, places[len(plots) :], strict=True)),
        figures=plan.system.figures(),
        keys={
            name: json.dumps(value, ensure_ascii=False)
            for name, value in keys.items()
            if value is not None and not name.startswith(("requirements", "dispersions"))
        },
        script=script,
    )


def _how(about: Mapping[str, Any], paced: bool) -> str:
    if "imported" in about:
        return f"Imported from {about['imported']}"
    if about.get("side") == "rig":
        return "Recorded by the virtual rig"
    if about.get("rig"):
        return f"Flown {'in real time' if paced else 'in lockstep'} on {about['rig']}"
    return "Simulated in real time" if paced else "Simulated"
