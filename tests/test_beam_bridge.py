import math
import re

import numpy as np
import pycba
import pytest
from oracles import assert_beta, assert_close, sampled_beta
from scipy import stats

import spanproof as sp
from spanproof import toml_text
from spanproof.bridge.loads.transverse_distribution import TransverseDistribution
from spanproof.cli.main import main

STEEL = {"mean": 560, "cov": 0.05, "characteristic": 500}
CONCRETE = {"mean": 40, "cov": 0.15, "characteristic": 30}
BARS = {"area": 3000, "effective_depth": 0.8}
GIRDERS = {"positions": [1.5, 4.5], "web": 0.4, "depth": 0.9, "flange": 0.2, "span_bars": BARS}
BRIDGE = {"span": 6, "width": 6, "lanes": 2, "road": "main", "consequence_class": "CC3", "vehicle_b": False}
BRIDGE |= {"steel": STEEL, "concrete": CONCRETE, "dead_load": 10}
AXLE = {"name": "Rig", "axles": [30], "width": 2.6, "weight_std": 2, "per_year": 1}
FYD, FCD = 500 / 1.2, 30 / 1.45
TWO_SPANS = {"support_bars": BARS}


def text_of(girders=(), vehicle=(), more="", **bridge):
    girders = {key: value for key, value in (GIRDERS | dict(girders)).items() if value is not None}
    tables = {"bridge": BRIDGE | bridge | {"girders": girders}, "vehicles": [AXLE | dict(vehicle)]}
    return "\n".join(toml_text.entry(*each) for each in tables.items()) + "\n" + more


def check(model="beam", passage="normal", **changes):
    [found] = sp.classify(sp.loads(text_of(**changes)), passages=passage, vehicles="Rig", models=model, cov=0.05).checks
    return found


def design_weight(tonnes, span):
    return 1.1 * 1.25 * (tonnes + 2 * stats.norm.ppf(0.98)) * 9.82 * (1.25 - (span - 5) / 225.5)


def moment(force, width, strength=FCD):
    """kNm, of steel that yields at 800 mm under a parabola and rectangle."""
    return force * (800 - 99 / 238 * force / (17 / 21 * width * strength)) / 1e6


FLANGE = 400 + 2 * (0.2 * 1300 + 0.1 * 6000)
DEAD = 1.1 * 10 * 3


@pytest.mark.parametrize(
    ("changes", "force", "share"),
    [
        ({}, 3000 * FYD, 1),
        ({"girders": {"share": 0.7}}, 3000 * FYD, 0.7),
        ({"damage": [{"girder": 2, "along": [2, 4], "loss": 0.25}]}, 2250 * FYD, 1),
    ],
)
def test_sagging_agrees_with_a_hand_calculation(changes, force, share):
    expected = (moment(force, FLANGE) - DEAD * 6**2 / 8) / (share * design_weight(30, 6) * 6 / 4)
    found = check(**changes)
    assert found.capacity_factor == pytest.approx(expected, rel=1e-4)
    assert found.mechanism.endswith("sagging at x = 3.00")


def test_a_girder_without_its_bars_fails_under_the_dead_load():
    found = check(damage=[{"girder": 1, "along": [2, 4], "loss": 1}])
    assert (found.capacity_factor, found.z, found.proof_load_t) == (0, None, None)
    assert found.verdict != "sufficient"


def test_tendons_add_their_force():
    strength = {"mean": 1700, "cov": 0.025, "characteristic": 1600}
    tendons = {"area": 600, "effective_depth": 0.8, "strength": strength, "prestress": 1000}
    spare = moment(3000 * FYD + 600 * 1600 / 1.2, FLANGE) - DEAD * 6**2 / 8
    found = check(girders={"tendons": tendons})
    assert found.capacity_factor == pytest.approx(spare / (design_weight(30, 6) * 6 / 4), rel=1e-4)


