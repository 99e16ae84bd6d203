"""The ways in which one test can end, given all that came before it, and the odds between them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.goal import Goal
from spanproof.assessment.ledger import Question
from spanproof.assessment.study import Study
from spanproof.assessment.sums import terms
from spanproof.assessment.timeline import Loads, Timeline
from spanproof.errors import UntrustedError
from spanproof.formula.graph import Node, constant, fold, substitute, symbol, walk
from spanproof.formula.program import Program
from spanproof.probability.sobol import REPLICATES
from spanproof.reliability.event import Event, typical_size
from spanproof.reliability.explore import explore
from spanproof.reliability.finding import Cloud, Probability, bounded, in_words, opposite, sampled
from spanproof.reliability.mixture import Mixture, Part
from spanproof.reliability.run import Run
from spanproof.reliability.sampling import Sampler, by_replicate, relative_error, shortfall_of
from spanproof.reliability.scope import LOAD
from spanproof.reliability.system import TINY
from spanproof.reliability.vetting import WORST_COV

Odds = tuple[Collection[int], Collection[int]]
"""Asks for the probability of one of the first endings, given one of these or of the second."""

_MOMENTARY = symbol("momentary load")
_LEAST = 1e-12
"""A smaller probability is not pursued, and no bound is tighter."""
_PATIENCE, _KEPT, _LIMIT = 2**16, 2**16, 2**21


def at_load(node: Node, load: float) -> Node:
    """One of a `Loading`'s graphs, at a momentary load."""
    return substitute([node], {_MOMENTARY: constant(load)})[0]


class Loading:
    """One test on its way up. Its coordinates are the timeline's, and then those that only the `watched` graph uses."""

    def __init__(self, line: Timeline, loads: Loads, test: int, run: Run, watched: Node | None = None) -> None:
        self.line, self.run, self.stage, self.load = line, run, line.years + test, float(loads[test])
        self.loads = (*loads[: test + 1], *[0.0] * (len(loads) - test - 1))
        graphs = substitute([line.risk, watched or line.risk], {LOAD: _MOMENTARY})
        self.margin, self.watched = (line.at(graph, self.stage, self.load) for graph in graphs)
        own = [node for node in walk([self.watched]) if node.op == "symbol" and node is not _MOMENTARY]
        self.coordinates = list(dict.fromkeys([*line.coordinates, *own]))

    def function(self, node: Node) -> Callable[[Array, Array | float], Array]:
        """Of points and the momentary load."""
        program = Program([node], [*self.coordinates, _MOMENTARY])

        def values(points: Array, load: Array | float) -> Array:
            self.run.spend(points.shape[1])
            return np.broadcast_to(program([*points, np.asarray(load, float)])[0], points.shape[1])

        return values

    def size_of(self, node: Node) -> float:
        points = np.random.default_rng(0).standard_normal((len(self.coordinates), 16))
        return typical_size(self.function(node)(points, self.load))

    def chances(
        self, ending: Callable[[Array], Array], asked: Sequence[Odds], regions: Sequence[Sequence[Node]]
    ) -> tuple[list[Probability], Cloud]:
        """The odds asked for, and a sample of the structures that enter the test.

        `ending` numbers each point's ending. The `regions`, each where some margins are all negative, only say where
        to look for the rare ones.
        """
        line, run = self.line, self.run
        study = Study(line, [Question(self.loads, [self.stage])], Goal(None, line.year_of(self.stage)), run)
        sampler = Sampler(self._mixture(study.mixture, regions), lambda: _Tally(self, study, ending, asked), run)
        sampler.adapt(rounds=6)
        tally = sampler.converge()
        if not tally.sums.any():
            raise UntrustedError(f"no sampled structure reaches the test, so {line.name_of(self.stage)} is not known.")
        return [tally.chance(odds) for odds in asked], tally.kept[0].cloud[:4096]

    def compare(self, risk: Probability, known: Probability) -> None:
        """The `risk` under the full load, from this sample, must bear out the one that is `known` already."""
        if risk.pf and known.pf and known.cov and max(risk.pf, known.pf) > _LEAST:
            allowed = 5 * np.hypot(risk.cov or 0.0, known.cov) + 0.02
            if abs(np.log(risk.pf / known.pf)) > allowed:
                self.run.warn(
                    f"Do not rely on the figures for the steps or the stop criterion: their sample puts "
                    f"{self.line.name_of(self.stage)} at {in_words(risk)}, against {in_words(known)}."
                )

    def _mixture(self, known: Mixture, regions: Sequence[Sequence[Node]]) -> Mixture:
        line, dimension = self.line, len(self.coordinates)
        more = dimension - known.dimension
        parts = [
            replace(part, mean=np.pad(part.mean, (0, more)), axes=np.pad(part.axes, ((0, more), (0, 0))))
            for part in known.parts
        ]
        earlier = [stage for stage in line.order(self.loads) if line.years <= stage < self.stage]
        survived = [-line.survived(stage, self.loads) - TINY for stage in earlier]
        survived += [-margin - TINY for margin in line.evidence]
        seeds = [np.pad(line.centre, (0, more))]
        for region in regions:
            root = fold("max", [node / self.size_of(node) for node in (*region, *survived)])
            event = Event(root, self.coordinates, self.run, split=not (earlier and line.case.service))
            survey = explore(event, scouts=1024, thorough=False)
            for seed in survey.design_points or survey.witnesses[-32::8]:
                if np.linalg.norm(np.array(seeds) - seed, axis=1).min() > 0.4:
                    seeds.append(seed)
        mixture = Mixture(dimension, parts, known.shares)
        return mixture.including([Part.round(seed) for seed in seeds], [0.7 / len(seeds)] * len(seeds))


