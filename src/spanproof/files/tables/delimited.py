"""CSV and its kin."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from spanproof.arrays import Array
from spanproof.errors import InputError
from spanproof.files.tables.rows import (
    HEAD,
    Rows,
    above,
    filled,
    find_header,
    is_value,
    named,
    names_of,
    require_narrow,
    with_units,
)
from spanproof.files.tables.stream import blocks

_NONE = "\x1f"
"""The separator of a file with one column."""


@dataclass(frozen=True)
class _Layout:
    separator: str
    names: list[str]
    header: list[str]
    """Its cells as they stand, or none. Files that were joined repeat them."""
    skip: int
    fewest: int
    """Cells in a whole row: fewer than the names if the file leaves out empty cells at the end of its lines."""
    usual: int
    notes: tuple[str, ...]


def read_delimited(path: Path, columns: Sequence[str], encoding: str | None) -> Iterator[Rows]:
    parts = _with_last_line(block.decode() for block in blocks(path, encoding))
    first = list(itertools.islice(parts, 2))
    layout = _layout("".join(part[: 2**20] for part in first).split("\n")[:HEAD], columns, path)
    parts = itertools.chain(first, parts)
    skipped = 0
    text = ""
    for text in parts:
        lines = text.split("\n", layout.skip - skipped)
        skipped += len(lines) - 1
        text = lines[-1] if skipped == layout.skip else ""
        if skipped == layout.skip:
            break
    yield from _rows(itertools.chain([text], parts), layout, path)


def _with_last_line(parts: Iterator[str]) -> Iterator[str]:
    """A last line without a line end joins the part before it, so that it is judged among the other rows."""
    held = next(parts, "")
    for text in parts:
        if "\n" in text:
            yield held
            held = ""
        held += text
    yield held


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(
            csv.reader([line.strip() if separator == " " else line], delimiter=separator, skipinitialspace=True)
        )
    except csv.Error:
        return [line]


def _separator(lines: list[str], columns: Sequence[str]) -> str:
    """The one that cuts most lines alike, and a header of words into as many cells."""
    scores = {}
    for separator in (each for each in "\t;|, " if any(each in line for line in lines)):
        rows = [_split(line, separator) for line in lines if line.strip()]
        if not any(map(filled, rows)):
            continue
        start, header = find_header(rows, columns)
        width, body = len(rows[start]), rows[start + header :]
        share = sum(1 < len(row) <= width + (not row[-1].strip()) for row in body) / len(body) if body else 1
        if separator == " ":
            share = sum(len(row) == width and any(map(is_value, row)) for row in body) / max(len(body), 1)
            share *= not any(re.fullmatch(r"\d{3}([.,]\d+)?", row[-1]) and not header for row in body)
        # Lines such as 1,5 under no header are one column of decimals, as far as anyone can tell.
        if width > 1 and share >= 0.5 and (header or separator != "," or width > 2 or "." in "".join(lines)):
            scores[separator] = (named(rows[start], columns), header, share > 0.8)
    if max((named([line], columns) for line in lines), default=0) > max(scores.values(), default=(0,))[0]:
        return _NONE
    return max(scores, key=lambda separator: scores[separator], default=_NONE)


def _fold(lines: list[str]) -> dict[int, int]:
    """Join lines that a cell in quotes runs across, and leave blanks behind. Gives how many each line took."""
    folded = {}
    for start in range(len(lines)):
        if lines[start].count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*$', lines[start]):
            ends = (end for end in range(start + 2, start + 30) if not "".join(lines[start:end]).count('"') % 2)
            if end := next(ends, 0):
                folded[start] = end - start - 1
                lines[start:end] = [" ".join(lines[start:end])] + [""] * folded[start]
    return folded


def _layout(lines: list[str], columns: Sequence[str], path: Path) -> _Layout:
    stated = re.fullmatch(r'"?sep=([^"\w])"?[;,\t ]*', lines[0], re.IGNORECASE)
    if stated:
        lines[0] = ""
    folded = _fold(lines)
    separator = stated[1] if stated else _separator(lines, columns)
    rows = [_split(line, separator) for line in lines]
    if not any(map(filled, rows)):
        raise InputError("is empty. Is it the right file?", source=str(path))
    start, header = find_header(rows, columns)
    top, skip = with_units(rows, start, start + 1 + folded.get(start, 0)) if header else (rows[start], start)
    require_narrow(len(top), path)
    body = [row for row in rows[skip:] if filled(row)]
    while len(top) > 1 and not top[-1].strip() and not any(filled(row[len(top) - 1 :]) for row in body):
        top = top[:-1]
    short = sum(len(row) < len(top) for row in body[:-1])
    ragged = short >= 2 and short > len(body) / 5
    notes = above(start + 1, header, any(map(filled, rows[:start])))
    if ragged:
        notes += ("Many lines have fewer cells than the header; their last cells are taken as empty.",)
    usual = min(Counter(map(len, body)).most_common(1)[0][0], len(top)) if body else len(top)
    names = names_of(top if header else [""] * len(top))
    repeated = [cell.strip() for cell in rows[start][: len(top)]] if header and not any(map(is_value, top[:1])) else []
    return _Layout(separator, names, repeated, skip, min(2, len(top)) if ragged else len(top), usual, notes)


def _rows(parts: Iterator[str], layout: _Layout, path: Path) -> Iterator[Rows]:
    line = layout.skip + 1
    for text in parts:
        if '"' in text or layout.separator == " ":
            yield from _quoted(itertools.chain([text], parts), line, layout, path)
            return
        own = "\n" if text.isspace() else text  # blank lines pack so well that a small file can hold a billion
        cells = pl.Series(own.removesuffix("\n").split("\n")).str.split(layout.separator)
        yield _whole(cells, line + np.arange(len(cells)), text.endswith("\n"), layout)
        line += text.count("\n")


def _quoted(parts: Iterator[str], first: int, layout: _Layout, path: Path) -> Iterator[Rows]:
    """Slower, but a cell in quotes may hold separators and line ends."""
    ended, exhausted = True, False

    def lines() -> Iterator[str]:
        nonlocal ended, exhausted
        for text in parts:
            ended = text.endswith("\n")
            for line in io.StringIO(text):
                yield line.replace("\t", " ").strip() if layout.separator == " " else line
        exhausted = True

    reader = csv.reader(lines(), delimiter=layout.separator, skipinitialspace=True)
    rows: list[list[str]] = []
    starts: list[int] = []
    line, most = first, 10**6 // len(layout.names)
    swallowed: tuple[str, ...] = ()

    def batch(closed: bool) -> Rows:
        whole = _whole(pl.Series(rows, dtype=pl.List(pl.String)), np.array(starts, np.int64), closed, layout)
        return replace(whole, notes=whole.notes + swallowed)

    try:
        for row in reader:
            if exhausted:
                if first + reader.line_num > line + 1:
                    raise csv.Error
                yield replace(last := batch(True), broken=np.append(last.broken, line))
                return
            if len(rows) >= most:
                yield batch(True)
                rows, starts = [], []
            # Two stray quotes, such as ditto marks, make a valid cell of all the records between them.
            further = first + reader.line_num - line - 1
            if further and not swallowed and "".join(row).count(layout.separator) >= further * (len(layout.names) - 1):
                swallowed = (
                    f"Lines {line} to {line + further} are one row, as a cell in quotes runs across them. If they are "
                    "rows of their own, remove the quotes.",
                )
            rows.append(row or [""])
            starts.append(line)
            line = first + reader.line_num
    except csv.Error:
        raise InputError("a quote opens here and never closes. Close or remove it.", source=f"{path}:{line}") from None
    yield batch(ended)


def _whole(cells: pl.Series, lines: Array, ended: bool, layout: _Layout) -> Rows:
    width = len(layout.names)
    counts = cells.list.len().to_numpy()
    frame = cells.to_frame("all").select(
        pl.col("all").list.get(place, null_on_oob=True).str.strip_chars().fill_null("").alias(name)
        for place, name in enumerate(layout.names)
    )
    is_used = pl.any_horizontal(pl.all() != "")
    if layout.header:
        is_used &= pl.any_horizontal(pl.nth(place) != cell for place, cell in enumerate(layout.header))
    used = frame.select(is_used).to_series().to_numpy()
    broken = used & (counts < layout.fewest)
    if (counts > width).any():
        broken |= (cells.list.slice(width).list.join("").str.strip_chars() != "").to_numpy()
    notes = layout.notes
    if not ended and len(lines) and used[-1]:
        broken[-1] |= counts[-1] < layout.usual
        if not broken[-1]:
            notes += (f"Line {lines[-1]} has no line end. If the file was cut short, its last cell may be too.",)
    keep = used & ~broken
    misfits = Rows(cells=frame.filter(broken), lines=lines[broken], is_trimmed=True) if broken.any() else None
    return Rows(
        cells=frame if keep.all() else frame.filter(keep),
        lines=lines[keep],
        broken=lines[broken],
        misfits=misfits,
        notes=notes,
        is_trimmed=True,
        separator=layout.separator,
    )
