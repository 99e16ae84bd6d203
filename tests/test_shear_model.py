"""The model factor for shear: the stored figures against the tests' known statistics, and the fit by hand."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from spanproof.codes.shear_model import SOURCE, DepthGroup, at_depth, model_factor
from spanproof.errors import InputError
from validation import shear_model
from validation.shear_model import Beams

GROUPS = [
    (2004, 240, 1.111, 0.170),
    (2004, 401, 1.090, 0.119),
    (2004, 893, 0.876, 0.187),
    (2023, 240, 1.176, 0.145),
    (2023, 401, 1.300, 0.111),
    (2023, 893, 1.201, 0.156),
]
"""The edition, and the depth, mean and cov of each group of Sarkhosh's tests, from an independent calculation."""


def quantile(mean, cov, probability):
    sigma = math.sqrt(math.log1p(cov**2))
    return mean * math.exp(NormalDist(-(sigma**2) / 2, sigma).inv_cdf(probability))


@pytest.mark.parametrize(("edition", "depth", "mean", "cov"), GROUPS)
def test_the_factor_is_centred_on_the_tests_and_has_a_lower_tail(edition, depth, mean, cov):
    factor = model_factor(depth, edition)
    assert 0.95 * mean < quantile(*factor, 0.5) * math.sqrt(1 + cov**2) < 1.005 * mean
    for probability in (0.1, 0.01, 1e-3, 1e-5):
        assert 0.6 < quantile(*factor, probability) / quantile(mean, cov, probability) < 1.01


@pytest.mark.parametrize("edition", [2004, 2023])
def test_the_factor_is_continuous_in_the_depth(edition):
    logs = np.log([model_factor(depth, edition) for depth in np.geomspace(50, 5000, 1000)])
    assert np.abs(np.diff(logs, axis=0)).max() < 0.005


def test_between_groups_the_factor_is_linear_in_log_depth():
    groups = [DepthGroup(100, 1.0, 0.1), DepthGroup(400, 1.2, 0.2)]
    found = [at_depth(depth, groups, -0.5) for depth in (50, 200, 1600)]
    assert found == [pytest.approx(pair) for pair in ((1.0, 0.1), (1.1, 0.15), (0.6, 0.2))]


def test_beyond_the_tests_the_strength_falls_as_fast_as_fracture_mechanics_allows():
    assert model_factor(4000)[0] / model_factor(1000)[0] * 4 ** (-1 / 3) == pytest.approx(0.5, rel=1e-4)
    assert model_factor(4000, 2004)[0] / model_factor(1000, 2004)[0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((0.5,), "in mm"), ((-300,), "too thin"), ((math.nan,), "finite"), (("deep",), "number"), ((500, 2011), "2023")],
)
def test_wrong_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        model_factor(*arguments)


def test_the_source_names_the_tests():
    assert "393 tests" in SOURCE
    assert "Sarkhosh (2014)" in SOURCE


def beams(logs, rho_l=0.02, f_c=30.0):
    return Beams(*np.broadcast_arrays(500.0, rho_l, f_c, np.exp(logs)))


def log_moments(group):
    variance = math.log1p(group.cov**2)
    return math.log(group.mean) - variance / 2, math.sqrt(variance)


def test_few_tests_widen_the_scatter_by_students_distribution():
    """With two degrees of freedom, t = (2p − 1) / √(2p (1 − p))."""
    p = NormalDist().cdf(3.04)
    t = (2 * p - 1) / math.sqrt(2 * p * (1 - p))
    expected = 0.1, 0.1 * math.sqrt(4 / 3) * t / 3.04
    assert log_moments(shear_model.fit(beams([0, 0.1, 0.2]))) == pytest.approx(expected)


def test_one_low_test_widens_the_tail_until_it_is_no_longer_significant():
    """The lowest of 99 lies below the fractile p with the chance 1 − (1 − p)⁹⁹."""
    logs = np.array([-0.98, *[0.01] * 98])
    deviation = -0.98 / NormalDist().inv_cdf(1 - 0.95 ** (1 / 99))
    assert log_moments(shear_model.fit(beams(logs))) == pytest.approx((0, deviation), abs=1e-5)


@pytest.mark.parametrize(("name", "like_a_slab", "usual"), [("rho_l", 0.006, 0.02), ("f_c", 21, 40)])
def test_light_or_weak_beams_that_carry_less_set_the_median(name, like_a_slab, usual):
    tests = beams([-0.15, -0.05, *[0.1] * 20], **{name: np.array([like_a_slab] * 2 + [usual] * 20)})
    assert log_moments(shear_model.fit(tests))[0] == pytest.approx(-0.1)


def test_a_table_is_read_fitted_and_checked(tmp_path):
    """Made-up beams, of 1 % and 30 MPa, that carry 0.5, 1.2 and 1.3 times Eq. (8.27)."""
    path, lines = tmp_path / "tests.csv", ["bw_mm,d_mm,As_mm2,fc_MPa,Vu_kN"]
    for d in (200, 500, 900):
        lines += [f"1000,{d},{10 * d},30,{ratio * 0.66 * (960 / d) ** (1 / 3) * 0.9 * d}" for ratio in (0.5, 1.2, 1.3)]
    path.write_text("\n".join(lines), encoding="utf-8")
    text = "\n".join(shear_model.report(shear_model.read(path, 2023), 2023))
    assert "9 tests, mean 1.000" in text
    assert "9 tests,  3 below 5% (chance 0.01),  3 below 1% (chance 0.00)" in text
    for broken, message in (
        (lines[:5], "at least 3"),
        ([*lines, "1,2,x,4,5"], "no positive"),
        (["a,b", "1,2"], "lacks"),
    ):
        path.write_text("\n".join(broken), encoding="utf-8")
        with pytest.raises(ValueError, match=message):
            shear_model.read(path, 2023)
