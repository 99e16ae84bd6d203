"""The one reader of tables: CSV and its kin, spreadsheets and Parquet, with or without gzip."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl

from spanproof.errors import InputError
from spanproof.files.tables.delimited import read_delimited
from spanproof.files.tables.parquet import read_parquet
from spanproof.files.tables.rows import Rows
from spanproof.files.tables.stream import pieces
from spanproof.files.tables.table import Origin, Table
from spanproof.files.tables.workbook import read_sheet

__all__ = ["Dates", "Decimal", "Table", "read_batches", "read_table"]

Dates = Literal["day-first", "month-first"]
Decimal = Literal[".", ","]
MAX_ROWS, MAX_CELLS, MAX_HELD = 10_000_000, 50_000_000, 10**9


def read_table(
    path: str | Path,
    *,
    columns: Sequence[str] = (),
    dates: Dates | None = None,
    decimal: Decimal | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Table:
    """The whole table. `columns` must be there, and help to find the header."""
    origin = _origin(Path(path), columns, dates, decimal, sheet, encoding)
    parts, count, held = [], 0, 0.0
    for rows in origin.again():
        parts.append(rows)
        count, held = count + len(rows.lines) + len(rows.broken), held + rows.cells.estimated_size()
        for size, most, what in (
            (count, MAX_ROWS, "million rows. Split it"),
            (count * rows.cells.width, MAX_CELLS, "million cells. Leave out columns that are not needed"),
            (held, MAX_HELD, "MB in its cells. Leave out columns that are not needed"),
        ):
            if size > most:
                raise InputError(f"has more than {most // 10**6} {what}.", source=str(path))
    return _table(_joined(parts), replace(origin, again=lambda: iter(())), columns)


def read_batches(
    path: str | Path,
    *,
    columns: Sequence[str] = (),
    dates: Dates | None = None,
    decimal: Decimal | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    likely: Sequence[str] = (),
) -> Iterator[Table]:
    """The table in at least one part, so that a file of any size fits in memory. A part can be without rows.

    `likely` are columns that help to find the header, but need not be there.
    """
    origin = _origin(Path(path), columns, dates, decimal, sheet, encoding, likely)
    for rows in origin.again():
        yield _table(rows, origin, columns)


def is_stored(path: Path) -> bool:
    """Whether this is a workbook or Parquet, and not text."""
    return next(pieces(path), b"")[:4] in (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _joined(parts: Sequence[Rows]) -> Rows:
    misfits = [part.misfits for part in parts if part.misfits is not None]
    return replace(
        parts[0],
        cells=pl.concat(part.cells for part in parts),
        lines=np.concatenate([part.lines for part in parts]),
        broken=np.concatenate([part.broken for part in parts]),
        misfits=_joined(misfits) if misfits else None,
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
    )


def _table(rows: Rows, origin: Origin, columns: Sequence[str]) -> Table:
    table = Table(rows, origin)
    for name in columns:
        table.find_each(name)
    return table


def _origin(
    path: Path,
    columns: Sequence[str],
    dates: str | None,
    decimal: str | None,
    sheet: str | None,
    encoding: str | None,
    likely: Sequence[str] = (),
) -> Origin:
    if dates not in (None, "day-first", "month-first"):
        raise InputError("must be 'day-first' or 'month-first'.", ("dates",))
    if decimal not in (None, ".", ","):
        raise InputError("must be '.' or ','.", ("decimal",))

    def rows() -> Iterator[Rows]:
        if not is_stored(path):
            return read_delimited(path, [*columns, *likely], encoding)
        return (
            read_parquet(path) if next(pieces(path)).startswith(b"PAR1") else read_sheet(path, columns, sheet, likely)
        )

    return Origin(path, rows, decimal, dates)
