"""Variables from material samples, against closed forms and a posterior that is summed on a grid."""

import json
import math
import pickle
import tomllib

import numpy as np
import pytest
from scipy import integrate, stats

import spanproof as sp
from tests.oracles import assert_beta
from validation import samples

CORES = [31.2, 28.5, 35.0]
C25 = {"prior": "JCSS-ready-mixed-C25", "unit": "MPa"}
CASE = """
[variables]
fc = { dist = "lognormal", samples = [31.2, 28.5, 35.0], prior = "JCSS-ready-mixed-C25", unit = "MPa" }
S = { dist = "lognormal", mean = 15000, cov = 0.15, unit = "kPa" }
[limit_states]
g = "fc - S"
"""


def on_grid(data, mean=0.0, n=0, std=0.0, dof=0):
    """Means, standard deviations and their weights: the prior's density times the likelihood."""
    sigma = np.geomspace(0.02, 60, 500)[:, None] * np.std(data)
    mu = np.mean(data) + sigma * np.linspace(-12, 12, 241)
    log = stats.norm.logpdf(np.reshape(data, (-1, 1, 1)), mu, sigma).sum(axis=0) + np.log(sigma)
    if n:
        log += stats.norm.logpdf(mu, mean, sigma / math.sqrt(n))
    if dof:
        log += stats.invgamma.logpdf(sigma**2, dof / 2, scale=dof * std**2 / 2) + 2 * np.log(sigma)
    weights = np.exp(log - log.max())
    return mu, sigma, weights / weights.sum()


def exact_beta():
    mu, sigma, weights = on_grid(np.log(CORES), 3.65, 3, 0.12, 10)
    variance = math.log1p(0.15**2)
    return stats.norm.isf(
        (weights * stats.norm.cdf(math.log(15) - variance / 2, mu, np.sqrt(sigma**2 + variance))).sum()
    )


@pytest.mark.parametrize(
    "prior", [None, {"mean": 36, "n": 2, "std": 4, "dof": 5}, {"mean": 1, "n": 0, "std": 4, "dof": 5}]
)
def test_the_predictive_is_the_likelihood_summed_over_the_posterior(prior):
    data = [*CORES, 33.1, 29.9, 30.4]
    mu, sigma, weights = on_grid(data, **(prior or {}))
    for x in (15, 25, 31, 40):
        exact = (weights * stats.norm.cdf(x, mu, sigma)).sum()
        assert sp.Normal(samples=data, prior=prior).cdf(x) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("method", ["auto", "importance", "subset", "sorm", "monte-carlo"])
def test_beta_from_a_case_file_agrees_with_quadrature(method):
    found = sp.estimate(sp.loads(CASE).model, method, cov=0.03)
    assert_beta(found, exact_beta(), slack=0.03 if method == "sorm" else 1e-3)


def test_a_prior_stands_alone_with_exact_far_tails():
    fc, p = sp.Lognormal(samples=CORES, **C25)._before(), np.array([1e-15, 1e-6, 0.05, 0.5, 0.999])
    exact = np.exp(3.65 + stats.t.ppf(p, 10) * 0.12 * math.sqrt(4 / 3))
    assert fc == sp.Lognormal(**C25)
    assert fc.quantile(p) == pytest.approx(exact, rel=1e-7)
    assert fc.cdf(exact) == pytest.approx(p, rel=1e-7, abs=0)
    assert sp.Lognormal(samples=CORES)._before() is None
    assert sp.Lognormal(samples=CORES, cov=0.1)._before() is None


def test_a_known_scatter_widens_the_law_by_the_error_of_the_mean():
    assert sp.Normal(samples=[30], std=3).moments() == pytest.approx((30, 3 * math.sqrt(2)))
    exact = np.log(CORES).mean() + stats.norm.ppf(0.05) * math.sqrt(math.log(1.01) * 4 / 3)
    assert sp.Lognormal(samples=np.array(CORES), cov=0.1).quantile(0.05) == pytest.approx(math.exp(exact))


