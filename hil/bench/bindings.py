"""Which device stands for each of a loop's signals."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from firmware_interface.devices.bench import Inventory
from firmware_interface.devices.settings import Channel
from firmware_interface.signals import Command, Signal
from firmware_interface.wiring import Loop
from hil.bench.conversions import Conversion, conversion
from hil.bench.rig_file import RigFile
from hil.errors import GyrosailWarning, SettingError, suggestion
from hil.scenario.complaints import shown
from hil.toml_files import named

TARGET = "target"


@dataclass(frozen=True)
class Binding:
    signal: Signal
    components: range  # of the signal
    device: str
    channel: str
    conversion: Conversion

    @property
    def labels(self) -> tuple[str, ...]:
        return self.signal.labels[self.components.start : self.components.stop]


@dataclass(frozen=True)
class Bindings:
    commands: tuple[Binding, ...]
    measurements: tuple[Binding, ...]
    inventory: Inventory  # without the devices that nothing is bound to

    def unbound(self, signals: Sequence[Signal]) -> list[str]:
        """The names of those signals that no device has, or of their axes that none has."""
        bound = {label for x in (*self.commands, *self.measurements) for label in x.labels}
        names = []
        for signal in signals:
            left = [label for label in signal.labels if label not in bound]
            names += [signal.name] if len(left) == signal.size else left
        return names


def bindings_of(rig: RigFile, loop: Loop) -> Bindings:
    places = dict(_places([*loop.commands, *loop.measurements]))
    with named(rig.source):
        found = [_binding(rig, name, places) for name in rig.keys.signals]
        if not found:
            raise SettingError("binds no signal; add a table such as [signals.gyro_rate]")
        commands = tuple(x for x in found if isinstance(x.signal, Command))
        _refuse_repeats([label for x in found for label in x.labels], "is bound twice")
        _refuse_repeats([x.device for x in commands], "is given two commands")
        used = {x.device for x in found}
        devices = {name: x for name, x in rig.inventory.devices.items() if name in used}
        measurements = tuple(x for x in found if not isinstance(x.signal, Command))
        bindings = Bindings(commands, measurements, Inventory(rig.inventory.ports, devices))
        if rig.keys.truth == "simulation" and not bindings.unbound(loop.measurements):
            raise SettingError('truth is "simulation", but every measurement is a device\'s')
    return bindings


def _places(signals: Sequence[Signal]) -> Iterator[tuple[str, tuple[Signal, range]]]:
    for signal in signals:
        yield from ((label, (signal, range(i, i + 1))) for i, label in enumerate(signal.labels))
        yield signal.name, (signal, range(signal.size))


def _binding(rig: RigFile, name: str, places: dict[str, tuple[Signal, range]]) -> Binding:
    if name not in places:
        whole = {signal.name for signal, _ in places.values()}
        hint = suggestion(name, places)
        hint = hint if hint.endswith("?") else suggestion(name, whole)
        if rig.keys.scenario and not rig.keys.signals.keys() & places.keys():
            hint = f"the rig file is for {shown(rig.keys.scenario)}"
        raise SettingError(f"signals.{name} is no command or measurement of this scenario; {hint}")
    signal, components = places[name]
    path, offered = rig.keys.signals[name].channel, dict(_channels(rig, signal))
    if path not in offered:
        kind = "motor's target" if isinstance(signal, Command) else "channel that measures"
        hint = suggestion(path, offered) if offered else "the rig has none"
        raise SettingError(f"signals.{name}.channel is {shown(path)}, which is no {kind}; {hint}")
    axes = signal.axes if name == signal.name else ()
    converted = conversion(rig, name, offered[path], signal.unit, axes)
    device, channel = path.split(".")
    if isinstance(signal, Command):
        needed, limit = (
            max(abs(converted.target(x)) for x in signal.limits),
            offered[path].raw_limit,
        )
        if needed > limit * (1 + 1e-6):
            message = f"{name} may ask {device} for {needed:.4g}, beyond its limit of {limit:g}"
            warnings.warn(f"{rig.source}: {message}", GyrosailWarning, stacklevel=1)
    return Binding(signal, components, device, channel, converted)


def _channels(rig: RigFile, signal: Signal) -> Iterator[tuple[str, Channel]]:
    for device, settings in rig.inventory.devices.items():
        if not isinstance(signal, Command):
            yield from ((f"{device}.{name}", x) for name, x in settings.channels().items())
        elif (target := settings.target()) is not None:
            yield f"{device}.{TARGET}", target


def _refuse_repeats(names: list[str], complaint: str) -> None:
    for name in names:
        if names.count(name) > 1:
            raise SettingError(f"{name} {complaint}; keep one")
