"""Fit a curve to gauge points, or move its zero to still water."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from firmware_interface.blocks import Array
from hil.calibration.file import Calibration, Model
from hil.errors import GyrosailWarning, SettingError

STILL = 0.05  # of the stand-off: the most that still water may seem to scatter


@dataclass(frozen=True)
class Fit:
    calibration: Calibration
    raw: Array
    distances: Array

    @property
    def residuals(self) -> Array:
        """The curve less the true distance, in metres."""
        return np.asarray(self.calibration.curve(self.raw) - self.distances)

    @property
    def summary(self) -> str:
        rms, worst = np.sqrt(np.mean(self.residuals**2)), np.abs(self.residuals).max()
        return (
            f"Residuals of {len(self.raw):,} points: {rms * 1e3:.3g} mm rms, "
            f"{worst * 1e3:.3g} mm at most"
        )


def fitted(raw: Array, distances: Array, model: Model, degree: int) -> Fit:
    """By least squares. A power law is a line in logarithms, so it weighs relative errors."""
    unknowns = degree + 1 if model == "polynomial" else 2
    different = min(len(np.unique(raw)), len(np.unique(distances)))
    if different < unknowns:
        raise SettingError(
            f"this curve takes {unknowns} gauge points that differ in both reading and distance, "
            f"but there are {different}"
        )
    if model == "power" and min(raw.min(), distances.min()) <= 0:
        raise SettingError("a power law takes readings and distances above 0; try another --model")
    _warn_if_folded(raw, distances)
    if len(raw) == unknowns:
        _warn("the curve passes through every point, so its residuals say nothing; add a point")

    x, y = (np.log(raw), np.log(distances)) if model == "power" else (raw, distances)
    with np.errstate(all="ignore"):
        terms = np.zeros(unknowns)
        found = Polynomial.fit(x, y, unknowns - 1).convert().coef
        terms[: len(found)] = found
        if model == "power":
            terms[0] = np.exp(terms[0])
    span = float(raw.min()), float(raw.max())
    try:
        return Fit(Calibration(model, tuple(terms.tolist()), span), raw, distances)
    except SettingError as error:
        raise SettingError(f"{error}; check the points, or fit a simpler curve") from None


def zeroed(calibration: Calibration, raw: Array, standoff_m: float) -> Fit:
    """The same curve, moved so that the mean of these readings gives the stand-off."""
    low, high = calibration.trusted_span
    for reading in raw[(raw < low) | (raw > high)]:
        raise SettingError(
            f"the reading {reading:g} is beyond the curve, which holds from {low:g} to {high:g}"
        )
    distances = calibration.curve(raw)
    if distances.std() > STILL * standoff_m:
        raise SettingError(
            f"the readings scatter by {distances.std() * 1e3:.3g} mm, from {raw.min():g} to "
            f"{raw.max():g}, which is not still water; wait for it, and delete any without a target"
        )
    offset = calibration.offset_m + standoff_m - float(distances.mean())
    return Fit(replace(calibration, offset_m=offset), raw, np.full(len(raw), standoff_m))


def _warn_if_folded(raw: Array, distances: Array) -> None:
    places, which = np.unique(distances, return_inverse=True)
    steps = np.diff(np.bincount(which, raw) / np.bincount(which))
    against = np.flatnonzero(steps * np.median(np.sign(steps)) < 0)
    if len(against):
        near, far = places[against[0] : against[0] + 2] * 1e3
        _warn(
            f"the readings turn back between {near:g} and {far:g} mm; check those points, and "
            "leave out any that are nearer than the sensor's range"
        )


def _warn(message: str) -> None:
    warnings.warn(message, GyrosailWarning, stacklevel=1)
