"""A layout: axles at stated places on the deck. Every resistance model takes one, and reports print it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spanproof.arrays import Array
from spanproof.structure.lanes import Truck

DECIMALS = 2
"""Places are set out to the centimetre, so that the layout that is computed is the one that is printed."""


@dataclass(frozen=True, order=True)
class PlacedVehicle:
    """The axles of one component of a load case. `xs` and `centre` give the middle of each axle in plan, in m.

    `shares` are the axles' parts of the whole vehicle's weight. The wheel at the larger y stands `stagger` further
    along the road than the other.
    """

    component: int
    xs: tuple[float, ...]
    shares: tuple[float, ...]
    centre: float
    track: float
    stagger: float = 0.0

    @staticmethod
    def of(
        component: int, truck: Truck, xs: Array, centre: float, kept: Array, stagger: float = 0.0
    ) -> "PlacedVehicle":
        """With those of the truck's axles at `xs` that are `kept`."""
        order = [index for index in np.argsort(xs) if kept[index]]
        return PlacedVehicle(
            component,
            tuple(round(float(xs[index]), 6) + 0.0 for index in order),
            tuple(truck.shares[index] for index in order),
            round(float(centre), 6),
            truck.track,
            round(stagger, 6) + 0.0,
        )

    def wheel_lines(self) -> tuple[Array, Array]:
        """The x of each wheel, by side and axle, and the y of the two sides."""
        sides = np.array([-0.5, 0.5])
        return np.array(self.xs) + sides[:, None] * self.stagger, self.centre + sides * self.track


class Wheels(NamedTuple):
    """One entry for each wheel. `share` is its part of its own vehicle's weight."""

    x: Array
    y: Array
    share: Array
    component: Array


@dataclass(frozen=True, order=True)
class Layout:
    """A component that is not listed is absent."""

    vehicles: tuple[PlacedVehicle, ...]

    @staticmethod
    def of(vehicles: list[PlacedVehicle]) -> "Layout":
        return Layout(tuple(each for each in vehicles if each.xs))

    def wheels(self) -> Wheels:
        rows = [
            (x, y, share / 2, each.component)
            for each in self.vehicles
            for xs, y in zip(*each.wheel_lines(), strict=True)
            for x, share in zip(xs, each.shares, strict=True)
        ]
        x, y, share, component = np.reshape(rows, (-1, 4)).T
        return Wheels(x, y, share, component.astype(int))

    def scaled(self, factor: float) -> "Layout":
        return Layout(tuple(replace(v, shares=tuple(factor * share for share in v.shares)) for v in self.vehicles))


class TestPosition(NamedTuple):
    """One of the layouts of a proof load test, and the sections that it is for."""

    layout: Layout
    proves: str = ""
