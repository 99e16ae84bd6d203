"""A rectangular deck, and where a vehicle's wheels may stand on it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from spanproof import errors
from spanproof.arrays import Array, listed
from spanproof.errors import InputError, shorten, suggest

Range = tuple[float, float]
ENDS = ("clamped", "simple")
MAX_WHEELS = 1000
ROUNDING = 1e-9
"""Lengths that differ by less than this share of the deck's are taken as equal."""


@dataclass(frozen=True, kw_only=True)
class Deck:
    """A slab with supports at x = 0 and x = `span`, and free sides at y = 0 and y = `width`."""

    span: float
    width: float
    ends: Literal["clamped", "simple"]

    def __post_init__(self) -> None:
        for name in ("span", "width"):
            if (length := errors.number(getattr(self, name), name)) <= 0:
                raise InputError(f"must be above 0, got {length:g}.", (name,))
            object.__setattr__(self, name, length)
        if errors.text(self.ends, "ends") not in ENDS:
            raise InputError(f"unknown support '{shorten(self.ends)}'. {suggest(self.ends, ENDS)}", ("ends",))


@dataclass(frozen=True)
class Layout:
    """Wheels as (x, y, share of the weight), and the ranges of the shifts that are added to their x and y."""

    deck: Deck
    wheels: tuple[tuple[float, ...], ...]
    along: Range
    across: Range

    @property
    def columns(self) -> Array:
        return np.array(self.wheels).T


def lay_out(deck: object, wheels: object, along: object, across: object) -> Layout:
    """The user's statement, checked."""
    if not isinstance(deck, Deck):
        raise InputError(f"expected Deck(span=…, width=…, ends=…), got {shorten(repr(deck))}.", ("deck",))
    rows, sideways = _wheels(wheels), _range(across, "across")
    for index, (_, y, _) in enumerate(rows):
        for shift in sideways:
            if not -ROUNDING <= (y + shift) / deck.width <= 1 + ROUNDING:
                raise InputError(
                    f"it stands at y = {y + shift:g}, off the deck's width of 0 to {deck.width:g}. "
                    "Move the wheel, or change `across`.",
                    ("wheels", index),
                )
    loaded = tuple(sorted(row for row in rows if row[2] > 0))
    if not loaded:
        raise InputError("none carries a load. Give at least one a share above 0.", ("wheels",))
    low, high = -loaded[-1][0], deck.span - loaded[0][0]
    if along is not None:
        first, last = _range(along, "along")
        low, high = max(low, first), min(high, last)
    if not any(x + high > ROUNDING * deck.span and x + low < (1 - ROUNDING) * deck.span for x, _, _ in loaded):
        raise InputError(
            f"no wheel stands between the supports at x = 0 and {deck.span:g}. Leave `along` out to try all positions.",
            ("along",),
        )
    return Layout(deck, loaded, (low, high), sideways)


def _wheels(wheels: object) -> list[tuple[float, ...]]:
    given = listed(wheels, MAX_WHEELS)
    if not given or len(given) > MAX_WHEELS:
        raise InputError(f"expected a list of 1 to {MAX_WHEELS} wheels, each (x, y, share).", ("wheels",))
    rows: list[tuple[float, ...]] = []
    for index, wheel in enumerate(given):
        with errors.at("wheels", index):
            if (row := listed(wheel)) is None or len(row) != 3:
                raise InputError(f"expected (x, y, share), got {shorten(repr(wheel))}.")
            rows.append((errors.number(row[0], "x"), errors.number(row[1], "y"), errors.number(row[2], "share", low=0)))
    return rows


def _range(value: object, name: str) -> Range:
    ends = listed(value)
    if ends is None:
        ends = [value, value]
    if len(ends) != 2:
        raise InputError(f"expected a number or (from, to), got {shorten(repr(value))}.", (name,))
    low, high = (errors.number(end, name) for end in ends)
    if low > high:
        raise InputError(f"the range runs backwards, from {low:g} to {high:g}. Put the lower end first.", (name,))
    return low, high
