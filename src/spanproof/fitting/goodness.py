"""How well a law fits: a test that weights the upper tail, and the points of a probability plot."""

from collections.abc import Callable

import numpy as np
from scipy import special as sc

from spanproof.arrays import Array, Numbers
from spanproof.errors import Critical
from spanproof.fitting.result import Goodness, PlotPoint

LEVEL = 0.01
"""A fit is called poor if either of two chances is below this."""
_CELLS, _TRIALS, _ENDS = 200, 4000, 100


def goodness(
    values: Array,
    chances: Array,
    largest_chance: float,
    quantile: Callable[[Array, Numbers], Numbers],
    best: Array,
    random: np.random.Generator,
) -> Goodness:
    """`chances` are those of not exceeding each value, by the fit."""
    size, ranked = len(values), np.clip(np.sort(chances), 0, 1 - 1e-16)
    weights = 2 - (2 * np.arange(size) + 1) / size
    statistic = float(size / 2 - 2 * ranked.sum() - weights @ np.log1p(-ranked))
    p_value = float((1 + (_by_chance(quantile, best, random) >= statistic).sum()) / (1 + _TRIALS))
    return Goodness(
        statistic=statistic,
        p_value=p_value,
        largest=float(values.max()),
        largest_chance=largest_chance,
        is_poor=min(p_value, largest_chance) < LEVEL,
    )


def _by_chance(quantile: Callable[[Array, Numbers], Numbers], best: Array, random: np.random.Generator) -> Array:
    """The statistic in large samples from the law itself, less what fitting the parameters absorbs (Durbin 1973)."""
    edges, step = np.arange(1, _CELLS) / _CELLS, 1e-4
    slope = quantile(best, edges + step) - quantile(best, edges - step)
    shifts = [(quantile(best + h, edges) - quantile(best - h, edges)) / slope for h in step * np.eye(len(best))]
    absorbed = np.linalg.qr(np.column_stack([np.ones(_CELLS), *np.diff(shifts, prepend=0, append=0)]))[0]
    noise = random.standard_normal((_TRIALS, _CELLS))
    process = np.cumsum(noise - noise @ absorbed @ absorbed.T, axis=1)[:, :-1]
    found: Array = process**2 @ (1 / (1 - edges)) / _CELLS**2
    return found


def plot(values: Array, quantile: Callable[[Array], Numbers]) -> tuple[PlotPoint, ...]:
    """Each value at the median probability of its rank. Of a long record, both ends are kept and the middle thinned."""
    size = len(values)
    ends = np.arange(min(size, _ENDS))
    spaced = np.geomspace(1, size, _ENDS).astype(int) - 1
    ranks = np.unique(np.concatenate([ends[: _ENDS // 5], size - 1 - ends, spaced, size - 1 - spaced]))
    ranks = np.arange(size) if size <= 3 * _ENDS else ranks
    middle, low, high = (sc.betaincinv(ranks + 1, size - ranks, share) for share in (0.5, 0.025, 0.975))
    rows = np.column_stack([middle, np.sort(values)[ranks], quantile(middle), quantile(low), quantile(high)])
    return tuple(PlotPoint(probability=p, observed=x, fitted=f, low=a, high=b) for p, x, f, a, b in rows.tolist())


def complaints(found: Goodness, fitted_to: str, remedy: str) -> list[str]:
    warnings = []
    if found.p_value < LEVEL:
        warnings.append(
            f"The fit to the {fitted_to} is poor ({p_text(found.p_value)}), so neither its tail nor its intervals "
            f"can be relied on. Look at the probability plot. {remedy}"
        )
    if found.largest_chance < LEVEL:
        warnings.append(
            Critical(
                f"The largest of the {fitted_to}, {found.largest:.5g}, is higher than the fit can explain "
                f"({p_text(found.largest_chance)}). Unless that value is wrong, the fit understates the upper tail."
            )
        )
    return warnings


def p_text(chance: float) -> str:
    return "p < 0.001" if chance < 0.001 else f"p = {chance:.2g}"
