"""The result of `assess`, as text, a report, figures and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

from spanproof.assessment.result import Assessment
from spanproof.errors import InputError, shorten, whole_number
from spanproof.report import evidence, scenarios, stepping, tables, worth
from spanproof.report.answer import decision_sentences, sentences, verdict_sentence
from spanproof.report.assessment import deck_loads
from spanproof.report.assessment.figures import DRAWN_BY, draw
from spanproof.report.blocks import Block, Document, Paragraph
from spanproof.report.document import titled
from spanproof.report.opening import opening_lines
from spanproof.report.plain import joined, lines, wrapped
from spanproof.report.sheets import Sheets, assessment_sheets
from spanproof.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES = tuple(DRAWN_BY)


def _tables(result: Assessment) -> list[Table]:
    """Those that have rows, the plan first."""
    estimate = result.reliability
    every = [
        *(tables.tests(result), tables.options(result), tables.break_even(result), tables.reliability(result)),
        worth.table(result),
        *scenarios.scenario_tables(result),
        *stepping.step_tables(result, result.steps, result.stopping),
        *(evidence.gains(result), evidence.observations(result), evidence.updates(result)),
        *(tables.components(estimate), tables.periods(result), tables.years(result), *tables.curves(result)),
        *(tables.design_point(estimate, result.units, most=15), tables.sensitivities(estimate)),
    ]
    return [table for table in every if table.rows]


def _answer(result: Assessment) -> list[str]:
    return [*sentences(result), verdict_sentence(result), *decision_sentences(result)]


def summary(result: Assessment) -> str:
    of_bridge = [line for text in (*opening_lines(result), *deck_loads.sentences(result)) for line in wrapped(text)]
    opening = [shorten(result.title, 200), *_answer(result), *of_bridge, worth.sentence(result)]
    opening += scenarios.sentences(result)
    return joined([opening, *map(lines, _tables(result)), deck_loads.lines(result), tables.method_sentences(result)])


def notebook(result: Assessment) -> list[Block]:
    opening = map(Paragraph, [result.title, " ".join(_answer(result)), *opening_lines(result)])
    layout = list(deck_loads.section(result)) or map(Paragraph, deck_loads.sentences(result))
    return [*opening, *_tables(result), *layout]


def document(result: Assessment) -> Document:
    from spanproof.report.assessment.sections import SECTIONS

    period = f", {result.service.assessed} to {result.service.until}" if result.service else ""
    return titled(result, "Reliability assessment", (block for part in SECTIONS for block in part(result)), period)


def figure(result: Assessment, name: str, test: int = 0) -> Figure:
    drawn = draw(result, name, whole_number(test, "test", low=0, high=max(len(result.tests) - 1, 0)))
    if drawn is None:
        raise InputError(f"this result holds nothing for the figure '{name}', which needs {DRAWN_BY[name][1]}.")
    return drawn


def sheets(result: Assessment) -> Sheets:
    return assessment_sheets(result)
