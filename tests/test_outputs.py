"""No output replaces an input, and a full disk gives one error that names the file."""

import errno
import gc
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from conftest import SIMPLE

import spanproof as sp
from spanproof.files import result_file

CASE = """
[variables]
R = { dist = "normal", mean = 3000, std = 200, unit = "kNm" }
Q = { traffic = "own.csv", span = 10 }
[limit_states]
g = "R - Q"
"""
RECORD = "time,load\n"
"""With no rows, so that it is kept only for being an input."""
STORED = Path(__file__).parent / "released" / "format-1"
FAST = ("--method", "form", "--threads", 1)
GRID = ("sweep", "simple.toml", "--vary", "k=1,1.1", *FAST)
posix = pytest.mark.skipif(os.name != "posix", reason="needs symbolic links, or a limit on the size of files")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site").mkdir()
    texts = {"c.toml": CASE, "site/c.toml": CASE, "simple.toml": SIMPLE}
    texts |= dict.fromkeys(("a.csv", "b.csv", "own.csv", "site/own.csv"), RECORD)
    for name, text in texts.items():
        Path(name).write_text(text, encoding="utf-8")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def refused(command, monkeypatch):
    def run(*arguments):
        before = contents()
        monkeypatch.setattr("spanproof.files.sweep.run.compute", pytest.fail)
        outcome = command(*arguments)
        assert (outcome.status, outcome.out, "is an input" in outcome.err) == (2, "", True), outcome.err
        assert contents() == before

    return run


@pytest.mark.parametrize(
    "line",
    [
        "assess c.toml --set Q.traffic=a.csv --report a.csv",
        "assess c.toml --set Q.traffic=a.csv --report own.csv",
        "assess c.toml --set Q.influence=a.csv --report site/../a.csv",
        "assess c.toml --set Q.traffic=?.csv --report b.csv",
        "assess c.toml --show-model --out c.toml",
        "sweep c.toml --vary Q.traffic=a.csv,b.csv --out b.csv",
        "sweep c.toml --vary Q.traffic=missing.csv,b.csv --report b.csv",
        "sweep site/c.toml --vary Q.traffic=a.csv,b.csv --out b.csv",
        "traffic a.csv b.csv --span 10 --report b.csv",
        "traffic *.csv --span 10 --report b.csv",
        "traffic a.csv --influence b.csv --unit kNm --report b.csv",
        "fit a.csv --report a.csv",
        "simulate --fit a.csv b.csv --out b.csv",
    ],
)
def test_an_output_onto_an_input_is_refused_before_computing(refused, line):
    refused(*line.split())


@pytest.mark.parametrize("flag", ["--out", "--report"])
@pytest.mark.parametrize(
    ("last", "case"),
    [
        ("z,site/c.toml,,", CASE),
        ("z,site\\c.toml,n/a,", CASE),
        ("z,site/c.toml,,,,too,many", CASE),
        ("z,c.toml,,site\\own.csv", CASE),
        ("z,missing.toml,,site/own.csv", CASE),
        ("z,site/c.toml,,other.csv", CASE),
        ("z,site/c.toml,,", CASE.replace('"own.csv"', '["missing.csv", "own.csv"]')),
        ("z,site/c.toml,,", CASE.replace("traffic", "trafic")),
        ("z,site/c.toml,,", CASE.replace("3000", "3000,5")),
        ("z,site/c.toml,,", CASE.replace('"own.csv"', "own.csv")),
    ],
    ids=range(10),
)
def test_the_record_of_a_late_row_is_kept_even_if_that_row_is_at_fault(refused, flag, last, case):
    Path("site/c.toml").write_text(case)
    Path("t.csv").write_text("name,case,R.mean,Q.traffic\n" + "a,simple.toml,100,\n" * 150 + last + "\n")
    refused("sweep", "--table", "t.csv", *FAST, flag, "site/own.csv")


