"""Commands for scenarios and their recordings."""

import json
from pathlib import Path
from typing import Annotated

import typer

from hil import console, run_folder
from hil.analysis import analyze as analyze_scenario
from hil.cli.shared import EXIT_STATUS, Assignments, RunPath, ScenarioName, Seed, loaded
from hil.errors import Fault, InputError
from hil.export import export_csv
from hil.interrupts import StopRequest
from hil.scenario.loading import load_scenario, parsed_overrides, shipped_scenarios
from hil.scenario.resolved import plan_of
from hil.simulated_run import SimulatedRun
from hil.toml_files import parsed

commands = typer.Typer()


@commands.command("list")
def list_scenarios() -> None:
    """List the shipped scenarios."""
    files = shipped_scenarios().items()  # not loaded, which would import every system
    console.show_pairs({x: parsed(path.read_text("utf-8"))["description"] for x, path in files})


@commands.command()
def init(
    name: ScenarioName,
    file: Annotated[Path | None, typer.Argument(help="By default, the scenario's name.")] = None,
) -> None:
    """Write a commented copy of a scenario to edit."""
    from hil.scenario.template import write_copy

    scenario = load_scenario(name)
    target = file or Path(f"{scenario.name}.toml")
    write_copy(scenario, target)
    console.say(f"Wrote {target}")


@commands.command()
def run(
    name: ScenarioName,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default, a new folder under runs/.")
    ] = None,
    assignments: Assignments = None,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Length of the run.")
    ] = None,
    seed: Seed = None,
    rig: Annotated[
        str | None,
        typer.Option(metavar="URL_OR_FILE", help="Drive the rig on a link, or a rig file's bench."),
    ] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Keep to the wall clock.")] = False,
    speed: Annotated[
        float | None, typer.Option(metavar="FACTOR", help="Real time, this many times as fast.")
    ] = None,
    live: Annotated[bool, typer.Option("--live", help="Serve a live page on loopback.")] = False,
    truth: Annotated[
        str | None, typer.Option(metavar="URL", help="Side channel of a rig on another machine.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
) -> None:
    """Fly a scenario, and check its requirements."""
    if truth is not None and rig is None:
        raise InputError("--truth is a rig's side channel; give --rig too")
    realtime = realtime or speed is not None or (live and rig is None)
    flags = {"duration_s": duration, "seed": seed, "realtime.speed": speed}
    try:
        with StopRequest() as stop:
            scenario = loaded(name, assignments, flags)
            if out is not None:
                run_folder.refuse_if_used(out)

            def folder() -> Path:
                return out or run_folder.unused_folder(scenario.name)

            if realtime or rig is not None:
                from hil.ticked_run import RunOptions, ticked_run

                options = RunOptions(rig, realtime, truth, live, not no_report, True, console.note)
                result = ticked_run(scenario, folder, options, stop)
            else:
                with console.progress_bar(scenario.name, plan_of(scenario).steps) as progress:
                    simulated = SimulatedRun(scenario, stop, progress)
                    result = simulated.to_folder(folder(), report=not no_report)
    except KeyboardInterrupt:
        raise Fault("interrupted") from None
    console.show_result(result)
    raise typer.Exit(EXIT_STATUS[result.status])


@commands.command()
def analyze(
    name: ScenarioName,
    assignments: Assignments = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one flat object.")] = False,
) -> None:
    """Print derived figures, disk margins and poles, without a simulation."""
    figures = analyze_scenario(loaded(name, assignments))
    if as_json:
        console.say(json.dumps(figures, indent=2, allow_nan=False))
    else:
        console.show_figures(figures)


@commands.command()
def export(
    folder: RunPath, csv: Annotated[Path, typer.Option(metavar="FILE", help="The table to write.")]
) -> None:
    """Write a recording as a table, in SI units."""
    console.note(f"Wrote {export_csv(folder, csv):,} rows to {csv}")


@commands.command()
def replay(folder: RunPath, assignments: Assignments = None) -> None:
    """Put recorded measurements through today's controller, and compare the commands."""
    from hil.replay import replay as replay_recording

    outcome = replay_recording(folder, parsed_overrides(assignments or []))
    for note in outcome.notes:
        console.say(note)
    if outcome.difference is not None:
        console.say(f"The first difference is in {outcome.difference}")
        raise typer.Exit(EXIT_STATUS["fail"])
    if not outcome.ticks:
        raise InputError(f"{folder}: has no ticks to replay")
    how = "bit for bit" if outcome.exact else "within that tolerance"
    console.say(f"The commands of all {outcome.ticks:,} recorded ticks match {how}.")
