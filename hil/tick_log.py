"""What a paced or linked run notes about each tick, beside the loop's own signals."""

from enum import IntEnum

from firmware_interface.signals import Signal, SignalTable


class TickKind(IntEnum):
    RAN = 0
    MISSED = 1  # the controller skipped it, or its command did not reach the rig
    CLOSING = 2  # after the end, with the safe commands


TICK_KIND = Signal(
    "tick_kind", "1", "0 ran, 1 missed, 2 closing", choices=("ran", "missed", "closing")
)
LATENESS = Signal("lateness", "s", "From the tick's deadline to the wake-up; NaN if there was none")
COMPUTE = Signal("compute", "s", "From the wake-up until the commands are ready; NaN if missed")
LINK_RETRIES = Signal("link_retries", "1", "Requests sent again, so far")
LINK_UNANSWERED = Signal("link_unanswered", "1", "Ticks that ran without their sample, so far")
LINK_LATE = Signal("link_late", "1", "Commands that the rig refused as late, so far")
LINK_REJECTED = Signal("link_rejected", "1", "Damaged frames received, so far")

LINK_HEALTH = (LINK_RETRIES, LINK_UNANSWERED, LINK_LATE, LINK_REJECTED)
CONTROLLER_LOG = (TICK_KIND, LATENESS, COMPUTE, *LINK_HEALTH)


def extended(table: SignalTable, *more: Signal) -> SignalTable:
    return SignalTable([*table, *more])
