"""Resistance of a slab to one-way shear, along the whole span.

The shear for each metre of width is that of `structure.spreading`, on a square deck with the axles parallel to the
supports. The assumptions are that a wheel spreads at 45° or at 60°; that a joint stops it or does not; and, where the
depth is not known, that the slab is thin or deep. A shear crack needs some width, so the shear at a point is compared
with the mean capacity over the weakest width of 2 d that contains the point.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.loads.layout import DECIMALS, Layout, PlacedVehicle
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.resistance.capacities import CapacityValues
from spanproof.bridge.resistance.linear_limit_states import Margin, Working
from spanproof.bridge.resistance.section_model import Envelope, SectionResistance, Sections
from spanproof.bridge.result import Step
from spanproof.structure.lanes import Truck
from spanproof.structure.spreading import Joint, Spreading

_ANGLES = (45, 60)
_STEP = 0.05
_BAND = 3.0
"""In m: between the points across the deck, and between the positions of a vehicle."""


class ShearLine(NamedTuple):
    """A section across the deck, at a `distance` from the first support or from the far `side`.

    `names` has its capacity in each band of the deck.
    """

    side: int
    distance: float
    names: tuple[str, ...]


class SlabShearModel:
    """All that no load case changes. The bands of the deck lie between the `borders`."""

    def __init__(
        self,
        bridge: Bridge,
        patch: tuple[float, float],
        lines: Sequence[ShearLine],
        borders: Array,
        values: CapacityValues,
        joints: tuple[Joint, ...],
    ) -> None:
        self.bridge, self.lines, self.values, depth = bridge, lines, values, max(bridge.shear_depths)
        self.ys = np.linspace(0, bridge.width, round(bridge.width / _STEP) + 1)
        self.clear = (2 * depth + patch[0] / 2) / math.cos(math.radians(bridge.skew))
        """Along the road, the least distance from a section to an axle that proves it."""
        self.spreadings = [
            [Spreading(bridge.deck, each, patch, line.distance, angle, cuts) for line in lines]
            for cuts, each, angle in product(dict.fromkeys([joints, ()]), bridge.shear_depths, _ANGLES)
        ]
        """By assumption and line."""
        parts = [self._capacities(line, borders, min(2 * depth, bridge.width)) for line in lines]
        self.line = np.repeat(np.arange(len(lines)), [len(points) for points, _ in parts])
        self.point, resistance = (np.concatenate(each) for each in zip(*parts, strict=True))
        dead = np.array([bridge.span / 2 - each.first for each in self.spreadings[0]])
        gaps = np.array([np.maximum(low - self.ys, self.ys - high) for low, high in bridge.ways])
        ways = [f", roadway {way + 1}" if len(gaps) > 1 else "" for way in gaps.argmin(axis=0)]
        if not bridge.is_known:  # no part of the width is known to be like another
            bands = self.ys / bridge.width * (math.ceil(bridge.width / _BAND) - 1e-9)
            ways = [f", band {int(band) + 1}" for band in bands]
        places = [
            f"support {lines[k].side + 1}{ways[point]}" for k, point in zip(self.line.tolist(), self.point, strict=True)
        ]
        self.sections = Sections(resistance, dead[self.line], np.array(places))
        self._known: dict[tuple[Spreading, Truck, float], tuple[Array, Array]] = {}

    def resistance(self, load_case: LoadCase) -> "SlabShearResistance":
        return SlabShearResistance(self, load_case)

    def _capacities(self, line: ShearLine, borders: Array, width: float) -> tuple[Array, Array]:
        """Points across the deck, each with the factors on the capacities of a width that may be its weakest."""
        starts = np.unique(np.clip([*self.ys, *self.ys - width, *borders, *borders - width], 0, borders[-1] - width))
        overlaps = np.minimum(starts[:, None] + width, borders[1:]) - np.maximum(starts[:, None], borders[:-1])
        bands = np.array([[name == each for each in self.values.names] for name in line.names], float)
        factors = (np.maximum(overlaps, 0) / width @ bands).round(9)
        strengths = factors @ self.values.variants.T
        pairs = []
        for point, y in enumerate(self.ys):
            near = np.flatnonzero((starts <= y + 1e-9) & (starts >= y - width - 1e-9))
            pairs += [(point, start) for start in np.unique(near[strengths[near].argmin(axis=0)])]
        points, chosen = np.array(pairs).T
        return points, factors[chosen]

    def greatest(self, spreading: Spreading, truck: Truck, centre: float) -> tuple[Array, Array]:
        """At each point across the deck: the truck's greatest shear, and the index of its position for that."""
        if (key := (spreading, truck, centre)) not in self._known:
            self._known[key] = spreading.envelope(truck, centre, self.ys, _STEP)
        return self._known[key]


