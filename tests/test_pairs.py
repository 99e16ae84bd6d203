"""Features in pairs, on R - S with closed forms or quadrature."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

import spanproof as sp
from spanproof.assessment import worth
from spanproof.assessment.choosing import Chooser
from spanproof.assessment.state import State
from spanproof.assessment.timeline import Timeline
from spanproof.probability.sobol import Sobol
from spanproof.reliability.importance import Importance
from spanproof.reliability.run import Run

N = sp.Normal
GRID = np.linspace(0, 24, 2401)
PRIOR = stats.norm.pdf(GRID, 10, 1.5)
COSTS = sp.Decision(test=10, strengthen=60, rebuild=200)
PLANNED = sp.ProofLoad(replace={"S": "load"})
MONTHLY = N(mean=4, std=1, renewals=12)


def least_cost(densities, draws, beta):
    """And the test's load. Members in series have these densities of R, and each meets `draws` loads N(4, 1)."""
    passes, lasts = (
        np.prod([np.cumsum((each * kept)[::-1])[::-1] / each.sum() for each in densities], axis=0)
        for kept in (1.0, ndtr(GRID - 4) ** draws)
    )
    excess = 1 - lasts / np.maximum(passes, 1e-300) - ndtr(-beta)
    if excess[0] <= 0:
        return 0.0, 0.0
    ends = [place := np.argmax(excess <= 0), place - 1]
    passed, load = (np.interp(0, excess[ends], each[ends]) for each in (passes, GRID))
    return min(10 + (1 - passed) * 200, 60), load - 0.005


def assert_valued(result, others, draws, beta):
    now, load = least_cost([PRIOR, *others], draws, beta)
    joints = [PRIOR * stats.norm.pdf(GRID, seen, 1) for seen in np.linspace(2, 18, 201)]
    then = np.average([least_cost([j, *others], draws, beta)[0] for j in joints], weights=np.sum(joints, axis=1))
    [row] = result.information
    assert result.tests[0].load == pytest.approx(load, rel=0.01)
    assert (result.decision.options[0].cost, row.cost_without) == pytest.approx((now, now), rel=0.04)
    reach = stats.t.isf(1e-4, 7)  # the stated error comes from the scatter of eight batches
    assert row.value == pytest.approx(now - then, abs=reach * row.value_error + 0.003 * then)


def informed(model, measured, target):
    entry = sp.Information(measured=measured, error_std=1)
    return sp.assess(sp.Case(model, target=target, proof_load=PLANNED, decision=COSTS, information=[entry]))


def test_a_renewing_load_in_a_decision_and_its_information():
    model = sp.Model({"R": N(mean=10, std=1.5), "S": MONTHLY}, "R - S")
    assert_valued(informed(model, "R", sp.Target(beta=3.3)), [], 12, 3.3)


def test_information_about_one_of_two_components():
    parts = sp.Components(count=2, independent=["R", "S"])
    model = sp.Model({"R": N(mean=10, std=1.5), "S": N(mean=4, std=1, autocorrelation=0)}, "R - S", components=parts)
    assert_valued(informed(model, "R_1", sp.Target(beta=3.8)), [PRIOR], 1, 3.8)


def test_information_with_a_target_over_several_years():
    row = min((row for row in sp.targets() if row.period > 1), key=lambda row: (row.period, row.beta))
    model = sp.Model({"R": N(mean=10, std=1.5), "S": N(mean=4, std=1, autocorrelation=0)}, "R - S")
    assert_valued(informed(model, "R", sp.Target(code=row.name)), [], row.period, row.beta)


@pytest.mark.parametrize("renewals", [12, 0.2])
def test_a_load_that_renews_cannot_be_valued_as_information(renewals):
    model = sp.Model({"R": N(mean=10, std=1.5), "S": N(mean=4, std=1, renewals=renewals)}, "R - S")
    with pytest.raises(sp.InputError, match="changes from year to year"):
        informed(model, "S", sp.Target(beta=3.3))


def test_the_quick_search_for_a_load_finds_what_the_decision_tree_does():
    costs = replace(COSTS, test="2 + load", failure=2e4, stop_if_weak=0.6, stop_if_sound=0.1, discount_rate=0.2)
    case = sp.Case(
        sp.Model({"R": N(mean=10, std=1.5), "S": N(mean=5, std=1, autocorrelation=0)}, "R - S"),
        target=sp.Target(beta=2.6),
        service=sp.Service(built=0, assessed=1, until=3),
        proof_load=sp.ProofLoad(replace={"S": "load"}, tests=[sp.Test(year=2, load=7)]),
        decision=costs,
    )
    run = Run(0.1)
    state = State.of(case, Importance(), run)
    line = Timeline(case)
    study, tops = worth._study(line, state, run)
    cloud = study.mixture.sample(Sobol(len(line.coordinates) + 1, run.rng).points(0, 2048))
    chooser = Chooser(study.simulator, study.simulator.lives(cloud, 0), worth._pricer(state, run), tops)
    ones = np.ones(2048)
    idle, table = chooser.untested(ones), chooser._ladder(0).table(chooser._rows, ones, ones)
    chooser._goal = replace(chooser._goal, pf=None)
    chooser._pricer = replace(chooser._pricer, goal=chooser._goal)
    [found] = chooser._single(0, idle, table)
    by_tree = [
        chooser._priced(np.append(idle[:1], rung[1, 1:] / rung[0, 1:]), [chooser._step(0, table, place)]).cost
        for place, rung in enumerate(table)
        if place and rung[0].all()
    ]
    assert 0 < np.argmin(by_tree) < len(by_tree) - 1
    assert found.cost == pytest.approx(min(by_tree), rel=1e-9)


