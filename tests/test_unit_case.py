"""Units in any letter case."""

from pathlib import Path

import numpy as np
import pytest

import spanproof as sp
from spanproof.formula.units import parse_unit, respelt_unit

SPELLINGS = {
    **{"KN": "kN", "KNM": "kNm", "kn/m2": "kN/m2", "N/MM2": "N/mm2", "N/MM²": "N/mm²", "KN-M": "kN m", "T": "t"},
    **{"Mpa": "MPa", "mpa": "MPa", "mPa": "MPa", "Mm": "mm", "MM": "mm", "MN": "MN", "mnm": "MNm", "KSI": "ksi"},
}


def test_a_header_in_capitals_gives_its_unit():
    assert sp.fit(Path(__file__).parent / "faults" / "files" / "unit-case.csv", column="fc").unit == "MPa"


def test_a_unit_gets_its_proper_case():
    assert {written: respelt_unit(written) for written in SPELLINGS} == SPELLINGS
    assert sp.fit([1, 2, 4], unit="KNM").variable["unit"] == "kNm"


@pytest.mark.parametrize(
    ("header", "unit", "is_warned"),
    [
        ("F [mN]", "", True),
        ("M (nm)", "", True),
        ("fc (cube)", "", True),
        ("fc [MPA] (cube)", "MPa", False),
        ("loss [%]", "", True),
        ("ratio [-]", "", False),
    ],
)
def test_no_bracket_of_a_header_is_dropped_in_silence(tmp_path, header, unit, is_warned):
    (tmp_path / "a.csv").write_text(f"{header}\n1\n2\n4\n", encoding="utf-8")
    found = sp.fit(tmp_path / "a.csv")
    assert (found.unit, "not used as a unit" in " ".join(found.warnings)) == (unit, is_warned)


@pytest.mark.parametrize(("written", "meant"), [("KN", "kN"), ("Mm", "mm"), ("KSI", "ksi"), ("Min", "min")])
def test_a_case_file_offers_the_right_spelling(written, meant):
    with pytest.raises(sp.InputError, match=f"(mean|Write) {meant}"):
        parse_unit(written)


def test_a_sweep_reads_its_headers_in_any_case_and_refuses_a_masked_value(tmp_path):
    case, table = tmp_path / "a.toml", tmp_path / "a.csv"
    variables = 'b = "1 m"\nx = { dist = "normal", mean = 0, std = 1, unit = "m" }'
    case.write_text(f'[variables]\n{variables}\n[limit_states]\ng = "b - x"', encoding="utf-8")
    table.write_text("name,b (MM)\nA,3000\n", encoding="utf-8")
    assert sp.sweep(case, table=table, method="form").rows[0]["beta"] == pytest.approx(3)
    with pytest.raises(sp.InputError, match="expected a number"):
        sp.sweep(case, vary={"x.mean": np.ma.masked_values([1.0, 2.0], 2)})


@pytest.mark.parametrize("header", ["Span m c/c", "SPAN_FT_TOTAL", "Span {ft}"])
def test_a_unit_in_the_middle_of_a_header_is_not_replaced_by_that_of_the_case(tmp_path, header):
    (tmp_path / "a.csv").write_text(f"name,{header}\nA,18\n")
    variables = 'L = "9000 mm"\nR = { dist = "normal", mean = 30, std = 3, unit = "m" }'
    case = sp.loads(f'[variables]\n{variables}\n[limit_states]\ng = "R - L"')
    with pytest.raises(sp.InputError, match="may state the unit"):
        sp.sweep(case, table=tmp_path / "a.csv", columns={"L": header}, method="form", threads=1)
