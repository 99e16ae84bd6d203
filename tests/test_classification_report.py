import csv
import html
import json
import re
import shlex
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from matplotlib.text import Text
from pypdf import PdfReader

import spanproof as sp
from spanproof.report.bridge.rows import deciding
from spanproof.report.bridge.sections import command as repeating
from spanproof.report.kinds import views
from spanproof.report.symbols import runs

NAME = "=<b>$\\bad{$ #x"
COUNTY = sp.example("county-bridge").replace('"Mobile crane"', f"'{NAME}'")
NO_BARS = """\
[bridge]
span = 7.5
width = 9.0
lanes = 2
road = "main"
added_load = 2
shear = false
"""
GIRDERS = """\
[bridge]
span = 14
width = 9.0
skew = 30
roadways = [[1.0, 8.0]]
lanes = 2
road = "main"
consequence_class = "CC3"
steel = "Ks 410"
concrete = "350 kg/cm2"
dead_load = 12.5

[bridge.girders]
count = 4
spacing = 2.2
web = 0.5
depth = 1.2
flange = 0.22
span_bars = { count = 20, diameter = 32, effective_depth = 1.1 }
"""
RELEASED = Path(__file__).parent / "released" / "format-1"
CASES = {
    "county": (COUNTY, "normal", [20, 80, NAME], ["strip", "shear"]),
    "permit": (COUNTY, "conditional-3", NAME, ["yield-lines", "shear"]),
    "wide": (sp.example("osteraa"), "normal", 100, "strip"),
    "no-bars": (NO_BARS, "normal", 100, None),
    "girders": (GIRDERS, "normal", 20, "beam"),
}


@cache
def result_of(name):
    text, passages, vehicles, models = CASES[name]
    return sp.classify(sp.loads(text), passages=passages, vehicles=vehicles, models=models, cov=0.05)


def said(result):
    return " ".join(sp.summary(result).split())


def changed(result, model, **fields):
    return replace(result, checks=tuple(replace(c, **fields) if c.model == model else c for c in result.checks))


def check_of(name, vehicle, model):
    return next(check for check in result_of(name).checks if (check.vehicle, check.model) == (vehicle, model))


def squeezed(text):
    return "".join(text.split())


def pages_of(result, folder):
    sp.save(result, folder / "a.pdf")
    return [squeezed(page.extract_text()) for page in PdfReader(folder / "a.pdf").pages]


def blocks_of(result, kind):
    return [block for block in views(result).document(result).blocks if type(block).__name__ == kind]


def wheels_in(figure):
    patches = figure.axes[0].patches
    return np.array([patch.get_xy()[:4].mean(axis=0) for patch in patches if patch.get_label().startswith("Wheel")])


def wheels_of(axles):
    sides = (-0.5, 0.5)
    return np.array([(axle.x + side * axle.stagger, axle.y + side * axle.track) for axle in axles for side in sides])


def line_in(axes, label):
    [line] = [line for line in axes.lines if line.get_label() == label]
    return line.get_xydata()


@cache
def assessed():
    """Two positions of a skew slab, whose axles have a stagger."""
    own = '[bridge.assess]\npassage = "conditional-3"\nmodels = ["shear"]\n[proof_load]\ntests = [{ load = 200 }]\n'
    return sp.assess(sp.loads(COUNTY.replace("skew = 12", "skew = 20") + own), cov=0.1)


@pytest.mark.slow
def test_the_summary_opens_with_the_classes_and_what_limits_them():
    lines = sp.summary(result_of("county")).splitlines()
    assert lines[1].startswith(
        "In normal passage: class 20 by partial factors, class 20 by reliability and class 80 if"
    )
    assert "by strip and shear" in said(result_of("county"))
    assert "normal 20 (80 fails in shear) 20 (80 fails in shear) 80 (heaviest checked)" in said(result_of("county"))
    assert f"{NAME}: passes only after a proof load in normal passage." in lines
    assert max(map(len, lines)) <= 120


def test_an_omission_comes_first_and_a_narrowed_run_claims_nothing_of_other_classes():
    result = result_of("wide")
    assert sp.summary(result).splitlines()[:2] == ["Østerå Bridge", result.omission]
    assert "none (100 fails in bending)" in said(result)
    assert "Only class 100 was checked: no lighter class" in said(result)


