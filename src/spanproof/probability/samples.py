"""Samples of a material with their prior, and the law of one more value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from spanproof import errors
from spanproof.arrays import Array, listed
from spanproof.errors import InputError, at, shorten
from spanproof.probability import priors
from spanproof.probability.belief import Belief

MAX_SAMPLES = 200_000
_UNLIKELY = 0.025
_FEW_DOF = 8


def checked(samples: object, is_log: bool) -> tuple[float, ...]:
    if (values := listed(samples, MAX_SAMPLES)) is None:
        raise InputError(f"expected a list of numbers, like [31.2, 28.5]; got {shorten(repr(samples))}.")
    if len(values) > MAX_SAMPLES:
        raise InputError(f"there can be at most {MAX_SAMPLES}. Sum them up in a prior.")
    found = tuple(errors.number(x, i, low=-priors.LARGEST, high=priors.LARGEST) for i, x in enumerate(values))
    for index, value in enumerate(found):
        if is_log and value < priors.SMALLEST:
            raise InputError(f"a lognormal needs positive samples, got {value:g}.", (index,))
    return found


@dataclass(frozen=True)
class Samples:
    values: tuple[float, ...]
    prior: Belief
    is_log: bool
    note: str = ""

    @classmethod
    def of(cls, values: tuple[float, ...], prior: object, scatter: Mapping[str, object], dist: str, unit: str) -> Self:
        """`scatter` holds the std or the cov, if it is known."""
        is_log, note = dist == "lognormal", ""
        if isinstance(prior, Belief):
            belief = prior
        elif prior is None or (isinstance(prior, str) and prior.strip().lower() == "vague"):
            belief = priors.known_scatter(scatter, float(np.mean(values)), is_log) if scatter and values else Belief()
        elif isinstance(prior, str):
            if scatter:
                raise InputError("a named prior has its own scatter. Give only one of the two.", (next(iter(scatter)),))
            with at("prior"):
                belief, note = priors.named(prior, dist, unit)
        else:
            if scatter:
                priors.known_scatter(scatter, 1.0, is_log=False)  # so that a fault in it is not laid to the prior
            with at("prior"):
                belief = priors.from_table(prior, scatter, is_log)
        found = cls(values, belief, is_log, note)
        if not found.posterior.is_proper:
            cause = "it takes 2 samples, or 1 with a known cov, or a prior for the mean and the scatter"
            raise InputError(f"{cause}; got {len(values)}.", ("samples",))
        if not belief.dof and np.ptp(values) <= 1e-9 * np.abs(values).max():
            raise InputError("they are all the same, so they show no scatter. Give a cov or a prior.", ("samples",))
        return found

    @cached_property
    def _normal(self) -> Array:
        return np.log(self.values) if self.is_log else np.array(self.values)

    @cached_property
    def posterior(self) -> Belief:
        return self.prior.after(self._normal)

    @np.errstate(all="ignore")
    def parameters(self) -> dict[str, float]:
        """Of the predictive law, which with a known scatter is an ordinary normal or lognormal."""
        belief = self.posterior
        centre, scale = belief.mean, belief.scale
        if not self.is_log:
            law = {"mean": centre, "std": scale} if belief.knows_scatter else {"location": centre, "scale": scale}
        elif belief.knows_scatter:
            law = {"mean": self._own(centre + scale**2 / 2), "cov": float(np.sqrt(np.expm1(scale**2)))}
        else:
            law = {"median": self._own(centre), "log_scale": scale}
        count = {"samples": len(self.values)} if self.values else {}
        return law | ({} if belief.knows_scatter else {"dof": belief.dof}) | count

    @np.errstate(all="ignore")
    def cautions(self) -> list[str]:
        prior, posterior, found = self.prior, self.posterior, [self.note] if self.note else []
        if (chance := prior.chance_of_mean(self._normal)) < 2 * _UNLIKELY:
            found.append(
                f"The samples contradict the prior: they lie about {self._own(self._normal.mean()):.4g}, where it "
                f"expects {self._own(prior.mean):.4g} ({_odds(chance)}). Check the grade and the unit, or leave the "
                "prior out."
            )
        if (chance := prior.chance_of_scatter(self._normal)) < _UNLIKELY:
            found.append(
                f"The samples contradict the scatter that was assumed: theirs is "
                f"{self._normal.std(ddof=1) / prior.std:.3g} times as large ({_odds(chance)}), so the tails may be "
                "too light. Look for a wrong value or two materials, or let the samples alone give the scatter."
            )
        if posterior.dof < _FEW_DOF:
            sure = replace(posterior, n=math.inf, dof=math.inf)
            low, plain = (self._own(belief.quantile(0.001)) for belief in (posterior, sure))
            found.append(
                f"So little is known of the scatter (dof = {posterior.dof:g}) that this governs the tails: the 0.1 % "
                f"quantile is {low:.3g}, against {plain:.3g} if mean and scatter were sure. Take more samples, or give "
                "a prior."
            )
        return found

    def _own(self, value: float) -> float:
        return float(np.exp(value) if self.is_log else value)


def _odds(chance: float) -> str:
    return "p < 0.001" if chance < 0.001 else f"p = {chance:.2g}"
