"""Rows as a file holds them, and the search for their header."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
import polars as pl

from spanproof.arrays import Array
from spanproof.errors import InputError

HEAD = 200
"""The header is looked for in so many rows."""
MAX_COLUMNS = 2000


@dataclass(frozen=True, kw_only=True, eq=False)
class Rows:
    cells: pl.DataFrame
    lines: Array
    exact: pl.DataFrame | None = None
    """The cells of a sheet that are stored as numbers, under the same names."""
    broken: Array = field(default_factory=lambda: np.empty(0, np.int64))
    misfits: "Rows | None" = None
    """Those of the broken lines that could be split into cells, as these fall under the header."""
    notes: tuple[str, ...] = ()
    is_trimmed: bool = False
    """Whether all cells are known to be text without blanks around it."""
    separator: str = ""
    from_1904: bool = False
    """Whether a workbook counts its days from 1904."""


def require_narrow(columns: int, path: Path) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"has more than {MAX_COLUMNS} columns. Put each record in a row.", source=str(path))


@lru_cache(maxsize=512)
def key(name: str) -> str:
    """What is left of a name without its case and blanks."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


@lru_cache(maxsize=512)
def bare(name: str) -> str:
    """The key without a unit in brackets."""
    return re.sub(r"[\[(][^\[(]*[\])]$", "", key(name))


def split_unit(words: str) -> tuple[str, str]:
    """A name, and what stands in brackets at its end."""
    found = re.fullmatch(r"(.*)[\[(]([^\[(]*)[\])]", words.strip())
    return (found[1].strip(), found[2].strip()) if found else (words.strip(), "")


