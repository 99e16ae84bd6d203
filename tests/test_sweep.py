"""Sweeps. For R − S with normal variables, β = (mean R − mean S) / 5 here."""

import csv
import io
import json
import shutil
import subprocess
import sys
import time
import zlib
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from pypdf import PdfReader
from scipy.stats import norm

import spanproof as sp
from spanproof.cli.main import main
from spanproof.errors import Critical
from spanproof.files.sweep import jobs
from spanproof.files.tables import read_table
from validation import sweeps

CASE = """
[variables]
b = "1 m"
R = { dist = "normal", mean = 30, std = 4 }
S = { dist = "normal", mean = 10, std = 3 }
one = "1 m"
[limit_states]
g = "R - S - 5 * (b / one - 1)"
[target]
beta = 3.5
"""


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("c.toml").write_text(CASE)


def swept(vary=None, table=None, case="c.toml", **options):
    if table:
        Path("t.csv").write_text(table, encoding="utf-8")
    return sp.sweep(case, vary, table=table and "t.csv", **{"method": "form", "threads": 1, **options})


def column(result, name):
    return [row[name] for row in result.rows]


def test_a_grid_is_printed_in_order_with_the_exact_indices(capsys):
    grid = ["--vary", "R.mean=25 to 30 by 5", "--vary", "b=1 m,200 cm,3"]
    assert main(["sweep", "c.toml", *grid, "--threads", "1"]) == 0
    printed = capsys.readouterr()
    rows = list(csv.DictReader(io.StringIO(printed.out)))
    assert list(rows[0])[:7] == ["R.mean", "b", "beta", "pf", "cov", "verdict", "error"]
    assert [float(row["beta"]) for row in rows] == pytest.approx([3, 2, 1, 4, 3, 2], abs=0.02)
    assert [row["verdict"] == "sufficient" for row in rows] == [False, False, False, True, False, False]
    assert "6 rows; none with an error" in printed.err


def test_a_table_as_a_danish_spreadsheet_saves_it():
    Path("more").mkdir()
    Path("more/d.toml").write_text(CASE.replace("mean = 10", "mean = 5"))
    result = swept(table="Name;case;R.mean;b (cm)\n007;;27,5;\nÅ;more/d.toml;;200\n3;;;1,5 m\n")
    assert column(result, "name") == ["007", "Å", "3"]
    assert column(result, "beta") == pytest.approx([3.5, 4, 3.5])


def test_a_bad_row_stops_no_other():
    result = swept(table='name,case,R.std,b\na,,-1,\nb,no.toml,,\nc,,n/a,\nd,,4,1,5,6\ne,,,"1,500 m"\nf,,4,\n')
    assert [bool(error) for error in column(result, "error")] == [True] * 5 + [False]
    assert column(result, "beta") == [None] * 5 + [pytest.approx(4)]
    assert result.errors == 5


def test_a_workbooks_error_is_not_taken_for_an_empty_cell():
    book = openpyxl.Workbook()
    for row in ([], ["name", "R.mean"], ["a", "#N/A"], ["b", None], ["c", "=5*5"], [7, 25]):
        book.active.append(row)
    book.create_sheet()["B4"] = "#N/A"
    book.save("t.xlsx")
    result = sp.sweep("c.toml", table="t.xlsx", method="form", threads=1)
    assert column(result, "name") == ["a", "b", "c", "7"]
    assert column(result, "beta") == [None, pytest.approx(4), None, pytest.approx(3)]


def test_kept_columns_pass_through_and_change_nothing():
    table = 'name,Road,repair_planned,beta,"owner, since",R.mean\na,007,yes,#N/A,=A1,25\nb,A1,,2,,30\n'
    with pytest.raises(sp.InputError, match='--keep "Road"'):
        swept(table=table)
    result = swept(table=table, keep=["road,repair_planned,beta", "owner, since"], out="o.csv")
    assert (column(result, "Road"), column(result, "input.beta")) == (["007", "A1"], ["#N/A", "2"])
    assert column(result, "beta") == pytest.approx([3, 4])
    assert "planned" not in sp.summary(result)
    assert swept(table="R.mean\n25\n30\n", out="o.csv").resumed == 2


