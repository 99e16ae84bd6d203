"""What every resistance model comes down to: safety margins that are linear in the capacities and the loads,

    g = θ (r · R − a₀ q) − Σ aᵢ Qᵢ

R holds the capacities, q is the dead load in kPa, and Qᵢ is the weight of component i of the load case in kN.
θ is the model factor of the margin's family, whose mean is its bias.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.loads.layout import Layout
from spanproof.bridge.result import Lines, Pairs, Step

TOLERANCE = 0.0015
"""By how much the margins that are kept may overstate the strength, near the design loads. Far from them it is 1 %."""
NO_STRENGTH = 1e-9


class State(NamedTuple):
    """Values of the capacities and of the loads, for which a model may be asked to find its worst margin."""

    capacities: Array
    loads: Array

    def is_like(self, other: "State", tolerance: float = 0.01) -> bool:
        """Whether the capacities are in the same ratios, and the loads too."""
        shapes = [[np.log(np.maximum(part, 1e-4 * part.max() + 1e-300)) for part in each] for each in (self, other)]
        return all(np.ptp(a - b) <= tolerance for a, b in zip(*shapes, strict=True))


@dataclass(frozen=True, kw_only=True)
class Working:
    """How a margin's coefficients come about. `steps` lead to a₀ and to each aᵢ."""

    layout: Layout
    steps: Sequence[Step]
    section: Pairs = ()
    influence: Pairs = ()
    influence_unit: str = ""
    yield_lines: Lines = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Margin:
    resistance: Array
    loads: Array
    """a₀, and then each aᵢ."""
    where: str
    unit: str
    origin: str
    """In words, what the coefficients are."""
    working: Callable[[], Working]
    family: str = ""
    bias: float = 1.0
    place: str = ""
    """The support, span or girder whose own part of the resistance it has. Empty if the deck is one place."""
    source: str = ""
    """The clause or theorem that the check follows."""

    def raised(self, factor: float) -> "Margin":
        if factor < 1 + TOLERANCE:
            return self
        origin = f"{self.origin}; both raised by {factor - 1:.1%}, to stand for the sections and positions nearby"
        return replace(self, loads=factor * self.loads, origin=origin)

    def formula(self, names: Sequence[str], traffic: Sequence[str], local: str = "", factor: str = "") -> str:
        """`local` multiplies the capacities, and `factor` the traffic."""
        strength, effect = _sum(self.resistance, names), _sum(self.loads[1:], traffic)
        if local:
            strength = f"{local} * ({strength})"
        spare = f"{strength} - {self.loads[0]:.6g} * m2 * dead".replace("- -", "+ ")
        if self.family:
            spare = f"theta_{self.family} * ({spare})"
        if not self.loads[1:].any():
            return spare
        return f"{spare} - {factor} * ({effect})" if factor else f"{spare} - ({effect})"


def _sum(factors: Array, names: Sequence[str]) -> str:
    terms = (f"{factor:.6g} * {name}" for factor, name in zip(factors, names, strict=True) if factor)
    return " + ".join(term.removeprefix("1 * ") for term in terms).replace("+ -", "- ") or "0"


