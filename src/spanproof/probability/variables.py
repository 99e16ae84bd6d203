"""The distributions that users can name, and the ways to state each."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from spanproof.arrays import Numbers
from spanproof.probability import families
from spanproof.probability.roots import bisect
from spanproof.probability.updatable import Updatable
from spanproof.probability.variable_base import BY_MOMENTS, Parameter, Requirement, Values, Variable, std_of


class Normal(Updatable):
    dist = "normal"

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.StudentT(v["dof"]) if "dof" in v else families.Normal()


class _Positive(Variable):
    _ways = BY_MOMENTS[:3]
    _positive = True


class Lognormal(Updatable):
    """The moments are the variable's own, not its logarithm's."""

    dist = "lognormal"
    _ways = _Positive._ways
    _positive = True

    def _place(self, v: Values, needs: list[Requirement]) -> tuple[families.Family, Numbers, Numbers]:
        if "median" in v:
            return families.LogStudentT(v["dof"], v["log_scale"]), 0.0, v["median"]
        return super()._place(v, needs)

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.Lognormal(np.sqrt(np.log1p(cov * cov)))


class Gamma(_Positive):
    dist = "gamma"

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.Gamma(1 / (cov * cov))


def _power_for(cov: Numbers, extreme: float) -> families.Family:
    def excess(log_share: Numbers) -> Numbers:
        return families.PowerOfExponential(extreme * np.exp(log_share)).cov() - cov

    return families.PowerOfExponential(extreme * np.exp(bisect(excess, -30.0, 0.0)))


class Weibull(_Positive):
    """Of minima, with two parameters: it starts at 0."""

    dist = "weibull"

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return _power_for(cov, 20.0)


class Frechet(_Positive):
    """Of maxima, with two parameters: it starts at 0."""

    dist = "frechet"

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return _power_for(cov, -0.5)


@dataclass(frozen=True, kw_only=True, repr=False)
class _Located(Variable):
    location: Parameter = None
    scale: Parameter = None

    _ways: ClassVar[tuple[str, ...]] = (*BY_MOMENTS, "location scale")


class Gumbel(_Located):
    """Of maxima."""

    dist = "gumbel"

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.Gumbel()


class GumbelMin(_Located):
    """Of minima."""

    dist = "gumbel_min"

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.Gumbel(-1)


@dataclass(frozen=True, kw_only=True, repr=False)
class GEV(_Located):
    """Generalised extreme value, of maxima. A positive `shape` (ξ) gives a heavy upper tail."""

    shape: Parameter = None

    dist = "gev"
    _ways = tuple(f"{way} shape" for way in _Located._ways)

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.Gev(v["shape"])


@dataclass(frozen=True, kw_only=True, repr=False)
class GPD(_Located):
    """Generalised Pareto, of peaks over the threshold `location`. A positive `shape` (ξ) gives a heavy upper tail."""

    shape: Parameter = None

    dist = "gpd"
    _ways = GEV._ways

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.Pareto(v["shape"])


@dataclass(frozen=True, kw_only=True, repr=False)
class StudentT(_Located):
    """With `dof` degrees of freedom. `std` is the standard deviation, which is larger than `scale`."""

    dof: Parameter = None

    dist = "student_t"
    _ways = tuple(f"{way} dof" for way in _Located._ways)

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.StudentT(v["dof"])


class Exponential(Variable):
    """With `mean` alone it starts at 0; with a scatter as well, at mean − std."""

    dist = "exponential"
    _ways = ("mean", "fractile value", *BY_MOMENTS)

    def _place(self, v: Values, needs: list[Requirement]) -> tuple[families.Family, Numbers, Numbers]:
        if "std" in v or "cov" in v:
            return super()._place(v, needs)
        mean = v["mean"] if "mean" in v else -v["value"] / np.log1p(-v["fractile"])
        needs.append((mean > 0, "that starts at 0 needs a positive mean"))
        return self._family(v, None), 0.0, mean

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.PowerOfExponential(np.float64(1.0))


class Uniform(Variable):
    dist = "uniform"
    _ways = ("lower upper", *BY_MOMENTS)
    _truncates = False

    def _place(self, v: Values, needs: list[Requirement]) -> tuple[families.Family, Numbers, Numbers]:
        return (
            (self._family(v, None), v["lower"], v["upper"] - v["lower"]) if "lower" in v else super()._place(v, needs)
        )

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.Uniform()


@dataclass(frozen=True, kw_only=True, repr=False)
class Triangular(Variable):
    """Symmetric, if stated by its moments."""

    mode: Parameter = None

    dist = "triangular"
    _ways = ("lower mode upper", *BY_MOMENTS)
    _truncates = False

    def _place(self, v: Values, needs: list[Requirement]) -> tuple[families.Family, Numbers, Numbers]:
        if "mode" not in v:
            return super()._place(v, needs)
        width = v["upper"] - v["lower"]
        needs.append(((v["lower"] <= v["mode"]) & (v["mode"] <= v["upper"]), "needs its mode from lower to upper"))
        return families.Triangular((v["mode"] - v["lower"]) / width), v["lower"], width

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        return families.Triangular(np.float64(0.5))


class Beta(Variable):
    """From `lower` to `upper`, or from 0 to 1."""

    dist = "beta"
    _ways = tuple(way + bounds for bounds in (" lower upper", "") for way in BY_MOMENTS[:2])
    _truncates = False

    def _place(self, v: Values, needs: list[Requirement]) -> tuple[families.Family, Numbers, Numbers]:
        lower = v.get("lower", 0.0)
        width = v.get("upper", 1.0) - lower
        mean, std = (v["mean"] - lower) / width, std_of(v, v["mean"]) / width
        total = mean * (1 - mean) / np.where(std == 0, 1e-3, std * std) - 1
        needs.append(((mean > 0) & (mean < 1), "needs its mean between lower and upper (0 and 1 unless given)"))
        needs.append(((total > 0) | (std == 0), "needs std² below (mean − lower)(upper − mean)"))
        family = families.Beta(*(np.where(std == 0, 1.0, share * total) for share in (mean, 1 - mean)))
        return family, np.where(std == 0, v["mean"], lower), np.where(std == 0, 0.0, width)


FAMILIES: dict[str, type[Variable]] = {
    kind.dist: kind
    for kind in (
        *(Normal, Lognormal, Gumbel, GumbelMin, Weibull, Frechet, GEV, GPD),
        *(Gamma, Exponential, Beta, Uniform, Triangular, StudentT),
    )
}
