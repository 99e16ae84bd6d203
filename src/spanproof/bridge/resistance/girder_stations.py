"""The sections at which girders are checked, and their influence lines.

They lie on a grid along each span, and wherever something changes. With the moments M_i and M_j over the supports of a
span of length L, a section at ξ from its start has

    M = M₀ + M_i (1 − ξ/L) + M_j ξ/L        V = V₀ + (M_j − M_i) / L

where M₀ and V₀ are those of a simple span.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.description.bridge_table import Bridge
from spanproof.structure.beam import Beam
from spanproof.structure.influence import Influence
from spanproof.structure.lanes import Truck

_PARTS = 40
"""Of each span."""
_SAGS_FROM, _HOGS_UNTIL = 0.15, 0.35
"""Of a span, from an inner support: between these, either face may be in tension where the shear is greatest."""
_STEPS = 100
"""Of a vehicle through each span."""
_BESIDE = 1e-7
"""In m: puts an axle just to one side of a section."""


class Station(NamedTuple):
    x: float
    span: int
    support: int | None
    """The nearest inner support, counting all supports from 0."""
    stretched: tuple[str, ...]
    """The bars that may be in tension under the greatest shear."""


class Crossing(NamedTuple):
    """By station and position of a truck of unit weight: its first axle's x, its heading, and its effects."""

    fronts: Array
    headings: Array
    moments: Array
    shears: Array


class Stations:
    def __init__(self, bridge: Bridge) -> None:
        beam = Beam.over(bridge.spans)
        self.supports = np.array(beam.nodes)
        self._inner = [beam.moment(x) for x in beam.nodes[1:-1]]
        self.xs, self.spans = self._grid(bridge)
        self._starts, self._lengths = self.supports[self.spans], np.diff(self.supports)[self.spans]
        along, over = self.xs - self._starts, np.array([0, *map(_area, self._inner), 0])
        turn = (over[self.spans + 1] - over[self.spans]) / self._lengths
        self.dead_moments = along * (self._lengths - along) / 2 + over[self.spans] + turn * along
        self.dead_shears = self._lengths / 2 - along + turn
        """Both under 1 kN/m on all spans."""
        self.each = [self._station(index) for index in range(len(self.xs))]
        self._crossings: dict[Truck, Crossing] = {}

    def _grid(self, bridge: Bridge) -> tuple[Array, Array]:
        assert bridge.girders
        changes = [x for damage in bridge.damage for x in damage.along or ()]
        for bars, ends in (
            (bridge.girders.span_bars, self.supports),
            (bridge.girders.support_bars, self.supports[1:-1]),
        ):
            distances = [each.distance for each in bars.curtailed] if bars else []
            changes += [x + side * distance for x in ends for distance in distances for side in (-1, 1)]
        by_span = [
            np.unique(np.round([*np.linspace(start, end, _PARTS + 1), *(x for x in changes if start < x < end)], 9))
            for start, end in pairwise(self.supports)
        ]
        return np.concatenate(by_span), np.repeat(np.arange(len(by_span)), list(map(len, by_span)))

    def _station(self, index: int) -> Station:
        x, span, length = float(self.xs[index]), int(self.spans[index]), self._lengths[index]
        if not self._inner:
            return Station(x, span, None, ("span_bars",))
        is_late = bool(2 * (x - self._starts[index]) > length)
        support = min(max(span + is_late, 1), len(self._inner))
        apart, dead = abs(x - self.supports[support]) / length, self.dead_moments[index]
        faces = {
            "span_bars": apart >= _SAGS_FROM - 1e-9 or dead > 1e-6,
            "support_bars": apart <= _HOGS_UNTIL + 1e-9 or dead < -1e-6,
        }
        return Station(x, span, support, tuple(bars for bars, is_stretched in faces.items() if is_stretched))

    def lines(self, rows: Array, loads: Array) -> tuple[Array, Array]:
        """The moment and the shear at the stations `rows`, from a unit load at each x of `loads`.

        The first axis of `loads` follows `rows`, or has length 1.
        """
        rows = rows.reshape(-1, *[1] * (loads.ndim - 1))
        length, along, at = self._lengths[rows], self.xs[rows] - self._starts[rows], loads - self._starts[rows]
        is_on, is_before = (at >= 0) & (at <= length), at < along
        moment = is_on * np.where(is_before, at * (length - along), along * (length - at)) / length
        shear = is_on * (1.0 - is_before - at / length)
        for support, line in enumerate(self._inner, 1):
            over, span = line(loads), self.spans[rows]
            moment = moment + over * ((span == support) * (1 - along / length) + (span == support - 1) * along / length)
            shear = shear + over * (1.0 * (span == support - 1) - (span == support)) / length
        return moment, shear

    def positions(self, truck: Truck, anchors: Array | None = None) -> tuple[Array, Array]:
        """Fronts and headings: with each axle on each of the `anchors` (the last axis), or else a sweep."""
        offsets = np.array(truck.offsets)
        if anchors is None:
            sweep = np.concatenate([np.linspace(a, b, _STEPS, endpoint=False) for a, b in pairwise(self.supports)])
            beyond = np.linspace(0, offsets[-1], _STEPS)
            ahead, back = np.append(sweep, self.supports[-1] + beyond), np.append(sweep, -beyond)
        else:
            ahead, back = ((anchors[..., None] + s * offsets).reshape(*anchors.shape[:-1], -1) for s in (1, -1))
        headings = np.concatenate([np.ones_like(ahead), -np.ones_like(back)], axis=-1)
        return np.concatenate([ahead, back], axis=-1), headings

    def crossing(self, truck: Truck) -> Crossing:
        if truck not in self._crossings:
            parts, rows = [], np.arange(len(self.xs))
            sweep = tuple(each[None] for each in self.positions(truck))
            for fronts, headings in (self.positions(truck, self.xs[:, None] + [-_BESIDE, _BESIDE]), sweep):
                moments = shears = np.zeros(1)
                for offset, share in zip(truck.offsets, truck.shares, strict=True):
                    moment, shear = self.lines(rows, fronts - headings * offset)
                    moments, shears = moments + share * moment, shears + share * shear
                parts.append(np.broadcast_arrays(fronts, headings, moments, shears))
            self._crossings[truck] = Crossing(*np.concatenate(parts, axis=2))
        return self._crossings[truck]


def _area(line: Influence) -> float:
    powers = np.arange(1, 5)[:, None]
    return float((line.cubics * np.diff(line.knots) ** powers / powers).sum())
