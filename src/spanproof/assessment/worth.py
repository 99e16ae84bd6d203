"""The value of information, by pre-posterior analysis (Raiffa and Schlaifer 1961).

Every outcome reweights the same sampled lives, so it is foreseen on all that is known now, survival included. The cost
jumps where a test becomes needless, so each batch of lives has a grid of outcomes of its own, shifted against the rest.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from spanproof.arrays import Array
from spanproof.assessment.case import MAX_TESTS, Case, Test
from spanproof.assessment.choosing import Choice, Chooser
from spanproof.assessment.foresight import of_measurement, of_samples
from spanproof.assessment.information import Information
from spanproof.assessment.ledger import Question
from spanproof.assessment.options import Pricer, prospect_of, with_stops
from spanproof.assessment.planning import LEAST_SURVIVAL
from spanproof.assessment.state import State
from spanproof.assessment.stopping import stopping
from spanproof.assessment.study import Study
from spanproof.assessment.timeline import Timeline
from spanproof.assessment.worth_result import Worth
from spanproof.errors import UntrustedError
from spanproof.formula.graph import constant, substitute, symbols
from spanproof.formula.program import Program
from spanproof.probability.sobol import Sobol
from spanproof.probability.variables import Lognormal, Normal
from spanproof.progress import announce
from spanproof.reliability.finding import Cloud
from spanproof.reliability.mixture import Mixture, Part
from spanproof.reliability.run import Run
from spanproof.reliability.scope import TIME

_BATCHES, _LIVES, _OUTCOMES, _YEARS = 8, 2**14, 48, 21
_MOST_NUMBERS = 2**22
_RISKS = (0.01, 0.2, 0.7, 0.95)
"""What fails after tests with these risks is like what fails after ever better news, so lives are drawn there."""
_MOST_MOVED = 32
_GOOD_NEWS = 1.2
"""In standard deviations."""
_FEWEST_LIVES, _MOST_THIN = 20, 0.02
_WORST_ERROR = 0.1
"""As a share of the costs that are compared."""


def worth(state: State, entries: Sequence[Information], run: Run) -> tuple[Worth, ...]:
    """One for each entry and count. Where there are no figures, a warning says why."""
    case = state.line.case
    asked = [(entry, count) for entry in entries for count in entry.counts]
    rows = [
        Worth(
            name=entry._label,
            kind="samples" if entry.error_std is None else "measurements",
            count=count,
            cost=entry._cost(case.model._scope, count),
        )
        for entry, count in asked
    ]
    if not rows:
        return ()
    try:
        now, fine, coarse = _batches(state, asked, run.aside(0.1))
    except UntrustedError as error:
        run.warn(f"The value of information is not given: {error}")
        return tuple(rows)
    for index, row in enumerate(rows):
        try:
            rows[index] = _filled(row, now, fine[:, index], coarse[:, index])
        except UntrustedError as error:
            run.warn(f"The value of {row.kind} of {row.name} (n = {row.count}) is not given: {error}")
    return tuple(rows)


def _batches(state: State, asked: Sequence[tuple[Information, int]], run: Run) -> tuple[Array, Array, Array]:
    """By batch, the `_figures` now; after each thing asked; and the same from half the lives and half the outcomes."""
    line = Timeline(_with_other_years(state.line))
    pricer, (study, tops) = _pricer(state, run), _study(line, state, run)
    mixture, simulator = _widened(study.mixture, line, [entry for entry, _ in asked], run), study.simulator
    size = max(min(_LIVES, 2 ** int(math.log2(_MOST_NUMBERS / simulator.width))), 2048)
    found: list[list[Array]] = [[], []]
    now, verdicts, shift, turn = [], set(), *run.rng.uniform(0.001, 0.999, 2)
    for batch in range(_BATCHES):
        announce(f"valuing the information: part {batch + 1} of {_BATCHES}")
        cloud = mixture.sample(Sobol(len(line.coordinates) + 1, run.rng).points(0, size))
        values = {id(entry): _values(line, entry, cloud, run) for entry, count in asked if count == entry.counts[0]}
        shifts = (batch + shift) / _BATCHES, (turn + 3 * batch / _BATCHES) % 1
        for level, figures in enumerate(found):
            kept = size >> level
            chooser = Chooser(simulator, simulator.lives(cloud[:kept], 0), pricer, tops)
            if not chooser.standing.sum() > 0:
                raise UntrustedError("no sampled structure survives until the year assessed.")
            if not level:
                now.append(_figures(chooser.best(np.ones(kept)), False))
                verdicts.add(chooser.meets(chooser.untested(np.ones(kept))))
            outcomes = (
                _outcomes(line, entry, count, values[id(entry)][:kept], chooser.standing, level, shifts)
                for entry, count in asked
            )
            figures.append(np.array([_expected(chooser, each) for each in outcomes]))
    if len(verdicts) > 1:
        raise UntrustedError("untested, the structure is too near the target to say which action is best now.")
    return np.array(now), np.array(found[0]), np.array(found[1])


def _with_other_years(line: Timeline) -> Case:
    """With tests that are not made, in the years that a single test might move to."""
    case, last = line.case, line.years - 1
    assert case.proof_load is not None
    ahead = [test for test, year in zip(case._tests, line.test_years, strict=True) if year >= line.first]
    pattern, room = replace(ahead[0] if ahead else Test(), load=0.0, steps=None), MAX_TESTS - len(case._tests)
    grid = line.first + np.linspace(0, last - line.first, min(_YEARS, room)).round().astype(int)
    spare = [
        replace(pattern, year=case.service.built + 1 + year if case.service else None)
        for year in sorted(set(grid.tolist()) - set(line.test_years))
    ]
    if not ahead and not spare:
        raise UntrustedError("the case has no room for another test.")
    tests = sorted([*case._tests, *spare], key=lambda test: case._year_of(test) or 0)
    return replace(case, solve=None, proof_load=replace(case.proof_load, tests=tests))


def _pricer(state: State, run: Run) -> Pricer:
    """A stop criterion keeps the chances that it has in the case's next test."""
    line, case, course = state.line, state.line.case, state.course
    assert case.proof_load is not None
    pricer = Pricer.of(line, state.goal, course.loads)
    ahead = [test for test, year in enumerate(line.test_years) if year >= line.first and course.loads[test]]
    if case.proof_load.stop is None or not ahead or not (stop := stopping(state, ahead[0], run.aside(0.03))):
        return pricer
    prospect = prospect_of(line, course.loads, course.stages)
    return replace(pricer, assumed=with_stops(replace(prospect, tests=prospect.tests[:1]), [stop]).tests[0][1]._stops)


