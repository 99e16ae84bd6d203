"""The collapse factor of a vehicle on a rectangular deck, by yield lines (Johansen 1962; Damsgaard 2020)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from spanproof import errors
from spanproof.arrays import Array, Numbers, floats, unmasked
from spanproof.errors import InputError, shorten
from spanproof.structure import wedges
from spanproof.structure.catalogue import catalogue
from spanproof.structure.deck import Deck, Layout, Range, lay_out
from spanproof.structure.mechanisms import FAMILIES, Form, Geometry, Slab, deflection, on_wheel_lines
from spanproof.structure.wedge_catalogue import wedge_catalogue

__all__ = ["Deck", "Mechanism", "YieldLines", "yield_lines"]

BLOCK, CACHED_BLOCK = 16384, 512
"""Samples taken at a time, in closed forms and against a catalogue, so that the work stays in the processor's cache."""
WEDGE = "wedge"
"""The family that tilts out of a free side. It has no form on the wheel lines, so only the search finds it."""


@dataclass(frozen=True, kw_only=True)
class Mechanism:
    """One way to collapse, in the deck's coordinates. Each pair has the side of lower x or y first."""

    family: str
    extent: Range
    """The x between which the slab moves."""
    top: Range
    """The x between which the deflection is 1. They are equal unless the top is flat."""
    ridge: Range
    """The y between which the deflection is 1. For a wedge, both are the y of its free side."""
    reach: Range
    """How far past each end of the ridge the slab moves; 0 where the ridge meets a free side."""
    along: float
    across: float
    """The vehicle's position: what is added to its wheels' x and y."""

    def deflection(self, x: Numbers, y: Numbers) -> Numbers:
        """From 0 to 1, at points of the deck."""
        start, end = self.extent
        shape = Geometry(self.along, self.across, start, *self.top, end, *self.ridge, *self.reach)
        if self.family == WEDGE:
            return wedges.deflection(shape, floats(x), floats(y))[()]
        return deflection(FAMILIES[self.family][0].elliptic, shape, floats(x), floats(y))


@dataclass(frozen=True, kw_only=True, eq=False)
class YieldLines:
    """Factors on the vehicle's weight at collapse. They are upper bounds: the slab may fail sooner in another way."""

    factor: Numbers
    """The least of `factors`. At most 0 where the dead load alone is too much; NaN where a sample is impossible."""
    factors: Mapping[str, Numbers]
    """By family. Infinite where a family has no room on the deck. "wedge" is there only with `optimise_geometry`."""
    mechanism: Mechanism | None
    """The one that governs, if every input is a single number and the factor is defined."""
    _width: float = field(repr=False)

    @property
    def governing(self) -> Numbers:
        """The name of the family with the least factor, for each sample; "undefined" where that is NaN."""
        index = np.where(np.isnan(self.factor), -1, np.argmin(list(self.factors.values()), axis=0))
        names = np.array([*self.factors, "undefined"])[index]
        return names if np.ndim(names) else str(names)

    def strip(self, width: float) -> Numbers:
        """The traditional factor: a beam of this width carries all the wheels, and the dead load on itself."""
        if not 0 < errors.number(width, "width") <= self._width:
            raise InputError(f"must be above 0 and at most the deck's {self._width:g}, got {width:g}.", ("width",))
        return self.factors["full_width"] * (width / self._width)

    def __str__(self) -> str:
        if np.ndim(self.factor):
            return f"Yield-line factors of {np.size(self.factor)} samples."
        if np.isnan(self.factor):
            return "The factor is undefined: a capacity or a load is NaN."
        if self.factor <= 0:
            return "The deck has no capacity left for a vehicle: it collapses under its dead load alone."
        return f"Collapse at no more than {self.factor:.4g} times the vehicle ({self.governing.replace('_', ' ')})."


