"""The verb: a column of a table, or an array, fitted as it is, as maxima or as a list of events."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spanproof import errors
from spanproof.arrays import Array
from spanproof.errors import InputError, UntrustedError, at, shorten, suggest
from spanproof.files.fit_column import Column, about_left_out, from_array, from_table, unit_in
from spanproof.files.verbs import reads_tables
from spanproof.fitting import arrivals, events, peaks
from spanproof.fitting.annual import LEAST, Request, from_maxima
from spanproof.fitting.calendar import Calendar, last_year_of
from spanproof.fitting.estimates import check_labels, check_sample
from spanproof.fitting.extremes import check_options, check_trend, extremes
from spanproof.fitting.material import DISTS, Options, from_samples
from spanproof.fitting.result import Annual, Block, Distribution, Extremes, Fit
from spanproof.fitting.sample import FAMILIES, from_sample
from spanproof.fitting.trend import Timing
from spanproof.formula.units import parse_unit, respelt_unit
from spanproof.version import __version__

_GUMBEL = (
    "No distribution was named, so this is a Gumbel, which is for largest loads. Its lower tail is too thin for a "
    "strength: give --dist lognormal for that."
)
_NEEDS_TIME = "needs the time of each value. Name its column with --time."


@reads_tables
def fit(
    data: str | os.PathLike[str] | Sequence[float] | Array,
    *,
    dist: str | None = None,
    column: str | None = None,
    where: Mapping[str, str | float] | None = None,
    time: str | Sequence[Any] | Array | None = None,
    block: Block | None = None,
    per_year: float | None = None,
    threshold: float | None = None,
    days_per_year: float | None = None,
    gap: float | str | None = None,
    years: float | str | None = None,
    rate: float | None = None,
    trend: bool = False,
    for_year: int | None = None,
    quantile: float | None = None,
    prior: str | None = None,
    known_cov: float | None = None,
    alpha_beta: float | None = None,
    conversion: float | None = None,
    name: str | None = None,
    unit: str = "",
    dates: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
) -> Fit:
    """A random variable from measurements: a table's `column`, or an array, whose missing values are left out.

    With `time` (a column's name, or dates beside the array) the maxima of each `block` are taken, by default weeks;
    or with `dist="peaks"` the values over `threshold` that have no larger one within `gap` days.
    With `per_year` the values are maxima already, so many to a year. With `years`, the record's calendar years (like
    "2005-2024") or its length, or with `rate`, the future number a year, each value is one event. In all these ways the
    answer is the annual maximum, and with `trend` it is that of `for_year`, by default the last year of the record.
    Otherwise a normal or lognormal also gives `material`, which the options from `prior` to `conversion` are for.
    `dist` is "gumbel" by default, or "exponential" for events, and `unit` is that in the column's header.
    """
    dist = None if dist is None else errors.text(dist, "dist").lower()
    is_list = years is not None or (rate is not None and (time is None or dist != "peaks"))
    is_series = time is not None and per_year is None and not is_list
    is_annual = is_list or is_series or per_year is not None
    assumed = [_GUMBEL] if dist is None and not is_annual else []
    dist = ("exponential" if is_list else "gumbel") if dist is None else dist
    period = arrivals.Period.read(years)
    _check_growth(dist, is_annual, time is not None, per_year, rate, trend, for_year)
    if is_series:
        block = block or "week"
        check_options(block, dist, threshold, days_per_year, gap=gap)
    elif is_list:
        _check_list(dist, time is not None, threshold, gap, trend)
        _refuse(
            "is not for a list of events. Leave it out.", per_year=per_year, block=block, days_per_year=days_per_year
        )
    else:
        _check_values(dist, per_year, block=block, threshold=threshold, days_per_year=days_per_year, gap=gap)
    options = Options(prior=prior, known_cov=known_cov, alpha_beta=alpha_beta, conversion=conversion)
    options.check(dist, is_annual)
    name = name if name is not None else "Q" if is_annual else "X"
    with at("unit"):
        unit = respelt_unit(errors.text(unit))
    check_labels(name, unit)
    seed = errors.whole_number(seed, "seed", low=0)
    if quantile is not None and not 1e-12 <= errors.number(quantile, "quantile") <= 1 - 1e-12:
        raise InputError(f"must lie between 0 and 1, like 0.98; got {quantile:g}.", ("quantile",))
    spelling: dict[str, Any] = {"dates": dates, "decimal": decimal, "sheet": sheet, "encoding": encoding}
    if isinstance(data, str | os.PathLike):
        read = from_table(Path(data), column, time, where or {}, spelling, is_list)
    else:
        _refuse("only a file takes this. Leave it out.", column=column, where=where, **spelling)
        read = from_array(data, time, is_list)
    unit, about_unit = _unit(unit, read.header)

    asked = () if quantile is None else (float(quantile),)
    request = Request(dist=dist, fitted_to="values", name=name, unit=unit, seed=seed, probabilities=asked)
    request = replace(request, trend=bool(trend), for_year=None if for_year is None else int(for_year))
    sample = material = annual = blocks = None
    if read.times is not None and block:
        blocks = extremes(
            _dates(read.times),
            read.values,
            block=block,
            dist=dist,
            threshold=threshold,
            days_per_year=days_per_year,
            name=name,
            unit=unit,
            seed=seed,
            probabilities=asked,
            gap=gap,
            trend=trend,
            for_year=for_year,
            rate=rate,
        )
        blocks = blocks if days_per_year else _unless_sparse(blocks, read.times)
        annual, warnings = blocks.annual, list(blocks.warnings)
    elif is_list:
        annual, warnings = _of_events(read, period, rate, threshold, gap, request)
    elif per_year is not None:
        annual, warnings = _of_maxima(read, per_year, replace(request, fitted_to="maxima"))
    elif dist in DISTS:
        try:
            sample, warnings = from_sample(read.values, request)
        except UntrustedError as error:
            warnings = [f"There is no best fit: {error}"]
        material, cautions = from_samples(read.values, dist, name, unit, options)
        warnings += cautions
    else:
        sample, warnings = from_sample(read.values, request)
    answer: Distribution | None = annual or sample
    wanted = next((each for each in answer.quantiles if each.probability in asked), None) if answer else None
    fitted = np.array([each.value for each in blocks.maxima if each.used]) if blocks else read.values
    lost = about_left_out(read, fitted, may_be_strength=not is_annual)
    return Fit(
        version=__version__,
        seed=seed,
        title=read.title,
        unit=unit,
        subject="annual maximum" if is_annual else "one value",
        mean=answer.mean if answer else None,
        std=answer.std if answer else None,
        variable=answer.variable if answer else None,
        probability=asked[0] if asked else None,
        quantile=wanted.value if wanted else None,
        quantile_interval=wanted.interval if wanted else None,
        sample=sample,
        material=material,
        annual=annual,
        block=block,
        days_per_year=blocks.days_per_year if blocks else None,
        threshold=blocks.threshold if blocks else annual.events.threshold if annual and annual.events else threshold,
        maxima=blocks.maxima if blocks else (),
        gaps=blocks.gaps if blocks else (),
        warnings=tuple(map(str, (*read.notes, *lost, *about_unit, *assumed, *warnings))),
    )


def _refuse(cause: str, /, **options: object) -> None:
    for key, value in options.items():
        if value is not None:
            raise InputError(cause, (key,))


def _check_values(dist: str, per_year: float | None, **timed: object) -> None:
    if per_year is not None:
        errors.number(per_year, "per_year", low=0.01, high=1e7)
        _refuse("is not for a column that holds maxima already. Leave out this or --per-year.", **timed)
    _refuse(_NEEDS_TIME, **timed)
    if dist == "peaks":
        raise InputError(f"{_NEEDS_TIME} For a list of events, give the length of the record with --years.", ("dist",))
    known = FAMILIES if per_year is None else ("gumbel", "gev")
    if dist not in known:
        to = "" if per_year is None else " to maxima"
        raise InputError(f"'{shorten(dist)}' cannot be fitted{to}. {suggest(dist, known)}", ("dist",))


def _check_list(dist: str, has_time: bool, threshold: float | None, gap: object, trend: bool) -> None:
    known = events.WITH_TREND if trend else events.DISTS
    if dist not in known:
        to = "events with a trend" if trend else "events"
        raise InputError(f"'{shorten(dist)}' cannot be fitted to {to}. Choose from {', '.join(known)}.", ("dist",))
    if threshold is not None:
        errors.number(threshold, "threshold")
        if dist not in events.OVER_THRESHOLD:
            raise InputError("only 'exponential' and 'peaks' have one. Choose one, or leave this out.", ("threshold",))
    if not has_time:
        _refuse(_NEEDS_TIME, gap=gap, trend=trend or None)
    elif gap is not None:
        peaks.gap_in_days(gap)


def _check_growth(
    dist: str,
    is_annual: bool,
    has_time: bool,
    per_year: float | None,
    rate: float | None,
    trend: bool,
    for_year: int | None,
) -> None:
    check_trend(trend, for_year)
    if rate is not None:
        errors.number(rate, "rate", low=1e-6, high=1e8)
    if trend and not is_annual:
        raise InputError("is for an annual maximum. Add --time, or --per-year 1 for annual maxima.", ("trend",))
    if not has_time:
        _refuse("needs the date or the year of each value. Name its column with --time.", for_year=for_year)
    if trend and dist in events.OVER_THRESHOLD and per_year is None:
        _refuse("a trend over a threshold changes the rate too. Leave out one, or fit a Gumbel to events.", rate=rate)


def _unit(stated: str, header: str) -> tuple[str, list[str]]:
    own, notes = unit_in(header)
    if not stated:
        return own, notes
    first, second = parse_unit(stated), parse_unit(own or stated)
    if first.dimension == second.dimension and math.isclose(first.factor, second.factor):
        return stated, []
    return stated, [f"The header says {own}, but the values are taken as {stated}, as asked, and not converted."]


def _is_by_year(times: Array) -> bool:
    return bool(times.dtype == "datetime64[Y]")


def _dates(times: Array) -> Array:
    if _is_by_year(times):
        cause = "these are years, not dates. Add --per-year 1 for annual maxima, or --years for a list of events."
        raise InputError(cause, ("time",))
    return times


def _in_years(times: Array) -> Array:
    return times.astype(np.int64) + 1970.5 if _is_by_year(times) else Calendar(is_simulated=False).years(times)


def _unless_sparse(found: Extremes, times: Array) -> Extremes:
    """Rows that lie days apart are seldom a record of those days alone."""
    days = np.unique(times.astype("datetime64[D]")).astype(np.int64)
    if len(days) < 2 or (share := len(days) / (np.ptp(days) + 1)) > 0.6:
        return found
    text = (
        f"only {100 * share:.2g} % of the days from the first to the last have a value. If each row is an event, give "
        "the length of the record with --years. If each is the maximum since the one before, give --per-year. If only "
        "those days were recorded, give --days-per-year 365."
    )
    if np.median(np.diff(days)) < 4:
        return replace(
            found, warnings=(*found.warnings, f"The record is taken to be its days with a value, but {text}")
        )
    return replace(found, annual=None, warnings=(f"No annual maximum is given: {text}",))


def _of_maxima(read: Column, per_year: float, request: Request) -> tuple[Annual, list[str]]:
    check_sample(read.values, LEAST[request.dist], request.fitted_to)
    exposure, notes = np.full(len(read.values), 1 / per_year), []
    if read.times is None:
        timing = Timing.of_rows(read.rows, per_year)
    else:
        times, has_seasons = _in_years(read.times), per_year >= 4 and not _is_by_year(read.times)
        timing = Timing.of(times, times, exposure, has_seasons=has_seasons, last_year=last_year_of(read.times))
        if (
            not 0.5
            < (found := len(times) / (timing.span + _is_by_year(read.times) * (1 - exposure[0]))) / per_year
            < 1.25
        ):
            notes.append(f"The dates show {found:.3g} values a year, but each is taken as one of {per_year:g}.")
    annual, warnings = from_maxima(read.values, exposure, timing, request)
    return annual, [*notes, *warnings]


def _of_events(
    read: Column, period: arrivals.Period, rate: float | None, threshold: float | None, gap: object, request: Request
) -> tuple[Annual, list[str]]:
    remedy = "Try another distribution, or a threshold with 'exponential' or 'peaks'."
    request, values, apart = replace(request, fitted_to="events", remedy=remedy), read.values, None
    check_sample(values, LEAST["gumbel"], request.fitted_to)
    if (times := read.times) is None:
        timing, unsized, overrun, notes = Timing.of_rows(read.rows, 1), np.full(read.unsized, np.nan), 0.0, list[str]()
    else:
        if not len(dated := np.flatnonzero(~np.isnat(times))):
            raise InputError("no event has both a date and a size. Name another column, or leave this out.", ("time",))
        if gap is not None:
            chosen = peaks.declustered(_dates(times[dated]), values[dated], -np.inf, apart := peaks.gap_in_days(gap))
            kept = np.union1d(dated[chosen], np.flatnonzero(np.isnat(times)))
            values, times = values[kept], times[kept]
        known = times[:0] if read.unsized_times is None else read.unsized_times
        every = np.concatenate([times, known, np.full(read.unsized - len(known), "NaT", times.dtype)])
        timing, overrun, notes = arrivals.timing_of(every, period)
        timing, unsized = replace(timing, ages=timing.ages[: len(values)]), timing.ages[len(values) :]
    record = events.Record(
        years=period.length, rate=rate, threshold=threshold, timing=timing, unsized=unsized, overrun=overrun
    )
    annual, warnings = events.from_events(values, record, request)
    test = annual.trend_test
    if period.length and period.first is None and (annual.trend or (test and test.is_of_rate and test.is_significant)):
        notes.append(arrivals.ASSUMED_END)
    return replace(annual, gap_days=apart), [*notes, *warnings]