def test_a_permit_names_its_lane():
    assert f"{NAME}: passes in conditional-3 (lane 2) passage." in said(result_of("permit"))
    assert "No class was checked. Lane 2 is from y = 4.5 to 8 m." in said(result_of("permit"))


@pytest.mark.parametrize(
    ("fields", "verdict", "cell"),
    [
        ({"capacity_factor": 0.9}, "passes by reliability only", "fails in shear passes not needed"),
        ({"verdict": "undecided", "proof_load_t": None}, "passes by partial factors only", "passes undecided"),
        ({"capacity_factor": 0.0, "verdict": "insufficient", "proof_load_t": None}, "fails in", "none serves"),
        (
            {"capacity_factor": None, "verdict": None, "proof_load_t": None, "error": "why"},
            "is not shown to pass",
            "not trusted not trusted not trusted",
        ),
    ],
)
def test_one_kind_of_failure_is_enough_to_withhold_a_permit(fields, verdict, cell):
    text = said(changed(result_of("permit"), "shear", **fields))
    assert f"{NAME}: {verdict}" in text
    assert cell in text


@pytest.mark.slow
def test_a_test_above_the_accepted_risk_gives_no_permit_and_its_layout_says_so():
    text = said(replace(result_of("county"), accepted_risk=1e-6))
    assert f"{NAME}: fails in normal passage" in text
    assert "exceed the accepted risk" in text


def test_no_figure_is_rounded_to_the_unsafe_side():
    fields = {"capacity_factor": 0.9999, "z": 1.0001, "beta": 4.7999, "pf_interval": None, "proof_load_t": 180.001}
    assert "0.99 1.01 4.79 neither 180.1" in said(changed(result_of("wide"), "strip", **fields))


def test_the_rules_and_the_critical_warnings_follow_the_verdict_once(tmp_path):
    grave, slight = "A <b>wheel</b> may break through.", "Something slight."
    result = replace(result_of("wide"), warnings=(slight, grave), critical_warnings=(grave,))
    opening = " ".join(sp.summary(result).split("\n\n")[0].split())
    assert opening.startswith(f"{result.title} {result.omission} In normal passage")
    assert opening.endswith(f". Rules applied: {result.rules}. Critical warning: {grave}")
    assert said(result).count(grave) == result._repr_html_().count(html.escape(grave)) == 1
    assert f"Rules applied: {result.rules}." in result._repr_html_()
    first = pages_of(result, tmp_path)[0]
    assert all(squeezed(text) in first for text in (f"Rules applied: {result.rules}.", grave, "one other warning"))
    assert squeezed(slight) not in first


def test_many_critical_warnings_leave_the_answer_on_page_one_and_follow_it_in_full(tmp_path):
    grave = tuple(f"Warning number {number} says {'this and that, ' * 20}and ends." for number in range(30))
    pages = pages_of(replace(result_of("wide"), warnings=grave, critical_warnings=grave), tmp_path)
    assert all(squeezed(text) in pages[0] for text in ("In normal passage", "100 fails in bending", grave[0]))
    assert all(squeezed(text) in "".join(pages).split("Checks:normalpassage")[0] for text in grave)


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ([1.1, 1.5, 1.01, 0.8], ("80", "shear")),
        ([0.9, 1.5, 0.5, 0.4], ("20", "strip")),
        ([2.0, 1.0, 1.2, 1.3], ("80", "strip")),
        ([2.0, None, 0.9, 1.3], ("20", "shear")),
    ],
)
def test_the_least_factor_of_the_first_class_that_fails_governs_or_else_that_of_the_heaviest(factors, expected):
    """The factors are for class 20 and then class 80, each by the strip and in shear."""
    rows = zip(result_of("county").checks, [*factors, 0.7, 3.0], strict=True)
    found = deciding([replace(check, capacity_factor=factor, verdict=None) for check, factor in rows])
    assert [(check.vehicle, check.model) for check in found] == [expected, (NAME, "strip")]


