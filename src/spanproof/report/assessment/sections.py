"""The sections of an assessment's report. A new feature adds its own to the list."""

from collections.abc import Callable, Iterator

from spanproof.assessment.result import Assessment
from spanproof.report import basis, evidence, findings, scenarios, stepping, worth
from spanproof.report.assessment import deck_loads
from spanproof.report.blocks import Block

SECTIONS: tuple[Callable[[Assessment], Iterator[Block]], ...] = (
    findings.first_page,
    scenarios.section,
    evidence.section,
    findings.proof_loads,
    deck_loads.section,
    lambda result: stepping.step_section(result, result.steps, result.stopping),
    findings.slab,
    findings.sensitivities,
    findings.decision,
    worth.section,
    findings.year_by_year,
    basis.model,
    basis.method,
    basis.limits,
    basis.repetition,
)
