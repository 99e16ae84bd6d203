"""Loads that renew, against closed forms and against simulations of the processes that use nothing of spanproof."""

import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.special import log_ndtr, ndtr, ndtri

import spanproof as sp
from spanproof.formula.graph import symbols
from spanproof.formula.program import Program
from tests.oracles import assert_beta, beta_error, sampled_beta

Z = np.linspace(-9, 9, 1441)
WEIGHTS = stats.norm.pdf(Z) * (Z[1] - Z[0])


def beta(model, method="auto", **asked):
    return sp.assess(sp.Case(model, **asked), method, cov=0.01).reliability.beta


def annual_maximum(variables, effect, z, **others):
    """The effect's quantiles at the standard normals z, with the other variables at theirs."""
    node = sp.Model(variables, f"0 - ({effect})")._scope.limit_states["g"].node
    inputs = list(symbols([node]))
    return -Program([node], inputs)([np.float64(others.get(each.data[1], z)) for each in inputs])[0]


def normal(std, renewals, **more):
    return sp.Normal(mean=0, std=std, renewals=renewals, **more)


@pytest.mark.parametrize("method", ["auto", "form"])
@pytest.mark.parametrize("margin", ["5.5 - Q", "5.5 + Q"])
def test_one_process(margin, method):
    assert beta(sp.Model({"Q": normal(1, 365)}, margin), method) == pytest.approx(ndtri(ndtr(5.5) ** 365), abs=0.01)


def test_both_directions_of_one_process_count():
    expected = ndtri((1 - 2 * ndtr(-5.5)) ** 365)
    assert beta(sp.Model({"Q": normal(1, 365)}, "5.5 - abs(Q)")) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("method", ["auto", "form"])
@pytest.mark.parametrize("present", [0.3, 1 / 360, 1 / 3600])
def test_one_intermittent_process(present, method):
    model = sp.Model({"Q": sp.Exponential(mean=1, renewals=360, present=present)}, "12 - Q")
    assert beta(model, method) == pytest.approx(ndtri((1 - present * np.exp(-12)) ** 360), abs=0.01)


@pytest.mark.parametrize("margin", ["4 - Q", "4 + Q"])
def test_intermittent_pulses_of_either_sign(margin):
    model = sp.Model({"Q": normal(1, 12, present=0.1)}, margin)
    assert beta(model) == pytest.approx(ndtri((1 - 0.1 * ndtr(-4)) ** 12), abs=0.01)


def test_a_rare_pulse_is_not_missed_beside_a_weak_resistance():
    variables = {"R": sp.Normal(mean=10, std=2), "Q": sp.Normal(mean=20, std=1, renewals=360, present=1e-7)}
    assert beta(sp.Model(variables, "R - Q")) == pytest.approx(-ndtri(ndtr(-5) + 360e-7), abs=0.01)


def test_an_annual_maximum_is_recovered_from_its_days():
    load = sp.Gumbel(location=100, scale=10, largest_of="1/360", renewals=360)
    assert beta(sp.Model({"Q": load}, "220 - Q"), "form") == pytest.approx(ndtri(np.exp(-np.exp(-12))), abs=1e-4)


@pytest.mark.parametrize("factor", [-3.0, -0.5, 0.0, 0.02, 1.0, 4.0])
def test_normals_of_equal_rate_with_a_random_factor(factor):
    z = np.linspace(-4, 7, 23)
    variables = {"A": normal(3, 360), "B": normal(4, 360), "k": sp.Normal(mean=1, std=1)}
    found = annual_maximum(variables, "A + k * B", z, k=factor - 1) / np.hypot(3, 4 * factor)
    assert -ndtri(-np.expm1(360 * log_ndtr(found))) == pytest.approx(z, abs=0.005)


def test_normals_of_different_rates_far_into_the_tail():
    z = np.linspace(-2, 7, 10)
    found = annual_maximum({"A": normal(1, 12), "B": normal(2, 360)}, "A - B", z)
    month = -np.expm1(30 * log_ndtr((found[:, None] - Z) / 2)) @ WEIGHTS
    assert -ndtri(-np.expm1(12 * np.log1p(-month))) == pytest.approx(z, abs=0.002)


