"""Times of day in a column of their own, and dates split over columns."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from spanproof.arrays import Array
from spanproof.files.tables.rows import bare, split_unit
from spanproof.files.tables.times import MONTHS, full_year, moments, time_readings

SECOND = 1_000_000
UNITS = {"h": 3600 * SECOND, "min": 60 * SECOND, "s": SECOND, "ms": 1000}
"""In microseconds, from the coarsest."""
DAY = 24 * UNITS["h"]
USUAL = {
    "hour": "whole hours",
    "day": "fractions of a day",
    "hhmm": "HHMM",
    "hhm,mss": "HHMMSS with a mark between thousands",
    "hhmmss": "HHMMSS",
}
"""The spellings of a bare number that are told from the column itself, in the order in which they are preferred."""
SPELLINGS = (*USUAL, "hh.mm", *UNITS)
STEPS = {"hour": UNITS["h"], "hhmm": UNITS["min"], "hh.mm": UNITS["min"]}
"""Of the spellings that cannot show seconds."""
PARTS = {
    "year": ("year", "yr", "yyyy", "yy", "jahr", "jaar", "år", "année"),
    "month": ("month", "mon", "mo", "monat", "maand", "måned", "mois"),
    "day": ("day", "dd", "dy", "tag", "dag", "jour"),
    "hour": ("hour", "hours", "hr", "hh", "stunde", "uur", "heure"),
    "minute": ("minute", "minutes", "min", "mins", "mi", "minuut", "minut"),
    "second": ("second", "seconds", "sec", "secs", "ss", "sekunde", "seconde", "sekund"),
    "millisecond": ("millisecond", "milliseconds", "msec", "ms"),
}
"""The usual headers of each part of a time."""
UNIT_OF_PART = dict(zip(("hour", "minute", "second", "millisecond"), UNITS, strict=True))
_BARE = r"^[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]{1,2})?$"
_GROUPED = r"^([1-9][0-9]{0,2})[.,\s'’]([0-9]{3})$"


def part_named(header: str) -> str | None:
    return next((part for part, names in PARTS.items() if bare(header) in names), None)


def bare_numbers(text: pl.Series) -> Array:
    """NaN where a cell is anything but digits, with a decimal mark and an exponent at most."""
    return text.str.extract(_BARE, 0).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).to_numpy()


def holds_a_part(text: pl.Series) -> bool:
    """Whether a column holds years, months or days alone, and not whole dates."""
    return bool((bare_numbers(text) < 3000).sum() > (text != "").sum() / 2)


def joined_dates(headers: Sequence[str], columns: Sequence[pl.Series]) -> Array:
    """Microseconds since 1970, or NaN. The columns are year, month and day, unless their headers give another order."""
    by_part = dict(zip(map(part_named, headers), columns, strict=True))
    if by_part.keys() == {"year", "month", "day"}:
        columns = [by_part["year"], by_part["month"], by_part["day"]]
    numbers = [bare_numbers(column) for column in columns]
    year, month, day = (np.where((each % 1 == 0) & (each < 3000), each, -1).astype(np.int64) for each in numbers)
    named = columns[1].str.to_lowercase().replace_strict(MONTHS, default=-1, return_dtype=pl.Int64).to_numpy()
    zero = np.zeros_like(year)
    year = np.where((year >= 0) & (year < 100), full_year(year), year)
    dates, is_real = moments(year, np.maximum(month, named), day, zero, zero, zero)
    return np.where(is_real, dates, np.nan)


def written_clocks(text: pl.Series) -> Array:
    """Microseconds since midnight for cells such as 8:15:02.25, 8h15 or 1:05 PM, and NaN for all others."""
    text = text.str.to_lowercase().str.replace(r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[ t]", "")
    text = text.str.replace(r"^([0-9]{1,2}) ?h ?([0-9]{2})$", "$1:$2").str.replace(r"^([0-9]{1,2}) ?h$", "$1:00")
    stamps = ("1970-01-01 " + text).set(~text.str.contains(r":|\..*\.|m\.?$"), "")
    return time_readings(stamps)[0]["day-first"].cast(pl.Float64).to_numpy()


def counted_clocks(text: pl.Series, spelling: str) -> Array:
    """Microseconds since midnight for the bare numbers that this spelling can read, and NaN for all other cells."""
    if spelling == "hhm,mss":
        text = text.set(text.str.contains(r"^[0-9]{4}"), "")
    if spelling in ("hhmm", "hhm,mss"):
        text = text.str.replace(_GROUPED, "$1$2")
    value, digits = bare_numbers(text), text.str.extract(r"^[0-9]+", 0).str.len_bytes().fill_null(0).to_numpy()
    value = np.where(value < 1e12, value, np.nan)
    is_whole = value % 1 == 0
    if spelling in UNITS or spelling == "day":
        time = np.rint(value * UNITS.get(spelling, DAY))
        return np.where(time < DAY, time, np.nan)
    hhmmss, fits = {
        "hour": (value * 10_000, is_whole & (digits <= 2)),
        "hhmm": (value * 100, is_whole & (digits <= 4)),
        "hh.mm": (np.rint(value * 100) * 100, digits <= 2),
        "hhm,mss": (value, is_whole),
        "hhmmss": (value, digits <= 6),
    }[spelling]
    hour, minute, second = hhmmss // 10_000, hhmmss // 100 % 100, hhmmss % 100
    fits &= (minute < 60) & (second < 60) & (hhmmss <= 240_000)
    return np.where(fits, np.rint(((hour * 60 + minute) * 60 + second) * SECOND), np.nan)


def votes(text: pl.Series) -> Counter[str]:
    """How many cells each usual spelling can read. Under "small" stand the numbers that could be hours."""
    counts = Counter({name: int(np.isfinite(counted_clocks(text, name)).sum()) for name in USUAL})
    counts["small"] = int(
        (text.str.contains(r"^[0-9]{1,2}(?:[.,][0-9]+)?$").to_numpy() & (bare_numbers(text) <= 24)).sum()
    )
    return counts


def elected(counts: Counter[str]) -> str | None:
    """The coarsest spelling that reads nearly all that any can. None for numbers like 8.15, which are ambiguous."""
    enough = 0.98 * max(counts[name] for name in USUAL)
    spelling = next(name for name in USUAL if counts[name] >= enough)
    return None if spelling not in ("hour", "day") and counts["small"] >= enough else spelling


def stated_spelling(name: str) -> str | None:
    """That in brackets after a column's name, such as [HH:MM:SS] or [s], if it is one."""
    word = re.sub(r"[\s:]|(?<=ss)[.,][fs]+", "", split_unit(name)[1].lower())
    word = {"hh": "hour", "hr": "h", "hours": "h", "sec": "s", "seconds": "s", "minutes": "min"}.get(word, word)
    return word if word in SPELLINGS else None


