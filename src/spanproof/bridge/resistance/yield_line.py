"""The catalogue of yield-line mechanisms, and the traditional strip, as linear margins.

The catalogue's mechanisms are laid on the real outline. The strip is a beam along the road, under axles that are
parallel to the supports.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.loads.layout import Layout
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.resistance.limit_analysis import VIRTUAL_WORK, SlabMargin, volume_step, work_step
from spanproof.bridge.resistance.linear_limit_states import LinearLimitStates, State, Working
from spanproof.bridge.resistance.slab_deck import SlabDeck
from spanproof.bridge.resistance.sliding import Stand, layout_of
from spanproof.bridge.result import Lines, Step
from spanproof.structure import wedges
from spanproof.structure.hinges import hinges
from spanproof.structure.lanes import Place, Truck
from spanproof.structure.mechanisms import deflection
from spanproof.structure.worst import Genes, Search

_SHARES = (1, 0, 0.1, 0.25, 0.5, 0.7, 1.4, 2, 4, 12, 40)
"""Of the design traffic, for which the worst mechanism is sought."""
_RATIOS = (0.33, 0.6, 1.25, 1.7, 3)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Catalogued(SlabMargin):
    stand: Stand


class Catalogue:
    """For one load case. With the width of a `strip`, only beams of that width fail."""

    def __init__(self, deck: SlabDeck, load_case: LoadCase, bias: Mapping[str, float], strip: float | None) -> None:
        self._bridge, self._load_case, self._strip = deck.bridge, load_case, strip
        self._values, slant = deck.capacities.values["bending"], 0.0 if strip else deck.bridge.slant
        self._search = Search(
            deck=deck.bridge.deck,
            zones=deck.capacities.zones,
            trucks=[replace(truck, stagger=-slant * truck.track) for truck in load_case.trucks],
            stances=load_case.key_stances,
            bias=bias,
            strip=strip,
            wheel=deck.patch,
            fixed=deck.bridge.mechanisms == "published",
            slant=slant,
        )
        self._under: dict[Layout, LinearLimitStates] = {}

    def screen(self) -> LinearLimitStates:
        """A quick search, at the design loads alone."""
        capacities = self._values.principal
        loads = np.tile(_three(self._load_case.design), (len(capacities), 1))
        return self._margins(self._search, self._search.run(capacities, loads, rounds=5))

    @cached_property
    def margins(self) -> LinearLimitStates:
        return self._margins(self._search, self._found)

    def stand(self, state: State) -> Stand:
        """Of the worst mechanism."""
        worst = self.margins.worst(state)
        assert isinstance(worst, _Catalogued)
        return worst.stand

    def under(self, layout: Layout) -> LinearLimitStates:
        """The worst mechanisms with these axles standing still."""
        if layout not in self._under:
            slant, trucks, places = self._bridge.slant, [], []
            for each in layout.vehicles:
                whole, offsets = self._load_case.trucks[each.component], tuple(x - each.xs[0] for x in each.xs)
                trucks.append(Truck(offsets, each.shares, whole.width, each.track, each.stagger - slant * each.track))
                places.append(Place(each.xs[0] - slant * each.centre, each.centre, -1.0))
            search = replace(self._search, trucks=trucks, places=places, stances=[tuple(p.centre for p in places)])
            capacities, loads = self._asked
            columns = [0, *(1 + each.component for each in layout.vehicles), 0][:3]
            found = search.run(capacities, loads[:, columns], rounds=20, known=self._found)
            self._under[layout] = self._margins(search, found, layout)
        return self._under[layout]

    @cached_property
    def _asked(self) -> tuple[Array, Array]:
        """Rows of capacities and of loads. The first are the design values."""
        variants = self._values.variants
        mixes = [(share, 1.0) for share in _SHARES]
        if len(self._load_case.components) > 1:
            mixes += [(1, ratio) for ratio in _RATIOS]
        rows = [0] * len(mixes) + [row for row in range(1, len(variants)) for _ in range(2)]
        mixes += [(1, 1.0), (0.2, 1.0)] * (len(variants) - 1)
        return variants[rows], _three(self._load_case.design) * [(1, share, share * ratio) for share, ratio in mixes]

    @cached_property
    def _found(self) -> Genes:
        return self._search.run(*self._asked)

    def _margins(self, search: Search, found: Genes, layout: Layout | None = None) -> LinearLimitStates:
        resistance, work = search.work(found)
        components = [each.component for each in layout.vehicles] if layout else list(range(len(search.trucks)))
        loads = np.zeros((len(work), 1 + len(self._load_case.components)))
        loads[:, [0, *(1 + each for each in components)]] = work[:, : 1 + len(components)]
        sagging = np.unique(search.zones.capacity[:, :, 0])
        scales = resistance[:, sagging].sum(axis=1) if self._strip else np.ones(len(work))
        origin = (
            "a metre of the strip; capacities: their parts of its width; dead and traffic: the beam's moments"
            if self._strip
            else VIRTUAL_WORK
        )
        margins = []
        for index, (family, row) in enumerate(zip(found.families, np.transpose(found), strict=True)):
            one, scale = Genes(*row), float(scales[index])
            stand = self._stand(search, one)
            own = layout or layout_of(self._bridge, self._load_case, stand, bool(self._strip))
            margins.append(
                _Catalogued(
                    resistance=resistance[index] / scale,
                    loads=loads[index] / scale,
                    where=self._where(search, one, family),
                    unit="kNm/m" if self._strip else "kNm",
                    origin=origin,
                    working=partial(self._working, search, row, components, loads[index] / scale, own),
                    family=family,
                    bias=search.bias[family],
                    source="" if self._strip else "The upper bound theorem (Johansen 1962)",
                    layout=own,
                    stand=stand,
                )
            )
        return LinearLimitStates(margins)

    def _stand(self, search: Search, one: Genes) -> Stand:
        stands = zip(
            (one.front_a, one.front_b), search.stances[int(one.stance)], (one.heading_a, one.heading_b), strict=False
        )
        places: list[Place | None] = [Place(float(x + self._bridge.slant * y), y, float(way)) for x, y, way in stands]
        return (*places, *[None] * (len(search.trucks) - len(places)))

    def _where(self, search: Search, one: Genes, family: str) -> str:
        centres = " and ".join(f"{y:.2f}" for y in search.stances[int(one.stance)])
        name = "strip" if self._strip else "wedge" if one.is_wedge else family.replace("_", " ")
        return (
            f"{name}: x {one.start:.2f} to {one.end:.2f}, top at {one.left:.2f} to {one.right:.2f}; "
            f"y {one.near - one.near_reach:.2f} to {one.far + one.far_reach:.2f}, "
            f"top at {one.near:.2f} to {one.far:.2f}; vehicles at y {centres}"
        )

    def _working(self, search: Search, row: Array, components: Sequence[int], loads: Array, layout: Layout) -> Working:
        one, column = Genes(*row), Genes(*row[:, None])
        lever, width = 1 / (1 / (one.left - one.start) + 1 / (one.end - one.right)), one.far - one.near
        steps = [volume_step(float(loads[0]))]
        if self._strip:
            name, formula = "Moment from a dead load of 1 kPa", "a_G = the area under the influence line"
            numbers = f"{lever:.4g} × ({one.end - one.start:.4g} + {np.round(one.right - one.left, 6):.4g}) / 2"
            steps = [
                Step(part="effects", name=name, formula=formula, numbers=numbers, value=float(loads[0]), unit="m²")
            ]
        for index, (component, truck) in enumerate(zip(components, search.trucks, strict=True)):
            if not loads[1 + component]:
                continue
            letter, sides = self._load_case.components[component].letter, np.array([[-0.5], [0.5]])
            xs = one[10 + index] - one[12 + index] * np.array(truck.offsets) + sides * truck.stagger
            ys = search.stances[int(one.stance)][index] + sides * truck.track
            heights = (
                wedges.deflection(one.shape, xs, ys) if one.is_wedge else deflection(one.elliptic, one.shape, xs, ys)
            )
            if not self._strip:
                order = np.argsort(xs[0])
                steps.append(work_step(letter, np.tile(np.take(truck.shares, order), 2) / 2, heights[:, order].ravel()))
                continue
            in_order = [(truck.shares[k], heights[0, k]) for k in np.argsort(xs[0])]
            terms = (f"{share:.4g} × {lever * w:.4g}" for share, w in in_order if w)
            steps.append(
                Step(
                    part="effects",
                    name=f"Moment from 1 kN of vehicle {letter}, on a metre of the strip",
                    formula=f"a_{letter} = Σ (axle's part of the weight × ordinate) / the strip's width",
                    numbers=f"({' + '.join(terms)}) / {width:.4g}",
                    value=float(loads[1 + component]),
                    unit="",
                )
            )
        working = Working(layout=layout, steps=steps, yield_lines=self._lines(column))
        if not self._strip:
            return working
        line = np.round([(0, 0), (one.start, 0), (one.left, lever), (one.right, lever), (one.end, 0)], 4).tolist()
        influence = tuple(dict.fromkeys([*map(tuple, line), (self._bridge.span, 0.0)]))
        return replace(working, influence=influence, influence_unit="kNm/kN")

    def _lines(self, one: Genes) -> Lines:
        found, slant = [], self._bridge.slant
        faces = wedges.hinges(one.shape) if one.is_wedge[0] else hinges(self._bridge.deck, one.elliptic, one.shape, 8)
        for sign, pieces in zip((1.0, -1.0), faces, strict=True):
            for x0, y0, x1, y1, along, across in np.array(pieces)[:, :, 0].T.tolist():
                if along + across > 1e-3:
                    found.append(
                        (round(x0 + slant * y0, 3), round(y0, 3), round(x1 + slant * y1, 3), round(y1, 3), sign)
                    )
        return tuple(dict.fromkeys(found))


def _three(loads: Array) -> Array:
    """The search always has room for two trucks."""
    return np.append(loads, 0.0)[:3]
