import csv
import datetime
import math
from pathlib import Path

import openpyxl
import pytest

from hil.errors import GyrosailWarning, InputError
from hil.export import write_table
from hil.tables.table import read_table
from hil.tables.times import elapsed_times

CLEAN = "time_s,gap_mm\n0,100.5\n0.25,-99.25\n0.5,1100\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
RUSSIAN = EUROPEAN.replace("time_s;gap_mm", "Время, с;Зазор, мм")
TIMES, GAPS = [0, 0.25, 0.5], [0.1005, -0.09925, 1.1]


def saved(content, **options):
    Path("table").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(Path("table"), **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return Path("book.xlsx").read_bytes()


def log_in(table):
    time, gap = table.numeric
    gaps = table.numbers(gap) * gap.factor_to("m", None, "--unit ")
    return elapsed_times(table, time, None).tolist(), gaps.tolist()


SAVED_AS = {
    "clean": CLEAN,
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": RUSSIAN.encode("utf-16-le"),
    "windows-1251": RUSSIAN.encode("cp1251"),
    "windows-1252": "Durée (ms);Écart [µm]\n0;100 500\n250;-99 250\n500;1 100 000".encode("cp1252"),
    "semicolons": EUROPEAN,
    "declared": "sep=;\n" + EUROPEAN,
    "quoted commas": 'time_s,gap_mm\n0,"100,5"\n"0,25","−99,25"\n"0,5","1.100,0"\n',
    "titles": "Run 7;;\nOperator;Ivanov\nRate;200\nDate;2024-03-01\n\n" + EUROPEAN,
    "blank rows and notes": CLEAN.replace("\n", "\n,\n\n# note, 1\n") + "End of log\n",
    "headings again": CLEAN.replace("0.5,1", "time_s,gap_mm\n0.5,1"),
    "row of units": CLEAN.replace("time_s,gap_mm", "time,gap\n[s],[mm]"),
    "spaces": CLEAN.replace("time_s,gap_mm", "# time (s)  gap (mm)").replace(",", "   "),
    "margins": "".join(f";;{line};\n" for line in EUROPEAN.splitlines()),
    "remarks": 'time in s,gap / mm,note\n0,100.5,"a; b,\nc"\n.25,-99.25\n5e-1,1100,=1+1\n',
    "clock": "t;gap (mm)\n31.12.24 23:59:59,9;100,5\n01.01.25 0:00:00,15;-99,25\n"
    "01.01.25 0:00:00,4;1100\n",
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(content):
    times, gaps = log_in(saved(content))
    assert times == pytest.approx(TIMES)
    assert gaps == pytest.approx(GAPS)


def test_code_pages_are_told_apart():
    assert saved(RUSSIAN.encode("cp1251")).column("зазор").unit == "мм"
    assert saved(SAVED_AS["windows-1252"]).column("écart").unit == "µm"
    both = "tà;сек\n1;2\n".encode("cp1251", "ignore").replace(b"t;", b"t\xe0;")
    with pytest.raises(InputError, match="--encoding cp1251 or"):
        saved(both)
    assert saved(both, encoding="cp1251").columns[1].heading == "сек"


def test_one_column_of_decimal_commas_stays_one():
    for heading in ("gap", "gap, mm"):
        table = saved(f"{heading}\n1,5\n2,25\n3,5\n")
        assert table.numbers(table.column("gap")).tolist() == [1.5, 2.25, 3.5]


def test_columns_may_be_numbered_or_unnamed():
    assert [x.heading for x in saved("t (s);1;2\n0;5;6\n1;7;8\n").columns] == ["t (s)", "1", "2"]
    bare = saved("0,5\n1,7\n".replace(",", "\t"))
    assert bare.numbers(bare.column("2")).tolist() == [5, 7]


def test_workbooks():
    start = datetime.datetime(2024, 3, 1, 12)
    stamps = [start + datetime.timedelta(seconds=x) for x in TIMES]
    rows = [["Run 7"], [], ["time", "gap (mm)"], *zip(stamps, [100.5, "-99,25", 1100], strict=True)]
    times, gaps = log_in(saved(workbook(about=[["notes"]], log=rows)))
    assert (times, gaps) == (pytest.approx(TIMES), pytest.approx(GAPS))
    two = workbook(first=rows, second=rows[:-1])
    with pytest.raises(InputError, match="first, second; name one with --sheet"):
        saved(two)
    assert len(saved(two, sheet="second").rows) == 2
    with pytest.raises(InputError, match=r"line 7: '=B6.* is a formula without a value"):
        log_in(saved(workbook(log=[*rows, [stamps[-1], "=B6*2"]])))
    with pytest.raises(InputError, match="is damaged"):
        saved(two[:2000])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "t_s;gap_mm\n0;1,500\n1;2,250\n",
            "line 2: '1,500' .* could be 1.5 or 1500; give --decimal",
        ),
        ("t_s,gap_mm\n0,1,5\n1,2,5\n", "line 2 has 3 cells, but the table has 2"),
        ("t_s,gap\n0,1\n1,2\n", "'gap' has no unit"),
        ("t_s,gap (kg)\n0,1\n1,2\n", "is in 'kg', which cannot be converted to m"),
        ("t_s,gap_m\n#DIV/0!,1\n1,2\n2,3\n", "line 2: '#DIV/0!' .* is not a number"),
        ("t_s,gap_m\n0,about 1\n1,2\n2,3\n", "line 2: 'about 1' .* is not a number"),
        ("t_s,gap_m\n0,1\n1,1e999\n", "line 3: '1e999' .* is not a number"),
        (CLEAN + "Mean,367\n", "line 5: 'Mean'"),
        (CLEAN + "0.1,5\n", "line 5: the time goes back from 0.5 to 0.1"),
        (CLEAN + ",5\n", "line 5 has no time"),
        ("t,gap_m\n1/2/24 10:00:00,1\n1/3/24 10:00:01,2\n", "line 3: the date jumps"),
        ("time_s,gap_mm\n", "has no numbers"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0 and so on", "old .xls"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        log_in(saved(content))


def test_the_decimal_mark_can_be_given():
    text = "t_s;gap_m\n0;1,500\n1;2,250\n"
    assert log_in(saved(text, decimal="comma"))[1] == [1.5, 2.25]
    assert log_in(saved(text, decimal="point"))[1] == [1500, 2250]


def test_gaps_are_not_zeros_and_a_line_cut_short_is_dropped():
    with pytest.warns(GyrosailWarning, match="line 5 is cut short"):
        _, gaps = log_in(saved("t_s,gap_m\n0,\n1,n/a\n2,3\n3"))
    assert gaps == pytest.approx([math.nan, math.nan, 3], nan_ok=True)


def test_no_written_cell_becomes_a_formula():
    texts = ["=1+1", "+1", "-x", "@SUM(A1)", "\t=1", " =1", "a;=1", "a\n=1", '"=1', "＝1", "a-b"]
    write_table(Path("out.csv"), texts, [texts, [-1.5, 2]])
    for separator in ",;\t":
        with Path("out.csv").open(newline="", encoding="utf-8") as file:
            *rows, _ = csv.reader(file, delimiter=separator)
        assert [x for row in rows for x in row if x.strip().startswith(tuple("=+-@＝"))] == []
    assert Path("out.csv").read_text(encoding="utf-8").endswith(",a-b\n-1.5,2\n")
    with pytest.raises(InputError, match="is the input"):
        write_table(Path("out.csv"), [], [], spare=[Path("out.csv")])
