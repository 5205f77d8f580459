"""A head's calibration, and the TOML file that holds it."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import ValidationError

from firmware_interface.blocks import Array
from hil.errors import InputError, SettingError
from hil.scenario.complaints import complaints
from hil.scenario.settings import Table, key
from hil.text_files import read_text
from hil.toml_files import check_format, named, parsed

FORMAT = 1
MAX_DEGREE = 6
TRUSTED_BEYOND = 0.05  # of the gauge points' span, at each end
INVERSE_POINTS = 8193

Model: TypeAlias = Literal["linear", "polynomial", "power"]
COEFFICIENT_COUNTS = {"linear": (2, 2), "polynomial": (2, MAX_DEGREE + 1), "power": (2, 2)}
FORMULAS = {
    "linear": "c0 + c1 * raw",
    "polynomial": "c0 + c1 * raw + c2 * raw^2 + ...",
    "power": "c0 * raw^c1",
}


@dataclass(frozen=True)
class Calibration:
    """Raises `SettingError` unless it gives each distance for one raw number only."""

    model: Model
    coefficients: tuple[float, ...]
    raw_span: tuple[float, float] | None = None  # of the gauge points
    offset_m: float = 0.0

    def __post_init__(self) -> None:
        (least, most), count = COEFFICIENT_COUNTS[self.model], len(self.coefficients)
        if not least <= count <= most:
            wanted = least if least == most else f"{least} to {most}"
            raise SettingError(f"coefficients has {count} values, but must have {wanted}")
        if self.model == "linear":
            if self.coefficients[1] == 0:
                raise SettingError("the line is flat, so it gives one distance for every reading")
            return
        if self.raw_span is None:
            raise SettingError("raw_span is missing; give the least and the greatest raw number")
        low, high = self.raw_span
        if low >= high or (self.model == "power" and low <= 0):
            positive = ", both above 0" if self.model == "power" else ""
            raise SettingError(
                f"raw_span is [{low:g}, {high:g}], but must be [low, high]{positive}"
            )
        distances = self._inverse[0]
        if not (np.isfinite(distances).all() and (np.diff(distances) > 0).all()):
            raise SettingError(
                f"the curve turns back or levels off near the raw numbers {low:g} to {high:g}, "
                "so two readings would mean one distance"
            )

    def metres(self, raw: float) -> float:
        """NaN where the curve is not to be trusted. A line holds everywhere."""
        low, high = self.trusted_span
        return float(self.curve(raw)) if low <= raw <= high else math.nan

    def raw(self, metres: float) -> float:
        """The inverse of `metres`."""
        if self.model == "linear":
            return (metres - self.offset_m - self.coefficients[0]) / self.coefficients[1]
        return float(np.interp(metres, *self._inverse, left=math.nan, right=math.nan))

    def curve(self, raw: float | Array) -> Any:
        """In metres, trusted or not."""
        if self.model == "power":
            return self.coefficients[0] * np.power(raw, self.coefficients[1]) + self.offset_m
        return polyval(raw, self.coefficients) + self.offset_m

    @cached_property
    def trusted_span(self) -> tuple[float, float]:
        if self.model == "linear" or self.raw_span is None:
            return -math.inf, math.inf
        low, high = self.raw_span
        margin = TRUSTED_BEYOND * (high - low)
        return max(low - margin, low / 2 if self.model == "power" else -math.inf), high + margin

    @cached_property
    def _inverse(self) -> tuple[Array, Array]:
        """Rising distances, and their raw numbers."""
        with np.errstate(all="ignore"):
            raws = np.linspace(*self.trusted_span, INVERSE_POINTS)
            distances = self.curve(raws)
        order = np.s_[:: 1 if distances[0] < distances[-1] else -1]
        return distances[order].copy(), raws[order].copy()


class CalibrationKeys(Table):
    format: int = key(FORMAT, "Version of the calibration format")
    model: Model = key(..., "The curve's kind")
    coefficients: list[float] = key(..., "c0, c1, ...")
    raw_span: list[float] | None = key(None, "Of the gauge points", min_length=2, max_length=2)
    offset_m: float = key(0.0, "Added to the curve; zeroing sets it")


def read_calibration(path: Path) -> Calibration:
    with named(str(path)):
        document = parsed(read_text(path))
        check_format(document, FORMAT)
        try:
            keys = CalibrationKeys.model_validate(document)
        except ValidationError as error:
            raise SettingError(*complaints(error, CalibrationKeys)) from None
        span = (keys.raw_span[0], keys.raw_span[1]) if keys.raw_span else None
        return Calibration(keys.model, tuple(keys.coefficients), span, keys.offset_m)


def write_calibration(calibration: Calibration, target: Path, remark: str) -> None:
    """Never overwrites a file. The remark is ours, and is one line."""
    span = calibration.raw_span
    lines = [
        f"# metres = {FORMULAS[calibration.model]} + offset_m",
        f"# {remark}",
        f"format = {FORMAT}",
        f'model = "{calibration.model}"',
        f"coefficients = {list(calibration.coefficients)}",
        *([f"raw_span = {list(span)}"] if span else []),
        f"offset_m = {calibration.offset_m}",
    ]
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write("\n".join(lines) + "\n")
    except FileExistsError:
        raise InputError(f"{target}: already exists; name another file") from None
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from error
