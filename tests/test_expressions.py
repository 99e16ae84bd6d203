import contextlib
import math

import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spanproof as sp
from spanproof.formula.graph import symbol
from spanproof.formula.parse import parse
from spanproof.formula.program import Program
from spanproof.formula.structure import affine, cells
from spanproof.formula.terms import Term, build
from spanproof.formula.units import EVERYDAY, parse_unit
from validation.bridges import value_of

X, Y = symbol("x"), symbol("y")
STANDARD = sp.Normal(mean=0, std=1)


def graph(text):
    return build(parse(text), lambda name: Term(symbol(name)), None, None).node


def evaluated(node, points):
    return np.broadcast_to(Program([node], [X, Y])(points)[0], points.shape[1])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2**2", -4),
        ("2^3^2", 512),
        ("2**-1 * 4", 2),
        ("8 / 4 / 2 - 3 - 1", -3),
        ("1.5e1 + .5 − 2 × 3", 9.5),
        ("min(3, 1, 2) + max(1,2) + abs(-4)", 7),
        ("log10(1000) + log(exp(2)) + sqrt(9)", 8),
        ("sin(pi / 6) + cos(0) + tan(pi / 4)", 2.5),
        ("where(1 < 2 and not 3 <= 2, 5, 6)", 5),
        ("where(1 > 2 and 1 > 2 or 2 != 1, 5, 6) + (2 >= 2) + (1 == 2)", 6),
        ("lambda * E + θ_R", 7),
        ("mean(X) + std(X) + quantile(X, 0.975)", 10 + 2 + 10 + 2 * 1.959963985),
    ],
)
def test_expressions_have_their_usual_meaning(text, value):
    model = sp.Model({"X": sp.Normal(mean=10, std=2), "lambda": 2, "E": 3, "θ_R": 1}, "X")
    assert value_of(model, f"({text})") == pytest.approx(value)


def test_a_users_name_wins_over_a_built_in_one():
    assert value_of(sp.Model({"X": STANDARD, "pi": 3, "t": 2, "load": 1}, "X"), "pi + t + load") == pytest.approx(6)


def combined(parts):
    binary = [
        "({} + {})",
        "({} - {})",
        "({} * {})",
        "({} / (2 + {}**2))",
        "min({}, {})",
        "max({}, {})",
        "where({} < 0.3, x, {})",
    ]
    unary = [
        "sin({})",
        "cos({})",
        "abs({})",
        "(-{})",
        "sqrt(1 + {}**2)",
        "log(2 + cos({}))",
        "exp(sin({}))",
        "2**cos({})",
    ]
    return st.builds(str.format, st.sampled_from(binary + unary), parts, parts)


EXPRESSIONS = st.recursive(st.sampled_from(["x", "y", "0.7", "1.3"]), combined, max_leaves=8)
POINTS = np.random.default_rng(0).uniform(-2, 2, (2, 50))


@given(EXPRESSIONS)
def test_values_match_numpy_and_gradients_match_differences(text):
    names = {name: getattr(np, name) for name in ("sin", "cos", "abs", "sqrt", "log", "exp", "where")}

    def direct(x, y):
        return eval(text, names | {"min": np.minimum, "max": np.maximum, "x": x, "y": y}) + 0 * x

    values, gradients = Program([graph(text)], [X, Y]).with_gradients(POINTS)
    assert values[0] == pytest.approx(direct(*POINTS))
    for axis, step in enumerate(1e-6 * np.eye(2)[:, :, None]):
        assert gradients[0, axis] == pytest.approx((direct(*POINTS + step) - direct(*POINTS - step)) / 2e-6, abs=1e-5)


@given(EXPRESSIONS)
def test_the_smooth_pieces_lie_in_the_event_and_fill_it(text):
    root = graph(f"{text} - 0.123")
    inside = [np.all([evaluated(node, POINTS) <= 0 for node in cell] + [POINTS[0] < 9], axis=0) for cell in cells(root)]
    assert np.array_equal(np.any([POINTS[0] > 9, *inside], axis=0), evaluated(root, POINTS) < 0)


