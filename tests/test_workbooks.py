"""Workbooks of every format: what their cells hold, and stray cells. The files in workbooks/ are LibreOffice's."""

import gzip
import io
import os
import re
import struct
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest

from spanproof.cli.main import main
from spanproof.errors import InputError
from spanproof.files import trial
from spanproof.files.tables import read_table
from validation import workbooks
from validation.workbooks import WRITERS, biff, biff_start, ods_cell, ods_of, ods_row, xls, xlsb, xlsx, zipped

SAMPLES = Path(__file__).parent / "workbooks"
TABLE = {(0, 0): "load", (1, 0): 1.5, (2, 0): 2.5}
LAST = {"xlsx": (2**20, 2**14), "xlsb": (2**20, 2**14), "ods": (2**20, 2**14), "xls": (2**16, 2**8)}
each_format = pytest.mark.parametrize("kind", WRITERS)


@pytest.fixture
def read(tmp_path):
    def saved_and_read(data, **options):
        (path := tmp_path / "book").write_bytes(data)
        return read_table(path, columns=["load"], **options)

    return saved_and_read


def with_stray(kind):
    rows, columns = LAST[kind]
    return TABLE | {(rows - 1, columns - 1): 1}


def ods_sheet(*rows):
    return ods_of(f'<table:table table:name="Data">{"".join(rows)}</table:table>')


