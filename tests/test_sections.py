"""Beams' sections against structuralcodes and closed forms, and named arguments in formulas."""

import pickle
import re
from itertools import product

import numpy as np
import pytest
from scipy import stats

import spanproof as sp
from spanproof.bridge.resistance.overrides import reached
from spanproof.formula.compiler import Loop, can_compile
from spanproof.formula.functions import FUNCTIONS
from spanproof.formula.graph import constant, symbol, walk
from spanproof.formula.parse import names_in, parse
from spanproof.formula.program import Program
from spanproof.formula.terms import Term, build
from spanproof.formula.units import parse_unit
from spanproof.report.mathematics import equation

BEAM = {"width": 300, "effective_depth": 900, "area": 2000, "yield_stress": 500, "concrete_strength": 30}
FLANGE = {"flange_width": 1000, "flange_depth": 120}
TOP_BARS = {"compression_area": 1200, "compression_depth": 60}
TENDONS = {"tendon_area": 1500, "tendon_depth": 800, "tendon_strength": 1600, "prestress": 1000}
WEB = {"width": 300, "effective_depth": 900, "area": 2000, "concrete_strength": 30}
STIRRUPS = {"stirrups": 2.0, "stirrup_strength": 435}
GIRDER = {"force": 2e6, "tendon_depth": 800, "moment": 9e8, "depth": 1000}
STRIP = {"area": np.pi * 12.5**2 / 130, "yield_stress": 550 / 1.2, "effective_depth": 507.5, "concrete_strength": 4.045}
FULL = {
    "bending_resistance": BEAM | FLANGE | TOP_BARS | TENDONS | {"area": 6000},
    "shear_resistance": WEB | STIRRUPS | {"gamma_c": 1.5, "axial_stress": 2},
    "top_stress": GIRDER | FLANGE | {"width": 300},
    "bottom_stress": GIRDER | {"section_area": 4e5, "top_section_modulus": 9e7, "bottom_section_modulus": 6e7},
}


def by_structuralcodes(given):
    pytest.importorskip("structuralcodes")
    from shapely import box
    from structuralcodes.geometry import SurfaceGeometry, add_reinforcement
    from structuralcodes.materials.basic import GenericMaterial
    from structuralcodes.materials.concrete import ConcreteEC2_2004
    from structuralcodes.materials.constitutive_laws import ElasticPlastic
    from structuralcodes.sections import GenericSection

    fck = given.get("characteristic_strength", given["concrete_strength"])
    concrete = ConcreteEC2_2004(fck, gamma_c=fck / given["concrete_strength"], alpha_cc=1)
    shape = box(-given["width"] / 2, -1000, given["width"] / 2, 0)
    if "flange_width" in given:
        shape |= box(-given["flange_width"] / 2, -given["flange_depth"], given["flange_width"] / 2, 0)
    geometry = SurfaceGeometry(shape, concrete)
    for prefix in ("", "compression_", "tendon_"):
        if area := given.get(f"{prefix}area"):
            is_tendon = prefix == "tendon_"
            modulus, limit = (195e3, given["tendon_strength"]) if is_tendon else (200e3, given["yield_stress"])
            strain = given["prestress"] / modulus if is_tendon else None
            steel = GenericMaterial(7850, ElasticPlastic(modulus, limit, eps_su=1.0), initial_strain=strain)
            geometry = add_reinforcement(
                geometry, (0, -given[f"{prefix or 'effective_'}depth"]), (4 * area / np.pi) ** 0.5, steel
            )
    return abs(GenericSection(geometry).section_calculator.calculate_bending_strength().m_y)


STEEL = [{}, {"area": 14000}, TOP_BARS | {"area": 7000}, TENDONS, TENDONS | {"area": 0, "tendon_area": 3200}]
STEEL += [TENDONS | TOP_BARS | {"prestress": 300, "tendon_area": 4000}]
GRADES = [{"concrete_strength": value} for value in (25, 55, 85)]
GRADES += [{"concrete_strength": 70 / 1.5, "characteristic_strength": 70}]
SECTIONS = [BEAM | shape | steel | grade for shape, steel, grade in product([{}, FLANGE], STEEL, GRADES)]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("given", SECTIONS)
def test_bending_agrees_with_structuralcodes(given):
    assert sp.bending_resistance(**given) == pytest.approx(by_structuralcodes(given), rel=0.01)


