"""Bridges on which release 0.1.0 gave unsafe numbers, and relatives of them.

The right values are from hand statics, plain sampling, or `collapse` under a layout that was chosen by hand.
"""

import math
import re
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pytest
from oracles import assert_beta, beta_error
from scipy import stats

import spanproof as sp

FOLDER = Path(__file__).parent / "faults" / "bridges"
CLASS_100 = [7, 7, 9.5, 9.5, 11.5, 11.5, 11.5, 15.1, 15.1, 11.5], [1.4, 3.2, 1.4, 6, *[1.4] * 5]
CLASS_80 = [8, 9, 9, 9, 9, 14, 14, 10.5], [3.2, 1.4, 6, *[1.4] * 4]


def text_of(name):
    return (FOLDER / f"{name}.toml").read_text(encoding="utf-8")


def check(name, model, passage="normal", vehicle=100, changes=None, more=""):
    case = sp.loads(text_of(name) + more, changes)
    [found] = sp.classify(case, passages=passage, vehicles=vehicle, models=model, cov=0.05, threads=1).checks
    work = found.calculation
    assert found.capacity_factor == pytest.approx(max((work.resistance - work.dead) / work.traffic, 0))
    return found


def factor(name, model, **arguments):
    """With so low a target that no test is planned, which saves time."""
    changes = {"target.beta": -5} | arguments.pop("changes", {})
    return check(name, model, changes=changes, **arguments).capacity_factor


def positions(found):
    return [list(axles) for _, axles in groupby(found.axles, lambda axle: axle.position)]


def lognormal(random, mean, cov, size):
    spread = math.sqrt(math.log1p(cov**2))
    return mean * random.lognormal(-(spread**2) / 2, spread, size)


def yearly_load(random, mean, rate, size):
    """kN, without the traffic's model factor: the year's heaviest vehicle with its dynamic factor."""
    heaviest = mean + 5 * stats.norm.ppf(np.maximum(1 + np.log(random.random(size)) / rate, 1e-12))
    return heaviest * 9.82 * (1 + 41.5 / (9.82 * random.normal(mean, 5, size)) * random.normal(1, 1, size))


def moment_line(x, section, span=14):
    return np.maximum(np.minimum(x * (span - section), section * (span - x)), 0) / span


def greatest_moment(axles, spacings, section, span=14):
    offsets = np.cumsum([0, *spacings])
    relative = np.subtract.outer(offsets, offsets)
    return (moment_line(section + np.vstack([relative, -relative]), section, span) @ axles).max() / sum(axles)


def test_a_test_of_twin_girders_reaches_its_target_by_signed_statics():
    """Each girder is sampled with what the printed axles do to it, by the lever rule. B may lift the far girder."""
    found = check("twin-girders", "beam", "conditional-1", changes={"target.beta": 3.6, "z": 0.9})
    random, size, section = np.random.default_rng(1), 3_000_000, 6.65
    steel = lognormal(random, 482, 25 / 482, size) * lognormal(random, 1, (3 * 0.06**2 - 0.05**2) ** 0.5, size)
    concrete = lognormal(random, 29.4, 0.18, size) * lognormal(random, 1, 0.158, size)
    dead = random.normal(12.5, 0.625 * 2**0.5, size) * 5.5 * section * (14 - section) / 2
    model_factor = random.normal(1, 0.1, size)
    a = greatest_moment(*CLASS_100, section)
    b = greatest_moment(*CLASS_80, section)
    a, b = a * yearly_load(random, 109.2, 50, size), b * yearly_load(random, 82.5, 80, size)
    near, far = (9.2 - 3.2) / 4.6, (3.2 - 3.2) / 4.6
    traffic = model_factor * np.maximum(near * a + far * b, near * b + far * a)
    survives, fails = np.ones(size, bool), np.zeros(size, bool)
    for y, other, left in ((3.2, 7.8, 1.0), (7.8, 3.2, 0.85)):
        force = 17 * math.pi * 16**2 * left * steel
        lever = 1280 - 99 / 238 * force / (17 / 21 * 4540 * concrete)
        spare = 0.9 * lognormal(random, 1, 0.05, size) * force * lever / 1e6 - dead
        tested = max(
            sum(9.82 * axle.load_t * (axle.y - other) / (y - other) * moment_line(axle.x, section) for axle in axles)
            for axles in positions(found)
        )
        survives, fails = survives & (spare > tested), fails | (spare < traffic)
    assert stats.norm.isf(fails[survives].mean()) == pytest.approx(3.6, abs=0.1)
    assert found.risk.pf == pytest.approx(1 - survives.mean(), rel=0.1)


