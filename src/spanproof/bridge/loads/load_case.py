"""A load case: components with their magnitudes and their freedom of position. It knows nothing of resistance."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.loads.vehicles import AssessmentVehicle
from spanproof.structure.lanes import Stance, Truck


@dataclass(frozen=True, kw_only=True)
class Component:
    """One vehicle. `weight` is its characteristic load in kN, with the dynamic factor unless it `is_slow`."""

    letter: str
    vehicle: AssessmentVehicle
    weight: float
    is_slow: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class LoadCase:
    """The traffic of one passage. Each component may stand anywhere along the road, face either way, or be absent.

    A vector of loads holds the dead load in kPa, and then the weight of each component in kN.
    """

    passage: str
    components: tuple[Component, ...]
    stances: Sequence[Stance]
    """Where the components can stand across the deck together."""
    key_stances: Sequence[Stance]
    """A few of them, for a quick screen: close together at the kerbs, in the middle and over damage."""
    combinations: Mapping[str, Array]
    """The design loads, by the name of the combination."""
    lane: int | None = None
    """Counting from 0, in a passage that keeps to one lane."""

    @property
    def vehicle(self) -> AssessmentVehicle:
        """The one that is being checked."""
        return self.components[0].vehicle

    @property
    def trucks(self) -> tuple[Truck, ...]:
        return tuple(each.vehicle.truck for each in self.components)

    @property
    def label(self) -> str:
        return f"{self.vehicle.label}, {self.passage} passage"

    @property
    def leading(self) -> str:
        """The combination with most traffic."""
        return max(self.combinations, key=lambda name: self.combinations[name][1])

    @property
    def design(self) -> Array:
        return self.combinations[self.leading]

    @property
    def test_ratios(self) -> Array:
        """In a test, each component's weight for a tonne of the first's."""
        return np.array([each.weight / self.components[0].weight for each in self.components])

    def centres(self) -> tuple[list[Array], Array]:
        """Each component's distinct y. Also, by stance and component, the index among those; −1 if it is absent."""
        found, indices = [], np.full((len(self.stances), len(self.components)), -1)
        for column in range(len(self.components)):
            rows = [row for row, stance in enumerate(self.stances) if len(stance) > column]
            ys, indices[rows, column] = np.unique([self.stances[row][column] for row in rows], return_inverse=True)
            found.append(ys)
        return found, indices


def equal_groups(load_cases: Iterable[LoadCase]) -> list[list[LoadCase]]:
    """Load cases that differ only in the names of their vehicles and passages are one problem, to be solved once."""
    groups: dict[Hashable, list[LoadCase]] = {}
    for each in load_cases:
        nameless = tuple(replace(part, vehicle=replace(part.vehicle, name="", notes=())) for part in each.components)
        loads = tuple((name, *values) for name, values in each.combinations.items())
        groups.setdefault((nameless, loads, tuple(each.stances), tuple(each.key_stances)), []).append(each)
    return list(groups.values())
