import math
from dataclasses import FrozenInstanceError, replace
from functools import cache

import numpy as np
import pytest
from scipy import interpolate, optimize, stats

import spanproof as sp
from spanproof.progress import listening
from validation import factors
from validation.bridges import rows

KAPPAS = [0.2, 0.3, 0.4, 0.5]
COVS = [0.1, 0.2, 0.4]
OVER = {"V": COVS}
TARGET = 4.3
REACH = stats.t.isf(stats.norm.sf(4), 31)
"""Four standard deviations, in stated errors that come from the scatter of 32 replicates."""


def lognormal(margin="z * R - S", design="gamma * K", **changes):
    variables = {
        "gamma": 2.0,
        "K": 1.0,
        "V": 0.2,
        "R": sp.Lognormal(mean=1, cov=0.15),
        "S": sp.Lognormal(mean=1, cov="V"),
    }
    return sp.Case(sp.Model(variables | changes, margin, formulas={"z": design}), target=sp.Target(beta=TARGET))


def line(covs=COVS):
    """For z R − S, β = (ln z + shift) / spread."""
    resistance, load = math.log1p(0.15**2), np.log1p(np.square(covs))
    return (load - resistance) / 2, np.sqrt(resistance + load)


def best_factor(weights=(1, 1, 1)):
    shift, spread = line()
    return math.exp(np.average(TARGET * spread - shift, weights=np.array(weights) / spread**2))


def assert_near(factor, exact):
    assert factor.error < 0.003 * exact
    assert factor.value == pytest.approx(exact, abs=REACH * factor.error)


@pytest.mark.parametrize("weights", [(1, 1, 1), (5, 1, 2), (0, 1, 3)])
@pytest.mark.parametrize(
    "margin", ["z * R - S", "gamma * R - S", "z * R - S * (1 + 0 * gamma)", lambda z, R, S: z * R - S]
)
def test_one_factor_has_its_closed_form_however_the_design_is_stated(margin, weights):
    result = sp.calibrate(lognormal(margin), ["gamma"], OVER, weights=weights)
    assert_near(result.factors["gamma"], best_factor(weights))
    for situation, shift, spread in zip(result.situations, *line(), strict=True):
        for outcome, value in ((situation.before, 2.0), (situation.after, result.factors["gamma"].value)):
            assert outcome.z == pytest.approx(value)
            assert outcome.beta == pytest.approx(
                (math.log(value) + shift) / spread, abs=REACH * outcome.beta_error + 1e-6
            )
            assert outcome.check.agrees


@pytest.mark.parametrize("start", [0.6, 2, 15])
def test_form_is_exact_for_lognormals_from_any_start_and_states_no_error(start):
    factor = sp.calibrate(lognormal(gamma=start), "gamma", OVER, method=sp.Form(check=False)).factors["gamma"]
    assert (factor.stated, factor.value, factor.error) == (start, pytest.approx(best_factor(), rel=1e-5), None)


@pytest.mark.parametrize("margin", ["z * R - S", "gamma * K**V * R - S"])
def test_two_factors_are_those_of_a_linear_regression(margin):
    shift, spread = line()
    exact = np.exp(np.linalg.lstsq(np.array([1 / spread, COVS / spread]).T, TARGET - shift / spread, rcond=None)[0])
    result = sp.calibrate(lognormal(margin, "gamma * K**V"), ["gamma", "K"], OVER)
    for factor, value in zip(result.factors.values(), exact, strict=True):
        assert factor.value == pytest.approx(value, abs=REACH * factor.error)


def test_the_least_factor_is_that_of_the_worst_situation_and_errs_to_the_safe_side():
    shift, spread = line()
    factor = sp.calibrate(lognormal(), "gamma", OVER, at_least=True).factors["gamma"]
    assert factor.value == pytest.approx(
        np.exp(TARGET * spread - shift).max() + 2 * factor.error, abs=REACH * factor.error
    )


@pytest.mark.slow
def test_the_stated_error_is_the_scatter_between_seeds():
    """Forty seeds fix a standard deviation to 11 %."""
    found = [sp.calibrate(lognormal(), "gamma", OVER, cov=0.05, seed=seed).factors["gamma"] for seed in range(40)]
    scores = np.array([(factor.value - best_factor()) / factor.error for factor in found])
    assert stats.chi2.ppf(1e-4, 40) < np.sum(scores**2) < stats.chi2.isf(1e-4, 40)


