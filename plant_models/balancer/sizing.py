"""Propose a balancer for a carrier."""

import math
from collections.abc import Sequence

from plant_models.balancer.craft import Balancer, nutation_frequency

# At the centre of mass a balancer damps no small nutation, and near the limit it stops balancing.
PLANE_SHARE = 0.6
# A pair has a neutral mode both with no load and with a full one.
LOAD_RATIO = 0.6
# Of the carrier's mass. Nutation decays in proportion, so a well-balanced carrier needs some too.
LEAST_MASS_SHARE = 0.005


def size_balancer(
    mass: float,
    inertia: Sequence[float],
    spin: float,
    unbalance: float,
    arm: float,
    count: int = 2,
    least_moving_mass: float | None = None,
) -> Balancer:
    """Plane, mass and friction for a carrier that spins about z, and an unbalance in kg m.

    Give the inertias that are least oblate over the mission. The friction is that which damps
    nutation fastest; balancing alone would prefer less.
    """
    oblateness = inertia[2] - max(inertia[:2])
    if oblateness <= 0:
        raise ValueError(
            f"the axial inertia is {inertia[2]:g}, but a balancer needs it to be the largest "
            f"(over {max(inertia[:2]):g})"
        )
    if not (min(mass, arm, abs(spin), *inertia) > 0 and count >= 2):
        raise ValueError("a balancer needs a positive mass, inertia and arm, a spin, and 2 masses")
    least = LEAST_MASS_SHARE * mass if least_moving_mass is None else least_moving_mass
    each = max(abs(unbalance) / (LOAD_RATIO * arm), least) / count
    return Balancer(
        mass=float(each),
        arm=float(arm),
        friction=each * arm**2 * nutation_frequency(inertia, spin),
        planes=(PLANE_SHARE * math.sqrt(oblateness / mass),),
        per_plane=count,
    )
