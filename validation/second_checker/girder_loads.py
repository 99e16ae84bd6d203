"""Moments and shears in the girders, from traffic at every position and from a test's printed axles.

Each function gives a `loading(girder, rule)`, which gives a `worst(m, v)`: for every section, the concurrent moment and
shear of the position that makes m·M + v·V greatest there.
"""

import functools

import numpy as np
import shapely

from validation.second_checker import lanes
from validation.second_checker.design import GRAVITY


def traffic(girders, lane=None, scales=(1, 1)):
    vehicles = girders.design.vehicles
    places = lanes.places(girders.case, vehicles, 0.1, lane)
    runs = [scale * _run(girders, vehicle) for scale, vehicle in zip(scales, vehicles, strict=False)]

    @functools.cache
    def extremes(m, v):
        return [(_greatest(run, m, v), _greatest(run, -m, -v)) for run in runs]

    def loading(girder, rule):
        shares = np.zeros((len(places), 2))
        for k, vehicle in enumerate(vehicles):
            y = np.nan_to_num(places[:, k])
            both = sum(rule(girders.y, y + side * vehicle.track / 2)[girder] for side in (-1, 1))
            shares[:, k] = np.where(np.isnan(places[:, k]), 0, both / 2)
        # The greatest effect is convex in the two shares, so only the corners of their hull can give it.
        corners = shapely.get_coordinates(shapely.multipoints(shares).convex_hull).T

        def worst(m, v):
            effects = sum(
                np.where(share >= 0, most[:, :, None], least[:, :, None]) * share
                for share, (most, least) in zip(corners, extremes(m, v), strict=False)
            )
            return _greatest(effects, m, v)

        return worst

    return loading


def proof(girders, axles, is_square, clear=0.0):
    """For a proof load of one tonne. A wheel's load reaches a girder square to it, or parallel to the supports.

    A load that reaches it within `clear` of a support bears straight on that, and does nothing.
    """
    wheels = [(a.x + s * a.stagger / 2, a.y + s * a.track / 2, a.share / 2, a.position) for a in axles for s in (-1, 1)]
    x, y, shares, positions = np.transpose(wheels)
    forces = GRAVITY * shares[:, None] * (positions[:, None] == np.unique(positions))

    @functools.cache
    def lines(girder):
        u = x - girders.slope * (girders.y[girder] if is_square else y)
        is_clear = abs(u[:, None] - girders.beam.supports).min(axis=1) >= clear - 0.01
        return is_clear * np.stack([girders.beam.effects(section, u) for section in girders.x], axis=1)

    def loading(girder, rule):
        return functools.partial(_greatest, (lines(girder) * rule(girders.y, y)[girder]) @ forces)

    return loading


def _run(girders, vehicle):
    """M and V by section and position: on a grid, with each axle on either side of the section, and off the bridge."""
    length, gaps = girders.beam.supports[-1], vehicle.offsets - vehicle.offsets[:, None]
    grid = np.arange(-vehicle.offsets[-1] - 0.5, length + 0.5, 0.25)[:, None]
    fixed = np.concatenate([grid + vehicle.offsets, length - grid - vehicle.offsets])
    near = np.concatenate([heading * gaps + side for heading in (1, -1) for side in (-1e-7, 1e-7)])
    effects = [np.array(girders.beam.effects(x, np.concatenate([fixed, x + near]))) @ vehicle.loads for x in girders.x]
    return np.stack(effects, axis=1)


def _greatest(effects, m, v):
    """Of M and V by section and position."""
    best = (m * effects[0] + v * effects[1]).argmax(axis=1)
    return effects[:, np.arange(len(best)), best]
