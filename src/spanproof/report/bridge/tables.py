"""A classification's checks and vehicles as tables of text."""

from collections.abc import Callable

from spanproof.bridge.result import ClassCheck, Classification
from spanproof.report import numbers
from spanproof.report.answer import listed
from spanproof.report.bridge import words
from spanproof.report.bridge.rows import Rows, distinct, failure, grouped, is_blind
from spanproof.report.tables import Table

UNKNOWN = "Resistance unknown, t"


def by_model(result: Classification) -> Table:
    """Empty where it would repeat the answer."""
    models, cells = distinct(result.checks, "model"), dict[str, list[str]]()
    for each in result.classes_by_model if len(models) > 1 else ():
        routes = (each.partial_factors, each.reliability, each.proof_load)
        cells.setdefault(each.passage, []).append(" / ".join(str(number or "none") for number in routes))
    return Table(
        "Highest class by each model alone: partial factors / reliability / proof load",
        ["Passage", *(words.models([model]).capitalize() for model in models)],
        [[passage, *found] for passage, found in cells.items()],
        "l" + "r" * len(models),
    )


def _meets(row: ClassCheck) -> str:
    if row.verdict is None:
        return words.UNTRUSTED
    if row.verdict == "undecided":
        return "β undecided"
    return (("neither", "β"), ("factors", "both"))[(row.capacity_factor or 0) >= 1][row.verdict == "sufficient"]


_COLUMNS: tuple[tuple[str, str, Callable[[ClassCheck], str]], ...] = (
    ("Vehicle", "l", lambda row: row.vehicle),
    ("B", "l", lambda row: row.vehicle_b or ""),
    ("Lane", "r", lambda row: str(row.lane or "")),
    ("Model", "l", lambda row: words.models([row.model])),
    ("Factor", "r", lambda row: words.capacity(row.capacity_factor)),
    ("z", "r", lambda row: words.demand(row.z)),
    ("β", "r", words.beta_with_error),
    ("Meets", "l", _meets),
    ("Proof, t", "r", lambda row: words.load(row.proof_load_t, row)),
    ("η", "r", lambda row: words.demand(row.proof_factor)),
    ("Risk", "r", words.risk),
    (UNKNOWN, "r", lambda row: words.load(row.proof_load_unknown_t, row)),
    ("η", "r", lambda row: words.demand(row.proof_factor_unknown)),
)


def targets(rows: Rows) -> str:
    found = {failure(row): row.target_beta for row in rows}
    return listed([f"{numbers.target(beta)} in {name}" for name, beta in found.items()])


def checks(result: Classification) -> list[Table]:
    """One for each passage. With unknown reinforcement, the answer has all that there is."""
    found = []
    for passage, rows in grouped(() if is_blind(result) else result.checks, "passage").items():
        names, sides, cells = zip(*(each for each in _COLUMNS if any(map(each[2], rows))), strict=True)
        title = f"Checks in {passage} passage, against a target β of {targets(rows)}"
        found.append(Table(title, names, [[cell(row) for cell in cells] for row in rows], "".join(sides)))
    return found


def legend(result: Classification) -> str:
    added = {failure(row): words.pressure(row) for row in result.checks if row.proof_pressure_unknown_kpa}
    pressures = [f"{pressure} for {name}" for name, pressure in added.items()]
    return (
        "B is the class of the vehicle alongside. "
        * any(row.vehicle_b for row in result.checks)
        + "Factor is the capacity factor on the design traffic: 1 or more meets the partial factors, and 0 fails "
        "under the dead load. z is the factor on all capacities that would just meet them. β is for one year, "
        "untested, ± its 95 % sampling error. Proof is the whole weight of vehicle A in the test that brings β to "
        "the target, η that over the characteristic weight with its dynamic factor, and Risk the probability of "
        "failing in the test. Under Resistance unknown stands the proof load that is needed if nothing is known of the "
        "resistance"
        + (f"; it also needs a load on the whole deck, of {listed(pressures)}" if pressures else "")
        + ". Factor and β are rounded down; z, loads and risks up."
    )


def vehicles(result: Classification) -> Table:
    rows = [
        [
            each.name,
            *(", ".join(f"{value:.4g}" for value in values) for values in (each.axles, each.spacings)),
            *(
                numbers.significant(value)
                for value in (each.width, each.mean, each.std, each.per_year, each.characteristic)
            ),
        ]
        for each in result.vehicles
    ]
    header = ["Vehicle", "Axles, t", "Spacings, m", "Width, m", "Mean, t", "Std, t", "A year", "Charact., t"]
    return Table("", header, rows, "lwwrrrrr")