def test_a_certain_prior_is_the_ordinary_variable():
    sure = sp.Lognormal(prior={"mean": 30, "n": 1e8, "std": 6, "dof": 1e8}, samples=CORES)
    assert sure.quantile(0.001) == pytest.approx(sp.Lognormal(mean=30, std=6).quantile(0.001), rel=1e-5)


def test_the_rebar_prior_has_the_code_s_moments_and_learns_only_the_mill():
    rebar = {"prior": "JCSS-rebar-500", "unit": "N/mm2"}
    assert sp.Normal(**rebar).moments() == pytest.approx((560, math.hypot(19, 22, 8)))
    assert sp.Normal(samples=[540] * 10_000, **rebar).moments() == pytest.approx((540, math.hypot(22, 8)), rel=1e-4)


def test_truncation_gives_a_log_t_moments_and_so_a_pearson_correlation():
    fc, law = sp.Lognormal(lower=20, upper=60, **C25), stats.t(10, 3.65, 0.12 * math.sqrt(4 / 3))
    ends = np.log([20, 60])
    exact = integrate.quad(lambda y: math.exp(y) * law.pdf(y), *ends)[0] / np.diff(law.cdf(ends))[0]
    assert fc.moments()[0] == pytest.approx(exact)
    variables = {"fc": fc, "S": sp.Normal(mean=30, std=4, unit="MPa")}
    model = sp.Model(variables, {"g": "fc - S"}, correlations=[sp.Correlation(between=("fc", "S"), rho=0.5)])
    std = fc.moments()[1]
    beta = (exact - 30) / math.sqrt(std**2 + 16 - 4 * std)
    assert sp.estimate(model, sp.MeanValue(check=False)).beta == pytest.approx(beta, rel=1e-4)


def test_what_needs_a_mean_says_that_a_log_t_has_none():
    with pytest.raises(sp.InputError, match="no finite mean"):
        sp.loads(CASE.replace("fc - S", "mean(fc) - S"))
    with pytest.raises(sp.InputError, match="finite variance"):
        sp.estimate(sp.loads(CASE).model, "mean-value")


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize(
    "variable", [sp.Lognormal(samples=CORES, **C25), sp.Normal(samples=CORES, cov=0.1), sp.Normal(samples=CORES * 2)]
)
def test_mixing_over_samples_yet_to_come_gives_back_the_present_law(variable, count):
    nodes, weights = np.polynomial.hermite_e.hermegauss(24)
    p = np.array([0.001, 0.05, 0.6])
    x = variable.quantile(p)
    found = [[variable._with_summary(count, u, v).cdf(x) for u in nodes] for v in nodes]
    assert np.einsum("i,j,ijk", weights, weights, found) / (2 * math.pi) == pytest.approx(p, rel=0.01)


def test_very_many_samples_to_come_reveal_the_true_scatter():
    later = sp.Normal(prior={"mean": 30, "n": 2, "std": 4, "dof": 6})._with_summary(10**6, 0.0, 1.0)
    exact = 4 * math.sqrt(6 / stats.chi2.ppf(stats.norm.cdf(-1), 6))
    assert later.moments() == pytest.approx((30, exact), rel=1e-4)


@pytest.mark.parametrize(
    ("variable", "words"),
    [
        (sp.Lognormal(samples=[18, 19, 20], **C25), ["standard cylinders", "contradict the prior"]),
        (sp.Normal(samples=[20, 30, 40], std=2), ["contradict the scatter"]),
        (sp.Lognormal(samples=CORES), ["governs the tails"]),
        (sp.Lognormal(samples=CORES, cov=0.1, lower=30), ["outside"]),
        (sp.Lognormal(samples=CORES, cov=0.1), []),
        (sp.Gumbel(mean=1, std=1), []),
    ],
)
def test_cautions(variable, words):
    assert all(word in caution for word, caution in zip(words, variable._cautions, strict=True))


