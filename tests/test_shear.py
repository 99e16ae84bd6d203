"""One-way shear: the resistance against structuralcodes, and the spreading of axles against hand calculations."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import spanproof as sp
from spanproof.formula.compiler import can_compile
from spanproof.formula.graph import constant, symbol
from spanproof.formula.parse import parse
from spanproof.formula.program import Program
from spanproof.formula.structure import cells
from spanproof.formula.terms import Term, build
from spanproof.formula.units import parse_unit
from spanproof.structure.deck import Deck
from spanproof.structure.lanes import Truck
from spanproof.structure.shear import shear_resistance
from spanproof.structure.spreading import Spreading
from tests.test_kernel import X, Y, compiled
from validation.bridges import value_of

UNITS = {"rho": "", "d": "mm", "fc": "MPa", "gamma": "", "axial": "MPa"}


def stress_of(more=""):
    return f"shear_resistance(width=d, effective_depth=d, area=rho * d * d, concrete_strength=fc{more}) / (d * d)"


FULL = stress_of(", gamma_c=gamma, axial_stress=axial")
# Both sides of every cap, and none exactly on one.
GRID = np.array(
    list(product([0, 0.001, 0.008, 0.03], [120, 210, 500, 1500], [12, 30, 90], [1, 1.5], [-9, -1, 0, 1, 25]))
).T
SECTION = {"width": 1000, "effective_depth": 500, "area": 5000, "concrete_strength": 30}


@pytest.fixture(scope="module")
def reference():
    """The stress in MPa by structuralcodes, at rows of (ratio, depth, strength, γc, axial stress)."""
    code = pytest.importorskip("structuralcodes.codes.ec2_2004")

    def stress(rho, d, fc, gamma, axial):
        return code.VRdc(fck=fc, d=d, Asl=rho * d, bw=1, NEd=axial, Ac=1, fcd=fc / gamma, gamma_c=gamma) / d

    return np.vectorize(stress, otypes=[float])


def graph(text, **nodes):
    """`text` in MPa, of symbols in the `UNITS`, or of `nodes` in their place."""

    def lookup(name):
        unit = parse_unit(UNITS[name])
        return Term(nodes.get(name, symbol(name)) * unit.factor, unit)

    return build(parse(text), lookup, None, None).node / 1e6


def program(text):
    return Program([graph(text)], [symbol(name) for name in UNITS])


def model(limit="X", **changes):
    values = {"X": sp.Normal(mean=0, std=1), "rho": "1 %", "d": "0.5 m", "fc": "30 MPa", "MPa": "1 MPa"}
    return sp.Model(values | changes, limit)


def test_the_resistance_agrees_with_structuralcodes(reference):
    rho, d, fc, gamma, axial = GRID
    force = shear_resistance(
        width=700, effective_depth=d, area=rho * 700 * d, concrete_strength=fc, gamma_c=gamma, axial_stress=axial
    )
    assert force == pytest.approx(reference(*GRID) * 700 * d, rel=1e-12)


def test_the_expression_agrees_with_structuralcodes(reference):
    assert program(FULL)(GRID)[0] == pytest.approx(reference(*GRID), rel=1e-12)
    assert program(stress_of())(GRID)[0] == pytest.approx(reference(*GRID[:3], 1, 0), rel=1e-12)
    folded = [graph(FULL, **dict(zip(UNITS, map(constant, row), strict=True))).data for row in GRID.T]
    assert folded == pytest.approx(reference(*GRID), rel=1e-12)


def test_gradients_are_the_slopes_of_structuralcodes(reference):
    gradients = program(FULL).with_gradients(GRID)[1][0]
    for row, size in enumerate([1e-9, 1e-4, 1e-5, 1e-7, 1e-6]):
        slope = (reference(*(GRID + size * np.eye(5)[:, [row]])) - reference(*GRID)) / size
        assert gradients[row] == pytest.approx(slope, rel=1e-4, abs=1e-8)


@pytest.mark.parametrize(("first", "second"), [("rho", "d"), ("fc", "axial")])
def test_machine_code_agrees_with_structuralcodes_and_leaves_few_samples_to_numpy(reference, first, second):
    ranges = {"rho": (0.001, 0.03), "d": (120, 1500), "fc": (12, 90), "axial": (-9, 25)}
    generator = np.random.default_rng(1)
    x, y = (generator.uniform(*ranges[name], 2000) for name in (first, second))
    values = {"rho": 0.01, "d": 500, "fc": 30, "gamma": 1.5, "axial": 1}
    root = graph(FULL, **{name: constant(value) for name, value in values.items()} | {first: X, second: Y})
    assert can_compile(root)
    stress = compiled(root, x, y)
    done = ~np.isnan(stress)
    assert done.mean() > 0.95
    assert stress[done] == pytest.approx(reference(**values | {first: x, second: y})[done], rel=1e-9)


@pytest.mark.parametrize(("tension", "expected"), [(0, 304.3e3), (3000e3, 0)])
def test_tension_lowers_the_resistance_to_zero_and_no_further(tension, expected):
    axial = -tension / 550_000
    assert shear_resistance(**SECTION, gamma_c=1.5, axial_stress=axial) == pytest.approx(expected, rel=2e-4)
    stress = value_of(model(), stress_of(f", gamma_c=1.5, axial_stress={axial} * MPa") + " / MPa")
    assert stress * 1000 * 500 == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("name", [*SECTION, "gamma_c"])
def test_an_impossible_sample_is_undefined_and_spoils_no_other(name):
    good = (SECTION | {"gamma_c": 1})[name]
    force = shear_resistance(**SECTION | {name: np.array([good, -1, np.nan, np.inf])})
    assert force[0] == pytest.approx(1.5 * 304.3e3, rel=2e-4)
    assert np.isnan(force[1:]).all()


@pytest.mark.parametrize("name", ["width", "effective_depth", "concrete_strength"])
def test_a_section_with_no_concrete_carries_nothing(name):
    assert shear_resistance(**SECTION | {name: 0}) == 0


@pytest.mark.parametrize(("row", "value"), [(0, -0.01), (1, -1), (2, -1), (3, -1), (4, np.nan)])
def test_the_expression_is_undefined_for_an_impossible_sample(row, value):
    point = np.array([0.01, 500, 30, 1, 0])
    point[row] = value
    assert np.isnan(program(FULL)(point)[0])


@pytest.mark.parametrize(("name", "value"), [("effective_depth", 0.5), ("concrete_strength", 30e3)])
def test_metres_and_kilopascals_are_refused(name, value):
    with pytest.raises(sp.InputError, match=f"^{name}: .* Give"):
        shear_resistance(**SECTION | {name: value})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (", gamma_c=MPa", "'gamma_c' .* wrong dimension"),
        (", gamma_c=0", "must be above 0"),
        (", axial_stress=2", 'like "2 MPa"'),
        (", cot_theta=2", "needs stirrups"),
    ],
)
def test_a_wrong_argument_is_named_with_a_remedy(arguments, message):
    with pytest.raises(sp.InputError, match=message):
        model(f"{stress_of(arguments)} / MPa - X")


def test_only_the_least_strength_splits_the_failure_region():
    assert len(cells(graph(FULL) - symbol("load"))) == 2


def test_a_lognormal_strength_and_load_give_the_closed_form_probability():
    # With 1 % of bars, v_min governs only above 4000 MPa, and the margin is linear in logarithms.
    fc, load = sp.Lognormal(mean=30, cov=0.2, unit="MPa"), sp.Lognormal(mean=0.5, cov=0.15, unit="MPa")
    strength_variance, load_variance = np.log1p([0.2**2, 0.15**2])
    mean = np.log(0.18 * (1 + 0.4**0.5) * 30 ** (1 / 3) / 0.5) - strength_variance / 6 + load_variance / 2
    exact = stats.norm.sf(mean / np.sqrt(strength_variance / 9 + load_variance))
    result = sp.estimate(model(f"{stress_of()} - v", fc=fc, v=load), sp.Form())
    assert result.pf == pytest.approx(exact, rel=1e-3)


DECK = Deck(span=10, width=12, ends="simple")
PATCH = (0.4, 0.4)


def shear(x, stations, deck=DECK, centre=6, shares=None, patch=PATCH, **section):
    shares = np.full(len(x), 1 / len(x)) if shares is None else shares
    return shares @ Spreading(deck, 0.5, patch, **section).shears(np.array(x), 2, centre, np.array(stations))


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        (1.2, 0.88 / 5.2),  # clear by 2d: no reduction, on 2 + 0.4 + 2 × 1.4 m
        (0.7, 0.93 * 0.5 / 4.2),  # clear by d: halved
        (0.3, 0.97 * 0.25 / 2.8),  # clear by less than d/2: a quarter, on two strips of 0.4 + 2 × 0.5 m
        (0.0, 0.25 / 1.6),
        (8.0, 0.2 / 12),  # on the whole width
        (-0.01, 0),
        (10.5, 0),
    ],
)
def test_an_axle_gives_the_shear_worked_by_hand(x, expected):
    assert shear([x], [5, 7]) == pytest.approx([expected, expected])


def test_nothing_reaches_beyond_the_strips_or_between_them():
    assert shear([1.2], [3.39, 3.41, 6, 8.59, 8.61]) == pytest.approx(np.array([0, 1, 1, 1, 0]) * 0.88 / 5.2)
    assert shear([0.3], [5.69, 5.71, 6.29, 6.31]) == pytest.approx(np.array([1, 0, 0, 1]) * 0.97 * 0.25 / 2.8)


def test_a_tandem_by_a_free_side_has_less_width():
    near, far = 0.4 * 0.88 / 4.1, 0.6 * 0.76 / 5.3  # from the side to 2.5 + 1.6 and 2.5 + 2.8 m
    stations, shares, expected = np.array([0, 4, 5, 6]), np.array([0.4, 0.6]), [near + far, near + far, far, 0]
    assert shear([1.2, 2.4], stations, centre=1.5, shares=shares) == pytest.approx(expected)
    assert shear([1.2, 2.4], 12 - stations, centre=10.5, shares=shares) == pytest.approx(expected)


def test_a_patch_sets_the_clear_distance_by_its_length():
    assert shear([1.0], [6], patch=(0.2, 0.6)) == pytest.approx(0.9 * 0.9 / (2 + 0.6 + 2 * 1.1))


def test_a_clamped_end_takes_27_parts_in_32_of_a_load_at_the_quarter_point():
    assert shear([2.5], [6], Deck(span=10, width=12, ends="clamped")) == pytest.approx(27 / 32 / 7.8)


@pytest.mark.parametrize("centre", [1, 1.3, 6, 10.8])
def test_the_shear_along_the_support_adds_up_to_the_reduced_reaction(centre):
    total = 12 * shear([-1, 0.3, 0.7, 4], (np.arange(12_000) + 0.5) / 1000, centre=centre).mean()
    assert total == pytest.approx((0.97 * 0.25 + 0.93 * 0.5 + 0.6) / 4, rel=1e-3)


def test_a_section_in_the_span_counts_the_axles_beyond_it_and_spreads_them_over_2d_more():
    assert shear([3.2, 2.9], [6], section=3.0) == pytest.approx(0.5 * 0.68 / 5.2)


def test_a_wider_angle_spreads_the_load_further():
    assert shear([1.2], [6], angle=60) == pytest.approx(0.88 / (2.4 + 2 * 1.4 * 3**0.5))


def test_the_envelope_holds_the_peak_of_a_fine_sweep():
    generator = np.random.default_rng(2)
    for _ in range(100):
        span, width, depth, track, *patch = generator.uniform([2, 3, 0.15, 0, 0.1, 0.1], [20, 20, 1.2, 3, 0.9, 0.9])
        deck = Deck(span=span, width=width, ends=str(generator.choice(["simple", "clamped"])))
        offsets = np.cumsum([0, *generator.uniform(0.9, 4, generator.integers(6))])
        truck = Truck(tuple(offsets), tuple(generator.dirichlet(np.ones(len(offsets)))), track, track)
        centre, section = generator.uniform(0, width - track) + track / 2, generator.choice([0, 0.3 * span])
        spreading, ys = Spreading(deck, depth, tuple(patch), section), np.array([centre - track / 2])
        front = np.arange(-offsets[-1], span + offsets[-1], 0.005)[:, None]
        swept = spreading.shears(np.concatenate([front + offsets, front - offsets]), track, centre, ys)[..., 0]
        found = spreading.envelope(truck, centre, ys, 0.05)[0]
        assert 0.995 < found[0] / (swept @ truck.shares).max() < 1.05  # the sweep steps over an axle on the section
