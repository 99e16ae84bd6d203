"""However a table is saved, it gives the same values or a message."""

import gzip
import io
from datetime import datetime, time
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import spanproof as sp
from spanproof.errors import InputError
from spanproof.files import spreadsheet, tables
from spanproof.files.tables import read_batches, read_table, stream

CLEAN = "day,load,site\n2020-12-31,1234.5,Århus\n2021-01-02,,Køge\n2021-01-03,-0.25,Ry\n"
DANISH = "day;load;site\n31.12.2020;1.234,5;Århus\n02.01.2021;-;Køge\n03.01.2021;-0,25;Ry\n"
DAYS = [datetime(2020, 12, 31), datetime(2021, 1, 2), datetime(2021, 1, 3)]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table[1].dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def assert_clean(table):
    assert table.times("day").tolist() == DAYS
    np.testing.assert_array_equal(table.numbers("load"), [1234.5, np.nan, -0.25])
    assert table.text("site") == ["Århus", "Køge", "Ry"]
    assert not len(table.broken)


@pytest.mark.parametrize("columns", [(), ("load",)])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n\r\n"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("day,load", " DAY,Load [kN]"),
        CLEAN.replace("day,load", 'day,"load\n[kN]"'),
        CLEAN.replace(",,", ",NA,").replace(",", "   "),
        "Loads, as measured\nStation,402\n\n" + CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        gzip.compress(CLEAN.encode(), mtime=0),
        DANISH.encode("cp1252"),
        DANISH.replace("1.234", "1\u00a0234"),
        "sep=;\n" + DANISH,
        DANISH.replace("site\n", "site\n-;kN;\n"),
        "Loads;;\n;;\n" + DANISH,
    ],
    ids=lambda content: str(len(content)),
)
def test_every_way_of_saving_gives_the_same_values(saved, content, columns):
    assert_clean(read_table(saved(content), columns=columns))


@pytest.mark.parametrize(
    "spelling",
    [
        "2020-12-31T13:05:00",
        "2020-12-31T13:05:00.000+01:00",
        "2020/12/31 13:05",
        "31.12.20 13.05.00",
        "12/31/2020 1:05 PM",
        "31-Dec-2020 13:05",
        "Thursday, December 31st, 2020 1:05:00 p.m.",
        "31. Dezember 2020 13:05",
        "20201231T130500Z",
        "20201231T1305",
        "2020-12-31-13-05-00-000",
        "44196.545138889",
    ],
)
def test_dates_are_read_in_many_spellings(saved, spelling):
    assert read_table(saved(f"t;x\n{spelling};1\n")).times("t").tolist() == [datetime(2020, 12, 31, 13, 5)]


@pytest.mark.parametrize(
    "spelling", ["2021-02-29", "2021-02-29 10:00:00", "13/13/2020", "2011", "20-12-11", "soon", "2020-12-31 05:07.25"]
)
def test_what_is_no_date_is_named_with_its_line(saved, spelling):
    table = read_table(saved(f"t;x\n\n{spelling};1\n"))
    assert np.isnat(table.times("t", strict=False)).all()
    with pytest.raises(InputError, match=r"dat:3: .* is not a date"):
        table.times("t")


def test_what_can_be_read_in_two_ways_names_the_option(saved):
    path = saved("t;x\n01/02/2020;1.234\n")
    with pytest.raises(InputError, match=r":2: .*--dates day-first"):
        read_table(path).times("t")
    with pytest.raises(InputError, match=r":2: .*--decimal ,"):
        read_table(path).numbers("x")
    table = read_table(path, dates="month-first", decimal=",")
    assert (table.times("t").tolist(), table.numbers("x").tolist()) == ([datetime(2020, 1, 2)], [1234])


def test_other_columns_or_commas_between_cells_settle_the_decimal_mark(saved):
    assert read_table(saved("x;y\n1.234;2,5\n")).numbers("x").tolist() == [1234]
    assert read_table(saved("x,y\n1.234,2\n")).numbers("x").tolist() == [1.234]
    assert read_table(saved("x\n1,5\n2,25\n")).numbers("x").tolist() == [1.5, 2.25]


