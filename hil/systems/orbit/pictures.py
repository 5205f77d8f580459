"""The verdict over all targets, and the normal form beside the flight."""

import math

import numpy as np
from bokeh.models import FixedTicker, LinearColorMapper

from controller.orbit.stability import Hold, Verdict, verdicts
from firmware_interface.signals import TIME
from hil.report.style import add_legend, styled
from hil.system import Flight, Picture
from hil.systems.orbit.parts import Parts
from hil.systems.orbit.scores import ERROR
from hil.systems.rigid.overlay import overlay

STEP_DEG = 0.5
SHADES = {
    Verdict.SETTLES: "#56b4e9",
    Verdict.STABLE: "#b5ddf5",
    Verdict.SPIN_STABLE: "#f7eda0",
    Verdict.DESTABILISED: "#f2c36b",
    Verdict.UNSTABLE: "#d9825b",
    Verdict.UNDECIDED: "#d1d5db",
}


def verdict_map(hold: Hold) -> Picture:
    middles = np.radians(np.arange(STEP_DEG / 2, 360, STEP_DEG))
    psi, theta = np.meshgrid(middles - math.pi, middles[: len(middles) // 2])
    gains = hold.damping.own_rate, hold.damping.other_rate, hold.damping.offset
    places = verdicts(hold.spinner, (theta, psi), damped=bool(np.any(gains))).astype(np.uint8)

    plot = styled("Verdict", "ψ₀ (deg)", "θ₀ (deg)", x_range=(-180, 180), y_range=(0, 180))
    plot.height = 440
    plot.axis.ticker = FixedTicker(ticks=list(range(-180, 181, 30)))
    add_legend(plot)
    shades = [SHADES[verdict] for verdict in Verdict]
    colours = LinearColorMapper(palette=shades, low=-0.5, high=len(shades) - 0.5)
    plot.image([places], x=-180, y=0, dw=360, dh=180, color_mapper=colours)
    for verdict in (list(Verdict)[place] for place in np.unique(places)):
        swatch = {"marker": "square", "size": 12, "color": SHADES[verdict]}
        plot.scatter([math.nan], [math.nan], legend_label=verdict.value, **swatch)
    at = math.degrees(math.remainder(hold.target[1], math.tau)), math.degrees(hold.target[0])
    plot.scatter(*at, marker="x", size=12, line_width=2.5, color="black", legend_label="target")
    caption = (
        f"For α = {hold.spinner.alpha:g} and β = {hold.spinner.beta:g}, each target held by its "
        f"own constant torques. This one is {hold.verdict}."
    )
    return Picture("Where the published law holds", caption, plot)


def envelope_picture(parts: Parts, flight: Flight) -> Picture:
    time = flight[TIME]
    flown, expected = {"flown": flight[ERROR]}, {"normal form": parts.envelope(time)}
    caption = "The dashed line is the sum of both modes' amplitudes under Kamenkov's coefficients."
    return Picture(
        "The error and its envelope", caption, overlay("Error", "rad", time, flown, expected)
    )
