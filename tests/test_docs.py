import os
import re
import runpy
import subprocess
from pathlib import Path

import pytest

from tests.support import GYROSAIL, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs/make_reference.py"))
    for name, text in script["PAGES"].items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text(), "run make_reference.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))


def output_of_commands(page):
    Path("examples").symlink_to(ROOT / "examples")
    done = subprocess.run(
        ["bash", "-ec", "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n" + blocks(page, "sh")],
        env=os.environ | {"PATH": f"{Path(GYROSAIL).parent}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("balancer.md", r"2\.12"),
        ("tether.md", r"-0\.19997"),
        ("top.md", "3/2"),
        ("orbit.md", "asymptotically stable"),
        ("rigid-slew.md", r"\[.*0\.6.*0\.8|6\.0*e-01"),
    ],
)
def test_the_python_examples_run(page, printed, capsys):
    exec(blocks(page, "python"), {})
    assert re.search(printed, capsys.readouterr().out)


@pytest.mark.slow
def test_the_tutorials_commands_run():
    printed = output_of_commands("tutorial.md")
    assert "match bit for bit" in printed
    assert "flew 1000 ticks" in printed


@pytest.mark.slow
def test_the_commands_for_an_own_system_run():
    assert output_of_commands("own-system.md").count("PASS: pendulum") == 2
    assert Path("pendulum_c/controller.c").exists()
