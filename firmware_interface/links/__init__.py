"""The link protocol, and its three carriers: serial, ZeroMQ and CAN."""
