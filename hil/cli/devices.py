"""Commands for devices."""

import typer

commands = typer.Typer()
