"""Where the masses went, for the report."""

import numpy as np
from bokeh.layouts import row
from bokeh.plotting import figure

from firmware_interface.blocks import Array
from hil.report.style import COLOURS, LIMIT, MUTED, add_legend, styled
from hil.system import Flight, Picture
from plant_models.balancer.craft import Craft
from plant_models.balancer.signals import UNBALANCE, hinge_angle

SIDE = 400


def masses_picture(craft: Craft, flight: Flight) -> Picture:
    angles = flight[hinge_angle(craft.balancer.count)]
    plots = [_from_above(craft, angles[0], angles[-1])]
    if UNBALANCE in flight:
        plots.append(_path(flight[UNBALANCE]))
    ends = ", ".join(f"{x:.1f}°" for x in np.degrees(angles[-1]))
    caption = f"Seen from +z, turning with the spin. They end at {ends} from x."
    return Picture("The masses", caption, row(*plots))


def _from_above(craft: Craft, first: Array, last: Array) -> figure:
    plot, arm = _square("At the start and at the end", "m"), craft.balancer.arm
    x, y, _ = np.array(craft.balancer.hinges).T
    plot.circle(x, y, radius=arm, fill_color=None, line_color="#d1d5db")
    for label, angles, colour in ("start", first, MUTED), ("end", last, COLOURS[0]):
        tips = x + arm * np.cos(angles), y + arm * np.sin(angles)
        plot.segment(x, y, *tips, color=colour, line_dash="solid" if label == "end" else "dashed")
        plot.scatter(*tips, size=15 if label == "end" else 8, color=colour, legend_label=label)
    for point in craft.fixed_masses:
        if point.mass and np.any(point.position[:2]):
            at = point.position[:1], point.position[1:2]
            plot.scatter(*at, size=13, marker="square", color=LIMIT, legend_label="unbalance")
    return plot


def _path(unbalance: Array) -> figure:
    plot = _square("The unbalance that is left", "kg m")
    plot.line(*unbalance.T, color=COLOURS[0], alpha=0.7)
    plot.scatter(*unbalance[:1].T, size=8, color=MUTED, legend_label="start")
    plot.scatter(*unbalance[-1:].T, size=11, color=COLOURS[1], legend_label="end")
    plot.scatter([0], [0], size=16, marker="cross", color=COLOURS[-1], legend_label="balanced")
    return plot


def _square(title: str, unit: str) -> figure:
    plot = styled(title, f"x ({unit})", f"y ({unit})")
    plot.update(width=SIDE + 40, height=SIDE, sizing_mode="fixed", match_aspect=True)
    add_legend(plot)
    return plot
