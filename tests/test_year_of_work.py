"""The year in which a decision prices strengthening and rebuilding, against quadrature and sums written out here."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.text import Text
from scipy import optimize, stats
from test_decision import AGES, FIRST, R, bridge, cost, life, option
from test_information import REACH, valued

import spanproof as sp
from spanproof.assessment.goal import Goal
from spanproof.assessment.options import Pricer, prospect_of
from spanproof.assessment.timeline import Timeline
from spanproof.reliability.finding import sampled

HERE = Path(__file__).parent
YEARS = np.arange(2011, 2031)
UNTESTED = life([])[0][FIRST:]
STRENGTHEN, RATE = 3e5, 0.04


@pytest.fixture
def no_search(monkeypatch):
    """The search for the cheapest test takes most of the time, and has no bearing on the work."""
    monkeypatch.setattr("spanproof.assessment.decision.optimum", lambda *_: None)


def missed_in(year, hazards=UNTESTED):
    """A target halfway between the pf of this year and that of the year before."""
    return sp.Target(beta=stats.norm.isf(math.sqrt(hazards[year - 2012] * hazards[year - 2011])))


def discounted(amount, year, rate=RATE):
    return amount / (1 + rate) ** (year - 2011)


def renewed_in(year, pf, hazards=UNTESTED):
    return np.where(year > YEARS, hazards, pf)


def with_losses(year, failure, renewed):
    return discounted(STRENGTHEN, year) + discounted(failure * renewed_in(year, renewed), YEARS).sum()


def decided(tests, target, **costs):
    return sp.assess(bridge(tests, target, **{"discount_rate": RATE} | costs), "importance")


def texts_in_the_tree(result):
    return [text.get_text() for text in sp.figure(result, "decision").findobj(Text)]


def actions_in_the_table(result, folder):
    sp.save(result, folder / "a.csv")
    with (folder / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file) if row["table"] == "actions"}


def test_strengthening_is_priced_and_named_in_the_year_in_which_the_target_is_missed(tmp_path):
    result = sp.assess(sp.load(HERE / "faults" / "engine" / "strengthen-later.toml"))
    best = result.decision.options[0]
    assert (best.action, best.work_year, best.cost_error) == ("strengthen", 2038, 0)
    assert best.cost == result.decision.cost_without_test == pytest.approx(300_000 / 1.04**13)
    assert option(result, "rebuild").cost == pytest.approx(2e6 / 1.04**13)
    assert "Best action: strengthen in 2038, at an expected cost of 180" in sp.summary(result)
    assert "discounted to 2025" in sp.summary(result)
    assert {"Strengthen in 2038", "Collapse: rebuild in 2038"} <= set(texts_in_the_tree(result))
    assert actions_in_the_table(result, tmp_path)["strengthen"]["work_year"] == "2038"
    assert result.decision.break_even["discount_rate"].break_even is None  # the rate scales both sides alike
    sp.save(result, tmp_path / "a.json")
    assert sp.load_result(tmp_path / "a.json").decision == result.decision


@pytest.mark.parametrize(
    ("tests", "target", "rate", "year"),
    [
        pytest.param([(2011, 7.5)], missed_in(2020), 0, 2020, id="no discount"),
        pytest.param([(2011, 7.5)], sp.Target(beta=4.5), RATE, 2011, id="missed already"),
        pytest.param([(2011, None)], sp.Target(beta=3), RATE, 2011, id="never needed"),
        pytest.param([(2019, 7.5)], None, RATE, 2019, id="no target, so in place of the test"),
        pytest.param([(2005, 7), (2011, 8)], missed_in(2022, life([(2005, 7)])[0][FIRST:]), RATE, 2022, id="past test"),
    ],
)
@pytest.mark.usefixtures("no_search")
def test_the_year_of_the_work(tests, target, rate, year):
    work = option(decided(tests, target, discount_rate=rate), "strengthen")
    assert (work.work_year, work.cost) == (year, pytest.approx(discounted(STRENGTHEN, year, rate)))


def test_without_a_service_life_the_work_has_no_year_and_no_discount():
    model = sp.Model({"R": sp.Normal(mean=10, std=1), "S": sp.Normal(mean=4.5, std=0.6)}, "R - S")
    case = replace(bridge([(None, 7.5)], discount_rate=RATE), service=None, model=model)
    result = sp.assess(case, "importance")
    assert (option(result, "strengthen").work_year, result.decision.cost_without_test) == (None, STRENGTHEN)
    assert "discounted" not in sp.summary(result)


def test_work_is_not_put_off_past_a_year_that_may_miss_the_target():
    """The pf of 2020 is 1 % below the target, and has an error of 2 %."""
    line = Timeline(bridge([], sp.Target(beta=stats.norm.isf(1.01 * UNTESTED[9])), discount_rate=RATE))
    pricer = Pricer.of(line, Goal.of(line), ())
    idle = prospect_of(line, (), {year: sampled(pf, 0.02) for year, pf in enumerate(UNTESTED, FIRST)})
    work = pricer.option(pricer.with_work(idle, "strengthen"))
    assert (work.work_year, work.cost) == (2020, pytest.approx(discounted(STRENGTHEN, 2020)))
    assert work.cost_error == pytest.approx(discounted(STRENGTHEN, 2020) - discounted(STRENGTHEN, 2021))


@pytest.mark.usefixtures("no_search")
def test_over_a_period_the_work_comes_in_the_last_year_that_keeps_every_period():
    limit, hazards = stats.norm.sf(3.8), life([(2005, 6.6)])[0][FIRST:]

    def worst_period(year):
        survival = 1 - renewed_in(year, 1 - (1 - limit) ** (1 / 15), hazards)
        return (1 - np.lib.stride_tricks.sliding_window_view(survival, 15).prod(axis=1)).max()

    year = max(year for year in YEARS if worst_period(year) <= limit * (1 + 1e-9))
    work = option(decided([(2005, 6.6)], sp.Target(code="NEN8700-CC3-renovation")), "strengthen")
    assert 2011 < year < 2030
    assert (work.work_year, work.cost) == (year, pytest.approx(discounted(STRENGTHEN, year)))


@pytest.mark.usefixtures("no_search")
def test_the_loss_in_service_is_charged_before_and_after_the_work():
    target = missed_in(2020)
    work = option(decided([(2011, 7.5)], target, failure=1e9), "strengthen")
    exact = with_losses(2020, 1e9, stats.norm.sf(target.beta))
    assert (work.work_year, work.cost) == (2020, pytest.approx(exact, abs=4.5 * work.cost_error + 1e-3 * exact))


@pytest.mark.usefixtures("no_search")
def test_without_a_target_the_work_is_done_once_a_year_of_risk_costs_more_than_waiting_saves():
    failure = STRENGTHEN * RATE / (1 + RATE) / math.sqrt(UNTESTED[3] * UNTESTED[4])
    exact, year = min((with_losses(year, failure, 0), year) for year in YEARS)
    work = option(decided([(2011, 7.5)], None, failure=failure), "strengthen")
    assert work.work_year == year == 2015
    assert work.cost == pytest.approx(exact, abs=4.5 * work.cost_error)


@pytest.mark.usefixtures("no_search")
def test_a_test_that_comes_too_late_does_not_put_the_work_off():
    result = decided([(2025, 7.5)], missed_in(2020))
    assert (result.decision.best, result.decision.options[0].work_year) == ("strengthen", 2020)
    assert [each.meets_target for each in result.decision.options if each.tests] == [False]
    assert any("would put the work off" in warning for warning in result.warnings)


@pytest.mark.usefixtures("no_search")
def test_a_test_that_holds_for_some_years_is_followed_by_the_work():
    hazards, risks = life([(2011, 6.5)])
    result, risk = decided([(2011, 6.5), (2029, 8)], missed_in(2022, hazards[FIRST:])), risks[FIRST]
    stopped, collapsed = 0.9 * risk + 0.02 * (1 - risk), 0.1 * risk
    exact = 1e4 + stopped * STRENGTHEN + collapsed * 2e6 + (1 - stopped - collapsed) * discounted(STRENGTHEN, 2022)
    best = result.decision.options[0]
    assert (len(best.tests), best.work, best.work_year, best.meets_target) == (1, "strengthen", 2022, True)
    assert best.cost == pytest.approx(exact, abs=4.5 * best.cost_error + 5)
    assert "Best action: test to a load of 6.5 in 2011, then strengthen in 2022" in sp.summary(result)
    assert "Passed: strengthen in 2022" in texts_in_the_tree(result)


def test_a_test_may_wait_as_long_as_the_work_that_it_loses_to():
    result = decided([(2011, 7)], missed_in(2024), test=2e5)
    best = result.decision.options[0]
    assert result.decision.cost_without_test < result.decision.cost_with_test
    assert (best.action, best.tests[0].year) == ("test", 2024)
    assert best.cost < result.decision.cost_without_test


@pytest.mark.parametrize(
    ("tests", "rate"),
    [
        pytest.param([(2011, None)], RATE, id="a later year"),
        pytest.param([(2024, 8)], 0, id="a lower load, with no discount"),
        pytest.param([(2011, 7), (2020, None)], RATE, id="one test for two", marks=pytest.mark.slow),
    ],
)
def test_the_best_test_is_the_cheapest_even_if_that_of_the_case_beats_the_work(tests, rate):
    target = missed_in(2024)

    def least_cost(year):
        load = optimize.brentq(
            lambda x: life([(year, x)])[0][FIRST:].max() - stats.norm.sf(target.beta), 4, 10, xtol=1e-3
        )
        return cost([(year, load)], 0, rate, 0)

    found = decided(tests, target, discount_rate=rate).decision
    own = next(each for each in found.options if each.cost == found.cost_with_test)
    assert found.options[0].cost < found.cost_with_test < found.cost_without_test
    assert found.options[0].cost == pytest.approx(min(map(least_cost, (2011, 2018, 2023, 2024))), rel=0.02)
    assert [step.year for step in own.tests] == [year for year, _ in tests][: len(own.tests)]


def test_no_test_is_sought_where_the_planned_one_is_the_only_choice(monkeypatch):
    monkeypatch.setattr("spanproof.assessment.decision.optimum", pytest.fail)
    assert decided([(2011, None)], sp.Target(beta=4.5)).decision.cost_with_test


def test_the_discount_rate_breaks_even_where_it_has_moved_both_sides():
    tested = cost([(2011, 7)], 0, 0, 0)
    found = decided([(2011, 7)], missed_in(2020)).decision.break_even
    assert found["discount_rate"].break_even == pytest.approx((STRENGTHEN / tested) ** (1 / 9) - 1, rel=0.01)
    assert found["test"].break_even == pytest.approx(discounted(STRENGTHEN, 2020) - (tested - 1e4), rel=0.001)


@pytest.mark.slow
def test_information_is_worth_the_years_by_which_it_puts_the_work_off():
    """A test is too dear, so each outcome of measuring R leads to work in the year that it needs, or to none."""
    target, chances = missed_in(2020), stats.norm.sf(R - 0.04 * AGES[:, None], 4.5, 0.6)
    reach = stats.norm.pdf(R, 10, 1) * np.cumprod(np.vstack([np.ones(len(R)), 1 - chances[:-1]]), axis=0)
    likelihoods = stats.norm.pdf(np.linspace(3, 17, 701), R[:, None], 2)
    entering = reach[FIRST:] @ likelihoods
    is_missed = (reach * chances)[FIRST:] @ likelihoods > stats.norm.sf(target.beta) * entering
    costs = np.where(is_missed.any(axis=0), discounted(STRENGTHEN, YEARS[is_missed.argmax(axis=0)]), 0)
    case = bridge([(2020, None)], target, test=1e6, discount_rate=RATE)
    [row] = valued(case, sp.Information(measured="R", error_std=2))
    now = discounted(STRENGTHEN, 2020)
    assert row.cost_without == pytest.approx(now, rel=RATE / 2)  # one batch may take a neighbouring year
    assert row.value == pytest.approx(now - np.average(costs, weights=entering[0]), abs=REACH * row.value_error)


def test_a_result_saved_without_the_year_names_the_year_assessed(tmp_path):
    result = sp.load_result(HERE / "released" / "format-1" / "assessment.json")
    year = result.service.assessed
    assert f"Strengthen in {year}" in sp.summary(result)
    assert f"Strengthen in {year}" in texts_in_the_tree(result)
    assert actions_in_the_table(result, tmp_path)["strengthen"]["work_year"] == str(year)
