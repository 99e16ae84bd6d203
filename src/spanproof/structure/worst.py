"""The worst mechanisms of a deck under one or two vehicles, together with the worst places for them.

Seeds on the wheel lines of every stance are improved by a random search with fixed draws. Each entry is admissible,
however well the search did, so the result is an upper bound on the strength.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from spanproof.arrays import Array
from spanproof.structure import wedges
from spanproof.structure.deck import Deck
from spanproof.structure.hinges import Zones, dissipation, in_zones, volume
from spanproof.structure.lanes import Place, Stance, Truck, over_hinge
from spanproof.structure.mechanisms import FAMILIES, Geometry, deflection

_FORMS = [(family, form) for family, forms in FAMILIES.items() for form in forms]
_FIRST_WEDGE = len(_FORMS)
_FORMS += [("partial_box", form) for form in FAMILIES["partial_box"]]
_ELLIPTIC, _NEAR, _FAR = np.array([form for _, form in _FORMS]).T
NUDGE = 1e-4
"""Puts a yield line just to one side of a border."""
_ROUNDS, _TRIALS, _SHORTEST, _BLOCK = 36, 600, 1e-5, 2048


class Genes(NamedTuple):
    """Mechanisms with their vehicles, one to a column of each field."""

    form: Array
    stance: Array
    start: Array
    left: Array
    right: Array
    end: Array
    near: Array
    far: Array
    near_reach: Array
    far_reach: Array
    front_a: Array
    front_b: Array
    heading_a: Array
    heading_b: Array

    @property
    def shape(self) -> Geometry:
        return Geometry(0.0, 0.0, *self[2:10])

    @property
    def elliptic(self) -> Array:
        return np.asarray(_ELLIPTIC[self.form.astype(int)])

    @property
    def is_wedge(self) -> Array:
        """It counts as a partial box, being closed by planes at one end."""
        return np.asarray(self.form >= _FIRST_WEDGE)

    @property
    def families(self) -> list[str]:
        return [_FORMS[int(form)][0] for form in self.form]

    def take(self, columns: Array | slice | list[int]) -> Genes:
        return Genes(*np.array(self)[:, columns])


class Work(NamedTuple):
    """By mechanism: the dissipation for a unit of each capacity, and the work of a unit dead load and unit trucks."""

    resistance: Array
    loads: Array


@dataclass(frozen=True, kw_only=True)
class Search:
    """With a `strip` width, only beams of that width fail, each under whole trucks.

    If `fixed`, the ridge lies at midspan between two axles and ends on outer wheel lines. With `places`, the trucks
    stand there and nowhere else.
    """

    deck: Deck
    zones: Zones
    trucks: Sequence[Truck]
    stances: Sequence[Stance]
    bias: Mapping[str, float]
    strip: float | None = None
    fixed: bool = False
    places: Sequence[Place] = ()
    wheel: tuple[float, float] = (0.0, 0.0)
    """Length and width. Wheels count as points, so no mechanism may be smaller than one."""
    slant: float = 0.0
    """How far the supports advance along the road for each metre across it. All x are from the first support."""

    def run(self, capacities: Array, loads: Array, rounds: int = _ROUNDS, known: Genes | None = None) -> Genes:
        """The worst for each row of `capacities` with that of `loads`: the dead load and two weights. The first row
        matters most. The `known` mechanisms are tried too, under the trucks at `places`."""
        random, seeds = np.random.default_rng(0), [self._seeds(), *self._local_seeds()]
        if known:
            seeds.append(Genes(*np.broadcast_arrays(known.form, 0.0, *known[2:10], *self._stands(self.places))))
        genes = self._admissible(Genes(*np.hstack(seeds)))
        needs = self._needs(genes, capacities, loads)
        for step in np.geomspace(0.25, 0.01, rounds):
            kept = self._survivors(genes, needs, slack=0.01 + 0.6 * step)
            genes, needs = genes.take(kept), needs[kept]
            tried = self._admissible(
                self._varied(genes.take(np.arange(max(_TRIALS, 6 * len(kept))) % len(kept)), step, random)
            )
            genes = Genes(*np.hstack([genes, tried]))
            needs = np.vstack([needs, self._needs(tried, capacities, loads)])
        return genes.take(np.flatnonzero((needs >= 0.99 * needs.max(axis=0)).any(axis=1)))

    def work(self, genes: Genes, spokes: int = 24) -> Work:
        shape, elliptic = genes.shape, genes.elliptic
        loads, centres = np.zeros((len(elliptic), 3)), self.centres[genes.stance.astype(int)].T
        rows = np.flatnonzero(genes.is_wedge)
        resistance, wedge = (
            dissipation(self.deck, self.zones, elliptic, shape, spokes, self.slant),
            genes.take(rows).shape,
        )
        loads[:, 0] = volume(elliptic, shape)
        resistance[rows] = in_zones(self.zones, wedges.hinges(wedge), self.slant)
        loads[rows, 0] = wedges.volume(wedge)
        for index, truck in enumerate(self.trucks):
            axles = genes[10 + index] - genes[12 + index] * np.array(truck.offsets)[:, None]
            lines = centres[index] - truck.track / 2, centres[index] + truck.track / 2
            is_carried = (
                (lines[0] >= genes.near - 1e-9) & (lines[1] <= genes.far + 1e-9) if self.strip else lines[0] > -1
            )
            for y, x in zip(lines, (axles - truck.stagger / 2, axles + truck.stagger / 2), strict=True):
                heights = deflection(elliptic, shape, x, y)
                heights[:, rows] = wedges.deflection(wedge, x[:, rows], y[rows])
                loads[:, 1 + index] += np.array(truck.shares) @ heights * is_carried / 2
        return Work(resistance, loads)

    def bias_of(self, genes: Genes) -> Array:
        return np.asarray(np.array([self.bias[family] for family, _ in _FORMS])[genes.form.astype(int)])

    @property
    def centres(self) -> Array:
        """A truck that finds no place stands far off the deck."""
        return np.array([(*stance, -1e3)[:2] for stance in self.stances])

    def _needs(self, genes: Genes, capacities: Array, loads: Array) -> Array:
        """The factor on the capacities with which each mechanism (rows) just carries each set of loads."""
        found = []
        for first in range(0, len(genes.form), _BLOCK):
            part = genes.take(slice(first, first + _BLOCK))
            resistance, work = self.work(part, spokes=1 if self.zones.capacity.size == 4 and not self.slant else 4)
            work[:, 1:] /= self.bias_of(part)[:, None]
            found.append(work @ loads.T / np.maximum(resistance @ capacities.T, 1e-9))
        return np.vstack(found)

    def _survivors(self, genes: Genes, needs: Array, slack: float) -> Array:
        """The best of each form for each set of loads, and for the first also in each stance, unless far behind."""
        shares, kept = needs / needs.max(axis=0), []
        for form in np.unique(genes.form):
            rows = np.flatnonzero(genes.form == form)
            kept.append(rows[shares[rows].argmax(axis=0)][shares[rows].max(axis=0) >= 1 - slack])
        order = np.argsort(-shares[:, 0], kind="stable")
        best = order[np.sort(np.unique((genes.stance * len(_FORMS) + genes.form)[order], return_index=True)[1])[:24]]
        return np.unique(np.concatenate([*kept, best[shares[best, 0] >= 1 - slack]]))

    def _over(self, stance: Stance, ridge: float) -> list[Place]:
        return [over_hinge(*each, ridge, self.deck.span, self.fixed) for each in zip(self.trucks, stance, strict=False)]

    def _seeds(self) -> Genes:
        span, xs = self.deck.span, np.append(self.zones.xs, self.deck.span)
        ridges = [span / 2]
        if not self.fixed:
            ridges += [*(xs[:-1] + xs[1:]) / 2, *xs[1:-1] - NUDGE, *xs[1:-1] + NUDGE]
        across = np.array([(index, *row) for index in range(len(self.stances)) for row in self._across(index)])
        blocks = []
        for ridge in sorted({round(ridge, 6) for ridge in ridges}):
            extents = [(0.0, span)]
            if not self.fixed and ridge == round(span / 2, 6):
                extents += [(span / 4, 3 * span / 4)]
                extents += [(x + NUDGE, span - x - NUDGE) for x in xs[1:-1] if x < 0.45 * span][:2]
            stands = self._stands(self.places or self._over((0.0, 0.0), ridge))
            stance, form, near, far, reach = across.T
            for start, end in extents:
                lines = (start, ridge, ridge, end, near, far, reach, reach)
                blocks.append(np.array(np.broadcast_arrays(form, stance, *lines, *stands)))
        return Genes(*np.hstack(blocks))

    @staticmethod
    def _stands(places: Sequence[Place]) -> tuple[float, ...]:
        return places[0].front, places[-1].front, places[0].heading, places[-1].heading

    def _local_seeds(self) -> Iterator[Genes]:
        """Mechanisms that end on the borders of a weak rectangle, and ridges that end there."""
        if self.fixed or self.strip:
            return
        for (x0, x1), (y0, y1) in self.zones.patches:
            start, end = x0 + NUDGE * (x0 > 0), x1 - NUDGE * (x1 < self.deck.span)
            rows: list[tuple[float, ...]] = []
            for stance, centres in enumerate(self.stances):
                lines = [c + side * t.track / 2 for c, t in zip(centres, self.trucks, strict=False) for side in (-1, 1)]
                for near, far in combinations_with_replacement(sorted(y for y in lines if y0 < y < y1), 2):
                    rows.append((stance, near, far, near - y0 - NUDGE, y1 - far - NUDGE))
                for y, reach in product(lines, (0.25 * self.deck.span, 0.5 * self.deck.span)):
                    if abs(y - (joint := (y0 + y1) / 2)) < reach:
                        rows.append((stance, min(y, joint), max(y, joint), *((reach, 0) if y < joint else (0, reach))))
            middle = (start + end) / 2
            standing = [over_hinge(truck, 0.0, middle - start, end - start) for truck in self.trucks]
            stands = self._stands(self.places or [replace(each, front=each.front + start) for each in standing])
            for form, extent in product(range(1, _FIRST_WEDGE), {(start, end), (0.0, self.deck.span)} if rows else ()):
                stance_of, *across = np.array(rows).T
                yield Genes(
                    *np.broadcast_arrays(form, stance_of, extent[0], middle, middle, extent[1], *across, *stands)
                )

    def _across(self, index: int) -> list[tuple[float, ...]]:
        """Form, ends of the ridge and reach of each seed in a stance."""
        standing = list(zip(self.stances[index], self.trucks, strict=False))
        halves = [max(self.strip, truck.width) / 2 if self.strip else truck.track / 2 for _, truck in standing]
        pairs = [(centre - half, centre + half) for (centre, _), half in zip(standing, halves, strict=True)]
        lines = sorted(y for pair in pairs for y in pair)
        ridges = {*pairs, (lines[0], lines[-1])}
        if self.strip:
            return [(0, *ridge, 0.0) for ridge in sorted(ridges)]
        ridges = ridges if self.fixed else {(a, b) for a, b in combinations_with_replacement(lines, 2)}
        rows = {
            (number, near * form.near, far if form.far else self.deck.width, reach * (form.near or form.far))
            for (number, (_, form)), (near, far), reach in product(
                enumerate(_FORMS[:_FIRST_WEDGE]), ridges, self.deck.span * np.array([0.12, 0.3, 0.6])
            )
        }
        for number, room in enumerate(() if self.fixed else (lines[0], self.deck.width - lines[-1]), _FIRST_WEDGE):
            rows |= {(number, 0.0, 0.0, times * room) for times in (2, 4)}
        return sorted(rows)

    def _varied(self, old: Genes, step: float, random: np.random.Generator) -> Genes:
        span, count = self.deck.span, len(old.form)
        move = step * np.exp(random.uniform(-2.5, 1, count)) * random.normal(size=(12, count))
        move *= random.random(move.shape) < (0.6 if self.fixed else 0.2)
        new = old._replace(
            near_reach=old.near_reach * np.exp(4 * (move[0] + move[2])),
            far_reach=old.far_reach * np.exp(4 * (move[1] + move[2])),
        )
        if self.fixed:
            return new
        jump, forwards = random.integers(24, size=count), span * move[3] / 2
        borders = np.concatenate([[0.0, span], self.zones.xs[1:] - NUDGE, self.zones.xs[1:] + NUDGE])
        border = random.choice(borders, (2, count))
        forwards = np.where((jump == 0) & (border[0] > 0) & (border[0] < span), border[0] - old.left, forwards)
        left, right = old.left + forwards + span * move[4], old.right + forwards + span * move[5]
        stands = list(old[10:])
        for index, truck in enumerate(self.trucks):
            offset = random.choice(truck.offsets, count)
            if not self.places:
                heading = np.where(jump == 1 + index, random.choice([-1.0, 1.0], count), stands[2 + index])
                front = stands[index] + forwards + span * move[6 + index] / 2
                stands[index], stands[2 + index] = np.where(jump == 1 + index, left + heading * offset, front), heading
            axle = stands[index] - stands[2 + index] * offset
            left = np.where((jump == 3 + index) | (jump == 5 + index), axle, left)
            right = np.where((jump == 3 + index) | (jump == 7 + index), axle, right)
        new = Genes(*new[:10], *stands)._replace(
            start=np.where((jump == 9) | (jump == 10), border.min(axis=0), old.start + span * move[8]),
            left=left,
            right=right,
            end=np.where((jump == 9) | (jump == 11), border.max(axis=0), old.end + span * move[9]),
        )
        if self.strip:
            return new
        sideways = random.choice([-0.5, 0.5], count) * self.trucks[0].track
        wheel = self.centres[old.stance.astype(int), random.integers(len(self.trucks), size=count)] + sideways
        near = np.where(jump == 12, wheel, old.near + span * move[10])
        far = np.where(jump == 13, wheel, old.far + span * move[11])
        edges = random.choice(np.concatenate([self.zones.ys - NUDGE, self.zones.ys + NUDGE]), count)
        near, far = np.where(jump == 14, edges, near), np.where(jump == 15, edges, far)
        new = new._replace(
            near_reach=np.where(jump == 17, old.near - edges, new.near_reach),
            far_reach=np.where(jump == 19, edges - old.far, new.far_reach),
        )
        keeps_rim = (jump % 2 == 0) * 1.0
        return new._replace(
            near=near,
            far=far,
            near_reach=np.abs(new.near_reach + keeps_rim * (near - old.near)),
            far_reach=np.abs(new.far_reach + keeps_rim * (old.far - far)),
        )

    def _admissible(self, genes: Genes) -> Genes:
        """With its lines in order and on the deck."""
        span, width, form = self.deck.span, self.deck.width, genes.form.astype(int)
        gap, margin, closed_near, closed_far = _SHORTEST * span, _SHORTEST * width, _NEAR[form], _FAR[form]
        run, reach = max(self.wheel[0] / 2, gap), max(self.wheel[1] / 2, margin)
        left, right = np.clip(np.sort([genes.left, genes.right], axis=0), 2 * gap, span - 2 * gap)
        near = np.where(closed_near | bool(self.strip), np.clip(genes.near, margin * closed_near, width - margin), 0.0)
        far = np.where(
            closed_far | bool(self.strip),
            np.clip(genes.far, np.maximum(near, margin), width - margin * closed_far),
            width,
        )
        is_wedge = genes.is_wedge
        near, far = np.where(is_wedge, width * closed_near, [near, far])
        right = np.where(is_wedge, left, right)
        return genes._replace(
            start=np.clip(genes.start, 0, np.maximum(left - run, 0)),
            left=left,
            right=right,
            end=np.clip(genes.end, np.minimum(right + run, span), span),
            near=near,
            far=far,
            near_reach=np.clip(genes.near_reach, reach, near) * closed_near,
            far_reach=np.clip(genes.far_reach, reach, width - far) * closed_far,
        )
