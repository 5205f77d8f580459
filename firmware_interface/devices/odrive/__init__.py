"""An ODrive motor controller's axis, over CANSimple."""
