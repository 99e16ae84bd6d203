import math
from itertools import product
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spanproof as sp
from spanproof.errors import InputError
from spanproof.structure.section import DuctilityWarning, yield_moment
from spanproof.structure.yield_lines import Deck, yield_lines
from validation import mechanisms
from validation.bridges import rows

SEARCH = 0.005
"""What the search may miss, relative to the best mechanism of a family."""
CLAMPED, SIMPLE = Deck(span=8, width=20, ends="clamped"), Deck(span=8, width=20, ends="simple")
SLAB = {"mx_bottom": 500, "my_bottom": 200, "mx_top": 300, "my_top": 100, "dead_load": 20}
WEIGHTLESS = SLAB | {"dead_load": 0}
WHEEL = [(0, 10, 1)]
LORRY = [(x, y, share) for x, share in ((0, 0.1), (2.9, 0.22), (4.2, 0.18)) for y in (0, 2)]


def plastic_moment(area, fy, depth, fc):
    return yield_moment(area=area, yield_stress=fy, effective_depth=depth, concrete_strength=fc)


def test_the_yield_moment_is_the_bars_force_times_their_lever_arm():
    assert plastic_moment(2.0, 500, 400, 25) == pytest.approx(1000 * (400 - 40 / 2))  # a block 40 mm deep
    assert plastic_moment(2e-3, 500e3, 0.4, 25e3) == pytest.approx(380)


def test_bars_beyond_what_the_concrete_balances_add_nothing():
    with pytest.warns(DuctilityWarning, match="not ductile"):
        assert plastic_moment([20, 50, 500], 500, 400, 25) == pytest.approx(25 * 400**2 / 2)


def test_ductility_ends_where_the_neutral_axis_passes_a_quarter_of_the_depth():
    area = 0.8 * 100 * 25 / 500
    plastic_moment(0.99 * area, 500, 400, [25, 25, 1, -1])  # neither a tail nor an impossible sample warns
    with pytest.warns(DuctilityWarning):
        plastic_moment(1.01 * area, 500, 400, [25, 25, 90, -1])


@pytest.mark.parametrize("section", [(-2, 500, 400, 25), (-2, -500, 400, 25), (2, 500, -4, -25), (2, 500, 400, np.inf)])
def test_an_impossible_section_has_no_moment(section):
    assert np.isnan(plastic_moment(*section))


def test_a_section_without_bars_or_concrete_carries_nothing():
    assert plastic_moment(0, 500, [400, 0], 25).tolist() == [0, 0]
    with pytest.warns(DuctilityWarning):
        assert plastic_moment(2, 500, 400, 0) == 0


@pytest.mark.slow
@pytest.mark.parametrize("table", mechanisms.jobs())
def test_the_reference_values_are_reproduced(table):
    comparisons = [row for job in mechanisms.jobs()[table] for row in job()]
    assert comparisons
    assert [row for row in comparisons if not row.holds] == []


def test_no_optimised_mechanism_falls_below_the_finite_element_lower_bound():
    pairs = list(zip(rows("osteraa_appendix_c_published"), rows("osteraa_appendix_c_reference"), strict=True))
    for case, row in pairs[:6] + pairs[18:30] + pairs[48:]:
        assert mechanisms.appendix_c(case).factor >= row["fe_lower"] - 5e-5  # the table has four decimals


@pytest.mark.parametrize(("deck", "moment"), [(SIMPLE, 500), (CLAMPED, 800)])
def test_a_strip_under_one_wheel_is_a_beam(deck, moment):
    result = yield_lines(deck, WHEEL, **SLAB, weight=50)
    assert result.strip(3.5) == pytest.approx(3.5 * (moment - 20 * 8**2 / 8) / (50 * 8 / 4))


def test_a_wheel_at_rest_breaks_a_strip_under_itself():
    result = yield_lines(SIMPLE, WHEEL, **SLAB, along=2)
    assert result.strip(1) == pytest.approx((500 - 20 * 2 * 6 / 2) / (2 * 6 / 8))


