"""The compiled Monte Carlo kernel: its arithmetic, its tables, its generator, and its agreement with NumPy."""

from contextlib import suppress

import llvmlite.binding as llvm
import mpmath
import numpy as np
import pytest
from scipy import stats

import spanproof as sp
from spanproof.formula import compiler
from spanproof.formula.compiler import Loop, _machine_code
from spanproof.formula.graph import apply, constant, symbol
from spanproof.formula.symbols import undefined_symbols
from spanproof.formula.table import look_up, tabulate
from spanproof.formula.vector import Code
from spanproof.reliability import monte_carlo
from spanproof.reliability.kernel import FAILED, _emit_normals, compile_kernel, normals
from spanproof.reliability.transform import Marginal

LANES = 8
X, Y = symbol("x"), symbol("y")
STANDARD = sp.Normal(mean=0, std=1)
SPECIAL = np.array([0.0, -0.0, 5e-324, 1e-310, 1e-300, 0.5, 1, -1, -2.5, 3, 710, -750, 1e308, np.inf, -np.inf, np.nan])


def slot(code, row, rows):
    """The address of this turn's vector in `row` of a table with so many `rows`."""
    offset = code.emit(f"add i64 {code.emit(f'mul i64 %index, {rows}')}, {row}")
    return code.emit(f"getelementptr {code.real}, ptr %out, i64 {offset}")


def compiled(root, x, y=0.0):
    """`root`, a graph in X and Y, evaluated by machine code."""
    loop = Loop(LANES)
    code = loop.code
    places = [slot(code, row, 2) for row in range(2)]
    loaded = [code.emit(f"load {code.real}, ptr {place}, align 8") for place in places]
    result = loop.evaluate(root, dict(zip((X, Y), loaded, strict=True)))
    code.lines.append(f"  store {code.real} {result}, ptr {places[0]}, align 8")
    vectors = -(-len(x) // LANES)
    table = np.stack([np.resize(np.asarray(column, float), (vectors, LANES)) for column in (x, y)], axis=1)
    loop.finish()(0, vectors, table)
    return table[:, 0].ravel()[: len(x)]


def assert_close(actual, expected, rtol, atol=0.0):
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol, equal_nan=False)


def test_exp_is_exact_over_its_whole_range():
    x = np.concatenate([np.linspace(-699.9, 699.9, 100_001), np.geomspace(1e-300, 1, 1000)])
    assert_close(compiled(apply("exp", X), x), np.exp(x), 2e-15)


def test_log_is_exact_over_its_whole_range_and_next_to_one():
    near = np.geomspace(1e-16, 0.9, 5000)
    x = np.concatenate([np.geomspace(1e-299, 1e299, 100_001), 1 + near, 1 - near])
    assert_close(compiled(apply("log", X), x), np.log(x), 2e-15)


@pytest.mark.parametrize("name", ["sin", "cos"])
def test_waves_are_exact_for_small_and_large_angles(name):
    x = np.concatenate([np.linspace(-7, 7, 20_001), np.linspace(-99_999, 99_999, 50_001), np.arange(999) * np.pi / 2])
    assert_close(compiled(apply(name, X), x), getattr(np, name)(x), 0, 2e-15)


def test_tan_is_exact_away_from_its_poles():
    x = np.linspace(-50, 50, 20_001)
    x = x[np.abs(np.cos(x)) > 1e-3]
    assert_close(compiled(apply("tan", X), x), np.tan(x), 2e-12)


def test_sin_keeps_its_digits_next_to_its_zeros():
    x = np.arange(1, 31_000, 97) * np.pi
    assert_close(compiled(apply("sin", X), x), [float(mpmath.sin(each)) for each in x], 1e-14)


def test_tan_is_exact_or_asks_for_numpy_at_its_poles():
    x = np.pi / 2 + np.append(0, np.geomspace(1e-16, 1, 200))
    actual = compiled(apply("tan", X), x)
    sure = ~np.isnan(actual)
    assert sure[-1]
    assert_close(actual[sure], np.tan(x[sure]), 2e-12)


@pytest.mark.parametrize("exponent", [2, 3, 7, 64, -1, -2, -13])
def test_whole_powers_hold_for_negative_bases(exponent):
    x = np.linspace(-30, 30, 1000)
    assert_close(compiled(apply("pow", X, exponent), x), x**exponent, 2e-14)


