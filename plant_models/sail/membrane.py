"""A frameless film, clamped to a rigid insert and kept taut by its spin."""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.polynomial import Legendre, legendre
from numpy.typing import ArrayLike

from firmware_interface.blocks import Array

MAX_MODES = 12
# Polynomials in ln r resolve the sharp bend at a small insert; this many give 12 modes to 1e-8.
_DEGREE = 72


@dataclass(frozen=True)
class MembraneMode:
    """A deflection `shape(r) cos(nφ)` that vibrates at `frequency_rad_s` in the spinning frame.

    With one nodal diameter it acts as a flat gyroscope with `share` of the film's inertia, on a
    spring of `k2_per_s2` per unit inertia. Other modes do not couple to attitude: their share is 0.
    """

    frequency_rad_s: float
    k2_per_s2: float
    share: float
    _series: Legendre = field(repr=False)

    def shape(self, radius_m: ArrayLike) -> Array:
        """Deflection in metres per radian of modal tilt. Over all modes it sums to the radius."""
        return np.asarray(self._series(np.log(radius_m)))


@dataclass(frozen=True)
class Membrane:
    radius_m: float
    insert_radius_m: float
    thickness_m: float
    density_kg_m3: float
    spin_rad_s: float
    poisson: float

    def __post_init__(self) -> None:
        for name in ("radius_m", "insert_radius_m", "thickness_m", "density_kg_m3", "spin_rad_s"):
            if not 0 < (value := getattr(self, name)) < math.inf:
                raise ValueError(f"{name} is {value}, but must be positive and finite")
        if self.insert_radius_m >= self.radius_m:
            raise ValueError("insert_radius_m must be smaller than radius_m")
        if not 0 <= self.poisson <= 0.5:
            raise ValueError(f"poisson is {self.poisson}, but must be from 0 to 0.5")

    @property
    def area_m2(self) -> float:
        return math.pi * (self.radius_m**2 - self.insert_radius_m**2)

    @property
    def mass_kg(self) -> float:
        return self.density_kg_m3 * self.thickness_m * self.area_m2

    @property
    def axial_inertia_kg_m2(self) -> float:
        return self.mass_kg * (self.radius_m**2 + self.insert_radius_m**2) / 2

    def stresses(self, radius_m: ArrayLike) -> tuple[Array, Array]:
        """Radial and hoop stress, in Pa."""
        r2 = self._on_film(radius_m) ** 2
        inner2, outer2, poisson = self.insert_radius_m**2, self.radius_m**2, self.poisson
        load = self.density_kg_m3 * self.spin_rad_s**2
        c, d = load * (3 + poisson) / 8, load * (1 + 3 * poisson) / 8
        # The rim is free (σ_r = 0), and the insert allows no hoop strain (σ_θ = ν σ_r).
        a, b = np.linalg.solve(
            [[1, 1 / outer2], [1 - poisson, -(1 + poisson) / inner2]],
            [c * outer2, (d - poisson * c) * inner2],
        )
        return a + b / r2 - c * r2, a - b / r2 - d * r2

    def modes(self, count: int, nodal_diameters: int = 1) -> list[MembraneMode]:
        """The lowest modes, by the Rayleigh-Ritz method."""
        if not 1 <= count <= MAX_MODES:
            raise ValueError(f"count is {count}, but must be from 1 to {MAX_MODES}")
        nodes, weights, basis, values, slopes = _ritz_basis()
        domain = math.log(self.insert_radius_m), math.log(self.radius_m)
        half_span = (domain[1] - domain[0]) / 2
        r = np.exp(domain[0] + half_span * (nodes + 1))
        dr = r * half_span * weights
        radial, hoop = self.stresses(r)
        gradients = slopes / (r * half_span)

        stiffness = (gradients * radial * r * dr) @ gradients.T
        stiffness += nodal_diameters**2 * (values * hoop / r * dr) @ values.T
        mass = self.density_kg_m3 * (values * r * dr) @ values.T
        # Solving for 1/λ² makes the lowest modes the best-conditioned ones.
        whiten = np.linalg.inv(np.linalg.cholesky(stiffness))
        compliances, vectors = np.linalg.eigh(whiten @ mass @ whiten.T)

        def mode(index: int) -> MembraneMode:
            mix = whiten.T @ vectors[:, index]
            w = mix @ values
            participation = (w * r**2) @ dr / ((w**2 * r) @ dr)
            share = participation * (w * r**2) @ dr / (r**3 @ dr)
            return MembraneMode(
                frequency_rad_s=float(compliances[index] ** -0.5),
                k2_per_s2=float(1 / compliances[index] - self.spin_rad_s**2),
                share=float(share) if nodal_diameters == 1 else 0.0,
                _series=Legendre(participation * basis @ mix, domain),
            )

        return [mode(-1 - number) for number in range(count)]

    def still_shape(self, radius_m: ArrayLike, precession_rad_s: float) -> Array:
        """Deflection, in m, along the steepest radius while the insert precesses steadily."""
        r = self._on_film(radius_m)
        nodes, weights, *_ = _ritz_basis()
        half_span = np.log(r / self.insert_radius_m)[..., None] / 2
        s = self.insert_radius_m * np.exp(half_span * (nodes + 1))
        coriolis = self.density_kg_m3 * self.spin_rad_s * precession_rad_s
        bend = coriolis * (self.radius_m**4 - s**4) / (2 * self.stresses(s)[0] * s**3)
        return np.asarray(r * ((bend * s * half_span) @ weights))

    def _on_film(self, radius_m: ArrayLike) -> Array:
        r = np.asarray(radius_m, dtype=float)
        if not np.all((r >= self.insert_radius_m) & (r <= self.radius_m)):
            raise ValueError(f"the film lies between {self.insert_radius_m} and {self.radius_m} m")
        return r


@cache
def _ritz_basis() -> tuple[Array, Array, Array, Array, Array]:
    """Gauss nodes and weights; then the coefficients, values and slopes of the trial functions.

    They are integrals of Legendre polynomials, and so vanish at the insert.
    """
    nodes, weights = legendre.leggauss(2 * _DEGREE)
    basis = np.asarray(legendre.legint(np.eye(_DEGREE), lbnd=-1), dtype=float)
    polynomials = np.asarray(legendre.legvander(nodes, _DEGREE).T, dtype=float)
    return nodes, weights, basis, basis.T @ polynomials, polynomials[:_DEGREE]