def test_calibration_with_a_renewing_load():
    model = sp.Model({"gamma": 1.5, "R": N(mean=1, std=0.1), "S": MONTHLY}, "z * R - S", formulas={"z": "6 * gamma"})
    found = sp.calibrate(sp.Case(model, target=sp.Target(beta=3.5)), "gamma").factors["gamma"]
    u = np.linspace(-8, 8, 801)

    def surplus(gamma):
        return ndtri(np.average(ndtr(6 * gamma * (1 + u / 10) - 4) ** 12, weights=stats.norm.pdf(u))) - 3.5

    assert found.value == pytest.approx(optimize.brentq(surplus, 1, 2), abs=4.5 * found.error)


def test_calibration_sees_a_factor_that_acts_through_evidence():
    """In one situation the factor also shifts the evidence, so β answers to it more steeply there."""
    variables = {"gamma": 1.5, "k": 0.0, "R": N(mean=1, std=0.1), "S": N(mean=4, std=1)}
    seen = sp.Evidence(measured="R - k * (gamma - 1)", values=[1], error_std=0.1)
    model = sp.Model(variables, "z * R - S", formulas={"z": "6 * gamma"})
    result = sp.calibrate(sp.Case(model, target=sp.Target(beta=3.5), evidence=[seen]), "gamma", {"k": [0, 2]})

    def distance(gamma):
        z = 6 * gamma
        return sum(((z * (1 + k * (gamma - 1) / 2) - 4) / math.sqrt(1 + z**2 / 200) - 3.5) ** 2 for k in (0, 2))

    best = optimize.minimize_scalar(distance, bounds=(1, 2)).x
    assert result.factors["gamma"].value == pytest.approx(best, abs=0.005)


@pytest.mark.parametrize(
    ("holds", "is_at_odds"),
    [("abs(R - 11) < 0.001", False), ("abs(R - 18) < 0.01", True), ("R > 16.5", True), ("abs(R - 10) > 7", True)],
)
def test_a_condition_is_at_odds_with_the_prior_by_where_it_lies_and_not_by_its_width(holds, is_at_odds):
    model = sp.Model({"R": N(mean=10, std=2), "S": N(mean=12, std=3)}, "R - S")
    result = sp.assess(sp.Case(model, evidence=[sp.Evidence(holds=holds)]), "importance", cov=0.1)
    assert result.evidence[0].probability < 1e-3
    assert any("at odds" in warning for warning in result.warnings) == is_at_odds


@pytest.mark.parametrize("stated", [{}, {"S": "quantile(S, 0.98)"}])
def test_a_statistic_of_a_renewing_load_as_its_characteristic_value_is_warned_of(stated):
    model = sp.Model({"A": 1.0, "R": N(mean=10, std=1), "S": MONTHLY}, "A * R - S")
    table = {"size": "A", "roles": {"S": "wind"}, "characteristic": stated, "rules": {"one": "eurocode-buildings"}}
    result = sp.compare(sp.Case(model, compare=table), method="form")
    fractile = 0.98 if stated else 0.98 ** (1 / 12)
    assert result.rules["one"].member.size == pytest.approx(0.15 * (4 + ndtri(fractile)))
    assert any("one interval" in warning for warning in result.warnings) == bool(stated)


def test_calibrating_and_comparing_say_that_they_leave_scenarios_out():
    table = {"size": "A", "roles": {"S": "wind"}, "rules": {"one": "eurocode-buildings"}}
    model = sp.Model({"A": 1.0, "R": N(mean=10, std=1), "S": N(mean=4, std=1)}, "A * R - S")
    case = sp.Case(model, target=sp.Target(beta=3.8), compare=table, scenarios={"hit": sp.Scenario({"R": "R / 2"})})
    for result in (sp.calibrate(case, "A", method="form"), sp.compare(case, method="form")):
        assert any("Only assess uses [scenarios]" in warning for warning in result.warnings)


def test_a_scenario_keeps_the_solved_constant_and_the_evidence():
    case = sp.Case(
        sp.Model({"k": 1.0, "R": N(mean=10, std=1.5), "S": N(mean=4, std=1)}, "k * R - S"),
        target=sp.Target(beta=3.8),
        solve="k",
        evidence=[sp.Evidence(measured="R", values=[10], error_std=1.5)],
        scenarios={"rust": sp.Scenario({"R": "0.9 * R"})},
    )
    result = sp.assess(case)
    betas = [(10 * k - 4) / math.sqrt(1 + 1.125 * k**2) for k in result.solved["k"] * np.array([1, 0.9])]
    assert betas[0] == pytest.approx(3.8, abs=0.02)
    assert [row.beta for row in result.scenarios] == pytest.approx(betas, abs=0.02)