def test_general_powers_are_exact_from_tiny_to_huge():
    rng = np.random.default_rng(0)
    x, y = np.exp(rng.uniform(-60, 60, 20_000)), rng.uniform(-10, 10, 20_000)
    assert_close(compiled(apply("pow", X, Y), x, y), x**y, 1e-12)


@pytest.mark.parametrize(
    "name", ["exp", "log", "sqrt", "sin", "cos", "tan", "abs", "neg", "pow", "div", "min", "max", "lt", "le", "eq"]
)
def test_special_values_give_the_right_result_or_ask_for_numpy(name):
    names = {"neg": "negative", "pow": "power", "div": "divide", "min": "minimum", "max": "maximum"}
    function = getattr(np, (names | {"lt": "less", "le": "less_equal", "eq": "equal"}).get(name, name))
    arguments = [grid.ravel() for grid in np.meshgrid(*[SPECIAL] * function.nin)]
    actual = compiled(apply(name, *(X, Y)[: function.nin]), *arguments)
    with np.errstate(all="ignore"):
        expected = np.where(np.isnan(arguments).any(axis=0), np.nan, function(*arguments))
    sure = ~np.isnan(actual)
    assert sure.any()
    assert_close(actual[sure], expected[sure], 1e-12)


def test_where_ignores_the_branch_not_taken_but_not_an_undefined_condition():
    root = apply("where", apply("lt", X, 0.0), 7.0, apply("sqrt", X))
    np.testing.assert_array_equal(compiled(root, [-4, 4, np.nan]), [7, 2, np.nan])


@pytest.mark.parametrize(
    ("variable", "parameters", "reference"),
    [
        (sp.Gumbel, {"location": 100, "scale": 8}, stats.gumbel_r(100, 8)),
        (sp.GEV, {"location": 100, "scale": 8, "shape": 0.3}, stats.genextreme(-0.3, 100, 8)),
        (sp.Gamma, {"mean": 8, "std": 4}, stats.gamma(4, scale=2)),
        (sp.Exponential, {"mean": 3}, stats.expon(scale=3)),
        (sp.Triangular, {"lower": 1, "mode": 2, "upper": 5}, stats.triang(0.25, 1, 4)),
    ],
)
def test_tabulated_variables_are_exact_into_both_tails(variable, parameters, reference):
    node = Marginal(variable(**parameters), {key: constant(value) for key, value in parameters.items()}, X).node
    z = np.linspace(-12, 12, 20_001)
    actual = compiled(node, z)
    expected = np.where(z < 0, reference.ppf(stats.norm.cdf(z)), reference.isf(stats.norm.sf(z)))
    sure = ~np.isnan(actual)
    assert sure[np.abs(z) < 4].mean() > 0.98
    tolerance = 1e-8 if variable is sp.Triangular else 1e-10  # SciPy takes its upper tail from 1 − p
    assert_close(actual[sure], expected[sure], tolerance)


@pytest.mark.parametrize("place", np.linspace(1, 1.04, 9))
def test_a_table_declines_at_kinks_and_jumps_and_beyond_its_ends(place):
    x = np.concatenate([np.linspace(0.9, 1.1, 2001), [-1e9, -9.5, 9.5, 1e9]])
    for function in (lambda x: 1 + np.abs(x - place), lambda x: np.where(x < place, 1.0, 2.0)):
        actual = look_up(tabulate(function), x)
        sure = ~np.isnan(actual)
        assert sure.mean() > 0.5
        assert not sure[-4:].any()
        assert_close(actual[sure], function(x)[sure], 1e-10)


def test_the_generator_is_splitmix64_with_box_muller():
    first, second = 6457827717110365317, 3203168211198807973  # the published outputs for the seed 1234567
    x, y = normals(1234567, np.arange(1), 2)[:, 0]
    assert np.exp(-(x * x + y * y) / 2) == pytest.approx(1 - first / 2**64, rel=1e-13)
    assert np.arctan(y / abs(x)) / np.pi + 0.5 == pytest.approx(second / 2**64, rel=1e-13)


@pytest.mark.parametrize("dimension", [1, 2, 5])
def test_compiled_normals_are_those_of_numpy(dimension):
    loop, key = Loop(LANES), 2**63 - 25
    code = loop.code
    for row, register in enumerate(_emit_normals(code, dimension)):
        code.lines.append(f"  store {code.real} {register}, ptr {slot(code, row, dimension)}, align 8")
    table = np.empty((4096, dimension, LANES))
    loop.finish()(key, len(table), table)
    assert_close(np.hstack(table), normals(key, np.arange(len(table) * LANES), dimension), 0, 2e-14)


