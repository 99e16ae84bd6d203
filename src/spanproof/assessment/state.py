"""A case's probabilities by the method chosen, and what they mean for its target."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

from spanproof.assessment.case import Case
from spanproof.assessment.course import Course, severity
from spanproof.assessment.goal import Goal
from spanproof.assessment.routes import courses, detailed
from spanproof.assessment.solve import Solution, solve
from spanproof.assessment.timeline import Timeline
from spanproof.assessment.verdict import Verdict, verdict
from spanproof.errors import InputError, UntrustedError
from spanproof.reliability.auto import Auto
from spanproof.reliability.estimate import Problem
from spanproof.reliability.finding import Probability
from spanproof.reliability.form import Approximation
from spanproof.reliability.importance import Importance
from spanproof.reliability.method import Method
from spanproof.reliability.result import Estimate
from spanproof.reliability.run import Run
from spanproof.reliability.vetting import vet_functions, vet_precision


@dataclass(frozen=True)
class State:
    """A case's probabilities at one precision."""

    line: Timeline
    goal: Goal
    run: Run
    course: Course
    untested: Course
    reliability: Estimate
    prior: Estimate
    """Without the tests, but with the evidence."""
    problem: Problem | None
    """The case itself, if it is one reference period without tests."""

    @staticmethod
    def of(case: Case, method: Method, run: Run, is_trial: bool = False) -> State:
        """A trial, in solving for a constant, needs no prior, and may be one that nothing survives."""
        with_prior = not is_trial
        line, before = Timeline(case), run.evaluations
        goal = Goal.of(line)
        if case.evidence and isinstance(method, Approximation):
            raise InputError(f"{method.name} cannot take evidence into account. Use auto.", ("method",))
        if case.service is None and not case._tests and not case.evidence:
            problem = Problem(case.model, method, run)
            only = problem.estimate()
            course = Course((), {0: only}, checks={0: only.check} if only.check else {})
            return State(line, goal, run, course, course, only, only, problem)
        found = courses(line, goal, method, run, with_prior and bool((case.service or case.evidence) and case._tests))
        reliability, prior = (
            each.estimate(line, method.name, run.evaluations - before) for each in (found[0], found[-1])
        )
        if with_prior and case.service is None and not case.evidence:
            prior = Problem(case.model, method, run).estimate()
        if not is_trial:
            _vet(line, found[0], run)
        return State(line, goal, run, found[0], found[-1], reliability, prior, None)

    @property
    def governing(self) -> Probability:
        """The probability that the target is compared with."""
        return max(self.course.periods(self.line, self.goal), key=severity)

    def verdict(self, is_solved: bool) -> Verdict | None:
        if self.course.unreachable:
            return "insufficient"
        return verdict(self.course.years(self.line), self.goal, self.assured(is_solved), self.course.checks)

    def assured(self, is_solved: bool) -> set[int]:
        """The years that a planned load or a solved constant was made to bring to the target."""
        line = self.line
        if is_solved:
            return set(range(line.years))
        planned = {index for index, test in enumerate(line.case._tests) if test.load is None}
        return {year for index in planned - self.course.unreachable for year in line.span(index)}

    def detailed(self, sensitivities: bool) -> Estimate:
        if self.problem:
            return self.problem.detailed(self.reliability, sensitivities)
        return detailed(self.line, self.course, self.reliability, self.run, sensitivities)


def settled(case: Case, method: Method, run: Run, is_solved: bool) -> State:
    """If the interval straddles the target, sampling is tried again at a quarter of the cov."""
    state = State.of(case, method, run)
    if state.verdict(is_solved) != "undecided" or run.samples or state.reliability.cov is None:
        return state
    finer = run.aside(min(run.cov, state.reliability.cov) / 4)
    try:
        state = replace(State.of(case, method, finer), run=run)
    except UntrustedError as error:
        run.warn(f"More sampling was tried to decide the verdict, but {error}")
    run.warnings += finer.warnings
    return state


def for_trials(method: Method) -> Method:
    """Without its self-check, for a search whose answer is then checked as usual."""
    if isinstance(method, Approximation):
        return replace(method, check=False)
    return Importance() if isinstance(method, Auto) else method


def solved(case: Case, name: str, method: Method, run: Run) -> Solution:
    assert case.target is not None
    method = for_trials(method)

    def probability_of(other: Case) -> Probability:
        return State.of(
            other, method, run.aside(run.cov if case.service else run.cov / 2, run.samples), is_trial=True
        ).governing

    solution = solve(case, name, case.target._beta, probability_of)
    if solution.value is None:
        run.warn(
            f"No value of {name} just meets the target: β stays on one side of it from {solution.tried[0]:.4g} to "
            f"{solution.tried[1]:.4g}. The results are for the value given."
        )
    return solution


def _vet(line: Timeline, course: Course, run: Run) -> None:
    order = line.order(course.loads)
    for before, stage in pairwise(order):
        if course.stages[stage].pf_interval == (0.0, 1.0) and (course.stages[before].pf or 0.0) > 0.5:
            raise UntrustedError(
                f"no sampled structure survives: {line.name_of(before)} is 1, or too near it to say what follows. "
                "Check the loads, the units and the signs."
            )
    worst = course.stages[course.worst_year(line)]
    vet_precision(worst, run)
    vet_functions(line.model, run)
    shown = {stage: course.stages[stage] for stage in order if stage >= line.first}
    rough = [s for s, p in shown.items() if p.pf_interval and p is not worst and (p.cov or 1.0) > 1.5 * run.cov]
    if rough and not run.samples:
        others = f" and {len(rough) - 1} more" if len(rough) > 1 else ""
        run.warn(f"For {line.name_of(rough[0])}{others} there is only a rough figure or a bound; see its interval.")
