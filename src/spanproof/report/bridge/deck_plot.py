"""The deck from above and to scale, with the traffic of one check or with the axles of its test."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from spanproof.bridge.result import Axle, ClassCheck, Classification, Lines, Pairs, Plan
from spanproof.reliability.collapse import Mechanism
from spanproof.report.drawing import BLACK, BLUE, FONT, GREY, SECTION, new_axes
from spanproof.report.slab_plot import deflected, framed, hinged, supported

_WIDE, _TALLEST = 1.3, 2.6
_WHEELS = {"A": BLACK, "B": "white"}


@dataclass(frozen=True)
class _View:
    """A wide deck is turned a quarter clockwise, so that y runs along the page and x down it."""

    plan: Plan

    @property
    def is_turned(self) -> bool:
        length, width = np.ptp(self.plan.outline, axis=0)
        return bool(width > _WIDE * length)

    def __call__(self, points: Pairs) -> Pairs:
        return tuple((y, x) for x, y in points) if self.is_turned else points

    def lines(self, lines: Lines) -> Lines:
        return tuple((y0, x0, y1, x1, sign) for x0, y0, x1, y1, sign in lines) if self.is_turned else lines

    def across(self, y: float) -> Pairs:
        """The line at y from one support to the other."""
        (x0, y0), (x1, _), _, (x3, y3) = self.plan.outline
        shift = (x3 - x0) * (y - y0) / (y3 - y0)
        return self(((x0 + shift, y), (x1 + shift, y)))

    def band(self, low: float, high: float) -> Pairs:
        return (*self.across(low), *self.across(high)[::-1])


def _box(x0: float, x1: float, y0: float, y1: float) -> Pairs:
    return (x0, y0), (x1, y0), (x1, y1), (x0, y1)


def _road(axes: Axes, view: _View, is_filled: bool) -> list[Artist]:
    keys: dict[str, Artist] = {}
    for low, high in view.plan.roadways:
        way = Polygon(view.band(low, high), fill=is_filled, fc="#ececec", ec=GREY, lw=0.6, label="Roadway")
        keys["roadway"] = axes.add_patch(way)
        way.set_zorder(1 if is_filled else 2)
    for y in sorted({y for lane in view.plan.lanes for y in lane}):
        line = zip(*view.across(y), strict=True)
        [keys["lane"]] = axes.plot(*line, color=GREY, linewidth=0.6, linestyle=(0, (7, 5)), label="Lane marking")
    for number, lane in enumerate(view.plan.lanes, 1):
        offset, level, side = ((0, 4), "bottom", "center") if view.is_turned else ((-4, 0), "center", "right")
        axes.annotate(
            f"Lane {number}",
            view(((min(x for x, _ in view.plan.outline), sum(lane) / 2),))[0],
            offset,
            textcoords="offset points",
            fontsize=FONT - 1,
            color=GREY,
            ha=side,
            va=level,
            rotation=0 if view.is_turned else 90,
        )
    for outline in view.plan.damage:
        damage = Polygon(view(outline), fill=False, hatch="xxx", ec="#CC79A7", lw=0.7, label="Damage", zorder=2)
        keys["damage"] = axes.add_patch(damage)
    return list(keys.values())


def _girders(axes: Axes, view: _View) -> list[Artist]:
    keys: dict[str, Artist] = {}
    for number, web in enumerate(view.plan.girders, 1):
        keys["girder"] = axes.add_patch(Polygon(view.band(*web), fc=BLUE, alpha=0.35, lw=0, label="Girder", zorder=1.5))
        offset, level, side = ((0, -4), "top", "center") if view.is_turned else ((4, 0), "center", "left")
        end = view.across(sum(web) / 2)[1]
        axes.annotate(
            str(number), end, offset, textcoords="offset points", fontsize=FONT - 1, color=BLUE, ha=side, va=level
        )
    start, _, _, (shift, width) = view.plan.outline
    for x in view.plan.piers:
        line = zip(*view(((x, start[1]), (x + shift, width))), strict=True)
        [keys["pier"]] = axes.plot(*line, color=BLACK, linewidth=1.6, label="Inner support", zorder=3)
    return list(keys.values())


def _vehicles(axes: Axes, view: _View, axles: Sequence[Axle]) -> list[Artist]:
    keys: dict[str, Artist] = {}
    long, wide = (size / 2 for size in view.plan.wheel)
    for axle in axles:
        wheels = tuple((axle.x + side * axle.stagger, axle.y + side * axle.track) for side in (-0.5, 0.5))
        axes.plot(*zip(*view(wheels), strict=True), color=BLACK, linewidth=0.5, zorder=5)
        for x, y in wheels:
            wheel = Polygon(view(_box(x - long, x + long, y - wide, y + wide)), lw=0.6, ec=BLACK, zorder=6)
            wheel.set(facecolor=_WHEELS[axle.vehicle], label=f"Wheel of vehicle {axle.vehicle}")
            keys[axle.vehicle] = axes.add_patch(wheel)
    return list(keys.values())


def _section(axes: Axes, view: _View, ends: Pairs) -> list[Artist]:
    """With a ring, since the section of a web is only a few points long."""
    if not ends:
        return []
    axes.plot(
        *np.mean(view(ends), axis=0), "o", markersize=15, mfc="none", mec=SECTION, mew=1.1, zorder=7, clip_on=False
    )
    line = zip(*view(ends), strict=True)
    return [*axes.plot(*line, color=SECTION, linewidth=2.4, solid_capstyle="butt", label="Section checked", zorder=7)]


def _turned(shape: Mechanism, view: _View) -> Mechanism:
    return replace(shape, outline=view(shape.outline), nodes=view(shape.nodes), hinges=view.lines(shape.hinges))


def mesh_of(result: Classification, row: ClassCheck) -> Mechanism | None:
    """The finite elements' mechanism, if the result holds that of this check."""
    is_own = row.model == "finite-elements" and result.collapse_vehicles.get(row.passage) == row.vehicle
    return result.collapses[row.passage].mechanism if is_own and row.passage in result.collapses else None


