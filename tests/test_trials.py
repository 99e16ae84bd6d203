"""Small versions of the repeated runs of `make validate`."""

import re

import numpy as np
import pytest
from scipy import stats

import spanproof as sp
from spanproof.reliability import importance, tally
from spanproof.reliability.explore import Survey
from spanproof.reliability.finding import sampled
from validation import trials
from validation.problems import HARD, PUBLIC

STANDARD = sp.Normal(mean=0, std=1)


@pytest.mark.slow
@pytest.mark.parametrize("opaque", [False, True], ids=["expression", "function"])
@pytest.mark.parametrize("problem", PUBLIC + HARD, ids=lambda problem: problem.name)
def test_auto_is_within_ten_percent(problem, opaque):
    assert trials.ratios(problem, opaque, [0]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("method", trials.COVERAGE)
@pytest.mark.slow
def test_stated_intervals_hold_the_exact_value_and_match_the_scatter(method):
    """A true 95 % falls under the limit once in 10 000 such trials; 100 runs give the scatter to 7 %."""
    covered, ratio = trials.coverage(method, trials.COVERAGE[method][0][0], range(100))
    assert round(covered * 100) >= stats.binom.ppf(1e-4, 100, 0.95)
    assert ratio < 1.3


def test_the_check_finds_a_region_that_the_search_missed(monkeypatch):
    monkeypatch.setattr(importance, "explore", lambda event, scouts: Survey(event.dimension, [5 * np.eye(40)[0]]))

    def margin(x0, **others):
        return np.minimum(5 - x0, 5 - sum(others.values()) / np.sqrt(39))

    model = sp.Model({f"x{i}": STANDARD for i in range(40)}, margin)
    assert sp.estimate(model, "importance").pf == pytest.approx(stats.norm.sf(5), rel=0.1)
    assert sp.estimate(model, "auto").pf == pytest.approx(2 * stats.norm.sf(5), rel=0.1)


@pytest.mark.parametrize("factor", [0.2, 5])
def test_a_lasting_disagreement_is_refused_with_both_figures(monkeypatch, factor):
    monkeypatch.setattr(tally, "sampled", lambda pf, cov, dof: sampled(factor * pf, cov, dof))
    with pytest.raises(sp.UntrustedError, match=r"importance sampling gives pf = .* and subset gives") as refusal:
        sp.estimate(sp.Model({"X": STANDARD}, "4 - X"))
    pf, percent = map(float, re.search(r"subset gives pf = (\S+) \(cov (\S+)%\)", str(refusal.value)).groups())
    assert abs(np.log(pf / stats.norm.sf(4))) < 4.5 * percent / 100


@pytest.mark.parametrize("method", ["auto", "importance"])
def test_a_thin_piece_of_an_expression_is_found_beside_a_plain_one(method):
    model = sp.Model({"X": STANDARD, "Y": STANDARD}, "min(4.5 - X, 1000 * (abs(Y - 3) - 0.001))")
    assert sp.estimate(model, method).pf == pytest.approx(stats.norm.sf(4.5) + 0.002 * stats.norm.pdf(3), rel=0.1)


def test_a_system_is_never_reported_as_safer_than_a_component():
    model = sp.Model({"X": STANDARD, "Y": STANDARD}, {"a": "4.5 - X", "b": "1 - 0.001 / abs(Y - 3)"})
    assert sp.estimate(model).pf == pytest.approx(stats.norm.sf(4.5) + 0.002 * stats.norm.pdf(3), rel=0.1)
