"""Proof load tests, given and planned, against quadrature and against counted lives."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

import spanproof as sp
from tests.oracles import (
    U,
    assert_close,
    assert_follows,
    assert_met,
    beta,
    counted,
    exceeds,
    gumbel,
    integrated,
    lognormal,
    root,
    share_below,
)

R = 10 + U


def annual(mean, std):
    return sp.Normal(mean=mean, std=std, autocorrelation=0)


def bridge(tests, limit_states="R - S", *, assessed=5, target=None, instead=None, **variables):
    """Ten years from 2000, with R ~ N(10, 1) for life and S ~ N(6, 0.7) each year. `tests` are (age, load) pairs."""
    return sp.Case(
        sp.Model({"R": sp.Normal(mean=10, std=1), "S": annual(6, 0.7)} | variables, limit_states),
        service=sp.Service(built=2000, assessed=2000 + assessed, until=2010),
        target=target and sp.Target(beta=target),
        proof_load=sp.ProofLoad(
            replace=instead or {"S": "load"}, tests=[sp.Test(year=2000 + age, load=load) for age, load in tests]
        ),
    )


def one_period(load, **options):
    case = bridge([(5, load)], **options)
    return replace(case, service=None, proof_load=replace(case.proof_load, tests=[sp.Test(load=load)]))


def life(tests, years=10, loss=0.0):
    tests = [(age, share_below(R - loss * age, load)) for age, load in tests if load]
    return integrated(lambda t: exceeds(R - loss * t, 6, 0.7), years, tests)


def assess(case, *method, **options):
    result = sp.assess(case, *method, **options)
    json.dumps(result.to_dict(), allow_nan=False)
    return result


GIVEN = {
    "first year": [(1, 8)],
    "last year": [(10, 8)],
    "past": [(3, 8)],
    "two in one year": [(5, 7.5), (5, 8.5)],
    "a lower one later": [(3, 8.5), (6, 7.5)],
    "seldom survived": [(5, 12)],
}


@pytest.mark.parametrize("name", GIVEN)
def test_years_and_risks_agree_with_quadrature(name):
    result = assess(bridge(GIVEN[name]))
    assert_follows(result, life(GIVEN[name]))
    assert_close(result.prior, life([]).years[4:].max())


def test_an_annual_test_error_is_drawn_anew_for_each_test():
    result = assess(bridge([(3, 8), (6, 8)], instead={"S": "load + e"}, e=annual(0, 0.4)))
    assert_follows(result, integrated(lambda t: exceeds(R, 6, 0.7), 10, [(age, exceeds(R, 8, 0.4)) for age in (3, 6)]))


def test_an_annual_load_that_stays_in_the_test_takes_that_years_value():
    tests = [(3, 7), (3, 7.5), (5, 7.6)]
    result = assess(bridge(tests, "R - S - W", assessed=3, W=annual(1, 0.6)))
    in_tests = [(age, lambda x, y, load=load: 10 + x[0] < load + 1 + 0.6 * y[1]) for age, load in tests]
    assert_follows(result, counted(1, 2, lambda x, y, t: 10 + x[0] < 7 + 0.7 * y[0] + 0.6 * y[1], 10, in_tests))
    assert any("W changes from year to year" in warning for warning in result.warnings)


def test_a_load_that_changes_in_part_and_stays_in_the_test_is_warned_of():
    result = assess(bridge([(3, 7)], "R - S - W", assessed=3, W=sp.Normal(mean=1, std=0.6, autocorrelation=0.5)))
    assert any("W changes from year to year" in warning for warning in result.warnings)


def test_a_load_effect_model_can_differ_in_the_test():
    factor = sp.Normal(mean=1, std=0.1)
    case = bridge([(5, 8.5)], "R - m * S", instead={"S": "load", "m": "m_test"}, m=factor, m_test=factor)
    case = replace(case, model=replace(case.model, correlations=[sp.Correlation(["m", "m_test"], 0.6)]))
    in_test = [(5, lambda x, y: 10 + x[0] < (1 + 0.1 * (0.6 * x[1] + 0.8 * x[2])) * 8.5)]
    oracle = counted(3, 1, lambda x, y, t: 10 + x[0] < (1 + 0.1 * x[1]) * (6 + 0.7 * y[0]), 10, in_test, 1_000_000)
    assert_follows(assess(case), oracle)


@pytest.mark.parametrize("method", ["auto", "importance", "subset", "monte-carlo", "conditional", "line"])
def test_every_sampling_method_updates_on_a_survived_test(method):
    assert_follows(assess(one_period(7.77), method, cov=0.05), life([(1, 7.77)], years=1))


def test_line_sampling_counts_the_lines_that_cross_only_the_tip_of_the_wedge_that_a_test_leaves():
    assert_follows(assess(one_period(7.77), "line", samples=2**15), life([(1, 7.77)], years=1))


def test_stated_errors_are_those_seen_over_many_seeds():
    pf = life([(5, 8)]).years[6]
    years = [sp.assess(bridge([(5, 8)]), "importance", seed=seed).years[6] for seed in range(40)]
    assert np.sqrt(np.mean([((year.pf - pf) / (year.cov * year.pf)) ** 2 for year in years])) < 1.6


@pytest.mark.parametrize("margin", ["R - S", lambda R, S: R - S], ids=["formula", "function"])
@pytest.mark.parametrize("target", [4, 7])
def test_a_planned_load_just_meets_the_target(margin, target):
    result = assess(bridge([(5, None)], margin, target=target))
    [test] = result.tests
    exact = root(lambda load: life([(5, load)]).years[4:].max(), target, 5, 12)
    assert abs(test.load - exact) <= test.load_interval[1] - test.load_interval[0] < 0.01 * exact
    assert_follows(result, life([(5, test.load)]))
    assert result.verdict == "sufficient"


def test_each_planned_load_looks_after_the_years_up_to_the_next_test():
    result = assess(bridge([(5, None), (8, None)], "R - 0.1 * t - S", target=4))
    years = life([(test.year - 2000, test.load) for test in result.tests], loss=0.1).years
    assert_met(years[4:7].max(), 4)
    assert_met(years[7:].max(), 4)


def test_a_planned_test_does_not_vouch_for_the_years_before_it():
    assert beta(life([]).years[4]) < 4
    assert assess(bridge([(7, None)], target=4)).verdict == "insufficient"


def test_a_load_of_zero_means_that_no_test_is_needed():
    result = assess(bridge([(5, None)], target=3))
    assert (result.tests[0].load, result.verdict) == (0, "sufficient")
    assert_follows(result, life([]))


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_a_planned_load_does_not_depend_on_its_scale(scale):
    result = assess(bridge([(5, None)], target=4, instead={"S": f"load * {scale}"}))
    assert_met(life([(5, result.tests[0].load * scale)]).years[4:].max(), 4)


UNREACHABLE = {
    "wrong sign": bridge([(5, None)], target=4, instead={"S": "-load"}),
    "untested limit state": bridge([(5, None)], {"a": "R - S", "b": "3.5 - W"}, target=4, W=annual(0, 1)),
    "known resistance": bridge([(5, None)], target=4, R=8),
}


@pytest.mark.parametrize("name", UNREACHABLE)
def test_an_unreachable_target_gives_no_load(name):
    result = assess(UNREACHABLE[name])
    assert (result.tests[0].load, result.verdict) == (None, "insufficient")
    assert any("No load reaches the target" in warning for warning in result.warnings)


def test_a_load_is_found_where_higher_ones_prove_less():
    """Whatever survives a huge load owes that to the test's error, so β peaks at 3.68 and falls again."""
    case = bridge([(5, None)], target=3.62, instead={"S": "load * e"}, e=sp.Normal(mean=1, std=0.3))
    for seed in range(5):
        load = assess(case, seed=seed).tests[0].load
        assert load is not None
        oracle = integrated(lambda t: exceeds(R, 6, 0.7), 10, [(5, exceeds(R, load, 0.3 * load))])
        assert_met(oracle.years[4:].max(), 3.62)