def test_squares_that_fall_and_rise_make_a_chi_square():
    z = np.linspace(-2, 6, 9)
    found = annual_maximum({"A": normal(1, 12), "B": normal(2, 12)}, "A^2 + B * B / 4", z)
    assert -ndtri(-np.expm1(12 * np.log1p(-np.exp(-found / 2)))) == pytest.approx(z, abs=0.01)


def test_two_factors_that_vary_and_change_sign():
    factors = {"k": sp.Normal(mean=1, std=1), "m": sp.Normal(mean=1, std=1)}
    z, loads = np.linspace(-2, 6, 9), {name: normal(1, 12) for name in "ABC"}
    found = annual_maximum(loads | factors, "k * A + m * B + 0.5 * C", z, k=-1.7, m=1.3) / np.sqrt(0.49 + 5.29 + 0.25)
    assert -ndtri(-np.expm1(12 * log_ndtr(found))) == pytest.approx(z, abs=0.01)


def test_turkstras_rule_and_its_warning():
    model = sp.Model({"A": normal(1, 12), "B": normal(1, 12)}, "6 - A - B", combination="turkstra")
    result = sp.assess(sp.Case(model), cov=0.01)
    highest = -ndtri(-np.expm1(log_ndtr(Z) / 12))
    companion = np.minimum(6 - highest, np.interp(6 - Z, highest, Z))
    assert_beta(result.reliability, -ndtri(ndtr(-companion) @ WEIGHTS))
    assert any("unsafe side" in warning for warning in result.warnings)


BEAM = {
    "R": sp.Normal(mean=190, std=12),
    "E": sp.Lognormal(mean=1, cov=0.15),
    "Q": sp.Gumbel(location=50, scale=8, renewals=24),
    "dT": sp.Normal(mean=-3, std=4, renewals=4),
    "v": sp.Weibull(mean=10 * np.sqrt(np.pi) / 2, cov=np.sqrt(4 / np.pi - 1), renewals=48),
    "crowd": sp.Exponential(mean=15, renewals=24, present=0.05),
}
EFFECT = "Q - 3 * E * dT + 0.06 * v^2 + crowd"


@pytest.fixture(scope="module")
def beam_years():
    random, years = np.random.default_rng(1), []
    for _ in range(60):
        n = 15_000
        modulus = stats.lognorm(np.sqrt(np.log1p(0.15**2)), scale=1 / np.hypot(1, 0.15)).rvs(n, random)
        held = random.gumbel(50, 8, (n, 24)) + random.exponential(15, (n, 24)) * (random.random((n, 24)) < 0.05)
        held -= 3 * modulus[:, None] * random.normal(-3, 4, (n, 4)).repeat(6, axis=1)
        years.append((held.repeat(2, axis=1) + 0.06 * (10 * random.weibull(2, (n, 48))) ** 2).max(axis=1))
    return np.concatenate(years)


def test_a_beam_against_simulated_years(beam_years):
    result = sp.assess(sp.Case(sp.Model(BEAM, f"R - ({EFFECT})")), cov=0.01)
    assert_beta(result.reliability, *sampled_beta(ndtr((beam_years - 190) / 12)))


def test_quantiles_against_simulated_years(beam_years):
    z = np.random.default_rng(2).standard_normal((2, 1_000_000))
    found = annual_maximum(BEAM, EFFECT, z[0], E=z[1])
    for level in (0.01, 0.5, 0.98, 0.999):
        error = np.sqrt(level * (1 - level) * (1 / len(found) + 1 / len(beam_years)))
        assert np.mean(beam_years < np.quantile(found, level)) == pytest.approx(level, abs=4.5 * error)