@posix
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    ("target", "name", "line"),
    [
        ("own.csv", "r.csv", "assess c.toml --report r.csv"),
        ("a.csv", "r.csv", "fit r.csv --report a.csv"),
        ("c.toml", "r.csv.journal", "sweep c.toml --vary R.mean=1,2 --out r.csv"),
        ("a.csv", "r.csv", "simulate a.csv --out r.csv"),
        ("simple.toml", "r.pdf", "classify c.toml --set bridge.rules=simple.toml --report r.pdf"),
    ],
)
def test_a_link_is_the_file_that_it_leads_to(refused, link, target, name, line):
    link(target, name)
    refused(*line.split())


def test_a_drive_that_numbers_no_files_and_ignores_letter_case(command, refused, monkeypatch):
    true_stat = os.stat

    def stat(path, **options):
        state = true_stat("a.csv" if str(path) == "A.CSV" else path, **options)
        return os.stat_result((state[0], 0, *state[2:]))

    monkeypatch.setattr(os, "stat", stat)
    assert command("assess", "simple.toml", *FAST, "--report", "b.csv").status == 0
    refused("fit", "a.csv", "--report", "A.CSV")


def test_a_saved_result_is_an_input_of_its_reports(command, refused):
    assert command("assess", "simple.toml", *FAST, "--report", "r.json").status == 0
    refused("report", "r.json", "r.csv", "r.json")


@pytest.mark.slow
def test_no_result_is_saved_over_what_it_came_from(command):
    sp.simulate("example:simulated-traffic", "own.csv", days=30)
    Path("t.csv").write_text("R.mean\n3000\n3100\n3200\n3300\n3500\n")
    traffic, assessed = sp.traffic_effects("own.csv", span=10), sp.assess(sp.load("c.toml"), "form")
    swept = sp.sweep("simple.toml", table="t.csv", method="form", threads=1)
    sp.save(traffic, "traffic.json"), sp.save(assessed, "assessed.json")
    before = contents()
    for result, name in [
        (traffic, "own.csv"),
        (replace(assessed, title="Another"), "own.csv"),
        (sp.load_result("traffic.json"), "own.csv"),
        (sp.load_result("assessed.json"), "own.csv"),
        (sp.fit("t.csv"), "t.csv"),
        (swept, "t.csv"),
    ]:
        with pytest.raises(sp.InputError, match="would overwrite an input"):
            sp.save(result, name)
    with pytest.raises(sp.InputError, match="is an input"):
        sp.simulate(sp.traffic_model("own.csv"), "own.csv", days=1)
    with pytest.raises(sp.InputError, match="is an input"):
        sp.sweep("c.toml", {"Q.traffic": ["a.csv", "own.csv"]}, out="own.csv")
    assert contents() == before
    sp.simulate("example:simulated-traffic", "own.csv", days=1)
    sp.save(sp.load_result("traffic.json"), "traffic.json")
    sp.save(traffic, "t.csv")


def data_files():
    Path("cores.csv").write_text("fc\n31.2\n28.5\n")
    Path("names.csv").write_text("name;case\rNorth;c.toml\r", encoding="utf-16")
    Path("table.csv").write_text("table,name,value\nA1,North,30\n")
    pl.DataFrame({"fc": [31.2]}).write_parquet("cores.parquet")
    book = openpyxl.Workbook()
    book.active.title = "summary"
    book.active.append(["fc", 31.2])
    book.save("cores.xlsx")


@pytest.mark.parametrize(
    "line",
    [
        "report site/r.json cores.csv",
        "report site/r.json names.csv",
        "report site/r.json cores.xlsx",
        "report site/r.json table.csv",
        "report site/r.json cores.parquet",
    ],
)
def test_a_saved_result_replaces_no_table_of_data(command, line):
    data_files()
    Path("site/r.json").write_bytes((STORED / "sweep.json").read_bytes())
    before, outcome = contents(), command(*line.split())
    assert (outcome.status, "holds data" in outcome.err) == (2, True)
    assert contents() == before


