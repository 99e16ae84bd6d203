"""The verb: answer all that a case asks."""

from __future__ import annotations

import hashlib
from dataclasses import replace

from spanproof.assessment.capacity import capacity
from spanproof.assessment.case import Case, Service, require_case
from spanproof.assessment.course import Course
from spanproof.assessment.curves import curve
from spanproof.assessment.decision import decide
from spanproof.assessment.gains import gains, loads_if_all_tested
from spanproof.assessment.goal import Goal
from spanproof.assessment.ranking import Ranking
from spanproof.assessment.result import Assessment, Period, Settings, TargetResult, TestResult, Year
from spanproof.assessment.routes import SIDE_COV
from spanproof.assessment.scenario_result import ScenarioResult
from spanproof.assessment.slabs import bounds, with_mechanisms
from spanproof.assessment.solve import Solution, with_constants
from spanproof.assessment.state import State, settled, solved
from spanproof.assessment.statement import statement
from spanproof.assessment.steps import load_steps
from spanproof.assessment.stopping import stopping
from spanproof.assessment.timeline import Timeline
from spanproof.assessment.updating import observations, updates
from spanproof.assessment.worth import worth
from spanproof.errors import Critical, at, critical
from spanproof.reliability.breakdown import UNKNOWN
from spanproof.reliability.cautions import cautions
from spanproof.reliability.cutting_planes import Linearised
from spanproof.reliability.finding import Probability
from spanproof.reliability.method import Method
from spanproof.reliability.methods import METHODS, method_for
from spanproof.reliability.result import figures
from spanproof.reliability.run import Run, serial_algebra
from spanproof.version import __version__


def assess(
    case: Case,
    method: Method | str = "auto",
    *,
    cov: float = 0.02,
    samples: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_evaluations: int | None = None,
    sensitivities: bool = False,
    curves: bool = False,
) -> Assessment:
    """Answer a case, to the precision `cov` or from exactly `samples` samples.

    `sensitivities` adds elasticities and omission factors; `curves` adds what the figures about each test need:
    β and the risk against its load, and the resistance before and after it.
    Raises InputError for bad input, and UntrustedError rather than give a doubtful number.
    """
    require_case(case)
    run, method = Run(cov, samples, seed, threads, max_evaluations), method_for(method)
    with serial_algebra(case.model):
        return _assess(case, method, run, sensitivities, curves)


def prepared(case: Case, method: Method, run: Run) -> tuple[Case, Linearised | None, dict[str, Solution]]:
    """The reference as it is computed: over the target's period, with its slab's mechanisms and its solved constant."""
    solutions = dict[str, Solution]()
    case = replace(case, information=(), scenarios={}) if case.information or case.scenarios else case
    case = over_the_reference_period(case, run)
    slab = with_mechanisms(case, run) if case.model._needs_mechanisms else None
    case = replace(case, model=slab.lower) if slab else case
    if case.solve is not None:
        solutions[case.solve] = solution = solved(case, case.solve, method, run)
        case = case if solution.value is None else with_constants(case, {case.solve: solution.value})
    return case, slab, solutions


