"""The smallest load that meets the target. Each sample is tried at each load, so one sample set answers them all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.goal import Goal
from spanproof.assessment.lives import Lives, Simulator
from spanproof.assessment.sums import entering
from spanproof.assessment.timeline import Loads

LEAST_SURVIVAL = 1e-4
"""No load is planned that the structure is less likely than this to survive."""
_COARSE = 512


@dataclass(frozen=True)
class Plan:
    loads: Loads
    unreachable: int | None = None
    """The first test that no load serves. Its entry in `loads` is the highest that was tried."""


class Planner:
    """Takes the tests in turn. `correction` multiplies each stage's probability."""

    def __init__(self, simulator: Simulator, blocks: Sequence[Lives], goal: Goal, correction: Array) -> None:
        self._simulator, self._goal, self._correction = simulator, goal, correction
        self._line = simulator.timeline
        self._from = self._line.first_open
        self._reach = np.hstack([lives.reach[self._from - lives.skipped :] for lives in blocks])
        self._fail = np.hstack([lives.fail[self._from - lives.skipped :] for lives in blocks])
        self._inputs = np.concatenate([lives.test_inputs for lives in blocks], axis=-1)
        self._count = self._reach.shape[1]
        self._weight = float(sum(lives.drawn.sum() for lives in blocks))
        self._hazards = np.zeros(self._line.years)
        self._passed = self._now = np.ones(self._count, bool)
        self._year = -1
        if goal.period > 1 and self._line.test_years:
            self._fill(range(goal.first, self._line.test_years[0]), self._now, self._passed)

    def plan(self, given: Sequence[float | None], earlier: Plan | None) -> Plan:
        """The `earlier` plan, from a smaller sample, says where to look first."""
        loads: list[float] = []
        for test, load in enumerate(given):
            self.enter(test)
            if load is None:
                load, reached = self._smallest(test, earlier.loads[test] if earlier else 0.0)
                if not reached:
                    return Plan((*loads, load, *(later or 0.0 for later in given[test + 1 :])), test)
            loads.append(load)
            self.make(test, load)
        return Plan(tuple(loads))

    def at(self, test: int, loads: Loads) -> "Planner":
        """Ready for questions about one test, the earlier ones having been made."""
        for earlier in range(test):
            self.enter(earlier)
            self.make(earlier, loads[earlier])
        self.enter(test)
        return self

    def enter(self, test: int) -> None:
        if self._line.test_years[test] != self._year:
            self._year, self._now = self._line.test_years[test], self._passed

    def make(self, test: int, load: float) -> None:
        self._now, self._passed = self._masks(test, load)
        self._fill(self._line.span(test), self._now, self._passed)

    def worst(self, test: int, load: float) -> float:
        """The probability that the target is compared with, for the years that this test looks after."""
        span = self._line.span(test)
        self._fill(span, *self._masks(test, load))
        return self._goal.worst(self._hazards, span)[0]

    def load_at_risk(self, test: int, risk: float) -> float:
        """The load with this risk in the test; or, if none has so much, one beyond which the risk grows no more."""
        exponents = np.arange(-60.0, 81.0)
        least = (np.inf, 0.0)
        for exponent in exponents:  # upwards, as an effect need not grow with the load for ever
            survival = self._survival(test, 2.0**exponent, _COARSE)
            if survival <= 1 - risk and self._survival(test, 2.0**exponent) <= 1 - risk:
                low, high = 2.0 ** (exponent - 1), 2.0**exponent
                return narrowed(lambda load: self._survival(test, load) <= 1 - risk, low, high, 12)[0]
            least = min(least, (survival, exponent))
        return float(2.0 ** least[1])

    def _survival(self, test: int, load: float, count: int | None = None) -> float:
        enter = self._reach[self._year - self._from, :count] * self._now[:count]
        margins = self._simulator.test_margins(self._inputs[test][..., :count], test, load, for_risk=True)
        return float(enter @ (margins[0] >= 0)) / (enter.sum() or 1.0)

    def _smallest(self, test: int, hint: float) -> tuple[float, bool]:
        def suffices(load: float) -> bool:
            return self.worst(test, load) <= (self._goal.pf or 0.0)

        if suffices(0.0):
            return 0.0, True
        low, high = 0.98 * hint, 1.02 * hint
        if hint and suffices(high) and not suffices(low) and self._survival(test, high) > 10 * LEAST_SURVIVAL:
            return float(narrowed(suffices, low, high, 10)[1]), True
        ceiling = self.load_at_risk(test, 1 - LEAST_SURVIVAL)
        shares = np.array([*2.0 ** np.arange(-16, -2.4, 0.5), *np.linspace(0.2, 1, 17), 1.0005])
        ladder = [0.0, *(ceiling * shares)]
        for low, high in pairwise(ladder):
            if suffices(high):
                return float(narrowed(suffices, low, high, 14)[1]), True
        return ceiling, False

    def _masks(self, test: int, load: float) -> tuple[Array, Array]:
        if not load:
            return self._now, self._passed
        survived = self._simulator.test_margins(self._inputs[test], test, load) >= 0
        return self._now & survived[0], self._passed & survived[-1]

    def _fill(self, span: range, now: Array, passed: Array) -> None:
        if not span:
            return
        rows, mask = slice(span.start, span.stop), passed.astype(float)
        reach, fails = (array[span.start - self._from : span.stop - self._from] for array in (self._reach, self._fail))
        enter, fail = reach @ mask, fails @ mask
        if self._simulator.test_draws > 1:
            enter[0], fail[0] = reach[0] @ now, fails[0] @ now
        enter = entering(enter[:, None], fail[:, None], self._weight, self._count)[:, 0]
        hazards = np.divide(fail, enter, out=np.ones_like(fail), where=enter > 0) * self._correction[rows]
        self._hazards[rows] = np.minimum(hazards * (1 + 1e-9), 1.0)  # rounding must not undo a plan that just holds


def narrowed(holds: Callable[[float], bool], low: float, high: float, steps: int) -> tuple[float, float]:
    """Bisection: the last value at which `holds` is false, and the first at which it is true."""
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return low, high