def test_a_load_is_found_where_its_effect_is_not_monotone_far_beyond_it():
    load = assess(bridge([(5, None)], target=4, instead={"S": "load - 0.001 * load**2"})).tests[0].load
    assert load is not None
    assert_met(life([(5, load - 0.001 * load**2)]).years[4:].max(), 4)


def test_a_load_planned_from_a_handful_of_samples_is_not_called_sufficient_unless_it_is():
    for seed in range(5):
        try:
            result = assess(bridge([(5, None)], lambda R, S: R - S, target=4), samples=8, seed=seed)
        except sp.UntrustedError:
            continue
        if result.verdict == "sufficient":
            assert beta(life([(5, result.tests[0].load)]).years[4:].max()) > 3.9


def test_a_test_that_nothing_survives_is_not_reported_as_finding_no_failure():
    try:
        result = assess(bridge([(5, 8000)], target=4))
    except sp.UntrustedError:
        return
    assert result.verdict != "sufficient"
    assert not any("No failure was found" in warning for warning in result.warnings)


def test_a_curve_gives_beta_and_risk_at_every_load():
    [curve] = assess(bridge([(5, 8)]), curves=True).curves
    assert len(curve) > 10
    assert_close(curve[0].reliability, life([]).years[4:].max())
    for point in (point for point in curve if point.load > 4):
        oracle = life([(5, point.load)])
        assert_close(point.reliability, oracle.years[4:].max())
        assert_close(point.risk, oracle.tests[0])


