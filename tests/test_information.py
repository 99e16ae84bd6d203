import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

from spanproof import (
    Case,
    Decision,
    InputError,
    Model,
    Normal,
    ProofLoad,
    Service,
    Target,
    Test,
    assess,
    load_result,
    save,
    summary,
)
from spanproof.assessment.evidence import Evidence
from spanproof.assessment.information import Information
from spanproof.assessment.state import State
from spanproof.assessment.worth import worth
from spanproof.reliability.importance import Importance
from spanproof.reliability.run import Run, serial_algebra

TEST, STRENGTHEN, REBUILD = 10.0, 60.0, 200.0
SCORES = np.linspace(-5, 5, 501)
SHARES = stats.norm.pdf(SCORES) / stats.norm.pdf(SCORES).sum()
GRID = np.linspace(0, 24, 2401)
REACH = stats.t.isf(1e-4, 7)
"""In stated errors, which come from the scatter of only eight batches."""
GRID_SLACK = SHARES.max()
"""A chance by quadrature may have one outcome on the wrong side of a change of action."""


def case_of(resistance=None, beta=3.3, failure=None, tests=None, **more):
    variables = {
        "R": resistance or Normal(mean=10, std=1.5),
        "S": Normal(mean=5, std=1, autocorrelation=0),
        "Z": Normal(mean=0, std=1),
        "fee": 0.5,
    }
    return Case(
        Model(variables, "R - S"),
        target=beta and Target(beta=beta),
        proof_load=ProofLoad(replace={"S": "load"}, tests=tests or [Test(load=None if beta else 7.0)]),
        decision=Decision(test=TEST, strengthen=STRENGTHEN, rebuild=REBUILD, failure=failure),
        **more,
    )


def valued(case, *entries, run=None):
    with serial_algebra(case.model):
        return worth(State.of(case, Importance(), Run()), entries, run or Run())


def best(density, beta=3.3, failure=None):
    """For a density of R: the least cost, the test's load, whether a test is best, and whether none is needed."""
    mass = density / density.sum()
    passes, fails = (np.cumsum(each[::-1])[::-1] for each in (mass, mass * ndtr(5 - GRID)))
    target = ndtr(-beta) if beta else 0.0
    renewed, is_allowed = target * (failure or 0), (fails <= target * passes) | (not beta)
    costs = np.where(is_allowed, TEST + (1 - passes) * (REBUILD + renewed) + fails * (failure or 0), np.inf)
    others = min(STRENGTHEN + renewed, fails[0] * (failure or 0) if is_allowed[0] else np.inf)
    place = costs.argmin()
    if not failure and place and not is_allowed[0]:
        ends = [place, place - 1]
        excess = np.log(fails[ends] / passes[ends] / target)
        costs[place] = TEST + (1 - np.interp(0, excess, passes[ends])) * REBUILD
    is_tested = costs[place] < others
    return np.array([min(costs[place], others), GRID[place] * is_tested, is_tested, is_allowed[0]])


def foreseen(mean, std, error, survival=1.0, **more):
    """`best` now, and its mean over the outcomes of measuring R."""
    now = stats.norm.pdf(GRID, mean, std) * survival
    joints = [now * np.exp(-(((GRID - seen) / error) ** 2) / 2) for seen in mean + SCORES * math.hypot(std, error)]
    return best(now, **more), np.average([best(j, **more) for j in joints], axis=0, weights=np.sum(joints, axis=1))


def assert_agrees(row, now, then):
    # This figure states no error. Its scatter between seeds is up to 0.8 %.
    assert row.cost_without == pytest.approx(now[0], rel=5 * 0.008, abs=1e-9)
    assert row.value == pytest.approx(now[0] - then[0], abs=REACH * row.value_error + 0.003 * then[0])
    assert row.value_error < 0.05 * max(now[0], then[0])
    assert row.chance_of_test == pytest.approx(then[2], abs=REACH * row.chance_of_test_error + GRID_SLACK)
    assert row.load_with == pytest.approx(then[1] / then[2], abs=REACH * row.load_with_error + GRID[1])
    assert row.test_cost_with == pytest.approx(TEST * row.chance_of_test)


def test_measurements_are_worth_what_quadrature_gives():
    rows = valued(case_of(), Information(measured="R", counts=[1, 9], error_std=1.5, cost="1 + fee * n"))
    for row, count in zip(rows, (1, 9), strict=True):
        now, then = foreseen(10, 1.5, 1.5 / math.sqrt(count))
        assert_agrees(row, now, then)
        assert row.load_without == pytest.approx(now[1], rel=0.01)
        assert row.net_gain == pytest.approx(row.value - 1 - count / 2)
        after = 1 / (1 / 1.5**2 + count / 1.5**2)
        spared = ndtr((5 - 3.3 * math.sqrt(1 + after)) / math.sqrt(1.5**2 - after))
        assert row.chance_no_test_needed == pytest.approx(spared, abs=REACH * row.chance_no_test_needed_error)


def test_with_a_cost_of_failure_more_measurements_are_worth_more():
    rows = valued(case_of(beta=None, failure=2e4), Information(measured="R", counts=[1, 4, 16], error_std=2))
    for row in rows:
        assert_agrees(row, *foreseen(10, 1.5, 2 / math.sqrt(row.count), beta=None, failure=2e4))
    assert 0 < rows[0].value < rows[1].value < rows[2].value


def test_a_useless_measurement_is_worth_nothing():
    entries = Information(measured="Z", error_std=1), Information(measured="R", error_std=1e6)
    unrelated, blurred = valued(case_of(), *entries)
    assert abs(unrelated.value) < min(REACH * unrelated.value_error, 0.03 * unrelated.cost_without)
    assert blurred.value == pytest.approx(0, abs=1e-3)


