"""The families in standard form, as functions of a standard normal z. Each uses the tail that keeps its digits."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special as sc

from spanproof.arrays import Numbers

Z_LIMIT = 37.0
"""Beyond this, Φ(−z) leaves the range of a float."""
_NARROW_GAMMA = 1e6
"""The shape at which both ways to a gamma's tail are good to a few millionths of a standard deviation."""
_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def log_phi(z: Numbers) -> Numbers:
    return -0.5 * z * z - _LOG_ROOT_2PI


class Family(ABC):
    @abstractmethod
    def from_normal(self, z: Numbers) -> Numbers: ...

    @abstractmethod
    def tail(self, y: Numbers, upper: bool) -> Numbers:
        """P(Y > y) if `upper`, else P(Y ≤ y)."""

    @abstractmethod
    def log_density(self, y: Numbers) -> Numbers: ...

    @abstractmethod
    def moments(self) -> tuple[Numbers, Numbers]:
        """Mean and standard deviation; infinite where they do not exist."""

    def to_normal(self, y: Numbers) -> Numbers:
        below = self.tail(y, upper=False)
        return np.where(below < 0.5, sc.ndtri(below), -sc.ndtri(self.tail(y, upper=True)))


def _clip(z: Numbers) -> Numbers:
    return np.minimum(np.maximum(z, -Z_LIMIT), Z_LIMIT)


class Normal(Family):
    def from_normal(self, z: Numbers) -> Numbers:
        return z

    def to_normal(self, y: Numbers) -> Numbers:
        return y

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        return sc.ndtr(-self.to_normal(y) if upper else self.to_normal(y))

    def log_density(self, y: Numbers) -> Numbers:
        return log_phi(y)

    def moments(self) -> tuple[Numbers, Numbers]:
        return 0.0, 1.0


@dataclass(frozen=True)
class Lognormal(Normal):
    sigma: Numbers

    def from_normal(self, z: Numbers) -> Numbers:
        return np.exp(self.sigma * z)

    def to_normal(self, y: Numbers) -> Numbers:
        return np.log(np.maximum(y, 0.0)) / self.sigma

    def log_density(self, y: Numbers) -> Numbers:
        return log_phi(self.to_normal(y)) - np.log(self.sigma * y)

    def moments(self) -> tuple[Numbers, Numbers]:
        mean = np.exp(self.sigma**2 / 2)
        return mean, mean * np.sqrt(np.expm1(self.sigma**2))


def _unit_exponential(z: Numbers) -> Numbers:
    return -sc.log_ndtr(-_clip(z))


def _exponential_tail(e: Numbers, upper: bool) -> Numbers:
    if upper:
        return np.exp(-e)
    half = np.tanh(0.5 * e)
    return half / (0.5 + 0.5 * half)  # as exact as −expm1(−e), but vectorised


@dataclass(frozen=True)
class Gumbel(Family):
    """Of maxima with `sign` 1, of minima with −1."""

    sign: int = 1

    def from_normal(self, z: Numbers) -> Numbers:
        return -np.log(_unit_exponential(-z)) if self.sign > 0 else np.log(_unit_exponential(z))

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        return _exponential_tail(np.exp(-y if self.sign > 0 else y), upper == (self.sign < 0))

    def log_density(self, y: Numbers) -> Numbers:
        return -self.sign * y - np.exp(-self.sign * y)

    def moments(self) -> tuple[Numbers, Numbers]:
        return self.sign * np.euler_gamma, np.pi / np.sqrt(6)


@dataclass(frozen=True)
class PowerOfExponential(Family):
    """E**power for a unit exponential E: Weibull for a positive power, Fréchet for a negative one."""

    power: Numbers

    def from_normal(self, z: Numbers) -> Numbers:
        return _unit_exponential(np.sign(self.power) * z) ** self.power

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        e = np.maximum(y, 0.0) ** (1 / self.power)
        return np.where(self.power > 0, _exponential_tail(e, upper), _exponential_tail(e, not upper))

    def log_density(self, y: Numbers) -> Numbers:
        return sc.xlogy(1 / self.power - 1, y) - y ** (1 / self.power) - np.log(np.abs(self.power))

    def moments(self) -> tuple[Numbers, Numbers]:
        mean = np.where(self.power > -1, sc.gamma(1 + self.power), np.inf)
        return mean, mean * self.cov()

    def cov(self) -> Numbers:
        p = self.power
        series = p * p * (np.pi**2 / 6 - 2 * sc.zeta(3) * p + 3.5 * sc.zeta(4) * p * p)
        log_ratio = np.where(np.abs(p) < 1e-4, series, sc.gammaln(1 + 2 * p) - 2 * sc.gammaln(1 + p))
        return np.where(p > -0.5, np.sqrt(np.expm1(log_ratio)), np.inf)


