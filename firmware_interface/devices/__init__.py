"""Drivers for the devices of a bench, each with an emulator that speaks its bytes."""
