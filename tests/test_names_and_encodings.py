"""Names of files and text as Windows and macOS leave them."""

import os
import unicodedata
from pathlib import Path

import pytest
from conftest import SIMPLE

import spanproof as sp
from spanproof.files.named import located, matching
from spanproof.files.toml_source import TomlSource

NFC, NFD = (unicodedata.normalize(form, "målt/år.csv") for form in ("NFC", "NFD"))
UNTOLD = "encoding of this text cannot be told"
FOREIGN = [
    ("shift_jis", "荷重"),
    ("shift_jis", "表"),
    ("euc_jp", "橋梁"),
    ("iso2022_jp", "荷重"),
    ("gbk", "荷载"),
    ("gbk", "桥"),
    ("big5", "載重"),
    ("cp949", "하중"),
    ("cp1251", "нагрузка"),
    ("cp1251", "вес"),
    ("koi8_r", "мост"),
    ("cp1253", "φορτίο"),
    ("cp1250", "zatížení mostů přes řeku"),
    ("cp1250", "obciążenie"),
    ("cp1250", "Łódź"),
    ("cp1250", "Plzeň"),
    ("cp1250", "Győr"),
    ("cp1254", "ağırlık"),
    ("mac_roman", "Østerå"),
    ("mac_roman", "Brücke"),
    ("mac_roman", "Köln"),
    ("mac_roman", "béton armé"),
    ("cp850", "Brücke"),
]
WESTERN = [
    "Bro over Østerå, Ærø – Ø16 à 200",
    "Größe der Brücke „Süd“, 25 kN/m³ ± 5 %, 20 °C, 3 µm, § 4, 5 €",
    "Pont de l’Évêque, créée à Sèvres : « cœur » n° 2",
    "Puente de Logroño, ¿año? 1º",
    "São João, ligações",
    "Þjórsárbrú í Höfða",
    "Hämeenlinna, jäätyö, Åmål",
    "Città di Forlì",
]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def touched(*names):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(ascii(name))


@pytest.mark.parametrize(
    ("stored", "named"),
    [
        (NFC, NFD),
        (NFD, NFC),
        (NFD, NFC.replace("/", "\\")),
        ("data/traffic.csv", "data\traffic.csv"),
        ("data/traffic.csv", ".\\Data\\TRAFFIC.csv"),
    ],
    ids=ascii,
)
def test_a_name_finds_its_file_from_any_system(stored, named):
    touched(stored)
    assert located(Path(), named).read_text() == ascii(stored)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"data\traffic.csv"', r"data\traffic.csv"),
        (r'"C:\new\Users\site.csv"', r"C:\new\Users\site.csv"),
        (r'"\\server\new\a.csv"', r"\\server\new\a.csv"),
        (r'"data\\traffic.csv"', r"data\traffic.csv"),
        (r"'data\traffic.csv'", r"data\traffic.csv"),
        (r'"m\u00e5lt.csv"', "målt.csv"),
    ],
)
def test_a_backslash_in_a_files_name_is_no_escape(written, meant):
    text = f'title = "a\\tb"\nbridge.rules = {written}\ncompare.rules.a = {{ base = {written} }}\n'
    found = TomlSource(f"{text}[variables.Q]\ntraffic = [{written}, {written}]\ninfluence = {written}", "c").document
    assert found["variables"]["Q"] == {"traffic": [meant, meant], "influence": meant}
    assert (found["bridge"]["rules"], found["compare"]["rules"]["a"]["base"], found["title"]) == (meant, meant, "a\tb")


@pytest.mark.parametrize("name", [NFC, NFD], ids=ascii)
def test_of_two_spellings_a_case_opens_the_one_that_it_has(name):
    touched(NFC, NFD)
    if os.path.samefile(NFC, NFD):
        pytest.skip("this file system takes both for one name")
    Path("c.toml").write_text(f'variables.Q = {{ traffic = "{name}", span = 10 }}', encoding="utf-8")
    with pytest.raises(sp.InputError) as error:
        sp.load("c.toml")
    assert Path(error.value.source) == Path(name)


