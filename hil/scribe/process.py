"""The scribe's main loop. If the loop's process is killed, the scribe still closes its files."""

import json
import os
import select
import sys
import time
import warnings
from collections.abc import Iterator

from hil.errors import Fault, InputError
from hil.results import summary
from hil.scenario.loading import scenario_from
from hil.scribe.logbooks import ControllerLogbook, Logbook, RigLogbook
from hil.scribe.pipe import Frame, PipeReader, say

# Rows are taken in batches, and at a low priority, to stay out of the loop's way.
BATCH_S = 0.05
NICENESS = 5
ORPHANED = "the loop's process was killed"


def batches(pipe: PipeReader) -> Iterator[tuple[Frame, bytes] | None]:
    """Frames as they come, and None after each batch of them."""
    while not pipe.closed:
        select.select([pipe], [], [], BATCH_S)
        started, frames = time.monotonic(), pipe.frames()
        yield from frames
        yield None
        if frames and frames[-1][0] != Frame.NOTE and sum(len(x[1]) for x in frames) < 200_000:
            time.sleep(max(0, started + BATCH_S - time.monotonic()))


def keep(logbook: Logbook, frames: Iterator[tuple[Frame, bytes] | None]) -> tuple[str | None, bool]:
    """Returns the run's fault, and whether anyone is still there to hear of it."""
    for frame in frames:
        if frame is None:
            try:
                logbook.catch_up()
            except Fault as fault:
                say(stop=str(fault))
        elif frame[0] == Frame.NOTE:
            return json.loads(frame[1])["fault"], True
        else:
            logbook.take(*frame)
    return ORPHANED, False


def main() -> None:
    frames = batches(PipeReader(sys.stdin.fileno()))
    notes = (json.loads(frame[1]) for frame in frames if frame is not None)
    if (setup := next(notes, None)) is None:
        return None
    scenario = scenario_from(setup["scenario"], setup["name"], setup["name"])
    say(loaded=True)
    if (options := next(notes, None)) is None:
        return None
    try:
        with warnings.catch_warnings(record=True) as warned:
            kind = RigLogbook if options.pop("role") == "rig" else ControllerLogbook
            logbook = kind(scenario, **options)
    except InputError as error:
        return say(error=str(error))
    say(
        recording=True,
        warnings=[str(x.message) for x in warned if "interpreted" not in str(x.message)],
    )
    os.nice(NICENESS)
    return say(summary=summary(logbook.close(*keep(logbook, frames))))


if __name__ == "__main__":
    main()