def test_mixed_spellings_are_refused(saved):
    table = read_table(saved("t;x\n13/01/2020;1.5\n01/13/2020;1,5\n"))
    with pytest.raises(InputError, match="--dates"):
        table.times("t", strict=False)
    with pytest.raises(InputError, match="--decimal"):
        table.numbers("x", strict=False)


def test_the_last_line_settles_the_spelling_of_the_first_batch(saved, monkeypatch):
    monkeypatch.setattr(stream, "BLOCK", 100)
    monkeypatch.setattr(stream, "_PIECE", 51)
    tables = list(read_batches(saved("t;x\r\n" + "01/02/2020;1.234\r\n" * 50 + "01/13/2020;1,5\r\n")))
    assert len(tables) > 5
    assert (tables[0].times("t")[0].item(), tables[0].numbers("x")[0]) == (datetime(2020, 1, 2), 1234)
    assert np.concatenate([table.lines for table in tables]).tolist() == list(range(2, 53))


@pytest.mark.parametrize("last", ["2021-01-04,1", '2021-01-04,1,"R', "2021-01-04,1,5,Ry\n"])
def test_a_line_that_is_no_whole_row_is_reported(saved, last):
    table = read_table(saved(CLEAN + last))
    assert (table.lines.tolist(), table.broken.tolist()) == ([2, 3, 4], [5])


def test_lines_are_counted_through_quoted_line_ends(saved):
    assert read_table(saved('a,b\n1,"x\ny"\n2,z\n')).lines.tolist() == [2, 4]


def test_ditto_marks_that_swallow_rows_bring_a_note(saved):
    assert "Lines 3 to 5 are one row" in read_table(saved('a,b\nx,1\n",2\ny,3\n",4\n')).notes[0]
    assert not read_table(saved('a,b\n1,"x\ny"\n')).notes


def test_a_first_row_of_numbers_is_not_lost_as_a_header(saved):
    assert read_table(saved("1.5\n2.5\n")).numbers("column 1").tolist() == [1.5, 2.5]


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About"])
    sheet = book.create_sheet("Data")
    for row in (
        [],
        ["Loads"],
        ["day", "load", "site", "small", "clock"],
        [DAYS[0], 1234.5, "Århus", 1.234, time(1, 2, 3, 450000)],
        [],
        [DAYS[1], None, "Køge", 1e-12, time(0, 0)],
        ["03.01.2021", "-0,25", "Ry", 3, "12:00"],
    ):
        sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    table = read_table(path, columns=["load"], dates="day-first")
    assert_clean(table)
    assert table.lines.tolist() == [4, 6, 7]
    assert table.numbers("small").tolist() == [1.234, 1e-12, 3]
    clocks = [moment.time() for moment in table.times("day,clock").tolist()]
    assert clocks == [time(1, 2, 3, 450000), time(0, 0), time(12, 0)]
    with pytest.raises(InputError, match="Did you mean 'Data'"):
        read_table(path, sheet="Date")


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_a_hidden_sheet_is_read_only_by_name_and_hidden_rows_are_told(tmp_path):
    book = workbook(["load"], [1], [2])
    shown = book.copy_worksheet(book.active)
    shown["A2"], shown.row_dimensions[3].hidden, book.active.sheet_state = 8, True, "hidden"
    book.save(path := tmp_path / "a.xlsx")
    table = read_table(path, columns=["load"])
    assert table.numbers("load").tolist() == [8, 2]
    assert "Hidden or filtered rows (1)" in table.notes[-1]
    named = read_table(path, sheet="Sheet")
    assert (named.numbers("load").tolist(), named.notes) == ([1, 2], ())


