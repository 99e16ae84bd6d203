"""What a fit gives. The fields are the keys of the JSON result, and every interval is at 95 %."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from spanproof.plain import as_json

Block = Literal["day", "week", "year"]
Paper = Literal["gumbel", "exponential", "normal"]
Basis = Literal["plain", "cov unknown", "cov known", "prior"]
Entry = dict[str, str | int | float]
Interval = tuple[float | None, float | None]
"""An end is None where it is infinite."""


@dataclass(frozen=True, kw_only=True)
class Quantile:
    probability: float
    value: float
    interval: Interval


@dataclass(frozen=True, kw_only=True)
class Parameter:
    value: float
    interval: Interval


@dataclass(frozen=True, kw_only=True)
class Goodness:
    statistic: float
    """Anderson and Darling's, weighted to the upper tail (Sinclair, Spurr and Ahmad 1990)."""
    p_value: float
    largest: float
    largest_chance: float
    """Of a value as high as `largest` in a record of this length, by the fit."""
    is_poor: bool


@dataclass(frozen=True, kw_only=True)
class TrendTest:
    """Against time, or against the order of the rows. After a trend was fitted, it is of what that trend leaves."""

    p_value: float
    rises: bool
    is_of_rate: bool
    """Whether the number of peaks a year changes more clearly than their size."""
    is_significant: bool


@dataclass(frozen=True, kw_only=True)
class Trend:
    slope: float
    """Of the location, in the unit a year."""
    interval: Interval
    year: int | None
    """Which the figures and `variable` are for. It is None for the last year of a record without dates."""
    last_year: int | None


@dataclass(frozen=True, kw_only=True)
class Events:
    rate: float
    """Of the fitted events, a year."""
    interval: Interval
    is_stated: bool
    """Whether it follows from a future rate, and not from the length of the record."""
    threshold: float | None


@dataclass(frozen=True, kw_only=True)
class PlotPoint:
    """A value at its rank. If the fit is right, the value of this rank lies from `low` to `high` 19 times in 20."""

    probability: float
    observed: float
    fitted: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Distribution:
    name: str
    unit: str
    dist: str
    fitted_to: str
    """In words, like 'weekly maxima'. `count`, `goodness` and `plot` are about these."""
    count: int
    mean: float | None
    std: float | None
    cov: float | None
    mean_interval: Interval
    std_interval: Interval
    cov_interval: Interval
    quantiles: tuple[Quantile, ...]
    parameters: dict[str, Parameter]
    variable: Entry
    goodness: Goodness
    paper: Paper
    plot: tuple[PlotPoint, ...]
    trend_test: TrendTest | None = None

    @property
    def _is_contradicted(self) -> bool:
        return self.goodness.is_poor or bool(self.trend_test and self.trend_test.is_significant)


@dataclass(frozen=True, kw_only=True)
class Annual(Distribution):
    """Of the annual maximum. `variable` is the best fit alone; `variables` carry its uncertainty too."""

    variables: dict[str, Entry | str | int | float]
    years: float
    """The length of the record that was fitted; 0 for events of which only the rate is known."""
    trend: Trend | None = None
    events: Events | None = None
    gap_days: float | None = None
    """A peak has no larger value within so many days."""


@dataclass(frozen=True, kw_only=True)
class DesignValues:
    """A value that is not positive is None."""

    basis: Basis
    cov: float | None
    k_n: float
    k_dn: float
    characteristic: float | None
    design: float | None
    """With the conversion factor."""
    partial_factor: float | None
    """Without it."""


@dataclass(frozen=True, kw_only=True)
class Material:
    """The values as samples of a strength. `variable` carries the uncertainty that they leave."""

    name: str
    unit: str
    dist: str
    count: int
    prior: str | None
    variable: dict[str, str | float | list[float] | dict[str, float]]
    design_probability: float
    conversion: float
    values: tuple[DesignValues, ...]


@dataclass(frozen=True, kw_only=True)
class Maximum:
    start: str
    value: float
    cover: float
    used: bool

    def __post_init__(self) -> None:
        date.fromisoformat(self.start)  # a saved result may have been edited


@dataclass(frozen=True, kw_only=True)
class Gap:
    """A run of blocks without a value."""

    start: str
    blocks: int


@dataclass(frozen=True, kw_only=True)
class Extremes:
    block: Block
    dist: str
    unit: str
    days_per_year: float
    threshold: float | None
    maxima: tuple[Maximum, ...]
    places: tuple[int, ...]
    """Of the maxima among the values."""
    gaps: tuple[Gap, ...]
    annual: Annual | None
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Fit:
    """The answer of `fit`. From `mean` to `quantile_interval`, all is about `subject`."""

    format: int = 1
    kind: Literal["fit"] = "fit"
    version: str
    seed: int
    title: str
    unit: str
    subject: Literal["one value", "annual maximum"]
    mean: float | None
    std: float | None
    variable: Entry | None
    probability: float | None
    quantile: float | None
    quantile_interval: Interval | None
    sample: Distribution | None
    material: Material | None = None
    annual: Annual | None
    block: Block | None
    days_per_year: float | None
    threshold: float | None
    maxima: tuple[Maximum, ...]
    gaps: tuple[Gap, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `spanproof fit --json` prints."""
        return as_json(self)