@pytest.mark.parametrize("key", [0, 1, 2**62])
def test_samples_are_normal_and_independent_across_coordinates_and_neighbours(key):
    count = 2**16
    points = normals(key, np.arange(count + 1), 5)
    rows = np.vstack([points[:, :-1], points[:, 1:]])
    assert stats.kstest(points.ravel(), "norm").pvalue > 1e-4
    assert stats.kstest((points**2).sum(axis=0), stats.chi2(5).cdf).pvalue > 1e-4
    bins = (stats.norm.cdf(rows) * 16).astype(int)
    for i, j in zip(*np.triu_indices(len(rows), 1), strict=True):
        assert stats.chisquare(np.bincount(bins[i] * 16 + bins[j], minlength=256)).pvalue > 1e-6


@pytest.mark.parametrize(
    ("margin", "pf"),
    [
        (X + 4.5, stats.norm.sf(4.5)),
        (-X + 4.5, stats.norm.sf(4.5)),
        (Y + 4.5, stats.norm.sf(4.5)),
        (-Y + 4.5, stats.norm.sf(4.5)),
        (-(X * X + Y * Y) + 26, np.exp(-13)),
        (apply("max", X + 2.7, -Y + 2.7), stats.norm.sf(2.7) ** 2),
    ],
)
def test_far_tails_are_reached_as_often_as_they_should_be(margin, pf):
    kernel, block, blocks = compile_kernel(margin, [X, Y], key=0), 2**21, 24
    failures = sum(np.count_nonzero(kernel(index * block, block)) for index in range(blocks))
    assert stats.binomtest(int(failures), block * blocks, pf).pvalue > 1e-4


@pytest.mark.parametrize("dimension", [3, 41])
@pytest.mark.parametrize("start", [0, 13, 10**13 + 7])
def test_any_block_marks_the_samples_that_fail_in_numpy(dimension, start):
    coordinates = [symbol("u", index) for index in range(dimension)]
    marks = compile_kernel(sum(coordinates, constant(1.0)), coordinates, key=99)(start, 1001)
    assert np.array_equal(marks == FAILED, normals(99, start + np.arange(1001), dimension).sum(axis=0) < -1)


@pytest.mark.parametrize(
    "margin",
    [
        "R - S - T",
        "min(R**1.5 / 4 - S, 3 + log(T) + sin(9 * Z) * cos(S), 30 - tan(Z))",
        "where(Z > 0, 2 - sqrt(Z), exp(400 * Z) + 2.5 + Z)",
    ],
)
def test_compiled_and_numpy_sampling_count_the_same_failures(margin, monkeypatch):
    variables = {
        "R": sp.Lognormal(mean=20, cov=0.15),
        "S": sp.Gumbel(mean=10, std=2, largest_of=3),
        "T": sp.Triangular(lower=0, mode=1, upper=4),
        "Z": STANDARD,
    }
    model = sp.Model(variables, margin, correlations=[sp.Correlation(["R", "S"], 0.3)])
    results = []
    for threshold in (0, 2**62):
        monkeypatch.setattr(monte_carlo, "_COMPILE_FROM", threshold)
        results.append(sp.estimate(model, "monte-carlo", samples=200_003))
    assert results[0].pf > 1e-3
    assert not results[0].warnings
    assert results[0].to_dict() == results[1].to_dict()


def test_one_seed_gives_one_result_at_any_thread_count():
    model, samples = sp.Model({"X": STANDARD, "Y": STANDARD}, "5 - X - Y"), 7_000_001
    one, two, five = (sp.estimate(model, "monte-carlo", samples=samples, threads=count) for count in (1, 2, 5))
    assert one.to_dict() == two.to_dict() == five.to_dict()
    assert stats.binomtest(round(one.pf * samples), samples, stats.norm.sf(5 / np.sqrt(2))).pvalue > 1e-4


def test_the_kernel_never_counts_an_undefined_sample_as_safe():
    model = sp.Model({"R": sp.Normal(mean=4, std=1.5)}, "sqrt(R) - 0.5")
    with pytest.raises(sp.UntrustedError, match="undefined at R = -"):
        sp.estimate(model, "monte-carlo", samples=2**21)


