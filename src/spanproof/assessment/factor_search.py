"""The search for partial factors: β is linearised, the best factors for that are found, and so on until they rest.

Factors are searched in logarithms, which keeps them positive and makes their steps comparable.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.design import STEP, Response, in_words
from spanproof.errors import InputError, UntrustedError

_ROUNDS = 25
_REACH = math.log(2)
_NUDGE = 1e-5
_COLLINEAR = 2e-3
_MARGIN = 2
"""Standard errors by which a least factor is kept to the safe side."""


@dataclass(frozen=True)
class Fit:
    """All situations' responses near one set of factors."""

    names: Sequence[str]
    responses: Sequence[Response]
    weights: Array
    target: float

    @property
    def errors(self) -> Array:
        return np.array([response.error for response in self.responses])

    def surplus(self, logs: Array) -> Array:
        factors = np.exp(logs)
        return np.array([response.beta_at(factors) - self.target for response in self.responses])

    def misfit(self, logs: Array) -> float:
        value = float(self.weights @ self.surplus(logs) ** 2)
        return value if math.isfinite(value) else 1e30

    def label(self, logs: Array) -> str:
        return in_words(dict(zip(self.names, np.exp(logs), strict=True)))

    def slopes(self, logs: Array, nudge: float = _NUDGE) -> tuple[Array, Array]:
        """Of β, by situation and factor; and what one standard error of each sampled slope adds to a row of them."""
        rows, noise = [], []
        for weight, response in zip(self.weights, self.responses, strict=True):
            moved = [response.changes(np.exp(logs + step)) for step in nudge * np.eye(len(logs))]
            rates = (np.array(moved) - response.changes(np.exp(logs))) / nudge
            rows.append(rates @ response.slopes)
            noise.append(
                np.pad(rates * response.slope_errors * (weight > 0), ((0, 0), (0, self._levers - len(rates.T))))
            )
        return np.array(rows), np.array(noise)

    @property
    def _levers(self) -> int:
        return max(len(response.slopes) for response in self.responses)

    def ambiguity(self, logs: Array) -> str | None:
        """Why the situations do not fix the factors. Both sides are tried, since a kink may have a flat one."""
        root, names = np.sqrt(self.weights), np.array(self.names)
        for nudge in (_NUDGE, -_NUDGE):
            slopes, noise = self.slopes(logs, nudge)
            slopes, noise = root[:, None] * slopes, root[:, None, None] * noise
            sizes = np.linalg.norm(slopes, axis=0)
            if idle := list(names[~(sizes > 3 * np.sqrt((noise**2).sum(axis=(0, 2))) + 1e-4)]):
                return f"{_listed(idle)} {'has' if len(idle) == 1 else 'have'} no effect on β that can be measured"
            _, strengths, directions = np.linalg.svd(slopes / sizes)
            blur = np.sqrt((np.einsum("df,sfl->dsl", directions / sizes, noise) ** 2).sum(axis=(1, 2)))
            weak = directions[strengths <= np.maximum(3 * blur, _COLLINEAR)]
            if len(weak):
                tied = list(names[np.linalg.norm(weak, axis=0) > 0.05])
                return f"{_listed(tied)} cannot be told apart, as a change in one is made up for by the rest"
        return None


@dataclass(frozen=True)
class Found:
    factors: Array
    errors: Array
    fit: Fit
    warnings: tuple[str, ...]


def search(fit_at: Callable[[Array], Fit], start: Array, at_least: bool) -> Found:
    logs, reach = np.log(start), _REACH
    last = moved = np.zeros(len(start))
    for turn in range(_ROUNDS):
        fit = fit_at(np.exp(logs))
        if turn == 0:
            _vet_start(fit, logs, at_least)
        best, *rivals = [_least(fit, logs, reach)] if at_least else _closest(fit, logs, reach)
        step, shift = best - logs, np.abs(fit.surplus(best) - fit.surplus(logs))
        is_still = np.all(shift <= 1e-4 + 5 * fit.errors.max())
        if is_still and (reason := fit.ambiguity(best)):
            raise UntrustedError(
                f"the search came to {fit.label(best)}, where {reason}. The target may be out of reach or met "
                "regardless, as when another load combination governs. Calibrate other factors."
            )
        if is_still and np.abs(step).max() < 0.99 * reach:
            return _found(fit, best, rivals, at_least)
        if step @ last < 0 and np.abs(step).max() > reach / 2:
            reach /= 2
        elif step @ last < -0.5 * (last @ last):  # swinging across a bend: go to where, by the secant, the step is 0
            best = logs - moved * (step @ last) / (step @ last - last @ last)
        logs, last, moved = best, step, best - logs
    raise UntrustedError(
        f"the factors did not settle in {_ROUNDS} rounds; the last were {fit.label(logs)}. Check that the target can "
        "be reached, calibrate fewer factors, or ask for a smaller cov."
    )


