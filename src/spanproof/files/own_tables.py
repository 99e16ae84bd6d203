"""Tells the tables that spanproof writes from a user's, where it is not known which files are inputs."""

import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from spanproof.errors import InputError
from spanproof.files.writing import unwritable

_HEAD = 2**18
"""In bytes: enough for the header of a wide table."""
_TABLES = (".csv", ".xlsx", ".parquet")
_SWEEP = ",beta,pf,cov,verdict,error,untested_beta,"
_REPORT = re.compile(r"table,(name,.*\n(summary|factors)|rule,.*\nrules),")
_FIRST_SHEETS = {"summary": ",name,value,", "factors": ",name,unit,", "rules": ",rule,", "sweep": _SWEEP}
"""With a part of the header of each."""


def require_replaceable(output: str | os.PathLike[str]) -> None:
    """Refuses a file that holds a table of data, unless that is a result's.

    An empty file holds no table, and nor does a line of text.
    """
    name = os.fspath(output).lower()
    if not name.endswith(_TABLES) or not os.path.isfile(output):
        return
    try:
        with Path(output).open("rb") as file:  # no input, so it is not opened as one
            is_replaceable = _is_replaceable(file)
    except FileNotFoundError:
        return
    except PermissionError as error:
        raise unwritable(os.fspath(output), error) from None
    except (OSError, EOFError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error):
        is_replaceable = False
    if not is_replaceable:
        raise InputError(
            "holds data, which the saved result may have come from, so writing it would overwrite an input. Choose "
            "another name for the output, or delete the file first.",
            source=os.fspath(output),
        )


def _is_replaceable(file: IO[bytes]) -> bool:
    head = file.read(_HEAD)
    file.seek(0)
    if head.startswith(b"PK\3\4"):
        return _is_own_workbook(file)
    if head.startswith(b"PAR1"):
        return _is_own_parquet(file)
    # A spreadsheet may have saved it again, with other separators and in another encoding.
    plain = head.translate(bytes.maketrans(b";\t", b",,"), b'\0"').decode("ascii", "ignore")
    lines = [line for line in plain.splitlines() if line.strip()]
    if len(lines) < 2 or not re.search(r"[\d,]", plain):
        return True
    return _SWEEP in f",{lines[0]}" or bool(_REPORT.match("\n".join(lines[:2])))


def _is_own_workbook(file: IO[bytes]) -> bool:
    with zipfile.ZipFile(file) as book:

        def start(part: str) -> str:
            with book.open(part) as member:
                return member.read(_HEAD).decode(errors="ignore")

        sheets = re.findall(r'<sheet [^>]*?name="([^"]*)"', start("xl/workbook.xml"))
        cells = start("xl/worksheets/sheet1.xml")
        shared = start("xl/sharedStrings.xml") if "xl/sharedStrings.xml" in book.namelist() else ""
    if len(sheets) == 1 and "<sheetData" in cells and "<c " not in cells:
        return True
    texts = ",".join(re.findall(r"<t(?: [^>]*)?>([^<]*)", cells + shared))
    return bool(sheets) and sheets[0] in _FIRST_SHEETS and _FIRST_SHEETS[sheets[0]] in f",{texts},"


def _is_own_parquet(file: IO[bytes]) -> bool:
    import polars as pl

    try:
        return _SWEEP in f",{','.join(pl.read_parquet_schema(file))},"
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return False
