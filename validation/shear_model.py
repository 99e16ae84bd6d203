"""Fits the model factor of the shear resistance to tests on beams without stirrups, and checks its lower tail.

    python -m validation.shear_model TESTS.csv

The table is appendix D of Sarkhosh (2014), with the columns bw_mm, d_mm, As_mm2, fc_MPa and Vu_kN. The output gives the
figures of src/spanproof/codes/shear_model.toml. For each depth group, with θ = test / prediction:

1. The median is the least geometric mean of θ among all tests, the lightly reinforced ones and the weak ones.
2. The deviation s of ln θ is widened for the number of tests n, to s √(1 + 1/n) t(p) / z(p). The lognormal then has
   the spread of Student's predictive distribution at the design fractile p = Φ(−0.8 · 3.8).
   It is never less than that of all depths together.
3. The deviation is widened further until, in each of the three sets, none of the lowest tenth of the tests is lower
   than its rank allows at the significance of 5 %. The i-th lowest of m fractiles follows Beta(i, m + 1 − i).

The check then takes the stored factor at each test's own depth, in windows of depth that cross the groups' borders.
"""

import argparse
import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

from spanproof.arrays import Array
from spanproof.codes.shear_model import DepthGroup, model_factor
from spanproof.structure.shear import shear_resistance

COLUMNS = ("bw_mm", "d_mm", "As_mm2", "fc_MPa", "Vu_kN")
BORDERS = (0.0, 300.0, 600.0, math.inf)
"""Of the depth groups, in mm."""
LIGHT, WEAK = 0.01, 25.0
"""The greatest ratio of bars that counts as light, and the greatest strength in MPa that counts as weak."""
DESIGN_FRACTILE = float(stats.norm.cdf(-0.8 * 3.8))
TAIL, SIGNIFICANCE = 0.1, 0.05
WINDOWS, WINDOW_RATIO = (150, 200, 250, 300, 400, 500, 700, 900, 1200), 1.3
"""A window holds the tests whose depth is within this ratio of its own."""


class Beams(NamedTuple):
    """One entry a test: the effective depth in mm, the ratio of bars, the strength in MPa, and test over prediction."""

    d: Array
    rho_l: Array
    f_c: Array
    theta: Array

    def where(self, chosen: Array) -> "Beams":
        return Beams(*(column[chosen] for column in self))

    def sets(self) -> dict[str, "Beams"]:
        """All the tests, and the kinds that are most like old slab bridges, if there are any."""
        kinds = {"all": self, "light": self.where(self.rho_l <= LIGHT), "weak": self.where(self.f_c <= WEAK)}
        return {name: beams for name, beams in kinds.items() if beams.d.size}

    def groups(self) -> list["Beams"]:
        return [self.where((low < self.d) & (self.d <= high)) for low, high in pairwise(BORDERS)]


def read(path: Path, edition: int) -> Beams:
    table = np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8-sig", ndmin=1)
    if missing := [name for name in COLUMNS if name not in (table.dtype.names or ())]:
        raise ValueError(f"{path} lacks the columns {', '.join(missing)}.")
    b_w, d, a_sl, f_c, v_u = columns = [table[name] for name in COLUMNS]
    if not (np.array(columns) > 0).all():
        raise ValueError(f"{path} has a cell that is no positive number.")
    predicted = shear_resistance(width=b_w, effective_depth=d, area=a_sl, concrete_strength=f_c, edition=edition)
    beams = Beams(d, a_sl / (b_w * d), f_c, 1e3 * v_u / predicted)
    if min(group.d.size for group in beams.groups()) < 3:
        raise ValueError(f"{path} needs at least 3 tests in each depth group.")
    return beams


def predictive_deviation(logs: Array) -> float:
    n = logs.size
    widening = stats.t.ppf(DESIGN_FRACTILE, n - 1) / stats.norm.ppf(DESIGN_FRACTILE) * math.sqrt(1 + 1 / n)
    return float(logs.std(ddof=1) * widening)


def covering_deviation(logs: Array, centre: float) -> float:
    """The least deviation of a normal about `centre` that the lowest tests do not contradict."""
    ranks = np.arange(1, int(TAIL * (logs.size + 1)) + 1)
    fractiles = stats.beta.ppf(SIGNIFICANCE, ranks, logs.size + 1 - ranks)
    return float(np.max((np.sort(logs)[: ranks.size] - centre) / stats.norm.ppf(fractiles), initial=0.0))


def fit(group: Beams, least_deviation: float = 0.0) -> DepthGroup:
    sets = [np.log(beams.theta) for beams in group.sets().values()]
    mu = min(logs.mean() for logs in sets)
    sigma = max(least_deviation, predictive_deviation(sets[0]), *(covering_deviation(logs, mu) for logs in sets))
    return DepthGroup(math.exp(np.log(group.d).mean()), math.exp(mu + sigma**2 / 2), math.sqrt(math.expm1(sigma**2)))


def fractiles(beams: Beams, edition: int) -> Array:
    """Of each test, in the stored factor at the test's own depth."""
    mean, cov = np.transpose([model_factor(float(d), edition) for d in beams.d])
    sigma = np.sqrt(np.log1p(cov**2))
    return np.asarray(stats.norm.cdf(np.log(beams.theta / mean) / sigma + sigma / 2))


def tail_check(beams: Beams, edition: int) -> str:
    """The tests below two fractiles, each with the chance of so many or more if the factor were exact."""
    found, cells = fractiles(beams, edition), []
    for p in (0.05, 0.01):
        count = int((found < p).sum())
        cells.append(f"{count:2} below {p:.0%} (chance {stats.binom.sf(count - 1, found.size, p):.2f})")
    return f"{found.size:3} tests, {', '.join(cells)}"


def _moments(theta: Array) -> str:
    return f"{theta.size:3} tests, mean {theta.mean():.3f}, cov {theta.std(ddof=1) / theta.mean():.3f}"


def report(beams: Beams, edition: int) -> Iterator[str]:
    yield f"Edition {edition}: {_moments(beams.theta)}"
    regressors = np.column_stack([np.ones_like(beams.d), *np.log([beams.d, beams.rho_l, beams.f_c])])
    _, *powers = np.linalg.lstsq(regressors, np.log(beams.theta), rcond=None)[0]
    yield "  Trend: θ goes as d^{:.3f} rho_l^{:.3f} f_c^{:.3f}".format(*powers)
    for group in beams.groups():
        depth, mean, cov = fit(group, predictive_deviation(np.log(beams.theta)))
        yield f"  d from {group.d.min():.0f} to {group.d.max():.0f} mm: {_moments(group.theta)}"
        yield f"    {{ depth = {depth:.0f}, mean = {mean:.3f}, cov = {cov:.3f} }},"
    yield "  The stored factor against the tests:"
    windows = {f"near {d} mm": beams.where(np.abs(np.log(beams.d / d)) <= math.log(WINDOW_RATIO)) for d in WINDOWS}
    for place, window in ({"every depth": beams} | windows).items():
        for name, chosen in window.sets().items():
            yield f"    {place:13} {name:6} {tail_check(chosen, edition)}"


def main() -> None:
    parser = argparse.ArgumentParser(description="Fit the model factor for shear to tests on beams without stirrups.")
    parser.add_argument("tests", type=Path, help=f"a CSV file with the columns {', '.join(COLUMNS)}")
    path = parser.parse_args().tests
    for edition in (2004, 2023):
        try:
            beams = read(path, edition)
        except (OSError, ValueError) as error:
            parser.error(str(error))
        print(*report(beams, edition), sep="\n")


if __name__ == "__main__":
    main()