def is_value(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[.,]?\d[-+\d.,:/'\seETZ]*", cell.strip()))


def filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def named(row: Sequence[str], columns: Sequence[str]) -> int:
    """How many of the columns this row names."""
    keys = {form(cell) for cell in row for form in (key, bare)} if columns else set()
    return sum(key(name) in keys or all(bare(part) in keys for part in name.split(",")) for name in columns)


def find_header(rows: Sequence[Sequence[str]], columns: Sequence[str]) -> tuple[int, bool]:
    """Where the table starts, and whether that row is a header or already data."""
    used = [place for place, row in enumerate(rows) if filled(row)]
    counts = [named(rows[place], columns) for place in used]
    if max(counts):
        best = [place for place, count in zip(used, counts, strict=True) if count == max(counts)]
        return max(best, key=lambda place: filled(rows[place])), True
    usual = Counter(filled(rows[place]) for place in reversed(used)).most_common(1)[0][0]
    wide = [place for place in used if filled(rows[place]) >= 0.6 * usual]
    values = {place: sum(map(is_value, rows[place])) for place in wide}
    words = [place for place in wide[:20] if not values[place] and not all(map(_is_missing, rows[place]))]
    first = wide[0]
    if values[first] and len(wide) > 1 and _heads(rows[first], [rows[k] for k in wide[1:]], has_rival=bool(words)):
        return first, True
    if not words or values[first] == filled(rows[first]) >= usual:
        return first, False
    widest = max(words, key=lambda place: filled(rows[place]))
    data = next((place for place in wide if values[place] and place > widest), widest + 1)
    alike = [place for place in words if place < data and filled(rows[place]) == filled(rows[widest])]
    return next((place for place in reversed(alike) if not _describes(rows[place])), widest), True


def _heads(row: Sequence[str], body: Sequence[Sequence[str]], has_rival: bool) -> bool:
    """Whether a row that holds numbers is a header all the same, as one with a column for each year is.

    If a row of words below it could be the header, only a series of years outweighs that.
    """
    cells = [
        (cell.strip(), [each[k] for each in body if k < len(each) and not _is_missing(each[k])])
        for k, cell in enumerate(row)
    ]
    numbers = {cell: below for cell, below in cells if is_value(cell)}
    if len(numbers) < sum(map(is_value, row)) or filled(row) < filled(body[0]):
        return False
    if all(_is_year(cell) and sum(map(_is_year, below)) < len(below) / 2 for cell, below in numbers.items()):
        steps = np.diff(sorted(map(int, numbers)))
        is_series = len(steps) > 0 and steps.max() <= 10
        if is_series or (not has_rival and len(numbers) < filled(row)):
            return True
    under_words = [below for cell, below in cells if cell[:1].isalpha() and not _is_missing(cell)]
    return not has_rival and any(sum(map(is_value, below)) > 0.8 * len(below) for below in under_words)


def _is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(18|19|2[01])\d\d", cell.strip()))


_UNIT = re.compile(
    r"[\[(].*[\])]|[kM]?N[·/ ]?m?[2²]?|[mts%]|°C|"
    r"(?i:kN[·/ ]?m?[2²]?|N/mm[2²]|[MGk]Pa|[mcd]m|kg|lbs?|kips?|ksi|psi|ft|m/s|km/h|mph)"
)
_FORMAT = re.compile(
    r"\d+[sdnSDN]|[AIFE]\d+(\.\d+)?|%[-\d.]*[a-z]|:?-{3,}:?|={3,}|"
    r"(?i:<?(u?int(eger)?|float|double|real|dbl|num(ber|eric)?|str(ing)?|chr|char|text|date(time)?)\d*>?|"
    r"(yy|yyyy|mm|dd|hh|ss)([-./: T]?(yy|yyyy|mm|dd|hh|ss|f+|s+))+)"
)


def _is_units(row: Sequence[str]) -> bool:
    found = sum(bool(_UNIT.fullmatch(cell.strip())) for cell in row)
    return 0 < found >= sum(not _is_missing(cell) and not _FORMAT.fullmatch(cell.strip()) for cell in row) / 2 and (
        not any(map(is_value, row))
    )


def _is_formats(row: Sequence[str]) -> bool:
    """Widths and types such as 5s 10d, F8.2 or float, or a ruled line. Labels like A1 alone are no formats."""
    cells = [cell.strip() for cell in row if cell.strip()]
    are_labels = all(re.fullmatch(r"[AIFE]\d+", cell) for cell in cells)
    return len(cells) >= min(2, len(row)) and not are_labels and all(map(_FORMAT.fullmatch, cells))


def _describes(row: Sequence[str]) -> bool:
    return _is_units(row) or _is_formats(row)


def with_units(rows: Sequence[Sequence[str]], start: int, below: int) -> tuple[list[str], int]:
    """The header joined with a row of units under it, if there is one, and the first row after any such rows."""
    top, end = list(rows[start]), below
    while end < min(below + 3, len(rows) - 1) and _describes(rows[end]):
        end += 1
    if not any(is_value(cell) for row in rows[end : end + 5] for cell in row):
        return top, below
    for row in filter(_is_units, rows[below:end]):
        top = [
            name if _is_missing(unit) or bare(name) != key(name) else f"{name} [{unit.strip('[]() ')}]"
            for name, unit in zip(top, [*row, *[""] * len(top)], strict=False)
        ]
    return top, end


MISSING = ("", "-", "–", "—", "nan", "na", "n/a", "null", "nat")


def _is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def names_of(header: Sequence[str]) -> list[str]:
    """Each once. A column without a name is called by its place, and a repeated name gets #2, #3 and so on."""
    seen: Counter[str] = Counter()
    names: dict[str, None] = {}
    for place, cell in enumerate(header, 1):
        name = stem = " ".join(unicodedata.normalize("NFC", cell).split()) or f"column {place}"
        while name in names:
            seen[stem] += 1
            name = f"{stem} #{seen[stem] + 1}"
        names[name] = None
    return list(names)


def above(line: int, header: bool, skipped: bool) -> tuple[str, ...]:
    if not header:
        return (f"No header was found: the data start in line {line}, and the columns are 'column 1' and so on.",)
    return (f"The header is line {line}; what stands above it was skipped.",) if skipped else ()
