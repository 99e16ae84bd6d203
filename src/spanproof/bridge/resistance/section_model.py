"""Resistance that is checked section by section, against the load effects of statics.

How a load reaches a section is not known exactly, so each model has several assumptions. Traffic takes the worst of
them. A test is compared with the traffic under each assumption k in turn, and is credited with the effect

    E_credited = max_k(E_traffic,k) · min_k(E_test,k / E_traffic,k)

E_test,k is the signed effect of the printed layouts.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.loads.layout import Layout, TestPosition
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.resistance.capacities import CapacityValues
from spanproof.bridge.resistance.linear_limit_states import (
    NO_STRENGTH,
    LinearLimitStates,
    Margin,
    Working,
    unsurpassed,
)
from spanproof.bridge.resistance.model import ProofTest, Resistance

MINOR = 0.3
"""A place that is utilised less than this, beside the most utilised place, cannot govern."""
_RATIOS = (1.0, 0.01, 0.33, 0.6, 0.8, 1.25, 1.7, 3.0, 100.0)
"""Of the later components to the first, over that of the design loads."""
_WORTH_A_POSITION = 1.02
_NO_EFFECT = 0.02
_OUT_OF_REACH = 10


class Sections(NamedTuple):
    """By section: the factors on the capacities, the effect of a dead load of 1 kPa, and the place."""

    resistance: Array
    dead: Array
    places: Array


class Envelope(NamedTuple):
    """By assumption, section and ratio of the weights: the worst stance, and each component's unit effect there."""

    stances: Array
    effects: Array


