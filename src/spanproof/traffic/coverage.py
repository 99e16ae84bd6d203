"""Which hours a record covers, and where it has gaps."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from spanproof.arrays import Array
from spanproof.fitting.calendar import Calendar
from spanproof.traffic.account import Gap, moment
from spanproof.traffic.vehicles import HOUR, NO_LANE

_LEAST_GAP, _HEADWAYS = 3, 30
"""A silence is a gap if it lasts this many whole hours, and this many times the mean time between vehicles in
the hours that have any."""
_STRAYS = 3
"""So few vehicles a day do not show that a lane is recorded."""
_WORKING_HOURS = slice(7, 18)


@dataclass(frozen=True)
class Hours:
    """Counted from 1970."""

    vehicles: Counter[int] = field(default_factory=Counter)
    quiet: set[int] = field(default_factory=set)
    """Those that the record marks as complete, although they have no trucks."""
    missing: set[int] = field(default_factory=set)
    """Those that it marks as missing, in any lane that is asked for."""
    by_lane: Counter[tuple[int, int, int]] = field(default_factory=Counter)
    """Vehicles by direction, lane and day."""


@dataclass(frozen=True, kw_only=True)
class Outage:
    """The days on which one lane has next to no vehicles, while the others go on."""

    direction: int
    lane: int
    days: Array
    is_diverted: bool
    """Whether the total flow holds up, so that other lanes seem to have taken the vehicles."""


@dataclass(frozen=True, kw_only=True)
class Coverage:
    days: Array
    """Those with traffic, or with a mark."""
    shares: Array
    """Of each that the record covers."""
    gaps: tuple[Gap, ...]
    marked_missing: tuple[int, ...] = ()
    """The hours of the day that are marked as missing on most days."""
    outages: tuple[Outage, ...] = ()
    never_seen: tuple[int, ...] = ()
    """The working hours of the day in which a long and busy record has neither a vehicle nor a mark."""

    @property
    def hours(self) -> float:
        return float(24 * self.shares.sum())


def coverage(seen: Hours, is_simulated_calendar: bool, is_whole: bool) -> Coverage:
    """A record that `is_whole` has no gaps, however quiet its road."""
    hours = np.array(sorted({*seen.vehicles, *seen.quiet, *seen.missing}))
    days, day_of = np.unique(hours // 24, return_inverse=True)
    dates = days.astype("datetime64[D]")
    if is_whole:
        return Coverage(days=dates, shares=np.ones(len(days)), gaps=())
    running = Calendar(is_simulated_calendar).number(dates, "day")[day_of] * 24 + hours % 24
    silences, is_missing = np.diff(running) - 1, np.isin(hours, list(seen.missing))
    headway = len(seen.vehicles) / seen.vehicles.total()
    is_gap = silences >= max(_LEAST_GAP, min(_HEADWAYS * headway, 24))
    is_gap |= (silences > 0) & (is_missing[:-1] | is_missing[1:])
    lost = np.bincount(day_of, is_missing, len(days)).astype(float)
    before, after = np.flatnonzero(is_gap), np.flatnonzero(is_gap) + 1
    np.add.at(lost, day_of[before], np.minimum(silences[is_gap], 23 - hours[before] % 24))
    np.add.at(lost, day_of[after], hours[after] % 24 * (day_of[after] != day_of[before]))
    for day, silence in ((0, hours[0] % 24), (-1, 23 - hours[-1] % 24)):
        lost[day] += silence * (silence >= _HEADWAYS / 3 * headway or is_missing[day])
    parts = [(running[row] + 1, hours[row] + 1, silences[row]) for row in before]
    parts += [(running[row], hours[row], 1) for row in np.flatnonzero(is_missing)]
    by_clock = np.bincount(hours % 24, minlength=24)
    outages = _outages(seen.by_lane, days, 24 - lost)
    for outage in (each for each in outages if not each.is_diverted):
        lost[np.isin(dates, outage.days)] = 24
    is_telling = len(days) >= 7 and seen.vehicles.total() >= 200
    return Coverage(
        days=dates,
        shares=1 - lost / 24,
        gaps=_joined(sorted(parts)),
        outages=outages,
        marked_missing=tuple(np.flatnonzero(np.bincount(hours % 24, is_missing, 24) > len(days) / 2).tolist()),
        never_seen=tuple(hour for hour in range(24)[_WORKING_HOURS] if is_telling and not by_clock[hour]),
    )


def _outages(by_lane: Counter[tuple[int, int, int]], days: Array, hours: Array) -> tuple[Outage, ...]:
    """A lane is out on a day with next to none of the many vehicles that it should have."""
    counts: dict[tuple[int, int], Array] = defaultdict(lambda: np.zeros(len(days)))
    for (direction, lane, day), count in by_lane.items():
        counts[direction, lane][np.searchsorted(days, day)] += count
    total, found = np.sum(list(counts.values()), axis=0), []
    for (direction, lane), own in sorted(counts.items()):
        is_on = own > _STRAYS
        if lane == NO_LANE or not is_on.any():
            continue
        share = own[is_on].sum() / total[is_on].sum()
        is_out = ~is_on & ((total - own) * share > _HEADWAYS * (1 - share)) & (total > own)
        if is_out.any():
            flow_without, flow_with = (total[rows].sum() / max(hours[rows].sum(), 1) for rows in (is_out, is_on))
            is_diverted = bool(flow_without >= (1 - share / 2) * flow_with)
            dates = days[is_out].astype("datetime64[D]")
            found.append(Outage(direction=direction, lane=lane, days=dates, is_diverted=is_diverted))
    return tuple(found)


def _joined(parts: list[tuple[int, int, int]]) -> tuple[Gap, ...]:
    """Each part has its start in the running calendar and in the real one, and its length. Those that touch are one."""
    gaps: list[list[int]] = []
    end = None
    for running, hour, length in parts:
        if running == end:
            gaps[-1][1] += length
        else:
            gaps.append([hour, length])
        end = running + length
    return tuple(Gap(start=moment(hour * HOUR)[:16], hours=int(length)) for hour, length in gaps)
