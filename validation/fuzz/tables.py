"""Damaged workbooks and Parquet files, read as traffic or as a table of measurements."""

import io
import re
import zipfile
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache

import polars as pl
from xlsxwriter import Workbook

from spanproof.files.tables import read_table
from spanproof.files.traffic_file import cleaned
from validation.fuzz.damage import damaged, overwritten
from validation.workbooks import ods, xls, xlsb

COLUMNS = {
    "time": [datetime(2020, 1, 1 + k, 12) for k in range(6)],
    "lane": [1, 2] * 3,
    "load 1 [kN]": [60.5 + k for k in range(6)],
    "load 2 [kN]": ["110", "95.5"] * 3,
    "spacing 1 [m]": [3.6] * 6,
}
WORDS = (
    b"",
    b"0",
    b"-1",
    b"e",
    b"s",
    b"b",
    b"d",
    b"A0",
    b"C9999",
    b"ZZ2",
    b"A1:ZZ99",
    b"1e999",
    b"NaN",
    b"9" * 10,
    b"&#0;",
)
ODD_CELLS = (
    None,
    True,
    b"\xff",
    [1.0],
    {"a": 1},
    "θ",
    float("nan"),
    1e308,
    2**63 - 1,
    Decimal("1.5"),
    date.max,
    timedelta(1),
)


@cache
def _workbook():
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with Workbook(data := io.BytesIO(), options) as book:
        book.set_properties({"created": datetime(2020, 1, 1)})
        sheet = book.add_worksheet()
        for place, (name, cells) in enumerate(COLUMNS.items()):
            sheet.write_column(0, place, [name, *cells])
        sheet.write_formula("C3", "=C2+1", None, 61.5)
        sheet.write_formula("C4", "=1/0", None, "#DIV/0!")
        book.add_worksheet().merge_range("A1:B1", "notes")
    return data.getvalue()


@cache
def _other_workbook(write):
    cells = {
        (row, column): str(cell) if isinstance(cell, datetime) else cell
        for column, (name, own) in enumerate(COLUMNS.items())
        for row, cell in enumerate([name, *own])
    }
    return write({"Data": cells | {(3, 2): "#N/A"}, "Notes": {(0, 0): "notes"}}, merged=[(1, 2, 1)], hidden=[4])


def _edited(rng, xml):
    """With one value replaced, or one element left out or doubled."""
    found = rng.choice(list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<\n]+|<(c|row|si|sheet|xf)\b[^>]*(/>|>.*?</\1>)', xml)))
    new = rng.choice((b"", found[0] * 2)) if found[1] else rng.choice(WORDS)
    return xml[: found.start()] + new + xml[found.end() :]


def _repacked(rng, data):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        read = [name for name in old.namelist() if re.search("workbook|sheet|styles|Strings|content", name)]
        chosen = rng.choice([*read, *[name for name in read if re.search("sheet[01]|content", name)] * 4])
        ways = (overwritten, overwritten, damaged) if chosen.endswith(".bin") else (_edited, _edited, damaged)
        for entry in old.infolist():
            if entry.filename != chosen:
                new.writestr(entry, old.read(entry))
            elif rng.random() < 0.97:
                new.writestr(entry, rng.choice(ways)(rng, old.read(entry)))
    return packed.getvalue()


def _read(rng, path):
    if rng.random() < 0.5:
        with cleaned(path):
            return
    table = read_table(path, columns=["time", "load 1 [kN]"])
    table.numbers("load 1 [kN]")
    table.times("time")


def workbooks(rng, path):
    data = rng.choice((_workbook(), _workbook(), *map(_other_workbook, (ods, xls, xlsb))))
    ways = (_repacked,) * 3 if data.startswith(b"PK") else (overwritten,)
    path.write_bytes(rng.choice((*ways, overwritten, damaged))(rng, data))
    _read(rng, path)


def parquet(rng, path):
    is_odd = rng.random() < 0.2
    columns = COLUMNS | ({rng.choice(list(COLUMNS)): [rng.choice(ODD_CELLS)] * 6} if is_odd else {})
    pl.DataFrame(columns).write_parquet(
        data := io.BytesIO(), compression=rng.choice(("uncompressed", "snappy", "zstd"))
    )
    path.write_bytes(
        data.getvalue() if is_odd else rng.choice((overwritten, overwritten, damaged))(rng, data.getvalue())
    )
    _read(rng, path)
