"""Where a library does not do what its name suggests: its conventions, its known faults and its rules for threads."""

import math
import threading
from contextlib import nullcontext
from types import SimpleNamespace

import llvmlite.binding as llvm
import mpmath
import numpy as np
import pytest
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import spanproof as sp
from spanproof.formula.compiler import _machine_code
from spanproof.formula.units import parse_unit
from spanproof.reliability.finding import counted
from spanproof.reliability.run import serial_algebra
from spanproof.reliability.search import active_set
from spanproof.structure.plate.equations import equilibrium, virtual_work
from spanproof.structure.plate.geometry import Geometry
from spanproof.structure.plate.mesh import mesh_of
from tests.oracles import assert_beta

PLAIN = sp.Model({"X": sp.Normal(mean=0, std=1)}, "2 - X")


@pytest.mark.parametrize("failures", [999, 1000, 1001])
@pytest.mark.parametrize("samples", [10**9, 10**12])
def test_the_interval_of_rare_failures_is_poissons(failures, samples):
    expected = stats.chi2.ppf([0.025, 0.975], [2 * failures, 2 * failures + 2]) / (2 * samples)
    assert counted(failures, samples).pf_interval == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("cov", [2e-3, 9e-4, 1e-4, 1e-5])
@pytest.mark.parametrize("z", [-6, -4.7])
def test_a_narrow_gamma_keeps_its_lower_tail(cov, z):
    variable = sp.Gamma(mean=1, cov=cov)
    x = float(variable.quantile(stats.norm.cdf(z)))
    with mpmath.workdps(30):
        shape = 1 / mpmath.mpf(cov) ** 2
        level = shape * mpmath.log(shape) - mpmath.loggamma(shape)
        exact = mpmath.quad(
            lambda t: mpmath.exp(level + (shape - 1) * mpmath.log(t) - shape * t),
            [x - 6 * cov, x],
            method="gauss-legendre",
        )
    assert (stats.norm.cdf(z), variable.cdf(x)) == pytest.approx([float(exact)] * 2, rel=1e-4, abs=0)


@pytest.mark.parametrize("label", ["cycles", "cycle", "mt", "kton", "ton_force", "mil", "pct", "daNm", "kNms", "MPas"])
def test_a_unit_that_pint_reads_otherwise_than_an_engineer_is_refused(label):
    with pytest.raises(sp.InputError, match=label):
        parse_unit(label)


@pytest.mark.parametrize(
    ("label", "same"),
    [
        *[("kNm²", "kN m2"), ("Nmm^2", "N mm2"), ("kNm-2", "kPa"), ("Nmm-2", "MPa"), ("1/kNm2", "1/kN/m2")],
        *[("1/kNm", "1/kN/m"), ("tonnes", "t"), ("kips", "kip"), ("ms", "millisecond"), ("newton", "N")],
    ],
)
def test_a_power_after_a_force_and_a_length_is_the_lengths_and_plurals_stay(label, same):
    unit, other = parse_unit(label), parse_unit(same)
    assert (unit.factor, unit.dimension) == (pytest.approx(other.factor), other.dimension)


def test_numpy_samples_where_the_system_forbids_compiled_code(monkeypatch):
    def forbid():
        raise PermissionError(13, "cannot allocate executable memory")

    monkeypatch.setattr(llvm, "check_jit_execution", forbid)
    _machine_code.cache_clear()
    result = sp.estimate(PLAIN, "monte-carlo", samples=2**20)
    assert any("NumPy did the sampling" in warning for warning in result.warnings)
    assert_beta(result, 2)


def test_computations_that_overlap_leave_the_algebra_its_threads():
    entered, left = threading.Event(), threading.Event()

    def second():
        with serial_algebra(PLAIN):
            entered.set()
            left.wait(60)

    with threadpool_limits(2, user_api="blas"):
        before, thread = threadpool_info(), threading.Thread(target=second)
        with serial_algebra(PLAIN):
            thread.start()
            entered.wait(60)
        left.set()
        thread.join()
        assert threadpool_info() == before


@pytest.mark.parametrize("assemble", [equilibrium, virtual_work])
def test_reading_a_meshs_equations_does_not_reorder_them_under_another_thread(assemble):
    whole, part = ([[a, a], [b, a], [b, b], [a, b]] for a, b in ((0, 4), (1, 3)))
    equations = assemble(mesh_of(Geometry(outline=whole, edges=("simple",) * 4, loads=(whole, part, [[1, 2]]))))
    for matrix in (equations.matrix, equations.live):
        before = matrix.indices.copy()
        abs(matrix)
        assert np.array_equal(matrix.indices, before)


def test_a_search_shares_the_demand_of_two_equal_margins_at_any_scale():
    assert active_set(np.full((1, 2, 2), 1e9), np.full((1, 2), 3e9)).sum() == pytest.approx(3)


def test_an_exact_measurement_that_is_very_steep_far_out_gives_the_conjugate_posterior():
    """ln A and ln B are alike and their sum is known, so ln A keeps half of its variance."""
    variables = {name: sp.Lognormal(mean=1, cov=0.3) for name in "AB"}
    evidence = [sp.Evidence(measured="(A * B)**3", values=[1], error_std=0)]
    result = sp.assess(sp.Case(sp.Model(variables, "A - 0.5"), evidence=evidence))
    assert_beta(result.reliability, math.log(2) / math.sqrt(math.log(1.09) / 2))


def test_a_precise_measurement_can_be_sent_to_a_cluster(monkeypatch):
    cluster = SimpleNamespace(spread=lambda function, jobs: ((job, function(job)) for job in jobs))
    monkeypatch.setattr("spanproof.workers.cluster.connected", lambda address: nullcontext(cluster))
    model = sp.Model({"R": sp.Normal(mean=10, std=2), "S": sp.Normal(mean=7, std=1)}, "R - S")
    case = sp.Case(model, evidence=[sp.Evidence(measured="R", values=[8], error_std=0.01)])
    result = sp.assess(case, sp.MonteCarlo(scheduler="cluster:8786"), samples=20_000)
    assert_beta(result.reliability, (8 + 2 / 40_001 - 7) / math.hypot(1, 0.01))
