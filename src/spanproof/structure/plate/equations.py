"""The equilibrium equations of both bounds, in local lengths. They depend on the mesh alone."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse

from spanproof.arrays import Array
from spanproof.structure.plate.bernstein import gradient, on_sides, side_frames
from spanproof.structure.plate.mesh import Mesh

_TENSOR = np.array([[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]])
"""The moment tensor for a unit mx, my and mxy."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Equations:
    """matrix @ moments = dead_load·dead + live @ live_loads, with the loads in the user's units.

    The moments are (mx, my, mxy) at `per_triangle` stations in each triangle, then the bending moments at three
    stations on each hinge. Weights on the equations are a virtual motion, and matrix.T maps it to deformations.
    """

    matrix: sparse.csr_array
    dead: Array
    live: sparse.csr_array
    per_triangle: int
    hinges: Array
    """The edges that may form hinges."""
    hinge_sides: Array
    """The two triangles at each hinge station."""
    hinge_shares: Array
    """nx² and ny² at each hinge station."""


def equilibrium(mesh: Mesh) -> Equations:
    """For the lower bound: quadratic moments that balance the loads at every point."""
    nodes, count, edges = len(mesh.points), len(mesh.triangles), len(mesh.edges)
    _, normal, tangent = side_frames(mesh)
    first, second = gradient(mesh, 2), gradient(mesh, 1)[:, :, 0]
    bending = np.einsum("tsa,mab,tsb->tsm", normal, _TENSOR, normal)
    twisting = np.einsum("tsa,mab,tsb->tsm", normal, _TENSOR, tangent)
    effective = np.einsum("tsa,mab->tsmb", normal, _TENSOR) + twisting[..., None] * tangent[:, :, None]
    shear = np.einsum("tsmb,tbskj->tskjm", effective, first[:, :, on_sides(1)])
    pressure = -np.einsum("mab,tai,tbij->tjm", _TENSOR, second, first)

    columns = np.arange(18 * count).reshape(count, 6, 3)
    side_columns = columns[:, on_sides(2)]
    bending_rows = nodes + count + _along_edges(mesh, 3)
    shear_rows = nodes + count + 3 * edges + _along_edges(mesh, 2)
    matrix = _assemble(
        (nodes + count + 5 * edges, columns.size),
        (mesh.triangles[..., None], side_columns[:, :, 0], twisting - np.roll(twisting, 1, axis=1)),
        (nodes + np.arange(count)[:, None, None], columns, pressure),
        (bending_rows[..., None], side_columns, (np.where(mesh.forward, 1, -1)[..., None] * bending)[:, :, None]),
        (shear_rows[..., None, None], columns[:, None, None], shear),
    )
    spread = _assemble((matrix.shape[0], count), (nodes + np.arange(count), np.arange(count), np.ones(count)))
    needed = [
        ~mesh.held,
        np.ones(count, dtype=bool),
        np.repeat(np.isin(mesh.kinds, ("inner", "free", "simple")), 3),
        np.repeat(np.isin(mesh.kinds, ("inner", "free", "symmetry")), 2),
    ]
    return _equations(mesh, matrix, spread, np.concatenate(needed), 6, np.empty(0, dtype=int))


def virtual_work(mesh: Mesh) -> Equations:
    """For the upper bound: one equation for each free coefficient of a cubic deflection, those at nodes first."""
    nodes, count, edges = len(mesh.points), len(mesh.triangles), len(mesh.edges)
    length, normal, _ = side_frames(mesh)
    first = gradient(mesh, 3)
    curvature = -np.einsum("mab,taik,tbkj->timj", _TENSOR, gradient(mesh, 2), first, optimize=True)
    rotation = np.einsum("tsa,taskj->tskj", normal, first[:, :, on_sides(2)])

    rows, is_free = deflection_rows(mesh)
    matrix = _assemble(
        (nodes + 2 * edges + count, 9 * count + 3 * edges),
        (
            rows[:, None, None],
            np.arange(9 * count).reshape(-1, 3, 3, 1),
            curvature * mesh.areas.reshape(-1, 1, 1, 1) / 3,
        ),
        (rows[:, None, None], 9 * count + _along_edges(mesh, 3)[..., None], rotation * length[..., None, None] / 3),
    )
    hinged = np.isin(mesh.kinds, ("inner", "clamped", "symmetry"))
    matrix = matrix[:, np.flatnonzero(np.concatenate([np.ones(9 * count), np.repeat(hinged, 3)]))]
    spread = _assemble((matrix.shape[0], count), (rows, np.arange(count)[:, None], mesh.areas[:, None] / 10))
    return _equations(mesh, matrix, spread, is_free, 3, np.flatnonzero(hinged))


