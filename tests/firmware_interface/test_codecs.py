import itertools
import math
import re
import struct
import sys
import zlib
from dataclasses import replace

import cantools
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hil
from firmware_interface.links.can_framing import SETS_KEPT, CanCodec
from firmware_interface.links.can_layout import dbc_text
from firmware_interface.links.handshake import Greeting, differences
from firmware_interface.links.messages import Kind, Message, PacketCodec
from firmware_interface.links.serial_framing import SerialCodec
from hil.rig.description import example_messages
from hil.scenario.resolved import plan_of
from tests.support import ROOT

SAIL = plan_of(hil.load_scenario("sail-slew")).interface
CODECS = {
    "packet": lambda: PacketCodec(SAIL),
    "serial": lambda: SerialCodec(SAIL),
    "can": lambda: CanCodec(SAIL, 0x600, fd=False),
    "can-fd": lambda: CanCodec(SAIL, 0x600, fd=True),
}
every_codec = pytest.mark.parametrize("name", CODECS)
many = settings(max_examples=120)

BY_ROLE = {
    "value": st.floats(width=32, allow_nan=False, min_value=-(2.0**126), max_value=2.0**126),
    "valid": st.sampled_from([0.0, 1.0]),
    "age": st.integers(0, 10**6).map(lambda count: count * 1e-4),
}


@st.composite
def messages(draw):
    kind = draw(st.sampled_from(Kind))
    head = [draw(st.integers(0, 2**bits - 1)) for bits in (16, 32, 56, 1)]
    if kind in (Kind.COMMAND, Kind.MEASUREMENT):
        return Message(kind, *head, tuple(draw(BY_ROLE[x.role]) for x in SAIL.fields(kind)))
    return Message(kind, *head, text=draw(st.text(max_size=60)))


def decoded(codec, frames):
    return [message for frame in frames for message in codec.decode(frame)]


def held_bytes(codec):
    sets = getattr(codec, "_sets", {}).values()
    return sys.getsizeof(getattr(codec, "_partial", b"")) + sum(len(x) * 64 for x in sets)


@every_codec
@many
@given(st.lists(messages(), max_size=4))
def test_what_is_sent_arrives(name, sent):
    codec = CODECS[name]()
    assert decoded(codec, [frame for x in sent for frame in codec.encode(x)]) == sent
    assert codec.rejected == 0


@many
@given(st.lists(messages(), max_size=4), st.lists(st.integers(0, 600)), st.binary(max_size=3000))
def test_serial_finds_its_place_however_the_bytes_are_split_joined_or_surrounded(sent, cuts, noise):
    codec = SerialCodec(SAIL)
    stream = b"".join(noise + codec.encode(x)[0] for x in sent)
    cuts = [0, *sorted(cuts), len(stream) + 600]
    assert decoded(codec, [stream[a:b] for a, b in itertools.pairwise(cuts)]) == sent


@every_codec
@many
@given(messages(), messages(), st.data())
def test_damage_never_gives_a_wrong_message_and_costs_no_later_one(name, first, later, data):
    codec = CODECS[name]()
    frames = codec.encode(first)
    index = data.draw(st.integers(0, len(frames) - 1))
    frame, place = frames[index], data.draw(st.integers(0, len(frames[index]) - 1))
    flipped = bytes([frame[place] ^ data.draw(st.integers(1, 255))])
    frames[index] = data.draw(
        st.sampled_from(
            [
                frame[:place],
                frame[:place] + flipped + frame[place + 1 :],
                frame * 2,
                frame + bytes(5000),
            ]
        )
    )
    assert set(decoded(codec, frames)) <= {first}
    # On CAN, leftovers under the same tag can spoil one attempt; the repeat then gets through.
    arrived = decoded(codec, codec.encode(later) * (3 if "can" in name else 1))
    assert later in arrived
    assert set(arrived) <= {first, later}


@every_codec
def test_a_flood_of_noise_gives_nothing_and_takes_no_memory(name):
    codec, dice = CODECS[name](), np.random.default_rng(0)
    for _ in range(20_000):
        frame = dice.integers(1, 256, dice.choice([3, 8, 8, 64, 900]), np.uint8).tobytes()
        if "can" in name:
            frame = struct.pack("<H", dice.integers(0x600, 0x614)) + frame
        assert codec.decode(frame) == []
    assert held_bytes(codec) < 256 * 64 * (SETS_KEPT + 1)


