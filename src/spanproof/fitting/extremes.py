"""From values in time to block maxima and the annual maximum."""

from dataclasses import replace

import numpy as np

from spanproof import errors
from spanproof.arrays import Array, floats
from spanproof.errors import Critical, InputError, UntrustedError, shorten, suggest
from spanproof.fitting import peaks
from spanproof.fitting.annual import LEAST, Request, from_maxima, from_peaks
from spanproof.fitting.calendar import Calendar, Counts, Dates, last_year_of
from spanproof.fitting.estimates import check_labels, check_sample
from spanproof.fitting.events import Record, from_events
from spanproof.fitting.result import Annual, Block, Extremes, Gap, Maximum
from spanproof.fitting.trend import Timing

LEAST_COVER = {"day": 0.5, "week": 0.25, "year": 0.5}
"""A block with less is listed but not fitted: a night, one day or one season is no fair sample of it."""
ADJECTIVES = {"day": "daily", "week": "weekly", "year": "yearly"}
_REMEDIES = {
    "day": "Daily maxima often mix working days with weekends and holidays: try weekly blocks.",
    "peaks": "Try a higher threshold.",
}


def extremes(
    times: Dates,
    values: Array,
    *,
    block: Block,
    dist: str,
    threshold: float | None = None,
    days: Dates | None = None,
    cover: Array | None = None,
    days_per_year: float | None = None,
    simulated_calendar: bool = False,
    name: str = "Q",
    unit: str = "",
    seed: int = 0,
    probabilities: tuple[float, ...] = (),
    gap: float | str | None = None,
    trend: bool = False,
    for_year: int | None = None,
    rate: float | None = None,
) -> Extremes:
    """`cover` is the share of each of `days` that the record covers; by default, all of each day that has a value.

    `days_per_year` is the number of days like those recorded that make a year. `probabilities` ask for more quantiles.
    A peak has no larger value within `gap`, and `rate` is the future number of peaks a year. With `trend` the annual
    maximum is that of `for_year`, by default the last year of the record.
    """
    check_options(block, dist, threshold, days_per_year, gap=gap, trend=trend, for_year=for_year)
    check_labels(name, unit)
    seed = errors.whole_number(seed, "seed", low=0)
    times, values = np.asarray(times, "datetime64[us]"), floats(values)
    if times.shape != values.shape or values.ndim != 1 or np.isnat(times).any() or not np.isfinite(values).all():
        raise InputError("expected one time for each value, and none of either missing.", ("values",))
    if len(times) and not np.datetime64("1000") <= times.min() <= times.max() < np.datetime64("9000"):
        raise InputError(f"the times run from {times.min()} to {times.max()}. Correct the wrong ones.", ("time",))
    calendar = Calendar(simulated_calendar)
    per_year = float(days_per_year or calendar.year)
    days = np.unique(times.astype("datetime64[D]")) if days is None else np.asarray(days, "datetime64[D]")
    cover = np.ones(len(days)) if cover is None else np.asarray(cover, float)
    if cover.shape != days.shape or not ((cover >= 0) & (cover <= 1 + 1e-9)).all():
        raise InputError("expected a share from 0 to 1 for each day.", ("cover",))

    numbers, places = peaks.largest_in_groups(calendar.number(times, block), values)
    covered = _sums(numbers, calendar.number(days, block), cover)
    whole = 1.0 if block == "day" else calendar.length(numbers, block) * per_year / calendar.year
    shares = covered / whole
    request = Request(
        dist=dist, fitted_to=f"{ADJECTIVES[block]} maxima", name=name, unit=unit, seed=seed, probabilities=probabilities
    )
    remedy = _REMEDIES.get(dist) or _REMEDIES.get(block) or request.remedy
    request = replace(request, remedy=remedy, trend=trend, for_year=None if for_year is None else int(for_year))
    gaps = _gaps(calendar, numbers, block)
    warnings = _about_days(calendar, days, per_year)
    if gaps:
        empty = sum(gap.blocks for gap in gaps)
        warnings.append(
            f"No value in {empty} of {empty + len(numbers)} {block}s, first from {gaps[0].start}. "
            "Empty blocks are left out, not fitted as zeros."
        )
    annual, used = None, np.zeros(len(numbers), bool)
    try:
        if dist == "peaks":
            own_days = calendar.number(times, "day")
            if threshold is None:
                threshold = peaks.default_threshold(values[peaks.largest_in_groups(own_days, values)[1]])
            apart = peaks.default_gap(own_days, values > threshold) if gap is None else peaks.gap_in_days(gap)
            chosen = peaks.declustered(times, values, threshold, apart)
            used = np.isin(places, chosen)
            request = replace(request, fitted_to=f"peaks over {threshold:.5g} {unit}".rstrip())
            check_sample(values[chosen], LEAST[dist], request.fitted_to)
            watched, exposure = days[cover > 0], cover[cover > 0] / per_year
            timing = Timing.of(
                calendar.years(times[chosen]),
                calendar.years(watched),
                exposure,
                has_seasons=True,
                last_year=last_year_of(watched),
            )
            annual, more = _from_peaks(values[chosen], threshold, timing, rate, request)
            annual = replace(annual, gap_days=apart)
        else:
            used = shares >= LEAST_COVER[block] - 1e-9
            warnings += _about_cover(values[places], used, block)
            exposure = shares if block == "year" else covered / per_year
            check_sample(values[places][used], LEAST[dist], request.fitted_to)
            first, after = (calendar.years(calendar.start(numbers[used] + step, block)) for step in (0, 1))
            middles, last_year = (first + after) / 2, last_year_of(times[places][used])
            timing = Timing.of(middles, middles, exposure[used], has_seasons=block != "year", last_year=last_year)
            annual, more = from_maxima(values[places][used], exposure[used], timing, request)
        warnings += more
    except UntrustedError as error:
        warnings.append(f"No annual maximum is given: {error}")
    starts = calendar.start(numbers, block)
    maxima = tuple(
        Maximum(start=str(start), value=float(values[i]), cover=min(float(share), 1.0), used=bool(use))
        for start, i, share, use in zip(starts, places, shares, used, strict=True)
    )
    return Extremes(
        block=block,
        dist=dist,
        unit=unit,
        days_per_year=per_year,
        threshold=None if threshold is None else float(threshold),
        maxima=maxima,
        places=tuple(places.tolist()),
        gaps=gaps,
        annual=annual,
        warnings=tuple(warnings),
    )


