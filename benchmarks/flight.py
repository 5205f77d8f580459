"""The flight code on emulated boards: size, instructions, and what single precision costs."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import hil
from benchmarks.harness import Scorecard

BUILDS = (("cortex-m7", "double"), ("cortex-m4", "double"), ("cortex-m4", "single"))
BRIEF_S = 5


def firmware(name: str, board: str, precision: str, *flags: str) -> dict[str, Any]:
    """The keys of `firmware.json` and of `summary.json`."""
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "hil", "firmware", name, "--out", folder, "--no-report"]
        line += ["--board", board, "--precision", precision, "--set=link.timeout_s=30", *flags]
        done = subprocess.run(line, capture_output=True, text=True, check=False)
        if done.returncode not in (0, 1):
            raise RuntimeError(f"{line} failed:\n{done.stderr}")
        files = (Path(folder, x).read_text() for x in ("firmware.json", "summary.json"))
        return {key: value for text in files for key, value in json.loads(text).items()}


def footprints(card: Scorecard, name: str) -> None:
    is_sail = name.startswith("sail")
    for board, precision in BUILDS:
        flown, what = firmware(name, board, precision, f"--duration={BRIEF_S}"), f"{name}, {board}"
        for memory, limit in (("flash", 128), ("ram", 32), ("stack", None)):
            size = flown[f"{memory}_bytes"] / 1024
            card.figure(
                f"{what}, {precision}: {memory}, KB", size, None, limit if is_sail else None
            )
        card.figure(f"{what}, {precision}: instructions", flown["most_instructions_per_step"])
        if precision == "double":
            card.figure(f"{what}: command difference", flown["command_difference"], at_most=1e-9)


def cost_of_single(card: Scorecard, name: str) -> None:
    single, double = firmware(name, "host", "single"), hil.run(hil.load_scenario(name))
    card.figure(f"{name}, single: passes", single["status"] == "pass", at_least=1)
    card.figure(f"{name}, single: command difference", single["command_difference"])
    for verdict in double.requirements:
        card.figure(f"  {verdict.metric}, double", double.metrics[verdict.metric])
        card.figure(f"  {verdict.metric}, single", single["metrics"][verdict.metric])


def main() -> None:
    card = Scorecard()
    for name in sys.argv[1:] or ("sail-detumble", "balancer-active", "tether-deploy"):
        footprints(card, name)
        cost_of_single(card, name)
    sys.exit(bool(card.missed))


if __name__ == "__main__":
    main()
