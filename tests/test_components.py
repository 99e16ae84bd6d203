"""Several like components, against quadrature and plain sampling that do not use the engine."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import spanproof as sp
from spanproof import Components
from tests.oracles import assert_beta, sampled_beta

Z = np.linspace(-8, 8, 401)
W = np.exp(-(Z**2) / 2) / np.exp(-(Z**2) / 2).sum()
VARIABLES = {"R": sp.Normal(mean=10, std=1), "S": sp.Normal(mean=5, std=1)}


def series(count, **keys):
    return sp.Model(VARIABLES, {"bending": "R - S"}, components=Components(count=count, **keys))


def equicorrelated(beta, rho, count):
    """β of a series of like normal margins."""
    return -ndtri(W @ (1 - ndtr((beta - np.sqrt(rho) * Z) / np.sqrt(1 - rho)) ** count))


def assert_parts(estimate, betas):
    for part, exact in zip(estimate.components.values(), betas, strict=True):
        assert_beta(part, exact)


@pytest.mark.parametrize(
    ("keys", "rho"),
    [
        ({"independent": ["R", "S"]}, 0.0),
        ({"independent": ["R"]}, 0.5),
        ({"correlated": {"R": {"rho": 0.6}}}, 0.8),
        ({"correlated": {"R": {"rho": 0.6}}, "independent": ["S"]}, 0.3),
    ],
)
def test_a_series_has_the_probability_of_its_equicorrelated_margins(keys, rho):
    result = sp.estimate(series(6, **keys))
    assert_beta(result, equicorrelated(5 / 2**0.5, rho, 6))
    assert_parts(result, [5 / 2**0.5] * 6)


def test_components_that_share_everything_are_as_safe_as_one():
    assert_beta(sp.estimate(series(5, correlated={"R": {"rho": 1}})), 5 / 2**0.5)


def test_correlation_by_distance_agrees_with_plain_sampling():
    positions, rng = np.array([0, 2, 5, 15, 40.0]), np.random.default_rng(1)
    normals = rng.multivariate_normal(np.zeros(5), np.exp(-abs(positions[:, None] - positions) / 10), 400_000)
    exact, error = sampled_beta(ndtr(5 - (10 + 2 * normals).min(axis=1)))
    components = Components(count=5, correlated={"R": {"length": 10}}, positions=positions)
    model = sp.Model(VARIABLES | {"R": sp.Normal(mean=10, std=2)}, "R - S", components=components)
    assert_beta(sp.estimate(model), exact, error)


def test_a_correlation_holds_within_each_component():
    model = replace(series(4, independent=["R", "S"]), correlations=[sp.Correlation(["R", "S"], -0.5)])
    assert_beta(sp.estimate(model), equicorrelated(5 / 3**0.5, 0, 4))
    model = replace(series(3, independent=["R"]), correlations=[sp.Correlation(["S", "R"], -0.2)])
    assert_beta(sp.estimate(model), equicorrelated(5 / 2.4**0.5, 1.4 / 2.4, 3))


def test_a_shared_variable_follows_each_components_parameters_with_one_normal():
    variables = {"m": VARIABLES["R"], "R": sp.Normal(mean="m", std=1)}
    model = sp.Model(variables, "R - 5", components=Components(count=4, independent=["m"]))
    assert_beta(sp.estimate(model), equicorrelated(5 / 2**0.5, 0.5, 4))


def test_constants_may_differ_and_functions_take_each_components_values():
    components = Components(count=3, independent=["R"], constants={"S": ["7 kN", "6500 N", "6 kN"]})
    model = sp.Model({"R": sp.Normal(mean=10, std=1, unit="kN")}, "R - S", components=components)
    exact = -ndtri(1 - ndtr([3, 3.5, 4]).prod())
    assert_beta(sp.estimate(model), exact)
    plain = replace(components, constants={"S": [7, 6.5, 6]})
    model = sp.Model({"R": VARIABLES["R"]}, lambda R, S: R - S, components=plain)
    assert_beta(sp.estimate(model), exact)


def test_each_component_has_its_own_fault_tree():
    variables = {"A": sp.Normal(mean=2, std=1), "B": sp.Normal(mean=2.2, std=1)}
    components = Components(count=3, independent=["A", "B"])
    model = sp.Model(variables, {"a": "A", "b": "B"}, fails="a and b", components=components)
    assert_beta(sp.estimate(model), -ndtri(1 - (1 - ndtr(-2) * ndtr(-2.2)) ** 3))


def test_a_model_survives_pickling_and_replace():
    model = series(3, correlated={"R": {"length": 5}}, spacing=4)
    first = sp.estimate(model, "importance")
    assert sp.estimate(pickle.loads(pickle.dumps(model)), "importance") == first
    apart = replace(model, components=Components(count=3, independent=["R", "S"]))
    assert_beta(sp.estimate(apart), equicorrelated(5 / 2**0.5, 0, 3))


def proof_tested(model, load=8.5, replaced=None, **keys):
    proof_load = sp.ProofLoad(replace=replaced or {"S": "load"}, tests=[sp.Test(load=load, **keys)])
    return sp.Case(model, proof_load=proof_load)


def test_one_component_is_exactly_the_single_one():
    one = sp.assess(proof_tested(series(1, independent=["R"]), components=1))
    single = sp.assess(proof_tested(sp.Model(VARIABLES, {"bending": "R - S"})))
    assert (one.reliability, one.tests) == (single.reliability, single.tests)


def test_testing_some_components_proves_only_those():
    result = sp.assess(proof_tested(series(7, independent=["R"]), 8.0, components=5))
    untested = ndtr(5 - Z)
    tested = np.minimum(untested / ndtr(2.0), 1.0)
    assert_beta(result.reliability, ndtri(W @ (tested**5 * untested**2)))
    assert_beta(result.tests[0], ndtri(ndtr(2.0) ** 5))
    assert_parts(result.reliability, [ndtri(W @ tested)] * 5 + [5 / 2**0.5] * 2)


def test_testing_one_failure_mode_leaves_the_other_as_it_was():
    variables = VARIABLES | {"V": sp.Normal(mean=10.5, std=1)}
    components = Components(count=2, independent=["R", "V"])
    model = sp.Model(variables, {"bending": "R - S", "shear": "V - S"}, components=components)
    result = sp.assess(proof_tested(model, 8.5, limit_states=["bending"]))
    holds = np.minimum(ndtr(5 - Z) / ndtr(1.5), 1.0) * ndtr(5.5 - Z)
    assert_beta(result.reliability, ndtri(W @ holds**2))


def test_a_planned_test_of_some_spans_that_each_have_their_own_traffic():
    traffic = {"S": sp.Normal(mean=5, std=1, autocorrelation=0)}
    case = sp.Case(
        replace(series(6, independent=["R", "S"]), variables=VARIABLES | traffic),
        service=sp.Service(built=2000, assessed=2011, until=2011),
        target=sp.Target(beta=3.5),
        proof_load=sp.ProofLoad(replace={"S": "load"}, tests=[sp.Test(components=5)]),
    )
    result = sp.assess(case)

    def survival(load):
        """Of one span in the eleventh year, given ten years and the load."""
        strength = np.linspace(load, 18, 20_001)
        weights = np.exp(-((strength - 10) ** 2) / 2) * ndtr(strength - 5) ** 10
        return weights @ ndtr(strength - 5) / weights.sum()

    tested, untested = survival(result.tests[0].load), survival(0)
    assert ndtri(tested**5 * untested) == pytest.approx(3.5, abs=0.03)
    assert_beta(result.prior, ndtri(untested**6))
    assert_parts(result.reliability, ndtri([tested] * 5 + [untested]))


def test_a_replacement_may_differ_by_component_where_the_original_does_not():
    variables = VARIABLES | {"error": sp.Normal(mean=0, std=0.5)}
    model = sp.Model(variables, "R - S", components=Components(count=3, independent=["R", "error"]))
    result = sp.assess(proof_tested(model, 7, {"S": "load + error"}))
    assert_beta(result.tests[0], equicorrelated(3 / 1.25**0.5, 0, 3))


def test_a_replacement_may_name_one_component():
    result = sp.assess(proof_tested(series(3, independent=["R", "S"]), 7, {"S_2": "load + 0.5", "S": "load"}))
    assert_beta(result.tests[0], -ndtri(1 - ndtr([3, 2.5, 3]).prod()))


def test_a_constant_is_solved_for_the_system():
    model = replace(series(4, independent=["R", "S"]), variables=VARIABLES | {"k": 0.0}, limit_states="R + k - S")
    result = sp.assess(sp.Case(model, target=sp.Target(beta=4), solve="k"))
    assert equicorrelated((5 + result.solved["k"]) / 2**0.5, 0, 4) == pytest.approx(4, abs=0.03)
    assert [variable.name for variable in result.statement.variables] == ["R", "S"]


def test_a_test_loads_the_components_and_limit_states_named():
    states = {"bending": "R - S", "shear": "2 * R - S", "bearing": "12 - S"}
    model = replace(series(3, independent=["R"]), limit_states=states)
    assert model._loaded(2, ["bending"]) == {"bending_1", "bending_2"}
    assert model._loaded([3], None) == {"bending_3", "shear_3", "bearing"}
    assert sp.Model(VARIABLES, states)._loaded(1, ["shear"]) == {"shear"}
    for components, names, place in [(4, None, "components"), ([1, 1], None, "components"), (1, ["x"], "limit_states")]:
        with pytest.raises(sp.InputError) as caught:
            model._loaded(components, names)
        assert caught.value.place[0] == place


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: series(0), "from 1 to 100"),
        (lambda: series(2), "nothing that a limit state uses differs"),
        (lambda: series(2, independent="R"), "a list of names"),
        (lambda: series(2, independent=["r"]), "Did you mean 'R'"),
        (lambda: series(2, correlated={"R": {"length": 3}}), "spacing or positions"),
        (lambda: series(2, correlated={"R": {"rho": 0.5}}, independent=["R"]), "independent too"),
        (lambda: series(2, constants={"L": [1]}), "a list of 2"),
        (lambda: series(2, constants={"L": ["1 m", "2 kN"]}), "Check their units|lever arm"),
        (lambda: replace(series(2, independent=["R"]), formulas={"R_2": "3"}), "Rename yours"),
        (lambda: series(2, independent=["R"])._scope.term("R"), "R_1 to R_2"),
        (lambda: replace(series(9, independent=["R"]), correlations=[sp.Correlation(["R", "S"], 0.5)]), "cannot all"),
    ],
)
def test_bad_components_are_refused_with_a_remedy(build, words):
    with pytest.raises(sp.InputError, match=words):
        build()
