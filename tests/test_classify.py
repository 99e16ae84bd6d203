"""A bridge from its drawings: capacity factors by hand, β by a separate sampler, and what users get wrong."""

import math

import numpy as np
import pytest
from oracles import assert_beta, beta_error, sampled_beta
from scipy import optimize, stats

import spanproof as sp
from spanproof.bridge.resistance.registry import ResistanceModels

BRIDGE = """\
title = "Plain"

[bridge]
span = 8
width = 9
depth = 0.5
supports = "simple"
roadways = [[1, 8]]
lanes = 2
road = "main"
consequence_class = "CC2"
steel = "Ks 410"
concrete = { mean = 38, cov = 0.15, characteristic = 30 }
dead_load = 14

[bridge.bars]
main_bottom = { diameter = 25, spacing = 150, cover = 27.5 }
cross_bottom = { area = 900, effective_depth = 0.44 }

[[vehicles]]
name = "Axle"
axles = [40]
width = 2.6
weight_std = 2
per_year = 1
"""
NO_BARS = '[bridge]\nspan = 9.1\nwidth = 9\nlanes = 2\nroad = "motorway"\n'
AREA, DEPTH = math.pi * 25**2 / 4 / 150, 460  # mm² in a mm; mm
AXLE = (40 + 2 * stats.norm.ppf(0.98)) * 9.82  # kN, characteristic
DYNAMIC = 1.25 - 3 / 225.5


def moment(steel, concrete, area=AREA):
    """kNm/m"""
    return area * steel * (DEPTH - area * steel / concrete / 2) / 1e3


def check(text=BRIDGE, overrides=None, passage="conditional-3", vehicle="Axle", model="strip"):
    [found] = sp.classify(sp.loads(text, overrides), passages=passage, vehicles=vehicle, models=model).checks
    return found


def test_the_strip_has_the_capacity_factor_and_z_of_a_hand_calculation():
    design, found = moment(410 / 1.2, 30 / 1.45), check()
    assert found.capacity_factor == pytest.approx(0.98 * 3.5 * (design - 14 * 8) / (1.25 * AXLE * 2), rel=1e-4)
    assert found.z == pytest.approx((14 * 8 + 1.25 * AXLE * 2 / 3.5 / 0.98) / design, rel=1e-4)
    assert (found.lane, found.vehicle_b, found.vehicle_class) == (1, None, None)


def test_consequence_and_control_class_scale_the_factors():
    found = check(overrides={"bridge.consequence_class": "cc3", "bridge.control_class": "sharpened"})
    design = moment(410 / 1.14, 30 / 1.3775)
    assert found.capacity_factor == pytest.approx(0.98 * 3.5 * (design - 1.1 * 112) / (1.375 * AXLE * 2), rel=1e-4)


def test_a_deck_that_fails_under_its_dead_load_alone_has_no_capacity():
    design = moment(410 / 1.2, 30 / 1.45)
    found = check(BRIDGE.replace("[40]", "[1]").replace("std = 2", "std = 0.1"), {"bridge.dead_load": design / 8 / 1.1})
    assert (found.capacity_factor, found.z) == (0, pytest.approx(1.2 / 1.1))


@pytest.mark.slow
def test_only_a_slow_vehicle_loses_its_dynamic_factor():
    fast, slow = (check(overrides={"bridge.vehicle_b": False}, passage=f"conditional-{n}") for n in (1, 2))
    assert slow.capacity_factor / fast.capacity_factor == pytest.approx(DYNAMIC)


@pytest.mark.slow
def test_vehicle_b_stands_beside_a_and_the_result_says_what_stood_in():
    """Both share a strip from the free side to 1.75 m beyond the inner vehicle."""
    light = "[[vehicles]]\nclass = 50\naxles = [53.1]\nwidth = 2.6\n"
    given, stood_in = (
        sp.classify(sp.loads(BRIDGE + more), passages="normal", vehicles="Axle", models="strip") for more in (light, "")
    )
    beside = (53.1 + 5 * stats.norm.ppf(1 + math.log(0.98) / 100)) * 9.82
    spare = 0.98 * (moment(410 / 1.2, 30 / 1.45) - 112) / (1.25 * DYNAMIC * 2)
    assert given.checks[0].capacity_factor == pytest.approx(spare * min(6.5 / (AXLE + beside), 3.5 / beside), rel=1e-4)
    assert (given.checks[0].vehicle_b, stood_in.checks[0].vehicle_b) == ("50", "80")
    assert not any("stands in" in warning for warning in given.warnings)
    assert any("Class 80 stands in for class 50" in warning for warning in stood_in.warnings)
    assert any("Class 80 is partly inferred" in warning for warning in stood_in.warnings)