def test_shear_agrees_with_a_hand_calculation_and_is_tested_clear_of_the_support():
    stirrups = 2 * math.pi * 5**2 / 250 * 0.9 * 800 * FYD * 2.5 / 1e3
    found = check("beam-shear", girders={"stirrups": {"diameter": 10, "spacing": 250}})
    assert found.capacity_factor == pytest.approx((stirrups - DEAD * 3) / design_weight(30, 6), rel=1e-4)
    assert {(axle.x, axle.y) for axle in found.axles} == {(x, y) for x in (1.8, 4.2) for y in (1.5, 4.5)}


@pytest.mark.parametrize("span", [6, 3])
@pytest.mark.slow
def test_a_shear_test_gets_no_credit_for_axles_that_bear_on_the_far_support(span):
    vehicle = {"axles": [10] * 6, "spacings": [1.3] * 5}
    shown = sp.show_model(sp.loads(text_of(span=span, vehicle=vehicle, assess={"models": ["beam-shear"]})))
    places = [1.8, 3.1] if span == 6 else [1.8]
    credited = max(map(float, re.findall(r"shear_test_\d+ = .*\((\S+) \* traffic_A", shown)))
    assert credited == pytest.approx(sum(1 - x / span for x in places) / 6, rel=1e-5)
    listed = {axle.x for axle in check("beam-shear", span=span, vehicle=vehicle).axles}
    assert listed == {round(x, 3) for place in places for x in (place, span - place)}


def test_a_short_span_between_long_ones_agrees_with_the_equation_of_three_moments():
    spans, offsets, shares = [16.0, 5.0, 11.0], np.array([0, 3.0, 4.5]), np.array([10, 20, 15]) / 45
    nodes, flexibility = np.cumsum([0, *spans]), np.array([[42.0, 5], [5, 32]])

    def hogging(x):
        turns = np.zeros((4, x.size))
        for index, span in enumerate(spans):
            a = np.clip(x.ravel() - nodes[index], 0, span)
            turns[index : index + 2] += a * (span - a) * np.array([2 * span - a, span + a]) / span
        return np.linalg.solve(flexibility, turns[1:3]).reshape(2, *x.shape)

    dead = np.linalg.solve(flexibility, np.array([16**3 + 5**3, 5**3 + 11**3]) / 4)
    axles = np.arange(-5, 37, 0.01)[:, None, None] + np.array([offsets, -offsets])
    live = (hogging(axles) @ shares).max(axis=(1, 2)) * design_weight(45, 5)
    girders = {"span_bars": BARS | {"area": 9000}, "support_bars": BARS | {"area": 5000}}
    found = check(span=spans, girders=girders, vehicle={"axles": [10, 20, 15], "spacings": [3, 1.5]})
    assert found.capacity_factor == pytest.approx(min((moment(5000 * FYD, 400) - DEAD * dead) / live), rel=1e-3)


@pytest.mark.slow
def test_continuous_girders_agree_with_pycba():
    spans, axles, spacings = [10.0, 13.0], [10.0, 20.0, 15.0], [3.0, 1.5]

    def beam(loads):
        return pycba.BeamAnalysis(spans, 1.0, [-1, 0] * 3, loads)

    still = beam([[1, 1, DEAD], [2, 1, DEAD]])
    still.analyze()
    dead, hogging, shear = still.beam_results.results, [], []
    for way in (1, -1):
        vehicle = pycba.Vehicle(np.array(spacings[::way]), np.array(axles[::way]) * design_weight(45, 10) / 45)
        envelope = pycba.BridgeAnalysis(beam([]), vehicle).run_vehicle(0.05)
        hogging.append(-envelope.Mmin.min())
        shear.append(envelope.Vmax.max())
    changes = {"span": spans, "vehicle": {"axles": axles, "spacings": spacings}}
    weak = check(girders={"support_bars": BARS | {"area": 2500}}, **changes)
    assert weak.capacity_factor == pytest.approx((moment(2500 * FYD, 400) + dead.M.min()) / max(hogging), rel=0.003)
    assert weak.mechanism.endswith("hogging at x = 10.00")
    stirrups = 2 * math.pi * 5**2 / 200 * 0.9 * 800 * FYD * 2.5 / 1e3
    sheared = check("beam-shear", girders=TWO_SPANS | {"stirrups": {"diameter": 10, "spacing": 200}}, **changes)
    assert sheared.capacity_factor == pytest.approx((stirrups - dead.V.max()) / max(shear), rel=0.005)


