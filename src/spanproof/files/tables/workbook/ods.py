"""OpenDocument spreadsheets: ods.

They are not left to fastexcel, which drops errors and times of day, and fills memory with empty but styled cells.
"""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np
import polars as pl

from spanproof.errors import InputError
from spanproof.files.tables.workbook.package import Package
from spanproof.files.tables.workbook.sheet import Extent, Markup, locked, require_compact

_CELLS = ("table:table-cell", "table:covered-table-cell")
_BLANKS = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_TIME = re.compile(r"PT(\d+)H(\d+)M(\d+)(\.\d+)?S")
_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]?|Err:\d+")
_MANIFEST = "META-INF/manifest.xml"


@dataclass
class _Sheet:
    """Its filled cells as blocks: the file states equal neighbours once, with the number of rows and columns."""

    is_visible: bool
    blocks: "array[int]" = field(default_factory=lambda: array("q"))
    """For each: its first row, its first column, its height and its width."""
    texts: list[str] = field(default_factory=list)
    numbers: "array[float]" = field(default_factory=lambda: array("d"))
    extent: Extent = field(default_factory=Extent)
    markup: Markup = field(default_factory=Markup)

    def spread(self, values: pl.Series) -> tuple[pl.DataFrame, range]:
        """Each block's value in its cells, and the last value in all others. With the places of the columns."""
        blocks = np.asarray(self.blocks).reshape(-1, 4)
        owner = np.full((self.extent.columns, self.extent.rows), len(blocks), np.uint32)
        owner[blocks[:, 1], blocks[:, 0]] = np.arange(len(blocks))
        for index in np.flatnonzero(blocks[:, 2] * blocks[:, 3] > 1):
            row, column, height, width = blocks[index]
            owner[column : column + width, row : row + height] = index
        places = range(blocks[:, 1].min(initial=self.extent.columns), self.extent.columns)
        return pl.DataFrame({str(place): values.gather(owner[place]) for place in places}), places


class OdsBook:
    def __init__(self, package: Package, source: str) -> None:
        if _MANIFEST in package and b"encryption-data" in package.read(_MANIFEST):
            raise locked(source)
        content, parser = _Content(), expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
        parser.CharacterDataHandler = content.characters
        with package.open("content.xml") as part:
            while piece := part.read(1 << 20):
                parser.Parse(piece)
        parser.Parse(b"", True)
        if "mimetype" in package and b"spreadsheet" not in package.read("mimetype"):
            raise InputError("is a document, and not a workbook. Save its table as xlsx or CSV.", source=source)
        self._sheets, self._source = content.sheets, source
        self.names: Sequence[str] = list(content.sheets)

    def text(self, name: str) -> tuple[pl.DataFrame, bool]:
        sheet = self._sheets[name]
        require_compact({name: sheet.extent}, self._source)
        return sheet.spread(pl.Series([*sheet.texts, ""]))[0], sheet.is_visible

    def numbers(self, name: str, text: pl.DataFrame) -> tuple[pl.DataFrame, Sequence[int]]:
        sheet = self._sheets[name]
        return sheet.spread(pl.Series(np.append(sheet.numbers, np.nan), nan_to_null=True))

    def markup(self, name: str) -> Markup:
        return self._sheets[name].markup


class _Content:
    """Follows the parser through content.xml."""

    def __init__(self) -> None:
        self.sheets: dict[str, _Sheet] = {}
        self._sheet = _Sheet(is_visible=False)
        self._style, self._from_1904 = "", False
        self._hidden_styles: set[str] = set()
        self._row = self._column = self._height = 0
        self._is_hidden_row = False
        self._cell: dict[str, str] = {}
        self._shown: list[str] = []
        self._depth = 0
        """1 directly inside a cell, and 0 outside."""
        self._in_paragraph = False
        """In one of the cell's own, and not one of a comment or a drawing."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._depth:
            if self._depth == 1 and tag == "text:p":
                self._in_paragraph = True
                self._shown.append("\n")
            elif self._in_paragraph and tag in _BLANKS:
                self._shown.append(_BLANKS[tag] * min(int(attributes.get("text:c", 1)), 100))
            self._depth += 1
        elif tag in _CELLS:
            self._cell, self._shown, self._depth = attributes, [], 1
        elif tag == "table:table-row":
            self._row, self._column = self._row + self._height, 0
            self._height = _count(attributes, "table:number-rows-repeated")
            self._is_hidden_row = attributes.get("table:visibility", "visible") != "visible"
        elif tag == "table:table":
            is_visible = attributes.get("table:style-name") not in self._hidden_styles
            self._sheet = _Sheet(is_visible, markup=Markup(from_1904=self._from_1904))
            self._row = self._height = 0
            if "table:name" in attributes:  # the cache of a link has none
                self.sheets.setdefault(attributes["table:name"], self._sheet)
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)
        elif tag == "table:null-date":
            self._from_1904 = attributes.get("table:date-value", "").startswith("1904")

    def characters(self, text: str) -> None:
        if self._in_paragraph:
            self._shown.append(text)

    def end(self, tag: str) -> None:
        if self._depth:
            self._depth -= 1
            if self._depth == 1:
                self._in_paragraph = False
            elif self._depth == 0:
                self._add_cell()

    def _add_cell(self) -> None:
        sheet, row, column, height = self._sheet, self._row, self._column, self._height
        width = _count(self._cell, "table:number-columns-repeated")
        self._column += width
        if "table:number-rows-spanned" in self._cell:
            sheet.markup.merged.setdefault(column, {})[row] = row + _count(self._cell, "table:number-rows-spanned") - 1
        text, number = _value(self._cell, "".join(self._shown))
        if text or "table:formula" in self._cell:
            sheet.blocks.extend((row, column, height, width))
            sheet.texts.append(text)
            sheet.numbers.append(number)
            sheet.extent.include(row + height, column + width, height * width)
            if self._is_hidden_row:
                sheet.markup.hidden_rows += height
                self._is_hidden_row = False


def _count(attributes: dict[str, str], name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 1:
        raise ValueError
    return count


def _value(cell: dict[str, str], paragraphs: str) -> tuple[str, float]:
    """The cell as text, and as a number if it is stored as one."""
    shown, kind = paragraphs.strip(), cell.get("office:value-type")
    is_formula = "table:formula" in cell
    # Some programs store an error as the number 0, and show it only in the text.
    if "error" in (kind, cell.get("calcext:value-type")) or (is_formula and _ERROR.fullmatch(shown)):
        return "#" + (shown or "ERROR").removeprefix("#"), math.nan
    if kind != "string" and (stored := cell.get("office:value")):
        return stored.removesuffix(".0"), float(stored)
    if stored := cell.get("office:date-value"):
        return stored.replace("T", " "), math.nan
    if time := _TIME.fullmatch(cell.get("office:time-value", "")):
        return f"{time[1]:0>2}:{time[2]:0>2}:{time[3]:0>2}{time[4] or ''}", math.nan
    if stored := cell.get("office:boolean-value"):
        return stored.lower(), math.nan
    if is_formula and not paragraphs and "office:string-value" not in cell:
        return "#UNCOMPUTED", math.nan
    return cell.get("office:string-value", shown or cell.get("office:time-value", "")).strip(), math.nan