def sampled_strip(count, z, added=0.0):
    """The load that the strip can take, in t, with and without the added load, and the year's load: model 3."""
    rng = np.random.default_rng(5)

    def lognormal(mean, cov):
        return mean * np.exp(rng.normal(0, spread := math.sqrt(math.log1p(cov**2)), count) - spread**2 / 2)

    steel = lognormal(482, 25 / 482) * lognormal(1, math.sqrt(3 * 0.06**2))
    concrete = lognormal(38, 0.15) * lognormal(1, math.sqrt(2 * 0.06**2 + 0.09**2 + 2 * 0.3 * 0.09 * 0.15))
    spare = z * moment(steel, concrete) - 8 * rng.normal(14, 0.7 * math.sqrt(2), count)
    later = spare - 8 * rng.normal(added, 0.1 * added, count)
    return *(0.98 * 3.5 * each / 2 / 9.82 for each in (spare, later)), rng.normal(1, 0.1, count) * rng.normal(
        40, 2, count
    )


@pytest.mark.parametrize("added", [0, 2])
def test_beta_the_proof_load_and_its_risk_agree_with_plain_sampling(added):
    found = check(overrides={"z": 0.72, "target.beta": 3.0, "bridge.added_load": added, "bridge.shear": False})
    now, later, traffic = sampled_strip(3_000_000, 0.72, added)
    load = optimize.brentq(lambda x: np.mean((later < traffic)[now > x]) - stats.norm.sf(3), 10, 70, xtol=1e-3)
    assert_beta(found, *sampled_beta(later < traffic))
    assert (found.verdict, found.proof_load_t) == ("insufficient", pytest.approx(load, rel=0.01))
    assert_beta(found.risk, *sampled_beta(now < found.proof_load_t))
    assert found.proof_factor == pytest.approx(load * 9.82 / AXLE, rel=0.01)
    [axle] = found.axles
    assert (axle.x, axle.track, axle.load_t) == (4, 2, pytest.approx(found.proof_load_t))


def test_a_shear_test_that_would_break_the_slab_in_bending_is_not_called_safe():
    """Even the whole width, at mean strengths, cannot carry the test's axle where it stands."""
    found = check(damaged("{ along = [1.1, 6.9], loss = 0.8 }"), {"z": 0.9}, model="shear")
    x = max(min(axle.x, 8 - axle.x) for axle in found.axles)
    assert found.proof_load_t * 9.82 * x * (8 - x) / 8 > 9 * (0.9 * moment(482, 38, AREA / 5) - 7 * x * (8 - x))
    assert found.risk.pf > 0.5


def test_shear_has_rows_of_its_own_with_the_stricter_target():
    result = sp.classify(sp.loads(BRIDGE), passages="conditional-3", vehicles="Axle", models=["shear", "strip"])
    bending, shear = result.checks
    assert (bending.target_beta, shear.target_beta, result.omission) == (4.8, 5.2, None)
    resistance = 0.18 / 1.45 * (1 + math.sqrt(200 / DEPTH)) * (100 * AREA / DEPTH * 30) ** (1 / 3) * DEPTH
    x = np.linspace(0.1, 3, 3000)  # the inner wheel's strip joins the outer one's, which stops at the free side
    width = np.minimum(x + 0.4, 1.3) + np.minimum(2 * x + 0.8, 2) + x + 0.4
    per_metre = ((1 - x / 8) * np.clip((x - 0.1) / 0.92, 0.25, 1) / width).max()
    assert shear.capacity_factor == pytest.approx((resistance - 14 * 4) / (1.25 * AXLE * per_metre), rel=0.003)


def test_the_result_says_when_shear_is_not_checked():
    case = sp.loads(BRIDGE, {"bridge.shear": False})
    assert "Shear is not checked" in sp.classify(case, passages="normal", vehicles=10, models="strip").omission
    assert case.title.endswith("shear is not checked")


