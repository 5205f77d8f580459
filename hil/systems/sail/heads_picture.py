"""What the IR heads gain, for the report."""

import warnings

import numpy as np

import hil
from controller.sail.signals import TILT_ESTIMATE
from firmware_interface.blocks import Array
from firmware_interface.signals import TIME
from hil.errors import GyrosailWarning
from hil.report.style import COLOURS, add_legend, styled
from hil.scenario.loading import scenario_from
from hil.system import Flight, Picture
from hil.systems.sail.heads import tilt_errors
from hil.systems.sail.settings import SailSettings
from plant_models.sail.signals import mode_tilts

POINTS = 400


def heads_picture(settings: SailSettings, flight: Flight) -> Picture:
    errors = tilt_errors(flight[TILT_ESTIMATE], flight[mode_tilts(settings.sail.modes)])
    curves = {"this run": (flight[TIME], errors)}
    caption = f"From the first mode's true tilt. Its root mean square is {_rms_deg(errors):.2g}°."
    if alone := _flown_alone(settings, flight[TIME]):
        curves["the observer alone"] = alone
        caption += (
            f" Simulated again with heads.use = false, it is {_rms_deg(alone[1]):.2g}°: "
            f"{_rms_deg(alone[1]) / _rms_deg(errors):.2g} times as much."
        )
    plot = styled("", "time (s)", "error (deg)", logarithmic=True)
    plot.height = 340
    add_legend(plot)
    for colour, (label, (times, values)) in zip(COLOURS, curves.items(), strict=False):
        stretches = np.array_split(np.arange(len(times)), min(POINTS, len(times)))
        middles, sizes = (
            [times[x].mean() for x in stretches],
            [_rms_deg(values[x]) for x in stretches],
        )
        plot.line(middles, sizes, color=colour, line_width=1.6, legend_label=label)
    return Picture("Error of the tilt's estimate", caption, plot)


def _flown_alone(settings: SailSettings, times: Array) -> tuple[Array, Array] | None:
    """A flight of its own: an observer that only rides along does worse than one that steers."""
    if not settings.heads.use or settings.law.name != "default" or len(times) < 2:
        return None
    keys = {
        "heads.use": False,
        "duration_s": float(times[-1]) + settings.period_s,
        "record_hz": (len(times) - 1) / float(times[-1] - times[0]),
    }
    twin = scenario_from(settings.model_dump(exclude_none=True), "alone", "alone", overrides=keys)
    with warnings.catch_warnings(action="ignore", category=GyrosailWarning):
        result = hil.run(twin)
    errors = tilt_errors(result[TILT_ESTIMATE.name], result[mode_tilts(settings.sail.modes).name])
    return None if result.fault else (result[TIME.name], errors)


def _rms_deg(errors: Array) -> float:
    return float(np.degrees(np.sqrt(np.mean(errors**2))))