def test_no_vehicle_of_a_test_lifts_the_girder_that_it_is_for():
    found = check("twin-girders", "beam", "conditional-1")
    for axles in positions(found):
        y, other = (3.2, 7.8) if axles[0].proves.startswith("girder 1") else (7.8, 3.2)
        assert min((axle.y - other) / (y - other) for axle in axles) > 0
    assert {axles[0].proves[:8] for axles in positions(found)} == {"girder 1", "girder 2"}


@pytest.fixture(scope="module")
def permit():
    return check("permit", "shear", vehicle="Transformer")


def test_no_axle_of_a_shear_test_bears_on_a_support_and_both_supports_are_loaded(permit):
    clear = 2 * 0.5075 + 0.1
    assert all(clear - 0.01 <= axle.x <= 8 - clear + 0.01 for axle in permit.axles)
    nearest = [(min(axle.x for axle in axles), max(axle.x for axle in axles)) for axles in positions(permit)]
    assert min(first for first, _ in nearest) < clear + 0.1
    assert max(last for _, last in nearest) > 8 - clear - 0.1


def test_the_total_on_the_deck_is_given_for_each_position(permit):
    assert permit.deck_loads_t == pytest.approx([sum(axle.load_t for axle in axles) for axles in positions(permit)])
    assert max(permit.deck_loads_t) < permit.proof_load_t


def test_the_load_without_knowledge_makes_up_for_the_axles_left_out(permit):
    whole = check("permit", "strip", vehicle="Transformer", changes={"target.beta": 5.2}).proof_load_unknown_t
    assert permit.proof_load_unknown_t > 1.1 * whole


def test_a_support_that_is_not_loaded_gains_only_through_what_is_common():
    """The shown case is split by hand into its two supports, and the test is then made at one or at both."""
    chosen = {"bridge.assess.models": "shear", "bridge.assess.vehicle": 100, "bridge.uncertainty": "none"}
    shown = sp.show_model(sp.loads(sp.example("county-bridge"), chosen))
    assert re.findall(r"u_local_shear_\d+ = .*largest_of = ([\d.]+)", shown) == ["2.0"]
    tested = shown.replace("tests = []", "tests = [{ load = 200 }]")
    apart = tested.replace("largest_of = 2.0, ", "")
    traffic = re.findall(r'^shear_\d+ = "(.*)"', shown, re.MULTILINE)
    other = ", ".join(each.replace("local_shear_1", "other") for each in traffic)
    apart = apart.replace("[limit_states]", f'[limit_states]\nfar = "min({other}, 1e9 * kN)"')
    apart = apart.replace("[variables]", '[variables]\nother = { dist = "lognormal", mean = 1, cov = 0.1 }')
    apart = apart.replace("{ load = 200 }", '{ load = 200, limit_states = ["shear"] }')
    both, one = (sp.assess(sp.loads(text), cov=0.1) for text in (tested, apart))
    assert_beta(both.prior, one.prior.beta, beta_error(one.prior))
    assert one.reliability.beta < both.reliability.beta - 10 * beta_error(both.reliability)


def test_the_county_bridge_carries_class_20_in_shear_by_beta_too():
    case = sp.loads(sp.example("county-bridge"))
    [found] = sp.classify(case, passages="normal", vehicles=20, models="shear", cov=0.1).checks
    assert found.capacity_factor > 2
    assert found.verdict == "sufficient"


@pytest.mark.parametrize("model", ["yield-lines", pytest.param("finite-elements", marks=pytest.mark.slow)])
def test_vehicles_are_found_over_the_damaged_corner_of_a_skew_deck(model):
    assert 0.7 < factor("skew-corner", model, changes={"bridge.shear": False}) <= 0.804