def test_where_shear_governs_the_deck_shows_its_section_and_its_traffic_and_no_yield_line():
    found, figure = check_of("county", "80", "shear").calculation, sp.figure(result_of("county"), "deck")
    assert wheels_in(figure) == pytest.approx(wheels_of(found.axles))
    assert line_in(figure.axes[0], "Section checked") == pytest.approx(np.array(found.section))
    assert not figure.axes[0].collections
    assert sp.figure(result_of("county"), "deck", model="strip").axes[0].collections


def test_the_drawing_of_a_test_has_the_axles_of_its_first_position():
    first = [axle for axle in check_of("county", "80", "shear").axles if axle.position == 1]
    assert wheels_in(sp.figure(result_of("county"), "test")) == pytest.approx(wheels_of(first))


def test_the_axles_on_a_skew_girder_stand_on_the_influence_line_of_a_simple_span():
    found = result_of("girders").checks[0].calculation
    (x, low), (_, high) = found.section
    shift = np.tan(np.radians(30)) * (low + high) / 2
    axles, section = [axle for axle in found.axles if axle.vehicle == "A"], x - shift
    places = np.array([axle.x for axle in axles]) - shift
    moments = np.minimum(places * (14 - section), section * (14 - places)) / 14
    loads, line = sp.figure(result_of("girders"), "influence").axes
    assert line_in(line, "Axle of vehicle A") == pytest.approx(np.column_stack([places, moments]), abs=0.005)
    assert [text.get_text() for text in loads.texts] == [f"{axle.load_t:.1f}" for axle in found.axles]


def test_the_axles_on_a_skew_slab_are_measured_from_the_support_at_their_own_y():
    axles = [axle for axle in check_of("county", "80", "shear").calculation.axles if axle.vehicle == "B"]
    drawn = line_in(sp.figure(result_of("county"), "influence").axes[1], "Axle of vehicle B")
    assert drawn[:, 0] == pytest.approx([axle.x - np.tan(np.radians(12)) * axle.y for axle in axles], abs=0.002)


@pytest.mark.parametrize("name", ["county", "wide", "girders"])
def test_the_printed_numbers_of_each_step_give_its_printed_value(name):
    signs = {"×": "*", "−": "-", "²": "**2", "10⁶": "1e6", "√": "sqrt", "\u00a0": " "}
    steps = [step for block in blocks_of(result_of(name), "Steps") for step in block.steps]
    assert len(steps) == sum(len(check.calculation.steps) for check in deciding(result_of(name).checks))
    for step in steps:
        text = "".join(f"**({part})" if level == "sup" else part for part, level in step.numbers)
        if text and not text.startswith("of "):
            text = re.sub(r"√([\d.]+)", r"√(\1)", text)
            for sign, python in signs.items():
                text = text.replace(sign, python)
            value = float(step.value.split()[0].replace("−", "-"))
            assert eval(text, {"sqrt": np.sqrt}) == pytest.approx(value, rel=0.003), step.name


def test_subscripts_and_exponents_are_set_apart():
    assert runs("V_Rd,max = k^1.5·(ρ_l)^(1/3)") == [
        *[("V", "base"), ("Rd,max", "sub"), (" = k", "base"), ("1.5", "sup")],
        *[("·(ρ", "base"), ("l", "sub"), (")", "base"), ("1/3", "sup")],
    ]
    assert runs("max(V_Rd,c, l_0)")[1::2] == [("Rd,c", "sub"), ("0", "sub")]


def test_the_report_works_through_eight_checks_at_most_and_says_where_the_others_are():
    result = result_of("permit")
    own = tuple(replace(result.checks[1], vehicle=f"Crane {number}", axles=()) for number in range(9))
    bare = tuple(replace(c, calculation=replace(c.calculation, axles=(), influence=())) for c in own)
    blocks = views(result).document(replace(result, checks=bare)).blocks
    texts = [getattr(block, "text", "") for block in blocks]
    assert sum(text.startswith("Calculation: ") for text in texts) == 8
    assert any("first 8 checks" in text and "JSON" in text for text in texts)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"capacity_factor": 0.0}, "the dead load alone uses up the resistance"),
        ({"capacity_factor": None, "calculation": None, "error": "why"}, "no capacity factor, and so no calculation"),
        ({"calculation": None}, "saved without its calculation"),
    ],
)
def test_a_check_without_traffic_or_without_a_calculation_says_so(fields, words, tmp_path):
    empty = replace(result_of("wide").checks[0].calculation, axles=(), traffic=0.0)
    result = changed(result_of("wide"), "strip", **{"calculation": empty, "axles": ()} | fields)
    assert squeezed(words) in "".join(pages_of(result, tmp_path))
    assert sp.figure(result, "deck")
    assert said(result)


