"""From a URL to an open link, with errors that name the URL."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from firmware_interface.links.addresses import Address, check_capacity, parsed_address
from firmware_interface.links.errors import LinkSetupError
from firmware_interface.links.link import Link, codec_for, open_port
from firmware_interface.links.messages import Interface
from hil.errors import InputError
from hil.faults.link import FaultyPort
from hil.scenario.plan import Plan


@contextmanager
def naming(url: str) -> Iterator[None]:
    try:
        yield
    except LinkSetupError as error:
        raise InputError(f"{url} {error}") from error


def usable_address(url: str, interface: Interface, speed: float) -> Address:
    with naming(url):
        address = parsed_address(url)
        check_capacity(address, interface, speed)
        codec_for(address, interface)
    return address


@contextmanager
def open_link(
    url: str, address: Address, plan: Plan, listen: bool
) -> Iterator[tuple[Link, FaultyPort]]:
    with naming(url):
        port = FaultyPort(open_port(address, listen))
    with closing(port):
        # Polling at a real-time priority would starve the threads that deliver the reply.
        eager = plan.settings.realtime.priority is None
        yield Link(port, codec_for(address, plan.interface), eager), port
