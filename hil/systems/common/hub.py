"""The keys of the reference hub and of its gyro."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from hil.scenario.settings import Table, key, list_key
from hil.systems.common.inertias import Inertia, check_inertias
from plant_models import sensors

Bias = Annotated[float, Field(ge=-1e4, le=1e4)]


class Hub(Table):
    inertia_kg_m2: list[Inertia] = list_key([15e3, 1e4, 1e4], "About x, y and z [A]")

    def check(self) -> None:
        check_inertias(f"hub.inertia_kg_m2 is {self.inertia_kg_m2}", self.inertia_kg_m2)


class Gyro(Table):
    random_walk_deg_sqrt_h: float = key(0.003, "Angle random walk [A]", ge=0, le=10)
    bias_deg_h: list[Bias] = list_key([0.5, -1.0, 1.0], "Constant, about x, y and z [A]")

    @property
    def random_walk(self) -> float:
        """In rad/√s."""
        return math.radians(self.random_walk_deg_sqrt_h) / 60

    def sampled(self, period_s: float) -> sensors.Gyro:
        bias = np.radians(self.bias_deg_h) / 3600
        return sensors.Gyro(self.random_walk / math.sqrt(period_s), bias)
