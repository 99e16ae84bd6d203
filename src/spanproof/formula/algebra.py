"""The operations of the codes' clauses on graphs. All of them compile."""

from functools import partial

import numpy as np

from spanproof.arrays import Numbers
from spanproof.formula.graph import Node, apply, call
from spanproof.structure.algebra import Algebra

_NEGLIGIBLE = 1e-15


class Ramp:
    """max(x, 0), in a node at which `cells` does not split.

    A clause's caps are seldom near a design point, and as min and max each would double the cells to search.
    The compiler tabulates a call from −9 to 9, so arguments are scaled to lie there.
    """

    def __call__(self, *arguments: Numbers) -> Numbers:
        return np.maximum(arguments[0], 0.0)

    def partial(self, index: int, result: Numbers, *arguments: Numbers) -> Numbers:
        return np.heaviside(arguments[0], 0.0)


RAMP = Ramp()


def _ramp(x: Node, scale: float) -> Node:
    return apply("max", x, 0.0) if x.is_constant else call(RAMP, x / scale) * scale


def _cbrt(x: Node) -> Node:
    """The cube root to rounding, for x of the order of 1. At x = 0 the value is 0 and the slope is finite."""
    return x * apply("pow", x + _NEGLIGIBLE, -2 / 3)


GRAPHS = Algebra(
    sqrt=partial(apply, "sqrt"),
    cbrt=_cbrt,
    maximum=partial(apply, "max"),
    at_most=lambda x, limit, scale: x - _ramp(x - limit, scale),
    at_least=lambda x, limit, scale: _ramp(x - limit, scale) + limit,
)
