"""The single test, by year and load, of least expected cost among those that meet the target."""

from dataclasses import replace

import numpy as np

from spanproof.assessment.by_sampling import course_of, sampled_courses
from spanproof.assessment.case import Test
from spanproof.assessment.course import Course, hazards_of
from spanproof.assessment.curves import at_loads, planner_at
from spanproof.assessment.options import Pricer, prospect_of, with_stops
from spanproof.assessment.stopping import stopping_at
from spanproof.assessment.timeline import Timeline
from spanproof.assessment.tree import Option
from spanproof.assessment.verdict import verdict
from spanproof.progress import announce
from spanproof.reliability.run import Run

_GRID = 5
_CANDIDATES = 3
_SEARCH_COV = 0.04


def optimum(line: Timeline, waiting: Course, pricer: Pricer, run: Run) -> Option | None:
    """`waiting` is the course with past tests only. Years are tried on a grid that is narrowed round the best."""
    goal, tried = pricer.goal, dict[int, tuple[float, float | None]]()
    past = [test for test, year in zip(line.case._tests, line.test_years, strict=True) if year < line.first]
    pattern = next(iter(line.case._tests[len(past) :]), Test())
    low, high = line.first, line.first + pricer.last_test_year(hazards_of(waiting.years(line))[line.first :])

    def with_test(year: int, load: float | None) -> Timeline:
        case = line.case
        assert case.proof_load is not None
        steps = pattern.steps
        if load is not None and isinstance(steps, tuple):
            steps = tuple(step for step in steps if step < load) or 1
        test = replace(pattern, year=case.service.built + 1 + year if case.service else None, load=load, steps=steps)
        return Timeline(replace(case, solve=None, proof_load=replace(case.proof_load, tests=[*past, test])))

    while True:  # the range shrinks by half or more at each turn
        grid = np.unique(np.linspace(low, high, _GRID).round().astype(int)).tolist()
        for year in sorted(set(grid) - set(tried)):
            announce(f"seeking the cheapest test: year {year - line.first + 1} of those assessed")
            side = run.branch(3).aside(max(run.cov, _SEARCH_COV))  # the same random numbers for every year
            tried[year] = _best_load(with_test(year, None if goal.pf else 0.0), pricer, side)
        place = min(range(len(grid)), key=lambda index: tried[grid[index]][0])
        if len(grid) > high - low:
            break
        low, high = grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)]
    ranked = sorted((year for year in tried if np.isfinite(tried[year][0])), key=lambda year: tried[year][0])
    for year in dict.fromkeys([*ranked[:_CANDIDATES], *sorted(ranked)[:1]]):  # the search was rough, so confirm it
        loads = [tried[year][1]]
        if loads[0] and goal.pf and line.case.proof_load and line.case.proof_load.stop:
            loads.append(None)  # the search did not see needless stops grow with the load
        if found := [option for load in loads if (option := _confirmed(with_test(year, load), pricer, run))]:
            return min(found, key=lambda option: option.cost)
    if ranked:
        run.warn("No cheapest test is given: those found were too close to missing the target to be confirmed.")
    return None


def _confirmed(line: Timeline, pricer: Pricer, run: Run) -> Option | None:
    """This timeline's last test, checked and priced with its own chances of a stop; None if it does not serve."""
    goal, test = pricer.goal, len(line.test_years) - 1
    [course] = sampled_courses(line, goal, run, checked=True, with_prior=False)
    if not course.loads[test] or verdict(course.years(line), goal, line.span(test), {}) not in ("sufficient", None):
        return None
    prospect, worst = prospect_of(line, course.loads, course.stages), course.worst_year(line)
    stop = stopping_at(line, course.loads, test, course.stages[line.years + test], run)
    option = pricer.option(with_stops(prospect, [stop]) if stop else prospect)
    return replace(option, reliability=course.stages[worst], check=course.checks.get(worst))


def _best_load(line: Timeline, pricer: Pricer, run: Run) -> tuple[float, float | None]:
    """The least cost in this timeline's year, and the load that gives it: None for the least that meets the target."""
    goal, test = pricer.goal, len(line.test_years) - 1
    [course] = sampled_courses(line, goal, run, checked=False, with_prior=False)
    before = course.periods(line, goal)[: max(line.test_years[test] - goal.first - goal.period + 1, 0)]
    if course.unreachable or (goal.pf and any((period.pf or 0.0) > goal.pf for period in before)):
        return np.inf, None
    least, prospect = course.loads[-1], prospect_of(line, course.loads, course.stages)
    option = pricer.option(prospect)
    best: tuple[float, float | None] = (option.cost if least else np.inf, None)
    inputs, year = pricer.costs.at(least), line.test_years[test] - line.first
    avoidable = float(prospect.hazards[year:].sum()) * inputs.get("failure", 0.0)
    if avoidable <= (0.002 * option.cost if least else min(inputs["test"], pricer.costs.at(1.0)["test"])):
        return best
    # A higher load can save no more than the losses in service, so its added risk must cost less than that.
    setback = max(min(inputs["strengthen"], inputs["rebuild"]) - avoidable, 1e-300)
    risk = min((option.tests[0].pf if least else 0.0) + max(avoidable / setback, 1e-4), 0.99)
    top = planner_at(line, course.loads, test, goal, run).load_at_risk(test, risk)
    low, span = least or top / 2, range(line.first, line.years)
    for _ in range(2 if top > 1.002 * low and top > 1e-15 else 0):
        loads = np.linspace(low, top, 7).tolist()
        study = at_loads(line, course.loads, test, loads, span, goal, run)
        courses = [course_of(study, index) for index in range(len(loads))]
        costs = [pricer.option(prospect_of(line, each.loads, each.stages)).cost for each in courses]
        place = int(np.argmin(costs))
        if loads[place] > least:
            best = costs[place], loads[place]
        if loads[place] == least or loads[1] - loads[0] < 0.015 * top:
            break
        low, top = loads[max(place - 1, 0)], loads[min(place + 1, len(loads) - 1)]
    return best