@dataclass(frozen=True)
class _Block:
    cloud: Cloud
    """Weighted by the chance of entering the test."""
    endings: Array


class _Tally:
    def __init__(self, loading: Loading, study: Study, ending: Callable[[Array], Array], asked: Sequence[Odds]) -> None:
        self._loading, self._simulator, self._ending, self._asked = loading, study.simulator, ending, asked
        self.count, self.limit, self.block = 0, min(study.ledger.limit, _LIMIT), study.ledger.block
        self.cost, self.threaded = study.ledger.cost + len(asked), False
        kinds = 1 + max(kind for odds in asked for side in odds for kind in side)
        self.sums, self._largest = np.zeros((kinds, REPLICATES)), np.zeros(kinds)
        self.kept: list[_Block] = []

    def evaluate(self, cloud: Cloud, start: int) -> _Block:
        loading, line = self._loading, self._loading.line
        lives = self._simulator.lives(Cloud(cloud.points[: len(line.coordinates)], cloud.weights), start)
        [part] = terms(self._simulator, lives, loading.loads, np.arange(line.stages) == loading.stage)
        return _Block(Cloud(cloud.points, part.enter[0]), self._ending(cloud.points))

    def add(self, block: _Block) -> None:
        weights = block.cloud.weights * (block.endings == np.arange(len(self.sums))[:, None])
        self.sums += by_replicate(weights)
        self._largest = np.maximum(self._largest, weights.max(axis=1))
        self.kept += [block] * (self.count < _KEPT)
        self.count += block.cloud.size

    def _rarer(self, odds: Odds) -> tuple[list[int], list[int], float, float]:
        """The rarer side and the other, the share of the rarer, and its cov, which is infinite if it was never seen."""
        rare, usual = sorted(map(list, odds), key=lambda side: self.sums[side].sum())
        few, many = self.sums[rare].sum(axis=0), self.sums[usual].sum(axis=0)
        if not few.sum() > 1e-280:
            return rare, usual, 0.0, np.inf
        share = few.sum() / (few + many).sum()
        largest = (1 - share) * max(self._largest[rare].max() / few.sum(), self._largest[usual].max() / many.sum())
        return rare, usual, share, float(relative_error((few - share * (few + many)) / few.sum(), largest))

    def chance(self, odds: Odds) -> Probability:
        """A figure too rough to be called a number is given as a bound."""
        rare, usual, share, cov = self._rarer(odds)
        if not (total := self.sums[usual].sum()):
            return bounded(1.0)
        found = sampled(share, cov, REPLICATES - 1) if share else bounded(3 * self._largest[usual].max() / total)
        if cov > max(WORST_COV, 1.5 * self._loading.run.cov):
            found = bounded(max((found.pf_interval or (0, 1))[1], _LEAST))
        return found if rare == list(odds[0]) else opposite(found)

    def shortfall(self) -> float:
        needs = [
            float(shortfall_of(share, cov, self._loading.run.cov)) if share else min(_PATIENCE / self.count, 4.0)
            for _, _, share, cov in map(self._rarer, self._asked)
            if not 0 < share < _LEAST
        ]
        return max(needs, default=0.0)

    def target(self) -> tuple[Cloud, float]:
        totals, emphasis, least = self.sums.sum(axis=1), np.zeros(len(self.sums)), 1.0
        for rare, usual, share, _ in map(self._rarer, self._asked):
            for side in (rare, usual) if share >= _LEAST else (usual,):
                if total := totals[side].sum():
                    emphasis[side], least = np.maximum(emphasis[side], 1 / total), min(least, total / self.count)
        clouds = [Cloud(each.cloud.points, each.cloud.weights * emphasis[each.endings]) for each in self.kept]
        return Cloud.joined(clouds), 1e-3 * least
