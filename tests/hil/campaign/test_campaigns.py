import html
import json
import math
import os
import re
import signal
import subprocess
from collections import Counter
from pathlib import Path

import psutil
import pytest

import hil
from hil.campaign import worker
from hil.campaign.cases import Cases
from hil.campaign.outcome import Request
from hil.engine.stages import Kernels
from tests.hil.campaign.support import (
    campaign,
    cooling,
    held_after,
    rows_of,
    starts,
    table_of,
    wait_for_journal,
)
from tests.support import GYROSAIL, as_flags, gyrosail, needs, started, summary_of, wait_until

HOSTILE = "=1+1'\"; touch pwned; $(touch pwned) `touch pwned` <script>alert(1)</script>\n!é"


def pasted(command, shell="sh"):
    """The summary of the run that a command makes in a shell, from another folder."""
    folder = Path("elsewhere")
    folder.mkdir()
    path = f"{Path(GYROSAIL).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(
        [shell, "-c", f"{command} --out run --no-report"],
        cwd=folder,
        env=os.environ | {"PATH": path},
        timeout=120,
        check=False,
    )
    assert [x.name for x in folder.iterdir()] == ["run"]
    return summary_of(folder / "run")


def commands_in_report(folder):
    page = Path(folder, "report.html").read_text()
    worst = page[page.index('<section id="worst">') :].partition("</section>")[0]
    return [html.unescape(x) for x in re.findall("<code>(.*)</code>", worst)]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_rows_follow_the_closed_form_whatever_the_number_of_workers():
    done = gyrosail("campaign", cooling(), "--runs=120", "--out=three", "--workers=3", "--seed=4")
    campaign("one", 120, {"seed": 4})
    assert table_of("one") == table_of("three")

    rows, summary = rows_of("three"), summary_of("three")
    finals = [float(x["body.start_k"]) * math.exp(-float(x["body.rate_per_s"])) for x in rows]
    assert [int(x["case"]) for x in rows] == list(range(1, 121))
    assert [float(x["final_k"]) for x in rows] == pytest.approx(finals)
    assert [x["status"] for x in rows] == ["pass" if x <= 0.5 else "fail" for x in finals]
    assert len({x["peak_noise_k"] for x in rows}) == 120

    passed = sum(x <= 0.5 for x in finals)
    assert done.returncode == 1
    assert f"{passed} of 120 cases passed" in done.stdout
    assert summary["misses"] == {"final_k": 120 - passed}
    assert summary["interval"][0] < passed / 120 == summary["pass_rate"] < summary["interval"][1]
    assert next(iter(summary["shares"])) == "body.start_k"
    assert summary["shares"]["body.start_k"]["final_k"] > 0.85
    assert summary["shares"]["body.spare[0]"]["final_k"] == 0
    assert summary["worst"] == sorted(range(1, 121), key=lambda n: -finals[n - 1])[:10]
    reruns = Path("three/reruns.txt").read_text().splitlines()
    assert commands_in_report("three") == [reruns[n - 1] for n in summary["worst"]]


@pytest.mark.slow
def test_a_sail_case_is_rerun_bit_for_bit():
    assert campaign("out", 3, name="sail-detumble").findings.pass_rate == 1
    row, rerun = rows_of("out")[2], pasted(Path("out/reruns.txt").read_text().splitlines()[2])
    assert {name: float(row[name]) for name in rerun["metrics"]} == rerun["metrics"]
    assert len(rerun["metrics"]) >= 10


def test_a_command_is_safe_to_paste_and_outlives_the_users_file():
    out = Path("-it's $(touch pwned) <b>")
    overrides = {
        "dispersions.body.mishap": {"grid": [HOSTILE]},
        "description": HOSTILE,
        "body.start_k": 5,
        "dispersions.body.start_k.factor": True,
    }
    campaign(out, 1, overrides, name=cooling())
    Path("cooling.toml").unlink()
    (row,), (command,) = rows_of(out), commands_in_report(out)
    assert command.isprintable()
    assert pasted(command)["metrics"]["peak_noise_k"] == float(row["peak_noise_k"])
    assert row["body.mishap"].startswith("'=1+1")
    assert "<script>alert" not in (out / "report.html").read_text()


