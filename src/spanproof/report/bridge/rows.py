"""Which of a classification's checks belong together, and which of them matter."""

from collections.abc import Iterable, Sequence

from spanproof.bridge.result import ClassCheck, Classification, failure_of, governing_models

Rows = Sequence[ClassCheck]


def distinct(rows: Iterable[ClassCheck], field: str) -> list[str]:
    return list(dict.fromkeys(getattr(row, field) for row in rows))


def grouped(rows: Iterable[ClassCheck], field: str) -> dict[str, list[ClassCheck]]:
    found: dict[str, list[ClassCheck]] = {}
    for row in rows:
        found.setdefault(getattr(row, field), []).append(row)
    return found


def failure(row: ClassCheck) -> str:
    return failure_of(row.model)


def is_blind(result: Classification) -> bool:
    """Nothing is known of the reinforcement."""
    return result.checks[0].model.startswith("unknown")


def is_skew(result: Classification) -> bool:
    return result.plan.outline[3][0] != result.plan.outline[0][0]


def governing(result: Classification) -> list[ClassCheck]:
    """By the most exact model that was run for each kind of failure."""
    models = governing_models(row.model for row in result.checks)
    return [row for row in result.checks if row.model in models]


def own(rows: Iterable[ClassCheck]) -> list[ClassCheck]:
    return [row for row in rows if row.vehicle_class is None]


def classed(rows: Iterable[ClassCheck]) -> list[ClassCheck]:
    return [row for row in rows if row.vehicle_class is not None]


def above(rows: Rows, highest: int | None) -> list[ClassCheck]:
    """Those of the next class that was checked."""
    heavier = [row for row in rows if (row.vehicle_class or 0) > (highest or 0)]
    lightest = min((row.vehicle_class or 0 for row in heavier), default=0)
    return [row for row in heavier if row.vehicle_class == lightest]


def tests(result: Classification) -> list[ClassCheck]:
    return [row for row in governing(result) if row.proof_load_t]


def first_tests(result: Classification) -> list[ClassCheck]:
    """In each passage, for the next class above that by reliability and for the case's own vehicles.

    With unknown reinforcement: in the first passage, for the heaviest class and the case's own vehicles.
    """
    found = []
    for rows in grouped(governing(result), "passage").values():
        if is_blind(result):
            heaviest = distinct(classed(rows), "vehicle")[-1:]
            return [row for row in rows if row.proof_load_t and (row.vehicle in heaviest or not row.vehicle_class)]
        reached = [each.reliability for each in result.classes if each.passage == rows[0].passage]
        found += [*above(rows, reached[0] if reached else None), *own(rows)]
    return [row for row in found if row.proof_load_t]


def _fails(row: ClassCheck) -> bool:
    """By partial factors, or by reliability where there is no capacity factor."""
    return row.verdict != "sufficient" if row.capacity_factor is None else row.capacity_factor < 1


def _weakest(rows: Rows) -> ClassCheck:
    """Of one vehicle. A check whose capacity factor is missing may be the weakest, so it comes first."""

    def reserve(row: ClassCheck) -> tuple[float, bool, float]:
        return row.capacity_factor or 0.0, not _fails(row), -(row.z or row.proof_load_t or 0.0)

    return min(rows, key=reserve)


def deciding(rows: Rows) -> list[ClassCheck]:
    """The check that governs, for the class that decides each passage and then for each own vehicle in each.

    The lightest class that fails decides, or else the heaviest. With unknown reinforcement it is the heaviest.
    """
    models = governing_models(row.model for row in rows)
    rows, found = [row for row in rows if row.model in models], []
    for each in grouped(classed(rows), "passage").values():
        ranked = sorted(each, key=lambda row: row.vehicle_class or 0)
        failing = (row for row in ranked if _fails(row) and not row.model.startswith("unknown"))
        found.append(_weakest(grouped(each, "vehicle")[next(failing, ranked[-1]).vehicle]))
    for each in grouped(own(rows), "vehicle").values():
        found += map(_weakest, grouped(each, "passage").values())
    return found
