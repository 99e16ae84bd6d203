"""What follows the verdict at once: the rules applied, and the warnings that could overturn the verdict."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from spanproof.assessment.result import Assessment
from spanproof.bridge.proof_layout import TEST_LOAD, TEST_POSITION
from spanproof.bridge.result import Classification
from spanproof.report.blocks import Block, Bullets, Paragraph, Verdict

_ROOM = 1300
"""In letters: the warnings that leave room on page one for the tables of the answer."""
_LINE = 50
"""The room that a warning takes beyond its letters."""


def is_layout(warning: str) -> bool:
    """An assessment of a bridge keeps the layout of its test among the warnings."""
    return warning.startswith((TEST_LOAD, TEST_POSITION))


def true_warnings(warnings: Sequence[str]) -> list[str]:
    return [warning for warning in warnings if not is_layout(warning)]


def lesser_warnings(result: Assessment | Classification) -> list[str]:
    return [warning for warning in true_warnings(result.warnings) if warning not in result.critical_warnings]


def _rules(result: Assessment | Classification) -> list[str]:
    return [f"Rules applied: {result.rules}."] if result.rules else []


def opening_lines(result: Assessment | Classification) -> list[str]:
    """For the terminal and a notebook, which have no pages."""
    return [*_rules(result), *(f"Critical warning: {warning}" for warning in result.critical_warnings)]


def _fitting(warnings: Sequence[str]) -> int:
    return sum(total <= _ROOM for total in accumulate(len(warning) + _LINE for warning in warnings))


def boxed(result: Assessment | Classification, state: str, headline: str, lines: Sequence[str]) -> Iterator[Block]:
    """The verdict, with the critical warnings that fit. `overflow` has the others."""
    critical, shown = result.critical_warnings, _fitting(result.critical_warnings)
    lead = "These warnings could overturn the verdict:" if shown > 1 else "This warning could overturn the verdict:"
    if shown < len(critical):
        lead = f"Warnings that could overturn the verdict: {len(critical)}. Those not in this box follow the answer."
    yield Verdict(state, headline, [*lines, *_rules(result)], lead if critical else "", critical[:shown])
    if count := len(lesser_warnings(result)):
        kind = "other warning" if critical else "warning"
        counted = f"are {count} {kind}s" if count > 1 else f"is {'one' if critical else 'a'} {kind}"
        yield Paragraph(f"There {counted} on this result: read the section Warnings before relying on it.")


def overflow(result: Assessment | Classification) -> Iterator[Block]:
    if rest := result.critical_warnings[_fitting(result.critical_warnings) :]:
        yield Paragraph("These warnings could also overturn the verdict:")
        yield Bullets(rest)
