"""The axles of a layout as a result lists them, and the load that they put on the deck."""

import math
from collections.abc import Sequence
from itertools import groupby

from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.loads.layout import Layout, TestPosition
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.result import Axle

TEST_LOAD, TEST_POSITION = "A test's load is the weight of vehicle A.", "Test position"
"""They open the warnings that say what to put on the deck, which a report repeats beside the loads."""


def axles_of(
    load_case: LoadCase, position: TestPosition, number: int, ratios: Sequence[float], tonnes: Sequence[float] | None
) -> list[Axle]:
    """By component, `ratios` turn an axle's part of its vehicle into its `share`, and `tonnes` into its load."""
    return [
        Axle(
            vehicle=load_case.components[each.component].letter,  # type: ignore[arg-type]
            x=round(x, 3),
            y=round(each.centre, 3),
            track=each.track,
            stagger=round(each.stagger, 3),
            share=float(share * ratios[each.component]),
            load_t=None if tonnes is None else float(share * tonnes[each.component]),
            position=number,
            proves=position.proves,
        )
        for each in position.layout.vehicles
        for x, share in zip(each.xs, each.shares, strict=True)
    ]


def proof_axles(load_case: LoadCase, positions: Sequence[TestPosition], load: float | None = None) -> tuple[Axle, ...]:
    """`load` is the proof load, in tonnes."""
    ratios = load_case.test_ratios
    tonnes = (load * ratios).tolist() if load else None
    numbered = enumerate(positions, 1)
    return tuple(
        axle for number, each in numbered for axle in axles_of(load_case, each, number, ratios.tolist(), tonnes)
    )


def deck_share(bridge: Bridge, load_case: LoadCase, layout: Layout) -> float:
    """The total of the wheels that stand on the deck, for each tonne of the proof load."""
    wheels = layout.wheels()
    is_on = bridge.inside(wheels.x, wheels.y) >= 0
    return float((wheels.share * is_on) @ load_case.test_ratios[wheels.component])


def instructions(bridge: Bridge, load_case: LoadCase, positions: Sequence[TestPosition]) -> list[str]:
    """What to put on the deck, in words: an entry for each position."""
    opening = f"{TEST_LOAD} Place only the axles listed, each with its share of that load."
    if len(positions) > 1:
        opening += f" The test counts only if it is made in all {len(positions)} positions, one after another."
    if not bridge.is_known:
        opening += " Move them along the whole bridge too, side by side as they stand, and do so in every lane."
    found = []
    for number, position in enumerate(positions, 1):
        parts = []
        for letter, group in groupby(proof_axles(load_case, [position]), lambda axle: axle.vehicle):
            first, *_ = own = list(group)
            loads = ", ".join(f"{_percent(axle.share)} at x = {axle.x:.2f} m" for axle in own)
            stagger = f", the wheel at the larger y {first.stagger:+.2f} m further along" if first.stagger else ""
            parts.append(f"{letter} on y = {first.y:.2f} m, with a track of {first.track:.2f} m{stagger}: {loads}")
        total = _percent(deck_share(bridge, load_case, position.layout))
        found.append(f"{TEST_POSITION} {number}, for {position.proves}, with {total} on the deck. {'. '.join(parts)}.")
    return [f"{opening} {found[0]}", *found[1:]] if found else []


def _percent(share: float) -> str:
    return f"{math.ceil(round(1e4 * share, 7)) / 100:.2f} %"
