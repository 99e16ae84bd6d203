"""The workbooks of Excel 95 to 2003: xls. The names of records are those of [MS-XLS].

On opening a file, fastexcel loads every sheet, reserves memory for the extent that each states, and lays the numbers of
a chart over the cells of its sheet. It is therefore given a copy in which the records that do harm are of another kind.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from spanproof.errors import InputError
from spanproof.files.tables.workbook.compound import Compound
from spanproof.files.tables.workbook.excel import ExcelBook
from spanproof.files.tables.workbook.sheet import ERRORS, Extent, Markup, locked, refusing_damage, require_compact

_BOF, _EOF, _FILE_PASS, _DATE_1904, _BOUND_SHEET = 0x809, 0x0A, 0x2F, 0x22, 0x85
_DIMENSIONS, _ROW, _MERGE_CELLS, _NO_KIND = 0x200, 0x208, 0xE5, 0xFFFF
_FORMULA, _BOOL_ERR, _MUL_RK = 0x06, 0x205, 0xBD
_CELLS = {_FORMULA, _BOOL_ERR, 0x203, 0x204, 0x27E, 0xFD, 0xD6}  # and Number, Label, RK, LabelSst, RString
_CHART = b"\x20\x00"
_PAIR = struct.Struct("<HH")


@dataclass
class _Sheet:
    name: str
    start: int
    markup: Markup
    extent: Extent = field(default_factory=Extent)
    harmful: list[int] = field(default_factory=list)
    """The places of records that fastexcel must pass over."""


class XlsBook(ExcelBook):
    def __init__(self, data: bytes, source: str) -> None:
        with refusing_damage(source):
            compound = Compound(data)
            if "EncryptedPackage" in compound.names:
                raise locked(source)
            name = {own.lower(): own for own in compound.names}.get("workbook", "Book")
            self._sheets = _sheets(compound.stream(name), source)
            data = compound.changed(name, _changes(self._sheets, source))
        super().__init__(data, source)

    def markup(self, name: str) -> Markup:
        return self._sheets[self.names.index(name)].markup

    def _require_loadable(self, name: str) -> None:
        require_compact({name: self._sheets[self.names.index(name)].extent}, self._source)


def _changes(sheets: list[_Sheet], source: str) -> dict[int, int]:
    """Bytes by their places. A sheet that cannot be loaded ends at its first record, so that the others can be read."""
    kinds = {place: _NO_KIND for sheet in sheets for place in sheet.harmful}
    loaded = {}
    for sheet in sheets:
        try:
            require_compact({sheet.name: sheet.extent}, source)
            loaded[sheet.name] = sheet.extent
        except InputError:
            kinds[sheet.start] = _EOF
    require_compact(loaded, source)
    return {place + k: byte for place, kind in kinds.items() for k, byte in enumerate(kind.to_bytes(2, "little"))}


def _records(stream: bytes, start: int) -> Iterator[tuple[int, int, bytes, bool]]:
    """Of the part that starts there: each record's place, kind and body, and whether it belongs to a chart."""
    kind, _ = _PAIR.unpack_from(stream, start)
    if kind != _BOF:
        raise ValueError
    place, depth, is_chart = start, 0, stream[start + 6 : start + 8] == _CHART
    while place + 4 <= len(stream):
        kind, size = _PAIR.unpack_from(stream, place)
        if kind == _EOF and depth == 1:
            return
        depth += kind == _BOF
        yield place, kind, stream[place + 4 : place + 4 + size], is_chart or depth > 1
        depth -= kind == _EOF
        place += 4 + size
    raise EOFError


def _sheets(stream: bytes, source: str) -> list[_Sheet]:
    starts, from_1904, has_unicode = [], False, stream[4:6] != b"\x00\x05"
    for _, kind, body, _ in _records(stream, 0):
        if kind == _FILE_PASS:
            raise locked(source)
        if kind == _DATE_1904:
            from_1904 = body[0] == 1
        elif kind == _BOUND_SHEET:
            encoding = "utf-16-le" if has_unicode and body[7] & 1 else "latin-1"
            starts.append((body[7 + has_unicode :].decode(encoding, "replace"), int.from_bytes(body[:4], "little")))
    if len({start for _, start in starts}) < len(starts):
        raise ValueError
    return [_surveyed(_Sheet(name, start, Markup(from_1904=from_1904)), stream) for name, start in starts]


def _surveyed(sheet: _Sheet, stream: bytes) -> _Sheet:
    extent, markup = sheet.extent, sheet.markup
    for place, kind, body, in_chart in _records(stream, sheet.start):
        if in_chart or kind == _DIMENSIONS:
            sheet.harmful.append(place)
        elif kind in _CELLS:
            row, column = _PAIR.unpack_from(body)
            extent.include(row + 1, column + 1)
            if kind == _BOOL_ERR and body[7]:
                markup.spoilt.setdefault(column, {})[row] = ERRORS.get(body[6], "#ERROR")
            elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
                markup.spoilt.setdefault(column, {})[row] = ERRORS.get(body[8], "#ERROR")
        elif kind == _MUL_RK:
            (row, column), count = _PAIR.unpack_from(body), len(body) // 6 - 1
            extent.include(row + 1, column + count, count)
        elif kind == _ROW:
            markup.hidden_rows += bool(body[12] & 0x20)
        elif kind == _MERGE_CELLS:
            for first, last, column, _ in struct.iter_unpack("<4H", body[2 : 2 + (len(body) - 2) // 8 * 8]):
                markup.merged.setdefault(column, {})[first] = last
    return sheet
