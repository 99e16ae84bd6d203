"""A model's bias and scatter from paired results, by EN 1990, Annex D (D.8.2.2)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spanproof import errors
from spanproof.arrays import Array, listed
from spanproof.errors import InputError, shorten

FEWEST_PAIRS = 3
WIDEST_SCATTER = 5.0
"""Of the logarithms of the ratios. Beyond it the two lists cannot be of the same thing."""


@dataclass(frozen=True, kw_only=True)
class ModelError:
    """observed = bias × predicted × a lognormal error, whose coefficient of variation is `cov`."""

    bias: float
    cov: float
    count: int
    bias_error: float
    cov_error: float
    """Standard errors, to first order, for independent pairs."""

    def __str__(self) -> str:
        return (
            f"Bias {self.bias:.4g} ± {self.bias_error:.2g} and scatter {100 * self.cov:.3g} ± "
            f"{100 * self.cov_error:.2g} %, from {self.count} pairs (± one standard error)."
        )


def model_error(observed: Iterable[float], predicted: Iterable[float]) -> ModelError:
    """Compare a model's predictions with tests, or with a better model. The bias is the least-squares slope."""
    seen, expected = _results(observed, "observed"), _results(predicted, "predicted")
    if (count := len(seen)) != len(expected):
        raise InputError(f"there are {count} observed and {len(expected)} predicted values. Give them in pairs.")
    if count < FEWEST_PAIRS:
        raise InputError(f"a scatter needs at least {FEWEST_PAIRS} pairs, got {count}. Add results.")
    scatter = float(np.std(np.log(seen) - np.log(expected), ddof=1))
    if scatter > WIDEST_SCATTER:
        raise InputError("observed over predicted differs by orders of magnitude. Check the pairs' units and order.")
    weights = (expected / expected.max()) ** 2
    weights /= weights.sum()
    bias, cov = float(weights @ (seen / expected)), math.sqrt(math.expm1(scatter**2))
    slope = scatter * (1 + cov**2) / cov if cov else 1.0  # of cov against scatter
    return ModelError(
        bias=bias,
        cov=cov,
        count=count,
        bias_error=bias * cov * math.sqrt(weights @ weights),
        cov_error=slope * scatter / math.sqrt(2 * (count - 1)),
    )


def _results(values: object, name: str) -> Array:
    if (plain := listed(values)) is None:
        raise InputError(f"expected a list of numbers, got {shorten(repr(values))}.", (name,))
    results = [errors.number(value, name, index) for index, value in enumerate(plain)]
    for index, result in enumerate(results):
        if result <= 0:
            raise InputError(f"must be above 0, got {result:g}. Give sizes, without a sign.", (name, index))
    return np.array(results)
