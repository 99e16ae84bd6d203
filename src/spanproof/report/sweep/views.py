"""The result of `sweep`, as text, a report and a figure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from spanproof.assessment.sweep import Sweep
from spanproof.errors import shorten
from spanproof.report.blocks import Block, Document, Paragraph, Pictures, Verdict
from spanproof.report.document import titled
from spanproof.report.plain import joined, lines
from spanproof.report.sweep import text
from spanproof.report.sweep.digest import MOST_POINTS, digest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


FIGURES = ("beta",)
_STATES = {
    "insufficient": "insufficient",
    **dict.fromkeys(("error", "undecided", "needs a test"), "undecided"),
    "no target": "none",
}
"""The look of the report's box, by the first of these that any row has."""


def summary(result: Sweep) -> str:
    found = digest(result)
    parts = text.failures(result, found, 5), text.ranking(result, found, 10)
    tables = [lines(table) for table in parts if table.rows]
    opening = [shorten(result.title, 200), *text.sentences(result, found), *text.critical_lines(found, 5)]
    return joined([opening, *tables, [text.method_sentence(result)]])


def document(result: Sweep) -> Document:
    from spanproof.report.drawing import as_svg
    from spanproof.report.sweep.plots import MOST_PANELS, beta_plot

    found = digest(result)
    headline, *more = text.sentences(result, found)
    state = next((key for key in _STATES if found.counts[key]), "sufficient")
    if found.doubted and state != "insufficient":
        state = "undecided"
    caption = (
        f"β against what was varied, for at most {MOST_PANELS} inputs. A row with an empty cell is not in its panel."
    )
    if len(result.rows) > MOST_POINTS:
        caption += f" Drawn are {MOST_POINTS} rows taken at random, those ranked, and as many errors at most."
    blocks: list[Block] = [
        Verdict(_STATES.get(state, state), headline, [*more, *result.warnings]),
        text.critical(result, found),
        text.failures(result, found),
        *([Pictures([as_svg(beta_plot(result, found.plotted))], caption, 6.6)] if found.ranked else []),
        text.ranking(result, found),
        Paragraph(text.RANKING, is_note=True),
        text.warnings(result, found),
        Paragraph(text.method_sentence(result), is_note=True),
    ]
    return titled(result, "Sweep", blocks)


def figure(result: Sweep, name: str) -> Figure:
    from spanproof.report.sweep.plots import beta_plot

    return beta_plot(result, digest(result).plotted)


def sheets(result: Sweep) -> dict[str, list[dict[str, Any]]]:
    return {"sweep": list(result.rows)}