def test_bending_has_the_closed_forms_of_the_parabola_and_rectangle():
    block = 17 / 21 * 300 * 30
    assert sp.bending_resistance(**BEAM) == pytest.approx(1e6 * (900 - 99 / 238 * 1e6 / block), rel=1e-12)
    x = np.roots([block, 20000 * 700, -20000 * 700 * 900]).max()  # the bars stay elastic
    assert sp.bending_resistance(**BEAM | {"area": 20000}) == pytest.approx(block * x * (900 - 99 / 238 * x), rel=1e-12)
    wide = sp.bending_resistance(**BEAM | {"width": 1000})
    assert sp.bending_resistance(**BEAM, **FLANGE) == pytest.approx(wide, rel=1e-12)


@pytest.mark.parametrize("name", ["width", "effective_depth", "area", "yield_stress", "concrete_strength"])
def test_a_beam_that_lacks_a_part_carries_nothing(name):
    assert sp.bending_resistance(**BEAM | {name: 0}) == pytest.approx(0, abs=1e-2)


def test_the_neutral_axis_is_found_for_any_reinforced_section():
    generator = np.random.default_rng(1)
    given = {name: value * generator.lognormal(0, 1, 20_000) for name, value in (BEAM | FLANGE | TOP_BARS).items()}
    given["flange_width"] += given["width"]
    moments = sp.bending_resistance(**given)
    assert (moments > 0).all()
    alone = sp.bending_resistance(**{name: values[7] for name, values in given.items()})
    assert moments[7] == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize("change", [{"flange_width": 200}, {"tendon_area": 40_000}])
def test_an_impossible_section_is_undefined(change):
    assert np.isnan(sp.bending_resistance(**FULL["bending_resistance"] | change))


def test_a_tendon_weaker_than_its_prestress_has_yielded_and_still_carries():
    force = 1500 * 900
    moment = sp.bending_resistance(**BEAM | TENDONS | {"area": 0, "tendon_strength": 900})
    assert moment == pytest.approx(force * (800 - 99 / 238 * force / (17 / 21 * 9000)))


@pytest.mark.parametrize(("stirrups", "fck", "axial"), list(product([0.05, 0.8, 3, 12], [25, 70], [0, 2, 7, 11])))
def test_shear_with_stirrups_agrees_with_structuralcodes(stirrups, fck, axial):
    code = pytest.importorskip("structuralcodes.codes.ec2_2004")
    common = {"bw": 300, "fck": fck, "NEd": axial, "Ac": 1, "fcd": fck / 1.5}
    plain = code.VRdc(d=900, Asl=2000, **common)

    def expected(cot):
        theta = np.degrees(np.arctan(1 / cot))
        ties = code.VRds(Asw=stirrups, s=1, z=810, theta=theta, fyk=500, gamma_s=1.15)
        return max(plain, min(ties, code.VRdmax(z=810, theta=theta, **common)))

    given = WEB | {"concrete_strength": fck, "gamma_c": 1.5, "axial_stress": axial}
    given |= {"stirrups": stirrups, "stirrup_strength": 500 / 1.15}
    assert sp.shear_resistance(**given, cot_theta=1.7) == pytest.approx(expected(1.7), rel=1e-9)
    assert sp.shear_resistance(**given) == pytest.approx(max(map(expected, np.linspace(1, 2.5, 751))), rel=1e-3)


def test_a_tendon_at_the_kern_leaves_the_far_fibre_unstressed():
    given = {"force": 3e6, "tendon_depth": 600, "depth": 900, "width": 400}
    bending = 5.4e8 / (400 * 900**2 / 6)
    assert sp.top_stress(**given, moment=[0, 5.4e8]) == pytest.approx([0, bending], abs=1e-12)
    assert sp.bottom_stress(**given, moment=5.4e8) == pytest.approx(2 * 3e6 / (400 * 900) - bending)


