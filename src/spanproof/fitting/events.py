"""The annual maximum from a list of events, which arrive by a Poisson process and may be rarer than one a year.

With events at a rate λ whose sizes follow F, the year's largest stays below x with the chance exp(−λ(1 − F(x))).
A year without an event has the value 0, as under `largest_at_rate` in a case file.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special as sc

from spanproof.arrays import Array, Numbers
from spanproof.errors import UntrustedError
from spanproof.fitting import annual, arrivals, entries, goodness, posterior, sample, tail, trend
from spanproof.fitting.annual import Request
from spanproof.fitting.estimates import check_sample, figures, interval, rounded
from spanproof.fitting.result import Annual, Entry, Events
from spanproof.fitting.sample import Law
from spanproof.probability.families import Pareto

OVER_THRESHOLD = ("exponential", "peaks")
DISTS = (*OVER_THRESHOLD, "gumbel", "normal", "lognormal", "gamma", "weibull")
WITH_TREND = (*OVER_THRESHOLD, "gumbel")
_NODES = np.linspace(-7, 7, 57)
"""Standard normal values, over which the moments are integrated."""


@dataclass(frozen=True, kw_only=True)
class Record:
    """What is known of the list besides its values. One of `years` and `rate` is given."""

    years: float | None
    rate: float | None
    """Of events like those listed, in future."""
    threshold: float | None
    timing: trend.Timing
    """With an age for each event, which is NaN where the date is missing."""
    unsized: Array = field(default_factory=lambda: np.empty(0))
    """The ages of further events, whose sizes are missing. These count in the rate."""
    overrun: float = 0.0
    """The mean time by which a record without a trend outlasts `timing`, where the end is not known."""


@np.errstate(all="ignore")
def from_events(listed: Array, record: Record, request: Request) -> tuple[Annual, list[str]]:
    values, threshold, timing = listed, record.threshold, record.timing
    if threshold is not None:
        values, timing = listed[listed > threshold], replace(timing, ages=timing.ages[listed > threshold])
        request = replace(request, fitted_to=f"{request.fitted_to} over {threshold:.5g} {request.unit}".rstrip())
    check_sample(values, annual.LEAST["peaks" if request.dist == "peaks" else "gumbel"], request.fitted_to)
    if threshold is None and request.dist in OVER_THRESHOLD:  # unbiased for the start of an exponential
        threshold = float(values.min() - (values.mean() - values.min()) / (len(values) - 1))
    if request.trend and threshold is not None:
        seen = timing.exposure * arrivals.share_with_size(record.timing, record.unsized)
        found, warnings = annual.from_peaks(values, threshold, replace(arrivals.dated(timing), exposure=seen), request)
        return replace(found, years=float(timing.exposure.sum())), warnings

    random = np.random.default_rng(request.seed)
    law, growth = _sizes(values, threshold, arrivals.dated(timing) if request.trend else timing, request, random)
    rate, precision = _rate(len(values), len(listed), record)
    rates = rate * (random.gamma(precision, 1 / precision, posterior.DRAWS) if precision else np.ones(posterior.DRAWS))
    shift, shifts = (growth.shift(growth.slope), growth.shift(growth.slopes)) if growth else (0.0, 0 * rates)

    def size(own: Array, share: Numbers) -> Numbers:
        """That this share of the events exceeds."""
        return law.quantile(own[2:], 1 - np.clip(share, 1e-15, 1 - 1e-15)) + own[1]

    def quantile(own: Array, probability: Numbers) -> Numbers:
        share = -np.log(probability) / own[0]
        return np.where(share < 1, size(own, share), 0.0)

    def moments(own: Array) -> tuple[Numbers, Numbers]:
        arrives, weights = -np.expm1(-own[0]), np.exp(-(_NODES**2) / 2)
        sizes = np.array([size(own, -np.log1p(-arrives * chance) / own[0]) for chance in sc.ndtr(_NODES)])
        mean = arrives * np.average(sizes, 0, weights)
        variance = arrives * np.average((sizes - mean) ** 2, 0, weights) + (1 - arrives) * mean**2
        return mean, np.where(np.isfinite(law.moments(own[2:])[1]), np.sqrt(variance), np.inf)

    best, draws = np.array([rate, shift, *law.best]), np.vstack([rates, shifts, law.draws])
    probabilities = (*annual.PROBABILITIES, *request.probabilities)
    largest = float(1 - law.chances.max() ** len(values))
    moved = values + shift - (growth.slope * growth.timing.ages if growth else 0)
    has_rate = timing.last_year is not None and record.rate is None and record.years is not None
    test = None
    if timing.last_year is not None or not trend.is_sorted(values):  # a list without dates is often sorted by size
        ages = np.concatenate([timing.ages, record.unsized]) - record.overrun
        expected = timing.exposure if has_rate else None
        test = trend.against_time(law.chances, timing, request.seed, expected, ages[~np.isnan(ages)])
    own, lasting = _entries(law, threshold, growth, request)
    own |= {"largest_at_rate": f"{request.name}_rate", "autocorrelation": 0}
    plain = _best_entry(law, threshold, shift, request.dist) | {"largest_at_rate": rounded(rate)}
    found = Annual(
        name=request.name,
        unit=request.unit,
        dist=request.dist,
        fitted_to=request.fitted_to,
        count=len(values),
        **figures(best, draws, moments, quantile, lambda _: {}, probabilities),
        variable=plain | entries.yearly(request.unit),
        variables={request.name: own, **lasting, f"{request.name}_rate": entries.rate(rate, precision)},
        goodness=goodness.goodness(values, law.chances, largest, law.quantile, law.best, random),
        paper=law.paper,
        plot=goodness.plot(moved, lambda p: law.quantile(law.best, p) + shift),
        years=record.years or 0.0,
        trend_test=test,
        trend=growth.result() if growth else None,
        events=Events(rate=rate, interval=interval(rates), is_stated=record.rate is not None, threshold=threshold),
    )
    remedy = "Fit a rise in size with --dist gumbel --trend (trend=True), which needs the dates in --time."
    if test and test.is_of_rate:
        remedy = "Give the future rate with --rate, or fit the trend with --dist exponential --trend (trend=True)."
    warnings = annual.cautions(found, values, timing, growth, request, remedy)
    return found, [
        *warnings,
        *law.warnings,
        *_about_rate(rate, len(listed) + len(record.unsized), record, threshold, request),
    ]


def _sizes(
    values: Array, threshold: float | None, timing: trend.Timing, request: Request, random: np.random.Generator
) -> tuple[Law, trend.Growth | None]:
    """The law of one event, at the middle of the record."""
    if threshold is not None:
        fitted = tail.of_peaks(values, threshold, 1.0, request.dist == "peaks", random)
        return _excess(fitted, values), None
    if not request.trend:
        return sample.law_of(values, request.dist, random), None
    timing.check_length()
    fitted = tail.of_maxima(values, np.ones(len(values)), False, random, timing.ages)
    law = Law(
        best=fitted.best,
        draws=fitted.draws,
        chances=np.exp(-fitted.passes(values - fitted.slope * timing.ages)),
        quantile=fitted.quantile,
        moments=fitted.moments,
        paper="gumbel",
    )
    return law, trend.Growth(fitted.slope, fitted.slopes, timing, request.for_year)


def _excess(fitted: tail.Tail, values: Array) -> Law:
    """By the log of the scale and, if it is free, the shape."""

    def moments(own: Array) -> tuple[Numbers, Numbers]:
        mean, std = Pareto(own[1] if len(own) > 1 else np.float64(0)).moments()
        return fitted.anchor + np.exp(own[0]) * mean, np.exp(own[0]) * std

    return Law(
        best=fitted.best[1:],
        draws=fitted.draws[1:],
        chances=1 - fitted.passes(values) / len(values),
        quantile=lambda own, p: fitted.level(np.array([0 * own[0], *own]), 1 - p),
        moments=moments,
        paper="exponential",
        warnings=annual.shape_warnings(fitted),
    )


def _rate(count: int, listed: int, record: Record) -> tuple[float, float | None]:
    """Of the `count` events that are fitted, and 1/cov² of its uncertainty: None if it has none."""
    if record.rate is None:
        return count * (1 + len(record.unsized) / listed) / (record.years or np.nan), count
    return record.rate * count / listed, count / (1 - count / listed) if count < listed else None


def _best_entry(law: Law, threshold: float | None, shift: float, dist: str) -> Entry:
    if threshold is not None:
        scale, shape = np.exp(law.best[0]), law.best[1] if dist == "peaks" else 0
        return {"dist": "gpd", "location": rounded(threshold, scale), "scale": rounded(scale), "shape": rounded(shape)}
    mean, std = law.moments(law.best)
    return {"dist": dist, "mean": rounded(mean + shift, std), "std": rounded(std)}


def _entries(
    law: Law, threshold: float | None, growth: trend.Growth | None, request: Request
) -> tuple[Entry, entries.Entries]:
    if threshold is not None:
        return entries.uncertain_excess(threshold, law.draws, request.name, request.unit)
    means, stds = law.moments(law.draws)
    if np.isfinite(stds).mean() < 0.999:
        raise UntrustedError(f"the events scatter too much for a {request.dist}. Try another distribution.")
    known = np.isfinite(stds)
    return entries.uncertain_moments(request.dist, means[known], stds[known], growth, request.name, request.unit)


def _about_rate(rate: float, listed: int, record: Record, threshold: float | None, request: Request) -> list[str]:
    found = []
    if (empty := np.exp(-rate)) > 0.01:
        level = "" if threshold is None else f" over {threshold:.5g} {request.unit}".rstrip()
        found.append(
            f"In {100 * empty:.3g} % of years there is no event{level}. Such a year counts as 0, in the mean and the "
            "standard deviation too, so use the entries and not those two. Smaller, everyday loads need a variable "
            "of their own."
        )
    if record.rate is not None and (record.years is None or record.rate > listed / record.years):
        found.append(
            "The entries use the future rate in every year. In a service life, past years then count as proof at that "
            f'rate too. If the past had fewer events, write largest_at_rate like "{request.name}_rate * '
            'where(year < 2025, 0.5, 1)".'
        )
    return found