def test_a_loaded_result_replaces_no_data_but_a_program_may_with_its_own():
    data_files()
    with pytest.raises(sp.InputError, match="holds data"):
        sp.save(sp.load_result(STORED / "sweep.json"), "cores.csv")
    sp.save(sp.assess(sp.load("simple.toml"), "form"), "cores.csv")


@pytest.mark.parametrize("old", [b"", b"old", b"an old file, of 2020\n", b"stale\n" * 9])
@pytest.mark.parametrize("name", ["r.csv", "r.xlsx"])
def test_a_file_without_a_table_is_replaced(command, old, name):
    Path(name).write_bytes(old)
    assert command("report", STORED / "sweep.json", name).status == 0
    assert Path(name).read_bytes() != old


def test_the_tables_of_every_result_are_replaced_by_another(command):
    for kind in ("assessment", "calibration", "classification", "comparison", "fit", "traffic", "sweep", "sweep"):
        more = ["r.parquet"] if kind == "sweep" else []
        outcome = command("report", STORED / f"{kind}.json", "r.csv", "r.xlsx", *more)
        assert outcome.status == 0, outcome.err
    Path("r.csv").write_text(Path("r.csv").read_text(encoding="utf-8").replace(",", ";"), encoding="utf-16")
    openpyxl.load_workbook("r.xlsx").save("r.xlsx")
    assert command("report", STORED / "fit.json", "r.csv", "r.xlsx").status == 0


def test_a_sweep_is_run_again_onto_its_own_output(command):
    Path("simple.toml").write_text(SIMPLE.replace("Bro over Østerå", "r.csv") + '# see "r.csv"')
    assert [command(*GRID, "--out", "r.csv", "--report", "r.csv").status for _ in range(2)] == [0, 0]


@posix
def test_an_output_that_is_a_link_stays_one_and_holds_one_kind_of_file(command):
    os.symlink("site/r.json", "r.json")
    assert command(*GRID, "--report", "r.json").status == 0
    assert Path("r.json").is_symlink()
    assert len(sp.load_result("site/r.json").rows) == 2
    os.symlink("r.json", "r.csv")
    assert "is the same file as" in command(*GRID, "--out", "r.csv", "--report", "r.json").err


def test_standard_output_is_not_appended_to_an_input(command, monkeypatch):
    with open("simple.toml", "a") as case, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", case)
        outcome = command("assess", "simple.toml")
    assert (outcome.status, "standard output goes to it too" in outcome.err) == (2, True)
    assert Path("simple.toml").read_text(encoding="utf-8") == SIMPLE


@pytest.mark.parametrize(
    ("name", "text"), [("example slab-1960", sp.example("slab-1960")), ("rules", sp.rules())], ids=["example", "rules"]
)
def test_a_pattern_is_written_in_utf8_and_never_over_an_edited_one(command, name, text):
    assert [command(*name.split(), "--out", "p.toml").status for _ in range(2)] == [0, 0]
    assert Path("p.toml").read_bytes() == text.encode()
    assert "would be overwritten" in command(*name.split(), "--out", "c.toml").err
    assert Path("c.toml").read_text() == CASE


@pytest.mark.slow
def test_models_are_written_as_they_are_printed(command):
    sp.simulate("example:simulated-traffic", "v.csv", days=7)
    Path("bridge.toml").write_text(sp.example("osteraa"), encoding="utf-8")
    for line in ("simulate --fit v*.csv", "assess bridge.toml --show-model"):
        assert command(*line.split(), "--out", "m.toml").status == 0
        assert Path("m.toml").read_text(encoding="utf-8") == command(*line.split()).out
        assert "would be overwritten" in command(*line.split(), "--out", "c.toml").err
        Path("m.toml").unlink()
    assert Path("c.toml").read_text() == CASE
    assert "only with --show-model" in command("assess", "simple.toml", "--out", "r.pdf").err


@pytest.fixture
def full_disk():
    """Calls a function while no file can grow beyond a size."""
    import resource

    def run(size, function, *arguments):
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
        try:
            return function(*arguments)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    return run