def test_a_result_for_another_load_says_first_that_it_is_no_class():
    case = sp.loads(BRIDGE + '[formulas]\ntraffic_A = "I_Q * 100 * kN"')
    result = sp.classify(case, passages="conditional-3", vehicles=200, models="strip")
    assert "is no class of the bridge" in sp.summary(result).splitlines()[1]


def test_local_damage_weakens_the_strip_in_proportion_and_moves_the_best_lane():
    damaged = BRIDGE.replace(
        "[bridge.bars]", "damage = [{ across = [0, 2], loss = 0.5 }]\nvehicle_b = false\n[bridge.bars]"
    )
    whole, half = (moment(410 / 1.2, 30 / 1.45, area) for area in (AREA, AREA / 2))
    exact = 0.98 * (1.25 * half + 2.25 * whole - 3.5 * 112) / (1.25 * DYNAMIC * AXLE * 2)
    assert check(damaged, passage="normal").capacity_factor == pytest.approx(exact, rel=1e-4)
    assert check(damaged).lane == 2


@pytest.mark.slow
def test_equal_vehicles_are_searched_once_and_keep_their_own_rows(monkeypatch):
    text = BRIDGE.replace("axles = [40]", "axles = [20]").replace("dead_load = 14", "dead_load = 14\nvehicle_b = false")
    axle = text[text.index("[[vehicles]]") :]
    often = axle.replace("Axle", "Often").replace("per_year = 1", "per_year = 500")
    case = sp.loads(text + often + axle.replace("Axle", "Twin"))
    asked = {"passages": "conditional-1", "models": "shear", "cov": 0.2, "threads": 1}
    [alone] = sp.classify(case, vehicles="Twin", **asked).checks
    searched, under = [], ResistanceModels.under
    monkeypatch.setattr(ResistanceModels, "under", lambda self, each: searched.append(each) or under(self, each))
    rows = sp.classify(case, vehicles=["Axle", "Often", "Twin"], **asked).checks
    assert [each.vehicle.name for each in searched] == ["Axle", "Often"]
    assert [row.vehicle for row in rows] == ["Axle", "Often", "Twin"]
    assert rows[2] == alone
    assert rows[1].capacity_factor < rows[0].capacity_factor == alone.capacity_factor


@pytest.mark.slow
def test_the_highest_class_is_the_last_before_one_fails():
    result = sp.classify(sp.loads(BRIDGE), passages="conditional-3", vehicles=[20, 100, 200], models=["strip", "shear"])
    by_model = {row.models: row for row in result.classes_by_model}
    for (model,), row in by_model.items():
        rows = [each for each in result.checks if each.model == model]
        assert row.partial_factors == max(each.vehicle_class for each in rows if each.capacity_factor >= 1)
        assert row.reliability == max(each.vehicle_class for each in rows if each.beta >= each.target_beta)
    [whole] = result.classes
    assert whole.partial_factors == min(row.partial_factors for row in by_model.values()) < 200
    assert whole.proof_load >= whole.reliability


@pytest.mark.slow
def test_finite_elements_agree_with_the_slab_of_the_printed_model():
    """On a deck as narrow as the strip, both must find the exact strength of a beam."""
    narrow = {"bridge.width": 3.5, "bridge.roadways": [[0.4, 3.1]], "bridge.lanes": 1, "bridge.shear": False}
    narrow |= {"bridge.bars.cross_bottom.area": 4000, "bridge.assess.passage": "conditional-3"}
    text = BRIDGE.replace("[[vehicles]]", "main_top = { area = 900, effective_depth = 0.46 }\n[[vehicles]]")
    meshed, spare = check(text, narrow, model="finite-elements"), 3.5 * (moment(410 / 1.2, 30 / 1.45) - 112)
    exact = spare / (1.25 * AXLE * (2 - 0.2 / 8))  # a wheel's length lessens its moment
    assert 0.985 * exact < meshed.capacity_factor <= exact * 1.0001 <= meshed.capacity_factor_upper * 1.001
    by_slab = sp.assess(sp.loads(text, narrow | {"bridge.assess.models": "finite-elements"}))
    assert by_slab.collapse is not None
    assert by_slab.reliability.beta - 0.15 < meshed.beta < by_slab.reliability.beta + 0.05


