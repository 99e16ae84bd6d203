"""The shear across a right slab deck, from axles whose loads spread in plan.

An axle at x from the support, with wheel patches of length l and width w, gives a section the shear for each metre

    v = P · R(x) · β / b        β = (x − s₀ − l/2) / 2d, from 0.25 to 1        EN 1992-1-1:2004, 6.2.2 (6)

R is the reaction of an elastic beam. b is the width of the two wheels' strips, each w + 2 (x − s₀ + l/2) tan(angle)
wide; they merge where they overlap, and end at the free sides. For the section at the support, s₀ is 0. A crack runs
about 2d from a section towards the support, so a section at s has s₀ = s − 2d, and counts the axles beyond s.
"""

import math
from dataclasses import dataclass

import numpy as np

from spanproof.arrays import Array, Numbers
from spanproof.structure.deck import Deck
from spanproof.structure.lanes import Truck

_FADING = 9
"""The places tried for each axle while its reduction fades."""


@dataclass(frozen=True)
class Spreading:
    """To the section at the distance `section` from the support x = 0. `depth` is the effective depth, and `patch` a
    wheel's length and width. Lengths are in metres, and the angle in degrees."""

    deck: Deck
    depth: float
    patch: tuple[float, float]
    section: float = 0.0
    angle: float = 45

    @property
    def first(self) -> float:
        """Loads count from here on. A section within d of the support has the support's whole shear."""
        return min(max(2 * (self.section - self.depth), 0.0), self.section)

    @property
    def _origin(self) -> float:
        return max(self.section - 2 * self.depth, 0.0)

    def axles(self, x: Array, track: float, centre: float) -> tuple[Array, Array, Array, Array]:
        """For an axle at each x: R, β, b, and how far its strips reach to either side of a wheel line."""
        distance = np.maximum(x - self._origin, 0.0)
        reduction = np.clip((distance - self.patch[0] / 2) / (2 * self.depth), 0.25, 1)
        reach = self.patch[1] / 2 + (distance + self.patch[0] / 2) * math.tan(math.radians(self.angle))
        sides = np.minimum(reach, centre - track / 2) + np.minimum(reach, self.deck.width - centre - track / 2)
        counts = (x >= self.first - 1e-9) & (x <= self.deck.span)
        return np.where(counts, self._reaction(x), 0.0), reduction, sides + np.minimum(2 * reach, track), reach

    def shears(self, x: Array, track: float, centre: float, ys: Array, nearest: float = 0.0) -> Array:
        """From an axle of unit weight at each x, at the points `ys` across the deck (the last axis).

        An axle on the span that is nearer to the support than `nearest` counts as behind the section: it relieves.
        """
        reaction, reduction, width, reach = self.axles(x, track, centre)
        force = np.where((x >= 0) & (x < nearest), self._reaction(x) - 1, reaction * reduction)
        return np.asarray((force / width)[..., None] * (_aside(track, centre, ys) <= reach[..., None] + 1e-9))

    def positions(self, truck: Truck, step: float) -> Array:
        """The x of all axles, by position: both ways over the span, and each axle wherever its shear may peak."""
        offsets = np.array(truck.offsets)
        fading = self._origin + self.patch[0] / 2 + np.linspace(self.depth / 2, 2 * self.depth, _FADING)
        relative = offsets - offsets[:, None]
        aimed = np.array([self.first, *fading])[:, None, None] + np.concatenate([relative, -relative])
        sweep = np.arange(self.first, self.deck.span + offsets[-1], step)[:, None]
        return np.vstack([aimed.reshape(-1, len(offsets)), sweep - offsets, sweep - offsets[-1] + offsets])

    @staticmethod
    def reaches(reach: Array, track: float, centre: float, y: float, step: float) -> Array:
        """Whether `envelope` counts strips of this reach at y."""
        return np.asarray(_steps(_aside(track, centre, y), step) <= _steps(reach, step))

    def envelope(self, truck: Truck, centre: float, ys: Array, step: float) -> tuple[Array, Array]:
        """At each of `ys`: the greatest shear from a truck of unit weight, and which of the `positions` gives it.

        A strip counts up to a `step` beyond its end, which is on the safe side for traffic.
        """
        x = self.positions(truck, step)
        reaction, reduction, width, reach = self.axles(x, truck.track, centre)
        aside = _steps(_aside(truck.track, centre, ys), step)
        bins = np.minimum(_steps(reach, step) * (reaction > 0), aside.max())
        count = int(bins.max()) + 2
        slots = (np.arange(len(x))[:, None] * count + bins).ravel()
        ending = np.bincount(slots, (truck.shares * reaction * reduction / width).ravel(), len(x) * count)
        shears = ending.reshape(len(x), count)[:, ::-1].cumsum(axis=1)[:, ::-1]
        columns = np.minimum(aside, count - 1)
        return shears.max(axis=0)[columns], shears.argmax(axis=0)[columns]

    def _reaction(self, x: Array) -> Array:
        along = np.clip(x / self.deck.span, 0, 1)
        return np.asarray((1 - along) ** 2 * (1 + 2 * along) if self.deck.ends == "clamped" else 1 - along)


def _aside(track: float, centre: float, y: Numbers) -> Array:
    """The distance to the nearer wheel line."""
    return np.asarray(np.abs(np.abs(y - centre) - track / 2))


def _steps(length: Array, step: float) -> Array:
    return np.asarray(length / step + 1e-7).astype(int)
