import csv
import html
import json
import os
import re
import shlex
import shutil
from dataclasses import replace
from functools import cache

import openpyxl
import pytest
from conftest import SIMPLE
from matplotlib.figure import Figure
from matplotlib.text import Text
from pypdf import PdfReader
from scipy import stats

import spanproof as sp
from spanproof.report.basis import command as repeating
from spanproof.report.mathematics import equation

TITLE = '=<script>x</script> #panic("y") $\\frac{a}{b}$ *b* _c_ {{7*7}} -- Østerå & Æblebro'
MARKUP = f"""\
title = '{TITLE}'
[variables]
θ_R = {{ dist = "lognormal", mean = 1, cov = 0.05, description = '=1+1 <b>$x$</b>' }}
R = {{ dist = "normal", mean = 100, std = 10 }}
S = {{ dist = "gumbel", mean = 50, std = 5 }}
[formulas]
c = "where(R > 1e2 and not S >= 90, 1 - abs(-R / 1e4)^1.1, sqrt(exp(-0.0) / log10(10)))"
[limit_states]
"bøjning $x$" = "c * θ_R * R - S"
[target]
beta = 4.3
[proof_load]
replace = {{ S = "load" }}
[decision]
currency = '$\\bad{{$'
test = 1
strengthen = 20
rebuild = 100
"""
SLOW = ("step-by-step", "continuous-beam", "beam-bridge", "corner-column")
TESTED = ("load", "risk", "resistance", "tails")


@cache
def result_of(name):
    case = sp.loads(MARKUP if name == "markup" else sp.example(name))
    return sp.assess(case, cov=0.2) if name in SLOW else sp.assess(case, curves=True)


LONG = ("continuous-beam", "corner-column", "step-by-step", "test-or-strengthen")


def pdf_text(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in LONG))
        for name in sorted(sp.examples())
        if name not in ("salpetermosevej", "skew-slab", "osteraa", "county-bridge", "simulated-traffic")
    ],
)
@pytest.mark.slow
def test_a_saved_result_makes_the_same_reports(name, tmp_path):
    result = result_of(name)
    sp.save(result, tmp_path / "result.json")
    again = sp.load_result(tmp_path / "result.json")
    assert again.to_dict() == result.to_dict()
    sp.save(again, tmp_path / "second.pdf")
    assert (tmp_path / "second.pdf").read_bytes().startswith(b"%PDF")
    for suffix in ("html", "pdf") if name == "test-or-strengthen" else ("html",):  # both show the same blocks
        sp.save(result, tmp_path / f"first.{suffix}")
        sp.save(again, tmp_path / f"second.{suffix}")
        assert (tmp_path / f"first.{suffix}").read_bytes() == (tmp_path / f"second.{suffix}").read_bytes()


def test_the_pdf_has_the_answer_on_page_one_and_all_that_a_checker_needs(tmp_path):
    result = result_of("test-or-strengthen")
    sp.save(result, tmp_path / "report.pdf")
    first, *rest = pdf_text(tmp_path / "report.pdf")
    assert all(words in first for words in ("reliability is sufficient", "risk in the test", "Best action", "Figure 1"))
    wanted = [*result.reliability.alpha, "Design point", "Checked by", "What was not assessed", "Break-even"]
    wanted.append("Another machine may round differently")
    assert [words for words in (*wanted, result.input_sha256, "spanproof assess") if words not in " ".join(rest)] == []


def test_markup_in_users_text_appears_as_typed(tmp_path):
    result = result_of("markup")
    for suffix in ("html", "pdf", "xlsx", "csv"):
        sp.save(result, tmp_path / f"a.{suffix}")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert html.unescape(re.search("<h1>(.*)</h1>", page)[1]) == TITLE
    assert "<script" not in page
    assert TITLE.replace(" ", "") in pdf_text(tmp_path / "a.pdf")[0].replace(" ", "")
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["summary"]["B2"]
    assert (cell.value, cell.data_type) == (TITLE, "s")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        assert next(csv.DictReader(file))["value"] == f"'{TITLE}"
    texts = [text.get_text() for text in sp.figure(result, "decision").findobj(Text)]
    assert r"Cost, \$\bad{\$" in texts


def test_the_tables_keep_all_their_digits(tmp_path):
    result = result_of("slab-1960")
    sp.save(result, tmp_path / "a.csv")
    sp.save(result, tmp_path / "a.xlsx")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [float(row["pf"]) for row in csv.DictReader(file) if row["table"] == "years"] == [
            y.pf for y in result.years
        ]
    header, *rows = openpyxl.load_workbook(tmp_path / "a.xlsx")["tests"].values
    assert [row[header.index("load")] for row in rows] == pytest.approx([test.load for test in result.tests], rel=1e-14)


@pytest.mark.parametrize("name", ["years", *TESTED, "sensitivities"])
def test_each_figure_is_one_call_and_has_labels_and_a_legend(name):
    figure = sp.figure(result_of("slab-1960"), name, test=1)
    assert isinstance(figure, Figure)
    assert figure.legends[0].get_texts()
    assert figure.axes[0].get_xlabel().endswith("kNm") == (name in TESTED)