def time_of_day(
    columns: Sequence[tuple[str, str | None, pl.Series]], usual_spelling: Callable[[str], str]
) -> tuple[Array, int]:
    """Microseconds since midnight or NaN, and the finest step that the columns can show if that is over a second.

    Each column has its name, its stated spelling and its cells. Each further one adds the next finer unit, or that of
    its name. `usual_spelling` settles a column of bare numbers.
    """
    (name, spelling, text), *finer = columns
    time, step = written_clocks(text), SECOND
    if (text.str.contains(r"^[0-9]").to_numpy() & np.isnan(time)).sum() > np.isfinite(time).sum():
        spelling = spelling or usual_spelling(name)
        time, step = np.fmax(time, counted_clocks(text, spelling)), STEPS.get(spelling, step)
        if spelling == "h" and (finer or not np.nansum(time % UNITS["h"])):
            step = UNITS["h"]
    elif text.str.contains(r"^[0-9]{1,2}:[0-9]{2}$").sum() > 0.98 * np.isfinite(time).sum():
        step = UNITS["min"]
    for name, spelling, text in finer:
        next_finer = next((unit for unit, length in UNITS.items() if length < step), "ms")
        unit = spelling if spelling and spelling in UNITS else UNIT_OF_PART.get(part_named(name) or "", next_finer)
        count, step = bare_numbers(text), UNITS[unit]
        time = time + np.where(count <= (1000 if unit == "ms" else 60), np.rint(count * step), np.nan)
    return time, step if step > SECOND and not np.nansum(time % step) else 1