def yield_lines(
    deck: Deck,
    wheels: Sequence[Sequence[float]] | Array,
    *,
    mx_bottom: Numbers,
    my_bottom: Numbers,
    mx_top: Numbers,
    my_top: Numbers,
    dead_load: Numbers,
    weight: Numbers = 1.0,
    along: float | Range | None = None,
    across: float | Range = 0.0,
    optimise_geometry: bool = True,
) -> YieldLines:
    """By what factor the vehicle's weight may grow before a mechanism forms, in any consistent units.

    A wheel is (x, y, share): a point load of share × `weight`, at x + `along` and y + `across`. Either shift may be a
    range, of which the worst is taken; without `along`, the vehicle drives over the whole span. The capacities (mx is
    from the bars along the span), `dead_load` and `weight` may be arrays of samples. Without `optimise_geometry` the
    ridge lies at midspan and ends on the outer wheel lines, and no wedge is tried.
    """
    layout = lay_out(deck, wheels, along, across)
    if not isinstance(optimise_geometry, bool | np.bool_):
        raise InputError(f"expected True or False, got {shorten(repr(optimise_geometry))}.", ("optimise_geometry",))
    size, (mx_bottom, my_bottom, mx_top, my_top, dead_load, weight) = _samples(
        mx_bottom=mx_bottom, my_bottom=my_bottom, mx_top=mx_top, my_top=my_top, dead_load=dead_load, weight=weight
    )
    supported = mx_bottom + mx_top if deck.ends == "clamped" else mx_bottom
    slabs = np.array([supported, mx_bottom + mx_top, my_bottom + my_top, dead_load])
    loads = {family: _collapse_loads(layout, forms, slabs, optimise_geometry) for family, forms in FAMILIES.items()}
    tilting = np.array([mx_bottom + mx_top, my_top, dead_load])
    if optimise_geometry:
        loads[WEDGE] = _least(wedge_catalogue(layout).factors, tilting)
    undefined = np.isnan(slabs.sum(axis=0) + weight)
    factors = {family: _ratio(load, weight, undefined).reshape(size)[()] for family, load in loads.items()}
    mechanism = None
    if size == () and not undefined[0]:
        if (family := min(factors, key=factors.__getitem__)) == WEDGE:
            geometries, unit_loads = wedge_catalogue(layout)
            shape = Geometry(*geometries[:, (unit_loads @ tilting).argmin()])
        else:
            shape = _best_geometry(layout, family, slabs[:, 0], optimise_geometry)
        mechanism = _mechanism(family, Geometry(*map(float, shape)))
    return YieldLines(
        factor=np.min(list(factors.values()), axis=0), factors=factors, mechanism=mechanism, _width=deck.width
    )


def _samples(**inputs: Numbers) -> tuple[tuple[int, ...], list[Array]]:
    """The common shape, and each input as a row. An impossible sample is NaN; an impossible constant is refused."""
    arrays = {}
    for name, value in inputs.items():
        try:
            values = unmasked(value)
        except ValueError:
            values = np.asarray(None)
        if values.dtype.kind not in "iuf" or hasattr(value, "units") or np.ma.is_masked(value):
            raise InputError(f"expected a plain number or an array of them, got {shorten(repr(value))}.", (name,))
        impossible = (values < 0) | np.isinf(values)
        if values.ndim == 0 and impossible:
            raise InputError(f"must be finite and at least 0, got {values:g}. Give its size, without a sign.", (name,))
        arrays[name] = np.where(impossible, np.nan, np.abs(values.astype(float)))  # −0.0 would turn a factor's sign
    try:
        size = np.broadcast_shapes(*(values.shape for values in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {values.shape}" for name, values in arrays.items() if values.ndim)
        raise InputError(f"the arrays do not fit together: {shapes}. Give each the same number of samples.") from None
    return size, [np.broadcast_to(values, size).ravel() for values in arrays.values()]


def _collapse_loads(layout: Layout, forms: Sequence[Form], slabs: Array, optimise: bool) -> Array:
    """The least weight that makes a mechanism of these forms, for each column of `slabs`."""
    loads = np.full(slabs.shape[1], np.inf)
    for form in forms:
        for part in _blocks(len(loads), BLOCK):
            loads[part] = np.minimum(loads[part], on_wheel_lines(layout, form, Slab(*slabs[:, part]))[0])
    if optimise:
        loads = np.minimum(loads, _least(np.vstack([catalogue(layout, form).factors for form in forms]), slabs))
    return loads


def _least(factors: Array, slabs: Array) -> Array:
    """The least weight over the rows of a catalogue's `factors`, for each column of `slabs`."""
    loads = np.empty(slabs.shape[1])
    for part in _blocks(len(loads), CACHED_BLOCK):
        loads[part] = (factors @ slabs[:, part]).min(axis=0, initial=np.inf)
    return loads


def _blocks(count: int, length: int) -> list[slice]:
    return [slice(first, first + length) for first in range(0, count, length)]


def _ratio(load: Array, weight: Array, undefined: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(undefined, np.nan, np.where(load == 0, 0, load / weight))


def _best_geometry(layout: Layout, family: str, slab: Array, optimise: bool) -> Geometry:
    candidates = [on_wheel_lines(layout, form, Slab(*slab)) for form in FAMILIES[family]]
    for form in FAMILIES[family] if optimise else ():
        geometries, factors = catalogue(layout, form)
        if (loads := factors @ slab).size:
            candidates.append((loads.min(), Geometry(*geometries[:, loads.argmin()])))
    return min(candidates, key=lambda candidate: candidate[0])[1]


def _mechanism(family: str, shape: Geometry) -> Mechanism:
    return Mechanism(
        family=family,
        extent=(shape.start, shape.end),
        top=(shape.left, shape.right),
        ridge=(shape.near, shape.far),
        reach=(shape.near_reach, shape.far_reach),
        along=shape.along,
        across=shape.across,
    )
