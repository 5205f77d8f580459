"""Join a plant to a controller, and check every connection before the first tick."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from firmware_interface.blocks import Array, Block
from firmware_interface.signals import TIME, Command, Measurement, Noise, Signal, SignalTable


class WiringError(ValueError):
    """Blocks do not fit together."""


@dataclass(frozen=True)
class Loop:
    """In each tick the plant's blocks run, then the controller's.

    The plant therefore reads the commands of the tick before. The controller reads measurements,
    and nothing else that the plant writes. A block may rewrite a signal that it also reads, as
    safety checks and faults do. A rig's loop has no controller.
    """

    plant: tuple[Block, ...]
    controller: tuple[Block, ...]
    commands: tuple[Command, ...]

    def __post_init__(self) -> None:
        names = [signal.name for signal in (TIME, *written_by(self.blocks))]
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise WiringError(f"more than one block writes {', '.join(repeated)}")
        _check_side(self.plant, [TIME, *self.commands, *self.noise])
        _check_side(self.controller, [TIME, *with_status(self.measurements)])
        for command in self.commands if self.controller else ():
            _check_source("the plant", command, written_by(self.controller))

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.plant + self.controller

    @cached_property
    def table(self) -> SignalTable:
        """Every signal that a tick produces."""
        return SignalTable([TIME, *written_by(self.blocks), *self.commands])

    @cached_property
    def controller_table(self) -> SignalTable:
        return SignalTable([TIME, *with_status(self.measurements), *written_by(self.controller)])

    @cached_property
    def noise(self) -> SignalTable:
        return SignalTable(x for block in self.plant for x in block.inputs if isinstance(x, Noise))

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        return tuple(x for x in written_by(self.plant) if isinstance(x, Measurement))

    def first_row(self, table: SignalTable) -> Array:
        """What the first tick starts from: safe commands, and zeros."""
        row = np.zeros(table.width)
        for command in self.commands:
            row[table.columns(command)] = command.safe
        return row


def with_status(measurements: Iterable[Measurement]) -> tuple[Signal, ...]:
    return tuple(signal for measurement in measurements for signal in measurement.with_status)


def written_by(blocks: Iterable[Block]) -> list[Signal]:
    """Without those that are only rewritten."""
    return [signal for block in blocks for signal in block.outputs if signal not in block.inputs]


def _check_side(blocks: Sequence[Block], given: list[Signal]) -> None:
    for position, block in enumerate(blocks):
        available = given + written_by(blocks[:position])
        for signal in block.inputs:
            _check_source(block.name, signal, available)


def _check_source(reader: str, wanted: Signal, available: Sequence[Signal]) -> None:
    found = next((signal for signal in available if signal.name == wanted.name), None)
    if found is None:
        raise WiringError(f"{reader} reads {wanted.name}, which nothing before it provides")
    if found.unit != wanted.unit:
        raise WiringError(
            f"{reader} reads {wanted.name} in {wanted.unit}, but it is written in {found.unit}"
        )
    if found.axes != wanted.axes:
        raise WiringError(
            f"{reader} reads {wanted.name} with axes {wanted.axes}, but it has {found.axes}"
        )
