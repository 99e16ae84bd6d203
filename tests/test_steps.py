from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.integrate import quad
from scipy.special import ndtr, ndtri
from scipy.stats import norm

import spanproof as sp
from spanproof.assessment.criterion import check_stop
from spanproof.assessment.state import settled
from spanproof.assessment.step_results import LoadStep, Stopping
from spanproof.assessment.steps import load_steps
from spanproof.assessment.stopping import stopping
from spanproof.plain import as_json
from spanproof.reliability.auto import Auto
from spanproof.reliability.run import Run
from spanproof.report.stepping import step_section, step_sheets, step_tables
from tests.oracles import assert_beta, sampled_beta

R = norm(10, 1)
STOP = "load > onset * R"
COSTS = {"test": 1e4, "strengthen": 3e5, "rebuild": 2e6}


def case_of(*tests, stop=None, onset=(0.85, 0.08), margin="R - S", **more):
    variables = {
        "R": sp.Normal(mean=10, std=1),
        "S": sp.Normal(mean=6, std=0.7, autocorrelation=0),
        "onset": sp.Normal(mean=onset[0], std=onset[1]),
    }
    proof_load = sp.ProofLoad(replace={"S": "load"}, tests=tests, stop=stop)
    return sp.Case(sp.Model(variables, margin), proof_load=proof_load, **{"target": sp.Target(beta=3.8)} | more)


def answer(verb, case, test=0):
    return verb(settled(case, Auto(), Run(), False), test, Run())


def integral(function, low, high):
    return quad(lambda r: R.pdf(r) * function(r), low, high, epsabs=0, epsrel=1e-8, limit=200)[0]


def assert_near(found, exact):
    assert_beta(found, -ndtri(exact), slack=1e-5)


def exact_stops(load, onset=(0.85, 0.08), low=0.0):
    """Watched all the way, a weak structure is stopped if onset < 1."""
    needless = integral(lambda r: norm(*onset).cdf(load / r), load, 20) / R.sf(load)
    missed = norm(*onset).sf(1)
    return 1 - missed, needless, missed * (R.cdf(load) - R.cdf(low)) / R.sf(low)


def test_steps_match_the_closed_form_and_quadrature():
    steps = answer(load_steps, case_of(sp.Test(load=9, steps=[4, 7, 8])))
    assert [step.load for step in steps] == [4, 7, 8, 9]
    for last, step in zip([-np.inf, 4, 7, 8], steps, strict=True):
        assert_near(step.risk, (R.cdf(step.load) - R.cdf(last)) / R.sf(last))
        assert_near(step.cumulative_risk, R.cdf(step.load))
        exact = integral(norm(6, 0.7).sf, step.load, 20) / R.sf(step.load)
        assert_near(step.reliability, exact)
        assert step.verdict == ("sufficient" if exact < ndtr(-3.8) else "insufficient")
        assert step.holds_until is None


def test_a_planned_load_is_the_last_step_and_higher_ones_are_dropped():
    state = settled(case_of(sp.Test(steps=[5, 7, 12])), Auto(), Run(), False)
    steps = load_steps(state, 0, Run())
    assert [step.load for step in steps] == [5, 7, state.course.loads[0]]
    assert [step.verdict for step in steps] == ["insufficient", "insufficient", "sufficient"]


def test_there_is_nothing_to_say_without_steps_a_criterion_or_a_test():
    for case in (case_of(sp.Test(load=8)), case_of(sp.Test(steps=3), stop=STOP, target=sp.Target(beta=2))):
        assert answer(load_steps, case) == ()
        assert answer(stopping, case) is None


