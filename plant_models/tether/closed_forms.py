"""Published solutions at constant spin. An offset is positive toward the spin."""

import math

import numpy as np
from numpy.typing import ArrayLike

from firmware_interface.blocks import Array

# The series for ₂F₁ loses about √κ digits, which mpmath makes up for within these limits.
HYPERGEOMETRIC_EFFORT = {"maxprec": 100_000, "maxterms": 1_000_000}


def trailing_angle(speed_m_s: float, radius_m: float, spin_rad_s: float) -> float:
    """From the radius to the straight line on which any tether settles at constant payout, in rad.

    It is negative, since the line trails.
    """
    _check_positive(radius_m=radius_m, spin_rad_s=spin_rad_s)
    fastest = spin_rad_s * radius_m / 2
    if not 0 <= speed_m_s < fastest:
        raise ValueError(
            f"speed_m_s is {speed_m_s:g}, but a steady payout needs 0 to under {fastest:g}"
        )
    return -math.asin(speed_m_s / fastest)


def constant_payout_offset(
    time_s: ArrayLike, speed_m_s: float, radius_m: float, spin_rad_s: float
) -> Array:
    """A tip mass's distance from the radius along which it left, in m, for small angles."""
    from scipy.special import j1

    _check_positive(speed_m_s=speed_m_s, radius_m=radius_m, spin_rad_s=spin_rad_s)
    time = _times(time_s, math.inf)
    phase = 2 * spin_rad_s * np.sqrt(radius_m * time / speed_m_s)
    wave = np.sqrt(speed_m_s * time / radius_m) * j1(phase) / spin_rad_s
    return np.asarray(2 * speed_m_s**2 / (spin_rad_s * radius_m) * (wave - time))


def slowing_payout_offset(
    time_s: ArrayLike,
    speed_m_s: float,
    deceleration_m_s2: float,
    radius_m: float,
    spin_rad_s: float,
) -> Array:
    """The same for a payout that slows evenly from `speed_m_s`, up to the time that it stops."""
    from mpmath import hyp2f1  # SciPy's is wrong by twenty orders of magnitude here

    speed, deceleration, spin = speed_m_s, deceleration_m_s2, spin_rad_s
    _check_positive(
        speed_m_s=speed, deceleration_m_s2=deceleration, radius_m=radius_m, spin_rad_s=spin
    )
    tau = deceleration * _times(time_s, speed / deceleration) / (2 * speed)
    kappa = 2 * radius_m * spin**2 / deceleration + 2
    if math.isclose(kappa, 6):
        raise ValueError("this form is singular where deceleration_m_s2 is radius × spin² / 2")
    rho = math.sqrt(0.25 + kappa)
    wave = [float(hyp2f1(0.5 + rho, 0.5 - rho, 2, x, **HYPERGEOMETRIC_EFFORT)) for x in tau.flat]
    scale = -8 * spin * speed**3 / (deceleration**2 * (kappa - 6))
    return np.asarray(scale * tau * ((1 - tau) * (1 - 2 * tau) - np.reshape(wave, tau.shape)))


def _check_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise ValueError(f"{name} is {value:g}, but must be more than 0")


def _times(time_s: ArrayLike, last: float) -> Array:
    time = np.asarray(time_s, float)
    if not np.all((time >= 0) & (time <= last * (1 + 1e-12))):
        raise ValueError(f"time_s must be from 0 to {last:g}")
    return time
