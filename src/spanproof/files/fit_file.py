"""A column of a table, or an array, fitted as it is or as maxima."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from spanproof import errors
from spanproof.arrays import Array
from spanproof.errors import InputError, UntrustedError, at, shorten, suggest
from spanproof.files.verbs import reads_tables
from spanproof.fitting.annual import Request, from_maxima
from spanproof.fitting.estimates import check_labels
from spanproof.fitting.extremes import check_options, extremes
from spanproof.fitting.material import DISTS, Options, from_samples
from spanproof.fitting.result import Block, Distribution, Fit
from spanproof.fitting.sample import FAMILIES, from_sample
from spanproof.formula.units import parse_unit
from spanproof.version import __version__

_GUMBEL = (
    "No distribution was named, so this is a Gumbel, which is for largest loads. Its lower tail is too thin for a "
    "strength: give --dist lognormal for that."
)


@dataclass(frozen=True)
class _Column:
    values: Array
    times: Array | None
    title: str = ""
    notes: list[str] = field(default_factory=list)
    unit: str = ""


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
    """A random variable from measurements: a table's `column`, or an array.

    With `time` (a column's name, or dates beside the array) the maxima of each `block` are taken, by default weeks.
    With `per_year` the values are maxima already, so many to a year. Either way the answer is the annual maximum.
    With neither, a normal or lognormal also gives `material`, which the options from `prior` to `conversion` are for.
    `dist` is "gumbel" by default, and `unit` is that in the column's header.
    """
    is_annual = time is not None or per_year is not None
    assumed = [_GUMBEL] * (dist is None and not is_annual)
    dist = "gumbel" if dist is None else errors.text(dist, "dist").lower()
    _check_mode(
        dist, time is not None, per_year, {"block": block, "threshold": threshold, "days_per_year": days_per_year}
    )
    options = Options(prior=prior, known_cov=known_cov, alpha_beta=alpha_beta, conversion=conversion)
    options.check(dist, is_annual)
    name = name if name is not None else "Q" if is_annual else "X"
    check_labels(name, unit)
    seed = errors.whole_number(seed, "seed", low=0)
    if quantile is not None and not 1e-12 <= errors.number(quantile, "quantile") <= 1 - 1e-12:
        raise InputError(f"must lie between 0 and 1, like 0.98; got {quantile:g}.", ("quantile",))
    if time is not None:
        block = block or "week"
        check_options(block, dist, threshold, days_per_year)
    spelling = {"dates": dates, "decimal": decimal, "sheet": sheet, "encoding": encoding}
    if isinstance(data, str | os.PathLike):
        read = _from_table(Path(data), column, time, where or {}, spelling)
    else:
        for key, value in {"column": column, "where": where, **spelling}.items():
            if value is not None:
                raise InputError("only a file takes this. Leave it out.", (key,))
        read = _from_array(data, time)
    if unit and read.unit and not _is_same_unit(unit, read.unit):
        assumed.append(f"The header says {read.unit}, but the values are taken as {unit}, as asked, and not converted.")
    unit = unit or read.unit

    asked = () if quantile is None else (float(quantile),)
    fitted_to = "values" if per_year is None else "maxima"
    request = Request(dist=dist, fitted_to=fitted_to, name=name, unit=unit, seed=seed, probabilities=asked)
    sample = material = annual = blocks = None
    if read.times is not None and block:
        blocks = extremes(
            read.times,
            read.values,
            block=block,
            dist=dist,
            threshold=threshold,
            days_per_year=days_per_year,
            name=name,
            unit=unit,
            seed=seed,
            probabilities=asked,
        )
        annual, warnings = blocks.annual, [*blocks.warnings, *_about_rows(read.times)]
    elif per_year is not None:
        annual, warnings = from_maxima(read.values, np.full(len(read.values), 1 / per_year), request)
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
        threshold=blocks.threshold if blocks else None,
        maxima=blocks.maxima if blocks else (),
        gaps=blocks.gaps if blocks else (),
        warnings=(*read.notes, *assumed, *warnings),
    )


def _check_mode(dist: str, has_time: bool, per_year: float | None, timed: Mapping[str, object]) -> None:
    if has_time and per_year is not None:
        raise InputError("is for a column that holds maxima already. Give it or the times, not both.", ("per_year",))
    if has_time:
        return
    for key, value in {**timed, "dist": dist if dist == "peaks" else None}.items():
        if value is not None:
            raise InputError("needs the time of each value. Name its column with --time.", (key,))
    if per_year is not None:
        errors.number(per_year, "per_year", low=0.01, high=1e7)
    known = FAMILIES if per_year is None else ("gumbel", "gev")
    if dist not in known:
        to = " to maxima" * (per_year is not None)
        raise InputError(f"'{shorten(dist)}' cannot be fitted{to}. {suggest(dist, known)}", ("dist",))


def _about_rows(times: Array) -> list[str]:
    steps = np.diff(np.unique(times.astype("datetime64[D]"))).astype(int)
    if not len(steps) or np.median(steps) < 4:
        return []
    return [
        f"The values are about {np.median(steps):g} days apart, and each counts as one day's. If each is the maximum "
        "since the one before, leave out --time and give --per-year."
    ]


def _from_array(data: object, time: Any) -> _Column:
    try:
        values = np.asarray(data, float)
    except (TypeError, ValueError):
        raise InputError("expected a file's path or a list of numbers.", ("data",)) from None
    if values.ndim != 1 or not np.isfinite(values).all():
        raise InputError("expected one list of finite numbers. Take out those that are missing.", ("data",))
    if time is None:
        return _Column(values, None)
    refusal = InputError("expected a date for each value, like '2024-03-01'.", ("time",))
    try:
        times = np.asarray(time, "datetime64[us]")
    except (TypeError, ValueError):
        raise refusal from None
    if times.shape != values.shape or np.isnat(times).any() or np.asarray(time).dtype.kind in "iuf":
        raise refusal
    return _Column(values, times)


def _from_table(
    path: Path, column: str | None, time: object, where: Mapping[str, str | float], spelling: dict[str, Any]
) -> _Column:
    from spanproof.files.summaries import summary_rows
    from spanproof.files.tables import read_table

    with at("where"):
        where = {errors.text(key): value for key, value in errors.table(where).items()}
    named = [errors.text(word, key) for key, word in (("column", column), ("time", time)) if word is not None]
    table = read_table(path, columns=[*named, *where], **spelling)
    if column is None:
        left = [each for each in table.names if each not in (*named, *where)]
        if len(left) != 1:
            raise InputError(f"say which column to fit: {shorten(', '.join(left), 240)}.", ("column",))
        column = left[0]
    chosen = np.ones(len(table.lines), bool)
    for key, wanted in where.items():
        cells, places = np.unique(np.asarray(table.text(key), str), return_inverse=True)
        chosen &= np.array([_is_same(cell, str(wanted)) for cell in cells], bool)[places]
        if not chosen.any():
            known = shorten(", ".join(cells[:50]), 240)
            raise InputError(f"no row is left with {shorten(f'{key}={wanted}')}. The column has: {known}.", ("where",))
    values, times = table.numbers(column), table.times(time) if isinstance(time, str) else None
    is_empty = chosen & (np.isnan(values) | (False if times is None else np.isnat(times)))
    notes = list(table.notes)
    before = table.names[: table.names.index(table.find(column))]  # to its right, "min" may be a remark on a value
    if (is_summary := chosen & ~is_empty & summary_rows(table, before)).any():
        lines = ", ".join(map(str, table.lines[is_summary]))
        notes.append(f"Lines left out, as they are labelled as a total, a mean or the like: {lines}.")
        chosen &= ~is_summary
    if len(table.broken):
        notes.append(
            f"Lines left out for too few or too many cells: {len(table.broken)}, first line {table.broken[0]}."
        )
    if is_empty.any():
        first = np.asarray(table.lines)[is_empty][0]
        notes.append(f"Rows left out for an empty cell: {is_empty.sum()}, first on line {first}.")
    chosen &= ~is_empty
    if not chosen.any():
        raise InputError(f"the column '{shorten(column)}' holds no numbers.", source=str(path))
    title = ", ".join([f"{column} in {path.name}", *(f"{key} = {value}" for key, value in where.items())])
    return _Column(values[chosen], None if times is None else times[chosen], title, notes, _unit_in(table.find(column)))


def _unit_in(header: str) -> str:
    """What stands in brackets at its end, if that is a unit with a dimension."""
    found = re.search(r"[\[(]([^\[(]+)[\])]\s*$", header)
    try:
        return found[1].strip() if found and any(parse_unit(found[1]).dimension) else ""
    except InputError:
        return ""


def _is_same_unit(one: str, other: str) -> bool:
    first, second = parse_unit(one), parse_unit(other)
    return first.dimension == second.dimension and math.isclose(first.factor, second.factor)


def _is_same(cell: str, wanted: str) -> bool:
    """As numbers where both are, since a spreadsheet may hold 402 as 402.0."""
    try:
        return float(cell.replace(",", ".")) == float(wanted.replace(",", "."))
    except ValueError:
        return cell.strip() == wanted.strip()
