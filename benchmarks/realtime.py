"""The sail loop at 1 kHz beside an empty loop and Basilisk's ClockSynch; and memory over time."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.harness import Scorecard, basilisk, gyrosail_run

ROUNDS, SECONDS = 5, 10
PERIOD_NS, SPIN_NS = 1_000_000, 200_000
AT_1_KHZ = "sail-detumble", "--set", "rate_hz=1000", "--realtime", "--no-report"


def empty_loop() -> dict[str, float]:
    """Sleep and spin, and after a late wake-up go on to the next deadline, as gyrosail does."""
    start, lateness, tick = time.monotonic_ns() + PERIOD_NS, [], 0
    while tick < SECONDS * 1e9 / PERIOD_NS:
        deadline = start + tick * PERIOD_NS
        time.sleep(max(0, deadline - SPIN_NS - time.monotonic_ns()) / 1e9)
        while (now := time.monotonic_ns()) < deadline:
            pass
        lateness.append((now - deadline) / 1e3)
        tick = (now - start) // PERIOD_NS + 1
    p50, p99 = np.percentile(lateness, [50, 99])
    return {"lateness_p50_us": p50, "lateness_p99_us": p99}


def timing(card: Scorecard) -> None:
    runs: dict[str, list[dict[str, float]]] = {"empty": [], "basilisk": [], "local": [], "ipc": []}
    for _ in range(ROUNDS):
        runs["empty"].append(empty_loop())
        runs["local"].append(gyrosail_run(*AT_1_KHZ, f"--duration={SECONDS}").summary["timing"])
        runs["basilisk"].append(basilisk("paced", period_s=1e-3, duration_s=SECONDS))
        over_ipc = gyrosail_run(*AT_1_KHZ, f"--duration={SECONDS}", command="demo")
        runs["ipc"].append(over_ipc.summary["timing"])

    def typical(case: str, name: str) -> float:
        return median(run[name] for run in runs[case])

    for case, title in (("empty", "Empty loop"), ("basilisk", "Basilisk's ClockSynch")):
        card.figure(f"{title}: median lateness, µs", typical(case, "lateness_p50_us"))
        card.figure(f"{title}: p99 lateness, µs", typical(case, "lateness_p99_us"))
    tail = 1.5 * typical("empty", "lateness_p99_us") + 20
    for case, title, compute in (("local", "In process", 100), ("ipc", "Over ZeroMQ ipc", 300)):
        card.figure(f"{title}: median lateness, µs", typical(case, "lateness_p50_us"), at_most=5)
        card.figure(f"{title}: p99 lateness, µs", typical(case, "lateness_p99_us"), at_most=tail)
        card.figure(f"{title}: median compute, µs", typical(case, "compute_p50_us"))
        card.figure(f"{title}: p99 compute, µs", typical(case, "compute_p99_us"), at_most=compute)
        card.figure(f"{title}: overruns in {SECONDS} s", typical(case, "overruns"))


def resident_mb(process: int) -> float:
    """Of a process and all its descendants."""
    folder = Path(f"/proc/{process}")
    lines = (folder / "status").read_text().splitlines()
    own = next(int(line.split()[1]) for line in lines if line.startswith("VmRSS"))
    children = (folder / f"task/{process}/children").read_text().split()
    return own / 1e3 + sum(resident_mb(int(child)) for child in children)


def memory(card: Scorecard, minutes: float) -> None:
    seconds = 60 * minutes
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "hil", "demo", *AT_1_KHZ, f"--duration={seconds}"]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet) as process:
            time.sleep(20)
            early = resident_mb(process.pid)
            time.sleep(seconds - 20)
            late = resident_mb(process.pid)
    card.figure("Memory of controller, rig and both recorders at 20 s, MB", early)
    card.figure(f"The same after {minutes:g} minutes, ratio", late / early, at_most=1.05)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10, help="of the memory run; 0 for none")
    arguments, card = parser.parse_args(), Scorecard()
    timing(card)
    if arguments.minutes:
        memory(card, arguments.minutes)
    sys.exit(bool(card.missed))


if __name__ == "__main__":
    main()