def test_a_case_that_goes_wrong_is_a_row_and_harms_no_other():
    mishaps = ["diverge", "", "refuse", "exit", "SIGUSR1", "SIGKILL", "chatter"]
    ending = campaign(
        "out",
        7,
        {"dispersions.body.mishap": {"grid": mishaps}, "requirements.final_k.max": 1},
        name=cooling(),
    )
    rows = {x["body.mishap"]: (x["status"], x["reason"]) for x in rows_of("out")}
    assert ending.fault is None
    assert rows[""] == rows["chatter"] == ("pass", "")
    assert rows["diverge"][0] == "fault"
    assert "diverged" in rows["diverge"][1]
    assert rows["refuse"] == ("refused", "body.mishap will not do")
    assert rows["exit"] == ("crash", "its worker process died (exit status 7)")
    assert rows["SIGUSR1"][0] == rows["SIGKILL"][0] == "crash"
    assert "signal 9" in rows["SIGKILL"][1]
    assert summary_of("out")["cases"] == {
        "pass": 2,
        "fail": 0,
        "fault": 1,
        "refused": 1,
        "crash": 3,
    }


def test_an_error_in_our_own_code_is_a_row_too(monkeypatch):
    cases = Cases(hil.load_scenario(cooling()))
    request = Request(
        version="", own_files={}, document=cases.document, overrides={}, case=cases[1]
    )
    monkeypatch.setattr(worker, "assembled", lambda _: 1 / 0)
    outcome = worker.outcome_of(request, Kernels())
    assert (outcome.status, outcome.reason) == ("crash", "ZeroDivisionError: division by zero")


def test_a_killed_campaign_resumes_without_redoing_a_case():
    flags = cooling(), "--runs=12", "--out=out", "--workers=1", *as_flags(held_after(5))
    with started("campaign", *flags) as first:
        wait_for_journal("out", 5)
        wait_until(lambda: len(starts()) == 6)
        with pytest.raises(hil.InputError, match="another campaign is running there"):
            campaign("out", 12, held_after(5))
        first.kill()
    wait_until(lambda: has_ended(starts()[-1][1]))  # although its case never ends
    with Path("out/journal.jsonl").open("a") as journal:
        journal.write('{"case":{"number":6,')
    Path("go").touch()
    with pytest.warns(hil.GyrosailWarning, match="line 6 cannot be read"):
        campaign("out", 12, held_after(5))
    flown = Counter(seed for seed, _ in starts())
    assert [flown[int(x["seed"])] for x in rows_of("out")] == [1] * 5 + [2] + [1] * 6

    lines = Path("out/journal.jsonl").read_text().splitlines()
    Path("out/journal.jsonl").write_text("\r\n".join(lines[:5] + lines[6:]), "utf-8-sig")
    campaign("out", 15, held_after(5))
    assert len(starts()) == 16
    campaign("whole", 15)
    assert table_of("out") == table_of("whole")


@pytest.mark.slow
def test_an_interrupted_campaign_reports_what_it_has():
    flags = cooling(), "--runs=12", "--out=out", "--workers=1", *as_flags(held_after(3))
    with started("campaign", *flags) as process:
        wait_for_journal("out", 3)
        wait_until(lambda: len(starts()) == 4)
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=120)[0]
    assert process.returncode == 3
    assert "the same command resumes" in printed
    assert "Traceback" not in printed
    assert (len(rows_of("out")), summary_of("out")["status"]) == (3, "fault")
    assert has_ended(starts()[-1][1])


@pytest.mark.slow
def test_a_worker_killed_from_outside_is_replaced_and_an_edited_law_stops_the_campaign():
    flags = cooling(), "--runs=6", "--out=out", "--workers=1", *as_flags(held_after(2))
    with started("campaign", *flags) as process:
        wait_until(lambda: len(starts()) == 3, 120)
        os.kill(starts()[-1][1], signal.SIGKILL)
        wait_until(lambda: len(starts()) == 4, 120)
        Path("cooling.py").write_text(Path("cooling.py").read_text() + "# edited\n")
        Path("go").touch()
        printed = process.communicate(timeout=120)[0]
    assert [x["status"] in ("pass", "fail") for x in rows_of("out")] == [True] * 3
    assert process.returncode == 3
    assert "cooling.py is missing or is not what it was" in printed


