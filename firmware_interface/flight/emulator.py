"""The processors that `sources/boards/mps2.c` runs on, and how QEMU is told to be one."""

from typing import NamedTuple


class Core(NamedTuple):
    machine: str
    fpu: str


# The M7 has doubles in hardware, and the M4 only floats.
CORES = {
    "cortex-m7": Core("mps2-an500", "fpv5-d16"),
    "cortex-m4": Core("mps2-an386", "fpv4-sp-d16"),
}
EMULATOR = "qemu-system-arm"
# The UART goes through a multiplexer for its buffer, which spares a thread switch for every byte.
# No byte equals its escape character.
OPTIONS = "-display none -monitor none -nic none -semihosting -serial chardev:uart -echr 256"
UART_OPTIONS = "id=uart,mux=on"