def test_two_moving_axles_give_the_largest_moment_of_beam_theory():
    result = yield_lines(SIMPLE, [(0, 10, 1), (4, 10, 1)], **WEIGHTLESS)
    assert result.strip(1) == pytest.approx(500 / ((8 - 4 / 2) ** 2 / (2 * 8)), rel=1e-4)


@pytest.mark.parametrize("deck", [SIMPLE, CLAMPED])
def test_a_point_load_makes_a_fan(deck):
    fan = 2 * math.pi * math.sqrt(800 * 300)
    for options in ({"optimise_geometry": False}, {}, {"along": 1}):
        result = yield_lines(deck, WHEEL, **WEIGHTLESS, **options)
        assert fan * (1 - 1e-12) <= result.factors["full_ellipse"] <= fan * (1 + SEARCH)


def dissipation(deflections, step, bottom, top, clamped):
    """Of the bars along the first axis: each yields by the change of slope along it."""
    slopes = np.diff(deflections, axis=0) / step
    kinks = np.diff(np.pad(slopes, ((1, 1), (0, 0))) if clamped else slopes, axis=0)
    return np.where(kinks < 0, -bottom * kinks, top * kinks).sum(axis=0)


@pytest.mark.parametrize(
    ("deck", "options", "family"),
    [
        (Deck(span=8, width=5, ends="simple"), {"across": 1.5}, "full_width"),
        (CLAMPED, {"across": 9}, "full_ellipse"),
        (CLAMPED, {"across": (12, 17)}, "partial_ellipse"),
        (SIMPLE, {"across": 1}, "partial_box"),
        (SIMPLE, {"across": 9, "along": -2}, "interior_box"),
        (SIMPLE, {"across": 9, "mx_top": 50}, "full_ellipse"),
        (CLAMPED, {"across": 9, "along": 7}, "full_ellipse"),
        (CLAMPED, {"across": 1, "optimise_geometry": False}, "partial_ellipse"),
        (Deck(span=8, width=6, ends="simple"), {"across": 0.1, "mx_top": 0, "my_top": 20}, "wedge"),
        (Deck(span=8, width=6, ends="clamped"), {"across": (1, 3.9), "along": 3, "my_top": 20}, "wedge"),
    ],
)
def test_the_factor_is_that_of_the_mechanism_by_numerical_integration(deck, options, family):
    options = SLAB | {"mx_top": 500} | options
    result = yield_lines(deck, LORRY, weight=600, **options)
    mechanism, x, y = result.mechanism, np.linspace(0, deck.span, 801), np.linspace(0, deck.width, 1601)
    w = mechanism.deflection(x[:, None], y)
    assert (result.governing, mechanism.family) == (family, family)
    assert np.abs(w[[0, -1]]).max() < 1e-12
    inner = np.trapezoid(dissipation(w, x[1], 500, options["mx_top"], deck.ends == "clamped"), y)
    inner += np.trapezoid(dissipation(w.T, y[1], 200, options["my_top"], False), x)
    dead = 20 * np.trapezoid(np.trapezoid(w, y), x)
    live = sum(600 * share * mechanism.deflection(u + mechanism.along, v + mechanism.across) for u, v, share in LORRY)
    assert result.factor == pytest.approx((inner - dead) / live, rel=0.005)


@st.composite
def bridges(draw):
    deck = Deck(
        span=draw(st.floats(3, 15)), width=draw(st.floats(4, 30)), ends=draw(st.sampled_from(["clamped", "simple"]))
    )
    wheel = st.tuples(st.floats(0, 8), st.floats(0.02 * deck.width, 0.98 * deck.width), st.floats(0.2, 1))
    slab = {name: draw(st.floats(0.5, 1.5)) * value for name, value in SLAB.items()}
    slab["dead_load"] = draw(st.floats(0, 0.8)) * 8 * slab["mx_bottom"] / deck.span**2
    return deck, draw(st.lists(wheel, min_size=1, max_size=5)), slab


