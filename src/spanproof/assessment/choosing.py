"""The best action for any weights on one sample of lives, quickly enough to be sought for thousands of outcomes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.costs import STOPS
from spanproof.assessment.lives import Lives, Simulator
from spanproof.assessment.options import Pricer
from spanproof.assessment.planning import LEAST_SURVIVAL, narrowed
from spanproof.assessment.tree import WORKS, Action, Prospect, Step, expected
from spanproof.errors import at

_RUNGS, _OCTAVES, _HALVINGS = 256, 40, 22


@dataclass(frozen=True)
class Choice:
    action: Action
    cost: float
    test_cost: float = 0.0
    load: float = 0.0
    needs_no_test: bool = False


class _Ladder:
    """One test's loads, and how many of them each life survives. What fails under a load fails under a higher one.

    A `place` on the ladder may lie between two rungs. At 0 the test is not made.
    """

    def __init__(self, simulator: Simulator, lives: Lives, pricer: Pricer, tops: dict[int, float], test: int) -> None:
        inputs, given = lives.test_inputs[test], simulator.timeline.case._tests[test].load or 0.0
        top = max(tops[test], 1.01 * given)
        strengths = np.array([_strengths(simulator, inputs[[draw]], test, top) for draw in range(len(inputs))])
        self.year = simulator.timeline.test_years[test] - simulator.timeline.first
        self.loads = np.unique([0.0, *np.quantile(strengths[0], np.linspace(0, 1, _RUNGS)), given])
        few = self.loads[[*range(0, len(self.loads), 8), -1]]
        self.fees = np.interp(self.loads, few, [pricer.costs.at(load)["test"] for load in few])
        """The cost of the test, nearly enough to seek the cheapest load."""
        self._counts = np.searchsorted(self.loads, strengths, "right")
        counts = [*self._counts]
        if simulator.timeline.risk is not simulator.timeline.test:
            counts += [np.searchsorted(self.loads, _strengths(simulator, inputs[:1], test, top, True), "right")]
        self._orders = np.argsort(counts, axis=1)
        self._starts = [np.searchsorted(np.sort(row), np.arange(1, len(self.loads) + 2)) for row in counts]

    def place_of(self, load: float) -> float:
        return float(np.interp(load, self.loads, np.arange(len(self.loads))))

    def passing(self, place: float) -> Array:
        shares: Array = np.clip(self._counts - place, 0.0, 1.0)
        return shares

    def table(self, rows: Array, now: Array, passed: Array) -> Array:
        """By rung: the weights that enter each year and that fail in it, if the test is passed.

        The third row has the weights that pass it by the margin for its risk.
        """
        from scipy.sparse import csr_array

        def summed(draw: int, weights: Array) -> Array:
            order = self._orders[draw]
            grouped = csr_array((weights[order], order, self._starts[draw]), shape=(len(self.loads), len(rows))) @ rows
            sums: Array = np.cumsum(grouped[::-1], axis=0)[::-1].reshape(len(self.loads), 2, -1)
            return sums

        draws = len(self._counts)
        table = summed(draws - 1, passed)
        if draws > 1:
            table[..., self.year] = summed(0, now)[..., self.year]
        return np.hstack([table, (summed(draws, now) if len(self._orders) > draws else table)[:, :1]])


def _strengths(simulator: Simulator, inputs: Array, test: int, top: float, for_risk: bool = False) -> Array:
    """The highest load, up to `top`, that each life survives."""
    low, high = np.full(inputs.shape[-1], -float(_OCTAVES)), np.zeros(inputs.shape[-1])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        holds = simulator.test_margins(inputs, test, top * 2**middle, for_risk)[0] >= 0
        low, high = np.where(holds, middle, low), np.where(holds, high, middle)
    return np.where(low > -_OCTAVES, top * 2**low, 0.0)


def _between(table: Array, place: float) -> Array:
    rung = min(int(place), len(table) - 1)
    row: Array = table[rung] + (place - rung) * (table[min(rung + 1, len(table) - 1)] - table[rung])
    return row


def _hazards(sums: Array) -> Array:
    enter, fail = sums[..., 0, :], sums[..., 1, :]
    hazards: Array = np.minimum(np.divide(fail, enter, out=np.ones_like(fail), where=enter > 0), 1.0)
    return hazards


def _prospect(hazards: Array, made: Sequence[tuple[int, Step]]) -> Prospect:
    return Prospect(hazards, np.zeros_like(hazards), made)


class Chooser:
    """Years count from the one assessed. `tops` has the highest load to be tried in each test that is yet to be made.

    Those with a load of 0 are no part of the case's plan, but offer their years to a single test.
    """

    def __init__(self, simulator: Simulator, lives: Lives, pricer: Pricer, tops: dict[int, float]) -> None:
        line, self._pricer, self._goal = simulator.timeline, pricer, replace(pricer.goal, first=0)
        survived = np.ones(lives.points.shape[1], bool)
        for test, stated in enumerate(line.case._tests):
            if test not in tops and stated.load:
                survived &= simulator.test_margins(lives.test_inputs[test], test, stated.load)[-1] >= 0
        first = line.first - lives.skipped
        self._rows = np.ascontiguousarray((np.vstack([lives.reach[first:], lives.fail[first:]]) * survived).T)
        self.standing = self._rows[:, 0].copy()
        """Each life's weight, given the evidence and all that has been survived until now."""
        self._given = {test: line.case._tests[test].load for test in tops}
        self._years = {test: line.test_years[test] - line.first for test in tops}
        self._ladder = cache(partial(_Ladder, simulator, lives, pricer, tops))
        self._inputs = pricer.costs.at(0.0) | dict(pricer.assumed)
        self._discounts = (1 + self._inputs["discount_rate"]) ** -np.arange(float(pricer.years))
        self._work = min(WORKS, key=lambda kind: self._inputs[kind])
        self._weighs_failure = pricer.costs.weighs_failure

    def untested(self, weights: Array) -> Array:
        return _hazards((weights @ self._rows).reshape(2, -1))

    def meets(self, hazards: Array) -> bool:
        return self._goal.pf is None or bool(self._goal.periods(hazards).max() <= self._goal.pf * (1 + 1e-9))

    def best(self, weights: Array) -> Choice:
        """Among the same actions as the decision weighs."""
        idle = self.untested(weights)
        choices = [self._choice(self._pricer.with_work(_prospect(idle, []), self._work))]
        can_wait = self.meets(idle) and (self._weighs_failure or self._goal.pf is not None)
        if can_wait:
            choices.insert(0, self._priced(idle, []))
        if self._weighs_failure or not can_wait:
            alone = cache(lambda test: self._ladder(test).table(self._rows, weights, weights))
            own = self._own(weights, idle, alone)
            is_enough = bool(own.tests) and self.meets(own.hazards)
            plans = [self._choice(own)] if is_enough else []
            if (self._weighs_failure or not is_enough) and (later := self._pricer.with_work(own, self._work)).tests:
                plans.append(self._choice(later))
            choices += plans
            for test in self._timely(idle):
                choices += self._single(test, idle, alone(test))
        best = min(choices, key=lambda choice: choice.cost)
        return replace(best, needs_no_test=can_wait if self._goal.pf else best.action == "nothing")

    def _timely(self, idle: Array) -> list[int]:
        """Of the tests that come before the target is missed: the first, the last and one between."""
        in_time = set(self._pricer.in_time(idle).tolist())
        timely = [test for test, year in self._years.items() if year in in_time]
        return sorted({timely[0], timely[len(timely) // 2], timely[-1]}) if timely else []

    def _own(self, weights: Array, idle: Array, alone: Callable[[int], Array]) -> Prospect:
        """The case's tests, with their planned loads planned anew. It ends before a test for which no load serves."""
        hazards, made, now, passed = idle.copy(), list[tuple[int, Step]](), weights, weights
        tests = [test for test, load in self._given.items() if load != 0]
        years = [*(self._years[test] for test in tests), len(idle)]
        for index, test in enumerate(tests):
            ladder, given = self._ladder(test), self._given[test]
            now = now if ladder.year == years[index - 1] else passed
            table = ladder.table(self._rows, now, passed) if made else alone(test)
            span = range(ladder.year, years[index + 1])
            place = self._least(table, hazards, span) if given is None else ladder.place_of(given)
            if place is None:
                break
            if place:
                hazards[ladder.year :] = _hazards(_between(table, place))[ladder.year :]
                made.append(self._step(test, table, place))
                shares = ladder.passing(place)
                now, passed = now * shares[0], passed * shares[-1]
        return _prospect(hazards, made)

    def _least(self, table: Array, hazards: Array, span: range) -> float | None:
        if self._goal.pf is None:
            return 0.0
        trial, year = hazards.copy(), span.start

        def suffices(place: float) -> bool:
            trial[year:] = _hazards(_between(table, place))[year:]
            return self._goal.worst(trial, span)[0] <= (self._goal.pf or 0.0)

        if suffices(0.0):
            return 0.0
        last = np.count_nonzero(table[:, 2, year] > LEAST_SURVIVAL * table[0, 0, year]) - 1
        for low, high in pairwise(np.linspace(1, last, 9).tolist() if last > 0 else ()):
            if suffices(high):
                return narrowed(suffices, low, high, 10)[1]
        return None

    def _single(self, test: int, idle: Array, table: Array) -> list[Choice]:
        """This test alone: at the least load that meets the target, and at the one that seems cheapest.

        To try all rungs at once, this restates `Tree.outcomes` for one test. A test holds the two together.
        """
        year, inputs = self._ladder(test).year, self._inputs
        least = self._least(table, idle, range(year, len(idle)))
        if least is None or not table[0, 0, year] > 0:
            return []
        places = [least] if least else []
        if self._weighs_failure and (lowest := int(least) + 1) < len(table):
            passes, (in_time, needlessly) = table[:, 2, year] / table[0, 0, year], (inputs[key] for key in STOPS)
            losses = inputs["failure"] * (table[:, 1, year:] @ self._discounts[: len(idle) - year]) / table[0, 0, year]
            losses *= table[:, 2, year] / np.maximum(table[:, 0, year], 1e-300)
            renewed = inputs["failure"] * (self._goal.even_share.pf or 0.0) * self._discounts[: len(idle) - year].sum()
            stopped = (1 - passes) * in_time + passes * needlessly
            setbacks = stopped * (inputs["strengthen"] + renewed)
            setbacks += (1 - passes) * (1 - in_time) * (inputs["rebuild"] + renewed)
            costs = self._ladder(test).fees + setbacks + (1 - needlessly) * np.prod(1 - idle[:year]) * losses
            places.append(lowest + int(np.argmin(costs[lowest:])))
        lives = {place: np.append(idle[:year], _hazards(_between(table, place))[year:]) for place in places}
        return [self._priced(each, [self._step(test, table, p)]) for p, each in lives.items() if self.meets(each)]

    def _step(self, test: int, table: Array, place: float) -> tuple[int, Step]:
        ladder = self._ladder(test)
        entering = table[:, 2, ladder.year]
        risk = 1 - float(_between(entering, place) / entering[0]) if entering[0] > 0 else 1.0
        return ladder.year, Step(year=None, load=float(_between(ladder.loads, place)), pf=risk, cov=None)

    def _priced(self, hazards: Array, made: Sequence[tuple[int, Step]]) -> Choice:
        return self._choice(_prospect(hazards, made))

    def _choice(self, prospect: Prospect) -> Choice:
        made = prospect.tests
        with at("decision"):
            inputs = [self._pricer.costs.checked(step.load) for _, step in made] or [self._inputs]
        cost = expected(self._pricer.outcomes(prospect, inputs))
        fees, reached = 0.0, 1.0
        for (year, step), each in zip(made, inputs, strict=False):
            fees += reached * each["test"] * self._discounts[year]
            reached *= (1 - step.pf) * (1 - self._inputs["stop_if_sound"])
        return Choice(prospect.action, cost, fees, made[0][1].load if made else 0.0)