def deflection_rows(mesh: Mesh) -> tuple[Array, Array]:
    """The numbers of each triangle's ten coefficients of deflection, and whether each coefficient is free."""
    nodes, count = len(mesh.points), len(mesh.triangles)
    rows = np.repeat(nodes + 2 * len(mesh.edges) + np.arange(count)[:, None], 10, axis=1)
    rows[:, on_sides(3)[:, 0]] = mesh.triangles
    rows[:, on_sides(3)[:, 1:3]] = nodes + _along_edges(mesh, 2)
    free = [~mesh.held, np.repeat(~np.isin(mesh.kinds, ("simple", "clamped")), 2), np.ones(count, dtype=bool)]
    return rows, np.concatenate(free)


def side_bending(mesh: Mesh, moments: Array) -> Array:
    """The three coefficients of the bending moment along each edge, from the lower bound's moments."""
    normal = side_frames(mesh)[1]
    values = np.einsum("tsa,mab,tsb,tskm->tsk", normal, _TENSOR, normal, moments.reshape(-1, 6, 3)[:, on_sides(2)])
    bending = np.empty(3 * len(mesh.edges))
    bending[_along_edges(mesh, 3)] = values
    return bending.reshape(-1, 3)


def _along_edges(mesh: Mesh, count: int) -> Array:
    """Numbers for `count` stations on each edge, as each side of each triangle passes them."""
    steps = np.arange(count)
    return np.asarray(count * mesh.edge_of[..., None] + np.where(mesh.forward[..., None], steps, steps[::-1]))


def _assemble(shape: tuple[int, int], *blocks: tuple[Array, Array, Array]) -> sparse.csr_array:
    """The sum of blocks of rows, columns and values, each broadcast together."""
    parts = [[part.ravel() for part in np.broadcast_arrays(*block)] for block in blocks]
    rows, columns, values = (np.concatenate(group) for group in zip(*parts, strict=True))
    matrix = sparse.csr_array((values, (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def _equations(
    mesh: Mesh, matrix: sparse.csr_array, spread: sparse.csr_array, needed: Array, per_triangle: int, hinges: Array
) -> Equations:
    """Add the loads and keep the needed rows. `spread` turns pressures on triangles into terms of the equations."""
    geometry = mesh.geometry
    pressures = np.zeros(mesh.covered.shape)
    forces = sparse.dok_array((matrix.shape[0], len(geometry.loads)))
    for i, load in enumerate(geometry.loads):
        if len(load) == 1:
            forces[mesh.node_at(load[0]), i] = 1.0
        else:  # the whole force acts, also where the mesh has moved a border to close a near miss
            area = shapely.Polygon(load - geometry.origin).area
            pressures[mesh.covered[:, i], i] = area / (mesh.areas @ mesh.covered[:, i])
    rows = np.flatnonzero(needed)
    along = np.diff(mesh.points[mesh.edges[hinges]], axis=1)[:, 0]
    matrix, live = matrix[rows], sparse.csr_array(spread @ sparse.csr_array(pressures) + forces.tocsr())[rows]
    for shared in (matrix, live):
        shared.sum_duplicates()  # or abs and power would sort it in place, while other threads read it
    return Equations(
        matrix=matrix,
        dead=(spread @ np.full(len(mesh.triangles), geometry.size**2))[rows],
        live=live,
        per_triangle=per_triangle,
        hinges=hinges,
        hinge_sides=np.repeat(mesh.neighbours[hinges], 3, axis=0),
        hinge_shares=np.repeat(along[:, ::-1] ** 2 / (along**2).sum(axis=1, keepdims=True), 3, axis=0),
    )
