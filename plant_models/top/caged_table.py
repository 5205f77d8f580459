"""The spinning table with its balancer caged, and torquers on its pivot."""

from dataclasses import dataclass

from firmware_interface.blocks import Scalar, SymbolicBlock, Values, Vector
from firmware_interface.signals import TIME
from plant_models.algebra import normalized, runge_kutta_step
from plant_models.balancer import dynamics
from plant_models.rigid.body import Motion
from plant_models.rigid.torquers import TORQUE
from plant_models.sensors import ATTITUDE, HUB_RATE
from plant_models.table.pivot import pivot_response
from plant_models.table.rig import TableRig
from plant_models.top.top import Drag


@dataclass(frozen=True)
class CagedTable(SymbolicBlock):
    """By the table's own equations, which know nothing of the top's."""

    period: Scalar
    rig: TableRig
    angles: Vector  # of the caged masses
    start: Motion
    drag: Drag

    inputs = (TIME, TORQUE)
    outputs = (ATTITUDE, HUB_RATE)

    def initial_state(self) -> Motion:
        return self.start

    def step(self, state: Motion, inputs: Values) -> tuple[Motion, Values]:
        def slope(now: Motion, elapsed: Scalar) -> Motion:
            torque = inputs[TORQUE] + self.drag.torque(now, inputs[TIME] + elapsed)
            caged = dynamics.Motion(*now, self.angles, 0 * self.angles)
            whole = pivot_response(self.rig, caged, dynamics.Hinges(0, held=1), torque).slope
            return Motion(whole.attitude, whole.rate)

        attitude, rate = runge_kutta_step(slope, state, self.period)
        return Motion(normalized(attitude), rate), {ATTITUDE: state.attitude, HUB_RATE: state.rate}