def test_merged_cells_are_not_taken_for_empty(tmp_path):
    book = workbook(["Cores"], ["site", "span", "load"], ["Ry", 10, 1], [None, None, 2], [None, 12, 3], [None, 14, 4])
    for cells in ("A1:C1", "A3:A5", "B3:B4"):
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "a.xlsx")
    table = read_table(path, columns=["load"])
    assert (table.text("site"), table.numbers("load").tolist()) == (["Ry", "Ry", "Ry", ""], [1, 2, 3, 4])
    with pytest.raises(InputError, match=":4: '#MERGED' in column 'span'"):
        table.numbers("span")


def test_day_numbers_follow_the_date_system_of_the_workbook(tmp_path):
    book = workbook(["day", "number"], [DAYS[0], (DAYS[0] - datetime(1904, 1, 1)).days])
    book.epoch = CALENDAR_MAC_1904
    book.save(path := tmp_path / "a.xlsx")
    table = read_table(path)
    assert table.times("day").tolist() == table.times("number").tolist() == DAYS[:1]


@pytest.mark.parametrize("value", [None, 1])
def test_a_far_cell_is_refused_before_it_fills_the_memory_unless_it_is_only_formatted(tmp_path, value):
    book = workbook(["load"], [1], [2])
    book.active.cell(2**20, 2**14, value).number_format = "0.0"
    book.save(path := tmp_path / "a.xlsx")
    if value:
        with pytest.raises(InputError, match="stray cell"):
            read_table(path)
    else:
        assert read_table(path).numbers("load").tolist() == [1, 2]


def test_a_table_that_is_held_whole_has_limits(saved, monkeypatch):
    for limit, words in (("MAX_HELD", "in its cells"), ("MAX_CELLS", "million cells"), ("MAX_ROWS", "million rows")):
        monkeypatch.setattr(tables, limit, 2)
        with pytest.raises(InputError, match=words):
            read_table(saved(CLEAN))


def test_parquet_in_several_batches_loses_no_row(tmp_path):
    pl.DataFrame({"load": range(2500)}).write_parquet(path := tmp_path / "a.parquet", row_group_size=700)
    table = read_table(path)
    assert table.numbers("load").tolist() == list(range(2500)) == (table.lines - 1).tolist()


def test_a_written_workbook_loses_no_row_or_digit_and_runs_no_text(monkeypatch):
    monkeypatch.setattr(spreadsheet, "_SHEET_ROWS", 2)
    data = spreadsheet.as_xlsx({"rows": [{"=A2": value} for value in (1.5, 2**63 - 1, "K\udcf8ge")]})
    book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    assert {sheet.title: [row[0] for row in sheet.values] for sheet in book} == {
        "rows": ["=A2", 1.5, "9223372036854775807"],
        "rows 2": ["=A2", "K?ge"],
    }


def test_parquet_is_read_packed_or_not(saved):
    path = saved(b"")
    columns = {"day": [day.date() for day in DAYS], "load": [1234.5, None, -0.25], "site": ["Århus", "Køge", "Ry"]}
    with path.open("wb") as file:
        pl.DataFrame(columns).write_parquet(file)
    assert_clean(read_table(path))
    assert_clean(read_table(saved(gzip.compress(path.read_bytes()))))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("day,loads\n1,2\n", "Did you mean 'loads'"),
        ("load,load\n1,2\n", "more than one column"),
        ("load\n1\nheavy\n", ":3: 'heavy'"),
        ("load\n1\ninf\n", ":3: 'inf'"),
        ('load,b\n1,"x\n2,y\n3,z\n', ":2: a quote"),
        (b"PK\x03\x04 and no more", "not a workbook"),
        (b"PAR1 and no more", "not a whole Parquet"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "damaged"),
    ],
    ids=lambda content: str(len(content)),
)
def test_bad_files_get_a_message(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(content), columns=["load"]).numbers("load")


@pytest.mark.parametrize("columns", [(), ("load",)])
@pytest.mark.parametrize(
    "below",
    [
        "10d,8n,12s",
        "A10,F8.2,A12",
        "%s,%.2f,%s",
        "date,float,text",
        "yyyy-mm-dd,KN,",
        "---,---:,---",
        ",kN,\n10d,8n,12s",
    ],
)
def test_a_row_of_formats_under_the_header_is_no_data(saved, below, columns):
    assert_clean(read_table(saved("# a remark\n" + CLEAN.replace("site\n", f"site\n{below}\n")), columns=columns))


