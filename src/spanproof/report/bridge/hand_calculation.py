"""The section that works through each governing check, as a hand calculation would."""

import math
import re
from collections.abc import Iterator

from spanproof.bridge.result import Calculation, ClassCheck, Classification, Step
from spanproof.report import numbers
from spanproof.report.blocks import Block, Heading, Paragraph, Steps, WorkedStep
from spanproof.report.bridge import words
from spanproof.report.bridge.deck_plot import check_deck
from spanproof.report.bridge.influence_plot import influence
from spanproof.report.bridge.rows import deciding, failure, governing, is_blind, is_skew
from spanproof.report.findings import pictures
from spanproof.report.positions import SKEW, by_vehicle, coordinates, place_cells, place_columns, unbroken
from spanproof.report.symbols import runs
from spanproof.report.tables import Table

_MOST_CALCULATIONS = 8
_PARTS = {
    "materials": "Materials",
    "resistance": "Resistance",
    "loads": "Design loads",
    "effects": "Effects of unit loads",
    "result": "Result",
}
_NOTES = {
    "resistance": "Lengths are in mm, areas in mm² and strengths in MPa. d is the effective depth, and b is the width "
    "(1000 mm for a slab). Areas and strengths are those that remain after any damage.",
    "loads": "K_FI is the factor of the consequence class, γ_G and γ_Q are the partial factors, g_k is the "
    "characteristic dead load in kPa, K_s is the dynamic factor, and g is gravity in m/s².",
}
_SLAB_SHEAR = (
    "L is the span and s the section's distance from the support. Here β is the reduction for an axle near the "
    "support, not the reliability index. The width is that over which the axle spreads, in m. An axle whose spread "
    "does not reach the section is left out."
)
_MECHANISM = (
    "R_d, E_G and E_Q are work, for a greatest deflection of 1 m. The factor on each yield moment is the sum of length "
    "× rotation over the yield lines that cross those bars. The program integrates these factors and the volume from "
    "the mechanism in the figure."
)
_LOWER_BOUND = (
    "R_d, E_G and E_Q are the work in the finite elements' solution. The factors on the yield moments, the volume and "
    "the deflections come from that solution, and cannot be found by hand. Check the order of size by yield lines."
)
_SLIGHT = "A yield moment that gives very little of the resistance has no steps of its own."
_CHORD = (
    "The bars carry the moment and the pull from the shear, so the effect is M + a·V. With stirrups, that pull is not "
    "linear in V, and a straight line on the safe side stands in for it. A term in S, the stirrups' capacity, comes "
    "from that line."
)
_ALIKE = "Girders and places that are alike share one capacity, which is named after the first of them."


def _value(value: float) -> str:
    return numbers.significant(value, 5).replace("-", "−") if math.isfinite(value) else "∞"


def _worked(step: Step) -> WorkedStep:
    """The capacity factor is the one result without a unit, and is rounded down as everywhere else."""
    is_factor = step.part == "result" and not step.unit
    value = words.capacity(step.value, 3) if is_factor else numbers.with_unit(_value(step.value), step.unit)
    signed = re.sub(r"(?<=[+×−] )-([\d.]+(?:e-\d+)?)", r"(−\1)", step.numbers)
    signed = re.sub(r"(?<!\w)-(?=\d)", "−", signed)
    if step.part == "effects":  # a long sum breaks between its terms
        signed = re.sub(r" ([×/]) ", "\u00a0\\1\u00a0", signed)
    return WorkedStep(step.name, runs(step.formula), runs(signed), value, step.source)


def _notes(row: ClassCheck, found: Calculation) -> dict[str, str]:
    if row.model.startswith("beam"):
        chord = _CHORD if any(step.formula.startswith("T_") for step in found.steps) else ""
        return _NOTES | {"resistance": f"{_NOTES['resistance']} {_ALIKE}", "result": chord}
    own = {
        "shear": {"effects": _SLAB_SHEAR},
        "yield-lines": {"result": f"{_MECHANISM} {_SLIGHT}"},
        "finite-elements": {"result": f"{_LOWER_BOUND} {_SLIGHT}"},
    }
    return _NOTES | own.get(row.model, {})


def _steps(row: ClassCheck, found: Calculation) -> Iterator[Steps]:
    notes = _notes(row, found)
    for part, title in _PARTS.items():
        if steps := [_worked(step) for step in found.steps if step.part == part]:
            yield Steps(title, steps, runs(notes.get(part, "")))


def _traffic(found: Calculation) -> Table:
    columns = place_columns(found.axles)
    cells = [
        [
            axles[0].vehicle,
            *place_cells(axles[0], columns),
            unbroken(f"{axle.load_t:.2f} t ({axle.share:.4f}) at {axle.x:.2f}" for axle in axles),
        ]
        for axles in by_vehicle(found.axles)
    ]
    header = ["Vehicle", *columns, "Design axle load (part of the vehicle's weight), at x"]
    return Table("Where the traffic is worst", header, cells, f"l{'r' * len(columns)}w")


