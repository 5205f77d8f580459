"""What `analyze` says about a carrier and its balancer."""

import math
from collections.abc import Iterable, Iterator

from hil.systems.balancer.parts import Parts
from plant_models.balancer import criteria, decay, steady
from plant_models.balancer.craft import Craft, nutation_frequency
from plant_models.balancer.sizing import size_balancer

Figures = Iterator[tuple[str, float]]


def figures(parts: Parts) -> dict[str, float]:
    craft, spin = parts.craft, parts.spin
    found = {
        "total_mass_kg": craft.total_mass,
        "oblateness_kg_m2": craft.oblateness,
        "nutation_rad_s": nutation_frequency(craft.inertia, spin),
        "unbalance_kg_m": abs(craft.unbalance),
        "capacity_kg_m": craft.balancer.capacity,
        "load_ratio": craft.load_ratio,
        "plane_limit_m": criteria.plane_limit(craft),
        "exact_plane_limit_m": criteria.exact_plane_limit(craft),
        "release_limit_m": parts.design.release_limit,
    }
    found |= _steady_motions(craft)
    found |= _roots(craft, spin)
    if craft.oblateness > 0:
        found |= _closed_forms(craft, spin)
        found |= _proposal(craft, spin)
    return {name: float(value) for name, value in found.items()}


def _steady_motions(craft: Craft) -> Figures:
    motions = steady.steady_motions(craft)
    yield "residual_nutation_deg", math.degrees(motions[0].nutation)
    yield "residual_unbalance_kg_m", motions[0].unbalance
    for number, angle in enumerate(sorted(motions[0].angles, reverse=True), start=1):
        yield f"residual_angle_{number}_deg", math.degrees(angle)
    for number, motion in enumerate((x for x in motions if not x.main), start=1):
        yield f"secondary_{number}_nutation_deg", math.degrees(motion.nutation)
        yield f"secondary_{number}_unbalance_kg_m", motion.unbalance
        yield f"secondary_{number}_stable", motion.stable


def _roots(craft: Craft, spin: float) -> Figures:
    intended = steady.intended_motion(craft)
    yield "main_motion_exists", intended.main
    yield "main_motion_stable", intended.main and intended.stable
    yield from root_figures(decay.roots(craft, intended.spinning_at(spin)))


def root_figures(roots: Iterable[complex]) -> Figures:
    for number, root in enumerate(roots, start=1):
        yield f"free_root_{number}_real_per_s", root.real
        yield f"free_root_{number}_imag_rad_s", root.imag


def _closed_forms(craft: Craft, spin: float) -> Figures:
    balancer = craft.balancer
    if balancer.hinge_offset or len(balancer.planes) > 1:
        return
    if balancer.friction and abs(balancer.planes[0]) < criteria.plane_limit(craft):
        yield "nutation_decay_per_s", decay.nutation_decay_rate(craft, spin)
        yield "unbalance_decay_per_s", min(decay.unbalance_decay_rates(craft, spin))
    residual = criteria.Residual(craft.mass, craft.oblateness, balancer.moving_mass, balancer.arm)
    if residual.gathering_planes is not None:
        yield from zip(
            ("gathering_plane_m", "parting_plane_m"), residual.gathering_planes, strict=True
        )
    yield "oblate_plane_m", residual.oblate_plane
    yield "flat_spin_plane_m", residual.flat_spin_plane
    yield "longest_gathering_arm_m", residual.longest_gathering_arm


def _proposal(craft: Craft, spin: float) -> Figures:
    arm, count = craft.balancer.arm, craft.balancer.per_plane
    proposed = size_balancer(craft.mass, craft.inertia, spin, abs(craft.unbalance), arm, count)
    yield "proposed_plane_m", proposed.planes[0]
    yield "proposed_mass_kg", proposed.mass
    yield "proposed_friction_n_m_s", proposed.friction
