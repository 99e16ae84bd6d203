"""Evidence against closed forms, quadrature and rejection sampling."""

import math

import numpy as np
import pytest
from scipy import stats

import spanproof as sp
from tests.oracles import assert_beta, assert_close, sampled_beta

N, LN = sp.Normal, sp.Lognormal
PHI = stats.norm


def assessed(variables, margin, *evidence, method="auto", cov=0.02, **asked):
    return sp.assess(sp.Case(sp.Model(variables, margin), evidence=evidence, **asked), method, cov=cov)


def measured(expression, values, error, **more):
    return sp.Evidence(measured=expression, values=values, error_std=error, **more)


def after(result, name):
    return next(update.after for update in result.updates if update.name == name)


PLAIN = {"R": N(mean=10, std=2), "S": N(mean=4, std=1)}


@pytest.mark.parametrize("error", [5, 1, 0.2, 1e-3, 1e-9, 0])
@pytest.mark.parametrize("value", [9, 22])
def test_a_normal_measurement_gives_the_conjugate_posterior_however_precise_or_unlikely(error, value):
    weight = 4 / (4 + error**2)
    mean, std = 10 + weight * (value - 10), math.sqrt(weight) * error
    result = assessed(
        PLAIN | {"S": N(mean=mean - 4 * math.hypot(std, 1), std=1)}, "R - S", measured("R", [value], error)
    )
    assert_beta(result.reliability, 4)
    assert (after(result, "R").mean, after(result, "R").std) == pytest.approx((mean, std), abs=0.01 * std + 1e-4)
    assert any("at odds with the prior" in warning for warning in result.warnings) == (value == 22 and error < 5)
    assert result.evidence[0].probability == pytest.approx(2 * PHI.sf(abs(value - 10) / math.hypot(2, error)), rel=1e-3)


@pytest.mark.parametrize(("year", "is_warned"), [(None, True), (2, False)])
def test_evidence_on_the_traffic_of_an_assessed_year_is_warned_of(year, is_warned):
    variables = PLAIN | {"S": N(mean=4, std=1, autocorrelation=0)}
    seen, life = measured("S", [4], 2, year=year), sp.Service(built=0, assessed=3, until=3)
    result = assessed(variables, "R - S", seen, cov=0.2, service=life)
    assert any("as if that year were over" in warning for warning in result.warnings) == is_warned


def test_the_prior_is_without_the_evidence_and_several_values_count_as_their_mean():
    result = assessed(PLAIN, "R - S", measured("R", [11, 12, 13, 12], 2))
    assert_beta(result.prior, 6 / math.sqrt(5))
    assert_beta(result.reliability, 7.6 / math.sqrt(1.8))


@pytest.mark.parametrize("error", [3, 0.3, 1e-4])
def test_a_curved_measurement_of_two_variables_agrees_with_quadrature(error):
    """Given A, the measured A·B is normal, and so is B afterwards."""
    variables = {"A": LN(mean=5, cov=0.3), "B": N(mean=4, std=1), "S": N(mean=2, std=0.3)}
    result = assessed(variables, "A + 0.2 * B - S - 1", measured("A * B", [24], error))
    u = np.linspace(-9, 9, 40_001)
    a = 5 / math.sqrt(1.09) * np.exp(math.sqrt(math.log(1.09)) * u)
    weights = PHI.pdf(u) * PHI.pdf(24, 4 * a, np.hypot(a, error))
    b, spread = 4 + a * (24 - 4 * a) / (a**2 + error**2), error / np.hypot(a, error)
    pf = weights @ PHI.cdf((3 - a - 0.2 * b) / np.hypot(0.3, 0.2 * spread)) / weights.sum()
    assert_beta(result.reliability, PHI.isf(pf))
    assert after(result, "A").mean == pytest.approx(weights @ a / weights.sum(), rel=0.005)


def test_a_rough_measurement_keeps_the_priors_lower_tail_where_failure_lies():
    result = assessed({"R": LN(mean=10, cov=0.5), "S": N(mean=2, std=0.2)}, "R - S", measured("R", [12], 2))
    r = np.linspace(1e-3, 40, 400_000)
    weights = stats.lognorm.pdf(r, math.sqrt(math.log(1.25)), scale=10 / math.sqrt(1.25)) * PHI.pdf(12, r, 2)
    assert_beta(result.reliability, PHI.isf(weights @ PHI.sf(r, 2, 0.2) / weights.sum()))