def test_a_proof_load_comes_with_the_total_on_the_deck_in_each_position():
    axle = replace(result_of("permit").checks[1].axles[0], stagger=-0.42, proves="shear", load_t=12.0)
    axles = tuple(replace(axle, position=number) for number in (1, 2))
    fields = {"proof_load_t": 194.5, "proof_factor": 1.5, "deck_loads_t": (109.01, 120.0), "deck_shares": (0.56, 0.62)}
    result = changed(result_of("permit"), "shear", axles=axles, verdict="insufficient", **fields)
    text = said(result)
    assert "194.5 t for shear (109.1 to 120.0 t on the deck)" in text
    assert "Position 1 of 2, for shear: 109.1 t on the deck" in text
    assert "Position 2 of 2, for shear: 120.0 t on the deck" in text
    assert all(words in text for words in ("stagger -0.42", "wheel at the larger y", "in all its positions"))
    [table] = [table for table in blocks_of(result, "Table") if "Stagger" in table.header and "For" in table.header]
    assert [(row[0], row[2], row[6]) for row in table.rows] == [("1", "109.1 t", "-0.42"), ("2", "120.0 t", "-0.42")]
    rows = [row for row in views(result).sheets(result)["positions"] if row["model"] == "shear"]
    assert [(row["proof_load_t"], row["deck_load_t"]) for row in rows] == [(194.5, 109.01), (194.5, 120.0)]


def test_an_assessment_of_a_bridge_opens_with_its_rules_and_its_critical_warnings(tmp_path):
    result = assessed()
    opening, first = " ".join(sp.summary(result).split("\n\n")[0].split()), pages_of(result, tmp_path)[0]
    assert any("skew of 20°" in warning for warning in result.critical_warnings)
    for text in (f"Rules applied: {result.rules}.", *result.critical_warnings):
        assert text in opening
        assert squeezed(text) in first
        assert said(result).count(text) == html.unescape(result._repr_html_()).count(text) == 1


def test_an_assessment_gives_the_layout_of_its_test_in_tonnes():
    words = " ".join(warning for warning in assessed().warnings if "Test position" in warning)
    axles = np.array(re.findall(r"([\d.]+) % at x = (-?[\d.]+) m", words), float)
    [table] = [table for table in blocks_of(assessed(), "Table") if "On deck" in table.header]
    shown = np.array(re.findall(r"([\d.]+)\st\sat\s(-?[\d.]+)", " ".join(row[-1] for row in table.rows)), float)
    assert shown == pytest.approx(axles * [200 / 100, 1])
    column = table.header.index("Stagger")
    assert all(float(row[column]) == pytest.approx(2.4 * np.tan(np.radians(20)), abs=0.011) for row in table.rows)


def test_forty_positions_are_neither_counted_as_warnings_nor_put_on_page_one(tmp_path):
    layout = [
        f"Test position {number}, for shear, with {50 if number <= 30 else 60}.00 % on the deck. A on y = 2.00 m, "
        f"with a track of 2.00 m: 20.00 % at x = {number}.00 m, 30.00 % at x = {number}.50 m."
        for number in range(1, 41)
    ]
    layout[0] = f"A test's load is the weight of vehicle A. {layout[0]}"
    result = replace(assessed(), warnings=("Slight.", *layout), critical_warnings=())
    first, *others = pages_of(result, tmp_path)
    assert all(squeezed(text) in first for text in ("There is a warning", "200 t puts 100.0 to 120.0 t on the deck"))
    assert squeezed("40.00 t at 40.00, 60.00 t at 40.50") in "".join(others)
    assert "On the deck: 100.0 t in positions 1 to 30, 120.0 t in positions 31 to 40." in said(result)
    twice = replace(result, tests=result.tests * 2)
    assert "20.00 % at 1.00, 30.00 % at 1.50" in said(twice)
    assert "Test position 41 is odd." in said(replace(result, warnings=(*layout, "Test position 41 is odd.")))