def test_elasticities_after_a_test_agree_with_differences_of_the_quadrature():
    def index(resistance=10.0, traffic=6.0):
        oracle = integrated(lambda t: exceeds(resistance + U, traffic, 0.7), 5, [(5, share_below(resistance + U, 8))])
        return beta(oracle.years[-1])

    case = replace(bridge([(5, 8)]), service=sp.Service(built=2000, assessed=2005, until=2005))
    found = assess(case, sensitivities=True).reliability.sensitivities
    changes = {"R": index(resistance=10.01) - index(resistance=9.99), "S": index(traffic=6.006) - index(traffic=5.994)}
    for name, change in changes.items():
        error = 4.5 * found[name].mean_elasticity_error
        assert found[name].mean_elasticity == pytest.approx(change / 0.002 / index(), abs=error + 0.01)


def test_the_lower_bound_is_the_load_that_traffic_exceeds_with_the_target_probability():
    model = sp.Model({"P": "7000 N", "S": sp.Gumbel(mean=6, std=0.5, unit="kN")}, "P - S")
    result = assess(sp.Case(model, target=sp.Target(beta=4), solve="P"))
    assert result.solved["P"] == pytest.approx(1000 * gumbel(6, 0.5).isf(ndtr(-4)), rel=0.003)
    assert result.units["P"] == "N"


def test_an_undefined_margin_in_the_test_gives_no_number():
    with pytest.raises(sp.UntrustedError, match="undefined"):
        assess(bridge([(5, 6)], instead={"S": "load + sqrt(e)"}, e=sp.Normal(mean=2, std=1)))


def test_the_number_of_threads_changes_nothing():
    case = bridge(
        [(5, None), (8, None)], "R - 0.1 * t - S - W", target=4, instead={"S": "load", "W": "0"}, W=annual(0, 0.4)
    )
    first, second = (assess(case, samples=40_000, threads=threads).to_dict() for threads in (1, 3))
    assert first == second


@pytest.mark.parametrize("load", [800, 1000, 1050])
def test_a_light_test_after_years_of_heavier_traffic_does_not_cost_the_answer(load):
    variables = {"R": sp.Lognormal(mean=2000, cov=0.15), "Q": sp.Gumbel(mean=900, cov=0.12, autocorrelation=0)}
    case = sp.Case(
        sp.Model(variables, "R - Q"),
        service=sp.Service(built=1980, assessed=2025, until=2025),
        proof_load=sp.ProofLoad(replace={"Q": "load"}, tests=[sp.Test(year=2020, load=load)]),
    )
    strength, result = lognormal(U, 2000, 0.15), sp.assess(case)
    exact = integrated(lambda _: gumbel(900, 108).sf(strength), 45, [(40, share_below(strength, load))])
    assert_close(result.reliability, exact.years[-1])
    assert_close(result.tests[0], exact.tests[0])
    assert result.tests[0].pf_interval[1] <= 1e-5


def test_a_test_that_comes_too_late_for_a_target_over_years_is_told_so():
    case = replace(
        bridge([(6, None)], assessed=1, target=3, S=annual(8, 0.7)), target=sp.Target(code="NEN8700-CC2-disapproval")
    )
    result = sp.assess(replace(case, service=sp.Service(built=2000, assessed=2001, until=2020)))
    assert result.tests[0].load is None
    assert all(words in " ".join(result.warnings) for words in ("Test earlier", "whole remaining life, of 20 years"))
