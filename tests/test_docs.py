import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

import spanproof as sp
from docs import generate
from spanproof.assessment.tables import KEYS
from spanproof.cli.main import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
SCHEMA = Draft7Validator(json.loads(generate.schema()))
NOT_CASES = ("simulated-traffic",)


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE)


def snippets(language):
    return [pytest.param(code, id=page.name) for page in PAGES for kind, code in blocks(page) if kind == language]


def commands(code):
    """The arguments of each command, and the file that its output goes to."""
    for line in re.findall(r"^(?:\$ )?spanproof (.*)", code.replace("\\\n", " "), re.MULTILINE):
        words = shlex.split(line, comments=True)
        yield (words[:-2], words[-1]) if ">" in words else (words, None)


def faults(text):
    return [error.message for error in SCHEMA.iter_errors(tomllib.loads(text))]


@pytest.mark.parametrize("code", snippets("python"))
@pytest.mark.slow
def test_each_snippet_runs_and_gives_something(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out or list(tmp_path.iterdir())


@pytest.mark.parametrize("code", snippets("toml"))
def test_each_toml_snippet_parses_and_its_case_tables_meet_the_schema(code):
    tables = tomllib.loads(code)
    assert tables
    found = SCHEMA.iter_errors({key: value for key, value in tables.items() if key in KEYS})
    assert [error.message for error in found if error.validator != "required"] == []  # a snippet is only a part


def test_each_command_line_parses():
    parsers = generate.parsers()
    lines = [words for page in PAGES for _, code in blocks(page) for words, _ in commands(code)]
    assert lines
    assert [words for words in lines if parsers[words[0]].parse_known_args(words[1:])[1]] == []


@pytest.mark.parametrize(
    ("page", "made"),
    [("README.md", "slab.pdf"), pytest.param("docs/tutorial.md", "bridge.pdf", marks=pytest.mark.slow)],
)
def test_following_the_page_leads_to_a_pdf(page, made, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for kind, code in blocks(ROOT / page):
        if kind == "toml":
            with Path("bridge.toml").open("a", encoding="utf-8") as case:
                case.write(code)
        for words, output in commands(code):
            assert main(words) == 0
            printed = capsys.readouterr().out
            if output:
                Path(output).write_text(printed, encoding="utf-8")
    assert Path(made).read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", read(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", generate.FILES)
def test_the_references_are_current(name):
    assert read(DOCS / name) == generate.FILES[name](), "run python -m docs.generate"


def test_the_manual_names_every_table_example_and_public_name():
    assert [key for key in KEYS if not re.search(rf"`\[*{key}\b", read(DOCS / "case-files.md"))] == []
    assert [name for name in sp.examples() if f"`{name}`" not in read(DOCS / "how-to.md")] == []
    assert set(re.findall(r"^## `(\w+)`", read(DOCS / "python.md"), re.MULTILINE)) == set(sp.__all__)


@pytest.mark.parametrize("name", sorted(set(sp.examples()) - set(NOT_CASES)))
def test_each_bundled_case_meets_the_schema(name):
    assert faults(sp.example(name)) == []


@pytest.mark.parametrize(
    "text",
    [
        "[tagret]",
        "target.betta = 4",
        "variables.R = { dist = 'normal', maen = 1 }",
        "proof_load.tests = [{ yaer = 2030 }]",
        "bridge.bars.main_bottom.diametre = 20",
        "bridge.damage = [{ los = 0.1 }]",
    ],
)
def test_the_schema_marks_a_misspelt_key(text):
    assert sum("unexpected" in fault for fault in faults(text)) == 1


@pytest.mark.parametrize(
    "change",
    [
        "service = { built = 1960, assessed = 2020 }",
        "service = { built = '1960', assessed = 2020, until = 2030 }",
        "target = { beta = 4, pf = 1e-4 }",
        "correlations = [{ between = ['R', 'S'], rho = 0.5, kind = 'spearman' }]",
        "format = 2",
    ],
)
def test_the_schema_marks_values_that_the_reader_refuses(change):
    case = "variables.R = { dist = 'normal', mean = 9, std = 1 }\nvariables.S = { dist = 'normal', mean = 1, std = 1 }"
    text = f"{case}\nlimit_states.g = 'R - S'\n{change}"
    assert len(faults(text)) == 1
    with pytest.raises(sp.InputError):
        sp.loads(text)