def test_a_t_section_has_the_stresses_of_its_properties_by_hand():
    area = 300 * 880 + 1000 * 120
    centroid = (300 * 880 * 560 + 1000 * 120 * 60) / area
    inertia = 300 * 880 * (880**2 / 12 + (560 - centroid) ** 2) + 1000 * 120 * (120**2 / 12 + (60 - centroid) ** 2)
    moduli = {"top_section_modulus": inertia / centroid, "bottom_section_modulus": inertia / (1000 - centroid)}
    for function, level in ((sp.top_stress, 0), (sp.bottom_stress, 1000)):
        expected = 2e6 / area + (9e8 - 2e6 * (800 - centroid)) * (centroid - level) / inertia
        assert function(**GIRDER, **FLANGE, width=300) == pytest.approx(expected)
        assert function(**GIRDER, **moduli, section_area=area) == pytest.approx(expected)


def program(name, keywords):
    """A formula's call, from and to the units of the Python function."""
    function = FUNCTIONS[name]

    def lookup(keyword):
        unit = parse_unit({**function.required, **function.optional}[keyword].partition(" ")[2])
        return Term(symbol(keyword) * unit.factor, unit)

    node = build(parse(f"{name}({', '.join(f'{key}={key}' for key in keywords)})"), lookup, None, None).node
    node = pickle.loads(pickle.dumps(node))
    return Program([node / parse_unit(function.unit).factor], [symbol(key) for key in keywords])


@pytest.mark.parametrize(("name", "given"), FULL.items())
def test_a_formula_has_the_values_and_slopes_of_the_python_function(name, given):
    spread = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41])[: len(given), None] * np.arange(1, 31) % 1
    points = np.array(list(given.values()))[:, None] * (0.9 + 0.2 * spread)

    def python(rows):
        return getattr(sp, name)(**dict(zip(given, rows, strict=True)))

    values, gradients = program(name, given).with_gradients(points)
    assert values[0] == pytest.approx(python(points), rel=1e-11)
    for row, step in enumerate(1e-5 * np.eye(len(given))[:, :, None]):
        change = (python(points * (1 + step)) - python(points * (1 - step))) / 2e-5
        assert gradients[0, row] * points[row] == pytest.approx(change, rel=1e-5, abs=1e-7 * np.abs(values).max())


def test_the_slope_in_the_area_is_the_closed_form_even_with_no_bars():
    points = np.array([list((BEAM | {"area": area}).values()) for area in (0, 2000)], float).T
    slopes = program("bending_resistance", BEAM).with_gradients(points)[1][0, 2]
    assert slopes == pytest.approx(500 * (900 - 2 * 99 / 238 * 500 * points[2] / (17 / 21 * 9000)), rel=1e-5)


@pytest.mark.parametrize(("name", "given"), FULL.items())
def test_an_impossible_sample_is_undefined_and_spoils_no_other(name, given):
    for keyword, good in given.items():
        samples = np.array([good, np.nan, np.nan if keyword in FUNCTIONS[name].signed else -1, np.inf])
        results = getattr(sp, name)(**given | {keyword: samples})
        assert np.isnan(results).tolist() == [False, True, True, True], keyword
        results = program(name, given)((given | {keyword: samples[:3]}).values())[0]
        assert np.isnan(results).tolist() == [False, True, True], keyword


@pytest.mark.parametrize(
    ("function", "given", "message"),
    [
        (sp.bending_resistance, BEAM | {"effective_depth": 0.9}, "effective_depth: 0.9 mm is too thin"),
        (sp.bending_resistance, BEAM | {"steel_modulus": 200}, "no modulus"),
        (sp.bending_resistance, BEAM | {"area": "20 cm2"}, "area: expected a number"),
        (sp.bending_resistance, BEAM | {"flange_width": 900}, "flange_width needs flange_depth"),
        (sp.shear_resistance, WEB | STIRRUPS | {"stirrups": 800}, "each mm of length"),
        (sp.shear_resistance, WEB | STIRRUPS | {"cot_theta": 3}, "Give 1 to 2.5"),
        (sp.shear_resistance, WEB | {"cot_theta": 2}, "needs stirrups"),
        (sp.shear_resistance, WEB | {"edition": 2011}, "2004 or 2023"),
        (sp.shear_resistance, WEB | {"edition": "2023"}, "2004 or 2023"),
        (sp.shear_resistance, WEB | {"edition": [2004, 2023]}, "2004 or 2023"),
        (sp.shear_resistance, WEB | {"edition": 2023, "axial_stress": 2}, "axial_stress is not covered"),
        (sp.shear_resistance, WEB | {"edition": 2023, "aggregate_size": 0.016}, "Give it in mm"),
        (sp.shear_resistance, WEB | {"aggregate_size": 16}, "add edition=2023"),
        (sp.shear_resistance, WEB | {"yield_stress": 500}, "add edition=2023"),
        (sp.yield_moment, STRIP | {"steel_modulus": 200}, "steel_modulus: is below the yield stress"),
        (sp.top_stress, GIRDER, "give either width"),
    ],
)
def test_wrong_input_in_python_is_refused(function, given, message):
    with pytest.raises(sp.InputError, match=message):
        function(**given)