def simulated():
    """Samples of the weaker girder's capacity and of the dead load on it, and a source of normal samples."""
    random, count = np.random.default_rng(0), 400_000

    def lognormal(mean, cov):
        spread = math.sqrt(math.log1p(cov**2))
        return mean * random.lognormal(-(spread**2) / 2, spread, count)

    def normal(mean, std):
        return random.normal(mean, std, count)

    steel = lognormal(560, 0.05) * lognormal(1, ((1 + 3 * 0.06**2) / (1 + 0.05**2) - 1) ** 0.5)
    concrete = lognormal(40, 0.15) * lognormal(1, (2 * 0.06**2 + 0.09**2 + 2 * 0.3 * 0.09 * 0.15) ** 0.5)
    weaker = np.minimum(lognormal(1, 0.05), lognormal(1, 0.05))
    return weaker * moment(3000 * steel, FLANGE, concrete), (normal(10, 0.5) + normal(0, 0.5)) * 3, normal


def test_the_risk_in_a_test_for_shear_includes_bending():
    found = check("beam-shear", girders={"stirrups": {"diameter": 10, "spacing": 250}}, vehicle={"axles": [40]})
    capacity, dead, _ = simulated()
    in_bending = (capacity < (dead / 2 + found.proof_load_t * 9.82 / 6) * 1.8 * 4.2).mean()
    assert in_bending > 0.01
    assert found.risk.pf_interval[1] > in_bending


@pytest.mark.slow
def test_beta_agrees_with_a_simulation_written_by_hand():
    capacity, dead, normal = simulated()
    traffic = normal(1, 0.1) * (1 + 41.5 / (9.82 * normal(50, 2)) * normal(1, 1)) * normal(50, 2) * 9.82
    margin = capacity - dead * 4.5 - 1.5 * traffic
    assert_beta(check(vehicle={"axles": [50]}), *sampled_beta(margin < 0))


def test_shares_cover_what_the_lever_rule_misses():
    inner = TransverseDistribution([1, 3, 5], 6).of_wheels(np.array([2.0]))[:, 1, 0]
    assert inner == pytest.approx([1 / 2, 11 / 16, 1 / 3])
    edge = TransverseDistribution([1, 3, 5, 7], 8).of_wheels(np.array([3.0]))[:, 0, 0]
    assert edge == pytest.approx([0, 0, 1 / 4 + 3 / 20], abs=1e-9)
    assert TransverseDistribution([1, 3, 5], 6).widths()[1] == pytest.approx([2.25, 2, 2.25])


@pytest.mark.slow
def test_vehicle_b_adds_its_share_and_the_best_lane_avoids_damage():
    wide = {"width": 7, "girders": {"positions": [0.5, 6.5]}}
    assert check(vehicle_b=True, **wide).capacity_factor < check(**wide).capacity_factor
    assert check(passage="conditional-3", damage=[{"girder": 1, "loss": 0.3}]).lane == 2


def test_a_test_loads_every_girder_in_every_span_and_over_the_support():
    found = check(span=[8, 8], girders=TWO_SPANS, vehicle={"axles": [42]})
    proved = {part for axle in found.axles for part in axle.proves.split("; ")}
    places = ("sagging at x = 3.40", "hogging at x = 8.00", "sagging at x = 12.60")
    assert proved == {f"girder {girder}, {place}" for girder in (1, 2) for place in places}
    assert found.proof_load_t > 42
    assert all(axle.load_t == found.proof_load_t for axle in found.axles)


