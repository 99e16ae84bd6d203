import dataclasses
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import spanproof as sp
from spanproof.reliability.methods import METHODS
from spanproof.reliability.planes import both_exceeded
from tests.oracles import assert_beta, assert_close

STANDARD = sp.Normal(mean=0, std=1)
RATIO = sp.Model({"R": sp.Lognormal(mean=30, cov=0.15), "S": sp.Lognormal(mean=14, cov=0.2)}, "R - S")


def ratio_beta(mean_r=30, std_r=4.5, mean_s=14, std_s=2.8):
    r, s = math.log1p((std_r / mean_r) ** 2), math.log1p((std_s / mean_s) ** 2)
    return (math.log(mean_r / mean_s) - (r - s) / 2) / math.sqrt(r + s)


@pytest.mark.parametrize("name", sorted(set(METHODS) - {"mean-value"}))
def test_every_method_gives_beta_alpha_and_the_design_point_by_name(name):
    estimate = sp.estimate(RATIO, name)
    r, s = math.log1p(0.15**2), math.log1p(0.2**2)
    assert_beta(estimate, ratio_beta())
    assert estimate.beta == pytest.approx(stats.norm.isf(estimate.pf))
    assert estimate.alpha == pytest.approx({"R": -math.sqrt(r / (r + s)), "S": math.sqrt(s / (r + s))}, abs=0.03)
    assert estimate.design_point["R"] == pytest.approx(estimate.design_point["S"], rel=0.02)
    assert estimate.warnings == ()


@pytest.mark.parametrize("name", METHODS)
def test_a_method_is_an_immutable_value(name):
    method = METHODS[name]
    assert {method} == {dataclasses.replace(method)}
    with pytest.raises(dataclasses.FrozenInstanceError):
        method.check = False


@pytest.mark.parametrize("name", ["auto", "monte-carlo", "subset"])
def test_one_seed_gives_one_result_at_any_thread_count(name):
    one, many = (sp.estimate(RATIO, name, samples=100_001, seed=3, threads=threads) for threads in (1, 5))
    assert one == many
    assert one != sp.estimate(RATIO, name, samples=100_001, seed=4)  # pf alone may be the same count by chance


def test_the_mean_value_method_is_cornells_index():
    assert sp.estimate(RATIO, "mean-value").beta == pytest.approx(16 / math.hypot(4.5, 2.8))


def test_sorm_follows_its_formulas_on_a_paraboloid():
    model = sp.Model(dict.fromkeys("XYZ", STANDARD), "3 - X + 0.1 * Y**2 - 0.05 * Z**2")
    curvatures, tail = np.array([0.2, -0.1]), stats.norm.sf(3)
    assert sp.estimate(model, "sorm-breitung").pf == pytest.approx(tail / np.sqrt(1 + 3 * curvatures).prod(), rel=1e-5)
    factor = stats.norm.pdf(3) / tail
    assert sp.estimate(model, "sorm").pf == pytest.approx(tail / np.sqrt(1 + factor * curvatures).prod(), rel=1e-5)


def test_form_converges_where_full_steps_would_cycle():
    """The cubic of Liu and Der Kiureghian's kind; the distance is found here by a scan along the surface."""
    model = sp.Model({"X": sp.Normal(mean=10, std=5), "Y": sp.Normal(mean=9.9, std=5)}, "X**3 + Y**3 - 18")
    x = np.linspace(-10, 10, 2_000_001)
    assert sp.estimate(model, "form").beta == pytest.approx(
        np.hypot(x - 10, np.cbrt(18 - x**3) - 9.9).min() / 5, abs=1e-5
    )


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_the_size_of_the_numbers_changes_nothing(size):
    variables = {"R": sp.Lognormal(mean=30 * size, cov=0.15), "S": sp.Lognormal(mean=14 * size, cov=0.2)}
    for margin in ("R - S", lambda R, S: R - S):
        assert sp.estimate(sp.Model(variables, margin), "form").beta == pytest.approx(ratio_beta(), abs=1e-4)


def test_model_uncertainty_finds_its_factors_in_the_expression():
    variables = {
        **{name: sp.Lognormal(mean=1, cov=0.1) for name in ("tR", "tE", "inner")},
        **{name: sp.Normal(mean=50, std=0) for name in "GQ"},
    }
    model = sp.Model(variables, "tR**2 * 200 - tE * G - Q * tE")
    variance = math.log1p(0.01)
    estimate = sp.estimate(model, "model-uncertainty")
    assert estimate.beta == pytest.approx((math.log(2) - variance / 2) / math.sqrt(5 * variance), abs=1e-9)
    with pytest.raises(sp.InputError, match="lognormal variables that appear nowhere else"):
        sp.estimate(sp.Model(variables, "sqrt(tR + tE) - 1"), "model-uncertainty")


@pytest.mark.parametrize("name", ["form", "auto"])
def test_elasticities_and_omission_factors_match_the_closed_form(name):
    found, beta = sp.estimate(RATIO, name, sensitivities=True).sensitivities["R"], ratio_beta()
    by_mean = (ratio_beta(mean_r=30.0003) - beta) / beta / 1e-5
    by_std = (ratio_beta(std_r=4.500045) - beta) / beta / 1e-5
    omitted = ratio_beta(mean_r=30 / math.sqrt(1.0225), std_r=0) / beta
    assert found.mean_elasticity == pytest.approx(by_mean, abs=1e-3 + 4.5 * (found.mean_elasticity_error or 0))
    assert found.std_elasticity == pytest.approx(by_std, abs=1e-3 + 4.5 * (found.std_elasticity_error or 0))
    assert found.omission_factor == pytest.approx(omitted, abs=1e-3 + 4.5 * (found.omission_factor_error or 0))
    assert (found.mean_elasticity_error or 0) < 0.02