def test_a_bridge_without_bars_gets_proof_loads_and_nothing_else():
    result = sp.classify(sp.loads(NO_BARS, {"bridge.vehicle_b": False}), passages="normal", vehicles=200)
    bending, shear = result.checks
    assert bending.proof_load_t == pytest.approx(327, rel=0.005)  # Damsgaard (2020), table 10.1
    assert (bending.capacity_factor, bending.beta, bending.risk, result.classes) == (None, None, None, ())
    assert shear.proof_load_t > bending.proof_load_t
    assert [axle.x for axle in bending.axles if axle.position == 1] == pytest.approx(4.55 + 1.4 * np.arange(-3, 4))
    assert bending.axles[0].load_t == pytest.approx(bending.proof_load_t * 21 / 201)


def test_without_bars_an_added_load_is_put_on_in_the_test_too():
    found = check(NO_BARS, {"bridge.added_load": 2}, vehicle=100, model="unknown")
    assert found.proof_pressure_unknown_kpa == pytest.approx(
        2 + 0.2 * stats.norm.isf(stats.norm.sf(4.8) / 10), abs=0.01
    )
    assert found.proof_load_t > check(NO_BARS, vehicle=100, model="unknown").proof_load_t


ASKED = """
[service]
built = 2016
assessed = 2026
until = 2030

[proof_load]
tests = [{ year = 2027 }]

[decision]
test = 100000
strengthen = 900000
rebuild = 5000000
"""


@pytest.mark.slow
def test_assess_takes_a_bridge_with_service_test_and_decision_and_so_does_its_printed_model(command, tmp_path):
    corroding = 'damage = [{ bars = ["main_bottom"], loss = "rate * t" }]\nshear = false\n[bridge.bars]'
    own = '[variables]\nrate = { dist = "lognormal", mean = 0.027, cov = 0.2, description = "Ø \\"a year\\"" }\n'
    (tmp_path / "a.toml").write_text(BRIDGE.replace("[bridge.bars]", corroding) + own + ASKED, encoding="utf-8")
    (tmp_path / "b.toml").write_text(command("assess", "a.toml", "--show-model").out, encoding="utf-8")
    first, second = (command("assess", name, "--json", "--cov", "0.1").json for name in ("a.toml", "b.toml"))
    assert "[bridge]" not in (tmp_path / "b.toml").read_text(encoding="utf-8").split("\ntitle")[1]
    assert first["tests"][0]["load"] > 0
    assert first["decision"]["best"]
    in_service = [each["beta"] for each in first["prior_years"] if each["year"] >= first["service"]["assessed"]]
    assert in_service[-1] < in_service[0]
    assert [first[key] for key in ("tests", "years", "decision")] == [
        second[key] for key in ("tests", "years", "decision")
    ]


@pytest.mark.slow
def test_a_row_of_classify_is_what_assess_gives_for_it(command, tmp_path):
    (tmp_path / "a.toml").write_text(BRIDGE, encoding="utf-8")
    chosen = ("--passage", "conditional-1", "--vehicle", "100", "--model", "yield-lines")
    (tmp_path / "b.toml").write_text(command("classify", "a.toml", *chosen, "--show-model").out, encoding="utf-8")
    [row] = command("classify", "a.toml", *chosen, "--json").json["checks"]
    assert {"passage", "vehicle_class", "model", "capacity_factor", "beta", "proof_load_t"} <= row.keys()
    assert_beta(sp.assess(sp.load("b.toml")).reliability, row["beta"], row["cov"] / row["beta"])


def test_solving_for_z_finds_the_strength_that_meets_the_target():
    chosen = {"bridge.assess.models": "strip", "bridge.assess.passage": "conditional-3", "target.beta": 3}
    z = sp.assess(sp.loads(BRIDGE + '[solve]\nconstant = "z"', chosen)).solved["z"]
    _, capacity, traffic = sampled_strip(2_000_000, z)
    assert stats.norm.isf(np.mean(capacity < traffic)) == pytest.approx(3, abs=0.02)


