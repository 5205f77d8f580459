"""Histograms that tell a late wake-up from slow work."""

import numpy as np
from bokeh.layouts import row
from bokeh.plotting import figure

from hil.realtime.timing import BINS_PER_DECADE, EDGES_US, Histogram, Timing
from hil.report.style import COLOURS, LIMIT, add_legend, styled
from hil.system import Picture

MERGED = BINS_PER_DECADE // 10


def timing_picture(timing: Timing) -> Picture:
    figures, period_us = timing.figures(), timing.period_s * 1e6
    plots = (
        _bars("Lateness of the wake-up: the machine's part", timing.lateness, period_us / 2),
        _bars(
            "Compute time: the loop's part, with the wait for the rig", timing.compute, period_us
        ),
    )
    caption = (
        f"{figures['overruns_late_wake']} overruns came from a late wake-up and "
        f"{figures['overruns_slow_work']} from slow work; "
        f"{figures['missed_ticks']} ticks were missed."
    )
    return Picture("Timing", caption, row(*plots, sizing_mode="stretch_width"))


def _bars(title: str, histogram: Histogram, overrun_us: float) -> figure:
    counts, edges = histogram.counts.reshape(-1, MERGED).sum(axis=1), EDGES_US[::MERGED]
    used = np.flatnonzero(counts)
    plot = styled(title, "µs", "ticks", logarithmic=True, x_axis_type="log")
    add_legend(plot)
    plot.quad(
        left=edges[used], right=edges[used + 1], bottom=0.5, top=counts[used], color=COLOURS[0]
    )
    top = 2 * max(int(counts.max()), 1)
    plot.line([overrun_us] * 2, [0.5, top], color=LIMIT, line_dash="dashed", legend_label="overrun")
    return plot
