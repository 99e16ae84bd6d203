"""One likelihood for Gumbel, GEV and peaks over a threshold.

In one unit of exposure, a level x is passed count·(1 + shape·(x − anchor)/scale)^(−1/shape) times on average, and the
maximum stays below x if it is never passed. The count has a closed form given the rest, so it is not searched.
With a trend, the anchor moves by slope·age (Coles 2001, chapters 6 and 7).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special as sc

from spanproof.arrays import Array, Numbers
from spanproof.errors import UntrustedError
from spanproof.fitting import posterior
from spanproof.probability.families import Gev

SHAPE_LIMIT = 1.0
"""Below −1 the likelihood has no maximum, and above 1 the law has no mean."""
_CELLS = 200_000
_PARTS = 100
"""Of a record of peaks, in each of which a trend is taken as level."""


@dataclass(frozen=True)
class Tail:
    """`best` and each column of `draws` hold the logs of the count and the scale and, if it is free, the shape."""

    anchor: float
    best: Array
    draws: Array
    slope: float
    slopes: Array
    """One for each draw. The methods are for the age 0."""

    def level(self, parameters: Array, passes: Numbers) -> Numbers:
        """The level that is passed so often."""
        reduced = parameters[0] - np.log(passes)
        return self.anchor + np.exp(parameters[1]) * reduced * sc.exprel(shape_of(parameters) * reduced)

    def passes(self, level: Array) -> Numbers:
        standard = (level - self.anchor) / np.exp(self.best[1])
        return np.exp(self.best[0] - _reduced(standard, shape_of(self.best)))

    def quantile(self, parameters: Array, probability: Numbers) -> Numbers:
        return self.level(parameters, -np.log(probability))

    def as_gev(self, parameters: Array) -> dict[str, Numbers]:
        scale = np.exp(parameters[1] + shape_of(parameters) * parameters[0])
        shape = {"shape": parameters[2]} if len(parameters) > 2 else {}
        return {"location": self.level(parameters, 1.0), "scale": scale, **shape}

    def moments(self, parameters: Array) -> tuple[Numbers, Numbers]:
        gev, (mean, std) = self.as_gev(parameters), Gev(shape_of(parameters)).moments()
        return gev["location"] + gev["scale"] * mean, gev["scale"] * std


def shape_of(parameters: Array) -> Numbers:
    return parameters[2] if len(parameters) > 2 else np.float64(0)


def _reduced(standard: Array, shape: Numbers) -> Array:
    """The Gumbel variate, which is not finite outside the law's range."""
    if not np.any(shape):
        return standard
    found: Array = np.where(shape == 0, standard, np.log1p(np.maximum(shape * standard, -1)) / shape)
    return found


def of_maxima(
    values: Array, exposure: Array, has_shape: bool, random: np.random.Generator, ages: Array | None = None
) -> Tail:
    """Each value is the largest in its own exposure. With the `ages` of the values, a slope is fitted too."""
    rough = 0.0 if ages is None else float(np.polyfit(ages, values, 1)[0])
    levels = values if ages is None else values - rough * ages
    if np.ptp(levels) <= 1e-9 * np.abs(values).max():
        raise UntrustedError("the values lie on a straight line, so they show no scatter to fit.")
    found = _fitted(levels, float(np.median(levels)), exposure, has_shape, random, ages)
    return replace(found, slope=found.slope + rough, slopes=found.slopes + rough)


def of_peaks(
    peaks: Array,
    threshold: float,
    exposure: Numbers,
    has_shape: bool,
    random: np.random.Generator,
    ages: tuple[Array, Array] | None = None,
) -> Tail:
    """With the `ages` of the peaks and those of the parts of the `exposure`, a slope is fitted too."""
    if ages is None:
        return _fitted(peaks, threshold, np.atleast_1d(np.sum(exposure)), has_shape, random, watched=np.zeros(1))
    own, watched = ages
    cells = np.unique(((watched - watched.min()) / np.ptp(watched) * _PARTS).astype(int), return_inverse=True)[1]
    totals = np.bincount(cells, exposure)
    return _fitted(peaks, threshold, totals, has_shape, random, own, np.bincount(cells, exposure * watched) / totals)


