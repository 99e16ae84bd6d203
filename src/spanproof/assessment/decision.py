"""Test, strengthen, rebuild or do nothing: the action of least expected cost among those that meet the target."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spanproof.assessment.break_even import break_even
from spanproof.assessment.by_sampling import sampled_courses
from spanproof.assessment.costs import STOPS
from spanproof.assessment.course import Course
from spanproof.assessment.optimum import optimum
from spanproof.assessment.options import Pricer, prospect_of, with_stops
from spanproof.assessment.state import State, settled
from spanproof.assessment.step_results import Stopping
from spanproof.assessment.stopping import stopping
from spanproof.assessment.timeline import Timeline
from spanproof.assessment.tree import WORKS, DecisionResult, Option, Prospect, Work
from spanproof.assessment.verdict import verdict
from spanproof.errors import UntrustedError
from spanproof.reliability.auto import Auto
from spanproof.reliability.importance import Importance
from spanproof.reliability.method import Method
from spanproof.reliability.run import Run

_MEETS = {"sufficient": True, None: True, "insufficient": False, "undecided": None}


def decide(
    state: State, method: Method, is_solved: bool, run: Run, stops: Sequence[Stopping | None] = ()
) -> DecisionResult:
    """Costs need every probability with a small error, so they always rest on the default method.

    `stops` holds each test's `stopping`, if that is known already.
    """
    if run.samples or not isinstance(method, Auto | Importance):
        run.warn(
            "The decision rests on the method auto at the cov asked for, so its figures may differ from the others."
        )
        run = run.branch(1)
        run.samples = None
        state, stops = settled(state.line.case, Auto(), run, is_solved), ()
    found = state.verdict(is_solved)
    line, goal, case = state.line, state.goal, state.line.case
    assert case.decision is not None
    assert case.proof_load is not None
    pricer = Pricer.of(line, goal, state.course.loads)
    weighs_failure = pricer.costs.weighs_failure
    tested = prospect_of(line, state.course.loads, state.course.stages, state.assured(is_solved))
    waiting, is_watched = _waiting(state, run), case.proof_load.stop is not None
    if is_watched:
        ahead = [test for test, year in enumerate(line.test_years) if year >= line.first]
        each = [stops[test] if stops else stopping(state, test, run) for test in ahead]
        tested = with_stops(tested, [stop for stop in each if stop])
    chances = tested.tests[0][1]._stops if tested.tests else {}
    can_wait = verdict(waiting.years(line), goal, (), {}) if tested.tests else found
    idle = prospect_of(line, waiting.loads, waiting.stages)
    is_idle_listed = weighs_failure or can_wait in ("sufficient", "undecided")
    nothing = pricer.option(idle, _MEETS[can_wait]) if is_idle_listed else None
    renewals = [pricer.with_work(idle, kind) for kind in WORKS]
    works = [_work_option(pricer, renewal, nothing) for renewal in renewals]
    work = min(works, key=lambda option: option.cost)
    own = pricer.option(tested, _MEETS[found]) if tested.tests else None
    cheapest = None
    least_in = _year_of_least_load(line, tested) if own and own.meets_target and not weighs_failure else None
    is_only_choice = least_in == 0 and pricer.last_test_year(idle.hazards) == 0
    if weighs_failure or not _MEETS[found] or not (_MEETS[can_wait] or is_only_choice):
        try:
            cheapest = optimum(line, waiting, replace(pricer, assumed=chances), run)
        except UntrustedError as error:
            run.warn(f"The cheapest test is not given: {error}")
    if own and cheapest and least_in is not None and cheapest.tests[0].year == own.tests[0].year:
        cheapest = None  # it is the case's own test, sampled a second time
    postponed = _tests_then_work(pricer, tested, own, work) if own else None
    options = [option for option in (*works, nothing, own, postponed) if option]
    if cheapest and not (own and own.meets_target and own.cost <= cheapest.cost + own.cost_error + cheapest.cost_error):
        options.append(cheapest)
    options.sort(key=lambda option: (not option.meets_target, option.cost))
    _advise(options, pricer, run)
    inputs = pricer.costs.at(own.tests[0].load if own else 0.0) | chances
    unknown = () if own else ("test", *STOPS * is_watched)
    others = [*renewals, idle] if nothing and nothing.meets_target else renewals
    return DecisionResult(
        cost_without_test=work.cost,
        cost_with_test=own.cost if own else None,
        best=options[0].action,
        options=tuple(options),
        optimum=cheapest,
        break_even=break_even(pricer, tested, others) if own and own.meets_target else {},
        inputs={key: value for key, value in inputs.items() if key not in unknown},
        currency=case.decision.currency,
    )


def _year_of_least_load(line: Timeline, tested: Prospect) -> int | None:
    """If all that is yet to be made is one test with a planned load: its year, counted from the year assessed."""
    loads = [test.load for test, year in zip(line.case._tests, line.test_years, strict=True) if year >= line.first]
    return tested.tests[0][0] if loads == [None] else None


def _work_option(pricer: Pricer, renewal: Prospect, nothing: Option | None) -> Option:
    """Work that is not needed and pays in no year has no year of its own, so it is priced in the year assessed."""
    assert renewal.work is not None
    option = pricer.option(renewal)
    if nothing and nothing.meets_target and nothing.cost <= option.cost:
        return pricer.option(replace(renewal, work=Work(renewal.work.kind, np.array([0]))))
    return option


def _tests_then_work(pricer: Pricer, tested: Prospect, own: Option, work: Option) -> Option | None:
    """The case's tests and then the `work`, if they put it off and it is still needed or pays after them."""
    assert work.work is not None
    prospect = pricer.with_work(tested, work.work)
    if not prospect.tests:
        return None
    option = pricer.option(prospect)
    is_put_off = (option.work_year or 0) > (work.work_year or 0)
    is_of_use = option.cost < own.cost if own.meets_target else is_put_off
    return option if is_of_use else None


