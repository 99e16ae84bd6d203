"""Resistance of a slab in bending, by any of its three models.

The catalogue of yield lines gives upper bounds, and the strip presumes that the slab spreads its load. So neither has
the last word: wherever the finite elements' lower bound is weaker, it counts in their place.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from spanproof.bridge.loads.layout import Layout, TestPosition
from spanproof.bridge.resistance.limit_analysis import LimitAnalysis, SlabMargin, SlabSolves
from spanproof.bridge.resistance.linear_limit_states import LinearLimitStates, Margin, State
from spanproof.bridge.resistance.model import ProofTest, Resistance
from spanproof.bridge.resistance.slab_mesh import GAP
from spanproof.bridge.resistance.yield_line import Catalogue
from spanproof.reliability.collapse import Collapse

_PROVEN = (0.985, 0.98)
"""A position proves a state if it has this part of the worst traffic's effect: in the view that governs, and in the
other."""
_RIVAL = 0.97
_FACTORS = (0.05, 30.0)
"""The range of capacity factors within which the state at collapse is followed."""
_GAP_BESIDE_A_CATALOGUE = 0.04
_ROUNDS, _MOST_VARIANTS = 4, 12


class SlabBendingResistance(Resistance):
    """`own` is the model's catalogue, or None for finite elements alone. `screen` gives the search its first starts.

    Without a screen, the catalogue is not checked by finite elements.
    """

    def __init__(self, solves: SlabSolves, own: Catalogue | None, screen: Catalogue | None, bias: float) -> None:
        self.capacities, self._design = solves.deck.capacities.values["bending"], solves.load_case.design
        self._own, self._screen, self._width = own, screen, solves.deck.bridge.width
        self._floor = own.margins if own else LinearLimitStates()
        self._analysis = LimitAnalysis(solves, self._floor, bias)
        self._states = [State(row, self._design) for row in self.capacities.principal]
        """Those at which a test's layouts are solved."""
        if screen:
            self._search(screen)

    def _search(self, screen: Catalogue) -> None:
        analysis, state = self._analysis, self._at_collapse(screen.margins)
        analysis.examine(state, [screen.stand(state)], explore=True)
        for index, each in enumerate(self._states):
            analysis.examine(each, [screen.stand(each)] if index else [], explore=index > 0)
        for row in self.capacities.variants[len(self._states) :][:_MOST_VARIANTS] if self._varies_by_zone else ():
            analysis.examine(State(row, self._design), [screen.stand(State(row, self._design))])
        if analysis.matters:
            analysis.bound_dead_load(self._states[0])
            analysis.settle(self._states[0], 0.15)
        for _ in range(_ROUNDS):
            before, state = state, self._at_collapse(self.found)
            if (change := abs(np.log(state.loads[1] / before.loads[1]))) > 0.15:
                analysis.examine(state, [screen.stand(state)], explore=change > 0.7)
            analysis.refine(state, _GAP_BESIDE_A_CATALOGUE if self._own else GAP)
            analysis.settle(state, 0.03)
            if abs(np.log(self._at_collapse(self.found).loads[1] / state.loads[1])) < 0.03:
                break

    @property
    def _varies_by_zone(self) -> bool:
        """Whether time or chance can shift the weakest place."""
        return len(self.capacities.principal) > 1

    def _at_collapse(self, margins: LinearLimitStates) -> State:
        factor = float(np.clip(margins.capacity_factor(self._states[0])[0], *_FACTORS))
        return State(self.capacities.design, np.append(self._design[0], factor * self._design[1:]))

    @property
    def found(self) -> LinearLimitStates:
        return self._floor + self._analysis.lower_bounds + self._analysis.upper_bounds

    @property
    def is_searched(self) -> bool:
        return self._screen is not None

    def examine(self, states: Sequence[State]) -> bool:
        assert self._screen
        before = [self.found.utilisation(state) for state in states]
        for state in states:
            self._analysis.examine(state, [self._screen.stand(state)] if self._varies_by_zone else [])
        for state in states if self._varies_by_zone else ():
            self._analysis.refine(state, _GAP_BESIDE_A_CATALOGUE)
        self._states = [*self._states[: len(self.capacities.principal)], *states]
        for name in ("traffic", "test"):
            self.__dict__.pop(name, None)
        return any(self.found.utilisation(state) > 1.01 * old for state, old in zip(states, before, strict=True))

    @cached_property
    def traffic(self) -> LinearLimitStates:
        """The traffic can stand where the test does, so a test never finds a weakness that the traffic lacks."""
        return self.found + self.credited(self.test.layouts)

    @cached_property
    def test(self) -> ProofTest:
        """The catalogue and the finite elements are two views of the slab, and the test must prove it in each."""
        layouts, views = list[Layout](), list[tuple[LinearLimitStates, Callable[[Layout], LinearLimitStates]]]()
        if self._own:
            views.append((self._floor, self._own.under))
        if self._analysis.matters:
            views.append((self._analysis.lower_bounds, partial(self._analysis.under, states=self._states)))
        elif self._analysis.upper_bounds:
            views.append((self._analysis.upper_bounds, partial(self._analysis.roughly_under, state=self._states[0])))
        for state in self._states:
            for rank, (margins, under) in enumerate(sorted(views, key=lambda view: -view[0].utilisation(state))):
                lighter = State(state.capacities, np.append(state.loads[0], _PROVEN[rank] * state.loads[1:]))
                needed = margins.utilisation(lighter)
                if any(under(layout).utilisation(state) >= needed for layout in layouts):
                    continue
                # A hinge across the whole deck does not say where across the vehicles do most harm. More traffic does.
                heavier = State(state.capacities, np.append(state.loads[0], 4 * state.loads[1:]))
                tried = [heavier, state] if margins.worst(state).family == "full_width" else [state]
                for layout in (_layout(margins.worst(each)) for each in tried):
                    if layout.vehicles and under(layout).utilisation(state) >= needed:
                        break
                if layout.vehicles and layout not in layouts:
                    layouts.append(layout)
        if not self._analysis.matters:
            layouts += self._nearer_a_side(layouts)
        positions = [TestPosition(layout, "bending of the span") for layout in layouts]
        first = self.credited([each.layout for each in positions[:1]])
        return ProofTest(
            positions=positions, yield_lines=first.worst(self._states[0]).working().yield_lines if first else ()
        )

    def _nearer_a_side(self, layouts: Sequence[Layout]) -> list[Layout]:
        """A coarse mesh overrates the slab most near a free side, so a layout there that seems as bad may be worse."""

        def room(layout: Layout) -> float:
            return min(min(each.centre, self._width - each.centre) for each in layout.vehicles)

        bounds = [*self._analysis.upper_bounds]
        used = [LinearLimitStates([each]).utilisation(self._states[0]) for each in bounds]
        rivals = [(_layout(each), own) for each, own in zip(bounds, used, strict=True) if own > _RIVAL * max(used)]
        nearest = min(map(room, layouts), default=0.0)
        nearer = sorted((each for each in rivals if room(each[0]) < nearest - 0.5), key=lambda each: -each[1])
        return [layout for layout, _ in nearer[:1]]

    def credited(self, layouts: Sequence[Layout]) -> LinearLimitStates:
        found = LinearLimitStates()
        for layout in (each for each in layouts if each.vehicles):
            if self._own:
                found += self._own.under(layout)
            if self._analysis.matters:
                found += self._analysis.under(layout, self._states)
        return found

    @property
    def upper_bounds(self) -> LinearLimitStates | None:
        return None if self._own else self._analysis.upper_bounds

    @property
    def collapse(self) -> Collapse | None:
        governing = self.traffic.capacity_factor(self._states[0])[1]
        return None if self._own else self._analysis.collapse(governing)


def _layout(margin: Margin) -> Layout:
    assert isinstance(margin, SlabMargin)
    return margin.layout