class SectionResistance(Resistance):
    def __init__(self, load_case: LoadCase, capacities: CapacityValues) -> None:
        self.load_case, self.capacities = load_case, capacities
        self._weights = load_case.design[1:]

    @property
    @abstractmethod
    def _sections(self) -> Sections: ...

    @property
    @abstractmethod
    def _envelope(self) -> Envelope: ...

    @abstractmethod
    def _effects(self, layout: Layout, is_credit: bool) -> Array:
        """Of components of unit weight, by assumption, section and component."""

    @abstractmethod
    def _test_layout(self, section: int, assumption: int) -> Layout:
        """The layout that earns this section the most credit under this assumption."""

    @abstractmethod
    def _where(self, section: int) -> str: ...

    @abstractmethod
    def _working(self, section: int, assumption: int, stance: int) -> Working: ...

    @abstractmethod
    def _margin(self, section: int, loads: Array, working: Callable[[], Working], is_test: bool) -> Margin: ...

    @property
    def _checked(self) -> Array:
        """The sections that count."""
        return np.arange(len(self._sections.dead))

    @property
    def _for_traffic(self) -> slice:
        """The assumptions that the traffic takes the worst of."""
        return slice(None)

    def _worst_stances(self, table: Array) -> tuple[Array, Array]:
        """One assumption's part of an envelope, from the effects by stance, section and component."""
        ratios = np.array(_RATIOS if len(self._weights) > 1 else _RATIOS[:1])
        mixes = self._weights * np.column_stack([np.ones_like(ratios), *[ratios] * (len(self._weights) - 1)])
        stances = (table @ mixes.T).round(7).argmax(axis=0)
        return stances, table[stances, np.arange(table.shape[1])[:, None]]

    @cached_property
    def _design_effects(self) -> Array:
        """Of the traffic, by assumption and section."""
        return np.asarray(self._envelope.effects[:, :, 0] @ self._weights)

    @cached_property
    def _worst_effects(self) -> Array:
        return np.asarray(self._design_effects[self._for_traffic].max(axis=0))

    @cached_property
    def _groups(self) -> list[Array]:
        """The checked sections that have the same place and the same resistance."""
        sections, checked = self._sections, self._checked
        places = np.unique(sections.places[checked], return_inverse=True)[1]
        keys = np.column_stack([places, sections.resistance[checked].round(9)])
        labels = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        return sorted((checked[labels == label] for label in range(labels.max() + 1)), key=min)

    @cached_property
    def traffic(self) -> LinearLimitStates:
        stances, effects = (each[self._for_traffic] for each in self._envelope)
        margins = []
        for group in self._groups:
            shape = stances[:, group].shape
            dead = np.broadcast_to(self._sections.dead[group, None], shape)
            rows = np.column_stack([dead.ravel(), effects[:, group].reshape(dead.size, -1)])
            for row in unsurpassed(rows):
                assumption, member, mix = map(int, np.unravel_index(row, shape))
                section = int(group[member])
                working = partial(self._working, section, assumption, int(stances[assumption, section, mix]))
                margins.append(self._margin(section, _snapped(rows[row]), working, False))
        return LinearLimitStates(margins)

    @cached_property
    def _targets(self) -> dict[int, float]:
        """The governing section of each place, for each principal set of capacities, with its utilisation beside that
        of the most utilised, which comes first."""
        sections, checked = self._sections, self._checked[self._worst_effects[self._checked] > 1e-9]
        effects = sections.dead[checked] * self.load_case.design[0] + self._worst_effects[checked]
        found = dict[int, float]()
        for capacities in self.capacities.principal:
            used = (effects / np.maximum(sections.resistance[checked] @ capacities, NO_STRENGTH)).round(9)
            order = np.argsort(-used, kind="stable")
            first = order[np.sort(np.unique(sections.places[checked[order]], return_index=True)[1])]
            for index in first[used[first] >= MINOR * used.max()]:
                section = int(checked[index])
                found[section] = max(float(used[index] / max(used.max(), 1e-12)), found.get(section, 0.0))
        return found

    @cached_property
    def test(self) -> ProofTest:
        """A position is added wherever those before it fall short, for some target under some assumption."""
        proves, known = dict[Layout, list[str]](), dict[Layout, Array]()
        assumptions = np.arange(len(self._design_effects))
        for target in self._targets:
            wanted, chosen = self._design_effects[assumptions, target].round(7), list[Layout]()
            for assumption in assumptions[np.argsort(-wanted, kind="stable")].tolist():
                if self._design_effects[assumption, target] <= _NO_EFFECT * wanted.max():
                    continue
                if not (layout := self._test_layout(target, assumption)).vehicles:
                    continue
                if layout not in known:
                    known[layout] = self._effects(layout, True) @ self._weights
                reached = {each: known[each][assumption, target] for each in proves}
                best = max(reached, key=reached.__getitem__, default=None)
                if best is None or known[layout][assumption, target] > _WORTH_A_POSITION * reached[best]:
                    proves[layout] = []
                    chosen.append(layout)
                elif not chosen:
                    chosen.append(best)
            for layout in chosen:
                proves[layout].append(self._where(target))
        positions = [TestPosition(layout, "; ".join(dict.fromkeys(aims))) for layout, aims in proves.items()]
        if not proves:
            return ProofTest(positions=(), shortfall=math.inf)
        targets = list(self._targets)
        lacks = self._worst_effects[targets] / np.maximum((self._credit(list(proves)) @ self._weights)[targets], 1e-12)
        most, weighted = round(float(lacks.max(initial=1)), 6), lacks * [*self._targets.values()]
        return ProofTest(
            positions=positions,
            shortfall=most if most <= _OUT_OF_REACH else math.inf,
            governing_shortfall=round(float(weighted[lacks <= _OUT_OF_REACH].max(initial=1)), 6),
        )

    def _credit(self, layouts: Sequence[Layout]) -> Array:
        """By section and component."""
        return self._least(np.array([self._effects(layout, True) for layout in layouts]), self._weights)

    def _least(self, effects: Array, weights: Array) -> Array:
        """E_credited, from effects by layout, assumption, section and component."""
        totals, traffic = effects @ weights, self._design_effects
        counts = traffic > _NO_EFFECT * traffic.max(axis=0) + 1e-12
        ratios = np.where(counts, totals.max(axis=0) / np.where(counts, traffic, 1), np.inf).min(axis=0)
        credit = np.where(counts.any(axis=0), np.maximum(ratios, 0), 0) * self._worst_effects
        sections, worst = np.arange(traffic.shape[1]), traffic.argmax(axis=0)
        best = totals[:, worst, sections].argmax(axis=0)
        scale = np.divide(credit, totals[best, worst, sections], out=np.zeros_like(credit), where=credit > 0)
        return np.asarray(effects[best, worst, sections] * scale[:, None])

    def credited(self, layouts: Sequence[Layout]) -> LinearLimitStates:
        return self._under(self._credit(layouts), self._weights) if layouts else LinearLimitStates()

    def strained(self, layouts: Sequence[Layout]) -> LinearLimitStates | None:
        if not layouts:
            return None
        effects = np.concatenate([self._effects(layout, False) for layout in layouts])
        return self._under(
            effects[(effects @ self._weights).argmax(axis=0), np.arange(effects.shape[1])], self._weights
        )

    def survived(self, past: Self) -> LinearLimitStates:
        return self._under(self._least(past._envelope.effects[None, :, :, 0], past._weights), past._weights, False)

    def _under(self, effects: Array, weights: Array, is_test: bool = True) -> LinearLimitStates:
        """The components of a test keep their ratio, so only the sum of their effects decides what governs."""
        rows, margins = np.column_stack([self._sections.dead, effects]), []
        for group in self._groups:
            kept = group[unsurpassed(np.column_stack([rows[group, 0], effects[group] @ weights]))]
            margins += [
                self._margin(section, _snapped(rows[section]), _no_working, is_test) for section in kept.tolist()
            ]
        return LinearLimitStates(margins)


def _no_working() -> Working:
    return Working(layout=Layout(()), steps=())


def _snapped(loads: Array) -> Array:
    return np.where(np.abs(loads) < 1e-9, 0.0, loads)
