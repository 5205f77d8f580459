import math

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from benchmarks.rigid import miss, random_cases
from controller.slew import plan_slew

INERTIA = np.array([4710.0, 17160.0, 18125.0])
TARGET = np.array([0.258819, 0.683013, 0.591505, 0.341506])
IDENTITY = np.array([1.0, 0, 0, 0])


def attitude_rate(q, w):
    return 0.5 * ca.vertcat(-ca.dot(q[1:], w), q[0] * w + ca.cross(q[1:], w))


def test_the_published_example():
    plan = plan_slew(INERTIA, TARGET, 300, 0.044, 10)
    # The published p₀ and Q themselves miss the target by 1.2e-4.
    assert plan.direction == pytest.approx([0.381804, 0.194140, 0.903624], abs=1e-4)
    assert plan.path_integral == pytest.approx(28907.5, rel=1.2e-4)
    assert plan.peak_torque_n_m == pytest.approx(4.976, abs=1e-3)
    assert plan.switch_time_s == pytest.approx(17.685, abs=1e-3)
    assert plan.peak_momentum_n_m_s == pytest.approx(103.73, abs=0.01)
    assert plan.peak_energy_j == pytest.approx(0.4207, abs=1e-4)
    assert plan.min_time_s == pytest.approx(2 * math.sqrt(28907.5 / 4.976), rel=1e-4)


@pytest.mark.parametrize(
    ("time_s", "weight", "bounded"),
    [(300, 10, True), (152.44, 10, True), (300, 1e4, False), (3000, 1e-2, True), (200, 1e8, False)],
)
def test_the_planned_torque_brings_the_body_to_rest_on_target(time_s, weight, bounded):
    plan = plan_slew(INERTIA, TARGET, time_s, 0.044, weight)
    edge = np.geomspace(1e-4, time_s / 2, 3000)
    times = np.unique([0, *edge, *(time_s - edge), *np.linspace(0, time_s, 20001)])
    attitude, rate, torque = plan.sample(times)
    turn = Rotation.from_quat(attitude, scalar_first=True)
    impulse = cumulative_trapezoid(turn.apply(torque), times, axis=0, initial=0)
    assert np.abs(impulse - turn.apply(INERTIA * rate)).max() < 2e-4 * plan.peak_momentum_n_m_s

    def slope(time, q):
        w = [np.interp(time, times, x) for x in rate.T]
        return np.append(-q[1:] @ w, q[0] * np.array(w) + np.cross(q[1:], w)) / 2

    end = solve_ivp(slope, (0, time_s), IDENTITY, rtol=1e-8, atol=1e-9, max_step=time_s / 30)
    assert end.y[:, -1] == pytest.approx(TARGET, abs=2e-5)
    assert np.abs(rate[[0, -1]]).max() < 1e-12
    effort = np.sqrt(torque**2 @ (1 / INERTIA)) / 0.044
    assert (plan.switch_time_s > 0) == bounded
    assert effort.max() == pytest.approx(1) if bounded else effort.max() < 0.95
    running = (weight * torque**2 + (INERTIA * rate) ** 2) @ (1 / INERTIA)
    assert np.trapezoid(running, times) == pytest.approx(plan.cost, rel=1e-4)


@pytest.mark.parametrize("axial", [0.02, 0.5, 1.9])
def test_a_symmetric_body_has_its_closed_form(axial):
    """It cones by a rotation vector v about its momentum, and spins by (A/C − 1) v_z besides."""
    target = Rotation.from_rotvec([1.2, -0.7, 2.3])

    def coning(spin, way_round):
        short = (target * Rotation.from_rotvec([0, 0, -spin])).as_rotvec()
        return short * (1 - way_round * 2 * math.pi / np.linalg.norm(short))

    lengths, spins = [], np.linspace(-5, 5, 201)
    for way in (0, 1):

        def excess(spin, way=way):
            return (1 / axial - 1) * coning(spin, way)[2] - spin

        for i in np.flatnonzero(np.diff(np.sign([excess(x) for x in spins]))):
            if abs(excess(spin := brentq(excess, spins[i], spins[i + 1]))) < 1e-8:
                lengths.append(math.sqrt(coning(spin, way) ** 2 @ [1, 1, 1 / axial]))
    plan = plan_slew([1, 1, axial], target.as_quat(scalar_first=True), 100, 1, 1)
    assert plan.min_time_s == pytest.approx(2 * math.sqrt(min(lengths)), rel=1e-7)


