"""Real ptys and sockets, and the traps that pyserial, python-can and pyzmq lay around them."""

import os
import re
import shutil
import time
from contextlib import ExitStack, closing
from pathlib import Path

import can
import pytest

import hil
from firmware_interface.links.addresses import CanAddress, check_capacity, parsed_address
from firmware_interface.links.can_port import CanPort
from firmware_interface.links.errors import LinkDownError, LinkSetupError
from firmware_interface.links.link import Link, codec_for, open_port
from firmware_interface.links.messages import Kind, Message
from firmware_interface.links.zmq_port import create_keys
from hil.rig.cable import cable
from hil.rig.demo import LinkKind, bench_link
from hil.rig.description import example_messages
from hil.scenario.resolved import plan_of

SAIL = plan_of(hil.load_scenario("sail-slew")).interface
COMMAND, MEASUREMENT, _ = example_messages(SAIL)
PTY_URLS = ["serial://{}", "can://slcan/{}", "can://serial/{}"]


@pytest.fixture
def opened():
    with ExitStack() as held:

        def link(url, listen=False):
            address = parsed_address(url)
            port = held.enter_context(closing(open_port(address, listen)))
            return Link(port, codec_for(address, SAIL))

        yield link


def delivered(sender, receiver, message, tries=100):
    for _ in range(tries):
        sender.send(message)
        if arrived := receiver.receive(0.05):
            return arrived
    return None


@pytest.mark.parametrize("kind", LinkKind)
def test_messages_cross_both_ways_in_order_and_none_is_conflated(opened, kind):
    with bench_link(kind) as (rig_url, controller_url):
        rig, controller = opened(rig_url, listen=True), opened(controller_url)
        hello = Message(Kind.HELLO, 1, text="x" * 1000)
        assert delivered(controller, rig, hello) == hello
        replies = [MEASUREMENT._replace(sequence=number) for number in range(5)]
        for reply in replies:
            rig.send(reply)
        assert [controller.receive(5) for _ in replies] == replies


@pytest.mark.parametrize("url", PTY_URLS)
def test_a_port_finds_its_place_after_noise_half_lines_and_acknowledgements(opened, url):
    noise = b"\xff\xfe\xaa\x01t60\rt6028FF\r\r\a\az\rtXYZ8\r\xaa" + bytes(range(256)) + b"t603"
    with cable(Path("a").absolute(), Path("b").absolute()):
        rig, controller = (opened(url.format(Path(end).absolute())) for end in "ab")
        Path("b").write_bytes(noise)
        assert rig.receive(0.1) is None
        assert delivered(controller, rig, COMMAND, tries=20) == COMMAND


@pytest.mark.parametrize("url", PTY_URLS)
def test_an_unplugged_port_raises_one_kind_of_error(opened, url):
    with cable(Path("a").absolute(), Path("b").absolute()):
        link = opened(url.format(Path("a").absolute()))
    with pytest.raises(LinkDownError):
        delivered(link, link, COMMAND)


@pytest.mark.parametrize("url", PTY_URLS[:2])
def test_sending_never_blocks_on_a_port_that_nobody_reads(opened, url):
    master, port = os.openpty()
    link = opened(url.format(os.ttyname(port)))
    for _ in range(5000):
        link.send(MEASUREMENT)
    assert 0 < len(os.read(master, 1 << 20)) < 5000 * 100
    os.close(master)
    os.close(port)


def test_can_frames_have_11_bit_ids_and_a_full_queue_only_drops_them():
    address = CanAddress("virtual", "full", 500_000, None, 0x600)
    with can.Bus("full", "virtual", rx_queue_size=2) as other, closing(CanPort(address)) as port:
        Link(port, codec_for(address, SAIL)).send(COMMAND)
        frames = list(iter(lambda: other.recv(0), None))
    assert [(x.arbitration_id, x.is_extended_id) for x in frames] == [
        (0x602, False),
        (0x603, False),
    ]


