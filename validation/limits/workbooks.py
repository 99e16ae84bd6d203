"""Workbooks in each format, in the form of the limits of a case file."""

from functools import partial
from pathlib import Path

from validation import workbooks
from validation.limits.files import fit, values

TABLE = {(row, 0): cell for row, cell in enumerate(["c0", *values(20).tolist()])}


def saved(data):
    Path("book").write_bytes(data)
    return fit("book")


def stray(write, n):
    """A cell in row n and column 100. With the 22 filled cells, the sheet may span 1 000 660."""
    return saved(write({"Data": TABLE | {(n - 1, 99): 1}}))


def repeated(n):
    """So many rows of 500 filled cells, which the file states once."""
    rows = [workbooks.ods_row(workbooks.ods_cell(cell)) for cell in TABLE.values()]
    rows.append(workbooks.ods_row(workbooks.ods_cell(50, 'table:number-columns-repeated="500"'), n - len(rows)))
    return saved(workbooks.ods_of(f'<table:table table:name="Data">{"".join(rows)}</table:table>'))


def filled(write, n):
    cells = {(row, column): cell for row, cell in enumerate(values(n // 20).tolist(), 1) for column in range(20)}
    return saved(write({"Data": {(0, column): f"c{column}" for column in range(20)} | cells}))


LIMITS = {
    f"workbook-stray-{name}": (10_006, partial(stray, write), 2**16 if name == "xls" else 2**20)
    for name, write in workbooks.WRITERS.items()
} | {"workbook-repeated-rows": (40_000, repeated, 10**12)}

UNLIMITED = {
    "workbook-filled-ods": (1_000_000, partial(filled, workbooks.ods)),
    "workbook-filled-xlsb": (1_000_000, partial(filled, workbooks.xlsb)),
    "workbook-filled-xls": (350_000, partial(filled, workbooks.xls)),
}