def repacked(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old:
        return zipped(dict(change(name, old.read(name)) for name in old.namelist()))


@each_format
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_stray_cell_in_the_last_corner_is_refused_with_its_place(read, kind, pack):
    place = "row 65536 and column IV" if kind == "xls" else "row 1048576 and column XFD"
    with pytest.raises(InputError, match=f"sheet 'Data' reaches to {place}.*Delete any stray cell"):
        read(pack(WRITERS[kind]({"Data": with_stray(kind)})))


@pytest.mark.parametrize("kind", ["xlsx", "xlsb", "ods"])
@pytest.mark.parametrize("place", [(2**20 - 1, 0), (0, 2**14 - 1), (80_000, 999)])
@pytest.mark.parametrize("value", ["x", "#N/A"])
def test_a_stray_cell_is_refused_below_the_table_and_beside_it(read, kind, place, value):
    with pytest.raises(InputError, match="stray cell"):
        read(WRITERS[kind]({"Data": TABLE | {place: value}}))


@each_format
def test_the_command_refuses_a_stray_cell_with_status_2(tmp_path, capsys, kind):
    (path := tmp_path / f"a.{kind}").write_bytes(WRITERS[kind]({"Data": with_stray(kind)}))
    assert main(["fit", str(path), "--column", "load"]) == 2
    assert "stray cell" in capsys.readouterr().err


@each_format
def test_a_stray_cell_spoils_only_its_own_sheet(read, kind):
    data = WRITERS[kind]({"Nötes": with_stray(kind), "Data": TABLE})
    with pytest.raises(InputError, match=r"sheet 'Nötes'.*stray cell"):
        read(data)
    assert read(data, sheet="Data").numbers("load").tolist() == [1.5, 2.5]
    assert read(WRITERS[kind]({"Data": TABLE, "Notes": with_stray(kind)})).numbers("load").tolist() == [1.5, 2.5]


def test_a_stray_cell_that_does_not_state_its_place_is_found_by_counting(read):
    far = b"<row/>" * 99_996 + b"<row>" + b"<c/>" * 999 + b"<c><v>1</v></c></row></sheetData>"
    with pytest.raises(InputError, match="row 100000 and column ALL"):
        read(repacked(xlsx({"Data": TABLE}), lambda name, part: (name, part.replace(b"</sheetData>", far))))


def test_the_sheets_of_an_xls_file_count_together_since_all_are_loaded(read):
    with pytest.raises(InputError, match="stray cell"):
        read(xls({f"S{k}": TABLE | {(3000, 255): 1} for k in range(200)}))


@each_format
def test_a_note_some_way_from_the_table_is_no_stray_cell(read, kind):
    assert read(WRITERS[kind]({"Data": TABLE | {(500, 30): "checked"}})).numbers("load")[:2].tolist() == [1.5, 2.5]


def test_a_sheet_may_have_over_a_thousand_columns(read):
    assert read(xlsx({"Data": TABLE | {(1, 1001): "#N/A"}})).numbers("load").tolist() == [1.5, 2.5]


def test_the_extent_that_a_sheet_states_does_not_count(read):
    def enlarged(name, part):
        return name, re.sub(rb'<dimension ref="[^"]*', b'<dimension ref="A1:XFD1048576', part)

    for data in (
        xls({"Data": TABLE}, stated=(2**32 - 1, 256)),
        xlsb({"Data": TABLE}, stated=LAST["xlsb"]),
        repacked(xlsx({"Data": TABLE}), enlarged),
    ):
        assert read(data).numbers("load").tolist() == [1.5, 2.5]
    with pytest.raises(InputError, match="stray cell"):
        read(xls({"Data": with_stray("xls")}, stated=(3, 1)))


def test_a_false_count_of_texts_does_not_end_the_process(read):
    with pytest.raises(InputError, match="damaged"):
        read(repacked(xlsx({"Data": TABLE}), lambda name, part: (name, part.replace(b'nt="1"', b'nt="%d"' % 10**15))))


@pytest.mark.parametrize(("rows", "columns"), [(2**20, 2**14), (10**6, 100), (10**30, 1), (1, 10**30)])
def test_a_filled_cell_that_an_ods_file_repeats_counts_each_time(read, rows, columns):
    block = ods_row(ods_cell(1, f'table:number-columns-repeated="{columns}"'), rows)
    with pytest.raises(InputError, match=r"stray cell|damaged"):
        read(ods_sheet(ods_row(ods_cell("load")), block))


def test_repeated_cells_of_an_ods_file_are_read_and_empty_ones_with_a_style_cost_nothing(read):
    styled = '<table:table-cell table:style-name="a" table:number-columns-repeated="16000"/><table:table-cell/>'
    twice = ods_cell(7, 'table:number-columns-repeated="2"')
    head = ods_row(ods_cell("a") + ods_cell("load"))
    table = read(ods_sheet(head, ods_row(twice + styled, 3), ods_row(styled) * 20_000, ods_row(styled, 10**6)))
    assert table.numbers("a").tolist() == table.numbers("load").tolist() == [7, 7, 7]
    assert read_table(SAMPLES / "libreoffice-styled.ods").numbers("load").tolist() == [1.5, 2.5, 4]


@each_format
def test_errors_merged_cells_and_hidden_rows_are_told_in_every_format(read, kind):
    cells = {(2, 1): "site", (2, 2): "load", (3, 1): "Køge", (3, 2): 0.1 + 0.2, (4, 2): "#N/A", (5, 2): 3}
    table = read(WRITERS[kind]({"Data": cells}, merged=[(3, 4, 1)], hidden=[5]))
    assert (table.text("site"), table.lines.tolist()) == (["Køge", "Køge", ""], [4, 5, 6])
    assert table.numbers("load", strict=False)[0] == pytest.approx(0.3, rel=1e-15)
    assert "Hidden or filtered rows (1)" in table.notes[-1]
    with pytest.raises(InputError, match=":5: '#N/A' in column 'load'"):
        table.numbers("load")


@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_libreoffices_files_keep_their_errors_and_times_of_day(kind):
    table = read_table(SAMPLES / f"libreoffice-odd.{kind}")
    assert table.text("load") == ["1.5", "#DIV/0!", "4", "#N/A", "2.5"]
    assert table.text("site")[:3] == ["Ry", "Ry", "Køge"]
    assert "Hidden or filtered rows (1)" in table.notes[-1]
    moments = [datetime(2021, 1, 1, 1, 2, 3), datetime(2021, 1, 2, 13), datetime(2021, 1, 3)]
    assert table.times("day,clock").tolist()[:3] == moments
    assert table.times("stamp").tolist()[:2] == [datetime(2021, 1, 1, 13, 5, 7), datetime(2021, 1, 2, 0, 0, 1, 500_000)]


@pytest.mark.parametrize(
    ("attributes", "content", "text"),
    [
        ('table:formula="=1/0" office:value-type="float" office:value="0"', "<text:p>#DIV/0!</text:p>", "#DIV/0!"),
        ('table:formula="=a" office:value-type="float" office:value="0"', "<text:p>Err:502</text:p>", "#Err:502"),
        ('table:formula="=1+1"', "", "#UNCOMPUTED"),
        ('table:formula="=T(1)"', "<text:p/>", ""),
        ('office:value-type="boolean" office:boolean-value="true"', "<text:p>WAHR</text:p>", "true"),
        ('office:value-type="percentage" office:value="0.125"', "<text:p>13 %</text:p>", "0.125"),
        ("", "<office:annotation><text:p>No</text:p></office:annotation><text:p>a<text:s/>b</text:p>", "a b"),
    ],
)
def test_a_cell_of_an_ods_file_is_read_as_it_is_stored(read, attributes, content, text):
    cell = f"<table:table-cell {attributes}>{content}</table:table-cell>"
    assert read(ods_sheet(ods_row(ods_cell("load") + ods_cell("b")), ods_row(ods_cell(1) + cell))).text("b") == [text]


def test_a_hidden_sheet_of_an_ods_file_is_passed_over(read):
    style = '<style:style style:name="h"><style:table-properties table:display="false"/></style:style>'
    sheets = "".join(
        f'<table:table table:name="{name}" table:style-name="{name}">'
        f"{ods_row(ods_cell('load'))}{ods_row(ods_cell(value))}</table:table>"
        for name, value in (("h", 1), ("v", 2))
    )
    assert read(ods_of(sheets, style)).numbers("load").tolist() == [2]


def test_the_numbers_of_a_chart_do_not_replace_the_cells_of_its_sheet(read):
    chart = biff_start(0x20) + biff(0x203, struct.pack("<3Hd", 1, 0, 0, 99)) + biff(0x0A)
    table = read(xls({"Data": TABLE | {(1, 1): "Ry", (0, 1): "site"}}, merged=[(1, 2, 1)], more=chart))
    assert (table.numbers("load").tolist(), table.text("site")) == ([1.5, 2.5], ["Ry", "Ry"])


def test_a_chart_sheet_before_the_table_is_passed_over(read):
    def as_chart(name, part):
        sheet, chart = "worksheets/sheet0", "chartsheets/sheet0"
        return name.replace(sheet, chart), b"" if sheet in name else part.replace(sheet.encode(), chart.encode())

    assert read(repacked(xlsb({"Chart": {}, "Data": TABLE}), as_chart)).numbers("load").tolist() == [1.5, 2.5]


def test_the_parts_of_a_workbook_are_found_in_any_letter_case(read):
    data = repacked(xlsx({"Data": with_stray("xlsx")}), lambda name, part: (name.replace("workb", "Workb"), part))
    with pytest.raises(InputError, match="stray cell"):
        read(data)


def test_a_password_is_named_as_the_cause(read):
    for data in (
        workbooks.compound("EncryptedPackage", b""),
        workbooks.compound("Workbook", biff_start(5) + biff(0x2F, bytes(54))),
        zipped({"META-INF/manifest.xml": "<manifest:encryption-data/>", "content.xml": b"\x93\x01"}),
    ):
        with pytest.raises(InputError, match="password"):
            read(data)


@each_format
def test_a_workbook_that_is_cut_short_or_empty_is_refused(read, kind):
    with pytest.raises(InputError, match="damaged"):
        read(WRITERS[kind]({"Data": TABLE})[:-600])
    with pytest.raises(InputError, match="is empty"):
        read(WRITERS[kind]({"Data": {}}))


def test_one_child_tries_many_files(tmp_path, monkeypatch):
    started, start = [], trial._start
    trial._child.stop()
    monkeypatch.setattr(trial, "_IDLE_SECONDS", 600)
    monkeypatch.setattr(trial, "_start", lambda: started.append(1) or start())
    for k in range(10):
        pl.DataFrame({"load": [k]}).write_parquet(tmp_path / f"{k}.parquet")
        (tmp_path / f"{k}.xlsx").write_bytes(xlsx({"Data": {(0, 0): "load", (1, 0): k}}))
    with ThreadPoolExecutor(3) as pool:
        loads = list(pool.map(lambda path: read_table(path).numbers("load")[0], sorted(tmp_path.iterdir())))
    assert (loads, started) == ([k // 2 for k in range(20)], [1])
    trial._child.stop()


def test_a_child_that_has_ended_is_replaced_and_blames_no_other_call():
    assert trial.fails(os._exit, 1, size=0)
    assert not trial.fails(len, "", size=0)
    trial._child._process.kill()
    assert not trial.fails(len, "", size=0)
    assert trial.fails(int, "x", size=0)


def test_files_are_read_where_no_child_can_be_started(read, monkeypatch):
    trial._child.stop()
    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert read(xlsx({"Data": TABLE})).numbers("load").tolist() == [1.5, 2.5]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this cap")
@each_format
def test_a_stray_cell_is_refused_under_a_cap_on_memory(tmp_path, kind):
    (path := tmp_path / "book").write_bytes(WRITERS[kind]({"Data": with_stray(kind)}))
    code = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9));"
        "from spanproof.cli.main import main; sys.exit(main())"
    )
    threads = dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    command = [sys.executable, "-c", code, "fit", path, "--column", "load"]
    ended = subprocess.run(command, capture_output=True, env=os.environ | threads, check=False)
    assert (ended.returncode, b"stray cell" in ended.stderr) == (2, True)
