"""Signals and the block contract: what plants, laws and runners agree on."""

from firmware_interface.signals import Signal

__all__ = ["Signal"]
