"""The [bridge] table: a deck in the engineer's words. x runs along the road, and y across it from one side."""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from spanproof import errors
from spanproof.arrays import Array, Numbers
from spanproof.bridge.description.girder_table import MAX_GIRDERS, STEELS, Girders
from spanproof.bridge.description.rule_set import Axles, Count, Tonnes
from spanproof.errors import InputError, at
from spanproof.schema import Flag, Name, Record, Text, checked, listed, one_of, quantity, whole, within
from spanproof.structure.deck import Deck, Range

LAYERS = ("main_bottom", "cross_bottom", "main_top", "cross_top")
"""In the order of a slab's capacities."""
MODELS = ("strip", "yield-lines", "finite-elements", "shear", "beam", "beam-shear", "unknown", "unknown-shear")
MAX_LANES, MAX_DAMAGE, MAX_SPANS = 20, 10, 8
_ROUNDING = 1e-6


def _range(value: object) -> Range:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"expected [from, to], got {errors.shorten(repr(value))}. Is there a decimal comma?")
    low, high = (quantity(end, "m", -1e4, 1e4) for end in value)
    if low >= high:
        raise InputError(f"it runs from {low:g} to {high:g}. Put the lower end first.")
    return low, high


def _spans(value: object) -> tuple[float, ...]:
    if not isinstance(value, list | tuple):
        return (quantity(value, "m", 1, 60),)
    if not 1 <= len(value) <= MAX_SPANS:
        raise InputError(f"expected a length, or a list of 1 to {MAX_SPANS}; got {len(value)}.")
    found = []
    for index, span in enumerate(value):
        with at(index):
            found.append(quantity(span, "m", 1, 60))
    return tuple(found)


def _loss(value: object) -> float | str:
    if isinstance(value, str) and not value.strip().endswith("%"):
        return value
    if not isinstance(value, str) and errors.number(value) > 1:
        raise InputError(f"is a share from 0 to 1, got {value}. For 30 %, write 0.3.")
    return quantity(value, "1", 0, 1)


Stretch = Annotated[Range, checked(_range)]
Millimetres = Annotated[float, within(4, 1000, "mm")]
Loss = Annotated[Any, checked(_loss)]


class Layer(Record):
    area: Annotated[float, within(10, 50_000, "mm2/m")] | None = None
    diameter: Annotated[float, within(4, 60, "mm")] | None = None
    spacing: Annotated[float, within(25, 1000, "mm")] | None = None
    cover: Millimetres | None = None
    effective_depth: Annotated[float, within(0.04, 5, "m")] | None = None
    reach: Annotated[float, within(0.05, 100, "m")] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.area is None) == (self.spacing is None) or (self.spacing and not self.diameter):
            raise InputError("give either diameter and spacing, in mm, or area, in mm²/m.")
        if (self.cover is None) == (self.effective_depth is None) or (self.cover and not self.diameter):
            raise InputError("give either cover, in mm, with diameter; or effective_depth, in m.")
        if self.spacing and self.diameter and self.spacing < self.diameter:
            raise InputError("is less than the diameter. Are the two exchanged?", ("spacing",))
        return self

    @property
    def steel(self) -> float:
        """mm² in a metre."""
        return self.area or 250 * math.pi * (self.diameter or 0) ** 2 / (self.spacing or 1)

    def lever(self, depth: float) -> float:
        return self.effective_depth or depth - ((self.cover or 0) + (self.diameter or 0) / 2) / 1000


class Bars(Record):
    main_bottom: Layer
    cross_bottom: Layer | None = None
    main_top: Layer | None = None
    cross_top: Layer | None = None

    @property
    def layers(self) -> dict[str, Layer]:
        return {name: layer for name in LAYERS if (layer := getattr(self, name))}


class Damage(Record):
    along: Stretch | None = None
    across: Stretch | None = None
    girder: Annotated[int, whole(1, MAX_GIRDERS)] | None = None
    bars: Annotated[tuple[Annotated[str, one_of(*LAYERS, *STEELS)], ...], listed(1, 4)] = LAYERS
    loss: Loss = 0.0
    concrete_loss: Loss = 0.0

    @property
    def most_lost(self) -> list[float]:
        """Of the bars and of the concrete. An expression may come to anything."""
        return [1.0 if isinstance(each, str) else each for each in (self.loss, self.concrete_loss)]


class Vehicle(Axles):
    name: Text = ""
    standard: Annotated[int | None, checked(errors.whole_number), Field(alias="class")] = None
    weight_std: Tonnes | None = None
    per_year: Count | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.axles:
            raise InputError("the key 'axles' is missing: their loads in tonnes, from the front.")
        if bool(self.name.strip()) == (self.standard is not None):
            raise InputError("give either a name, or the standard class whose axles these are.")
        if self.name.strip().isdecimal():
            raise InputError("a number names a standard class. Give it as class, or add a word.", ("name",))
        return self


