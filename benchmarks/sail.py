"""`sail-slew` beside Basilisk: speed, start-up, memory, and agreement on rigid-body motion."""

import sys
import tempfile
from statistics import median

import casadi as ca
import numpy as np

from benchmarks.harness import Scorecard, basilisk, gyrosail_run
from plant_models.algebra import IDENTITY, attitude_error, runge_kutta_step
from plant_models.sail.dynamics import Craft, Motion, motion_rate, turning_together

ROUNDS = 5
PERIOD_S = 0.01


def speed_and_memory(card: Scorecard) -> None:
    with tempfile.TemporaryDirectory() as cache:
        cold = gyrosail_run("sail-slew", environment={"XDG_CACHE_HOME": cache})
    gyrosail_run("sail-slew", "--duration", "1", "--no-report")  # fills the usual cache
    ours, theirs = [], []
    for _ in range(ROUNDS):  # in turn, so that both meet the same load on the machine
        ours.append(gyrosail_run("sail-slew"))
        theirs.append(basilisk("wheel_control", period_s=PERIOD_S, duration_s=600))
    interpreted = gyrosail_run("sail-slew", "--duration", "600", environment={"CC": "no-compiler"})
    long = gyrosail_run("sail-slew", "--duration", str(10 * ours[0].summary["steps"] * PERIOD_S))

    our_speed = median(run.steps_per_s for run in ours)
    their_speed = median(run["steps_per_s"] for run in theirs)
    memory = max(run.peak_mb for run in ours)
    card.figure("Basilisk, steps/s", their_speed)
    card.figure("Basilisk's attitude error at the end, MRP", theirs[0]["final_mrp"], at_most=1e-3)
    card.figure("gyrosail, steps/s", our_speed)
    card.figure("gyrosail over Basilisk", our_speed / their_speed, at_least=10)
    card.figure("gyrosail without a compiler over Basilisk", interpreted.steps_per_s / their_speed)
    card.figure("First run, with the compile, s", cold.wall_s)
    card.figure("Warm run, with the report, s", median(run.wall_s for run in ours), at_most=8)
    card.figure("Peak memory, MB", memory, at_most=400)
    card.figure("Memory of a run ten times as long, ratio", long.peak_mb / memory, at_most=1.5)


def rigid_body(card: Scorecard) -> None:
    """Our platform's equations with no film and no rotor, tumbling about its middle axis."""
    inertia, rate, duration_s = [900.0, 800.0, 600.0], [0.05, 0.3, -0.1], 200.0
    theirs = basilisk(
        "torque_free", period_s=PERIOD_S, duration_s=duration_s, inertia=inertia, rate=rate
    )
    craft, none = Craft(np.array(inertia), 0.0, 0.0, modes=()), ca.DM.zeros(3)
    start = turning_together(craft, IDENTITY, np.array(rate))
    state = ca.SX.sym("state", 7)
    motion = Motion(state[:4], state[4:], ca.SX(3, 0), ca.SX(3, 0))
    moved = runge_kutta_step(lambda x, _: motion_rate(craft, x, none, none), motion, PERIOD_S)
    step = ca.Function("step", [state], [ca.veccat(*moved)])
    end = step.fold(round(duration_s / PERIOD_S))(ca.veccat(*start[:2])).full().ravel()

    mrp = np.array(theirs["mrp"])
    their_attitude = np.append(1 - mrp @ mrp, 2 * mrp) / (1 + mrp @ mrp)
    angle = float(ca.norm_2(attitude_error(their_attitude, end[:4])))
    rate_gap = float(np.linalg.norm(end[4:] / inertia - theirs["rate"]))
    card.figure("Torque-free attitude against Basilisk after 200 s, rad", angle, at_most=1e-8)
    card.figure("Torque-free rate against Basilisk after 200 s, rad/s", rate_gap, at_most=1e-9)


def main() -> None:
    card = Scorecard()
    rigid_body(card)
    speed_and_memory(card)
    sys.exit(bool(card.missed))


if __name__ == "__main__":
    main()