@pytest.mark.parametrize("name", ["classification", "assessment"])
def test_a_result_of_the_first_release_makes_a_report(name, command, tmp_path):
    assert command("report", str(RELEASED / f"{name}.json"), "a.pdf", "a.html", "a.xlsx").status == 0
    assert "Rules applied" not in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["wide", "no-bars"])
def test_the_layout_gives_every_axle_with_no_less_than_its_load(name):
    [check] = result_of(name).checks
    shown = np.array(re.findall(r"([\d.]+) t (?:\([\d.]+ %\) )?at (\d+\.\d+)", said(result_of(name))), float)
    assert shown[:, 1] == pytest.approx([axle.x for axle in check.axles], abs=0.0051)
    assert shown[:, 0] - [axle.load_t for axle in check.axles] == pytest.approx(0.005, abs=0.0051)


def test_unknown_reinforcement_gets_proof_loads_with_the_added_pressure_and_no_class():
    text = said(result_of("no-bars"))
    assert f"with {result_of('no-bars').checks[0].proof_pressure_unknown_kpa:.2f} kPa on the whole deck" in text
    assert "gives no class" in text
    assert "Highest class" not in text


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_a_saved_classification_makes_a_report_that_can_be_signed(name, command, tmp_path):
    sp.save(result := result_of(name), "a.json")
    assert sp.load_result("a.json") == result
    assert command("report", "a.json", "a.pdf").status == 0
    pages = ["".join(page.extract_text().split()) for page in PdfReader(tmp_path / "a.pdf").pages]
    opening = sp.summary(result).split("\n\n")[0].replace("Critical warning:", "").splitlines()
    assert [line for line in opening if "".join(line.split()) not in pages[0]] == []
    wanted = [*result.warnings, *result.basis, result.input_sha256, "Checked by", "Figure 1", "spanproof classify"]
    assert [text for text in wanted if "".join(text.split()) not in "".join(pages)] == []


def test_users_text_stays_text_and_tables_keep_their_digits(tmp_path):
    result = result_of("permit")
    for suffix in ("html", "xlsx", "csv"):
        sp.save(result, tmp_path / f"a.{suffix}")
    for page in ((tmp_path / "a.html").read_text(encoding="utf-8"), result._repr_html_()):
        assert "<b>" not in page
        assert f"{NAME}: passes" in html.unescape(page)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert (book["checks"]["B2"].value, book["checks"]["B2"].data_type) == (NAME, "s")
    steps = [(step.name, step.formula) for check in result.checks for step in check.calculation.steps]
    header, *cells = book["steps"].values
    assert [(row[header.index("name")], row[header.index("formula")]) for row in cells] == steps
    assert book["axles"].max_row == 1 + sum(len(check.axles) for check in result.checks)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["vehicle"], float(row["beta"])) for row in csv.DictReader(file) if row["table"] == "checks"]
    assert rows == [(f"'{NAME}", check.beta) for check in result.checks]
    assert NAME.replace("$", r"\$") in [text.get_text() for text in sp.figure(result, "vehicles").findobj(Text)]


@pytest.mark.parametrize(("name", "order"), [("county", 1), ("wide", -1)])
def test_the_deck_is_to_scale_with_every_wheel_and_is_turned_but_never_mirrored(name, order):
    check = result_of(name).checks[0]
    figure = sp.figure(result_of(name), "deck", vehicle=check.vehicle, model=check.model)
    assert wheels_in(figure) == pytest.approx(wheels_of(check.calculation.axles)[:, ::order])
    axes = figure.axes[0]
    assert (axes.get_aspect(), axes.yaxis_inverted()) == (1, order < 0)


