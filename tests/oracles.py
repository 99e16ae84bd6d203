"""Answers for a service life that owe nothing to the engine: quadrature, and plain counting of whole lives."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

STEP = 0.001
U = np.arange(-14 + STEP / 2, 14, STEP)
"""Midpoints of the cells of one lasting standard normal."""
MASS = stats.norm.pdf(U) * STEP


@dataclass
class Life:
    """Conditional probabilities of failure, by year and by test. A counted life has their standard errors too."""

    years: np.ndarray
    tests: np.ndarray
    year_errors: np.ndarray | float = 0.0
    test_errors: np.ndarray | float = 0.0


def beta(pf):
    return -ndtri(pf)


def lognormal(u, mean, cov):
    variance = np.log1p(cov**2)
    return mean * np.exp(np.sqrt(variance) * u - variance / 2)


def gumbel(mean, std):
    scale = std * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def exceeds(level, mean, std):
    """The chance that a normal variable is above a level."""
    return ndtr((mean - level) / std)


def share_below(rising, level):
    """The share of each cell of `U` in which a rising function of it is below a level."""
    return np.clip(0.5 + (level - rising) / np.gradient(rising), 0, 1)


def either(first, second):
    return first + second - first * second


def integrated(chance, years, tests=(), mass=MASS):
    """`chance(t)` is that of failing at age t in each cell; `tests` are (age, chance of failing in each cell)."""
    alive, by_year, by_test = mass.copy(), [], []
    for t in range(1, years + 1):
        for found, failing in [*((by_test, each) for age, each in tests if age == t), (by_year, chance(t))]:
            found.append((alive * failing).sum() / alive.sum())
            alive = alive * (1 - failing)
    return Life(np.array(by_year), np.array(by_test))


def counted(lasting, annual, fails, years, tests=(), lives=400_000):
    """Rejection sampling. `fails(x, y, t)` and each test's `(age, fails(x, y))` take lasting and annual normals."""
    rng = np.random.default_rng(1)
    x, alive, by_year, by_test = rng.standard_normal((lasting, lives)), np.ones(lives, bool), [], []
    for t in range(1, years + 1):
        y = rng.standard_normal((annual, lives))
        for found, failed in [*((by_test, each(x, y)) for age, each in tests if age == t), (by_year, fails(x, y, t))]:
            pf = failed[alive].mean()
            found.append((pf, np.sqrt(pf * (1 - pf) / alive.sum())))
            alive &= ~failed
    (year_pfs, year_errors), (test_pfs, test_errors) = (np.reshape(found, (-1, 2)).T for found in (by_year, by_test))
    return Life(year_pfs, test_pfs, year_errors, test_errors)


def root(pf_at, target, low, high):
    """Where a probability equals that of the target β."""
    return optimize.brentq(lambda value: min(beta(pf_at(value)), 40) - target, low, high, xtol=1e-5 * high)


def assert_close(found, pf, error=0.0):
    """Within 4.5 of the stated standard errors and the oracle's, plus 0.01 % for the grid. A bound must hold."""
    if found.pf is None or found.cov is None:
        low, high = found.pf_interval
        assert low <= pf + 4.5 * error + 1e-12 * pf, (found, pf)
        assert pf - 4.5 * error <= high, (found, pf)
    else:
        assert abs(found.pf - pf) <= 4.5 * np.hypot(found.cov * found.pf, error) + 1e-4 * pf, (found, pf)


def beta_error(found):
    """The stated standard error of a probability, on the scale of β."""
    return found.cov * found.pf / stats.norm.pdf(found.beta) if found.cov else 0.0


def assert_beta(found, exact, error=0.0, slack=1e-3):
    """As `assert_close`, for β. `error` is the oracle's standard error, and `slack` is for grids and tables."""
    assert beta_error(found) < 0.025, "too rough to prove anything"
    assert abs(found.beta - exact) <= 4.5 * np.hypot(beta_error(found), error) + slack, (found, exact)


def sampled_beta(chances):
    """β and its standard error, from each sample's chance of failing."""
    exact = beta(np.mean(chances, dtype=float))
    return exact, np.std(chances, dtype=float) / np.sqrt(len(chances)) / stats.norm.pdf(exact)


def assert_follows(result, life):
    """Every year and every test that is made agrees with the oracle, and the worst year has a figure."""
    made = [test for test in result.tests if test.load]
    for stages, pfs, errors in (
        (result.years or [result.reliability], life.years, life.year_errors),
        (made, life.tests, life.test_errors),
    ):
        for found, pf, error in zip(stages, pfs, np.broadcast_to(errors, pfs.shape), strict=True):
            assert_close(found, pf, error)
    assert result.reliability.pf is not None


def assert_met(pf, target, tolerance=0.02):
    """The true probability, at a load or constant that was found, is that of the target β."""
    assert abs(beta(pf) - target) <= tolerance, (beta(pf), target)