def check_deck(result: Classification, row: ClassCheck) -> Figure:
    """The traffic at its worst, and the section or the mechanism. A check without a calculation shows its test."""
    shape = mesh_of(result, row)
    if (found := row.calculation) is None:
        return _deck(result.plan, _first_position(row), row.yield_lines, shape=shape)
    return _deck(result.plan, found.axles, found.yield_lines, found.section, shape)


def proof_deck(result: Classification, row: ClassCheck) -> Figure:
    """The first position of the check's test."""
    return _deck(result.plan, _first_position(row), row.yield_lines)


def _first_position(row: ClassCheck) -> list[Axle]:
    return [axle for axle in row.axles if axle.position == 1]


def _deck(
    plan: Plan, axles: Sequence[Axle], lines: Lines, section: Pairs = (), shape: Mechanism | None = None
) -> Figure:
    """The finite elements' `shape` takes the place of the yield `lines`."""
    view = _View(plan)
    outline = view(plan.outline)
    width, height = np.ptp(outline, axis=0)
    labels = ("x along the road, m", "y across the road, m")[:: -1 if view.is_turned else 1]
    tall = float(np.clip((5.2 if shape else 6.0) * (height / width + 0.08) / 1.08, 1.2, _TALLEST))
    is_beside = bool(width < _WIDE * height)
    figure, axes = new_axes((6.5, tall + (0.5 if is_beside else 1.1)), *labels)
    if shape:
        keys = deflected(figure, axes, _turned(shape, view))
    else:
        keys = [*hinged(axes, view.lines(lines)), *supported(axes, outline, ("free", plan.supports) * 2)]
    keys += [*_girders(axes, view), *_road(axes, view, shape is None), *_vehicles(axes, view, axles)]
    framed(figure, axes, outline, [*keys, *_section(axes, view, section)], is_beside)
    room = 0.22 * height / tall
    if view.is_turned:
        axes.set_ylim(axes.get_ylim()[1], min(axes.get_ylim()[0], min(y for _, y in outline) - room))
    else:
        axes.set_xlim(left=min(axes.get_xlim()[0], min(x for x, _ in outline) - room))
    return figure
