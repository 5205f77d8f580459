"""Commands for flight software."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from hil import console, run_folder
from hil.cli.shared import EXIT_STATUS, Assignments, ScenarioName, Seed, loaded
from hil.errors import Fault, InputError
from hil.flight.boards import Board
from hil.interrupts import StopRequest
from hil.scenario.resolved import assembled, plan_of

commands = typer.Typer()

VECTOR_TICKS = 1000


class Precision(StrEnum):
    DOUBLE = "double"
    SINGLE = "single"


PrecisionFlag = Annotated[Precision, typer.Option(help="Of the controller's arithmetic.")]
Duration = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Length of the firmware's run.")
]
Realtime = Annotated[
    bool, typer.Option("--realtime", help="The firmware keeps to its clock, not to lockstep.")
]


@commands.command()
def codegen(
    name: ScenarioName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    assignments: Assignments = None,
    precision: PrecisionFlag = Precision.DOUBLE,
    duration: Duration = None,
    realtime: Realtime = False,
    vectors: Annotated[
        int, typer.Option(metavar="TICKS", min=1, help="Length of the test vectors.")
    ] = VECTOR_TICKS,
) -> None:
    """Write a scenario's controller as C99, with the link's codec, test vectors and a Makefile."""
    from hil.flight.codegen import code_files, write_files

    scenario = loaded(name, assignments, {"duration_s": duration})
    single = precision == Precision.SINGLE
    write_files(code_files(scenario, assembled(scenario), single, realtime, vectors), out)
    console.say(f"Wrote {out}. Start at controller.h, and run `make check` there.")


@commands.command()
def firmware(
    name: ScenarioName,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default, a new folder under runs/.")
    ] = None,
    assignments: Assignments = None,
    board: Annotated[Board, typer.Option(help="A board under QEMU, or this computer.")] = Board.M7,
    precision: PrecisionFlag = Precision.DOUBLE,
    duration: Duration = None,
    seed: Seed = None,
    realtime: Realtime = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
) -> None:
    """Build the controller's firmware, and fly it against the virtual rig."""
    from hil.flight import boards, flying
    from hil.flight.codegen import code_files, write_files

    boards.check_tools(board)
    build = flying.Build(board, precision == Precision.SINGLE, realtime)
    try:
        scenario = loaded(name, assignments, {"duration_s": duration, "seed": seed})
        loop = assembled(scenario)
        files = code_files(scenario, loop, build.single, realtime, VECTOR_TICKS)
        folder = out or run_folder.unused_folder(f"{scenario.name}-firmware")
        run_folder.refuse_if_used(folder)
        if (folder / flying.FIGURES_FILE).exists():
            raise InputError(
                f"{folder}: already holds {flying.FIGURES_FILE}; choose another folder"
            )
        code = folder / flying.CODE_FOLDER
        write_files(files, code)
        boards.build(board, code)
        with (
            StopRequest() as stop,
            console.progress_bar(scenario.name, plan_of(scenario).steps) as progress,
        ):
            run = flying.fly(scenario, loop, build, folder, stop, progress)
        flying.write_up(scenario, run, folder, report=not no_report)
    except KeyboardInterrupt:
        raise Fault("interrupted") from None
    console.show_pairs({key: _shown(x) for key, x in run.figures.items() if key != "format"})
    console.say("")
    console.show_result(run.result)
    if not run.agrees:
        console.show_error("The firmware's commands differ from the Python controller's.")
    raise typer.Exit(max(EXIT_STATUS[run.result.status], 0 if run.agrees else EXIT_STATUS["fail"]))


def _shown(figure: object) -> str:
    if isinstance(figure, bool):
        return "yes" if figure else "no"
    if isinstance(figure, float):
        return f"{figure:.2g} of the range"
    return f"{figure:,}" if isinstance(figure, int) else str(figure)
