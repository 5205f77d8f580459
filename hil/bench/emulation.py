"""Bring up a rig file's devices on pseudo-terminals, and write the rig file that reaches them."""

import gc
import socket
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

import tomlkit

from firmware_interface.devices.bench import Inventory
from firmware_interface.devices.device import Emulator
from firmware_interface.devices.emulated_ports import Pty, SlcanAdapter
from firmware_interface.devices.kinds import KINDS
from firmware_interface.devices.lines import Line, Switchboard
from firmware_interface.devices.steps import NEVER, Steps, alongside, together
from firmware_interface.links.addresses import SerialAddress
from hil.bench.bindings import bindings_of
from hil.bench.coupling import Coupling
from hil.bench.emulated_plant import EmulatedPlant
from hil.bench.rig_file import RigFile
from hil.errors import InputError
from hil.interrupts import StopRequest
from hil.recording import described
from hil.rig.plant import plant_table
from hil.rig.truth import TruthServer
from hil.scenario.plan import Plan


class EmulatedDevices:
    """`ports` has the URL of each port's far end, which is a link in that folder."""

    def __init__(self, inventory: Inventory, board: Switchboard, folder: Path) -> None:
        self.emulators: dict[str, Emulator[Any]] = {}
        self.ports: dict[str, str] = {}
        for number, (port, devices) in enumerate(inventory.by_port()):
            wire, link = inventory.wire(port), folder / f"port{number}"
            # A pseudo-terminal refuses parity, so that is left out.
            if isinstance(wire, SerialAddress):
                pty, url = Pty(wire.baud), f"serial://{quote(str(link))}?baud={wire.baud}"
            else:
                pty = SlcanAdapter(wire.bitrate)
                url = f"can://slcan/{quote(str(link))}?bitrate={wire.bitrate}"
            link.symlink_to(pty.path)
            self.ports[port], line = url, Line(board, pty, wire)
            for name, settings in devices.items():
                self.emulators[name] = KINDS[settings.driver].emulator(name, settings, line)

    def serve(self) -> Steps[None]:
        return together(emulator.serve() for emulator in self.emulators.values())


def emulate(
    rig: RigFile,
    plan: Plan,
    copy: Path | None,
    ready: Callable[[Path], None],
    tell: Callable[[str], None],
) -> None:
    """Until Ctrl-C. The copy of the rig file lasts as long as its ports do."""
    bindings = bindings_of(rig, plan.rig)
    with StopRequest() as stop, ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="gyrosail-")))
        board = held.enter_context(closing(Switchboard()))
        devices = EmulatedDevices(rig.inventory, board, folder)
        header = {"signals": described(plant_table(plan)), "scenario": plan.resolved_settings()}
        truth = held.enter_context(closing(TruthServer(f"zmq+ipc://{folder}/truth", header)))
        door = held.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))
        door.bind(str(folder / "door"))
        door.listen()
        door.setblocking(False)
        coupling = Coupling(bindings, plan.rig, devices.emulators)
        plant = EmulatedPlant(plan, coupling, board, door, truth, tell)
        text = _rewritten(rig, devices.ports, folder / "door")
        ready(held.enter_context(_lent(copy or folder / "rig.toml", text)))
        gc.freeze()
        working = together([plant.serve(), devices.serve()])
        board.carry_out(alongside(_report(devices.emulators, stop, tell), working))


def _report(
    emulators: Mapping[str, Emulator[Any]], stop: StopRequest, tell: Callable[[str], None]
) -> Steps[None]:
    while stop.reason is None:
        for name, emulator in emulators.items():
            while emulator.news:
                tell(f"{name}: {emulator.news.pop(0)}")
        yield NEVER


def _rewritten(rig: RigFile, ports: Mapping[str, str], door: Path) -> str:
    document = rig.keys.model_dump(exclude_unset=True)
    for binding in document["signals"].values():
        if "calibration" in binding:
            binding["calibration"] = str(rig.beside(binding["calibration"]))
    return tomlkit.dumps(document | {"ports": ports, "emulator": str(door)})


@contextmanager
def _lent(path: Path, text: str) -> Iterator[Path]:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: already exists; name another file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)