@settings(max_examples=6)
@given(bridges(), st.floats(0, 500))
def test_freeing_never_raises_a_factor_and_more_steel_never_lowers_it(bridge, extra):
    deck, wheels, slab = bridge
    free, placed = (yield_lines(deck, wheels, **slab, optimise_geometry=choice) for choice in (True, False))
    assert all(free.factors[family] <= factor for family, factor in placed.factors.items())
    for name in ("mx_bottom", "my_bottom", "mx_top", "my_top"):
        assert yield_lines(deck, wheels, **slab | {name: slab[name] + extra}).factor >= free.factor * (1 - 1e-12)


@pytest.mark.parametrize("deck", [SIMPLE, CLAMPED])
@pytest.mark.parametrize("distance", [0.2, 2, 9])
def test_a_mirror_changes_the_factor_by_no_more_than_the_search_may_miss(deck, distance):
    wheels = [(x, y + distance, share) for x, y, share in LORRY]
    mirrored = [(-x, deck.width - y, share) for x, y, share in wheels]
    one, other = (yield_lines(deck, each, **SLAB).factor for each in (wheels, mirrored))
    assert one == pytest.approx(other, rel=SEARCH)


@given(bridges())
def test_on_the_wheel_lines_a_mirror_changes_no_family(bridge):
    deck, wheels, slab = bridge
    mirrored = [(-x, deck.width - y, share) for x, y, share in wheels]
    one, other = (yield_lines(deck, each, **slab, optimise_geometry=False).factors for each in (wheels, mirrored))
    assert one == pytest.approx(other)


def test_a_range_across_is_as_bad_as_its_worst_place():
    ranging = yield_lines(CLAMPED, LORRY, **SLAB, across=(12, 17))
    assert ranging.mechanism.across == pytest.approx(17)
    assert ranging.factor == pytest.approx(yield_lines(CLAMPED, LORRY, **SLAB, across=1).factor, rel=SEARCH)


def test_arrays_give_what_single_numbers_give():
    bottom, weight = np.linspace(200, 900, 20_000), np.array([[300], [600]])
    together = yield_lines(CLAMPED, LORRY, **SLAB | {"mx_bottom": bottom}, weight=weight, across=9)
    assert (together.factor.shape, together.mechanism) == ((2, 20_000), None)
    for index in (0, 511, 512, 16384, 19_999):
        alone = yield_lines(CLAMPED, LORRY, **SLAB | {"mx_bottom": bottom[index]}, weight=600, across=9)
        assert together.factor[1, index] == pytest.approx(alone.factor, rel=1e-12)
        assert together.governing[1, index] == alone.governing


@pytest.mark.parametrize("optimise", [True, False])
@pytest.mark.parametrize(("deck", "limit"), [(SIMPLE, 8 * 500 / 64), (CLAMPED, 8 * 800 / 64)])
def test_a_dead_load_above_capacity_never_looks_safe(deck, limit, optimise):
    loads, options = limit * np.array([0.999, 1, 1.001, 50]), {"optimise_geometry": optimise}
    result = yield_lines(deck, WHEEL, **SLAB | {"dead_load": loads}, weight=[[100], [0], [-0.0]], **options)
    assert np.all(result.factor[:, 0] > 0)
    assert np.all(result.factor[:, 1:] <= 0)
    assert "dead load alone" in str(yield_lines(deck, WHEEL, **SLAB | {"dead_load": 2 * limit}, **options))


@pytest.mark.parametrize("name", [*SLAB, "weight"])
def test_an_impossible_sample_is_undefined(name):
    result = yield_lines(SIMPLE, WHEEL, **SLAB | {name: [-1, np.nan, np.inf, 30]})
    assert all(np.isnan(factor).tolist() == [True, True, True, False] for factor in result.factors.values())
    assert result.governing[:3].tolist() == ["undefined"] * 3


