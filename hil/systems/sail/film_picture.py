"""The film's shape in one tick, for the report."""

import math

import numpy as np
from bokeh.layouts import row
from bokeh.models import ColorBar, LinearColorMapper
from bokeh.palettes import RdBu11, interp_palette
from bokeh.plotting import figure

from firmware_interface.blocks import Array, Values
from firmware_interface.signals import TIME
from hil.report.style import COLOURS, MUTED, styled
from hil.system import Picture
from hil.systems.sail.scores import TILT_SIZE
from plant_models.sail.membrane import Membrane
from plant_models.sail.signals import TILT, mode_tilts

PIXELS = 241
HEIGHT = 380


def deflection(film: Membrane, tilts: Array, y: Array, z: Array) -> Array:
    """Along the hub's x axis, in m, from a row of y and z tilt for each mode. NaN off the film."""
    radius = np.clip(np.hypot(y, z), film.insert_radius_m, film.radius_m)
    total = np.zeros_like(radius)
    for mode, (about_y, about_z) in zip(film.modes(len(tilts)), tilts, strict=True):
        total += mode.shape(radius) * (about_y * z - about_z * y) / radius
    return np.where(np.hypot(y, z) <= film.radius_m * (1 + 1e-12), total, np.nan)


def film_picture(film: Membrane, mode_count: int, tick: Values) -> Picture:
    tilts = tick[mode_tilts(mode_count)].reshape(-1, 2)
    across = np.linspace(-film.radius_m, film.radius_m, PIXELS)
    azimuth = math.atan2(tick[TILT][0], -tick[TILT][1])
    section = deflection(film, tilts, across * math.cos(azimuth), across * math.sin(azimuth))
    surface = deflection(film, tilts, *np.meshgrid(across, across))
    caption = (
        f"At {tick[TIME]:g} s the tilt is {math.degrees(tick[TILT_SIZE]):.3g}°, and the film is up "
        f"to {np.abs(section).max():.3g} m out of the hub's plane. The insert stays with the hub."
    )
    plots = _from_above(film, surface), _section(across, section, tick[TILT_SIZE])
    return Picture("The film at peak tilt", caption, row(*plots, sizing_mode="stretch_width"))


def _from_above(film: Membrane, surface: Array) -> figure:
    edge, largest = film.radius_m, max(float(np.nanmax(np.abs(surface))), 1e-9)
    plot = styled("Deflection along hub x (m)", "hub y (m)", "hub z (m)")
    plot.update(width=HEIGHT + 80, height=HEIGHT, sizing_mode="fixed", match_aspect=True)
    colours = LinearColorMapper(
        palette=interp_palette(RdBu11, 127), low=-largest, high=largest, nan_color="rgba(0,0,0,0)"
    )
    image = surface.astype(np.float32)
    plot.image([image], x=-edge, y=-edge, dw=2 * edge, dh=2 * edge, color_mapper=colours)
    plot.circle(0, 0, radius=film.insert_radius_m, color=MUTED)
    plot.circle(0, 0, radius=edge, fill_color=None, line_color=MUTED)
    plot.add_layout(ColorBar(color_mapper=colours, width=12), "right")
    return plot


def _section(across: Array, section: Array, tilt: float) -> figure:
    plot = styled("Along the steepest diameter", "distance from the axis (m)", "deflection (m)")
    plot.height = HEIGHT
    plot.line(across, section, color=COLOURS[0], line_width=2, legend_label="film")
    flat = across * math.sin(tilt)
    plot.line(
        across, flat, color=MUTED, line_dash="dashed", legend_label="a flat disc at this tilt"
    )
    plot.legend.location = "top_left"
    return plot