class Choice(Record):
    """The one check that `assess` makes."""

    vehicle: Name | None = None
    passage: Text | None = None
    past_traffic: Name | None = None
    models: Annotated[
        tuple[Annotated[str, one_of(*MODELS)], ...],
        listed(1, 2),
        checked(lambda value: value.split(",") if isinstance(value, str) else value),
    ] = ()


class Bridge(Record):
    spans: Annotated[tuple[float, ...], checked(_spans), Field(alias="span")]
    width: Annotated[float, within(2, 100, "m")]
    lanes: Any
    road: Text
    roadways: Annotated[tuple[Stretch, ...], listed(1, MAX_LANES)] = ()
    skew: Annotated[float, within(-60, 60, "deg")] = 0.0
    supports: Annotated[str, one_of("simple", "clamped")] = "simple"
    depth: Annotated[float, within(0.08, 5, "m")] | None = None
    bars: Bars | None = None
    girders: Girders | None = None
    steel: Any = None
    concrete: Any = None
    dead_load: Annotated[float, within(1, 500, "kPa")] | None = None
    added_load: Annotated[float, within(0, 100, "kPa")] = 0.0
    consequence_class: Text | None = None
    control_class: Any = None
    damage: Annotated[tuple[Damage, ...], listed(0, MAX_DAMAGE)] = ()
    rules: Any = "denmark"
    stochastic_model: Name | None = None
    uncertainty: Any = None
    dynamic_factor: Annotated[float, within(1, 3)] | None = None
    vehicle_b: Flag = True
    shear: Flag = True
    mechanisms: Annotated[str, one_of("searched", "published")] = "searched"
    accepted_risk: Annotated[float, within(0, 1, "1")] = 0.05
    assess: Choice = Choice.read({})

    @property
    def span(self) -> float:
        """From the first support to the last."""
        return sum(self.spans)

    @property
    def is_known(self) -> bool:
        """Whether the reinforcement is."""
        return bool(self.bars or (self.girders and self.girders.span_bars))

    @property
    def girder_lines(self) -> tuple[float, ...]:
        return self.girders.lines(self.width) if self.girders else ()

    @property
    def diameters(self) -> list[float]:
        """Of all bars. One that is not stated is infinite."""
        steels = self.girders.steels if self.girders else self.bars.layers if self.bars else {}
        return [getattr(each, "diameter", 0) or math.inf for name, each in steels.items() if name != "tendons"]

    @property
    def shear_depths(self) -> tuple[float, ...]:
        """The effective depth of the bars in tension at the supports. Without a `depth`, the least and the most."""
        if self.girders:
            bars = (each for each in (self.girders.span_bars, self.girders.support_bars) if each)
            return (max((each.effective_depth for each in bars), default=0.9 * self.girders.depth),)
        if self.bars:
            layer = self.bars.layers["main_top" if self.supports == "clamped" else "main_bottom"]
            return (layer.lever(self.depth or 0.0),)
        deepest = min(max(self.span / 10, 0.5), self.span / 5)
        return tuple(0.9 * depth for depth in ([self.depth] if self.depth else [self.span / 25, deepest]))

    @property
    def deck(self) -> Deck:
        return Deck(span=self.span, width=self.width, ends="clamped" if self.supports == "clamped" else "simple")

    @property
    def slant(self) -> float:
        """How far the supports advance along the road for each metre across it."""
        return math.tan(math.radians(self.skew))

    def inside(self, x: Numbers, y: Numbers) -> Numbers:
        """How far a point in plan lies within the nearer end support, along the road. It is negative off the deck."""
        along = x - self.slant * y
        return np.minimum(along, self.span - along)

    def corners(self, along: Range | None = None, across: Range | None = None) -> Array:
        """In plan, of a part of the deck. `along` is measured from the first support."""
        (x0, x1), (y0, y1) = along or (0.0, self.span), across or (0.0, self.width)
        return np.array([(x + self.slant * y, y) for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1))])

    @property
    def marked(self) -> tuple[Range, ...]:
        """The lanes. A number of them shares the one roadway equally."""
        if isinstance(self.lanes, list | tuple):
            found = []
            for index, lane in enumerate(self.lanes[: MAX_LANES + 1]):
                with at(index):
                    found.append(_range(lane))
            errors.whole_number(len(found), low=1, high=MAX_LANES)
            return tuple(found)
        count = errors.whole_number(self.lanes, low=1, high=MAX_LANES)
        if len(self.ways) > 1:
            raise InputError("with several roadways, list each lane as [from, to].")
        [(low, high)] = self.ways
        return tuple((low + (high - low) * k / count, low + (high - low) * (k + 1) / count) for k in range(count))

    @property
    def ways(self) -> tuple[Range, ...]:
        """Without kerbs, vehicles can reach the deck's sides."""
        return self.roadways or ((0.0, self.width),)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        with at("roadways"):
            self._side_by_side(self.ways, "roadway")
        with at("lanes"):
            self._side_by_side(self.marked, "lane")
            for index, (low, high) in enumerate(self.marked):
                if not any(a - _ROUNDING <= low and high <= b + _ROUNDING for a, b in self.ways):
                    raise InputError("the lane is not within one roadway. Move it, or the kerbs.", (index,))
        for index, damage in enumerate(self.damage):
            for key, size, name in (("along", self.span, "span"), ("across", self.width, "width")):
                low, high = getattr(damage, key) or (0, size)
                if low < -_ROUNDING or high > size + _ROUNDING:
                    cause = f"must lie within the deck's {name}, 0 to {size:g} m."
                    raise InputError(cause, ("damage", index, key))
            if not damage.model_fields_set & {"loss", "concrete_loss"}:
                raise InputError("nothing is lost. Give loss, of the bars' area, or concrete_loss.", ("damage", index))
        if self.girders:
            self._check_girders(self.girders)
        elif len(self.spans) > 1:
            raise InputError("a slab has one span. Several need [bridge.girders].", ("span",))
        for index, damage in enumerate(self.damage):
            if (damage.girder or 0) > (count := len(self.girder_lines)):
                raise InputError(f"the deck has {count or 'no'} girders. Check this.", ("damage", index, "girder"))
        if self.bars:
            self._check_section(self.bars)
        return self

    def _check_girders(self, girders: Girders) -> None:
        for key in ("bars", "depth", "mechanisms"):
            if key in self.model_fields_set:
                raise InputError("is for a slab. Remove it: [bridge.girders] has the girders' depth and bars.", (key,))
        if self.supports == "clamped":
            raise InputError("girders with clamped ends are not covered. Remove this.", ("supports",))
        with at("girders"):
            girders.check_fit(self.spans, self.width)
        for index, damage in enumerate(self.damage):
            if damage.across:
                raise InputError("is for a slab. Name the girder, as in girder = 1.", ("damage", index, "across"))
        if girders.span_bars:
            self._check_known(girders.steels)

    def _check_known(self, steels: Collection[str], *keys: str) -> None:
        for key in (*keys, "steel", "concrete", "dead_load", "consequence_class"):
            if key not in self.model_fields_set:
                raise InputError(f"the key '{key}' is missing. A bridge whose bars are known needs it.")
        for index, damage in enumerate(self.damage):
            if "bars" in damage.model_fields_set and (absent := [n for n in damage.bars if n not in steels]):
                kind = absent[0] + " bars" * (absent[0] in LAYERS)
                raise InputError(f"the deck has no {kind}. Remove the name.", ("damage", index, "bars"))

    def _side_by_side(self, stretches: tuple[Range, ...], kind: str) -> None:
        for index, (low, high) in enumerate(stretches):
            if low < -_ROUNDING or high > self.width + _ROUNDING:
                raise InputError(
                    f"the {kind} runs from {low:g} to {high:g} m, off the deck's width of 0 to {self.width:g} m. "
                    "Measure across from one side of the deck.",
                    (index,),
                )
            if high - low < 2:
                raise InputError(f"a {kind} is {high - low:.3g} m wide, too narrow for a vehicle. Check the width.")
        for index, (before, after) in enumerate(pairwise(stretches), 1):
            if after[0] < before[1] - _ROUNDING:
                raise InputError(f"the {kind} overlaps the one before. List them side by side, in order.", (index,))

    def _check_section(self, bars: Bars) -> None:
        self._check_known(bars.layers, "supports", "depth")
        depth = self.depth or 0.0
        if depth > self.span / 2:
            raise InputError(f"{depth:g} m is over half the span, which is no slab. Check both.", ("depth",))
        for name, layer in bars.layers.items():
            if not depth / 2 <= (lever := layer.lever(depth)) < depth:
                cause = f"its effective depth of {lever:.3g} m is not in the outer half of a slab {depth:g} m deep."
                raise InputError(f"{cause} Measure it from the opposite face.", ("bars", name))
            if layer.reach and name.endswith("bottom"):
                raise InputError("is for top bars. State bottom bars that stop as damage.", ("bars", name, "reach"))
        if self.supports == "clamped" and not bars.main_top:
            raise InputError('a clamped support needs main_top in bars. Add them, or write "simple".', ("supports",))
