"""Compile a fused kernel to a shared library, cached by a hash of its source."""

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import casadi as ca

# Fused multiply-adds, or `sincos` in place of `sin` and `cos`, would change the interpreter's bits.
SAME_BITS = ("-ffp-contract=off", "-fno-builtin-sin", "-fno-builtin-cos")
FAST = ("-O2", "-fno-math-errno")
FLAGS = (*SAME_BITS, *FAST, "-fPIC", "-shared", "-fvisibility=hidden")
TIME_OUT_S = 300

# Each of `rows` comes with its time filled in. `previous` is the tick before, and may be `rows`.
DRIVER = """
#include <string.h>
enum {{ STATES = {states}, WIDTH = {width}, NOISES = {noises} }};
enum {{ ARGUMENTS = {work[0]}, RESULTS = {work[1]}, INTEGERS = {work[2]}, REALS = {work[3]} }};

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("avx2", "default"))) /* chosen at load time, so the cache can move */
#endif
__attribute__((visibility("default"){flatten}))
void run_ticks(long ticks, double *restrict state, const double *restrict parameters,
               const double *previous, double *rows, const double *restrict noise) {{
  double before[WIDTH], after[WIDTH], now[STATES + 1], next[STATES + 1];
  casadi_int integers[INTEGERS + 1];
  double reals[REALS + 1];
  if (!parameters || !noise) return; /* lets the compiler drop the kernel's own null checks */
  memcpy(now, state, STATES * sizeof(double));
  memcpy(before, previous, sizeof before);
  for (long k = 0; k < ticks; k++) {{
    double *row = rows + k * WIDTH;
    const double *inputs[ARGUMENTS] = {{now, parameters, before, noise + k * NOISES}};
    double *outputs[RESULTS] = {{next, after}};
    before[0] = row[0];
    tick(inputs, outputs, integers, reals, 0);
    memcpy(now, next, STATES * sizeof(double));
    memcpy(before, after, sizeof after);
    memcpy(row, after, sizeof after);
  }}
  memcpy(state, now, STATES * sizeof(double));
}}
"""


class NoCompilerError(Exception):
    """The kernel cannot be compiled here; the message says why."""


def compiled(function: ca.Function) -> ctypes.CDLL:
    source, compiler = _source(function), _compiler()
    identity = "\n".join([source, *compiler, *FLAGS, platform.machine(), *platform.libc_ver()])
    name = f"{hashlib.sha256(identity.encode()).hexdigest()[:32]}.so"
    try:
        return _cached(_cache_folder() / name, source, compiler)
    except (OSError, RuntimeError):  # no home, or one that is read-only or mounted noexec
        try:
            with tempfile.TemporaryDirectory() as folder:
                return _cached(Path(folder) / name, source, compiler)
        except OSError as error:
            raise NoCompilerError(f"the compiled loop cannot be loaded ({error})") from error


def _source(function: ca.Function) -> str:
    generator = ca.CodeGenerator("kernel", {"with_export": False})
    generator.add(function)
    states, _, width, noises = (function.nnz_in(index) for index in range(4))
    work = function.sz_arg(), function.sz_res(), function.sz_iw(), function.sz_w()
    # Subroutines are there to keep the code small, so a kernel that has some is not inlined.
    flatten = "" if function.find_functions() else ", flatten"
    driver = DRIVER.format(states=states, width=width, noises=noises, work=work, flatten=flatten)
    return str(generator.dump()) + driver


def _compiler() -> list[str]:
    chosen = shlex.split(os.environ.get("CC", ""))
    for command in [chosen] if chosen else [["cc"], ["gcc"], ["clang"]]:
        if path := shutil.which(command[0]):
            return [path, *command[1:]]
    raise NoCompilerError(
        f"there is no C compiler at {chosen[0] if chosen else 'cc, gcc or clang'}"
    )


def _cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gyrosail"


def _cached(library: Path, source: str, compiler: list[str]) -> ctypes.CDLL:
    # Loading a truncated library kills the process, so its digest is checked first.
    digest = library.with_suffix(".sha256")
    if not (library.exists() and digest.exists() and digest.read_bytes() == _digest(library)):
        library.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Built aside and renamed, so that parallel runs never see half a file.
        with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
            built, built_digest = Path(scratch) / library.name, Path(scratch) / digest.name
            _build(source, built, compiler)
            built_digest.write_bytes(_digest(built))
            built.replace(library)
            built_digest.replace(digest)
    return ctypes.CDLL(str(library))


def _digest(library: Path) -> bytes:
    return hashlib.sha256(library.read_bytes()).hexdigest().encode()


def _build(source: str, library: Path, compiler: list[str]) -> None:
    command = [*compiler, *FLAGS, "-x", "c", "-", "-o", str(library), "-lm"]
    try:
        done = subprocess.run(
            command,
            input=source,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=TIME_OUT_S,
            start_new_session=True,  # Ctrl-C is ours to handle, not a failure of the compiler
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise NoCompilerError(f"{compiler[0]} took more than {TIME_OUT_S} s") from error
    if done.returncode != 0 or not library.exists():
        reason = done.stderr.strip().partition("\n")[0] or f"exit status {done.returncode}"
        raise NoCompilerError(f"{compiler[0]} failed ({reason})")
