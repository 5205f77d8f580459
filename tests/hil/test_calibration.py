import math
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from hil.calibration.file import read_calibration
from hil.cli import app
from hil.errors import GyrosailWarning, InputError
from tests.support import gyrosail

SHARP = {10: 2.32, 15: 1.64, 20: 1.31, 25: 1.08, 30: 0.92, 40: 0.74, 50: 0.60, 80: 0.40}


def calibrated(verb, heading, rows, *flags):
    lines = [heading, *(",".join(map(str, row)) for row in rows)]
    Path("table.csv").write_text("\n".join(lines), encoding="utf-8")
    arguments = ["calibrate", verb, "table.csv", "--out", f"{verb}.toml", *flags]
    CliRunner().invoke(app, arguments, catch_exceptions=False)
    return read_calibration(Path(f"{verb}.toml"))


def test_a_line_with_its_residuals_from_a_russian_table():
    text = "Датчик 1\n\nЗазор, мм;Код\n60,0;6000\n100,3;10000\n140,0;14000\n"
    Path("gauge.csv").write_bytes(text.encode("cp1251"))
    done = gyrosail("calibrate", "fit", "gauge.csv", "--out", "head.toml")
    assert [line.split()[-1] for line in done.stdout.splitlines()[1:4]] == [
        "+0.100",
        "-0.200",
        "+0.100",
    ]
    assert "0.141 mm rms, 0.2 mm at most" in done.stdout
    head = read_calibration(Path("head.toml"))
    assert (head.metres(20000), head.raw(0.2001)) == pytest.approx((0.2001, 20000))
    again = gyrosail("calibrate", "fit", "gauge.csv", "--out", "gauge.csv")
    assert (again.returncode, Path("gauge.csv").read_bytes()) == (2, text.encode("cp1251"))


def test_the_sharp_curve_is_a_power_law_that_holds_only_near_its_points():
    rows = [(cm, 1e3 * volts) for cm, volts in SHARP.items()]
    head = calibrated("fit", "distance (cm),output (mV)", rows, "--model=power")
    assert head.coefficients == pytest.approx((0.273, -1.188), abs=5e-4)
    for cm, volts in SHARP.items():
        assert head.metres(volts) == pytest.approx(cm / 100, rel=0.024)
        assert head.raw(head.metres(volts)) == pytest.approx(volts, rel=1e-6)
    assert all(map(math.isnan, (head.metres(3.1), head.metres(0), head.raw(0.05), head.raw(2))))


def test_a_polynomial_is_recovered_from_large_counts():
    def curve(raw):
        return 0.02 + 3e-6 * raw - 1e-11 * raw**2 + 2e-16 * raw**3

    rows = [(index, x, curve(x)) for index, x in enumerate(range(20_000, 60_001, 5000))]
    head = calibrated("fit", "point,raw,gap_m", rows, "--model=polynomial", "--degree=3")
    assert head.metres(33_333) == pytest.approx(curve(33_333), abs=1e-12)


def test_zeroing_moves_a_curve_and_keeps_its_gain():
    before = calibrated("fit", "cm [cm],volts", SHARP.items(), "--model=power")
    still = [(0.1 * tick, 1.25 + 0.002 * (-1) ** tick) for tick in range(20)]
    after = calibrated("zero", "time_s,head", still, "--curve=fit.toml", "--standoff=0.2")
    assert np.mean([after.metres(volts) for _, volts in still]) == pytest.approx(0.2)
    assert after.metres(1) - after.metres(2) == pytest.approx(before.metres(1) - before.metres(2))


def test_zeroing_from_a_data_sheets_scale():
    head = calibrated("zero", "counts", [[4999], [5001]], "--scale=-1e-5")
    assert (head.metres(5000), head.metres(4000)) == pytest.approx((0.1, 0.11))


@pytest.mark.parametrize(
    ("verb", "heading", "rows", "flags", "message"),
    [
        ("fit", "raw,gap_m", [(1, 1), (1, 2)], [], "takes 2 gauge points"),
        ("fit", "raw,gap_m", [(0, 1), (1, 2), (2, 3)], ["--model=power"], "above 0"),
        (
            "fit",
            "raw,gap_m",
            [(0, 0), (1, 8), (2, 9), (3, 9.1)],
            ["--model=polynomial"],
            "turns back",
        ),
        ("fit", "a,b,gap_m", [(0, 1, 2), (3, 4, 5)], [], "'a' or 'b' .* --raw"),
        ("fit", "raw,gap", [(0, 1), (1, 2)], [], "has no unit"),
        ("fit", "raw,gap_m", [(0, 1), (1, 2)], ["--degree=3"], "--model polynomial"),
        ("zero", "raw", [[5000], [65535], [5000]], ["--scale=1e-5"], "not still water"),
        ("zero", "raw", [[5000]], [], "either --curve"),
    ],
)
def test_bad_points_are_refused_and_nothing_is_written(verb, heading, rows, flags, message):
    with pytest.raises(InputError, match=message):
        calibrated(verb, heading, rows, *flags)
    assert not Path(f"{verb}.toml").exists()


def test_doubtful_points_get_a_warning():
    with pytest.warns(GyrosailWarning, match="turn back between 50 and 60 mm"):
        calibrated("fit", "d_cm,out_V", ({5: 3.09, 6: 3.13} | SHARP).items(), "--model=power")
    Path("fit.toml").unlink()
    with pytest.warns(GyrosailWarning, match="residuals say nothing"):
        calibrated("fit", "raw,gap_m", [(0, 1), (1, 2)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "upgrade gyrosail"),
        ("model = 'linear'\ncoefficients = [1, 0]", "the line is flat"),
        ("model = 'linear'\ncoefficients = [1]", "must have 2"),
        ("model = 'power'\ncoefficients = [1, -1]", "raw_span is missing"),
        ("model = 'linear'\ncoefficients = [0, 1]\noffset = 1", "did you mean offset_m"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(text, message):
    Path("head.toml").write_text(text)
    with pytest.raises(InputError, match=f"head.toml: .*{message}"):
        read_calibration(Path("head.toml"))
