"""The shear across a right slab deck, from axles whose loads spread in plan.

An axle at x from the support, with wheel patches of length l and width w, gives a section the shear for each metre

    v = P · R(x) · β / b        β = (x − s₀ − l/2) / 2d, from 0.25 to 1        EN 1992-1-1:2004, 6.2.2 (6)

R is the reaction of an elastic beam. b is the width of the two wheels' strips, each w + 2 (x − s₀ + l/2) tan(angle)
wide; they merge where they overlap, and end at the free sides. For the section at the support, s₀ is 0. A crack runs
about 2d from a section towards the support, so a section at s has s₀ = s − 2d, and counts the axles beyond s.

An open joint along the span is a free side too. A wheel on it loads each side by the part of its patch that is there.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spanproof.arrays import Array, Numbers
from spanproof.structure.deck import Deck, Range
from spanproof.structure.lanes import Truck

_FADING = 9
"""The places tried for each axle while its reduction fades."""


class Joint(NamedTuple):
    """A line along the span at `y`. `opening` is the part of every load that cannot spread across it."""

    y: float
    opening: float = 1.0


class _Strips(NamedTuple):
    """A `part` of an axle's load, even over the strips of its wheels within a `panel`. One wheel has no `track`."""

    part: float
    centre: float
    track: float
    panel: Range

    def width(self, reach: Array) -> Array:
        rooms = self.centre - self.track / 2 - self.panel[0], self.panel[1] - self.centre - self.track / 2
        return np.asarray(np.minimum(reach, rooms[0]) + np.minimum(reach, rooms[1]) + np.minimum(2 * reach, self.track))

    def aside(self, y: Numbers) -> Array:
        """The distance to the nearer wheel line."""
        return np.asarray(np.abs(np.abs(y - self.centre) - self.track / 2))

    def holds(self, y: Numbers) -> Array:
        """A point on a joint belongs to one side of it."""
        return np.asarray((y >= self.panel[0]) & (y < self.panel[1]))


@dataclass(frozen=True)
class Spreading:
    """To the section at the distance `section` from the support x = 0. `depth` is the effective depth, and `patch` a
    wheel's length and width. Lengths are in metres, and the angle in degrees."""

    deck: Deck
    depth: float
    patch: tuple[float, float]
    section: float = 0.0
    angle: float = 45
    joints: tuple[Joint, ...] = ()

    @property
    def first(self) -> float:
        """Loads count from here on. A section within d of the support has the support's whole shear."""
        return min(max(2 * (self.section - self.depth), 0.0), self.section)

    @property
    def _origin(self) -> float:
        return max(self.section - 2 * self.depth, 0.0)

    def axles(self, x: Array) -> tuple[Array, Array, Array]:
        """For an axle at each x: R, β, and how far its strips reach to either side of a wheel line."""
        distance = np.maximum(x - self._origin, 0.0)
        reduction = np.clip((distance - self.patch[0] / 2) / (2 * self.depth), 0.25, 1)
        reach = self.patch[1] / 2 + (distance + self.patch[0] / 2) * math.tan(math.radians(self.angle))
        counts = (x >= self.first - 1e-9) & (x <= self.deck.span)
        return np.where(counts, self._reaction(x), 0.0), reduction, reach

    def _strips(self, track: float, centre: float) -> list[_Strips]:
        """In each panel, what the two wheels have in common spreads together, and the rest under its own wheel."""
        found, wheels, half = [], (centre - track / 2, centre + track / 2), self.patch[1] / 2
        for less, opening in pairwise(sorted({0.0, 1.0, *(each.opening for each in self.joints)})):
            cuts = [each.y for each in self.joints if each.opening >= opening]
            for low, high in pairwise([-math.inf, *cuts, math.inf]):
                parts = [max(min(y + half, high) - max(y - half, low), 0.0) / (2 * half) for y in wheels]
                panel, both = (max(low, 0.0), min(high, self.deck.width + 1e-9)), min(parts)
                own = [
                    (both, centre, track),
                    *(((part - both) / 2, y, 0.0) for part, y in zip(parts, wheels, strict=True)),
                ]
                found += [_Strips((opening - less) * part, y, gap, panel) for part, y, gap in own if part > 1e-9]
        return found

    def intensities(self, x: Array, track: float, centre: float, ys: Array, step: float = 0.0) -> Array:
        """1 / b for an axle at each x, at the points `ys` (the last axis). With a `step`, it is as in `envelope`."""
        reach, total = self.axles(x)[2][..., None], np.zeros((*x.shape, len(ys)))
        for each in self._strips(track, centre):
            aside = each.aside(ys)
            reaches = _steps(aside, step) <= _steps(reach, step) if step else aside <= reach + 1e-9
            total += each.part / each.width(reach) * (reaches & each.holds(ys))
        return total

    def shears(self, x: Array, track: float, centre: float, ys: Array, nearest: float = 0.0) -> Array:
        """From an axle of unit weight at each x, at the points `ys` across the deck (the last axis).

        An axle on the span that is nearer to the support than `nearest` counts as behind the section: it relieves.
        """
        reaction, reduction, _ = self.axles(x)
        force = np.where((x >= 0) & (x < nearest), self._reaction(x) - 1, reaction * reduction)
        return np.asarray(force[..., None] * self.intensities(x, track, centre, ys))

    def positions(self, truck: Truck, step: float) -> Array:
        """The x of all axles, by position: both ways over the span, and each axle wherever its shear may peak."""
        offsets = np.array(truck.offsets)
        fading = self._origin + self.patch[0] / 2 + np.linspace(self.depth / 2, 2 * self.depth, _FADING)
        relative = offsets - offsets[:, None]
        aimed = np.array([self.first, *fading])[:, None, None] + np.concatenate([relative, -relative])
        sweep = np.arange(self.first, self.deck.span + offsets[-1], step)[:, None]
        return np.vstack([aimed.reshape(-1, len(offsets)), sweep - offsets, sweep - offsets[-1] + offsets])

    def envelope(self, truck: Truck, centre: float, ys: Array, step: float) -> tuple[Array, Array]:
        """At each of `ys`: the greatest shear from a truck of unit weight, and which of the `positions` gives it.

        A strip counts up to a `step` beyond its end, which is on the safe side for traffic.
        """
        x = self.positions(truck, step)
        reaction, reduction, reach = self.axles(x)
        tables = []
        for each in self._strips(truck.track, centre):
            aside = _steps(each.aside(ys), step)
            bins = np.minimum(_steps(reach, step) * (reaction > 0), aside.max())
            count = int(bins.max()) + 2
            slots = (np.arange(len(x))[:, None] * count + bins).ravel()
            shears = each.part * reaction * reduction * truck.shares / each.width(reach)
            ending = np.bincount(slots, shears.ravel(), len(x) * count).reshape(len(x), count)
            columns = np.where(each.holds(ys), np.minimum(aside, count - 1), count - 1)
            tables.append((ending[:, ::-1].cumsum(axis=1)[:, ::-1], columns))
        if len(tables) == 1:  # the points far outnumber the distinct columns
            [(shears, columns)] = tables
            return shears.max(axis=0)[columns], shears.argmax(axis=0)[columns]
        total = np.sum([shears[:, columns] for shears, columns in tables], axis=0)
        return total.max(axis=0), total.argmax(axis=0)

    def _reaction(self, x: Array) -> Array:
        along = np.clip(x / self.deck.span, 0, 1)
        return np.asarray((1 - along) ** 2 * (1 + 2 * along) if self.deck.ends == "clamped" else 1 - along)


def _steps(length: Array, step: float) -> Array:
    return np.asarray(length / step + 1e-7).astype(int)
