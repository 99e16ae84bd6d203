"""One solve of a slab under given wheels, by `collapse`."""

from types import SimpleNamespace

import numpy as np

import spanproof as sp
from validation.second_checker.cases import text
from validation.second_checker.design import WHEEL_LENGTH, WHEEL_WIDTH

COARSE, FINE = {"gap": 0.5, "max_elements": 100}, {"gap": 0.015, "max_elements": 1500}


def collapse(slab, wheels, mesh):
    """Wheels are rows of plan x, y and force. One that touches a support is left out. None if there is no answer."""

    def outline(along, across):
        corners = [(along[i], across[j]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
        return [[u + y * slab.slope, y] for u, y in corners]

    clear = (WHEEL_LENGTH + WHEEL_WIDTH * abs(slab.slope)) / 2 + 0.01
    loads = [
        patch
        for x, y, force in np.asarray(wheels).tolist()
        if clear < x - y * slab.slope < slab.span - clear
        for patch in _patches(slab, x, y, force)
    ]
    if not loads:
        return None
    table = {
        "outline": outline((0, slab.span), (0, slab.width)),
        "edges": ["free", "clamped" if slab.is_clamped else "simple"] * 2,
        "capacity": slab.moments(),
        "zones": [{"outline": outline(along, across), "capacity": m} for along, across, m in slab.zones()],
        "dead_load": slab.design.dead,
        "loads": loads,
    }
    try:
        return sp.collapse(sp.loads(text({"slab": table | mesh})))
    except sp.UntrustedError:
        return None
    except sp.InputError as error:
        if "under its dead load alone" not in str(error):
            raise
        return SimpleNamespace(lower=0.0, upper=0.0)


def _patches(slab, x, y, force):
    """A wheel bridges a narrow joint. In a thin plate, a sliver with no cross bars would drop out, however narrow."""
    bands = [(max(y - WHEEL_WIDTH / 2, 0), min(y + WHEEL_WIDTH / 2, slab.width))]
    for start, end in slab.joints:
        bands = [band for low, high in bands for band in ((low, min(high, start)), (max(low, end), high))]
        bands = [(low, high) for low, high in bands if high - low > 0.005]
    back, front = x - WHEEL_LENGTH / 2, x + WHEEL_LENGTH / 2
    area = WHEEL_LENGTH * sum(high - low for low, high in bands)
    return [{"outline": [[back, a], [front, a], [front, b], [back, b]], "pressure": force / area} for a, b in bands]
