"""Where across the deck a passage lets the vehicles stand."""

import itertools
import math

import numpy as np

from validation.second_checker.design import RULES


def roadways(bridge):
    return bridge.get("roadways", [[0, bridge["width"]]])


def marked(bridge):
    if isinstance(bridge["lanes"], list):
        return bridge["lanes"]
    return list(itertools.pairwise(np.linspace(*roadways(bridge)[0], bridge["lanes"] + 1)))


def places(case, vehicles, step, lane=None):
    """Rows of the y of each vehicle's middle, with NaN for one that is absent. `lane` is the best one, from 1."""
    kind = RULES["passages"][case.passage]["lanes"]
    if kind == "loading":
        bands = roadways(case.bridge)
        halves = [max(vehicle.width, RULES["traffic"]["loading_lane"]) / 2 for vehicle in vehicles]
    else:
        bands = marked(case.bridge) if kind == "marked" else [marked(case.bridge)[lane - 1]]
        halves = [vehicle.width / 2 for vehicle in vehicles]
    spots = [
        [(k, y) for k, (low, high) in enumerate(bands) for y in _grid(low + half, high - half, step)] for half in halves
    ]
    if len(vehicles) == 1:
        return np.array([[y] for _, y in spots[0]])

    rows = [(y, math.nan) for _, y in spots[0]] + [(math.nan, y) for _, y in spots[1]]
    apart = sum(halves)
    rows += [
        (a, b)
        for (i, a), (j, b) in itertools.product(*spots)
        if i != j or (kind == "loading" and abs(a - b) >= apart - 1e-9)
    ]
    if kind == "loading":
        for low, high in bands:
            for border in _grid(low + 2 * halves[0], high - 2 * halves[1], step):
                rows += [
                    (border - halves[0], border + halves[1]),
                    (low + high - border + halves[0], low + high - border - halves[1]),
                ]
    return np.unique(np.round(rows, 6), axis=0)


def _grid(low, high, step):
    return [] if high < low - 1e-9 else np.linspace(low, high, math.ceil(max(high - low, 0) / step) + 1)
