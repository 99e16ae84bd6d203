"""The design points of linear margins, by the iteration of Hasofer, Lind, Rackwitz and Fiessler:

    u ← (∇g · u − g) ∇g / |∇g|²

They only tell a resistance model where to search. No probability is taken from them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.resistance.capacities import model_of
from spanproof.bridge.resistance.linear_limit_states import LinearLimitStates, State
from spanproof.bridge.resistance.overrides import reached
from spanproof.formula.calendar import Calendar
from spanproof.formula.graph import symbols
from spanproof.formula.program import Program
from spanproof.reliability.scope import TIME

_ITERATIONS, _STEP, _FURTHEST = 25, 1e-4, 9.0
_MOST, _WITHIN = 3, 1.0
"""How many design points are given for one year, and how far beyond the nearest they may lie."""


class RandomState:
    """The capacities and the loads, as functions of standard normal variables. `tables` defines all their names."""

    def __init__(
        self, tables: Mapping[str, Any], capacities: Sequence[str], loads: Sequence[str], calendar: Calendar | None
    ) -> None:
        terms = model_of(reached(tables, [*capacities, *loads]), calendar)._scope.terms
        nodes = [terms[name].node for name in (*capacities, *loads)]
        coordinates = sorted(symbols(nodes) - {TIME}, key=lambda node: str(node.data))
        self._program, self._size, self._split = Program(nodes, [*coordinates, TIME]), len(coordinates), len(capacities)

    def _values(self, points: Array, age: float) -> Array:
        """By name and point, in kN and kPa."""
        with np.errstate(all="ignore"):
            values = self._program([*points, np.float64(age)])
        return np.array([np.broadcast_to(each / 1e3, points.shape[1:]) for each in values])

    def design_points(self, margins: LinearLimitStates, age: float) -> list[State]:
        """Of the margins that are likeliest to fail, the likeliest first."""
        if not (self._size and margins):
            return []
        factors = np.array([[*m.bias * m.resistance, -m.bias * m.loads[0], *-m.loads[1:]] for m in margins])
        points, steps = np.zeros((self._size, len(factors))), _STEP * np.eye(self._size, self._size + 1, 1)
        for _ in range(_ITERATIONS):
            nearby = (points[:, :, None] + steps[:, None, :]).reshape(self._size, -1)
            g = np.einsum("kn,nkp->kp", factors, self._values(nearby, age).reshape(-1, len(factors), self._size + 1))
            gradient = (g[:, 1:] - g[:, :1]).T / _STEP
            with np.errstate(all="ignore"):
                aim = ((gradient * points).sum(axis=0) - g[:, 0]) * gradient / (gradient**2).sum(axis=0)
            move = np.nan_to_num(aim - points, nan=0.0, posinf=0.0, neginf=0.0)
            points += move * np.minimum(0.6, 1.5 / np.maximum(np.linalg.norm(move, axis=0), 1e-12))
            points *= np.minimum(1, _FURTHEST / np.maximum(np.linalg.norm(points, axis=0), 1e-12))
        values, at_origin = self._values(points, age).T, factors @ self._values(np.zeros((self._size, 1)), age)[:, 0]
        distances = np.linalg.norm(points, axis=0) * np.sign(at_origin)
        found = list[State]()
        for index in np.argsort(distances.round(3), kind="stable"):
            state = State(*np.split(np.maximum(values[index], 0), [self._split]))
            is_usable = np.isfinite(values[index]).all() and state.capacities.any() and state.loads.any()
            is_near = distances[index] < np.nanmin(distances) + _WITHIN
            if is_usable and is_near and not any(state.is_like(other, 0.1) for other in found):
                found.append(state)
        return found[:_MOST]
