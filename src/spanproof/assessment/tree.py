"""The decision tree (Damsgaard 2020): each action's outcomes, with their probabilities and costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.costs import STOPS
from spanproof.reliability.finding import Check, Probability

Action = Literal["test", "strengthen", "rebuild", "nothing"]
WorkKind = Literal["strengthen", "rebuild"]
WORKS: tuple[WorkKind, ...] = ("strengthen", "rebuild")


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """`cost` is all that is spent, or expected to be lost in service, if things end this way; discounted."""

    kind: Literal["passed", "stopped in time", "stopped needlessly", "collapse", "certain"]
    test: int | None
    """Counted from 1 among the option's tests."""
    probability: float
    cost: float


@dataclass(frozen=True, kw_only=True)
class Step:
    """A test that is yet to be made."""

    year: int | None
    load: float
    pf: float
    cov: float | None
    stop_if_weak: float | None = None
    """From the stop criterion, if there is one; and so is the next."""
    stop_if_sound: float | None = None

    @property
    def _stops(self) -> dict[str, float]:
        return {key: value for key in STOPS if (value := getattr(self, key)) is not None}


@dataclass(frozen=True, kw_only=True)
class Option:
    action: Action
    cost: float
    cost_error: float
    """One standard error, from that of the probabilities. If they leave it undecided in which year the work is
    needed, the whole saving from the latest such year counts as error too."""
    meets_target: bool | None
    """None if that is undecided."""
    tests: tuple[Step, ...]
    outcomes: tuple[Outcome, ...]
    reliability: Probability | None = None
    """For the cheapest test: the worst year, and its self-check."""
    check: Check | None = None
    work: WorkKind | None = None
    """What is done in any case: the action itself, or the work that follows once the tests are passed."""
    work_year: int | None = None
    """The work is done before this year's traffic, and is discounted from it. None without a service life."""


@dataclass(frozen=True, kw_only=True)
class BreakEven:
    """The nearest value of an input at which the case's tests cost as much as the best action without; None if none."""

    value: float
    break_even: float | None


@dataclass(frozen=True, kw_only=True)
class DecisionResult:
    cost_without_test: float
    """Of strengthening, or of rebuilding if that is cheaper, in the `work_year` of its option."""
    cost_with_test: float | None
    """Of the case's own tests; None if none is yet to be made."""
    best: Action
    options: tuple[Option, ...]
    """The best first."""
    optimum: Option | None
    """The single test of least expected cost that meets the target. Without a cost of failure, it is None if no test
    is needed, or if the case's own planned test is that test."""
    break_even: dict[str, BreakEven]
    inputs: dict[str, float]
    currency: str


@dataclass(frozen=True)
class Work:
    """Strengthening or rebuilding, in the cheapest of some `years`. They count from the year assessed, and rise."""

    kind: WorkKind
    years: Array
    doubtful_years: Sequence[int] = ()
    """Further years that may be in time too, within the error of the probabilities."""


@dataclass(frozen=True)
class Prospect:
    """A bridge left in service: each year's pf from the year assessed on, and the tests with their places in that."""

    hazards: Array
    covs: Array
    tests: Sequence[tuple[int, Step]] = ()
    stop_errors: Sequence[tuple[float, float]] = ()
    """For each test, the standard errors of the two chances that a stop criterion yields."""
    intervals: tuple[Array, Array] | None = None
    """The lower and the upper ends of the hazards' 95 % intervals."""
    work: Work | None = None
    """It comes after the tests, and ends the service of the bridge as it is."""

    @property
    def action(self) -> Action:
        if self.tests:
            return "test"
        return self.work.kind if self.work else "nothing"

    def worsened(self) -> "Prospect":
        """With every probability one standard error worse."""
        tests = [(at, replace(step, pf=min(step.pf * (1 + (step.cov or 0.0)), 1.0))) for at, step in self.tests]
        for index, (weak, sound) in enumerate(self.stop_errors):
            at, step = tests[index]
            in_time, needlessly = (step.stop_if_weak or 0.0) - weak, (step.stop_if_sound or 0.0) + sound
            tests[index] = at, replace(step, stop_if_weak=max(in_time, 0.0), stop_if_sound=min(needlessly, 1.0))
        return replace(self, hazards=np.minimum(self.hazards * (1 + self.covs), 1.0), tests=tests)


@dataclass(frozen=True)
class Tree:
    """A strengthened or rebuilt bridge is taken to have the annual pf `renewed` for the rest of the `years`."""

    inputs: Mapping[str, float]
    years: int
    renewed: float

    @cached_property
    def _discounts(self) -> Array:
        discounts: Array = np.power(1 + self.inputs["discount_rate"], -np.arange(float(self.years)))
        return discounts

    def _losses(self, prospect: Prospect) -> Array:
        """The expected loss in service before each year, and last that of all the years."""
        standing = np.cumprod(np.append(1.0, 1 - prospect.hazards[:-1]))
        yearly = standing * prospect.hazards * self._discounts * self.inputs.get("failure", 0.0)
        return np.append(0.0, np.cumsum(yearly))

    def _with_work(self, kind: WorkKind, losses: Array) -> Array:
        """By the year of the work: the loss in service until then, the work, and the loss in service after it."""
        later = np.cumsum(self._discounts[::-1])[::-1] * self.renewed * self.inputs.get("failure", 0.0)
        costs: Array = losses[:-1] + self.inputs[kind] * self._discounts + later
        return costs

    def work_year(self, prospect: Prospect) -> int | None:
        """The cheapest year for the prospect's work; of equally cheap years, the last."""
        if prospect.work is None:
            return None
        years = prospect.work.years[::-1]
        return int(years[self._with_work(prospect.work.kind, self._losses(prospect))[years].argmin()])

    def outcomes(self, prospect: Prospect, test_costs: Sequence[float]) -> list[Outcome]:
        """Tests are made in turn until one is not passed, and the work that this calls for is done in that year.

        A loss in service is charged to all the paths that risk it.
        """
        losses = self._losses(prospect)
        works = {kind: self._with_work(kind, losses) for kind in WORKS}
        outcomes, reached, spent = [], 1.0, 0.0
        for number, ((year, step), cost) in enumerate(zip(prospect.tests, test_costs, strict=True), 1):
            in_time, needlessly = (step._stops.get(key, self.inputs[key]) for key in STOPS)
            spent += cost * float(self._discounts[year])
            strengthened, rebuilt = (spent + float(works[kind][year]) for kind in WORKS)
            outcomes += [
                Outcome(
                    kind="stopped in time", test=number, probability=reached * step.pf * in_time, cost=strengthened
                ),
                Outcome(
                    kind="stopped needlessly",
                    test=number,
                    probability=reached * (1 - step.pf) * needlessly,
                    cost=strengthened,
                ),
                Outcome(kind="collapse", test=number, probability=reached * step.pf * (1 - in_time), cost=rebuilt),
            ]
            reached *= (1 - step.pf) * (1 - needlessly)
        rest = works[prospect.work.kind][prospect.work.years].min() if prospect.work else losses[-1]
        last = Outcome(
            kind="passed" if outcomes else "certain", test=None, probability=reached, cost=spent + float(rest)
        )
        return [last, *outcomes]


def expected(outcomes: Sequence[Outcome]) -> float:
    return sum(outcome.probability * outcome.cost for outcome in outcomes)
