"""The cells of Excel's formats, by fastexcel. Each format adds what fastexcel does not check or pass on."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Sequence

import fastexcel
import polars as pl

from spanproof.errors import InputError, shorten
from spanproof.files.tables.workbook.sheet import Markup, unreadable
from spanproof.files.trial import fails

for _library in ("fastexcel", "calamine"):  # or Python prints their remarks on types and chart sheets
    logging.getLogger(_library).addHandler(logging.NullHandler())


class ExcelBook(ABC):
    def __init__(self, data: bytes, source: str) -> None:
        if fails(fastexcel.read_excel, data, size=len(data)):
            raise unreadable(source)
        self._source = source
        try:
            self._reader = fastexcel.read_excel(data)
        except fastexcel.FastExcelError:
            raise unreadable(source) from None
        self.names: Sequence[str] = self._reader.sheet_names

    @abstractmethod
    def markup(self, name: str) -> Markup: ...

    @abstractmethod
    def _require_loadable(self, name: str) -> None:
        """Refuses a sheet whose loading would end the process."""

    def text(self, name: str) -> tuple[pl.DataFrame, bool]:
        self._require_loadable(name)
        cells, _, is_visible = self._load(name, "string")
        return cells.select(pl.all().cast(pl.String).str.strip_chars().fill_null("")), is_visible

    def numbers(self, name: str, text: pl.DataFrame) -> tuple[pl.DataFrame, Sequence[int]]:
        # As text a number is rounded, and as a float a text is parsed. Only a true number has a truth value.
        (floats, places, _), (truths, _, _) = self._load(name, "float"), self._load(name, "boolean")
        exact = [
            floats[own].set(truths[own].is_null() | text[own].is_in(["true", "false"]), None) for own in text.columns
        ]
        return pl.DataFrame(exact), places

    def _load(self, name: str, kind: fastexcel.DType) -> tuple[pl.DataFrame, list[int], bool]:
        try:
            sheet = self._reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
            places = [column.absolute_index for column in sheet.selected_columns]
            return pl.DataFrame(sheet), places, sheet.visible == "visible"
        except fastexcel.FastExcelError as error:
            cause = f"is not a workbook that can be read ({shorten(str(error))}). Save it as xlsx or CSV."
            raise InputError(cause, source=self._source) from None
