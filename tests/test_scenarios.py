import json

import numpy as np
import pytest
from scipy.stats import norm

import spanproof as sp

BASE = """
[variables]
R = { dist = "normal", mean = 10, std = 1, unit = "kN" }
S = { dist = "normal", mean = 5, std = 1, unit = "kN", autocorrelation = 0 }
k = 1
[formulas]
E = "k * S"
[limit_states]
g = "R - E"
[target]
beta = 3
"""
LIFE = "[service]\nbuilt = 2000\nassessed = 2021\nuntil = 2022\n"
U = np.linspace(-9, 9, 36001)


def rows(text, overrides=None, **options):
    return {row.name: row for row in sp.assess(sp.loads(text, overrides), **options).scenarios}


def agrees(found, pf):
    return abs(found.pf - pf) <= 4 * found.cov * found.pf + 2e-3 * pf


@pytest.mark.parametrize(
    ("change", "beta"),
    [
        ("k = 1.2", 4 / 2.44**0.5),
        ('R = "0.8 * R"', 3 / 1.64**0.5),
        ('R = "8 kN"', 3),
        ("S = { mean = 6, cov = 0.25 }", 4 / 3.25**0.5),
        ('E = { dist = "normal", mean = 6000, std = 2000, unit = "N" }', 4 / 5**0.5),
        ('E = "E + A"\nA = "1 kN"\nk = 1.2', 3 / 2.44**0.5),
    ],
)
def test_changes_give_the_closed_form(change, beta):
    found = rows(f'{BASE}[scenarios."a b"]\n{change}', method="form")
    assert found["a b"].beta == pytest.approx(beta, abs=1e-4)
    assert (found["a b"].rank, found["reference"].rank) == (1, 2)


def test_the_design_stays_as_it_is():
    text = BASE.replace("R - E", "2 * mean(S) - E") + "[scenarios.a]\nS = { mean = 7 }"
    assert rows(text, method="form")["a"].beta == pytest.approx(3, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "capacity"),
    [
        ('R = "0.8 * R"', 8 + 0.8 * U),
        ("R = { mean = 8 }", 8 + U),
        ('R = "1.1 * R"', 11 + 1.1 * U),
        ("S = { mean = 6 }", 9 + U),
    ],
)
def test_past_years_and_tests_are_those_of_the_reference(change, capacity):
    test = '[proof_load]\nunit = "kN"\nreplace = { E = "load" }\ntests = [{ year = 2021, load = 8.5 }]\n'
    row = rows(f"{BASE}{LIFE}{test}[scenarios.a]\n{change}")["a"]
    weights, fails = norm.pdf(U) * norm.cdf(5 + U) ** 20 * (U > -1.5), norm.sf(capacity - 5)
    assert agrees(row, np.average(fails, weights=weights))
    assert agrees(row.whole_period, np.average(1 - (1 - fails) ** 2, weights=weights))


def test_evidence_is_of_the_reference():
    seen = '[[evidence]]\nmeasured = "R"\nvalues = [11]\nerror_std = 1\n'
    assert agrees(rows(f'{BASE}{seen}[scenarios.a]\nR = "0.8 * R"')["a"], norm.sf(3.4 / 1.32**0.5))


def test_a_planned_test_loads_the_changed_structure():
    tests = '[proof_load]\nunit = "kN"\nreplace = { E = "load" }\ntests = [{ load = 8.5 }, {}]\n'
    row = rows(f"{BASE}{tests}[scenarios.a]\nR = {{ mean = 8 }}")["a"]
    [test], passed = row.tests, norm.pdf(U) * (U > -1.5)
    assert agrees(row, np.average(norm.sf(3 + U), weights=passed))
    assert agrees(test, np.average(test.load > 8 + U, weights=passed))
    assert np.average(norm.sf(3 + U), weights=passed * (test.load < 8 + U)) == pytest.approx(norm.sf(3), rel=0.1)
    assert (row.verdict, row.tested_verdict) == ("insufficient", "sufficient")


def test_risk_and_measures():
    text = """
[scenarios]
hit = { R = { mean = 8 }, probability = 0.1, consequence = 1000 }
more = { S = { mean = 6 } }
both = { with = ["hit", "more"] }
fence = { with = "hit", probability = 0.01, cost = 1 }
plate = { R = "R + A", A = "1 kN", cost = 4 }
plated = { with = ["hit", "plate"] }
"""
    found, pf = rows(BASE + text, method="form"), lambda margin: norm.sf(margin / 2**0.5)
    assert found["both"].risk == pytest.approx(100 * pf(2), rel=1e-3)
    assert found["fence"].removed_per_cost == pytest.approx(90 * pf(3), rel=1e-3)
    assert found["plated"].removed_per_cost == pytest.approx(25 * (pf(3) - pf(4)), rel=1e-3)
    assert found["plate"].risk_removed == pytest.approx(pf(5) - pf(6), rel=1e-3)
    assert [found[name].measure_rank for name in ("fence", "plated", "plate")] == [1, 2, 3]
    assert (found["both"].risk_rank, found["hit"].tied_with) == (1, ("fence",))