def model(limit):
    values = {"b": "30 cm", "d": "0.9 m", "A": "2000 mm2", "fc": "30 MPa", "M": "700 kNm"}
    return sp.Model(values | {"fy": sp.Normal(mean=500, std=30, unit="MPa")}, limit)


CALL = "bending_resistance(width=b, effective_depth=d, area=A, yield_stress=fy, concrete_strength=fc{}) - M"


def test_a_random_yield_stress_gives_the_closed_form_probability():
    force = np.roots([99 / 238 / (17 / 21 * 9000), -900, 7e8]).min()
    result = sp.estimate(model(CALL.format(",\n")), sp.Form())
    assert result.pf == pytest.approx(stats.norm.cdf(force / 2000, 500, 30), rel=1e-3)


SHEAR = "shear_resistance(width=b, effective_depth=d, area=A, concrete_strength=fc, {}) * d - M"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHEAR.format("edition=2023, axial_stress=fy / 100"), "axial_stress is not covered"),
        (SHEAR.format("edition=2023 * fy / fc"), "edition must be the number 2004 or 2023"),
        (SHEAR.format("edition=2023, yield_stress=0"), "yield_stress must be above 0"),
        ("b * yield_moment(A / b, fy, d, fc, 200000) - M", "with the steel modulus 200000 (no unit)"),
        ("b * yield_moment(A / b, fy, d, fc, -fc) - M", "must be above 0"),
        ("b * yield_moment(A / b, fy, d, fc, fc, fc) - M", "takes 3 to 5"),
        (CALL.format(", flange_widht=b"), "no argument 'flange_widht'. Did you mean 'flange_width'?"),
        (CALL.format(", effective_depth=b"), "given 'effective_depth' twice"),
        (CALL.format(", b"), "argument 6 of bending_resistance has no name"),
        (CALL.format(", prestress=fy"), "prestress needs tendon_area and tendon_depth and tendon_strength"),
        (CALL.replace("area=A, ", "").format(""), "lacks area"),
        (CALL.replace("=A", "=b").format(""), "'area' of bending_resistance has the wrong dimension"),
        (CALL.replace("=d", "=900").format(""), 'like "500 mm"'),
        (CALL.replace("=d", "=-d").format(""), "'effective_depth' of bending_resistance cannot be negative"),
        ("where(fy = fc, 1, 2)", "To compare, write =="),
        ("fy = fc", "'=' is not allowed"),
    ],
)
def test_a_wrong_call_is_refused_by_name(text, message):
    with pytest.raises(sp.InputError, match=re.escape(message)):
        model(text)


def test_the_name_of_an_argument_is_printed_but_is_no_variable():
    text = "f(width=b, effective_depth = where(area == 1, b, b))"
    assert names_in(parse(text)) == ["b", "area"]
    tables = {"variables": dict.fromkeys(["width", "effective_depth", "area", "b"], 1), "formulas": {}}
    assert list(reached(tables, [text])["variables"]) == ["area", "b"]
    printed = equation("R", text)
    assert all(word in form for word in ("width", "effective_depth") for form in (printed.mathml, printed.typst))


def graph(text, units):
    """A formula in symbols, each of which is in its unit. The result is in SI."""
    terms = {name: Term(symbol(name) * parse_unit(unit).factor, parse_unit(unit)) for name, unit in units.items()}
    return build(parse(text), terms.__getitem__, None, None).node


def evaluated(text, units, *values):
    """The values and the gradients."""
    inputs = [symbol(name) for name in units]
    found = Program([graph(text, units)], inputs).with_gradients(np.array(np.broadcast_arrays(*values), float))
    return found[0][0], found[1][0]


