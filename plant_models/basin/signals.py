"""The basin's signals. Positions are along the tank, from the wall behind the carriage."""

from firmware_interface.signals import Alarm, Command, Measurement, Signal

CARRIAGE_SPEED_COMMAND = Command("carriage_speed_command", "m/s", "Speed asked of the drive")

CARRIAGE_POSITION = Measurement(
    "carriage_position", "m", "Carriage's position from its encoder", max_age_s=0.25
)
CARRIAGE_SPEED = Measurement(
    "carriage_speed", "m/s", "Carriage's speed from its encoder", max_age_s=0.25
)

LOAD_POSITION = Signal("load_position", "m", "Position of the carriage and its load")
LOAD_SPEED = Signal("load_speed", "m/s", "Speed of the carriage and its load")
COLLISION = Alarm("collision", "1", "1 at a wall", reasons=("the carriage hit the tank's wall",))


def deflection(head: int) -> Signal:
    return Signal(f"deflection_{head}", "m", f"Film's deflection under head {head}, downward")