def _vet_start(fit: Fit, logs: Array, at_least: bool) -> None:
    if reason := fit.ambiguity(logs):
        raise InputError(
            f"at {fit.label(logs)}, {reason}. Leave a factor out, add situations in which it acts on its own, or "
            "start from other values.",
            ("factors",),
        )
    if at_least and fit.slopes(logs)[0].max() <= 0:
        raise InputError(
            f"β falls as {fit.names[0]} grows, so it has no least value. State the design with its reciprocal.",
            ("factors",),
        )


def _closest(fit: Fit, logs: Array, reach: float) -> list[Array]:
    """The minima that sampling cannot rank, nearest first. Kinks make local minima, hence the several starts."""
    from scipy.optimize import least_squares, minimize

    count, root, bounds = len(logs), np.sqrt(fit.weights), (logs - reach, logs + reach)

    def residuals(point: Array) -> Array:
        finite: Array = np.nan_to_num(root * fit.surplus(point), nan=1e6, posinf=1e6, neginf=-1e6)
        return finite

    def descend(start: Array) -> Array:
        point: Array = least_squares(residuals, start, bounds=bounds, max_nfev=60).x
        return point

    def polish(start: Array) -> Array:
        """Gauss–Newton steps stall on a kink, along which a simplex can still move."""
        simplex = np.vstack([start, start - 0.01 * reach * np.diag(np.where(start > logs, 1, -1))])
        options: Any = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-14, "maxfev": 400 * count}
        limits = list(zip(*bounds, strict=True))
        point: Array = minimize(fit.misfit, start, method="Nelder-Mead", bounds=limits, options=options).x
        return point

    offsets = np.vstack([np.zeros(count), *(size * np.eye(count) for size in (0.3, -0.3, 0.8, -0.8))])
    ends = {tuple(np.round(end, 3)): end for end in map(descend, logs + reach * offsets)}
    minima = [polish(end) for end in ends.values()]
    best = min(minima, key=fit.misfit)

    def ties(other: Array) -> bool:
        error = 2 * np.linalg.norm(fit.weights * fit.errors * (fit.surplus(other) - fit.surplus(best)))
        return bool(fit.misfit(other) - fit.misfit(best) <= 3 * error + 1e-12)

    return sorted(filter(ties, minima), key=lambda other: float(np.linalg.norm(other - logs)))


def _least(fit: Fit, logs: Array, reach: float) -> Array:
    """The least factor within reach that serves all situations, or else the end of the reach towards one."""

    def spare(value: float) -> Array:
        surplus: Array = fit.surplus(np.array([value])) - _MARGIN * fit.errors
        return surplus

    grid = logs[0] + reach * np.linspace(-1, 1, 65)
    worst = np.nan_to_num([spare(value).min() for value in grid], nan=-np.inf)
    if worst.max() < 0:
        if worst[-1] <= worst[-2]:
            short = fit.responses[int(spare(grid[-1]).argmin())]
            raise UntrustedError(
                f"β = {short.beta:.2f} at {short.design.label(np.exp(logs))}, and it stops rising short of the target "
                f"by {fit.label(logs + reach)}. Calibrate another factor, or start from a larger value."
            )
        return logs + reach
    first = int((worst >= 0).argmax())
    low, high = grid[max(first - 1, 0)], grid[first]
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if spare(middle).min() >= 0 else (middle, high)
    return np.array([high])


def _found(fit: Fit, logs: Array, rivals: Sequence[Array], at_least: bool) -> Found:
    """With the errors of the sampled β and of its slopes carried through to the factors, to first order."""
    surplus, sides = fit.surplus(logs), [fit.slopes(logs, nudge) for nudge in (_NUDGE, -_NUDGE)]
    if at_least:
        governing = int((surplus - _MARGIN * fit.errors).argmin())
        errors = fit.errors[governing] / np.abs(sides[1][0][governing])
    else:
        errors = np.max([_propagated(fit, surplus, *side) for side in sides], axis=0)
    warnings = [
        f"{fit.label(other)} would fit as well, within the sampling error. The stated errors do not cover that choice."
        for other in rivals
        if np.any(np.abs(other - logs) > 3 * errors + 2e-3)
    ][:1]
    if any(response.has_kink for response in fit.responses):
        warnings.append(
            f"β bends sharply near these factors, so they may be off by {100 * STEP:g} % or more beyond their stated "
            "errors. If that is the design equation's doing, state it as a formula of constants alone."
        )
    return Found(np.exp(logs), errors * np.exp(logs), fit, tuple(warnings))


def _propagated(fit: Fit, surplus: Array, slopes: Array, noise: Array) -> Array:
    inverse = np.linalg.inv(slopes.T @ (fit.weights[:, None] * slopes))
    by_beta = inverse @ slopes.T * fit.weights * fit.errors
    by_slope = np.einsum("gf,sfl,s->gsl", inverse, noise, fit.weights * surplus)
    errors: Array = np.sqrt((by_beta**2).sum(axis=1) + (by_slope**2).sum(axis=(1, 2)))
    return errors


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