def test_peak_flows_in_the_rdb_format_are_read():
    table = read_table(Path(__file__).parent / "faults/files/rdb-format-row.txt", columns=["peak_va"])
    assert table.numbers("peak_va").tolist() == [3800, 1510, 6990, 5790, 5210, 9700]
    assert table.lines[0] == 4


@pytest.mark.parametrize("first", ["A1,", "Mill Lane,", "A1,F2", "5n,"])
def test_a_first_row_without_numbers_is_not_lost_as_a_row_of_formats(saved, first):
    assert len(read_table(saved(f"name,load\n{first}\nB,2\nC,3\n"), columns=["name"])) == 3


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("ID,L,2013,2012", "A,65,72.3,70"),
        ("ID,2013", "A,72.3"),
        ("2010,2015,2020", "65,72.3,70"),
        ("span,10,20", "3,72.3,70"),
        ("ID,L,2013,2012", "A,65,72.3,70\nB,new,shut,shut"),
    ],
)
def test_a_header_may_hold_years(saved, header, cells):
    assert read_table(saved(f"{header}\n{cells}\n{cells}\n")).names == tuple(header.split(","))


@pytest.mark.parametrize("text", ["2010,2011,2012\n2011,2012,2013", "A,2010,5\nB,2011,6", "1950,2100,1801\n2300,900,5"])
def test_data_that_look_like_years_are_not_lost_as_a_header(saved, text):
    assert len(read_table(saved(f"{text}\n"))) == 2


def test_a_title_with_numbers_is_no_header(saved):
    assert read_table(saved("Station,402\nYear,2020\nday,load\n" + "2020-12-31,1\n" * 20)).names == ("day", "load")


def test_one_cell_in_another_spelling_among_many_is_only_an_odd_cell(saved):
    table = read_table(saved("t;x\n" + "13/01/2020;1.5\n" * 30 + "01/13/2020;1,5\n"))
    assert np.isnat(table.times("t", strict=False)).tolist() == [False] * 30 + [True]
    with pytest.raises(InputError, match=r":32: '1,5' in column 'x' is not a number"):
        table.numbers("x")


def test_a_date_may_be_split_over_columns(saved):
    table = read_table(saved("d,m,y,month,day,year\n31,12,2020,12,31,20\n2,1,2021,1,2,21\n"), columns=["y,m,d"])
    assert table.times("y,m,d").tolist() == table.times("day,month,year").tolist() == DAYS[:2]
    with pytest.raises(InputError, match=r":2: '31 12 2020' in column 'd, m, y' is not a date"):
        table.times("d,m,y")


@pytest.mark.parametrize("total", ["Total,,,{}", ",,,{}", "Mean,,,#DIV/0!"])
def test_a_fit_leaves_out_a_total_and_joins_the_parts_of_a_date(saved, total):
    loads = [50 + day * 7 % 11 for day in range(1, 29)]
    rows = [f"2021,2,{day},{load}" for day, load in enumerate(loads, 1)]
    path = saved("\n".join(["y,m,d,load", *rows, total.format(sum(loads)), ""]))
    assert sp.fit(path, column="load", dist="normal").mean == pytest.approx(np.mean(loads))
    by_day = sp.fit(path, column="load", time="y,m,d", block="day")
    assert [each.value for each in by_day.maxima] == loads
    assert any("left out" in warning and ": 30." in warning for warning in by_day.warnings)


@pytest.mark.parametrize("last", [",,95.7", ",,96", "Mean,100,31.89\n,,95.68", ",300,95.68"])
def test_a_sum_is_no_sample_if_it_is_rounded_or_stands_beside_others(saved, last):
    path = saved(f"core,d,fc\nA,100,31.24\nB,99,35.51\nC,101,28.93\n{last}\n")
    assert sp.fit(path, column="fc", dist="normal").mean == pytest.approx(95.68 / 3)
