"""The `gyrosail` command."""

import sys
import warnings
from importlib.metadata import version
from typing import Annotated

import typer

from hil import console
from hil.cli import campaigns, data, devices, flight, rigs, scenarios
from hil.cli.shared import EXIT_STATUS
from hil.errors import Fault, InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for group in (scenarios, rigs, devices, data, campaigns, flight):
    app.add_typer(group.commands)


def main() -> None:
    warnings.showwarning = console.show_warning
    try:
        app(prog_name="gyrosail")
    except (InputError, Fault) as error:
        console.show_error(str(error))
        sys.exit(EXIT_STATUS["fault" if isinstance(error, Fault) else "bad input"])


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
