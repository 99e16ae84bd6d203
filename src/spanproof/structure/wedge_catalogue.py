"""The best wedges of a layout, found once for a wide spread of slabs, as `catalogue` does for the other families.

The vehicle stands as close to the wedge's side as it may. The search moves it along the span, and moves the wedge's
apex, its two feet and its reach.
"""

from functools import lru_cache, partial

import numpy as np

from spanproof.arrays import Array, Numbers
from spanproof.structure import wedges
from spanproof.structure.catalogue import SHORTEST, STARTS, Catalogue, improved
from spanproof.structure.deck import ROUNDING, Layout
from spanproof.structure.mechanisms import Geometry


@lru_cache(maxsize=256)
def wedge_catalogue(layout: Layout) -> Catalogue:
    """Of both sides. Its factors are for a unit of mx_bottom + mx_top, of my_top and of the dead load."""
    sides, slabs = [], _spread_of_slabs(layout.deck.span)
    for is_far in (False, True):
        random = np.random.default_rng(0)
        first = _first_guesses(layout, is_far, random)
        sides.append(improved(first, slabs, partial(_varied, layout, is_far, random)))
    return Catalogue(np.hstack([side.geometries for side in sides]), np.vstack([side.factors for side in sides]))


def _spread_of_slabs(span: float) -> Array:
    """From no top bars across the deck to very many, and from no dead load to all that the span can carry."""
    top = np.concatenate([np.zeros(8), np.geomspace(1e-7, 0.01, 56), np.geomspace(0.01, 3, 160), [4, 6, 10, 20, 100]])
    used = np.clip(1.3 * (np.arange(top.size) * 0.618034 % 1) - 0.15, 0, 1)
    return np.column_stack([np.ones(top.size), top, used * 8 / span**2])


def _first_guesses(layout: Layout, is_far: bool, random: np.random.Generator) -> Catalogue:
    """An apex at one wheel, where the wheels' work has its kinks, and a reach past that wheel or another."""
    span, width, (x, y, _) = layout.deck.span, layout.deck.width, layout.columns
    distance = np.abs(y + layout.across[is_far] - width * is_far)
    one, other = random.integers(len(x), size=(2, STARTS))
    chance = random.random((4, STARTS))
    aim = span * np.where(chance[0] < 0.5, 0.5, random.uniform(0.2, 0.8, STARTS))
    along = np.clip(aim - x[one], *layout.along)
    apex = np.where(chance[1] < 0.9, x[one] + along, aim)
    run = span * np.where(chance[2] < 0.4, 1, np.exp(random.uniform(-4, 0, STARTS)))
    past = distance[np.where(chance[3] < 0.6, one, other)]
    reach = past + np.hypot(past, run * np.exp(random.normal(-1.5, 1.5, STARTS)))
    return _rated(layout, is_far, along, apex, run, run, reach)


def _varied(layout: Layout, is_far: bool, random: np.random.Generator, geometries: Array, step: float) -> Catalogue:
    """Each wedge moved or stretched, or with its apex put at a wheel. The wedge follows a vehicle that moves."""
    old, span, count, x = Geometry(*geometries), layout.deck.span, geometries.shape[1], layout.columns[0]
    size = step * np.exp(random.uniform(-2, 1, count))
    move = size * random.normal(size=(7, count)) * (random.random((7, count)) < 0.3)
    jump, wheel = random.integers(16, size=count), random.integers(len(x), size=count)
    along = np.clip(np.where(jump == 0, old.left - x[wheel], old.along + span * move[0]), *layout.along)
    apex = old.left + along - old.along + span * move[1] * (jump > 11)
    apex = np.where(jump < 2, x[wheel] + along, apex)
    stretch = np.exp(4 * (move[2:5] + move[5] + move[6] * np.array([[1], [1], [0]])))
    rise = np.where((old.start == 0) & (jump % 2 == 0), span, (old.left - old.start) * stretch[0])
    fall = np.where((old.end == span) & (jump % 2 == 0), span, (old.end - old.left) * stretch[1])
    return _rated(layout, is_far, along, apex, rise, fall, (old.near_reach + old.far_reach) * stretch[2])


def _rated(
    layout: Layout, is_far: bool, along: Array, apex: Array, rise: Numbers, fall: Numbers, reach: Array
) -> Catalogue:
    """The wedges cut to fit the deck, without those that the wheels do not move."""
    span, width, (x, y, share) = layout.deck.span, layout.deck.width, layout.columns
    gap, side, across = SHORTEST * span, width * is_far, layout.across[is_far]
    apex, reach = np.clip(apex, gap, span - gap), np.clip(reach, SHORTEST * width, width)
    start, end = np.maximum(apex - np.maximum(rise, gap), 0), np.minimum(apex + np.maximum(fall, gap), span)
    reaches = (reach, 0.0) if is_far else (0.0, reach)
    shape = Geometry(*np.broadcast_arrays(along, across, start, apex, apex, end, side, side, *reaches))
    work = share @ wedges.deflection(shape, x[:, None] + along, y[:, None] + across)
    moved = work > ROUNDING * share.sum()
    return Catalogue(np.array(shape)[:, moved], (wedges.net_work(shape)[:, moved] / work[moved]).T)
