"""The worst layouts of a slab, found by finite-element limit analysis on its real outline.

1. The upper bound is solved on a coarse mesh, from starts at the kerbs, in the middle and about each zone of damage.
2. The vehicles slide over each mechanism to where they do the most work, and the slab is solved again until they rest.
3. The lower bound is solved for the worst layouts. A hinge follows the wheels, which sliding cannot foresee, so the
   vehicles are also shifted, for as long as the lower bound falls.
4. The mesh is refined for the layouts that govern.

The dual of a lower bound is a linear margin, which is exact at the capacities and loads that were solved. So the search
is repeated wherever the margins must hold: at the design values, at the design points and in the last year.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.loads.layout import Layout
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.resistance.linear_limit_states import LinearLimitStates, Margin, State, Working
from spanproof.bridge.resistance.slab_deck import SlabDeck
from spanproof.bridge.resistance.slab_mesh import SlabMesh, Work
from spanproof.bridge.resistance.sliding import Slid, Slider, Stand, layout_of
from spanproof.bridge.result import Step
from spanproof.reliability.collapse import Collapse

if TYPE_CHECKING:
    from spanproof.structure.plate.analysis import Bracket

_SLIDES, _RIVALS, _SHIFTS, _REFINEMENTS = 6, 3, 4, 8
"""The most solves of each kind, for one state."""
_COARSE = 1.35
"""The most by which a coarse upper bound is taken to overstate the strength, before any lower bound is known."""
_PRECISION = 2e-4
"""Of the solver. Within it, the floor's exact margins govern."""
_MOST_LINES = 200
VIRTUAL_WORK = (
    "the virtual work of a mechanism that sinks by 1 m; capacities: the yield lines' rotations × their lengths; "
    "dead: the volume swept; traffic: the wheels' deflections, for a unit weight"
)


@dataclass(frozen=True, kw_only=True, eq=False)
class SlabMargin(Margin):
    layout: Layout


@dataclass(frozen=True, kw_only=True, eq=False)
class _LowerBound(SlabMargin):
    state: State


@dataclass(frozen=True, eq=False)
class _Mechanism:
    work: Work
    slid: Slid
    stand: Stand
    state: State

    def worst(self, state: State) -> tuple[float, Stand]:
        works, stand = self.slid.best(state.loads[1:])
        return replace(self.work, loads=np.append(self.work.loads[0], works)).utilisation(state), stand


class SlabSolves:
    """Of one load case, for all the models that search. No solve depends on which others were made."""

    def __init__(self, deck: SlabDeck, load_case: LoadCase) -> None:
        self.deck, self.load_case = deck, load_case
        self._meshes: dict[Layout, SlabMesh] = {}
        self._slid: dict[Work, Slid] = {}

    def mesh(self, layout: Layout) -> SlabMesh:
        if layout not in self._meshes:
            self._meshes[layout] = SlabMesh(self.deck, layout, len(self.load_case.components))
        return self._meshes[layout]

    def layout(self, stand: Stand) -> Layout:
        return layout_of(self.deck.bridge, self.load_case, stand)

    def mechanism(self, stand: Stand, state: State) -> _Mechanism:
        if (work := self.mesh(self.layout(stand)).upper(state)) not in self._slid:
            assert work.deflection_at
            self._slid[work] = self._slider.over(work.deflection_at)
        return _Mechanism(work, self._slid[work], stand, state)

    @cached_property
    def _slider(self) -> Slider:
        return Slider(self.deck.bridge, self.load_case, self.deck.patch)

    @cached_property
    def starts(self) -> list[Stand]:
        bridge, middle = self.deck.bridge, self.deck.bridge.span / 2
        aims = [(middle, y, False) for y in (0.0, bridge.width, bridge.width / 2)]
        if abs(bridge.skew) > 15:  # the free side may fail near its obtuse corner
            aims += [
                (middle * (1 + side * np.sign(bridge.skew) / 2), y, False) for side, y in ((1, 0), (-1, bridge.width))
            ]
        for (x0, x1), (y0, y1) in self.deck.capacities.damaged:
            ys = {(y0 + y1) / 2}
            if y1 - y0 < bridge.width - 1e-6:
                ys |= {y0 - 1.5, y1 + 1.5}
            else:
                ys |= {0.0, bridge.width}
            xs = {float(np.clip(middle, x0, x1)), (x0 + x1) / 2}
            aims += [(x, y, x1 - x0 < middle) for x, y in product(sorted(xs), sorted(ys))]
        return [self._slider.near(*aim) for aim in dict.fromkeys(aims)]