def compiled(text, units, values):
    """At one point, by the machine code alone, which gives NaN where it would ask NumPy."""
    loop, out = Loop(1), np.empty(1)
    inputs = {symbol(name): loop.evaluate(constant(value), {}) for name, value in zip(units, values, strict=True)}
    loop.code.lines.append(f"  store {loop.code.real} {loop.evaluate(graph(text, units), inputs)}, ptr %out, align 8")
    loop.finish()(0, 1, out)
    return out[0]


MOMENT = "yield_moment(A, fy, d, fc)"
BARS = {"A": "mm2/mm", "fy": "MPa", "d": "mm", "fc": "MPa"}
BRITTLE = pytest.mark.filterwarnings("ignore::spanproof.DuctilityWarning")


@BRITTLE
def test_bars_in_weak_concrete_do_not_yield():
    assert sp.yield_moment(**STRIP) == pytest.approx(508e3, abs=500)
    assert sp.yield_moment(**STRIP, steel_modulus=2e5) == pytest.approx(417e3, abs=500)


@pytest.mark.parametrize(
    ("text", "units", "expected"),
    [
        (MOMENT, BARS, 417e3),
        ("yield_moment(fy, A, d, fc)", BARS, 417e3),
        ("yield_moment(A * fy, d, fc)", BARS, 508e3),
        (MOMENT, dict.fromkeys(BARS, ""), 508e3),
        ("yield_moment(A, fy, d, fc, 200000)", dict.fromkeys(BARS, ""), 417e3),
        ("yield_moment(A, fy, d, fc, fy * 200000 * 1.2 / 550)", BARS, 417e3),
    ],
)
def test_a_formula_knows_the_modulus_if_it_is_given_or_the_stress_has_a_unit(text, units, expected):
    assert evaluated(text, units, *([value] for value in STRIP.values()))[0] == pytest.approx(expected, abs=500)


@BRITTLE
def test_the_yield_moment_is_the_lesser_of_yielding_and_crushing():
    areas = np.linspace(0, 60, 601)
    omega = np.minimum(areas * 500 / (400 * 25), 1)
    x = np.array([np.roots([17 / 21 * 25, 700 * area, -700 * area * 400]).max() for area in areas])
    yielding, crushing = omega * (1 - omega / 2) * 400**2 * 25, 17 / 21 * 25 * x * (400 - 99 / 238 * x)
    given = {"area": areas, "yield_stress": 500, "effective_depth": 400, "concrete_strength": 25}
    python, formula = sp.yield_moment(**given, steel_modulus=2e5), evaluated(MOMENT, BARS, *given.values())[0]
    assert python == pytest.approx(np.minimum(yielding, crushing), rel=1e-12)
    assert formula == pytest.approx(python, rel=1e-12)
    assert (python == sp.yield_moment(**given))[omega < 0.45].all()
    assert python[0] == formula[0] == 0


def test_the_yield_moment_has_its_slopes_on_both_branches_and_with_no_bars():
    points = np.array([[0, 500, 400, 25], [2, 500, 400, 25], [15, 500, 400, 25]], float).T
    slopes = evaluated(MOMENT, BARS, *points)[1]
    assert slopes[:, 0] == pytest.approx([500 * 400, 0, 0, 0])
    for row, step in enumerate(1e-6 * np.eye(4)[:, :, None]):
        up, down = (evaluated(MOMENT, BARS, *(points * (1 + sign * step)))[0] for sign in (1, -1))
        assert slopes[row] * points[row] == pytest.approx((up - down) / 2e-6, rel=1e-6, abs=0.01)


@BRITTLE
def test_with_a_modulus_a_missing_part_carries_nothing_and_an_impossible_one_is_undefined():
    for name in STRIP:
        assert sp.yield_moment(**STRIP | {name: 0}, steel_modulus=2e5) == 0
        assert evaluated(MOMENT, BARS, *(STRIP | {name: [0]}).values())[0] == 0
    assert np.isnan(sp.yield_moment(**STRIP, steel_modulus=[2e5, -1, np.inf])).tolist() == [False, True, True]


def test_a_section_that_crushes_is_still_reported_as_not_ductile():
    result = sp.estimate(model("b * yield_moment(A / b, fy, d, fc / 8) * fy / mean(fy) - M / 2"), sp.Form(check=False))
    assert any("not ductile" in warning for warning in result.warnings)


