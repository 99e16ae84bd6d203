"""Changes to a case file's values, as `--set NAME=VALUE` gives them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from spanproof.errors import InputError, shorten, suggest
from spanproof.formula.parse import NUMBER
from spanproof.formula.units import parse_unit, split_quantity

ALTERNATIVES = ({"std", "cov"}, {"beta", "pf", "code"})


def override(document: dict[str, Any], name: str, value: object) -> tuple[str | int, ...]:
    """Set a variable or formula (`kappa`), a parameter (`fc.mean`) or any key (`target.beta`). Gives its place."""
    path = name.split(".")
    owners = {
        key: part
        for part in ("formulas", "variables")
        if isinstance(document.get(part), dict)
        for key in document[part]
    }
    if path[0] in owners:
        path.insert(0, owners[path[0]])
    elif len(path) == 1 and name != "title":
        raise InputError(f"the case has no variable or formula '{shorten(name)}'. {suggest(name, owners)}")
    elif path[0] == "bridge" and "bridge" not in document:
        raise InputError("the case has no part [bridge]. Set its own variables instead.")
    holder: Any = document
    place: list[str | int] = []
    for step, part in enumerate(path):
        if isinstance(holder, list) and part.isdecimal() and len(part) < 9 and 0 < int(part) <= len(holder):
            place.append(int(part) - 1)
        elif isinstance(holder, dict):
            place.append(part)
        else:
            raise InputError(f"'{shorten('.'.join(path[:step]))}' has no part '{shorten(part)}'. Lists count from 1.")
        if step < len(path) - 1:
            holder = holder.setdefault(part, {}) if isinstance(holder, dict) else holder[place[-1]]
    is_changed_name = path[0] == "scenarios" and len(path) == 3
    old = holder.get(path[-1]) if isinstance(holder, dict) else None
    if isinstance(holder, dict):
        for other in (
            key
            for keys in ALTERNATIVES
            if path[-1] in keys and path[-2:-1] not in (["variables"], ["formulas"]) and not is_changed_name
            for key in keys
        ):
            holder.pop(other, None)
    if len(path) == 2 and isinstance(old, Mapping) and isinstance(value, Mapping):
        timing = ("renewals", "autocorrelation")
        for key in (key for key in timing if key in old and value.keys().isdisjoint(timing)):
            raise InputError(f"it has {key} = {old[key]}, which a new dist does not inherit. State {key} too.")
    if is_changed_name and old is None and path[-1] in owners:
        old = document[owners[path[-1]]][path[-1]]
    holder[place[-1]] = value if path[-1] in ("title", "description", "unit") else _in_unit_of(old, value)
    return tuple(place)


def unit_of_bare_number(document: Mapping[str, Any], name: str) -> str | None:
    """For a variable, or its mean or std: "" if it has no unit. None for other names, and where it is not written."""
    owner, _, part = name.removeprefix("variables.").partition(".")
    old = variables.get(owner) if isinstance(variables := document.get("variables"), Mapping) else None
    if part and not isinstance(old, Mapping):
        return None
    if isinstance(old, Mapping):
        if part not in ("", "mean", "std") or "dist" not in old:
            return "" if part == "cov" else None
        own = old.get(part)
        is_bare = all(not isinstance(old.get(key), str) for key in ("mean", "std"))
        if not (isinstance(own, str) and split_quantity(own)):
            return str(old["unit"]) if "unit" in old else "" if is_bare else None
        old = own
    if isinstance(old, str) and (quantity := split_quantity(old)):
        with suppress(InputError):
            return parse_unit(quantity[1]).label
    return "" if isinstance(old, int | float) else None


def _in_unit_of(old: object, value: object) -> object:
    """A bare number keeps the unit of the value that it replaces."""
    if isinstance(value, str) and re.fullmatch(rf"\s*[+-]?{NUMBER}\s*", value):
        value = float(value)
    unit = (
        old.get("unit")
        if isinstance(old, Mapping)
        else (split_quantity(old) or (0, ""))[1]
        if isinstance(old, str)
        else ""
    )
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return f"{value} {unit}" if unit and is_number and re.match(r"[^\W\d]|[%‰°]", str(unit)) else value
