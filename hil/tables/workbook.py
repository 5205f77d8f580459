"""Rows of cells from an xlsx workbook."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from hil.errors import SettingError, suggestion
from hil.tables.layout import SAMPLE_ROWS, Row, layout_of, row_of
from hil.tables.numbers import Cell

ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MAX_UNPACKED_BYTES = 1_000_000_000


def workbook_rows(data: bytes, sheet: str | None) -> list[Row]:
    """Formulas give the values that were saved with them; none is ever run."""
    import openpyxl

    if data.startswith(OLD_EXCEL_MARK):
        raise SettingError("is an old .xls workbook, or has a password; save it as xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(x.file_size for x in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise SettingError(f"unpacks to over {MAX_UNPACKED_BYTES:,} bytes; split it")
        with warnings.catch_warnings(action="ignore"):  # about styles that it cannot keep
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=x)
                for x in (True, False)
            )
            name = _chosen(formulas, sheet)
            return list(_rows(values[name], formulas[name]))
    except SettingError:
        raise
    except Exception as error:  # zip, XML and openpyxl each have their own
        raise SettingError(
            f"is not an xlsx workbook, or is damaged ({error}); save it again as xlsx or CSV"
        ) from error


def _chosen(workbook: Any, wanted: str | None) -> str:
    sheets = {sheet.title: sheet for sheet in workbook.worksheets}
    if wanted is not None:
        if wanted not in sheets:
            raise SettingError(f"has no sheet {wanted!r}; {suggestion(wanted, sheets)}")
        return wanted
    tables = [
        name
        for name, sheet in sheets.items()
        if sheet.sheet_state == "visible" and _has_table(list(islice(_rows(sheet), SAMPLE_ROWS)))
    ]
    if len(tables) > 1:
        raise SettingError(f"has tables on the sheets {', '.join(tables)}; name one with --sheet")
    return str(next(iter(tables or sheets)))


def _has_table(rows: list[Row]) -> bool:
    layout = layout_of(rows)
    return layout is not None and len(rows) - layout.first > 1


def _rows(values: Any, formulas: Any = None) -> Iterator[Row]:
    """A formula without a saved value is kept as text, so that it cannot pass for a blank."""
    sheets = [values] if formulas is None else [values, formulas]
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs write wrong ones
    lines = zip(*(sheet.iter_rows(values_only=True) for sheet in sheets), strict=True)
    for line, versions in enumerate(lines, start=1):
        cells = [_cell(x[-1] if x[0] is None else x[0]) for x in zip(*versions, strict=True)]
        if row := row_of(line, cells):
            yield row


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value)
