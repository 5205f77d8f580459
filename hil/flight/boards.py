"""The boards that the firmware can be built for and run on, with no hardware."""

import os
import shlex
import shutil
import subprocess
from enum import StrEnum
from pathlib import Path

from firmware_interface.flight.emulator import CORES, EMULATOR, OPTIONS, UART_OPTIONS
from hil.errors import InputError

BUILD_S = 600
# An instruction then takes 1 ns of the board's time, so its clock counts them.
COUNTING = ("-icount", "shift=0")


class Board(StrEnum):
    """By their targets in the Makefile."""

    M7 = "cortex-m7"
    M4 = "cortex-m4"
    HOST = "host"


def check_tools(board: Board) -> None:
    """Name the programs that are missing, and their Debian packages."""
    packages = {"make": "make"}
    if board == Board.HOST:
        packages[(shlex.split(os.environ.get("CC", "")) or ["cc"])[0]] = "build-essential"
    else:
        compiler = f"{os.environ.get('CROSS', 'arm-none-eabi-')}gcc"
        packages[compiler] = "gcc-arm-none-eabi libnewlib-arm-none-eabi"
        packages[EMULATOR] = "qemu-system-arm"
    if absent := [program for program in packages if not shutil.which(program)]:
        raise InputError(
            f"--board {board} needs {' and '.join(absent)}, not found on the PATH; "
            f"on Debian, run: apt install {' '.join(packages[x] for x in absent)}"
        )


def build(board: Board, code: Path) -> None:
    command = ["make", "--silent", "--jobs=2", board]
    try:
        done = subprocess.run(
            command, cwd=code, capture_output=True, text=True, errors="replace", timeout=BUILD_S
        )
    except subprocess.TimeoutExpired as error:
        raise InputError(f"{code}: `make {board}` took more than {BUILD_S} s") from error
    if done.returncode != 0:
        said = "\n".join(done.stderr.splitlines()[-10:])
        cure = "\nIs libnewlib-arm-none-eabi installed?" * ("No such file" in said)
        raise InputError(f"{code}: `make {board}` failed:\n{said}{cure * (board != Board.HOST)}")


def command_for(board: Board, counting: bool) -> list[str]:
    """To be run in the code's folder. The UART is on standard input and output."""
    if board == Board.HOST:
        return ["build/firmware"]
    uart = "-chardev", f"stdio,{UART_OPTIONS},signal=off"
    machine = "-M", CORES[board].machine, "-kernel", f"build/{board}.elf"
    return [EMULATOR, *machine, *OPTIONS.split(), *uart, *COUNTING * counting]
