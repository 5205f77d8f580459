"""A tether's shape at a few times, for the report."""

import math

import numpy as np
from bokeh.layouts import row

from firmware_interface.blocks import Array
from firmware_interface.signals import TIME
from hil.report.style import COLOURS, add_legend, styled
from hil.system import Flight, Picture
from hil.systems.tether.parts import Parts
from plant_models.tether.signals import DRUM_SPIN, LENGTH, REEL_SPEED, bead_offsets

SNAPSHOTS = (1 / 3, 2 / 3, 0.99)  # of the greatest length
HEIGHT = 320


def shape_picture(parts: Parts, flight: Flight) -> Picture:
    shapes = styled("Offset from the radius", "distance along the tether (m)", "m")
    waves = styled("Distance from the trailing line", "distance along the tether (m)", "m")
    add_legend(shapes)
    for share, colour in zip(SNAPSHOTS, COLOURS, strict=False):
        sample = int(np.argmax(flight[LENGTH] >= share * flight[LENGTH].max()))
        distances, offsets = _beads(parts, flight, sample)
        sine = -2 * flight[REEL_SPEED][sample] / (flight[DRUM_SPIN][sample] * parts.straight.radius)
        across = (offsets - sine * distances) / math.sqrt(max(1 - sine**2, 1e-6))
        shapes.line(distances, offsets, color=colour, legend_label=f"{flight[TIME][sample]:.4g} s")
        waves.line(distances, across, color=colour)
        for plot, values in ((shapes, offsets), (waves, across)):
            plot.scatter(distances[1:], values[1:], color=colour, size=4)
            plot.height = HEIGHT
    caption = "The drum is at the left, and turns upward. At a steady payout the tether trails it."
    return Picture("The tether's shape", caption, row(shapes, waves, sizing_mode="stretch_width"))


def _beads(parts: Parts, flight: Flight, sample: int) -> tuple[Array, Array]:
    """The drum's rim, then each bead that has left it."""
    distances = flight[LENGTH][sample] - parts.straight.distances
    distances = distances[distances >= min(parts.guide, distances[0])][::-1]
    offsets = flight[bead_offsets(len(parts.straight.masses))][sample, : len(distances)]
    return np.r_[0, distances], np.r_[0, offsets]
