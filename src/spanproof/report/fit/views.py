"""The result of `fit`, as text, a report, figures and tables."""

from __future__ import annotations

from textwrap import wrap
from typing import TYPE_CHECKING, Any

from spanproof.errors import InputError, shorten
from spanproof.fitting.result import Fit
from spanproof.report.blocks import Block, Document, Verdict
from spanproof.report.document import titled
from spanproof.report.fit import material, tables, terminal, words
from spanproof.report.plain import joined, lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure


FIGURES = ("probability", "maxima")


def _answer(result: Fit) -> list[str]:
    fitted = result.annual or result.sample
    if result.material and not fitted:
        return [material.sentence(result.material)]
    first, *rest = words.sentences(fitted)
    if fitted is None:
        return [first]
    asked = [words.quantile_sentence(fitted, q) for q in fitted.quantiles if q.probability == result.probability]
    return [first, *asked, *rest]


def summary(result: Fit) -> str:
    fitted = result.annual or result.sample
    return joined(
        [
            [shorten(result.title, 200), *_answer(result)],
            *(terminal.samples(result.material) if result.material else []),
            *(terminal.distribution(fitted) if fitted else []),
            lines(tables.largest(result.maxima, result.block, result.unit)) if result.block else [],
            wrap(words.method(fitted), 120) if fitted else [],
        ]
    )


def document(result: Fit) -> Document:
    from spanproof.report.basis import warned
    from spanproof.report.fit import sections

    fitted = result.annual or result.sample
    headline, *more = _answer(result)
    blocks: list[Block] = [
        Verdict("undecided" if fitted and fitted._is_contradicted else "none", headline, more),
        *(warned(result.warnings) if result.warnings else []),
        *(sections.distribution(fitted) if fitted else []),
        *(sections.samples(result.material) if result.material else []),
        *(sections.block_maxima(result.maxima, result.block, result.unit) if result.block else []),
    ]
    return titled(result, "A variable from measurements", blocks)


def figure(result: Fit, name: str) -> Figure:
    from spanproof.report.fit import plots

    if name == "maxima" and result.block:
        return plots.maxima_plot(result.maxima, result.block, result.unit)
    if name == "probability" and (fitted := result.annual or result.sample):
        return plots.probability_plot(fitted)
    needs = "the times of the values" if name == "maxima" else "a fitted distribution"
    raise InputError(f"this result holds nothing for the figure '{name}', which needs {needs}.")


def sheets(result: Fit) -> dict[str, list[dict[str, Any]]]:
    keys = ("title", "subject", "block", "days_per_year", "threshold", "version", "seed")
    return {
        "summary": [{"name": key, "value": getattr(result, key)} for key in keys],
        **({"warnings": [{"value": warning} for warning in result.warnings]} if result.warnings else {}),
        **tables.sheets(result.annual or result.sample, result.maxima, result.gaps),
        **({"material": list(map(vars, result.material.values))} if result.material and result.material.values else {}),
    }