@pytest.mark.slow
def test_another_country_is_another_file(command, tmp_path):
    (tmp_path / "sub").mkdir()
    whole = command("rules").out.replace("dead = 1.0, traffic = 1.25", "dead = 1.0, traffic = 2.5")
    changes = 'extends = "denmark"\nfactors.combinations."6.10b".traffic = 2.5'
    (tmp_path / "sub/a.toml").write_text(BRIDGE.replace("span", 'rules = "own.toml"\nspan'), encoding="utf-8")
    results = []
    for text in (whole, changes):
        (tmp_path / "sub/own.toml").write_text(text, encoding="utf-8")
        results.append(sp.classify(sp.load("sub/a.toml"), passages="conditional-3", vehicles="Axle", models="strip"))
        assert results[-1].checks[0].capacity_factor == pytest.approx(check().capacity_factor / 2, rel=1e-4)
    assert results[0].input_sha256 != results[1].input_sha256
    (tmp_path / "sub/own.toml").write_text('extends = "denmark"\n[targets]\nbendng = 4', encoding="utf-8")
    assert "own.toml:3: targets.bendng: unknown key. Did you mean 'bending'?" in command("classify", "sub/a.toml").err


@pytest.mark.parametrize(("grade", "diameter", "mean"), [("Fe 360", 16, 304), ("fe360", 20, 293), ("TENTOR", 12, 623)])
@pytest.mark.slow
def test_a_historic_steel_follows_the_thickest_bar(grade, diameter, mean):
    bars = {"diameter": diameter, "spacing": 100, "cover": 30}
    changes = {"bridge.steel": grade, "bridge.bars.main_bottom": bars, "bridge.bars.cross_bottom": bars}
    variables = sp.loads(BRIDGE, changes | {"bridge.concrete": "240 kg/cm²"}).model.variables
    assert (variables["fy"].mean, variables["fc"].mean) == (mean, 20)


def test_units_may_be_written_out():
    written = BRIDGE.replace("span = 8", 'span = "8000 mm"').replace("load = 14", 'load = "14 kN/m2"')
    assert check(written).capacity_factor == pytest.approx(check().capacity_factor)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "lanes = 2",
            "lanes = [[1, 4.5], [4.5, 10]]",
            ":9: bridge.lanes[2]: the lane runs from 4.5 to 10 m, off the deck",
        ),
        ("lanes = 2", "lanes = [[1, 5], [4, 8]]", "bridge.lanes[2]: the lane overlaps"),
        ("lanes = 2", "lanes = [[0, 4]]", "bridge.lanes[1]: the lane is not within one roadway"),
        ("lanes = 2", "lanes = 4", "bridge.lanes: a lane is 1.75 m wide"),
        ("[[1, 8]]", "[[1, 12]]", "bridge.roadways[1]: the roadway runs from 1 to 12 m, off the deck"),
        ("[[1, 8]]", "[1, 8]", "bridge.roadways[1]: expected [from, to]"),
        ("span = 8", "span = 8000", ":4: bridge.span: must be from 1 to 60 m, got 8000"),
        ("span = 8", "spann = 8", "bridge.spann: unknown key. Did you mean 'span'?"),
        ("span = 8", 'span = "8 kN"', "bridge.span: expected a number in m"),
        ("span = 8", "span = 8\nskew = 82", "bridge.skew: must be from -60 to 60"),
        ("depth = 0.5", "depth = 0.4", "bridge.bars.cross_bottom: its effective depth of 0.44 m"),
        ("depth = 0.5\n", "", "the key 'depth' is missing"),
        ('"simple"', '"clamped"', "bridge.supports: a clamped support needs main_top"),
        ('"main"', '"mian"', "bridge.road: unknown choice 'mian'. Did you mean 'main'?"),
        ('"Ks 410"', '"B500"', "bridge.steel: unknown grade 'B500'"),
        ('"Ks 410"', "410", "bridge.steel: expected a grade in quotes"),
        (
            "mean = 38, cov = 0.15, characteristic = 30",
            "mean = 380, cov = 0.15",
            "bridge.concrete.mean: must be from 4",
        ),
        ("spacing = 150", "spacing = 0.15", "bridge.bars.main_bottom.spacing: must be from 25 to 1000 mm"),
        ("dead_load = 14", "dead_load = 14\ndamage = [{ across = [7, 11], loss = 0.1 }]", "bridge.damage[1].across"),
        ("dead_load = 14", "dead_load = 14\ndamage = [{ loss = 30 }]", "For 30 %, write 0.3"),
        ("dead_load = 14", 'dead_load = 14\ndamage = [{ loss = "k" }]', "bridge.damage[1].loss: unknown name 'k'"),
        ("dead_load = 14", 'dead_load = 14\ndamage = [{ loss = "t / 200" }]', "Add [service]"),
        ("dead_load = 14", "dead_load = 14\nassess = { vehicle = 50 }", "class 50 has no known axles"),
        ("axles = [40]", "axles = [20, 20]", "vehicles[1].spacings: 0 do not fit 2 axles"),
        ("width = 2.6", "width = 7.5", "vehicles[1].width: the vehicle is wider than the roadway"),
        ('name = "Axle"', "class = 50", "vehicles[1].axles: they add up to 40 t, but class 50 weighs 53.1 t"),
    ],
)
def test_an_impossible_bridge_is_refused_by_name(command, tmp_path, old, new, message):
    (tmp_path / "a.toml").write_text(BRIDGE.replace(old, new, 1), encoding="utf-8")
    outcome = command("classify", "a.toml")
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith("a.toml")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--passage", "nromal"], "--passage: unknown choice 'nromal'. Did you mean 'normal'?"),
        (["--vehicle", "60"], "--vehicle: class 60 has no known axles"),
        (["--model", "unknown"], "--model: unknown is for a bridge without [bridge.bars]"),
        (["--set", "fyy.mean=3"], "Did you mean 'fy'?"),
    ],
)
def test_a_bad_option_is_refused_by_name(command, tmp_path, options, message):
    (tmp_path / "a.toml").write_text(BRIDGE, encoding="utf-8")
    outcome = command("classify", "a.toml", *options)
    assert outcome.status == 2
    assert message in outcome.err


