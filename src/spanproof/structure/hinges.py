"""A mechanism's yield lines as straight pieces, and what they dissipate where the capacities differ over the deck."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spanproof.arrays import Array, Numbers
from spanproof.structure.deck import Deck, Range
from spanproof.structure.mechanisms import Geometry


class Zones(NamedTuple):
    """A grid over the deck, from `xs` and `ys` on. `capacity` says, for each cell, which of `size` capacities are its
    mx_bottom, my_bottom, mx_top and my_top; −1 stands for no bars."""

    xs: Array
    ys: Array
    capacity: Array
    size: int
    patches: tuple[tuple[Range, Range], ...] = ()
    """Weak rectangles, by x and y."""


class Hinges(NamedTuple):
    """Pieces by row, mechanisms by column. A piece dissipates `along` × mx + `across` × my."""

    x0: Array
    y0: Array
    x1: Array
    y1: Array
    along: Array
    across: Array


def hinges(deck: Deck, elliptic: Array, shape: Geometry, spokes: int) -> tuple[Hinges, Hinges]:
    """Sagging, then hogging. A quarter of an ellipse is a fan of `spokes`, whose sum is exact."""
    angles = (np.arange(spokes)[:, None] + 0.5) * np.pi / 2 / spokes
    sin, cos, turn, first = np.sin(angles), np.cos(angles), np.pi / 2 / spokes, (np.arange(spokes) == 0)[:, None]
    fan, box = np.where(elliptic, turn, 0.0), np.where(elliptic, 0.0, 1.0)
    length, flat = shape.far - shape.near, shape.right - shape.left
    is_clamped = deck.ends == "clamped"
    slopes = (
        (shape.left, shape.start, is_clamped | (shape.start > 0)),
        (shape.right, shape.end, is_clamped | (shape.end < deck.span)),
    )
    sagging, hogging = [], []
    for top, foot, is_held in slopes:
        sagging.append((top, shape.near, top, shape.far, length / abs(foot - top), 0.0))
        hogging.append((foot, shape.near, foot, shape.far, is_held * length / abs(foot - top), 0.0))
    for tip, reach, side in ((shape.near, shape.near_reach, -1), (shape.far, shape.far_reach, 1)):
        if not np.any(reach):  # an open end has no yield lines
            continue
        rim, inverse = tip + side * reach, 1 / np.where(reach > 0, reach, np.inf)
        sagging.append((shape.left, tip, shape.right, tip, 0.0, flat * inverse))
        hogging.append((shape.left, rim, shape.right, rim, 0.0, flat * inverse))
        for top, foot, is_held in slopes:
            along, across = reach / abs(foot - top), abs(foot - top) * inverse
            x = top + (foot - top) * np.where(elliptic, cos, 1.0)
            y = tip + side * reach * np.where(elliptic, sin, 1.0)
            sagging.append(
                (top, tip, x, y, along * (fan * sin**2 + box * first), across * (fan * cos**2 + box * first))
            )
            dx, dy = -(foot - top) * sin * turn / 2, side * reach * cos * turn / 2
            hogging.append((x - dx, y - dy, x + dx, y + dy, along * fan * cos**2, across * fan * sin**2))
            hogging.append((foot, tip, foot, rim, along * box * is_held, 0.0))
            hogging.append((top, rim, foot, rim, 0.0, across * box))

    return _stacked(sagging, len(elliptic)), _stacked(hogging, len(elliptic))


def _stacked(pieces: Sequence[tuple[Numbers, ...]], count: int) -> Hinges:
    heights = [max(len(part) if np.ndim(part) == 2 else 1 for part in piece) for piece in pieces]
    rows, first = np.empty((6, sum(heights), count)), 0
    for piece, height in zip(pieces, heights, strict=True):
        for target, part in zip(rows[:, first : first + height], piece, strict=True):
            target[:] = part
        first += height
    return Hinges(*rows)


def dissipation(deck: Deck, zones: Zones, elliptic: Array, shape: Geometry, spokes: int, slant: float = 0.0) -> Array:
    """Of each mechanism (rows), for a unit of each of the zones' capacities."""
    return in_zones(zones, hinges(deck, elliptic, shape, spokes), slant)


def in_zones(zones: Zones, faces: tuple[Hinges, Hinges], slant: float = 0.0) -> Array:
    """On a skew deck, the point (x, y) lies at (x + slant·y, y). That turns the hinges against the cross bars."""
    total = np.zeros((zones.size + 1, faces[0].x0.shape[1]))
    for face, pieces in enumerate(faces):
        across = pieces.across
        if slant:
            sense = np.where((pieces.x1 - pieces.x0) * (pieces.y1 - pieces.y0) < 0, -1.0, 1.0)
            across = (np.sqrt(across) + sense * slant * np.sqrt(pieces.along)) ** 2
        in_y = _stretches(pieces.y0, pieces.y1, zones.ys)
        for i, (enters, leaves) in enumerate(_stretches(pieces.x0, pieces.x1, zones.xs)):
            for j, (low, high) in enumerate(in_y):
                share = np.maximum(np.minimum(leaves, high) - np.maximum(enters, low), 0)
                total[zones.capacity[i, j, 2 * face]] += (share * pieces.along).sum(axis=0)
                total[zones.capacity[i, j, 2 * face + 1]] += (share * across).sum(axis=0)
    return total[:-1].T


def _stretches(start: Array, end: Array, borders: Array) -> list[tuple[Array, Array]]:
    """For each band, the shares of a piece's length at which it enters and leaves. The outer bands have no end."""
    if len(borders) == 1:
        return [(np.zeros(1), np.ones(1))]
    step = np.where(end == start, 1e-300, end - start)
    with np.errstate(over="ignore"):
        crossings = [np.clip((border - start) / step, 0, 1) for border in (-np.inf, *borders[1:], np.inf)]
    return [(np.minimum(a, b), np.maximum(a, b)) for a, b in pairwise(crossings)]


def volume(elliptic: Array, shape: Geometry) -> Array:
    """The work of a unit dead load."""
    flat = shape.right - shape.left
    ramps = shape.end - shape.start - flat
    closure = np.where(elliptic, np.pi / 12, 1 / 3) * ramps + flat / 2
    return np.asarray((shape.far - shape.near) * (ramps / 2 + flat) + (shape.near_reach + shape.far_reach) * closure)
