"""A trend in time: the test for one, and what a fitted slope means for a stated year. Times are in years."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special as sc

from spanproof.arrays import Array, Numbers
from spanproof.errors import Critical, InputError, UntrustedError
from spanproof.fitting.estimates import interval
from spanproof.fitting.goodness import p_text
from spanproof.fitting.result import Trend, TrendTest

LEVEL = 0.05
_MOST_PERMUTED, _PERMUTATIONS = 40, 20_000
_SEASONS = 12


@dataclass(frozen=True, kw_only=True)
class Timing:
    """When the values were seen. An age is the time since the middle of the record."""

    ages: Array
    watched: Array
    """The ages of the parts of the record, whether they have a value or not."""
    exposure: Array
    """Of each of those parts."""
    span: float
    end: float
    """The age of the middle of the record's last year."""
    last_year: int | None
    """None if the values have no dates, and are taken to be in the order of time."""
    earlier_years: int
    """The record's last calendar year less its first."""

    @classmethod
    def of(
        cls, times: Array, watched: Array, exposure: Array, *, has_seasons: bool, last_year: int | None = None
    ) -> Self:
        span, middle = float(np.ptp(watched)), np.average(watched, weights=exposure)
        by_season = _ages_by_season(watched, watched, exposure)
        has_seasons = has_seasons and span > 1.9 and np.ptp(by_season) > 0.9
        end = watched.max() + exposure[-1] / 2 - 0.5 if last_year is None else last_year + 0.5
        first = math.floor(watched.min() + 0.003)  # a year of 365.25 days may put New Year's Day just before it
        return cls(
            ages=_ages_by_season(times, watched, exposure) if has_seasons else times - middle,
            watched=by_season if has_seasons else watched - middle,
            exposure=exposure,
            span=span + float(exposure[-1]),
            end=float(end - middle),
            last_year=last_year,
            earlier_years=max((math.floor(watched.max()) if last_year is None else last_year) - first, 0),
        )

    @classmethod
    def of_rows(cls, rows: Array, per_year: float) -> Self:
        """For values without dates, by the numbers of their rows."""
        times = (rows + 0.5) / per_year
        return cls.of(times, times, np.full(len(rows), 1 / per_year), has_seasons=per_year >= 4)

    @property
    def is_short(self) -> bool:
        """Whether no season was seen in three years, so that a slope would show the seasons as much as any growth."""
        return bool(np.ptp(self.watched) < 1.9)

    def check_length(self) -> None:
        if self.is_short:
            raise UntrustedError(
                "a trend needs a record that has the same season in at least 3 years. In a shorter one, growth cannot "
                "be told from the seasons. Leave out the trend, and state the growth in the case file."
            )


def _ages_by_season(times: Array, watched: Array, exposure: Array) -> Array:
    """The year of each time, less the mean year in which its month was watched. Seasons then make no trend."""
    (years, months), (own_years, own_months) = (
        np.divmod((each * _SEASONS).astype(int), _SEASONS) for each in (watched, times)
    )
    totals = np.bincount(months, exposure, _SEASONS)
    means = np.bincount(months, exposure * years, _SEASONS) / np.where(totals > 0, totals, 1)
    return np.where(totals[own_months] > 0, own_years - means[own_months], 0.0)


@dataclass(frozen=True)
class Growth:
    """A location that moves by `slope` a year. After the record it goes on rising, but never falling."""

    slope: float
    slopes: Array
    timing: Timing
    for_year: int | None

    def __post_init__(self) -> None:
        if self.for_year is None or self.timing.last_year is None:
            return
        if self.for_year < (first := self.timing.last_year - self.timing.earlier_years):
            cause = f"the record starts in {first}, so it does not show the loads of {self.for_year}."
            raise InputError(f"{cause} Give {first} or later.", ("for_year",))

    def shift(self, slope: Numbers) -> Numbers:
        """From the middle of the record to the year asked for."""
        last_year = self.timing.last_year
        ahead = 0 if self.for_year is None or last_year is None else self.for_year - last_year
        return slope * (self.timing.end + min(ahead, 0)) + np.maximum(slope, 0) * max(ahead, 0)

    def result(self) -> Trend:
        last_year = self.timing.last_year
        return Trend(
            slope=self.slope, interval=interval(self.slopes), year=self.for_year or last_year, last_year=last_year
        )

    def warnings(self, name: str) -> list[str]:
        found = []
        if self.slope < 0:
            found.append("The fitted trend falls. No fall is credited after the end of the record.")
        if self.timing.span < 20:
            found.append(
                f"The slope rests on {self.timing.span:.2g} years, but the entries continue it for the whole service "
                "life. Its interval does not allow for a growth that changes: compare with a forecast."
            )
        if self.timing.last_year is None:
            found.append(
                f"The values have no dates, so the rows are taken as oldest first. Add {name}_last_year, the calendar "
                "year of the last row, to the entries; or give the column of years with --time."
            )
        return found