@posix
@pytest.mark.parametrize("size", [0, 600, 3000])
@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet", "json"])
def test_a_full_disk_leaves_the_old_file_and_nothing_else(full_disk, monkeypatch, size, ending):
    """A file that a library left open would fail this test when it is collected."""
    one = sp.sweep("simple.toml", {"k": [1]}, method="form", threads=1)
    result = replace(one, rows=[one.rows[0] | {"k": n**0.5} for n in range(600)])
    monkeypatch.setattr(tempfile, "tempdir", os.path.abspath("site"))
    Path(f"r.{ending}").write_text("old")
    before = set(Path().rglob("*"))
    with pytest.raises(sp.InputError, match=rf"^r\.{ending}: cannot be written \((File too large|writing failed)"):
        full_disk(size, sp.save, result, f"r.{ending}")
    gc.collect(1)
    assert (set(Path().rglob("*")), Path(f"r.{ending}").read_text()) == (before, "old")


def test_a_full_store_of_rows_is_one_error(command, monkeypatch):
    connect = sqlite3.connect

    def small(*arguments, **options):
        (base := connect(*arguments, **options)).execute("PRAGMA max_page_count = 4")
        return base

    monkeypatch.setattr(sqlite3, "connect", small)
    Path("t.csv").write_text("name,k\n" + "a bridge,1\n" * 1000)
    outcome = command("sweep", "simple.toml", "--table", "t.csv", *FAST)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "temporary file of rows cannot be written here (database or disk is full)" in outcome.err


def test_a_full_disk_under_the_table_costs_no_report_elsewhere(command, monkeypatch):
    def sync(descriptor):
        if any(os.path.samestat(os.fstat(descriptor), path.stat()) for path in Path("site").iterdir()):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    alone = command(*GRID, "--out", "site/q.csv")
    assert (alone.status, alone.err.split(" (")[0]) == (2, f"{Path('site/q.csv.journal')}: cannot be written")
    outcome = command(*GRID, "--out", "site/r.csv", "--report", "site/r.json", "--report", "r.json", "--json")
    assert (outcome.status, outcome.err.count("No space left")) == (2, 2)
    assert json.loads(outcome.out) == sp.load_result("r.json").to_dict()


def test_a_report_that_cannot_be_made_costs_no_other(command, monkeypatch):
    monkeypatch.setitem(result_file._FORMATS[sp.Assessment], ".pdf", lambda _: 1 / 0)
    outcome = command("assess", "simple.toml", *FAST, "--report", "r.pdf", "--report", "r.json")
    assert (outcome.status, "r.pdf: could not be made (ZeroDivisionError" in outcome.err) == (2, True)
    assert outcome.out.strip() == sp.summary(sp.load_result("r.json"))
    outcome = command("report", "r.json", "r.pdf", "nowhere/r.csv", "r.csv")
    assert (outcome.status, outcome.err.count("\n"), Path("r.csv").exists()) == (2, 2, True)


@posix
@pytest.mark.parametrize("name", ["stdout", "stderr"])
def test_a_closed_pipe_stops_nothing_and_hides_nothing(command, monkeypatch, name):
    monkeypatch.setitem(result_file._FORMATS[sp.Sweep], ".pdf", lambda _: 1 / 0)
    for reports, expected in (((), 0), (("--report", "r.pdf"), 2)):
        reader, writer = os.pipe()
        os.close(reader)
        with open(writer, "w") as pipe, monkeypatch.context() as patch:
            patch.setattr(sys, name, pipe)
            assert command(*GRID, *reports, "--report", f"{expected}.json").status == expected
        assert Path(f"{expected}.json").exists()


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
def test_an_error_elsewhere_is_not_taken_for_a_closed_pipe(command, monkeypatch, code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("spanproof.api.assess", fail)
    outcome = command("assess", "simple.toml")
    assert (outcome.status, os.strerror(code) in outcome.err) == (2, True)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_standard_output_is_one_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run([sys.executable, "-m", "spanproof", "--help"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert done.stderr.startswith(b"standard output: cannot be written (No space left")
