"""Commands for campaigns."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hil import console
from hil.cli.shared import EXIT_STATUS, Assignments, ScenarioName, loaded
from hil.errors import Fault, InputError
from hil.results import REPORT_FILE
from hil.scenario.loading import parsed_overrides
from hil.scenario.resolved import Scenario, plan_of

if TYPE_CHECKING:
    from hil.campaign.runner import Ending

MAX_RUNS = 1_000_000  # a spreadsheet holds little more
MAX_WORKERS = 1024

commands = typer.Typer()


@commands.command()
def campaign(
    name: ScenarioName,
    runs: Annotated[int, typer.Option(metavar="N", min=1, max=MAX_RUNS, help="How many cases.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="A new folder, or a campaign's own to resume it.")
    ],
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Seed of all draws and noise.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=MAX_WORKERS, help="By default, one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster at this address.")
    ] = None,
    assignments: Assignments = None,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Length of each case.")
    ] = None,
) -> None:
    """Fly many cases of a scenario, with its keys dispersed, and report how many pass."""
    if workers is not None and scheduler is not None:
        raise InputError("--workers is for this machine; a cluster has its own, so leave it out")
    try:
        from hil.campaign.runner import run_campaign

        scenario = loaded(name, assignments, {"seed": seed, "duration_s": duration})
        given = [*parsed_overrides(assignments or []), *["duration_s"] * (duration is not None)]
        _warn_if_drawn_anyway(scenario, given)
        ending = run_campaign(scenario, runs, out, workers, scheduler)
    except KeyboardInterrupt:
        raise Fault("interrupted") from None
    _show(ending, out)
    if ending.fault is not None or ending.findings is None:
        raise Fault(f"{ending.fault}; the same command resumes the campaign")
    raise typer.Exit(EXIT_STATUS["pass" if ending.findings.pass_rate == 1 else "fail"])


def _warn_if_drawn_anyway(scenario: Scenario, keys: list[str]) -> None:
    dispersions = plan_of(scenario).settings.dispersions
    for key in keys:
        if key in dispersions and not dispersions[key].factor:
            console.show_warning(
                f"{key} is dispersed, so no case keeps the value that you set; "
                f"to hold it, use --set 'dispersions.{key}={{grid = [VALUE]}}'"
            )


def _show(ending: "Ending", out: Path) -> None:
    from hil.campaign.folder import TABLE_FILE
    from hil.campaign.statistics import CONFIDENCE

    if (findings := ending.findings) is None:
        return
    low, high = (100 * end for end in findings.interval)
    console.say(
        f"{findings.counts['pass']:,} of {findings.cases:,} cases passed: "
        f"{100 * findings.pass_rate:.6g} %, and from {low:.4g} to {high:.4g} % "
        f"with {100 * CONFIDENCE:g} % confidence"
    )
    counts = {f"missed {metric}": count for metric, count in findings.misses.items()}
    counts |= {status: findings.counts[status] for status in ("fault", "refused", "crash")}
    console.show_pairs({f"  {what}": f"{count:,}" for what, count in counts.items() if count})
    if findings.pass_rate < 1:
        outcome, why = findings.worst[0]
        console.say(f"The worst is case {outcome.case.number}: {why}. To fly it again:")
        console.say(f"  {ending.command(outcome.case)}")
    console.say(f"Table: {out / TABLE_FILE}\nReport: {out / REPORT_FILE}")