class LimitAnalysis:
    """`floor` has margins that are already known. The search spends little on layouts that are milder than those."""

    def __init__(self, solves: SlabSolves, floor: LinearLimitStates, bias: float) -> None:
        self._solves, self._floor, self._bias = solves, floor, bias
        self._mechanisms: list[_Mechanism] = []
        self._lower: dict[Layout, list[_LowerBound]] = {}
        self._refined: dict[Layout, Bracket] = {}
        self._upper: list[SlabMargin] = []
        self._gap = _COARSE

    @property
    def matters(self) -> bool:
        """Whether any layout came near enough to the floor to need a lower bound."""
        return bool(self._lower)

    @property
    def lower_bounds(self) -> LinearLimitStates:
        return LinearLimitStates([margin for own in self._lower.values() for margin in own])

    @property
    def upper_bounds(self) -> LinearLimitStates:
        """Each mechanism under the layout that it was solved for. They cover mixes of loads that no state has."""
        return LinearLimitStates(self._upper)

    def examine(self, state: State, hints: Sequence[Stand] = (), explore: bool = False) -> None:
        """Find the worst layout for this state. To `explore` is to begin again from all the starts."""
        tried = self._slide(state, [*hints, *(self._solves.starts if explore else ())], _SLIDES if explore else 1)
        ranked = sorted(tried, key=lambda each: -round(each.work.utilisation(state), 6))
        if not ranked:
            return
        most, known = (
            ranked[0].work.utilisation(state),
            max(self._floor_at(state), self.lower_bounds.utilisation(state)),
        )
        is_familiar = any(_are_near(self._solves.layout(ranked[0].stand), layout) for layout in self._lower)
        if most * (self._gap if is_familiar else _COARSE) < 1.007 * known:
            return
        rivals = [each.stand for each in ranked if each.work.utilisation(state) > 0.95 * most]
        found = {stand: self._bound(self._solves.layout(stand), state) for stand in rivals[: _RIVALS if explore else 1]}
        worst = max(found, key=found.__getitem__)
        if explore and found[worst] > 0.97 * self._floor_at(state):
            self._shift(worst, state)
        if self._gap == _COARSE:
            self._gap = max(self.lower_bounds.utilisation(state) / most, 1.0)

    def settle(self, state: State, tolerance: float) -> None:
        """Make the margin that governs at this state a lower bound that was solved there, or nearly."""
        for _ in range(_REFINEMENTS):
            worst = (self._floor + self.lower_bounds + self.upper_bounds).worst(state)
            if not isinstance(worst, SlabMargin) or worst.family != "finite_elements":
                return
            if isinstance(worst, _LowerBound) and state.is_like(worst.state, tolerance):
                return
            self._bound(worst.layout, state)

    def under(self, layout: Layout, states: Sequence[State]) -> LinearLimitStates:
        """The lower bounds of any layout, which do not become part of the traffic's."""
        found = list(self._lower.get(layout, ()))
        for state in states:
            if not any(state.is_like(each.state, 0.15) for each in found):
                found.append(self._solve(layout, state))
        return LinearLimitStates(found)

    def roughly_under(self, layout: Layout, state: State) -> LinearLimitStates:
        """The coarse upper bound of any layout."""
        found = [each for each in self._upper if each.layout == layout]
        if not found:
            fields = self._fields(self._solves.mesh(layout).upper(state), layout, state, "upper")
            found.append(SlabMargin(**fields, layout=layout))
        return LinearLimitStates(found)

    def bound_dead_load(self, state: State) -> None:
        self._bound(Layout(()), State(state.capacities, state.loads * np.eye(len(state.loads))[0]))

    def collapse(self, margin: Margin) -> Collapse | None:
        if not isinstance(margin, _LowerBound):
            return None
        mesh = self._solves.mesh(margin.layout)
        return mesh.described(self._refined.get(margin.layout) or mesh.bracket(margin.state, False))

    def _floor_at(self, state: State) -> float:
        return self._floor.utilisation(state)

    def _slide(self, state: State, starts: Sequence[Stand], most: int) -> list[_Mechanism]:
        tried, layouts = list[_Mechanism](), list[Layout]()

        def solve(stand: Stand) -> bool:
            layout = self._solves.layout(stand)
            if not layout.vehicles or any(_are_near(layout, other) for other in layouts):
                return False
            layouts.append(layout)
            tried.append(mechanism := self._solves.mechanism(stand, state))
            self._mechanisms.append(mechanism)
            self._upper.append(SlabMargin(**self._fields(mechanism.work, layout, state, "upper"), layout=layout))
            return True

        for stand in starts:
            solve(stand)
        for _ in range(most):
            moves = sorted(((*each.worst(state), each) for each in self._mechanisms), key=lambda move: -move[0])
            promising = (
                stand
                for used, stand, each in moves
                if used > 0.95 * moves[0][0] and (each not in tried or used > 1.01 * each.work.utilisation(state))
            )
            if not any(map(solve, promising)):
                break
        return tried

    def _shift(self, stand: Stand, state: State) -> None:
        best = self._bound(self._solves.layout(stand), state)
        for move in self._moves():
            for sign in (1, -1):
                start = stand
                for _ in range(_SHIFTS):
                    other = self._moved(stand, sign * move[0], sign * move[1], move[2])
                    layout = self._solves.layout(other)
                    if (
                        not layout.vehicles
                        or layout in self._lower
                        or (used := self._bound(layout, state)) < 1.002 * best
                    ):
                        break
                    stand, best = other, used
                if stand != start:
                    break

    def _moves(self) -> Iterator[tuple[float, float, int]]:
        """Along and across, and the first of the components that move. On a plain deck the starts are the worst."""
        bridge = self._solves.deck.bridge
        if abs(bridge.skew) > 5 or any(each.along for each in bridge.damage):
            yield from ((bridge.span / 20, 0.0, first) for first in range(len(self._solves.load_case.components)))
        if any(each.across for each in bridge.damage):
            yield 0.0, 0.5, 0

    def _moved(self, stand: Stand, along: float, across: float, first: int) -> Stand:
        centres = [place.centre + across for place in stand if place]
        columns = [column for column, place in enumerate(stand) if place]
        allowed = [stance for stance in self._solves.load_case.stances if len(stance) > columns[-1]]
        stance = min(allowed, key=lambda ys: sum(abs(ys[k] - y) for k, y in zip(columns, centres, strict=True)))
        slant, moved = self._solves.deck.bridge.slant, list(stand)
        for column, place in enumerate(stand):
            if place and column >= first:
                front = place.front + along + slant * (stance[column] - place.centre)
                moved[column] = replace(place, front=front, centre=stance[column])
        return tuple(moved)

    def refine(self, state: State, gap: float) -> None:
        """A coarse lower bound is safe, so refining only gives back strength. It is done where the bounds that govern
        are further apart than `gap`."""
        for _ in range(_REFINEMENTS if self._lower else 0):
            bounds = self.lower_bounds
            worst, used = bounds.worst(state), bounds.utilisation(state)
            assert isinstance(worst, _LowerBound)
            if worst.layout in self._refined or used < (1 + gap) * (self._floor + self.upper_bounds).utilisation(state):
                return
            mesh, others = self._solves.mesh(worst.layout), self._lower[worst.layout]
            self._refined[worst.layout] = found = mesh.bracket(state, True)
            self._lower[worst.layout] = [self._lower_bound(mesh.work(found.lower, found.mesh), worst.layout, state)]
            fields = self._fields(mesh.work(found.upper, found.mesh), worst.layout, state, "upper")
            self._upper.append(SlabMargin(**fields, layout=worst.layout))
            for each in others:
                self._bound(worst.layout, each.state, 0.1)

    def _bound(self, layout: Layout, state: State, tolerance: float = 0.01) -> float:
        own = self._lower.setdefault(layout, [])
        if not any(state.is_like(each.state, tolerance) for each in own):
            own.append(self._solve(layout, state))
        return LinearLimitStates(own).utilisation(state)

    def _solve(self, layout: Layout, state: State) -> _LowerBound:
        refined = self._refined.get(layout)
        return self._lower_bound(
            self._solves.mesh(layout).lower(state, refined.mesh if refined else None), layout, state
        )

    def _lower_bound(self, work: Work, layout: Layout, state: State) -> _LowerBound:
        return _LowerBound(**self._fields(work, layout, state, "lower"), layout=layout, state=state)

    def _fields(self, work: Work, layout: Layout, state: State, side: str) -> dict[str, Any]:
        centres = " and ".join(f"{each.centre:.2f}" for each in layout.vehicles)
        return {
            "resistance": work.resistance * (1 + _PRECISION if self._floor else 1),
            "loads": np.where(np.abs(work.loads) < 1e-7, 0.0, work.loads),
            "where": f"{side} bound on {work.elements} triangles; "
            + (f"vehicles at y {centres}" if centres else "dead load alone"),
            "unit": "kNm",
            "origin": VIRTUAL_WORK,
            "working": partial(self._working, work, layout, state),
            "family": "finite_elements",
            "bias": self._bias,
            "source": "The lower bound theorem, with Nielsen's yield criterion",
        }

    def _working(self, work: Work, layout: Layout, state: State) -> Working:
        mesh = self._solves.mesh(layout)
        steps = [volume_step(float(work.loads[0]))]
        for each in layout.vehicles:
            own = [index for index, patch in enumerate(mesh.patches) if patch.load == 1 + each.component]
            shares = np.array([mesh.patches[index].pressure * mesh.patches[index].area for index in own])
            letter = self._solves.load_case.components[each.component].letter
            steps.append(work_step(letter, shares, work.deflections[own]))
        hinges = mesh.described(self._refined.get(layout) or mesh.bracket(state, False)).mechanism.hinges
        return Working(
            layout=layout, steps=steps, yield_lines=tuple(sorted(hinges, key=lambda h: -abs(h[4]))[:_MOST_LINES])
        )


def volume_step(volume: float) -> Step:
    name, formula = "Work of a dead load of 1 kPa", "a_G = the volume that the mechanism sweeps"
    return Step(part="effects", name=name, formula=formula, numbers="", value=volume, unit="m³")


def work_step(letter: str, shares: Array, deflections: Array) -> Step:
    terms = (f"{share:.4g} × {w:.3f}" for share, w in zip(shares, deflections, strict=True) if abs(w) >= 5e-4)
    return Step(
        part="effects",
        name=f"Work of 1 kN of vehicle {letter}",
        formula=f"a_{letter} = Σ (wheel's part of the weight × its deflection)",
        numbers=" + ".join(terms),
        value=float(np.dot(shares, deflections)),
        unit="m",
    )


def _are_near(first: Layout, second: Layout) -> bool:
    if [(v.component, v.shares) for v in first.vehicles] != [(v.component, v.shares) for v in second.vehicles]:
        return False
    pairs = zip(first.vehicles, second.vehicles, strict=True)
    return all(abs(a.centre - b.centre) < 0.13 and np.abs(np.subtract(a.xs, b.xs)).max() < 0.13 for a, b in pairs)
