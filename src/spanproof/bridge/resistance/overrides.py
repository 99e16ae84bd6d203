"""Generated variables and formulas, and the user's changes to them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from spanproof.formula.parse import ARGUMENT_NAME

Tables = dict[str, Any]
NAMED = ("variables", "formulas")


def edited(generated: Mapping[str, Any], own: Mapping[str, Any]) -> Tables:
    """The user's definition of a name replaces the generated one, whichever of the two tables has it."""
    tables = dict(generated)
    for table, other in (NAMED, NAMED[::-1]):
        kept = {name: value for name, value in generated.get(table, {}).items() if name not in own.get(other, {})}
        tables[table] = kept | own.get(table, {})
    return tables


def reached(tables: Mapping[str, Any], roots: Iterable[object]) -> Tables:
    """Without the variables and formulas that the expressions `roots` do not lead to."""
    known = {**tables["variables"], **tables["formulas"]}
    pending, used = list(roots), set[str]()
    while pending:  # each name is added once
        value = pending.pop()
        parts = [part for key, part in value.items() if key != "description"] if isinstance(value, dict) else [value]
        text = re.sub(ARGUMENT_NAME, " ", " ".join(map(str, parts)))
        names = (set(re.findall(r"[^\W\d]\w*", text)) & known.keys()) - used
        used |= names
        pending += [known[name] for name in names]
    return dict(tables) | {key: {name: each for name, each in tables[key].items() if name in used} for key in NAMED}