@pytest.mark.parametrize(("expression", "value"), [("X**2", 4), ("abs(X)", 2)])
def test_a_precise_value_that_can_arise_in_two_ways_keeps_both(expression, value):
    result = assessed({"X": N(mean=0.5, std=1), "S": N(mean=-5, std=1)}, "X - S", measured(expression, [value], 1e-4))
    low = PHI.pdf(-2.5) / (PHI.pdf(-2.5) + PHI.pdf(1.5))
    assert_beta(result.reliability, PHI.isf(low * PHI.sf(3) + (1 - low) * PHI.sf(7)))


def test_the_larger_of_two_measured_precisely_may_be_either():
    variables = {"X": N(mean=0, std=1), "Y": N(mean=0, std=1)}
    result = assessed(variables, "X + 3", measured("max(X, Y)", [1.5], 1e-3))
    assert_close(result.reliability, 0.5 * PHI.cdf(-3) / PHI.cdf(1.5))


@pytest.mark.parametrize("limit", [-1, 2, 6])
def test_an_inequality_truncates_however_unlikely(limit):
    variables = {"X": N(mean=0, std=1), "S": N(mean=limit - 3, std=1)}
    result = assessed(variables, "X - S", sp.Evidence(holds=f"X > {limit}"))
    x = limit + np.linspace(0, 9, 200_001)
    weights = PHI.pdf(x)
    assert_beta(result.reliability, PHI.isf(weights @ PHI.sf(x, limit - 3) / weights.sum()))
    assert after(result, "X").mean == pytest.approx(PHI.pdf(limit) / PHI.sf(limit), abs=0.01)
    assert result.evidence[0].probability == pytest.approx(PHI.sf(limit), rel=0.05)


@pytest.mark.parametrize("method", ["auto", "monte-carlo", "subset"])
def test_conditions_and_a_measurement_together_agree_with_rejection_sampling(method):
    variables = {"A": LN(mean=5, cov=0.2), "B": sp.Uniform(lower=0, upper=2), "S": sp.Gumbel(mean=3.5, std=0.6)}
    evidence = [sp.Evidence(holds="not (A < 4 and B < 1) and (B < 1.8 or A > 6)"), measured("A + B", [5.5], 0.2)]
    rng, count = np.random.default_rng(1), 4_000_000
    a, b = rng.lognormal(math.log(5 / math.sqrt(1.04)), math.sqrt(math.log(1.04)), count), rng.uniform(0, 2, count)
    kept = ~((a < 4) & (b < 1)) & ((b < 1.8) | (a > 6)) & (rng.random(count) < np.exp(-((a + b - 5.5) ** 2) / 0.08))
    scale = 0.6 * math.sqrt(6) / math.pi
    chances = stats.gumbel_r.sf(a[kept] + 0.5 * b[kept], 3.5 - np.euler_gamma * scale, scale)
    result = assessed(variables, "A + 0.5 * B - S", *evidence, method=method)
    assert_beta(result.reliability, *sampled_beta(chances))


LIFE = {"R": N(mean=10, std=1), "rate": LN(mean=0.02, cov=0.5), "Q": N(mean=5.5, std=0.5, autocorrelation=0)}
SERVICE = sp.Service(built=1990, assessed=2020, until=2030)


def hazards(likelihood, load=0.0):
    """By quadrature over R and the rate: each year's pf, with a test in 2020."""
    r, u = np.meshgrid(np.linspace(4, 16, 1201), np.linspace(-6, 6, 481))
    rate = 0.02 / math.sqrt(1.25) * np.exp(math.sqrt(math.log(1.25)) * u)
    alive, found = PHI.pdf(r, 10) * PHI.pdf(u) * likelihood(r, rate), []
    for t in range(1, 41):
        alive = alive * np.clip((r - 30 * rate - load) / 0.01 + 0.5, 0, 1) if t == 30 and load else alive
        chance = PHI.sf(r - t * rate, 5.5, 0.5)
        found.append((alive * chance).sum() / alive.sum())
        alive = alive * (1 - chance)
    return PHI.isf(found)


def test_an_inspection_in_a_year_combines_with_the_service_life_and_a_planned_test():
    seen = measured("rate * t", [0.9], 0.1, year=2015)
    test = sp.ProofLoad(replace={"Q": "load"})
    result = assessed(LIFE, "R - rate * t - Q", seen, service=SERVICE, target=sp.Target(beta=3.8), proof_load=test)

    def likelihood(r, rate):
        return PHI.pdf(0.9, 25 * rate, 0.1)

    assert [year.beta for year in result.years] == pytest.approx(hazards(likelihood, result.tests[0].load), abs=0.03)
    assert [year.beta for year in result.untested_years] == pytest.approx(hazards(likelihood), abs=0.03)
    assert [year.beta for year in result.prior_years] == pytest.approx(hazards(lambda r, rate: 1), abs=0.03)
    assert result.reliability.beta == pytest.approx(3.8, abs=0.01)


