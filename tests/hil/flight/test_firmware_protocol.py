"""The host's build of the firmware, against a rig whose every word is scripted."""

import math
import time
from contextlib import closing

import pytest

import hil
from firmware_interface.links.handshake import Greeting
from firmware_interface.links.link import Link
from firmware_interface.links.messages import Kind, Message
from firmware_interface.links.serial_framing import SerialCodec
from hil.flight.firmware_port import FirmwarePort
from hil.safety import guard_of
from hil.scenario.resolved import assembled, plan_of
from tests.hil.flight.harness import generated, run
from tests.support import needs

SCENARIO = hil.load_scenario("sail-detumble")
INTERFACE = plan_of(SCENARIO).interface
GREETING = Greeting.of(INTERFACE, "packet").text
PATIENT = {"link.connect_s": 120, "link.timeout_s": 120}


def sample(gyro_x=0.0):
    return gyro_x, 0.001, 0, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 8e4, 1, 0


@pytest.fixture(scope="module")
def builds(tmp_path_factory):
    """Folders by their settings."""
    needs("cc", "make")
    settings = {
        "patient": (PATIENT | {"duration_s": 0.05}, False),
        "hasty": ({"link.connect_s": 3, "link.timeout_s": 0.3}, False),
        "paced": (PATIENT | {"realtime.speed": 0.2}, True),
    }
    folders = {name: tmp_path_factory.mktemp(name) for name in settings}
    for name, (overrides, realtime) in settings.items():
        generated(hil.load_scenario("sail-detumble", overrides), folders[name], realtime=realtime)
        assert run("make", "host", "CFLAGS=-O0", cwd=folders[name]).stderr == ""
    return folders


class ScriptedRig:
    def __init__(self, folder):
        self.port = FirmwarePort()
        self.port.start(["build/firmware"], folder)
        self._link = Link(self.port, SerialCodec(INTERFACE), eager=False)
        self.hello = self.hear(Kind.HELLO)

    def hear(self, kind, sequence=0):
        """The first message of that kind from that tick on; repeats of earlier ones are passed."""
        while True:
            message = self._link.receive(60)
            if message.kind == kind and message.sequence >= sequence:
                return message

    def say(self, kind, sequence=0, state=0, session=None, **body):
        self._link.send(Message(kind, session or self.hello.session, sequence, 0, state, **body))

    def answer(self, tick, values=None):
        command = self.hear(Kind.COMMAND, tick)
        self.say(Kind.MEASUREMENT, command.sequence, 1, values=values or sample())
        return command

    def stopped(self):
        stop = self.hear(Kind.STOP)
        self.say(Kind.END)
        return stop

    def close(self):
        self.port.close()

    @property
    def fault(self):
        self.close()
        return self.port.said.partition("fault=")[2].strip()


@pytest.fixture
def rig(builds):
    with closing(ScriptedRig(builds["patient"])) as scripted:
        yield scripted


def test_a_run_is_safe_at_first_asks_again_ignores_strangers_and_ends_well(rig):
    assert rig.hello.text == GREETING
    rig.say(Kind.WELCOME, text=f"maker;us\n{GREETING}truth;none".replace("\n", "\r\n"))
    first = rig.answer(0)
    assert (first.state, first.values) == (0, (0, 0, 0))

    wild = sample(gyro_x=9)
    asked = rig.hear(Kind.COMMAND, 1)
    rig.say(Kind.MEASUREMENT, 0, values=wild)
    rig.say(Kind.MEASUREMENT, 2, values=wild)
    rig.say(Kind.MEASUREMENT, 1, session=rig.hello.session % 65535 + 1, values=wild)
    rig.say(Kind.END, state=1, session=rig.hello.session % 65535 + 1)
    rig.port.send([b"\x07noise" * 400])
    assert rig.answer(1) == asked
    assert (asked.state, asked.time_ns) == (1, 10_000_000)

    assert [rig.answer(tick).sequence for tick in (2, 3, 4)] == [2, 3, 4]
    stop = rig.stopped()
    assert (stop.sequence, stop.state, stop.text) == (5, 0, "")
    assert rig.fault == ""


@pytest.mark.parametrize(
    "value", [9.0, -5.0004, 99.996, 1234.56, 99995.1, -1.23456e200, math.inf, -math.inf, math.nan]
)
def test_a_trip_stops_the_run_in_the_python_controllers_words(rig, value):
    rig.say(Kind.WELCOME, text=GREETING)
    rig.answer(0)
    rig.answer(1, sample(value))
    stop, reason = rig.stopped(), next(guard_of(assembled(SCENARIO)).reasons(value))
    assert (stop.sequence, stop.state) == (2, 1)
    assert stop.text == rig.fault == f"safety trip at 0.01 s: {reason}"


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("gyrosail;1", "gyrosail;2", "protocol version"),
        ("10000000", "1000000", "rate_hz"),
        ("packet", "can", "layout"),
        ("N m;", "mN m;", "commands"),
        ("measurement;gyro_rate;rad/s;x,y,z\n", "", "measurements"),
        ("N m s;\n", "N m s;\nmeasurement;more;m;\n", "measurements"),
    ],
)
def test_it_refuses_a_rig_that_differs(rig, old, new, complaint):
    rig.say(Kind.WELCOME, text=GREETING.replace(old, new))
    stop = rig.stopped()
    assert (stop.sequence, stop.state) == (0, 1)
    assert complaint in rig.fault


@pytest.mark.parametrize("ticks", [0, 2, 5])
def test_the_rigs_own_fault_ends_the_run_however_long_its_text(rig, ticks):
    rig.say(Kind.WELCOME, text=GREETING)
    for tick in range(ticks):
        rig.answer(tick)
    rig.say(Kind.END, state=1, text="too hot" + "!" * 1100)
    assert rig.fault.startswith("the rig says: too hot!")


def test_it_gives_up_on_a_rig_that_is_absent_or_falls_silent(builds):
    with (
        closing(ScriptedRig(builds["hasty"])) as absent,
        closing(ScriptedRig(builds["hasty"])) as silent,
    ):
        silent.say(Kind.WELCOME, text=GREETING)
        assert "fell silent" in silent.hear(Kind.STOP).text
        assert "no rig answered" in absent.hear(Kind.STOP).text


def test_in_real_time_it_keeps_pace_and_trips_on_a_sample_that_grows_old(builds):
    with closing(ScriptedRig(builds["paced"])) as rig:
        assert Greeting.parsed(rig.hello.text).speed == 0.2
        welcomed = time.monotonic()
        rig.say(Kind.WELCOME, text=GREETING)
        answered = rig.answer(0).sequence
        stop = rig.stopped()
        assert "gyro_rate has no valid sample in 0." in stop.text
        assert stop.sequence > answered + 50  # its limit is 0.5 s
        assert time.monotonic() - welcomed > (stop.sequence - 1) * 0.05