@pytest.mark.parametrize("cell", ["n/a", "45-20", "45 - 20", "2020-10-12", "12/1/2020", "#DIV/0!"])
def test_a_cell_that_only_looks_like_a_formula_is_an_error(cell):
    Path("c.toml").write_text(CASE.replace("[variables]", "[variables]\nn = 60\na = 2"))
    result = swept(table=f"name,R.mean\nx,{cell}\ny,25\nz,n / 2\n")
    assert f"t.csv:2: '{cell}' is no value for R.mean" in result.rows[0]["error"]
    assert column(result, "beta")[1:] == pytest.approx([3, 4])


@pytest.mark.parametrize("rival", ["R.cov", "variables.R.std", "R"])
def test_of_two_cells_neither_silently_undoes_the_other(rival):
    result = swept(table=f"name,R.std,{rival}\na,4,0.1\nb,4,\n")
    assert "only one can hold" in result.rows[0]["error"]
    assert column(result, "beta") == [None, pytest.approx(4)]


def test_a_first_row_without_a_bare_number_is_not_the_header():
    assert column(swept(table="name,b\nx,2 m\ny,1\n"), "beta") == pytest.approx([3, 4])


def test_fit_and_the_table_reader_see_a_workbooks_errors():
    book = openpyxl.Workbook()
    for row in ([], [None, "x", "y"], [None, 1, 1], [None, "#N/A", 2], [None, 3, 3], [None, None, "=2*2"]):
        book.active.append(row)
    book.save("t.xlsx")
    table = read_table("t.xlsx")
    assert (table.text("x"), table.text("y")) == (["1", "#N/A", "3", ""], ["1", "2", "3", "#UNCOMPUTED"])
    assert table.missing("x").tolist() == [False, False, False, True]
    with pytest.raises(sp.InputError, match=r"xlsx:4.*#N/A"):
        sp.fit("t.xlsx", column="x")


def test_an_unexpected_exception_is_a_rows_error_and_is_tried_again(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "row_of", lambda *_: 1 / 0)
        assert "ZeroDivisionError" in swept({"b": [1]}, out="o.csv").rows[0]["error"]
    assert column(swept({"b": [1]}, out="o.csv"), "beta") == pytest.approx([4])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"table": "name,onee\na,1\n"}, "column 'onee'.*Did you mean 'one'"),
        ({"table": "name,R.meen\na,\n"}, "Did you mean 'mean'"),
        ({"table": "name,targt.beta\na,4\n"}, "Did you mean 'target'"),
        ({"table": "b,b\n1,2\n"}, "more than one column"),
        ({"table": "b\n1\n", "vary": {"b": [1]}}, "gives it too"),
        ({"table": "b\n1\n", "out": "t.csv"}, "is an input"),
        ({"table": "b\n1\n", "case": None}, "give a case file"),
        ({"vary": {"b": "0,2,0,3"}}, "with a point"),
        ({"vary": {"b": "1:5:2"}}, "range"),
        ({"vary": {"b": "1 to 2 by 0.3"}}, "do not lead"),
        ({"vary": {"b": "1 to 1e300 by 1"}}, "limit"),
        ({"vary": {"b": range(2000), "one": range(2000)}}, "limit"),
        ({"vary": {"b": [1]}, "case": "no.toml"}, "no.toml"),
        ({"vary": {"b": [1]}, "out": "o.txt"}, "must end in"),
        ({"vary": {"scenarios.impact.b": [1, 2]}}, "no scenarios"),
        ({"table": "b,road\n1,A\n", "keep": "raod"}, "Did you mean 'road'"),
        ({"vary": {"b": [1]}, "keep": "road"}, "no table"),
        ({"vary": {"bridge.span": [8, 9]}}, r"no part \[bridge"),
        ({}, "nothing is varied"),
    ],
)
def test_what_is_wrong_with_the_whole_is_refused_before_computing(given, words):
    with pytest.raises(sp.InputError, match=words):
        swept(**{"out": "o.csv", **given})
    assert not list(Path().glob("o.*"))


