"""Plots against time, on one shared axis, with a line for each limit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Range1d
from bokeh.plotting import figure

from firmware_interface.blocks import Array
from firmware_interface.signals import SignalTable
from hil.metrics import Final, Metric, Peak, SettleTime
from hil.report.style import COLOURS, LIMIT, MUTED, add_legend, styled
from hil.requirements import Requirement
from hil.system import TimePlot
from hil.units import shown_as

TINY = 1e-14


@dataclass(frozen=True)
class Line:
    """A level, in the plot's unit, that holds from `start` on."""

    label: str
    level: float
    colour: str
    start: float = 0.0


def time_plots(
    plots: Sequence[TimePlot],
    rows: Array,
    table: SignalTable,
    metrics: Mapping[str, Metric],
    requirements: Sequence[Requirement],
) -> list[figure]:
    end = float(rows[:, 0].max(initial=0)) or 1.0
    shared_range = Range1d(0, end, bounds=(0, end))
    source = ColumnDataSource({"time": rows[:, 0]})
    figures = []
    for plot in plots:
        unit, factor = shown_as(plot.signals[0].unit)
        lines = [Line(label, level * factor, MUTED) for label, level in plot.lines.items()]
        lines += _requirement_lines(plot, metrics, requirements)
        curves = {
            label: rows[:, column] * factor
            for signal in plot.signals
            for label, column in zip(signal.labels, table.indices([signal]), strict=True)
        }
        source.data.update({label: _plottable(values) for label, values in curves.items()})

        drawn = styled(plot.title, "time (s)", unit, plot.logarithmic)
        drawn.x_range = shared_range
        if plot.logarithmic:
            drawn.y_range.start = _log_axis_start(curves, lines)
        _draw(drawn, plot, source, lines, end)
        figures.append(drawn)
    return figures


def _requirement_lines(
    plot: TimePlot, metrics: Mapping[str, Metric], requirements: Sequence[Requirement]
) -> Iterator[Line]:
    for requirement in requirements:
        metric, limit = metrics.get(requirement.metric), requirement.max
        if limit is None:
            continue
        if isinstance(metric, Peak | Final) and metric.signal in plot.signals:
            yield Line("limit" if isinstance(metric, Peak) else "at the end", limit, LIMIT)
        if isinstance(metric, SettleTime):
            for signal in set(metric.bounds) & set(plot.signals):
                level = metric.bounds[signal] * shown_as(signal.unit)[1]
                yield Line(f"from {limit:g} s on", level, LIMIT, start=limit)


def _draw(
    drawn: figure, plot: TimePlot, source: ColumnDataSource, lines: Sequence[Line], end: float
) -> None:
    add_legend(drawn)
    labels = [label for signal in plot.signals for label in signal.labels]
    curves = [
        drawn.line("time", label, source=source, color=colour, line_width=1.4, legend_label=label)
        for label, colour in zip(labels, COLOURS * len(labels), strict=False)
    ]
    signed = not plot.logarithmic and any(np.any(source.data[label] < 0) for label in labels)
    for line in lines:
        levels = [line.level, -line.level] if signed else [line.level]
        if line.start > 0:
            drawn.hspan(y=levels, line_color=line.colour, line_dash="dotted", line_alpha=0.6)
        if line.start < end:
            drawn.segment(
                x0=line.start,
                x1=end,
                y0=levels,
                y1=levels,
                color=line.colour,
                line_dash="solid" if line.start else "dashed",
                line_width=2.5 if line.start else 1.2,
                legend_label=f"{line.label}: {line.level:.4g}",
            )
    tooltips = [(label, f"@{label}") for label in ("time", *labels)]
    drawn.add_tools(HoverTool(tooltips=tooltips, mode="vline", renderers=[curves[0]]))


def _log_axis_start(curves: Mapping[str, Array], lines: Sequence[Line]) -> float:
    """Under nearly all values: one that starts at zero would stretch the axis without end."""
    values = np.concatenate(list(curves.values()))
    values = values[np.isfinite(values) & (values > TINY)]
    usual = [float(np.quantile(values, 0.005))] if len(values) else []
    return min([*usual, *(line.level for line in lines if line.level > 0)], default=TINY) / 3


def _plottable(values: Array) -> np.typing.NDArray[np.float32]:
    return np.where(np.abs(values) < 1e30, values, np.nan).astype(np.float32)
