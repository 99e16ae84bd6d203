"""Columns by name, as text, numbers or times."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from spanproof.arrays import Array
from spanproof.errors import InputError, shorten, suggest
from spanproof.files.tables import clocks
from spanproof.files.tables.numbers import number_readings, parse_numbers, plain_numbers
from spanproof.files.tables.rows import MISSING, Rows, bare, key, split_unit
from spanproof.files.tables.times import CENTURY, ZONES, time_readings

Readings = dict[str, pl.Series]
"""The values of a column under each of two spellings."""
_VOTERS = 100_000
"""Rows that settle how a time of day is spelt."""


@dataclass(frozen=True)
class Origin:
    """What the batches of one file share."""

    path: Path
    again: Callable[[], Iterator[Rows]]
    decimal: str | None
    dates: str | None
    settled: dict[tuple[str, str], str] = field(default_factory=dict)


class Table:
    """Rows of a file. A name is matched without regard to case and blanks, and may leave out a unit in brackets."""

    def __init__(self, rows: Rows, origin: Origin) -> None:
        self._rows, self._origin = rows, origin
        self.names: tuple[str, ...] = tuple(rows.cells.columns)
        self.lines: Array = rows.lines.astype(np.int64)
        """Of each row in the file, from 1."""
        self.broken: Array = rows.broken.astype(np.int64)
        """The lines that are no whole row."""
        self.notes: tuple[str, ...] = rows.notes
        """What was assumed. Reading a column of times can add to them."""
        self.time_step = 1
        """In microseconds: the finest step that the spelling of the times last read can show."""

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, name: str) -> str:
        """The name as the file spells it."""
        found = [own for own in self.names if own == name] or [own for own in self.names if key(own) == key(name)]
        found = found or [own for own in self.names if bare(own) == key(name)]
        if len(found) == 1 and f"{found[0]} #2" not in self.names:
            return found[0]
        if found:
            cause = f"has more than one column '{shorten(name)}'. Give each a name of its own."
        else:
            cause = f"has no column '{shorten(name)}'. {suggest(name, self.names)}"
            if not all(own.isascii() for own in (name, *self.names)):
                cause += " If letters look wrong, name the file's encoding with --encoding."
        raise InputError(cause, source=str(self._origin.path))

    @property
    def distinct_names(self) -> list[str]:
        """Those that `find` accepts: all but the first of a name that is repeated."""
        return [name for name in self.names if f"{name} #2" not in self.names]

    def find_each(self, names: str) -> list[str]:
        """One name, or several with commas between. A spelling in brackets, as in "time [hhmm]", may follow each."""
        return [name for name, _ in self._spelt(names)]

    def only(self, is_kept: Array) -> Table:
        rows = self._rows
        exact = None if rows.exact is None else rows.exact.filter(is_kept)
        return Table(
            replace(rows, cells=rows.cells.filter(is_kept), exact=exact, lines=rows.lines[is_kept]), self._origin
        )

    @property
    def misfits(self) -> Table | None:
        """The broken lines, with their cells as these fall under the header. They settle nothing for the file."""
        if self._rows.misfits is None:
            return None
        marks = {mark for (option, _), mark in self._origin.settled.items() if option == "--decimal"}
        decimal = self._origin.decimal or min(marks, default=".")
        origin = replace(self._origin, decimal=decimal, dates="day-first", settled=dict(self._origin.settled))
        return Table(self._rows.misfits, origin)

    def text(self, name: str) -> list[str]:
        return self._text(self.find(name)).to_list()

    def missing(self, name: str) -> Array:
        """Whether each cell is empty, or says that it has no value."""
        column = self._rows.cells[name := self.find(name)]
        if column.dtype.is_numeric():
            return column.cast(pl.Float64).is_nan().fill_null(True).to_numpy()
        text = self._text(name)
        words = [word for word in text.filter(text.str.len_bytes() < 5).unique() if word.lower() in MISSING]
        return text.is_in(words).to_numpy()

    def is_positive(self, name: str) -> Array:
        """Whether each cell of the column with exactly this name holds a number above 0, alone or in a list."""
        return self._text(name).str.contains(r"^[0-9.,;| \[\]]*[1-9][0-9.,;| \[\]]*$").to_numpy()

    def numbers(self, name: str, strict: bool = True) -> Array:
        """NaN where missing. Other text is an error, or NaN too if not `strict`."""
        column = self._rows.cells[name := self.find(name)]
        if column.dtype.is_numeric():
            read = column.cast(pl.Float64)
        else:
            read = self._numbers(name, lambda table: table._typed(name))
            if self._rows.exact is not None:
                read = self._rows.exact[name].zip_with(self._rows.exact[name].is_not_null(), read)
        values = read.to_numpy(writable=True)
        values[np.isinf(values)] = np.nan
        if strict:
            self._refuse([name], np.isnan(values), "a number")
        return values

    def lists(self, name: str) -> tuple[Array, Array]:
        """For cells such as "60; 115; 80": how many items each has, and all of them in turn, NaN if no number."""
        column = self._rows.cells[name := self.find(name)]
        if isinstance(column.dtype, pl.List | pl.Array) and column.dtype.inner.is_numeric():
            items = column.cast(pl.List(pl.Float64))
            values = _flat(items)
        elif plain_numbers(self._text(name)) is not None:
            single = self.numbers(name, strict=False)
            is_filled = np.isfinite(single)
            is_filled = is_filled if is_filled.all() else ~self.missing(name)
            return is_filled.astype(np.int64), single[is_filled]
        else:
            items = self._items(name)
            exact = self._rows.exact
            if exact is not None and self._origin.decimal == ",":
                items = self._items(name, exact[name].is_not_null())
            values = self._numbers(name, lambda table: _flat(table._items(name)), _flat(items))
        return items.list.len().fill_null(0).to_numpy().astype(np.int64), values.to_numpy(writable=True)

    def times(self, names: str | Sequence[str], strict: bool = True) -> Array:
        """As datetime64[us], NaT where missing. A time may be split over columns, from the year down to the second."""
        columns = [each for name in ([names] if isinstance(names, str) else names) for each in self._spelt(name)]
        first, is_split = columns[0][0], len(columns) > 2 and clocks.holds_a_part(self._text(columns[0][0]))
        if is_split:
            headers = [name for name, _ in columns[:3]]
            days = clocks.joined_dates(headers, [self._text(name) for name in headers])
            values = np.nan_to_num(days, nan=np.iinfo(np.int64).min).astype(np.int64)
            if not any((clocks.bare_numbers(self._text(name)) > 999).any() for name in headers):
                self._note(CENTURY)
        else:
            values = self._stamps(first)
        if rest := columns[3 if is_split else 1 :]:
            cells = [(name, spelling, self._text(name)) for name, spelling in rest]
            clock, self.time_step = clocks.time_of_day(cells, self._clock_spelling)
            own = values % clocks.DAY
            # A date that has a time of day itself must agree with the clock beside it.
            is_read = (values != np.iinfo(np.int64).min) & (abs(clock - own) < np.where(own, clocks.UNITS["h"], np.inf))
            values = np.where(is_read, values - own + np.nan_to_num(clock).astype(np.int64), np.iinfo(np.int64).min)
        times = values.view("datetime64[us]")
        if strict:
            self._refuse([name for name, _ in columns], np.isnat(times), "a date such as 2020-12-31 23:59:59")
        return times

    def _note(self, *notes: str) -> None:
        self.notes = tuple(dict.fromkeys([*self.notes, *notes]))

    def _spelt(self, names: str) -> list[tuple[str, str | None]]:
        """The columns, each with the spelling that is stated for it here or in its header."""
        is_one = any(key(names) in (key(own), bare(own)) for own in self.names)
        found = []
        for part in [names] if is_one else names.split(","):
            spelling = clocks.stated_spelling(part)
            is_added = spelling and key(part) not in map(key, self.names)
            name = self.find(split_unit(part)[0] if is_added else part)
            found.append((name, spelling or clocks.stated_spelling(name)))
        return found

    def _stamps(self, name: str) -> Array:
        column = self._rows.cells[name]
        if isinstance(column.dtype, pl.Datetime):
            notes = [ZONES] * bool(column.dtype.time_zone)
            read = column.dt.replace_time_zone(None).dt.epoch("us")
        else:
            readings, notes = time_readings(self._text(name), self._rows.from_1904)
            order = self._origin.dates or self._settle(
                "--dates", name, readings, lambda table: time_readings(table._text(name))[0]
            )
            read = readings[order]
        self._note(*notes)
        return read.fill_null(np.iinfo(np.int64).min).to_numpy(writable=True)

    def _clock_spelling(self, name: str) -> str:
        """By the bare numbers of the whole column, since 502 alone could be 05:02 or 00:05:02."""
        if ("clock", name) not in self._origin.settled:
            counts, rows = Counter[str](), 0
            for table in itertools.chain([self], (Table(each, self._origin) for each in self._origin.again())):
                counts, rows = counts + clocks.votes(table._text(name)), rows + len(table)
                if rows > _VOTERS:
                    break
            if (spelling := clocks.elected(counts)) is None:
                raise InputError(
                    f"the times in column '{shorten(name)}' can be read in two ways. Name the column as "
                    f"'{shorten(name)} [h]' if 8.25 is 08:15, or as '{shorten(name)} [hh.mm]' if it is 08:25.",
                    source=str(self._origin.path),
                )
            self._origin.settled["clock", name] = spelling
        spelling = self._origin.settled["clock", name]
        if clocks.part_named(name) != spelling and np.isfinite(clocks.counted_clocks(self._text(name), spelling)).any():
            self._note(
                f"The numbers in column '{shorten(name)}' are read as {clocks.USUAL[spelling]}. If they are not, add "
                "[hhmmss], [hhmm], [h], [min] or [s] to the column's name."
            )
        return spelling

    def _text(self, name: str) -> pl.Series:
        column = self._rows.cells[name]
        if self._rows.is_trimmed:
            return column
        if isinstance(column.dtype, pl.Datetime):
            column = column.dt.replace_time_zone(None)
        elif column.dtype == pl.Time:
            column = column.dt.to_string("%H:%M:%S%.f")
        elif column.dtype.is_nested() or column.dtype in (pl.Duration, pl.Binary):
            column = pl.Series([None if cell is None else str(cell) for cell in column.to_list()], dtype=pl.String)
        return column.cast(pl.String).str.strip_chars().fill_null("")

    def _typed(self, name: str) -> pl.Series:
        """The text of those cells that are not stored as numbers."""
        text, exact = self._text(name), self._rows.exact
        return text if exact is None else text.set(exact[name].is_not_null(), "")

    def _items(self, name: str, stored: pl.Series | None = None) -> pl.Series:
        text = self._text(name).set(pl.Series(self.missing(name)), "").str.strip_chars("[]() ")
        if stored is not None:
            text = text.str.replace(".", ",", literal=True).zip_with(stored, text)
        if self._origin.decimal != ",":
            # A comma parts the items unless something else does.
            parted = ~text.str.contains(r"[;|/]|\d\s+\d") & text.str.contains(r"\.|,.*,|,\s")
            text = text.str.replace_all(",", " ").zip_with(parted | (self._origin.decimal == "."), text)
        return text.str.replace_all(r",\s", " ").str.extract_all(r"[^\s;|/]+")

    def _numbers(self, name: str, cells: Callable[[Table], pl.Series], text: pl.Series | None = None) -> pl.Series:
        text = cells(self) if text is None else text
        if self._origin.decimal:
            return parse_numbers(text, self._origin.decimal)
        settled = self._origin.settled.get(("--decimal", name))
        if settled != "," and (values := plain_numbers(text)) is not None:
            if not settled and text.str.contains(r"[0-9]\.[0-9]").any():
                self._origin.settled["--decimal", name] = "."
            return values
        if settled == "." and not text.str.contains(",", literal=True).any():
            return parse_numbers(text, ".")
        readings = number_readings(text)
        return readings[self._settle("--decimal", name, readings, lambda table: number_readings(cells(table)))]

    def _settle(self, option: str, name: str, readings: Readings, read: Callable[[Table], Readings]) -> str:
        """The spelling of a column, by the first cells in the whole file that only one spelling can read."""
        (one, first), (other, second) = readings.items()
        if first is second:
            return one
        settled, shown = self._origin.settled, _shown(readings)
        differ = (first != second).fill_null(False)
        known = {settled[option, name]} if (option, name) in settled else set()
        if differ.any() and not known:
            tables = itertools.chain([self], (Table(rows, self._origin) for rows in self._origin.again()))
            while not shown and (table := next(tables, None)) is not None:
                shown = _shown(read(table)) or (table._decimal_elsewhere if option == "--decimal" else set())
            if not shown:
                raise self._unsettled(option, name, differ, len(first), "can be read in two ways", one, other)
        if len(shown | known) > 1:
            odd = first.is_null() & second.is_not_null() if known != {other} else second.is_null() & first.is_not_null()
            raise self._unsettled(option, name, odd, len(first), "is not spelt like all others", one, other)
        if shown:
            settled[option, name] = next(iter(shown))
        return settled.get((option, name), one)

    @cached_property
    def _decimal_elsewhere(self) -> set[str]:
        """What the other columns of numbers show, or else the separator."""
        shown: set[str] = set()
        for name in self.names:
            readings = number_readings(self._typed(name))
            if (readings["."].is_not_null() | readings[","].is_not_null() | pl.Series(self.missing(name))).all():
                shown |= _shown(readings)
        if not shown and self._rows.separator == ",":
            commas = any(self._text(name).str.contains(r"^[-+\d.]+,\d+$").any() for name in self.names)
            return set() if commas else {"."}
        return shown if len(shown) == 1 else set()

    def _unsettled(
        self, option: str, name: str, odd: pl.Series, count: int, cause: str, one: str, other: str
    ) -> InputError:
        remedy = f"Settle it with `{option} {one}` or `{option} {other}`."
        if count != len(self) or not odd.any():
            return InputError(f"a value in column '{shorten(name)}' {cause}. {remedy}", source=str(self._origin.path))
        return self._error([name], int(odd.to_numpy().argmax()), f"{cause}. {remedy}")

    def _refuse(self, names: Sequence[str], unread: Array, expected: str) -> None:
        if unread.any() and (bad := unread & ~np.any([self.missing(name) for name in names], axis=0)).any():
            raise self._error(names, int(bad.argmax()), f"is not {expected}. Correct the cell, or leave it empty.")

    def quoted(self, names: Sequence[str], row: int) -> str:
        """Cells of a row, for a message."""
        cells = " ".join(self._text(name)[row] for name in names)
        return f"'{shorten(cells)}' in column '{shorten(', '.join(names))}'"

    def _error(self, names: Sequence[str], row: int, cause: str) -> InputError:
        return InputError(f"{self.quoted(names, row)} {cause}", source=f"{self._origin.path}:{self.lines[row]}")


def _flat(items: pl.Series) -> pl.Series:
    return items.filter(items.list.len() > 0).explode()


def _shown(readings: Readings) -> set[str]:
    """The spellings that some cell needs. A few cells among many of the other spelling are only odd cells."""
    (one, first), (other, second) = readings.items()
    pairs = ((one, first, second), (other, second, first))
    counts = {name: int((own.is_not_null() & rival.is_null()).sum()) for name, own, rival in pairs}
    return {name for name, count in counts.items() if count > min(3, max(counts.values()) / 20)}
