"""What is the same in every format of workbook: a sheet, its extent, and what its cells do not show."""

import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

import polars as pl

from spanproof.errors import InputError, shorten
from spanproof.files.tables.rows import MAX_COLUMNS

MAX_CELLS = 20 * 10**6
_FREE_CELLS, _CELLS_PER_FILLED = 10**6, 30
"""A sheet may span so many cells, and so many more for each that is filled."""
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    ElementTree.ParseError,
    ExpatError,
    LookupError,
    ValueError,
    OverflowError,
    RuntimeError,
    EOFError,
    OSError,
)
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""By their codes in Excel's binary formats."""
Spoilt = dict[int, dict[int, str]]
"""By column and row, both from 0: a text to stand for the cell, which is neither a number nor a missing value."""


@dataclass
class Markup:
    spoilt: Spoilt = field(default_factory=dict)
    """Cells that hold an error, or a formula never computed."""
    merged: dict[int, dict[int, int]] = field(default_factory=dict)
    """By column and first row: the last row of a merged cell. All from 0."""
    hidden_rows: int = 0
    from_1904: bool = False


@dataclass
class Extent:
    """The rectangle from A1 that holds all filled cells."""

    rows: int = 0
    columns: int = 0
    filled: int = 0

    def include(self, rows: int, columns: int, filled: int = 1) -> None:
        self.filled += filled
        if rows > self.rows:
            self.rows = rows
        if columns > self.columns:
            self.columns = columns

    @property
    def cells(self) -> int:
        return self.rows * self.columns


class Book(Protocol):
    """The frames of a sheet start at its first row, and at its first column that is filled."""

    names: Sequence[str]

    def text(self, name: str) -> tuple[pl.DataFrame, bool]:
        """The cells as text, and whether the sheet is visible."""

    def numbers(self, name: str, text: pl.DataFrame) -> tuple[pl.DataFrame, Sequence[int]]:
        """The cells that are stored as numbers, and the place of each column in the sheet, from 0."""

    def markup(self, name: str) -> Markup: ...


def require_compact(sheets: Mapping[str, Extent], source: str) -> None:
    """For sheets that are loaded together. Each fills its rectangle in memory, however few of its cells are filled."""
    for name, own in sheets.items():
        if own.columns > MAX_COLUMNS:
            raise _too_far(name, own, f"but a table may have {MAX_COLUMNS} columns", source)
    excess = {name: own.cells - _CELLS_PER_FILLED * own.filled for name, own in sheets.items()}
    if sum(max(each, 0) for each in excess.values()) > _FREE_CELLS:
        name = max(excess, key=excess.__getitem__)
        raise _too_far(name, sheets[name], "far beyond its table", source)
    for name, own in sheets.items():
        if max(own.cells, own.filled) > MAX_CELLS:
            raise _too_far(name, own, f"which is over {MAX_CELLS // 10**6} million cells", source)


def _too_far(name: str, extent: Extent, why: str, source: str) -> InputError:
    return InputError(
        f"its sheet '{shorten(name)}' reaches to row {extent.rows} and column {_letters(extent.columns)}, {why}. "
        "Delete any stray cell in that row or column, or save the table as CSV.",
        source=source,
    )


def _letters(column: int) -> str:
    letters = ""
    while column:
        column, last = divmod(column - 1, 26)
        letters = chr(65 + last) + letters
    return letters


def unreadable(source: str) -> InputError:
    return InputError(
        "is not a workbook that can be read: it is damaged, or another kind of file. Save it again, as xlsx or CSV.",
        source=source,
    )


def locked(source: str) -> InputError:
    return InputError("is protected by a password. Save it without one, as xlsx or CSV.", source=source)


@contextmanager
def refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE:
        raise unreadable(source) from None