def against_time(
    chances: Array, timing: Timing, seed: int, expected: Array | None = None, arrivals: Array | None = None
) -> TrendTest:
    """Spearman's test of the values against time. `chances` rank the values, with exposure and a fitted trend removed.

    Peaks also have the number `expected` in each part of the record, against which Laplace's test tries their rate
    (Cox and Lewis 1966). It takes the ages of the `arrivals`, by default those of the values. Each p is then corrected
    for the two tries, as 1 − (1 − p)². A significant rise is the answer if there is one, and otherwise the smaller p.
    A value whose age is NaN takes no part.
    """
    is_dated = ~np.isnan(timing.ages)
    arrivals = timing.ages[is_dated] if arrivals is None else arrivals
    tries = {False: _spearman(chances[is_dated], timing.ages[is_dated], np.random.default_rng(seed))}
    if expected is not None and np.ptp(timing.watched) > 0 and len(arrivals):
        mean = np.average(timing.watched, weights=expected)
        variance = np.average((timing.watched - mean) ** 2, weights=expected)
        score = float((arrivals.mean() - mean) / np.sqrt(variance / len(arrivals)))
        tries[True] = score, float(2 * sc.ndtr(-abs(score)))
        tries = {is_of_rate: (sign, p * (2 - p)) for is_of_rate, (sign, p) in tries.items()}
    tests = [
        TrendTest(p_value=p, rises=sign > 0, is_of_rate=is_of_rate, is_significant=p < LEVEL)
        for is_of_rate, (sign, p) in tries.items()
    ]
    return min(tests, key=lambda test: (not (test.rises and test.is_significant), test.p_value))


def _centred_ranks(values: Array) -> Array:
    """Equal values share their mean rank."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[places] - len(values) / 2)


def _spearman(values: Array, times: Array, random: np.random.Generator) -> tuple[float, float]:
    """The rank correlation and its two-sided p: by permutations for a small sample, and else by Student's t."""
    size, ranks, order = len(values), _centred_ranks(values), _centred_ranks(times)
    if not (norm := math.sqrt((ranks @ ranks) * (order @ order))):
        return 0.0, 1.0
    correlation = float(ranks @ order / norm)
    if size > _MOST_PERMUTED:
        return correlation, float(sc.betainc((size - 2) / 2, 0.5, max(1 - correlation**2, 0)))
    by_chance = random.permuted(np.tile(ranks, (_PERMUTATIONS, 1)), axis=1) @ order / norm
    return correlation, float((1 + (np.abs(by_chance) >= abs(correlation) - 1e-12).sum()) / (1 + _PERMUTATIONS))


def complaints(test: TrendTest, values: Array, timing: Timing, fitted_to: str, remedy: str) -> list[str]:
    if not test.is_significant:
        return []
    if test.is_of_rate:
        change = f"become {'more' if test.rises else 'less'} frequent"
    else:
        change = "rise" if test.rises else "fall"
    text = (
        f"The {fitted_to} {change} over the record ({p_text(test.p_value)}), a trend that the fit does not allow for."
    )
    if timing.last_year is None and is_sorted(values):
        text += " If the rows are only sorted by size, this means nothing."
    return [Critical(f"{text} {remedy}") if test.rises else f"{text} {remedy}"]


def is_sorted(values: Array) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())
