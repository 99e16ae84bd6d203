"""The mechanics under a classification: lanes, yield lines over zones, the search for the worst, and the hull."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spanproof as sp
from spanproof.structure.hinges import Zones, dissipation, volume
from spanproof.structure.lanes import Truck, in_loading_lanes, in_marked_lanes
from spanproof.structure.mechanisms import FAMILIES, Form, Geometry, Slab, deflection, net_work
from spanproof.structure.worst import Search

PLAIN = Zones(np.zeros(1), np.zeros(1), np.arange(4).reshape(1, 1, 4), 4)
UNBIASED = dict.fromkeys(FAMILIES, 1.0)
TRUCK = Truck((0.0, 1.4, 2.8, 6.0), (0.3, 0.3, 0.25, 0.15), 2.6, 2.0)


def one(*lines):
    return Geometry(0.0, 0.0, *(np.array([line], float) for line in lines))


@given(
    st.booleans(),
    st.sampled_from(["simple", "clamped"]),
    st.sampled_from([0, 0.7]),
    st.floats(0, 2),
    st.tuples(st.sampled_from([0, 1.3]), st.sampled_from([0, 2.9])),
)
def test_the_pieces_of_a_mechanism_add_up_to_its_closed_form(elliptic, ends, start, flat, reaches):
    deck, (mxb, myb, mxt, myt) = sp.Deck(span=8, width=12, ends=ends), (400, 150, 90, 60)
    shape = one(start, 3, 3 + flat, 8, 4 * bool(reaches[0]), 7 if reaches[1] else 12, *reaches)
    slab = Slab(mxb + mxt * (ends == "clamped"), mxb + mxt, myb + myt, 11.0)
    pieces = dissipation(deck, PLAIN, np.array([elliptic]), shape, 5) @ (mxb, myb, mxt, myt)
    exact = net_work(8, Form(elliptic, *map(bool, reaches)), shape, slab)
    assert pieces - 11 * volume(np.array([elliptic]), shape) == pytest.approx(exact)


@pytest.mark.parametrize("elliptic", [False, True])
def test_a_zone_dissipates_what_the_curvature_within_it_does(elliptic):
    """Sagging less hogging dissipation is the integral of the curvature, which the slopes at the borders give."""
    shape, step = one(0.5, 3.6, 4.4, 7.5, 5, 7, 2.5, 3.0), 1e-6
    cells = np.full((3, 3, 4), -1)
    cells[1, 1] = range(4)
    zones = Zones(np.array([0, 1.5, 5.5]), np.array([0, 6.0, 9.0]), cells, 4)
    found = dissipation(sp.Deck(span=8, width=12, ends="clamped"), zones, np.array([elliptic]), shape, 2000)[0]

    def slope(x, y, dx, dy):
        return (deflection(elliptic, shape, x + dx, y + dy) - deflection(elliptic, shape, x - dx, y - dy)) / (2 * step)

    along = (np.arange(20_000) + 0.5) / 20_000
    x, y = 1.5 + 4 * along, 6 + 3 * along
    assert found[0] - found[2] == pytest.approx(3 * np.mean(slope(1.5, y, step, 0) - slope(5.5, y, step, 0)), abs=2e-3)
    assert found[1] - found[3] == pytest.approx(4 * np.mean(slope(x, 6.0, 0, step) - slope(x, 9.0, 0, step)), abs=2e-3)


def test_loading_lanes_lie_side_by_side_from_either_kerb():
    stances = in_loading_lanes([(1, 9)], 3, [TRUCK, TRUCK], [])
    assert stances == [(2.5, 5.5), (4.5, 7.5), (5.5, 2.5), (7.5, 4.5)]


def test_a_roadway_with_room_for_one_lane_has_no_second_vehicle():
    assert in_loading_lanes([(1, 6)], 3, [TRUCK, TRUCK], []) == [(2.5,), (4.5,)]


def test_the_second_vehicle_may_be_on_the_other_roadway():
    assert (2.5, 7.5) in in_loading_lanes([(0, 4), (6, 10)], 3, [TRUCK, TRUCK], [])


def test_in_marked_lanes_two_vehicles_can_touch_but_share_no_lane():
    stances = np.array(in_marked_lanes([(0, 4), (4, 8)], [(0, 8)], [TRUCK, TRUCK], [4.0]))
    assert np.abs(stances[:, 0] - stances[:, 1]).min() == pytest.approx(2.6)
    assert ((stances[:, 0] < 4) != (stances[:, 1] < 4)).all()
    assert (stances.min(), stances.max()) == (1.3, 6.7)


def worst_factor(search, capacities, dead, weights):
    def factor(genes):
        resistance, loads = search.work(genes)
        return ((resistance @ capacities - dead * loads[:, 0]) / np.maximum(loads[:, 1:] @ weights, 1e-12)).min()

    shares = np.geomspace(0.25, 16, 7)
    loads = np.column_stack([np.full(7, dead), np.outer(shares, weights)])
    return factor(search.run(np.tile(capacities, (7, 1)), loads))


@pytest.mark.parametrize("ends", ["simple", "clamped"])
@pytest.mark.parametrize("capacities", [(400, 150, 300, 100), (600, 90, 0, 0), (300, 300, 50, 50)])
@pytest.mark.parametrize("is_central", [False, True])
def test_the_search_finds_what_the_catalogue_of_yield_lines_does(ends, capacities, is_central):
    centre = 7.0 if is_central else 1.4 if capacities[3] else 2.8
    deck = sp.Deck(span=8, width=15, ends=ends)
    search = Search(deck=deck, zones=PLAIN, trucks=[TRUCK], stances=[(centre,)], bias=UNBIASED)
    wheels = [(x, centre + y, share / 2) for x, share in zip(TRUCK.offsets, TRUCK.shares, strict=True) for y in (-1, 1)]
    named = dict(zip(("mx_bottom", "my_bottom", "mx_top", "my_top"), capacities, strict=True))
    other = sp.yield_lines(deck, wheels, **named, dead_load=12, weight=600).factor
    assert 0.98 < worst_factor(search, np.array(capacities), 12, np.array([600, 0])) / other < 1.003


@pytest.mark.parametrize("centre", [1.3, 7.7])
@pytest.mark.parametrize("top", [0, 2])
def test_a_wheel_at_a_free_side_tilts_a_wedge_out_of_it(centre, top):
    """The wedge over the whole span, of depth d, under the outer wheel: the work equation by hand."""
    deck, d = sp.Deck(span=8, width=9, ends="simple"), np.linspace(0.31, 2.3, 2000)
    exact = ((485 * 4 * d / 8 + top * 8 / d - 14 * 8 * d / 6) / (368 * (1 - 0.3 / d))).min()
    axle = Truck((0.0,), (1.0,), 2.6, 2.0)
    search = Search(deck=deck, zones=PLAIN, trucks=[axle], stances=[(centre,)], bias=UNBIASED)
    assert worst_factor(search, np.array([485, 130, 0, top]), 14, np.array([736, 0])) == pytest.approx(exact, rel=3e-3)
    bars = {"mx_bottom": 485, "my_bottom": 130, "mx_top": 0, "my_top": top}
    found = sp.yield_lines(deck, [(4, centre - 1, 0.5), (4, centre + 1, 0.5)], **bars, dead_load=14, weight=736)
    assert found.factor == pytest.approx(exact, rel=5e-3)


@pytest.mark.parametrize("slant", [0.5, -1.2])
def test_a_hinge_along_a_skew_support_also_bends_the_cross_bars(slant):
    """Johansen's rule: the line is 1 / cos φ times as long, and turns 1 / cos φ times as much."""
    deck, angle = sp.Deck(span=8, width=12, ends="simple"), np.arctan(slant)
    found = dissipation(deck, PLAIN, np.array([False]), one(0, 4, 4, 8, 0, 12, 0, 0), 1, slant) @ (400, 150, 0, 0)
    normal = 400 * np.cos(angle) ** 2 + 150 * np.sin(angle) ** 2
    assert found == pytest.approx(normal * 12 / np.cos(angle) * 2 / (4 * np.cos(angle)))


