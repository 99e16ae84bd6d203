"""The operations that a code's clause needs, so that one text of the clause serves both arrays and formulas' graphs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spanproof.arrays import Numbers


class Algebra(NamedTuple):
    """`at_most` and `at_least` take (x, limit, scale), where x − limit is seldom more than nine times the scale.

    They are for kinks that are seldom near a design point. At a `maximum`, the search for design points splits.
    """

    sqrt: Callable[[Numbers], Numbers]
    cbrt: Callable[[Numbers], Numbers]
    maximum: Callable[[Numbers, Numbers], Numbers]
    at_most: Callable[[Numbers, Numbers, float], Numbers]
    at_least: Callable[[Numbers, Numbers, float], Numbers]


ARRAYS = Algebra(
    sqrt=np.sqrt,
    cbrt=np.cbrt,
    maximum=np.maximum,
    at_most=lambda x, limit, _: np.minimum(x, limit),
    at_least=lambda x, limit, _: np.maximum(x, limit),
)
