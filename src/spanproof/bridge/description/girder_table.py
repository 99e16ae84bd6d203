"""The [bridge.girders] table: like concrete girders under a deck slab, numbered from the side y = 0."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import model_validator

from spanproof.errors import InputError
from spanproof.schema import Record, listed, whole, within

STEELS = ("span_bars", "support_bars", "stirrups", "tendons")
MAX_GIRDERS, MAX_CURTAILMENTS = 20, 4
Depth = Annotated[float, within(0.1, 6, "m")]


class Curtailment(Record):
    """A `share` of the bars' area that ends `distance` from the supports: span bars are missing nearer to a support
    than that, and support bars further from an inner support."""

    share: Annotated[float, within(0.01, 1, "1")]
    distance: Annotated[float, within(0.05, 30, "m")]


class MainBars(Record):
    """Of one girder. The effective depth is from the compressed face."""

    effective_depth: Depth
    count: Annotated[int, whole(1, 200)] | None = None
    diameter: Annotated[float, within(4, 60, "mm")] | None = None
    area: Annotated[float, within(50, 200_000, "mm2")] | None = None
    curtailed: Annotated[tuple[Curtailment, ...], listed(0, MAX_CURTAILMENTS)] = ()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.area is None) == (self.count is None) or (self.count and not self.diameter):
            raise InputError("give either count and diameter, in mm, or area, in mm².")
        if sum(each.share for each in self.curtailed) > 1 + 1e-9:
            raise InputError(
                "the shares add up to more than all the bars. Give each of the whole area.", ("curtailed",)
            )
        return self

    @property
    def steel(self) -> float:
        """mm²."""
        return self.area or (self.count or 0) * math.pi * (self.diameter or 0) ** 2 / 4


class Stirrups(Record):
    diameter: Annotated[float, within(4, 32, "mm")]
    spacing: Annotated[float, within(40, 1000, "mm")]
    legs: Annotated[int, whole(1, 12)] = 2

    @property
    def steel(self) -> float:
        """mm² in a metre."""
        return self.legs * 250 * math.pi * self.diameter**2 / self.spacing


class Tendons(Record):
    area: Annotated[float, within(50, 100_000, "mm2")]
    effective_depth: Depth
    strength: Any
    prestress: Annotated[float, within(100, 1800, "MPa")]
    support_depth: Depth | None = None


class Girders(Record):
    web: Annotated[float, within(0.08, 5, "m")]
    depth: Depth
    flange: Annotated[float, within(0.05, 1, "m")]
    positions: Annotated[tuple[Annotated[float, within(0, 100, "m")], ...], listed(2, MAX_GIRDERS)] = ()
    count: Annotated[int, whole(2, MAX_GIRDERS)] | None = None
    spacing: Annotated[float, within(0.2, 20, "m")] | None = None
    share: Annotated[float, within(0.01, 2, "1")] | None = None
    span_bars: MainBars | None = None
    support_bars: MainBars | None = None
    stirrups: Stirrups | None = None
    tendons: Tendons | None = None

    def lines(self, width: float) -> tuple[float, ...]:
        """The y of each. Those given by their spacing stand evenly about the middle of the deck."""
        count = self.count or 0
        evenly = (width / 2 + (self.spacing or 0) * (k - (count - 1) / 2) for k in range(count))
        return self.positions or tuple(round(y, 6) for y in evenly)

    @property
    def steels(self) -> dict[str, MainBars | Stirrups | Tendons]:
        return {name: steel for name in STEELS if (steel := getattr(self, name))}

    def flange_width(self, width: float, girder: int, spans: Sequence[float], span: int) -> tuple[float, str]:
        """In sagging, by EN 1992-1-1, 5.3.2.1. Also its sum in mm, for the hand calculation."""
        ys, inner_ends = self.lines(width), (span > 0) + (span < len(spans) - 1)
        l_0 = (1 - 0.15 * inner_ends) * spans[span]
        clear = [ys[0] - self.web / 2, *((b - a - self.web) / 2 for a, b in pairwise(ys))]
        clear.append(width - ys[-1] - self.web / 2)
        sides = clear[girder : girder + 2]
        terms = (
            f"min(0.2 × {1e3 * b:.0f} + 0.1 × {1e3 * l_0:.0f}, 0.2 × {1e3 * l_0:.0f}, {1e3 * b:.0f})" for b in sides
        )
        total = self.web + sum(min(0.2 * b + 0.1 * l_0, 0.2 * l_0, b) for b in sides)
        return total, " + ".join([f"{1e3 * self.web:.0f}", *terms])

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (bool(self.count), bool(self.spacing)) != (not self.positions,) * 2:
            raise InputError("give either positions, the y of each girder; or count and spacing.")
        if min(b - a for a, b in pairwise(self.lines(0))) < self.web - 1e-6:
            cause = f"webs {self.web:g} m wide would overlap. Give the girders' centre lines, in order."
            raise InputError(cause, ("positions" if self.positions else "spacing",))
        if self.flange >= self.depth:
            raise InputError("is not less than the depth, which includes it. Give the slab's thickness.", ("flange",))
        if self.share and self.share * (count := len(self.lines(0))) < 1 - 1e-9:
            raise InputError(f"{count} girders would not carry a whole vehicle. Give 1/{count} at least.", ("share",))
        if self.steels and not self.span_bars:
            raise InputError("the key 'span_bars' is missing. Give them, or no reinforcement at all.")
        for name, steel in self.steels.items():
            for key in ("effective_depth", "support_depth"):
                if (lever := getattr(steel, key, None)) and not self.depth / 2 <= lever < self.depth:
                    cause = f"{lever:g} m is not in the outer half of a girder {self.depth:g} m deep."
                    raise InputError(f"{cause} Measure it from the compressed face.", (name, key))
        if self.stirrups and self.span_bars and self.stirrups.spacing > 750 * self.span_bars.effective_depth:
            cause = "is over 0.75 of the effective depth (EN 1992-1-1, 9.2.2), so a crack may miss them."
            raise InputError(f"{cause} Leave the stirrups out.", ("stirrups", "spacing"))
        return self

    def check_fit(self, spans: Sequence[float], width: float) -> None:
        ys = self.lines(width)
        if ys[0] < self.web / 2 - 1e-6 or ys[-1] > width - self.web / 2 + 1e-6:
            cause = f"the webs reach from y = {ys[0] - self.web / 2:g} to {ys[-1] + self.web / 2:g} m, off the deck's"
            key = "positions" if self.positions else "spacing"
            raise InputError(f"{cause} width of 0 to {width:g} m. Check both.", (key,))
        if 3 * self.depth > min(spans):
            raise InputError(f"{self.depth:g} m is over a third of a span, which is no beam. Check both.", ("depth",))
        for index, each in enumerate(self.span_bars.curtailed if self.span_bars else ()):
            if 2 * each.distance >= max(spans):
                cause = "is half the longest span or more, so these bars would be nowhere. Measure it from a support."
                raise InputError(cause, ("span_bars", "curtailed", index, "distance"))
        if len(spans) > 1 and self.span_bars and not self.support_bars:
            raise InputError(
                "the key 'support_bars' is missing. Continuous girders need them; classify simple spans one by one."
            )
        if len(spans) == 1:
            cause = "a single span has no inner support. Remove this, or list the spans."
            if self.support_bars:
                raise InputError(cause, ("support_bars",))
            if self.tendons and self.tendons.support_depth:
                raise InputError(cause, ("tendons", "support_depth"))
