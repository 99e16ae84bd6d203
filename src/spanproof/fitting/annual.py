"""The annual maximum from block maxima or from peaks. Exposure is in years."""

from dataclasses import dataclass

import numpy as np

from spanproof.arrays import Array, Numbers
from spanproof.fitting import entries, goodness, tail, trend
from spanproof.fitting.estimates import check_sample, figures
from spanproof.fitting.result import Annual, Goodness, PlotPoint, TrendTest
from spanproof.fitting.trend import Growth, Timing

LEAST = {"gumbel": 5, "gev": 15, "peaks": 15}
PROBABILITIES = (0.5, 0.9, 0.98, 0.999)
_FEW = 20


@dataclass(frozen=True, kw_only=True)
class Request:
    dist: str
    fitted_to: str
    name: str
    unit: str
    seed: int
    probabilities: tuple[float, ...] = ()
    remedy: str = "Try longer blocks, or peaks over a threshold."
    """For a poor fit."""
    trend: bool = False
    for_year: int | None = None


@np.errstate(all="ignore")
def from_maxima(values: Array, exposure: Array, timing: Timing, request: Request) -> tuple[Annual, list[str]]:
    check_sample(values, LEAST[request.dist], request.fitted_to)
    if request.trend:
        timing.check_length()
    random = np.random.default_rng(request.seed)
    fitted = tail.of_maxima(values, exposure, request.dist == "gev", random, timing.ages if request.trend else None)
    levels, shift = values - fitted.slope * timing.ages, _growth(fitted, timing, request).shift(fitted.slope)
    years, passes = float(exposure.sum()), fitted.passes(levels)
    largest = float(-np.expm1(-years * passes.min()))
    usual = years / len(values)
    found = goodness.goodness(
        values,
        np.exp(-exposure * passes),
        largest,
        lambda parameters, p: fitted.level(parameters, -np.log(p) / usual),
        fitted.best,
        random,
    )
    # Blocks of unequal cover follow a mixture, which is inverted on a grid.
    rates = np.geomspace(1e-9, 60, 400) / usual
    mixed = np.array([-np.log1p(np.expm1(-rate * exposure).mean().clip(-1 + 1e-16)) for rate in rates])

    def quantile(probability: Array) -> Numbers:
        rate = np.exp(np.interp(np.log(-np.log(probability)), np.log(mixed), np.log(rates)))
        return fitted.level(fitted.best, rate) + shift

    test = trend.against_time(-exposure * passes, timing, request.seed)
    return _annual(fitted, values, years, found, goodness.plot(levels + shift, quantile), test, timing, request)


@np.errstate(all="ignore")
def from_peaks(peaks: Array, threshold: float, timing: Timing, request: Request) -> tuple[Annual, list[str]]:
    has_shape, years = request.dist == "peaks", float(timing.exposure.sum())
    check_sample(peaks, LEAST["peaks" if has_shape else "gumbel"], request.fitted_to)
    if request.trend:
        timing.check_length()
    random = np.random.default_rng(request.seed)
    ages = (timing.ages, timing.watched) if request.trend else None
    fitted = tail.of_peaks(peaks, threshold, timing.exposure, has_shape, random, ages)
    passes = fitted.passes(peaks - fitted.slope * timing.ages)
    shares = passes / fitted.passes(threshold - fitted.slope * timing.ages)

    def quantile(own: Array, probability: Numbers) -> Numbers:
        return fitted.level(np.array([0, *own]), 1 - probability)

    largest = float(-np.expm1(-years * passes.min()))
    found = goodness.goodness(peaks, 1 - shares, largest, quantile, fitted.best[1:], random)
    moved = quantile(fitted.best[1:], 1 - shares) if request.trend else peaks
    points = goodness.plot(moved, lambda p: quantile(fitted.best[1:], p))
    expected = timing.exposure * fitted.passes(threshold - fitted.slope * timing.watched)
    test = trend.against_time(-shares, timing, request.seed, expected)
    annual, warnings = _annual(fitted, peaks, years, found, points, test, timing, request)
    shift = _growth(fitted, timing, request).shift(fitted.slope)
    if (below := np.exp(-fitted.passes(np.asarray(threshold - shift)))) > 0.05:
        warnings.append(
            f"In {100 * below:.3g} % of years the maximum stays below the threshold, where the peaks say nothing. The "
            "quantiles over the threshold hold. Lower ones, the mean and the standard deviation only continue the fit "
            "downwards, so use the entries and not those."
        )
    return annual, warnings