def test_the_three_formats_hold_one_table_and_text_stays_text():
    result = swept(table="name,R.mean\n=1+1,25\n007,x\n", out="o.xlsx")
    sp.save(result, "o.csv"), sp.save(result, "o.parquet"), sp.save(result, "o.json")
    sheet = openpyxl.load_workbook("o.xlsx").active
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["A3"].value) == ("=1+1", "s", "007")
    assert sheet["C2"].value == pytest.approx(3)
    assert Path("o.csv").read_text(encoding="utf-8").splitlines()[1].startswith("'=1+1,25,")
    frame = pl.read_parquet("o.parquet")
    assert (frame["name"].to_list(), frame["beta"].to_list()) == (["=1+1", "007"], [pytest.approx(3), None])
    assert result == sp.load_result("o.json")


def test_a_row_depends_on_its_content_alone_and_assess_repeats_it():
    first = swept(table="name,b,R.mean\na,1,25\nb,2,30\n", method="importance")
    second = swept(table="name,R.mean,b\nx,30.0,2\ny,20,1\nz,25,1\n", method="importance", threads=2)
    assert column(first, "pf") == column(second, "pf")[::-2]
    assert column(first, "pf") != column(swept(table="b,R.mean\n1,25\n2,30\n", method="importance", seed=1), "pf")
    row = first.rows[0]
    assert sp.assess(sp.load("c.toml", {"R.mean": 25}), "importance", seed=row["seed"]).reliability.pf == row["pf"]


def test_the_slab_bridge_gets_the_year_and_the_loads_of_the_reference():
    [row] = swept({"target.beta": [4]}, case=sp.loads(sp.example("slab-1960")), method="auto").rows
    assert [row["test_1_load"], row["test_2_load"]] == pytest.approx([1736, 1996], rel=0.01)
    assert [row["test_1_risk"], row["test_2_risk"]] == pytest.approx([0.00193, 0.0240], rel=0.15)
    assert (row["untested_beta"], row["margin"]) == pytest.approx((3.567, -0.433), abs=0.02)
    assert row["first_year_below_target"] in (2024, 2025)


def test_a_solved_constant_and_a_bound():
    assert column(swept({"R.mean": [30, 35]}, overrides={"solve.constant": "b"}), "solved") == pytest.approx(
        [1.5, 2.5], abs=1e-3
    )
    [row] = swept({"R.mean": [60]}, method="monte-carlo", samples=1000).rows
    assert (row["beta"], row["verdict"]) == (None, "undecided")
    assert row["margin"] == pytest.approx(norm.isf(1 - 0.05**0.001) - 3.5)


def test_a_torn_journal_resumes_and_changes_are_noticed():
    grid = {"b": [1, 2, 3]}
    whole, journal = swept(grid, out="o.csv"), Path("o.csv.journal")
    journal.write_bytes(journal.read_bytes()[:-40])
    again = swept(grid, out="o.csv")
    assert (again.resumed, again.rows) == (2, whole.rows)
    assert swept({"b": [4, 3, 1]}, out="o.csv").resumed == 2
    assert swept(grid, out="o.csv", cov=0.1).resumed == 0
    Path("c.toml").write_text(CASE.replace("mean = 30", "mean = 35"))
    assert column(swept(grid, out="o.csv"), "beta") == pytest.approx([5, 4, 3])


def test_a_killed_run_resumes_whole():
    arguments = ["c.toml", "--vary", "R.mean=20 to 30 by 0.25", "--threads", "1", "--out", "o.csv"]
    journal = Path("o.csv.journal")
    with subprocess.Popen([sys.executable, "-m", "spanproof", "sweep", *arguments], stderr=subprocess.DEVNULL) as run:
        while run.poll() is None and not (journal.exists() and journal.read_bytes().count(b"\n") >= 2):
            time.sleep(0.002)
        run.kill()
    kept = journal.read_bytes().count(b"\n")
    assert 2 <= kept < 41
    assert not Path("o.csv").exists()
    assert swept({"R.mean": "20 to 30 by 0.25"}, out="o.csv", method="auto").resumed == kept
    swept({"R.mean": "20 to 30 by 0.25"}, out="fresh.csv", method="auto")
    assert Path("o.csv").read_bytes() == Path("fresh.csv").read_bytes()
    assert journal.read_bytes().count(b"\n") == 41


