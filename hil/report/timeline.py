"""A bar for each stretch of time that a signal spends at one of its choices."""

from collections.abc import Mapping

import numpy as np
from bokeh.models import FactorRange, HoverTool
from bokeh.plotting import figure

from firmware_interface.signals import TIME, Signal
from hil.report.style import COLOURS, styled
from hil.system import Flight

ROW_HEIGHT = 26


def timeline(flight: Flight, groups: Mapping[str, Signal]) -> figure:
    """Each signal gets a group of rows, under its title."""
    groups = {title: signal for title, signal in groups.items() if signal in flight}
    rows = [(title, choice) for title, signal in groups.items() for choice in signal.choices]
    plot = styled("", "time (s)", "", y_range=FactorRange(*reversed(rows), group_padding=0.8))
    plot.height = ROW_HEIGHT * (len(rows) + 4)
    plot.yaxis.update(group_text_font_style="normal", separator_line_color=None)
    time = flight[TIME]
    for (title, signal), colour in zip(groups.items(), COLOURS, strict=False):
        firsts = np.flatnonzero(np.diff(flight[signal], prepend=-1))
        start, end = time[firsts], np.append(time[firsts[1:]], time[-1])
        bars = {
            "row": [(title, signal.choices[int(value)]) for value in flight[signal][firsts]],
            "start": start,
            "end": end,
            "label": [f"{x:,.0f} s" if x >= 10 else f"{x:.1f} s" for x in end - start],
        }
        bar = plot.hbar("row", 0.75, "end", "start", source=bars, color=colour, line_width=2)
        plot.text(
            "end",
            "row",
            "label",
            source=bars,
            x_offset=6,
            anchor="center_left",
            text_font_size="11px",
        )
        tooltips = [("from", "@start{0.0} s"), ("to", "@end{0.0} s")]
        plot.add_tools(HoverTool(tooltips=tooltips, renderers=[bar]))
    return plot
