"""Hand mechanisms: the whole width of one span folds along a straight line, parallel to the supports."""

import numpy as np

from validation.second_checker import lanes
from validation.second_checker.girders import Girders
from validation.second_checker.slab import Slab

RIDGES = np.linspace(0.2, 0.8, 13)


def factor(case):
    """An upper bound on the capacity factor in bending."""
    return _girders(Girders(case)) if case.has_girders else _slab(Slab(case))


def _slab(slab):
    def hinge(u, face):
        moments = [slab.moments(slab.flaws_at(u, y)) for y in (np.arange(200) + 0.5) * slab.width / 200]
        return slab.width * np.mean([m[f"mx_{face}"] + m[f"my_{face}"] * slab.slope**2 for m in moments])

    ends = [slab.is_clamped * hinge(u, "top") for u in (0, slab.span)]
    return min(_folded(slab, slab.span, a, hinge(a, "bottom"), ends, slab.slope) for a in RIDGES * slab.span)


def _girders(girders):
    def hinge(x, sense):
        return sum(found[sense][abs(girders.x - x).argmin()] for found in girders.resistances)

    found, supports = [], girders.beam.supports
    for k, span in enumerate(girders.beam.spans):
        ends = [hinge(supports[i], -1) if 0 < i < len(supports) - 1 else 0 for i in (k, k + 1)]
        found += [_folded(girders, span, a, hinge(supports[k] + a, 1), ends, 0) for a in RIDGES * span]
    return min(found)


def _folded(deck, span, ridge, sagging, ends, slope):
    """By virtual work, with the ridge down by 1."""
    vehicles, work = deck.design.vehicles, []
    for vehicle in vehicles:
        gaps = np.concatenate([vehicle.offsets - vehicle.offsets[:, None], vehicle.offsets[:, None] - vehicle.offsets])
        down = sum(np.interp(ridge + gaps + shift, [0, ridge, span], [0, 1, 0]) for shift in (0, vehicle.track * slope))
        work.append((down @ vehicle.loads).max() / 2)
    traffic = (~np.isnan(lanes.places(deck.case, vehicles, 1, lane=1)) @ np.array(work)).max()
    resisted = (sagging + ends[0]) / ridge + (sagging + ends[1]) / (span - ridge)
    return max(resisted - deck.design.dead * deck.width * span / 2, 0) / traffic
