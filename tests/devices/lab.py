"""Drivers and emulators at the two ends of real pseudo-terminals, on a clock of our own."""

import math
import os
import select
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from firmware_interface.devices.bench import Bench, Inventory
from firmware_interface.devices.lines import LONGEST_WAIT_S, Switchboard
from firmware_interface.devices.steps import NEVER, alongside
from hil.bench.emulation import EmulatedDevices
from tests.support import ROOT

PORTS = {"can": "can://slcan/none?bitrate=250000", "serial": "serial://none?baud=115200"}
PLANT_S = 0.005
HEAD = {
    "driver": "modbus",
    "port": "serial",
    "unit": 1,
    "first_register": 10,
    "type": "uint16",
    "metres_per_count": 1e-5,
    "range_m": [0.06, 0.14],
    "no_target": [0xFFFF],
}
IMU = {"driver": "vn100", "port": "serial"}


def shared_data(name):
    path = ROOT.parent / "shared/data" / name
    if not path.exists():
        pytest.skip(f"needs the vendor's or the field's own file, {name}")
    return path


def axis(mode="velocity", **changes):
    brake = {"brake_n_m": 0.5} if mode == "torque" else {"brake_turns_s2": 4}
    limits = {"speed_limit_turns_s": 5, "current_limit_a": 10, "watchdog_s": 0.2}
    identity = {"driver": "odrive", "port": "can", "node": 1, "firmware": "0.5", "mode": mode}
    return identity | limits | brake | changes


def inventory(devices, ports=PORTS):
    return Inventory.from_plain({"ports": ports, "devices": devices})


class Flywheel:
    """A load under a motor in torque mode, in turns."""

    def __init__(self, inertia, pull=0.0):
        self.inertia, self.pull, self.position, self.speed = inertia, pull, 0.0, 0.0

    def __call__(self, emulator):
        self.speed += (emulator.demand + self.pull) / self.inertia / math.tau * PLANT_S
        self.position += self.speed * PLANT_S
        return {"position": (self.position,), "velocity": (self.speed,)}


class Lab:
    """`plants` gives each emulator's values. `believed` changes what the drivers are told."""

    def __init__(self, devices, believed=None, url=lambda url: url):
        self.time, self.plants = 0.0, {}
        self.far, self.near = Switchboard(lambda: self.time), Switchboard(lambda: self.time)
        self._emulated = EmulatedDevices(
            inventory(devices), self.far, Path(tempfile.mkdtemp(dir="."))
        )
        self.emulators = self._emulated.emulators
        ports = {name: url(text) for name, text in self._emulated.ports.items()}
        told = {name: keys | (believed or {}).get(name, {}) for name, keys in devices.items()}
        self.inventory = inventory(told, ports)
        self._serving, self._plant_due = self._emulated.serve(), 0.0
        self._bench = None

    @property
    def bench(self):
        self._bench = self._bench or Bench(self.inventory, self.near, tuple(self.inventory.devices))
        return self._bench

    def do(self, procedure, seconds=30.0):
        """Time moves only when both ends are asleep, and only as far as they have asked."""
        give_up = self.time + seconds
        while self.time <= give_up:
            self.far.listen(0)
            if self.time >= self._plant_due:
                self._plant_due = self.time + PLANT_S
                for name, emulator in self.emulators.items():
                    emulator.follow(self.plants.get(name, lambda _: {})(emulator), PLANT_S)
            wake = next(self._serving)
            self.near.listen(0)
            try:
                wake = min(wake, next(procedure), self._plant_due, self.time + LONGEST_WAIT_S)
            except StopIteration as end:
                return end.value
            lines = [x.descriptor for x in self.far.lines + self.near.lines if x.lost is None]
            if not select.select(lines, [], [], 0)[0]:
                self.time = max(wake, self.time + 1e-6)
        raise AssertionError(f"it did not end in {seconds} s")

    def pause(self, seconds):
        end = self.time + seconds
        while self.time < end:
            yield end

    def connect(self):
        self.do(self.bench.attended(self.bench.prepare(1.0)))
        self._driving = self.bench.drive()
        return self.bench.drivers

    def run(self, seconds):
        """As the host does: read the sensors, drive the motors, and watch both."""
        self.do(self.bench.attended(alongside(self.pause(seconds), self._driving)), seconds + 1)

    def stop(self):
        return self.do(self.bench.attended(self.bench.stop()))

    def unplug(self, device):
        line = self.emulators[device].line
        line.lost = "unplugged"
        self.far.lines.remove(line)
        line.port.close()

    def overhear(self, device):
        """The frames that reach that device's line from now on."""
        frames = []
        self.emulators[device].line.listeners.append(frames.append)
        return frames

    def inject(self, device, data):
        os.write(self.emulators[device].line.descriptor, data)

    def close(self):
        self.near.close()
        self.far.close()


@contextmanager
def in_real_time(board, procedure):
    """In a thread, for an independent program at the other end."""
    done = threading.Event()

    def until_done():
        while not done.is_set():
            yield NEVER

    thread = threading.Thread(target=board.carry_out, args=[alongside(until_done(), procedure)])
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        board.close()
