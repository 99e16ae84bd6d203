"""A beam bridge's sections, and the factor on a load at which each of them fails."""

import math

import numpy as np

from validation.second_checker import sections, sharing
from validation.second_checker.beam import Beam
from validation.second_checker.design import Design

KINDS = ("sagging", "hogging", "shear")
LAYERS = {1: "span_bars", -1: "support_bars"}


class Girders:
    """Arrays run over the sections `x`, the `extra` ones included. A `sense` is 1 for sagging and −1 for hogging."""

    def __init__(self, case, extra=()):
        self.case, self.design, self.table = case, Design(case), case.bridge["girders"]
        self.width, self.slope = case.bridge["width"], math.tan(math.radians(case.bridge.get("skew", 0)))
        self.y = self.table.get("positions") or [
            self.width / 2 + self.table["spacing"] * (k - (self.table["count"] - 1) / 2)
            for k in range(self.table["count"])
        ]
        self.beam = Beam(np.cumsum([0, *case.spans]))
        self.senses = (1, -1) if len(case.spans) > 1 else (1,)
        self.x = self._sections(extra)
        self.span = self.beam.span_of(self.x)
        self.to_support = abs(self.x[:, None] - self.beam.supports).min(axis=1)
        self.to_inner = abs(self.x[:, None] - self.beam.supports[1:-1]).min(axis=1, initial=np.inf)
        self.unit_dead = np.array([self._uniform(x) for x in self.x]).T
        self.resistances = [self._resistances(k) for k in range(len(self.y))]

    def factors(self, girder, rule, worst):
        """By kind. `worst(m, v)` gives the moments and shears of the loads that make m·M + v·V greatest."""
        across = (np.arange(1000) + 0.5) * self.width / 1000
        dead = self.design.dead * self.width * rule(self.y, across)[girder].mean() * self.unit_dead
        capacity = self.resistances[girder]["shear"]
        found = {"shear": np.min([_factor(capacity, s * dead[1], s * worst(0, s)[1]) for s in (1, -1)], axis=0)}
        found["hogging"] = np.full(len(self.x), np.inf)
        for sense in self.senses:
            found[KINDS[sense < 0]] = self._bending(self.resistances[girder], sense, dead, worst)
        return found

    def _bending(self, resistances, sense, dead, worst):
        """The bars' force of (6.18), which need not exceed that of the greatest moment."""
        capacity, depth = resistances[sense], self.table[LAYERS[sense]]["effective_depth"]
        moments = sense * dead[0], sense * worst(sense, 0)[0]
        if sense > 0:
            peaks = self.span[:, None] == self.span
        else:
            nearest = abs(self.x[:, None] - self.beam.supports[1:-1]).argmin(axis=1)
            peaks = (nearest[:, None] == nearest) & (self.to_inner < 1e-3)
        capped = np.where(peaks, _factor(capacity[:, None], *moments), np.inf).min(axis=1)

        slopes = np.array([0.45, 1.1, 2.2, -0.45, -1.1, -2.2])
        moment, shear = np.transpose([worst(sense, slope * depth) for slope in slopes], (1, 0, 2))
        low, high = np.zeros_like(moment), np.full_like(moment, 1e4)
        for _ in range(30):
            trial = (low + high) / 2
            force = dead[1] + trial * shear
            shift = np.sign(force) * _shift(abs(force), resistances["pull"], resistances["concrete", sense], depth)
            demand = np.maximum(sense * dead[0] + shift * dead[1], 0) + trial * (sense * moment + shift * shear)
            if sense < 0:  # A free end anchors its struts in the bottom bars alone.
                demand = np.where((self.to_inner > self.to_support) & (dead[0] + trial * moment > 0), 0, demand)
            low, high = np.where(
                demand <= np.minimum(capacity, 0.9 * depth * resistances["bars", sense]), (trial, high), (low, trial)
            )
        return np.minimum(_factor(capacity, *moments), np.maximum(low.min(axis=0), capped))

    def _sections(self, extra):
        supports = self.beam.supports
        marks = [*supports, *(x for damage in self.case.bridge.get("damage", []) for x in damage.get("along", []))]
        marks += extra
        for name in LAYERS.values():
            for cut in self.table.get(name, {}).get("curtailed", []):
                marks += [*(supports - cut["distance"]), *(supports + cut["distance"])]
        grid = [a + span * k / 40 for a, span in zip(supports, self.beam.spans, strict=False) for k in range(1, 40)]
        x = np.unique([*grid, *(mark + side for mark in marks for side in (-1e-5, 1e-5))])
        return x[(x > 0) & (x < supports[-1])]

    def _uniform(self, section):
        edges = np.unique([section, *np.linspace(self.beam.supports[:-1], self.beam.supports[1:], 101).ravel()])
        return np.array(self.beam.effects(section, (edges[1:] + edges[:-1]) / 2)) @ np.diff(edges)

    def _left(self, girder, key, name=None):
        """The share that damage leaves."""
        left = np.ones(len(self.x))
        for damage in self.case.bridge.get("damage", []):
            if damage.get("girder", girder + 1) == girder + 1 and (not name or name in damage.get("bars", [name])):
                start, end = damage.get("along", (0, np.inf))
                left[(self.x >= start) & (self.x <= end)] *= 1 - damage.get(key, 0)
        return left

    def _area(self, girder, sense):
        bars = self.table[LAYERS[sense]]
        area = bars["area"] if "area" in bars else bars["count"] * math.pi / 4 * bars["diameter"] ** 2
        absent = sum(
            cut["share"] * (self.to_support < cut["distance"] if sense > 0 else self.to_inner > cut["distance"])
            for cut in bars.get("curtailed", [])
        )
        return area / 1e6 * (1 - absent) * self._left(girder, "loss", LAYERS[sense])

    def _flange(self, girder):
        """The effective width of clause 5.3.2.1."""
        web, last = self.table["web"], len(self.beam.spans) - 1
        length = self.beam.spans[self.span] * (1 - 0.15 * (self.span > 0) - 0.15 * (self.span < last))
        edges = [0, *np.convolve(self.y, [0.5, 0.5], "valid"), self.width]
        sides = (max(abs(edge - self.y[girder]) - web / 2, 0) for edge in edges[girder : girder + 2])
        return web + sum(np.minimum(np.minimum(0.2 * side + 0.1 * length, 0.2 * length), side) for side in sides)

    def _resistances(self, girder):
        design, web, stirrups = self.design, self.table["web"], self.table.get("stirrups")
        concrete = design.concrete * self._left(girder, "concrete_loss")
        legs = (
            stirrups.get("legs", 2) * math.pi / 4 * stirrups["diameter"] ** 2 / stirrups["spacing"] if stirrups else 0
        )
        pull = legs / 1e3 * design.steel * self._left(girder, "loss", "stirrups")
        part, hogs = self.to_inner / self.beam.spans[self.span], self.unit_dead[0] < 0
        in_tension = {1: (part >= 0.15 - 1e-9) | ~hogs, -1: (part <= 0.35 + 1e-9) | hogs}
        found = {"pull": pull, "shear": np.full(len(self.x), np.inf)}
        for sense in self.senses:
            area, depth = self._area(girder, sense), self.table[LAYERS[sense]]["effective_depth"]
            flange = (self._flange(girder), self.table["flange"]) if sense > 0 else ()
            found[sense] = np.vectorize(sections.moment)(area, depth, design.steel, concrete, web, *flange)
            found["bars", sense] = area * design.steel
            section = area, depth, concrete, design.gamma_c, web
            found["concrete", sense] = np.vectorize(sections.concrete_shear)(*section)
            shear = np.vectorize(sections.shear)(*section, pull)
            found["shear"] = np.minimum(found["shear"], np.where(in_tension[sense], shear, np.inf))
        return found


def _factor(capacity, dead, live):
    """Dead load that relieves is left out."""
    return np.maximum(capacity - np.maximum(dead, 0), 0) / np.maximum(live, 1e-12)


def _shift(shear, pull, concrete, depth):
    """It is z cot θ / 2 with the steepest struts that the stirrups allow, or d where the concrete alone will do."""
    truss = 0.45 * depth * np.clip(shear / np.maximum(0.9 * depth * pull, 1e-12), 1, 2.5)
    return np.where((pull <= 0) | (shear <= concrete), np.minimum(truss, depth), truss)


def each_rule(girders, loading):
    """The factors by kind, as arrays by girder, rule and section. `loading(girder, rule)` gives `worst`."""
    found = [[girders.factors(k, rule, loading(k, rule)) for rule in sharing.RULES] for k in range(len(girders.y))]
    return {kind: np.array([[by_rule[kind] for by_rule in row] for row in found]) for kind in KINDS}
