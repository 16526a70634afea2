"""Writing result files: whole or not at all, and with users' text kept as text."""

import io
import json
import math
import os
import re
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from workstation.errors import InputError

XLSX_ROWS = 100_000  # Longer tables are slow to open in a spreadsheet, and stand in the CSV.


def write_files(files: Mapping[Path, bytes], *, overwrite: bool = False) -> None:
    """Write every file beside its place first, so that a full disk leaves none half done."""
    for path in files:
        if path.exists() and not overwrite:
            raise InputError(f"{path}: already exists and is left as it is; choose another name")
    drafts = {path: path.with_name(f".{path.name}.{secrets.token_hex(4)}.part") for path in files}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("xb") as file:
                file.write(files[path])
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()


def to_json(data: Any) -> str:
    """Strict JSON: null stands for a number that is missing or infinite."""
    return json.dumps(_plain(data), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that it would run gets a leading apostrophe."""
    table = table.rename(columns=_defused)
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(_defused)
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _defused(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and re.match(r"[\t\r]|\s*[-=+@]", cell) else cell


def to_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook with a sheet for each table."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, table in tables.items():
            sheet = book.add_worksheet(name[:31])
            sheet.freeze_panes(1, 0)
            for column, heading in enumerate(table.columns):
                sheet.write_string(0, column, str(heading), bold)
            for row, cells in enumerate(table.head(XLSX_ROWS).itertuples(index=False), start=1):
                for column, cell in enumerate(_plain(cells)):
                    if isinstance(cell, int | float):
                        sheet.write(row, column, cell)
                    elif cell is not None and cell is not pd.NA and cell is not pd.NaT:
                        sheet.write_string(row, column, str(cell))
            if len(table) > XLSX_ROWS:
                rest = f"{len(table) - XLSX_ROWS:,} more rows are in {name}.csv"
                sheet.write_string(XLSX_ROWS + 1, 0, rest, bold)
            sheet.autofit()
    return buffer.getvalue()
