"""Resistance of girders to the moments and shears of an elastic beam.

A vehicle's effect on a girder is its share across the deck, times the sum of its axles' ordinates on the influence
line. Both may be negative. For traffic, a skew deck is taken as square. That holds for real axles if the slab carries a
wheel square to the girders, and for axles set parallel to the supports if it carries the wheel parallel to those.
A test is compared with the traffic under both assumptions.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.loads.layout import DECIMALS, Layout, PlacedVehicle
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.loads.transverse_distribution import RULES, TransverseDistribution
from spanproof.bridge.resistance.capacities import CapacityValues
from spanproof.bridge.resistance.girder_checks import GirderCheck
from spanproof.bridge.resistance.girder_stations import Stations
from spanproof.bridge.resistance.linear_limit_states import NO_STRENGTH, Margin, Working, unsurpassed
from spanproof.bridge.resistance.section_model import Envelope, SectionResistance, Sections
from spanproof.bridge.result import Step
from spanproof.structure.lanes import Truck

_ON_A_SUPPORT = 0.05
"""In m: an axle this near a support is left out of any test."""


class GirderModel:
    """The checks for one kind of failure, and all about them that no load case changes. `bias` is None for shear."""

    def __init__(
        self,
        bridge: Bridge,
        stations: Stations,
        checks: Sequence[GirderCheck],
        values: CapacityValues,
        bias: float | None,
    ) -> None:
        assert bridge.girders
        self.bridge, self.stations, self.checks, self.values, self.bias = bridge, stations, checks, values, bias
        self.stated_share, self.clear = bridge.girders.share, 2 * bridge.girders.depth
        self.distribution = TransverseDistribution(bridge.girder_lines, bridge.width)
        self.girder, self.station, self.moment, self.shear = map(np.array, zip(*(c[:4] for c in checks), strict=True))
        self.areas = self.moment * stations.dead_moments[self.station] + self.shear * stations.dead_shears[self.station]
        least, most = self.distribution.widths()
        self.widths = np.where(self.areas > 0, most[self.girder], least[self.girder])
        resistance, columns = np.zeros((len(checks), len(values.names))), {n: k for k, n in enumerate(values.names)}
        for row, check in zip(resistance, checks, strict=True):
            for name, factor in check.capacities:
                row[columns[name]] = factor
        self.sections = Sections(resistance, self.areas * self.widths, np.array([check.place for check in checks]))
        self._extremes: dict[Truck, Array] = {}

    def resistance(self, load_case: LoadCase) -> "GirderResistance":
        return GirderResistance(self, load_case)

    def effects_along(self, truck: Truck, checks: Array) -> Array:
        """By check and position of the truck's crossing."""
        crossing, rows = self.stations.crossing(truck), self.station[checks]
        return np.asarray(
            self.moment[checks, None] * crossing.moments[rows] + self.shear[checks, None] * crossing.shears[rows]
        )

    def extremes(self, truck: Truck) -> Array:
        """The greatest effect of the whole truck on each check, and the greatest of the opposite sign."""
        if truck not in self._extremes:
            parts = np.array_split(np.arange(len(self.checks)), len(self.checks) // 500 + 1)
            effects = (self.effects_along(truck, part) for part in parts)
            found = np.hstack([[each.max(axis=1), -each.min(axis=1)] for each in effects])
            self._extremes[truck] = np.maximum(found, 0)
        return self._extremes[truck]

    def ordinates(self, checks: Array, xs: Array, is_credit: bool = False) -> Array:
        """Of each check's influence line (the first axis), at these distances from the girder's first support.

        A test is credited only with the shear that passes through the whole length `clear` beyond the section. An
        axle within that length could bear straight on a support, or on the sound concrete beside a weak section.
        """
        rows, back = np.unique(self.station[checks], return_inverse=True)
        moments, shears = (each[back] for each in self.stations.lines(rows, xs[None]))
        checks = checks.reshape(-1, *[1] * xs.ndim)
        sign = np.sign(self.shear[checks])
        shears = sign * shears
        if is_credit:
            beyond = sign * (xs - self.stations.xs[self.station[checks]])
            shears = np.where((beyond > -1e-6) & (beyond < self.clear - 1e-6), np.minimum(shears - 1, 0), shears)
        return np.asarray(self.moment[checks] * moments + np.abs(self.shear[checks]) * shears)

    def is_near_a_support(self, xs: Array, is_for_shear: bool) -> Array:
        """Where a test has no axles. A span of under four depths keeps room for one."""
        found = np.abs(xs[..., None] - self.stations.supports).min(axis=-1) < _ON_A_SUPPORT
        for start, end in pairwise(self.stations.supports) if is_for_shear else ():
            reach = min(self.clear, end - start - self.clear) - 1e-6
            found |= (xs >= start) & (xs <= end) & (np.minimum(xs - start, end - xs) < reach)
        return np.asarray(found)


class GirderResistance(SectionResistance):
    """An assumption is a rule for the shares, or None for the stated share; and whether a wheel's load reaches the
    girder parallel to the supports."""

    def __init__(self, model: GirderModel, load_case: LoadCase) -> None:
        super().__init__(load_case, model.values)
        self._model, self._bridge = model, model.bridge
        self._stated = [(None, False)] if model.stated_share else []
        ways = (False, True) if self._bridge.skew else (False,)
        self._assumptions = [*self._stated, *((rule, way) for way in ways for rule in range(len(RULES)))]

    @property
    def _sections(self) -> Sections:
        return self._model.sections

    @property
    def _for_traffic(self) -> slice:
        return slice(len(self._stated) or len(RULES))

    @cached_property
    def _shares(self) -> dict[int | None, Array]:
        """For each rule: by girder, stance and component."""
        centres, indices = self.load_case.centres()
        shares = np.zeros((len(RULES), len(self._bridge.girder_lines), *indices.shape))
        for column, (truck, ys) in enumerate(zip(self.load_case.trucks, centres, strict=True)):
            if ys.size:
                both = sum(self._model.distribution.of_wheels(ys + side * truck.track) for side in (-0.5, 0.5))
                shares[..., column] = np.asarray(both)[:, :, indices[:, column]] / 2 * (indices[:, column] >= 0)
        stated = np.broadcast_to((self._model.stated_share or 0.0) * (indices >= 0), shares.shape[1:])
        return {None: stated, **dict(enumerate(shares))}

    @cached_property
    def _envelope(self) -> Envelope:
        extremes = np.array([self._model.extremes(truck) for truck in self.load_case.trucks]).transpose(1, 2, 0)
        by_rule = {}
        for rule in dict.fromkeys(rule for rule, _ in self._assumptions):
            parts, order = [], []
            for girder, shares in enumerate(self._shares[rule]):
                signed = np.maximum([shares, -shares], 0)
                kept = np.sort(unsurpassed(np.hstack(list(signed))))
                order.append(np.flatnonzero(self._model.girder == girder))
                stances, effects = self._worst_stances(
                    np.einsum("skc,snc->knc", signed[:, kept], extremes[:, order[-1]])
                )
                parts.append((kept[stances], effects))
            by_rule[rule] = [
                np.concatenate(each)[np.argsort(np.concatenate(order))] for each in zip(*parts, strict=True)
            ]
        return Envelope(*map(np.array, zip(*(by_rule[rule] for rule, _ in self._assumptions), strict=True)))

    @cached_property
    def _checked(self) -> Array:
        """Of forms that are each sufficient, the one that leaves the most room for traffic."""
        sections, bias = self._sections, self._model.bias or 1.0
        strength = sections.resistance @ self.capacities.principal.T
        room = np.full(len(strength), np.inf)
        for dead, first, *_ in self.load_case.combinations.values():
            spare = strength - np.maximum(sections.dead, 0)[:, None] * dead
            traffic = np.maximum(self._worst_effects * first / self._weights[0] / bias, NO_STRENGTH)
            room = np.minimum(room, (spare / traffic[:, None]).min(axis=1))
        least = defaultdict[str, dict[str, float]](dict)
        for check, value in zip(self._model.checks, room, strict=True):
            least[check.choice][check.form] = min(least[check.choice].get(check.form, np.inf), value)
        best = {choice: max(forms, key=forms.__getitem__) for choice, forms in least.items()}
        return np.flatnonzero([check.form == best[check.choice] for check in self._model.checks])

    def _wheel_effects(self, checks: Array, xs: Array, ys: Array, is_parallel: bool, is_credit: bool) -> Array:
        """Of whole wheels in plan, on checks of one girder: the least and the most that each may do."""
        girder = self._bridge.girder_lines[self._model.girder[checks[0]]]
        along = xs - self._bridge.slant * (ys if is_parallel else girder)
        least = most = self._model.ordinates(checks, along)
        if is_credit and self._model.shear[checks].any():
            least = self._model.ordinates(checks, along, is_credit)
            if self._bridge.skew:
                is_near = self._model.is_near_a_support(np.array([xs - self._bridge.slant * ys, along]), True).any(
                    axis=0
                )
                is_near = is_near & (self._model.shear[checks] != 0).reshape(-1, *[1] * xs.ndim)
                least, most = np.where(is_near, (np.minimum(least, 0), np.maximum(most, 0)), (least, most))
        return np.asarray(np.array([least, most]) * (self._bridge.inside(xs, ys) >= 0))

    def _effects(self, layout: Layout, is_credit: bool) -> Array:
        model, wheels = self._model, layout.wheels()
        loads = wheels.share[:, None] * (wheels.component[:, None] == np.arange(len(self._weights)))
        shares = model.distribution.of_wheels(wheels.y)
        found = np.zeros((len(self._assumptions), len(model.checks), len(self._weights)))
        for girder in range(len(self._bridge.girder_lines)):
            checks = np.flatnonzero(model.girder == girder)
            ways = {way for _, way in self._assumptions}
            ordinates = {way: self._wheel_effects(checks, wheels.x, wheels.y, way, is_credit) for way in ways}
            for index, (rule, way) in enumerate(self._assumptions):
                share = model.stated_share if rule is None else shares[rule, girder]
                found[index, checks] = (ordinates[way] * share).min(axis=0) @ loads
        return found

    def _test_layout(self, section: int, assumption: int) -> Layout:
        """A vehicle that would relieve the section is left out."""
        stances = self.load_case.stances
        stance = stances[self._envelope.stances[assumption, section, 0]]
        if self._assumptions[assumption][0] is None:  # any place will do for a stated share, so take the lever rule's
            shares = self._shares[0][self._model.girder[section]] @ self._weights
            stance = max(zip(stances, shares.round(7), strict=True), key=lambda each: (len(each[0]), each[1]))[0]
        placed = (self._for_test(section, assumption, *each) for each in enumerate(np.round(stance, DECIMALS)))
        return Layout.of(list(placed))

    def _for_test(self, section: int, assumption: int, component: int, centre: float) -> PlacedVehicle:
        model, bridge, truck = self._model, self._bridge, self.load_case.trucks[component]
        check, (rule, is_parallel) = model.checks[section], self._assumptions[assumption]
        x = model.stations.xs[check.station]
        aims = np.array([x + np.sign(check.shear) * (model.clear + extra) for extra in (0, 0.01, 0.02)])
        fronts, headings = np.hstack([model.stations.positions(truck, aims), model.stations.positions(truck)])
        shift = bridge.slant * (centre if is_parallel else bridge.girder_lines[check.girder])
        axles = np.round((fronts + shift)[:, None] - headings[:, None] * truck.offsets, DECIMALS)
        stagger = round(bridge.slant * truck.track, DECIMALS) if is_parallel else 0.0
        sides = np.array([-0.5, 0.5])
        xs, ys = axles[..., None] + sides * stagger, centre + sides * truck.track
        shares = np.ones(2) if rule is None else model.distribution.of_wheels(ys)[rule, check.girder]
        effects = (
            (self._wheel_effects(np.array([section]), xs, ys, is_parallel, True)[:, 0] * shares)
            .min(axis=0)
            .sum(axis=-1)
        )
        kept = (bridge.inside(xs, ys) >= 0).any(axis=-1) & ~model.is_near_a_support(axles - shift, bool(check.shear))
        kept &= ~model.is_near_a_support(axles - bridge.slant * centre, bool(check.shear))
        if check.shear:
            kept &= (effects > 0) & (bridge.inside(xs, ys) >= 0).all(axis=-1)
            kept &= ~model.is_near_a_support(xs - bridge.slant * ys, True).any(axis=-1)
        totals = (effects * kept) @ truck.shares
        best = totals.round(9).argmax()
        return PlacedVehicle.of(component, truck, axles[best], centre, kept[best] & (totals[best] > 1e-9), stagger)

    def _where(self, section: int) -> str:
        check = self._model.checks[section]
        return f"girder {check.girder + 1}, {check.effect} at x = {self._model.stations.xs[check.station]:.2f}"

    def _margin(self, section: int, loads: Array, working: Callable[[], Working], is_test: bool) -> Margin:
        model, check = self._model, self._model.checks[section]
        lever = f"M + {abs(check.shear):.4g} m × V, " if check.moment and check.shear else ""
        axles = "the test's axles" if is_test else "the vehicle's axles at their worst"
        return Margin(
            resistance=self._sections.resistance[section],
            loads=loads,
            where=self._where(section),
            unit="kNm" if check.moment else "kN",
            origin=f"{lever}dead: the influence line's area {model.areas[section]:.4g} × {model.widths[section]:.4g} m "
            f"of deck; traffic: the girder's share × the ordinates under {axles}, for a unit weight",
            working=working,
            family="beam" if model.bias else "",
            bias=model.bias or 1.0,
            place=check.place,
            source="EN 1992-1-1:2004, Eq. (6.18)" if check.form else "",
        )

    def _working(self, section: int, assumption: int, stance: int) -> Working:
        model, check, one = self._model, self._model.checks[section], np.array([section])
        rule, y = self._assumptions[assumption][0], self._bridge.girder_lines[check.girder]
        unit, shift = "m" if check.moment else "", self._bridge.slant * y
        area, width = model.areas[section], model.widths[section]
        steps, placed = [], []
        if check.moment and check.shear:
            name, formula = (
                "Lever on the shear, in the effect M + a·V",
                "a = z·cot θ / 2, or z·(c_1 + c_2) / 2 where cot θ lies from c_1 to c_2",
            )
            steps.append(
                Step(part="effects", name=name, formula=formula, numbers=check.lever, value=abs(check.shear), unit="m")
            )
        name, formula = "Effect of a dead load of 1 kPa", "a_G = area under the influence line × width of deck"
        numbers, per_kpa = f"{area:.4g} × {width:.4g}", "m³" if check.moment else "m²"
        steps.append(
            Step(part="effects", name=name, formula=formula, numbers=numbers, value=area * width, unit=per_kpa)
        )
        for index, centre in enumerate(self.load_case.stances[stance]):
            letter, truck = self.load_case.components[index].letter, self.load_case.trucks[index]
            share = float(self._shares[rule][check.girder, stance, index])
            effects = share * model.effects_along(truck, one)[0]
            if effects[best := effects.round(9).argmax()] <= 1e-9:
                continue
            crossing = model.stations.crossing(truck)
            xs = crossing.fronts[check.station, best] - crossing.headings[check.station, best] * np.array(truck.offsets)
            is_on = (xs >= 0) & (xs <= self._bridge.span)
            placed.append(PlacedVehicle.of(index, truck, xs + shift, centre, is_on))
            heights, numbers = model.ordinates(one, xs)[0], ""
            if rule is not None:
                wheels = model.distribution.of_wheels(centre + truck.track * np.array([-0.5, 0.5]))[rule, check.girder]
                numbers = f"({wheels[0]:.4g} + {wheels[1]:.4g}) / 2"
            name = f"Share of vehicle {letter} at y = {centre:.2f} m, {'as stated' if rule is None else RULES[rule]}"
            formula = f"k_{letter} = mean of the two wheels' shares"
            steps.append(Step(part="effects", name=name, formula=formula, numbers=numbers, value=share, unit=""))
            terms = " + ".join(f"{truck.shares[k]:.4g} × {heights[k]:.4g}" for k in np.argsort(xs) if is_on[k])
            steps.append(
                Step(
                    part="effects",
                    name=f"Effect of 1 kN of vehicle {letter}",
                    formula=f"a_{letter} = k_{letter} · Σ (axle's part of the weight × ordinate)",
                    numbers=f"{share:.4g} × ({terms})",
                    value=float(effects[best]),
                    unit=unit,
                )
            )
        x = model.stations.xs[check.station]
        spans = (np.linspace(start, end, 17) for start, end in pairwise(model.stations.supports))
        grid = np.concatenate(list(spans))
        points = np.union1d(grid[np.abs(grid - x) > 1e-6], [x - 1e-7, x + 1e-7])
        line = np.column_stack([points, model.ordinates(one, points)[0]]).round(5) + 0.0
        half = self._bridge.girders.web / 2 if self._bridge.girders else 0.0
        return Working(
            layout=Layout.of(placed),
            steps=steps,
            section=tuple((round(float(x + shift), 4), y + side * half) for side in (-1, 1)),
            influence=tuple(map(tuple, line.tolist())),
            influence_unit="kNm/kN" if check.moment else "kN/kN",
        )
