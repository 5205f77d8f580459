"""The plan beside what was flown, and its cost beside an eigenaxis slew's."""

from collections.abc import Mapping

import numpy as np
from bokeh.layouts import column

from controller.attitude_filter import RATE_ESTIMATE
from firmware_interface.signals import TIME, XYZ
from hil.report.style import COLOURS, MUTED, add_legend, styled
from hil.system import Flight, Picture
from hil.systems.rigid.overlay import overlay
from hil.systems.slew.parts import Parts
from plant_models.rigid.torquers import TORQUE, TORQUE_COMMAND
from plant_models.sensors import HUB_RATE

POINTS = 60


def plan_picture(parts: Parts, flight: Flight) -> Picture:
    time = flight[TIME]
    planned = parts.plan.sample(time - parts.settings.period_s)
    rate = flight[HUB_RATE if HUB_RATE in flight else RATE_ESTIMATE]
    torque = flight[TORQUE if TORQUE in flight else TORQUE_COMMAND]
    plots = [
        overlay(title, unit, time, dict(zip(XYZ, flown.T, strict=True)), {"plan": plan.T})
        for title, unit, flown, plan in (
            ("Rate, in body axes", "deg/s", np.degrees(rate), np.degrees(planned.rate)),
            ("Torque, in body axes", "N m", torque, planned.torque),
        )
    ]
    caption = "The feedback adds to the planned torque what the errors in inertia call for."
    return Picture("The plan and the flight", caption, column(*plots, sizing_mode="stretch_width"))


def cost_picture(parts: Parts, figures: Mapping[str, float]) -> Picture:
    allowed = parts.settings.slew.time_s
    longest = 1.5 * max(allowed, figures["eigenaxis_min_time_s"])
    plot = styled("Cost against the time allowed", "time allowed (s)", "cost (J s)")
    add_legend(plot)
    for label, length, shortest, colour in (
        ("optimal", parts.path.length, figures["min_time_s"], COLOURS[0]),
        ("eigenaxis, at best", parts.path.eigenaxis_length, figures["eigenaxis_min_time_s"], MUTED),
    ):
        # Dense at the start, where the cost falls steeply.
        first = max(shortest, allowed / 2)
        times = first + (longest - first) * np.linspace(0, 1, POINTS) ** 2
        costs = [parts.timed(length, time).cost for time in times]
        plot.line(times, costs, color=colour, line_width=2, legend_label=label)
    plot.scatter([allowed], [figures["cost"]], size=9, color=COLOURS[1], legend_label="this slew")
    caption = (
        f"The plan costs at least {figures['saving_percent']:.3g} % less than any turn about one "
        "fixed axis in the same time."
        if "saving_percent" in figures
        else "No turn about one fixed axis can be done in this time: it needs at least "
        f"{figures['eigenaxis_min_time_s']:.4g} s."
    )
    return Picture("The saving over an eigenaxis slew", caption, plot)
