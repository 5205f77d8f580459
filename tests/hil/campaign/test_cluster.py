import socket
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import hil
from tests.hil.campaign.support import (
    campaign,
    cooling,
    held_after,
    rows_of,
    starts,
    table_of,
    wait_for_journal,
)
from tests.support import as_flags, started, wait_until

LOOPBACK = "host='127.0.0.1', dashboard=False, dashboard_address='127.0.0.1:0'"
NODE = """
import asyncio, sys, distributed

async def main():
    async with distributed.{} as node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(main())
"""


@pytest.fixture
def node(monkeypatch, tmp_path):
    """Starts a scheduler, or with its address a worker. Returns the process and its address."""
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    with ExitStack() as held:

        def start(scheduler=None, threads=1):
            kind = f"Scheduler(port=0, {LOOPBACK})"
            if scheduler:
                kind = f"Worker({scheduler!r}, nthreads={threads}, {LOOPBACK})"
            command = [sys.executable, "-c", NODE.format(kind)]
            process = held.enter_context(
                subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            )
            held.callback(process.kill)
            return process, process.stdout.readline().strip()

        yield start


@pytest.mark.slow
def test_a_cluster_gives_the_same_rows_although_a_worker_is_killed_and_a_case_crashes(node):
    _, address = node()
    doomed, survivor = node(address)[0], node(address, threads=2)[0]
    crash = {"dispersions.body.mishap.grid": [""] * 19 + ["exit"]}
    flags = cooling(), "--runs=20", "--out=out", *as_flags(held_after(6) | crash)
    with started("campaign", *flags, "--scheduler", address) as process:
        # Each of the three threads is then held in a case.
        wait_until(lambda: len(starts()) >= 9 or process.poll() is not None, 300)
        assert process.poll() is None, process.stdout.read()
        assert {psutil.Process(pid).ppid() for _, pid in starts()} == {doomed.pid, survivor.pid}
        doomed.kill()
        doomed.wait()
        Path("go").touch()
        printed = process.communicate(timeout=300)[0]
    assert process.returncode == 1, printed
    assert "Traceback" not in printed, printed
    assert max(Counter(seed for seed, _ in starts()).values()) == 2
    assert survivor.poll() is None
    assert psutil.Process(survivor.pid).children() == []
    campaign("local", 20, crash)
    assert table_of("out") == table_of("local")
    assert rows_of("out")[-1]["status"] == "crash"


@pytest.mark.slow
def test_a_campaign_waits_for_a_worker_and_can_be_finished_without_its_lost_scheduler(node):
    scheduler, address = node()
    flags = cooling(), "--runs=8", "--out=out", *as_flags(held_after(3))
    with started("campaign", *flags, "--scheduler", address) as process:
        assert process.stdout.readline().startswith("Waiting for a worker")
        worker, _ = node(address)
        wait_for_journal("out", 3)
        scheduler.kill()
        printed = process.communicate(timeout=300)[0]
    worker.kill()
    assert process.returncode == 3
    assert f"the scheduler at {address} was lost" in printed
    assert "Traceback" not in printed, printed
    Path("go").touch()
    assert campaign("out", 8, held_after(3)).findings.cases == 8


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_is_not_there_is_bad_input(monkeypatch, listens):
    monkeypatch.setattr("hil.campaign.cluster.CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if listens:
            deaf.listen()
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(hil.InputError, match=r"no Dask scheduler answers.*`dask scheduler`"):
            campaign("out", 1, scheduler=address, name=cooling())
    assert not Path("out").exists()


def test_without_dask_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(hil.InputError, match=r"pip install '\.\[cluster\]'"):
        campaign("out", 1, scheduler="unused", name=cooling())


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1:1", "127.0.0.1", "127.0.0.1:99999"])
def test_what_is_no_address_is_refused_at_once(address):
    with pytest.raises(hil.InputError, match="but must be like tcp://HOST:8786"):
        campaign("out", 1, scheduler=address, name=cooling())
