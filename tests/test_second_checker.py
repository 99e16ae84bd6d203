"""The second checker against closed forms, and `classify` against the second checker."""

import ast
from pathlib import Path

import numpy as np
import pytest

from validation.second_checker import draw, girder_loads, hand, plate, runs, sections, sharing, variants
from validation.second_checker.beam import Beam
from validation.second_checker.cases import Case
from validation.second_checker.girders import Girders, each_rule
from validation.second_checker.slab import Slab
from validation.second_checker.slab_shear import Shear

ROAD = {"span": 10, "lanes": 1, "road": "main", "consequence_class": "CC3", "dead_load": 10, "vehicle_b": False}
ROAD |= {"steel": "Ks 410", "concrete": "350 kg/cm2", "assess": {"passage": "conditional-2", "vehicle": "Pair"}}
# Its axles are so far apart that one at a time is on the span.
PAIR = {"name": "Pair", "axles": [20, 20], "spacings": [12], "width": 2.6}
STEEL, DEAD = 410e3 / 1.2, 11


def bridge(**keys):
    return Case({"bridge": ROAD | keys, "vehicles": [PAIR]})


def narrow_slab():
    layer = {"area": 3000, "effective_depth": 0.5}
    bars = dict.fromkeys(("main_bottom", "cross_bottom", "main_top", "cross_top"), layer)
    return Slab(bridge(width=2.6, depth=0.55, supports="simple", bars=bars))


def test_the_checker_imports_none_of_what_it_checks():
    for file in Path(runs.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [f"{getattr(node, 'module', '')}.{alias.name}" for alias in node.names]
                assert not any("spanproof.bridge" in name or "spanproof.structure" in name for name in names)


def test_two_equal_spans_have_the_textbook_effects():
    beam = Beam([0, 8, 16])
    assert beam.effects(8, 4)[0] == pytest.approx(-3 / 32 * 8)
    assert beam.effects(4, 4)[0] == pytest.approx(13 / 64 * 8)
    assert beam.reactions(4) == pytest.approx([13 / 32, 22 / 32, -3 / 32])
    assert beam.reactions(-2) == pytest.approx([1 + 5 / 16, -6 / 16, 1 / 16])


@pytest.mark.parametrize("rule", sharing.RULES)
def test_every_rule_of_sharing_is_in_equilibrium(rule):
    girders, y = np.array([1, 3, 5.5, 7, 10]), np.linspace(0, 11, 23)
    assert rule(girders, y).sum(axis=0) == pytest.approx(1)
    assert girders @ rule(girders, y) == pytest.approx(y)


def test_a_section_whose_bars_yield_has_the_moment_of_the_parabola_and_rectangle():
    force = 2e-3 * 400e3
    axis = force / (17 / 21 * 20e3 * 0.3)
    assert sections.moment(2e-3, 0.9, 400e3, 20e3, 0.3) == pytest.approx(force * (0.9 - 99 / 238 * axis), rel=1e-4)


def test_twin_girders_each_take_half_of_an_axle_between_them():
    bars = {"area": 5000, "effective_depth": 0.9}
    table = {"positions": [0.3, 2.3], "web": 0.4, "depth": 1, "flange": 0.2, "span_bars": bars}
    girders = Girders(bridge(width=2.6, girders=table))
    resistance = sections.moment(5e-3, 0.9, STEEL, girders.design.concrete, 0.4, 1.3, 0.2)
    expected = (resistance - DEAD * 1.3 * 10**2 / 8) / (girders.design.vehicles[0].loads[0] / 2 * 10 / 4)
    assert each_rule(girders, girder_loads.traffic(girders))["sagging"].min() == pytest.approx(expected, rel=1e-3)


def test_a_narrow_slab_folds_as_a_beam():
    slab = narrow_slab()
    axle = slab.design.vehicles[0].loads[0]
    expected = 2.6 * (slab.moments()["mx_bottom"] - DEAD * 10**2 / 8) / (axle * 10 / 4)
    assert hand.factor(slab.case) == pytest.approx(expected)
    found = plate.collapse(slab, [(5, 0.3, axle / 2), (5, 2.3, axle / 2)], plate.FINE)
    on_patches = expected * (10 / 4) / (10 / 4 - 0.2 / 8)
    assert 0.98 * on_patches < found.lower <= on_patches <= found.upper < 1.02 * on_patches


def test_a_narrow_slab_is_sheared_most_by_an_axle_two_depths_clear_of_the_support():
    slab = narrow_slab()
    resistance = sections.concrete_shear(3e-3, 0.5, slab.design.concrete, 1.45)
    expected = (resistance - DEAD * 5) / (slab.design.vehicles[0].loads[0] * (1 - 1.1 / 10) / 2.6)
    assert Shear(slab).factor()[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("change", [variants.mirrored, variants.turned])
def test_the_checker_finds_the_same_from_either_side(change):
    def least(case):
        girders = Girders(case)
        return [found.min() for found in each_rule(girders, girder_loads.traffic(girders)).values()]

    assert least(change(draw.beam(2))) == pytest.approx(least(draw.beam(2)), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seed", "models"),
    [
        ("beams", 31, None),
        ("beams", 36, None),
        ("slabs", 3, ["yield-lines", "shear"]),
        ("slabs", 4, ["shear"]),
        ("invariants", 36, ["beam"]),
    ],
)
def test_classify_agrees_with_the_checker(kind, seed, models):
    findings = runs.one(kind, seed, models)
    assert findings.ratios
    assert not findings.faults