SLAB = {"width": 1000, "effective_depth": 500, "area": 5000, "concrete_strength": 30, "edition": 2023}
SHEAR_2023 = "shear_resistance(width=b, effective_depth=d, area=A, concrete_strength=fc, edition=2023{})"
SECTION = {"b": "mm", "d": "mm", "A": "mm2", "fc": "MPa"}


@pytest.mark.parametrize(
    ("change", "stress"),
    [
        ({"gamma_c": 1.4}, 0.585935),  # as the library Blueprints publishes it
        ({"gamma_c": 1.4, "yield_stress": 500}, 0.585935),
        ({"gamma_c": 1.4, "yield_stress": 500, "aggregate_size": 20, "area": 0}, 0.51642),  # and structuralcodes
        ({"area": 0}, 0),
        ({"area": 20_000}, 0.66 * (4 * 30 * 32 / 500) ** (1 / 3)),
        ({"aggregate_size": 32}, 0.66 * (30 * 40 / 500) ** (1 / 3)),
        ({"concrete_strength": 120}, 0.66 * (120 * 20 / 500) ** (1 / 3)),
    ],
)
def test_shear_by_the_edition_of_2023(change, stress):
    given = SLAB | change
    assert sp.shear_resistance(**given) == pytest.approx(stress * 1000 * 450, rel=1e-5)
    units = SECTION | {"g": "", "D": "mm", "fy": "MPa"}
    text = SHEAR_2023.format(", gamma_c=g, aggregate_size=D" + ", yield_stress=fy" * ("yield_stress" in given))
    more = given.get("gamma_c", 1), given.get("aggregate_size", 16), [500]
    value, slopes = evaluated(text, units, *list(given.values())[:4], *more)
    assert value == pytest.approx(stress * 1000 * 450, rel=1e-5)
    assert np.isfinite(slopes).all()


def test_the_shear_of_2023_has_the_slopes_of_its_powers():
    point = np.array([[1000.0], [500], [5000], [30]])
    value, slopes = evaluated(SHEAR_2023.format(""), SECTION, *point)
    assert (slopes * point / value).ravel() == pytest.approx([2 / 3, 1 / 3, 1 / 3, 1 / 3])


def test_with_stirrups_the_greater_of_the_truss_and_the_concrete_of_2023_counts():
    expected = [0.66 * (30 * 32 / 500) ** (1 / 3) * 450e3, 2 * 450 * 400 * 2.5]
    assert sp.shear_resistance(**SLAB, stirrups=[0.1, 2], stirrup_strength=400) == pytest.approx(expected)
    text, units = SHEAR_2023.format(", stirrups=s, stirrup_strength=fy"), SECTION | {"s": "mm2/mm", "fy": "MPa"}
    value, slopes = evaluated(text, units, 1000, 500, 5000, 30, [0.1, 2], 400)
    assert value == pytest.approx(expected)
    assert slopes[4] == pytest.approx([0, 450 * 400 * 2.5])


def test_the_shear_of_2023_is_0_without_concrete_and_undefined_for_an_impossible_sample():
    text, units = SHEAR_2023.format(", yield_stress=fy"), SECTION | {"fy": "MPa"}
    given = {name: value for name, value in SLAB.items() if name != "edition"} | {"yield_stress": 500}
    for name, at_zero in (("width", 0), ("effective_depth", 0), ("concrete_strength", 0), ("yield_stress", np.nan)):
        samples, expected = given | {name: [0, -1]}, pytest.approx([at_zero, np.nan], nan_ok=True)
        assert sp.shear_resistance(**samples, edition=2023) == expected
        assert evaluated(text, units, *samples.values())[0] == expected


@pytest.mark.parametrize(
    ("text", "units", "values", "expected"),
    [
        (MOMENT, BARS, [2, 500, 400, 25], 380e3),
        (MOMENT, BARS, list(STRIP.values()), 417e3),
        (SHEAR_2023.format(""), SECTION, [1000, 500, 5000, 30], 0.585935 * 1.4 * 450e3),
        (SHEAR_2023.format(""), SECTION, [1000, 500, 0, 30], 0),
    ],
)
def test_the_graph_compiles_and_does_not_split_the_search(text, units, values, expected):
    node = graph(text, units)
    assert can_compile(node)
    assert not {each.op for each in walk([node])} & {"min", "max", "abs", "where"}
    assert compiled(text, units, values) == pytest.approx(expected, rel=1e-3)