def test_steps_and_stops_in_a_service_life_match_quadrature():
    tests = sp.Test(year=2005, load=7), sp.Test(year=2011, load=9, steps=[7.5, 8.5])
    service = sp.Service(built=2000, assessed=2011, until=2030)
    case = case_of(*tests, stop=STOP, margin="R - 0.04 * t - S", service=service, target=sp.Target(beta=3.35))
    state = settled(case, Auto(), Run(), False)
    steps, stop = load_steps(state, 1, Run()), stopping(state, 1, Run())
    ages, lost = np.arange(1, 31), 0.04 * 11

    def mass(years, low, high=20.0, times=lambda r: 1.0):
        return integral(lambda r: ndtr((r - 0.04 * ages[:years] - 6) / 0.7).prod() * times(r), low, high)

    edges = [7.2, *(step.load + lost for step in steps)]
    for low, high, step in zip(edges, edges[1:], steps, strict=False):
        assert_near(step.risk, mass(10, low, high) / mass(10, low))
        assert_near(step.cumulative_risk, mass(10, 7.2, high) / mass(10, 7.2))
        hazards = -np.diff(np.log([mass(years, high) for years in range(10, 31)]))
        assert_near(step.reliability, -np.expm1(-hazards.max()))
        earliest, latest = (2010 + (hazards < ndtr(-3.35 - slack)).sum() for slack in (0.03, 0))
        assert earliest <= (step.holds_until or 2010) <= latest
    assert steps[0].holds_until < steps[1].holds_until < steps[2].holds_until == 2030

    def met(load):
        return lambda r: ndtr((load / r - 0.85) / 0.08)

    in_time = mass(10, edges[1], edges[2], met(7.5)) + mass(10, edges[2], edges[3], met(8.5))
    assert_near(stop.stop_if_weak, in_time / mass(10, 7.2, edges[3]))
    assert_near(stop.stop_if_sound, mass(10, edges[3], times=met(9)) / mass(10, edges[3]))
    assert_near(stop.collapse, (mass(10, 7.2, edges[3]) - in_time) / mass(10, 7.2))


@pytest.mark.parametrize(
    ("load", "onset"),
    [(8, (0.85, 0.08)), (4.5, (0.9, 0.02)), (8, (1.2, 0.04)), (12, (0.85, 0.08))],
    ids=["usual", "tiny risks", "late criterion", "weak as a rule"],
)
def test_a_criterion_watched_all_the_way_matches_quadrature(load, onset):
    stop = answer(stopping, case_of(sp.Test(load=load), stop=STOP, onset=onset))
    assert stop.is_continuous
    for found, exact in zip(
        (stop.stop_if_weak, stop.stop_if_sound, stop.collapse), exact_stops(load, onset), strict=True
    ):
        assert_near(found, exact)


def test_a_joined_criterion_with_a_load_error_matches_rejection_sampling():
    variables = {
        "R": sp.Normal(mean=10, std=1, unit="kN"),
        "S": sp.Normal(mean=6, std=0.7, unit="kN"),
        "error": sp.Normal(mean=1, std=0.05),
        "onset": sp.Normal(mean=0.9, std=0.08),
        "crack": sp.Normal(mean=10, std=1, unit="kN"),
    }
    model = sp.Model(variables, "R - S", correlations=[sp.Correlation(("R", "crack"), 0.6)])
    tests, criterion = [sp.Test(load=9, steps=6)], "S > onset * R or load > crack"
    proof_load = sp.ProofLoad(replace={"S": "load * error"}, unit="kN", tests=tests, stop=criterion)
    stop = answer(stopping, sp.Case(model, proof_load=proof_load))
    u = np.random.default_rng(1).standard_normal((4, 1_000_000))
    strength, crack, loads = 10 + u[0], 10 + 0.6 * u[0] + 0.8 * u[1], 1.5 * np.arange(1, 7)[:, None]
    effects = loads * (1 + 0.05 * u[2])
    stopped = ((effects <= strength) & ((effects > (0.9 + 0.08 * u[3]) * strength) | (loads > crack))).any(axis=0)
    weak = effects[-1] > strength
    counted = stopped[weak], stopped[~weak], weak & ~stopped
    for found, each in zip((stop.stop_if_weak, stop.stop_if_sound, stop.collapse), counted, strict=True):
        assert_beta(found, *sampled_beta(each))


