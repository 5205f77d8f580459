"""The basin's step: the film's 6,145 modes alone, and the whole tick of `basin-tow`."""

import sys
import time
from statistics import median

import numpy as np

import hil
from benchmarks.harness import Scorecard, gyrosail_run
from hil.engine.stepper import Stepper
from hil.scenario.resolved import assembled
from plant_models.basin.tank import FloatingFilm

ROUNDS = 5
TARGET_US = 150


def tick_times_us(film_only: bool) -> list[float]:
    """One tick at a time, as a rig steps it."""
    scenario = hil.load_scenario("basin-tow")
    loop = assembled(scenario)
    blocks = [x for x in loop.blocks if isinstance(x, FloatingFilm) or not film_only]
    stepper = Stepper(blocks, loop.table, loop.first_row(loop.table), loop.noise)
    times = []
    for tick in range(round(scenario.duration_s / scenario.period_s)):
        started = time.perf_counter_ns()
        stepper.tick(tick * scenario.period_s)
        times.append((time.perf_counter_ns() - started) / 1e3)
    return times


def main() -> None:
    card = Scorecard()
    film, whole = ([x for _ in range(ROUNDS) for x in tick_times_us(y)] for y in (True, False))
    run_us = median(
        1e6 / gyrosail_run("basin-tow", "--no-report").steps_per_s for _ in range(ROUNDS)
    )
    card.figure("The film's step, mean, µs", float(np.mean(film)), at_most=TARGET_US)
    card.figure("Whole tick, mean, µs", float(np.mean(whole)), at_most=TARGET_US)
    card.figure("Whole tick, p99, µs", float(np.quantile(whole, 0.99)))
    card.figure("Whole tick over the film's step", median(whole) / median(film))
    card.figure("A run's step, with metrics and recording, µs", run_us, at_most=TARGET_US)
    sys.exit(bool(card.missed))


if __name__ == "__main__":
    main()
