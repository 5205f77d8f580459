"""Histograms of a campaign's metrics, and each against the parameter that matters most to it."""

from collections.abc import Iterator

import numpy as np
from bokeh.models import Span
from bokeh.plotting import figure

from hil.campaign.findings import FAILURE, Findings, choices
from hil.campaign.statistics import varies
from hil.report.style import COLOURS, LIMIT, add_legend, styled
from hil.scenario.complaints import shown

MAX_BARS = 40
MAX_DOTS = 2000  # of each colour
GROUPS = (("passed", 0, COLOURS[0]), ("did not pass", 1, COLOURS[1]))


def histograms(findings: Findings) -> Iterator[figure]:
    for metric in dict.fromkeys([*findings.closest, *findings.metrics]):
        if not varies(values := findings.finite(metric)):
            continue
        edges = np.histogram_bin_edges(values, min(MAX_BARS, round(2 * len(values) ** 0.5)))
        plot = styled(metric, "", "cases")
        plot.y_range.start = 0
        add_legend(plot)
        below = np.zeros(len(edges) - 1)
        for label, failed, colour in GROUPS:
            counts, _ = np.histogram(findings[metric][findings[FAILURE] == failed], edges)
            if counts.any():
                bars = edges[:-1], edges[1:], below + counts, below
                plot.quad(*bars, fill_color=colour, line_color="white", legend_label=label)
            below = below + counts
        for limit in _nearby_limits(findings, metric):
            plot.line(
                [limit] * 2, [0, below.max()], color=LIMIT, line_dash="dashed", legend_label="limit"
            )
        yield plot


def scatters(findings: Findings) -> Iterator[figure]:
    shares = findings.shares
    for metric in (x for x in next(iter(shares.values()), {}) if x != FAILURE):
        parameter = max(findings.parameters, key=lambda x: shares[x.label][metric])
        if not shares[parameter.label][metric]:
            continue
        plot = styled(metric, parameter.label, "")
        add_legend(plot)
        for label, failed, colour in GROUPS:
            chosen = (findings[FAILURE] == failed) & np.isfinite(findings[metric])
            if len(cases := np.flatnonzero(chosen)[:MAX_DOTS]):
                dots = findings[parameter.label][cases], findings[metric][cases]
                plot.scatter(*dots, color=colour, alpha=0.6, size=4, legend_label=label)
        for limit in _nearby_limits(findings, metric):
            plot.add_layout(Span(location=limit, line_color=LIMIT, line_dash="dashed"))
        if values := choices(parameter):
            plot.xaxis.ticker = list(range(len(values)))
            plot.xaxis.major_label_overrides = dict(enumerate(map(shown, values)))
        yield plot


def _nearby_limits(findings: Findings, metric: str) -> list[float]:
    """One that is further off would squeeze all cases into a corner."""
    values = findings.finite(metric)
    reach = 2 * np.ptp(values)
    limits = sorted(findings.limits[metric])
    return [x for x in limits if values.min() - reach <= x <= values.max() + reach]
