"""Tethers paid out from a spinning drum."""
