"""The formulas of a hand calculation, split into runs of plain text that stand on, below or above the line."""

import re

Runs = list[tuple[str, str]]
"""Each text with its level: 'base', 'sub' or 'sup'."""

_MARKED = re.compile(r"(?<=[^\W\d_])_(\w+(?:,(?:max|c|s)\b)?)|\^\(([\d/]+)\)|\^(\d+(?:\.\d+)?)")


def runs(formula: str) -> Runs:
    """f_yd has a subscript, and k^1.5 an exponent. Further underscores in a subscript become commas."""
    found, start = Runs(), 0
    for mark in _MARKED.finditer(formula):
        found.append((formula[start : mark.start()], "base"))
        found.append((mark[1].replace("_", ","), "sub") if mark[1] else (mark[2] or mark[3], "sup"))
        start = mark.end()
    return [run for run in (*found, (formula[start:], "base")) if run[0]]
