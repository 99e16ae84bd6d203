"""A short run of the fuzzer, and odd input that once crashed, hung or was misread."""

import json
import tomllib
from importlib.resources import files

import pytest
from xlsxwriter import Workbook

import spanproof as sp
from spanproof import toml_text
from spanproof.files.simulation_file import is_simulation
from spanproof.files.tables import read_table
from spanproof.files.text import read_text
from spanproof.formula.units import parse_unit
from spanproof.schema import choice
from validation import fuzz


@pytest.mark.filterwarnings("ignore::spanproof.DuctilityWarning")
@pytest.mark.parametrize("kind", [kind.__name__ for kind in fuzz.READERS])
@pytest.mark.slow
def test_damaged_input_is_read_or_refused(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(fuzz.readers, "RESULTS", fuzz.readers.RESULTS[1:2])
    assert {fuzz.attempt(kind, number, tmp_path) for number in range(25)} == {"read", "refused"}


def test_an_argument_that_a_function_ignores_has_no_gradient():
    section = {"b": "300 mm", "d": "500 mm", "A": "1500 mm2", "fc": "30 MPa", "fy": "500 MPa"}
    random = {"E": sp.Normal(mean=195, std=5, unit="GPa"), "M": sp.Normal(mean=277.5, std=20, unit="kNm")}
    bars = "effective_depth=d, area=A, yield_stress=fy"
    call = f"bending_resistance(width=b, {bars}, concrete_strength=fc, tendon_modulus=E)"
    # 750 kN of steel against the parabola and rectangle, which fills 17/21 and has its centroid at 99/238
    expected = (750 * (0.5 - 99 / 238 * 0.75 / (17 / 21 * 0.3 * 30)) - 277.5) / 20
    assert sp.estimate(sp.Model(section | random, f"{call} - M"), "form").beta == pytest.approx(expected)


def test_units_beyond_a_float_are_refused():
    with pytest.raises(sp.InputError, match="power over 100"):
        sp.Model({"F": sp.Normal(mean=1, std=1, unit="kN")}, "(F^20)^20")
    with pytest.raises(sp.InputError, match="too large"):
        parse_unit("yottaparsec^9")


@pytest.mark.parametrize("text", ['"' + '\\"' * 100_000, '"""' + '\\"""\n' * 50_000], ids=["line", "lines"])
def test_a_long_string_that_never_closes_is_refused(text):
    with pytest.raises(sp.InputError, match="not valid TOML"):
        sp.loads(f"title = {text}")


def test_a_choice_is_not_mistaken_for_a_like_one():
    assert choice("Yield lines", ["yield-lines"]) == "yield-lines"
    assert choice("A1", ["A-1", "A1"]) == "A1"
    for wrong in ("10.0", -100):
        with pytest.raises(sp.InputError, match="unknown choice"):
            choice(wrong, ["10", "100"])


def test_a_limit_below_a_megabyte_is_stated(tmp_path):
    (path := tmp_path / "rule.toml").write_bytes(b"#" * 200_001)
    with pytest.raises(sp.InputError, match=r"limit of 0\.2 MB"):
        read_text(path, 200_000)


def test_the_zero_that_holds_a_formulas_place_is_no_value(tmp_path):
    with Workbook(path := tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["x", 0, "=2*2"])
        sheet.write_formula(3, 0, "=2*3", None, 6)
    table = read_table(path)
    assert table.text("x") == ["0", "#UNCOMPUTED", "6"]
    with pytest.raises(sp.InputError, match=r"xlsx:3.*#UNCOMPUTED"):
        table.numbers("x")


def test_a_long_blank_line_is_no_traffic_model(tmp_path):
    (path := tmp_path / "blank").write_text(" " * 1_000_000)
    assert not is_simulation(path)


def test_any_value_of_toml_is_written_as_it_was_read():
    document = tomllib.loads('"θ a" = { b = [inf, 1e-9, true, 2020-01-31, 12:30:00], c = "\\u007f\\n" }')
    assert tomllib.loads(toml_text.entry("θ a", document["θ a"])) == document


def test_a_sweep_finds_design_rules_beside_the_case(tmp_path):
    (tmp_path / "mine.toml").write_bytes((files("spanproof.codes") / "design/eurocode-buildings.toml").read_bytes())
    text = sp.example("two-codes")
    (tmp_path / "case.toml").write_text(own := text.replace('"eurocode-buildings"', '"mine.toml"'), encoding="utf-8")
    assert own != text
    swept = sp.sweep(tmp_path / "case.toml", {"target.beta": [4]}, method="mean-value", threads=1)
    assert swept.rows[0]["error"] is None


def test_a_mean_whose_square_overflows_can_be_truncated():
    assert sp.Normal(mean=1e200, std=1e150, lower=0).moments()[0] == pytest.approx(1e200)


def test_a_saved_quantile_of_probability_one_has_no_return_period(tmp_path):
    saved = sp.fit([31.0, 35, 28, 33, 30, 38, 29, 32], per_year=1).to_dict()
    saved["annual"]["quantiles"] = [saved["annual"]["quantiles"][-1] | {"probability": 1.0}]
    (path := tmp_path / "fit.json").write_text(json.dumps(saved))
    assert "-year value)" not in sp.summary(sp.load_result(path))