def test_zeromq_keeps_nothing_for_an_absent_peer(opened):
    url = f"zmq+ipc://{Path('s')}"
    controller = opened(url)
    controller.send(COMMAND._replace(sequence=1))
    rig = opened(url, listen=True)
    time.sleep(0.2)
    assert delivered(controller, rig, COMMAND) == COMMAND


def test_a_listener_takes_neither_a_file_nor_another_listeners_socket(opened):
    Path("notes").write_text("kept")
    with pytest.raises(LinkSetupError, match="is a file, not a socket"):
        opened("zmq+ipc://notes", listen=True)
    assert Path("notes").read_text() == "kept"
    opened("zmq+ipc://s", listen=True)
    with pytest.raises(LinkSetupError, match="another program is listening"):
        opened("zmq+ipc://s", listen=True)


def test_curve_admits_only_the_controller_whose_key_the_rig_has(opened):
    create_keys(Path("ours"))
    create_keys(Path("theirs"))
    shutil.copy("ours/rig.key", "theirs/rig.key")
    with bench_link(LinkKind.TCP) as (url, _):
        rig = opened(f"{url}?keys=ours", listen=True)
        assert delivered(opened(url), rig, COMMAND, tries=8) is None
        assert delivered(opened(f"{url}?keys=theirs"), rig, COMMAND, tries=8) is None
        assert delivered(opened(f"{url}?keys=ours"), rig, COMMAND) == COMMAND
    assert Path("ours/rig.key_secret").stat().st_mode & 0o077 == 0


def test_addresses_are_on_loopback_unless_they_say_otherwise():
    assert parsed_address("zmq+tcp://:5555").endpoint == "tcp://127.0.0.1:5555"
    assert parsed_address("zmq+tcp://*:5555?insecure=true").endpoint == "tcp://*:5555"
    assert parsed_address("zmq+tcp://*:5555?keys=k").keys == Path("k")
    assert parsed_address("can://slcan/dev/ttyACM0").channel == "/dev/ttyACM0"


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("zmq+tcp://*:5555", "is not on loopback"),
        ("zmq+tcp://rig.invalid:5555?insecure=false", "is not on loopback"),
        ("zmq+tcp://127.0.0.1", "must end in a port"),
        ("tcp://127.0.0.1:5555", "is not a link; write zmq+tcp://"),
        ("serial://port?baud=fast", "baud=fast, but that must be a positive whole number"),
        ("serial://port?baudrate=9600", "unknown option baudrate"),
        ("can://socketcan", "names no channel"),
        ("can://virtual/0", "reaches only its own process"),
        ("can://udp_multicast/group", "crosses the network unprotected"),
    ],
)
def test_a_bad_address_is_refused_before_anything_is_opened(url, message):
    with pytest.raises(LinkSetupError, match=re.escape(message)):
        parsed_address(url)


def test_a_missing_or_taken_port_is_named(opened):
    with pytest.raises(LinkSetupError, match="no such port"):
        opened("serial://missing")
    with pytest.raises(LinkSetupError, match="cannot be opened"):
        opened("can://no_such_interface/0")
    with cable(Path("a"), Path("b")):
        opened("serial://a")
        with pytest.raises(LinkSetupError, match="another program has the port"):
            opened("serial://a")


@pytest.mark.parametrize(
    ("url", "cure", "bits"),
    [
        ("serial://p?baud=115200", "baud=460800", 10 * (47 + 139) / 115_200),
        ("can://c/0?bitrate=250000", "bitrate=500000", 17 * 135 / 250_000),
    ],
)
def test_a_rate_that_the_link_cannot_carry_is_refused_with_what_would_fit(url, cure, bits):
    with pytest.raises(
        LinkSetupError, match=f"cannot carry 100 ticks a second.* or use {cure}"
    ) as error:
        check_capacity(parsed_address(url), SAIL, speed=0)
    fits = float(re.search(r"lower rate_hz to ([\d.]+)", str(error.value))[1])
    assert fits == pytest.approx(0.8 / bits, abs=0.1)
    check_capacity(parsed_address(url), SAIL, speed=fits / 100)
    check_capacity(parsed_address(f"{url.partition('?')[0]}?{cure}"), SAIL, speed=1)
