"""Sampled lives of a structure: for each sample, its chance of reaching each year and of failing in it.

Given the lasting variables, years are independent, so survival is a product. One annual variable, the pivot, is
integrated exactly if the limit states are linear in it. So are its copies in like components, and any variable that
shares no way of failing with these. Other annual variables are drawn afresh for each earlier year, which keeps the
product unbiased, and by importance sampling for the year of failure. Without a service life there is one year, so any
variable that acts in no test or evidence may be the pivot.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from spanproof.arrays import Array, Numbers
from spanproof.assessment.timeline import WHICH, Timeline
from spanproof.formula.graph import Node, frontier, symbols
from spanproof.formula.program import Program
from spanproof.probability.families import log_phi
from spanproof.reliability.finding import Cloud
from spanproof.reliability.knowledge import CHANCE
from spanproof.reliability.pivot import Pivots
from spanproof.reliability.run import Run
from spanproof.reliability.sampling import by_replicate
from spanproof.reliability.scope import LOAD, TIME

_WHOLE_LIVES = 16384
_CACHED_NUMBERS = 2**17
"""Years are taken a few at a time, so that the arrays stay in the processor's cache."""


@dataclass(frozen=True)
class Lives:
    """The last axis of every array runs over the samples. Tests are not yet taken into account."""

    points: Array
    skipped: int
    """The number of early years left out of `reach` and `fail`, to save memory. `totals` has them all."""
    reach: Array
    """Weight times the chance of surviving the traffic of all earlier years; one row a year."""
    fail: Array
    """`reach` times the chance of failing in the year."""
    totals: Array
    """`summarised` of these two."""
    drawn: Array
    """The sum of each replicate's weights, before the evidence."""
    undefined: Array
    """The weight with which the life ends in an undefined margin."""
    test_inputs: Array
    """What a test's margin needs besides its load, by test, by draw (the failing year's, an earlier year's) and
    part."""


def summarised(enter: Array, fail: Array) -> Array:
    """For each of the two, and each row: the sum of every replicate, and then the largest term."""
    return np.array([np.column_stack([by_replicate(terms), terms.max(axis=1)]) for terms in (enter, fail)])


