"""Polynomials on triangles in Bernstein form. A polynomial lies within the convex hull of its coefficients."""

import math
from functools import cache

import numpy as np

from spanproof.arrays import Array
from spanproof.structure.plate.mesh import Mesh


@cache
def _powers(degree: int) -> list[tuple[int, ...]]:
    return [(i, j, degree - i - j) for i in range(degree, -1, -1) for j in range(degree - i, -1, -1)]


def on_sides(degree: int) -> Array:
    """The coefficients along each of the three sides, from its start to its end."""
    powers = _powers(degree)
    return np.array(
        [[powers.index(tuple(np.roll([degree - k, k, 0], side))) for k in range(degree + 1)] for side in range(3)]
    )


def basis(degree: int, weights: Array) -> Array:
    """The value of each basis polynomial at points given by their three barycentric weights."""
    powers = np.array(_powers(degree))
    ways = math.factorial(degree) / np.vectorize(math.factorial)(powers).prod(axis=1)
    return np.asarray(ways * (weights[:, None, :] ** powers).prod(axis=2))


def gradient(mesh: Mesh, degree: int) -> Array:
    """The map from coefficients to those of the gradient, indexed [triangle, x or y, new coefficient, old one]."""
    lower, upper = _powers(degree - 1), _powers(degree)
    raised = np.zeros((3, len(lower), len(upper)))
    for corner, step in enumerate(np.eye(3, dtype=int)):
        for row, power in enumerate(lower):
            raised[corner, row, upper.index(tuple(step + power))] = degree
    opposite = np.roll(mesh.sides, -1, axis=1)
    slopes = opposite[..., ::-1] * [-1, 1] / (2 * mesh.areas[:, None, None])
    return np.asarray(np.einsum("tcd,cij->tdij", slopes, raised))


def side_frames(mesh: Mesh) -> tuple[Array, Array, Array]:
    """The length, outward normal and counter-clockwise tangent of each side of each triangle."""
    length = np.linalg.norm(mesh.sides, axis=2)
    tangent = mesh.sides / length[..., None]
    return length, tangent[..., ::-1] * [1, -1], tangent


def mean_products(first: list[tuple[int, ...]], second: list[tuple[int, ...]]) -> Array:
    """The mean over a segment or triangle of each product of two basis polynomials, given by their powers."""

    def ways(power: tuple[int, ...]) -> float:
        return math.factorial(sum(power)) / math.prod(map(math.factorial, power))

    corners = len(first[0])
    count = math.comb(sum(first[0]) + sum(second[0]) + corners - 1, corners - 1)
    return np.array([[ways(a) * ways(b) / ways(tuple(np.add(a, b))) / count for b in second] for a in first])


LINEAR_AS_QUADRATIC = np.array(_powers(2)) / 2
LINEAR_BY_QUADRATIC = mean_products(_powers(1), _powers(2))
QUADRATICS_ON_A_SIDE = mean_products([(2, 0), (1, 1), (0, 2)], [(2, 0), (1, 1), (0, 2)])
