"""A family of the case file, fitted to values as they are."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import special as sc

from spanproof.arrays import Array, Numbers
from spanproof.errors import InputError
from spanproof.fitting import entries, goodness, posterior, tail, trend
from spanproof.fitting.annual import LEAST, Request, shape_warnings
from spanproof.fitting.estimates import check_sample, figures, rounded
from spanproof.fitting.result import Distribution, Entry, Paper
from spanproof.probability.families import PowerOfExponential
from spanproof.probability.roots import bisect

PROBABILITIES = (0.05, 0.5, 0.95, 0.98)
_FEW = 10


@dataclass(frozen=True, kw_only=True)
class Law:
    """The functions take `best`, or `draws` with a column for each draw."""

    best: Array
    draws: Array
    chances: Array
    """Of not exceeding each value, by the best fit."""
    quantile: Callable[[Array, Numbers], Numbers]
    moments: Callable[[Array], tuple[Numbers, Numbers]]
    parameters: Callable[[Array], dict[str, Numbers]] = lambda _: {}
    entry: Entry | None = None
    """Where the moments do not state the law."""
    paper: Paper = "normal"
    warnings: list[str] = field(default_factory=list)


def _normal(values: Array, dist: str, random: np.random.Generator) -> Law:
    is_log, size = dist == "lognormal", len(values)
    data = np.log(values) if is_log else values
    centre, spread = data.mean(), data.std(ddof=1)
    spreads = spread * np.sqrt((size - 1) / random.chisquare(size - 1, posterior.DRAWS))
    centres = centre + spreads * random.standard_normal(posterior.DRAWS) / np.sqrt(size)

    def quantile(own: Array, probability: Numbers) -> Numbers:
        found = centre + spread * (own[0] + np.exp(own[1]) * sc.ndtri(probability))
        return np.exp(found) if is_log else found

    def moments(own: Array) -> tuple[Numbers, Numbers]:
        mean, std = centre + spread * own[0], spread * np.exp(own[1])
        return (
            (np.exp(mean + std**2 / 2), np.exp(mean + std**2 / 2) * np.sqrt(np.expm1(std**2)))
            if is_log
            else (mean, std)
        )

    draws = np.array([(centres - centre) / spread, np.log(spreads / spread)])
    chances = sc.ndtr((data - centre) / spread)
    return Law(best=np.zeros(2), draws=draws, chances=chances, quantile=quantile, moments=moments)


def _extreme(values: Array, dist: str, random: np.random.Generator) -> Law:
    """Minima are maxima mirrored, and the logarithm of a Weibull or a Fréchet variable is a Gumbel one."""
    sign, is_log = -1 if dist in ("gumbel_min", "weibull") else 1, dist in ("weibull", "frechet")
    data = sign * (np.log(values) if is_log else values)
    fitted = tail.of_maxima(data, np.ones(len(data)), dist == "gev", random)
    passes = fitted.passes(data)

    def quantile(own: Array, probability: Numbers) -> Numbers:
        found = sign * fitted.quantile(own, probability if sign > 0 else 1 - probability)
        return np.exp(found) if is_log else found

    def parameters(own: Array) -> dict[str, Numbers]:
        gev = fitted.as_gev(own)
        location = sign * gev["location"]
        return {"scale": np.exp(location), "shape": 1 / gev["scale"]} if is_log else gev | {"location": location}

    def moments(own: Array) -> tuple[Numbers, Numbers]:
        if not is_log:
            mean, std = fitted.moments(own)
            return sign * mean, std
        stated = parameters(own)
        mean, std = PowerOfExponential(-sign / stated["shape"]).moments()
        return stated["scale"] * mean, stated["scale"] * std

    entry = entries.best_entry(fitted) if dist == "gev" else None
    if dist == "frechet" and not np.isfinite(moments(fitted.best)[1]):
        size, power = parameters(fitted.best).values()
        entry = {"dist": "gev", "location": rounded(size), "scale": rounded(size / power), "shape": rounded(1 / power)}
    return Law(
        best=fitted.best,
        draws=fitted.draws,
        chances=np.exp(-passes) if sign > 0 else -np.expm1(-passes),
        quantile=quantile,
        moments=moments,
        parameters=parameters,
        entry=entry,
        paper="gumbel" if sign > 0 else "normal",
        warnings=shape_warnings(fitted),
    )


def _gamma(values: Array, dist: str, random: np.random.Generator) -> Law:
    """By the logs of the mean and of the shape, which is 1 for an exponential."""
    size, mean, is_free = len(values), values.mean(), dist == "gamma"
    log_shape, log_shapes = np.zeros(1), np.zeros((1, posterior.DRAWS))
    if is_free:
        gap = -np.log(values / mean).mean()
        if gap < 1e-9:
            raise InputError("the values scatter too little for a gamma. Fit a normal.", ("dist",))
        log_shape = np.atleast_1d(bisect(lambda log: gap - log + sc.digamma(np.exp(log)), -30.0, 30.0))

        def log_density(points: Array) -> Array:
            shape = np.exp(points[0].clip(-30, 25))
            found: Array = sc.gammaln(size * shape) - size * (sc.gammaln(shape) + shape * (gap + np.log(size)))
            return np.where(np.abs(points[0]) < 25, found, -np.inf)

        log_shapes = posterior.draws(log_density, log_shape, size, random)
    total = size * np.exp(log_shapes[0])
    log_means = np.log(mean * total / random.gamma(total))

    def shape(own: Array) -> Numbers:
        return np.exp(own[1]) if is_free else 1.0

    best = np.array([np.log(mean), *log_shape])[: 1 + is_free]
    return Law(
        best=best,
        draws=np.vstack([log_means, log_shapes])[: 1 + is_free],
        chances=sc.gammainc(shape(best), shape(best) * values / mean),
        quantile=lambda own, p: np.exp(own[0]) / shape(own) * sc.gammaincinv(shape(own), p),
        moments=lambda own: (np.exp(own[0]), np.exp(own[0]) / np.sqrt(shape(own))),
        entry=None if is_free else {"dist": dist, "mean": rounded(mean)},
        paper="normal" if is_free else "exponential",
    )


FAMILIES = {
    **dict.fromkeys(("normal", "lognormal"), _normal),
    **dict.fromkeys(("gumbel", "gumbel_min", "gev", "weibull", "frechet"), _extreme),
    **dict.fromkeys(("gamma", "exponential"), _gamma),
}
_OF_MAXIMA = ("gumbel", "gev", "frechet")
_POSITIVE = ("lognormal", "weibull", "frechet", "gamma")


def law_of(values: Array, dist: str, random: np.random.Generator) -> Law:
    if (dist in _POSITIVE and values.min() <= 0) or (dist == "exponential" and values.min() < 0):
        cause = f"a {dist} starts at 0, but the values go down to {values.min():g}. Correct them, or fit a normal."
        raise InputError(cause, ("dist",))
    return FAMILIES[dist](values, dist, random)


@np.errstate(all="ignore")
def from_sample(values: Array, request: Request) -> tuple[Distribution, list[str]]:
    dist, size = request.dist, len(values)
    check_sample(values, LEAST["gev"] if dist == "gev" else 3, request.fitted_to)
    random = np.random.default_rng(request.seed)
    law = law_of(values, dist, random)
    largest = float(1 - law.chances.max() ** size)
    found = goodness.goodness(values, law.chances, largest, law.quantile, law.best, random)
    probabilities = (*PROBABILITIES, *request.probabilities)
    known = figures(law.best, law.draws, law.moments, law.quantile, law.parameters, probabilities)
    mean, std = law.moments(law.best)
    if not law.entry and not np.isfinite(std):
        raise InputError(f"the values span too many powers of ten for a {dist}. Look for wrong ones.", ("dist",))
    entry = law.entry or {"dist": dist, "mean": rounded(mean, std), "std": rounded(std)}
    warnings = goodness.complaints(found, request.fitted_to, "Try another distribution.") + law.warnings
    if size < _FEW:
        warnings.append(
            f"Only {size} values were fitted. The best fit's entry leaves out the uncertainty that the intervals show."
        )
    test = None
    if dist in _OF_MAXIMA or (size >= _FEW and not trend.is_sorted(values)):  # samples of a material are often sorted
        timing = trend.Timing.of_rows(np.arange(size), 1)
        test = trend.against_time(values, timing, request.seed)
        remedy = "If they are annual maxima in the order of time, fit the trend with --per-year 1 --trend (trend=True)."
        warnings += trend.complaints(test, values, timing, request.fitted_to, remedy)
    fitted = Distribution(
        name=request.name,
        unit=request.unit,
        dist=dist,
        fitted_to=request.fitted_to,
        count=size,
        **known,
        variable=entry | ({"unit": request.unit} if request.unit else {}),
        goodness=found,
        paper=law.paper,
        plot=goodness.plot(values, lambda p: law.quantile(law.best, p)),
        trend_test=test,
    )
    return fitted, warnings
