import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import hil
from firmware_interface.wiring import Loop
from hil.engine.simulation import Simulation
from hil.scenario.loading import shipped_scenarios
from hil.scenario.resolved import assembled, plan_of
from tests.hil.flight.harness import STRICT, CController, generated, run
from tests.support import ROOT, every_tick, gyrosail, needs

ONE_OF_EACH_SYSTEM = (
    *("sail-slew", "sail-ir", "balancer-active", "table-balance"),
    *("tether-deploy", "mission", "basin-tow", "top-damping", "orbit-hold", "rigid-slew"),
)


@pytest.fixture(scope="module")
def code(tmp_path_factory):
    """Written by the command, for a scenario whose name would end a comment."""
    needs("gcc", "make")
    folder = tmp_path_factory.mktemp("it's a folder")
    scenario = folder / "sail *\\ ??) \u202e.toml"
    shutil.copy(shipped_scenarios()["sail-detumble"], scenario)
    assert gyrosail("codegen", scenario, "--out", folder / "code", "--vectors=300").returncode == 0
    return folder / "code"


def assert_each_file_compiles_alone_and_needs_only_libm(folder):
    for source in Path(folder).glob("*.c"):
        run(*STRICT, "-c", source, "-o", f"{source.stem}.o")
    alone = "-shared", "-fPIC", "-nostdlib", "-Wl,--no-undefined", "-fno-stack-protector"
    # A compiler may copy a struct with these, whatever the source says.
    spared = (f"-Wl,--defsym={name}=gyrosail_init" for name in ("memcpy", "memset"))
    run(*STRICT, *alone, *spared, *Path(folder).glob("*.c"), "-lm", "-o", "alone.so")


def assert_a_whole_run_gives_the_same_bits(scenario):
    """Equal commands make the next inputs equal, so this is the run that the C would fly."""
    loop, plan = generated(scenario), plan_of(scenario)
    controller, columns = CController(loop), loop.table.indices(loop.controller_table)
    commands = loop.controller_table.indices(loop.commands)
    for rows in Simulation(loop, plan.period_ns, plan.settings.seed).until_done(plan.steps):
        ours = np.ascontiguousarray(rows[:, columns])
        theirs = controller.answer(ours)
        assert theirs[:, commands].tobytes() == ours[:, commands].tobytes()
        assert np.array_equal(theirs, ours)
    assert ours[-1, 0] > 0


def test_each_file_compiles_alone_and_needs_only_libm(code):
    assert {x.name for x in code.glob("*.c")} == {
        "controller.c",
        "wire.c",
        "codec.c",
        "can_codec.c",
    }
    assert_each_file_compiles_alone_and_needs_only_libm(code)
    assert not re.search(r"^\w+ [BbDdCc] (?!reasons)", run("nm", "controller.o").stdout, re.M)


def test_the_header_names_every_signal_with_its_unit(code):
    header = (code / "controller.h").read_text()
    for signal in assembled(hil.load_scenario("sail-detumble")).controller_table:
        member = rf"\w+ {signal.name}{re.escape(f'[{signal.size}]') * bool(signal.axes)};"
        note = rf"/\* \[{signal.unit}\] [^/]*(/[^/]+)*?\*/"
        assert re.search(rf"{member} {note}|{note}\s+{member}", header), signal.name
    assert "double covariance[8][8];" in header
    assert "double last_hub_rate[3]; /* [rad/s] */" in header


def test_make_check_passes_and_can_fail(code):
    built = run("make", "check", cwd=code)
    assert "every output of 300 ticks matches exactly" in built.stdout
    assert "warning" not in built.stderr
    title, headings, *rows = (code / "vectors.csv").read_text().splitlines()

    def checked(*lines, end="\n"):
        done = run(code / "build/check_vectors", input=end.join(lines), check=False)
        return done.returncode, done.stdout + done.stderr

    cells, column = rows[200].split(","), headings.split(",").index("rotor_torque_command")
    cells[column] = repr(float(cells[column]) + 1e-7)  # 2.5e-9 of its range
    status, said = checked(title, headings, *rows[:200], ",".join(cells))
    assert (status, said.partition(" is ")[0]) == (1, "FAIL at 2 s: rotor_torque_command")
    assert checked(title, headings, *rows, end="\r\n")[0] == 0
    assert checked(title.replace("1", "2"), headings, *rows)[0] == 2
    assert checked(f"\ufeff{title}", headings, *rows)[0] == 0
    assert checked(title, headings)[0] == 2
    swapped = headings.replace("gyro_rate_x,gyro_rate_y", "gyro_rate_y,gyro_rate_x")
    assert checked(title, swapped, *rows) == (2, "line 2 must have gyro_rate_x in column 2\n")
    for damaged in (rows[5][:60], f"{rows[5]},1", rows[5].replace(",", ";"), "x"):
        status, said = checked(title, headings, *rows[:5], damaged, rows[6])
        assert (status, said[:7]) == (2, "line 8 ")


