"""Tables in workbooks."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from spanproof.arrays import Array
from spanproof.errors import InputError, shorten, suggest
from spanproof.files.tables.rows import HEAD, Rows, above, filled, find_header, key, named, names_of, with_units
from spanproof.files.tables.stream import whole
from spanproof.files.tables.workbook.ods import OdsBook
from spanproof.files.tables.workbook.package import Package
from spanproof.files.tables.workbook.sheet import Book, Spoilt, refusing_damage
from spanproof.files.tables.workbook.xls import XlsBook
from spanproof.files.tables.workbook.xlsb import XlsbBook
from spanproof.files.tables.workbook.xlsx import XlsxBook


def read_sheet(path: Path, columns: Sequence[str], sheet: str | None, likely: Sequence[str]) -> Iterator[Rows]:
    book = _open(whole(path), str(path))
    name, text, notes = _choose(book, columns, sheet, path)
    (exact, places), markup = book.numbers(name, text), book.markup(name)
    head = text.head(HEAD).rows()
    start, header = find_header(head, [*columns, *likely])
    if markup.spoilt:
        text = _marked(text, places, markup.spoilt)
        exact = pl.concat([exact, exact.clear(len(text) - len(exact))])
        exact = pl.DataFrame([exact[own].set(text[own].str.starts_with("#"), None) for own in text.columns])
    top, skip = with_units(head, start, start + 1) if header else ([""] * text.width, start)
    text.columns = exact.columns = names_of(top)
    lines = np.arange(1, len(text) + 1)
    keep = text.select(pl.any_horizontal(pl.all() != "")).to_series().to_numpy() & (lines > skip)
    notes += above(start + 1, header, any(map(filled, head[:start])))
    for own, place in zip(text.columns, places, strict=True):
        rows, tops = _covered(markup.merged.get(place, {}), keep)
        if len(rows):
            # A merged label holds for each of its rows. A merged number may be one measurement, or one for each.
            cells = text[own].gather(tops).set(exact[own].gather(tops).is_not_null(), "#MERGED")
            text = text.with_columns(text[own].scatter(rows, cells))
            exact = exact.with_columns(exact[own].scatter(rows, None))
            notes += (
                f"Column '{shorten(own)}' has merged cells, from line {tops[0] + 1} on. In their lower rows a text or "
                "a date is repeated, and a number reads #MERGED.",
            )
    if markup.hidden_rows:
        notes += (f"Hidden or filtered rows ({markup.hidden_rows}) are read too. Delete those that should not count.",)
    yield Rows(
        cells=text.filter(keep), exact=exact.filter(keep), lines=lines[keep], notes=notes, from_1904=markup.from_1904
    )


def _covered(merged: dict[int, int], keep: Array) -> tuple[Array, Array]:
    """The rows of data that lie in a merged cell below its first row, and that first row for each."""
    firsts = sorted(first for first in merged if 0 <= first < len(keep) and keep[first])
    tops, lasts = np.array([-1, *firsts]), np.array([-1, *(merged[first] for first in firsts)])
    rows = np.flatnonzero(keep & bool(firsts))
    nearest = np.searchsorted(tops, rows) - 1
    is_covered = rows <= lasts[nearest]
    return rows[is_covered], tops[nearest[is_covered]]


def _marked(text: pl.DataFrame, places: Sequence[int], spoilt: Spoilt) -> pl.DataFrame:
    """Formulas without a value can lie below the last row that was read."""
    missing = max(max(cells) for cells in spoilt.values()) + 1 - len(text)
    text = pl.concat([text, text.clear(max(missing, 0))]).fill_null("")
    return text.with_columns(
        text[own].scatter(list(cells), list(cells.values()))
        for own, place in zip(text.columns, places, strict=True)
        if (cells := spoilt.get(place))
    )


def _open(data: bytes, source: str) -> Book:
    if not data.startswith(b"PK"):
        return XlsBook(data, source)
    with refusing_damage(source):
        package = Package(data, source)
        if "content.xml" in package or "META-INF/manifest.xml" in package:
            return OdsBook(package, source)
        is_binary = package.workbook().endswith(".bin")
    return XlsbBook(data, package, source) if is_binary else XlsxBook(data, package, source)


def _choose(
    book: Book, columns: Sequence[str], sheet: str | None, path: Path
) -> tuple[str, pl.DataFrame, tuple[str, ...]]:
    """The sheet asked for, or else the first visible one that has the columns."""
    names = [name for name in book.names if sheet is None or key(name) == key(sheet)]
    if not names:
        cause = f"has no sheet '{shorten(sheet or '')}'. {suggest(sheet or '', book.names)}"
        raise InputError(cause, source=str(path))
    best, most = None, -1
    for name in names:
        text, is_visible = book.text(name)
        if sheet is None and not is_visible:
            continue
        count = max((named(row, columns) for row in text.head(HEAD).rows() if filled(row)), default=-1)
        if count > most:
            best, most = (name, text), count
        if count == len(columns):
            break
    if best is None:
        raise InputError("is empty. Is it the right file and sheet?", source=str(path))
    return *best, (f"Read the sheet '{shorten(best[0])}'; --sheet picks another.",) if len(names) > 1 else ()
