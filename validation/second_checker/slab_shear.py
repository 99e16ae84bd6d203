"""One-way shear in a slab that is taken as square, on a grid of sections and of points across them."""

import itertools
import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from validation.second_checker import lanes, sections
from validation.second_checker.design import GRAVITY, WHEEL_LENGTH, WHEEL_WIDTH

SPREADS = (1.0, math.sqrt(3))


class Shear:
    """A section lies at `s` from the support `end`, which is 0 or 1."""

    def __init__(self, slab):
        self.slab = slab
        self.depth = slab.bars["main_top" if slab.is_clamped else "main_bottom"][1]
        count = math.ceil(slab.width / 0.04)
        self.y = (np.arange(count) + 0.5) * slab.width / count
        self.reach = slab.case.bridge["bars"].get("main_top", {}).get("reach", math.inf)
        self.reach = max(self.reach - self.depth, 0) if self.reach < slab.span / 2 else math.inf
        self.bottom_from = min(0.18 * slab.span + self.depth, slab.span / 4, self.reach) if slab.is_clamped else 0
        borders = [min(u, slab.span - u) for flaw in slab.flaws for u in flaw["along"]]
        grid = [*np.linspace(0, slab.span / 2, 9), *np.linspace(0, 2 * self.depth, 5), self.bottom_from, *borders]
        self.sections = sorted({s for s in grid if 0 <= s <= slab.span / 2})
        self.capacities = {(s, end): self._capacity(s, end) for s in self.sections for end in (0, 1)}

    def factor(self, lane=None):
        """The capacity factor, and its place."""
        vehicles = self.slab.design.vehicles
        places = lanes.places(self.slab.case, vehicles, 0.25, lane)
        found = []
        for s, spread in itertools.product(self.sections, SPREADS):
            total = np.zeros((len(places), len(self.y)))
            for vehicle, column in zip(vehicles, places.T, strict=True):
                present = ~np.isnan(column)
                middles, index = np.unique(column[present], return_inverse=True)
                total[present] += self._envelope(vehicle, middles, s, spread)[index]
            found += [self._least(total.max(axis=0), s, end) for end in (0, 1)]
        return min(found)

    def breaking_load(self, axles):
        """The proof load at which the printed axles first exhaust a section, under the spread that is worst."""
        found = []
        for position in {axle.position for axle in axles}:
            for s, end, spread in itertools.product(self.sections, (0, 1), SPREADS):
                total = np.zeros(len(self.y))
                for axle in (axle for axle in axles if axle.position == position):
                    u = axle.x - axle.y * self.slab.slope
                    x = np.array([self.slab.span - u if end else u])
                    unit = self._unit(x, np.array([axle.y]), axle.track, s, spread)[0, 0]
                    total += GRAVITY * axle.share * unit
                found.append(self._least(total, s, end))
        return min(found)

    def _starts(self, s):
        """Where the spreading is measured from, and from where on loads count."""
        return max(s - 2 * self.depth, 0), min(max(2 * (s - self.depth), 0), s)

    def _unit(self, x, middles, track, s, spread):
        """The shear from a unit axle, by its x, its y and the point across."""
        (origin, first), span = self._starts(s), self.slab.span
        reaction = (1 - x / span) ** 2 * (1 + 2 * x / span) if self.slab.is_clamped else 1 - x / span
        reaction = reaction * np.clip((x - origin - WHEEL_LENGTH / 2) / (2 * self.depth), 0.25, 1)
        reaction = np.where((x >= first - 1e-6) & (x <= span), reaction, 0)
        half = WHEEL_WIDTH / 2 + spread * (np.maximum(x - origin, 0) + WHEEL_LENGTH / 2)[:, None]
        total = np.zeros((len(x), len(middles), len(self.y)), np.float32)

        def spread_out(part, centres, gap, low, high):
            """Evenly over the strips of two wheels `gap` apart, as far as these lie between `low` and `high`."""
            width = np.minimum(centres + gap / 2 + half, high) - np.maximum(centres - gap / 2 - half, low)
            width = np.maximum(width - np.maximum(gap - 2 * half, 0), 1e-9)
            is_loaded = abs(abs(self.y - centres[:, None]) - gap / 2) <= half[:, :, None]
            is_loaded &= (low <= self.y) & (self.y < high)
            return (part * reaction[:, None] / width).astype(np.float32)[:, :, None] * is_loaded

        wheels, joints = middles + np.array([[-track / 2], [track / 2]]), sorted(self.slab.open_joints)
        for low, high in itertools.pairwise([-math.inf, *joints, math.inf]):
            parts = np.minimum(wheels + WHEEL_WIDTH / 2, high) - np.maximum(wheels - WHEEL_WIDTH / 2, low)
            parts, panel = np.maximum(parts, 0) / WHEEL_WIDTH, (max(low, 0), min(high, self.slab.width))
            total += spread_out(parts.min(axis=0), middles, track, *panel)
            for part, wheel in zip(parts - parts.min(axis=0), wheels, strict=True) if joints else ():
                total += spread_out(part / 2, wheel, 0, *panel)
        return total

    def _envelope(self, vehicle, middles, s, spread):
        """The greatest shear as the vehicle drives either way, with each axle in turn near the section."""
        origin, first = self._starts(s)
        leads = [*(first + np.arange(0, 2.5, 0.1)), origin + 2 * self.depth + WHEEL_LENGTH / 2]
        gaps = vehicle.offsets - vehicle.offsets[:, None]
        x = np.concatenate([lead + heading * gaps for lead in leads for heading in (1, -1)])
        distinct, index = np.unique(np.round(np.clip(x, first - 0.05, self.slab.span), 7), return_inverse=True)
        loads = np.zeros((len(x), len(distinct)), np.float32)
        np.add.at(loads, (np.arange(len(x))[:, None], index.reshape(x.shape)), vehicle.loads)
        return np.tensordot(loads, self._unit(distinct, middles, vehicle.track, s, spread), 1).max(axis=0)

    def _capacity(self, s, end):
        slab, design = self.slab, self.slab.design
        layers = ["main_bottom"] * bool(s >= self.bottom_from - 1e-5)
        layers += ["main_top"] * bool(slab.is_clamped and s <= slab.span / 3 + 2 * self.depth and s < self.reach - 1e-5)
        u = slab.span - s if end else s
        sides = [[slab.flaws_at(u + side, y) for y in self.y] for side in (-1e-6, 1e-6)]
        return [
            [sections.concrete_shear(*slab.section(n, f), design.gamma_c) for f in flaws]
            for n in layers
            for flaws in sides
        ]

    def _least(self, traffic, s, end):
        """The mean capacity over each width of 2d is held against the greatest shear in that width."""
        slab, count = self.slab, round(2 * self.depth / (self.y[1] - self.y[0]))
        means = [np.convolve(layer, np.ones(count) / count, "valid") for layer in self.capacities[s, end]]
        capacity, lever = np.min(means, axis=0), slab.span / 2 - self._starts(s)[1]
        greatest = maximum_filter1d(traffic, count)[count // 2 :][: len(capacity)]
        factors = np.maximum(capacity - slab.design.dead * lever, 0) / np.maximum(greatest, 1e-12)
        k = factors.argmin()
        return float(factors[k]), f"x = {slab.span - s if end else s:.2f}, y = {self.y[k + count // 2]:.2f}"
