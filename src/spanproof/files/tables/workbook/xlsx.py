"""Excel's workbooks in XML: xlsx and xlsm (ECMA-376)."""

import re
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

import polars as pl

from spanproof.files.tables.workbook.excel import ExcelBook
from spanproof.files.tables.workbook.package import Package
from spanproof.files.tables.workbook.sheet import MAX_CELLS, Extent, Markup, refusing_damage, require_compact

_SUSPECT = re.compile(rb"""["']e["']|[<:]f[\s>/]""")
_HIDDEN = re.compile(rb"""row\s[^<>]{0,500}?\bhidden=["'](?:1|true)""")
_FILLED = r"[<:]c(?:\s[^<>]*[^<>/])?>\s*<[^/]"
_ROW = re.compile(rb"""[<:]row(?:\s[^<>]{0,200}?)?\sr=["'](\d{1,20})""")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")


class XlsxBook(ExcelBook):
    def __init__(self, data: bytes, package: Package, source: str) -> None:
        with refusing_damage(source):
            self._package, self._links = package, package.links(package.workbook())
            self._workbook = ElementTree.fromstring(package.read(package.workbook()))
        super().__init__(data, source)

    def markup(self, name: str) -> Markup:
        with refusing_damage(self._source):
            found = Markup(from_1904=self._is_set("workbookPr", "date1904"))
            is_suspect = _skim(_tags(self._package, self._part(name)), found)
            # Programs that write formulas without computing them ask for that on loading, and may store 0 until then.
            awaits_computing = self._is_set("calcPr", "fullCalcOnLoad")
            with self._package.open(self._part(name)) as part:
                for column, row, text in _scan(part, awaits_computing) if is_suspect else ():
                    found.spoilt.setdefault(column, {})[row] = text
        return found

    def _require_loadable(self, name: str) -> None:
        with refusing_damage(self._source):
            require_compact({name: _extent(_tags(self._package, self._part(name)))}, self._source)

    def _part(self, sheet: str) -> str:
        entry = {each.get("name"): each for each in self._workbook.iterfind(".//{*}sheet")}[sheet]
        return self._links[next((value for name, value in entry.items() if name.endswith("}id")), "")]

    def _is_set(self, group: str, name: str) -> bool:
        settings = self._workbook.find(f"{{*}}{group}")
        return settings is not None and settings.get(name) in ("1", "true")


def _extent(pieces: Iterator[bytes]) -> Extent:
    """Of as much of the sheet as shows that it is too large."""
    extent, rows_seen = Extent(), 0
    for tags in pieces:
        text = pl.Series([tags.decode("latin-1")])
        cells = text.str.extract_all(_FILLED)[0]
        rows_seen += text.str.count_matches(r"<(?:\w+:)?row[\s/>]")[0]
        places = cells.str.extract(r"""\sr=["'](\w{2,30})""")
        letters = places.str.extract(r"^([A-Za-z]+)").drop_nulls().unique()
        numbers = places.str.extract(r"([0-9]+)$").drop_nulls().unique().to_list()
        columns = max((_column(each.upper()) for each in letters), default=1)
        if places.has_nulls():  # a cell or a row that does not state its place follows the one before it
            numbers += [rows_seen, *_ROW.findall(tags)]
            columns = max(columns, *text.str.split("row>")[0].str.count_matches(r"<(?:\w+:)?c[\s/>]"))
        extent.include(max(map(int, numbers), default=1), columns, len(cells))
        if max(extent.cells, extent.filled) > MAX_CELLS:
            break
    return extent


def _tags(package: Package, name: str) -> Iterator[bytes]:
    """A part in pieces that each end with a whole tag."""
    rest = b""
    with package.open(name) as part:
        while piece := part.read(1 << 20):
            tags, end, rest = (rest[-1000:] + piece).rpartition(b">")
            yield tags + end


def _skim(pieces: Iterator[bytes], found: Markup) -> bool:
    """Notes hidden rows and merged cells. Whether a cell may be spoilt: only then is the slow parsing needed."""
    is_suspect = False
    for tags in pieces:
        is_suspect = is_suspect or bool(_SUSPECT.search(tags))
        found.hidden_rows += len(_HIDDEN.findall(tags)) if b"hidden" in tags else 0
        for letters, first, last in _MERGED.findall(tags):
            found.merged.setdefault(_column(letters.decode()) - 1, {})[int(first) - 1] = int(last) - 1
    return is_suspect


def _column(letters: str) -> int:
    """From 1, and 0 without letters."""
    return sum((ord(letter) - 64) * int(26**place) for place, letter in enumerate(letters[::-1]))


def _scan(part: IO[bytes], awaits_computing: bool) -> Iterator[tuple[int, int, str]]:
    line = 0
    for _, row in ElementTree.iterparse(part):
        if not row.tag.endswith("}row"):
            continue
        line, column = int(row.get("r", line + 1)), 0
        if not 0 < line <= 2**20:
            raise ValueError
        for cell in row:
            column = _column(cell.get("r", "").rstrip("0123456789").upper()) or column + 1
            has_value = bool(cell.findtext("{*}v")) or cell.find("{*}is") is not None or cell.get("t") == "str"
            is_placeholder = awaits_computing and cell.findtext("{*}v") == "0"
            if cell.get("t") == "e":
                yield column - 1, line - 1, "#" + (cell.findtext("{*}v") or "ERROR").removeprefix("#")
            elif (is_placeholder or not has_value) and cell.find("{*}f") is not None:
                yield column - 1, line - 1, "#UNCOMPUTED"
        row.clear()