def damaged(damage):
    return BRIDGE.replace("[bridge.bars]", f"damage = [{damage}]\n[bridge.bars]")


@pytest.mark.slow
def test_random_damage_counts_even_where_it_seldom_governs():
    """Near a support, it matters only when most of the bars are gone. A hinge at 1.5 m + d bounds β from above."""
    text = (
        damaged('{ along = [0.5, 1.5], loss = "c" }') + '[variables]\nc = { dist = "lognormal", mean = 0.1, cov = 0.6 }'
    )
    rng, count = np.random.default_rng(2), 2_000_000
    left = 1 - np.minimum(
        stats.lognorm(s := math.sqrt(math.log(1.36)), scale=0.1 * math.exp(-s * s / 2)).rvs(count, rng), 1
    )
    spare = moment(482 * rng.lognormal(-0.0067, 0.116, count), 38, AREA * left) - 14 * 1.96 * 6.04 / 2
    bound = stats.norm.isf(np.mean(0.98 * 3.5 * spare < 1.96 * 6.04 / 8 * 9.82 * rng.normal(40, 4.47, count)))
    assert check(text).beta == pytest.approx(bound, abs=0.08)


@pytest.mark.slow
def test_two_vehicles_meet_where_they_fit_although_two_loading_lanes_do_not():
    narrow, wide = (check(overrides={"bridge.roadways": [[1, end]]}, passage="normal") for end in (6.9, 7))
    assert narrow.vehicle_b == "80"
    assert narrow.capacity_factor <= wide.capacity_factor
    alone = sp.loads(BRIDGE, {"bridge.roadways": [[1, 5]], "bridge.lanes": 1})
    assert any(
        "no room for vehicle B" in note
        for note in sp.classify(alone, passages="normal", vehicles=10, models="strip").warnings
    )


def test_a_wheel_breaks_through_a_patch_that_has_lost_its_bars():
    """A cone that fills the patch carries 2π√(mx·my) at most, less the dead load's share."""
    found = check(
        damaged("{ along = [0.8, 2.3], across = [3.8, 5.3], loss = 0.97 }"), passage="normal", model="yield-lines"
    )
    mx, my = moment(410 / 1.2, 30 / 1.45, 0.03 * AREA), 0.027 * 410 / 1.2 * 0.44
    assert 0 < found.capacity_factor < math.pi * (mx + my) / (1.25 * DYNAMIC * AXLE / 2)
    assert any(0.8 < axle.x < 2.3 for axle in found.axles)