def test_a_factor_may_act_through_a_mean_and_have_a_unit():
    variables = {"Sk": "2 kN", "V": 0.2, "S": sp.Lognormal(mean=1, cov="V", unit="kN")}
    model = sp.Model(variables | {"R": sp.Lognormal(mean="Rd", cov=0.15)}, "R - S", formulas={"Rd": "2 * Sk"})
    result = sp.calibrate(sp.Case(model, target=sp.Target(beta=TARGET)), "Sk", OVER, design_parameter="Rd")
    assert_near(result.factors["Sk"], best_factor() / 2)
    assert result.units == {"Sk": "kN", "Rd": "kN"}
    assert result.situations[0].before.z == pytest.approx(4)


def test_a_survived_test_is_credited():
    def beta(z):
        strength = stats.lognorm(math.sqrt(math.log1p(0.15**2)), scale=z / math.sqrt(1 + 0.15**2))
        load = stats.lognorm(math.sqrt(math.log1p(0.2**2)), scale=1 / math.sqrt(1 + 0.2**2))
        return stats.norm.isf(strength.expect(load.sf, lb=2, conditional=True, epsabs=1e-14))

    case = replace(lognormal(), proof_load=sp.ProofLoad(replace={"S": "load"}, tests=[sp.Test(load=2)]))
    assert_near(sp.calibrate(case, "gamma").factors["gamma"], optimize.brentq(lambda z: beta(z) - TARGET, 1.5, 4))


def test_a_target_over_many_years_is_not_compared_with_an_annual_beta():
    row = next(row for row in sp.targets() if row.period == 50)
    model = sp.Model({"gamma": 4.0, "S": sp.Normal(mean=1, std=0.5, autocorrelation=0)}, "gamma - S")
    result = sp.calibrate(sp.Case(model, target=sp.Target(code=row.name)), "gamma")
    assert_near(result.factors["gamma"], 1 + 0.5 * stats.norm.ppf(stats.norm.cdf(row.beta) ** (1 / 50)))


@cache
def bridge_beta(kappa):
    """β of the generic bridge against z Rk / Gk: the resistance in closed form, the loads by Gauss–Hermite."""
    rules = [np.polynomial.hermite_e.hermegauss(points) for points in (20, 16, 12, 3, 20)]
    permanent, model, dynamic, vehicle, heaviest = np.ix_(*(nodes for nodes, _ in rules))
    weight = math.prod(np.ix_(*(weights / weights.sum() for _, weights in rules)))
    characteristic = 1.25 * (1072344 + 49100 * stats.norm.isf(-math.log(0.98) / 100))
    traffic = 1072344 + 49100 * stats.norm.isf(-stats.norm.logcdf(heaviest) / 100)
    traffic = traffic * (1 + 0.1 * model) * (1 + 41500 / (1072344 + 49100 * vehicle) * (1 + dynamic))
    load = (1 - kappa) * (1 + math.hypot(0.1, 0.05) * permanent) + kappa * traffic / characteristic
    product = (1 + 0.14**2) * (1 + 0.11**2)
    median = math.exp(1.645 * math.sqrt(product - 1)) / math.sqrt(product)
    sizes = np.linspace(1, 3, 15)
    pf = [np.sum(weight * stats.lognorm.cdf(load, math.sqrt(math.log(product)), scale=z * median)) for z in sizes]
    return interpolate.CubicSpline(sizes, stats.norm.isf(pf))


def bridge_misfit(material, traffic=1.4):
    return sum((bridge_beta(k)(material * max(1.2 * (1 - k), 1 - k + traffic * k)) - 4.8) ** 2 for k in KAPPAS)


def bridge(**changes):
    return sp.loads(sp.example("partial-factors"), changes)