def _assess(stated: Case, method: Method, run: Run, sensitivities: bool, curves: bool) -> Assessment:
    case, slab, solutions = prepared(stated, method, run)
    is_solved = any(solution.value is not None for solution in solutions.values())
    state = settled(case, method, run, is_solved)
    line, course, goal = state.line, state.course, state.goal
    reliability, verdict = state.detailed(sensitivities), state.verdict(is_solved)
    if slab:
        reliability = replace(reliability, bounds=bounds(state, reliability, slab, run.branch(5)))
    steps = tuple(load_steps(state, test, run.branch(10), is_solved) for test in range(len(case._tests)))
    stops = tuple(stopping(state, test, run.branch(11)) for test in range(len(case._tests)))
    decision = decide(state, method, is_solved, run.branch(1), stops) if case.decision else None
    tried, rough = range(len(case._tests) if curves else 0), run.branch(2).aside(max(run.cov, SIDE_COV))
    advise(line, run)
    untested = state.prior if case._tests else reliability
    bare = _without_evidence(case, method, run) if case.evidence else state
    seen, changes = observations(line, run), updates(line, run.branch(7))
    gained, if_all = gains(state, run) if curves else (), loads_if_all_tested(state, run.branch(8))
    worths = worth(state, stated.information, run.branch(12)) if stated.information else ()
    scenarios = _scenarios(stated, state, solutions, method, run) if stated.scenarios else ()
    return Assessment(
        version=__version__,
        seed=run.seed,
        input_sha256=fingerprint(stated),
        title=case.title,
        verdict=verdict,
        target=target_result(case),
        service=case.service,
        reliability=reliability,
        prior=bare.prior if case.evidence else untested,
        untested=untested if case.evidence else None,
        untested_years=_years(line, state.untested) if case.evidence else (),
        untested_cumulative=_periods(line, state.untested, goal) if case.evidence else (),
        evidence=seen,
        updates=changes,
        gains=gained,
        years=_years(line, course),
        prior_years=_years(line, bare.untested),
        cumulative=_periods(line, course, goal),
        prior_cumulative=_periods(line, bare.untested, goal),
        tests=tuple(_test(line, course, index, if_all.get(index)) for index in range(len(case._tests))),
        steps=steps,
        stopping=stops,
        load_unit=case.proof_load.unit if case.proof_load else "",
        curves=tuple(curve(line, course.loads, test, goal, rough) for test in tried),
        capacity=tuple(capacity(line, course.loads, test, reliability, rough) for test in tried),
        solved={name: solution.value for name, solution in solutions.items()},
        solved_interval={name: solution.interval for name, solution in solutions.items()},
        units=case.model._units,
        decision=decision,
        information=worths,
        scenarios=scenarios,
        collapse=slab.collapse if slab else None,
        rules=stated._rules,
        warnings=tuple(dict.fromkeys(map(str, [*stated._notes, *run.warnings]))),
        critical_warnings=critical([*stated._notes, *run.warnings]),
        statement=statement(case, [state.prior.alpha, reliability.alpha], line.ages[line.first]),
        settings=Settings(
            method=next((name for name, usual in METHODS.items() if usual == method), repr(method)),
            cov=run.cov,
            samples=run.samples,
            max_evaluations=run.cap,
            sensitivities=bool(sensitivities),
            curves=bool(curves),
            case_text=stated._origin.text if stated._origin else None,
            overrides=dict(stated._origin.overrides) if stated._origin else {},
        ),
    )


def _scenarios(
    case: Case, state: State, solutions: dict[str, Solution], method: Method, run: Run
) -> tuple[ScenarioResult, ...]:
    """A constant that was solved for keeps the reference's value."""
    values = {name: solution.value for name, solution in solutions.items() if solution.value is not None}
    case = with_constants(case, values) if values else case
    return Ranking(case, method, run, over_the_reference_period).rows(state, bool(values))


def _without_evidence(case: Case, method: Method, run: Run) -> State:
    return State.of(replace(case, evidence=(), proof_load=None, decision=None, solve=None), method, run.branch(9))


def over_the_reference_period(case: Case, run: Run) -> Case:
    """A target over several years needs them all, since an annual β must never be compared with it."""
    period, service = case.target._period if case.target else 1, case.service
    subject = f"The target holds over {period} years"
    if period == 1 or (service and service.until >= service._first + period - 1):
        return case
    if service:
        run.warn(f"{subject}, so the assessment runs on to {service._first + period - 1}, with the same trends.")
        with at("target", "code"):
            return replace(case, service=replace(service, until=service._first + period - 1))
    if all(marginal.variable.autocorrelation == 1 for marginal in case.model._scope.marginals.values()):
        run.warn(
            f"{subject}, so the loads are taken as maxima over that time. An annual one needs autocorrelation = 0."
        )
        return case
    run.warn(
        f"{subject} and there is no [service], so years 1 to {period} are assessed, with no credit for past traffic."
    )
    return replace(case, service=Service(built=0, assessed=1, until=period))