@pytest.mark.slow
def test_damage_just_inside_a_support_lowers_the_shear_resistance():
    at, near, far = (check(damaged(f"{{ along = [{x}, {x + 2}], loss = 0.6 }}"), model="shear") for x in (0, 0.05, 2))
    assert at.capacity_factor == pytest.approx(near.capacity_factor)
    assert near.capacity_factor < far.capacity_factor < check(model="shear").capacity_factor


@pytest.mark.slow
def test_the_test_can_break_the_deck_in_the_way_that_the_traffic_does():
    """Surviving far more than the design load must be unlikely, here at a joint along the deck."""
    text = damaged("{ across = [4.4, 4.6], loss = 1 }") + "[proof_load]\ntests = [{ load = 1 }]"
    chosen = {"bridge.assess.models": "yield-lines", "bridge.vehicle_b": False, "z": 0.6}
    factor = check(text, chosen, passage="normal", model="yield-lines").capacity_factor
    result = sp.assess(
        sp.loads(text, chosen | {"proof_load.tests.1.load": 2.6 * factor * 1.25 * DYNAMIC * AXLE / 9.82})
    )
    assert result.tests[0].pf > 0.5


def test_no_capacity_factor_is_given_for_an_edit_that_design_values_cannot_follow():
    result = sp.classify(
        sp.loads(BRIDGE + '[formulas]\ndead = "2 * G"'), passages="normal", vehicles=10, models="strip"
    )
    assert (result.checks[0].capacity_factor, result.classes[0].partial_factors) == (None, None)
    assert any("No capacity factor" in warning and "dead" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_stochastic_model_never_raises_a_grade_above_its_tabled_value():
    one, three = (check(overrides={"bridge.steel": "Fe 360", "bridge.stochastic_model": model}) for model in (1, 3))
    assert one.capacity_factor == pytest.approx(three.capacity_factor)


@pytest.mark.slow
def test_a_deck_whose_filling_points_round_apart_is_meshed_without_a_sliver():
    changes = {"bridge.width": 16, "bridge.roadways": [[0.3, 15.7]], "bridge.lanes": 4, "bridge.skew": 0}
    changes["bridge.damage"] = [{"along": [1, 2.5], "across": [7, 11], "loss": 0.8}]
    hinged, meshed = (
        check(sp.example("county-bridge"), changes, "normal", 100, model)
        for model in ("yield-lines", "finite-elements")
    )
    assert meshed.capacity_factor == pytest.approx(hinged.capacity_factor, rel=0.1)


@pytest.mark.slow
def test_cores_give_the_concrete_its_predictive_fractile():
    cores = [31.2, 28.5, 35.0, 33.1, 29.9]
    logs = np.log(cores)
    fck = math.exp(logs.mean() - stats.t.ppf(0.95, 4) * logs.std(ddof=1) * math.sqrt(1.2))
    exact = 0.98 * 3.5 * (moment(410 / 1.2, fck / 1.45) - 112) / (1.25 * AXLE * 2)
    assert check(overrides={"bridge.concrete": {"samples": cores}}).capacity_factor == pytest.approx(exact, rel=1e-4)


def test_evidence_counts_in_a_bridges_beta():
    seen = '[[evidence]]\nmeasured = "G"\nvalues = [14]\nerror_std = 0'
    known = check(BRIDGE + '[variables]\nG = "14 kPa"')
    assert_beta(check(BRIDGE + seen), known.beta, beta_error(known))


@pytest.mark.parametrize(("area", "is_warned"), [(5000, False), (6500, True)])
def test_ductility_is_judged_at_the_design_strengths(area, is_warned):
    """With 6500 mm²/m, ω is 0.23 at 410 / 1.2 and 30 / 1.45 MPa, but 0.18 at the means."""
    text = BRIDGE.replace("diameter = 25, spacing = 150, cover = 27.5", f"area = {area}, effective_depth = 0.46")
    result = sp.classify(sp.loads(text), passages="conditional-3", vehicles="Axle", models="strip", cov=0.2)
    assert any("not ductile" in warning for warning in result.warnings) == is_warned
