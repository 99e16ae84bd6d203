"""Small workbooks in the formats that no dependency writes, made from their specifications.

Each writer takes sheets by name, and their cells by (row, column) from 0. A cell is a number, a text or an error such
as '#N/A'. `merged` holds (first row, last row, column), and `hidden` holds rows.
"""

import io
import struct
import zipfile
from itertools import groupby

from xlsxwriter import Workbook

ERRORS = {"#DIV/0!": 7, "#N/A": 42}
_END, _FREE = 0xFFFFFFFE, 0xFFFFFFFF
_SCHEMAS = "http://schemas.openxmlformats.org"


def _rows(cells):
    for row, own in groupby(sorted(cells), key=lambda place: place[0]):
        yield row, [(column, cells[row, column]) for _, column in own]


def zipped(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def xlsx(sheets, merged=(), hidden=()):
    with Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for first, last, column in merged:
                sheet.merge_range(first, column, last, column, "")
            for row in hidden:
                sheet.set_row(row, options={"hidden": True})
            for place, value in cells.items():
                sheet.write(*place, *(("=NA()", None, value) if value in ERRORS else (value,)))
    return data.getvalue()


def ods(sheets, merged=(), hidden=()):
    tables, spans = [], {(first, column): last - first + 1 for first, last, column in merged}
    for name, cells in sheets.items():
        xml, next_row = [], 0
        for row, own in _rows(cells):
            if row > next_row:
                xml.append(ods_row("<table:table-cell/>", row - next_row))
            line, next_column = "", 0
            for column, value in own:
                if column > next_column:
                    line += f'<table:table-cell table:number-columns-repeated="{column - next_column}"/>'
                span = f'table:number-rows-spanned="{spans[row, column]}"' if (row, column) in spans else ""
                line, next_column = line + ods_cell(value, span), column + 1
            xml.append(ods_row(line, more='table:visibility="collapse"' if row in hidden else ""))
            next_row = row + 1
        tables.append(f'<table:table table:name="{name}">{"".join(xml)}</table:table>')
    return ods_of("".join(tables))


def ods_cell(value, more=""):
    if value in ERRORS:
        kind = 'table:formula="of:=NA()" office:value-type="string" office:string-value="" calcext:value-type="error"'
    elif isinstance(value, str):
        kind = 'office:value-type="string"'
    else:
        kind = f'office:value-type="float" office:value="{value}"'
    return f"<table:table-cell {kind} {more}><text:p>{value}</text:p></table:table-cell>"


def ods_row(cells, times=1, more=""):
    return f'<table:table-row table:number-rows-repeated="{times}" {more}>{cells}</table:table-row>'


def ods_of(tables, styles=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style", "calcext")
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def biff(kind, body=b""):
    return struct.pack("<HH", kind, len(body)) + body


def biff_start(kind):
    return biff(0x809, struct.pack("<4H2I", 0x600, kind, 0, 1997, 0, 6))


def xls(sheets, merged=(), hidden=(), stated=(0, 0), more=b""):
    """`stated` is the number of rows and columns that each sheet claims, and `more` holds records to end it with."""
    parts = []
    for cells in sheets.values():
        records = [biff_start(0x10), biff(0x200, struct.pack("<2I3H", 0, stated[0], 0, stated[1], 0))]
        records += [biff(0x208, struct.pack("<8H", row, 0, 0, 255, 0, 0, 0x120, 15)) for row in hidden]
        for place, value in sorted(cells.items()):
            head = struct.pack("<3H", *place, 0)
            if value in ERRORS:
                records.append(biff(0x205, head + bytes([ERRORS[value], 1])))
            elif isinstance(value, str):
                records.append(biff(0x204, head + struct.pack("<HB", len(value), 1) + value.encode("utf-16-le")))
            else:
                records.append(biff(0x203, head + struct.pack("<d", value)))
        joins = [biff(0xE5, struct.pack("<5H", 1, first, last, column, column)) for first, last, column in merged]
        parts.append(b"".join([*records, more, *joins, biff(0x0A)]))
    head = biff_start(5) + biff(0x42, struct.pack("<H", 1200))
    start = len(head) + sum(12 + 2 * len(name) for name in sheets) + 4
    for name, part in zip(sheets, parts, strict=True):
        head += biff(0x85, struct.pack("<IHBB", start, 0, len(name), 1) + name.encode("utf-16-le"))
        start += len(part)
    return compound("Workbook", b"".join([head, biff(0x0A), *parts]))


def compound(name, stream):
    """A compound file of one stream, of up to 7 MB."""
    count = max(-(-len(stream) // 512), 8)
    tables = count // 127 + 1
    following = [*range(1, count), _END, _END, *[0xFFFFFFFD] * tables]
    following += [_FREE] * (128 * tables - len(following))
    places = [*range(count + 1, count + 1 + tables), *[_FREE] * (109 - tables)]
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x8I109I", 0x3E, 3, 0xFFFE, 9, 6, tables, count, 0, 4096, _END, 0, _END, 0, *places
    )
    directory = b"".join(
        struct.pack("<64sHBB3I36xIQ", own.encode("utf-16-le"), 2 * len(own) + 2, kind, 1, _FREE, _FREE, *rest)
        for own, kind, *rest in (("Root Entry", 5, 1, _END, 0), (name, 2, _FREE, 0, 512 * count))
    )
    table = struct.pack(f"<{len(following)}I", *following)
    return header + stream.ljust(512 * count, b"\0") + directory.ljust(512, b"\0") + table


def _record(kind, body=b""):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    return number(kind) + number(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _links(kind, targets):
    links = "".join(
        f'<Relationship Id="rId{k}" Type="{_SCHEMAS}/officeDocument/2006/relationships/{kind}" Target="{target}"/>'
        for k, target in enumerate(targets)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def xlsb(sheets, merged=(), hidden=(), stated=(1, 1)):
    parts, names = {}, [f"worksheets/sheet{k}.bin" for k in range(len(sheets))]
    for name, cells in zip(names, sheets.values(), strict=True):
        records = [_record(129), _record(148, struct.pack("<4I", 0, stated[0] - 1, 0, stated[1] - 1)), _record(145)]
        for row, own in _rows(cells):
            records.append(_record(0, struct.pack("<IIH3BI", row, 0, 300, 0, 0x10 if row in hidden else 0, 0, 0)))
            for column, value in own:
                head = struct.pack("<II", column, 0)
                if value in ERRORS:
                    records.append(_record(3, head + bytes([ERRORS[value]])))
                elif isinstance(value, str):
                    records.append(_record(6, head + _wide(value)))
                else:
                    records.append(_record(5, head + struct.pack("<d", value)))
        joins = [_record(176, struct.pack("<4I", first, last, column, column)) for first, last, column in merged]
        records += [_record(146), _record(177, struct.pack("<I", len(joins))), *joins, _record(178), _record(130)]
        parts[f"xl/{name}"] = b"".join(records)
    listed = (_record(156, struct.pack("<II", 0, k + 1) + _wide(f"rId{k}") + _wide(n)) for k, n in enumerate(sheets))
    types = (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="bin" '
        'ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/></Types>'
    )
    return zipped(
        {
            "[Content_Types].xml": types,
            "_rels/.rels": _links("officeDocument", ["xl/workbook.bin"]),
            "xl/workbook.bin": b"".join([_record(131), _record(143), *listed, _record(144), _record(132)]),
            "xl/_rels/workbook.bin.rels": _links("worksheet", names),
            **parts,
        }
    )


WRITERS = {"xlsx": xlsx, "xlsb": xlsb, "xls": xls, "ods": ods}
