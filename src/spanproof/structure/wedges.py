"""A wedge that tilts out of a free side: two triangles, which meet in one sagging line across the deck.

It matters under a wheel near the side of a slab with few top bars. Its `Geometry` has a ridge of no length on the side,
and one reach.
"""

import numpy as np

from spanproof.arrays import Array, Numbers
from spanproof.structure.hinges import Hinges
from spanproof.structure.mechanisms import Geometry


def deflection(shape: Geometry, x: Numbers, y: Numbers) -> Array:
    along = np.maximum((shape.left - x) / (shape.left - shape.start), (x - shape.left) / (shape.end - shape.left))
    return np.asarray(np.maximum(1 - along - np.abs(y - shape.near) / (shape.near_reach + shape.far_reach), 0))


def volume(shape: Geometry) -> Numbers:
    return (shape.end - shape.start) * (shape.near_reach + shape.far_reach) / 6


def hinges(shape: Geometry) -> tuple[Hinges, Hinges]:
    """Sagging, then hogging."""
    feet, reach = np.array([shape.start, shape.end]), shape.near_reach + shape.far_reach
    runs, tip = np.abs(feet - shape.left), shape.near + shape.far_reach - shape.near_reach
    return (
        Hinges(*np.broadcast_arrays(shape.left, shape.near, shape.left, tip, reach / runs, 0.0)),
        Hinges(*np.broadcast_arrays(feet, shape.near, shape.left, tip, reach / runs, runs / reach)),
    )


def net_work(shape: Geometry) -> Array:
    """The dissipation less the dead load's work, by row for a unit of mx_bottom + mx_top, of my_top and of dead load.

    The hogging lines leave the supports, so the top bars yield whatever the supports are.
    """
    rise, fall, reach = shape.left - shape.start, shape.end - shape.left, shape.near_reach + shape.far_reach
    return np.array([reach / rise + reach / fall, (rise + fall) / reach, -volume(shape)])
