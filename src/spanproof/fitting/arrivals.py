"""When listed events came: the years of their record, and what to do where a date or a size is missing."""

import math
import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special as sc

from spanproof import errors
from spanproof.arrays import Array
from spanproof.errors import InputError, UntrustedError, shorten
from spanproof.fitting.trend import Timing

ASSUMED_END = (
    "The record is taken to end with its last event. If the record went on after that event, a rise is overstated: "
    "give the record's calendar years, like --years 2005-2024."
)
_PARTS = 200
_MOST_UNDATED = 0.2


@dataclass(frozen=True)
class Period:
    """The length of a record in years and its first calendar year, as far as they are stated."""

    length: float | None
    first: int | None = None

    @classmethod
    def read(cls, years: object) -> Self:
        if years is None:
            return cls(None)
        if not isinstance(years, str):
            if 1900 < (length := errors.number(years, "years", low=1e-3, high=1e5)) < 2100 and length.is_integer():
                cause = f"{length:g} looks like a calendar year. Give the first and the last, like 2005-2024."
                raise InputError(cause, ("years",))
            return cls(length)
        ends = re.fullmatch(r"\s*([1-9]\d{3})\s*(?:[-–—:]|to|\.\.)\s*(\d{4})\s*", years)
        if not ends or int(ends[1]) > int(ends[2]):
            cause = "expected the record's first and last year, like 2005-2024, or its length as a number"
            raise InputError(f"{cause}; got '{shorten(years)}'.", ("years",))
        return cls(int(ends[2]) - int(ends[1]) + 1.0, int(ends[1]))


def timing_of(dates: Array, period: Period) -> tuple[Timing, float, list[str]]:
    """For events of which at least one has a date. Also gives the record's overrun, and warnings.

    Unless its calendar years are stated, the record ends with the last event, which is the safe side for a rise.
    The overrun is the mean time by which a record with a steady rate outlasts that end: for n events in a length L it
    is L / (n + 1). Laplace's test allows for the overrun, and so keeps its level.
    """
    times, is_by_year = _in_years(dates), dates.dtype == "datetime64[Y]"
    known = times[~np.isnan(times)]
    size, span, years = len(known), float(np.ptp(known)), period.length
    earliest, last_year = math.floor(known.min()), math.floor(known.max())
    if years is not None and period.first is not None:
        length, end, overrun = years, period.first + years, 0.0
        if earliest < period.first or last_year >= end:
            cause = f"the dates run from {earliest} to {last_year}, beyond these years. Give the whole record."
            raise InputError(cause, ("years",))
        last_year = round(end) - 1
    elif years is not None and span > years + max(0.02 * years, is_by_year):
        raise InputError(f"the dates cover {span:.3g} years, more than {years:g}. Give the whole record.", ("years",))
    elif is_by_year:
        length, end = years or span + 1, last_year + 1.0
        overrun = float(((1 - np.arange(1, length) / length) ** size).sum())
    else:
        length, end = years or span or 1.0, float(known.max())
        overrun = length / (size + 1)
    watched = end - length * (1 - (np.arange(_PARTS) + 0.5) / _PARTS)
    timing = Timing.of(times, watched, np.full(_PARTS, length / _PARTS), has_seasons=False, last_year=last_year)
    timing = replace(timing, earlier_years=last_year - min(math.floor(end - length), earliest))
    if years is None or size < 2 or sc.betainc(size - 1, 2, min((span + 1) / years, 1)) > 0.01:
        return timing, overrun, []
    doubt = (
        f"The dates cover only {span:.3g} of the {years:g} years. If events were not listed all the time, or have "
        "become more frequent, the rate is too low: check --years."
    )
    return timing, overrun, [doubt]


def _in_years(dates: Array) -> Array:
    """Each date as its calendar year with a fraction; NaN where it is missing. A year alone stands for its middle."""
    years = dates.astype("datetime64[Y]")
    start, after = years.astype("datetime64[D]"), (years + 1).astype("datetime64[D]")
    share = 0.5 if dates.dtype == years.dtype else (dates - start) / (after - start)
    return np.where(np.isnat(dates), np.nan, years.astype(np.int64) + 1970.0 + share)


def dated(timing: Timing) -> Timing:
    """For a trend, an event without a date gets the mean age of the others, where it does not tilt the line."""
    is_undated = np.isnan(timing.ages)
    if is_undated.mean() > _MOST_UNDATED:
        raise UntrustedError(
            f"{is_undated.sum()} of the {len(is_undated)} events have no date, which is too many for a trend. Give "
            "each at least a rough date, or leave out the trend."
        )
    return replace(timing, ages=np.where(is_undated, np.nanmean(timing.ages), timing.ages))


def share_with_size(timing: Timing, unsized: Array) -> Array:
    """For each part of the record, the share of the events whose size is known, by a logistic regression on time.

    Sizes that are missing mostly from the latest years then hide no rise of the rate.
    """
    if not len(unsized):
        return np.ones(len(timing.watched))
    from scipy.optimize import minimize

    ages = np.concatenate([timing.ages, unsized])
    ages = np.where(np.isnan(ages), np.nanmean(ages), ages) / timing.span
    signs = np.where(np.arange(len(ages)) < len(timing.ages), 1, -1)

    def misfit(line: Array) -> float:
        """The last term keeps the slope finite where all missing sizes lie at one end."""
        return float(-sc.log_expit(signs * (line[0] + line[1] * ages)).sum() + (line[1] / 10) ** 2 / 2)

    level, slope = minimize(misfit, np.zeros(2)).x
    return np.asarray(sc.expit(level + slope * timing.watched / timing.span))
