"""What a report shows of a sweep: a bounded part, however many rows there are."""

import heapq
import math
import random
from collections import Counter
from dataclasses import dataclass

from spanproof.assessment.sweep import CRITICAL, Cell, Row, Sweep, planned_tests

MOST_RANKED, MOST_ERRORS, MOST_POINTS = 100, 50, 1000
Numbered = tuple[int, Row]
"""With its position in the table, from 1."""


@dataclass(frozen=True)
class Digest:
    counts: Counter[str]
    """By `standing`."""
    ranked: list[Numbered]
    failed: list[Numbered]
    plotted: list[Row]
    warned: int
    warnings: list[Numbered]
    doubted: Counter[str]
    """The rows with a critical warning, by `standing`."""
    critical: list[Numbered]
    """The first row of each different critical warning."""
    alike: Counter[Cell]
    """For each of these warnings, how many rows have it."""


def figure_in(cell: Cell) -> float | None:
    return None if cell is None or isinstance(cell, str) else cell


def standing(row: Row) -> str:
    """The verdict, but a bridge that still needs its test is not called sufficient."""
    if row.get("error"):
        return "error"
    is_needed = any(row.get(f"{test}_load") for test in planned_tests(row))
    return (
        "needs a test" if is_needed and row.get("verdict") == "sufficient" else str(row.get("verdict") or "no target")
    )


def need(row: Row) -> tuple[bool, float]:
    """Least for the bridge in most need. Where there is no figure, it comes first unless it is known to be safe."""
    has_target = row.get("target_beta") is not None
    value = figure_in(row.get("margin" if has_target else "beta"))
    if value is None:
        value = math.inf if not has_target and (figure_in(row.get("pf_high")) or 1.0) < 0.5 else -math.inf
    return not has_target, value


def digest(result: Sweep) -> Digest:
    counts, warned = Counter[str](), 0
    ranked, failed, warnings, plotted = list[Numbered](), list[Numbered](), list[Numbered](), list[Row]()
    doubted, critical, alike = Counter[str](), list[Numbered](), Counter[Cell]()
    chance, marked = random.Random(0), list[Row]()
    drawn = set(chance.sample(range(1, len(result.rows) + 1), min(len(result.rows), MOST_POINTS)))

    def worst() -> list[Numbered]:
        return heapq.nsmallest(MOST_RANKED, ranked, key=lambda entry: (need(entry[1]), entry[0]))

    for position, row in enumerate(result.rows, 1):
        counts[standing(row)] += 1
        if row.get("error"):
            failed += [(position, row)] * (len(failed) < MOST_ERRORS)
            # A reservoir, since the first errors alone would all lie at one end of a grid.
            if len(marked) < MOST_POINTS:
                marked.append(row)
            elif (slot := chance.randrange(counts["error"])) < MOST_POINTS:
                marked[slot] = row
            continue
        plotted += [row] * (position in drawn)
        warned += bool(row.get("warnings"))
        if row.get("warnings") and len(warnings) < 10 and all(row["warnings"] != r["warnings"] for _, r in warnings):
            warnings.append((position, row))
        if grave := row.get(CRITICAL):
            doubted[standing(row)] += 1
            if grave in alike:
                alike[grave] += 1
            elif len(critical) < MOST_ERRORS:
                alike[grave] = 1
                critical.append((position, row))
        ranked.append((position, row))
        if len(ranked) > 10 * MOST_RANKED:
            ranked = worst()
    ranked = worst()
    plotted += [row for position, row in ranked if position not in drawn] + marked
    return Digest(counts, ranked, failed, plotted, warned, warnings, doubted, critical, alike)