def test_a_folder_is_resumed_only_as_the_same_campaign():
    campaign("out", 3, name=cooling())
    files = {x: x.read_bytes() for x in Path("out").iterdir()}

    def refused(message, runs=3, overrides=None, edit=None):
        file, change = edit or ("out/campaign.json", str)
        before = Path(file).read_text()
        Path(file).write_text(change(before))
        with pytest.raises(hil.InputError, match=message):
            campaign("out", runs, overrides)
        Path(file).write_text(before)
        assert {x: x.read_bytes() for x in Path("out").iterdir()} == files

    def about(**changes):
        return "out/campaign.json", lambda text: json.dumps(json.loads(text) | changes)

    refused("seed is 0 there, and 1 here", overrides={"seed": 1})
    refused("body.start_k.uniform is", overrides={"dispersions.body.start_k.uniform": [1, 2]})
    refused("holds more than 2 cases", runs=2)
    refused("cooling.py has been edited", edit=("cooling.py", lambda text: text + "\n"))
    refused("has been changed", edit=("out/scenario.toml", lambda x: x.replace("0.5", "0.6")))
    refused("format is 2, but this gyrosail reads 1", edit=about(format=2))
    refused("gyrosail is '0.0.1' there", edit=about(version="0.0.1"))
    refused("is damaged", edit=("out/campaign.json", lambda text: text[:40]))
    refused("is damaged", edit=("out/campaign.json", lambda _: "[]"))


@pytest.mark.parametrize("name", ["cases.csv", "scenario.toml", "run.mcap"])
def test_a_folder_with_other_results_is_left_alone(name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    with pytest.raises(hil.InputError, match=f"holds {name}, but no campaign"):
        campaign("out", 1, name=cooling())
    assert {x.name: x.read_text() for x in Path("out").iterdir()} == {name: "mine"}


def test_an_unknown_dispersed_key_is_bad_input_and_makes_no_folder():
    unknown = "--set=dispersions.sail.radius={uniform=[40, 60]}"
    futile = "--set=initial.rate_deg_s=[0, 0, 1]"
    done = gyrosail("campaign", "sail-slew", "--runs=5", "--out=out", unknown, futile)
    assert done.returncode == 2
    assert "initial.rate_deg_s is dispersed, so no case keeps the value" in done.stderr
    assert "unknown key sail.radius; did you mean sail.radius_m?" in done.stderr
    assert not Path("out").exists()


@pytest.mark.slow
def test_there_is_one_compile_for_all_cases_and_workers(monkeypatch, tmp_path):
    Path("cc").write_text(f'#!/bin/sh\necho >> "{tmp_path}/compiles"\nexec cc "$@"\n')
    Path("cc").chmod(0o755)
    needs("cc")
    monkeypatch.setenv("CC", str(tmp_path / "cc"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert campaign("out", 20, workers=2, name=cooling()).findings.cases == 20
    assert Path("compiles").read_text() == "\n"


@pytest.mark.slow
def test_sail_cases_settle_within_their_limits():
    assert campaign("out", 20, name="sail-detumble").findings.counts == {"pass": 20}


@pytest.mark.slow
def test_the_report_draws_in_a_browser(browser):
    mishaps = {"dispersions.body.mishap": {"grid": ["", "diverge", HOSTILE, "chatter"]}}
    campaign("out", 80, mishaps, name=cooling())
    browser.get(Path("out/report.html").absolute().as_uri())
    drawn = "return Bokeh.documents.length && Bokeh.documents[0].is_idle"
    wait_until(lambda: browser.execute_script(drawn))
    assert len(browser.find_elements("css selector", "#histograms .bk-Figure")) == 2
    assert len(browser.find_elements("css selector", "#parameters .bk-Figure")) == 1
    assert "of 80 cases passed" in browser.find_element("id", "rate").text
    assert [x for x in browser.get_log("browser") if x["level"] == "SEVERE"] == []
