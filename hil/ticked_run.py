"""A run that is paced by the clock, linked to a rig, or both. The scribe does its writing."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from firmware_interface.links.handshake import Greeting
from hil.analysis import checked
from hil.errors import Fault
from hil.interrupts import StopRequest
from hil.realtime.control_loop import ControlLoop, Rig
from hil.realtime.pacing import Pacer, SleepAndSpin
from hil.realtime.process import spin_s, undisturbed
from hil.recording import described
from hil.results import Result
from hil.rig.client import RemoteRig
from hil.rig.opening import open_link, usable_address
from hil.rig.plant import LocalRig, SimulatedPlant
from hil.rig.truth import is_local_socket, truth_address
from hil.scenario.resolved import Scenario, assembled, plan_of
from hil.scribe.handle import Scribe
from hil.write_up import design_of


@dataclass(frozen=True)
class RunOptions:
    rig: str | None = None
    realtime: bool = False
    truth: str | None = None
    live: bool = False
    report: bool = True
    progress: bool = False
    tell: Callable[[str], None] = lambda _: None  # news that cannot wait for the result


def ticked_run(
    scenario: Scenario, folder: Callable[[], Path], options: RunOptions, stop: StopRequest
) -> Result:
    """Raises `Fault` if no rig answers. Once ticks have begun, a fault is in the result."""
    plan, url = plan_of(scenario), options.rig
    speed = plan.settings.realtime.speed if options.realtime else 0.0
    address = None if url is None else usable_address(url, plan.interface, speed)
    if options.truth is not None:
        truth_address(options.truth)
    with ExitStack() as held:
        scribe = Scribe(scenario)
        held.callback(scribe.dismiss)
        loop = assembled(scenario)
        checked(scenario, loop)
        control = ControlLoop(loop, plan.period_ns)
        scribe.wait_for("loaded")

        rig: Rig
        truth, session = options.truth, 0
        if url is None or address is None:
            rig = LocalRig(SimulatedPlant(plan, scribe.plant_rows), speed)
        else:
            link, port = held.enter_context(open_link(url, address, plan, listen=False))
            rig = RemoteRig(url, link, port, plan)
            offered = rig.greet(
                Greeting.of(plan.interface, address.layout, speed), stop.check
            ).truth
            truth, session = truth or (offered if is_local_socket(offered) else None), rig.session

        with ExitStack() as ticking:
            try:
                if options.realtime:
                    ticking.enter_context(undisturbed(plan.settings.realtime))
                live = scribe.open_for_controller(
                    folder(),
                    signals=described(loop.controller_table),
                    design=design_of(loop),
                    rig=url,
                    truth=truth,
                    session=session,
                    speed=speed,
                    live=options.live,
                    report=options.report,
                    progress=options.progress,
                )
            except BaseException:
                if isinstance(rig, RemoteRig):
                    rig.withdraw("it could not start")
                raise
            if live is not None:
                options.tell(f"Live view: {live}")
            clock = SleepAndSpin(spin_s(plan.settings))
            pacer = Pacer(clock, plan.period_ns, speed) if speed else None
            fault = _fly(scenario, control, rig, pacer, scribe, stop)
        scribe.finish(fault)
        if fault is not None:
            options.tell(f"Stopping: {fault}")
        return scribe.result()


def _fly(
    scenario: Scenario,
    control: ControlLoop,
    rig: Rig,
    pacer: Pacer | None,
    scribe: Scribe,
    stop: StopRequest,
) -> str | None:
    """However the ticks end, the rig is made safe before anything else. Returns the fault."""

    def between_ticks() -> None:
        scribe.tend()
        stop.check()

    fault: str | None = "the controller failed"
    try:
        control.run(rig, plan_of(scenario).steps, pacer, scribe.controller_rows, between_ticks)
        fault = None
    except Fault as error:
        fault = str(error)
    except KeyboardInterrupt:
        fault = stop.fault_at(control.ticks * scenario.period_s)
    finally:
        try:
            rig.stop(control.ticks, fault)
        except Fault as error:
            fault = str(error) if fault in (None, str(error)) else f"{fault}; {error}"
        control.close(scribe.controller_rows)
    return fault
