"""Commands for virtual rigs and their links."""

import time
from pathlib import Path
from typing import Annotated

import typer

from firmware_interface.links.can_layout import DEFAULT_BASE_ID, dbc_text
from hil import console
from hil.cli.shared import EXIT_STATUS, Assignments, ScenarioName, Seed, loaded
from hil.errors import InputError
from hil.interrupts import StopRequest
from hil.results import Result
from hil.rig.cable import cable as plugged_cable
from hil.rig.demo import LinkKind, emulated_bench, virtual_rig
from hil.rig.demo import demo as run_demo
from hil.scenario.resolved import plan_of

commands = typer.Typer()


@commands.command()
def rig(
    name: ScenarioName,
    listen: Annotated[str, typer.Option(metavar="URL", help="The link to serve.")],
    assignments: Assignments = None,
    seed: Seed = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Record sessions in DIR/1, DIR/2, ...")
    ] = None,
    once: Annotated[bool, typer.Option("--once", help="Exit with the first session.")] = False,
    truth: Annotated[
        str, typer.Option(metavar="URL", help='Side channel: a ZeroMQ URL, "auto" or "none".')
    ] = "auto",
) -> None:
    """Serve a scenario's plant as a virtual rig."""
    from hil.rig.serving import serve

    scenario = loaded(name, assignments, {"seed": seed})
    statuses = []

    def tell(result: Result) -> None:
        console.show_result(result)
        statuses.append(result.status)

    def listening() -> None:
        console.say(f"Listening on {listen}, with the plant of {scenario.name}")

    serve(scenario, listen, None if truth == "none" else truth, out, once, listening, tell)
    raise typer.Exit(EXIT_STATUS[statuses[0]] if once and statuses else 0)


@commands.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def demo(
    context: typer.Context,
    name: ScenarioName,
    link: Annotated[
        LinkKind | None, typer.Option(help="The link between them.", show_default="zmq+ipc")
    ] = None,
    rig: Annotated[
        str | None, typer.Option(metavar="FILE", help="Emulate this rig file's bench instead.")
    ] = None,
    assignments: Assignments = None,
    seed: Seed = None,
) -> None:
    """Start a virtual rig and a run against it, with no hardware. Other options go to `run`."""
    if link is not None and rig is not None:
        raise InputError("--link and --rig are two kinds of demo; give one")
    shared = [f"--set={x}" for x in assignments or []]
    shared += [] if seed is None else [f"--seed={seed}"]
    stage = emulated_bench(rig, name) if rig else virtual_rig(link or LinkKind.IPC, name)
    raise typer.Exit(run_demo(stage, name, shared, context.args, console.note))


@commands.command()
def cable(
    first: Annotated[Path, typer.Argument(help="A path for one end.")],
    second: Annotated[Path, typer.Argument(help="A path for the other.")],
) -> None:
    """Make two serial ports that are joined to each other, until Ctrl-C."""
    with StopRequest() as stop, plugged_cable(first, second):
        console.say(f"{first} and {second} are joined")
        while stop.reason is None:
            time.sleep(0.1)


@commands.command()
def protocol(
    name: ScenarioName,
    assignments: Assignments = None,
    dbc: Annotated[bool, typer.Option("--dbc", help="Print a DBC file instead.")] = False,
    fd: Annotated[bool, typer.Option("--fd", help="Make the DBC for CAN FD.")] = False,
    base_id: Annotated[
        str, typer.Option("--id", metavar="N", help="The DBC's first CAN id.")
    ] = hex(DEFAULT_BASE_ID),
) -> None:
    """Print a scenario's handshake, frame layouts and test vectors."""
    from firmware_interface.links.addresses import CanAddress, parsed_address
    from firmware_interface.links.link import codec_for
    from hil.rig.description import description
    from hil.rig.opening import naming

    interface = plan_of(loaded(name, assignments)).interface
    with naming("--id"):
        address = parsed_address(f"can://any/any?id={base_id}&fd={fd}")
        codec_for(address, interface)
    assert isinstance(address, CanAddress)
    typer.echo(
        dbc_text(interface, address.base_id, fd) if dbc else "\n".join(description(interface))
    )


@commands.command()
def keys(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")]) -> None:
    """Make CURVE keys for a ZeroMQ link between two machines."""
    from firmware_interface.links.zmq_port import create_keys

    try:
        create_keys(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}") from error
    console.say(f"Wrote keys to {folder}. Copy it to both machines, and add ?keys=DIR to the URL.")
