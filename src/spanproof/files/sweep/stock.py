"""The rows of `--table`."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from spanproof.errors import InputError, shorten
from spanproof.files.encodings import is_untold, untold
from spanproof.files.summaries import summary_rows
from spanproof.files.sweep.columns import LABELS, Choice, Column
from spanproof.files.sweep.grid import Value, value_of
from spanproof.files.sweep.jobs import Cases
from spanproof.files.tables import Decimal, Table, is_stored, read_batches
from spanproof.files.tables.rows import MISSING
from spanproof.files.tables.stream import blocks

_TOTAL = re.compile(r"total|sum|i alt|gesamt|totaal", re.IGNORECASE)
_WITH_UNIT = r"([+-]?\d+)([.,])(\d+)(\s*[^\d\s.,].*)"
_TEXTS = ("title", "description", "unit")
_RANGE_OR_DATE = r"\d[\d.,]*(\s*[-–]\s*\d[\d.,]*)+(\s*[^\W\d].*)?|\d+/\d+/\d+"


@dataclass(frozen=True)
class Entry:
    """`cells` are by column, as the result shows them; `values` are by the key of --set, without the empty ones."""

    cells: dict[str, Value | None] = field(default_factory=dict)
    values: dict[str, Value] = field(default_factory=dict)
    error: str | None = None


class Stock:
    def __init__(
        self,
        path: Path,
        decimal: Decimal | None,
        sheet: str | None,
        encoding: str | None,
        choice: Choice,
        cases: Cases,
    ) -> None:
        self.path, self._decimal, self._sheet, self._encoding = path, decimal, sheet, encoding
        self._choice, self._cases = choice, cases
        self.keys: dict[str, str | None] = {}
        """For each heading, what it sets. These and all that follows are known once the rows have been read."""
        self.names: dict[str, str] = {}
        """For each heading, its column in the table."""
        self.kept: list[str] = []
        self.notes: dict[str, None] = {}
        self._broken: set[int] = set()

    def __iter__(self) -> Iterator[Entry]:
        columns: list[Column] | None = None
        for table in self._tables():
            self.notes |= dict.fromkeys(table.notes)
            self._broken.update(table.broken.tolist())
            columns = self._columns(table) if columns is None else columns
            yield from self._entries(table, columns)

    def loose_cells(self) -> Iterator[list[str]]:
        """For each line that does not fit the header, what its cells may be."""
        if self._broken and not is_stored(self.path):
            lines = (line for block in blocks(self.path, self._encoding) for line in block.splitlines())
            for line in (line.decode() for number, line in enumerate(lines, 1) if number in self._broken):
                yield [cell.strip(' "') for cell in re.split(r"[,;|\t]", line)]

    def _tables(self) -> Iterator[Table]:
        return read_batches(
            self.path, decimal=self._decimal, sheet=self._sheet, encoding=self._encoding, likely=self._choice.likely
        )

    def _columns(self, table: Table) -> list[Column]:
        try:
            columns, warnings = self._choice.columns(
                table, lambda: self._cases.names_in(self._named), lambda key: self._cases.unit_in(self._named, key)
            )
        except InputError as error:
            raise InputError(error.cause, source=error.source or str(self.path)) from None
        if any(is_untold(column.name) for column in columns):
            raise untold(str(self.path))
        self.keys = {column.heading: column.key for column in columns}
        self.names = {column.heading: column.name for column in columns}
        self.kept = [heading for heading, key in self.keys.items() if not key and heading not in LABELS]
        self.notes |= dict.fromkeys(warnings)
        return columns

    @cached_property
    def _named(self) -> list[str]:
        """The case files that the rows name."""
        named: dict[str, None] = {}
        for table in self._tables():
            if (column := self._choice.column_of_cases(table)) is None:
                break
            named |= dict.fromkeys(filter(None, table.text(column)))
        return list(named)

    def _entries(self, table: Table, used: list[Column]) -> Iterator[Entry]:
        columns, units = dict[str, list[Value | None]](), {column.heading: column.unit for column in used}
        for each in used:
            texts = table.text(each.name)
            if is_untold("".join(texts)):
                raise untold(f"{self.path}:{table.lines[list(map(is_untold, texts)).index(True)]}")
            numbers = table.numbers(each.name, strict=False).tolist() if each.key else [math.nan] * len(texts)
            columns[each.heading] = [
                (text or None) if math.isnan(number) else value_of(number)
                for text, number in zip(texts, numbers, strict=True)
            ]
        has_commas = any(re.match(r"[+-]?\d+,\d", text) for each in used if each.key for text in table.text(each.name))
        lines = {line: index for index, line in enumerate(table.lines.tolist())}
        summaries = _summary_lines(table, self.names.get("name"))
        for line in sorted({*lines, *table.broken.tolist()}):
            where = f"{self.path.name}:{line}"
            cells = {column: values[lines[line]] for column, values in columns.items() if line in lines}
            if line not in lines:
                yield Entry(error=f"{where}: the line does not fit the header. Check its separators and quotes.")
                continue
            if line in summaries:
                yield Entry(cells, error=f"{where}: this looks like a total. Delete the row, or rename the bridge.")
                continue
            try:
                values = {
                    key: self._value(key, cell, units[column], has_commas)
                    for column, cell in cells.items()
                    if (key := self.keys[column]) and cell is not None
                }
                yield Entry(cells, values)
            except InputError as error:
                yield Entry(cells, error=f"{where}: {error.cause}")

    def _value(self, key: str, cell: Value, unit: str, has_commas: bool) -> Value:
        if not isinstance(cell, str):
            return cell if unit == "-" else f"{cell} {unit}"
        if key.rpartition(".")[2] in _TEXTS and not cell.startswith("#"):
            return cell
        # As formulas, n/a and 20-25 would have a value.
        if cell.startswith("#") or cell.lower() in MISSING or re.fullmatch(_RANGE_OR_DATE, cell):
            raise InputError(
                f"'{shorten(cell)}' is no value for {shorten(key)}. Give one, or empty the cell to keep the case's."
            )
        if not (found := re.fullmatch(_WITH_UNIT, cell)):
            return cell
        whole, mark, rest, own_unit = found.groups()
        may_group = len(rest) == 3 and re.fullmatch(r"[+-]?[1-9]\d{0,2}", whole)
        if may_group and self._decimal is None and (mark == "," or has_commas):
            raise InputError(f"'{shorten(cell)}' can be read in two ways. Settle it with --decimal . or --decimal ,")
        return f"{whole}{'' if may_group and mark != (self._decimal or '.') else '.'}{rest}{own_unit}"


def _summary_lines(table: Table, of_names: str | None) -> set[int]:
    """The lines of totals and means, whichever column holds their label.

    A bridge may have a remark like "max", so a label counts only as the row's name or first word, or as a last Total.
    """
    names = table.distinct_names
    labelled = {name: rows for name in names if (rows := summary_rows(table, [name])).any()}
    texts = {name: table.text(name) for name in names} if labelled else {}
    found: set[int] = set()
    for index in sorted({index for rows in labelled.values() for index in rows.nonzero()[0].tolist()}, reverse=True):
        is_last = len(found) == len(table) - 1 - index
        first = next(name for name in names if texts[name][index])
        is_nameless = of_names in texts and not texts[of_names][index]
        for name in (name for name, rows in labelled.items() if rows[index]):
            if name in (of_names, first) or is_nameless or (is_last and _TOTAL.search(texts[name][index])):
                found.add(index)
    return {int(table.lines[index]) for index in found}