@dataclass(frozen=True)
class Gev(Family):
    """A positive `shape` gives a heavy upper tail."""

    shape: Numbers

    def from_normal(self, z: Numbers) -> Numbers:
        gumbel = Gumbel().from_normal(z)
        return gumbel * sc.exprel(self.shape * gumbel)

    def _as_gumbel(self, y: Numbers) -> Numbers:
        return np.where(self.shape == 0, y, np.log1p(np.maximum(self.shape * y, -1.0)) / self.shape)

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        return Gumbel().tail(self._as_gumbel(y), upper)

    def log_density(self, y: Numbers) -> Numbers:
        gumbel = self._as_gumbel(y)
        return Gumbel().log_density(gumbel) - self.shape * gumbel

    def moments(self) -> tuple[Numbers, Numbers]:
        mean, std = PowerOfExponential(-self.shape).moments()
        flat, (gumbel_mean, gumbel_std) = np.abs(self.shape) < 1e-8, Gumbel().moments()
        return np.where(flat, gumbel_mean, (mean - 1) / self.shape), np.where(flat, gumbel_std, std / abs(self.shape))


@dataclass(frozen=True)
class Pareto(Family):
    """Generalised, from 0: P(Y > y) = (1 + shape·y)^(−1/shape)."""

    shape: Numbers

    def from_normal(self, z: Numbers) -> Numbers:
        exponential = -sc.log_ndtr(-z)
        return exponential * sc.exprel(self.shape * exponential)

    def _as_exponential(self, y: Numbers) -> Numbers:
        return Gev(self.shape)._as_gumbel(np.maximum(y, 0.0))

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        return np.exp(-self._as_exponential(y)) if upper else -np.expm1(-self._as_exponential(y))

    def log_density(self, y: Numbers) -> Numbers:
        return -(1 + self.shape) * self._as_exponential(y)

    def moments(self) -> tuple[Numbers, Numbers]:
        mean = np.divide(1, np.maximum(1 - self.shape, 0.0))
        return mean, mean / np.sqrt(np.maximum(1 - 2 * self.shape, 0.0))


@dataclass(frozen=True)
class Gamma(Family):
    """SciPy's series gives up in the lower tail of a narrow one. Its cube root is normal (Wilson and Hilferty 1931)."""

    shape: Numbers

    def from_normal(self, z: Numbers) -> Numbers:
        z, shape = np.broadcast_arrays(_clip(z), self.shape)
        y, low = np.empty(z.shape), z < 1
        y[low] = sc.gammaincinv(shape[low], sc.ndtr(z[low]))
        y[~low] = sc.gammainccinv(shape[~low], sc.ndtr(-z[~low]))
        return np.where(shape > _NARROW_GAMMA, shape * (1 - 1 / (9 * shape) + z / np.sqrt(9 * shape)) ** 3, y)

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        shape, y = self.shape, np.maximum(y, 0.0)
        tail = (sc.gammaincc if upper else sc.gammainc)(shape, y)
        if not np.any(shape > _NARROW_GAMMA):
            return tail
        z = (np.cbrt(y / shape) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)
        return np.where(shape > _NARROW_GAMMA, sc.ndtr(-z if upper else z), tail)

    def log_density(self, y: Numbers) -> Numbers:
        return sc.xlogy(self.shape - 1, y) - y - sc.gammaln(self.shape)

    def moments(self) -> tuple[Numbers, Numbers]:
        return self.shape, np.sqrt(self.shape)