def _study(line: Timeline, state: State, run: Run) -> tuple[Study, dict[int, float]]:
    """Where to draw lives, and the highest load to try in each test that is yet to be made."""
    announce("valuing the information: finding where to sample")
    ahead = [test for test, year in enumerate(line.test_years) if year >= line.first]
    past = tuple(test.load or 0.0 for test in line.case._tests[: ahead[0]])
    years, waiting = range(line.first, line.years), (*past, *[0.0] * len(ahead))
    questions = [Question(waiting, years, [years])]
    first = Study(line, questions, state.goal, run)
    first.sample(checked=False)
    planners = {test: first.ledger.planner().at(test, waiting) for test in ahead}
    tops = {test: planner.load_at_risk(test, 1 - LEAST_SURVIVAL) for test, planner in planners.items()}
    tried = [(*past, planners[ahead[0]].load_at_risk(ahead[0], risk), *waiting[ahead[0] + 1 :]) for risk in _RISKS]
    planned = iter(state.course.loads[k] for k, test in enumerate(state.line.case._tests) if test.load is None)
    tried.append(tuple(next(planned) if test.load is None else test.load for test in line.case._tests))
    later = range(line.test_years[ahead[0]], line.years)
    questions += [Question(loads, later, [later]) for loads in dict.fromkeys(tried) if loads != waiting]
    return Study(line, questions, state.goal, run), tops


def _widened(mixture: Mixture, line: Timeline, entries: Sequence[Information], run: Run) -> Mixture:
    """With the structures that fail in spite of good news, which are rare among those that fail, and the usual ones."""
    noise, moved, shares = run.rng.standard_normal((len(line.centre), 8192)), [], []
    for entry in {id(entry): entry for entry in entries}.values():
        values = _values(line, entry, Cloud.even(line.centre[:, None] + noise), run)
        slope = np.linalg.lstsq(noise.T, ndtri((values.argsort().argsort() + 0.5) / len(values)), rcond=None)[0]
        if (length := np.linalg.norm(slope)) < 0.2:
            continue
        for part, share in zip(mixture.parts, mixture.shares, strict=True):
            along = float((part.mean - line.centre) @ slope / length)
            moved.append(replace(part, mean=part.mean - (along + math.copysign(_GOOD_NEWS, along)) * slope / length))
            shares.append(share)
    kept = np.argsort(shares)[::-1][:_MOST_MOVED]
    parts = [*mixture.parts, *(moved[k] for k in kept), Part.round(line.centre)]
    chosen = np.array(shares)[kept]
    return Mixture(mixture.dimension, parts, [*mixture.shares, *(chosen / (chosen.sum() or 1.0)), 0.5])


