"""A campaign of `sail-detumble`: its speed on two cores and on one, compiles, and memory."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.harness import Scorecard

RUNS, FEW_RUNS, DURATION_S = 1000, 100, 600
SAMPLE_S = 0.25


@dataclass(frozen=True)
class Flown:
    wall_s: float
    parent_mb: float  # each at its peak
    worker_mb: float
    compiles: int
    table: bytes


def campaign(runs: int, workers: int) -> Flown:
    """From an empty cache, so the time has start-up, the compile and the report in it."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as printed:
        compiler, log = Path(folder, "cc"), Path(folder, "compiles")
        compiler.write_text('#!/bin/sh\necho >> "$XDG_CACHE_HOME/compiles"\nexec cc "$@"\n')
        compiler.chmod(0o755)
        line = [sys.executable, "-m", "hil", "campaign", "sail-detumble", "--out=out"]
        line += [f"--runs={runs}", f"--workers={workers}", f"--duration={DURATION_S}"]
        variables = os.environ | {"CC": str(compiler), "XDG_CACHE_HOME": folder}
        started = time.perf_counter()
        process = subprocess.Popen(line, cwd=folder, stdout=printed, stderr=printed, env=variables)
        peaks = _peak_memory(process)
        wall_s = time.perf_counter() - started
        if process.returncode not in (0, 1):
            printed.seek(0)
            raise RuntimeError(f"{line} failed:\n{printed.read().decode()}")
        table = Path(folder, "out/cases.csv").read_bytes()
        return Flown(wall_s, *peaks, compiles=len(log.read_bytes()), table=table)


def _peak_memory(process: "subprocess.Popen[bytes]") -> tuple[float, float]:
    """Of the campaign's own process and of its largest worker, in MB. Waits for its end."""
    parent, own, worker = psutil.Process(process.pid), 0, 0
    while True:
        try:
            own = max(own, parent.memory_info().rss)
            workers = (x for x in parent.children() if "hil.campaign.worker" in x.cmdline())
            worker = max([worker, *(x.memory_info().rss for x in workers)])
            process.wait(SAMPLE_S)
        except (subprocess.TimeoutExpired, psutil.Error):
            if process.poll() is None:
                continue
        return own / 1e6, worker / 1e6


def main() -> None:
    if not shutil.which("cc"):
        sys.exit("This benchmark needs a C compiler; install build-essential")
    card, cores = Scorecard(), sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cores[:2])
    few, two = campaign(FEW_RUNS, 2), campaign(RUNS, 2)
    os.sched_setaffinity(0, cores[:1])
    one = campaign(RUNS, 1)

    card.figure(f"{RUNS:,} cases of {DURATION_S} s on two cores, s", two.wall_s, at_most=120)
    card.figure("The same on one core, s", one.wall_s)
    card.figure("Two cores over one", one.wall_s / two.wall_s, at_least=1.7)
    card.figure("Cases that pass", two.table.count(b",pass,"), at_least=0.99 * RUNS)
    card.figure("The two tables are the same", one.table == two.table, at_least=1)
    card.figure("Compiles", two.compiles, at_most=1)
    card.figure("Peak memory of the campaign's own process, MB", two.parent_mb)
    card.figure("Peak memory of a worker, MB", two.worker_mb)
    for whose, ratio in (
        ("Own", two.parent_mb / few.parent_mb),
        ("A worker's", two.worker_mb / few.worker_mb),
    ):
        card.figure(f"{whose} memory, {RUNS:,} cases over {FEW_RUNS}", ratio, at_most=1.1)
    sys.exit(bool(card.missed))


if __name__ == "__main__":
    main()
