"""Rig files: a bench of real or emulated devices, bound to a loop's signals."""
