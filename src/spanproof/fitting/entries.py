"""A fitted tail as entries of a case file."""

import numpy as np
from scipy import special as sc

from spanproof.arrays import Array
from spanproof.fitting.estimates import rounded
from spanproof.fitting.result import Entry
from spanproof.fitting.tail import SHAPE_LIMIT, Tail
from spanproof.fitting.trend import Growth
from spanproof.formula.units import parse_unit

Entries = dict[str, Entry | str | float]
_MATCHED = 0.995


def best_entry(tail: Tail, shift: float = 0.0) -> Entry:
    gev = tail.as_gev(tail.best)
    if "shape" in gev:
        gev["location"] += shift
        return {"dist": "gev", **{key: rounded(value, gev["scale"]) for key, value in gev.items()}}
    mean, std = tail.moments(tail.best)
    return {"dist": "gumbel", "mean": rounded(mean + shift, std), "std": rounded(std)}


def yearly(unit: str) -> Entry:
    return {"autocorrelation": 0, **({"unit": unit} if unit else {})}


def uncertain_entries(tail: Tail, growth: Growth | None, name: str, unit: str) -> Entries:
    """Each parameter is a lasting variable whose mean depends on those before it, so no [[correlations]] are needed."""
    chain = _Chain(name, unit, tail.draws[1], tail.draws[2] if len(tail.best) > 2 else None)
    level = rounded(tail.anchor, chain.typical)
    location = chain.moving(level, growth) if growth else chain.number(level)
    own: Entry = {"dist": "gev" if chain.shape else "gumbel", "location": location, "scale": chain.scale, **chain.shape}
    own |= {"largest_of": chain.factor("count", tail.draws[0]), "autocorrelation": 0}
    return {name: own | chain.unit, **chain.lasting}


def uncertain_excess(threshold: float, draws: Array, name: str, unit: str) -> tuple[Entry, Entries]:
    """One event over a threshold, and its lasting variables, from draws of the log of the scale and of any shape."""
    chain = _Chain(name, unit, draws[0], draws[1] if len(draws) > 1 else None)
    location = chain.number(rounded(threshold, chain.typical))
    own: Entry = {"dist": "gpd", "location": location, "scale": chain.scale, "shape": 0}
    return own | chain.shape | chain.unit, chain.lasting


def uncertain_moments(
    dist: str, means: Array, stds: Array, growth: Growth | None, name: str, unit: str
) -> tuple[Entry, Entries]:
    """One event that is stated by its moments, and its lasting variables."""
    chain = _Chain(name, unit, np.log(stds), None)
    if dist not in ("normal", "gumbel"):
        mean = f"{name}_scale * {chain.factor('size', np.log(means / chain.typical))}"
    else:
        level = rounded(np.median(means), chain.typical)
        mean = f"{chain.moving(level, growth)} + {chain.scale} * {chain.offset((means - level) / stds)}"
    return {"dist": dist, "mean": mean, "std": chain.scale, **chain.unit}, chain.lasting


def rate(mean: float, precision: float | None) -> Entry | float:
    """Events a year, where `precision` is 1/cov²."""
    return {"dist": "gamma", "mean": rounded(mean), "cov": rounded(precision**-0.5)} if precision else rounded(mean)


class _Chain:
    """Lasting variables, each matched to its draws given those before it. The shape and the scale come first."""

    def __init__(self, name: str, unit: str, log_scales: Array, shapes: Array | None) -> None:
        self._name, self._unit, self._scales = name, unit, np.exp(log_scales)
        self._given: dict[str, Array] = {}
        self.unit: Entry = {"unit": unit} if any(parse_unit(unit).dimension) else {}
        """An entry with expressions cannot state a unit like %, so its numbers then carry that unit themselves."""
        self.typical = rounded(np.exp(np.median(log_scales)))
        self.lasting: Entries = {f"{name}_scale": self._quantity(self.typical)}
        self.shape: Entry = {}
        if shapes is not None:
            heaviness, logs = f"{name}_tail", np.log1p(shapes)  # the shape's uncertainty is skewed towards heavy tails
            self.lasting[heaviness] = _lognormal(logs, {}) | {"upper": 1 + SHAPE_LIMIT}
            self.shape = {"shape": f"{heaviness} - 1"}
            self._given = {f"log({heaviness})": logs, f"log({heaviness})**2": logs**2}
        self.scale = f"{name}_scale * {self.factor('spread', log_scales - np.log(self.typical))}"

    def _quantity(self, value: float) -> str | float:
        return f"{value} {self._unit}" if self._unit else value

    def number(self, value: float) -> str | float:
        """For an entry that has `unit`."""
        return value if self.unit else self._quantity(value)

    def factor(self, part: str, logs: Array) -> str:
        """Adds a lognormal, and gives its name."""
        name = f"{self._name}_{part}"
        self.lasting[name] = _lognormal(logs, self._given)
        self._given[f"log({name})"] = logs
        return name

    def offset(self, draws: Array) -> str:
        """Adds a normal, and gives its name."""
        terms, centre, std = _regression(draws, self._given)
        mean = f"{centre:.4f} + {terms}".replace("+ -", "- ")
        self.lasting[name := f"{self._name}_offset"] = {"dist": "normal", "mean": mean, "std": rounded(std)}
        return name

    def moving(self, level: float, growth: Growth | None) -> str:
        """The level in each calendar year, from that at the middle of the record."""
        name, slope = self._name, f"{self._name}_slope"
        self.lasting[f"{name}_level"] = self._quantity(level)
        if growth is None:
            return f"{name}_level"
        centre = np.median(growth.slopes)
        std = _upper_half((growth.slopes - centre) / self._scales)[1]
        self.lasting[slope] = {
            "dist": "normal",
            "mean": self.number(rounded(centre)),
            "std": f"{rounded(std)} * {self.scale}",
            **self.unit,
        }
        self._given[f"{slope} / ({self.scale})"] = growth.slopes / self._scales
        if growth.timing.last_year is not None:
            self.lasting[f"{name}_last_year"] = growth.timing.last_year
        record = f"{name}_last_year - {growth.timing.earlier_years}, {name}_last_year"
        return f"{name}_level + {growth.timing.end:.3f} * {slope} + trend({slope}, {record})"


def _upper_half(draws: Array) -> tuple[float, float]:
    """The normal law that matches skewed draws on the side that makes the load large."""
    centre, high = np.quantile(draws, [0.5, _MATCHED])
    return float(centre), float((high - centre) / sc.ndtri(_MATCHED))


def _regression(draws: Array, given: dict[str, Array]) -> tuple[str, float, float]:
    """The terms of the mean in what is given, and the normal law of the rest."""
    columns = np.column_stack([np.ones(len(draws)), *given.values()])
    slopes = np.linalg.lstsq(columns, draws)[0][1:]
    terms = " + ".join(f"{slope:.4f} * {term}" for slope, term in zip(slopes, given, strict=True)).replace("+ -", "- ")
    return terms, *_upper_half(draws - columns[:, 1:] @ slopes)


def _lognormal(logs: Array, given: dict[str, Array]) -> Entry:
    terms, centre, std = _regression(logs, given)
    mean = rounded(np.exp(centre + std**2 / 2))
    stated = f"{mean} * exp({terms})" if given else mean
    return {"dist": "lognormal", "mean": stated, "cov": rounded(np.sqrt(np.expm1(std**2)))}
