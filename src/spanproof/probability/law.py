"""A distribution with numbers for its parameters: a family, shifted and scaled, truncated, and then its maximum.

Truncation and maxima are maps from one standard normal to another, in logarithms, so they serve every family and
stay exact in the tails. Parameters may be arrays; callers silence floating-point warnings.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special as sc

from spanproof.arrays import Numbers
from spanproof.probability.families import Family, log_phi


def log_between(low: Numbers, high: Numbers) -> Numbers:
    """ln P(low < Z < high) for a standard normal Z."""
    flip = low > 0
    near, far = sc.log_ndtr(np.where(flip, -low, high)), sc.log_ndtr(np.where(flip, -high, low))
    return np.where(high <= low, -np.inf, near + np.log(-np.expm1(far - near)))


def _from_logs(log_below: Numbers, log_above: Numbers) -> Numbers:
    return np.where(log_below < log_above, 1.0, -1.0) * sc.ndtri_exp(np.minimum(log_below, log_above))


@dataclass(frozen=True)
class Law:
    family: Family
    location: Numbers
    scale: Numbers
    lower: Numbers = None
    upper: Numbers = None
    largest_of: Numbers = None
    largest_at_rate: Numbers = None

    @property
    def is_truncated(self) -> bool:
        return self.lower is not None or self.upper is not None

    @property
    def is_plain(self) -> bool:
        return not self.is_truncated and self.largest_of is None and self.largest_at_rate is None

    @cached_property
    def window(self) -> tuple[Numbers, Numbers, Numbers]:
        """The bounds as values of the parent's standard normal, and ln of the probability between them."""
        low = -np.inf if self.lower is None else self._parent_normal(self.lower)
        high = np.inf if self.upper is None else self._parent_normal(self.upper)
        return low, high, log_between(low, high)

    def from_normal(self, z: Numbers) -> Numbers:
        z, is_empty = self._past_empty(z)
        x = self._quantile(z)
        return x if is_empty is None else np.where(is_empty, 0.0, x)

    def slope(self, z: Numbers, x: Numbers) -> Numbers:
        """dx/dz at x = from_normal(z)."""
        moved, is_empty = self._past_empty(z)
        log_slope = log_phi(z) if self.is_plain else self._inward(moved)[1] + log_phi(z) - log_phi(moved)
        slope = self.scale * np.exp(log_slope - self.family.log_density((x - self.location) / self.scale))
        is_flat = ~np.isfinite(slope)  # x has reached a bound, to the last digit
        return np.where(is_flat if is_empty is None else is_flat | is_empty, 0.0, slope)

    def _quantile(self, z: Numbers) -> Numbers:
        x = self.location + self.scale * self.family.from_normal(z if self.is_plain else self._inward(z)[0])
        return np.clip(x, self.lower, self.upper) if self.is_truncated else x

    def _past_empty(self, z: Numbers) -> tuple[Numbers, Numbers]:
        """When nothing arrives the maximum is 0, and that takes its place in the order: negative maxima come first."""
        if (rate := self.largest_at_rate) is None:
            return z, None
        log_below = sc.log_ndtr(z)
        log_zero = -rate * replace(self, largest_at_rate=None).tail(0.0, upper=True)
        lifted = np.logaddexp(log_below, -rate)
        is_low = log_below <= log_zero
        return np.where(is_low, sc.ndtri_exp(np.minimum(lifted, log_zero)), z), is_low & (lifted >= log_zero)

    def tail(self, x: Numbers, upper: bool) -> Numbers:
        """P(X > x) if `upper`, else P(X ≤ x)."""
        if np.ndim(self.scale) == 0 and self.scale == 0 and self.largest_at_rate is None:
            return 1.0 * ((x < self.location) == upper)
        if self.is_plain:
            return self.family.tail((x - self.location) / self.scale, upper)
        low, high, log_mass = self.window
        z = np.clip(self._parent_normal(x), low, high)
        above = np.exp(log_between(z, high) - log_mass)
        log_below = np.where(above < 0.5, np.log1p(-above), log_between(low, z) - log_mass)
        if self.largest_at_rate is not None:
            nothing = np.where(x < 0, np.exp(-self.largest_at_rate), 0.0)
            log_below = -self.largest_at_rate * above
            return nothing - np.expm1(log_below) if upper else np.exp(log_below) - nothing
        if self.largest_of is not None:
            log_below = self.largest_of * log_below
        return -np.expm1(log_below) if upper else np.exp(log_below)

    def to_normal(self, x: Numbers) -> Numbers:
        if self.is_plain:
            return self._parent_normal(x)
        return _from_logs(np.log(self.tail(x, upper=False)), np.log(self.tail(x, upper=True)))

    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation, infinite where they do not exist. For scalar parameters only."""
        if self.largest_at_rate == 0:
            return 0.0, 0.0
        mean, std = map(float, self.family.moments())
        if self.is_plain:
            return float(self.location + self.scale * mean), float(self.scale * std)
        z = np.linspace(-30.0, 30.0, 12_001)
        weights = np.exp(log_phi(z)) * (z[1] - z[0])
        empty = 0.0
        if self.largest_at_rate is not None:  # integrate over what arrives, so that the rule meets no jump
            empty, log_arrives = float(np.exp(-self.largest_at_rate)), np.log(-np.expm1(-self.largest_at_rate))
            z = _from_logs(
                np.logaddexp(-self.largest_at_rate, log_arrives + sc.log_ndtr(z)), log_arrives + sc.log_ndtr(-z)
            )
        x = self._quantile(z)
        x, weights = np.where(np.isfinite(x) | (empty == 0), x, x[6000]), weights * (1 - empty)
        centre = float(weights @ x)
        spread = float(np.hypot(np.sqrt(weights @ (x - centre) ** 2), np.sqrt(empty) * centre))
        bounded = np.abs(x[[0, -1]] - centre).max() < 1e9 * np.abs(x[[5000, 7000]] - centre).max()
        return centre if bounded or np.isfinite(mean) else np.inf, spread if bounded or np.isfinite(std) else np.inf

    def _parent_normal(self, x: Numbers) -> Numbers:
        return self.family.to_normal((x - self.location) / self.scale)

    def _inward(self, z: Numbers) -> tuple[Numbers, Numbers]:
        """The parent's standard normal for this law's `z`, and ln of the derivative of the parent's probability."""
        log_below, log_above, log_slope = sc.log_ndtr(z), sc.log_ndtr(-z), log_phi(z)
        if (count := self.largest_of) is not None:
            log_slope = log_slope + log_below * (1 / count - 1) - np.log(count)
            log_below = log_below / count
            log_above = np.where(z > 20, log_above - np.log(count), np.log(-np.expm1(log_below)))
        elif (rate := self.largest_at_rate) is not None:
            log_slope = log_slope - log_below - np.log(rate)
            log_above = np.minimum(np.where(z > 20, log_above, np.log(-log_below)) - np.log(rate), 0.0)
            log_below = np.log(-np.expm1(log_above))
        if self.is_truncated:
            low, high, log_mass = self.window
            log_slope = log_slope + log_mass
            log_below = np.logaddexp(sc.log_ndtr(low), log_mass + log_below)
            log_above = np.logaddexp(sc.log_ndtr(-high), log_mass + log_above)
        return _from_logs(log_below, log_above), log_slope