class SlabShearResistance(SectionResistance):
    def __init__(self, model: SlabShearModel, load_case: LoadCase) -> None:
        super().__init__(load_case, model.values)
        self._model, self._bridge = model, model.bridge

    @property
    def _sections(self) -> Sections:
        return self._model.sections

    @cached_property
    def _envelope(self) -> Envelope:
        model, (centres, indices) = self._model, self.load_case.centres()
        known, found = dict[Spreading, tuple[Array, Array]](), []
        for spreadings in model.spreadings:
            for spreading in set(spreadings) - known.keys():
                table = np.zeros((len(indices), len(model.ys), len(centres)))
                for column, (truck, ys) in enumerate(zip(self.load_case.trucks, centres, strict=True)):
                    shears = [model.greatest(spreading, truck, y)[0] for y in ys.tolist()]
                    table[..., column] = np.array([*shears, np.zeros(len(model.ys))])[indices[:, column]]
                known[spreading] = self._worst_stances(table)
            by_line = zip(*(known[spreading] for spreading in spreadings), strict=True)
            found.append([np.array(each)[model.line, model.point] for each in by_line])
        return Envelope(*map(np.array, zip(*found, strict=True)))

    def _from_support(self, line: ShearLine, xs: Array, y: float) -> Array:
        along = xs - self._bridge.slant * y
        return self._bridge.span - along if line.side else along

    def _in_plan(self, line: ShearLine, distances: Array, y: float) -> Array:
        return (self._bridge.span - distances if line.side else distances) + self._bridge.slant * y

    def _effects(self, layout: Layout, is_credit: bool) -> Array:
        """An axle that is not parallel to the supports counts half at the distance of each wheel."""
        model = self._model
        found = np.zeros((len(model.spreadings), len(model.lines), len(model.ys), len(self._weights)))
        for (assumption, index), vehicle in ((k, v) for k in np.ndindex(found.shape[:2]) for v in layout.vehicles):
            line, spreading = model.lines[index], model.spreadings[assumption][index]
            xs = np.array([self._from_support(line, *each) for each in zip(*vehicle.wheel_lines(), strict=True)])
            nearest = line.distance + model.clear - 0.011 if is_credit else 0.0
            shears = spreading.shears(xs, vehicle.track, vehicle.centre, model.ys, nearest)
            found[assumption, index, :, vehicle.component] = np.array(vehicle.shares) @ shears.mean(axis=0)
        return found[:, model.line, model.point]

    def _test_layout(self, section: int, assumption: int) -> Layout:
        model, span, placed = self._model, self._bridge.span, []
        line, spreading = model.lines[model.line[section]], model.spreadings[assumption][model.line[section]]
        nearest = line.distance + model.clear
        furthest = span - min(model.clear, max(span - nearest, 0) - 0.01)
        stance = self.load_case.stances[self._envelope.stances[assumption, section, 0]]
        for component, centre in enumerate(np.round(stance, DECIMALS)):
            truck = self.load_case.trucks[component]
            relative = np.subtract.outer(truck.offsets, truck.offsets)
            aims = np.arange(nearest + 0.005, max(span, nearest + _STEP), 2 * _STEP)
            axles = (aims[:, None, None] + np.vstack([relative, -relative])).reshape(-1, len(relative))
            kept = (axles >= nearest) & (axles <= min(furthest, span - _STEP))
            shears = spreading.shears(axles, truck.track, centre, model.ys[[model.point[section]]])[..., 0]
            totals = (shears * kept) @ truck.shares
            best = totals.round(9).argmax()
            xs = self._in_plan(line, axles[best], centre).round(DECIMALS)
            stagger = round(self._bridge.slant * truck.track, DECIMALS)
            placed.append(PlacedVehicle.of(component, truck, xs, centre, kept[best] & (totals[best] > 0), stagger))
        return Layout.of(placed)

    def _where(self, section: int) -> str:
        line, y = self._model.lines[self._model.line[section]], self._model.ys[self._model.point[section]]
        return f"shear at x = {self._bridge.span - line.distance if line.side else line.distance:.2f}, y = {y:.2f}"

    def _margin(self, section: int, loads: Array, working: Callable[[], Working], is_test: bool) -> Margin:
        axles = "the test's axles" if is_test else "the vehicle's axles at their worst"
        return Margin(
            resistance=self._sections.resistance[section],
            loads=loads,
            where=self._where(section),
            unit="kN/m",
            origin="capacities: their parts of a width of 2d; dead: the length of slab that the section carries; "
            f"traffic: the reactions of {axles}, each over the width to which it spreads, for a unit weight",
            working=working,
            place=str(self._sections.places[section]),
        )

    def _working(self, section: int, assumption: int, stance: int) -> Working:
        model, span, point = self._model, self._bridge.span, self._model.point[section]
        line, spreading = model.lines[model.line[section]], model.spreadings[assumption][model.line[section]]
        name, numbers = "Shear from a dead load of 1 kPa", f"{span:g} / 2 − {spreading.first:.4g}"
        dead = float(self._sections.dead[section])
        steps = [Step(part="effects", name=name, formula="a_G = L / 2 − s", numbers=numbers, value=dead, unit="m")]
        placed = []
        for index, centre in enumerate(self.load_case.stances[stance]):
            letter, truck = self.load_case.components[index].letter, self.load_case.trucks[index]
            shears, positions = model.greatest(spreading, truck, centre)
            if not shears[point] > 0:
                continue
            xs = spreading.positions(truck, _STEP)[positions[point]]
            stagger, is_on = self._bridge.slant * truck.track, (xs >= 0) & (xs <= span)
            placed.append(PlacedVehicle.of(index, truck, self._in_plan(line, xs, centre), centre, is_on, stagger))
            reaction, reduction, _ = spreading.axles(xs)
            intensity = spreading.intensities(xs, truck.track, centre, model.ys[[point]], _STEP)[:, 0]
            terms = (
                f"{truck.shares[k]:.4g} × {reaction[k]:.4g} × {reduction[k]:.3g} / {1 / intensity[k]:.4g}"
                for k in np.argsort(xs)
                if reaction[k] * intensity[k] > 0
            )
            joints = " and ".join(f"{each.y:.2f} m ({each.opening:.0%} open)" for each in spreading.joints)
            steps.append(
                Step(
                    part="effects",
                    name=f"Shear from 1 kN of vehicle {letter} at y = {centre:.2f} m, spread at {spreading.angle}°"
                    + (f", up to a joint at y = {joints}" if joints else ""),
                    formula=f"a_{letter} = Σ (axle's part × ordinate × β / width), β = a_v / 2d from 0.25 to 1",
                    numbers=" + ".join(terms),
                    value=float(shears[point]),
                    unit="1/m",
                    source="EN 1992-1-1:2004, 6.2.2 (6); the spreading is assumed",
                )
            )
        distances = np.unique([0, *np.linspace(spreading.first, span, 21), max(spreading.first - 1e-6, 0)])
        heights = spreading.axles(distances)[0]
        influence = sorted(np.column_stack([self._in_plan(line, distances, 0.0), heights]).round(6).tolist())
        ends = np.clip(model.ys[point] + np.array([-1, 1]) * spreading.depth, 0, self._bridge.width).tolist()
        return Working(
            layout=Layout.of(placed),
            steps=steps,
            section=tuple((round(float(self._in_plan(line, np.array(line.distance), y)), 4), y) for y in ends),
            influence=tuple((x, height) for x, height in influence),
            influence_unit="kN/kN",
        )