@given(EXPRESSIONS)
def test_what_is_found_to_be_linear_is(text):
    root = graph(text)
    offset, slope = affine(root, X) or (root, graph("0"))
    assert evaluated(offset + slope * X, POINTS) == pytest.approx(evaluated(root, POINTS))


@given(st.text("x1.,e+-*/^()<= minorta'_[", max_size=20))
def test_any_text_is_parsed_or_refused_clearly(text):
    with contextlib.suppress(sp.InputError):
        assert sp.Model({"x": STANDARD}, text).limit_states == {"g": text}


@pytest.mark.parametrize(
    "text", ["min(sqrt(x), 1)", "max(1, log(x))", "where(sqrt(x) > 1, 1, 2)", "0 * sqrt(x)", "sqrt(x)**0"]
)
def test_an_undefined_value_is_never_lost(text):
    assert np.isnan(evaluated(graph(text), -np.ones((2, 1))))


def test_a_branch_that_is_not_taken_may_be_undefined():
    values, gradients = Program([graph("where(x > 0, sqrt(x), 3 * x)")], [X]).with_gradients(np.array([[-1.0, 4.0]]))
    assert (values.tolist(), gradients.tolist()) == ([[-3, 2]], [[[3, 0.25]]])


def test_long_sums_and_long_chains_of_formulas_are_no_nesting():
    formulas = {f"f{i}": f"f{i - 1} + 1" for i in range(3000, 0, -1)} | {"f0": " + ".join(["X"] * 3000)}
    assert sp.estimate(
        sp.Model({"X": STANDARD}, "f3000", formulas=formulas), sp.Form(check=False)
    ).beta == pytest.approx(1)


@pytest.mark.parametrize(
    ("label", "same"),
    [
        *[("kNm", "kN*m"), ("kN m", "kN*m"), ("kN·m", "kN*m"), ("kN.m", "kN*m"), ("Nm", "N*m"), ("Nmm", "N*mm")],
        *[
            ("N/mm2", "MPa"),
            ("N/mm²", "MPa"),
            ("kN/m2", "kPa"),
            ("mm^2", "mm**2"),
            ("kN m⁻³", "kN/m**3"),
            ("cm4", "cm**4"),
        ],
        *[("kNm/m", "kN"), ("mm/year", "mm"), ("1/m", "1/m"), ("ksi", "ksi"), ("kip ft", "kip*ft"), ("m/s2", "m/s**2")],
        *[
            (name, name)
            for name in EVERYDAY
            if name.endswith(("N", "Pa")) or name in ("mm", "cm", "t", "kg", "deg", "%")
        ],
    ],
)
def test_engineers_spellings_mean_what_pint_says(label, same):
    registry = pint.get_application_registry()
    base, unit = registry.Quantity(1.0, same).to_base_units(), parse_unit(label)
    force, length, time, _ = map(int, unit.dimension)
    assert unit.factor == pytest.approx(base.magnitude)
    assert base.dimensionality == (registry.N**force * registry.m**length * registry.s**time).dimensionality


def test_values_convert_and_the_design_point_is_in_each_variables_unit():
    variables = {
        "F": sp.Normal(mean=100, std=10, unit="kN"),
        "M": sp.Normal(mean="0.35 MNm", std=0, unit="kNm"),
        "arm": "2500 mm",
    }
    estimate = sp.estimate(sp.Model(variables, "max(M - F * arm, 0 - M)"), "form")
    assert estimate.beta == pytest.approx(4)
    assert estimate.design_point == pytest.approx({"F": 140, "M": 350})


def test_an_empirical_formula_is_written_with_a_unit_constant():
    model = sp.Model({"X": STANDARD, "fc": "30 N/mm2"}, "X", formulas={"MPa": "1 MPa"})
    assert value_of(model, "sqrt(fc / MPa)") == pytest.approx(math.sqrt(30))


def test_a_broken_unit_library_is_not_taken_for_an_unknown_unit(monkeypatch):
    monkeypatch.setattr("spanproof.formula.units._registry", lambda: __import__("pint.missing"))
    with pytest.raises(ImportError):
        sp.Model({"R": sp.Normal(mean=1, std=1, unit="furlong")}, "R")
