"""What each column of a sweep's table is for."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from spanproof.assessment.tables import KEYS
from spanproof.errors import InputError, folded, shorten
from spanproof.files.encodings import is_untold
from spanproof.files.sweep.header_units import names_a_unit, unit_of
from spanproof.files.tables import Table
from spanproof.formula.units import unit_in_header

LABELS = ("name", "case")
_NEAR = 0.8
"""A header that shares this much with an input's name may be that name, misspelt."""
_MAX_LISTED = 20


@dataclass(frozen=True)
class Column:
    name: str
    """In the table."""
    heading: str
    """In the result."""
    key: str | None = None
    """Of --set. A label or a kept column has none."""
    unit: str = "-"


@dataclass(frozen=True)
class Choice:
    """What the user says of the columns: --column by key, and --keep."""

    mapped: Mapping[str, str]
    keep: Sequence[str]
    also_set: Collection[str] = ()
    """By --set and --vary."""

    @property
    def likely(self) -> list[str]:
        """Names that the header may hold."""
        kept = (part for each in self.keep for part in (each, *each.split(",")))
        mapped = (form for name in self.mapped.values() for form in (name, _split(name)[0]))
        return list(dict.fromkeys([*LABELS, *(name for name in (*kept, *mapped) if name.strip())]))

    def column_of_cases(self, table: Table) -> str | None:
        mapped = (_found(table, name)[0] for key, name in self.mapped.items() if key.strip().lower() == "case")
        return next(mapped, None) or next((name for name in table.names if name.strip().lower() == "case"), None)

    def columns(
        self, table: Table, known: Callable[[], Collection[str]], unit_in_cases: Callable[[str], str | None]
    ) -> tuple[list[Column], list[str]]:
        """Those that are used, in the table's order, and the warnings. `known` gives the names in the cases.

        A table that needs --column or a wildcard was made for another purpose, so most of its columns are no inputs.
        """
        keys = [_split(key)[0] for key in self.mapped]
        changed = {_split(name)[0].removeprefix("variables.") for name in (*self.also_set, *keys, *table.names)}
        units = {key: None if _may_change_unit(key, changed) else unit_in_cases(key) for key in keys}
        mapped = [_mapped(table, key, name, units) for key, name in self.mapped.items()]
        taken = {column.key or column.heading for column in mapped}
        listed = [part for each in self.keep for part in ([each] if each in table.names else each.split(","))]
        patterns = [part.strip().lower() for part in listed if "*" in part and part not in table.names]
        kept = {table.find(part) for part in listed if part.strip().lower() not in patterns}
        names = known() if mapped or patterns else None
        used, idle, left_out = list[Column](), list[str](), list[str]()
        for place, name in enumerate(table.names, 1):
            used += (own := [column for column in mapped if column.name == name])
            label, (key, unit) = name.strip().lower(), _split(name)
            is_free = not own and taken.isdisjoint({key, label} if label in LABELS else {key})
            if is_free and label in LABELS:
                used.append(Column(name, label))
            elif name in kept:
                used.append(Column(name, f"{name} (kept)" if taken & {name, label} else name))
            elif is_free and (names is None or _is_input(key, names)):
                used.append(Column(name, name, key, unit or "-"))
            elif not own:
                if is_free and (near := _resembled(key, names or (), taken)):
                    raise InputError(
                        f"column '{shorten(name)}' is no input, but it is much like '{near}'. Correct it, map it with "
                        f'--column "{near}={shorten(name)}", or pass it through with --keep "{shorten(name)}".'
                    )
                is_kept = is_free and any(fnmatchcase(label, pattern.replace("[", "[[]")) for pattern in patterns)
                if is_kept:
                    used.append(Column(name, name))
                (idle if is_kept else left_out).append(f"column {place}" if is_untold(name) else shorten(name))
        for pattern in patterns:
            if not any(fnmatchcase(name.lower(), pattern.replace("[", "[[]")) for name in table.names):
                raise InputError(f"no column matches '{shorten(pattern)}'. Correct it, or leave it out of --keep.")
        _require_distinct(used)
        return used, [*_units_read(mapped, units), *_warnings(used, idle, left_out, names or ())]


def _split(name: str) -> tuple[str, str | None]:
    """A name, and the unit in brackets behind it."""
    found = re.fullmatch(r"(.+?)\s*[\[(]([^\[(]+)[\])]", name.strip())
    return (found[1], unit_in_header(found[2])) if found else (name.strip(), None)


