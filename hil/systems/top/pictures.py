"""The averaged solutions over the full motion."""

from bokeh.layouts import column

from firmware_interface.signals import TIME
from hil.system import Flight, Picture
from hil.systems.rigid.overlay import overlay
from hil.systems.top import scores
from hil.systems.top.parts import Parts


def averaging_picture(parts: Parts, flight: Flight) -> Picture:
    time = flight[TIME]
    slow = parts.averaged_at(time)
    plots = [
        overlay(title, signal.unit, time, {"full motion": flight[signal]}, {"averaged": averaged})
        for title, signal, averaged in (
            ("Free nutation ‖ν‖", scores.NUTATION, slow.nutation),
            ("Spin r", scores.SPIN, slow.spin),
            ("Precession ψ − ψ₀", scores.PRECESSION, slow.precession),
            ("Tilt θ", scores.TILT, slow.tilt),
        )
    ]
    for plot in plots[1:]:
        plot.x_range = plots[0].x_range
    caption = (
        "The dashed lines solve the averaged equations under the built-in law. The axis cones "
        "about the momentum while there is nutation, so θ and ψ swing, and may start off centre."
    )
    return Picture("Averaged and full motion", caption, column(*plots, sizing_mode="stretch_width"))
