"""Every driver that a rig file can name. A new one needs a line here."""

from typing import Any, NamedTuple

from firmware_interface.devices.device import Driver, Emulator
from firmware_interface.devices.modbus.driver import HeadDriver
from firmware_interface.devices.modbus.emulator import HeadEmulator
from firmware_interface.devices.modbus.settings import HeadSettings
from firmware_interface.devices.odrive.driver import OdriveDriver
from firmware_interface.devices.odrive.emulator import OdriveEmulator
from firmware_interface.devices.odrive.settings import OdriveSettings
from firmware_interface.devices.settings import DeviceSettings
from firmware_interface.devices.sharp.driver import SharpDriver
from firmware_interface.devices.sharp.emulator import SharpEmulator
from firmware_interface.devices.sharp.sensor import SharpSettings
from firmware_interface.devices.vn100.driver import Vn100Driver
from firmware_interface.devices.vn100.emulator import Vn100Emulator
from firmware_interface.devices.vn100.settings import Vn100Settings


class Kind(NamedTuple):
    settings: type[DeviceSettings]
    driver: type[Driver[Any]]
    emulator: type[Emulator[Any]]


KINDS = {
    "modbus": Kind(HeadSettings, HeadDriver, HeadEmulator),
    "odrive": Kind(OdriveSettings, OdriveDriver, OdriveEmulator),
    "sharp": Kind(SharpSettings, SharpDriver, SharpEmulator),
    "vn100": Kind(Vn100Settings, Vn100Driver, Vn100Emulator),
}