def _from_peaks(
    values: Array, threshold: float, timing: Timing, rate: float | None, request: Request
) -> tuple[Annual, list[str]]:
    if rate is None:
        return from_peaks(values, threshold, timing, request)
    record = Record(years=float(timing.exposure.sum()), rate=rate, threshold=threshold, timing=timing)
    return from_events(values, record, replace(request, fitted_to="peaks"))


def check_trend(trend: object, for_year: object) -> None:
    if not isinstance(trend, bool | np.bool_):
        raise InputError(f"expected true or false, got {shorten(repr(trend))}.", ("trend",))
    if for_year is not None:
        errors.whole_number(for_year, "for_year", low=1000, high=9000)
        if not trend:
            raise InputError("without a trend, all years are alike. Add --trend, or leave this out.", ("for_year",))


def check_options(
    block: str,
    dist: str,
    threshold: float | None,
    days_per_year: float | None,
    *,
    gap: float | str | None = None,
    trend: bool = False,
    for_year: int | None = None,
) -> None:
    """What can be refused before a long record is read."""
    for key, word, known in (("block", block, ADJECTIVES), ("dist", dist, LEAST)):
        if errors.text(word, key) not in known:
            raise InputError(f"maxima cannot be taken with '{shorten(word)}'. {suggest(word, known)}", (key,))
    for key, value in (("threshold", threshold), ("gap", gap)):
        if value is not None and dist != "peaks":
            raise InputError(f"only the distribution 'peaks' has a {key}. Choose it, or leave this out.", (key,))
    if threshold is not None:
        errors.number(threshold, "threshold")
    if gap is not None:
        peaks.gap_in_days(gap)
    check_trend(trend, for_year)
    if days_per_year is not None:
        errors.number(days_per_year, "days_per_year", low=1, high=366)


def _sums(numbers: Counts, groups: Counts, amounts: Array) -> Array:
    known = np.isin(groups, numbers)
    return np.bincount(np.searchsorted(numbers, groups[known]), amounts[known], len(numbers)).astype(float)


def _gaps(calendar: Calendar, numbers: Counts, block: Block) -> tuple[Gap, ...]:
    missing = np.diff(numbers) - 1
    starts = calendar.start(numbers[:-1][missing > 0] + 1, block)
    return tuple(
        Gap(start=str(day), blocks=int(count)) for day, count in zip(starts, missing[missing > 0], strict=True)
    )


def _about_cover(maxima: Array, used: Array, block: Block) -> list[str]:
    if used.all():
        return []
    least = 100 * LEAST_COVER[block]
    text = f"Not fitted, for being less than {least:g} % covered: {(~used).sum()} of {len(used)} {block}s."
    if used.any() and maxima[~used].max() > maxima[used].max():
        text += f" One of them holds the largest value of all, {maxima.max():.5g}: compare with peaks, which keep it."
        return [Critical(text)]
    return [text]


def _about_days(calendar: Calendar, days: Dates, per_year: float) -> list[str]:
    numbers = calendar.number(days, "day")
    if len(days) < 14 or (rate := len(days) / (np.ptp(numbers) + 3) * calendar.year) < 1.1 * per_year:
        return []
    return [
        f"The record has values on about {rate:.0f} days a year, but a year is taken as {per_year:g} such days. "
        "That understates the annual maximum."
    ]