def test_in_the_loop_the_c_flies_the_same_run_through_faults():
    outage = {"target": "tracker_attitude", "kind": "dropout", "start_s": 10, "duration_s": 5}
    loop = generated(hil.load_scenario("sail-slew", {"faults.outage": outage}))
    ours = every_tick(loop, 3000)
    theirs = every_tick(Loop(loop.plant, (CController(loop),), loop.commands), 3000)
    assert not ours["tracker_attitude_valid"].all()
    for name, values in ours.items():
        assert values.tobytes() == theirs[name].tobytes(), name


@pytest.mark.slow
def test_single_precision_passes_its_vectors_and_is_no_worse_after_a_year():
    scenario = hil.load_scenario("sail-detumble")
    loop = generated(scenario, "double")
    generated(scenario, "single", single=True, vector_ticks=500)
    said = run("make", "check", "CFLAGS=-O0", cwd="single").stdout
    assert "the commands of 500 ticks match to" in said

    rows = np.loadtxt("single/vectors.csv", delimiter=",", skiprows=2)
    controllers = [CController(loop, folder) for folder in ("double", "single")]
    commands = loop.controller_table.indices(loop.commands)

    def error_from(start_s):
        for controller in controllers:
            controller.restart()
        double, single = (x.answer(rows + start_s * np.eye(1, rows.shape[1])) for x in controllers)
        assert single[-1, commands].all()  # so nothing has tripped
        return np.std((single - double)[:, commands], axis=0)

    assert np.all(error_from(365 * 86400) < 2 * error_from(100))


def test_a_plain_python_law_is_refused_with_the_reason():
    done = gyrosail("codegen", ROOT / "examples/plain_law.toml", "--out=code")
    assert done.returncode == 2
    assert "TiltFollower is plain Python" in done.stderr
    assert not Path("code").exists()


def test_nothing_is_overwritten_and_nothing_is_half_written():
    scenario = hil.load_scenario(ROOT / "examples/pendulum/pendulum.toml")
    for obstacle, message in (("Makefile", "already holds Makefile"), ("check", "cannot hold")):
        folder = Path(f"with {obstacle}")
        folder.mkdir()
        (folder / obstacle).write_text("mine")
        with pytest.raises(hil.InputError, match=message):
            generated(scenario, folder)
        assert [x.read_text() for x in folder.rglob("*") if x.is_file()] == ["mine"]


def test_a_system_of_ones_own_becomes_c():
    assert_a_whole_run_gives_the_same_bits(
        hil.load_scenario(ROOT / "examples/pendulum/pendulum.toml")
    )


@pytest.mark.slow
def test_a_linear_python_control_law_becomes_c():
    assert_a_whole_run_gives_the_same_bits(hil.load_scenario(ROOT / "examples/lqr_law.toml"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ONE_OF_EACH_SYSTEM)
def test_every_system_compiles_alone_and_gives_the_same_bits(name):
    scenario = hil.load_scenario(name)
    assert_a_whole_run_gives_the_same_bits(scenario)
    assert_each_file_compiles_alone_and_needs_only_libm("code")
    generated(scenario, "single", single=True)
    run(*STRICT, "-Wconversion", "-Wdouble-promotion", "-fsyntax-only", *Path("single").glob("*.c"))


@pytest.mark.slow
def test_that_list_leaves_out_no_system():
    systems = {name: hil.load_scenario(name)["system"] for name in shipped_scenarios()}
    assert {systems[name] for name in ONE_OF_EACH_SYSTEM} == set(systems.values())