@pytest.mark.parametrize("ticks_apart", [1, 256])
@given(st.randoms())
def test_can_never_assembles_a_sample_from_two_ticks(ticks_apart, dice):
    codec, first = CODECS["can"](), example_messages(SAIL)[1]
    values = tuple(x if x in (1, 0.25) else 2 * x for x in first.values)
    second = first._replace(sequence=first.sequence + ticks_apart, values=values)
    frames = [x for x in (codec.encode(first) + codec.encode(second)) * 2 if dice.random() > 0.2]
    dice.shuffle(frames)
    assert set(decoded(codec, frames)) <= {first, second}


def test_can_keeps_its_stated_quantisation_and_passes_nan_and_overflow_on_to_the_checks():
    codec = CODECS["can"]()

    def through(*values):
        return decoded(codec, codec.encode(Message(Kind.COMMAND, 1, values=values)))[0].values

    assert through(math.pi, -1e-7, 82458.6) == pytest.approx([math.pi, -1e-7, 82458.6], rel=2**-24)
    assert through(math.nan, 1e300, -1e300) == pytest.approx(
        [math.nan, math.inf, -math.inf], nan_ok=True
    )


@pytest.mark.parametrize("fd", [False, True])
def test_cantools_decodes_our_frames_with_our_dbc(fd):
    database = cantools.database.load_string(dbc_text(SAIL, 0x600, fd), "dbc", strict=True)
    for message in example_messages(SAIL)[:2]:
        read = {}
        for frame in CanCodec(SAIL, 0x600, fd).encode(message):
            read |= database.decode_message(int.from_bytes(frame[:2], "little"), frame[2:])
        assert [read[x.name] for x in SAIL.fields(message.kind)] == pytest.approx(message.values)
        header = [read[name] for name in ("session", "sequence", "time_ns", "state", "tag")]
        assert header == [0x1234, 258, 2_580_000_000, 1, 2]  # plain integers, not named choices
    assert all(not x.is_extended_frame for x in database.messages)
    assert database.get_message_by_name("Measurement0").is_fd == fd


def test_the_documented_vectors_decode_and_follow_the_documented_rules():
    page = (ROOT / "docs/protocol-sail.md").read_text(encoding="utf-8")
    for name, make in CODECS.items():
        frames = []
        for word in " ".join(re.findall(rf"^{name} +(.+)$", page, re.MULTILINE)).split():
            can_id, _, data = word.rpartition("#")
            frames.append(
                (struct.pack("<H", int(can_id, 16)) if can_id else b"") + bytes.fromhex(data)
            )
        assert decoded(make(), frames) == example_messages(SAIL)
    body = struct.pack("<BBHIQ3d", 3, 1, 0x1234, 258, 2_580_000_000, -1 / 1024, 2 / 1024, -3 / 1024)
    assert f"packet  {body.hex()}{struct.pack('<I', zlib.crc32(body)).hex()}" in page


GYRO, *OTHERS = SAIL.measurements


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"period_ns": 10**6}, "(rate_hz) is 10000000 in the controller, but 1000000 in the rig"),
        ({"measurements": OTHERS}, "the rig has no measurement gyro_rate"),
        (
            {"measurements": (replace(GYRO, name="g"), *OTHERS)},
            "the controller has no measurement g",
        ),
        (
            {"measurements": (replace(GYRO, unit="deg/s"), *OTHERS)},
            "gyro_rate is rad/s in the contr",
        ),
        (
            {"measurements": (replace(GYRO, axes=("x",)), *OTHERS)},
            "is (x,y,z) in the controller, but (x)",
        ),
        ({"measurements": (*OTHERS, GYRO)}, "the order of the signals is"),
    ],
)
def test_the_handshake_names_what_differs(change, message):
    rig = Greeting.parsed(Greeting.of(replace(SAIL, **change), "packet").text)
    assert message in "; ".join(differences(Greeting.of(SAIL, "packet"), rig))


@given(st.text())
def test_the_handshake_bears_any_text_and_checks_the_version_first(text):
    ours = Greeting.of(SAIL, "packet", speed=0.1)
    assert Greeting.parsed(ours.text) == ours
    assert differences(ours, Greeting.parsed(text))
    newer = Greeting.parsed(ours.text.replace("gyrosail;1", "gyrosail;2"))
    assert differences(ours, newer) == [
        "the protocol version is 1 in the controller, but 2 in the rig"
    ]
