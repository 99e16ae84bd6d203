"""Declustering: which of the values over a threshold are peaks of separate events. A gap is in days."""

import numpy as np
from scipy import special as sc

from spanproof import errors
from spanproof.arrays import Array
from spanproof.errors import InputError, UntrustedError, shorten
from spanproof.fitting.calendar import Counts, Dates
from spanproof.formula.units import split_quantity

_WANTED_PEAKS = 30
_MICROSECONDS_A_DAY = 86_400e6
_IN_A_DAY = {
    **dict.fromkeys(("", "d", "day", "days"), 1),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 24),
    **dict.fromkeys(("min", "minute", "minutes"), 1440),
    **dict.fromkeys(("s", "second", "seconds"), 86_400),
}


def gap_in_days(gap: object) -> float:
    """From a number of days, or a text like '36 h'."""
    if isinstance(gap, str):
        stated = split_quantity(gap)
        if stated is None or stated[1].lower() not in _IN_A_DAY:
            raise InputError(f"'{shorten(gap)}' is no length of time. Write 3 for days, or 36h, or 10min.", ("gap",))
        gap = stated[0] / _IN_A_DAY[stated[1].lower()]
    return errors.number(gap, "gap", low=0, high=366)


def largest_in_groups(groups: Counts, values: Array) -> tuple[Counts, Counts]:
    """The groups in order, and the place of the largest value of each."""
    order = np.lexsort((-values, groups))
    numbers, firsts = np.unique(groups[order], return_index=True)
    return numbers, order[firsts]


def default_threshold(daily: Array) -> float:
    if not len(daily):
        raise UntrustedError("there are no values.")
    return float(np.quantile(daily, np.clip(1 - _WANTED_PEAKS / len(daily), 0.5, 0.9)))


def default_gap(days: Counts, is_over: Array) -> float:
    """One day if days over the threshold follow each other more often than by chance, at 5 %; or else half a day.

    Joining independent days would thin out the low peaks alone, and the fitted tail would be too light.
    """
    recorded, over = np.unique(days), np.unique(days[is_over])
    trials, followed = np.isin(over + 1, recorded).sum(), np.isin(over + 1, over).sum()
    is_clustered = followed and sc.bdtrc(followed - 1, trials, (len(over) - 1) / (len(recorded) - 1)) < 0.05
    return 1.0 if is_clustered else 0.5


def declustered(times: Dates, values: Array, threshold: float, gap: float) -> Counts:
    """The places of the values over the threshold that have no larger one within `gap`, in the order of time.

    Of equal values the first counts. A daily series goes by its dates, whatever the hour of each value.
    """
    days = times.astype("datetime64[D]")
    if gap >= 1 and len(np.unique(days)) == len(days):
        times = days
    over = np.flatnonzero(values > threshold)
    over = over[np.argsort(times[over], kind="stable")]
    reach = round(gap * _MICROSECONDS_A_DAY)
    if not reach or not len(over):
        return over
    moments = times[over].astype("datetime64[us]").astype(np.int64)
    ranks = np.argsort(np.argsort(-values[over], kind="stable"))
    rivals = largest_in_groups(moments // reach, -ranks)[1]  # no two peaks share a cell that is one gap long
    starts = np.searchsorted(moments, moments[rivals] - reach)
    ends = np.searchsorted(moments, moments[rivals] + reach, side="right")
    best = np.minimum.reduceat(np.append(ranks, 0), np.column_stack([starts, ends]).ravel())[::2]
    return np.asarray(over[rivals[ranks[rivals] == best]])
