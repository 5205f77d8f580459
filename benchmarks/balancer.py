"""The autobalancer beside Basilisk's hub with two hinged bodies: agreement and speed."""

import sys
from statistics import median
from typing import Any

import numpy as np

import hil
from benchmarks.harness import Scorecard, basilisk, gyrosail_run
from hil.scenario.resolved import plan_of
from hil.systems.balancer.parts import Parts
from hil.systems.balancer.settings import BalancerSettings

ROUNDS = 5
DURATION_S = 2000.0


def in_basilisk(scenario: hil.Scenario, duration_s: float) -> Any:
    """The scenario's craft and start. Its unbalance becomes part of the hub."""
    settings = plan_of(scenario).settings
    assert isinstance(settings, BalancerSettings)
    parts = Parts(settings)
    craft, balancer, (fixed,) = parts.craft, parts.craft.balancer, parts.craft.fixed_masses
    mass, at = craft.mass + fixed.mass, fixed.position
    added = craft.mass * fixed.mass / mass * (at @ at * np.eye(3) - np.outer(at, at))
    hub = {
        "mass": mass,
        "centre": (at * fixed.mass / mass).tolist(),
        "inertia": (np.diag(craft.inertia) + added).tolist(),
        "rate": parts.start.rate.tolist(),
    }
    each = {"mass": balancer.mass, "arm": balancer.arm, "friction": balancer.friction}
    pendulums = [
        each | {"hinge": hinge, "angle": angle}
        for hinge, angle in zip(balancer.hinges, parts.start.angles, strict=True)
    ]
    case = {"period_s": scenario.period_s, "duration_s": duration_s, "hub": hub}
    return basilisk("free_pendulums", **case, pendulums=pendulums)


def agreement(card: Scorecard) -> None:
    """While the masses still swing."""
    scenario = hil.load_scenario("balancer-passive", {"duration_s": 50.02})
    ours, theirs = hil.run(scenario), in_basilisk(scenario, 50)
    rate_gap = np.abs(ours["hub_rate"][-1] - theirs["rate"]).max()
    angle_gap = np.abs(np.angle(np.exp(1j * (ours["hinge_angle"][-1] - theirs["angles"])))).max()
    card.figure("Carrier's rate against Basilisk after 50 s, rad/s", rate_gap, at_most=1e-9)
    card.figure("Pendulums against Basilisk after 50 s, rad", angle_gap, at_most=1e-8)


def speed(card: Scorecard) -> None:
    names, scenario = ("balancer-passive", "balancer-active"), hil.load_scenario("balancer-passive")
    ours: dict[str, list[float]] = {name: [] for name in names}
    theirs = []
    for _ in range(ROUNDS):  # in turn, so that all meet the same load on the machine
        for name in names:
            ours[name].append(
                gyrosail_run(name, "--duration", str(DURATION_S), "--no-report").steps_per_s
            )
        theirs.append(in_basilisk(scenario, DURATION_S)["steps_per_s"])
    card.figure("Basilisk with two free pendulums, steps/s", median(theirs))
    for name in names:
        card.figure(f"{name}, steps/s", median(ours[name]))
        card.figure(f"{name} over Basilisk", median(ours[name]) / median(theirs), at_least=5)


def main() -> None:
    card = Scorecard()
    agreement(card)
    speed(card)
    sys.exit(bool(card.missed))


if __name__ == "__main__":
    main()