class LinearLimitStates:
    """The structure fails if any of the margins does."""

    def __init__(self, margins: Sequence[Margin] = ()) -> None:
        self._margins = list(margins)

    def __iter__(self) -> Iterator[Margin]:
        return iter(self._margins)

    def __len__(self) -> int:
        return len(self._margins)

    def __add__(self, other: "LinearLimitStates") -> "LinearLimitStates":
        return LinearLimitStates([*self, *other])

    @cached_property
    def _resistance(self) -> Array:
        return np.array([each.resistance for each in self])

    @cached_property
    def _loads(self) -> Array:
        """With the bias on the side of the traffic."""
        return np.array([[each.loads[0], *each.loads[1:] / each.bias] for each in self])

    def utilisations(self, capacities: Array, loads: Array) -> Array:
        """Load effect over resistance, by margin and by row of the arguments."""
        strength = self._resistance @ np.atleast_2d(capacities).T
        return np.asarray(self._loads @ np.atleast_2d(loads).T / np.maximum(strength, NO_STRENGTH))

    def utilisation(self, state: State) -> float:
        return float(self.utilisations(*state).max()) if self else 0.0

    def worst(self, state: State) -> Margin:
        return self._margins[int(self.utilisations(*state).round(9).argmax())]

    def capacity_factor(self, state: State) -> tuple[float, Margin]:
        """The factor on the traffic at failure, and the margin that governs. It is 0 if the dead load is too much."""
        spare = self._resistance @ state.capacities - self._loads[:, 0] * state.loads[0]
        if spare.min() < 0:
            dead_alone = state.loads * np.eye(len(state.loads))[0]
            is_overloaded = (self._margins[index] for index in np.flatnonzero(spare < 0))
            return 0.0, LinearLimitStates(list(is_overloaded)).worst(State(state.capacities, dead_alone + state.loads))
        work = self._loads[:, 1:] @ state.loads[1:]
        factors = np.divide(spare, work, out=np.full(len(work), np.inf), where=work > 0)
        return float(factors.min()), self._margins[int(factors.round(9).argmin())]

    def with_relief(self, share: float) -> "LinearLimitStates":
        """With only this share of a dead load that relieves."""
        return LinearLimitStates(
            [
                replace(each, loads=np.array([share * each.loads[0], *each.loads[1:]])) if each.loads[0] < 0 else each
                for each in self
            ]
        )

    def by_place(self) -> dict[str, "LinearLimitStates"]:
        places = dict.fromkeys(each.place for each in self)
        return {place: LinearLimitStates([each for each in self if each.place == place]) for place in places}

    def fewest(self, grid: "Grid") -> "LinearLimitStates":
        """The margins that stand for all, anywhere on the grid. The one that does so most often comes first."""
        used = self.utilisations(grid.capacities, grid.loads)
        most = used.max(axis=0)
        shortfall = (most - used) / np.maximum(np.abs(most), 1e-12) / grid.tolerances
        kept, is_open = list[int](), most > 0
        while is_open.any():  # each turn settles a point at least
            near = shortfall[:, is_open]
            kept.append(int((np.maximum(1.5 - near, 0) * (near <= 1)).sum(axis=1).argmax()))
            is_open &= shortfall[kept[-1]] > 1
        return LinearLimitStates([self._margins[index] for index in kept])

    def covering(self, grid: "Grid") -> "LinearLimitStates":
        """Fewer still, on the safe side for traffic: the tolerances are wider, and the loads of the margins that are
        kept are raised to make up for those near the design loads."""
        kept = self.fewest(grid._replace(tolerances=np.where(grid.is_near, 0.012, 0.03)))
        if not kept:
            return kept
        near = grid.is_near
        most, used = (each.utilisations(grid.capacities[near], grid.loads[near]) for each in (self, kept))
        lack = np.divide(most.max(axis=0), used.max(axis=0), out=np.ones(near.sum()), where=used.max(axis=0) > 0)
        raised = (lack[used.argmax(axis=0) == index].max(initial=1.0) for index in range(len(kept)))
        return LinearLimitStates([each.raised(float(factor)) for each, factor in zip(kept, raised, strict=True)])


class Grid(NamedTuple):
    """Rows of capacities and loads that random variables may bring, and how closely margins must hold at each."""

    capacities: Array
    loads: Array
    tolerances: Array
    design: State

    @property
    def is_near(self) -> Array:
        """Whether each row has loads near those of the design."""
        return np.asarray(self.tolerances == TOLERANCE)

    @staticmethod
    def about(design: Array, capacities: Array, ratios: Sequence[float]) -> "Grid":
        """Any share of the `design` traffic, with the later components at these `ratios` to the first."""
        shares = np.array([0, *np.geomspace(0.03, 60, 45)])
        share, ratio, row = (each.ravel() for each in np.meshgrid(shares, ratios, np.arange(len(capacities))))
        scales = np.column_stack([np.ones_like(share), share, *[share * ratio] * (len(design) - 2)])
        is_near = (share > 0.35) & (share < 2.1) & (np.abs(np.log(ratio)) < 0.3)
        return Grid(capacities[row], design * scales, np.where(is_near, TOLERANCE, 0.01), State(capacities[0], design))


def unsurpassed(rows: Array) -> list[int]:
    """The rows that no other row reaches in every column."""
    rows = rows.round(9)
    kept, left = [], np.argsort(-rows.sum(axis=1), kind="stable")
    while left.size:  # each turn drops its first row at least
        kept.append(int(left[0]))
        left = left[(rows[left] > rows[left[0]]).any(axis=1)]
    return kept