@pytest.mark.parametrize("elliptic", [False, True])
def test_a_skew_mechanism_dissipates_what_its_curvature_does(elliptic):
    """Sagging less hogging work of the cross bars in a cell is ∮ ∂w/∂y dx round it, in plan."""
    shape, step, slant = one(0.5, 3.6, 4.4, 7.5, 5, 7, 2.5, 3.0), 1e-6, 0.7
    cells = np.full((3, 3, 4), -1)
    cells[1, 1] = range(4)
    zones = Zones(np.array([0, 1.5, 5.5]), np.array([0, 6.0, 9.0]), cells, 4)
    found = dissipation(sp.Deck(span=8, width=12, ends="clamped"), zones, np.array([elliptic]), shape, 4000, slant)[0]
    corners, total = np.array([(1.5, 6), (5.5, 6), (5.5, 9), (1.5, 9), (1.5, 6)]), 0.0
    for start, end in pairwise(corners):
        x, y = (start + (np.arange(20_000)[:, None] + 0.5) / 20_000 * (end - start)).T
        above, below = (deflection(elliptic, shape, x - slant * dy, y + dy) for dy in (step, -step))
        total += np.mean(above - below) / (2 * step) * ((end - start) @ (1, slant))
    assert found[1] - found[3] == pytest.approx(total, abs=5e-3)


def test_a_weak_band_across_the_deck_takes_the_hinge():
    """A beam under one axle, with a third of its strength from x = 1.5 to 2."""
    zones = Zones(
        np.array([0, 1.5, 2]), np.zeros(1), np.array([[[0, -1, -1, -1]], [[1, -1, -1, -1]], [[0, -1, -1, -1]]]), 2
    )
    axle = Truck((0.0,), (1.0,), 2.6, 2.0)
    search = Search(
        deck=sp.Deck(span=10, width=3, ends="simple"),
        zones=zones,
        trucks=[axle],
        stances=[(1.5,)],
        bias=UNBIASED,
        strip=3.5,
    )
    exact = (3 * 100 - 3 * 5 * 2 * 8 / 2) / (50 * 2 * 8 / 10)
    assert worst_factor(search, np.array([300, 100]), 5, np.array([50, 0])) == pytest.approx(exact, rel=1e-3)