@pytest.mark.parametrize(
    ("model", "across", "bars"),
    [
        ("yield-lines", [10.5, 10.7], ["cross_bottom", "cross_top"]),
        pytest.param("finite-elements", [10.5, 10.7], ["cross_bottom", "cross_top"], marks=pytest.mark.slow),
        ("yield-lines", [3.3, 3.31], ["cross_bottom", "cross_top"]),
        pytest.param(
            "strip", [10.68, 10.7], ["main_bottom", "cross_bottom", "main_top", "cross_top"], marks=pytest.mark.slow
        ),
    ],
)
def test_a_joint_of_any_width_leaves_the_outer_part_to_carry_a_vehicle_alone(model, across, bars):
    """As a beam 3.3 m wide, that part has the capacity factor 0.87."""
    changes = {"bridge.damage": [{"across": across, "bars": bars, "loss": 1}], "bridge.shear": False}
    assert 0.8 < factor("joint", model, changes=changes) < 0.91


@pytest.mark.slow
@pytest.mark.parametrize("model", ["finite-elements", "yield-lines"])
def test_the_wheels_follow_damage_that_grows(model):
    changes = {"bridge.assess.models": model, "service.built": 2020, "bridge.damage.1.loss": "0.16 * max(t - 6, 0)"}
    result = sp.assess(sp.loads(text_of("growing-damage"), changes | {"service.until": 2031}), cov=0.2)
    assert result.verdict == "insufficient"
    assert result.years[5].beta > 4.8 > result.years[-1].beta + 0.5


@pytest.mark.parametrize(("name", "right"), [("girder-end", 0.64), ("girder-curtailed", 0.86)])
def test_bars_carry_the_force_from_shear_and_moment_together(name, right):
    """With z = 0.9 d for the moment too, the check lies a little on the safe side."""
    assert 0.92 * right < factor(name, "beam") <= right


def test_curtailed_bars_are_as_weak_as_bars_that_are_lost():
    changes = {"bridge.damage": [], "bridge.girders.span_bars.curtailed": [{"share": 0.55, "distance": 1.5}]}
    assert factor("girder-curtailed", "beam", changes=changes) == pytest.approx(factor("girder-curtailed", "beam"))


def test_without_stirrups_the_moment_is_shifted_by_the_depth():
    """One axle, with all of it on one girder, just beyond the end of the weak bars."""
    text = re.sub(r"stirrups = .*", "share = 1", text_of("girder-curtailed")) + "[[vehicles]]\n"
    text += 'name = "Axle"\naxles = [40]\nwidth = 2.6\nweight_std = 2\n'
    changes = {"bridge.girders.positions": [2.25, 6.75], "target.beta": -5, "bridge.damage.1.loss": 0.6}
    case = sp.loads(text.replace("count = 4\nspacing = 2.2\n", ""), changes)
    [found] = sp.classify(case, passages="conditional-3", vehicles="Axle", models="beam", cov=0.2).checks
    tie = 0.4 * 13 * math.pi * 16**2 * 410 / 1.2 * 0.9 * 1.1 / 1e3
    dead = 1.1 * 12.5 * 4.5 * (1.5 * 12.5 / 2 + 1.1 * 5.5)
    axle = 1.375 * 9.82 * (40 + 2 * stats.norm.ppf(0.98)) * 12.5 / 14 * (1.5 + 1.1)
    assert found.capacity_factor == pytest.approx((tie - dead) / axle, rel=1e-4)


@pytest.mark.parametrize("along", [[0, 0.5], [6.5, 7.5], [3, 5]])
@pytest.mark.slow
def test_a_tiny_loss_changes_a_girder_little(along):
    sound, hurt = (
        factor("girder-end", "beam", changes={"bridge.damage": damage})
        for damage in ([], [{"along": along, "loss": 0.001}])
    )
    assert 0.997 * sound < hurt <= sound


def test_bars_that_do_not_yield_give_the_moment_of_strain_compatibility():
    work = check("overreinforced", "strip", changes={"target.beta": -5, "bridge.shear": False}).calculation
    assert (work.resistance, work.unit) == (pytest.approx(417, abs=0.5), "kNm/m")


@pytest.mark.slow
def test_shear_is_checked_where_the_bottom_bars_take_over_and_does_not_jump():
    damage = [{"along": [1.8, 7.2], "bars": ["cross_top"], "loss": 0.001}]
    sound, hurt = (check("clamped-shear", "shear", changes={"bridge.damage": each}) for each in ([], damage))
    assert sound.capacity_factor == pytest.approx(0.88, abs=0.02) == hurt.capacity_factor
    assert float(re.search(r"x = ([\d.]+)", sound.calculation.where)[1]) == pytest.approx(9 / 4, abs=0.1)


def first_year(changes):
    return sp.assess(sp.loads(text_of("permit-service"), changes), cov=0.05)


