"""Basilisk's side of the balancer benchmark: a hub with a hinged body for each pendulum."""

from typing import Any

import numpy as np
from Basilisk.simulation import spinningBodyOneDOFStateEffector

from benchmarks.basilisk_cases import executed, rigid_hub

# Of a pendulum's m l². Basilisk's bodies need an inertia of their own, and ours are points.
POINT_LIKE = 1e-12


def free_pendulums(
    period_s: float, duration_s: float, hub: dict[str, Any], pendulums: list[dict[str, Any]]
) -> dict[str, Any]:
    """No sensors and no law, and nothing is recorded."""
    simulation, craft = rigid_hub(period_s, [1.0, 1.0, 1.0], hub["rate"])
    craft.hub.mHub, craft.hub.IHubPntBc_B = hub["mass"], hub["inertia"]
    craft.hub.r_BcB_B = [[x] for x in hub["centre"]]
    bodies = []
    for given in pendulums:
        body = spinningBodyOneDOFStateEffector.SpinningBodyOneDOFStateEffector()
        body.mass, body.k, body.c = given["mass"], 0.0, given["friction"]
        body.IPntSc_S = (POINT_LIKE * given["mass"] * given["arm"] ** 2 * np.eye(3)).tolist()
        body.dcm_S0B, body.sHat_S = np.eye(3).tolist(), [[0.0], [0.0], [1.0]]
        body.r_SB_B, body.r_ScS_S = [[x] for x in given["hinge"]], [[given["arm"]], [0.0], [0.0]]
        body.thetaInit = given["angle"]
        craft.addStateEffector(body)
        bodies.append(body)

    loop_s = executed(simulation, duration_s)
    # Left out of the task, they cost Basilisk no time in writing messages.
    angles = [craft.dynManager.getStateObject(x.nameOfThetaState).getState()[0][0] for x in bodies]
    rate = list(craft.scStateOutMsg.read().omega_BN_B)
    return {"steps_per_s": duration_s / period_s / loop_s, "rate": rate, "angles": angles}
