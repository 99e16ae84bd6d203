"""What became of every record."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanproof.arrays import Array

MOST_LINES = 10_000
"""Kept for each reason and file."""
BAD_TIME, BAD_DIRECTION, BAD_LANE = "no such date or time", "unknown direction", "lane not numbered from 1"
MISSING_HOUR, QUIET_HOUR = "marks an hour with missing data", "marks an hour without trucks"
TOTALS, DUPLICATE = "a row of totals", "a duplicate"


@dataclass(frozen=True, kw_only=True)
class Lines:
    """The records of one file that share a reason. `lines` has the first of them."""

    reason: str
    file: str
    count: int
    lines: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Omitted:
    """Of the records that are rejected for one reason: the one that would have done most alone, or the heaviest."""

    reason: str
    file: str
    line: int
    weight_t: float
    """The sum of its readable axle loads, or its stated gross weight if that is more."""
    effect: float | None
    """Of its readable axles, with nothing else on the bridge."""


@dataclass(frozen=True, kw_only=True)
class Gap:
    start: str
    hours: int


@dataclass(frozen=True, kw_only=True)
class Records:
    """`read` is `used` plus `rejected`. Those `flagged` are among the used."""

    read: int
    used: int
    rejected: int
    reasons: tuple[Lines, ...]
    flagged: tuple[Lines, ...]
    first: str
    last: str
    resolution_s: float
    gaps: tuple[Gap, ...]
    heaviest_t: float
    omitted: tuple[Omitted, ...] = ()


class Tally:
    def __init__(self) -> None:
        self._counts: Counter[tuple[str, int]] = Counter()
        self._lines: dict[tuple[str, int], Array] = defaultdict(lambda: np.empty(0, np.int64))

    @property
    def total(self) -> int:
        return self._counts.total()

    def by_reason(self) -> Counter[str]:
        found: Counter[str] = Counter()
        for (reason, _), count in self._counts.items():
            found[reason] += count
        return found

    def add(self, reason: str, sources: Array, lines: Array) -> None:
        for source in np.unique(sources).tolist():
            own = lines[sources == source]
            self._counts[reason, source] += len(own)
            self._lines[reason, source] = np.sort(np.append(self._lines[reason, source], own))[:MOST_LINES]

    def rows(self, files: Sequence[str]) -> tuple[Lines, ...]:
        return tuple(
            Lines(reason=reason, file=files[source], count=count, lines=tuple(self._lines[reason, source].tolist()))
            for (reason, source), count in self._counts.items()
        )


def moment(time: int) -> str:
    """To the millisecond, in ISO's spelling."""
    return str(np.datetime64(int(time), "us").astype("datetime64[ms]"))
