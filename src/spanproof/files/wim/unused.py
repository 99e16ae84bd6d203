"""The columns of a table of vehicles that are not read. Some may hold axles, which would then be cut off."""

import re

import numpy as np

from spanproof.arrays import Array
from spanproof.errors import Critical, shorten
from spanproof.files.tables import Table
from spanproof.files.tables.rows import bare, split_unit
from spanproof.files.wim.mapping import Mapped

_UNNAMED = "column#"
_TELLING = 20
"""So many shorter vehicles must leave a column empty, before that says anything about the column."""


def further_axles(rows: Table, mapped: Mapped, axles: Array) -> list[str]:
    """A warning for the columns that look like axles: by their name, by having none, or by the rows that fill them."""
    own = [column.name for role in ("loads", "spacings") for column in mapped.columns[role]]
    stems = {_stem(name) for name in own if _stem(name) not in (bare(name), _UNNAMED)}
    units = {split_unit(name)[1] for name in own} - {""}
    start = min(map(rows.names.index, own))
    is_short = axles < len(mapped.columns["loads"])
    found = []
    for name in mapped.unused:
        is_filled = rows.is_positive(name)
        is_unnamed = _stem(name) == _UNNAMED and rows.names.index(name) > start
        is_alike = split_unit(name)[1] in units and not is_filled.all()
        is_for_long = (is_unnamed or is_alike or is_short.sum() >= _TELLING) and not np.any(is_filled & is_short)
        if is_filled.any() and (_stem(name) in stems or is_for_long):
            found.append(name)
    if not found:
        return []
    return [
        Critical(
            f"These columns are not read, but seem to hold further axles: {shorten(', '.join(found), 200)}. If so, the "
            "longest vehicles are cut short and the result is too low. Give those columns headers like the others, "
            "or name them with --column."
        )
    ]


def _stem(name: str) -> str:
    return re.sub(r"\d+", "#", bare(name))
