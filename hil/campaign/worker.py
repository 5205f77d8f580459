"""A worker process: it reads a request, flies that case, and answers, until its input ends."""

import os
import queue
import sys
import threading
import warnings
from importlib.metadata import version
from typing import BinaryIO

from hil.campaign.cases import changed_files
from hil.campaign.outcome import Outcome, Request, missed
from hil.engine.simulation import Simulation
from hil.engine.stages import Kernels
from hil.errors import Fault, InputError
from hil.metrics import Scoreboard
from hil.results import Result
from hil.scenario.loading import scenario_from
from hil.scenario.resolved import Scenario, assembled, plan_of
from hil.write_up import judged

SOURCE = "case"
MAX_REASON = 500


def outcome_of(request: Request, kernels: Kernels) -> Outcome:
    case = request.case
    try:
        scenario = scenario_from(request.document, SOURCE, SOURCE, overrides=request.overrides)
        result = _flown(scenario, kernels)
    except InputError as error:
        lines = (line.removeprefix(f"{SOURCE}: ") for line in str(error).splitlines())
        return Outcome(case=case, status="refused", reason=_one_line("; ".join(lines)))
    except Exception as error:
        reason = _one_line(f"{type(error).__name__}: {error}")
        return Outcome(case=case, status="crash", reason=reason)
    return Outcome(
        case=case,
        status=result.status,
        reason=_one_line(result.fault or "; ".join(missed(result.requirements))),
        metrics=result.metrics,
        requirements=result.requirements,
    )


def _flown(scenario: Scenario, kernels: Kernels) -> Result:
    """As `gyrosail run` flies it, less the recording and the linear model behind its warnings."""
    plan, loop = plan_of(scenario), assembled(scenario)
    simulation = Simulation(loop, plan.period_ns, plan.settings.seed, kernels)
    scoreboard = Scoreboard(plan.system.metrics(), loop.table, scenario.period_s)
    steps, fault = 0, None
    try:
        for rows in simulation.until_done(plan.steps):
            scoreboard.write(rows)
            steps += len(rows)
    except Fault as error:
        fault = str(error)
    return judged(scenario, scoreboard, steps, 0.0, fault)


def _one_line(text: str) -> str:
    printable = "".join(x if x.isprintable() else " " for x in text[:MAX_REASON])
    return " ".join(printable.split())


def _objection(request: Request, own_version: str) -> str | None:
    """Why this worker would not give the result that the campaign's own machine would."""
    if request.version != own_version:
        return f"a worker has gyrosail {own_version}, but the campaign has {request.version}"
    for file in changed_files(request.own_files):
        return f"for a worker, {file} is missing or is not what it was when the campaign began"
    return None


def _listen(requests: BinaryIO, heard: "queue.SimpleQueue[bytes]") -> None:
    """If the campaign is killed, even a worker in an endless loop goes with it."""
    for line in requests:
        heard.put(line)
    os._exit(0)


def main() -> None:
    # A user's law may print, or read its input, so the campaign's pipes are moved out of its way.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (sys.stdin, sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard.fileno())
    warnings.simplefilter("ignore")
    heard = queue.SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(requests, heard), daemon=True).start()
    kernels, own_version, answer = Kernels(), version("gyrosail"), "ready"
    while True:
        answers.write(f"{answer}\n".encode(errors="replace"))
        answers.flush()
        request = Request.model_validate_json(heard.get())
        objection = _objection(request, own_version)
        answer = objection or outcome_of(request, kernels).model_dump_json()


if __name__ == "__main__":
    main()
