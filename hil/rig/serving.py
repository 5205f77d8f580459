"""Set a virtual rig up, and serve."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from hil import run_folder
from hil.interrupts import StopRequest
from hil.realtime.process import undisturbed
from hil.recording import described
from hil.results import Result
from hil.rig.opening import open_link, usable_address
from hil.rig.plant import plant_table
from hil.rig.server import VirtualRig
from hil.rig.truth import TruthServer
from hil.scenario.resolved import Scenario, plan_of

PRIVATE_SOCKET = "auto"


def serve(
    scenario: Scenario,
    url: str,
    truth_url: str | None,
    out: Path | None,
    once: bool,
    listening: Callable[[], None],
    tell: Callable[[Result], None],
) -> None:
    plan = plan_of(scenario)
    address = usable_address(url, plan.interface, speed=0)
    with StopRequest() as stop, ExitStack() as held:
        ends = held.enter_context(open_link(url, address, plan, listen=True))
        run_folder.create(out or run_folder.DEFAULT_PARENT)
        if truth_url == PRIVATE_SOCKET:
            scratch = held.enter_context(tempfile.TemporaryDirectory(prefix="gyrosail-"))
            truth_url = f"zmq+ipc://{scratch}/truth"
        header = {"signals": described(plant_table(plan)), "scenario": plan.resolved_settings()}
        truth = held.enter_context(closing(TruthServer(truth_url, header))) if truth_url else None
        rig = VirtualRig(scenario, address, ends, truth, out)
        rig.wait_until_ready()
        # The scenario's processor is the controller's.
        held.enter_context(undisturbed(plan.settings.realtime.model_copy(update={"cpu": None})))
        listening()
        rig.serve(stop, once, tell)
