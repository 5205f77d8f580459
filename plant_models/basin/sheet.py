"""An endless elastic sheet on water, and its flexural-gravity waves."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from firmware_interface.blocks import Array

GRAVITY = 9.81
WATER_DENSITY = 1000.0
WAVENUMBERS = np.geomspace(1e-9, 1e9, 1801)  # times the sheet's length; these bracket every root


@dataclass(frozen=True)
class FloatingSheet:
    """A thin plate without pre-tension, on water of constant depth. Wavenumbers are in rad/m."""

    thickness_m: float
    modulus_pa: float
    density_kg_m3: float
    poisson: float
    depth_m: float

    def __post_init__(self) -> None:
        for name in ("thickness_m", "modulus_pa", "density_kg_m3", "depth_m"):
            if not 0 < (value := getattr(self, name)) < math.inf:
                raise ValueError(f"{name} is {value}, but must be positive and finite")
        if not 0 <= self.poisson <= 0.5:
            raise ValueError(f"poisson is {self.poisson}, but must be from 0 to 0.5")

    @property
    def rigidity_n_m(self) -> float:
        return self.modulus_pa * self.thickness_m**3 / (12 * (1 - self.poisson**2))

    @property
    def length_m(self) -> float:
        """The characteristic length, over which bending and buoyancy balance."""
        return float((self.rigidity_n_m / (WATER_DENSITY * GRAVITY)) ** 0.25)

    @property
    def time_s(self) -> float:
        return math.sqrt(self.length_m / GRAVITY)

    @property
    def long_wave_speed_m_s(self) -> float:
        return math.sqrt(GRAVITY * self.depth_m)

    def stiffness(self, wavenumber: ArrayLike) -> Array:
        """Pressure per metre of deflection."""
        k = np.asarray(wavenumber, float)
        return np.asarray(self.rigidity_n_m * k**4 + WATER_DENSITY * GRAVITY)

    def mass(self, wavenumber: ArrayLike) -> Array:
        """Of the sheet and of the water that moves with it, per square metre."""
        k = np.asarray(wavenumber, float)
        water = WATER_DENSITY / (k * np.tanh(k * self.depth_m))
        return np.asarray(self.density_kg_m3 * self.thickness_m + water)

    def frequency_rad_s(self, wavenumber: ArrayLike) -> Array:
        return np.asarray(np.sqrt(self.stiffness(wavenumber) / self.mass(wavenumber)))

    def phase_speed_m_s(self, wavenumber: ArrayLike) -> Array:
        return np.asarray(self.frequency_rad_s(wavenumber) / np.asarray(wavenumber, float))

    @property
    def critical_speed_m_s(self) -> float:
        """That of the slowest wave. A load at this speed resonates with it."""
        return float(self.phase_speed_m_s(self._critical_wavenumber))

    @property
    def critical_wavelength_m(self) -> float:
        return 2 * math.pi / self._critical_wavenumber

    def leading_wavelength_m(self, speed_m_s: float) -> float | None:
        """Of the short waves that run ahead of a load; None below the critical speed."""
        return self._wavelength(speed_m_s, WAVENUMBERS[-1] / self.length_m)

    def trailing_wavelength_m(self, speed_m_s: float) -> float | None:
        """Of the long waves behind it; None also beyond the speed of long waves."""
        return self._wavelength(speed_m_s, WAVENUMBERS[0] / self.length_m)

    def static_deflection_m(self, force_n: float) -> float:
        """Under a point load at rest."""
        return force_n / (8 * WATER_DENSITY * GRAVITY * self.length_m**2)

    def at_full_scale(self, modulus_pa: float, density_kg_m3: float, poisson: float) -> Self:
        """The ice that this sheet stands for. Lengths grow by the ratio of the moduli."""
        scale = modulus_pa / self.modulus_pa
        return replace(
            self,
            thickness_m=scale * self.thickness_m,
            modulus_pa=modulus_pa,
            density_kg_m3=density_kg_m3,
            poisson=poisson,
            depth_m=scale * self.depth_m,
        )

    @cached_property
    def _critical_wavenumber(self) -> float:
        """Each pass narrows the search a hundredfold."""
        grid = WAVENUMBERS / self.length_m
        for _ in range(5):
            slowest = int(self.phase_speed_m_s(grid).argmin().clip(1, len(grid) - 2))
            grid = np.linspace(grid[slowest - 1], grid[slowest + 1], 201)
        return float(grid[100])

    def _wavelength(self, speed: float, far: float) -> float | None:
        """Of the wave that keeps pace, by bisection from the critical wavenumber to a far one."""
        near = self._critical_wavenumber
        if not self.critical_speed_m_s <= speed < self.phase_speed_m_s(far):
            return None
        for _ in range(60):
            middle = math.sqrt(near * far)
            near, far = (middle, far) if self.phase_speed_m_s(middle) < speed else (near, middle)
        return 2 * math.pi / near