def test_a_variable_from_samples_is_a_value():
    fc = sp.Normal(samples=CORES, prior={"mean": 30, "n": 1, "cov": 0.1, "dof": 4})
    assert {fc} == {pickle.loads(pickle.dumps(fc))}
    assert fc._samples == tuple(CORES)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"samples": [30]}, "it takes 2 samples"),
        ({"samples": [], "cov": 0.1}, "it takes 2 samples"),
        ({"samples": [30, 30]}, "all the same"),
        ({"samples": [30, -1]}, r"samples\[2\]: a lognormal needs positive"),
        ({"samples": [30, math.nan]}, "finite"),
        ({"samples": "30, 31"}, "list of numbers"),
        ({"samples": CORES, "mean": 30}, "mean: follows from"),
        ({"samples": CORES, "cov": 15}, "give 0.15"),
        ({"samples": CORES, "cov": 0.1, "std": 3}, "either std or cov"),
        ({"prior": "JCSS-ready-mixed-C25"}, "in MPa"),
        ({"prior": "JCSS-ready-mixed-C30", "unit": "MPa"}, "unknown prior"),
        ({"prior": "JCSS-rebar-500", "unit": "MPa"}, "for a normal"),
        ({"cov": 0.1, **C25}, "its own scatter"),
        ({"prior": {"mean": 30, "n": 1, "std": 3}}, "'dof' is missing"),
        ({"prior": 3}, "expected a table"),
    ],
)
def test_bad_statements_are_refused(stated, words):
    with pytest.raises(sp.InputError, match=words):
        sp.Lognormal(**stated)


@pytest.mark.parametrize("table", samples.jobs())
def test_published_factors_are_reproduced(table):
    found = [comparison for job in samples.jobs()[table] for comparison in job()]
    assert len(found) == {"annex_d_factors": 35, "abbadi_partial_factors": 18}[table]
    assert [comparison for comparison in found if not comparison.holds] == []


def test_design_values_of_a_lognormal_follow_the_annex():
    found = sp.fit(CORES, dist="lognormal", known_cov=0.1, alpha_beta=3.04, conversion=0.9).material
    logs, widened = np.log(CORES), math.sqrt(4 / 3)
    laws = (
        stats.t(2, logs.mean(), logs.std(ddof=1) * widened),
        stats.norm(logs.mean(), math.log(1.01) ** 0.5 * widened),
    )
    for row, law in zip(found.values[1:], laws, strict=True):
        low, lower = np.exp(law.ppf([0.05, stats.norm.cdf(-3.04)]))
        assert (row.characteristic, row.design, row.partial_factor) == pytest.approx((low, 0.9 * lower, low / lower))


@pytest.mark.parametrize("size", [2, 60])
@pytest.mark.parametrize(
    ("dist", "options"),
    [("normal", {}), ("lognormal", {}), ("normal", {"known_cov": 0.1}), ("lognormal", {"prior": C25["prior"]})],
)
def test_the_printed_entry_is_the_variable_of_the_samples(dist, options, size):
    values = np.random.default_rng(0).normal(35, 3, size)
    result = sp.fit(values, dist=dist, unit="MPa", **options)
    line = next(line for line in sp.summary(result).splitlines() if line.startswith("X = "))
    entry, kind = tomllib.loads(line)["X"], getattr(sp, dist.title())
    assert entry.pop("dist") == dist
    whole = kind(samples=values, cov=options.get("known_cov"), prior=options.get("prior"), unit="MPa")
    assert kind(**entry).quantile(0.05) == pytest.approx(whole.quantile(0.05), rel=1e-5)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["material"]["count"] == size
    assert (result.variable is None) == (size == 2)


def test_a_negative_design_value_is_not_given():
    row = sp.fit(CORES, dist="normal").material.values[1]
    assert (row.basis, row.design, row.partial_factor) == ("cov unknown", None, None)


def test_fit_refuses_what_it_cannot_use():
    with pytest.raises(sp.UntrustedError, match="2 samples"):
        sp.fit([30], dist="normal")
    with pytest.raises(sp.InputError, match="known_cov: is for samples of a material"):
        sp.fit(CORES, dist="gumbel", known_cov=0.1)
