"""Inputs on which reliability programs are known to go wrong."""

import re

import pytest
from scipy import stats

import spanproof as sp
from tests.oracles import assert_beta, assert_close

STANDARD = sp.Normal(mean=0, std=1)
SAMPLING = ["auto", "importance", "monte-carlo", "subset", "line", "conditional"]
APPROXIMATE = ["form", "sorm", "sorm-breitung", "mean-value", "equivalent-planes"]
ROOT = sp.Model({"R": sp.Normal(mean=4, std=1.5)}, "sqrt(R) - 0.5")


@pytest.mark.parametrize("method", SAMPLING[:-1])
def test_an_undefined_limit_state_is_never_counted_as_safe(method):
    with pytest.raises(sp.UntrustedError, match=r"'g' is undefined at R = -") as refusal:
        sp.estimate(ROOT, method, cov=0.005)
    bounds = re.search(r"between (\S+) and (\S+)\. ", str(refusal.value)).groups()
    assert list(map(float, bounds)) == pytest.approx([2.379e-3, 6.210e-3], rel=0.06)


def test_form_steps_back_from_an_undefined_point_and_warns():
    estimate = sp.estimate(ROOT, "form")
    assert estimate.beta == pytest.approx(2.5, abs=1e-5)
    assert any("undefined at R" in warning for warning in estimate.warnings)


def test_an_undefined_region_that_is_too_remote_to_matter_stops_nothing():
    model = sp.Model({"R": sp.Normal(mean=9, std=1)}, "sqrt(R) - sqrt(6)")
    assert_beta(sp.estimate(model), 3)


@pytest.mark.parametrize(
    "method",
    [sp.Form(max_iterations=1), sp.Sorm(max_iterations=1), sp.EquivalentPlanes(planes=sp.Form(max_iterations=1))],
)
def test_an_unconverged_search_gives_no_number(method):
    model = sp.Model({"X": STANDARD, "Y": STANDARD}, "5 - X - Y")
    with pytest.raises(sp.UntrustedError, match="did not converge"):
        sp.estimate(model, method)
    assert sp.estimate(model, "form").beta == pytest.approx(3.53553, abs=1e-5)


@pytest.mark.parametrize("method", SAMPLING + APPROXIMATE)
def test_a_failing_origin_gives_a_negative_beta(method):
    """Monte Carlo takes α from the mean of 8192 failures, 0.41 from the origin, and so knows it to 0.02."""
    model = sp.Model({"R": sp.Normal(mean=3, std=1), "S": sp.Normal(mean=4, std=1)}, "R - S")
    estimate = sp.estimate(model, method, samples=50_000 if method == "monte-carlo" else None)
    assert_beta(estimate, -(0.5**0.5))
    assert estimate.pf == pytest.approx(stats.norm.sf(estimate.beta))
    assert estimate.alpha == pytest.approx({"R": -0.7071, "S": 0.7071}, abs=0.1)
    assert estimate.design_point == pytest.approx({"R": 3.5, "S": 3.5}, abs=0.15)


@pytest.mark.parametrize("method", SAMPLING + APPROXIMATE)
def test_a_variable_without_scatter_has_no_alpha(method):
    estimate = sp.estimate(sp.Model({"R": sp.Normal(mean=10, std=1), "S": sp.Normal(mean=7, std=0)}, "R - S"), method)
    assert_beta(estimate, 3)
    assert estimate.alpha == {"R": pytest.approx(-1), "S": 0}
    assert estimate.design_point["S"] == 7


def test_a_negative_mean_has_a_positive_std():
    model = sp.Model({"S": sp.Gumbel(mean=-10, cov=0.1)}, "-5 - S")
    assert sp.estimate(model, "form").beta == pytest.approx(3.11470, abs=1e-5)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('"normal", mean = 1, std = -1', "std that is not negative"),
        ('"lognormal", mean = -21.1, cov = 0.1', "positive mean"),
    ],
)
def test_impossible_moments_are_refused_by_name(entry, cause):
    with pytest.raises(sp.InputError, match=f"variables.fc: .*{cause}"):
        sp.loads(f'[variables]\nfc = {{ dist = {entry} }}\n[limit_states]\ng = "fc"')


def test_seeing_no_failure_gives_a_bound():
    estimate = sp.estimate(sp.Model({"X": STANDARD}, "6 - X"), "monte-carlo", samples=10_000)
    assert (estimate.pf, estimate.beta, estimate.evaluations) == (None, None, 10_000)
    assert estimate.pf_interval == pytest.approx((0, 1 - 0.05**1e-4))
    assert "only a bound" in estimate.warnings[0]


@pytest.mark.parametrize("method", SAMPLING + APPROXIMATE)
def test_certain_failure_has_probability_one(method):
    estimate = sp.estimate(sp.Model({"X": STANDARD}, "X - 5000"), method)
    assert estimate.pf == 1
    assert estimate.beta is None or estimate.beta == pytest.approx(-5000)


@pytest.mark.parametrize("method", ["auto", "importance", "subset", "monte-carlo"])
def test_what_cannot_fail_ends_with_a_bound(method):
    estimate = sp.estimate(sp.Model({"X": sp.Uniform(lower=0, upper=1)}, "2 - X"), method)
    assert (estimate.pf, estimate.beta, estimate.pf_interval[0]) == (None, None, 0)
    assert 0 < estimate.pf_interval[1] < (1e-3 if method == "importance" else 1e-6)


@pytest.mark.parametrize("method", SAMPLING)
def test_two_design_points_both_count(method):
    assert_close(sp.estimate(sp.Model({"X": STANDARD}, "min(3 - X, 3 + X)"), method), 2 * stats.norm.sf(3))


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_an_approximation_that_misses_a_design_point_warns(method):
    estimate = sp.estimate(sp.Model({"X": STANDARD}, "min(3 - X, 3 + X)"), method)
    assert estimate.pf == pytest.approx(stats.norm.sf(3))
    assert not estimate.check.agrees
    assert "Do not rely on" in estimate.warnings[0]


def test_a_minor_limit_state_gets_no_figure_that_is_mostly_undefined_outcomes():
    variables = {"R": sp.Normal(mean=10, std=1), "S": sp.Normal(mean=7, std=1), "X": sp.Normal(mean=5, std=1)}
    result = sp.estimate(sp.Model(variables, {"major": "R - S", "minor": "sqrt(X) + 2 * R - S"}))
    assert_beta(result, 3 / 2**0.5)
    assert result.components["minor"].beta is None
    assert any("no figure for limit state 'minor'" in warning for warning in result.warnings)
