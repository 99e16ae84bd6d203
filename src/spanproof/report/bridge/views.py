"""The result of `classify`, as text, a report, figures and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from spanproof.bridge.result import Classification
from spanproof.report.blocks import Block, Document, Paragraph
from spanproof.report.bridge.answer import answer, sentences
from spanproof.report.bridge.tables import checks
from spanproof.report.bridge.terminal import classification_summary
from spanproof.report.document import titled
from spanproof.report.opening import opening_lines
from spanproof.report.sheets import Sheets, classification_sheets

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES = ("deck", "influence", "test", "mechanism", "classes", "vehicles")


def summary(result: Classification) -> str:
    return classification_summary(result)


def notebook(result: Classification) -> list[Block]:
    opening = map(Paragraph, filter(None, [result.title, result.omission, *sentences(result), *opening_lines(result)]))
    return [*opening, *answer(result), *checks(result)]


def document(result: Classification) -> Document:
    from spanproof.report.bridge.sections import SECTIONS

    return titled(result, "Classification of a bridge", (block for part in SECTIONS for block in part(result)))


def figure(
    result: Classification,
    name: str,
    passage: str | None = None,
    vehicle: str | int | None = None,
    model: str | None = None,
) -> Figure:
    from spanproof.report.bridge.figures import named

    return named(result, name, {"passage": passage, "vehicle": vehicle, "model": model})


def sheets(result: Classification) -> Sheets:
    return classification_sheets(result)
