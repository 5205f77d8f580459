"""Join a plant to a controller, and check every connection before the first tick."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from firmware_interface.blocks import Block
from firmware_interface.signals import TIME, Measurement, Noise, Signal, SignalTable


class WiringError(ValueError):
    """Blocks do not fit together."""


@dataclass(frozen=True)
class Loop:
    """In each tick the plant's blocks run, then the controller's.

    The plant therefore reads the commands of the tick before. The controller reads measurements,
    and nothing else that the plant writes.
    """

    plant: tuple[Block, ...]
    controller: tuple[Block, ...]
    commands: tuple[Signal, ...]

    def __post_init__(self) -> None:
        names = [signal.name for signal in (TIME, *_written_by(self.blocks))]
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise WiringError(f"more than one block writes {', '.join(repeated)}")
        _check_side(self.plant, [TIME, *self.commands, *self.noise])
        _check_side(self.controller, [TIME, *self.measurements])
        for command in self.commands:
            _check_source("the plant", command, _written_by(self.controller))

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.plant + self.controller

    @cached_property
    def table(self) -> SignalTable:
        """Every signal that a tick produces."""
        return SignalTable([TIME, *_written_by(self.blocks)])

    @cached_property
    def noise(self) -> SignalTable:
        return SignalTable(x for block in self.plant for x in block.inputs if isinstance(x, Noise))

    @property
    def measurements(self) -> tuple[Signal, ...]:
        return measurements_of(self.plant)


def measurements_of(blocks: Iterable[Block]) -> tuple[Signal, ...]:
    """The sensor readings among the blocks' outputs, each followed by its validity and age."""
    readings = (signal for signal in _written_by(blocks) if isinstance(signal, Measurement))
    return tuple(signal for reading in readings for signal in reading.with_status)


def _written_by(blocks: Iterable[Block]) -> list[Signal]:
    return [signal for block in blocks for signal in block.outputs]


def _check_side(blocks: Sequence[Block], given: list[Signal]) -> None:
    for position, block in enumerate(blocks):
        for signal in block.inputs:
            _check_source(block.name, signal, given + _written_by(blocks[:position]))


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
