"""Where IR heads on the hub look at the film, and the distance that each one has to it."""

from dataclasses import dataclass

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from firmware_interface.blocks import Array, Matrix, Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import Signal
from plant_models.ir_head import head_gaps
from plant_models.sail.signals import mode_tilts


def lift_directions(azimuths: ArrayLike) -> Array:
    """For each azimuth, from hub y toward z: the tilt about y and z that lifts the film along x."""
    return np.column_stack([np.sin(azimuths), -np.cos(azimuths)])


@dataclass(frozen=True)
class HeadRing(SymbolicBlock):
    """The heads are on the film's −x side, and do not spin with it."""

    directions: Matrix
    shapes: Vector  # of each mode at the heads' radius, in metres per radian
    standoff: Scalar

    @property
    def inputs(self) -> tuple[Signal, ...]:
        return (mode_tilts(self.shapes.shape[0]),)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return (head_gaps(self.directions.shape[0]),)

    def step(self, state: tuple[()], inputs: Values) -> tuple[tuple[()], Values]:
        tilts = ca.reshape(inputs[self.inputs[0]], 2, -1)
        return state, {self.outputs[0]: self.standoff + self.directions @ tilts @ self.shapes}
