"""Link URLs, and whether a link can carry a loop."""

import ipaddress
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, unquote

from firmware_interface.links.can_layout import DEFAULT_BASE_ID, can_layouts
from firmware_interface.links.errors import LinkSetupError
from firmware_interface.links.messages import Interface, Kind

FORMS = (
    "zmq+tcp://127.0.0.1:5555, zmq+ipc://PATH, serial://PORT?baud=N "
    "or can://INTERFACE/CHANNEL?bitrate=N"
)
# A request and its reply must both cross within a tick, and leave the rest for the two ends.
MAX_LOAD = 0.8
BAUD_RATES = (9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600, 2_000_000, 3_000_000)
CAN_BIT_RATES = (125_000, 250_000, 500_000, 1_000_000)


@dataclass(frozen=True)
class ZmqAddress:
    endpoint: str
    keys: Path | None = None
    layout = "packet"


@dataclass(frozen=True)
class SerialAddress:
    port: str
    baud: int
    parity: str = "none"
    stop_bits: int = 1
    layout = "packet"

    @property
    def byte_s(self) -> float:
        return (9 + (self.parity != "none") + self.stop_bits) / self.baud


@dataclass(frozen=True)
class CanAddress:
    interface: str
    channel: str
    bitrate: int
    data_bitrate: int | None  # CAN FD has one
    base_id: int
    options: dict[str, str | float | bool] = field(default_factory=dict)

    @property
    def fd(self) -> bool:
        return self.data_bitrate is not None

    def frame_s(self, length: int) -> float:
        """With the most stuff bits that a frame can need, and the gap after it."""
        if self.data_bitrate is None:
            return (55 + 10 * length) / self.bitrate
        return 34 / self.bitrate + (38 + 10 * length) / self.data_bitrate

    @property
    def layout(self) -> str:
        return "can-fd" if self.fd else "can"


Address = ZmqAddress | SerialAddress | CanAddress


def parsed_address(url: str) -> Address:
    scheme, _, rest = url.partition("://")
    place, _, query = rest.partition("?")
    options = dict(parse_qsl(query, keep_blank_values=True))
    parsers: dict[str, Callable[[str, dict[str, str]], Address]] = {
        "zmq+tcp": _tcp,
        "zmq+ipc": _ipc,
        "serial": _serial,
        "can": _can,
    }
    if scheme not in parsers or not place:
        raise LinkSetupError(f"is not a link; write {FORMS}")
    address = parsers[scheme](unquote(place), options)
    if options:
        raise LinkSetupError(f"has the unknown option {next(iter(options))}; write {FORMS}")
    return address


def _tcp(place: str, options: dict[str, str]) -> ZmqAddress:
    host, _, port = place.rpartition(":")
    if not (port.isdecimal() and 0 < int(port) < 65536):
        raise LinkSetupError("must end in a port from 1 to 65535, as in zmq+tcp://127.0.0.1:5555")
    host = "127.0.0.1" if host in ("", "localhost") else host
    keys, insecure = options.pop("keys", None), _flag(options, "insecure")
    if not (_is_loopback(host) or keys or insecure):
        raise LinkSetupError(
            "is not on loopback, so anyone on the network could drive the rig; add ?keys=DIR "
            "(from `gyrosail keys DIR`), or ?insecure=true on a network that you trust"
        )
    return ZmqAddress(f"tcp://{host}:{port}", Path(keys) if keys else None)


def _ipc(place: str, options: dict[str, str]) -> ZmqAddress:
    return ZmqAddress(f"ipc://{place}")


def _serial(place: str, options: dict[str, str]) -> SerialAddress:
    if "://" in place:
        raise LinkSetupError("must name a local port, as in serial:///dev/ttyACM0")
    parity = _one_of(options, "parity", ("none", "even", "odd"))
    stop_bits = int(_one_of(options, "stop_bits", ("1", "2")))
    return SerialAddress(place, _whole(options, "baud", 921_600), parity, stop_bits)


def _can(place: str, options: dict[str, str]) -> CanAddress:
    interface, _, channel = place.partition("/")
    if not channel:
        raise LinkSetupError("names no channel; write can://socketcan/can0, for instance")
    if interface == "virtual":
        raise LinkSetupError("reaches only its own process; try `gyrosail demo --link can`")
    if not _flag(options, "insecure") and (interface == "udp_multicast" or "://" in channel):
        raise LinkSetupError("crosses the network unprotected; add ?insecure=true to allow that")
    if channel.startswith("dev/") and not os.path.lexists(channel):
        channel = f"/{channel}"
    fd = _flag(options, "fd") or "data_bitrate" in options
    address = CanAddress(
        interface,
        channel,
        bitrate=_whole(options, "bitrate", 500_000),
        data_bitrate=_whole(options, "data_bitrate", 2_000_000) if fd else None,
        base_id=_whole(options, "id", DEFAULT_BASE_ID),
        options={name: _guessed(value) for name, value in options.items()},
    )
    options.clear()  # the rest are python-can's
    return address


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def _whole(options: dict[str, str], name: str, default: int) -> int:
    text = options.pop(name, str(default))
    try:
        if 0 < (number := int(text, 0)) < 2**31:
            return number
    except ValueError:
        pass
    raise LinkSetupError(f"has {name}={text}, but that must be a positive whole number")


def _one_of(options: dict[str, str], name: str, choices: tuple[str, ...]) -> str:
    """The first choice is the default."""
    if (text := options.pop(name, choices[0])) not in choices:
        raise LinkSetupError(f"has {name}={text}, but that must be {' or '.join(choices)}")
    return text


def _flag(options: dict[str, str], name: str) -> bool:
    text = options.pop(name, "false")
    if text.lower() not in ("true", "false", "1", "0"):
        raise LinkSetupError(f"has {name}={text}, but that must be true or false")
    return text.lower() in ("true", "1")


def _guessed(text: str) -> str | float | bool:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)


def exchange_seconds(address: Address, interface: Interface) -> float:
    """How long a request and its reply occupy the wire, at worst."""
    if isinstance(address, SerialAddress):
        from firmware_interface.links.serial_framing import SerialCodec

        sizes = map(SerialCodec(interface).size, (Kind.COMMAND, Kind.MEASUREMENT))
        return sum(sizes) * address.byte_s
    if isinstance(address, ZmqAddress):
        return 0.0
    layouts = can_layouts(interface, address.base_id, address.fd).values()
    return sum(address.frame_s(length) for layout in layouts for length in layout.lengths)


def check_capacity(address: Address, interface: Interface, speed: float) -> None:
    rate_hz = (speed or 1) * 1e9 / interface.period_ns
    load = rate_hz * exchange_seconds(address, interface)
    if load <= MAX_LOAD or isinstance(address, ZmqAddress):
        return
    if isinstance(address, SerialAddress):
        option, now, usual = "baud", address.baud, list(BAUD_RATES)
    else:
        option, now, usual = "bitrate", address.bitrate, [] if address.fd else list(CAN_BIT_RATES)
    enough = [f"{option}={rate}" for rate in usual if rate >= now * load / MAX_LOAD]
    other = "a faster link" if option == "baud" or not usual else "fd=true"
    top = MAX_LOAD * rate_hz / load / (speed or 1)
    raise LinkSetupError(
        f"cannot carry {rate_hz:g} ticks a second: they need {load:.0%} of its time, and the limit "
        f"is {MAX_LOAD:.0%}; lower rate_hz to {math.floor(top * 10) / 10:g}, "
        f"or use {enough[0] if enough else other}"
    )
