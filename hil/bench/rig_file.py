"""Read and check a rig file. Whether it suits a scenario is for `bindings` to say."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from firmware_interface.devices.bench import Inventory
from firmware_interface.devices.kinds import KINDS
from firmware_interface.devices.lines import Wire
from firmware_interface.devices.settings import DeviceSettings
from firmware_interface.links.addresses import FORMS, MAX_LOAD, SerialAddress
from firmware_interface.links.errors import LinkSetupError
from firmware_interface.tables import Table, key
from hil.errors import InputError, SettingError, suggestion
from hil.scenario.complaints import shown
from hil.scenario.loading import SHIPPED
from hil.text_files import read_text
from hil.toml_files import check_format, named, parsed, validated

FORMAT = 1


class BindingKeys(Table):
    channel: str = key(..., 'As "DEVICE.CHANNEL"')
    axis: Literal["x", "y", "z"] | None = key(None, "Of a vector, for a signal that has no axes")
    sign: Literal[1, -1] = key(1, "-1 if the device counts the other way")
    scale: float | None = key(None, "The signal's unit over the channel's", ge=1e-12, le=1e12)
    gear_ratio: float | None = key(None, "Turns of the motor for one of its load", ge=1e-6, le=1e6)
    offset: float = key(0.0, "The signal where the channel is 0")
    mounting_deg: list[float] | None = key(
        None, "Yaw, pitch and roll of the sensor on the body", min_length=3, max_length=3
    )
    reference_deg: list[float] | None = key(
        None, "Those of the fixed frame, from north, west and up", min_length=3, max_length=3
    )
    calibration: str | None = key(None, "A file from `calibrate`, in place of the device's scale")


class RigKeys(Table):
    format: int = key(FORMAT, "Version of the rig file's format")
    scenario: str | None = key(None, "Whose plant `emulate` puts behind the devices")
    truth: Literal["none", "simulation"] = key("none", "What the metrics take for the truth")
    emulator: str | None = key(None, "Written by `emulate`: how to reach its plant")
    ports: dict[str, str] = key({}, "URLs, by names of your own")
    devices: dict[str, dict[str, Any]] = key({}, "By names of your own")
    signals: dict[str, BindingKeys] = key({}, "By a signal's name, or that of one of its axes")


@dataclass(frozen=True)
class RigFile:
    source: str  # as the user named it
    path: Path
    keys: RigKeys
    inventory: Inventory

    def beside(self, name: str) -> Path:
        if "\0" in name:
            raise InputError(f"{self.source}: {shown(name)} is not a file's name")
        return self.path.parent / name


def shipped_rigs() -> dict[str, Path]:
    return {path.stem: path for path in sorted((SHIPPED / "rigs").glob("*.toml"))}


def is_link(rig: str) -> bool:
    return "://" in rig


def load_rig(source: str) -> RigFile:
    shipped = shipped_rigs()
    path = shipped.get(source, Path(source))
    if not os.path.lexists(path):
        raise InputError(
            f"{source}: no such file or shipped rig; {suggestion(source, shipped)}\n"
            f"A link, where one will do, is written {FORMS}"
        )
    with named(source):
        document = parsed(read_text(path))
        if "system" in document:
            raise SettingError("is a scenario, and not a rig file")
        check_format(document, FORMAT)
        keys = validated(RigKeys, document)
        if not keys.devices:
            raise SettingError("has no devices; add a table such as [devices.imu]")
        devices = {name: _device(name, table) for name, table in keys.devices.items()}
        inventory = Inventory(keys.ports, devices)
        if objections := [*_device_objections(inventory)] or [*_port_objections(inventory)]:
            raise SettingError(*objections)
    return RigFile(source, path.absolute(), keys, inventory)


def _device(name: str, table: dict[str, Any]) -> DeviceSettings:
    if not re.fullmatch(r"[\w-]{1,40}", name):
        raise SettingError(f"devices has {shown(name)}, but a name is letters, digits, _ and -")
    driver = table.get("driver")
    if not isinstance(driver, str) or driver not in KINDS:
        state = "missing" if driver is None else shown(driver)
        raise SettingError(f"devices.{name}.driver is {state}; {suggestion(str(driver), KINDS)}")
    return validated(KINDS[driver].settings, table, f"devices.{name}.")


def _device_objections(inventory: Inventory) -> Iterator[str]:
    for name, settings in inventory.devices.items():
        yield from (f"devices.{name}.{objection}" for objection in settings.objections())
        if settings.port not in inventory.ports:
            hint = suggestion(settings.port, inventory.ports) if inventory.ports else "add [ports]"
            yield f"devices.{name}.port is {shown(settings.port)}, which is not in ports; {hint}"


def _port_objections(inventory: Inventory) -> Iterator[str]:
    places: dict[str, str] = {}
    for port, devices in inventory.by_port():
        try:
            wire = inventory.wire(port)
        except LinkSetupError as error:
            yield f"ports.{port} {error}"
            continue
        if isinstance(wire, SerialAddress):
            place, speed = wire.port, "baud"
        else:
            place, speed = wire.channel, "bitrate"
        if (other := places.setdefault(place, port)) != port:
            yield f"ports.{port} and ports.{other} are both {place}; give its devices one name"
        elif not re.search(f"[?&]{speed}=", inventory.ports[port]):
            yield f"ports.{port} must give its speed, as in ?{speed}=N"
        elif unfit := list(_sharing_objections(port, wire, devices)):
            yield from unfit
        elif (load := sum(x.wire_share(wire) for x in devices.values())) > MAX_LOAD:
            yield (
                f"ports.{port} cannot carry {', '.join(devices)}: that needs {load:.0%} of its "
                f"time, and the limit is {MAX_LOAD:.0%}; lower rate_hz, or raise {speed}"
            )


def _sharing_objections(
    port: str, wire: Wire, devices: Mapping[str, DeviceSettings]
) -> Iterator[str]:
    first_name, first = next(iter(devices.items()))
    addresses: dict[object, str] = {}
    for name, settings in devices.items():
        address_key = settings.address_key
        if not isinstance(wire, settings.wire_kind):
            scheme = "serial" if settings.wire_kind is SerialAddress else "can"
            yield f"devices.{name} needs a {scheme}:// port, which ports.{port} is not"
        elif name != first_name and (address_key is None or settings.driver != first.driver):
            yield f"devices.{name} cannot share ports.{port} with {first_name}; give it its own"
        elif address_key and (
            (other := addresses.setdefault(getattr(settings, address_key), name)) != name
        ):
            yield f"devices.{name}.{address_key} is the same as that of {other}, on one port"
