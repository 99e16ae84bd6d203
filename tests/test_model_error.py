import math

import numpy as np
import pytest

from spanproof.errors import InputError
from spanproof.probability.model_error import model_error


def test_three_pairs_by_hand():
    found = model_error([0.5, 2, 6], [1, 2, 3])  # the logarithms of the ratios are −ln 2, 0 and ln 2
    assert (found.bias, found.count) == (pytest.approx((0.5 + 4 + 18) / 14), 3)
    assert found.cov == pytest.approx(math.sqrt(math.exp(math.log(2) ** 2) - 1))


def test_a_model_that_is_out_by_a_constant_factor_has_no_scatter():
    found = model_error(np.array([2, 4, 8]), (1, 2, 4))
    assert (found.bias, found.cov, found.bias_error, found.cov_error) == pytest.approx((2, 0, 0, 0))
    assert "3 pairs" in str(found)


def test_the_standard_errors_match_the_scatter_of_repeated_series():
    """The scatter of 6000 series is known to 0.9 %, and their mean cov to 0.2 %. That of 30 pairs is 0.9 % too low."""
    predicted, deviation = np.linspace(1, 10, 30), math.sqrt(math.log(1 + 0.15**2))
    errors = np.random.default_rng(0).lognormal(-(deviation**2) / 2, deviation, (6000, 30))
    found = [model_error(0.9 * predicted * error, predicted) for error in errors]
    for name, true in (("bias", 0.9), ("cov", 0.15)):
        values = np.array([getattr(each, name) for each in found])
        assert values.mean() == pytest.approx(true, rel=0.02)
        assert values.std() == pytest.approx(np.mean([getattr(each, f"{name}_error") for each in found]), rel=0.06)


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        ([1, 2], "2 observed and 3 predicted"),
        ([1, 0, 3], r"observed\[2\]: must be above 0"),
        ([1, 2, math.nan], r"observed\[3\]: expected a finite number"),
        ([1, "2", 3], "expected a number"),
        (np.ones((3, 1)), "expected a number"),
        (3.0, "expected a list"),
        ({1, 2, 3}, "expected a list"),
        ([1e-9, 1, 1e9], "orders of magnitude"),
    ],
)
def test_bad_input_is_refused(observed, message):
    with pytest.raises(InputError, match=message):
        model_error(observed, [1, 2, 3])


def test_two_pairs_are_too_few():
    with pytest.raises(InputError, match="at least 3 pairs"):
        model_error([1, 2], [1, 2])
