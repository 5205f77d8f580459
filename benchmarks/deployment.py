"""The chain of beads and the whole mission: `python -m benchmarks.deployment`."""

import statistics
import sys
import tempfile

from benchmarks.harness import Scorecard, gyrosail_run

REPEATS = 3
# At this rate both chains take one Runge-Kutta step a tick, so a tick is a step.
SAME_STEP = "--set=rate_hz=1000", "--duration=30", "--no-report"


def chain_of(beads: int) -> tuple[str, ...]:
    """The published spacing and bead."""
    keys = {"beads": beads, "length_m": beads / 2, "mass_kg": beads}
    return "tether-chain", *(f"--set=tether.{name}={value}" for name, value in keys.items())


def main() -> None:
    card = Scorecard()
    chain = statistics.median(
        gyrosail_run("tether-chain", "--no-report").steps_per_s for _ in range(REPEATS)
    )
    card.figure("50 beads: times real time", chain / 100, at_least=100)
    timing = gyrosail_run("tether-chain", "--realtime", "--duration=20").summary["timing"]
    card.figure("50 beads: compute p99 in real time, µs", timing["compute_p99_us"], at_most=500)
    costs = [
        gyrosail_run(*chain_of(50), *SAME_STEP).steps_per_s
        / gyrosail_run(*chain_of(500), *SAME_STEP).steps_per_s
        for _ in range(REPEATS)
    ]
    card.figure("500 beads: cost of a step, over 50 beads'", statistics.median(costs), at_most=15)

    with tempfile.TemporaryDirectory() as cache:
        for which in ("first run, with its compile", "later runs"):
            mission = gyrosail_run("mission", environment={"XDG_CACHE_HOME": cache})
            card.figure(f"mission, {which}: s", mission.wall_s, at_most=60)
            card.figure(f"mission, {which}: MB", mission.peak_mb, at_most=500)
    sys.exit(bool(card.missed))


if __name__ == "__main__":
    main()
