"""What to put on a bridge's deck in a test. An assessment has the layout in words, among its warnings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from spanproof.assessment.result import Assessment
from spanproof.bridge.proof_layout import TEST_POSITION
from spanproof.bridge.result import Axle
from spanproof.report import numbers
from spanproof.report.answer import load_text
from spanproof.report.blocks import Block, Heading, Paragraph
from spanproof.report.opening import is_layout
from spanproof.report.plain import wrapped
from spanproof.report.positions import SKEW, Position, coordinates, position_lines, position_table, total_range

_NUMBER = r"[-+]?\d{1,9}\.\d+"
_POSITION = re.compile(rf"{TEST_POSITION} (\d{{1,6}}), for (.*?), with ({_NUMBER}) % on the deck\. (.*)\.")
_VEHICLE = re.compile(
    rf"([AB]) on y = ({_NUMBER}) m, with a track of ({_NUMBER}) m"
    rf"(?:, the wheel at the larger y ({_NUMBER}) m further along)?: (.*)"
)
_AXLE = re.compile(rf"({_NUMBER}) % at x = ({_NUMBER}) m")
_HEADING = "What to put on the deck"


@dataclass(frozen=True)
class _Layout:
    preface: str
    positions: list[Position]
    unread: list[str]
    """All positions in their own words, if one of them is not in the form that is read here."""

    @property
    def is_in_shares(self) -> bool:
        return any(each.load_t is None for each in self.positions)


def _loads(result: Assessment) -> list[float]:
    """Of the tests, in tonnes and as they are printed. Without known bars, the load is solved for."""
    if result.tests:
        return [float(load_text(test)) for test in result.tests if test.load and result.load_unit == "t"]
    load = result.solved.get("proof")
    return [float(numbers.significant(load, 5))] if load and result.units.get("proof") == "t" else []


def _position(text: str, load: float | None) -> Position | None:
    if not (whole := _POSITION.fullmatch(text)):
        return None
    axles = []
    for part in whole[4].split(". "):
        if not (vehicle := _VEHICLE.fullmatch(part)):
            return None
        for entry in vehicle[5].split(", "):
            if not (axle := _AXLE.fullmatch(entry)):
                return None
            share = float(axle[1]) / 100
            axles.append(
                Axle(
                    vehicle="A" if vehicle[1] == "A" else "B",
                    x=float(axle[2]),
                    y=float(vehicle[2]),
                    track=float(vehicle[3]),
                    stagger=float(vehicle[4] or 0),
                    share=share,
                    load_t=load and load * share,
                    position=int(whole[1]),
                    proves=whole[2],
                )
            )
    total = float(whole[3]) / 100
    return Position(axles, load and load * total, total)


def _layout(result: Assessment) -> _Layout:
    """The shares become tonnes if there is just one load that they could belong to."""
    parts = [warning.partition(TEST_POSITION) for warning in result.warnings if is_layout(warning)]
    texts, loads = [mark + rest for _, mark, rest in parts if mark], _loads(result)
    read = [found for text in texts if (found := _position(text, loads[0] if len(loads) == 1 else None))]
    preface = " ".join(before.strip() for before, _, _ in parts if before)
    return _Layout(preface, read, []) if len(read) == len(texts) else _Layout(preface, [], texts)


def sentences(result: Assessment) -> list[str]:
    """What stands beside the test loads."""
    layout = _layout(result)
    shares = [each.share or 0.0 for each in layout.positions]
    placed = [
        f"The load of {numbers.significant(load, 7)} t puts "
        f"{total_range([load * share for share in shares])} on the deck."
        for load in _loads(result)
        if shares
    ]
    return [" ".join([layout.preface, *placed])] if layout.preface else []


def sheets(result: Assessment) -> dict[str, list[dict[str, Any]]]:
    return {
        "axles": [
            vars(axle) | {"deck_share": each.share, "deck_load_t": each.load_t}
            for each in _layout(result).positions
            for axle in each.axles
        ]
    }


def _explanation(layout: _Layout) -> str:
    axles = [axle for each in layout.positions for axle in each.axles]
    shares = " A percentage is of the test's load." if layout.is_in_shares else ""
    return f"{coordinates(axles)} {SKEW}{shares} Loads are rounded up."


def lines(result: Assessment) -> list[str]:
    layout = _layout(result)
    if not (layout.positions or layout.unread):
        return []
    return [
        *wrapped(f"{_HEADING}. {_explanation(layout)}"),
        *position_lines(layout.positions, layout.is_in_shares),
        *(line for text in layout.unread for line in wrapped(text, "  ")),
    ]


def section(result: Assessment) -> Iterator[Block]:
    layout = _layout(result)
    if layout.positions or layout.unread:
        yield Heading(_HEADING)
        yield from map(Paragraph, [*sentences(result), _explanation(layout), *layout.unread])
    if layout.positions:
        yield position_table("", layout.positions, layout.is_in_shares)
