"""All rows of a sweep, and what can be refused before any is computed."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from spanproof.assessment.case import MAX_TESTS
from spanproof.assessment.sweep import Row, result_columns
from spanproof.errors import InputError, UntrustedError, shorten
from spanproof.files.named import names_a_file
from spanproof.files.overrides import ALTERNATIVES
from spanproof.files.sweep.grid import MAX_ROWS, Value
from spanproof.files.sweep.jobs import Cases
from spanproof.files.sweep.store import Store

if TYPE_CHECKING:
    from spanproof.files.sweep.stock import Stock

_UNKNOWN = re.compile(r"unknown key|has no variable or formula|has no part")
_REMEDY = (
    ' Say which input it holds with --column "KEY={0}", or pass it through with --keep "{0}".'
    ' --keep "*" passes all columns that are no inputs.'
)
_MAX_PROBES = 100
_RESULTS = frozenset(result_columns(MAX_TESTS, True))


@dataclass(frozen=True)
class Planned:
    cells: Row
    case: str | None
    values: dict[str, Value]
    error: str | None


class Plan:
    """Each row of the table at each point of the grid, the last axis changing fastest."""

    def __init__(self, stock: Stock | None, axes: Mapping[str, Sequence[Value]], fixed: Mapping[str, Value]) -> None:
        self._stock, self._axes, self._fixed = stock, axes, fixed
        self._entries, self._length = Store(), 0
        self._probes: dict[str, dict[str | None, Value]] = {}
        """For each key, some cases that it is set in, with a value."""
        self._named: dict[str | None, None] = {}
        points = math.prod(map(len, axes.values()))
        entries = ((each.cells, each.values, each.error) for each in stock) if stock else [({}, {}, None)]
        for cells, values, error in entries:
            self._entries[self._length] = cells, values, error
            self._length += 1
            if self._length * points > MAX_ROWS:
                raise InputError(f"there are over {MAX_ROWS} rows, which is the limit. Split it.", source="the sweep")
            named = None if cells.get("case") is None else str(cells["case"])
            if len(self._named) < _MAX_PROBES:
                self._named[named] = None
            for key, value in values.items():
                if len(probes := self._probes.setdefault(key, {})) < _MAX_PROBES:
                    probes.setdefault(named, value)
        self._keys = stock.keys if stock else {}
        if stock and not self._length:
            raise InputError("has no rows below its header.", source=str(stock.path))
        for key in axes.keys() & {*self._keys, *self._keys.values(), *fixed}:
            raise InputError("a column or --set gives it too. Keep one.", source=f"--vary {shorten(key)}")
        own = [*filter(None, self._keys.values()), *axes]
        for key in (key for key in (*own, *fixed) if key.startswith("scenarios.")):
            cause = "a sweep computes no scenarios, so this would change nothing. Vary the case's own name instead."
            raise InputError(cause, source=shorten(key))
        self._rivals = [pair for pair in itertools.combinations(own, 2) if _undoes(*pair)]
        self.kept = tuple(map(_heading, stock.kept if stock else ()))
        self.count = self._length * points
        self.inputs = tuple(map(_heading, [*self._keys, *axes]))

    def __iter__(self) -> Iterator[Planned]:
        for position in range(self._length):
            cells, values, error = self._entries.get(position)
            given = {*values, *self._axes}
            for one, other in (pair for pair in self._rivals if given.issuperset(pair)):
                error = error or f"{shorten(one)} and {shorten(other)} are both given, and only one can hold. Drop one."
            for point in itertools.product(*self._axes.values()):
                varied = dict(zip(self._axes, point, strict=True))
                shown = {_heading(column): cell for column, cell in (cells | varied).items()}
                yield Planned(shown, cells.get("case"), {**self._fixed, **values, **varied}, error)

    def protect_inputs(self, cases: Cases) -> None:
        """Count the files of all rows as inputs, before any row is computed."""
        shared = [*self._fixed.items(), *((key, value) for key, values in self._axes.items() for value in values)]
        shared = [(key, value) for key, value in shared if isinstance(value, str) and names_a_file(key, value)]
        cases.protect(None, shared)
        for position in range(self._length if self._stock else 0):
            cells = self._entries.get(position)[0]
            cases.protect(cells.get("case"), shared)
            cases.protect(cells.get("case"), ((key, cells.get(own)) for own, key in self._keys.items() if key))
        for loose in self._stock.loose_cells() if self._stock else ():
            for named in (None, *(cell for cell in loose if cell.lower().endswith(".toml"))):
                cases.protect(named, [*shared, *(("", cell) for cell in loose)])

    def check(self, cases: Cases, has_default: bool) -> str:
        """Refuses a name that no case knows, and a default case that is at fault itself. Gives the title."""
        if not has_default and "case" not in self._keys:
            raise InputError("give a case file, or a table with a column 'case'.", source="CASE")
        table = self._stock.path if self._stock else ""
        wanted = [(f"--set {shorten(key)}", key, value) for key, value in self._fixed.items()]
        wanted += [(f"--vary {shorten(key)}", key, values[0]) for key, values in self._axes.items()]
        names = self._stock.names if self._stock else {}
        columns = {key: shorten(names[heading]) for heading, key in self._keys.items() if key}
        wanted += [(f"{table}: column '{column}'", key, 1) for key, column in columns.items()]
        title = self._title(cases) if has_default else ""
        for position, (source, key, value) in enumerate(wanted):
            causes, before = [], dict(itertools.islice(self._fixed.items(), position))
            for named, tried in (self._probes.get(key) or dict.fromkeys(self._named, value)).items():
                error = _fault(cases, named, before | {key: tried})
                if error and (bare := _fault(cases, named, before)) and bare.cause == error.cause:
                    continue
                if not (error and _UNKNOWN.search(error.cause)):
                    break
                causes.append(error.cause)
            else:
                if causes:
                    hint = _REMEDY.format(columns[key]) if key in columns else ""
                    raise InputError(causes[0] + hint, source=source)
        return title or Path(table).name

    def _title(self, cases: Cases) -> str:
        try:
            return cases.job(None, self._fixed).case().title
        except InputError as error:
            first = _fault(cases, None, next(iter(self)).values)
            if first and first.cause == error.cause:
                raise
            return ""


def _fault(cases: Cases, named: str | None, values: Mapping[str, Value]) -> InputError | None:
    try:
        cases.job(named, values).case()
    except InputError as error:
        return error
    except UntrustedError:
        pass
    return None


def _undoes(one: str, other: str) -> bool:
    """Whether only one of two names can take effect, as with `R.std` and `R.cov`, or `R` and `R.mean`."""
    first, second = (re.sub(r"^(variables|formulas)\.", "", name).split(".") for name in (one, other))
    if len(first) == len(second) > 1 and first[:-1] == second[:-1]:
        return first == second or any({first[-1], second[-1]} <= keys for keys in ALTERNATIVES)
    return all(a == b for a, b in zip(first, second, strict=False))


def _heading(column: str) -> str:
    return f"input.{column}" if column in _RESULTS else column