MODES = {"a": "2 - X", "b": "1000 * (2.5 - Y)", "c": "1 - Z"}
A, B, C = stats.norm.sf([2, 2.5, 1])


@pytest.mark.parametrize("name", ["auto", "monte-carlo", "equivalent-planes"])
@pytest.mark.parametrize(
    ("fails", "pf", "with_a"),
    [
        (None, 1 - (1 - A) * (1 - B) * (1 - C), A),
        ("a and c", A * C, A * C),
        ("b or (a and c)", B + (1 - B) * A * C, A * (B + (1 - B) * C)),
        ("a and not c", A * (1 - C), A * (1 - C)),
    ],
)
def test_systems_of_independent_modes_follow_the_rules_of_probability(name, fails, pf, with_a):
    estimate = sp.estimate(sp.Model(dict.fromkeys("XYZ", STANDARD), MODES, fails=fails), name)
    part = estimate.components["a"]
    if estimate.cov is None:  # merging planes is an approximation, with no noise in it
        assert estimate.pf == pytest.approx(pf, rel=0.07)
        assert part.share == pytest.approx(with_a / pf, rel=0.09)
    else:
        assert_close(estimate, pf)
        assert part.share == pytest.approx(with_a / pf, rel=4.5 * part.share_cov + 1e-4)
    assert_beta(part, 2)


@pytest.mark.parametrize("rho", [-0.9, 0.0, 0.5, 0.999])
@pytest.mark.parametrize(("first", "second"), [(1, 2), (-1, 0.5), (3, 3), (-2, -2)])
def test_the_bivariate_normal_matches_quadrature(first, second, rho):
    z = np.linspace(first, first + 12, 400_001)
    exact = np.trapezoid(stats.norm.pdf(z) * stats.norm.sf((second - rho * z) / math.sqrt(1 - rho**2)), z)
    assert both_exceeded(first, second, rho) == pytest.approx(exact, rel=1e-5, abs=0)


def test_alpha_does_not_depend_on_the_order_of_correlated_variables():
    variables = {"R": sp.Normal(mean=10, std=2), "S": sp.Normal(mean=4, std=1)}
    for ordered in (variables, dict(reversed(variables.items()))):
        estimate = sp.estimate(sp.Model(ordered, "R - S", correlations=[sp.Correlation(["R", "S"], 0.5)]), "form")
        assert estimate.beta == pytest.approx(6 / math.sqrt(3))
        assert estimate.alpha == pytest.approx({"R": -2 / math.sqrt(5), "S": 1 / math.sqrt(5)})


def test_a_model_survives_pickling():
    assert sp.estimate(pickle.loads(pickle.dumps(RATIO)), "form").beta == pytest.approx(ratio_beta())


@pytest.mark.parametrize(
    ("margin", "method", "rarer"),
    [
        ("min(6.7 - R, 6.5 - S, 6.5 - W)", sp.Conditional(adaptive=False), stats.norm.sf([6.7, 6.5, 6.5]).sum()),
        ("max(R - 6.6, S - 6.5, W - 6.5)", sp.Conditional(), stats.norm.sf([6.6, 6.5, 6.5]).sum()),
    ],
)
def test_plain_conditional_sampling_warns_when_it_misses_a_rare_mode(margin, method, rarer):
    """The modes are so rare that no plain sample meets one by luck."""
    found = sp.estimate(sp.Model(dict.fromkeys("RSW", STANDARD), margin), method)
    assert any("Do not rely" in warning for warning in found.warnings)
    assert min(found.check.pf, 1 - found.check.pf) == pytest.approx(rarer, abs=4.5 * found.check.cov * found.check.pf)


def test_a_method_that_is_contradicted_in_several_years_warns_once():
    model = sp.Model({"A": STANDARD, "B": sp.Normal(mean=0, std=1, autocorrelation=0)}, "3 - B - 0.15 * A**2")
    found = sp.assess(sp.Case(model, service=sp.Service(built=2000, assessed=2001, until=2003)), "form")
    assert sum("Do not rely on form" in warning for warning in found.warnings) == 1


@pytest.mark.parametrize("name", ["conditional", "line"])
def test_modes_that_do_not_involve_the_integrated_variable_still_count(name):
    model = sp.Model(dict.fromkeys("RSW", STANDARD), {"a": "4.5 - R", "b": "4.2 - S", "c": "4.2 - W"})
    assert_close(sp.estimate(model, name), stats.norm.sf([4.5, 4.2, 4.2]).sum())


def test_the_mean_value_method_uses_pearsons_correlation():
    variables = {"A": sp.Lognormal(mean=10, std=5), "B": sp.Lognormal(mean=10, std=10)}
    model = sp.Model(variables, "A - B + 30", correlations=[sp.Correlation(["A", "B"], 0.8)])
    assert sp.estimate(model, sp.MeanValue(check=False)).beta == pytest.approx(30 / math.sqrt(125 - 80), rel=1e-5)
