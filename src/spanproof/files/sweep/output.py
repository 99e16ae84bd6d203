"""A sweep's table as CSV, a workbook or Parquet, written a few rows at a time."""

import codecs
import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any

from spanproof.assessment.sweep import CRITICAL, Sweep
from spanproof.files.scratch import write_through_scratch
from spanproof.files.spreadsheet import inert, write_cells

_BATCH = 5000
_TEXTS = ("name", "case", "verdict", "error", "warnings", CRITICAL, "load_unit")


def write_text(result: Sweep, file: IO[str] | codecs.StreamWriter) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(inert, result.columns))
    writer.writerows([inert(row[column]) for column in result.columns] for row in result.rows)


def _csv(result: Sweep, file: IO[bytes]) -> None:
    write_text(result, codecs.getwriter("utf-8")(file, "replace"))


def _xlsx(result: Sweep, file: IO[bytes]) -> None:
    from xlsxwriter.exceptions import FileCreateError

    write_through_scratch(partial(_workbook, result), FileCreateError, file)


def _parquet(result: Sweep, file: IO[bytes]) -> None:
    from polars.exceptions import PolarsError

    write_through_scratch(partial(_parquet_file, result), PolarsError, file)


def _workbook(result: Sweep, path: Path) -> None:
    from xlsxwriter import Workbook

    options = {"constant_memory": True, "use_zip64": len(result.rows) > 200_000, "tmpdir": path.parent}
    with Workbook(path, options) as book:
        sheet = book.add_worksheet("sweep")
        for position, column in enumerate(result.columns):
            sheet.set_column(position, position, max(len(column) + 4, 13))
        write_cells(sheet, 0, result.columns, book.add_format({"bold": True}))
        for line, row in enumerate(result.rows, 1):
            write_cells(sheet, line, map(row.get, result.columns))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(result.rows), len(result.columns) - 1)


def _parquet_file(result: Sweep, path: Path) -> None:
    import polars as pl

    seen = {(column, type(value)) for row in result.rows for column, value in row.items()}
    seen |= {(column, str) for column in (*_TEXTS, *result.kept)}
    kinds: dict[str, Any] = {
        column: next((kind for kind in (str, float, int, bool) if (column, kind) in seen), float)
        for column in result.columns
    }
    parts = []
    for start in range(0, len(result.rows), _BATCH):
        rows = result.rows[start : start + _BATCH]
        cells = {key: [None if r[key] is None else kind(r[key]) for r in rows] for key, kind in kinds.items()}
        parts.append(path.with_name(f"{start}.parquet"))
        pl.DataFrame(cells, schema=kinds).write_parquet(parts[-1])
    pl.scan_parquet(parts, glob=False).sink_parquet(path, row_group_size=_BATCH)


WRITERS: dict[str, Callable[[Sweep, IO[bytes]], None]] = {".csv": _csv, ".xlsx": _xlsx, ".parquet": _parquet}
