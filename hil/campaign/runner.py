"""Fly a campaign's unfinished cases, and write up all that have ended."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from hil import console
from hil.analysis import checked
from hil.campaign.cases import Case, Cases
from hil.campaign.findings import Findings
from hil.campaign.folder import CampaignFolder
from hil.campaign.outcome import Request
from hil.campaign.pools import LocalPool, Pool, outcomes, usable_cores
from hil.campaign.write_up import WriteUp
from hil.engine.simulation import Simulation
from hil.errors import Fault, GyrosailWarning, InputError
from hil.interrupts import StopRequest
from hil.scenario.resolved import Scenario, assembled, plan_of

# While cases fly, the table is brought up to date as often as both of these allow.
TABLE_EVERY_S = 2.0
TABLE_SHARE = 0.01  # of the time


@dataclass(frozen=True)
class Ending:
    findings: Findings | None  # None if no case has ended
    command: Callable[[Case], str]
    fault: str | None


def run_campaign(
    scenario: Scenario, runs: int, out: Path, workers: int | None, scheduler: str | None
) -> Ending:
    cases = Cases(scenario)
    _warn_of_gaps(scenario, cases, runs)
    with StopRequest() as stop, closing(_pool(runs, workers, scheduler)) as pool:
        _try_nominal(scenario)
        with closing(CampaignFolder(out, cases, runs)) as folder:
            if folder.journal.done:
                console.note(
                    f"Resuming: {folder.journal.done:,} of {runs:,} cases have ended already"
                )
            write_up, fault = WriteUp(scenario, cases, folder, runs), None
            try:
                with console.progress_bar(scenario.name, runs) as progress:
                    progress(folder.journal.done)
                    due = time.monotonic()
                    for outcome in outcomes(pool, _requests(cases, folder), stop.check):
                        folder.journal.add(outcome)
                        progress(folder.journal.done)
                        due = _after(write_up.table) if time.monotonic() > due else due
            except KeyboardInterrupt:
                fault = stop.reason or "interrupted"
            except (Fault, InputError, OSError) as error:
                fault = str(error)
            pool.close()
            try:
                findings = write_up.everything() if folder.journal.done else None
            except (InputError, OSError) as error:
                findings, fault = None, fault or f"the results cannot be written: {error}"
    return Ending(findings, write_up.command, fault)


def _pool(runs: int, workers: int | None, scheduler: str | None) -> Pool:
    if scheduler is None:
        return LocalPool(min(workers or usable_cores(), runs))
    from hil.campaign.cluster import ClusterPool

    return ClusterPool(scheduler, console.note)


def _try_nominal(scenario: Scenario) -> None:
    """Refuse what could never run, give a run's warnings once, and compile for all workers."""
    loop = assembled(scenario)
    checked(scenario, loop)
    Simulation(loop, plan_of(scenario).period_ns, 0)


def _requests(cases: Cases, folder: CampaignFolder) -> Iterator[Request]:
    for case in (cases[number] for number in folder.journal.unfinished()):
        yield Request(
            version=folder.about["version"],
            own_files=folder.about["own_files"],
            document=cases.document,
            overrides=cases.overrides(case),
            case=case,
        )


def _after(work: Callable[[], object]) -> float:
    """Do the work, and say when it is next due."""
    started = time.monotonic()
    work()
    return started + max(TABLE_EVERY_S, (time.monotonic() - started) / TABLE_SHARE)


def _warn_of_gaps(scenario: Scenario, cases: Cases, runs: int) -> None:
    def warn(message: str) -> None:
        warnings.warn(f"{scenario.source}: {message}", GyrosailWarning, stacklevel=1)

    if not cases.parameters:
        warn("it has no [dispersions], so its cases differ only in their noise")
    if not plan_of(scenario).requirements:
        warn("it has no [requirements], so every case that reaches its end passes")
    if runs % cases.grid_size:
        warn(
            f"its grid has {cases.grid_size:,} points, which {runs:,} cases do not cover evenly; "
            f"make --runs a multiple of {cases.grid_size:,}"
        )
    for parameter in cases.parameters:
        if parameter.dispersion.factor and parameter.nominal == 0:
            warn(f"{parameter.label} is 0, so factors do not disperse it")
