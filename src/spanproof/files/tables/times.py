"""Dates and times as people and loggers spell them."""

from functools import cache

import numpy as np
import polars as pl

from spanproof.arrays import Array

CENTURY = "Years of two digits are taken as 1970 to 2069."
ZONES = "Times are taken by the clock as written; their time zone is ignored."
_COUNTED = "Numbers in a column of dates are taken as Excel's days since {}."
_MONTH_NAMES = (
    "jan january januar januari janvier janv jän",
    "feb february februar februari février févr",
    "mar march märz mär mrz maart mrt marts mars",
    "apr april avril avr",
    "may mai mei maj",
    "jun june juni juin",
    "jul july juli juillet juil",
    "aug august augustus août",
    "sep sept september septembre",
    "oct october okt oktober octobre",
    "nov november novembre",
    "dec december dez dezember décembre déc",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ISO = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:[0-5][0-9](\.[0-9]+)?$"
_SPELLING = (
    r"^(?<a>[0-9]{1,4}|\pL+)(?:st|nd|rd|th)?[-./ ]+(?<b>[0-9]{1,2}|\pL+)(?:st|nd|rd|th)?[-./, ]+(?<c>[0-9]{1,4})\.?"
    r"(?:(?:[t_]|,? +)(?<hour>[0-9]{1,2})(?:[:.](?<minute>[0-9]{2})(?:[:.](?<second>[0-9]{2})"
    r"(?:[.,](?<fraction>[0-9]+))?)?)? ?(?<half>[ap])?(?:\.?m\.?)?"
    r" ?(?<zone>z|(?:utc|gmt)?[-+][0-9]{2}(?::?[0-9]{2})?|utc|gmt|[cew]es?t|bst|[ecmp][sd]t)?)?$"
)
_REWRITES = (
    (r"\s+", " "),
    (r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", ""),
    (r"^([0-9]{4}-[0-9]{2}-[0-9]{2})-([0-9]{2})-([0-9]{2})-([0-9]{2})(?:-([0-9]{3}))?$", "$1 $2:$3:$4.${5}0"),
    (r"^([0-9]{8})[t _]([0-9]{5})$", "$1 0$2"),
    (r"^((?:19|20)[0-9]{6})([0-9]{2})$", "$1 $2:00"),
    (r"^((?:19|20)[0-9]{6})[ _]?([0-9]{2})([0-9]{2})$", "$1 $2:$3"),
    (r"^([0-9]{8})[.,]0+$", "$1"),
    (r"^([0-9]{4})([0-9]{2})([0-9]{2})[t _]?([0-9]{2})([0-9]{2})([0-9]{2})", "$1-$2-$3 $4:$5:$6"),
    (r"^([0-9]{8}t)([0-9]{2})([0-9]{2})($|[-+z])", "${1}$2:$3$4"),
    (r"^([0-9]{4})([0-9]{2})([0-9]{2})($|[t ])", "$1-$2-$3$4"),
)


def full_year(year: Array) -> Array:
    return np.asarray(year + np.where(year < 70, 2000, 1900))


@cache
def _month_starts() -> Array:
    return np.arange("1000-01", "3000-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)


def moments(year: Array, month: Array, day: Array, hour: Array, minute: Array, micro: Array) -> tuple[Array, Array]:
    """Microseconds since 1970, and whether there is such a date and time."""
    months = _month_starts()
    place = np.clip((year.astype(np.int64) - 1000) * 12 + month - 1, 0, len(months) - 2)
    days = months[place] + day - 1
    real = (year >= 1000) & (year < 3000) & (month >= 1) & (month <= 12) & (day >= 1) & (days < months[place + 1])
    real &= (hour >= 0) & (hour < 24) & (minute >= 0) & (minute < 60) & (micro >= 0) & (micro <= 60_000_000)
    return ((days * 24 + hour) * 60 + minute) * 60_000_000 + micro, real


def time_readings(text: pl.Series, from_1904: bool = False) -> tuple[dict[str, pl.Series], list[str]]:
    """Microseconds since 1970 with the day first and with the month first, null where that fails; and notes."""
    if text.str.contains(_ISO).all():
        iso = text.str.replace("T", " ", literal=True)
        stamps = iso.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="us", strict=False).cast(pl.Int64)
        return {"day-first": stamps, "month-first": stamps}, []
    text = text.str.to_lowercase()
    for pattern, spelling in _REWRITES:
        text = text.str.replace_all(pattern, spelling)
    parts = text.str.extract_groups(_SPELLING).struct.unnest()

    def whole(name: str, default: int) -> Array:
        return parts[name].cast(pl.Int64, strict=False).fill_null(default).to_numpy()

    def month_named(name: str) -> Array:
        return parts[name].replace_strict(MONTHS, default=0, return_dtype=pl.Int64).fill_null(0).to_numpy()

    a, b, c, hour = whole("a", -1), whole("b", -1), whole("c", -1), whole("hour", 0)
    a_name, b_name = month_named("a"), month_named("b")
    a_digits, c_digits = (parts[name].str.len_chars().fill_null(0).to_numpy() for name in "ac")
    year_first = (a_digits == 4) & (a >= 0)
    short = ~year_first & (c_digits == 2)
    year = np.where(year_first, a, np.where(short, full_year(c), c))
    half = parts["half"].fill_null("")
    hour = np.where((half != "").to_numpy(), np.where(hour > 12, -1, hour % 12 + 12 * (half == "p").to_numpy()), hour)
    fraction = parts["fraction"].str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0).to_numpy()
    serial = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).fill_null(0).to_numpy()
    counted = (serial >= 10_000) & (serial < 80_000)
    others = (~counted & (serial != 0)).sum()
    counted &= others <= max(counted.sum() / 20, counted.sum() > 2)  # or the column holds some other kind of number
    epoch, days_to_1970 = (1904, 24_107) if from_1904 else (1900, 25_569)
    since = np.rint((np.where(counted, serial, 0) - days_to_1970) * 86_400_000).astype(np.int64) * 1000
    # 20-12-31 may as well start with its year.
    doubtful = short & text.str.contains(r"^[0-9]{2}-[0-9]{2}-").to_numpy()
    # 05:07.25 is minutes and seconds to Excel, and has a fraction of a minute in ISO 8601.
    doubtful |= text.str.contains(r"[t_ ][0-9]{1,2}:[0-9]{2}\.[0-9]").to_numpy()
    readings = {}
    for order in ("day-first", "month-first"):
        swap = ~year_first & (b_name == 0) & ((a_name > 0) | (order == "month-first"))
        month = np.where(swap, np.where(a_name > 0, a_name, a), np.where(b_name > 0, b_name, b))
        day = np.where(year_first, c, np.where(swap, b, a))
        time, real = moments(year, month, day, hour, whole("minute", 0), whole("second", 0) * 10**6 + fraction)
        readings[order] = pl.Series(np.where(counted, since, time)).set(pl.Series(~(real & ~doubtful | counted)), None)
    notes = [CENTURY] * bool(short.any()) + [ZONES] * parts["zone"].is_not_null().any()
    return readings, notes + [_COUNTED.format(epoch)] * bool(counted.any())
