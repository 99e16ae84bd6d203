"""Vehicles, and where across a deck one or two of them can stand."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from spanproof.arrays import Array
from spanproof.structure.deck import Range

Stance = tuple[float, ...]
"""The y of each vehicle's centre line."""


@dataclass(frozen=True)
class Truck:
    """`offsets` are the axles' distances behind the first, and `shares` their parts of the weight."""

    offsets: tuple[float, ...]
    shares: tuple[float, ...]
    width: float
    track: float
    stagger: float = 0.0
    """How much further from the first support the wheel at the larger y stands than the other."""


@dataclass(frozen=True)
class Place:
    """Where a truck stands: its first axle's x, its centre line, and `heading`, 1 if it drives towards larger x."""

    front: float
    centre: float
    heading: float

    def axles(self, truck: Truck) -> Array:
        return np.asarray(self.front - self.heading * np.array(truck.offsets))


def over_hinge(truck: Truck, centre: float, ridge: float, span: float, straddling: bool = False) -> Place:
    """Where a truck does most for a hinge across the deck at x = `ridge`: with an axle on it, or two either side."""
    offsets = np.array(truck.offsets)
    aims = (offsets[:-1] + offsets[1:]) / 2 if straddling and len(offsets) > 1 else offsets
    headings = np.repeat([1.0, -1.0], len(aims))
    fronts = ridge + headings * np.tile(aims, 2)
    x = fronts[:, None] - headings[:, None] * offsets
    best = np.round(np.maximum(np.minimum(x / ridge, (span - x) / (span - ridge)), 0) @ truck.shares, 9).argmax()
    return Place(float(fronts[best]), centre, float(headings[best]))


def in_loading_lanes(
    roadways: Sequence[Range], lane: float, trucks: Sequence[Truck], spots: Sequence[float], far: bool = False
) -> list[Stance]:
    """Each truck in the middle of a lane of this width, which may lie anywhere on a roadway."""
    widths = [max(lane, truck.width) for truck in trucks]
    rooms = [
        [_room(way, width) for way in roadways if way[1] - way[0] >= truck.width]
        for truck, width in zip(trucks, widths, strict=True)
    ]
    return _stances(rooms, sum(widths) / 2, spots, exclusive=False, far=far)


def in_marked_lanes(
    lanes: Sequence[Range],
    roadways: Sequence[Range],
    trucks: Sequence[Truck],
    spots: Sequence[float],
    far: bool = False,
) -> list[Stance]:
    """Each truck anywhere within a lane of its own. One that is wider than its lane overhangs it, on the roadway."""
    rooms = []
    for truck in trucks:
        own: list[Range | None] = []
        for low, high in lanes:
            way = next(way for way in roadways if way[0] <= (low + high) / 2 <= way[1])
            first, last = np.clip(_room((low, high), truck.width), *_room(way, truck.width))
            own.append((first, last) if way[1] - way[0] >= truck.width else None)
        rooms.append(own)
    return _stances(rooms, sum(truck.width for truck in trucks) / 2, spots, exclusive=True, far=far)


def _room(lane: Range, width: float) -> Range:
    middle, play = (lane[0] + lane[1]) / 2, max(lane[1] - lane[0] - width, 0.0) / 2
    return middle - play, middle + play


def _stances(
    rooms: Sequence[Sequence[Range | None]], apart: float, spots: Sequence[float], exclusive: bool, far: bool
) -> list[Stance]:
    """One truck at each end of its room and nearest to each spot; the other as near to it as it can get, on either
    side, and with `far` also as far from it. The first truck also stands alone where the second finds no place."""
    found: list[Stance] = []
    for leader, own in enumerate(rooms):
        for lane, room in enumerate(own):
            for centre in sorted({*room, *np.clip(spots, *room).tolist()}) if room else ():
                others = rooms[1 - leader] if len(rooms) > 1 else ()
                free = [other for index, other in enumerate(others) if other and not (exclusive and index == lane)]
                beside = list(_beside(centre, free, apart, exclusive, far))
                found += [(other, centre) if leader else (centre, other) for other in beside]
                found += [(centre,)] * (not beside and not leader)
    return sorted({tuple(round(float(y), 6) for y in stance) for stance in found})


def _beside(centre: float, rooms: Sequence[Range], apart: float, both_ends: bool, far: bool) -> Iterable[float]:
    for side in (-1, 1):
        gaps = [sorted(side * (end - centre) for end in room) for room in rooms]
        if clear := [(max(least, apart), most) for least, most in gaps if most >= apart - 1e-9]:
            yield from (centre + side * gap for gap in min(clear)[: 1 + both_ends])
            if far:
                yield centre + side * max(clear)[1]