def _growth(fitted: tail.Tail, timing: Timing, request: Request) -> Growth:
    return Growth(fitted.slope, fitted.slopes, timing, request.for_year)


def _annual(
    fitted: tail.Tail,
    values: Array,
    years: float,
    found: Goodness,
    points: tuple[PlotPoint, ...],
    test: TrendTest,
    timing: Timing,
    request: Request,
) -> tuple[Annual, list[str]]:
    moving = _growth(fitted, timing, request)
    growth, shift = moving if request.trend else None, moving.shift(fitted.slope)

    def moments(own: Array) -> tuple[Numbers, Numbers]:
        mean, std = fitted.moments(own[1:])
        return mean + own[0], std

    def parameters(own: Array) -> dict[str, Numbers]:
        gev = fitted.as_gev(own[1:])
        return gev | {"location": gev["location"] + own[0]}

    annual = Annual(
        name=request.name,
        unit=request.unit,
        dist=request.dist,
        fitted_to=request.fitted_to,
        count=len(values),
        **figures(
            np.array([shift, *fitted.best]),
            np.vstack([moving.shift(fitted.slopes), fitted.draws]),
            moments,
            lambda own, probability: fitted.quantile(own[1:], probability) + own[0],
            parameters,
            (*PROBABILITIES, *request.probabilities),
        ),
        variable=entries.best_entry(fitted, shift) | entries.yearly(request.unit),
        variables=entries.uncertain_entries(fitted, growth, request.name, request.unit),
        goodness=found,
        paper="exponential" if request.dist in ("peaks", "exponential") else "gumbel",
        plot=points,
        years=years,
        trend_test=test,
        trend=growth.result() if growth else None,
    )
    remedy = "Check the measurements for drift, or fit the trend with --trend (trend=True)."
    if timing.is_short:
        remedy = "It may be the season, or a drift of the measurements. With 3 years of record, --trend can fit it."
    return annual, [*cautions(annual, values, timing, growth, request, remedy), *shape_warnings(fitted)]


def cautions(
    annual: Annual, values: Array, timing: Timing, growth: Growth | None, request: Request, trend_remedy: str
) -> list[str]:
    warnings = goodness.complaints(annual.goodness, request.fitted_to, request.remedy)
    if 0 < (years := annual.years) < 0.9:
        warnings.append(
            f"The record covers {years:.2g} of a year, so the 50-year value lies {50 / years:.0f} times beyond it. "
            "Seasons and rare events that it missed are in neither the fit nor its intervals."
        )
    if len(values) < _FEW:
        warnings.append(f"Only {len(values)} {request.fitted_to} were fitted: use the entries with the uncertainty.")
    if growth:
        trend_remedy = "A steady shift of the level does not explain it: try a Gumbel, or fit the latest part alone."
        warnings += growth.warnings(request.name)
    if annual.trend_test:
        warnings += trend.complaints(annual.trend_test, values, timing, request.fitted_to, trend_remedy)
    return warnings


def shape_warnings(fitted: tail.Tail) -> list[str]:
    shape = tail.shape_of(fitted.best)
    if shape < 0:
        end = fitted.anchor - np.exp(fitted.best[1]) / shape
        return [
            f"The fitted shape is negative ({shape:.2g}), so by the best fit no value can ever exceed {end:.5g}. "
            "Do not rest a bridge on that bound: compare with a Gumbel."
        ]
    if shape >= 0.5:
        return [f"The fitted shape is {shape:.2g}: so heavy a tail has no standard deviation. Look for wrong values."]
    return []