def _advise(options: Sequence[Option], pricer: Pricer, run: Run) -> None:
    """Warnings about the choice among the `options`, of which the best is first."""
    best, rival = options[0], next(option for option in options if option.action != options[0].action)
    if rival.meets_target and rival.cost - best.cost < 2 * (rival.cost_error + best.cost_error):
        run.warn(
            f"The decision is a close call: the costs of '{best.action}' and '{rival.action}' are within their errors."
        )
    for option in (option for option in options if option.meets_target is None and option.cost < best.cost):
        run.warn(f"The action '{option.action}' would cost less, but it is undecided whether it meets the target.")
    if not pricer.costs.weighs_failure and pricer.goal.pf is None:
        instead = " Work in its place is priced in the year of the first test." if pricer.first_test_year else ""
        run.warn(f"There is no target and no cost of failure, so a passed test is assumed to be enough.{instead}")
    if pricer.costs.weighs_failure and pricer.start is None:
        run.warn("Without [service], the cost of failure is weighed over one reference period only.")
    if pricer.goal.pf and not best.tests and best.work and best.work_year is not None and pricer.start is not None:
        inputs, years_left = pricer.costs.at(0.0), pricer.start + pricer.years - 1 - best.work_year
        if inputs["test"] < inputs[best.work] * (1 - (1 + inputs["discount_rate"]) ** -years_left):
            run.warn(
                "A test that holds the target for only some years would put the work off, which may cost less. Such a "
                "test is not sought: to have one priced, give its year and load in [proof_load]."
            )


def _waiting(state: State, run: Run) -> Course:
    """The course if no further test is made."""
    line, case = state.line, state.line.case
    assert case.proof_load is not None
    past = tuple(load * (year < line.first) for load, year in zip(state.course.loads, line.test_years, strict=True))
    if past == state.course.loads:
        return state.course
    if not any(past):
        return state.untested if case.service else Course(past, {0: state.prior})
    tests = [replace(test, load=load, steps=None) for test, load in zip(case._tests, past, strict=True)]
    other = Timeline(replace(case, solve=None, proof_load=replace(case.proof_load, tests=tests)))
    return sampled_courses(other, state.goal, run, checked=True, with_prior=False)[0]
