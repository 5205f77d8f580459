"""Commands for flight software."""

import typer

commands = typer.Typer()
