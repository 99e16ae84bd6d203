"""The best mechanisms of a layout, found once for a wide spread of slabs and then shared by all samples.

A mechanism's factor is linear in the capacities and the dead load, so a sample costs one row of a matrix product.
The catalogue depends on the layout alone: a sample's factor is continuous, grows with its capacities, and does not
depend on the other samples. Every entry is admissible, however well the search did.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spanproof.arrays import Array
from spanproof.structure.deck import ROUNDING, Layout
from spanproof.structure.mechanisms import Form, Geometry, Slab, net_work, wheel_work

SLABS, STARTS, ROUNDS, TRIALS = 160, 3000, 40, 4
"""The slabs searched for; the first guesses; the rounds of improvement; and each slab's trials in a round."""
SHORTEST = 1e-6
"""Of a slope or a reach, as a share of the span or the width."""


class Catalogue(NamedTuple):
    geometries: Array
    """One column a mechanism, one row a field of `Geometry`."""
    factors: Array
    """One row a mechanism: its factor for a unit of each field of `Slab`."""


@lru_cache(maxsize=1024)
def catalogue(layout: Layout, form: Form) -> Catalogue:
    """The best mechanisms of one form."""
    random = np.random.default_rng(0)
    return improved(
        _rated(layout, form, _first_guesses(layout, random)),
        _spread_of_slabs(layout),
        lambda geometries, step: _rated(layout, form, _varied(layout, geometries, step, random)),
    )


def improved(found: Catalogue, slabs: Array, varied: Callable[[Array, float], Catalogue]) -> Catalogue:
    """A random search with fixed draws, in which each slab takes the best of all the slabs' trials.

    `varied` makes a trial of each column of geometries, with steps of the given size.
    """
    if not found.factors.size:
        return found
    for step in np.geomspace(0.3, 0.005, ROUNDS):
        best = (slabs @ found.factors.T).argmin(axis=1)
        kept = found.geometries[:, best]
        tried = varied(np.tile(kept, TRIALS), step)
        found = Catalogue(np.hstack([kept, tried.geometries]), np.vstack([found.factors[best], tried.factors]))
    best = np.unique((slabs @ found.factors.T).argmin(axis=1))
    return Catalogue(found.geometries[:, best], found.factors[best])


def _spread_of_slabs(layout: Layout) -> Array:
    """Rows of `Slab`: closest together at everyday ratios of the bars, and from no dead load to nearly too much."""
    index = np.arange(SLABS)
    rank = (index + 0.5) / SLABS
    crosswise = 0.4 * rank / (1 - rank)
    crosswise[:4] *= np.geomspace(1e-4, 0.5, 4)  # next to no bars across
    used = np.clip(1.2 * (index * 0.618034 % 1) - 0.15, 0, 0.95 + 0.045 * (index * 0.732051 % 1))
    top = np.maximum(1.6 * (index * 0.414214 % 1) - 0.4, 0) * (layout.deck.ends == "simple")
    return np.column_stack([np.ones(SLABS), 1 + top, crosswise, used * 8 / layout.deck.span**2])


def _first_guesses(layout: Layout, random: np.random.Generator) -> Geometry:
    """Tops and ridges that end on wheels, where the wheels' work has its kinks."""
    span, (x, y, _) = layout.deck.span, layout.columns
    one, other, third = random.integers(len(x), size=(3, STARTS))
    chance = random.random((5, STARTS))
    aim = span * np.where(chance[0] < 0.5, 0.5, random.uniform(0.3, 0.7, STARTS))
    along = np.clip(aim - x[one], *layout.along)
    across = np.clip(np.interp(chance[1], (0.3, 0.7), layout.across), *layout.across)
    left = np.where(chance[2] < 0.85, x[one] + along, aim)
    right = np.where(chance[3] < 0.8, left, x[other] + along)
    run = np.where(chance[4] < 0.8, 2 * span, np.minimum(left, span - left) * random.uniform(0.3, 2, STARTS))
    reach = span * np.exp(random.normal(-1.1, 0.8, STARTS))
    start, end = np.minimum(left, right) - run, np.maximum(left, right) + run
    return Geometry(along, across, start, left, right, end, y[one] + across, y[third] + across, reach, reach)


def _varied(layout: Layout, geometries: Array, step: float, random: np.random.Generator) -> Geometry:
    """Each geometry with a few of its lines moved, or put on a wheel. The mechanism follows a vehicle that moves."""
    old, span, count = Geometry(*geometries), layout.deck.span, geometries.shape[1]
    x, y, _ = layout.columns
    size = step * np.exp(random.uniform(-3, 1, count))
    move = size * random.normal(size=(13, count)) * (random.random((13, count)) < 0.22)
    jump, wheel = random.integers(25, size=count), random.integers(len(x), size=count)
    along = np.clip(old.along + span * move[0], *layout.along)
    across = np.clip(old.across + span * move[1], *layout.across)
    forwards, sideways = along - old.along + span * move[2], across - old.across
    left, right = old.left + forwards + span * move[3], old.right + forwards + span * move[4]
    near, far = old.near + sideways + span * move[5], old.far + sideways + span * move[6]
    along = np.where(jump == 0, np.clip(left - x[wheel], *layout.along), along)
    return Geometry(
        along,
        across,
        np.where(jump == 1, 0, old.start + span * move[7]),
        np.where((jump == 2) | (jump == 3), x[wheel] + along, left),
        np.where((jump == 2) | (jump == 4), x[wheel] + along, right),
        np.where(jump == 1, span, old.end + span * move[8]),
        np.where(jump == 5, y[wheel] + across, near),
        np.where(jump == 6, y[wheel] + across, far),
        old.near_reach * np.exp(4 * (move[9] + move[11])) + np.maximum(near - old.near, 0) * (move[12] > 0),
        old.far_reach * np.exp(4 * (move[10] + move[11])) + np.maximum(old.far - far, 0) * (move[12] > 0),
    )


def _admissible(layout: Layout, form: Form, shape: Geometry) -> Geometry:
    """`shape` with its lines in order and on the deck."""
    span, width = layout.deck.span, layout.deck.width
    gap, margin, zero = SHORTEST * span, SHORTEST * width, np.zeros_like(shape.left)
    left, right = _ordered(shape.left, shape.right, 2 * gap, span - 2 * gap)
    near, far = _ordered(
        shape.near if form.near else zero,
        shape.far if form.far else zero + width,
        margin * form.near,
        width - margin * form.far,
    )
    return shape._replace(
        start=np.clip(shape.start, 0, left - gap),
        left=left,
        right=right,
        end=np.clip(shape.end, right + gap, span),
        near=near if form.near else zero,
        far=far if form.far else zero + width,
        near_reach=np.clip(shape.near_reach, margin, near) if form.near else zero,
        far_reach=np.clip(shape.far_reach, margin, width - far) if form.far else zero,
    )


def _ordered(one: Array, other: Array, low: float, high: float) -> tuple[Array, Array]:
    return np.clip(np.minimum(one, other), low, high), np.clip(np.maximum(one, other), low, high)


def _rated(layout: Layout, form: Form, guesses: Geometry) -> Catalogue:
    """The guesses made admissible, without those that the wheels do not move."""
    shape = _admissible(layout, form, guesses)
    work = wheel_work(layout, form, shape)
    moved = work > ROUNDING * layout.columns[2].sum()
    net = net_work(layout.deck.span, form, shape, Slab(*np.eye(4)[:, :, None]))
    return Catalogue(np.array(shape)[:, moved], (net[:, moved] / work[moved]).T)