def _fitted(
    values: Array,
    anchor: float,
    exposure: Array,
    has_shape: bool,
    random: np.random.Generator,
    ages: Array | None = None,
    watched: Array | None = None,
) -> Tail:
    """In each exposure nothing else passed a level: a maximum itself, or the threshold at the age `watched`."""
    size, width = len(values), float(np.abs(values - anchor).mean())
    standard, is_maxima = (values - anchor) / width, watched is None
    duration = 1.0 if ages is None else float(ages.std()) or 1.0

    def reduced_at(levels: Array, when: Array | None, part: Array, shape: Array) -> Array:
        moved = levels if ages is None or when is None else levels - part[-1, :, None] * when / duration
        return _reduced(moved * np.exp(-part[0, :, None]), shape[:, None])

    def profile(points: Array) -> tuple[Array, Array]:
        """For columns of log scale, shape and slope: the log likelihood, and the log of the passes per count."""
        likelihoods, totals = [], []
        for part in np.array_split(points, min(points.shape[1], 1 + points.shape[1] * size // _CELLS), axis=1):
            shape = part[1] if has_shape else np.zeros(part.shape[1])
            reduced = reduced_at(standard, ages, part, shape)
            unpassed = reduced if watched is None else reduced_at(0 * watched, watched, part, shape)
            least = unpassed.min(1)
            passed = np.log(np.exp(least[:, None] - unpassed) @ exposure) - least
            found = -size * (part[0] + passed) - (1 + shape) * reduced.sum(1)
            likelihoods.append(np.where(np.isfinite(found) & (np.abs(shape) < SHAPE_LIMIT), found, -np.inf))
            totals.append(passed)
        return np.concatenate(likelihoods), np.concatenate(totals)

    from scipy.optimize import minimize

    starts = _starts(standard, has_shape)
    starts = starts if ages is None else np.vstack([starts, np.zeros(starts.shape[1])])
    start = starts[:, np.argmax(profile(starts)[0])]
    simplex = start + 0.02 * np.vstack([np.zeros(len(start)), np.eye(len(start))])
    found = minimize(  # type: ignore[call-overload]
        lambda point: -profile(point[:, None])[0][0] / size,
        start,
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-11, "maxiter": 2000},
    )
    if not found.success or found.x[0] < -7 or (has_shape and abs(found.x[1]) > 0.98 * SHAPE_LIMIT):
        if has_shape:
            raise UntrustedError(
                "the likelihood has no maximum with a shape from −1 to 1. Fit a Gumbel, or use more values."
            )
        raise UntrustedError("the likelihood has no maximum. Look for repeated or wrong values.")
    # For maxima, the prior that is flat in the location and the log of the scale makes a Gumbel's intervals exact.
    points = posterior.draws(lambda points: profile(points)[0] + is_maxima * points[0], found.x, size, random)
    distinct, places = np.unique(points, axis=1, return_inverse=True)
    counts = np.log(random.gamma(size, size=points.shape[1])) - profile(distinct)[1][places.ravel()]
    best = np.array([np.log(size) - profile(found.x[:, None])[1][0], *found.x])
    draws = np.vstack([counts, points])
    best[1] += np.log(width)
    draws[1] += np.log(width)
    if ages is None:
        return Tail(anchor, best, draws, 0.0, np.zeros(len(counts)))
    return Tail(anchor, best[:-1], draws[:-1], float(best[-1] * width / duration), draws[-1] * width / duration)


def _starts(standard: Array, has_shape: bool) -> Array:
    """A grid over all shapes, each with scales that keep every value in range, so that no optimum is overlooked."""
    steps = np.exp(np.linspace(-6, 3, 28))
    if not has_shape:
        return np.log(steps)[None]
    shapes = np.linspace(-0.9, 0.9, 19)[:, None]
    least = np.maximum(np.maximum(-shapes * standard.max(), -shapes * standard.min()), 0)
    return np.array([np.log(least + steps).ravel(), np.repeat(shapes, len(steps))])