def test_the_finite_elements_mechanism_is_drawn_and_survives_saving(tmp_path):
    outline = [[0, 0], [9.1, 0], [9.1, 33.1], [0, 33.1]]
    slab = f"""[slab]
outline = {outline}
edges = ["free", "simple", "free", "simple"]
capacity = {{ mx_bottom = 400, my_bottom = 160, mx_top = 400, my_top = 160 }}
loads = [{{ outline = {outline}, pressure = 10 }}]
"""
    result = replace(
        result_of("wide"),
        checks=(replace(result_of("wide").checks[0], model="finite-elements"),),
        classes=(replace(result_of("wide").classes[0], models=("finite-elements",)),),
        classes_by_model=(),
        collapses={"normal": sp.collapse(sp.loads(slab))},
        collapse_vehicles={"normal": "100"},
    )
    sp.save(result, tmp_path / "a.json")
    drawn, bar = sp.figure(sp.load_result(tmp_path / "a.json"), "mechanism").axes
    assert bar.get_ylabel() == "Relative deflection"
    assert drawn.collections[0].get_datalim(drawn.transData).max == pytest.approx([33.1, 9.1])


def test_the_figure_of_the_classes_draws_the_checks_and_their_limits():
    result = result_of("county")
    factors, betas = sp.figure(result, "classes", model="shear").axes
    shear = [check for check in result.checks if check.model == "shear"]
    assert [y for line in factors.lines for y in line.get_ydata()] == [*(c.capacity_factor for c in shear), 1, 1]
    assert [y for line in betas.lines for y in line.get_ydata()] == [*(c.beta for c in shear), 5.2, 5.2]


@pytest.mark.parametrize(
    ("name", "chosen", "message"),
    [("dek", {}, "Did you mean 'deck'"), ("deck", {"vehicle": 90}, "not checked"), ("mechanism", {}, "finite elem")],
)
def test_a_figure_that_cannot_be_drawn_says_why(name, chosen, message):
    with pytest.raises(sp.InputError, match=message):
        sp.figure(result_of("county"), name, **chosen)


@pytest.mark.slow
def test_the_command_in_the_report_repeats_the_checks(command, tmp_path):
    result = result_of("permit")
    (tmp_path / "case.toml").write_text(result.case_text, encoding="utf-8")
    assert command(*shlex.split(repeating(result))[1:], "--json").json == result.to_dict()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: saved.update(kind="survey"), "kind: Input should be 'classification'"),
        (lambda saved: saved.pop("omission"), "omission: Field required"),
        (lambda saved: saved["checks"].pop(), "do not match"),
        (lambda saved: saved.update(classes=[]), "do not match"),
        (lambda saved: saved["checks"][0].update(lane=7), "do not match"),
        (lambda saved: saved["classes"][0].update(reliability=150), "do not match"),
        (lambda saved: saved["vehicles"][0].update(spacings=[]), "do not match"),
        (lambda saved: saved["plan"].update(outline=[[0, 0]] * 4), "do not match"),
        (lambda saved: saved["checks"][0].update(deck_loads_t=[1.0] * 99), "do not match"),
        (lambda saved: saved["checks"][0]["calculation"].pop("steps"), "steps: Field required"),
        (lambda saved: saved["checks"][0]["calculation"]["steps"][0].update(part="other"), "part: Input should be"),
        (lambda saved: saved["checks"][0]["calculation"].update(steps=[]), "do not match"),
        (lambda saved: saved["checks"][0]["calculation"].update(section=[[0, 0]]), "do not match"),
        (lambda saved: saved["checks"][0]["calculation"].update(influence=[[0, 0], [1, 1e308]]), "do not match"),
        (lambda saved: saved["checks"][0]["calculation"].update(influence=[[2, 0], [1, 1]]), "do not match"),
        (lambda saved: saved["checks"][0]["calculation"]["axles"][0].update(load_t=None), "do not match"),
    ],
)
def test_a_damaged_classification_is_refused(command, tmp_path, damage, message):
    damage(saved := result_of("county").to_dict())
    (tmp_path / "a.json").write_text(json.dumps(saved))
    outcome = command("report", "a.json", "a.html")
    assert outcome.status == 2
    assert message in outcome.err
