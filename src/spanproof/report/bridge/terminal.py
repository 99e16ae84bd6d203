"""A classification as plain text: the answer first, then the checks and the tests."""

from collections.abc import Iterator
from dataclasses import replace

from spanproof.bridge.result import Classification
from spanproof.errors import shorten
from spanproof.report.bridge import layouts, tables
from spanproof.report.bridge.answer import answer, sentences
from spanproof.report.bridge.rows import first_tests, is_blind, tests
from spanproof.report.opening import opening_lines
from spanproof.report.plain import joined, lines, wrapped
from spanproof.report.positions import position_lines
from spanproof.report.tables import Table


def _tests(result: Classification) -> Iterator[list[str]]:
    if not tests(result):
        yield wrapped(layouts.without_tests(result))
    elif shown := first_tests(result):
        yield wrapped(f"Axles to put on the deck. {layouts.preface(result, shown)}")
        for row in shown:
            yield [*wrapped(layouts.heading(result, row)), *position_lines(layouts.positions(row), is_blind(result))]


def _narrow(table: Table) -> Table:
    """With the longest heading of the checks on two lines."""
    above = ["Resistance" if name == tables.UNKNOWN else "" for name in table.header]
    below = [name.removeprefix("Resistance ") for name in table.header]
    return replace(table, header=above, rows=[below, *table.rows])


def classification_summary(result: Classification) -> str:
    opening = [shorten(result.title, 200), result.omission or "", *sentences(result), *opening_lines(result)]
    shown = [*answer(result), tables.by_model(result), *map(_narrow, tables.checks(result))]
    worked = "" if is_blind(result) else "the governing calculations, "
    closing = (
        f"Seed {result.seed}. --report FILE.pdf has {worked}the basis, the assumptions and the tests; --json has the "
        "axles of every check."
    )
    return joined(
        [
            [line for text in opening for line in wrapped(text)],
            *(lines(each) * bool(each.rows) if isinstance(each, Table) else wrapped(each.text) for each in shown),
            [] if is_blind(result) else wrapped(tables.legend(result)),
            *_tests(result),
            wrapped(closing),
        ]
    )
