"""Bench tests in pytest: the `bench` fixture and the `--rig` option.

Every pytest run loads this, so it imports the rest of gyrosail only for one that uses it.
"""

import re
import time
from collections.abc import Generator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from hil.bench_tests import Bench, Rig

KINDS = ("simulation", "virtual", "external")
BENCH = pytest.StashKey["Bench"]()
PROPERTY = "gyrosail_recording"  # of a failed test, in a JUnit file


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("gyrosail", "gyrosail's bench tests")
    group.addoption(
        "--rig",
        default="simulation",
        metavar="RIG",
        help="simulation (the default), virtual, virtual:LINK, a link's URL, or a rig file",
    )
    group.addoption("--rig-realtime", action="store_true", help="Keep to the wall clock")
    group.addoption("--rig-out", metavar="DIR", help="For recordings; by default, under runs/")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", f"rigs(*kinds): run only on these kinds of rig: {', '.join(KINDS)}"
    )
    if config.getoption("rig") == "simulation":
        return
    if _rig(config).kind == "external" and len(config.getoption("tx", None) or ()) > 1:
        raise pytest.UsageError("--rig: a rig serves one test at a time; run with -n 0")


def pytest_runtest_setup(item: pytest.Item) -> None:
    for marker in item.iter_markers("rigs"):
        if not marker.args or any(kind not in KINDS for kind in marker.args):
            pytest.fail(f"rigs{marker.args}: choose from {', '.join(KINDS)}", pytrace=False)
        if _rig(item.config).kind not in marker.args:
            pytest.skip(f"runs only on these rigs: {', '.join(marker.args)}")


@pytest.fixture(scope="session")
def _bench_folder(pytestconfig: pytest.Config) -> Path:
    named = pytestconfig.getoption("rig_out") or f"runs/bench-{time.strftime('%Y%m%d-%H%M%S')}"
    return pytestconfig.invocation_params.dir / Path(named).expanduser()


@pytest.fixture
def bench(request: pytest.FixtureRequest, _bench_folder: Path) -> "Bench":
    """`bench.run(scenario, overrides)` flies a scenario on the `--rig`, and returns its result."""
    from hil.bench_tests import Bench, numbered_folder

    rig, name = _rig(request.config), re.sub(r"[^\w.-]+", "_", request.node.name)[:60].strip("_")

    def unexpected_fault() -> None:
        if rig.kind == "external":  # the next test would arm its motors again
            request.session.shouldfail = "stopping: the rig had a fault that no test expected"

    request.node.stash[BENCH] = made = Bench(
        rig, lambda: numbered_folder(_bench_folder, name), unexpected_fault
    )
    return made


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if report.failed and BENCH in item.stash and (files := item.stash[BENCH].recordings):
        lines = "\n".join(f"Recording: {file}" for file in files)
        if hasattr(report.longrepr, "addsection"):
            report.longrepr.addsection("gyrosail", lines)
        else:
            report.sections.append(("gyrosail", lines))
        for properties in (item.user_properties, report.user_properties):
            properties += [
                (PROPERTY, str(x)) for x in files if (PROPERTY, str(x)) not in properties
            ]


def _rig(config: pytest.Config) -> "Rig":
    from hil.bench_tests import Rig
    from hil.errors import InputError

    name, realtime = config.getoption("rig"), config.getoption("rig_realtime")
    try:
        return Rig.named(name, config.invocation_params.dir, realtime)
    except InputError as error:
        raise pytest.UsageError(str(error)) from None
