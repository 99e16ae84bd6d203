"""The account of a record and its largest effects, as tables."""

from typing import Any

from spanproof.report.fit.words import amount
from spanproof.report.numbers import percent
from spanproof.report.tables import Table
from spanproof.traffic.account import Lines
from spanproof.traffic.result import Peak, Traffic

_MOST_ROWS, _MOST_LINES, _MOST_VEHICLES = 10, 6, 3


def _where(result: Traffic, file: str) -> str:
    return f"{file}: " * (len(result.files) > 1)


def _vehicles(result: Traffic, peak: Peak) -> str:
    named = [
        f"{_where(result, each.file)}line {each.line}, {each.weight_t:.1f} t on {each.axles} axles"
        for each in peak.vehicles[:_MOST_VEHICLES]
    ]
    return "; ".join(named) + "; and more" * (len(peak.vehicles) > _MOST_VEHICLES)


def largest(result: Traffic) -> Table:
    is_all = len(result.maxima) <= _MOST_ROWS
    shown = result.maxima if is_all else sorted(result.maxima, key=lambda peak: -peak.value)[:_MOST_ROWS]
    rows = [
        [peak.time[:19].replace("T", " "), amount(peak.value), percent(peak.cover), _vehicles(result, peak)]
        for peak in shown
    ]
    title = f"The maximum of each {result.block}"
    title = title if is_all else f"The {_MOST_ROWS} largest maxima of {len(result.maxima)} {result.block}s"
    return Table(title, ["When", result.unit, "Covered", "Governing vehicles"], rows, "lrrw")


def account(result: Traffic) -> Table:
    def row(fate: str, each: Lines) -> list[str]:
        lines = ", ".join(map(str, each.lines[:_MOST_LINES])) + ", …" * (each.count > _MOST_LINES)
        return [f"{fate}: {each.reason}", str(each.count), _where(result, each.file) + lines]

    records = result.records
    rows = [["Read", str(records.read), ""], ["Used", str(records.used), ""]]
    rows += [row("Rejected", each) for each in records.reasons]
    rows += [row("Used, but flagged", each) for each in records.flagged]
    return Table(f"Records, {records.first[:10]} to {records.last[:10]}", ["", "Count", "Lines"], rows, "lrw")


def omitted(result: Traffic) -> Table:
    rows = [
        [
            each.reason,
            f"{_where(result, each.file)}{each.line}",
            f"{each.weight_t:.1f}",
            "unknown" if each.effect is None else amount(each.effect),
        ]
        for each in result.records.omitted
    ]
    title = "The worst rejected records, each alone on the bridge with its readable axles"
    return Table(title, ["Reason", "Line", "t", result.unit], rows, "wlrr")


def gaps(result: Traffic) -> Table:
    longest = sorted(result.records.gaps, key=lambda gap: -gap.hours)[:_MOST_ROWS]
    rows = [[gap.start.replace("T", " "), str(gap.hours)] for gap in longest]
    return Table("The longest gaps", ["From", "Hours"], rows, "lr")


def sheets(result: Traffic) -> dict[str, list[dict[str, Any]]]:
    records = result.records
    return {
        "maxima": [{key: value for key, value in vars(peak).items() if key != "vehicles"} for peak in result.maxima],
        "vehicles": [{"start": peak.start, **vars(each)} for peak in result.maxima for each in peak.vehicles],
        "records": [
            {"name": fate, "reason": each.reason, "file": each.file, "line": line}
            for fate, groups in (("rejected", records.reasons), ("flagged", records.flagged))
            for each in groups
            for line in each.lines
        ],
        "omitted": [vars(each) for each in records.omitted],
        "gaps": [vars(gap) for gap in records.gaps],
    }
