"""The totals and means that people put under a table."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from spanproof.arrays import Array
from spanproof.files.tables import Table

_LAST_ROWS = 12
_LABEL = (
    r"(?i)^(?:(grand |sub-?)?total[se]?|sum|count|mean|average|avg|median|min(imum)?|max(imum)?|variance|cov|"
    r"(std?|standard)[. ]*(dev(iation)?)?\.?|sd|σ|∑|"
    r"i alt|gennemsnit|middel(værdi)?|spredning|summe|gesamt|mittel(wert)?|standardabweichung|totaal|gemiddelde?)"
    r"(\s+value|\s*\([^(]*\))?[:= ]*$"
)


def is_labelled(table: Table, name: str, *, in_a_phrase: bool = False) -> Array:
    """Whether each cell of a column is a word like Total, or `in_a_phrase` like "March total"."""
    pattern = rf"{_LABEL}|\b(sub-?)?totals?\b" if in_a_phrase else _LABEL
    return pl.Series(table.text(name), dtype=pl.String).str.contains(pattern).to_numpy()


def summary_rows(table: Table, columns: Iterable[str]) -> Array:
    """Whether each row is near the end and has a label like Total in one of `columns`, which no other row has."""
    found, start = np.zeros(len(table), bool), max(len(table) - _LAST_ROWS, 1)
    for name in set(columns).intersection(table.distinct_names):
        cells = table.text(name)
        for index in start + np.flatnonzero(is_labelled(table, name)[start:]):
            found[index] |= cells.count(cells[index]) == 1
    return found


def sum_rows(values: Array) -> Array:
    """Whether each value is near the end and is the sum, perhaps rounded, of three or more positive ones above it."""
    values = np.nan_to_num(values)
    above, counts = np.cumsum(values) - values, np.cumsum(values > 0) - 1
    is_rounded = np.any([np.isclose(values, above.round(digits), rtol=1e-9, atol=0) for digits in range(4)], axis=0)
    is_sum = (
        np.isclose(values, above, rtol=np.where(is_rounded, 0.01, 1e-6), atol=0)
        & (counts >= 3)
        & (np.minimum.accumulate(values) >= 0)
    )
    return np.asarray(is_sum & (np.arange(len(values)) >= len(values) - _LAST_ROWS))
