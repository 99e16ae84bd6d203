"""The influence line of a check, under the axles where they are worst."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spanproof.bridge.result import Axle, Calculation, Plan
from spanproof.report.drawing import BLACK, BLUE, FONT, GREY, SECTION, literal, styled, with_legend

_MARKS = {"A": ("o", BLACK, 3.5), "B": ("s", "white", 5.5)}
_LABEL = 0.046
"""The part of the figure's width that an axle's load takes, written level."""


def _distance(plan: Plan, found: Calculation, x: float, y: float) -> float:
    """From the first support: along the girder that is checked, or along the road on a slab."""
    (x0, y0), _, _, (x3, y3) = plan.outline
    if plan.girders and found.section:
        y = (found.section[0][1] + found.section[1][1]) / 2
    return x - x0 - (x3 - x0) * (y - y0) / (y3 - y0)


def _arrows(axes: Axes, vehicles: dict[str, list[tuple[float, Axle]]], length: float) -> None:
    gaps = [gap for own in vehicles.values() for gap in np.diff(sorted(x for x, _ in own))]
    turn, gap = (90, 0.1) if min(gaps, default=length) < _LABEL * length else (0, 0.04)
    for level, own in enumerate(vehicles.values()):
        for x, axle in own:
            axes.plot([x, x], [level, level + 0.3], color=BLACK, linewidth=0.9)
            axes.plot(x, level + 0.3, "v", color=BLACK, markersize=3.5)
            axes.text(x, level - gap, f"{axle.load_t:.1f}", ha="center", va="bottom", rotation=turn, size=FONT - 1)
    axes.set_yticks(range(len(vehicles)), [f"Vehicle {letter}" for letter in vehicles])
    axes.set_ylim(max(len(vehicles), 1) - 0.6, -0.65)
    axes.tick_params(length=0, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.grid(False)


def influence(plan: Plan, found: Calculation) -> Figure | None:
    if not found.influence:
        return None
    vehicles: dict[str, list[tuple[float, Axle]]] = {}
    for axle in found.axles:
        vehicles.setdefault(axle.vehicle, []).append((_distance(plan, found, axle.x, axle.y), axle))
    tall, span = 0.02 + 0.48 * len(vehicles), plan.outline[1][0] - plan.outline[0][0]
    figure = Figure(figsize=(6.5, 2.0 + tall), layout="constrained")
    above, axes = figure.subplots(2, sharex=True, height_ratios=(tall, 1.25))
    _arrows(styled(above, "", ""), vehicles, span)
    styled(axes, "Distance from the first support, m", f"Ordinate, {literal(found.influence_unit)}")
    xs, heights = np.array(found.influence).T
    axes.fill_between(xs, heights, color=BLUE, alpha=0.12, linewidth=0)
    axes.plot(xs, heights, color=BLUE, linewidth=1.5, label="Influence line")
    supports = [0, *plan.piers, span]
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(supports, np.zeros(len(supports)), " ", marker=6, color=GREY, ms=8, label="Support", clip_on=False)
    if found.section:
        axes.axvline(_distance(plan, found, *found.section[0]), color=SECTION, ls="--", lw=1.1, label="Section")
    for letter, own in vehicles.items():
        places, (marker, face, size) = np.array([x for x, _ in own]), _MARKS[letter]
        # An axle at a jump of the line stands on the worse side of the jump.
        ordinates = np.maximum(*(np.interp(places + side, xs, heights) for side in (-1e-3, 1e-3)))
        label, order = f"Axle of vehicle {letter}", 10 - size
        axes.plot(places, ordinates, " ", marker=marker, mfc=face, mec=BLACK, ms=size, label=label, zorder=order)
    axes.margins(x=0.03, y=0.14)
    return with_legend(figure, 5)