def test_the_model_shown_is_what_assess_takes_through_the_years():
    more = (
        "[service]\nbuilt = 2000\nassessed = 2001\nuntil = 2004\n[proof_load]\ntests = [{ year = 2003, load = 70 }]\n"
    )
    damage = [{"girder": 1, "loss": "0.03 * t"}]
    case = sp.loads(text_of(vehicle={"axles": [45]}, damage=damage, shear=False, more=more))
    direct, shown = (sp.assess(each, cov=0.1) for each in (case, sp.loads(sp.show_model(case))))
    betas = [year.beta for year in direct.years]
    for first, second in zip(direct.years, shown.years, strict=True):
        assert_close(first, second.pf, second.cov * second.pf)
    assert betas[2] > betas[1] + 0.3


def test_unknown_reinforcement_gets_proof_loads_and_says_what_is_not_checked():
    case = sp.loads(text_of(span=[8, 8], girders={"span_bars": None}))
    result = sp.classify(case, passages="normal", vehicles="Rig", cov=0.1)
    assert [row.model for row in result.checks] == ["unknown", "unknown-shear"]
    assert all(row.proof_load_t > 45 and row.axles and row.capacity_factor is None for row in result.checks)
    assert all(words in result.omission for words in ("deck slab", "curtailed bars", "other traffic is kept off"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"girders": {"positions": [0.1, 4]}}, "positions.*off the deck"),
        ({"girders": {"positions": [4, 2]}}, "positions.*overlap"),
        ({"girders": {"count": 3}}, "either positions"),
        ({"girders": {"flange": 0.95}}, "flange.*not less than the depth"),
        ({"girders": {"depth": 0.7}}, "span_bars.effective_depth.*outer half"),
        ({"girders": {"share": 0.4}}, "share.*whole vehicle"),
        ({"girders": TWO_SPANS}, "support_bars.*no inner support"),
        ({"girders": {"stirrups": {"diameter": 8, "spacing": 700}}}, "spacing.*crack"),
        ({"span": [6, 6]}, "support_bars' is missing"),
        ({"span": 2}, "depth.*no beam"),
        ({"span": [6, 70]}, "span.*1 to 60"),
        ({"depth": 0.9}, "depth.*for a slab"),
        ({"damage": [{"girder": 3, "loss": 0.1}]}, "girder.*has 2 girders"),
        ({"damage": [{"bars": ["tendons"], "loss": 0.1}]}, "no tendons"),
        ({"assess": {"models": ["strip"]}}, "strip is not for girders"),
    ],
)
def test_impossible_input_is_refused_by_name(changes, words):
    with pytest.raises(sp.InputError, match=f"(?s){words}"):
        sp.loads(text_of(**changes))


def test_the_example_is_reported_from_its_saved_result(tmp_path, capsys):
    case, saved, page = (tmp_path / name for name in ("case.toml", "result.json", "report.html"))
    case.write_text(sp.example("beam-bridge"), encoding="utf-8")
    only = ["--passage", "normal", "--vehicle", "150", "--model", "beam-shear", "--cov", "0.1"]
    main(["classify", str(case), *only, "--report", str(saved)])
    assert "Position 1 of" in capsys.readouterr().out
    main(["report", str(saved), str(page)])
    assert "girder 4, shear in span 2 at x = 14.00" in page.read_text(encoding="utf-8")


def test_assess_leaves_the_axles_beside_the_support_out_of_a_test_for_shear():
    rig = {"axles": [10] * 7, "spacings": [1] * 6}
    text = sp.show_model(sp.loads(text_of(vehicle=rig, assess={"models": ["beam-shear"]})))
    places = [float(x) for x in re.findall(r"% at x = (\S+) m", re.sub(r"\n#\s+", " ", text))]
    assert 2 * 0.8 - 1e-9 <= min(places) < max(places) <= 6