@pytest.mark.slow
def test_a_job_carries_its_own_rules_and_changes_with_them():
    Path("own").mkdir()
    Path("own/rules.toml").write_text(rules := sp.rules("denmark"), encoding="utf-8")
    Path("own/b.toml").write_text(sp.example("county-bridge"), encoding="utf-8")

    def job():
        cases = jobs.Cases(Path("own/b.toml"), Path(), jobs.Options(sp.Form(), 0.02, None, 0))
        return cases.job(None, {"bridge.rules": "rules.toml"})

    first, expected = job(), sp.load("own/b.toml", {"bridge.rules": "rules.toml"})
    Path("own/rules.toml").write_text(rules.replace("109.2", "119.2"), encoding="utf-8")
    assert job().key != first.key
    shutil.rmtree("own")
    assert sp.show_model(first.case()) == sp.show_model(expected)


def test_a_job_carries_its_traffic():
    sp.simulate("example:simulated-traffic", "v.csv", days=40)
    traffic = 'S = { traffic = "v.csv", span = 10 }'
    text = CASE.replace('S = { dist = "normal", mean = 10, std = 3 }', traffic).replace("R - S - 5 *", "R - S / M +")
    Path("c.toml").write_text(text.replace("[limit_states]", 'M = "100 kNm"\n[limit_states]'))
    job = jobs.Cases(Path("c.toml"), Path(), jobs.Options(sp.Form(), 0.02, None, 0)).job(None, {"S.span": 12})
    expected = sp.assess(sp.load("c.toml", {"S.span": 12}), "form", seed=job.seed)
    Path("v.csv").unlink()
    row, _ = jobs.compute(job)
    assert row["beta"] == pytest.approx(expected.reliability.beta)
    assert row["warnings"] == " ".join(expected.warnings)


def test_the_report_ranks_by_need_and_shows_errors_first(capsys):
    Path("t.csv").write_text("name,R.mean,target.beta\nsound,30,3\n<b>strict,35,6\nbroken,x,3\nweak,25,3.5\n")
    reports = ["--report", "r.html", "--report", "r.pdf"]
    assert main(["sweep", "c.toml", "--table", "t.csv", "--method", "form", "--threads", "1", "--json", *reports]) == 0
    assert json.loads(capsys.readouterr().out)["errors"] == 1
    text = "".join(page.extract_text() for page in PdfReader("r.pdf").pages)
    assert text.index("broken") < text.index("<b>strict") < text.index("weak") < text.index("sound")
    assert "<b>strict" not in Path("r.html").read_text(encoding="utf-8")