def test_models_that_differ_only_in_constants_are_compiled_once():
    _machine_code.cache_clear()
    for strength, mean, k in [(19.0, 10.0, 1.1), (20.5, 11.0, 1.2), (23.0, 12.5, 1.35)]:
        model = sp.Model({"R": strength, "k": k, "S": sp.Gamma(mean=mean, std=2)}, "R - k * S")
        result = sp.estimate(model, "monte-carlo", samples=2**20)
        exact = stats.gamma((mean / 2) ** 2, scale=4 / mean).sf(strength / k)
        assert stats.binomtest(round(result.pf * 2**20), 2**20, exact).pvalue > 1e-4
    assert _machine_code.cache_info().misses == 1


def calling(name, monkeypatch):
    """From now on each kernel calls this function of C."""
    start = Code.__init__

    def with_call(code, lanes):
        start(code, lanes)
        code.declarations.add(f"declare i32 @{name}(i32)")
        code.emit(f"call i32 @{name}(i32 65)")

    monkeypatch.setattr(Code, "__init__", with_call)


def sampled_with_warnings():
    _machine_code.cache_clear()
    result = sp.estimate(sp.Model({"X": STANDARD}, "2 - X"), "monte-carlo", samples=2**20)
    assert stats.binomtest(round(result.pf * 2**20), 2**20, stats.norm.sf(2)).pvalue > 1e-4
    return list(result.warnings)


def machine_for(triple, cpu):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        target = llvm.Target.from_triple(triple)
    except RuntimeError:
        pytest.skip(f"this LLVM does not compile for {triple}")
    return target.create_target_machine(cpu=cpu, opt=2, jit=True)


def test_numpy_samples_if_a_symbol_does_not_resolve(monkeypatch):
    calling("in_no_library", monkeypatch)
    assert sampled_with_warnings() == [
        "The kernel could not be compiled (the symbol in_no_library was not found), so NumPy did the sampling."
    ]


def test_a_symbol_that_resolves_is_no_reason_to_fall_back(monkeypatch):
    calling("toupper", monkeypatch)
    assert not sampled_with_warnings()


def test_numpy_samples_if_the_code_has_no_address(monkeypatch):
    monkeypatch.setattr(llvm.ExecutionEngine, "get_function_address", lambda engine, name: 0)
    assert "NumPy did the sampling" in sampled_with_warnings()[0]


def test_a_kernel_whose_large_stack_frame_needs_chkstk_is_not_run_without_it(monkeypatch):
    monkeypatch.setattr(compiler, "_host_machine", lambda: machine_for("x86_64-pc-windows-msvc-elf", "nehalem"))
    monkeypatch.setattr(llvm, "address_of_symbol", lambda name: None)
    coordinates = [symbol("u", index) for index in range(32)]
    pairs = (a * b for a, b in zip(coordinates, reversed(coordinates), strict=True))
    with pytest.raises(RuntimeError, match="__chkstk was not found"):
        compile_kernel(sum(pairs, constant(1.0)), coordinates, key=0)


@pytest.mark.parametrize(
    ("triple", "cpu", "needed"),
    [
        ("x86_64-unknown-linux-gnu", "x86-64", {"floor", "fma"}),
        ("x86_64-unknown-linux-gnu", "nehalem", {"fma"}),
        ("x86_64-unknown-linux-gnu", "haswell", set()),
        ("x86_64-pc-windows-msvc-elf", "nehalem", {"fma"}),
        ("x86_64-apple-darwin", "core2", {"floor", "fma"}),
        ("arm64-apple-darwin", "apple-m1", set()),
        ("aarch64-unknown-linux-gnu", "generic", set()),
    ],
)
def test_calls_that_stand_in_for_missing_instructions_are_found_in_the_object_file(triple, cpu, needed):
    source = """
        declare double @llvm.floor.f64(double)
        declare double @llvm.fma.f64(double, double, double)
        define double @run(double %x) nounwind {
          %low = call double @llvm.floor.f64(double %x)
          %sum = call double @llvm.fma.f64(double %low, double %x, double 1.5)
          ret double %sum
        }"""
    assert set(undefined_symbols(machine_for(triple, cpu).emit_object(llvm.parse_assembly(source)))) == needed


def test_without_the_kernel_a_run_stops_at_the_budget_of_numpy(monkeypatch):
    def pretend(counter, total):
        if total >= 2**20:
            counter._compile()
        counter.count, counter.failures = total, 1
        drawn.append(total)

    drawn = []
    calling("in_no_library", monkeypatch)
    monkeypatch.setattr(monte_carlo._Counter, "extend", pretend)
    with suppress(sp.UntrustedError):
        sp.estimate(sp.Model({"X": STANDARD}, "6 - X"), "monte-carlo")
    assert max(drawn) == 2**26
