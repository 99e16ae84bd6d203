"""Limit states given as Python functions, which may be costly, scalar or fallible."""

import math

import numpy as np
import pytest

import spanproof as sp
from tests.oracles import assert_beta

VARIABLES = {"R": sp.Normal(mean=10, std=1), "G": sp.Normal(mean=2, std=1), "Q": sp.Normal(mean=2, std=1)}
BETA = 6 / math.sqrt(3)


@pytest.mark.parametrize(
    "function",
    [
        lambda R, G, Q: R - math.fsum([G, Q]),
        lambda R, G, Q: R - np.sum([G, Q]),
        lambda R, G, Q: R - G - Q if R > -99 else 0,
    ],
    ids=["refuses arrays", "mixes the samples", "branches"],
)
def test_a_function_of_scalars_is_noticed_and_called_point_by_point(function):
    estimate = sp.estimate(sp.Model(VARIABLES, function), "importance")
    assert_beta(estimate, BETA)
    assert "point by point" in estimate.warnings[0]


def test_a_function_gets_formulas_and_constants_in_their_own_units_and_may_change_them():
    def margin(R, demand, depth, unused=5):
        R -= demand * depth / 800
        return R

    model = sp.Model(VARIABLES | {"depth": "800 mm"}, margin, formulas={"demand": lambda **all: all["G"] + all["Q"]})
    assert sp.estimate(model, "form").beta == pytest.approx(BETA, abs=1e-4)


@pytest.mark.parametrize(("method", "cap"), [("auto", 5000), ("line", 2000), (sp.Form(check=False), 20)])
def test_the_cap_on_evaluations_is_kept_and_the_count_is_true(method, cap):
    calls = []

    def costly(R, G, Q):
        calls.append(R)
        return R - G - Q

    estimate = sp.estimate(sp.Model(VARIABLES, costly, vectorized=False), method, max_evaluations=cap)
    assert estimate.evaluations == len(calls) <= cap
    assert all(type(value) is float for value in calls)
    assert_beta(estimate, BETA)


def test_a_cap_that_allows_no_result_gives_none():
    with pytest.raises(sp.UntrustedError, match="cap of 50 evaluations"):
        sp.estimate(sp.Model(VARIABLES, lambda R, G, Q: R - G - Q), max_evaluations=50)


def test_form_says_when_the_cap_left_it_unchecked():
    estimate = sp.estimate(sp.Model(VARIABLES, lambda R, G, Q: R - G - Q), "form", max_evaluations=30)
    assert "unchecked" in estimate.warnings[0]


def test_a_failed_evaluation_is_reported_with_its_inputs():
    def solver(R, G, Q):
        if R < 8:
            raise RuntimeError("no equilibrium")
        return R - G - Q

    with pytest.raises(sp.UntrustedError, match=r"R = 7\.\d+, G = .*, Q = .*RuntimeError: no equilibrium"):
        sp.estimate(sp.Model(VARIABLES, solver, vectorized=False))


def test_a_broken_function_is_reported_at_once():
    with pytest.raises(sp.UntrustedError, match=r"R = 10.*None"):
        sp.estimate(sp.Model(VARIABLES, lambda R: None))


def test_a_function_that_returns_a_truth_value_is_refused():
    with pytest.raises(sp.InputError, match="Return a margin"):
        sp.estimate(sp.Model(VARIABLES, lambda R, G: R > G))


def test_an_unknown_parameter_is_refused_by_name():
    with pytest.raises(sp.InputError, match=r"unknown name 'RR'\. Did you mean 'R'"):
        sp.Model(VARIABLES, lambda RR: RR)
