import csv
import shutil
from pathlib import Path

import hil
from hil.campaign.runner import run_campaign
from tests.support import wait_until

SCENARIO = """
system = "cooling.py:Cooling"

[dispersions]
body.start_k = { uniform = [0.5, 1.5] }
body.rate_per_s = { normal = [1, 0.05] }
body.spare = { uniform = [0.5, 2], factor = true }

[requirements]
final_k = { max = 0.5 }
"""


def cooling():
    """Write the scenario and its system to the current folder, and return its name."""
    shutil.copy(Path(__file__).with_name("cooling.py"), "cooling.py")
    Path("cooling.toml").write_text(SCENARIO)
    return "cooling.toml"


def campaign(out, runs, overrides=None, workers=1, scheduler=None, name="cooling.toml"):
    return run_campaign(hil.load_scenario(name, overrides), runs, Path(out), workers, scheduler)


def rows_of(folder):
    with Path(folder, "cases.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def table_of(folder):
    return Path(folder, "cases.csv").read_bytes()


def held_after(cases):
    """Overrides under which later cases wait, so that a test can strike in mid-run."""
    return {"body.notes": str(Path.cwd()), "body.patience": cases}


def starts():
    """The seed and the worker's process id, for each time that a case was started."""
    lines = Path("started").read_text().splitlines() if Path("started").exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def wait_for_journal(folder, cases):
    journal = Path(folder, "journal.jsonl")
    wait_until(lambda: journal.exists() and journal.read_text().count("\n") >= cases, 120)