def _values(line: Timeline, entry: Information, cloud: Cloud, run: Run) -> Array:
    """What is measured, in its unit, for each life. Variables that no limit state uses are drawn here."""
    term = entry._evidence._term(line.model._scope, {})
    [node] = substitute(line.space.in_time([term.node]), {TIME: constant(line.ages[line.first])})
    others = sorted(symbols([node]) - set(line.coordinates), key=lambda each: str(each.data))
    run.spend(cloud.size)
    inputs = [*cloud.points, *run.rng.standard_normal((len(others), cloud.size))]
    values = np.broadcast_to(Program([node], [*line.coordinates, *others])(inputs)[0], cloud.size) / term.shown.factor
    if (undefined := np.isnan(values)).all() or cloud.weights[undefined].sum() > 1e-6 * cloud.weights.sum():
        raise UntrustedError(f"{entry._label} is undefined for some values of the variables.")
    finite: Array = np.clip(np.where(undefined, np.nanmedian(values), values), -1e150, 1e150)
    return finite


def _outcomes(
    line: Timeline,
    entry: Information,
    count: int,
    values: Array,
    standing: Array,
    level: int,
    shifts: tuple[float, float],
) -> Iterator[Array]:
    if entry.error_std is not None:
        return of_measurement(values, standing, entry.error_std / math.sqrt(count), _OUTCOMES >> level, shifts[0])
    variable = line.model._scope.marginals[str(entry.measured).strip()].variable
    assert isinstance(variable, Normal | Lognormal)
    known = variable._known
    values = np.log(np.maximum(values, 1e-300)) if known.is_log else values
    size = _OUTCOMES if known.posterior.knows_scatter else 2 * _OUTCOMES
    return of_samples(values, known.posterior, count, size >> level, *shifts)


def _figures(choice: Choice, is_thin: bool) -> list[float]:
    return [choice.cost, choice.test_cost, choice.load, choice.action == "test", choice.needs_no_test, is_thin]


def _expected(chooser: Chooser, outcomes: Iterator[Array]) -> Array:
    """The mean of the `_figures` over the outcomes."""
    sums, total, whole = np.zeros(6), 0.0, chooser.standing.sum()
    for weights in outcomes:
        joint = weights * chooser.standing / whole
        if (chance := float(joint.sum())) > 1e-12:
            sums += chance * np.array(_figures(chooser.best(weights), chance**2 < _FEWEST_LIVES * (joint @ joint)))
            total += chance
    return sums / total if total else np.full(6, np.nan)


def _mean(fine: Array, coarse: Array) -> tuple[float, float]:
    """The error is the scatter of the batches, together with what halving the effort changes."""
    return float(fine.mean()), math.hypot(fine.std(ddof=1) / math.sqrt(len(fine)), (fine - coarse).mean())


def _filled(row: Worth, now: Array, fine: Array, coarse: Array) -> Worth:
    without, fees_now, load_now, tested_now, _, _ = now.mean(axis=0).tolist()
    cost, fees, load, _, _, thin = fine.mean(axis=0).tolist()
    if not thin <= _MOST_THIN:
        raise UntrustedError("too few sampled structures fit its outcomes. Try fewer, or a larger error_std.")
    value, error = _mean(now[:, 0] - fine[:, 0], now[:, 0] - coarse[:, 0])
    if not error <= _WORST_ERROR * max(without, cost, row.cost):
        raise UntrustedError(f"its error of {error:.2g} is over {_WORST_ERROR:.0%} of the costs that are compared.")
    (tested, tested_error), (spared, spared_error) = (_mean(fine[:, k], coarse[:, k]) for k in (3, 4))
    load = load / tested if tested > 1e-3 else None
    return replace(
        row,
        cost_without=without,
        cost_with=cost,
        value=value,
        value_error=error,
        net_gain=value - row.cost,
        test_cost_without=fees_now,
        test_cost_with=fees,
        load_without=load_now / tested_now if tested_now >= 0.5 else None,
        load_with=load,
        load_with_error=load and _mean(*(each[:, 2] - load * each[:, 3] for each in (fine, coarse)))[1] / tested,
        chance_no_test_needed=min(spared, 1.0),
        chance_no_test_needed_error=spared_error,
        chance_of_test=min(tested, 1.0),
        chance_of_test_error=tested_error,
    )
