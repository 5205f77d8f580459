import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.support import GYROSAIL, ROOT


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("top.md", "3/2"),
        ("orbit.md", "asymptotically stable"),
        ("rigid-slew.md", r"\[.*0\.6.*0\.8|6\.0*e-01"),
    ],
)
def test_the_python_examples_run(page, printed, capsys):
    exec(blocks(page, "python"), {})
    assert re.search(printed, capsys.readouterr().out)


@pytest.mark.slow
def test_the_commands_for_an_own_system_run():
    Path("examples").symlink_to(ROOT / "examples")
    done = subprocess.run(
        ["bash", "-ec", blocks("own-system.md", "sh")],
        env=os.environ | {"PATH": f"{Path(GYROSAIL).parent}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("PASS: pendulum") == 2
    assert Path("pendulum_c/controller.c").exists()
