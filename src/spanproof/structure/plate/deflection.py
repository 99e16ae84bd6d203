"""The deflection of an upper bound's mechanism, at any points of the slab."""

import numpy as np
import shapely

from spanproof.arrays import Array
from spanproof.structure.plate.bernstein import basis
from spanproof.structure.plate.equations import deflection_rows
from spanproof.structure.plate.mesh import Mesh
from spanproof.structure.plate.triangulation import cross


def deflection_at(mesh: Mesh, motion: Array, points: Array) -> Array:
    """`motion` has the free coefficients of the cubic deflection. Off the slab the deflection is 0."""
    rows, is_free = deflection_rows(mesh)
    coefficients = np.zeros(len(is_free))
    coefficients[is_free] = motion
    local, corners = mesh.geometry.local(points), mesh.points[mesh.triangles]
    which, triangle = shapely.STRtree(shapely.polygons(corners)).query(shapely.points(local))
    arms = corners[triangle] - local[which, None]
    weights = cross(np.roll(arms, -1, axis=1), np.roll(arms, -2, axis=1)) / (2 * mesh.areas[triangle, None])
    is_inside = weights.min(axis=1) > -1e-9
    found = np.zeros(len(points))
    found[which[is_inside]] = (basis(3, weights[is_inside]) * coefficients[rows[triangle[is_inside]]]).sum(axis=1)
    return found
