"""What all random variables share: the checks on a statement, and the law that it means."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from typing import ClassVar, TypeAlias

import numpy as np
from scipy import special as sc

from spanproof import errors
from spanproof.arrays import Numbers, floats
from spanproof.errors import InputError
from spanproof.probability import families
from spanproof.probability.law import Law
from spanproof.probability.pulses import Pulses

Parameter: TypeAlias = float | str | None
Values: TypeAlias = Mapping[str, Numbers]
Requirement: TypeAlias = tuple[Numbers, str]

WITH_UNIT = ("mean", "std", "value", "lower", "upper", "mode", "location", "scale", "median")
BY_MOMENTS = ("mean std", "mean cov", "fractile value cov", "fractile value std")
_NO_PARAMETERS = ("autocorrelation", "renewals", "present", "unit", "description", "samples", "prior")


class Unstated(float):
    """A default that can be told from the same number given outright."""


_LASTING = Unstated(1.0)


@dataclass(frozen=True, kw_only=True, repr=False)
class Variable:
    """What all families share. A parameter is a number in `unit`, or an expression in the model's other names."""

    mean: Parameter = None
    std: Parameter = None
    cov: Parameter = None
    fractile: Parameter = None
    value: Parameter = None
    lower: Parameter = None
    upper: Parameter = None
    largest_of: Parameter = None
    largest_at_rate: Parameter = None
    autocorrelation: float = _LASTING
    renewals: float | None = None
    """How often a year a load takes a new value. The distribution is then that of one pulse."""
    present: float = 1.0
    """The share of its intervals in which a load that renews is there. In the others it is 0."""
    unit: str = ""
    description: str = ""

    dist: ClassVar[str]
    _ways: ClassVar[tuple[str, ...]] = BY_MOMENTS
    _truncates: ClassVar[bool] = True
    _positive: ClassVar[bool] = False

    def __post_init__(self) -> None:
        errors.number(self.autocorrelation, "autocorrelation", low=0, high=1)
        self._check_renewals()
        errors.text(self.unit, "unit")
        errors.text(self.description, "description")
        stated = self._stated()
        for key, value in stated.items():
            if not isinstance(value, str):
                errors.number(value, key)
        if self.largest_of is not None and self.largest_at_rate is not None:
            raise InputError("give largest_of or largest_at_rate, not both.")
        besides = ("largest_of", "largest_at_rate", *(("lower", "upper") if self._truncates else ()))
        self._check_way([key for key in stated if key not in besides])
        if not any(isinstance(value, str) for value in stated.values()):
            self._checked(stated)

    def __repr__(self) -> str:
        changed = [(f.name, getattr(self, f.name)) for f in fields(self) if getattr(self, f.name) != f.default]
        return f"{type(self).__name__}({', '.join(f'{key}={value!r}' for key, value in changed)})"

    def quantile(self, probability: Numbers) -> Numbers:
        """The value that is not exceeded with this probability, in `unit`. Parameters must be numbers."""
        with np.errstate(all="ignore"):
            return np.asarray(self._alone().from_normal(sc.ndtri(floats(probability))))[()]

    def cdf(self, value: Numbers) -> Numbers:
        """The probability of not exceeding `value`. Parameters must be numbers."""
        values = floats(value)
        with np.errstate(all="ignore"):
            return np.where(np.isnan(values), np.nan, self._alone().tail(values, upper=False))[()]

    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation after truncation and maxima. Parameters must be numbers."""
        with np.errstate(all="ignore"):
            return self._alone().moments()

    def _check_renewals(self) -> None:
        if errors.number(self.present, "present", low=0, high=1) == 0:
            raise InputError("a load that is never present is the constant 0. Give a share above 0.", ("present",))
        if self.renewals is None:
            if self.present < 1:
                raise InputError("this needs renewals, as in renewals = 365 for pulses of a day.", ("present",))
            return
        count = errors.number(self.renewals, "renewals", low=0, high=1e8)
        if count == 0 or (count > 1 and count % 1):
            raise InputError("expected a whole number a year, or a fraction like 0.2 for every 5 years.", ("renewals",))
        if 0 < self.autocorrelation < 1:
            raise InputError(
                "a load with renewals is independent from year to year. Remove this.", ("autocorrelation",)
            )
        object.__setattr__(self, "autocorrelation", 0.0)

    @property
    def _pulses(self) -> Pulses | None:
        """None if it is an ordinary variable within a year."""
        if self.renewals is None or (self.renewals <= 1 and self.present == 1):
            return None
        return Pulses(max(int(self.renewals), 1), float(self.present))

    @property
    def _samples(self) -> tuple[float, ...]:
        return ()

    @property
    def _is_predictive(self) -> bool:
        """Whether it is stated by samples or a prior, so that more samples can change it."""
        return False

    @property
    def _cautions(self) -> list[str]:
        """Sentences for the user, which do not name the variable."""
        return []

    def _before(self) -> "Variable | None":
        """The variable without its samples; None if the prior alone is no distribution."""
        return self

    def _with_summary(self, count: int, u_mean: float, u_scatter: float) -> "Variable":
        """The variable after `count` more samples, whose mean and scatter two independent standard normals draw."""
        raise InputError("samples can only change a normal or lognormal that is stated by samples or a prior.")

    def _check_way(self, keys: Collection[str]) -> None:
        if set(keys) not in [set(way.split()) for way in self._ways]:
            ways = " or ".join(f"({', '.join(way.split())})" for way in self._ways)
            raise InputError(f"a {self.dist} is stated by {ways}; got ({', '.join(keys)}).")

    def _stated(self) -> dict[str, float | str]:
        keys = [f.name for f in fields(self) if f.name not in _NO_PARAMETERS]
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}

    def _alone(self) -> Law:
        if any(isinstance(value, str) for value in self._stated().values()):
            raise InputError("this variable has expressions for parameters, so it has values only within a Model.")
        return self._checked(self._stated())

    def _checked(self, stated: Values) -> Law:
        """The law for scalar parameters, which are refused if they state none."""
        values = {key: np.float64(value) for key, value in stated.items()}
        with np.errstate(all="ignore"):
            law, requirements = self._resolve(values)
        for holds, complaint in requirements:
            if not holds:
                got = ", ".join(f"{key} = {value:g}" for key, value in values.items())
                raise InputError(f"a {self.dist} {complaint}, got {got}.")
        return law

    def _resolve(self, values: Values) -> tuple[Law, list[Requirement]]:
        """The law for parameters that may be arrays, and what must hold for it to be valid."""
        v = values
        needs: list[Requirement] = [(np.isfinite(value), f"needs a finite {key}") for key, value in v.items()]
        needs += [(v[key] >= 0, f"needs a {key} that is not negative") for key in ("std", "cov", "scale") if key in v]
        needs += [(v[key] > 0, f"needs a positive {key}") for key in ("largest_of", "dof") if key in v]
        if "largest_at_rate" in v:
            needs.append((v["largest_at_rate"] >= 0, "needs a largest_at_rate that is not negative"))
        needs += [(v[key] > 0, f"needs a positive {key}") for key in ("mean", "value") if key in v and self._positive]
        if "fractile" in v:
            needs.append(((v["fractile"] > 0) & (v["fractile"] < 1), "needs a fractile between 0 and 1, like 0.05"))
        if "lower" in v and "upper" in v:
            needs.append((v["lower"] < v["upper"], "needs lower below upper"))
        if "cov" in v:
            needs.append(((v.get("mean", v.get("value")) != 0) | (v["cov"] == 0), "at 0 needs std in place of cov"))
        family, location, scale = self._place(v, needs)
        needs.append((np.isfinite(location) & np.isfinite(scale) & (scale >= 0), "cannot have these parameters"))
        bounds = (v.get("lower"), v.get("upper")) if self._truncates else (None, None)
        law = Law(family, location, scale, *bounds, v.get("largest_of"), v.get("largest_at_rate"))
        if law.is_truncated:
            reach = np.inf if isinstance(family, families.Normal) else 25.0**2 / 2
            needs.append((law.window[2] > -reach, "has no probability within its bounds"))
        return law, needs

    def _place(self, v: Values, needs: list[Requirement]) -> tuple[families.Family, Numbers, Numbers]:
        """The family, location and scale."""
        if "location" in v:
            return self._family(v, None), v["location"], v["scale"]
        if self._positive:
            return self._scaled(v, needs)
        family = self._family(v, None)
        centre, spread = family.moments()
        needs.append((np.isfinite(spread), "with this tail has no standard deviation; state location and scale"))
        mean = v.get("mean")
        if mean is None:
            k = (family.from_normal(sc.ndtri(v["fractile"])) - centre) / spread
            if "std" in v:
                mean = v["value"] - k * v["std"]
            else:
                ratio = 1 + k * v["cov"] * np.sign(v["value"])
                needs.append((ratio > 0, "with so large a cov cannot have this value at this fractile"))
                mean = v["value"] / ratio
        scale = std_of(v, mean) / spread
        return family, mean - scale * centre, scale

    def _scaled(self, v: Values, needs: list[Requirement]) -> tuple[families.Family, Numbers, Numbers]:
        """For families that start at 0, whose shape follows from the cov."""
        cov = v["cov"] if "cov" in v else v["std"] / v["mean"]
        certain = cov == 0
        family = self._family(v, np.where(certain, 0.1, cov))
        centre, spread = family.moments()
        needs.append((certain | (np.abs(spread / centre / cov - 1) < 1e-5), "cannot have this much or little scatter"))
        size = v["mean"] if "mean" in v else v["value"]
        standard = centre if "mean" in v else family.from_normal(sc.ndtri(v["fractile"]))
        return family, np.where(certain, size, 0.0), np.where(certain, 0.0, size / standard)

    def _family(self, v: Values, cov: Numbers) -> families.Family:
        raise NotImplementedError


def std_of(v: Values, mean: Numbers) -> Numbers:
    return v["std"] if "std" in v else np.abs(mean) * v["cov"]
