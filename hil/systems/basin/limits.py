"""Tows that cannot be run, and those whose results need a word of warning."""

import math
from collections.abc import Iterator

from hil.errors import SettingError
from hil.systems.basin.parts import MAX_MODES, Parts

SLOW_MODES = 50_000
LEAST_MODES = 100
RESOLVED = 0.8  # of the cutoff
SAMPLES_PER_WAVE = 6
TICKS_PER_WAVE = 10


def check_tow(parts: Parts) -> None:
    tow, drive = parts.settings.tow, parts.settings.carriage
    if parts.mode_count > MAX_MODES:
        raise SettingError(
            f"this film on this tank needs {parts.mode_count:.3g} modes, but the limit is "
            f"{MAX_MODES:,}; lower film.cutoff, basin.length_m or basin.width_m"
        )
    if parts.mode_count < 1:
        raise SettingError(
            f"the film's characteristic length ({parts.sheet.length_m:.3g} m) leaves it no mode "
            "in this tank; lower film.thickness_m or film.modulus_pa, or enlarge the basin"
        )
    if tow.speed_m_s > (most := drive.max_speed_m_s * (1 - drive.droop)):
        raise SettingError(
            f"tow.speed_m_s is {tow.speed_m_s:g}, but carriage.max_speed_m_s and carriage.droop "
            f"allow {most:.4g}"
        )
    if tow.acceleration_m_s2 > (most := drive.max_acceleration_m_s2 / 2):
        raise SettingError(
            f"tow.acceleration_m_s2 is {tow.acceleration_m_s2:g}, but must be at most half of "
            f"carriage.max_acceleration_m_s2 ({most:g}), to leave room for an emergency stop"
        )
    # Each mode is advanced exactly, but the load must not skip over the waves that it raises.
    shortest = parts.sheet.leading_wavelength_m(tow.speed_m_s) or 2 * math.pi * parts.sheet.length_m
    if parts.settings.rate_hz < (needed := TICKS_PER_WAVE * tow.speed_m_s / shortest):
        raise SettingError(
            f"rate_hz is {parts.settings.rate_hz:g}, too coarse for waves of {shortest:.3g} m at "
            f"this speed; raise rate_hz to at least {math.ceil(needed)}"
        )
    first, last = parts.steady_stretch
    if first >= last:
        length = parts.settings.end_m - tow.start_m
        raise SettingError(
            f"tow.speed_m_s is {tow.speed_m_s:g}, which takes "
            f"{length + first - last:.3g} m to reach, settle and lose, but "
            f"tow.start_m to tow.end_m is {length:g} m"
        )


def tow_cautions(parts: Parts) -> Iterator[str]:
    settings, sheet = parts.settings, parts.sheet
    speed, heads, (first, last) = settings.tow.speed_m_s, settings.heads, parts.steady_stretch
    if not first <= settings.heads_x_m <= last:
        yield (
            f"heads.x_m is {settings.heads_x_m:g}, but the speed is steady only from "
            f"{first:.3g} to {last:.3g} m"
        )
    if parts.mode_count > SLOW_MODES:
        yield f"this film needs {parts.mode_count:,.0f} modes, so the simulation is slow"
    if parts.mode_count < LEAST_MODES:
        yield "the tank is small for so stiff a film, so its walls shape the waves"
    if (sinking := sheet.static_deflection_m(parts.load.force)) > sheet.depth_m:
        yield (
            f"the load would sink the film by {sinking:.3g} m, more than basin.depth_m; "
            "the model is linear, and has no bottom to touch; lower load.mass_kg"
        )
    if (wavelength := sheet.leading_wavelength_m(speed)) is None:
        return
    if (needed := 2 * math.pi * sheet.length_m / wavelength / RESOLVED) > settings.film.cutoff:
        yield (
            f"the leading waves ({wavelength:.3g} m) are too short for the modes that are kept; "
            f"raise film.cutoff to {math.ceil(needed)}"
        )
    if (needed := SAMPLES_PER_WAVE * speed / wavelength) > heads.rate_hz:
        yield (
            f"the leading waves pass at {speed / wavelength:.3g} Hz, too fast to measure well; "
            f"that takes a heads.rate_hz of {math.ceil(needed)}"
        )
