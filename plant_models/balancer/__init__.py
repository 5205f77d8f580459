"""A spinning carrier with an autobalancer: its equations, steady motions, limits and sizing."""

from plant_models.balancer.craft import Balancer, Craft, PointMass
from plant_models.balancer.criteria import (
    Residual,
    elastic_rod_spin_limit,
    exact_plane_limit,
    liquid_ring_plane_limit,
    plane_limit,
)
from plant_models.balancer.decay import large_nutation, nutation_decay_rate, unbalance_decay_rates
from plant_models.balancer.sizing import size_balancer
from plant_models.balancer.steady import SteadyMotion, steady_motions

__all__ = [
    "Balancer",
    "Craft",
    "PointMass",
    "Residual",
    "SteadyMotion",
    "elastic_rod_spin_limit",
    "exact_plane_limit",
    "large_nutation",
    "liquid_ring_plane_limit",
    "nutation_decay_rate",
    "plane_limit",
    "size_balancer",
    "steady_motions",
    "unbalance_decay_rates",
]
