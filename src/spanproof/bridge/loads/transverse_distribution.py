"""How much of a load each girder takes.

A real deck lies between a slab on girders that do not sag and a cross-section that does not bend. The lever rule alone
is too low for an inner girder near the first, and for an edge girder near the second. So all three are checked.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from spanproof.arrays import Array
from spanproof.structure.beam import SAME_PLACE, Beam, Support

RULES = ("lever rule", "continuous slab", "rigid cross-section")


class TransverseDistribution:
    def __init__(self, lines: Sequence[float], width: float) -> None:
        self._ys, self._width = np.array(lines), width
        inner: list[Support] = ["simple"] * len(lines)
        slab = Beam(nodes=(0.0, *lines, width), supports=("free", *inner, "free"), stiffness=(1.0,) * (len(lines) + 1))
        self._reactions = [slab.reaction(node + 1) for node in range(len(lines))]

    def of_wheels(self, y: Array) -> Array:
        """By each of the RULES, girder and wheel. A share is negative where the wheel lifts the girder."""
        ys, unit = self._ys, np.eye(len(self._ys))
        bay = np.clip(np.searchsorted(ys, y) - 1, 0, len(ys) - 2)
        part = (y - ys[bay]) / np.diff(ys)[bay]
        arms = ys - ys.mean()
        return np.array(
            [
                unit[:, bay] * (1 - part) + unit[:, bay + 1] * part,
                [line(np.clip(y, SAME_PLACE, self._width - SAME_PLACE)) for line in self._reactions],
                1 / len(ys) + np.outer(arms, y - ys.mean()) / (arms @ arms),
            ]
        )

    def widths(self) -> tuple[Array, Array]:
        """The least and the most of the deck's width, in m, whose dead load each girder takes by any rule."""
        borders = np.array([0, *self._ys, self._width])
        # Two Gauss points are exact for the cubics between girders.
        points = np.array([(a + b + side * (b - a) / 3**0.5) / 2 for a, b in pairwise(borders) for side in (-1, 1)])
        found = self.of_wheels(points) @ np.repeat(np.diff(borders) / 2, 2)
        return found.min(axis=0), found.max(axis=0)
