"""From sampled lives and the tests' loads to each stage's conditional probability, with its error."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.lives import Lives, Simulator, summarised
from spanproof.assessment.timeline import Loads
from spanproof.probability.sobol import REPLICATES
from spanproof.reliability.finding import Probability, bounded, opposite, sampled
from spanproof.reliability.sampling import relative_error, replicate_sizes


@dataclass(frozen=True)
class Terms:
    """Each sample's part in entering some stages and in failing there; one row a stage, but for skipped years."""

    stages: Array
    enter: Array
    fail: Array
    undefined: Array | float = 0.0
    totals: Array | None = None


def terms(simulator: Simulator, lives: Lives, loads: Loads, wanted: Array) -> Iterator[Terms]:
    """The terms of the `wanted` stages (a mask), a test or a run of years at a time."""
    line = simulator.timeline
    made = [
        (line.test_years[test], test)
        for test, load in enumerate(loads)
        if load and line.test_years[test] < simulator.years
    ]
    starts = sorted({0, *(year for year, _ in made)})
    passed: Array | None = None

    def years(start: int, stop: int, mask: Array | None) -> Iterator[Terms]:
        chosen = start + np.flatnonzero(wanted[start:stop])
        if len(chosen):
            held = chosen[chosen >= lives.skipped] - lives.skipped
            rows = slice(held[0], held[-1] + 1) if len(held) and len(held) == held[-1] + 1 - held[0] else held
            enter, fail = lives.reach[rows], lives.fail[rows]
            yield (
                Terms(chosen, enter, fail, 0.0, lives.totals[:, chosen])
                if mask is None
                else Terms(chosen, enter * mask, fail * mask)
            )

    for start, stop in zip(starts, [*starts[1:], simulator.years], strict=True):
        now = passed
        for test in (test for year, test in made if year == start):
            margins = simulator.test_margins(lives.test_inputs[test], test, loads[test])
            survived, enter = margins >= 0, lives.reach[start - lives.skipped] * (1.0 if now is None else now)
            if wanted[stage := line.years + test]:
                if line.risk is not line.test:
                    margins = simulator.test_margins(lives.test_inputs[test][:1], test, loads[test], for_risk=True)
                fails = enter * ~(margins[0] >= 0)
                yield Terms(np.array([stage]), enter[None], fails[None], enter * np.isnan(margins[0]))
            now = survived[0] if now is None else now & survived[0]
            passed = survived[-1] if passed is None else passed & survived[-1]
        yield from years(start, start + 1, now)
        yield from years(start + 1, stop, passed)


def entering(enter: Array, fail: Array, weights: Array | float, count: Array | float) -> Array:
    """The sums for entering stages. Where most lives do, it is more precise to subtract those that do not."""
    most = (enter.sum(axis=-1, keepdims=True) > 0.5 * np.sum(count)) & (
        2 * fail.sum(axis=-1, keepdims=True) < enter.sum(axis=-1, keepdims=True)
    )
    corrected: Array = enter + most * (count - weights)
    return corrected


class Sums:
    """Sums by stage and replicate, for one set of loads."""

    def __init__(self, simulator: Simulator, loads: Loads, wanted: Array) -> None:
        self._simulator, self.loads, self.wanted = simulator, loads, wanted
        stages = simulator.timeline.stages
        self.count = 0
        self._weights = np.zeros(REPLICATES)
        self._sums, self._largest = np.zeros((2, stages, REPLICATES)), np.zeros((2, stages))
        self.undefined = 0.0
        self.offender: tuple[float, Array] | None = None

    def add(self, lives: Lives) -> None:
        self.count += lives.points.shape[1]
        self._weights += lives.drawn
        undefined = lives.undefined
        for part in terms(self._simulator, lives, self.loads, self.wanted):
            rows = part.stages
            totals = summarised(part.enter, part.fail) if part.totals is None else part.totals
            self._sums[:, rows] += totals[..., :-1]
            self._largest[:, rows] = np.maximum(self._largest[:, rows], totals[..., -1])
            undefined = undefined + part.undefined
        if undefined.any():
            self.undefined += float(undefined.sum())
            squares = np.where(undefined > 0, (lives.points**2).sum(axis=0), np.inf)
            if self.offender is None or squares.min() < self.offender[0]:
                self.offender = squares.min(), lives.points[:, squares.argmin()].copy()

    def rates(self) -> Rates:
        (enter, fail), (largest_enter, largest_fail) = self._sums, self._largest
        enter = entering(enter, fail, self._weights, replicate_sizes(self.count))
        entered, failed = enter.sum(axis=1), fail.sum(axis=1)
        with np.errstate(all="ignore"):
            hazards = np.where(entered > 0, np.minimum(failed / entered, 1.0), 0.0)
            hazards[hazards < 1e-290] = 0.0
            rarer = np.minimum(failed, entered - failed)
            residuals = (fail - hazards[:, None] * enter) / rarer[:, None]
            largest = np.where(hazards > 0.5, largest_enter, largest_fail) / rarer
            covs = np.where((hazards > 0) & (hazards < 1), relative_error(residuals, largest), np.inf)
            bounds = np.where(hazards > 0, 3 * largest_enter, 3 * 12.0) / entered
        return Rates(hazards, covs, entered / self.count, np.minimum(np.nan_to_num(bounds, nan=1.0), 1.0), self.count)


@dataclass(frozen=True)
class Rates:
    """By stage. `covs` is that of the rarer outcome, and infinite if one outcome was never seen."""

    hazards: Array
    covs: Array
    entered: Array
    bounds: Array
    """On the outcome that was never seen. No weight exceeds 12, as the prior has a twelfth or more of the mixture."""
    count: int

    def probability(self, stage: int) -> Probability:
        hazard, cov, dof = self.hazards[stage], self.covs[stage], min(REPLICATES, self.count) - 1
        rarer = sampled(min(hazard, 1 - hazard), cov, dof) if np.isfinite(cov) else bounded(self.bounds[stage])
        return opposite(rarer) if hazard > 0.5 else rarer
