"""The engineer's answer: the highest classes, the verdicts on own vehicles, or the proof loads."""

from collections.abc import Iterator

from spanproof.bridge.result import ClassCheck, Classification, HighestClass, total_risk
from spanproof.report.answer import listed
from spanproof.report.blocks import Paragraph
from spanproof.report.bridge import words
from spanproof.report.bridge.rows import (
    Rows,
    above,
    classed,
    distinct,
    failure,
    governing,
    grouped,
    is_blind,
    own,
)
from spanproof.report.tables import Table

NO_CLASS = "The reinforcement is not known, so calculation gives no class. These proof loads need no knowledge of it."


def _failing(rows: Rows) -> str:
    return f"fails in {listed([failure(row) for row in rows])}"


def _against_factors(rows: Rows) -> str:
    """Why these checks do not meet the partial factors; nothing if they do. The next two are alike."""
    if short := [row for row in rows if row.capacity_factor is not None and row.capacity_factor < 1]:
        return _failing(short)
    return words.UNTRUSTED * any(row.capacity_factor is None for row in rows)


def _against_reliability(rows: Rows) -> str:
    if short := [row for row in rows if row.verdict == "insufficient"]:
        return _failing(short)
    verdicts = {row.verdict for row in rows}
    return words.UNTRUSTED if None in verdicts else "undecided" * ("undecided" in verdicts)


def _against_test(rows: Rows, accepted: float) -> str:
    if lacking := [row for row in rows if row.proof_load_t is None]:
        return words.UNTRUSTED if all(row.error for row in lacking) else "finds no load that serves"
    return f"is too risky, at {words.share(total_risk(rows))}" * (total_risk(rows) > accepted)


def _classes(result: Classification, found: HighestClass) -> list[str]:
    """By each route, with what stops the next class."""
    rows = [row for row in classed(result.checks) if row.passage == found.passage and row.model in found.models]

    def cell(highest: int | None, obstacle: str, remark: str = "") -> str:
        reason = [f"{row.vehicle} {obstacle}" for row in above(rows, highest)[:1]] or ["heaviest checked"]
        return f"{highest or 'none'} ({'; '.join(filter(None, [remark, *reason]))})"

    is_untested = found.proof_load is not None and found.proof_load == found.reliability
    return [
        words.passage(rows),
        cell(found.partial_factors, _against_factors(above(rows, found.partial_factors))),
        cell(found.reliability, _against_reliability(above(rows, found.reliability))),
        cell(
            found.proof_load,
            _against_test(above(rows, found.proof_load), result.accepted_risk),
            "no test" * is_untested,
        ),
    ]


def _routes(result: Classification) -> list[str]:
    return ["Passage", "Partial factors", "Reliability", f"Proof load, risk up to {words.accepted(result)}"]


def class_sentence(result: Classification) -> str:
    """Of the first passage."""
    found = result.classes[0]
    rows = [row for row in classed(result.checks) if row.passage == found.passage]
    factors, reliability, tested = (
        f"class {number}" if number else "none of the checked classes"
        for number in (found.partial_factors, found.reliability, found.proof_load)
    )
    routes = [f"{factors} by partial factors", f"{reliability} by reliability"]
    routes += [f"{tested} if a proof load is survived"] * (found.proof_load != found.reliability)
    return f"In {found.passage} passage{words.lane(rows)}: {listed(routes)}."


def _checked(result: Classification) -> str:
    names = distinct(classed(result.checks), "vehicle")
    if len(names) == 1:
        return f"Only class {names[0]} was checked: no lighter class, and no heavier."
    return f"Only classes {listed(names)} were checked: none lighter, heavier or between them."


def _verdict(rows: Rows, accepted: float) -> str:
    factors, reliability = _against_factors(rows), _against_reliability(rows)
    if not (factors or reliability):
        return "passes"
    if not (factors and reliability):
        return f"passes by {'reliability' if factors else 'partial factors'} only"
    if not _against_test(rows, accepted):
        return "passes only after a proof load"
    return "fails" if factors.startswith("fails") and reliability.startswith("fails") else "is not shown to pass"


def vehicle_sentences(result: Classification) -> list[str]:
    found = []
    for name, rows in grouped(own(governing(result)), "vehicle").items():
        passages: dict[str, list[str]] = {}
        for each in grouped(rows, "passage").values():
            where = each[0].passage + f" (lane {each[0].lane})" * bool(each[0].lane)
            passages.setdefault(_verdict(each, result.accepted_risk), []).append(where)
        parts = (f"{verdict} in {listed(names)} passage" for verdict, names in passages.items())
        found.append(f"{name}: {'; '.join(parts)}.")
    return found


def _bound(risk: float) -> str:
    text = words.share(risk)
    return text if text.startswith("<") else f"≤ {text}"


def _permit(rows: Rows, accepted: float) -> list[list[str]]:
    """Of one passage. Each test has a row of its own, and so has their risk."""
    factors, reliability = _against_factors(rows), _against_reliability(rows)
    tests = [row for row in rows if row.proof_load_t]
    loads = [f"{words.load(row.proof_load_t, row)} t for {failure(row)}{words.on_deck(row)}" for row in tests]
    planned = [*loads, f"risk {_bound(total_risk(rows))}"] if loads else ["not needed"]
    first, *more = [obstacle] if (obstacle := _against_test(rows, accepted)) else planned
    return [
        [words.passage(rows), factors or "passes", reliability or "passes", first],
        *(["", "", "", x] for x in more),
    ]


def _blind(row: ClassCheck) -> str:
    factor = f" ({words.demand(row.proof_factor)})" * bool(row.proof_factor)
    return words.load(row.proof_load_t, row) + factor + f", lane {row.lane}" * bool(row.lane)


def _proof_loads(result: Classification) -> Iterator[Paragraph | Table]:
    passages = distinct(result.checks, "passage")
    for rows in grouped(result.checks, "model").values():
        added = f", with {words.pressure(rows[0])} on the whole deck" * bool(rows[0].proof_pressure_unknown_kpa)
        title = f"Proof load in t (and factor η) for {failure(rows[0])}{added}"
        cells = [[words.vehicle(each[0]), *map(_blind, each)] for each in grouped(rows, "vehicle").values()]
        yield Table(title, ["Vehicle", *passages], cells, "l" + "r" * len(passages))
    beside = " Vehicle B stands beside it, where the passage has one." * any(row.vehicle_b for row in result.checks)
    note = (
        f"A proof load is the whole weight of vehicle A, of which only some axles may stand on the span.{beside} It "
        "proves only what it loads: move it along the whole span, in every lane. The risk in the test is not known."
    )
    yield Paragraph(f"{note} {words.lanes(result)}".strip())


def answer(result: Classification) -> Iterator[Paragraph | Table]:
    """What follows the title, the omission and the sentences."""
    if is_blind(result):
        yield from _proof_loads(result)
        return
    by = words.models(distinct(governing(result), "model"))
    if result.classes:
        yield Table(
            f"Highest class, by {by}", _routes(result), [_classes(result, each) for each in result.classes], "llll"
        )
    note = f"{_checked(result) if result.classes else 'No class was checked.'} {words.lanes(result)}"
    yield Paragraph(note.strip())
    for name, rows in grouped(own(governing(result)), "vehicle").items():
        cells = [row for each in grouped(rows, "passage").values() for row in _permit(each, result.accepted_risk)]
        yield Table(f"{name}, by {by}", _routes(result), cells, "llll")


def sentences(result: Classification) -> list[str]:
    if is_blind(result):
        return [NO_CLASS]
    return [*(class_sentence(result) for _ in result.classes[:1]), *vehicle_sentences(result)]
