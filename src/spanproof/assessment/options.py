"""The actions open to the owner, priced."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.costs import Costs
from spanproof.assessment.goal import Goal
from spanproof.assessment.step_results import Stopping
from spanproof.assessment.timeline import Loads, Timeline
from spanproof.assessment.tree import Option, Outcome, Prospect, Step, Tree, Work, WorkKind, expected
from spanproof.errors import at
from spanproof.reliability.finding import Probability


def prospect_of(
    line: Timeline, loads: Loads, stages: Mapping[int, Probability], assured: Collection[int] = ()
) -> Prospect:
    """Where there is only a bound, the bound is charged. Tests before the year assessed are spent already.

    The `assured` years were made to meet the target, so their error does not put that in doubt.
    """

    def charged(stage: int) -> float:
        found = stages[stage]
        return found.pf if found.pf is not None else (found.pf_interval or (0, 0))[1]

    def interval(year: int) -> tuple[float, float]:
        stated = None if year in assured else stages[year].pf_interval
        return stated or (charged(year), charged(year))

    years = range(line.first, line.years)
    low, high = np.array([interval(year) for year in years]).T
    steps = [
        (year - line.first, Step(year=line.case._year_of(test), load=load, pf=charged(stage), cov=stages[stage].cov))
        for stage, (test, year, load) in enumerate(
            zip(line.case._tests, line.test_years, loads, strict=True), line.years
        )
        if load and year >= line.first
    ]
    hazards, covs = np.array([(charged(year), stages[year].cov or 0.0) for year in years]).T
    return Prospect(hazards, covs, steps, intervals=(low, high))


def with_stops(prospect: Prospect, stops: Sequence[Stopping]) -> Prospect:
    """With what a stop criterion does in each of its tests. Of a bound, the worse end is charged."""
    tests, errors = [], []
    for (year, step), stop in zip(prospect.tests, stops, strict=True):
        weak, sound = stop.stop_if_weak, stop.stop_if_sound
        in_time = weak.pf if weak.cov is not None else (weak.pf_interval or (0, 1))[0]
        needlessly = sound.pf if sound.cov is not None else (sound.pf_interval or (0, 1))[1]
        tests.append((year, replace(step, stop_if_weak=in_time, stop_if_sound=needlessly)))
        errors.append(((weak.pf or 0.0) * (weak.cov or 0.0), (sound.pf or 0.0) * (sound.cov or 0.0)))
    return replace(prospect, tests=tests, stop_errors=errors)


@dataclass(frozen=True)
class Pricer:
    """Years count from the one assessed, which is the calendar year `start`."""

    costs: Costs
    years: int
    goal: Goal
    start: int | None
    first_test_year: int
    """Of the case's next test, or else 0."""
    assumed: Mapping[str, float] = field(default_factory=dict)
    """The chances of a stop in a test for which the criterion's have not been computed."""

    @staticmethod
    def of(line: Timeline, goal: Goal, loads: Loads) -> "Pricer":
        case = line.case
        assert case.decision is not None
        assert case.proof_load is not None
        made = (year - line.first for year, load in zip(line.test_years, loads, strict=True) if load)
        return Pricer(
            Costs(case.decision, case.model, case.proof_load.unit),
            line.years - line.first,
            goal,
            start=case.service._first if case.service else None,
            first_test_year=next((year for year in made if year >= 0), 0),
        )

    def in_time(self, hazards: Array) -> Array:
        """The years to which work may be put off. With neither a target nor a cost of failure, the work takes the place
        of the case's next test."""
        if self.goal.pf is not None:
            return self.goal.in_time(hazards)
        return np.arange(self.years if self.costs.weighs_failure else self.first_test_year + 1)

    def with_work(self, prospect: Prospect, kind: WorkKind) -> Prospect:
        """The work is never put off past a year that may miss the target. Tests that come too late are left out."""
        low, high = prospect.intervals or (prospect.hazards, prospect.hazards)
        years = self.in_time(high)
        tests = [(year, step) for year, step in prospect.tests if year < years[-1]]
        earliest = tests[-1][0] + 1 if tests else 0
        doubtful = np.setdiff1d(self.in_time(low), years) if prospect.intervals else years[:0]
        work = Work(kind, years[years >= earliest], doubtful[doubtful >= earliest].tolist())
        return replace(prospect, tests=tests, stop_errors=prospect.stop_errors[: len(tests)], work=work)

    def last_test_year(self, hazards: Array) -> int:
        """No later test can meet the target. Over several years, a test may make up for the years before it."""
        return int(self.goal.in_time(hazards)[-1]) if self.goal.pf and self.goal.period == 1 else self.years - 1

    def tree(self, inputs: Mapping[str, float]) -> Tree:
        return Tree({**inputs, **self.assumed}, self.years, self.goal.even_share.pf or 0.0)

    def outcomes(self, prospect: Prospect, inputs: Sequence[Mapping[str, float]]) -> list[Outcome]:
        """`inputs` holds the decision's inputs at the load of each test, or once if there is none."""
        return self.tree(inputs[0]).outcomes(prospect, [each["test"] for each in inputs[: len(prospect.tests)]])

    def option(self, prospect: Prospect, meets_target: bool | None = True) -> Option:
        steps, work = tuple(step for _, step in prospect.tests), prospect.work
        with at("decision"):
            inputs = [self.costs.checked(step.load) for step in steps] or [self.costs.checked(None)]
        outcomes, year = self.outcomes(prospect, inputs), self.tree(inputs[0]).work_year(prospect)
        cost, variants = expected(outcomes), [prospect.worsened()]
        if work and work.doubtful_years:
            variants.append(replace(prospect, work=Work(work.kind, np.union1d(work.years, work.doubtful_years))))
        return Option(
            action=prospect.action,
            cost=cost,
            cost_error=math.hypot(*(expected(self.outcomes(variant, inputs)) - cost for variant in variants)),
            meets_target=meets_target,
            tests=steps,
            outcomes=tuple(outcomes),
            work=work.kind if work else None,
            work_year=None if year is None or self.start is None else self.start + year,
        )
