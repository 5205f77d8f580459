"""The wave profile that the heads recorded, and the dispersion curve, for the report."""

import math
from collections.abc import Mapping

import numpy as np
from bokeh.layouts import row
from bokeh.plotting import figure

from controller.basin.signals import measured_deflection
from hil.report.style import COLOURS, LIMIT, MUTED, add_legend, styled
from hil.system import Flight, Picture
from hil.systems.basin.parts import Parts
from hil.systems.basin.profile import Profile
from plant_models.basin.signals import CARRIAGE_POSITION

HEIGHT = 340


def wave_picture(parts: Parts, flight: Flight) -> Picture | None:
    """None until some head has seen the film deflect under a moving load."""
    recorded = (head for head in parts.heads if measured_deflection(head) in flight)
    profiles = {head: parts.viewpoint(head).profile(flight) for head in recorded}
    profiles = {head: x for head, x in profiles.items() if x.deflection.max(initial=0) > 0}
    if not profiles:
        return None
    head = parts.nearest_head if parts.nearest_head in profiles else min(profiles)
    profile, scale, speed = profiles[head], parts.scale, parts.settings.tow.speed_m_s
    depth = float(profile.deflection.max())
    found = {"Leading": profile.wavelength(True), "Trailing": profile.wavelength(False)}
    sentences = [
        f"The load moves to the right. At 1:{scale:.4g} the film is "
        f"{parts.ice.thickness_m:.3g} m of ice on {parts.ice.depth_m:.3g} m of water, crossed at "
        f"{speed * math.sqrt(scale):.3g} m/s.",
        f"Head {head} saw it sink {depth * 1e3:.3g} mm ({depth * scale:.3g} m at full scale).",
        _told("Leading", found["Leading"], parts.sheet.leading_wavelength_m(speed), scale),
        _told("Trailing", found["Trailing"], parts.sheet.trailing_wavelength_m(speed), scale),
    ]
    if CARRIAGE_POSITION not in flight:
        sentences.append("Distances are from each trough, and assume tow.speed_m_s.")
    wavelength = found["Leading"] or parts.sheet.critical_wavelength_m
    name = "leading" if found["Leading"] else "critical"
    plots = (
        _profiles(parts, profiles, "In the basin", "(m)", "(mm)", 1.0, 1e-3),
        _profiles(
            parts, profiles, "At any scale", f"/ {name} wavelength", "/ peak", wavelength, depth
        ),
    )
    return Picture("Wave profile", " ".join(sentences), row(*plots, sizing_mode="stretch_width"))


def _told(side: str, seen: float | None, theory: float | None, scale: float) -> str:
    if seen is None:
        expected = f", though theory has them {theory:.3g} m long" if theory else ""
        return f"It found no regular {side.lower()} waves{expected}."
    expected = f"theory gives {theory:.3g} m" if theory else "theory has none, so they are a ripple"
    return f"{side} waves are {seen:.3g} m long ({seen * scale:.3g} m); {expected}."


def _profiles(
    parts: Parts,
    profiles: Mapping[int, Profile],
    title: str,
    x_label: str,
    y_label: str,
    x_unit: float,
    y_unit: float,
) -> figure:
    plot = styled(title, f"distance ahead of the load {x_label}", f"deflection {y_label}")
    plot.height, plot.y_range.flipped = HEIGHT, True
    add_legend(plot)
    for head, profile in profiles.items():
        plot.line(
            profile.ahead / x_unit,
            profile.deflection / y_unit,
            color=COLOURS[(head - 1) % len(COLOURS)],
            line_width=1.4,
            legend_label=f"head {head}, {parts.settings.heads.y_m[head - 1]:g} m off",
        )
    plot.vspan(x=0, line_color=MUTED, line_dash="dotted")
    return plot


def dispersion_picture(parts: Parts) -> Picture:
    sheet, speed = parts.sheet, parts.settings.tow.speed_m_s
    critical = sheet.critical_wavelength_m
    in_pace = [
        x for x in (sheet.leading_wavelength_m(speed), sheet.trailing_wavelength_m(speed)) if x
    ]
    shortest, longest = min([critical, *in_pace]) / 2, 2 * max([3 * critical, *in_pace])
    wavelengths = np.geomspace(shortest, longest, 400)
    plot = styled("", "wavelength (m)", "speed (m/s)")
    plot.height, plot.y_range.start = HEIGHT, 0
    add_legend(plot)
    speeds = sheet.phase_speed_m_s(2 * math.pi / wavelengths)
    plot.line(wavelengths, speeds, color=COLOURS[0], line_width=2, legend_label="free waves")
    plot.line([shortest, longest], speed, color=COLOURS[1], line_width=2, legend_label="the tow")
    plot.scatter(in_pace, speed, color=COLOURS[1], size=8)
    plot.scatter([critical], sheet.critical_speed_m_s, color=LIMIT, size=8, legend_label="critical")
    caption = (
        f"By theory. The load raises the waves that keep pace with it, and none is slower than "
        f"{sheet.critical_speed_m_s:.4g} m/s; this tow is at "
        f"{speed / sheet.critical_speed_m_s:.3g} times that."
    )
    return Picture("Dispersion", caption, plot)