def _found(table: Table, stated: str) -> tuple[str, str | None]:
    """The column that an option names, and the unit that the option adds."""
    try:
        return table.find(stated), None
    except InputError:
        bare, unit = _split(stated)
        return table.find(bare), unit


def _mapped(table: Table, key: str, stated: str, units: Mapping[str, str | None]) -> Column:
    """The unit is that of the option, or else that of the header. `units` are those in the cases, by key."""
    (name, unit), (key, of_key) = _found(table, stated), _split(key)
    if key.lower() in LABELS:
        return Column(name, key.lower())
    if of_key and unit and of_key != unit:
        raise InputError(
            f"--column gives '{shorten(name)}' two units, {shorten(of_key)} and {shorten(unit)}. Keep one."
        )
    unit, in_brackets = of_key or unit, _split(name)[1]
    if name != key:
        unit = unit_of(name, key, unit or in_brackets, units[key])
    return Column(name, key if unit in (None, "-") else f"{key} [{unit}]", key, unit or "-")


def _may_change_unit(key: str, changed: Collection[str]) -> bool:
    owner, dot, _ = key.removeprefix("variables.").partition(".")
    return f"{owner}.unit" in changed or (bool(dot) and owner in changed)


def _units_read(mapped: Sequence[Column], units: Mapping[str, str | None]) -> list[str]:
    def reading(column: Column, of_case: str | None) -> str:
        if column.unit != "-":
            return f"in {column.unit}"
        if of_case is None:
            return "in the unit of the value that it replaces"
        return f"in {of_case}, the case's unit" if of_case else "with no unit"

    parts = [f"'{shorten(each.name)}' as {each.key} {reading(each, units[each.key])}" for each in mapped if each.key]
    return [f"Columns are read so: {'; '.join(parts)}."] if parts else []


def _is_input(key: str, names: Collection[str]) -> bool:
    first, dot, _ = key.partition(".")
    return first in names or key == "title" or bool(dot and first in KEYS)


def _resembled(key: str, names: Collection[str], taken: Collection[str]) -> str | None:
    """The input that a header may be meant as. With a part after a point, as in Rr.mean, it takes less likeness."""
    first, dot, rest = key.partition(".")
    has_parts = bool(re.fullmatch(r"\w+(\.[a-z]\w+)+", key))
    known = {folded(name): name for name in (*(KEYS if dot else LABELS), *names) if name + dot + rest not in taken}
    parts = {folded(name.partition(".")[2]): name for name in names if "." in name and name not in taken}
    if folded(key) in parts:
        return parts[folded(key)]
    near = difflib.get_close_matches(folded(first), known, n=1, cutoff=0.6 if has_parts else _NEAR)
    if near:
        return known[near[0]] + dot + rest
    stem = re.fullmatch(r"([^\s,]+?)[\s_,]+(.+)", key)
    if stem and stem[1] not in taken and _is_input(stem[1], names) and names_a_unit(stem[2]):
        return stem[1]
    spaced = re.fullmatch(r"(.+)[\s_,:-]+(mean|std|cov|beta)", key, re.IGNORECASE)
    if spaced and (name := {folded(each): each for each in (*names, "target")}.get(folded(spaced[1]))):
        return None if (meant := f"{name}.{spaced[2].lower()}") in taken else meant
    return None


def _require_distinct(columns: Sequence[Column]) -> None:
    for names in ([each.heading for each in columns], [each.key for each in columns if each.key]):
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"has more than one column '{shorten(name)}'.")


def _warnings(
    used: Sequence[Column], idle: Sequence[str], left_out: Sequence[str], known: Collection[str]
) -> list[str]:
    inputs = ", ".join(each.key for each in used if each.key) or "nothing"
    return [
        f"The table sets {inputs}. These columns are no inputs, and {fate}: {_listed(names, known)}."
        for names, fate in ((idle, "only pass through"), (left_out, "are left out (--keep passes them through)"))
        if names
    ]


def _listed(names: Sequence[str], known: Collection[str]) -> str:
    """Of many, those that are most like an input."""
    if len(names) <= _MAX_LISTED:
        return ", ".join(names)
    inputs = [folded(name) for name in sorted(known)[:200]]

    def likeness(name: str) -> float:
        return max((difflib.SequenceMatcher(None, folded(name), each).ratio() for each in inputs), default=0.0)

    shown = sorted(names, key=likeness, reverse=True)[:_MAX_LISTED]
    return f"{', '.join(shown)} and {len(names) - _MAX_LISTED} more"
