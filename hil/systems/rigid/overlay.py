"""A plot of what was flown, with what theory expected drawn over it."""

from collections.abc import Mapping

import numpy as np
from bokeh.plotting import figure

from firmware_interface.blocks import Array
from hil.report.style import COLOURS, add_legend, styled

FLOWN = {"line_width": 2.5, "line_alpha": 0.8}
EXPECTED = {"color": "black", "line_dash": "dashed", "line_width": 1.2}


def overlay(
    title: str, unit: str, time: Array, flown: Mapping[str, Array], expected: Mapping[str, Array]
) -> figure:
    """An entry of `expected` may hold several curves, a row each."""
    plot = styled(title, "time (s)", unit)
    add_legend(plot)
    for (label, values), colour in zip(flown.items(), COLOURS, strict=False):
        plot.line(time, values.astype(np.float32), color=colour, legend_label=label, **FLOWN)
    for label, curves in expected.items():
        for values in np.atleast_2d(curves):
            plot.line(time, values.astype(np.float32), legend_label=label, **EXPECTED)
    return plot
