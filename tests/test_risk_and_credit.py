"""A test whose effect is uncertain: it is credited with the least, and its risk is that of the most."""

import pytest
from oracles import assert_beta, assert_close
from scipy import integrate, stats

import spanproof as sp

R, S = stats.norm(100, 15), stats.norm(55, 8)
CASE = """
[variables]
R = { dist = "normal", mean = 100, std = 15 }
S = { dist = "normal", mean = 55, std = 8, autocorrelation = 0 }
[limit_states]
g = "R - S"
[proof_load]
replace = { S = "0.8 * load" }
replace_for_risk = { S = "1.1 * load" }
tests = [{ load = 70 }]
"""
SERVICE = {
    "service.built": 2025,
    "service.assessed": 2026,
    "service.until": 2027,
    "proof_load.tests": [{"year": 2026, "load": 70}],
}


def after(credited):
    return integrate.quad(lambda r: R.pdf(r) * S.sf(r), credited, 200)[0] / R.sf(credited)


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        ("auto", {}),
        ("monte-carlo", {}),
        ("subset", {}),
        ("auto", SERVICE),
        ("monte-carlo", SERVICE),
        ("subset", SERVICE),
    ],
)
def test_the_risk_is_that_of_the_most_and_the_credit_that_of_the_least(method, changes):
    result = sp.assess(sp.loads(CASE, changes), method=method, cov=0.05)
    assert_close(result.tests[0], R.cdf(77))
    assert_beta(result.years[0] if changes else result.reliability, stats.norm.isf(after(56)))


def test_equivalent_planes_give_that_risk_too():
    [test] = sp.assess(sp.loads(CASE), method="form").tests
    assert test.pf == pytest.approx(R.cdf(77), rel=1e-3)


def test_a_later_test_is_entered_by_the_credit_of_the_earlier():
    result = sp.assess(sp.loads(CASE, {"proof_load.tests": [{"load": 70}, {"load": 80}]}))
    assert_close(result.tests[1], (R.cdf(88) - R.cdf(56)) / R.sf(56))


def test_the_risk_is_never_less_than_that_of_the_credit():
    [test] = sp.assess(sp.loads(CASE, {"proof_load.replace_for_risk.S": "0.5 * load"})).tests
    assert_close(test, R.cdf(56))


def test_a_planned_load_is_by_the_credit_and_the_decision_by_the_risk():
    costs = {"decision.test": 1, "decision.strengthen": 50, "decision.rebuild": 100}
    result = sp.assess(sp.loads(CASE, {"proof_load.tests": [{}], "target.beta": 3.5} | costs))
    [test] = result.tests
    assert stats.norm.isf(after(0.8 * test.load)) == pytest.approx(3.5, abs=0.03)
    assert_close(test, R.cdf(1.1 * test.load))
    [option] = (each for each in result.decision.options if each.action == "test")
    assert option.cost == pytest.approx(1 + 100 * test.pf, rel=0.01)


@pytest.mark.parametrize(
    ("stated", "words"), [("load", "expected a table"), ({"Q": "load"}, "no variable"), ({"S": "50"}, "reaches no")]
)
def test_a_fault_is_placed_in_its_own_table(stated, words):
    with pytest.raises(sp.InputError, match=f"replace_for_risk.*{words}"):
        sp.loads(CASE.replace('{ S = "1.1 * load" }', "{}"), {"proof_load.replace_for_risk": stated})


def test_a_measurement_that_tells_nothing_leaves_the_cost_of_the_test_as_it_is():
    useless = '[[information]]\nmeasured = "R"\nerror_std = 1e4\ncost = 0\n'
    costs = {"decision.test": 1, "decision.strengthen": 90, "decision.rebuild": 100, "target.beta": 3.0}
    result = sp.assess(sp.loads(CASE + useless, costs | {"proof_load.tests": [{}]}), cov=0.05)
    [worth] = result.information
    assert worth.cost_with == pytest.approx(1 + 100 * R.cdf(1.1 * worth.load_with), rel=0.05)
