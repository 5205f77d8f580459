"""The IR heads' driver and emulator, each with pymodbus at the other end."""

import asyncio
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from pymodbus.client import ModbusSerialClient
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

from firmware_interface.devices.bench import Bench
from firmware_interface.devices.device import DeviceError
from firmware_interface.devices.lines import Switchboard
from firmware_interface.devices.modbus.frames import framed
from hil.bench.emulation import EmulatedDevices
from hil.rig.cable import cable
from tests.devices.lab import HEAD, in_real_time, inventory

PATIENT = HEAD | {"reply_s": 10, "timeout_s": 60}


@contextmanager
def pymodbus_heads(units):
    async def listening():
        server = ModbusSerialServer(units, port="far", baudrate=115200)
        await server.serve_forever(background=True)
        return server

    with cable(Path("near"), Path("far")), closing(asyncio.new_event_loop()) as loop:
        server = loop.run_until_complete(listening())
        thread = threading.Thread(target=loop.run_forever)
        thread.start()
        try:
            yield {"serial": "serial://near?baud=115200"}
        finally:
            asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(60)
            loop.call_soon_threadsafe(loop.stop)
            thread.join()


def connected(devices, ports, patience_s=60):
    with closing(Switchboard()) as board:
        bench = Bench(inventory(devices, ports), board)
        board.carry_out(bench.attended(bench.prepare(patience_s)))
    return {name: driver.readings["distance"] for name, driver in bench.drivers.items()}


def test_heads_of_several_kinds_are_read_from_pymodbus_on_one_line():
    words = DataType.REGISTERS
    cases = [  # what the head holds, its keys, and the counts that mean a distance
        (12345, DataType.UINT16, {}, 12345),
        (-1500, DataType.INT16, {"type": "int16", "zero_m": 0.1, "no_target": []}, -1500),
        (-70000, DataType.INT32, {"type": "int32", "metres_per_count": -1e-6}, -70000),
        (101.25, DataType.FLOAT32, {"type": "float32", "metres_per_count": 1e-3}, 101.25),
        (
            [2, 1],
            words,
            {"type": "uint32", "low_word_first": True, "metres_per_count": 1e-6},
            65538,
        ),
        (9000, DataType.UINT16, {"table": "holding"}, 9000),
        ([9000, 0, 0b01], words, {"status_register": 12, "status_mask": 0b10}, 9000),
        ([9000, 0, 0b11], words, {"status_register": 12, "status_mask": 0b10}, None),
        (0xFFFF, DataType.UINT16, {"range_m": [0, 1]}, None),
        (0, DataType.UINT16, {}, None),
        (
            99.999,
            DataType.FLOAT32,
            {"type": "float32", "metres_per_count": 1e-3, "no_target": [99.999]},
            None,
        ),
        ([0x7FC0, 0], words, {"type": "float32"}, None),
    ]
    units, devices = [], {}
    for unit, (values, kind, keys, _) in enumerate(cases, start=1):
        units.append(SimDevice(unit, [SimData(10, values=values, datatype=kind)]))
        devices[f"head{unit}"] = PATIENT | {"unit": unit} | keys
    with pymodbus_heads(units) as ports:
        readings = connected(devices, ports).values()
    assert [x.raw[0] if x.valid else None for x in readings] == [case[-1] for case in cases]


def test_a_register_that_pymodbus_does_not_have_is_named():
    unit = SimDevice(1, [SimData(20, values=1, datatype=DataType.UINT16)])
    with pymodbus_heads([unit]) as ports, pytest.raises(DeviceError, match="check first_register"):
        connected({"head": PATIENT}, ports)


