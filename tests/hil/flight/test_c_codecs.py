"""The Python codecs' own tests, run on the C codecs under the sanitizers."""

import struct
import subprocess
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from cobs import cobs

import hil
from firmware_interface.links.messages import Kind, Message
from firmware_interface.links.serial_framing import SerialCodec
from hil.rig.description import example_messages
from tests.firmware_interface import test_codecs as python_tests
from tests.hil.flight.harness import STRICT, generated, run
from tests.support import needs

PYTHON_CODECS = python_tests.CODECS | {"serial": partial(SerialCodec, python_tests.SAIL)}
SANITIZERS = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
HEAD, COUNT = struct.Struct("=5Q"), struct.Struct("=I")
SAMPLES = (Kind.COMMAND, Kind.MEASUREMENT)
every_codec = python_tests.every_codec


class CCodec:
    """Each answer must also be that of the Python codec."""

    def __init__(self, driver, name):
        self._driver, self._python = driver, PYTHON_CODECS[name]()
        self._ask(b"n", bytes([list(PYTHON_CODECS).index(name)]))

    def encode(self, message):
        body = np.array(message.values).tobytes() + message.text.encode(errors="replace")
        frames = self._ask(b"e", HEAD.pack(*message[:5]) + body)
        assert frames == self._python.encode(message)
        return frames

    def decode(self, frame):
        messages = [self._message(block) for block in self._ask(b"d", frame)]
        assert repr(messages) == repr([_as_floats(x) for x in self._python.decode(frame)])
        assert self.rejected == self._python.rejected
        return messages

    def _message(self, block):
        (kind, *head), body = HEAD.unpack_from(block), block[HEAD.size :]
        if kind in SAMPLES:
            return Message(Kind(kind), *head, tuple(np.frombuffer(body).tolist()))
        return Message(Kind(kind), *head, text=body.decode(errors="replace"))

    def _ask(self, letter, block):
        self._driver.stdin.write(letter + COUNT.pack(len(block)) + block)
        self._driver.stdin.flush()
        blocks = [self._driver.stdout.read(size) for size in iter(self._count, 0xFFFFFFFF)]
        self.rejected = self._count()
        return blocks

    def _count(self):
        word = self._driver.stdout.read(COUNT.size)
        assert word, self._driver.stderr.read().decode()
        return COUNT.unpack(word)[0]


def _as_floats(message):
    return message._replace(values=tuple(map(float, message.values)))


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    needs("gcc")
    folder = tmp_path_factory.mktemp("codecs")
    generated(hil.load_scenario("sail-slew"), folder)
    sources = Path(__file__).with_name("codec_driver.c"), "codec.c", "can_codec.c", "wire.c"
    run(*STRICT, *SANITIZERS, "-g", "-I.", *sources, "-lm", "-o", "driver", cwd=folder)
    return folder / "driver"


@pytest.fixture(autouse=True)
def codecs(program, monkeypatch):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    # The codecs allocate nothing, and the leak checker cannot run in every container.
    with subprocess.Popen([program], env={"ASAN_OPTIONS": "detect_leaks=0"}, **pipes) as driver:
        in_c = {name: partial(CCodec, driver, name) for name in PYTHON_CODECS}
        monkeypatch.setattr(python_tests, "CODECS", in_c)
        yield in_c
        assert driver.communicate(timeout=60) == (b"", b"")
        assert driver.returncode == 0


def test_the_documented_vectors():
    python_tests.test_the_documented_vectors_decode_and_follow_the_documented_rules()


@every_codec
def test_what_is_sent_arrives(name):
    python_tests.test_what_is_sent_arrives(name)


@every_codec
def test_damage_never_gives_a_wrong_message(name):
    python_tests.test_damage_never_gives_a_wrong_message_and_costs_no_later_one(name)


def test_serial_finds_its_place(codecs, monkeypatch):
    monkeypatch.setattr(python_tests, "SerialCodec", lambda _: codecs["serial"]())
    python_tests.test_serial_finds_its_place_however_the_bytes_are_split_joined_or_surrounded()


@pytest.mark.slow
@every_codec
def test_a_flood_of_noise(name):
    python_tests.test_a_flood_of_noise_gives_nothing_and_takes_no_memory(name)


@pytest.mark.parametrize("ticks_apart", [1, 256])
def test_can_never_mixes_ticks(ticks_apart):
    python_tests.test_can_never_assembles_a_sample_from_two_ticks(ticks_apart)


def test_can_quantises_and_overflows_alike(codecs):
    python_tests.test_can_keeps_its_stated_quantisation_and_passes_nan_and_overflow_on_to_the_checks()
    codec, sample = codecs["can"](), example_messages(python_tests.SAIL)[1]
    for age in (np.nan, -1.0, 0.00005, 0.00015, 1677.7214, 1677.72146, 1e300):
        aged = sample._replace(values=tuple(age if x == 0.25 else x for x in sample.values))
        assert len(python_tests.decoded(codec, codec.encode(aged))) == 1


@every_codec
def test_text_at_the_ends_of_cobs_blocks_and_past_the_limit(codecs, name):
    codec, full = codecs[name](), 2**64 - 1  # a header with no zero in it
    for size in (233, 234, 235, 487, 488, 489, 1200, 1201, 5000):
        frames = codec.encode(Message(Kind.END, 0xFFFF, 2**32 - 1, full, 1, text="x" * size))
        (arrived,) = python_tests.decoded(codec, frames)
        assert arrived.text == "x" * min(size, 1200)


@pytest.mark.parametrize("name", ["packet", "serial"])
def test_a_good_checksum_does_not_excuse_a_bad_kind_or_length(codecs, name):
    codec, accepted = codecs[name](), set()
    for kind in (0, 3, 4, 5, 7, 255):
        for size in (0, 15, 16, 39, 40, 41, 131, 132, 133, 1216, 1217):
            packet = bytes([kind]) * size
            packet += struct.pack("<I", zlib.crc32(packet))
            if codec.decode(packet if name == "packet" else cobs.encode(packet) + b"\0"):
                accepted.add((kind, size))
    texts = {(5, size) for size in (16, 39, 40, 41, 131, 132, 133, 1216)}
    assert accepted == {(3, 40), (4, 132), *texts}


def test_can_text_that_claims_any_length_or_number_of_frames(codecs):
    codec, dice = codecs["can"](), np.random.default_rng(1)
    for count in (1, 2, 5, 254, 255):
        for index in range(count):
            assert codec.decode(bytes([0, 6, count, index, count]) + dice.bytes(5)) == []
    assert codec.rejected == 5
