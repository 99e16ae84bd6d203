"""The options for reading traffic and for its effects, as Python, the command and a case file all give them."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from spanproof import errors
from spanproof.errors import InputError, at, shorten
from spanproof.schema import Flag, Record, Table, Text, checked, listed, one_of, within
from spanproof.traffic.cleaning import DIRECTIONS, LARGE_SHARE, Lane, Selection
from spanproof.traffic.effects import MOST_SPANS

_LANE = re.compile(r"(?:(forward|back)(?::|$))?([1-9]\d?)?")


def lane(stated: object) -> Lane:
    is_number = isinstance(stated, int | float) and not isinstance(stated, bool)
    word = f"{errors.number(stated):g}" if is_number else errors.text(stated).strip().lower()
    if not word or not (found := _LANE.fullmatch(word)):
        raise InputError(f"'{shorten(word)}' is no lane. Write 1, forward, back, or both like back:2.")
    return DIRECTIONS.index(found[1]) if found[1] else None, int(found[2]) if found[2] else None


def _several(value: object) -> object:
    value = value.tolist() if hasattr(value, "tolist") else value
    return value if isinstance(value, list | tuple) else [value]


def _weights(value: object) -> dict[Lane, float]:
    found = {}
    for key, weight in (value if isinstance(value, Mapping) else errors.table(value)).items():
        with at(str(key)):
            found[lane(key)] = errors.number(weight, low=-100, high=100)
    return found


Length = Annotated[float, within(0, 1000, "m")]
Whole = Annotated[int, checked(lambda value: errors.whole_number(value, low=0))]


class Reading(Record):
    format: Text | None = None
    columns: Table[Text] | None = None
    dates: Annotated[Any, one_of("day-first", "month-first")] = None
    decimal: Any = None
    sheet: Text | None = None
    encoding: Text | None = None
    calendar: Annotated[str, one_of("real", "simulated")] = "real"
    keep_duplicates: Flag = False
    lanes: Annotated[tuple[Annotated[Any, checked(lane)], ...], checked(_several)] = ()
    min_length: Length | None = None
    max_length: Length | None = None
    max_rejected: Annotated[float, within(0, 1)] = LARGE_SHARE
    scenario: Text | None = None
    days: Whole | None = None
    seed: Whole = 0

    @property
    def selection(self) -> Selection:
        return Selection(lanes=self.lanes, min_length=self.min_length, max_length=self.max_length)


class Options(Reading):
    span: Annotated[tuple[Annotated[float, within(0.1, 1000, "m")], ...], listed(1, MOST_SPANS), checked(_several)] = ()
    effect: Text = "midspan-moment"
    ends: Text = "simple"
    at: Annotated[float, within(0, 1e5, "m")] | None = None
    influence: Any = None
    unit: Text | None = None
    lane_weights: Annotated[Any, checked(_weights)] = None
    block: Annotated[str, one_of("day", "week", "year")] = "day"
    dist: Annotated[str, one_of("gumbel", "gev", "peaks")] = "gumbel"
    threshold: Annotated[float, checked(errors.number)] | None = None
    gap: Any = None
    trend: Flag = False
    for_year: Whole | None = None
    days_per_year: Annotated[float, within(1, 366)] | None = None
    name: Text = "Q"