@dataclass(frozen=True)
class Beta(Family):
    a: Numbers
    b: Numbers

    def from_normal(self, z: Numbers) -> Numbers:
        z, a, b = np.broadcast_arrays(_clip(z), self.a, self.b)
        y, low = np.empty(z.shape), z < 1
        y[low] = beta_quantile(a[low], b[low], sc.ndtr(z[low]))
        y[~low] = 1 - beta_quantile(b[~low], a[~low], sc.ndtr(-z[~low]))
        return y

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        y = np.clip(y, 0.0, 1.0)
        return sc.betainc(self.b, self.a, 1 - y) if upper else sc.betainc(self.a, self.b, y)

    def log_density(self, y: Numbers) -> Numbers:
        return sc.xlogy(self.a - 1, y) + sc.xlog1py(self.b - 1, -y) - sc.betaln(self.a, self.b)

    def moments(self) -> tuple[Numbers, Numbers]:
        total = self.a + self.b
        return self.a / total, np.sqrt(self.a * self.b / (total + 1)) / total


def beta_quantile(a: Numbers, b: Numbers, p: Numbers) -> Numbers:
    """SciPy's inverse gives up far in the tail, where the leading term of the series is exact."""
    a, b = (np.where(each == 1000, 1000 + 1e-12, each) for each in (a, b))  # SciPy 1.17 and 1.18 err at exactly 1000
    leading = np.exp((np.log(p * a) + sc.betaln(a, b)) / a)
    exact = leading * (b + 1) < 1e-15
    return np.where(exact, leading, sc.betaincinv(a, b, np.where(exact, 0.5, p)))


class Uniform(Family):
    def from_normal(self, z: Numbers) -> Numbers:
        return sc.ndtr(z)

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        return np.clip(1 - y if upper else y, 0.0, 1.0)

    def log_density(self, y: Numbers) -> Numbers:
        return 0.0

    def moments(self) -> tuple[Numbers, Numbers]:
        return 0.5, np.sqrt(1 / 12)


@dataclass(frozen=True)
class Triangular(Family):
    mode: Numbers

    def from_normal(self, z: Numbers) -> Numbers:
        below, above = sc.ndtr(z), sc.ndtr(-z)
        root = np.sqrt(above * (1 - self.mode))
        falling = (self.mode + below * (1 - self.mode)) / (1 + root)  # 1 − root, without the cancellation
        return np.where(below < self.mode, np.sqrt(below * self.mode), falling)

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        y, mode = np.clip(y, 0.0, 1.0), self.mode
        y, mode = (1 - y, 1 - mode) if upper else (y, mode)
        return np.where(y >= 1, 1.0, np.where(y < mode, y * y / mode, (y * (2 - y) - mode) / (1 - mode)))

    def log_density(self, y: Numbers) -> Numbers:
        return np.log(2 * np.where(y < self.mode, y / self.mode, (1 - y) / (1 - self.mode)))

    def moments(self) -> tuple[Numbers, Numbers]:
        return (1 + self.mode) / 3, np.sqrt((1 - self.mode + self.mode**2) / 18)


@dataclass(frozen=True)
class StudentT(Family):
    dof: Numbers

    def from_normal(self, z: Numbers) -> Numbers:
        p = sc.ndtr(-np.abs(_clip(z)))
        x = beta_quantile(self.dof / 2, 0.5, 2 * p)
        return np.sign(z) * np.where(x < 0.5, np.sqrt(self.dof * (1 - x) / x), -sc.stdtrit(self.dof, p))

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        return sc.stdtr(self.dof, -y if upper else y)

    def log_density(self, y: Numbers) -> Numbers:
        return -(self.dof + 1) / 2 * np.log1p(y * y / self.dof) - np.log(self.dof) / 2 - sc.betaln(self.dof / 2, 0.5)

    def moments(self) -> tuple[Numbers, Numbers]:
        return np.where(self.dof > 1, 0.0, np.inf), np.where(self.dof > 2, np.sqrt(self.dof / (self.dof - 2)), np.inf)


@dataclass(frozen=True)
class LogStudentT(Family):
    """exp(sigma·T), which has no finite moment. Values stop at e^±150, so that formulas in them do not overflow."""

    dof: Numbers
    sigma: Numbers

    def from_normal(self, z: Numbers) -> Numbers:
        return np.exp(np.clip(self.sigma * StudentT(self.dof).from_normal(z), -150.0, 150.0))

    def tail(self, y: Numbers, upper: bool) -> Numbers:
        return StudentT(self.dof).tail(np.log(np.maximum(y, 0.0)) / self.sigma, upper)

    def log_density(self, y: Numbers) -> Numbers:
        return StudentT(self.dof).log_density(np.log(y) / self.sigma) - np.log(self.sigma * y)

    def moments(self) -> tuple[Numbers, Numbers]:
        return np.inf, np.inf
