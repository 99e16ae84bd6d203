"""The capacities of a slab, zone by zone, as formulas in its bars, materials and damage.

An inclined crack makes the main bars carry the moment of a section d further on (the shift rule of EN 1992-1-1:2004,
6.2.2 (5)). So where they are weakened or stop, they count as such for d more: bottom bars towards midspan, and top
bars towards the supports.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.description.bridge_table import LAYERS, Bars, Bridge, Damage
from spanproof.bridge.resistance.capacities import Capacities, Capacity
from spanproof.bridge.resistance.materials import Materials
from spanproof.bridge.resistance.slab_shear import ShearLine
from spanproof.reliability.slab import CAPACITIES
from spanproof.structure.deck import Range
from spanproof.structure.hinges import Zones
from spanproof.structure.spreading import Joint

NARROWEST = 0.05
"""In m. Narrower damage, such as a joint, is widened to this."""
_SAME_BORDER = 0.02
_CONTRAFLEXURE = 0.18
"""Of a clamped span: the moment is zero at 0.21 under the dead load, and at about 0.15 under one axle close by."""
_SHEAR_SECTIONS = 10
"""In each half of the span, besides those where something changes."""
_CLOSED, _OPEN = 0.5, 0.1
"""The parts of the cross bottom bars' moment that a band keeps, between which it comes to act as a joint in shear."""


