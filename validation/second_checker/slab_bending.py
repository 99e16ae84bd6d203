"""The least upper bound on a slab's capacity factor, over a grid of the vehicles' positions.

A position has, for each vehicle, the u of its first axle, its y and its heading, or None if the vehicle is absent.
Every position of a coarse grid is solved on a coarse mesh. The worst few are then moved to the point of a fine grid
where they do most work on their own mechanism, and the worst of all are solved on a fine mesh.
"""

import math

import numpy as np
from scipy.interpolate import LinearNDInterpolator

from validation.second_checker import lanes, plate

STARTS, MOVED, MOVES, REFINED = 20, 4, 3, 2


def factor(slab, lane=None):
    """The bound, and the position that gives it."""
    places = lanes.places(slab.case, slab.design.vehicles, 0.1, lane)
    solved = {}

    def solve(position):
        if position not in solved:
            solved[position] = plate.collapse(slab, wheels(slab, position), plate.COARSE)
        return solved[position]

    def worst(count):
        return sorted((key for key in solved if solved[key]), key=lambda key: solved[key].upper)[:count]

    for position in _grid(slab, places):
        if solve(position) and solved[position].upper <= 0:
            return 0.0, position
    for position in worst(MOVED):
        for _ in range(MOVES):
            if solve(position):
                position = _moved(slab, places, solved[position].mechanism)
        solve(position)
    bounds = [(found.upper, position) for position, found in solved.items() if found]
    for position in worst(REFINED):
        if found := plate.collapse(slab, wheels(slab, position), plate.FINE):
            bounds.append((found.upper, position))
    least, position = min(bounds, key=lambda bound: bound[0], default=(math.nan, None))
    return max(least, 0.0), position


def wheels(slab, position):
    return [
        (u + heading * offset + y * slab.slope, y + side * vehicle.track / 2, load / 2)
        for vehicle, (u, y, heading) in ((v, p) for v, p in zip(slab.design.vehicles, position, strict=True) if p)
        for offset, load in zip(vehicle.offsets, vehicle.loads, strict=True)
        for side in (-1, 1)
    ]


def _grid(slab, places):
    """A is at each side, on each damage, beside each joint and in between. B is next to it on either hand."""
    track, middle = slab.design.vehicles[0].track, slab.span / 2
    aims = [(middle, 0), (middle, slab.width)]
    aims += [(np.mean(damage["along"]), np.mean(damage["across"])) for damage in slab.damage]
    for damage in slab.damage:
        if np.ptp(damage["across"]) < 1:
            aims += [(np.mean(damage["along"]), np.mean(damage["across"]) + s * (track / 2 + 0.35)) for s in (-1, 1)]
    aims += [(middle, share * slab.width) for share in (0.5, 0.3, 0.7)]
    aims += [(share * slab.span, y) for share in (0.3, 0.7) for y in (0, slab.width)]
    full = places[~np.isnan(places).any(axis=1)]
    full = full if len(full) else places[~np.isnan(places[:, 0])]
    positions = {}
    for u, y in aims:
        for hand in (-1, 1):
            miss = 10 * abs(full[:, 0] - y) + np.nan_to_num(abs(full[:, -1] - full[:, 0] - hand))
            ridge = float(np.clip(u, 0.15 * slab.span, 0.85 * slab.span))
            row = zip(slab.design.vehicles, full[miss.argmin()], strict=True)
            positions[tuple(None if np.isnan(at) else _on_ridge(slab, v, ridge, at) for v, at in row)] = None
    return list(positions)[:STARTS]


def _on_ridge(slab, vehicle, ridge, y):
    starts, headings, u = _runs(slab, vehicle)
    best = (np.interp(u, [0, ridge, slab.span], [0, 1, 0]) @ vehicle.loads).argmax()
    return float(starts[best]), float(y), int(headings[best])


def _runs(slab, vehicle):
    """Every start and heading of the fine grid along the road, with the axles' u."""
    starts = np.round(np.arange(-vehicle.offsets[-1] - 2, slab.span + vehicle.offsets[-1] + 2, 0.1), 6)
    starts, headings = np.tile(starts, 2), np.repeat([1, -1], len(starts))
    return starts, headings, starts[:, None] + headings[:, None] * vehicle.offsets


def _moved(slab, places, mechanism):
    deflection = LinearNDInterpolator(np.array(mechanism.nodes), np.array(mechanism.deflection), fill_value=0)
    along = np.arange(-3, slab.span + 3, 0.05)
    work, choices = np.zeros(len(places)), []
    for vehicle, column in zip(slab.design.vehicles, places.T, strict=True):
        starts, headings, u = _runs(slab, vehicle)
        choices.append({})
        for y in np.unique(column[~np.isnan(column)]):
            line = sum(deflection(along + y * slab.slope, y + side * vehicle.track / 2) for side in (-1, 1))
            works = np.interp(u, along, line, left=0, right=0) @ vehicle.loads
            work[column == y] += works.max()
            choices[-1][y] = float(starts[works.argmax()]), float(y), int(headings[works.argmax()])
    return tuple(choice.get(y) for choice, y in zip(choices, places[work.argmax()], strict=True))