def test_a_heavy_year_that_was_measured_and_survived_proves_the_bridge():
    result = assessed(LIFE, "R - rate * t - Q", measured("Q", [7.5], 0.01, year=2010), service=SERVICE)
    exact = hazards(
        lambda r, rate: PHI.cdf(r - 20 * rate, 7.5, 0.01) / np.maximum(PHI.cdf(r - 20 * rate, 5.5, 0.5), 1e-9)
    )
    assert [year.beta for year in result.years[29:]] == pytest.approx(exact[29:], abs=0.03)


def test_a_reading_in_a_test_lets_a_lower_load_suffice():
    """The strain is the load over the capacity, with a scatter of its own. All is lognormal."""
    variables = {"R": LN(mean=100, cov=0.3), "S": LN(mean=50, cov=0.1), "e": LN(mean=1, cov=0.2)}
    model = sp.Model(variables, "R - S", formulas={"strain": "e * S / R"})
    reading = measured("log(strain)", [math.log(0.4)], 0, load=45)
    asked = {"target": sp.Target(beta=4), "proof_load": sp.ProofLoad(replace={"S": "load"})}
    blind, read = (sp.assess(sp.Case(model, evidence=each, **asked), curves=bool(each)) for each in ([], [reading]))
    own, noise, traffic = (math.log1p(cov**2) for cov in (0.3, 0.2, 0.1))
    mean = math.log(100) - own / 2
    mean += own / (own + noise) * (math.log(45 / 0.4) - noise / 2 - mean)
    x = np.linspace(math.log(read.tests[0].load), 7, 100_000)
    weights = PHI.pdf(x, mean, math.sqrt(own * noise / (own + noise)))
    pf = weights @ PHI.sf(x, math.log(50) - traffic / 2, math.sqrt(traffic)) / weights.sum()
    assert PHI.isf(pf) == pytest.approx(4, abs=0.02)
    assert read.tests[0].load < 0.95 * blind.tests[0].load
    assert [gain.load for gain in read.gains] == pytest.approx([blind.tests[0].load, read.tests[0].load], rel=0.01)


def test_a_measurement_moves_a_correlated_variable_and_converts_its_unit():
    variables = {"A": N(mean=30, std=4, unit="MPa"), "B": N(mean=30, std=4, unit="MPa"), "least": "20 MPa"}
    model = sp.Model(variables, "B - least", correlations=[sp.Correlation(["A", "B"], 0.8)])
    result = sp.assess(sp.Case(model, evidence=[measured("A", [32_000], 1, unit="kPa")]))
    assert_beta(result.reliability, 11.6 / 2.4)
    assert (after(result, "B").mean, after(result, "B").std) == pytest.approx((31.6, 2.4), rel=0.01)


def test_a_python_function_can_be_measured():
    result = assessed(PLAIN, "R - S", measured(lambda R: 2 * R, [16], 0.01))
    assert_beta(result.reliability, 4)


@pytest.mark.parametrize(
    ("evidence", "warning"),
    [
        ([measured("R", [8, 12, 10], 0.1)], "contradicts itself"),
        ([measured("R", [9], 0.3), measured("R", [11.5], 0.3)], "contradict each other"),
        ([measured("R", [9], 0.3), sp.Evidence(holds="R > 10.5")], "contradict each other"),
    ],
)
def test_doubtful_evidence_is_reported(evidence, warning):
    assert any(warning in each for each in assessed(PLAIN, "R - S", *evidence, cov=0.1).warnings)


CASE = """[variables]
R = { dist = "uniform", lower = 5, upper = 15, unit = "kN" }
S = { dist = "normal", mean = 4, std = 1, unit = "kN" }
kN = "1 kN"
[limit_states]
g = "R - S"
[[evidence]]
"""