def test_a_column_against_simulated_years():
    variables = {
        "R": sp.Normal(mean=1, std=0.1),
        "S": sp.Gamma(mean=0.5, cov=0.5, renewals=0.2),
        "I": sp.Exponential(mean=0.4, renewals=24, present=1 / 24),
        "W": sp.Exponential(mean=1, renewals=24),
    }
    margin = "R - ((2 + S + I) / 7)^2 - sqrt((0.06 * W)^2 + (0.08 * (S + I))^2)"
    random, n = np.random.default_rng(3), 300_000
    floor = random.gamma(4, 0.125, (n, 1)) + random.exponential(0.4, (n, 24)) * (random.random((n, 24)) < 1 / 24)
    used = (((2 + floor) / 7) ** 2 + np.hypot(0.06 * random.exponential(1, (n, 24)), 0.08 * floor)).max(axis=1)
    result = sp.assess(sp.Case(sp.Model(variables, margin)), cov=0.01)
    assert_beta(result.reliability, *sampled_beta(ndtr((used - 1) / 0.1)))
    assert any("in groups" in warning for warning in result.warnings)
    assert not any("less often than yearly" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("slow", "fast", "std"), [(4, 360, 1), (12, 360, 1), (360, 360, 1), (360, 360, 0.3), (360, 360, 3)]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_ranks_err_on_the_safe_side(slow, fast, std, sign):
    limit = 5.5 * np.hypot(std, 1)
    model = sp.Model({"A": normal(std, slow), "B": normal(1, fast)}, lambda A, B: limit - sign * A - B)
    interval = -np.expm1(fast // slow * log_ndtr(limit - std * Z)) @ WEIGHTS
    exact = ndtri((1 - interval) ** slow)
    assert -0.01 < exact - beta(model) < (0.01 if slow <= 5 else 0.16)


def test_three_loads_in_no_sum_are_bounded():
    model = sp.Model({name: normal(1, 12) for name in "ABC"}, "exp(9) - exp(A + B + C)")
    result = sp.assess(sp.Case(model))
    assert result.reliability.beta < ndtri(ndtr(9 / np.sqrt(3)) ** 12)
    assert any("worst of the year at once" in warning for warning in result.warnings)


PAIR = {"R": sp.Normal(mean=30, std=4), "A": normal(3, 12), "B": normal(4, 12)}
STRENGTH = 30 + 4 * Z
SURVIVES = ndtr(STRENGTH / 5) ** 12


def test_years_of_service():
    result = sp.assess(sp.Case(sp.Model(PAIR, "R - A - B"), service=sp.Service(built=2000, assessed=2030, until=2030)))
    past = WEIGHTS * SURVIVES**29
    assert result.reliability.beta == pytest.approx(ndtri(past @ SURVIVES / past.sum()), abs=0.02)


def test_a_proof_load_gets_no_credit_for_an_annual_maximum():
    test = sp.ProofLoad(replace={"A": "load"}, tests=[sp.Test(load=22)])
    passed = WEIGHTS * ndtr((STRENGTH - 22) / 4)
    found = beta(sp.Model(PAIR, "R - A - B"), proof_load=test)
    assert found == pytest.approx(ndtri(passed @ SURVIVES / passed.sum()), abs=0.01)


def test_a_scenario_changes_a_factor_and_the_result_is_saved(tmp_path):
    case = sp.Case(sp.Model(PAIR, "R - A - B"), scenarios={"more": sp.Scenario({"B": "-1.5 * B"})})
    result = sp.assess(case, cov=0.01)
    expected = ndtri(WEIGHTS @ ndtr(STRENGTH / np.hypot(3, 6)) ** 12)
    assert next(row for row in result.scenarios if row.name == "more").beta == pytest.approx(expected, abs=0.02)
    sp.save(result, tmp_path / "result.json")
    sp.save(result, tmp_path / "report.html")
    assert "12 renewals a year" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert sp.load_result(tmp_path / "result.json").statement.combination == "ferry-borges-castanheta"
    assert beta(pickle.loads(pickle.dumps(case.model)), "form") == beta(case.model, "form")


LONE = sp.Model({"R": PAIR["R"], "Q": normal(1, None, autocorrelation=0), "B": PAIR["B"]}, "R - Q - B")
SUSTAINED = sp.Model({"R": PAIR["R"], "S": normal(6, 0.2)}, "R - S")
SEEN = [sp.Evidence(holds="B < 0")]
TESTS, NEW = [sp.Test(load=22)], sp.Service(built=2000, assessed=2001, until=2002)


def test_a_scenario_may_change_a_loads_timing_outright():
    changes = {"Q": normal(1, None, autocorrelation=1), "B": normal(4, None, autocorrelation=0)}
    case = sp.Case(LONE, service=NEW, scenarios={"new": sp.Scenario(changes)})
    row = next(row for row in sp.assess(case).scenarios if row.name == "new")
    assert row.beta == pytest.approx(30 / np.sqrt(33), abs=0.02)


def test_a_sustained_load_is_warned_of_over_several_years():
    assert any("less often than yearly" in each for each in sp.assess(sp.Case(SUSTAINED, service=NEW)).warnings)


@pytest.mark.parametrize("margin", ["R + quantile(A, 0.6) - A", "(R +\nquantile(A, 0.6) - A)", "R + mean(\n\tA) - A"])
def test_a_quantile_is_said_to_be_that_of_one_interval(margin):
    result = sp.assess(sp.Case(sp.Model(PAIR, margin)), "form")
    assert any("one interval" in warning for warning in result.warnings)


@pytest.mark.parametrize(("slow", "fast"), [(12, 365), (52, 365), (2, 3)])
def test_counts_that_do_not_divide_err_on_the_safe_side(slow, fast):
    random, n = np.random.default_rng(4), 15_000_000 // (slow + fast)
    ticks = np.union1d(np.arange(slow) * fast, np.arange(fast) * slow)
    a, b = (random.standard_normal((n, count), np.float32) for count in (slow, fast))
    simulated, error = sampled_beta(ndtr((a[:, ticks // fast] + b[:, ticks // slow]).max(axis=1) - 6))
    model = sp.Model({"R": sp.Normal(mean=6, std=1), "A": normal(1, slow), "B": normal(1, fast)}, "R - A - B")
    result = sp.assess(sp.Case(model), cov=0.005)
    noise = 4.5 * np.hypot(error, beta_error(result.reliability))
    assert -noise < simulated - result.reliability.beta < 0.02 + noise
    assert any("do not divide" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: normal(1, 2.5), "whole number"),
        (lambda: normal(1, 0), "whole number"),
        (lambda: normal(1, None, present=0.1), "needs renewals"),
        (lambda: normal(1, 12, autocorrelation=0.5), "independent from year to year"),
        (lambda: sp.Case(LONE, evidence=SEEN), "settle its annual maximum"),
        (lambda: sp.Case(sp.Model(PAIR, "R - A - B"), evidence=SEEN, scenarios={"a": sp.Scenario({"A": 0})}), "settle"),
        (lambda: sp.Case(LONE, proof_load=sp.ProofLoad(replace={"Q": "load"}, tests=TESTS)), "Replace it too"),
        (lambda: sp.Case(LONE, proof_load=sp.ProofLoad(replace={"B": "B + load"}, tests=TESTS)), "Replace it too"),
        (lambda: sp.Case(SUSTAINED, service=sp.Service(built=2000, assessed=2030, until=2030)), "built = 2029"),
        (lambda: sp.Case(LONE, scenarios={"new": sp.Scenario({"B": normal(5, None)})}), "State renewals again"),
        (lambda: sp.Case(LONE, service=NEW, scenarios={"new": sp.Scenario({"Q": normal(5, None)})}), "State that"),
        (lambda: sp.loads(sp.example("corner-column"), {"v": {"dist": "normal", "mean": 4, "std": 1}}), "inherit"),
        (lambda: sp.Model(PAIR, "R - A", combination="turkstr"), "turkstra"),
        (lambda: sp.Model(PAIR, {"a": "R - A", "b": "R - B"}, fails="a and b"), "in series"),
        (lambda: sp.Model(PAIR, "R - A", correlations=[sp.Correlation(["A", "B"], 0.5)]), "cannot be correlated"),
    ],
)
def test_refusals(build, cause):
    with pytest.raises(sp.InputError, match=cause):
        build()


def test_sensitivities_are_those_of_the_stated_variables():
    model = sp.Model({"R": sp.Normal(mean=9, std=1), "A": normal(1, 4), "B": normal(1, 12)}, "R - A - B")
    found = sp.estimate(model, sp.Form(check=False), sensitivities=True)
    assert "loads_g" in found.alpha
    assert list(found.sensitivities) == ["R", "A", "B"]
    # β is unchanged if all sizes grow alike, so the elasticities add up to 0.
    total = sum(each.mean_elasticity + each.std_elasticity for each in found.sensitivities.values())
    assert total == pytest.approx(0, abs=0.01)
