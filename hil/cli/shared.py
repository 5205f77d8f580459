"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hil.scenario.loading import load_scenario, parsed_overrides
from hil.scenario.resolved import Scenario

EXIT_STATUS = {"pass": 0, "fail": 1, "bad input": 2, "fault": 3}

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A shipped name, or a TOML file.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a dotted key to a TOML value."),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of all noise and faults.")]
RunPath = Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, or its run.mcap.")]


def loaded(
    name: str, assignments: list[str] | None, flags: dict[str, Any] | None = None
) -> Scenario:
    """`flags` are keys that have an option of their own; None leaves one as it is."""
    given = {key: value for key, value in (flags or {}).items() if value is not None}
    return load_scenario(name, parsed_overrides(assignments or []) | given)
