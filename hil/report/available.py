"""A system's plots, as far as a recording has their signals."""

from collections.abc import Sequence
from dataclasses import replace

from firmware_interface.signals import Measurement, SignalTable
from hil.system import System, TimePlot


def available_plots(system: System, table: SignalTable) -> list[TimePlot]:
    """Where the truth is missing, its stand-in is drawn, under its own name."""
    stand_ins, plots = system.stand_ins(), []
    for plot in system.plots():
        wanted = (x if x.name in table else stand_ins.get(x, x) for x in plot.signals)
        if signals := tuple(dict.fromkeys(x for x in wanted if x.name in table)):
            plots.append(replace(plot, signals=signals))
    return plots


def logged_plots(
    measurements: Sequence[Measurement], table: SignalTable, plots: Sequence[TimePlot]
) -> list[TimePlot]:
    """A plot for each of an imported log's measurements that no other plot shows."""
    shown = {signal for plot in plots for signal in plot.signals}
    return [
        TimePlot(x.description, (x,)) for x in measurements if x.name in table and x not in shown
    ]
