"""The positions of a proof load test on a bridge, as a table and as lines of text. Loads are rounded up."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from spanproof.bridge.result import Axle
from spanproof.report.numbers import directed
from spanproof.report.plain import wrapped
from spanproof.report.tables import Table

SKEW = "On a skew deck, the x in the name of a section or a mechanism is the distance from the first support."
_MOST_IN_TERMINAL = 4


@dataclass(frozen=True)
class Position:
    """`load_t` and `share` are the total on the deck: in tonnes, and for each tonne of the proof load."""

    axles: Sequence[Axle]
    load_t: float | None
    share: float | None


def coordinates(axles: Iterable[Axle]) -> str:
    text = (
        "x runs along the road and y across it, in m from the corner where the first support meets the side y = 0. "
        "They give the middle of an axle. The axle's two wheels share its load, and the track is the distance between "
        "them across the road. A wheel that stands beyond a support does not count as on the deck."
    )
    if any(axle.stagger for axle in axles):
        text += (
            " The stagger is the x of the wheel at the larger y, less the x of the other wheel: each wheel stands "
            "half of the stagger from the axle's x."
        )
    return text


def by_vehicle(axles: Sequence[Axle]) -> list[list[Axle]]:
    return [list(own) for _, own in groupby(axles, lambda axle: (axle.vehicle, axle.y, axle.track, axle.stagger))]


def unbroken(entries: Iterable[str]) -> str:
    """A list whose entries are held together by no-break spaces."""
    return ", ".join(entry.replace(" ", "\u00a0") for entry in entries)


def _up(value: float, decimals: int) -> str:
    return directed(round(value, 9), decimals, up=True)


def _amount(tonnes: float | None, share: float | None, decimals: int = 2) -> str:
    percent = "" if share is None else f"{_up(100 * share, 2)} %"
    if tonnes is None:
        return percent
    return f"{_up(tonnes, decimals)} t ({percent})" if percent else f"{_up(tonnes, decimals)} t"


def total_range(tonnes: Sequence[float]) -> str:
    """From the least to the greatest total of a test's positions."""
    return f"{' to '.join(dict.fromkeys(_up(end, 1) for end in (min(tonnes), max(tonnes))))} t"


def _total(position: Position, with_shares: bool) -> str:
    return _amount(position.load_t, position.share if with_shares else None, 1)


def _loads(axles: Sequence[Axle], with_shares: bool) -> str:
    return unbroken(f"{_amount(axle.load_t, axle.share if with_shares else None)} at {axle.x:.2f}" for axle in axles)


def place_columns(axles: Sequence[Axle]) -> list[str]:
    return ["y", "Track", "Stagger"] if any(axle.stagger for axle in axles) else ["y", "Track"]


def place_cells(axle: Axle, columns: Sequence[str]) -> list[str]:
    return [f"{axle.y:.2f}", f"{axle.track:.2f}", f"{axle.stagger:+.2f}" if axle.stagger else "0"][: len(columns)]


def position_table(title: str, positions: Sequence[Position], with_shares: bool) -> Table:
    """A row for each vehicle of each position. Results of release 0.1.0 lack the totals, and a slab's `proves`."""
    columns, cells = place_columns([axle for each in positions for axle in each.axles]), []
    for position in positions:
        first = position.axles[0]
        aim = [str(first.position), first.proves, _total(position, with_shares)]
        for axles in by_vehicle(position.axles):
            cells.append([*aim, axles[0].vehicle, *place_cells(axles[0], columns), _loads(axles, with_shares)])
            aim[1:] = "", ""
    header, sides = ["Position", "For", "On deck", "Vehicle", *columns, "Axle loads, at x"], "rwrl" + "r" * len(columns)
    kept = [index for index in range(len(header)) if any(row[index] for row in cells)]
    rows = [[row[index] for index in kept] for row in cells]
    return Table(title, [header[index] for index in kept], rows, "".join(f"{sides}W"[index] for index in kept))


def position_lines(positions: Sequence[Position], with_shares: bool) -> Iterator[str]:
    """For the terminal. Of many positions, it has the axles of the first and the totals of all."""
    shown = positions if len(positions) <= _MOST_IN_TERMINAL else positions[:1]
    for position in shown:
        yield from _lines(position, len(positions), with_shares)
    if len(shown) < len(positions):
        others = f"The other {len(positions) - 1} positions are needed too: --report and --json have their axles."
        yield from wrapped(f"{others} {_totals(positions, with_shares)}", "  ")


def _lines(position: Position, count: int, with_shares: bool) -> Iterator[str]:
    first, total = position.axles[0], _total(position, with_shares)
    aim = f", for {first.proves}" if first.proves else ""
    yield from wrapped(f"Position {first.position} of {count}{aim}{f': {total} on the deck' if total else ''}", "  ")
    for axles in by_vehicle(position.axles):
        one = axles[0]
        stagger = f", stagger {one.stagger:+.2f}" if one.stagger else ""
        place = f"{one.vehicle} at y = {one.y:.2f}, track {one.track:.2f}{stagger}"
        yield from wrapped(f"{place}; loads at x: {_loads(axles, with_shares)}", "    ")


def _totals(positions: Sequence[Position], with_shares: bool) -> str:
    """Of every position, with runs of equal totals joined. Empty if the result lacks them."""
    found = []
    for total, run in groupby(positions, lambda each: _total(each, with_shares)):
        numbers = [each.axles[0].position for each in run]
        if total:
            span = f"positions {numbers[0]} to {numbers[-1]}" if len(numbers) > 1 else f"position {numbers[0]}"
            found.append(f"{total} in {span}")
    return f"On the deck: {unbroken(found)}." if found else ""
