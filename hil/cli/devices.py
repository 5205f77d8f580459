"""Commands for rig files and their devices."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from hil import console
from hil.cli.shared import EXIT_STATUS, Assignments, Seed, loaded
from hil.errors import Fault, InputError
from hil.scenario.resolved import plan_of

commands = typer.Typer()

RigName = Annotated[str, typer.Argument(metavar="RIG", help="A shipped rig, or a TOML file.")]


class Decodable(StrEnum):
    VN100 = "vn100"


@commands.command()
def rigs(
    name: Annotated[str | None, typer.Argument(metavar="[RIG]", help="Print this one.")] = None,
) -> None:
    """List the shipped rig files, or print one to edit."""
    from hil.bench.rig_file import load_rig, shipped_rigs
    from hil.text_files import read_text

    if name is not None:
        typer.echo(read_text(load_rig(name).path), nl=False)
    else:
        titles = {name: read_text(path).partition("\n")[0] for name, path in shipped_rigs().items()}
        console.show_pairs({name: title.removeprefix("# ") for name, title in titles.items()})


@commands.command()
def probe(
    name: RigName,
    seconds: Annotated[float, typer.Option(metavar="N", help="How long to listen.")] = 1.0,
) -> None:
    """List what answers on a bench, at what rate and delay. Nothing is moved."""
    from hil.bench import probing
    from hil.bench.rig_file import load_rig

    if not 0 < seconds <= 600:
        raise InputError(f"--seconds is {seconds:g}, but must be more than 0, and at most 600")
    inventory = load_rig(name).inventory
    try:
        findings = probing.probe(inventory, seconds)
    except KeyboardInterrupt:
        raise Fault("interrupted") from None
    for line in probing.described(inventory, findings):
        console.say(line)
    if not all(finding.was_opened for finding in findings.values()):
        raise typer.Exit(EXIT_STATUS["bad input"])
    if any(finding.failure for finding in findings.values()):
        raise typer.Exit(EXIT_STATUS["fault"])


@commands.command()
def emulate(
    name: RigName,
    copy: Annotated[
        Path | None, typer.Argument(help="Where to write the emulated bench's own rig file.")
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="The plant; by default, the rig file's.")
    ] = None,
    assignments: Assignments = None,
    seed: Seed = None,
) -> None:
    """Bring up a rig file's devices as emulators, in front of a plant, until Ctrl-C."""
    from hil.bench.emulation import emulate as emulate_rig
    from hil.bench.rig_file import load_rig
    from hil.scenario.loading import shipped_scenarios

    rig = load_rig(name)
    if scenario is None and (scenario := rig.keys.scenario) is not None:
        scenario = scenario if scenario in shipped_scenarios() else str(rig.beside(scenario))
    if scenario is None:
        raise InputError(f"{name}: names no scenario to take the plant from; give --scenario")

    def ready(path: Path) -> None:
        run = ["gyrosail", "run", scenario, "--rig", str(path)]
        run += [f"--set={assignment}" for assignment in assignments or []]
        run += [] if seed is None else [f"--seed={seed}"]
        console.say(f"Emulating {', '.join(rig.inventory.devices)}. Drive it with:")
        console.say(f"  {shlex.join(run)}")

    plan = plan_of(loaded(scenario, assignments, {"seed": seed}))
    emulate_rig(rig, plan, copy, ready, console.say)


@commands.command()
def decode(
    device: Annotated[Decodable, typer.Argument(metavar="DEVICE", help="vn100")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Its raw bytes.")],
    csv: Annotated[Path, typer.Option(metavar="FILE", help="The table to write.")],
) -> None:
    """Write a row for each valid packet in a capture, and count what is rejected."""
    from hil.bench.decoding import decode_vn100

    done = {Decodable.VN100: decode_vn100}[device](file, csv)
    console.note(
        f"Wrote {done.rows:,} rows to {csv}. Rejected {done.rejected:,} damaged packets; passed "
        f"over {done.replies:,} replies to commands, and {done.skipped_bytes:,} other bytes."
    )