def _conclusion(row: ClassCheck, found: Calculation) -> str:
    factor = f"The capacity factor is {words.capacity(row.capacity_factor)}"
    if not row.capacity_factor:
        return f"{factor}: the dead load alone uses up the resistance, so the check fails whatever the traffic."
    if row.capacity_factor < 1:
        return f"{factor}, less than 1, so the check does not meet the partial factors."
    if found.traffic <= 0:
        return "No traffic acts on this section, and it carries its dead load."
    return f"{factor}, at least 1, so the check meets the partial factors."


def _by_reliability(result: Classification, row: ClassCheck) -> list[str]:
    """A vehicle that meets the partial factors may still miss the target, and by another check."""
    return [
        f"In {failure(each)}, β = {words.beta(each)} is below its target of {numbers.target(each.target_beta)}."
        for each in governing(result)
        if (each.passage, each.vehicle, each.verdict) == (row.passage, row.vehicle, "insufficient")
        and each.beta is not None
    ]


def _why_none(row: ClassCheck) -> str:
    if row.capacity_factor is None:
        return "This check has no capacity factor, and so no calculation. The section Warnings says why."
    return "This result was saved without its calculation. Run the command at the end of this report again to get it."


def _one(result: Classification, row: ClassCheck, is_first: bool) -> Iterator[Block]:
    found = row.calculation
    yield Heading(f"Calculation: {words.crossing(row)}, in {failure(row)}", new_page=is_first and found is not None)
    if found is None:
        yield Paragraph(_why_none(row))
        caption = "The deck, with the axles in the first position of this check's test." if row.axles else "The deck."
        yield from pictures([check_deck(result, row)], caption)
        return
    beside = f" Class {row.vehicle_b} stands beside it, as vehicle B." if row.vehicle_b else ""
    remarks = " The top is the part that deflects most." if "top at" in found.where else ""
    if is_skew(result) and row.model != "finite-elements":
        remarks += f" {SKEW}"
    yield Paragraph(
        f"Vehicle A is {words.vehicle(row)}.{beside} Model: {words.models([row.model])}. Worst case, with lengths in "
        f"m: {found.where}.{remarks}"
    )
    yield Paragraph(" ".join([_conclusion(row, found), *_by_reliability(result, row)]))
    shown = "The section that is checked" if found.section else "The mechanism"
    traffic = "with the vehicles where they are worst for it" if found.axles else "on which no axle acts"
    caption = f"{shown}, {traffic}. This is the traffic, not a test."
    if row.capacity_factor_upper is not None:
        caption += f" The capacity factor is a lower bound; the upper is {words.demand(row.capacity_factor_upper)}."
    yield from pictures([check_deck(result, row)], caption)
    caption = "The influence line, with the axles and their design loads in t."
    if row.model == "strip":
        caption += " It is for the moment in a simple span between the strip's ends."
    yield from pictures([influence(result.plan, found)], caption)
    if found.axles:
        yield _traffic(found)
        yield Paragraph(coordinates(found.axles), is_note=True)
    yield from _steps(row, found)


def _overview(rows: list[ClassCheck]) -> Table:
    cells = []
    for row in rows:
        found = row.calculation
        effects = [_value(each) for each in (found.resistance, found.dead, found.traffic)] if found else []
        figures = [*effects, found.unit] if found else [numbers.NOTHING] * 4
        factor = words.capacity(row.capacity_factor)
        cells.append([words.passage([row]), row.vehicle, words.models([row.model]), *figures, factor])
    header = ["Passage", "Vehicle", "Model", "Resistance", "Dead load", "Traffic", "Unit", "Factor"]
    return Table("", header, cells, "lllrrrlr")


def section(result: Classification) -> Iterator[Block]:
    if is_blind(result):
        return
    rows = deciding(result.checks)
    yield Heading("The checks that govern")
    yield Paragraph(
        "In each passage, the lightest class that fails by partial factors decides, or else the heaviest class that "
        "was checked. For that class and for each of your own vehicles, the check with the least capacity factor "
        "governs. The capacity factor is (resistance − dead load) / traffic, with design values."
    )
    yield _overview(rows)
    worked = f"Each of the first {_MOST_CALCULATIONS} checks" if len(rows) > _MOST_CALCULATIONS else "Each check"
    if any(row.calculation for row in rows):
        yield Paragraph(
            f"{worked} in this table is worked through below. The JSON result and the spreadsheet have the steps of "
            "every check. For the drawings of another, ask for it alone with --passage, --vehicle and --model.",
            is_note=True,
        )
    for row in rows[:_MOST_CALCULATIONS]:
        yield from _one(result, row, row is rows[0])