def test_a_wheel_on_the_edge_leaves_no_room_for_a_closure_there():
    result = yield_lines(CLAMPED, [(0, 0, 1)], **WEIGHTLESS)
    assert result.factors["full_ellipse"] == np.inf
    assert result.factors["partial_ellipse"] == pytest.approx(math.pi * math.sqrt(800 * 300))  # half a fan


@pytest.mark.parametrize("side", [0, 20])
@pytest.mark.parametrize("my_top", [0.1, 5, 100])
def test_a_wheel_on_the_edge_tilts_a_wedge(side, my_top):
    """With half-length a and reach r, P = 2 (800 r / a + my_top a / r), whose least value is 4 √(800 my_top)."""
    result, exact = yield_lines(CLAMPED, [(0, side, 1)], **WEIGHTLESS | {"my_top": my_top}), 4 * math.sqrt(800 * my_top)
    assert exact * (1 - 1e-9) <= result.factor <= exact * (1 + SEARCH)
    assert (result.governing, result.mechanism.ridge) == ("wedge", (side, side))
    assert result.mechanism.deflection(result.mechanism.along, [side, 20 - side]) == pytest.approx([1, 0], abs=SEARCH)


def test_without_top_bars_a_wedge_reaches_twice_as_far_as_the_wheel():
    """P (1 − e / r) = (4 m / L − g L / 6) r is least at r = 2 e."""
    result = yield_lines(SIMPLE, [(0, 0.3, 1)], **SLAB | {"mx_top": 0, "my_top": 0})
    assert result.factor == pytest.approx((4 * 500 / 8 - 20 * 8 / 6) * 4 * 0.3, rel=SEARCH)
    assert result.mechanism.reach == pytest.approx((0, 0.6), rel=0.1)
    assert "(wedge)" in str(result)


def wedge_by_brute_force(deck, wheels, alongs, across, slab):
    """The least weight on a grid of positions, feet and reaches, at both sides, with the apex at a wheel."""
    x, y, share = np.array(wheels).T
    parts, least = np.linspace(0.04, 1, 25), np.inf
    r = np.geomspace(0.05, deck.width, 120)[:, None, None]
    for along, wheel, distance in product(alongs, set(x), (y + across[0], deck.width - y - across[1])):
        if 0 < (apex := wheel + along) < deck.span:
            a, b = apex * parts[:, None], (deck.span - apex) * parts
            net = (slab["mx_bottom"] + slab["mx_top"]) * (r / a + r / b) + slab["my_top"] * (a + b) / r
            net -= slab["dead_load"] * (a + b) * r / 6
            heights = [1 - np.maximum(-u / a, u / b) - v / r for u, v in zip(x - wheel, distance, strict=True)]
            least = min(least, (net / np.maximum(np.tensordot(share, np.maximum(heights, 0), 1), 1e-12)).min())
    return least


@pytest.mark.parametrize(
    ("wheels", "along", "across", "my_top"),
    [
        (LORRY, (-2, 4), (0.2, 5), 0),
        (LORRY, (-2, 4), (5, 17.7), 15),
        (LORRY, (3, 3), (0.5, 0.5), 100),
        (LORRY, (-3.4, -3), (0.1, 0.1), 40),
        (WHEEL, (0.7, 0.7), (9.9, 9.9), 100),
    ],
)
def test_the_wedge_is_that_of_a_search_by_brute_force(wheels, along, across, my_top):
    slab = SLAB | {"my_top": my_top}
    found = yield_lines(SIMPLE, wheels, **slab, along=along, across=across).factors["wedge"]
    grid = wedge_by_brute_force(SIMPLE, wheels, set(np.linspace(*along, 13)), across, slab)
    assert 0.98 * grid <= found <= (1 + SEARCH) * grid


