"""Each lane's share of a load effect."""

from collections.abc import Collection, Mapping

import numpy as np

from spanproof.arrays import Array
from spanproof.errors import InputError
from spanproof.structure.influence import Influence
from spanproof.traffic.cleaning import DIRECTIONS, Lane
from spanproof.traffic.vehicles import NO_LANE, Vehicles

_LANES = 128


class LaneWeights:
    """A weight for one lane in one direction goes before that for its number, and that before its direction's.

    A vehicle whose lane is unknown gets the most adverse weight that any lane of its direction could have.
    """

    def __init__(self, stated: Mapping[Lane, float], influence: Influence) -> None:
        self._stated, self._table = stated, np.ones((2, _LANES))
        for direction, lane in np.ndindex(self._table.shape):
            keys = (direction, lane), (None, lane), (direction, None)
            self._table[direction, lane] = next((stated[key] for key in keys if key in stated), 1.0)
        highest, deepest = (max(influence(influence.turns, sign).max(), 0) for sign in (1, -1))
        for weights in self._table:
            weights[NO_LANE] = weights[np.maximum(weights * highest, -weights * deepest).argmax()]

    def of(self, vehicles: Vehicles) -> Array:
        return np.asarray(self._table[vehicles.direction, vehicles.lane])

    def of_lanes(self, seen: Collection[tuple[int, int]]) -> dict[str, float]:
        """By name, for the lanes that have vehicles. Unknown lanes count as one, in a direction that has no other."""
        named = {direction for direction, lane in seen if lane != NO_LANE}
        lanes = sorted((direction, lane) for direction, lane in seen if lane != NO_LANE or direction not in named)
        found = {f"{DIRECTIONS[direction]}:{lane}": float(self._table[direction, lane]) for direction, lane in lanes}
        for key in self._stated:
            if not any(all(part in (None, own) for part, own in zip(key, lane, strict=True)) for lane in lanes):
                cause = f"one is for a lane that has no vehicles. The lanes are {', '.join(found)}."
                raise InputError(cause, ("lane_weights",))
        return found
