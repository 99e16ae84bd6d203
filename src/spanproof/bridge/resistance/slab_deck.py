"""A slab deck as a plate: its outline, its zones of capacity, and the areas on which its loads press.

Plate theory knows nothing of thickness. In it, a joint that has lost its bars would have to carry the wheel above it
along the span, however narrow it is. A real slab passes that load straight to both sides. So the load on a damaged band
that is narrower than the slab is deep is moved to the band's two borders, by the lever rule. The band itself keeps its
weakness: without cross bars it passes on neither moment nor shear.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.description.bridge_table import Bridge, Damage
from spanproof.bridge.loads.layout import Layout, Wheels
from spanproof.bridge.resistance.slab_capacity import SlabCapacities
from spanproof.reliability.slab import CAPACITIES
from spanproof.structure.deck import Range

_BORDER = 0.1
"""In m: the least width on which a load that is moved off a band presses."""
_SLIVER = 0.02
_LAYERS = (0.05, 0.15, 0.35)
"""In m from a free side with a wheel near it. The twisting moment grows from nothing across these."""


class Patch(NamedTuple):
    """An area under one of the loads: 0 is the dead load, and 1 the first component."""

    outline: Array
    pressure: float
    """For a unit of that load."""
    load: int
    area: float


class _Band(NamedTuple):
    """`moved` is the share of its load that passes to its borders: all up to the slab's depth, none at twice it."""

    along: Range
    across: Range
    moved: float


@dataclass(frozen=True, eq=False)
class SlabDeck:
    """`patch` is a wheel's length and width."""

    bridge: Bridge
    capacities: SlabCapacities
    patch: tuple[float, float]

    def table(self, layout: Layout, loads: Sequence[str]) -> dict[str, Any]:
        """The [slab] under a layout. `loads` are the expressions for the dead load and for each component's weight."""
        bridge, cells = self.bridge, self.capacities.cells

        def capacity(cell: Sequence[str | None]) -> dict[str, Any]:
            return {key: name or 0 for key, name in zip(CAPACITIES, cell, strict=True)}

        zones = []
        for along, row in zip(pairwise(self.capacities.xs), cells, strict=True):
            for cell, run in groupby(zip(pairwise(self.capacities.ys), row, strict=True), lambda each: each[1]):
                borders = [y for across, _ in run for y in across]
                if cell != cells[0][0]:
                    outline = bridge.corners(along, (borders[0], borders[-1]))
                    zones.append({"outline": outline.round(6).tolist(), "capacity": capacity(cell)})
        return {
            "outline": bridge.corners().round(6).tolist(),
            "edges": ["free", bridge.supports, "free", bridge.supports],
            "capacity": capacity(cells[0][0]),
            "zones": zones,
            "loads": [
                {
                    "outline": each.outline.round(6).tolist(),
                    "pressure": f"{each.pressure:.6g} * {loads[each.load]}" + (" / m2" if each.load else ""),
                }
                for each in self.patches(layout)
            ],
        }

    def patches(self, layout: Layout) -> list[Patch]:
        bridge, (long, wide), found = self.bridge, self._footprint, []
        for along in pairwise(sorted({0.0, bridge.span, *(x for band in self._bands for x in band.along)})):
            for (low, high), load in self._off_the_bands(sum(along) / 2, (0.0, bridge.width), False):
                area = (along[1] - along[0]) * (high - low)
                found.append(Patch(bridge.corners(along, (low, high)), load / (high - low), 0, area))
        for x, y, share, component in zip(*self._wheels(layout), strict=True):
            for (low, high), load in self._off_the_bands(x - bridge.slant * y, (y - wide / 2, y + wide / 2), True):
                margin = long / 2 + abs(bridge.slant) * (high - low) / 2 + 0.01
                shift = bridge.slant * (low + high) / 2
                x0, x1 = np.clip(x - shift, margin, bridge.span - margin) + shift + np.array([-long, long]) / 2
                outline, area = np.array([(x0, low), (x1, low), (x1, high), (x0, high)]), long * (high - low)
                found.append(Patch(outline, float(share * load / wide / area), 1 + int(component), area))
        return found

    def guides(self, layout: Layout) -> tuple[Array, ...]:
        """Lines for the mesh to follow. Where the slab is weak across, it carries a wheel on strips along the span."""
        zones, values = self.capacities.zones, self.capacities.values["bending"].principal
        capacities = np.pad(values, ((0, 0), (0, 1)))[:, zones.capacity]
        is_weak = (capacities[..., [1, 3]].min(axis=-1) < 0.01 * capacities[..., 0]).any(axis=(0, 1))
        bands = [band for band, weak in zip(pairwise(self.capacities.ys), is_weak, strict=True) if weak]
        borders = {round(y, 6) for each in self.patches(layout) if each.load for y in each.outline[:, 1].tolist()}
        for side, inwards in [(low, 1) for low, _ in bands] + [(high, -1) for _, high in bands]:
            is_free = side in (0, self.bridge.width) or any(side in band.across for band in self._bands)
            if is_free and any(0 <= inwards * (y - side) < _LAYERS[-1] for y in borders):
                layers = [side + inwards * distance for distance in _LAYERS]
                borders |= {y for y in layers if min(abs(y - other) for other in borders) > 0.03}
        inner = (y for y in sorted(borders) if any(low + 0.005 < y < high - 0.005 for low, high in bands))
        return tuple(self.bridge.corners(across=(y, y))[:2] for y in inner)

    @cached_property
    def _bands(self) -> list[_Band]:
        """Narrow bands of like damage that touch are one band."""
        bridge, capacities, found = self.bridge, self.capacities, []
        narrow = [
            (_snapped(across, capacities.ys), _snapped(along, capacities.xs), damage)
            for damage, (along, across) in zip(bridge.damage, capacities.damaged, strict=True)
            if across[1] - across[0] < 2 * (bridge.depth or 0.0)
        ]
        for (low, high), along, damage in narrow:
            beside = sorted(
                across
                for across, (start, end), other in narrow
                if start < along[1] and end > along[0] and _is_as_severe(other, damage)
            )
            for first, last in [*beside, *reversed(beside)]:
                if first < high + _BORDER and last > low - _BORDER:
                    low, high = min(low, first), max(high, last)
            moved = min(2 - (high - low) / (bridge.depth or 0.0), 1.0)
            if moved > 0 and low >= _BORDER and high <= bridge.width - _BORDER and high > low:
                found.append(_Band(along, (low, high), moved))
        return list(dict.fromkeys(found))

    def _off_the_bands(self, x: float, stretch: Range, is_wheel: bool) -> list[tuple[Range, float]]:
        """A load of 1 for each metre of a stretch across the deck, as stretches with their total loads."""
        pieces = [(stretch, stretch[1] - stretch[0])]
        for band in (each for each in self._bands if each.along[0] <= x <= each.along[1]):
            pieces = [part for piece in pieces for part in _parted(*piece, band, is_wheel)]
        return pieces

    @property
    def _footprint(self) -> tuple[float, float]:
        """The patch, unless a very short and skew span has no room for it."""
        room = 0.6 * self.bridge.span - self.patch[0]
        return self.patch[0], min(self.patch[1], max(room, 0.05) / max(abs(self.bridge.slant), 1e-9))

    def _wheels(self, layout: Layout) -> Wheels:
        """Those that load the span. One that is partly on it is moved in, with the same moment about the support."""
        bridge, (long, wide), (x, y, share, component) = self.bridge, self._footprint, layout.wheels()
        y, spread = np.clip(y, wide / 2, bridge.width - wide / 2), long + abs(bridge.slant) * wide
        margin, inside = spread / 2 + 0.03, bridge.inside(x, y)
        lever = np.where(inside > spread / 2, inside, np.maximum(inside + spread / 2, 0) ** 2 / (2 * spread))
        x = np.clip(x - bridge.slant * y, margin, bridge.span - margin) + bridge.slant * y
        share = share * np.minimum(lever / margin, 1)
        return Wheels(*(each[lever > 0.002] for each in (x, y, share, component)))


