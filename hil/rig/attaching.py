"""What a paced or linked run flies against: its own plant, a rig on a link, or a bench."""

from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from typing import NamedTuple

from firmware_interface.links.handshake import Greeting
from hil.bench.bindings import bindings_of
from hil.bench.rig import BenchRig
from hil.bench.rig_file import is_link, load_rig
from hil.bench.side_door import Visitor
from hil.errors import Fault, InputError
from hil.interrupts import StopRequest
from hil.realtime.control_loop import ControlLoop, Rig, Sample
from hil.rig.client import RemoteRig
from hil.rig.opening import open_link, usable_address
from hil.rig.plant import LocalRig, SimulatedPlant
from hil.rig.truth import is_local_socket
from hil.scenario.plan import Plan
from hil.scribe.handle import Scribe


@dataclass(frozen=True)
class Run:
    """What a rig may need of its run. Whatever it opens goes on `held`."""

    control: ControlLoop
    scribe: Scribe
    stop: StopRequest
    held: ExitStack
    tell: Callable[[str], None]


class Attached(NamedTuple):
    rig: Rig
    truth: str | None = None  # the side channel that the rig offers, and the session to ask it for
    session: int = 0
    sends_truth: bool = False  # or else the loop itself hands the scribe a plant's rows


Attach = Callable[[Run], Attached]


def attachment(rig: str | None, plan: Plan, speed: float) -> Attach:
    """Checks at once all that can be checked with no port open."""
    if rig is None:
        return lambda run: Attached(
            LocalRig(SimulatedPlant(plan, run.scribe.plant_rows), speed), sends_truth=True
        )
    return _link(rig, plan, speed) if is_link(rig) else _bench(rig, plan, speed)


def _link(url: str, plan: Plan, speed: float) -> Attach:
    address = usable_address(url, plan.interface, speed)

    def attach(run: Run) -> Attached:
        link, port = run.held.enter_context(open_link(url, address, plan, listen=False))
        rig = RemoteRig(url, link, port, plan)
        offered = rig.greet(
            Greeting.of(plan.interface, address.layout, speed), run.stop.check
        ).truth
        return Attached(rig, offered if is_local_socket(offered) else None, rig.session)

    return attach


def _bench(source: str, plan: Plan, speed: float) -> Attach:
    file, loop = load_rig(source), plan.rig
    bindings = bindings_of(file, loop)
    if speed != 1:
        raise InputError(f"{source}: devices keep real time, so realtime.speed must be 1")
    is_mixed = bool(bindings.unbound(loop.measurements))
    sends_truth = file.keys.truth == "simulation"

    def attach(run: Run) -> Attached:
        def witness(sample: Sample) -> None:
            run.control.close(run.scribe.controller_rows, sample)
            with suppress(Fault):  # the run is ending already
                run.scribe.tend()

        if names := bindings.unbound([*loop.commands, *loop.measurements]):
            run.tell(f"Simulated, since no device is bound to them: {', '.join(names)}")
        emit = run.scribe.plant_rows if sends_truth else lambda _: None
        simulated = LocalRig(SimulatedPlant(plan, emit), speed) if is_mixed else None
        emulator = None
        if file.keys.emulator is not None:
            emulator = run.held.enter_context(closing(Visitor(file.keys.emulator, source, plan)))
        rig = run.held.enter_context(
            closing(BenchRig(bindings, plan, simulated, emulator, witness))
        )
        rig.prepare(run.stop.check)
        if emulator is None or is_mixed:  # then no one plant is behind all the measurements
            return Attached(rig, sends_truth=sends_truth)
        return Attached(rig, emulator.truth, emulator.session)

    return attach
