"""Commands for users' data."""

import typer

commands = typer.Typer()
