"""A slab deck under one layout, as finite elements, and the linear margins that their bounds give."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.loads.layout import Layout
from spanproof.bridge.resistance.linear_limit_states import State
from spanproof.bridge.resistance.slab_deck import SlabDeck
from spanproof.errors import InputError, UntrustedError
from spanproof.reliability.collapse import Collapse, described
from spanproof.reliability.slab import CAPACITIES, Slab

if TYPE_CHECKING:
    from spanproof.structure.plate.analysis import Actions, Bound, Bracket
    from spanproof.structure.plate.mesh import Mesh

T = TypeVar("T")
GAP = 0.02
"""Between the bounds, after refinement."""
_MOST_ELEMENTS = 2000
_ENOUGH_ELEMENTS, _WIDE_GAP = 1100, 0.12
"""Refinement goes beyond this many triangles only while the bounds are further apart than this."""
_NO_STRENGTH = 0.05
"""An upper bound on the factor on all loads, below which no refinement can save the slab."""
_TRACE = 0.003
"""Of the main bottom capacity: the least top capacity in a solve. With none, the lower bound's elements cannot twist at
a free side, and show half the strength under a wheel there. The margins give this trace no credit."""
_STRETCHES = ((1.0, 1.0), (0.7, 1.0), (1.0, 0.7))
"""Of the first mesh, and of those that are tried if it fails."""


@dataclass(frozen=True, eq=False)
class Work:
    """The virtual work of a mechanism, or of a lower bound's dual: for a unit of each capacity and of each load.

    It is scaled so that the wheel that deflects most has 1 m. `deflections` are those of the loaded patches.
    """

    resistance: Array
    loads: Array
    deflections: Array
    elements: int
    deflection_at: Callable[[Array], Array] | None = None

    def utilisation(self, state: State) -> float:
        return float(self.loads @ state.loads / max(self.resistance @ state.capacities, 1e-9))


class SlabMesh:
    """All loads grow together, so a slab that fails under its dead load has bounds too."""

    def __init__(self, deck: SlabDeck, layout: Layout, components: int) -> None:
        self.patches, self.layout, self._deck = deck.patches(layout), layout, deck
        self._table = table = deck.table(layout, ["1"] * (1 + components))
        names = self._names = deck.capacities.values["bending"].names
        cells = (table["capacity"], *(zone["capacity"] for zone in table["zones"]))
        self._slots = np.array([[names.index(cell[key]) if cell[key] else -1 for key in CAPACITIES] for cell in cells])
        _, pressures, loads, self._areas = zip(*self.patches, strict=True)
        self._pressures = np.eye(1 + components)[list(loads)] * np.array(pressures)[:, None]
        self._meshes: dict[tuple[float, float], Mesh] = {}
        self._solved: dict[tuple[Any, ...], Any] = {}

    def upper(self, state: State) -> Work:
        from spanproof.structure.plate.bounds import Problem
        from spanproof.structure.plate.deflection import deflection_at

        def solve(mesh: Mesh) -> Work:
            problem = Problem(mesh, self._actions(state, mesh), "upper", "nielsen")
            optimum = problem.collapse()
            bound = problem.bound(optimum, problem.factor(optimum))
            motion = optimum.motion / self._scale(bound)
            return replace(self.work(bound, mesh), deflection_at=lambda points: deflection_at(mesh, motion, points))

        return self._on_a_mesh(("upper", *_key(state)), solve)

    def lower(self, state: State, mesh: Mesh | None = None) -> Work:
        """On the first mesh, unless a refined one is given."""
        from spanproof.structure.plate.bounds import solve

        def on(own: Mesh) -> Work:
            return self.work(solve(own, self._actions(state, own), "lower"), own)

        return self._on_a_mesh(("lower", mesh, *_key(state)), on, mesh)

    def bracket(self, state: State, is_refined: bool) -> Bracket:
        from spanproof.structure.plate.analysis import bracket

        def solve(mesh: Mesh) -> Bracket:
            actions = partial(self._actions, state)
            found = bracket(mesh, actions, gap=GAP, max_elements=_ENOUGH_ELEMENTS if is_refined else 1)
            if is_refined and found.gap > _WIDE_GAP and found.upper.factor > _NO_STRENGTH:
                return bracket(found.mesh, actions, gap=_WIDE_GAP, max_elements=_MOST_ELEMENTS)
            return found

        return self._on_a_mesh((is_refined, *_key(state)), solve)

    def described(self, found: Bracket) -> Collapse:
        shown = described(self._slab, found)
        wheels = tuple(each for each, patch in zip(shown.mechanism.loads, self.patches, strict=True) if patch.load)
        return replace(shown, mechanism=replace(shown.mechanism, loads=wheels))

    def work(self, bound: Bound, mesh: Mesh) -> Work:
        scale = self._scale(bound)
        resistance = np.bincount(1 + self._slots[mesh.zone].ravel(), bound.resistance.ravel(), 1 + len(self._names))[1:]
        resistance = np.where(resistance > 1e-7 * resistance.max(), resistance, 0.0)
        deflections = bound.live_work / self._areas / scale
        return Work(resistance / scale, bound.live_work @ self._pressures / scale, deflections, len(mesh.triangles))

    def _scale(self, bound: Bound) -> float:
        """Where no wheel sinks by as much, it is twice the mean deflection."""
        under_wheels = (bound.live_work / self._areas)[[bool(patch.load) for patch in self.patches]]
        return float(max(*under_wheels, 2 * bound.live_work.sum() / sum(self._areas), 1e-300))

    @cached_property
    def _slab(self) -> Slab:
        return Slab(**self._table, gap=GAP, max_elements=_MOST_ELEMENTS)

    def _actions(self, state: State, mesh: Mesh) -> Actions:
        from spanproof.structure.plate.analysis import Actions

        capacities = np.append(state.capacities, 0.0)[self._slots]
        trace = np.minimum(_TRACE * capacities[:, 0], 0.1 * capacities[:, 1])
        capacities[:, 2:] = np.maximum(capacities[:, 2:], trace[:, None])
        return Actions(capacities[mesh.zone], 0.0, self._pressures @ state.loads)

    def _on_a_mesh(self, key: tuple[Any, ...], solve: Callable[[Mesh], T], given: Mesh | None = None) -> T:
        """A solver that fails on one mesh mostly succeeds on another."""
        from spanproof.structure.plate.mesh import mesh_of

        failure = ""
        for stretch in [None] * bool(given) + list(_STRETCHES):
            if key in self._solved:
                break
            try:
                if stretch and stretch not in self._meshes:
                    self._meshes[stretch] = mesh_of(
                        replace(self._slab._geometry, lines=self._deck.guides(self.layout)), stretch
                    )
                self._solved[key] = solve(self._meshes[stretch] if stretch else given)  # type: ignore[arg-type]
            except UntrustedError as error:
                failure = str(error)
            except InputError as error:
                failure = f"the deck could not be meshed: {error.cause}"
        if key not in self._solved:
            raise UntrustedError(failure)
        return self._solved[key]  # type: ignore[no-any-return]


def _key(state: State) -> tuple[bytes, bytes]:
    return state.capacities.tobytes(), state.loads.tobytes()