def target_result(case: Case) -> TargetResult | None:
    if (target := case.target) is None:
        return None
    return TargetResult(beta=target._beta, pf=target._pf, period=target._period, code=target._row)


def _periods(line: Timeline, course: Course, goal: Goal) -> tuple[Period, ...]:
    if goal.period == 1 or (service := line.case.service) is None:
        return ()
    return tuple(
        Period(first_year=year, last_year=year + goal.period - 1, **figures(period))
        for year, period in enumerate(course.periods(line, goal), service._first)
    )


def advise(line: Timeline, run: Run) -> None:
    """Warnings about statements that are allowed, but seldom meant."""
    case = line.case
    run.warnings += cautions(line.model, line.ages[line.first], line.years)
    if case.service and not line.annual:
        run.warn(
            "No variable changes from year to year, so a structure that survives one year has all but proven itself. "
            "An annual maximum load needs autocorrelation = 0."
        )
    if case.target and (row := case.target._row) and row.second_hand:
        run.warn(f"The target {row.name} is taken at second hand. Confirm β = {row.beta:g} against its source.")
    if case.target and (period := case.target._period) > 1 and line.years - line.first > period:
        run.warn(
            f"The target is applied to each {period} years in a row. If your code means it for the whole remaining "
            f"life, of {line.years - line.first} years, this is too lenient."
        )
    if case.service and "t" in case.model._scope.terms:
        run.warn("The case defines t, so t is not the age in years here.")
    if line.years > 1 and (fixed := case.model._scope.fixed_year):
        run.warn(
            Critical(
                f"The case defines year, so year stays at {fixed:g} in all {line.years} years. Remove that definition "
                "if year should be the calendar year of [service], or rename it."
            )
        )
    if same := [f"'{name}'" for name, margin in line.test_margins.items() if margin is line.margins[name]]:
        run.warn(
            f"Limit state {', '.join(same)} is the same in a test as under traffic, so a survived test counts as "
            f"proving it for {'that year' if case.service else 'the whole period'}. Replace its loads in "
            "[proof_load] too."
        )
    if shared := line.shared_with_test():
        run.warn(
            f"{', '.join(shared)} changes from year to year, yet takes that year's value in the test too, so the test "
            "is credited with having withstood it. If it is absent in the test, replace it in [proof_load]."
        )
    if foreseen := line.known.foreseen(line.ages[line.first]) if line.known else []:
        run.warn(
            f"{', '.join(foreseen)} changes from year to year, and the evidence is about its value in a year that is "
            "assessed, as if that year were over. If it was seen earlier, give [service] and the evidence's year."
        )


def _years(line: Timeline, course: Course) -> tuple[Year, ...]:
    service = line.case.service
    if service is None:
        return ()
    return tuple(Year(year=service.built + 1 + index, **figures(year)) for index, year in enumerate(course.years(line)))


def _test(line: Timeline, course: Course, index: int, if_all: float | None) -> TestResult:
    test, stage = line.case._tests[index], line.years + index
    not_made = (
        UNKNOWN if index in course.unreachable else Probability(beta=None, pf=0.0, cov=0.0, pf_interval=(0.0, 0.0))
    )
    return TestResult(
        **figures(course.stages.get(stage, not_made)),
        year=line.case._year_of(test),
        load=None if index in course.unreachable else float(course.loads[index]),
        planned=test.load is None,
        load_interval=course.load_intervals.get(index),
        check=course.checks.get(stage),
        load_if_all_tested=if_all,
        extra_load=None if if_all is None or index in course.unreachable else float(course.loads[index]) - if_all,
    )


def fingerprint(case: Case) -> str | None:
    """Of the file, or else of the case as stated. A Python function has no text to take it of."""
    if case._origin is not None:
        return case._origin.sha256
    proof = case.proof_load
    replacements = [*proof.replace.values(), *proof.replace_for_risk.values()] if proof else []
    replacements += [value for scenario in case.scenarios.values() for value in scenario.changes.values()]
    if case.model._scope.externals or any(map(callable, [*replacements, *(each.measured for each in case.evidence)])):
        return None
    return hashlib.sha256(repr(case).encode()).hexdigest()