class Simulator:
    def __init__(self, timeline: Timeline, run: Run, years: int, hints: Array) -> None:
        """Only the first `years` are simulated. The pivot is the usable variable with most weight in the `hints`."""
        self.timeline, self.run, self.years = timeline, run, years
        self._key = int(run.rng.integers(2**63))
        self._integrated, self._pivots = self._choose_pivots(hints)
        self.has_pivot = bool(self._pivots)
        self.idle_rows = [row for row, node in enumerate(timeline.coordinates) if node in (CHANCE, *self._integrated)]
        """The coordinates that are integrated, so that their samples have no effect."""
        self._redrawn = len(timeline.annual) > len(self._integrated)
        self._parts = frontier([timeline.test, timeline.risk], [LOAD, TIME, WHICH])
        self._tests = {
            each: Program([each], [*self._parts, TIME, LOAD, WHICH]) for each in {timeline.test, timeline.risk}
        }
        self.test_draws = 1 + (not symbols([timeline.risk]).isdisjoint(timeline.annual))
        outputs = [pivot.outputs for pivot in self._pivots] or [[timeline.failure], [timeline.traffic]]
        steady = frontier([*self._parts, *outputs[0], *outputs[1]], [TIME, *timeline.annual])
        self._steady = Program(steady, timeline.coordinates)
        self._own, self._earlier = (Program([*self._parts, *out], [*steady, *timeline.annual, TIME]) for out in outputs)
        self._twice = self._redrawn or timeline.failure is not timeline.traffic
        self.is_opaque = any(each.is_opaque for each in (self._steady, self._own, self._earlier, *self._tests.values()))
        self.cost = years * (1 + self._twice)
        self.width = (
            2 * years + len(timeline.coordinates) + len(timeline.test_years) * self.test_draws * len(self._parts)
        )

    def _choose_pivots(self, hints: Array) -> tuple[list[Node], list[Pivots]]:
        """The coordinates to integrate, and how: for the failure asked about, and for that of the system."""
        line, tested = self.timeline, set(symbols([self.timeline.risk]))
        weight: dict[Node, float] = dict(zip(line.coordinates, np.abs(hints).sum(axis=0), strict=True))
        tested |= {CHANCE, *(line.knowledge.coordinates if line.knowledge else ())}
        usable = [node for node in (line.annual if line.case.service else line.coordinates) if node not in tested]
        heaviest = sorted(usable, key=lambda node: -weight[node])[:8]

        def serving(nodes: list[Node]) -> list[Pivots]:
            pivots = [p for root in (line.failure, line.traffic) if (p := Pivots.find(root, line.space, nodes))]
            return pivots if len(pivots) == 2 else []

        chosen, found = list[Node](), list[Pivots]()
        for node in heaviest:
            copies = next((each for each in line.model._scope.copies.values() if node.data[1] in each), [])
            others = [other for other in usable if other is not node and other.data[1] in copies]
            if chosen and not {node, *others}.isdisjoint(chosen):
                continue
            for more in ([node, *others], [node]) if others else ([node],):
                if pivots := serving([*chosen, *more]):
                    chosen, found = [*chosen, *more], pivots
                    break
        return chosen, found

    def chances(self, margins: Sequence[Node], year: int) -> Callable[[Array], Array] | None:
        """For points, each margin's chance of being below zero or undefined in a year, if the pivots serve them all."""
        line = self.timeline
        pivots = [Pivots.find(node, line.space, self._integrated) if self.has_pivot else None for node in margins]
        if self.has_pivot and None in pivots:
            return None
        outputs = [pivot.outputs if pivot else [node] for pivot, node in zip(pivots, margins, strict=True)]
        program = Program([node for each in outputs for node in each], [*line.coordinates, TIME])

        def of(points: Array) -> Array:
            values, rows = iter(program([*points, line.ages[year]])), np.empty((len(margins), points.shape[1]))
            for row, (pivot, each) in enumerate(zip(pivots, outputs, strict=True)):
                own = [next(values) for _ in each]
                rows[row] = pivot.chance(own) if pivot else np.logical_not(own[0] >= 0)
            return np.nan_to_num(rows, nan=1.0)

        return of

    def lives(self, cloud: Cloud, start: int) -> Lives:
        line, count, parts = self.timeline, cloud.size, len(self._parts)
        self.run.spend(count * self.cost)
        steady = self._steady(cloud.points)
        rng = np.random.default_rng([self._key, start, int(cloud.points[0, 0].view(np.uint64))])
        skipped = min(line.first_open, self.years - 1) if start >= _WHOLE_LIVES else 0
        kept, undefined = np.empty((2, self.years - skipped, count)), np.zeros(count)
        inputs = np.zeros((len(line.test_years), self.test_draws, parts, count))
        alive, totals, step = cloud.weights * line.weights(cloud.points), [], max(1, _CACHED_NUMBERS // count)
        for first, stop in pairwise([*range(0, skipped, step), *range(skipped, self.years, step), self.years]):
            ages, shape = line.ages[first:stop, None], (stop - first, count)
            reach, fail = kept[:, first - skipped : stop - skipped] if first >= skipped else np.empty((2, *shape))
            own = earlier = self._own([*steady, *cloud.points[line.lasting :], ages])
            chance = past = self._chance(0, own[parts:])
            if self._twice:
                drawn = [rng.standard_normal(shape) if self._redrawn else 0.0 for _ in line.annual]
                earlier = self._earlier([*steady, *drawn, ages])
                past = self._chance(1, earlier[parts:])
            for row, survival in enumerate(np.broadcast_to(np.fmax(1 - past, 0.0), shape)):
                reach[row], alive = alive, alive * survival
            np.multiply(reach, chance, out=fail)
            if np.isnan(np.max(chance)):
                broken = np.isnan(fail)
                fail[broken] = reach[broken]
                undefined += (reach * broken).sum(axis=0)
            totals.append(summarised(reach, fail))
            for test in (test for test, year in enumerate(line.test_years) if first <= year < stop):
                for draw, part in np.ndindex(self.test_draws, parts):
                    values = (own, earlier)[draw][part]
                    inputs[test, draw, part] = np.broadcast_to(values, shape)[line.test_years[test] - first]
        return Lives(
            cloud.points, skipped, kept[0], kept[1], np.hstack(totals), by_replicate(cloud.weights), undefined, inputs
        )

    def test_margins(self, inputs: Array, test: int, load: Numbers, for_risk: bool = False) -> Array:
        """From a test's inputs, one row a draw: first that of the failing year, last that of an earlier year."""
        self.run.spend(inputs.shape[0] * inputs.shape[2])
        line = self.timeline
        age, program = line.ages[line.test_years[test]], self._tests[line.risk if for_risk else line.test]
        [margins] = program([*inputs.transpose(1, 0, 2), age, np.float64(load), np.float64(test)])
        return np.broadcast_to(margins, (inputs.shape[0], inputs.shape[2]))

    def mean_failure(self, failures: Cloud, year: int) -> Array:
        """The mean of the failed samples, with the pivot's mean over the values at which it fails."""
        mean = failures.mean
        if self._pivots:
            values = self._outputs(failures.points, self.timeline.ages[year])
            pivots, chance = self._pivots[0], self._chance(0, values)
            for pivot, (below, above) in zip(pivots.each, pivots.tails(values), strict=True):
                with np.errstate(all="ignore"):
                    others_hold = np.clip((1 - chance) / (1 - below - above), 0, 1) if len(pivots.each) > 1 else 1.0
                    own = (np.exp(log_phi(ndtri(above))) - np.exp(log_phi(ndtri(below)))) * others_hold / chance
                row = self.timeline.coordinates.index(pivot.coordinate)
                mean[row] = (np.nan_to_num(own) * failures.weights).sum() / failures.weights.sum()
        return mean

    def undefined_year(self, point: Array) -> int:
        values = self._outputs(point, self.timeline.ages[: self.years])
        return int(np.isnan(np.broadcast_to(self._chance(0, values), self.years)).argmax())

    def _outputs(self, points: Array, ages: Numbers) -> list[Numbers]:
        return self._own([*self._steady(points), *points[self.timeline.lasting :], ages])[len(self._parts) :]

    def _chance(self, which: int, values: Sequence[Numbers]) -> Numbers:
        if not self._pivots:
            return np.where(np.isnan(values[0]), np.nan, values[0] < 0)
        return self._pivots[which].chance(values)
