"""Generated code as a shared library, so that whole runs can go through it at full speed."""

import ctypes
import re
import subprocess
from pathlib import Path

import numpy as np

from firmware_interface.blocks import Block
from firmware_interface.signals import TIME
from firmware_interface.wiring import with_status, written_by
from hil.flight.codegen import code_files, write_files
from hil.scenario.resolved import assembled
from tests.support import needs

STRICT = ("gcc", "-std=c99", "-Wall", "-Wextra", "-Werror")
DRIVER = """
#include "check/columns.h"
static gyrosail_state state;
static gyrosail_outputs out;
void start(void) { gyrosail_init(&state, &out); }
void step_rows(long count, double *row) {
  for (; count > 0; count--, row += COLUMNS) {
    gyrosail_inputs in = {.time = row[0]};
    double got[OUTPUTS];
    gyrosail_read_measurements(row + 1, 0.0, &in);
    (void)gyrosail_step(&state, &in, &out);
    list_outputs(&out, got);
    for (size_t i = 0; i < OUTPUTS; i++) row[outputs[i].column] = got[i];
  }
}
"""


def run(*command, check=True, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=600, **options
    )
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done


def generated(scenario, folder="code", single=False, realtime=False, vector_ticks=1):
    loop = assembled(scenario)
    write_files(code_files(scenario, loop, single, realtime, vector_ticks), Path(folder))
    return loop


def makefile_flags(folder):
    lines = re.findall(
        r"^(?:WARNINGS|SAME_BITS) := (.+)$", Path(folder, "Makefile").read_text(), re.M
    )
    return [flag for line in lines for flag in line.split()]


class CController(Block):
    """It is built with the Makefile's flags, and may not raise one of its warnings."""

    inputs = outputs = ()

    def __init__(self, loop, folder="code"):
        needs("gcc")
        self.table = loop.controller_table
        self.inputs = (TIME, *with_status(loop.measurements))
        self.outputs = tuple(written_by(loop.controller))
        flags = [*makefile_flags(folder), "-Werror", "-O2", "-shared", "-fPIC"]
        sources = "controller.c", "wire.c", "-x", "c", "-"
        run("gcc", *flags, *sources, "-lm", "-o", "controller.so", input=DRIVER, cwd=folder)
        self._library = ctypes.CDLL(str(Path(folder, "controller.so").absolute()))
        self._library.step_rows.argtypes = ctypes.c_long, ctypes.c_void_p
        self.restart()

    def restart(self):
        self._library.start()

    def answer(self, rows):
        """Rows of the controller's table, with the C's own outputs for their inputs."""
        rows = np.array(rows, float, order="C")
        rows[:, self.table.indices(self.outputs)] = np.nan
        self._library.step_rows(len(rows), rows.ctypes.data)
        return rows

    def step(self, state, inputs):
        row = np.zeros(self.table.width)
        row[self.table.indices(self.inputs)] = np.hstack([inputs[x] for x in self.inputs])
        (row,) = self.answer([row])
        return state, {x: row[self.table.index(x)] for x in self.outputs}
