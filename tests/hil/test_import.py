from pathlib import Path

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import hil
from hil.cli import app
from hil.errors import InputError
from hil.export import export_csv
from hil.replay import replay
from tests.support import fly, gyrosail, summary_of

pytestmark = pytest.mark.filterwarnings("ignore:.*the loop is interpreted")


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    """These runs are over sooner than a compile."""
    monkeypatch.setenv("CC", "no-compiler")


def imported(text, *flags, scenario="basin-tow"):
    if text is not None:
        Path("log.csv").write_text(text, encoding="utf-8")
    arguments = ["import", "log.csv", "--scenario", scenario, "--out", "run", *flags]
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout, hil.read_recording("run")


def test_a_workbook_of_heads_alone_is_reported_and_replayed():
    tow, book = fly("basin-tow"), openpyxl.Workbook()
    for row in (["Опыт 3"], [], ["Время, мс", "Прогиб вверх, мм"]):
        book.active.append(row)
    for time, distance in zip(tow["time"][5::5], tow["ir_head_1"][5::5], strict=True):
        book.active.append([7000 + 1e3 * time, 1e3 * (0.1 - distance)])
    book.save("<b>lab.xlsx")
    flags = ["--column", "ir_head_1=Прогиб вверх", "--unit", "ir_head_1=-mm", "--out", "run"]
    done = gyrosail("import", "<b>lab.xlsx", "--scenario", "basin-tow", *flags)
    assert done.returncode == 0
    assert "The log has no carriage_position" in done.stdout

    summary = summary_of("run")
    for name in ("leading_wavelength_m", "trailing_wavelength_m", "peak_deflection_m"):
        assert summary["metrics"][name] == pytest.approx(tow.metrics[name], rel=0.01)
    assert {verdict["met"] for verdict in summary["requirements"]} == {None}
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert "Imported from &lt;b&gt;lab.xlsx" in page
    assert "Leading waves are 0.13 m long" in page
    assert replay(Path("run"), {}).difference is None


@pytest.mark.parametrize(
    ("scenario", "keys", "change", "command"),
    [
        ("basin-tow", {"duration_s": 1}, {"tow.speed_m_s": 0.9}, "carriage_speed_command"),
        pytest.param(
            "sail-detumble",
            {"duration_s": 10, "record_hz": 100},
            {"sail.radius_m": 45},
            "gimbal_rate_command",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_an_export_comes_back_with_the_same_commands(scenario, keys, change, command):
    flown = hil.run(hil.load_scenario(scenario, keys), out="first", report=False)
    export_csv(Path("first"), Path("log.csv"))
    printed, run = imported(None, scenario=scenario)
    assert np.abs(flown[command]).max() > 0
    assert np.array_equal(run[command], flown[command])
    assert f"Logged {command} is within 0 " in printed
    assert replay(Path("run"), {}).difference is None
    assert "but is now" in replay(Path("run"), change).difference


def test_samples_are_held_with_their_age_and_a_gap_is_not_valid():
    rows = [f"{10 * x},{'' if 3 <= x <= 7 else 100 + x},21" for x in range(12)]
    printed, run = imported("\n".join(["time [ms],IR head 1 [mm],temperature", *rows]))
    assert run["ir_head_1"][[0, 9, 10, 79, 80]] == pytest.approx([0.1, 0.1, 0.101, 0.102, 0.108])
    assert run["ir_head_1_age"][[0, 9, 10, 79]] == pytest.approx([0, 0.009, 0, 0.059])
    assert run["ir_head_1_valid"][[44, 46, 79, 80]].tolist() == [1, 0, 0, 1]
    assert "Columns left out: temperature." in printed


def test_a_trip_is_told_and_the_whole_log_is_kept():
    heading = "t_s,carriage_position_m,carriage_speed_m_s,ir_head_1_m"
    rows = [f"{x / 10},{4.65 + x / 10},1,0.1" for x in range(6)]
    printed, run = imported("\n".join([heading, *rows]), "--set=heads.y_m=[0.05]")
    assert "about to hit a wall" in printed
    assert run["time"][-1] == 0.5


@pytest.mark.slow
def test_a_log_of_one_sensor_scores_nothing_that_needs_the_others():
    rows = "".join(f"{x},0.1,0,0\n" for x in range(3))
    heading = "time_s,gyro_rate_x (deg/s),gyro_rate_y (deg/s),gyro_rate_z (deg/s)\n"
    _, run = imported(heading + rows, scenario="sail-detumble")
    assert run["gyro_rate"][0, 0] == pytest.approx(np.radians(0.1))
    assert "tilt_estimate" not in run
    assert "peak_tilt_deg" not in summary_of("run")["metrics"]
    assert "Hub rate from the gyro" in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("when_s,ir_head_1_m\n0,1\n1,1", [], "--column time=HEADING, from 'when_s'"),
        ("time_s,gap_m\n0,1\n1,1", [], "has none of the scenario's measurements"),
        ("time,ir_head_1_m\n0,1\n1,1", [], "--unit time=s"),
        ("time_s,ir_head_1_m,ir_head_1_mm\n0,1,2\n1,1,2", [], "columns 2 and 3 could each be"),
        ("time_s,ir_head_1_m\n0,1\n0,2\n1,3\n1,4", [], "line 3 has the same time"),
        ("time_s,ir_head_1_m\n0,1\n1e9,1", [], "check the time column and its unit"),
        ("time_s,gap_m\n0,1\n1,1", ["--column=ir_haed_1=gap"], "did you mean ir_head_1"),
        ("time_s,gap_m\n0,1\n1,1", ["--column=ir_head_1=gaps_m"], "did you mean gap_m"),
        ("time_s,gap_m\n0,1\n1,1", ["--column=gap"], "write it as SIGNAL=COLUMN"),
    ],
)
def test_a_log_that_does_not_fit_is_refused_and_nothing_is_written(text, flags, message):
    with pytest.raises(InputError, match=message):
        imported(text, *flags)
    assert not Path("run").exists()
