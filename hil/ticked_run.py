"""A run that is paced by the clock, linked to a rig, or both. The scribe does its writing."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from hil.analysis import checked
from hil.bench.rig import BenchRig
from hil.bench.rig_file import is_link
from hil.errors import Fault
from hil.interrupts import StopRequest
from hil.realtime.control_loop import ControlLoop, Rig
from hil.realtime.pacing import Pacer, SleepAndSpin
from hil.realtime.process import spin_s, undisturbed
from hil.recording import described
from hil.results import Result
from hil.rig.attaching import Run, attachment
from hil.rig.client import RemoteRig
from hil.rig.truth import truth_address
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
    plan = plan_of(scenario)
    is_paced = options.realtime or (options.rig is not None and not is_link(options.rig))
    speed = plan.settings.realtime.speed if is_paced else 0.0
    attach = attachment(options.rig, plan, speed)
    if options.truth is not None:
        truth_address(options.truth)
    with ExitStack() as held:
        scribe = Scribe(scenario)
        held.callback(scribe.dismiss)
        loop = assembled(scenario)
        checked(scenario, loop)
        control = ControlLoop(loop, plan.period_ns)
        scribe.wait_for("loaded")
        attached = attach(Run(control, scribe, stop, held, options.tell))
        rig = attached.rig

        with ExitStack() as ticking:
            try:
                if is_paced:
                    ticking.enter_context(undisturbed(plan.settings.realtime))
                live = scribe.open_for_controller(
                    folder(),
                    signals=described(loop.controller_table),
                    design=design_of(loop),
                    rig=options.rig,
                    truth=options.truth or attached.truth,
                    session=attached.session,
                    sends_truth=attached.sends_truth,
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
            fault = _fly(scenario, control, rig, speed, scribe, stop)
        scribe.finish(fault)
        if fault is not None:
            options.tell(f"Stopping: {fault}")
        return scribe.result()


def _fly(
    scenario: Scenario,
    control: ControlLoop,
    rig: Rig,
    speed: float,
    scribe: Scribe,
    stop: StopRequest,
) -> str | None:
    """However the ticks end, the rig is made safe before anything else. Returns the fault."""

    def between_ticks() -> None:
        scribe.tend()
        stop.check()

    plan = plan_of(scenario)
    paced = partial(Pacer, SleepAndSpin(spin_s(plan.settings)), plan.period_ns, speed)
    fault: str | None = "the controller failed"
    try:
        if isinstance(rig, BenchRig):
            pacer: Pacer | None = rig.engage(paced, stop.check)
        else:
            pacer = paced() if speed else None
        control.run(rig, plan.steps, pacer, scribe.controller_rows, between_ticks)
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
