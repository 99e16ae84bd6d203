"""The two ways in which spanproof declines to answer, its gravest warnings, and the checks of input."""

import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

Place = tuple[str | int, ...]
_MISSING = ("None", "masked", "<NA>")


class InputError(ValueError):
    """Bad input. The message gives the place, the cause and the remedy. The command exits with 2."""

    def __init__(self, cause: str, place: Place = (), source: str = "") -> None:
        super().__init__(cause, place, source)
        self.cause = cause
        self.place = place
        self.source = source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, path_of(self.place), self.cause) if part)


class UntrustedError(RuntimeError):
    """No number can be trusted. The message gives the reason. The command exits with 3."""


class Critical(str):
    """A warning that could overturn the verdict. A result names it in its first lines."""


def critical(warnings: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(each) for each in warnings if isinstance(each, Critical)))


@contextmanager
def at(*place: str | int) -> Iterator[None]:
    """Put `place` in front of the place of an input error, unless an inner reader has already located it."""
    try:
        yield
    except InputError as error:
        if error.source:
            raise
        raise InputError(error.cause, (*place, *error.place)) from None


def path_of(place: Place) -> str:
    """As in zones[1].capacity, counting from 1."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{shorten(part)}" for part in place).removeprefix(
        "."
    )


def shorten(text: str, length: int = 60) -> str:
    """Users' text cut to fit in a message, on one line and without control characters."""
    cut = text if len(text) <= length else text[: length - 1] + "…"
    return "".join(" " if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") else letter for letter in cut)


def folded(name: str) -> str:
    """Without letter case, spaces and hyphens. A number keeps its sign and its point, so that 10.0 is not 100."""
    return re.sub(r"(?!^-\d|(?<=\d)[.,]\d)[\W_]", "", name.lower().replace("²", "2"))


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them."""
    by_lower = {name.lower(): name for name in known}
    if near := difflib.get_close_matches(word[:100].lower(), by_lower, n=1, cutoff=0.6):
        return f"Did you mean '{by_lower[near[0]]}'?"
    return f"Known: {shorten(', '.join(by_lower.values()), 240)}." if by_lower else "None is defined."


def number(value: object, *place: str | int, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        if place and isinstance(place[-1], int) and repr(value) in _MISSING:
            raise InputError("expected a number, but this one is missing or masked. Give it, or take it out.", place)
        remedy = " Write it without quotes, with a decimal point." if isinstance(value, str) else ""
        raise InputError(f"expected a number, got {shorten(repr(value))}.{remedy}", place)
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(f"expected a finite number, got {result}.", place)
    if not low <= result <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"must be {allowed}, got {result:g}.", place)
    return result


def whole_number(value: object, *place: str | int, low: float = -math.inf, high: float = math.inf) -> int:
    """`value` as an integer from `low` to `high`."""
    result = number(value, *place, low=low, high=high)
    if not result.is_integer():
        raise InputError(f"expected a whole number, got {result:g}.", place)
    return value if isinstance(value, int) else int(result)


def text(value: object, *place: str | int) -> str:
    """`value`, which must be a string."""
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, got {shorten(repr(value))}.", place)
    return value


def table(value: object, keys: Collection[str] | None = None, required: Collection[str] = ()) -> dict[str, Any]:
    """`value`, which must be a mapping with no other than `keys`, and with all that are `required`."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table of keys and values, got {shorten(repr(value))}.")
    for key in value:
        if keys is not None and key not in keys:
            raise InputError(f"unknown key. {suggest(key, keys)}", (key,))
    for key in required:
        if key not in value:
            raise InputError(f"the key '{key}' is missing.")
    return dict(value)