def test_a_first_transport_gets_no_credit_for_past_years():
    result = first_year({"z": 0.85})
    alone = check("permit", "shear", "conditional-3", "Transformer", {"z": 0.85})
    assert_beta(result.years[61], alone.beta, beta_error(alone), slack=0.01)
    assert result.verdict == "insufficient"
    assert (result.rules, result.critical_warnings[1:]) == ("Denmark", ())


def test_past_traffic_earns_credit_by_its_weight():
    results = [
        first_year({"z": 0.85, "service.built": 2017} | ({"bridge.assess.past_traffic": past} if past else {}))
        for past in (None, 50, 100, "Transformer")
    ]
    none, light, heavy, same = (each.years[9].beta for each in results)
    assert none - 0.03 < light < none + 0.1 < heavy
    assert heavy < same - 0.1  # class 100 is the heavier here, but it does not prove the transformer's model factor
    assert any("lighter class 20 is credited" in warning for warning in results[1].warnings)
    assert any("under class 100" in warning for warning in results[2].critical_warnings)


def test_past_traffic_needs_past_years():
    with pytest.raises(sp.InputError, match=r"past_traffic: .*\[service\]"):
        sp.loads(text_of("permit"), {"bridge.assess.past_traffic": 100})


@pytest.mark.slow
def test_a_wheel_at_the_free_side_of_a_slab_without_top_bars_gets_a_result():
    """It lies between independent strips under the wheels, and a wedge of the best reach."""
    text = re.sub(r"(main|cross)_top = .*\n|roadways = .*\n", "", text_of("permit"))
    text += '[[vehicles]]\nname = "Axle"\naxles = [40]\nwidth = 2.6\nweight_std = 2\n'
    case = sp.loads(text, {"bridge.vehicle_b": False, "bridge.dynamic_factor": 1, "target.beta": -5})
    [found] = sp.classify(case, passages="conditional-1", vehicles="Axle", models="finite-elements", cov=0.2).checks
    force, concrete = math.pi * 12.5**2 / 140 * 410 / 1.2, stats.lognorm(0.1786, scale=24.80).ppf(0.05) / 1.45
    moment, wheel = force * (507.5 - force / concrete / 2) / 1e3, 1.375 * 9.82 * (40 + 2 * stats.norm.ppf(0.98)) / 2
    reach = np.linspace(0.6, 2, 500)
    wedge = ((4 * moment * reach / 8 - 17.6 * 8 * reach / 6) / (wheel * (1 - 0.3 / reach - 0.05 / 4))).min()
    assert 1.3 * 0.6 * (moment - 17.6 * 8) / (wheel * 2) < found.capacity_factor < wedge


@pytest.mark.parametrize(("own", "edition"), [("bias = 1.137, cov = 0.238", True), ("bias = 1.0, cov = 0.2", False)])
def test_a_rule_file_keeps_its_own_factor_for_shear_but_not_a_copy_of_the_old_one(own, edition, tmp_path):
    (tmp_path / "own.toml").write_text(re.sub(r"local = .*", f"shear = {{ {own} }}", sp.rules()), encoding="utf-8")
    (tmp_path / "a.toml").write_text(text_of("permit"), encoding="utf-8")
    shown = sp.show_model(sp.load(tmp_path / "a.toml", {"bridge.rules": "own.toml", "bridge.assess.models": "shear"}))
    assert ("edition=2023" in shown) == edition


def test_the_model_shown_says_where_each_coefficient_comes_from():
    shown = sp.show_model(sp.loads(text_of("twin-girders"))).splitlines()
    margins = [index for index, line in enumerate(shown) if re.match(r"bending(_test)?_\d+ =", line)]
    assert margins
    assert all("ordinates" in " ".join(shown[index - 3 : index]) for index in margins)


def test_a_stated_share_does_not_let_a_test_be_credited_with_more():
    """With half of each vehicle on each girder, no test does more than its axles' moment times a half."""
    changes = {"bridge.girders.share": 0.5, "bridge.assess.passage": "conditional-1", "bridge.assess.vehicle": 100}
    found = check("twin-girders", "beam", "conditional-1", changes=changes | {"target.beta": -5})
    shown = sp.show_model(sp.loads(text_of("twin-girders"), changes))
    ratio = float(re.search(r'traffic_B = "([\d.]+) \* load', shown)[1])
    margins = re.findall(r'at x = ([\d.]+)\.(?:.*\n#)*.*\nbending_test_\d+ = ".*dead\) - \((.*)\)"', shown)
    assert margins
    for x, effect in margins:
        most = max(sum(0.5 * a.share * moment_line(a.x, float(x)) for a in axles) for axles in positions(found))
        assert eval(effect, {"traffic_A": 1, "traffic_B": ratio, "m": 1}) <= 1.005 * most


