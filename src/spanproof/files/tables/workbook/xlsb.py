"""Excel's binary workbooks: xlsb. The names of records are those of [MS-XLSB], without their prefix Brt."""

import struct
from collections.abc import Iterator

import fastexcel

from spanproof.files.tables.workbook.excel import ExcelBook
from spanproof.files.tables.workbook.package import Package
from spanproof.files.tables.workbook.sheet import ERRORS, Extent, Markup, refusing_damage, require_compact, unreadable
from spanproof.files.trial import fails

_WB_PROP, _BUNDLE_SH = 153, 156
_ROW_HDR, _CELL_ERROR, _FMLA_ERROR, _MERGE_CELL = 0, 3, 11, 176
_CELLS = range(2, 12)  # from CellRk to FmlaError


class XlsbBook(ExcelBook):
    def __init__(self, data: bytes, package: Package, source: str) -> None:
        self._data, self._package, self._from_1904 = data, package, False
        self._parts: dict[str, str] = {}
        self._markups: dict[str, Markup] = {}
        with refusing_damage(source):
            links = package.links(package.workbook())
            for kind, body in _records(package.read(package.workbook())):
                if kind == _WB_PROP:
                    self._from_1904 = bool(body[0] & 1)
                elif kind == _BUNDLE_SH and body[8:12] != b"\xff" * 4:
                    link, end = _wide_string(body, 8)
                    self._parts[_wide_string(body, end)[0]] = links[link]
        super().__init__(data, source)
        self.names = [name for name in self.names if "chartsheets/" not in self._parts.get(name, "")]

    def markup(self, name: str) -> Markup:
        return self._markups[name]

    def _require_loadable(self, name: str) -> None:
        with refusing_damage(self._source):
            extent, self._markups[name] = _survey(self._package.read(self._parts[name]), self._from_1904)
        require_compact({name: extent}, self._source)
        if extent.filled and fails(_load, self._data, name, size=len(self._data)):
            raise unreadable(self._source)


def _load(data: bytes, name: str) -> None:
    fastexcel.read_excel(data).load_sheet(name, header_row=None, dtypes="string")


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    place = 0
    while place < len(part):
        kind, place = _varint(part, place)
        size, place = _varint(part, place)
        yield kind, part[place : place + size]
        place += size


def _varint(part: bytes, place: int) -> tuple[int, int]:
    """A number in bytes of seven bits each, and the place after it."""
    value = 0
    for shift in (0, 7, 14, 21):
        byte, place = part[place], place + 1
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value, place


def _wide_string(body: bytes, place: int) -> tuple[str, int]:
    end = place + 4 + 2 * struct.unpack_from("<I", body, place)[0]
    return body[place + 4 : end].decode("utf-16-le", "replace"), end


def _survey(part: bytes, from_1904: bool) -> tuple[Extent, Markup]:
    extent, markup, row = Extent(), Markup(from_1904=from_1904), 0
    for kind, body in _records(part):
        if kind in _CELLS:
            column = int.from_bytes(body[:4], "little")
            extent.include(row + 1, column + 1)
            if kind in (_CELL_ERROR, _FMLA_ERROR):
                markup.spoilt.setdefault(column, {})[row] = ERRORS.get(body[8], "#ERROR")
        elif kind == _ROW_HDR:
            if (row := int.from_bytes(body[:4], "little")) >= 2**20:
                raise ValueError  # fastexcel would take it for the end of the sheet
            markup.hidden_rows += bool(body[11] & 0x10)
        elif kind == _MERGE_CELL:
            first, last, column, _ = struct.unpack("<4I", body)
            markup.merged.setdefault(column, {})[first] = last
    return extent, markup
