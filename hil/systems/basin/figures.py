"""What theory says of a tow, in the basin and at full scale."""

import math

from hil.systems.basin.parts import Parts


def tow_figures(parts: Parts) -> dict[str, float]:
    """A wave that cannot keep pace with the load has no wavelength among them."""
    sheet, ice, scale = parts.sheet, parts.ice, parts.scale
    speed, force = parts.settings.tow.speed_m_s, parts.load.force
    waves = {
        "leading_wavelength_m": sheet.leading_wavelength_m(speed),
        "trailing_wavelength_m": sheet.trailing_wavelength_m(speed),
    }
    wavelengths = {name: length for name, length in waves.items() if length is not None}
    return {
        "rigidity_n_m": sheet.rigidity_n_m,
        "characteristic_length_m": sheet.length_m,
        "characteristic_time_s": sheet.time_s,
        "critical_speed_m_s": sheet.critical_speed_m_s,
        "critical_wavelength_m": sheet.critical_wavelength_m,
        "critical_frequency_hz": sheet.critical_speed_m_s / sheet.critical_wavelength_m,
        "long_wave_speed_m_s": sheet.long_wave_speed_m_s,
        "speed_over_critical": speed / sheet.critical_speed_m_s,
        **wavelengths,
        "static_deflection_m": sheet.static_deflection_m(force),
        "modes": round(parts.mode_count),
        "scale": scale,
        "full_scale_thickness_m": ice.thickness_m,
        "full_scale_depth_m": ice.depth_m,
        "full_scale_load_n": force * scale**3,
        "full_scale_speed_m_s": speed * math.sqrt(scale),
        "full_scale_critical_speed_m_s": sheet.critical_speed_m_s * math.sqrt(scale),
        "ice_critical_speed_m_s": ice.critical_speed_m_s,
        **{f"full_scale_{name}": length * scale for name, length in wavelengths.items()},
    }