def test_components_and_overrides():
    text = BASE.replace("R - E", "c * R - E").replace('"k * S"', '"k * mean(S)"')
    text += '[components]\ncount = 2\nindependent = ["R"]\nconstants = { c = [1, 1] }\n'
    row = rows(text + '[scenarios.a]\nc = [1, 0.9]\nR = "0.9 * R"', {"scenarios.a.k": "1.2"})["a"]
    assert agrees(row, 1 - norm.cdf(10 - 6 / 0.9) * norm.cdf(10 - 6 / 0.81))


def test_own_names_win_over_the_keys():
    text = (
        BASE.replace("k = 1", "cost = 1").replace("k * S", "cost * S") + "[scenarios.a]\ncost = 0.5\nscenario.cost = 7"
    )
    row = rows(text, method="form")["a"]
    assert (row.cost, row.beta) == (7, pytest.approx(7.5 / 1.25**0.5, abs=1e-4))


def test_an_untrusted_scenario_has_no_rank():
    result = sp.assess(sp.loads(f'{BASE}{LIFE}[scenarios.a]\nR = "0 * R"\nS = {{ std = 0.01 }}'))
    row = result.scenarios[1]
    assert (row.beta, row.pf, row.rank, row.verdict) == (None,) * 4
    assert any("may be the worst" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("kk = 2", "Did you mean 'k'"),
        ("probabilty = 0.1", "Did you mean 'probability'"),
        ("R = 8", "kN"),
        ('R = "8 m"', "scenarios.a: .*units"),
        ("S = { maen = 6 }", "Did you mean 'mean'"),
        ("k = { mean = 6 }", "needs dist"),
        ('with = ["a"]', "build on each other"),
        ('with = ["b", "c"]\n[scenarios.b]\nk = 2\n[scenarios.c]\nk = 3', "would undo"),
        ("probability = 2", "from 0 to 1"),
        ("cost = 0", "above 0"),
        ("bridge.span = 3", "show-model"),
        ('S = { traffic = "x.csv" }', "S_new"),
        ("S = { autocorrelation = 1 }", "must keep it"),
        ("".join(f"[scenarios.s{n}]\n" for n in range(100)), "limit"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(change, message):
    with pytest.raises(sp.InputError, match=message):
        sp.loads(f"{BASE}{LIFE}[scenarios.a]\n{change}")


def test_outputs(tmp_path):
    model = sp.Model({"R": sp.Normal(mean=4, std=1), "S": 1}, "R - S")
    result = sp.assess(sp.Case(model, scenarios={"<b>": sp.Scenario({"S": 2}, probability=0.1, cost=1)}))
    for kind in ("json", "html", "xlsx", "csv"):
        sp.save(result, tmp_path / f"r.{kind}")
    assert sp.load_result(tmp_path / "r.json").scenarios == result.scenarios
    assert json.loads((tmp_path / "r.json").read_text())["scenarios"][1]["beta"] == pytest.approx(2, abs=0.04)
    assert "&lt;b&gt;" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<b>" in sp.summary(result)


def test_a_function_must_not_lose_a_variable():
    model = sp.Model({"R": sp.Normal(mean=4, std=1)}, lambda **x: x.get("R", 9) - 1)
    with pytest.raises(sp.InputError, match="Name it"):
        sp.Case(model, scenarios={"a": sp.Scenario({"R": "0.8 * R"})})


def test_a_correlation_is_kept():
    text = BASE.replace(", autocorrelation = 0", "") + '[[correlations]]\nbetween = ["R", "S"]\nrho = 0.5\n'
    row = rows(text + '[scenarios.a]\nR = "0.8 * R"', method="form")["a"]
    assert row.beta == pytest.approx(3 / (1.64 - 0.8) ** 0.5, abs=1e-4)


def test_a_one_way_slab_fails_at_an_eighth_of_the_load_times_the_span_squared():
    text = """
[variables]
m = { dist = "normal", mean = 100, std = 10 }
[slab]
outline = [[0, 0], [4, 0], [4, 2], [0, 2]]
edges = ["free", "simple", "free", "simple"]
capacity = { mx_bottom = "m", my_bottom = "m", mx_top = "m", my_top = "m" }
loads = [{ outline = [[0, 0], [4, 0], [4, 2], [0, 2]], pressure = 30 }]
[scenarios.a]
m = "0.8 * m"
"""
    assert rows(text)["a"].beta == pytest.approx(2.5, abs=0.05)
    with pytest.raises(sp.InputError, match="with a slab"):
        sp.loads(text + LIFE)


@pytest.mark.slow
def test_a_scenario_of_a_bridge_is_the_bridge_so_changed():
    text = sp.example("osteraa")
    row = rows(text + "\n[scenarios.a]\nz = 0.8", method="form")["a"]
    same_mechanisms = sp.loads(sp.show_model(sp.loads(text)), {"z": 0.8})
    assert row.beta == pytest.approx(sp.assess(same_mechanisms, "form").reliability.beta, abs=1e-4)


@pytest.mark.parametrize(("second", "is_warned"), [("", True), ("consequence = 50", False)])
def test_risks_in_money_beside_risks_in_failures_are_warned_of(second, is_warned):
    stated = "[scenarios.a]\nk = 1.1\nprobability = 0.1\nconsequence = 900\n[scenarios.b]\nk = 1.2\nprobability = 0.2\n"
    result = sp.assess(sp.loads(BASE + stated + second), "form")
    assert ("count a failure as 1" in " ".join(result.warnings)) == is_warned