def test_the_figure_of_the_years_draws_the_result():
    result = result_of("slab-1960")
    untested, tested, target, _ = sp.figure(result, "years").axes[0].lines
    assert list(untested.get_ydata()) == [year.beta for year in result.prior_years]
    assert (tested.get_xdata()[-1], tested.get_ydata()[-1], target.get_ydata()[0]) == (2040, result.years[-1].beta, 4)
    assert len({line.get_linestyle() for line in (tested, target)}) == 2


def test_the_resistance_of_a_normal_prior_is_that_normal_cut_at_the_load():
    [found] = result_of("no-drawings").capacity
    prior = stats.norm(1725, 862.5)
    assert found.before == pytest.approx(prior.cdf(found.loads), abs=0.005)
    assert found.after == pytest.approx(((prior.cdf(found.loads) - prior.cdf(1800)) / prior.sf(1800)).clip(0), abs=0.01)


def test_a_figure_without_data_says_what_it_needs():
    with pytest.raises(sp.InputError, match=r"needs \[service\]"):
        sp.figure(result_of("no-drawings"), "years")


@pytest.mark.parametrize(
    ("expression", "typst"),
    [
        ("a - (b - c)", "a − (b − c)"),
        ("(a + b) * c", "(a + b) ⋅ c"),
        ("(a + b) / c", "frac(a + b, c)"),
        ("(-a)**2", 'attach((− a), t: "2")'),
    ],
)
def test_formulas_keep_their_meaning_as_mathematics(expression, typst):
    assert re.sub(r'italic\("(.)"\)', r"\1", equation("y", expression).typst) == f"y = {typst}"


def test_results_show_as_tables_in_a_notebook():
    assert "<table" in result_of("markup")._repr_html_()
    assert "<script" not in result_of("markup")._repr_html_()
    assert f"{result_of('markup').prior.beta:.3f}" in result_of("markup").prior._repr_html_()


def test_the_command_in_the_report_repeats_the_result(assess_file, command, tmp_path):
    first = assess_file(
        MARKUP, "--json", "--report", "a.json", "--seed", 5, "--set", "R.mean=2 * 51", "--cov", 0.03
    ).json
    saved = sp.load_result("a.json")
    (tmp_path / "case.toml").write_text(saved.settings.case_text, encoding="utf-8")
    assert command(*shlex.split(repeating(saved))[1:], "--json").json == first
    assert command("report", "a.json", "b.html").status == 0
    assert (tmp_path / "b.html").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("margin", "options"),
    [
        ("R - S", {"method": "form"}),
        ("R - S + 1e3", {"method": "monte-carlo", "samples": 100}),
        (lambda R, S: R - S, {}),
    ],
    ids=["approximation", "bound", "function"],
)
def test_any_kind_of_result_makes_a_report(margin, options, tmp_path):
    case = sp.loads(MARKUP)
    case = replace(
        case,
        model=replace(case.model, limit_states=margin),
        proof_load=replace(case.proof_load, tests=[sp.Test(load=80)]),
    )
    sp.save(sp.assess(case, **options), tmp_path / "a.pdf")
    assert "without --curves" in " ".join(pdf_text(tmp_path / "a.pdf"))


@pytest.mark.parametrize(
    ("name", "message"), [("a.docx", "must end in one of .html"), ("nowhere/a.pdf", "folder does not exist")]
)
def test_a_bad_destination_is_refused_before_computing(assess_file, name, message):
    outcome = assess_file(SIMPLE, "--report", name)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(sp.InputError, match="No space left"):
        sp.save(result_of("markup"), tmp_path / "a.csv")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "old"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "reads format 1, not 2"),
        ({"seed": "0"}, "seed: Input should be"),
        ({"years": []}, "do not match"),
        ({"title": float("nan")}, "not a finite number"),
    ],
)
def test_a_damaged_result_is_refused(command, tmp_path, change, message):
    (tmp_path / "a.json").write_text(json.dumps(result_of("slab-1960").to_dict() | change))
    outcome = command("report", "a.json", "a.html")
    assert outcome.status == 2
    assert message in outcome.err


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("SPANPROOF_NEEDS_BROWSER") else pytest.skip)("there is no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize("name", ["test-or-strengthen", "markup"])
@pytest.mark.slow
def test_the_page_works_offline_in_chromium(browser, name, width, tmp_path):
    sp.save(result_of(name), path := tmp_path / "report.html")
    page, problems, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error.message))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert (problems, requests) == ([], [path.as_uri()])
    assert page.inner_text("h1") == page.title() == result_of(name).title
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * (
        11 if name != "markup" else 7
    )
    assert page.locator("math").first.bounding_box()["height"] > 10
    page.close()


def test_what_to_put_on_the_deck_stands_beside_the_load(tmp_path):
    placing = "A test's load is the weight of vehicle A. B weighs half as much."
    sp.save(replace(result_of("no-drawings"), warnings=(placing,)), tmp_path / "r.html")
    assert "B weighs half as much" in (tmp_path / "r.html").read_text(encoding="utf-8").split("<h2>")[0]


def test_a_report_does_not_follow_the_users_settings_for_matplotlib(tmp_path):
    from matplotlib import style

    result = sp.fit([31.0, 28.5, 35.0, 33.1], dist="normal")
    sp.save(result, tmp_path / "usual.html")
    with style.context(["dark_background", {"text.usetex": True}]):
        sp.save(result, tmp_path / "dark.html")
    assert (tmp_path / "dark.html").read_bytes() == (tmp_path / "usual.html").read_bytes()
