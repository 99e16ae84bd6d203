"""A slab's bars and concrete, place by place."""

import itertools
import math

from validation.second_checker import sections
from validation.second_checker.design import Design

LAYERS = {"main_bottom": "mx_bottom", "cross_bottom": "my_bottom", "main_top": "mx_top", "cross_top": "my_top"}


class Slab:
    """`flaws` are the damage, and the stretches that curtailed top bars do not reach.

    A loss of main bars is drawn out by the shift rule, as the manual states it.
    """

    def __init__(self, case):
        bridge = case.bridge
        self.case, self.design = case, Design(case)
        self.span, self.width = bridge["span"], bridge["width"]
        self.slope = math.tan(math.radians(bridge.get("skew", 0)))
        self.is_clamped = bridge["supports"] == "clamped"
        self.bars = {name: _layer(layer, bridge["depth"]) for name, layer in bridge["bars"].items()}
        whole = {"along": [0, self.span], "across": [0, self.width], "bars": LAYERS, "loss": 0, "concrete_loss": 0}
        self.damage = [whole | damage for damage in bridge.get("damage", [])]
        self.joints = [
            damage["across"]
            for damage in self.damage
            if damage["across"][1] - damage["across"][0] < 0.35 and self.moments([damage])["my_bottom"] == 0
        ]
        self.open_joints = [
            sum(damage["across"]) / 2
            for damage in self.damage
            if damage["across"] in self.joints and damage["along"][1] - damage["along"][0] >= self.span / 4
        ]
        self.flaws = self.damage + [
            whole | {"along": [layer["reach"], self.span - layer["reach"]], "bars": [name], "loss": 1}
            for name, layer in bridge["bars"].items()
            if layer.get("reach", math.inf) < self.span / 2
        ]
        self.flaws += [beyond for flaw in self.flaws for beyond in self._shifted(flaw)]

    def _shifted(self, flaw):
        """The stretches next to a flaw: for bottom bars the one towards midspan, for top bars those away from it."""
        (start, end), middle = flaw["along"], self.span / 2
        part = min((flaw["across"][1] - flaw["across"][0]) / min(middle, self.width), 1)
        for name in (name for name in ("main_bottom", "main_top") if name in flaw["bars"] and name in self.bars):
            shift = part * self.bars[name][1]
            if name == "main_bottom":
                beside = [max(start - shift, middle), start], [end, min(end + shift, middle)]
            else:
                beside = (
                    [max(start - shift, 0), start * (start < middle)],
                    [end, min(end + shift, self.span) * (end > middle)],
                )
            for along in (along for along in beside if flaw["loss"] and along[1] - along[0] > 0.02):
                yield flaw | {"along": along, "bars": [name], "concrete_loss": 0}

    def flaws_at(self, u, y):
        return [
            flaw
            for flaw in self.flaws
            if flaw["along"][0] <= u < flaw["along"][1] and flaw["across"][0] <= y <= flaw["across"][1]
        ]

    def section(self, name, flaws):
        """The area of a layer, its effective depth and the concrete's strength."""
        area, depth = self.bars.get(name, (0, 1))
        area *= math.prod(1 - flaw["loss"] for flaw in flaws if name in flaw["bars"])
        return area, depth, self.design.concrete * math.prod(1 - flaw["concrete_loss"] for flaw in flaws)

    def moments(self, flaws=()):
        found = {key: self.section(name, flaws) for name, key in LAYERS.items()}
        return {key: sections.slab_moment(a, d, self.design.steel, fc) for key, (a, d, fc) in found.items()}

    def zones(self):
        """The rectangle that each set of flaws has in common, with its moments. Larger sets come later."""
        for count in range(1, len(self.flaws) + 1):
            for flaws in itertools.combinations(self.flaws, count):
                along, across = (
                    (max(flaw[key][0] for flaw in flaws), min(flaw[key][1] for flaw in flaws))
                    for key in ("along", "across")
                )
                if min(along[1] - along[0], across[1] - across[0]) > 0.005:
                    yield along, across, self.moments(flaws)


def _layer(layer, depth):
    area = layer["area"] if "area" in layer else math.pi / 4 * layer["diameter"] ** 2 * 1e3 / layer["spacing"]
    return area / 1e6, layer.get("effective_depth") or depth - (layer["cover"] + layer["diameter"] / 2) / 1e3
