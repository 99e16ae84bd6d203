"""Tables and paragraphs as plain text."""

from collections.abc import Iterable
from textwrap import wrap

from spanproof.errors import shorten
from spanproof.report.tables import Table

_WIDTH = 120


def wrapped(text: str, indent: str = "") -> list[str]:
    """No line breaks at a no-break space. An indented paragraph goes on further in."""
    further = f"{indent}  " if indent else ""
    found = wrap(
        shorten(text, len(text)), _WIDTH, initial_indent=indent, subsequent_indent=further, break_on_hyphens=False
    )
    return [line.replace("\u00a0", " ") for line in found]


def lines(table: Table) -> list[str]:
    rows = [[shorten(cell, 120) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    def line(row: list[str]) -> str:
        cells = zip(row, widths, table.align, strict=True)
        return ("  " + "  ".join(cell.rjust(n) if side == "r" else cell.ljust(n) for cell, n, side in cells)).rstrip()

    return [shorten(table.title, 200), *map(line, rows)]


def joined(blocks: Iterable[Iterable[str]]) -> str:
    """With an empty line between blocks of lines."""
    return "\n\n".join(filter(None, ("\n".join(filter(None, block)) for block in blocks)))