def test_the_report_of_a_large_stock_is_small_and_keeps_the_worst():
    one = swept(table="name,b\na,1\n")
    rows = [one.rows[0] | {"name": f"n{n}", "b": n, "margin": abs(n - 7777)} for n in range(20_000)]
    sp.save(sp.Sweep(**vars(one) | {"rows": rows}), "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert "n7777" in page
    assert len(page) < 500_000


@pytest.mark.parametrize("table", [4.1, 4.2, 4.3, 4.4])
def test_the_manuals_commands_redo_the_corners_of_perisas_tables(table):
    arguments = [
        part.replace("0.3,0.4,", "").replace(" to ", ",").removesuffix(" by 0.1") for part in sweeps.command(table)
    ]
    comparisons = list(sweeps.perisa_table(table, [*arguments, "--threads", "1"]))
    assert [each.holds for each in comparisons] == [True] * 4


def test_a_total_under_the_table_is_no_bridge():
    result = swept(table="name,R.mean\nNorth,30\nSouth,25\nTotal,55\n")
    assert column(result, "beta") == pytest.approx([4, 3, None])
    assert "t.csv:4: this looks like a total" in result.rows[2]["error"]


def test_a_beta_just_below_its_target_is_not_shown_as_meeting_it():
    assert "β = 3.49, against the target of 3.5" in sp.summary(sp.assess(sp.loads(CASE, {"R.mean": 27.485}), "form"))
    assert " 3.49 " in sp.summary(swept({"R.mean": [27.485]}))


REGISTER = 'STRUCTURE NO.,DECK WIDTH,MEAN R,OWNER,BUILT,b\n007,200,30,State,n/a,9\n008,100,25,Town,"1,950",9\n'
MAPPED = {"name": "structure no.", "b": "DECK WIDTH [cm]", "R.mean": "MEAN R"}


def test_columns_are_mapped_and_the_others_are_named(command):
    Path("t.csv").write_text(REGISTER)
    flags = [f"--column={key}={name}" for key, name in MAPPED.items()]
    outcome = command("sweep", "c.toml", "--table", "t.csv", *flags, "--method", "form", "--threads", 1, "--json")
    rows = outcome.json["rows"]
    assert [(row["name"], row["b [cm]"], row["beta"]) for row in rows] == [
        ("007", 200, pytest.approx(3)),
        ("008", 100, pytest.approx(3)),
    ]
    assert "sets b, R.mean." in outcome.err
    assert "left out (--keep passes them through): OWNER, BUILT, b." in outcome.err


def test_a_wildcard_keeps_all_that_is_no_input_and_a_mapped_case_brings_its_names():
    Path("d.toml").write_text(CASE.replace("one", "lane"))
    result = swept(
        table="FILE,W (cm),lane,Road\nd.toml,400,2,A1\n", case=None, columns={"case": "FILE", "b": "W"}, keep="*"
    )
    assert (result.inputs, column(result, "beta")) == (("case", "b [cm]", "lane", "Road"), pytest.approx([3]))
    assert swept(table="Road,b\nA1,2\n", keep="*").kept == ("Road",)


@pytest.mark.parametrize("options", [{"columns": {"name": "ID"}}, {"keep": "*"}])
@pytest.mark.parametrize("header", ["R.meen", "r.mean", "Rr.mean", "R mean", "onee", "B", "targt.beta", "Cases"])
def test_a_misspelt_input_is_never_left_out(header, options):
    with pytest.raises(sp.InputError, match=f"column '{header}'.*--column"):
        swept(table=f"ID,{header}\na,1\n", **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, '--column "KEY=STRUCTURE NO."'),
        ({"columns": {"b": "DECK WIDHT"}}, "Did you mean 'DECK WIDTH'"),
        ({"columns": {"onee": "DECK WIDTH"}}, "Did you mean 'one'"),
        ({"columns": MAPPED, "vary": {"b": [1]}}, "gives it too"),
        ({"columns": MAPPED, "keep": "road*"}, "no column matches"),
    ],
)
def test_a_bad_choice_of_columns_is_refused(options, words):
    with pytest.raises(sp.InputError, match=words):
        swept(table=REGISTER.replace('"1,950"', "1950"), **options)


@pytest.mark.parametrize("last", ["Total,,,55", ",,Sum,55", "2 bridges,,TOTAL:,55", "Mean,,,27.5", ",,,Total"])
def test_a_total_is_known_in_any_column_and_a_remark_is_none(last):
    result = swept(table=f"ID,name,remark,R.mean\n1,North,,30\n2,South,max,25\n{last}\n", keep="ID,remark")
    assert column(result, "beta") == pytest.approx([4, 3, None])
    assert "this looks like a total" in result.rows[2]["error"]


@pytest.mark.slow
def test_a_key_of_the_bridge_without_its_table_is_not_left_out():
    Path("c.toml").write_text(sp.example("osteraa"), encoding="utf-8")
    with pytest.raises(sp.InputError, match=r"'Span' is no input, but it is much like 'bridge\.span'"):
        swept(table="ID,Span\na,8\n", columns={"name": "ID"})


def test_of_a_hundred_other_columns_the_one_most_like_an_input_is_named_first():
    header = ",".join(["ID", *(f"ITEM_{n}" for n in range(100)), "bb"])
    [warning] = swept(table=f"{header}\na{',1' * 101}\n", columns={"name": "ID"}).warnings
    assert (": bb, " in warning, warning.endswith(" and 81 more.")) == (True, True)


def test_headers_that_are_years():
    """β = (100 − 0.1 L) / 25."""
    folder = Path(__file__).parent / "faults" / "files"
    table = folder / "stock-year-columns.csv"
    result = sp.sweep(folder / "stock.toml", table=table, keep="ID,2013,2012", method="form", threads=1)
    assert column(result, "beta") == pytest.approx([3.740, 3.8352])


def mapped(header, option="", cell=2):
    return swept(table=f'"{header}"\n{cell}\n', columns={"b": f"{header} {option}".strip()})


