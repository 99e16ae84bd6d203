"""The result of `traffic`, as text, a report, figures and tables."""

from __future__ import annotations

import json
from textwrap import wrap
from typing import TYPE_CHECKING, Any

from spanproof.errors import InputError, shorten
from spanproof.report.blocks import Block, Bullets, Document, Heading, Listing, Paragraph, Verdict
from spanproof.report.document import titled
from spanproof.report.fit import tables as fit_tables
from spanproof.report.fit import terminal, words
from spanproof.report.plain import joined, lines
from spanproof.report.traffic import tables
from spanproof.traffic.result import Traffic

if TYPE_CHECKING:
    from matplotlib.figure import Figure


FIGURES = ("probability", "maxima", "influence")
_STATIC = (
    "Effects are static, with no dynamic or model factor: add those in the case. Axles are points, each vehicle keeps "
    "its speed, and peaks are exact."
)


def _answer(result: Traffic) -> list[str]:
    peak = max(result.maxima, key=lambda each: each.value)
    found = [*words.sentences(result.annual)]
    found.append(f"The largest in the record is {words.amount(peak.value)} {result.unit}, on {peak.time[:10]}.")
    if code := result.load_model_1:
        mean = result.annual and result.annual.mean
        share = f" The annual mean is {mean / code:.2f} times that." if mean else ""
        count = f"{len(result.lanes)} lanes" if len(result.lanes) > 1 else "one lane"
        found.append(f"Load model 1 of EN 1991-2 gives {words.amount(code)} {result.unit} on {count}.{share}")
    return [*found, *(f"Critical warning: {warning}" for warning in result.critical_warnings)]


def _lanes(result: Traffic) -> str:
    return "Lanes and their weights: " + ", ".join(f"{lane} {weight:g}" for lane, weight in result.lanes.items()) + "."


def summary(result: Traffic) -> str:
    method = [words.method(result.annual)] if result.annual else []
    return joined(
        [
            [shorten(result.title, 200), *_answer(result)],
            *(terminal.distribution(result.annual) if result.annual else []),
            lines(tables.largest(result)),
            lines(tables.account(result)),
            lines(tables.omitted(result)) if result.records.omitted else [],
            wrap(" ".join([_STATIC, _lanes(result), *method]), 120),
        ]
    )


def document(result: Traffic) -> Document:
    from spanproof.report.basis import warned
    from spanproof.report.findings import pictures
    from spanproof.report.fit import sections

    headline, *more = _answer(result)
    is_doubtful = result.critical_warnings or (result.annual and result.annual._is_contradicted)
    files = [f"{each.name} ({each.format})" + f", SHA-256 {each.sha256}" * bool(each.sha256) for each in result.files]
    blocks: list[Block] = [
        Verdict("undecided" if is_doubtful else "none", headline, more),
        *(warned(result.warnings) if result.warnings else []),
        *(sections.distribution(result.annual) if result.annual else []),
        Heading("The maxima"),
        *pictures([figure(result, "maxima")], f"The maximum of each {result.block} with traffic."),
        tables.largest(result),
        Heading("The load effect"),
        *pictures([figure(result, "influence")], "The influence line. The adverse direction is positive."),
        Paragraph(f"{_STATIC} {_lanes(result)}"),
        Heading("The record"),
        tables.account(result),
        *([tables.omitted(result)] if result.records.omitted else []),
        *([tables.gaps(result)] if result.records.gaps else []),
        Bullets(files[:50] + [f"and {len(files) - 50} more files"] * (len(files) > 50)),
        Paragraph("The options given:"),
        Listing(json.dumps(result.options, ensure_ascii=False)[:5000]),
    ]
    return titled(result, "Load effects of traffic", blocks)


def figure(result: Traffic, name: str) -> Figure:
    from spanproof.report.drawing import BLUE, literal, new_axes
    from spanproof.report.fit import plots

    if name == "maxima":
        return plots.maxima_plot(result.maxima, result.block, result.unit)
    if name == "influence":
        drawn, axes = new_axes((6.0, 2.0), "x from the left end, m", literal(f"{result.unit} for 1 kN"))
        x, values = zip(*result.influence, strict=True)
        axes.plot(x, values, color=BLUE)
        axes.fill_between(x, values, color=BLUE, alpha=0.15, linewidth=0)
        return drawn
    if result.annual is None:
        raise InputError("this result holds nothing for the figure 'probability', which needs a fitted distribution.")
    return plots.probability_plot(result.annual)


def sheets(result: Traffic) -> dict[str, list[dict[str, Any]]]:
    facts = {key: getattr(result, key) for key in ("title", "unit", "block", "load_model_1", "version", "seed")}
    facts |= {key: getattr(result.records, key) for key in ("read", "used", "rejected")}
    found = {
        "summary": [{"name": key, "value": value} for key, value in facts.items()],
        "warnings": [{"value": warning} for warning in result.warnings],
        **fit_tables.sheets(result.annual, (), ()),
        **tables.sheets(result),
    }
    return {name: rows for name, rows in found.items() if rows}