def test_outcomes_are_foreseen_on_the_evidence():
    case = case_of(evidence=[Evidence(measured="R", values=[8.5], error_std=1.5)])
    [row] = valued(case, Information(measured="R", error_std=1))
    assert_agrees(row, *foreseen(9.25, 1.5 / math.sqrt(2), 1))


def test_outcomes_are_foreseen_on_the_years_and_tests_survived():
    service, tests = Service(built=2000, assessed=2006, until=2006), [Test(year=2003, load=6.505)]
    [row] = valued(case_of(beta=3.6, service=service, tests=tests), Information(measured="R", error_std=1))
    assert_agrees(row, *foreseen(10, 1.5, 1, ndtr(GRID - 5) ** 5 * (GRID > 6.505), beta=3.6))


def test_the_cost_without_information_is_that_of_the_decision():
    case = case_of(failure=3000, service=Service(built=2000, assessed=2001, until=2008))
    case = replace(case, model=replace(case.model, limit_states="R + 2.2 - 0.3 * t - S"))
    case = replace(case, decision=replace(case.decision, discount_rate=0.1, stop_if_weak=0.9))
    chosen = assess(case, "importance").decision.options[0]
    [row] = valued(case, Information(measured="R", error_std=1e6))
    assert chosen.tests[0].year > 2001
    assert row.cost_without == pytest.approx(chosen.cost, abs=4.5 * math.hypot(chosen.cost_error, 0.008 * chosen.cost))


def test_samples_of_a_known_scatter_tell_only_of_the_mean():
    [row] = valued(case_of(Normal(samples=[9.5, 10.5], std=1.2)), Information(measured="R", counts=6))
    moved, left = 1.2 * math.sqrt(1 / 2 - 1 / 8), 1.2 * math.sqrt(1 + 1 / 8)
    then = SHARES @ [best(stats.norm.pdf(GRID, 10 + moved * score, left)) for score in SCORES]
    assert_agrees(row, best(stats.norm.pdf(GRID, 10, 1.2 * math.sqrt(1.5))), then)


def test_samples_of_an_unknown_scatter_agree_with_simulated_campaigns():
    taken = 10 + 1.2 * ndtri((np.arange(10) + 0.5) / 10)
    [row] = valued(case_of(Normal(samples=taken.tolist())), Information(measured="R", counts=10))

    def after(values):
        count, scale = len(values), values.std(ddof=1) * math.sqrt(1 + 1 / len(values))
        density = (1 + ((GRID - values.mean()) / scale) ** 2 / (count - 1)) ** (-count / 2)
        density[0] += stats.t.cdf(-values.mean() / scale, count - 1) * density.sum()
        return best(density)

    rng = np.random.default_rng(0)
    stds = taken.std(ddof=1) * np.sqrt(9 / rng.chisquare(9, 3000))
    campaigns = np.array([after(np.append(taken, rng.normal(rng.normal(10, s / 10**0.5), s, 10))) for s in stds])
    error = math.hypot(row.value_error, stats.sem(campaigns[:, 0]))
    assert row.value == pytest.approx(after(taken)[0] - campaigns[:, 0].mean(), abs=REACH * error)
    error = math.hypot(row.chance_no_test_needed_error, stats.sem(campaigns[:, 3]))
    assert row.chance_no_test_needed == pytest.approx(campaigns[:, 3].mean(), abs=REACH * error)


def test_bad_news_can_make_the_value_negative_and_the_report_says_so(tmp_path):
    case = case_of(beta=2.5)
    result = assess(replace(case, information=[Information(measured="R", error_std=1)]), "importance")
    [row] = result.information
    assert_agrees(row, *foreseen(10, 1.5, 1, beta=2.5))
    assert row.value < 0
    assert "Bad news could force an action" in summary(result)
    assert "1 measurement of R" in summary(result)
    save(result, tmp_path / "result.json")
    assert load_result(tmp_path / "result.json").information == (row,)


@pytest.mark.parametrize(
    ("beta", "measured", "cap", "words"),
    [(3.3, "R", 1000, "cap"), (3.3, "sqrt(R - 9)", None, "undefined"), (5 / 3.25**0.5, "R", None, "too near")],
)
def test_what_cannot_be_trusted_has_no_figures(beta, measured, cap, words):
    run = Run(max_evaluations=cap)
    [row] = valued(case_of(beta=beta), Information(measured=measured, error_std=1, cost=2), run=run)
    assert (row.value, row.net_gain, row.cost) == (None, None, 2)
    assert words in run.warnings[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"counts": []}, "1 to 10"),
        ({"counts": [0]}, "from 1"),
        ({"counts": [2.5]}, "whole"),
        ({"error_std": -1}, "error_std"),
        ({"error_std": None}, "'error_std' is missing"),
        ({"measured": "Rr"}, "Rr"),
        ({"measured": 3}, "text"),
        ({"measured": "fee"}, "nothing in it is random"),
        ({"measured": "R - S"}, "year to year"),
        ({"cost": "R * n"}, "only use n and constants"),
        ({"cost": "1 - 2 * n"}, "at least 0"),
        ({"cost": math.nan}, "finite"),
    ],
)
def test_bad_input_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        replace(case_of(), information=[Information(**{"measured": "R", "error_std": 1} | keys)])


def test_information_needs_a_decision():
    with pytest.raises(InputError, match=r"Add \[decision\]"):
        replace(case_of(), decision=None, information=[Information(measured="R", error_std=1)])