def test_a_criterion_read_only_at_the_full_load_saves_nothing():
    stop = answer(stopping, case_of(sp.Test(load=8, steps=1), stop=STOP))
    assert stop.stop_if_weak.pf is None
    assert_near(stop.collapse, R.cdf(8))


@pytest.mark.parametrize(
    ("stop", "words"), [("load < onset * R", "direction"), ("sqrt(R - 10) < load / 9", "has no value")]
)
def test_a_senseless_criterion_gives_no_number(stop, words):
    with pytest.raises(sp.UntrustedError, match=words):
        answer(stopping, case_of(sp.Test(load=8), stop=stop))


@pytest.mark.parametrize(
    ("stop", "costs", "words"),
    [
        ("load - R", {}, "no condition"),
        ("R < 9", {}, "does not change with the load"),
        ("load > onst", {}, "Did you mean 'onset'"),
        ("load > t", {}, "age in years"),
        (3, {}, "expected text"),
        (STOP, {"stop_if_weak": 0.0}, "stop_if_weak, which"),
    ],
)
def test_a_bad_criterion_is_refused_at_its_place(stop, costs, words):
    with pytest.raises(sp.InputError, match=words) as caught:
        check_stop(case_of(sp.Test(load=8), stop=stop, decision=sp.Decision(**COSTS | costs)))
    assert caught.value.place == ("proof_load", "stop")


def exact_cost(load, low=0.0):
    _, needless, collapse = exact_stops(load, low=low)
    weak = (R.cdf(load) - R.cdf(low)) / R.sf(low)
    return (weak - collapse + (1 - weak) * needless) * 3e5 + collapse * 2e6, (1 - weak) * (1 - needless)


def test_the_decision_uses_the_criterion_in_each_test():
    found = sp.assess(case_of(sp.Test(load=8.5), stop=STOP, decision=sp.Decision(**COSTS))).decision
    own = next(option for option in found.options if option.tests and option.tests[0].load == 8.5)
    assert abs(own.cost - 1e4 - exact_cost(8.5)[0]) < 4 * own.cost_error < 0.1 * own.cost
    assert found.inputs["stop_if_weak"] == found.break_even["stop_if_weak"].value == own.tests[0].stop_if_weak
    case = case_of(sp.Test(load=7), sp.Test(load=8.5), stop=STOP, decision=sp.Decision(**COSTS))
    own = next(option for option in sp.assess(case).decision.options if option.tests)
    for step in own.tests:
        assert step.stop_if_sound == pytest.approx(exact_stops(step.load)[1], rel=0.05)


def test_the_cheapest_test_is_priced_with_its_own_chances():
    best = sp.assess(case_of(sp.Test(load=6), stop=STOP, decision=sp.Decision(**COSTS))).decision.optimum
    assert abs(best.cost - 1e4 - exact_cost(best.tests[0].load)[0]) < 4 * best.cost_error


@cache
def stepped():
    case = case_of(sp.Test(load=9, steps=[7, 8]), stop=STOP, service=sp.Service(built=2000, assessed=2003, until=2006))
    result = sp.assess(replace(case, decision=sp.Decision(**COSTS)))
    return result, (answer(load_steps, case),), (answer(stopping, case),)


def test_results_are_read_back_from_json():
    _, [steps], [stop] = stepped()
    assert TypeAdapter(LoadStep).validate_python(as_json(steps[0])) == steps[0]
    assert TypeAdapter(Stopping).validate_python(as_json(stop)) == stop


def test_tables_and_sheets_have_a_row_for_each_step_and_chance():
    result, steps, stops = stepped()
    first, second = step_tables(result, steps, stops)
    assert [row[0] for row in first.rows] == ["7", "8", "9"]
    assert first.rows[-1][-2:] == ("2006", "sufficient")
    assert {first.title, second.title} < {getattr(block, "title", "") for block in step_section(result, steps, stops)}
    sheets = step_sheets(result, steps, stops)
    assert [row["risk"] for row in sheets["steps"]] == [step.risk.pf for step in steps[0]]
    assert sheets["stopping"][2]["probability"] == stops[0].collapse.pf
    assert list(step_section(result, ((),), (None,))) == []
