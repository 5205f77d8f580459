"""Commands for users' data."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from hil import console, run_folder
from hil.calibration.file import MAX_DEGREE, Calibration, read_calibration, write_calibration
from hil.cli.shared import EXIT_STATUS, Assignments, loaded
from hil.errors import InputError
from hil.scenario.resolved import assembled
from hil.toml_files import named

SHOWN_POINTS = 60


class Curve(StrEnum):
    LINEAR = "linear"
    POLYNOMIAL = "polynomial"
    POWER = "power"


class Mark(StrEnum):
    POINT = "point"
    COMMA = "comma"


TablePath = Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV or xlsx file.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Of a workbook with several.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1251, if unclear.")]
DecimalMark = Annotated[Mark | None, typer.Option(help="The decimal mark, if unclear.")]
NewFile = Annotated[Path, typer.Option(metavar="FILE", help="The calibration to write.")]
RawColumn = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="The head's counts or volts, if unclear.")
]

commands = typer.Typer()
calibrate = typer.Typer(no_args_is_help=True, help="Fit an IR head's curve, or zero it.")
commands.add_typer(calibrate, name="calibrate")


@calibrate.command()
def fit(
    file: TablePath,
    out: NewFile,
    model: Annotated[Curve, typer.Option(help="The kind of curve.")] = Curve.LINEAR,
    degree: Annotated[
        int | None, typer.Option(min=1, max=MAX_DEGREE, help="Of a polynomial; by default 2.")
    ] = None,
    raw: RawColumn = None,
    distance: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The true distances, if unclear.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option("--unit", metavar="UNIT", help="Of the distances, if unstated.")
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
) -> None:
    """Fit a curve to a table of gauge points, and show its residuals."""
    from hil.calibration.fitting import fitted
    from hil.calibration.points import gauge_points
    from hil.tables.table import read_table

    if degree is not None and model != Curve.POLYNOMIAL:
        raise InputError("--degree is a polynomial's; give --model polynomial too")
    with named(str(file)):
        table = read_table(file, sheet, encoding, decimal.value if decimal else None)
        result = fitted(*gauge_points(table, raw, distance, unit), model.value, degree or 2)
    write_calibration(result.calibration, out, result.summary)
    console.say(f"{'raw':>12}{'true (mm)':>14}{'curve (mm)':>14}{'residual (mm)':>16}")
    for index in sorted(abs(result.residuals).argsort()[-SHOWN_POINTS:]):
        true, miss = 1e3 * result.distances[index], 1e3 * result.residuals[index]
        console.say(f"{result.raw[index]:>12.8g}{true:>14.3f}{true + miss:>14.3f}{miss:>+z16.3f}")
    worst = f"; the worst {SHOWN_POINTS} are above" * (len(result.raw) > SHOWN_POINTS)
    console.say(f"{result.summary}{worst}\nWrote {out}")


@calibrate.command()
def zero(
    file: TablePath,
    out: NewFile,
    curve: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The head's calibration so far.")
    ] = None,
    scale: Annotated[
        float | None, typer.Option(metavar="METRES", help="Or its data sheet's metres per count.")
    ] = None,
    standoff: Annotated[
        float, typer.Option(metavar="METRES", help="What still water is to read.")
    ] = 0.1,
    raw: RawColumn = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
) -> None:
    """Move a head's zero, from a table of its readings over still water."""
    from hil.calibration.fitting import zeroed
    from hil.calibration.points import still_readings
    from hil.tables.table import read_table

    if not 0 < standoff < math.inf:
        raise InputError(f"--standoff is {standoff:g}, but must be a distance above 0")
    if curve is not None and scale is None:
        before = read_calibration(curve)
    elif curve is None and scale and math.isfinite(scale):
        before = Calibration("linear", (0.0, scale))
    else:
        raise InputError(
            "still water gives no scale; give either --curve, or a --scale that is not 0"
        )
    with named(str(file)):
        table = read_table(file, sheet, encoding, decimal.value if decimal else None)
        result = zeroed(before, still_readings(table, raw), standoff)
    write_calibration(result.calibration, out, f"Zeroed on still water. {result.summary}")
    moved = result.calibration.offset_m - before.offset_m
    console.say(
        f"Still water read {(standoff - moved) * 1e3:.3f} mm, and now reads {standoff * 1e3:g} mm"
    )
    console.say(f"{result.summary}\nWrote {out}")


@commands.command("import")
def import_log(
    file: TablePath,
    name: Annotated[
        str, typer.Option("--scenario", metavar="SCENARIO", help="The one that the log is of.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default, a new folder under runs/.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="SIGNAL=COLUMN", help="A signal's heading or number."),
    ] = None,
    units: Annotated[
        list[str] | None,
        typer.Option("--unit", metavar="SIGNAL=UNIT", help="Its unit; -mm turns the sign."),
    ] = None,
    assignments: Assignments = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
) -> None:
    """Turn a lab's log into a recording, with its summary and report."""
    from hil.importing.log import read_log
    from hil.importing.recorder import ImportedRun, duration_of
    from hil.tables.table import read_table

    scenario = loaded(name, assignments)
    if out is not None:
        run_folder.refuse_if_used(out)
    loop = assembled(scenario)
    with named(str(file)):
        table = read_table(file, sheet, encoding, decimal.value if decimal else None)
        log = read_log(table, loop, _pairs("--column", columns), _pairs("--unit", units))
        duration = duration_of(log, scenario.period_s)
    scenario = loaded(name, assignments, {"duration_s": duration})
    run = ImportedRun(scenario, loop, log)
    with console.progress_bar(file.name, round(duration / scenario.period_s)) as progress:
        result = run.to_folder(out or run_folder.unused_folder(file.stem), file.name, progress)
    for note in run.notes():
        console.say(note)
    console.show_result(result)
    # The import has worked, even if the lab's run missed a requirement.
    raise typer.Exit(EXIT_STATUS["fault" if result.fault else "pass"])


def _pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        label, _, value = (part.strip() for part in text.partition("="))
        if not (label and value):
            raise InputError(f"{option} {text}: write it as SIGNAL={option[2:].upper()}")
        pairs[label] = value
    return pairs