@pytest.mark.parametrize(
    ("entries", "status", "message"),
    [
        ('holds = "R > 16 * kN"', 3, "evidence 1 (R > 16 * kN) contradicts the prior"),
        ('measured = "R"\nvalues = [20]\nerror_std = 0.01', 3, "contradicts the prior"),
        ('holds = "R > 9 * kN"\n[[evidence]]\nholds = "R < 8 * kN"', 3, "contradicts evidence 1 (R > 9 * kN)"),
        ('holds = "R"', 2, ":8: evidence[1].holds: this is no condition"),
        ('holds = "R == 9 * kN"', 2, "an equality is a measurement"),
        ('holds = "X > 1"', 2, "evidence[1].holds: unknown name 'X'"),
        ('holds = "2 > 1"', 2, "nothing in it is random"),
        ('holds = "R > S"\nyear = 2000', 2, "evidence[1].year: a year needs [service]"),
        ('measured = "R"\nvalues = [9]', 2, "'error_std' is missing"),
        ('measured = "R"\nvalues = []\nerror_std = 1', 2, "evidence[1].values: give from 1"),
        ('measured = "R + S"\nvalues = [9]\nerror_std = 1', 2, "'unit' is missing"),
        ('measured = "R"\nvalues = [9]\nerror_std = 1\nunit = "m"', 2, "evidence[1].unit: cannot compare"),
    ],
)
def test_impossible_evidence_is_refused_by_name(assess_file, entries, status, message):
    outcome = assess_file(CASE + entries)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


@pytest.mark.parametrize("value", [0.10, 0.09, 0.06, 0.02])
def test_a_precise_measurement_keeps_the_flat_part_that_could_have_given_it(value):
    """Such as a crack that is 0 until it opens."""
    result = assessed({"X": N(mean=0, std=1), "S": N(mean=-1, std=0.25)}, "X - S", measured("max(X, 0)", [value], 0.02))
    x = np.linspace(-8, 1, 900_001)
    weights = PHI.pdf(x) * PHI.pdf(value, np.maximum(x, 0), 0.02)
    assert_beta(result.reliability, PHI.isf(weights @ PHI.sf(x, -1, 0.25) / weights.sum()))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "subset"])
def test_a_measured_loss_whose_start_is_unknown_is_right_by_weights_and_as_an_event(method):
    variables = {"start": LN(mean=25, cov=0.4), "rate": LN(mean=0.05, cov=0.5), "S": N(mean=4, std=0.5)}
    seen = measured("rate * max(30 - start, 0)", [0.5], 0.01)
    result = assessed(variables, "S - rate * max(60 - start, 0)", seen, method=method)
    start = np.linspace(1, 29.9, 200_000)
    rate = 0.5 / (30 - start)
    weights = stats.lognorm.pdf(start, math.sqrt(math.log(1.16)), scale=25 / math.sqrt(1.16)) / (30 - start)
    weights *= stats.lognorm.pdf(rate, math.sqrt(math.log(1.25)), scale=0.05 / math.sqrt(1.25))
    pf = weights @ PHI.cdf(rate * (60 - start), 4, 0.5) / weights.sum()
    assert_beta(result.reliability, PHI.isf(pf))


def test_a_condition_holds_where_one_side_of_or_does_and_the_other_has_no_value():
    seen = sp.Evidence(holds="X < -2 or sqrt(X + 2) < sqrt(3)")
    result = assessed({"X": N(mean=0, std=1)}, "X + 3", seen)
    assert_close(result.reliability, PHI.cdf(-3) / PHI.cdf(1))
    assert any("has no value" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", ["auto", "subset"])
def test_a_strict_inequality_rules_out_a_flat_part(method):
    variables = {"X": N(mean=0, std=1), "S": N(mean=-3, std=1)}
    result = assessed(variables, "X - S", sp.Evidence(holds="max(X, 0) > 0"), method=method)
    x = np.linspace(0, 8, 100_000)
    assert_beta(result.reliability, PHI.isf(PHI.pdf(x) @ PHI.sf(x, -3) / PHI.pdf(x).sum()))


def test_the_traffic_of_the_year_assessed_may_itself_be_measured():
    life = sp.Service(built=2020, assessed=2030, until=2030)
    variables = {"R": N(mean=8, std=1), "Q": LIFE["Q"]}
    result = assessed(variables, "R - Q", measured("Q", [5.5], 0.1), service=life)
    r = np.linspace(2, 14, 100_000)
    weights = PHI.pdf(r, 8) * PHI.cdf(r, 5.5, 0.5) ** 9
    pf = weights @ PHI.sf(r, 5.5, 0.05 / math.hypot(0.5, 0.1)) / weights.sum()
    assert_beta(result.reliability, PHI.isf(pf))