def test_the_example_starts_from_the_published_design_and_ends_where_quadrature_does():
    result = sp.calibrate(bridge(), ["gamma_M"], {"kappa": KAPPAS})
    assert_near(result.factors["gamma_M"], optimize.minimize_scalar(bridge_misfit, bounds=(1.2, 2)).x)
    kind = {"variant": "as_described", "vehicle_class": 100, "material": "concrete", "k_fi": 1}
    sizes, betas = (
        {row["kappa"]: row["reference"] for row in rows(name) if (kind | more).items() <= row.items()}
        for name, more in (("perisa_z", {}), ("perisa_beta", {"method": "exact"}))
    )
    for situation in result.situations:
        kappa, before = situation.inputs["kappa"], situation.before
        assert before.z == pytest.approx(sizes[kappa], rel=1e-5)
        assert before.beta == pytest.approx(betas[kappa], abs=REACH * before.beta_error)


def test_two_factors_are_found_beside_the_kink_between_the_load_combinations():
    exact = optimize.brute(lambda pair: bridge_misfit(*pair), [(1.4, 2.1), (0.5, 1.5)], Ns=40)
    result = sp.calibrate(bridge(), ["gamma_M", "gamma_Q"], {"kappa": KAPPAS})
    for factor, value in zip(result.factors.values(), exact, strict=True):
        assert_near(factor, value)
    assert not result.warnings


def test_a_minimum_on_a_kink_is_found_exactly_and_one_hidden_in_a_limit_state_is_warned_of():
    design = "max(gamma, 3 * gamma - 2 * 2.5)"
    kinked = f"where(V < 0.3, {design}, gamma)"
    shift, spread = line()

    def misfit(gamma):
        sizes = np.where(np.array(COVS) < 0.3, max(gamma, 3 * gamma - 5), gamma)
        return np.sum(((np.log(sizes) + shift) / spread - TARGET) ** 2)

    assert misfit(2.5) < min(misfit(2.499), misfit(2.501))
    result = sp.calibrate(lognormal(design=kinked), "gamma", OVER)
    assert (result.factors["gamma"].value, result.warnings) == (pytest.approx(2.5, rel=1e-5), ())
    for method in ("auto", "form"):
        hidden = sp.calibrate(lognormal(f"{kinked} * R - S", gamma=2.5), "gamma", OVER, method=method)
        assert "bends sharply" in hidden.warnings[0]
        assert hidden.factors["gamma"].value == pytest.approx(2.5, rel=0.03)  # the width that it is smoothed over


def test_two_equally_good_answers_are_both_named():
    result = sp.calibrate(lognormal(design="2.5 + 4 * (gamma - 2)**2", gamma=2.2), "gamma")
    assert "would fit as well" in result.warnings[0]


@pytest.mark.parametrize("method", ["auto", "form"])
@pytest.mark.parametrize(
    ("case", "names", "message"),
    [
        (bridge(), ["gamma_M", "K_FI"], "gamma_M and K_FI cannot be told apart"),
        (bridge(), ["gamma_Q", "gamma_M", "K_FI"], ", gamma_M and K_FI cannot be told apart"),
        (bridge(), ["gamma_M", "gamma_Gb", "gamma_Q"], "gamma_M, gamma_Gb and gamma_Q cannot be told apart"),
        (bridge(), ["gamma_M", "gamma_Ga"], ", gamma_Ga has no effect"),
        (lognormal("gamma * R - S / K"), ["gamma", "K"], "gamma and K cannot be told apart"),
        (lognormal("gamma * R - K * S"), ["gamma", "K"], "gamma and K cannot be told apart"),
        (lognormal("K * (gamma * R - S)"), ["K"], "K has no effect"),
        (lognormal(design="gamma"), ["K"], "K has no effect"),
    ],
)
def test_factors_that_the_situations_do_not_fix_are_refused_by_name(case, names, message, method):
    with pytest.raises(sp.InputError, match=message):
        sp.calibrate(case, names, OVER if "V" in case.model.variables else {"kappa": KAPPAS}, method=method)


