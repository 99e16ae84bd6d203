"""Random variables against SciPy, mpmath and closed forms: families, truncation, maxima, dependence."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import spanproof as sp
from spanproof.probability.nataf import normal_correlation

STANDARD = sp.Normal(mean=0, std=1)
Z = np.array([-8.5, -5, -2, -0.3, 0, 0.7, 1.5, 5, 8.5])


def lognormal(mean, std):
    variance = np.log1p((std / mean) ** 2)
    return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))


def by_moments(kind, reference, **others):
    return kind(mean=reference.mean(), std=reference.std(), **others), reference


UNBOUNDED = [
    by_moments(sp.Normal, stats.norm(-3, 2)),
    by_moments(sp.Lognormal, stats.lognorm(0.9, scale=30)),
    by_moments(sp.Gumbel, stats.gumbel_r(100, 20)),
    by_moments(sp.GumbelMin, stats.gumbel_l(100, 20)),
    by_moments(sp.Weibull, stats.weibull_min(12, scale=30)),
    by_moments(sp.Weibull, stats.weibull_min(0.5, scale=30)),
    by_moments(sp.Frechet, stats.invweibull(3, scale=30)),
    by_moments(sp.Gamma, stats.gamma(0.3, scale=5)),
    by_moments(sp.Gamma, stats.gamma(400, scale=5)),
    by_moments(sp.GEV, stats.genextreme(-0.2, 1000, 50), shape=0.2),
    by_moments(sp.GEV, stats.gumbel_r(1000, 50), shape=0),
    by_moments(sp.StudentT, stats.t(4, 10, 2), dof=4),
    (sp.Exponential(mean=4), stats.expon(scale=4)),
    (sp.Gumbel(location=5, scale=2), stats.gumbel_r(5, 2)),
    (sp.GumbelMin(location=5, scale=2), stats.gumbel_l(5, 2)),
    (sp.StudentT(location=5, scale=2, dof=3), stats.t(3, 5, 2)),
]
BOUNDED = [
    by_moments(sp.Exponential, stats.expon(3, 2)),
    by_moments(sp.GEV, stats.genextreme(0.2, 1000, 50), shape=-0.2),
    by_moments(sp.Beta, stats.beta(2, 5)),
    by_moments(sp.Beta, stats.beta(3, 1.5, 10, 4), lower=10, upper=14),
    by_moments(sp.Uniform, stats.uniform(2, 3)),
    by_moments(sp.Triangular, stats.triang(0.5, 2, 3)),
    (sp.Uniform(lower=-1, upper=4), stats.uniform(-1, 5)),
    *((sp.Triangular(lower=1, mode=1 + 4 * c, upper=5), stats.triang(c, 1, 4)) for c in (0, 0.25, 1)),
]


def named(value):
    return value.dist if isinstance(value, sp.Variable) else ""


def from_normal(variable, z):
    """The value at a standard normal z, which reaches further into the upper tail than a probability can."""
    with np.errstate(all="ignore"):
        return variable._alone().from_normal(np.asarray(z, float))


def exceeded(variable, x):
    with np.errstate(all="ignore"):
        return variable._alone().tail(np.asarray(x, float), upper=True)


def assert_close(actual, expected, rtol=1e-9, atol=0.0):
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol, equal_nan=False)


@pytest.mark.parametrize(("variable", "reference"), UNBOUNDED + BOUNDED, ids=named)
def test_each_family_has_the_quantiles_probabilities_and_moments_of_scipy(variable, reference):
    p = np.array([1e-4, 0.05, 0.3, 0.5, 0.9, 0.9999])
    assert_close(variable.quantile(p), reference.ppf(p))
    assert_close(variable.cdf(reference.ppf(p)), p)
    assert_close(variable.moments(), (reference.mean(), reference.std()))


@pytest.mark.parametrize(("variable", "reference"), UNBOUNDED, ids=named)
def test_each_family_is_exact_far_into_both_tails(variable, reference):
    z = np.array([5, 8.5, 12, 18])
    low, high, p = from_normal(variable, -z), from_normal(variable, z), stats.norm.sf(z)
    for actual in (reference.cdf(low), variable.cdf(low), reference.sf(high), exceeded(variable, high)):
        assert_close(actual, p, 1e-8)


@pytest.mark.parametrize(("variable", "reference"), UNBOUNDED + BOUNDED, ids=named)
def test_the_slope_of_each_transform_is_the_ratio_of_the_densities(variable, reference):
    z = np.array([-4, -1, 0.2, 2, 4])
    x = from_normal(variable, z)
    with np.errstate(all="ignore"):
        assert_close(variable._alone().slope(z, x), stats.norm.pdf(z) / reference.pdf(x), 1e-8)


@pytest.mark.parametrize(("variable", "reference"), UNBOUNDED + BOUNDED, ids=named)
def test_probabilities_beyond_the_support_are_0_and_1(variable, reference):
    low, high = np.clip(reference.support(), -1e200, 1e200)
    assert_close(variable.cdf([low - 1, high + 1]), [0, 1], atol=1e-100)


@pytest.mark.parametrize(("a", "b"), [(0.2, 3), (2, 5), (40, 60)])
def test_the_beta_keeps_its_digits_at_its_lower_bound(a, b):
    variable, _ = by_moments(sp.Beta, stats.beta(a, b))
    for z in (-3, -8.5, -15):
        with mpmath.workdps(40):
            p = mpmath.betainc(a, b, 0, float(from_normal(variable, z)), regularized=True)
        assert_close(float(p), stats.norm.cdf(z))


@pytest.mark.parametrize(
    ("kind", "others"),
    [
        *((kind, {}) for kind in (sp.Normal, sp.Lognormal, sp.Gumbel, sp.GumbelMin, sp.Weibull, sp.Frechet)),
        *((kind, {}) for kind in (sp.Gamma, sp.Exponential, sp.Uniform, sp.Triangular)),
        (sp.GEV, {"shape": -0.1}),
        (sp.StudentT, {"dof": 5}),
    ],
)
@settings(derandomize=True, database=None, deadline=None, max_examples=8)
@given(fractile=st.floats(0.02, 0.98), value=st.floats(1e-6, 1e9), cov=st.floats(1e-3, 0.3))
def test_a_characteristic_value_lies_at_its_fractile_with_the_stated_cov(kind, others, fractile, value, cov):
    variable = kind(fractile=fractile, value=value, cov=cov, **others)
    mean, std = variable.moments()
    assert_close([variable.quantile(fractile), std / mean], [value, cov], 1e-7)


def test_a_characteristic_value_may_be_negative_or_come_with_a_std_or_alone():
    k = stats.norm.ppf(0.95)
    assert_close(sp.Normal(fractile=0.05, value=-10, cov=0.1).moments()[0], -10 / (1 + 0.1 * k))
    assert_close(sp.Normal(fractile=0.05, value=235, std=20).moments(), (235 + 20 * k, 20))
    assert_close(sp.Exponential(fractile=0.9, value=7).moments()[0], 7 / np.log(10))


def test_moments_are_those_of_the_variable_not_of_its_logarithm():
    assert sp.Lognormal(mean=30, std=6).quantile(0.05) == pytest.approx(21.23895, abs=1e-5)
    assert sp.Gumbel(mean=100, std=20).quantile(0.98) == pytest.approx(151.84552, abs=1e-5)


def test_a_positive_gev_shape_is_a_heavy_tail():
    assert sp.GEV(location=1000, scale=50, shape=0.1).quantile(0.98) == pytest.approx(1238.63, abs=0.01)


@pytest.mark.parametrize("shape", [1e-12, -1e-9, 2e-8, -1e-6, 1e-4])
def test_the_gev_passes_smoothly_into_the_gumbel(shape):
    with mpmath.workdps(60):
        first, second = mpmath.gamma(1 - mpmath.mpf(shape)), mpmath.gamma(1 - 2 * mpmath.mpf(shape))
        expected = float((first - 1) / shape), float(mpmath.sqrt(second - first**2) / abs(shape))
    assert_close(sp.GEV(location=0, scale=1, shape=shape).moments(), expected, 1e-7)


def test_a_negative_mean_with_a_cov_has_a_positive_std():
    model = sp.Model({"S": sp.Gumbel(mean=-10, cov=0.1)}, "-5 - S")
    assert sp.estimate(model, "form").beta == pytest.approx(3.11470, abs=1e-5)


@pytest.mark.parametrize("kind", [sp.Normal, sp.Lognormal, sp.Gumbel, sp.Weibull, sp.Frechet, sp.Gamma, sp.Beta])
def test_a_variable_without_scatter_is_its_mean(kind):
    assert_close(from_normal(kind(mean=0.7, std=0), Z), 0.7)


@pytest.mark.parametrize(
    ("kind", "parameters", "cause"),
    [
        (sp.Normal, {"mean": 1, "std": -1}, "std that is not negative"),
        (sp.Normal, {"mean": 0, "cov": 0.1}, "std in place of cov"),
        (sp.Normal, {"mean": 0, "std": 1, "lower": 2, "upper": 1}, "lower below upper"),
        (sp.Normal, {"fractile": 0.05, "value": 1, "cov": 0.7}, "so large a cov"),
        (sp.Lognormal, {"mean": -1, "cov": 0.1}, "positive mean"),
        (sp.Lognormal, {"mean": 1, "cov": 0.1, "upper": -1}, "no probability within its bounds"),
        (sp.Beta, {"mean": 0.5, "std": 0.6}, "std²"),
        (sp.StudentT, {"mean": 0, "std": 1, "dof": 2}, "no standard deviation"),
        (sp.GEV, {"mean": 0, "std": 1, "shape": 0.5}, "no standard deviation"),
        (sp.Triangular, {"lower": 0, "mode": 2, "upper": 1}, "mode from lower to upper"),
    ],
)
def test_parameters_that_state_no_distribution_are_refused(kind, parameters, cause):
    with pytest.raises(sp.InputError, match=cause):
        kind(**parameters)


def test_truncation_at_ten_sigma_is_exact():
    variable = sp.Normal(mean=0, std=1, lower=10)
    assert variable.moments()[0] == pytest.approx(10.098093, abs=1e-6)
    assert variable.quantile(0.5) == pytest.approx(10.068412, abs=1e-6)


@pytest.mark.parametrize(("low", "high"), [(-1, 2), (0, None), (None, -12), (30, 31), (-50, -45), (100, None)])
def test_a_truncated_normal_is_that_of_scipy(low, high):
    variable = sp.Normal(mean=0, std=1, lower=low, upper=high)
    reference = stats.truncnorm(-np.inf if low is None else low, np.inf if high is None else high)
    p = np.array([1e-3, 0.2, 0.5, 0.999])
    assert_close(variable.quantile(p), reference.ppf(p))
    assert_close(variable.cdf(reference.ppf(p)), p, 1e-7)
    assert_close(variable.moments()[0], reference.mean())


@pytest.mark.parametrize(("variable", "reference"), UNBOUNDED, ids=named)
def test_each_family_truncated_in_its_far_tail_keeps_the_parents_shape(variable, reference):
    cut = type(variable)(**variable._stated(), lower=reference.isf(1e-12))
    x = from_normal(cut, Z[2:])
    assert_close(reference.sf(x) / reference.sf(cut.lower), stats.norm.sf(Z[2:]), 1e-8)
    assert_close(exceeded(cut, x), stats.norm.sf(Z[2:]), 1e-8)


def test_an_exponential_truncated_below_forgets_its_past():
    assert_close(sp.Exponential(mean=2, lower=100).moments(), (102, 2))


def test_heavy_tails_have_moments_only_when_truncated():
    cauchy = {"location": 0, "scale": 1, "dof": 1}
    assert sp.StudentT(**cauchy, lower=0).moments() == (np.inf, np.inf)
    assert_close(sp.StudentT(**cauchy, lower=-5, upper=5).moments(), (0, np.sqrt(5 / np.arctan(5) - 1)), atol=1e-9)


@pytest.mark.parametrize("count", [0.02, 1, 50, 1e9])
def test_the_largest_of_gumbels_is_a_shifted_gumbel(count):
    variable, reference = sp.Gumbel(location=10, scale=2, largest_of=count), stats.gumbel_r(10 + 2 * np.log(count), 2)
    z = np.array([0.5, 3, 8.5, 19, 25])
    assert_close(reference.sf(from_normal(variable, z)), stats.norm.sf(z))
    assert_close(exceeded(variable, reference.isf(stats.norm.sf(z))), stats.norm.sf(z))
    assert_close(variable.quantile([1e-4, 0.3]), reference.ppf([1e-4, 0.3]))
    assert_close(variable.moments(), (reference.mean(), reference.std()), 1e-6)


def test_the_larger_of_two_normals_has_its_known_moments():
    assert_close(sp.Normal(mean=0, std=1, largest_of=2).moments(), (np.pi**-0.5, np.sqrt(1 - 1 / np.pi)))


def test_truncation_comes_before_the_maximum():
    p = np.array([1e-9, 0.1, 0.5, 0.99])
    variable = sp.Normal(mean=0, std=1, lower=-1, upper=2, largest_of=20)
    assert_close(variable.quantile(p), stats.truncnorm(-1, 2).ppf(p ** (1 / 20)))


def test_the_largest_at_a_rate_of_exponentials_is_a_gumbel():
    variable, reference = sp.Exponential(mean=2, largest_at_rate=1e4), stats.gumbel_r(2 * np.log(1e4), 2)
    assert_close(
        from_normal(variable, Z), np.where(Z < 0, reference.ppf(special.ndtr(Z)), reference.isf(special.ndtr(-Z)))
    )
    assert_close(exceeded(variable, [15, 30, 150]), reference.sf([15, 30, 150]))


def test_at_a_low_rate_the_largest_is_zero_when_nothing_arrives():
    variable = sp.Normal(mean=10, std=1, largest_at_rate=0.5)
    assert variable.quantile(0.6) == 0
    assert_close(variable.cdf([0, 10]), np.exp([-0.5, -0.25]))
    assert_close(variable.quantile(np.exp(-0.25)), 10)


@pytest.mark.parametrize("rate", [0.01, 0.5, 3])
def test_the_mean_at_a_low_rate_includes_the_periods_without_an_arrival(rate):
    expected = integrate.quad(lambda x: -np.expm1(-rate * stats.norm.sf(x - 10)), 0, 20)[0]
    assert_close(sp.Normal(mean=10, std=1, largest_at_rate=rate).moments()[0], expected, 1e-4)


@pytest.mark.parametrize(
    "variable",
    [
        sp.Lognormal(mean=3, cov=0.4, lower=2, upper=9),
        sp.Gamma(mean=3, cov=0.4, largest_of=50),
        sp.Weibull(mean=3, cov=0.4, lower=1, largest_at_rate=200),
    ],
    ids=named,
)
def test_slopes_hold_through_truncation_and_maxima(variable):
    z = np.array([-3.0, 0.0, 3.0])
    differences = (from_normal(variable, z + 1e-5) - from_normal(variable, z - 1e-5)) / 2e-5
    with np.errstate(all="ignore"):
        assert_close(variable._alone().slope(z, from_normal(variable, z)), differences, 1e-6)


def test_a_normal_with_a_normal_mean_is_normal():
    model = sp.Model({"X": sp.Normal(mean="2 * M", std=3), "M": sp.Normal(mean=5, std=2)}, "30 - X")
    assert sp.estimate(model, "form").beta == pytest.approx(4, abs=1e-6)


@pytest.mark.parametrize(
    ("variable", "given_w"),
    [
        (sp.Lognormal(mean="10 * W", std=3), lambda w: lognormal(10 * w, 3)),
        (sp.Lognormal(mean=10, cov="W / 5"), lambda w: lognormal(10, 2 * w)),
        (sp.Gumbel(location="10 * W", scale="W"), lambda w: stats.gumbel_r(10 * w, w)),
        (sp.Gumbel(location=10, scale=2, largest_of="W**4"), lambda w: stats.gumbel_r(10 + 8 * np.log(w), 2)),
        (sp.Gamma(mean="8 * W", cov=0.25), lambda w: stats.gamma(16, scale=w / 2)),
        (sp.Exponential(mean="W"), lambda w: stats.expon(scale=w)),
        (sp.Uniform(mean="14 * W", cov=0.1), lambda w: stats.uniform(14 * w - 1.4 * w * 3**0.5, 2.8 * w * 3**0.5)),
        (sp.Normal(mean=10, std=5, lower="10 * W"), lambda w: stats.truncnorm(2 * w - 2, np.inf, 10, 5)),
    ],
    ids=named,
)
def test_parameters_that_vary_give_the_mixture_found_by_quadrature(variable, given_w):
    w = np.linspace(1, 2, 4001)
    result = sp.estimate(sp.Model({"X": variable, "W": sp.Uniform(lower=1, upper=2)}, "30 - X"), cov=0.005)
    assert_close(result.pf, integrate.simpson(given_w(w).sf(30), x=w), 4.5 * result.cov + 1e-4)


def test_a_parameter_that_strays_out_of_range_is_never_counted_as_safe():
    model = sp.Model({"X": sp.Normal(mean=0, std="W"), "W": sp.Normal(mean=1, std=0.5)}, "6 - X")
    with pytest.raises(sp.UntrustedError, match="undefined"):
        sp.estimate(model)


def normals_rho(first, second, pearson):
    return normal_correlation(first._alone(), second._alone(), pearson)


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(first=st.floats(0.01, 3), second=st.floats(0.01, 3), rho=st.floats(-0.99, 0.99))
def test_nataf_has_the_closed_form_for_lognormals(first, second, rho):
    pearson = np.expm1(rho * np.sqrt(np.log1p(first**2) * np.log1p(second**2))) / (first * second)
    pair = sp.Lognormal(mean=3, cov=first), sp.Lognormal(mean=1e6, cov=second)
    assert_close(normals_rho(*pair, pearson), rho, atol=1e-8)


@pytest.mark.parametrize("pearson", [-0.95, -0.2, 0, 0.6, 0.97])
def test_nataf_has_the_closed_forms_for_uniforms(pearson):
    uniform = sp.Uniform(lower=2, upper=3)
    assert_close(normals_rho(uniform, uniform, pearson), 2 * np.sin(np.pi * pearson / 6))
    assert_close(normals_rho(uniform, STANDARD, pearson), pearson * np.sqrt(np.pi / 3))


@pytest.mark.parametrize("pearson", [-0.5, 0.8])
def test_nataf_gives_skewed_variables_the_correlation_asked_for(pearson):
    first, second = stats.gumbel_r(100, 20), stats.gamma(1.5, scale=2)
    rho = normals_rho(by_moments(sp.Gumbel, first)[0], by_moments(sp.Gamma, second)[0], pearson)
    z, weights = special.roots_hermitenorm(40)
    x = (first.isf(special.ndtr(-np.maximum(z, -8))) - first.mean()) / first.std()
    y = (second.isf(special.ndtr(-rho * z[:, None] - np.sqrt(1 - rho**2) * z)) - second.mean()) / second.std()
    assert_close((weights * x) @ y @ weights / (2 * np.pi), pearson, 1e-7)


@pytest.mark.parametrize(("kind", "covariance"), [("pearson", np.log1p(0.6 * 0.3 * 0.8)), ("normal", None)])
def test_correlated_lognormals_give_the_exact_beta(kind, covariance):
    r, s = np.log1p(0.3**2), np.log1p(0.8**2)
    covariance = covariance or 0.6 * np.sqrt(r * s)
    variables = {"R": sp.Lognormal(mean=100, cov=0.3), "S": sp.Lognormal(mean=10, cov=0.8)}
    model = sp.Model(variables, "R - S", correlations=[sp.Correlation(["S", "R"], 0.6, kind)])
    assert_close(sp.estimate(model, "form").beta, (np.log(10) + (s - r) / 2) / np.sqrt(r + s - 2 * covariance), 1e-6)


@pytest.mark.parametrize("rho", [-1, 1])
def test_a_correlation_may_be_perfect(rho):
    model = sp.Model({"X": STANDARD, "Y": STANDARD}, "9 - 2 * X - Y", correlations=[sp.Correlation(["X", "Y"], rho)])
    assert_close(sp.estimate(model, "form").beta, 9 / (2 + rho), 1e-6)


def test_correlations_that_cannot_hold_together_are_refused_by_name():
    pairs = [sp.Correlation(["A", "B"], 0.9), sp.Correlation(["A", "C"], 0.9), sp.Correlation(["B", "C"], -0.9)]
    with pytest.raises(sp.InputError, match="between A, B, C cannot"):
        sp.Model(dict.fromkeys("ABCD", STANDARD), "9 - A - B - C - D", correlations=pairs)


def test_a_correlation_out_of_the_distributions_reach_is_refused_with_their_range():
    variables = dict.fromkeys("AB", sp.Exponential(mean=1))
    with pytest.raises(sp.InputError, match=f"A and B.* from {1 - np.pi**2 / 6:.4f} to 1"):
        sp.Model(variables, "9 - A - B", correlations=[sp.Correlation(["A", "B"], -0.7)])


def test_pearsons_correlation_is_refused_without_a_variance():
    variables = {"A": STANDARD, "B": sp.StudentT(location=0, scale=1, dof=2)}
    with pytest.raises(sp.InputError, match="finite variances"):
        sp.Model(variables, "9 - A - B", correlations=[sp.Correlation(["A", "B"], 0.3)])


def test_the_quantiles_of_a_poisson_maximum_rise_also_where_the_parent_is_negative():
    variable = sp.Normal(mean=-5, std=1, largest_at_rate=1)
    lowest = -5 + stats.norm.ppf(1 + np.log(0.1 + np.exp(-1)))
    assert variable.quantile([0.1, 0.9]) == pytest.approx([lowest, 0])
    assert variable.cdf(lowest) == pytest.approx(0.1)
