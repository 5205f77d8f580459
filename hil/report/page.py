"""Put verdicts, plots and pictures on one page."""

import json
from pathlib import Path

from bokeh.embed import components
from bokeh.resources import Resources
from jinja2 import Environment, StrictUndefined

from hil.metrics import Scoreboard
from hil.recording import Recording
from hil.report.envelope import envelope
from hil.report.time_plots import time_plots
from hil.results import Result
from hil.scenario.resolved import Scenario, plan_of
from hil.scenario.settings import flat_keys

TEMPLATE = Path(__file__).with_name("page.html")


def report_page(scenario: Scenario, result: Result, scoreboard: Scoreboard, folder: Path) -> str:
    plan, recording = plan_of(scenario), Recording(folder)
    table = recording.table
    rows = envelope(recording.batches(), result.steps // plan.record_every, table.width)
    plots = time_plots(plan.system.plots(), rows, table, scoreboard.metrics, plan.requirements)
    pictures = plan.system.pictures(scoreboard.peaks)
    script, places = components([*plots, *(picture.layout for picture in pictures)])
    keys = flat_keys(plan.settings) | {"duration_s": scenario.duration_s}

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(TEMPLATE.read_text(encoding="utf-8")).render(
        result=result,
        description=plan.settings.description,
        flown_s=result.steps * scenario.period_s,
        sample_s=plan.record_every * scenario.period_s,
        version=recording.about["version"],
        plots=places[: len(plots)],
        pictures=zip(pictures, places[len(plots) :], strict=True),
        figures=plan.system.figures(),
        keys={
            name: json.dumps(value, ensure_ascii=False)
            for name, value in keys.items()
            if name != "requirements"
        },
        library=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        script=script,
    )
