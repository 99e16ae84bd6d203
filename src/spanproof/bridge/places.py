"""The places of a bridge as components in series, gathered into few kinds.

Each place has a lognormal factor of its own on its resistance. A place that is utilised less than another by the factor
exp(−δ), and is proven as well, counts as a fraction of that other:

    w = Φ(−b − δ/σ) / Φ(−b)

σ is the deviation of the factor's logarithm. This is the ratio of the chances that the two places are too weak, when
the first needs to be b deviations weak for that. The ratio falls as b grows, so a small b is on the safe side. A
kind is then its most utilised place, with the weakest of n = Σ w factors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from spanproof.arrays import Array
from spanproof.bridge.resistance.linear_limit_states import Grid, LinearLimitStates

_WEAKNESS = 0.5
"""b. At a design point it is 1 to 2.5."""
_NEGLIGIBLE = 0.5
"""A place that is always utilised less than this, beside the most utilised, is left out."""
_ROUNDING, _LESS_PROVEN, _MORE_STRAINED = 0.004, 0.99, 1.02


@dataclass(frozen=True)
class Stage:
    """The margins of each place in service, in the past or in the test, and how they are written."""

    stem: str
    margins: dict[str, LinearLimitStates]
    grid: Grid
    traffic: list[str]
    factor: str = ""
    is_covered: bool = False

    def kept(self, place: str) -> LinearLimitStates:
        """Leaving margins out lessens a credit, which is safe. For the traffic at many places, it is made up for."""
        if not (margins := self.margins.get(place, LinearLimitStates())):
            return margins
        return margins.covering(self.grid) if place and self.is_covered else margins.fewest(self.grid)

    def utilisations(self, place: str) -> Array:
        if place not in self.margins:
            return np.zeros(len(self.grid.loads))
        return np.asarray(self.margins[place].utilisations(self.grid.capacities, self.grid.loads).max(axis=0))

    def effect(self, place: str) -> float:
        """The utilisation by the design traffic alone, at the section that governs under the design loads."""
        if place not in self.margins:
            return 0.0
        state = self.grid.design
        worst = self.margins[place].worst(state)
        return float(worst.loads[1:] @ state.loads[1:] / max(worst.resistance @ state.capacities, 1e-9))


@dataclass
class Kind:
    """The first of the `places` stands for all. `count` is n."""

    places: list[str] = field(default_factory=list)
    count: float = 0.0


def kinds_of_place(
    service: Stage, credits: Sequence[Stage], strained: Stage, spread: float, is_general: bool
) -> list[Kind]:
    """`spread` is σ. If the case `is_general`, it may change loads and capacities at will, so that one place stands for
    another only if it does under any loads, and has the same capacities."""
    grid, used = service.grid, {place: service.utilisations(place) for place in service.margins}
    in_test = {place: strained.utilisations(place) for place in used}
    places = [place for place in used if _matters(place, used) or _matters(place, in_test)]
    points = np.ones(len(grid.loads), bool) if is_general else grid.is_near
    proven = {p: np.array([stage.effect(p) for stage in credits]) / max(service.effect(p), 1e-12) for p in places}

    def names(place: str) -> set[int]:
        return {int(k) for margin in service.kept(place) for k in np.flatnonzero(margin.resistance)}

    def weight(place: str, other: str) -> float:
        """Infinite if the other cannot stand for it."""
        ratio = float((used[place][points] / np.maximum(used[other][points], 1e-12)).max())
        is_proven = (proven[place] >= _LESS_PROVEN * proven[other]).all()
        is_strained = (in_test[place] > _MORE_STRAINED * in_test[other])[strained.grid.is_near].any()
        if ratio > 1 + _ROUNDING or not is_proven or is_strained or (is_general and names(place) != names(other)):
            return np.inf
        return float(ndtr(-_WEAKNESS + np.log(max(ratio, 1e-9)) / spread) / ndtr(-_WEAKNESS))

    kinds = list[Kind]()
    for place in sorted(places, key=lambda place: -round(float(np.median(used[place][points])), 6)):
        weights = [weight(place, kind.places[0]) for kind in kinds]
        if min(weights, default=np.inf) == np.inf:
            kinds.append(Kind([place], 1.0))
        else:
            kind = kinds[int(np.argmin(weights))]
            kind.places.append(place)
            kind.count += min(weights)
    return kinds


def _matters(place: str, used: dict[str, Array]) -> bool:
    return bool(((used[place] >= _NEGLIGIBLE * np.max(list(used.values()), axis=0)) & (used[place] > 0)).any())