def test_assess_takes_the_risk_of_a_test_from_its_greatest_effect_as_classify_does():
    """A test is credited with no axle just beyond a weak section, but such an axle can well break it."""
    damage = [{"along": [3, 4], "bars": ["stirrups"], "loss": 0.6}]
    changes = {"bridge.shear": True, "bridge.damage": damage, "bridge.girders.span_bars.count": 40}
    found = check("twin-girders", "beam-shear", "conditional-1", changes=changes)
    chosen = {"models": ["beam-shear"], "vehicle": 100, "passage": "conditional-1"}
    changes |= {"bridge.assess": chosen, "proof_load.tests": [{"load": found.proof_load_t}]}
    [test] = sp.assess(sp.loads(text_of("twin-girders"), changes), cov=0.05).tests
    assert test.pf == pytest.approx(found.risk.pf, rel=0.05 + 4 * math.hypot(test.cov, found.risk.cov))


@pytest.mark.parametrize(("past", "axles"), [(100, CLASS_100), (80, CLASS_80)])
def test_past_years_get_no_credit_for_meetings_or_for_the_worst_place(past, axles):
    chosen = {"vehicle": 100, "passage": "conditional-1", "past_traffic": past}
    changes = {
        "bridge.assess": chosen,
        "service.built": 2000,
        "service.assessed": 2026,
        "service.until": 2026,
        "z": 0.8,
    }
    shown = sp.show_model(sp.loads(text_of("twin-girders"), changes))
    assert "past_B" not in shown
    # In the middle of its lane it gives a girder 0.7 / 4.6 more than its own weight; at the kerb it would be 1.4 / 4.6.
    most = max(float(each) for each in re.findall(r"\(([\d.]+) \* traffic_past_A\)", shown))
    assert most == pytest.approx((1 + 0.7 / 4.6) * max(greatest_moment(*axles, x) for x in (6.3, 6.65, 7)), rel=0.01)
    assert ("I_past_Q" in shown) == (past != 100)


@pytest.mark.slow
def test_a_joint_leaves_the_outer_part_to_carry_the_shear_alone():
    """The part beyond the joint is a slab of its own, with one lane."""
    outer = {"bridge.width": 3.4, "bridge.roadways": [[0.2, 3.2]], "bridge.lanes": 1, "bridge.damage": []}
    whole = {"bridge.roadways": [[0.3, 3.3], [10.8, 13.8]], "bridge.lanes": [[0.3, 3.3], [10.8, 13.8]]}
    alone = factor("joint", "shear", changes=outer)
    assert factor("joint", "shear", changes=whole) == pytest.approx(alone, rel=0.01)
    assert factor("joint", "shear", changes=whole | {"bridge.damage": []}) > 1.1 * alone


def test_bottom_bars_lost_at_a_support_count_as_lost_a_depth_further_on():
    """A hinge across the deck at 0.4 m + d, with the bars that are left, is a mechanism."""
    damage = [{"along": [0, 0.4], "bars": ["main_bottom"], "loss": 0.75}]
    narrow = {"bridge.width": 3.2, "bridge.roadways": [[0.1, 3.1]], "bridge.lanes": 1, "bridge.damage": damage}
    found = check("joint", "strip", changes=narrow | {"target.beta": -5})
    [traffic] = [step.value for step in found.calculation.steps if step.name.startswith("Design load of vehicle A")]
    force, x = 0.25 * math.pi / 4 * 25**2 / 190 * 410 / 1.2, 0.4 + 0.5075
    moment = traffic * greatest_moment(*CLASS_100, x, 7)
    assert found.capacity_factor <= max(3.2 * (force * 0.5075 - 17.6 * x * (7 - x) / 2) / moment, 0) * 1.02


