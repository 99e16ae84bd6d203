"""Vehicles slid over a deflected deck, to where they do the most work."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spanproof.arrays import Array
from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.loads.layout import DECIMALS, Layout, PlacedVehicle
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.structure.lanes import Place

Stand = tuple[Place | None, ...]
"""Where each component stands in plan, with its axles square to the road. None if it is absent."""
_CELL, _STEP = 0.1, 0.05
"""In m: the grid on which a deflection is sampled, and a vehicle's step along the road."""
_ON_A_SUPPORT = 0.05


@dataclass(frozen=True, eq=False)
class Slid:
    """By stance and component: the greatest work of a unit weight, and the place for it."""

    load_case: LoadCase
    works: Array
    fronts: Array
    headings: Array

    def best(self, weights: Array) -> tuple[Array, Stand]:
        totals = self.works @ weights
        index = int((totals / max(totals.max(), 1e-300)).round(5).argmax())
        stance, places = self.load_case.stances[index], list[Place | None]()
        for column, work in enumerate(self.works[index]):
            front, heading = float(self.fronts[index, column]), float(self.headings[index, column])
            places.append(Place(round(front, DECIMALS), stance[column], heading) if work > 0 else None)
        return self.works[index], tuple(places)


class Slider:
    """`patch` is a wheel's length and width, over which the deflection is averaged."""

    def __init__(self, bridge: Bridge, load_case: LoadCase, patch: tuple[float, float]) -> None:
        self._bridge, self._load_case = bridge, load_case
        corners = bridge.corners()[:, 0]
        first, last = math.floor(corners.min() / _CELL) - 2, math.ceil(corners.max() / _CELL) + 2
        xs, ys = np.arange(first, last + 1) * _CELL, np.linspace(0, bridge.width, round(bridge.width / _CELL) + 1)
        grid = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1)
        self._is_on = bridge.inside(grid[..., 0], grid[..., 1]) > 0
        self._points = grid[self._is_on]
        centres, self._indices = load_case.centres()
        self._parts = []
        for truck, own in zip(load_case.trucks, centres, strict=True):
            offsets = np.array(truck.offsets)
            sweep = np.arange(xs[0], xs[-1] + offsets[-1], _STEP)
            fronts, headings = np.append(sweep, xs[0] + xs[-1] - sweep), np.repeat([1.0, -1.0], len(sweep))
            along = _weights(xs, fronts[:, None] - headings[:, None] * offsets, np.array(truck.shares), patch[0])
            across = _weights(ys, own[:, None] + truck.track * np.array([-0.5, 0.5]), np.full(2, 0.5), patch[1])
            self._parts.append((along, across, fronts, headings))

    def over(self, deflection_at: Callable[[Array], Array]) -> Slid:
        surface = np.zeros(self._is_on.shape)
        surface[self._is_on] = deflection_at(self._points)
        found = np.zeros((3, *self._indices.shape))
        for column, (along, across, fronts, headings) in enumerate(self._parts):
            if len(across):
                works = along @ (surface @ across.T)
                best, rows = works.round(7).argmax(axis=0), self._indices[:, column]
                found[..., column] = np.array([np.maximum(works.max(axis=0), 0), fronts[best], headings[best]])[:, rows]
                found[0, rows < 0, column] = 0.0
        return Slid(self._load_case, *found)

    def near(self, x: float, y: float, is_local: bool) -> Stand:
        """The stand with most load about a point, `x` from the first support: the start of a search."""
        span = self._bridge.span

        def hump(points: Array) -> Array:
            along = points[:, 0] - self._bridge.slant * points[:, 1]
            height = np.minimum(along / x, (span - along) / (span - x)) * np.exp(-np.abs(points[:, 1] - y) / 2)
            return np.asarray(height * np.exp(-np.abs(along - x) / 2) if is_local else height)

        return self.over(hump).best(self._load_case.design[1:])[1]


def layout_of(bridge: Bridge, load_case: LoadCase, stand: Stand, is_parallel: bool = False) -> Layout:
    """The axles that load the span, set out to the centimetre. They may be `is_parallel` to the supports."""
    placed = []
    for component, (truck, place) in enumerate(zip(load_case.trucks, stand, strict=False)):
        if place:
            xs, centre = place.axles(truck).round(DECIMALS), round(place.centre, DECIMALS)
            stagger, sides = round(bridge.slant * truck.track, DECIMALS) * is_parallel, np.array([[-0.5], [0.5]])
            is_on = (bridge.inside(xs + sides * stagger, centre + sides * truck.track) >= _ON_A_SUPPORT).any(axis=0)
            placed.append(PlacedVehicle.of(component, truck, xs, centre, is_on, stagger))
    return Layout.of(placed)


def _weights(grid: Array, places: Array, shares: Array, size: float) -> Array:
    """For each row of `places`: the loads on the grid from `shares` there, each spread over a length `size`."""
    found, step, parts = np.zeros((len(places), len(grid))), grid[1] - grid[0], 6
    for shift in (np.arange(parts) + 0.5) / parts - 0.5:
        at = np.clip((places + shift * size - grid[0]) / step, 0, len(grid) - 1 - 1e-9)
        rows, below = np.arange(len(places))[:, None], at.astype(int)
        np.add.at(found, (rows, below), shares * (below + 1 - at) / parts)
        np.add.at(found, (rows, below + 1), shares * (at - below) / parts)
    return found
