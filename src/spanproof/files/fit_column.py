"""The values that `fit` is given, from a table's column or an array, with their times and their unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spanproof import errors
from spanproof.arrays import Array, floats, is_missing, listed, one_column, unmasked
from spanproof.errors import InputError, at, shorten
from spanproof.formula.units import parse_unit, respelt_unit

if TYPE_CHECKING:
    from spanproof.files.tables import Table

_ZONE = re.compile(r"(?<=\d:\d\d)(\.\d+)? ?(Z|[-+]\d\d(:?\d\d)?)$")


@dataclass(frozen=True, kw_only=True)
class Column:
    values: Array
    rows: Array
    """The place of each value, from 0, where missing values count too."""
    times: Array | None
    """In whole years, as datetime64[Y], where only those are given."""
    header: str = ""
    title: str = ""
    notes: list[str] = field(default_factory=list)
    left_out: dict[str, float] = field(default_factory=dict)
    """The lowest and the highest of the values that are not fitted, each under words that say which it is."""
    unsized: int = 0
    """Of a list of events, the number whose size is missing."""
    unsized_times: Array | None = None
    """The times of those, as far as they are known."""


def from_array(data: Any, time: Any, is_list: bool) -> Column:
    """A list of events keeps the values without a time, and counts those that are missing."""
    data, time = one_column(data), one_column(time)
    try:
        values = floats(data)
    except (TypeError, ValueError, OverflowError):
        raise InputError("expected a file's path or a list of numbers.", ("data",)) from None
    if values.ndim != 1:
        raise InputError("expected one list of numbers. Of a table, give one column.", ("data",))
    if np.isinf(values).any():
        raise InputError(
            "this value is infinite. Correct it, or take it out.", ("data", int(np.isinf(values).argmax()))
        )
    times, notes = (None, []) if time is None else _times_beside(data, time)
    if times is not None and times.shape != values.shape:
        raise InputError(f"expected a date for each of the {len(values)} values, got {times.size}.", ("time",))
    is_empty = np.isnan(values) | (False if times is None or is_list else np.isnat(times))
    if is_list:
        notes += _about_events(values, times, np.arange(1, len(values) + 1), "number")
    elif is_empty.any():
        what = "masked or missing" if times is None else "masked or missing, or without a time"
        notes.append(
            f"Values left out as {what}: {is_empty.sum()} of {len(values)}, first number {is_empty.argmax() + 1}."
        )
    if is_empty.all() and len(values):
        raise InputError("every value is masked or missing, or has no time.", ("data",))
    return Column(
        values=values[~is_empty],
        rows=np.flatnonzero(~is_empty),
        times=None if times is None else times[~is_empty],
        header=name if isinstance(name := getattr(data, "name", ""), str) else "",
        notes=notes,
        left_out=_ends(values[is_empty], np.flatnonzero(is_empty) + 1, "Value number {} has no time"),
        unsized=int(is_empty.sum()),
        unsized_times=None if times is None else times[is_empty & ~np.isnat(times)],
    )


def _about_events(values: Array, times: Array | None, places: Array, word: str) -> list[str]:
    notes = []
    if (is_unsized := np.isnan(values)).any():
        notes.append(
            f"Events whose size is missing: {is_unsized.sum()}, first at {word} {places[is_unsized].min()}. They count "
            "in the record's rate, and are taken to be no larger or smaller than the others."
        )
    if times is not None and (is_undated := np.isnat(times) & ~is_unsized).any():
        notes.append(
            f"Events without a date: {is_undated.sum()}, first at {word} {places[is_undated].min()}. They count in the "
            "sizes and in the rate, but say nothing of a trend."
        )
    return notes


def _ends(values: Array, places: Array, words: str) -> dict[str, float]:
    if np.isnan(values).all():
        return {}
    return {words.format(places[end]): float(values[end]) for end in (np.nanargmax(values), np.nanargmin(values))}


def about_left_out(read: Column, fitted: Array, may_be_strength: bool) -> list[str]:
    """Names the values that were left out although they lie beyond most of those that were fitted."""
    if not read.left_out or not len(fitted):
        return []
    found = []
    for side, sign in (("larger", 1), ("smaller", -1))[: 2 if may_be_strength else 1]:
        which, value = max(read.left_out.items(), key=lambda item: sign * item[1])
        if (share := np.mean(sign * value > sign * fitted)) > 0.5:
            many = "all" if share == 1 else f"{int(100 * share)} %"
            found.append(
                f"{which} and is left out, but its value of {value:.5g} is {side} than {many} of those that were "
                "fitted. If that value is real, correct the entry and fit again."
            )
    return found


def _times_beside(data: Any, time: Any) -> tuple[Array, list[str]]:
    refusal = InputError("expected a date for each value, like '2024-03-01'.", ("time",))
    indexes = [getattr(each, "index", None) for each in (data, time)]
    if all(hasattr(index, "equals") for index in indexes) and not data.index.equals(time.index):
        raise InputError("its index differs from that of the values. Take both from the same rows.", ("time",))
    if isinstance(dtype := getattr(time, "dtype", None), np.dtype) and dtype.kind == "M":
        times = np.asarray(time)
        times = np.where(np.ma.getmaskarray(time), np.datetime64("NaT"), times) if np.ma.isMA(time) else times
        return times.astype("datetime64[us]"), []
    if (cells := listed(time)) is None:
        raise refusal
    try:
        if any(isinstance(cell, int | float | np.number) and not is_missing(cell) for cell in cells):
            if (years := _as_years(floats(unmasked(cells)))) is None:
                raise refusal
            return years, []
        plain = [_by_the_clock(cell) for cell in cells]
        times = np.array([moment for moment, _ in plain], "datetime64[us]")
    except (TypeError, ValueError, OverflowError):
        raise refusal from None
    if not any(has_zone for _, has_zone in plain):
        return times, []
    from spanproof.files.tables.times import ZONES

    return times, [ZONES]


def _by_the_clock(cell: Any) -> tuple[Any, bool]:
    """A time without its time zone, and whether it had one."""
    if is_missing(cell):
        return None, False
    if isinstance(cell, datetime):
        return cell.replace(tzinfo=None), cell.tzinfo is not None
    return _ZONE.sub("", text := str(cell).strip()), bool(_ZONE.search(text))


def _as_years(numbers: Array) -> Array | None:
    """None unless the numbers are calendar years."""
    known = numbers[~np.isnan(numbers)]
    if not len(known) or not ((known % 1 == 0) & (known >= 1000) & (known < 3000)).all():
        return None
    years = (np.nan_to_num(numbers) - 1970).astype(np.int64).astype("datetime64[Y]")
    return np.where(np.isnan(numbers), np.datetime64("NaT"), years)


def _times_in(table: "Table", names: str) -> Array:
    name, *further = table.find_each(names)
    if further:
        return table.times(names)
    numbers = table.numbers(name, strict=False) if len(max(table.text(name), key=len, default="")) < 8 else np.empty(0)
    years = _as_years(numbers)
    return table.times(name) if years is None else years


def from_table(
    path: Path,
    column: str | None,
    time: object,
    where: Mapping[str, str | float],
    spelling: dict[str, Any],
    is_list: bool,
) -> Column:
    """A list of events keeps the values without a time, and counts those that are missing."""
    from spanproof.files.summaries import summary_rows
    from spanproof.files.tables import read_table

    with at("where"):
        where = {errors.text(key): value for key, value in errors.table(where).items()}
    named = [errors.text(word, key) for key, word in (("column", column), ("time", time)) if word is not None]
    table = read_table(path, columns=[*named, *where], **spelling)
    if column is None:
        left = [each for each in table.names if each not in (*named, *where)]
        if len(left) != 1:
            raise InputError(f"say which column to fit: {shorten(', '.join(left), 240)}.", ("column",))
        column = left[0]
    chosen = np.ones(len(table.lines), bool)
    for key, wanted in where.items():
        cells, places = np.unique(np.asarray(table.text(key), str), return_inverse=True)
        chosen &= np.array([_is_same(cell, str(wanted)) for cell in cells], bool)[places]
        if not chosen.any():
            known = shorten(", ".join(cells[:50]), 240)
            raise InputError(f"no row is left with {shorten(f'{key}={wanted}')}. The column has: {known}.", ("where",))
    before = table.names[: table.names.index(table.find(column))]  # to its right, "min" may be a remark on a value
    is_labelled = summary_rows(table, {*before, *(table.find_each(time) if isinstance(time, str) else ())})
    is_sum = _sums_in(table, column, is_labelled)
    for name in set(before).intersection(table.distinct_names) if is_sum.any() else ():
        is_sum &= table.missing(name) | _sums_in(
            table, name, is_labelled
        )  # a true value has a name or a date beside it
    notes = []
    for is_so, cause in (
        (is_labelled, "are labelled as a total, a mean or the like"),
        (is_sum, "hold the sum of the values above them"),
    ):
        if (is_so & chosen).any():
            notes.append(f"Lines left out, as they {cause}: {', '.join(map(str, table.lines[is_so & chosen]))}.")
    table, chosen = table.only(is_data := ~(is_labelled | is_sum)), chosen[is_data]
    is_asked = chosen.copy()
    values, times = table.numbers(column), _times_in(table, time) if isinstance(time, str) else None
    is_empty = chosen & (np.isnan(values) | (False if times is None or is_list else np.isnat(times)))
    notes, lost, lost_lines = [*table.notes, *notes], np.empty(0), np.empty(0, int)
    if len(table.broken):
        notes.append(
            f"Lines left out for too few or too many cells: {len(table.broken)}, first line {table.broken[0]}."
        )
    if misfits := table.misfits:
        lost, lost_lines = _in_broken_lines(misfits, column, where)
    if is_list:
        sizes, lines = np.append(values[chosen], np.nan * lost), np.append(table.lines[chosen], lost_lines)
        dates = None if times is None else np.append(times[chosen], np.full(len(lost), "NaT", times.dtype))
        notes += _about_events(sizes, dates, lines, "line")
    elif is_empty.any():
        first = np.asarray(table.lines)[is_empty][0]
        notes.append(f"Rows left out for an empty cell: {is_empty.sum()}, first on line {first}.")
    chosen &= ~is_empty
    if not chosen.any():
        raise InputError(f"the column '{shorten(column)}' holds no numbers.", source=str(path))
    title = ", ".join([f"{column} in {path.name}", *(f"{key} = {value}" for key, value in where.items())])
    return Column(
        values=values[chosen],
        rows=np.flatnonzero(chosen[is_asked]),
        times=None if times is None else times[chosen],
        header=table.find(column),
        title=title,
        notes=notes,
        left_out=_ends(values[is_empty], table.lines[is_empty], "Line {} has no time")
        | _ends(lost, lost_lines, "Line {} is no whole row"),
        unsized=int(is_empty.sum()) + len(lost),
        unsized_times=None if times is None else times[is_empty & ~np.isnat(times)],
    )


def _sums_in(table: "Table", name: str, is_labelled: Array) -> Array:
    from spanproof.files.summaries import sum_rows

    return sum_rows(np.where(is_labelled, np.nan, table.numbers(name, strict=False)))


def _in_broken_lines(broken: "Table", column: str, where: Mapping[str, str | float]) -> tuple[Array, Array]:
    """What stands under `column` in the broken lines that may be rows of data, and the numbers of those lines."""
    cells = zip(*map(broken.text, broken.distinct_names), strict=True)
    is_data = np.array([any(re.match(r"[-+]?\d", cell) for cell in row) for row in cells], bool)
    for key, wanted in where.items():
        is_data &= [not cell or _is_same(cell, str(wanted)) for cell in broken.text(key)]
    return broken.numbers(column, strict=False)[is_data], broken.lines[is_data]


def unit_in(header: str) -> tuple[str, list[str]]:
    """The last of its brackets that holds a unit with a dimension, or else a warning about the brackets."""
    notes = []
    for label in reversed(re.findall(r"[\[(]([^\[\]()]+)[\])]", header)):
        try:
            unit = respelt_unit(label)
        except InputError as error:
            notes.append(f"'{shorten(label)}' in the header is not used as a unit: {error.cause} Give one with --unit.")
            continue
        if any(parse_unit(unit).dimension):
            return unit, []
        if unit not in ("-", "1"):
            notes.append(f"'{shorten(label)}' in the header is not used as a unit. Give --unit {unit} if it should be.")
    return "", notes[:1]


def _is_same(cell: str, wanted: str) -> bool:
    """As numbers where both are, since a spreadsheet may hold 402 as 402.0."""
    try:
        return float(cell.replace(",", ".")) == float(wanted.replace(",", "."))
    except ValueError:
        return cell.strip() == wanted.strip()