@pytest.mark.parametrize(("key", "borders"), [("across", [0, 0.8, 1.6, 2.4, 3.2]), ("along", [0, 0.2, 0.4])])
@pytest.mark.slow
def test_it_does_not_matter_how_damage_is_divided_into_entries(key, borders):
    whole = {"along": [0, 0.4], "bars": ["main_bottom"], "loss": 0.6}
    narrow = {"bridge.width": 3.2, "bridge.roadways": [[0.1, 3.1]], "bridge.lanes": 1}
    one, many = (
        factor("joint", "strip", changes=narrow | {"bridge.damage": damage})
        for damage in ([whole], [whole | {key: list(part)} for part in pairwise(borders)])
    )
    assert many == pytest.approx(one, rel=0.01)


@pytest.mark.slow
def test_a_wide_band_in_narrow_entries_carries_its_own_load():
    whole = {"across": [1.5, 3.5], "bars": ["cross_bottom", "cross_top", "main_bottom"], "loss": 0.9}
    narrow = {"bridge.width": 5, "bridge.roadways": [[0.3, 4.7]], "bridge.lanes": 1}
    one, many = (
        factor("joint", "finite-elements", changes=narrow | {"bridge.damage": damage})
        for damage in ([whole], [whole | {"across": [y, y + 0.5]} for y in (1.5, 2, 2.5, 3)])
    )
    assert many == pytest.approx(one, rel=0.04)


def test_the_risk_of_a_test_covers_the_shares_that_a_stated_one_replaces():
    changes = {"bridge.girders.share": 0.5, "bridge.assess.passage": "conditional-1", "bridge.assess.vehicle": 100}
    shown = sp.show_model(sp.loads(text_of("twin-girders"), changes))
    most = max(map(float, re.findall(r'bending_risk_\d+ = ".*dead\) - \(([\d.]+) \* traffic_A', shown)))
    assert most > greatest_moment(*CLASS_100, 7)  # by the lever rule, vehicle A stands outside its girder


UNKNOWN_SLAB = '[bridge]\nspan = 4\nwidth = 14\nlanes = 4\nroad = "main"\n'


def test_a_slab_of_unknown_strength_is_tested_side_by_side_at_each_kerb_and_between():
    [found] = sp.classify(sp.loads(UNKNOWN_SLAB), passages="normal", vehicles=100, models="unknown").checks
    lines = [{axle.vehicle: axle.y for axle in axles} for axles in positions(found)]
    assert all(abs(each["A"] - each["B"]) == pytest.approx(3, abs=0.05) for each in lines)
    assert sorted(each["A"] for each in lines) == pytest.approx([1.5, 7, 12.5], abs=0.1)


def test_a_slab_of_unknown_strength_is_tested_in_shear_over_the_whole_width_of_both_supports():
    [found] = sp.classify(sp.loads(UNKNOWN_SLAB), passages="normal", vehicles=100, models="unknown-shear").checks
    for support in (0, 4):
        lines = [a.y + side * a.track / 2 for a in found.axles if abs(a.x - support) < 1.1 for side in (-1, 1)]
        assert np.diff(sorted([0, *lines, 14])).max() < 2.1


def test_a_test_for_shear_suits_any_likely_depth_that_is_not_stated():
    def classified(changes):
        return sp.classify(sp.loads(UNKNOWN_SLAB, changes), passages="normal", vehicles=100, models="unknown-shear")

    result = classified({})
    assert any("depth is not stated" in warning for warning in result.critical_warnings)
    assert all(2 * 0.45 <= axle.x <= 4 - 2 * 0.45 for axle in result.checks[0].axles)
    for depth in (0.2, 0.5):
        assert result.checks[0].proof_load_t >= 0.99 * classified({"bridge.depth": depth}).checks[0].proof_load_t


def test_no_load_is_given_for_a_girder_that_no_test_can_reach():
    """Carried square to the girders, a load in the only lane passes the far girder's short span by."""
    girders = "[bridge.girders]\npositions = [1, 5, 9]\nweb = 0.3\ndepth = 0.75\nflange = 0.2\n"
    text = '[bridge]\nspan = 5\nwidth = 10\nskew = 55\nroadways = [[0.2, 3.7]]\nlanes = 1\nroad = "main"\n' + girders
    result = sp.classify(sp.loads(text), passages="normal", vehicles=20, models="unknown-shear")
    assert result.checks[0].proof_load_t is None
    assert any("under a tenth of the traffic's effect" in warning for warning in result.warnings)
    with pytest.raises(sp.InputError, match="no test serves"):
        sp.loads(text, {"bridge.assess.models": "unknown-shear"})
