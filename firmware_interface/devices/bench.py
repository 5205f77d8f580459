"""A bench's devices as one: bring them up, run them, and stop them whatever has happened."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from firmware_interface.devices.device import DeviceError, Driver, Motor
from firmware_interface.devices.kinds import KINDS
from firmware_interface.devices.lines import Line, Switchboard, Wire, opened
from firmware_interface.devices.settings import DeviceSettings, SensorSettings
from firmware_interface.devices.steps import NEVER, Outcome, Steps, alongside, together
from firmware_interface.links.addresses import parsed_address
from firmware_interface.links.errors import LinkSetupError


@dataclass(frozen=True)
class Inventory:
    ports: Mapping[str, str]  # URLs
    devices: Mapping[str, DeviceSettings]

    def wire(self, port: str) -> Wire:
        wire = parsed_address(self.ports[port])
        if not isinstance(wire, Wire):
            raise LinkSetupError("is no port for a device; use serial:// or can://")
        return wire

    def by_port(self) -> Iterator[tuple[str, dict[str, DeviceSettings]]]:
        """The ports that are in use, and the devices on each."""
        for port in self.ports:
            if devices := {name: x for name, x in self.devices.items() if x.port == port}:
                yield port, devices

    def plain(self) -> dict[str, Any]:
        devices = {name: settings.model_dump() for name, settings in self.devices.items()}
        return {"ports": dict(self.ports), "devices": devices}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        tables = plain["devices"].items()
        return cls(plain["ports"], {name: KINDS[x["driver"]].settings(**x) for name, x in tables})


class Bench:
    """Opens what it can; `unopened` says why not the rest. Only `driven` motors are armed."""

    def __init__(
        self, inventory: Inventory, board: Switchboard, driven: tuple[str, ...] = ()
    ) -> None:
        self.drivers: dict[str, Driver[Any]] = {}
        self.unopened: dict[str, str] = {}
        for port, devices in inventory.by_port():
            try:
                line = Line(board, opened(wire := inventory.wire(port)), wire)
            except LinkSetupError as error:
                self.unopened |= dict.fromkeys(devices, f"{inventory.ports[port]} {error}")
                continue
            self.drivers |= {
                name: KINDS[settings.driver].driver(name, settings, line)
                for name, settings in devices.items()
            }
        self.motors = {
            name: x for name, x in self.drivers.items() if name in driven and isinstance(x, Motor)
        }
        self._needed = [
            x
            for x in self.drivers.values()
            if not (isinstance(x.settings, SensorSettings) and x.settings.optional)
        ]
        self._serving = together(driver.serve() for driver in self.drivers.values())

    def attended(self, procedure: Steps[Outcome]) -> Steps[Outcome]:
        """With the sensors being read meanwhile."""
        return alongside(procedure, self._serving)

    def prepare(self, patience_s: float) -> Steps[None]:
        """No motor is touched until every device has answered."""
        yield from together(driver.connect(patience_s) for driver in self.drivers.values())
        yield from together(motor.prove_safe() for motor in self.motors.values())

    def drive(self) -> Steps[None]:
        """Ends only with a `DeviceError`."""
        return together([self._watch(), *(motor.drive() for motor in self.motors.values())])

    @property
    def is_engaged(self) -> bool:
        return all(motor.is_engaged for motor in self.motors.values())

    def _watch(self) -> Steps[None]:
        while True:
            for driver in self._needed:
                driver.check()
            yield NEVER

    def troubles(self) -> list[str]:
        return [f"{name}: {text}" for name, x in self.drivers.items() if (text := x.trouble())]

    def stop(self) -> Steps[list[str]]:
        """All motors at once. Returns what went wrong; one's failure never holds up another."""
        return _each({name: motor.stop() for name, motor in self.motors.items()})

    def rescue(self, patience_s: float) -> Steps[list[str]]:
        """Stop motors that another process was driving when it died."""

        def rescued(motor: Motor[Any]) -> Steps[None]:
            yield from motor.connect(patience_s)
            motor.adopt()
            yield from motor.stop()

        return _each({name: rescued(motor) for name, motor in self.motors.items()})


def failure_of(error: Exception, name: str) -> str:
    return str(error) if isinstance(error, DeviceError) else f"{name} failed with {error!r}"


def _each(procedures: Mapping[str, Steps[None]]) -> Steps[list[str]]:
    failures = []

    def contained(name: str) -> Steps[None]:
        try:
            yield from procedures[name]
        except Exception as error:  # even a driver's own bug
            failures.append(failure_of(error, f"{name}: its driver"))

    yield from together(map(contained, procedures))
    return failures
