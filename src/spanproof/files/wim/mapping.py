"""Which columns of a table hold what, and in which unit."""

from collections.abc import Mapping
from dataclasses import dataclass

from spanproof.errors import InputError, at, shorten, suggest, table, text
from spanproof.files.tables import Table
from spanproof.files.tables.clocks import PARTS, UNIT_OF_PART, stated_spelling
from spanproof.files.tables.rows import bare, key, split_unit
from spanproof.files.wim.headers import METRIC_NOTE, by_headers, in_metric_units, numbered
from spanproof.files.wim.units import FORCE, LENGTH, SPEED

_WHEN = ("date", *list(PARTS)[:3], "time", *UNIT_OF_PART)
"""From the coarsest."""
KEYS = (*_WHEN, "speed", "lane", "direction", "length", "gross", "axles", "loads", "spacings")
_UNITS = {"speed": SPEED, "length": LENGTH, "gross": FORCE, "loads": FORCE, "spacings": LENGTH}


@dataclass(frozen=True)
class Column:
    name: str
    factor: float
    stated: str
    """What stands in brackets after the name, in the mapping or else in the header."""


@dataclass(frozen=True, kw_only=True)
class Mapped:
    format: str
    time: tuple[str, ...]
    """The columns of the date and time, as a table's `times` takes them."""
    seconds: str | None
    """The one column, if it counts seconds since 1970."""
    columns: dict[str, list[Column]]
    """All others, by their key."""
    unused: tuple[str, ...]
    notes: tuple[str, ...]


def checked(mapping: Mapping[str, str]) -> dict[str, str]:
    with at("columns"):
        return {role: text(words, role) for role, words in table(mapping, KEYS).items()}


def sought(mapping: Mapping[str, str]) -> list[str]:
    """Names by which to find the header."""
    return [split_unit(words)[0] for role, words in mapping.items() if role not in ("loads", "spacings")]


def _lacking(mapping: Mapping[str, str]) -> list[str]:
    """The keys without which no vehicle can be read."""
    lacking = [role for role in ("loads", "spacings") if role not in mapping]
    return lacking if mapping.keys() & {"date", "time", "day"} else ["time", *lacking]


def resolve(stated: Mapping[str, str], rows: Table) -> Mapped | None:
    """The headers fill in a mapping that lacks the time, the loads or the spacings. None if they tell nothing."""
    mapping, format, notes = dict(stated), "table", list[str]()
    if _lacking(stated):
        format, told = by_headers(rows)
        if stated.keys() & {"date", "time", "day"}:
            told = {role: words for role, words in told.items() if role not in _WHEN or _completes(role, stated)}
        taken = {bare(words) for words in stated.values()}
        mapping = {role: words for role, words in told.items() if bare(words) not in taken} | mapping
        if not stated and _lacking(mapping):
            return None
        if not stated and format == "table" and (metric := in_metric_units(rows, mapping)):
            mapping, notes = metric, [METRIC_NOTE]
        elif "speed" not in stated and "speed" in mapping and _lacks_unit(mapping["speed"], rows) and stated:
            del mapping["speed"]
            notes.append('The speeds have no unit, and are not used. State it, as in --column "speed=speed [km/h]".')
    if lacking := _lacking(mapping):
        raise InputError(f"the key '{lacking[0]}' is missing. Name its column with --column.", ("columns",))
    if 0 < len(mapping.keys() & {"year", "month", "day"}) < 3 or {"date", "day"} <= mapping.keys():
        raise InputError("give either the key date, or all of year, month and day.", ("columns",))
    columns, time, taken_names = {}, [], []
    for role in (role for role in KEYS if role in mapping):
        with at("columns", role):
            if role in _WHEN:
                taken_names += rows.find_each(mapping[role])
                is_finer = role in UNIT_OF_PART and role != "hour" and not stated_spelling(mapping[role])
                time.append(f"{taken_names[-1]} [{UNIT_OF_PART[role]}]" if is_finer else mapping[role])
            else:
                columns[role] = [_column(role, name, unit) for name, unit in _names(role, mapping[role], rows)]
    is_counted = len(taken_names) == 1 and (stated_spelling(time[0]) or stated_spelling(taken_names[0])) == "s"
    seconds = taken_names[0] if is_counted else None
    taken_names += [column.name for own in columns.values() for column in own]
    if twice := next((name for name in taken_names if taken_names.count(name) > 1), None):
        raise InputError(f"the column '{shorten(twice)}' is used twice. Give it one meaning.", ("columns",))
    unused = tuple(name for name in rows.names if name not in taken_names)
    if unused and format == "table" and _lacking(stated):
        notes.append(f"These columns are not read: {shorten(', '.join(unused), 200)}. --column can name them.")
    return Mapped(format=format, time=tuple(time), seconds=seconds, columns=columns, unused=unused, notes=tuple(notes))


def _completes(role: str, stated: Mapping[str, str]) -> bool:
    """Whether a column that its header tells adds to the columns of the time that are stated."""
    if any("," in words for own, words in stated.items() if own in _WHEN):
        return False
    is_of_day = role == "time" or role in UNIT_OF_PART
    return "time" not in stated if is_of_day else not stated.keys() & {"date", "day"}


def _lacks_unit(words: str, rows: Table) -> bool:
    stem, unit = split_unit(words)
    return not unit and not split_unit(rows.find(stem))[1]


def _names(role: str, words: str, rows: Table) -> list[tuple[str, str]]:
    if key(words) in map(key, rows.names):
        return [(rows.find(words.strip()), "")]
    stem, unit = split_unit(words)
    if role not in ("loads", "spacings"):
        return [(rows.find(stem), unit)]
    if "*" not in stem:
        return [(rows.find(name), own or unit) for name, own in map(split_unit, stem.split(","))]
    found = numbered(stem, rows)
    numbers = [number for number, _ in found]
    if not found:
        raise InputError(f"no column is '{shorten(stem)}' with a number for the star. {suggest(stem, rows.names)}")
    if numbers != list(range(numbers[0], numbers[0] + len(found))):
        listed = shorten(", ".join(name for _, name in found), 200)
        raise InputError(f"the numbers of {listed} skip or repeat. List the columns in order, with commas.")
    return [(rows.find(name), unit) for _, name in found]


def _column(role: str, name: str, stated: str) -> Column:
    written = split_unit(name)[1]
    if role not in _UNITS:
        return Column(name, 1.0, stated or written)
    units = {key(unit): factor for unit, factor in _UNITS[role].items()}
    known = ", ".join(_UNITS[role])
    if not (unit := stated or written):
        example = f"{shorten(name)} [{next(iter(_UNITS[role]))}]"
        remedy = f"State it in the header, or with --column {role}=NAME, as in '{example}'."
        raise InputError(f"the column '{shorten(name)}' has no unit. {remedy} Known: {known}.")
    if key(unit) not in units:
        raise InputError(f"the unit '{shorten(unit)}' of column '{shorten(name)}' is unknown. State one of {known}.")
    if units.get(key(written), units[key(unit)]) != units[key(unit)]:
        raise InputError(f"the header '{shorten(name)}' contradicts the unit '{shorten(unit)}'. Correct one of them.")
    return Column(name, units[key(unit)], unit)