class SlabCapacities(Capacities):
    """A capacity is a moment for each metre, or the shear on one metre."""

    def __init__(
        self, bridge: Bridge, bars: Bars, materials: Materials, own: Mapping[str, Any], ages: tuple[int, int]
    ) -> None:
        super().__init__(bridge, materials)
        self._bars = bars
        for name, layer in bars.layers.items():
            self.variables[f"As_{name}"] = f"{layer.steel:.6g} mm2/m"
            self.variables[f"d_{name}"] = f"{layer.lever(bridge.depth or 0):.6g} m"
        self.damaged = tuple(
            (_widened(each.along, bridge.span), _widened(each.across, bridge.width)) for each in bridge.damage
        )
        self._weakened = [
            {layer: self._shifted(layer, along, self._width_lost(index, layer)) for layer in bars.layers}
            for index, (along, _) in enumerate(self.damaged)
        ]
        """By damage and layer: the stretch of the span over which its bars count as lost."""
        self._missing = {
            name: self._shifted(name, (layer.reach, bridge.span - layer.reach), bridge.width)
            for name, layer in bars.layers.items()
            if layer.reach and layer.reach < bridge.span / 2
        }
        stretches = [*(along for along, _ in self.damaged), *self._missing.values()]
        for damage, by_layer in zip(bridge.damage, self._weakened, strict=True):
            stretches += [along for layer, along in by_layer.items() if _loses_bars(damage, layer)]
        self.xs = _borders([x for along in stretches for x in along], bridge.span)
        self.ys = _borders([y for _, across in self.damaged for y in across], bridge.width)
        xs, self._middles = ([(low + high) / 2 for low, high in pairwise(borders)] for borders in (self.xs, self.ys))
        self.cells = [[[self._moment(layer, x, y) for layer in LAYERS] for y in self._middles] for x in xs]
        """By x, y and layer: the name of the capacity, or None."""
        self.shear_lines = [line for side in (0, 1) for line in self._shear_lines(side)]
        names = self._names["bending"]
        slots = np.array([[[names.index(n) if n else -1 for n in cell] for cell in row] for row in self.cells])
        self.zones = Zones(self.xs[:-1], self.ys[:-1], slots, len(names), self.damaged)
        self._evaluate(own, ages)

    def _width_lost(self, index: int, layer: str) -> float:
        """Of a damage and of all others beside it in the layer, so that it does not matter how a survey is divided.

        Another counts less if it loses less than this one and less than half, or lies d to 2d away along the span.
        """
        (start, end), own = self.damaged[index][0], self._bridge.damage[index].most_lost[0]
        borders = np.unique([across for _, across in self.damaged])
        depth, counts = self._bars.layers[layer].lever(self._bridge.depth or 0), np.zeros(len(borders) - 1)
        for damage, (along, across) in zip(self._bridge.damage, self.damaged, strict=True):
            if _loses_bars(damage, layer):
                severity = (damage.most_lost[0] + 1e-9) / (min(own, 0.5) + 1e-9)
                nearness = np.clip(2 - max(along[0] - end, start - along[1]) / depth, 0, 1)
                counts += severity * nearness * ((borders[:-1] >= across[0]) & (borders[1:] <= across[1]))
        return float(np.minimum(counts, 1) @ np.diff(borders))

    def _shifted(self, layer: str, along: Range, width: float) -> Range:
        """The shift is less for a `width` under half the span, since the shear can pass round it."""
        bridge, (start, end), middle = self._bridge, along, self._bridge.span / 2
        if not layer.startswith("main") or bridge.mechanisms == "published":
            return along
        part = min(width / min(middle, bridge.width), 1.0)
        shift = part * self._bars.layers[layer].lever(bridge.depth or 0)
        if layer == "main_bottom":
            return min(start, max(start - shift, middle)), max(end, min(end + shift, middle))
        return max(start - shift * (start < middle), 0.0), min(end + shift * (end > middle), bridge.span)

    @property
    def joints(self) -> tuple[Joint, ...]:
        """The bands that may lose most of their cross bottom bars. One shorter than a quarter of the span counts less.

        A narrow band is one joint, and a wide band has one at each border.
        """
        bridge, rows = self._bridge, np.pad(self.values["bending"].variants, ((0, 0), (0, 1)))
        moments = rows[:, self.zones.capacity[..., LAYERS.index("cross_bottom")]]
        most = moments.max(axis=(1, 2), keepdims=True)
        kept = np.divide(moments, most, out=np.ones_like(moments), where=most > 0).min(axis=0)
        lost = np.clip((_CLOSED - kept) / (_CLOSED - _OPEN), 0, 1)
        openings = np.minimum(np.diff(self.xs) @ lost / (bridge.span / 4), 1).round(3)
        found = dict[float, float]()
        for (low, high), opening in zip(pairwise(self.ys.tolist()), openings.tolist(), strict=True):
            for y in [(low + high) / 2] if high - low < (bridge.depth or 0) else [low, high]:
                if opening and 0 < y < bridge.width:
                    found[y] = max(opening, found.get(y, 0.0))
        return tuple(Joint(*each) for each in sorted(found.items()))

    def _losses(self, layer: str, x: float, y: float) -> tuple[str, str, str]:
        """A suffix for names, and the factors on the bars' area and on the concrete."""
        suffix, lost, concrete = "", dict[int, Range](), ""
        for number, (damage, (along, across)) in enumerate(zip(self._bridge.damage, self.damaged, strict=True), 1):
            if not across[0] < y < across[1]:
                continue
            start, end = self._weakened[number - 1][layer]
            loses_bars = _loses_bars(damage, layer) and start < x < end
            loses_concrete = "concrete_loss" in damage.model_fields_set and along[0] < x < along[1]
            if loses_bars:
                lost[number] = along
            if loses_concrete:
                concrete += f" * (1 - concrete_loss_{number})"
            if loses_bars or loses_concrete:
                is_beyond = "concrete_loss" in damage.model_fields_set and not loses_concrete
                suffix += f"_{number}bars" if is_beyond else f"_{number}"
        return suffix, _remaining(lost), concrete

    def _moment(self, layer: str, x: float, y: float) -> str | None:
        start, end = self._missing.get(layer, (0.0, 0.0))
        if layer not in self._bars.layers or start < x < end:
            return None
        suffix, area, concrete = self._losses(layer, x, y)
        inputs = {"As": f"As_{layer}{area}", "fy": "steel", "d": f"d_{layer}", "fc": f"concrete{concrete}"}
        capacity = Capacity(kind="slab moment", about=_about(layer, suffix), inputs=inputs)
        formula = f"z * yield_moment({', '.join(inputs.values())})"
        return self._define(CAPACITIES[LAYERS.index(layer)] + suffix, formula, capacity)

    def _shear_lines(self, side: int) -> Iterator[ShearLine]:
        """The shear falls towards midspan, so a line is left out if one nearer the support has the same capacities."""
        span, top = self._bridge.span, self._bars.main_top
        hogs_until, sags_from = 0.0, 0.0
        if top and self._bridge.supports == "clamped":
            depth = top.lever(self._bridge.depth or 0)
            hogs_until = min(self._missing.get("main_top", (span,))[0], span / 3 + 2 * depth)
            sags_from = min(_CONTRAFLEXURE * span + depth, span / 4, hogs_until)
        borders = span - self.xs if side else self.xs
        grid = np.linspace(0, span / 2, _SHEAR_SECTIONS + 1)
        seen = set[tuple[str, ...]]()
        for distance in np.unique([*grid, sags_from, *borders[borders < span / 2]]).tolist():
            x = span - distance - 1e-6 if side else distance + 1e-6
            cell = np.searchsorted(self.xs, x)
            middle = float(self.xs[cell - 1] + self.xs[cell]) / 2
            faces = {"main_top": distance < hogs_until, "main_bottom": distance >= sags_from}
            for layer in (layer for layer, is_stretched in faces.items() if is_stretched):
                if (names := tuple(self._shear(layer, middle, y) for y in self._middles)) not in seen:
                    seen.add(names)
                    yield ShearLine(side, distance, names)

    def _shear(self, layer: str, x: float, y: float) -> str:
        suffix, area, concrete = self._losses(layer, x, y)
        inputs = {"b": "metre", "d": f"d_{layer}", "As": f"As_{layer}{area} * metre", "fck": f"fck_{concrete}"}
        arguments = f"width=metre, effective_depth=d_{layer}, area={inputs['As']}"
        formula, design = self._shear_formulas(arguments, concrete)
        capacity = Capacity(kind="shear", about=_about(layer, suffix), inputs=inputs)
        return self._define(f"v_{layer.removeprefix('main_')}{suffix}", formula, capacity, design)