@pytest.mark.parametrize("at_least", [False, True])
@pytest.mark.parametrize("design", ["min(gamma, 2.2)", "2.2 - 1 / gamma"])
def test_a_target_out_of_reach_gives_no_number(design, at_least):
    with pytest.raises(sp.UntrustedError):
        sp.calibrate(lognormal(design=design), "gamma", OVER, at_least=at_least)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"case": replace(lognormal(), target=None)}, r"Add \[target\]"),
        ({"case": replace(lognormal(), solve="K")}, r"Remove \[solve\]"),
        ({"case": sp.loads(sp.example("generic-bridge"))}, "a planned test"),
        ({"case": lognormal().model}, "expected a Case"),
        ({"case": lognormal(gamma=0)}, "positive value"),
        ({"case": lognormal(design="4 / gamma"), "at_least": True}, "reciprocal"),
        ({"factors": ["gama"]}, "Did you mean 'gamma'"),
        ({"factors": ["z"]}, "no constant"),
        ({"factors": []}, "empty"),
        ({"factors": ["gamma", "gamma"]}, "twice"),
        ({"factors": ["gamma", "K"], "at_least": True}, "Name one"),
        ({"factors": ["gamma", "K"], "vary": None}, "fewer than 2 situations"),
        ({"vary": {"gamma": [1, 2]}}, "cannot be varied"),
        ({"vary": {"V": 0.2}}, "expected a list"),
        ({"vary": {"V": [math.nan]}}, "finite"),
        ({"vary": {"V": [0.1, -0.1]}}, "V = -0.1"),
        ({"vary": {"V": np.linspace(0.1, 0.2, 20), "K": range(1, 12)}}, "over 200 situations"),
        ({"weights": [1, 2]}, "3, not 2"),
        ({"weights": [1, -1, 1]}, "must be from 0"),
        ({"weights": [0, 0, 0]}, "all are 0"),
        ({"weights": [1, 1, 1], "at_least": True}, "no part"),
        ({"design_parameter": "R"}, "no formula of constants"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(sp.InputError, match=message):
        sp.calibrate(**{"case": lognormal(), "factors": ["gamma"], "vary": OVER} | changes)


def test_a_result_is_frozen_repeatable_and_in_the_order_of_the_grid():
    heard, over = [], {"K": [1, 1.1], "V": [0.1, 0.2]}
    with listening(heard.append):
        result = sp.calibrate(lognormal(), "gamma", over, threads=1)
    assert result == sp.calibrate(lognormal(), "gamma", over, threads=2)
    assert [tuple(each.inputs.values()) for each in result.situations] == [(1, 0.1), (1, 0.2), (1.1, 0.1), (1.1, 0.2)]
    assert any("calibrating" in message for message in heard)
    with pytest.raises(FrozenInstanceError):
        result.seed = 1


@pytest.fixture
def calibrate_example(command, tmp_path):
    (tmp_path / "bridge.toml").write_text(sp.example("partial-factors"), encoding="utf-8")
    return lambda options: command("calibrate", "bridge.toml", *options.split())


def test_the_command_opens_with_the_answer_and_prints_what_python_gives(calibrate_example):
    options = "--factor gamma_M --vary kappa=0.2,0.5 --at-least --set K_FI=1.1"
    exact = optimize.brentq(lambda gamma: bridge_beta(0.2)(gamma * 1.1 * 1.08) - 4.8, 1, 2)
    answer = calibrate_example(options).out.splitlines()[1].split(maxsplit=3)
    assert answer[3] == "is the least that meets the target of 4.8 in all 2 situations."
    result = sp.calibrate(bridge(K_FI="1.1"), "gamma_M", {"kappa": [0.2, 0.5]}, at_least=True)
    factor = result.factors["gamma_M"]
    assert factor.value == pytest.approx(exact + 2 * factor.error, abs=REACH * factor.error)
    assert factor.value <= float(answer[2]) < factor.value + 0.001  # rounded up
    assert calibrate_example(f"{options} --json").json == result.to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--factor gammaM", "--factor: 'gammaM' is no constant"),
        ("--factor gamma_M --vary kappa", "write NAME=VALUE"),
        ("--factor gamma_M --vary kappa=0.2,x", "'x' is no number"),
        ("--factor gamma_M --vary kapa=0.2", "--vary: 'kapa'"),
        ("--factor gamma_M --vary kappa=0.2 --vary kappa=0.3", "given twice"),
        ("--factor gamma_M --weights 1,2", "--weights: give one for each"),
        ("--factor gamma_M --factor gamma_Q --at-least", "--at-least: several"),
    ],
)
def test_the_command_names_the_flag_at_fault(calibrate_example, options, message):
    outcome = calibrate_example(options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("job", factors.jobs()["damsgaard_table_d2"][::7] + factors.jobs()["damsgaard_table_d2"][-1:])
def test_the_proof_load_factor_for_added_load_is_that_of_table_d2(job):
    [comparison] = job()
    assert comparison.holds, comparison
