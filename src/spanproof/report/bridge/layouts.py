"""What to put on the deck in a test, and where."""

from spanproof.bridge.result import Axle, ClassCheck, Classification, total_risk
from spanproof.report.bridge import words
from spanproof.report.bridge.rows import Rows, distinct, failure, first_tests, governing, is_blind, is_skew, tests
from spanproof.report.numbers import NOTHING
from spanproof.report.positions import SKEW, Position, coordinates, position_table, total_range
from spanproof.report.tables import Table

_MOST_POSITIONS = 60
"""Of all the tests in a report."""


def preface(result: Classification, rows: Rows) -> str:
    found = [
        "A proof load is the weight of the whole of vehicle A. Place only the axles that are listed: the total on the "
        "deck can be less than the proof load, or more with vehicle B. A test counts only if it is made in all its "
        "positions, one after another."
    ]
    if is_blind(result):
        found.append("Move each test along the whole span, in every lane.")
    if any(row.proof_pressure_unknown_kpa for row in result.checks):
        found.append("Make the test before the load that is to be added is there.")
    found.append(coordinates(axle for row in rows for axle in row.axles))
    return " ".join([*found, SKEW] if is_skew(result) else found)


def without_tests(result: Classification) -> str:
    rows = governing(result)
    if all(row.proof_load_t == 0 for row in rows):
        return f"By {words.models(distinct(rows, 'model'))}, all that was checked meets the target β untested."
    return "No test is planned: where one is needed, no load serves or none could be trusted."


def _is_too_risky(result: Classification, row: ClassCheck) -> bool:
    together = [each for each in governing(result) if (each.passage, each.vehicle) == (row.passage, row.vehicle)]
    return total_risk(together) > result.accepted_risk


def heading(result: Classification, row: ClassCheck) -> str:
    text = f"For {words.crossing(row)}, in {failure(row)}: proof load {words.load(row.proof_load_t, row)} t"
    text += f"{words.on_deck(row)}, η = {words.demand(row.proof_factor)}"
    if is_blind(result):
        return f"{text}, and {words.pressure(row)} on the whole deck" if row.proof_pressure_unknown_kpa else text
    warning = f". The tests for this vehicle exceed the accepted risk of {words.accepted(result)}"
    return f"{text}, risk {words.risk(row)}{warning if _is_too_risky(result, row) else ''}"


def positions(row: ClassCheck) -> list[Position]:
    axles: dict[int, list[Axle]] = {}
    for axle in row.axles:
        axles.setdefault(axle.position, []).append(axle)
    loads, shares = dict(enumerate(row.deck_loads_t, 1)), dict(enumerate(row.deck_shares, 1))
    return [Position(own, loads.get(number), shares.get(number)) for number, own in axles.items()]


def in_report(result: Classification) -> list[ClassCheck]:
    """The tests whose axles a report lists: those of the terminal, and more while there is room.

    The tests that give the highest class by proof load have the first claim on that room.
    """
    planned, first = tests(result), first_tests(result)
    reached = {(each.passage, each.proof_load) for each in result.classes}
    others = sorted(planned, key=lambda row: (row.passage, row.vehicle_class) not in reached)
    kept, room = set[int](), _MOST_POSITIONS
    for row in (*first, *others):
        if id(row) not in kept and (room > 0 or any(row is each for each in first)):
            kept.add(id(row))
            room -= len(positions(row))
    return [row for row in planned if id(row) in kept]


def table(result: Classification, row: ClassCheck) -> Table:
    return position_table(heading(result, row), positions(row), is_blind(result))


def overview(result: Classification) -> Table:
    """A row for each test."""
    cells = []
    for row in tests(result):
        risk = f"{words.risk(row)}, too high" if _is_too_risky(result, row) else words.risk(row)
        added = f" + {words.pressure(row)}" if is_blind(result) and row.proof_pressure_unknown_kpa else ""
        cells.append(
            [
                *(words.passage([row]), row.vehicle, failure(row), f"{words.load(row.proof_load_t, row)} t{added}"),
                total_range(row.deck_loads_t) if row.deck_loads_t else NOTHING,
                str(len(positions(row))),
                "not known" if is_blind(result) else risk,
            ]
        )
    header = ["Passage", "Vehicle", "Failure", "Proof load", "On deck", "Positions", "Risk"]
    return Table("All tests", header, cells, "lllrrrr")