@pytest.mark.parametrize(
    "header",
    [
        "W (cm)",
        "Width cm",
        "width_cm",
        "WIDTH_CM",
        "Width, cm",
        "width in cm",
        "widthCm",
        "W [cm] 2020",
        "W centimetres",
    ],
)
def test_the_unit_of_a_header_is_read_and_no_other_is_put_on_it(header):
    result = mapped(header, cell=200)
    assert column(result, "beta") == pytest.approx([3])
    assert f"'{header}' as b in cm." in result.warnings[0]
    assert column(mapped(header, "[CM]", 200), "beta") == pytest.approx([3])
    for option in ("[ft]", "[kN]", "[-]"):
        with pytest.raises(sp.InputError, match="contradicts the unit"):
            mapped(header, option)


@pytest.mark.parametrize("header", ["WIDTH", "WIDTH_M", "Width in m"])
def test_a_column_that_keeps_the_unit_of_the_case_says_which(header):
    result = mapped(header)
    assert (column(result, "beta"), "as b in m, the case's unit." in result.warnings[0]) == (pytest.approx([3]), True)


@pytest.mark.parametrize("header", ["Width T", "Width in", "width/ft"])
def test_what_may_be_a_unit_must_be_settled(header):
    with pytest.raises(sp.InputError, match="may state the unit"):
        mapped(header)


def test_a_symbol_is_no_unit_once_one_is_stated_and_tonnes_are_no_kilonewtons():
    assert column(mapped("Width T", "[m]"), "beta") == pytest.approx([3])
    Path("c.toml").write_text(CASE.replace('"1 m"', '"9.80665 kN/m"'))
    assert column(mapped("Load t/m", "[tf/m]"), "beta") == pytest.approx([3])
    assert mapped("Load t/m").errors == 1
    with pytest.raises(sp.InputError, match="contradicts the unit"):
        mapped("Load t/m", "[kN/m]")
    with pytest.raises(sp.InputError, match="two units"):
        swept(table="W\n1\n", columns={"b [m]": "W [ft]"})
    with pytest.raises(sp.InputError, match="'b_ft' is no input, but it is much like 'b'"):
        swept(table="ID,b_ft\na,1\n", columns={"name": "ID"})


GRAVE = "The heaviest vehicles were rejected."


@pytest.fixture
def last_is_critical(monkeypatch):
    """Twelve rows with warnings of their own, of which the safest has a critical one too."""
    job = jobs.Cases.job

    def noted(self, named, values):
        mean = values.get("R.mean")
        notes = (f"Remark {mean}.", Critical(GRAVE)) if mean == 41 else (f"Remark {mean}.",)
        return jobs.Job(**vars(job(self, named, values)) | {"notes": notes})

    monkeypatch.setattr(jobs.Cases, "job", noted)
    return {"R.mean": range(30, 42)}


def test_a_critical_warning_is_beside_the_verdict_and_first_in_the_report(last_is_critical):
    result = swept(last_is_critical)
    assert (result.columns[-2:], column(result, "critical_warnings")) == (
        ("seed", "critical_warnings"),
        [None] * 11 + [GRAVE],
    )
    assert "12 sufficient (1 with a critical warning)" in sp.summary(result)
    assert f"Critical warning, row 12: {GRAVE}" in sp.summary(result)
    assert "sufficient  critical" in sp.summary(swept({"R.mean": [41]}))
    sp.save(result, "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert page.index(GRAVE) < page.index("Ranking") < page.index("Remark 30")


@pytest.mark.slow
def test_a_critical_warning_outlasts_a_worker_and_the_journal(last_is_critical):
    first, again = (sp.sweep("c.toml", last_is_critical, method="form", threads=2, out="r.csv") for _ in range(2))
    assert (again.resumed, first.rows[-1]["critical_warnings"], again.rows[-1]["critical_warnings"]) == (
        12,
        GRAVE,
        GRAVE,
    )


def test_a_journal_that_does_not_tell_the_gravity_of_warnings_is_not_trusted(last_is_critical):
    swept({"R.mean": [41]}, out="r.csv")
    key, row = json.loads(Path("r.csv.journal").read_bytes()[9:])
    del row["critical_warnings"]
    entry = json.dumps([key, row]).encode()
    Path("r.csv.journal").write_bytes(b"%08x %s\n" % (zlib.crc32(entry), entry))
    assert column(swept({"R.mean": [41]}, out="r.csv"), "critical_warnings") == [GRAVE]
