"""A spread of the rows that `make validate` runs in full."""

from functools import partial

import pytest

import spanproof as sp
from validation import classes, published

STRIDES = {
    "perisa_updated_beta": 47,
    "perisa_beta": 7,
    "devries_equivalent_planes": 5,
    "boros_estimator": 3,
    "damsgaard_decision": 4,
    "osteraa_tables": 5,
    "damsgaard_proof_factor": 7,
}
JOBS = [
    pytest.param(job, id=f"{table}-{index}")
    for table, jobs in (published.jobs() | classes.jobs()).items()
    for index, job in enumerate(jobs)
    if index % STRIDES.get(table, 1 + len(jobs) // 6) == 0
]


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
def test_the_reference_values_are_reproduced(job, monkeypatch):
    """The tables' tolerance on β is three or four standard errors at the default cov, so half of that cov is asked."""
    for name in ("assess", "estimate"):
        monkeypatch.setattr(sp, name, partial(getattr(sp, name), cov=0.01))
    comparisons = list(job())
    assert comparisons
    assert [row for row in comparisons if not row.holds] == []


def test_the_slab_bridge_needs_the_loads_of_the_reference():
    result = sp.assess(sp.loads(sp.example("slab-1960")))
    assert [test.load for test in result.tests] == pytest.approx([1736, 1996], rel=0.01)
    assert [test.pf for test in result.tests] == pytest.approx([0.00193, 0.0240], rel=0.15)
    assert (result.prior_years[59].beta, result.prior.beta) == pytest.approx((4.111, 3.567), abs=0.02)
    assert all(year.cov <= 0.02 for year in result.years)
    assert all(year.beta >= 4 for year in result.years if year.year >= 2020)
    assert (result.verdict, result.warnings, result.reliability.check.agrees) == ("sufficient", (), True)


def test_the_generic_bridge_needs_the_load_of_the_reference():
    result = sp.assess(sp.loads(sp.example("generic-bridge")))
    assert result.prior.beta == pytest.approx(3.893, abs=0.02)
    assert result.tests[0].load == pytest.approx(1.165, rel=0.01)
    assert result.tests[0].pf == pytest.approx(7.8e-5, rel=0.1)