def test_pymodbus_reads_the_emulated_heads():
    wide = HEAD | {"unit": 2, "type": "float32", "table": "holding", "metres_per_count": 1e-3}
    board = Switchboard()
    heads = EmulatedDevices(
        inventory({"a": HEAD, "b": wide, "c": HEAD | {"unit": 3}}), board, Path()
    )
    for emulator, raw in zip(heads.emulators.values(), [(10450.2,), (98.5,), None], strict=True):
        emulator.follow({"distance": raw}, 0.001)
    client = ModbusSerialClient("./port0", baudrate=115200, timeout=30)
    with in_real_time(board, heads.serve()), client:
        assert client.read_input_registers(10, device_id=1).registers == [10450]
        words = client.read_holding_registers(10, count=2, device_id=2).registers
        assert client.convert_from_registers(words, client.DATATYPE.FLOAT32) == 98.5
        assert client.read_input_registers(10, device_id=3).registers == [0xFFFF]
        assert client.read_input_registers(11, device_id=1).exception_code == 2
        assert client.read_holding_registers(10, device_id=1).exception_code == 1


def three_heads(new_lab, **keys):
    lab = new_lab({f"head{unit}": HEAD | {"unit": unit} | keys for unit in (1, 2, 3)})
    for unit in (1, 2, 3):
        lab.plants[f"head{unit}"] = lambda _, unit=unit: {"distance": (10000.0 + unit,)}
    return lab, list(lab.connect().values())


def test_heads_on_one_line_keep_their_own_rates_and_values(new_lab):
    lab, heads = three_heads(new_lab)
    lab.run(1)
    assert [x.readings["distance"].raw for x in heads] == [(10001,), (10002,), (10003,)]
    assert [x.samples for x in heads] == pytest.approx([51] * 3, abs=1)
    assert [x.unanswered for x in heads] == [0] * 3


def test_no_target_keeps_the_last_distance_and_its_time_but_is_not_valid(new_lab):
    lab, (head, *_) = three_heads(new_lab)
    lost_at, lab.plants["head1"] = lab.time, lambda _: {"distance": None}
    lab.run(1)
    reading = head.readings["distance"]
    assert (reading.valid, reading.raw) == (False, (10001,))
    assert reading.time < lost_at + 0.01
    assert lab.bench.troubles() == ["head1: sees no target; check its aim and range_m"]


def mute(emulator):
    emulator.line.listeners.remove(emulator.receive)


def test_a_silent_head_is_named(new_lab):
    lab, _ = three_heads(new_lab)
    mute(lab.emulators["head2"])
    with pytest.raises(DeviceError, match=r"^head2: has fallen silent"):
        lab.run(1)


def test_an_optional_head_may_fall_silent_and_come_back_while_the_others_go_on(new_lab):
    lab, (first, second, _) = three_heads(new_lab, optional=True)
    emulator = lab.emulators["head2"]
    mute(emulator)
    lab.run(1)
    assert second.is_silent
    assert first.samples >= 45
    emulator.line.listeners.append(emulator.receive)
    lab.run(0.2)
    assert not second.is_silent


@pytest.mark.parametrize(
    "noise",
    [
        framed(b"\x01\x04\x00\x0a\x00\x01"),  # an adapter's echo of the request
        framed(b"\x01\x04\x02\x2a\xf8")[:-1] + b"\x00",  # a damaged reply
        framed(b"\x07\x04\x02\x2a\xf8"),  # another unit's
        b"\x01\x04\x02",
    ],
)
def test_only_an_intact_reply_of_its_own_is_believed(new_lab, noise):
    lab, seen = new_lab({"head": HEAD}), set()
    lab.plants["head"] = lambda _: {"distance": (9000.0,)}
    lab.emulators["head"].line.listeners.append(lambda _: lab.inject("head", noise))
    head = lab.connect()["head"]
    for _ in range(10):
        lab.run(0.01)
        seen.add(head.readings["distance"].raw)
    assert (seen, head.unanswered) == ({(9000,)}, 0)


def test_a_wrong_baud_rate_is_named(new_lab):
    lab = new_lab({"head": HEAD}, url=lambda url: url.replace("115200", "19200"))
    with pytest.raises(DeviceError, match=r"^head: no answer in 1 s; check .*baud"):
        lab.connect()
