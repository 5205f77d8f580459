"""Basilisk's side of the benchmarks. It runs in its own environment, and prints one JSON object."""

import time
from typing import Any

import numpy as np
from Basilisk.architecture import messaging, sysModel
from Basilisk.fswAlgorithms import attTrackingError, inertial3D, mrpFeedback, rwMotorTorque
from Basilisk.simulation import reactionWheelStateEffector, simpleNav, simSynch, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeRW

TASK = "task"


def rigid_hub(period_s: float, inertia: list[float], rate: list[float]) -> tuple[Any, Any]:
    """Basilisk's default integrator is RK4."""
    simulation = SimulationBaseClass.SimBaseClass()
    process = simulation.CreateNewProcess("process")
    process.addTask(simulation.CreateNewTask(TASK, macros.sec2nano(period_s)))
    craft = spacecraft.Spacecraft()
    craft.hub.mHub = 750.0
    craft.hub.IHubPntBc_B = np.diag(inertia).tolist()
    craft.hub.omega_BN_BInit = [[x] for x in rate]
    simulation.AddModelToTask(TASK, craft, 1)
    return simulation, craft


def executed(simulation: Any, duration_s: float) -> float:
    """The wall time of the stepping alone."""
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(macros.sec2nano(duration_s))
    started = time.perf_counter()
    simulation.ExecuteSimulation()
    return time.perf_counter() - started


def torque_free(
    period_s: float, duration_s: float, inertia: list[float], rate: list[float]
) -> dict[str, Any]:
    simulation, craft = rigid_hub(period_s, inertia, rate)
    executed(simulation, duration_s)
    state = craft.scStateOutMsg.read()
    return {"rate": list(state.omega_BN_B), "mrp": list(state.sigma_BN)}


def wheel_control(period_s: float, duration_s: float) -> dict[str, Any]:
    """Three wheels and `mrpFeedback` bring the hub to rest. Nothing is recorded."""
    inertia = [900.0, 800.0, 600.0]
    simulation, craft = rigid_hub(period_s, inertia, [0.001, -0.01, 0.03])
    craft.hub.sigma_BNInit = [[0.1], [0.2], [-0.3]]
    factory = simIncludeRW.rwFactory()
    for axis in np.eye(3).tolist():
        factory.create("Honeywell_HR16", axis, maxMomentum=50.0, Omega=100.0)
    wheels = reactionWheelStateEffector.ReactionWheelStateEffector()
    factory.addToSpacecraft("wheels", wheels, craft)
    simulation.AddModelToTask(TASK, wheels, 2)

    navigation, reference = simpleNav.SimpleNav(), inertial3D.inertial3D()
    error, law = attTrackingError.attTrackingError(), mrpFeedback.mrpFeedback()
    mapping = rwMotorTorque.rwMotorTorque()
    law.K, law.P, law.Ki = 3.5, 30.0, -1.0
    mapping.controlAxes_B = np.eye(3).ravel().tolist()
    for model in (navigation, reference, error, law, mapping):
        simulation.AddModelToTask(TASK, model)

    payload = messaging.VehicleConfigMsgPayload(ISCPntB_B=np.diag(inertia).ravel().tolist())
    vehicle, wheel_layout = messaging.VehicleConfigMsg().write(payload), factory.getConfigMessage()
    for reader, message in (
        (navigation.scStateInMsg, craft.scStateOutMsg),
        (error.attNavInMsg, navigation.attOutMsg),
        (error.attRefInMsg, reference.attRefOutMsg),
        (law.guidInMsg, error.attGuidOutMsg),
        (law.vehConfigInMsg, vehicle),
        (law.rwParamsInMsg, wheel_layout),
        (law.rwSpeedsInMsg, wheels.rwSpeedOutMsg),
        (mapping.rwParamsInMsg, wheel_layout),
        (mapping.vehControlInMsg, law.cmdTorqueOutMsg),
        (wheels.rwMotorCmdInMsg, mapping.rwMotorTorqueOutMsg),
    ):
        reader.subscribeTo(message)

    loop_s = executed(simulation, duration_s)
    left = float(np.linalg.norm(craft.scStateOutMsg.read().sigma_BN))
    return {"steps_per_s": duration_s / period_s / loop_s, "final_mrp": left}


def paced(period_s: float, duration_s: float) -> dict[str, Any]:
    """Lateness of a rigid hub under `ClockSynch`, seen by a module that runs right after it."""
    wakes: list[int] = []

    class Stopwatch(sysModel.SysModel):  # type: ignore[misc]
        def UpdateState(self, _: int) -> None:  # noqa: N802
            wakes.append(time.monotonic_ns())

    simulation, _ = rigid_hub(period_s, [900.0, 800.0, 600.0], [0.0, 0.0, 0.0])
    clock, stopwatch = simSynch.ClockSynch(), Stopwatch()
    clock.accelFactor, clock.accuracyNanos = 1.0, 0
    simulation.AddModelToTask(TASK, clock, 100)
    simulation.AddModelToTask(TASK, stopwatch, 99)
    executed(simulation, duration_s)
    # Its own zero is not exposed. Taking the earliest wake-up as on time can only flatter it.
    lateness = np.array(wakes) / 1e3 - np.arange(len(wakes)) * period_s * 1e6
    p50, p99 = np.percentile(lateness - lateness.min(), [50, 99])
    return {"lateness_p50_us": p50, "lateness_p99_us": p99}