def test_near_a_support_the_wedge_is_shorter_than_the_span():
    mechanism = yield_lines(CLAMPED, [(0, 0.02, 1)], **WEIGHTLESS, along=0.7).mechanism
    assert mechanism.family == "wedge"
    assert mechanism.extent[1] < 2


def test_each_sample_has_its_own_wedge_but_not_on_the_wheel_lines():
    slab, tops = SLAB | {"mx_top": 0}, [400, 0, 3]
    together = yield_lines(SIMPLE, LORRY, **slab | {"my_top": tops}, across=0.3)
    alone = [yield_lines(SIMPLE, LORRY, **slab | {"my_top": top}, across=0.3).factor for top in tops]
    assert together.factor == pytest.approx(alone, rel=1e-12)
    assert (together.governing == "wedge").tolist() == [False, True, True]
    assert "wedge" not in yield_lines(SIMPLE, LORRY, **slab, across=0.3, optimise_geometry=False).factors


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"wheels": [(0, 5, 1), (0, 21, 1)]}, r"wheels\[2\]: it stands at y = 21, off the deck.*Move"),
        ({"across": (-11, 0)}, "y = -1, off the deck"),
        ({"across": (2, 1)}, "across: the range runs backwards"),
        ({"along": 8}, "along: no wheel stands between the supports"),
        ({"along": (-9, -1)}, "along: no wheel"),
        ({"along": (1, 2, 3)}, "along: expected a number or"),
        ({"wheels": []}, "wheels: expected a list"),
        ({"wheels": (0, 10, 1)}, r"wheels\[1\]: expected \(x, y, share\)"),
        ({"wheels": [(0, 10, -1)]}, "share: must be at least 0"),
        ({"wheels": [(0, 10, 0)]}, "none carries a load"),
        ({"wheels": [(np.nan, 10, 1)]}, "finite"),
        ({"deck": (8, 20)}, "deck: expected Deck"),
        ({"mx_top": -300}, "mx_top: must be finite and at least 0"),
        ({"dead_load": "20 kPa"}, "dead_load: expected a plain number"),
        ({"mx_top": [1, 2], "weight": [1, 2, 3]}, "do not fit together"),
        ({"optimise_geometry": "no"}, "expected True or False"),
    ],
)
def test_bad_input_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        yield_lines(**{"deck": CLAMPED, "wheels": WHEEL} | SLAB | change)


def test_an_impossible_deck_or_strip_is_refused():
    with pytest.raises(InputError, match="span: must be above 0"):
        Deck(span=0, width=5, ends="simple")
    with pytest.raises(InputError, match="Did you mean 'clamped'"):
        Deck(span=5, width=5, ends="clamp")
    with pytest.raises(InputError, match="at most the deck's 20"):
        yield_lines(CLAMPED, WHEEL, **SLAB).strip(21)


def test_in_a_limit_state_a_fan_has_the_reliability_of_two_lognormals():
    def margin(m, Q):
        capacities = {"mx_bottom": m, "mx_top": m, "my_bottom": m / 2, "my_top": m / 2}
        return yield_lines(CLAMPED, WHEEL, **capacities, dead_load=0, weight=Q).factor - 1

    model = sp.Model({"m": sp.Lognormal(mean=200, cov=0.1), "Q": sp.Lognormal(mean=800, cov=0.2)}, margin)
    medians = 2 * math.pi * math.sqrt(2) * (200 / math.sqrt(1.01)) / (800 / math.sqrt(1.04))
    beta = math.log(medians) / math.sqrt(math.log(1.01 * 1.04))
    assert sp.estimate(model, "form").beta == pytest.approx(beta, abs=1e-3)
    sampled = sp.estimate(model)
    assert sampled.cov < 0.1
    assert sampled.pf == pytest.approx(NormalDist().cdf(-beta), rel=6 * sampled.cov + 1e-3)
