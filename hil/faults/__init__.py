"""Faults on purpose: in sensors, in actuators, and on the link."""