def _is_as_severe(other: Damage, own: Damage) -> bool:
    """To within a half."""
    is_enough = all(theirs >= ours / 2 for theirs, ours in zip(other.most_lost, own.most_lost, strict=True))
    return is_enough and not set(own.bars).isdisjoint(other.bars)


def _snapped(stretch: Range, borders: Array) -> Range:
    low, high = (float(borders[np.abs(borders - end).argmin()]) for end in stretch)
    return low, high


def _parted(stretch: Range, load: float, band: _Band, is_wheel: bool) -> Iterator[tuple[Range, float]]:
    (start, end), (low, high) = stretch, band.across
    first, last, density = max(start, low), min(end, high), load / (end - start)
    if last - first < 1e-9:
        yield stretch, load
        return
    inside = density * (last - first)
    beyond = band.moved * inside * ((first + last) / 2 - low) / (high - low)
    sides = [density * max(low - start, 0) + band.moved * inside - beyond, density * max(end - high, 0) + beyond]
    if is_wheel and min(sides) < _SLIVER * load:
        sides = [sum(sides), 0.0] if sides[0] > sides[1] else [0.0, sum(sides)]
    parts = (min(start, low - _BORDER), low), (first, last), (high, max(end, high + _BORDER))
    loads = sides[0], (1 - band.moved) * inside, sides[1]
    yield from ((part, own) for part, own in zip(parts, loads, strict=True) if own > 1e-9 and part[1] - part[0] > 1e-3)
