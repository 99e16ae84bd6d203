"""A classification's figures by name."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from spanproof.bridge.result import Classification
from spanproof.errors import InputError, shorten, suggest
from spanproof.report.bridge import plots
from spanproof.report.bridge.deck_plot import check_deck, mesh_of, proof_deck
from spanproof.report.bridge.influence_plot import influence
from spanproof.report.bridge.rows import Rows, deciding, distinct

_NEEDS = {
    "classes": "[bridge.bars]",
    "influence": "a calculation by the strip, for shear or for girders. Choose such a check with model",
    "mechanism": "the finite elements, and the vehicle that collapse_vehicles names. The figure 'deck' has the yield "
    "lines of any check",
    "test": "a check with a test's axles",
}


def named(result: Classification, name: str, chosen: Mapping[str, object]) -> Figure:
    """`chosen` narrows the checks by their fields. The passage is the first, unless it is among them."""
    rows: Rows = result.checks
    for field, value in chosen.items():
        if value is not None:
            if str(value) not in (known := distinct(rows, field)):
                raise InputError(f"'{shorten(str(value))}' was not checked. {suggest(str(value), known)}", (field,))
            rows = [row for row in rows if getattr(row, field) == str(value)]
    rows = [row for row in rows if row.passage == rows[0].passage]
    if name == "vehicles":
        return plots.vehicles(
            [each for each in result.vehicles if chosen["vehicle"] is None or each.name == rows[0].vehicle]
        )
    if drawn := _of_checks(result, name, rows):
        return drawn
    raise InputError(f"this result holds nothing for the figure '{name}', which needs {_NEEDS[name]}.")


def _of_checks(result: Classification, name: str, rows: Rows) -> Figure | None:
    row = deciding(rows)[0]
    if name == "deck":
        return check_deck(result, row)
    if name == "influence":
        return influence(result.plan, row.calculation) if row.calculation else None
    if name == "test":
        return proof_deck(result, row) if row.axles else None
    if name == "classes":
        return plots.classes(rows)
    return next((check_deck(result, row) for row in rows if mesh_of(result, row)), None)