def _remaining(lost: Mapping[int, Range]) -> str:
    """The factor on the bars' area. Losses that overlap multiply. If only their shifts do, the worst counts."""
    starts = (start + _SAME_BORDER / 2 for start, _ in lost.values())
    groups = {tuple(number for number, (start, end) in lost.items() if start < x < end) for x in starts}
    largest = (group for group in sorted(groups) if not any(set(group) < set(other) for other in groups))
    products = [" * ".join(f"(1 - loss_{number})" for number in group) for group in largest]
    return f" * min({', '.join(products)})" if len(products) > 1 else "".join(f" * {each}" for each in products)


def _loses_bars(damage: Damage, layer: str) -> bool:
    return "loss" in damage.model_fields_set and layer in damage.bars


def _about(layer: str, suffix: str) -> str:
    numbers = suffix[1:].replace("_", " and ").replace("bars", " (its loss of bars, shifted)")
    damage = f", with damage {numbers}" if suffix else ""
    return f"{layer.replace('_', ' ')} bars{damage}"


def _widened(stretch: Range | None, size: float) -> Range:
    low, high = stretch or (0.0, size)
    if high - low >= NARROWEST:
        return low, high
    start = min(max((low + high - NARROWEST) / 2, 0.0), size - NARROWEST)
    return start, start + NARROWEST


def _borders(inner: list[float], size: float) -> Array:
    """From 0 to `size`. Those that nearly meet count as one."""
    kept = [0.0]
    for border in sorted(inner):
        if kept[-1] + _SAME_BORDER < border < size - _SAME_BORDER:
            kept.append(border)
    return np.array([*kept, size])
