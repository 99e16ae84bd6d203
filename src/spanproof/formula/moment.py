"""A section's plastic moment as a graph, on which the function `yield_moment` is built."""

import numpy as np

from spanproof.arrays import Numbers
from spanproof.formula.algebra import GRAPHS
from spanproof.formula.graph import Node, apply, call
from spanproof.structure.section import crushing_moment

STEEL_MODULUS = 200e9
"""In Pa (EN 1992-1-1, 3.2.7)."""


class StressBlock:
    """m / (d² fc) for the reinforcement ratio ω. It peaks at ω = 1, and is held there."""

    def __call__(self, *arguments: Numbers) -> Numbers:
        ratio = np.minimum(arguments[0], 1.0)
        return np.where(ratio >= 0, ratio * (1 - ratio / 2), np.nan)

    def partial(self, index: int, result: Numbers, *arguments: Numbers) -> Numbers:
        return np.maximum(1 - arguments[0], 0.0)


STRESS_BLOCK = StressBlock()


def relative_moment(force: Node, concrete: Node, stiffness: Node | None) -> Node:
    """m / (d² fc), from As fy, d fc and As Es. Without the last, the bars are taken to yield."""
    concrete = apply("nonnegative", concrete)
    moment = call(STRESS_BLOCK, force / concrete)
    if stiffness is not None:
        crushing = crushing_moment(GRAPHS, apply("nonnegative", stiffness) / concrete)
        moment = GRAPHS.at_most(moment, crushing, 1 / 16)
    return moment