def directly_optimised(inertia, start, target, time_s, bound, weight, steps=40):
    """The least cost that IPOPT finds, from a turn about one axis in either direction."""
    scale = math.sqrt(inertia.mean()) / time_s  # of the speed, with time in units of the whole
    x, u = ca.SX.sym("x", 8), ca.SX.sym("u", 3)
    w, torque = x[4:7], u * bound * time_s**2 * np.sqrt(inertia)
    running = (weight * bound**2 * ca.sumsqr(u) + ca.dot(w, inertia * w) / time_s**2) / scale**2
    spinning = (torque - ca.cross(w, inertia * w)) / inertia
    slope = ca.Function("f", [x, u], [ca.vertcat(attitude_rate(x[:4], w), spinning, running)])
    step = ca.simpleRK(slope, 2).expand().map(steps)

    problem = ca.Opti()
    states, controls = problem.variable(8, steps + 1), problem.variable(3, steps)
    first, last = (Rotation.from_quat(q, scalar_first=True) for q in (start, target))
    problem.subject_to(states[:, 0] == np.append(start, np.zeros(4)))
    problem.subject_to(states[:, 1:] == step(states[:, :-1], controls, 1 / steps))
    problem.subject_to(ca.sum1(controls**2) <= 1)
    problem.subject_to(states[4:7, -1] == 0)
    q = states[:4, -1]
    problem.subject_to(target[0] * q[1:] - q[0] * target[1:] - ca.cross(target[1:], q[1:]) == 0)
    problem.minimize(states[7, -1])
    problem.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes", "max_iter": 200})

    short, costs = (first.inv() * last).as_rotvec(), []
    for turn in (short, short * (1 - 2 * math.pi / np.linalg.norm(short))):
        path = first * Rotation.from_rotvec(np.outer(np.linspace(0, 1, steps + 1), turn))
        problem.set_initial(states[:4, :], path.as_quat(scalar_first=True).T)
        problem.set_initial(states[4:7, 1:-1], np.outer(turn, np.ones(steps - 1)))
        try:
            costs.append(problem.solve().value(states[7, -1]) * scale**2 * time_s)
        except RuntimeError:
            continue  # the long way round may be out of reach in this time
    return min(costs)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(6))
def test_the_cost_is_that_of_a_direct_optimisation(number):
    inertia, start, target = list(random_cases(6, seed=1))[number]
    shortest = plan_slew(inertia, target, 1e4, 0.044, 10, start).min_time_s
    bounded = number % 2 == 0
    time_s, weight = (1.25 * shortest, 100) if bounded else (2 * shortest, 3000)
    plan = plan_slew(inertia, target, time_s, 0.044, weight, start)
    assert (plan.switch_time_s > 0) == bounded
    # A torque that is held over each of 40 steps can only cost more.
    assert 1 < directly_optimised(inertia, start, target, time_s, 0.044, weight) / plan.cost < 1.003


@pytest.mark.parametrize("count", [5, pytest.param(200, marks=pytest.mark.slow)])
def test_planning_converges_on_random_cases(count):
    for inertia, start, target in random_cases(count):
        plan = plan_slew(inertia, target, 300, 0.044, 10, start)
        assert miss(plan, inertia, start, target) < 1e-6
        first, last = (Rotation.from_quat(q, scalar_first=True) for q in (start, target))
        eigenaxis = math.sqrt((first.inv() * last).as_rotvec() ** 2 @ inertia)
        assert plan.min_time_s <= 2 * math.sqrt(eigenaxis / 0.044) * (1 + 1e-7)


def test_a_quaternions_sign_is_no_matter_and_no_turn_costs_nothing():
    assert plan_slew(INERTIA, -TARGET, 300, 0.044, 10).cost == pytest.approx(228.985, abs=1e-3)
    still = plan_slew(INERTIA, TARGET, 300, 0.044, 10, start=-TARGET)
    assert still.cost == still.path_integral == still.min_time_s == 0
    assert not still.sample([0, 100]).torque.any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((INERTIA, TARGET, 150, 0.044, 10), r"shortest possible time for this slew is 152\.44 s"),
        ((INERTIA, [1, 1, 0, 0], 300, 0.044, 10), "target has length 1.414"),
        ((INERTIA, [1, 0, 0], 300, 0.044, 10), "four values"),
        ((INERTIA, [math.nan, 0, 0, 0], 300, 0.044, 10), "unit quaternion"),
        (([1, 2, -2], TARGET, 300, 0.044, 10), "three positive"),
        ((INERTIA, TARGET, 300, 0, 10), "bound is 0"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        plan_slew(*arguments)