def test_wildcards_are_expanded_in_order_unless_a_file_has_that_name():
    touched("s[1]/b.csv", "s[1]/a.CSV", "s[1]/._a.csv", "s[1]/old/c.csv", "s[1]/[ab].csv")
    names = {
        pattern: [Path(each).name for each in matching(Path(), f"s[1]\\{pattern}")]
        for pattern in ("?.csv", "[ab].csv", "*", "**/?.csv")
    }
    assert list(names.values()) == [
        ["a.CSV", "b.csv"],
        ["[ab].csv"],
        ["[ab].csv", "a.CSV", "b.csv"],
        ["a.CSV", "b.csv", "c.csv"],
    ]
    with pytest.raises(sp.InputError, match=r"\*.txt: no file has this name, or matches it"):
        sp.traffic_effects("s[1]/*.txt", span=10)


@pytest.mark.slow
def test_a_case_and_a_row_find_their_traffic_by_such_names():
    Path(NFD).parent.mkdir()
    sp.simulate("example:simulated-traffic", NFD, days=30)
    case = 'variables.R = "3000 kNm"\nvariables.Q = { traffic = "målt\\å*.csv", span = 10 }\nlimit_states.g = "R - Q"'
    Path(unicodedata.normalize("NFD", "å.toml")).write_text(case, encoding="utf-8")
    Path("t.csv").write_text("name,case,Q.traffic\na,.\\å.toml,\nb,å.toml,målt\\år.csv\n", encoding="utf-8")
    exact = sp.assess(sp.loads(case, {"Q.traffic": NFD}), "form").reliability.beta
    assert [row["beta"] for row in sp.sweep(table="t.csv", method="form", threads=1).rows] == pytest.approx([exact] * 2)


def titled(title, encoding):
    Path("c.toml").write_bytes(SIMPLE.replace("Bro over Østerå", title).encode(encoding))
    return "c.toml"


@pytest.mark.parametrize(("encoding", "word"), FOREIGN, ids=ascii)
def test_foreign_letters_are_refused_by_that_name_where_they_are_used(encoding, word):
    def table(text):
        Path("t.csv").write_bytes(text.encode(encoding))
        return "t.csv"

    with pytest.raises(sp.InputError, match=f"c.toml:1: the {UNTOLD}"):
        sp.load(titled(word, encoding))
    for options in ({"column": word}, {}):
        with pytest.raises(sp.InputError, match=f"{UNTOLD}.*--encoding"):
            sp.fit(table(f"{word}\n30\n32\n34\n36\n38\n"), dist="exponential", **options)
    case, stock = titled("", "utf-8"), table(f"name,k\na,1\n{word},1\n")
    with pytest.raises(sp.InputError, match=f"t.csv:3: the {UNTOLD}"):
        sp.sweep(case, table=stock, method="form", threads=1)
    assert sp.sweep(case, table=stock, method="form", threads=1, encoding=encoding).rows[1]["name"] == word


def test_foreign_letters_that_nothing_uses_do_no_harm():
    Path("t.csv").write_bytes(("id,k,место\n" + "".join(f"{n},1.{n},мост\n" for n in range(5))).encode("cp1251"))
    assert sp.fit("t.csv", column="k", dist="normal").mean == pytest.approx(1.2)
    result = sp.sweep(titled("", "utf-8"), table="t.csv", columns={"name": "id"}, method="form", threads=1)
    assert (result.errors, result.warnings[0].endswith("column 3.")) == (0, True)
    with pytest.raises(sp.InputError, match=UNTOLD):
        sp.fit("t.csv", column="k", where={"id": "мост"})


@pytest.mark.parametrize("title", WESTERN, ids=ascii)
def test_western_text_is_read(title):
    assert sp.load(titled(title, "cp1252")).title == sp.load(titled(title, "utf-16")).title == title


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_wide_text_needs_no_mark_whatever_it_starts_with(encoding):
    Path("c.toml").write_bytes(f"# {'橋' * 99}\n{SIMPLE}".encode(encoding))
    assert sp.load("c.toml").title == "Bro over Østerå"
    Path("t.csv").write_bytes(f"{'荷重' * 60}\n30\n32\n34\n36\n38\n".encode(encoding))
    assert sp.fit("t.csv", column="荷重" * 60, dist="normal").mean == pytest.approx(34)


@pytest.mark.parametrize("console", ["cp437", "cp850", "cp852", "cp866", "cp1252"])
def test_what_powershell_has_garbled_is_read_right(console):
    text = SIMPLE.replace("k =", "θ =").replace("k *", "θ *").replace("Østerå", "Østerå – β ≥ 4, m²")
    Path("c.toml").write_bytes(text.encode().decode(console).replace("\n", "\r\n").encode("utf-16"))
    assert sp.assess(sp.load("c.toml"), "form").to_dict() == sp.assess(sp.loads(text), "form").to_dict()
