"""The scribe's feed to the live view. What the view is too slow to take is dropped."""

import json
import math
import subprocess
from contextlib import suppress
from typing import Any

from firmware_interface.blocks import Array
from firmware_interface.signals import SignalTable
from hil.realtime.timing import Timing
from hil.report.available import available_plots
from hil.results import SHOWN_TIMING
from hil.safety import ARMED
from hil.scenario.resolved import Scenario, system_of
from hil.scribe.handle import helper_process
from hil.scribe.pipe import Frame, PipeWriter
from hil.tick_log import LINK_HEALTH, TICK_KIND
from hil.units import shown_as

MAX_BACKLOG_BYTES = 100_000


class LiveFeed:
    """The view shares the scribe's output, which is how its stop button reaches the loop."""

    def __init__(self, scenario: Scenario, table: SignalTable, linked: bool) -> None:
        self._table, self._linked = table, linked
        self._process = helper_process("hil.live.server")
        assert self._process.stdin is not None
        self._pipe = PipeWriter(self._process.stdin.fileno())
        plots = available_plots(system_of(scenario), table)
        self._curves = {
            label: (column, shown_as(signal.unit)[1])
            for plot in plots
            for signal in plot.signals
            for label, column in zip(signal.labels, table.indices([signal]), strict=True)
        }
        layout = [
            (x.title, shown_as(x.signals[0].unit)[0], SignalTable(x.signals).labels) for x in plots
        ]
        self._send({"name": scenario.name, "plots": layout})

    def show(self, row: Array, timing: Timing | None) -> None:
        table = self._table
        values = {label: row[column] * factor for label, (column, factor) in self._curves.items()}
        state = {
            "time": f"{row[0]:.1f} s",
            "outputs": "armed" if row[table.index(ARMED)] else "safe",
            **{
                x.name: x.choices[int(row[table.index(x)])]
                for x in table
                if x.choices and x != TICK_KIND and 0 <= row[table.index(x)] < len(x.choices)
            },
        }
        health = {x.name.removeprefix("link_"): int(row[table.index(x)]) for x in LINK_HEALTH}
        figures = timing.figures() if timing else {}
        panels = {
            "State": state,
            "Link": health if self._linked else {"plant": "in this process"},
            "Timing": {name: figures[name] for name in SHOWN_TIMING}
            if timing
            else {"pace": "lockstep"},
        }
        point = {name: x if math.isfinite(x) else None for name, x in values.items()}
        self._send({"point": point | {"time": row[0]}, "panels": panels})

    def close(self, ending: str) -> None:
        self._send({"ending": ending})
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=2)
        self._process.kill()
        self._process.wait()

    def _send(self, note: dict[str, Any]) -> None:
        if len(self._pipe.backlog) < MAX_BACKLOG_BYTES:
            self._pipe.add(Frame.NOTE, json.dumps(note).encode())
        with suppress(BrokenPipeError):
            self._pipe.push()
