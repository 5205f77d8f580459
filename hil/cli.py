"""The `gyrosail` command."""

import json
import sys
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from hil import console, run_folder
from hil.analysis import analyze as analyze_scenario
from hil.errors import InputError
from hil.export import export_csv
from hil.interrupts import StopRequest
from hil.runner import Flight
from hil.scenario.loading import load_scenario, parsed_overrides, shipped_scenarios
from hil.scenario.resolved import plan_of

EXIT_STATUS = {"pass": 0, "fail": 1, "bad input": 2, "fault": 3}

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A shipped name, or a TOML file.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key to a TOML value."),
]


def main() -> None:
    warnings.showwarning = console.show_warning
    try:
        app(prog_name="gyrosail")
    except InputError as error:
        console.show_error(str(error))
        sys.exit(EXIT_STATUS["bad input"])


def _show_version(wanted: bool) -> None:
    if wanted:
        console.say(f"gyrosail {version('gyrosail')}")
        raise typer.Exit


@app.callback()
def about(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Attitude control for a spacecraft with a spinning solar sail.

    Exit status: 0 all requirements met, 1 one missed, 2 bad input, 3 stopped by a fault.
    """


@app.command("list")
def list_scenarios() -> None:
    """List the shipped scenarios."""
    console.show_pairs({name: load_scenario(name)["description"] for name in shipped_scenarios()})


@app.command()
def init(
    scenario: ScenarioName,
    file: Annotated[Path | None, typer.Argument(help="By default, the scenario's name.")] = None,
) -> None:
    """Write a commented copy of a scenario to edit."""
    from hil.scenario.template import write_copy

    loaded = load_scenario(scenario)
    target = file or Path(f"{loaded.name}.toml")
    write_copy(loaded, target)
    console.say(f"Wrote {target}")


@app.command()
def run(
    scenario: ScenarioName,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default, a new folder under runs/.")
    ] = None,
    assignments: Assignments = None,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Length of the run.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of all noise.")] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
) -> None:
    """Fly a scenario, and check its requirements."""
    flags = {"duration_s": duration, "seed": seed}
    given = {key: value for key, value in flags.items() if value is not None}
    try:
        with StopRequest() as stop:
            loaded = load_scenario(scenario, parsed_overrides(assignments or []) | given)
            if out is not None:
                run_folder.refuse_if_used(out)
            with console.progress_bar(loaded.name, plan_of(loaded).steps) as progress:
                flight = Flight(loaded, stop, progress)
                folder = out or run_folder.unused_folder(loaded.name)
                result = flight.to_folder(folder, report=not no_report)
    except KeyboardInterrupt:
        console.show_error("interrupted")
        raise typer.Exit(EXIT_STATUS["fault"]) from None
    console.show_result(result, folder)
    raise typer.Exit(EXIT_STATUS[result.status])


@app.command()
def analyze(
    scenario: ScenarioName,
    assignments: Assignments = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one flat object.")] = False,
) -> None:
    """Print derived figures, disk margins and poles, without a simulation."""
    figures = analyze_scenario(load_scenario(scenario, parsed_overrides(assignments or [])))
    if as_json:
        console.say(json.dumps(figures, indent=2, allow_nan=False))
    else:
        console.show_figures(figures)


@app.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, or its run.mcap.")],
    csv: Annotated[Path, typer.Option(metavar="FILE", help="The table to write.")],
) -> None:
    """Write a recording as a table, in SI units."""
    console.note(f"Wrote {export_csv(folder, csv):,} rows to {csv}")
