"""A bridge's classification. Its fields are the keys of the JSON result. Metres and tonnes throughout."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from spanproof.assessment.result import FORMAT
from spanproof.assessment.verdict import Verdict
from spanproof.plain import as_json
from spanproof.reliability.collapse import Collapse
from spanproof.reliability.finding import Probability

Pairs = tuple[tuple[float, float], ...]
Lines = tuple[tuple[float, float, float, float, float], ...]
"""Yield lines in plan: x, y, x, y, and a thickness up to 1 that is positive for sagging and negative for hogging."""


@dataclass(frozen=True, kw_only=True)
class Axle:
    """One that stands on the span in a test: the middle of it, and the distance between its two wheels.

    `share` is its load for each tonne of the proof load. `load_t` is None where no test is planned.
    """

    vehicle: Literal["A", "B"]
    x: float
    y: float
    track: float
    stagger: float
    """How much further along the road the wheel at the larger y stands."""
    share: float
    load_t: float | None
    position: int = 1
    """A test may be made in several, one after another, and counts only if it is made in all."""
    proves: str = ""
    """The sections that this position is for."""


@dataclass(frozen=True, kw_only=True)
class Step:
    """One line of a hand calculation: `formula` in symbols, the same with its `numbers` put in, and the `value`."""

    part: Literal["materials", "resistance", "loads", "effects", "result"]
    name: str
    formula: str
    numbers: str
    value: float
    unit: str
    source: str = ""


@dataclass(frozen=True, kw_only=True)
class Calculation:
    """Design values at the governing section, or the work of the governing mechanism, in `unit`.

    The capacity factor is (resistance − dead) / traffic, or 0 if that is negative.
    """

    where: str
    unit: str
    resistance: float
    dead: float
    traffic: float
    steps: tuple[Step, ...]
    axles: tuple[Axle, ...] = ()
    """Where the traffic stands. `share` is of the axle's own vehicle, and `load_t` is the design load."""
    section: Pairs = ()
    """The two ends in plan of the section that is checked."""
    influence: Pairs = ()
    """The influence line of that section: the distance from the first support, and the effect of a unit axle."""
    influence_unit: str = ""
    yield_lines: Lines = ()


@dataclass(frozen=True, kw_only=True)
class ClassCheck(Probability):
    """One vehicle in one passage by one model. The probability is that of failing in a year, untested.

    Proof loads are the whole weight of vehicle A, of which only `axles` stand on the span. A proof factor is that
    over the characteristic weight with its dynamic factor.
    """

    passage: str
    vehicle: str
    vehicle_class: int | None
    """None for a vehicle of the case's own."""
    vehicle_b: str | None
    model: str
    lane: int | None
    """Counting from 1, in a passage that keeps to the best lane."""
    target_beta: float
    capacity_factor: float | None = None
    """On the design traffic, at collapse. 1 or more meets the partial factors; 0 fails under the dead load."""
    capacity_factor_upper: float | None = None
    """By the finite elements' upper bound."""
    z: float | None = None
    """The factor on all capacities that just meets the partial factors."""
    mechanism: str | None = None
    verdict: Verdict | None = None
    proof_load_t: float | None = None
    """0 if none is needed; None if none serves."""
    proof_load_interval: tuple[float, float] | None = None
    proof_factor: float | None = None
    risk: Probability | None = None
    """Of failing in that test."""
    proof_load_unknown_t: float | None = None
    """Without any knowledge of the resistance."""
    proof_load_unknown_interval: tuple[float, float] | None = None
    proof_factor_unknown: float | None = None
    proof_pressure_unknown_kpa: float = 0.0
    """On the whole deck in that test, for a load that is to be added afterwards."""
    axles: tuple[Axle, ...] = ()
    deck_loads_t: tuple[float, ...] = ()
    """The total that stands on the deck in each position of the test. Empty where no test is planned."""
    deck_shares: tuple[float, ...] = ()
    """The same for each tonne of the proof load."""
    yield_lines: Lines = ()
    """Under the axles of the first position, at their design loads."""
    calculation: Calculation | None = None
    """What the capacity factor comes from."""
    error: str | None = None
    """Why some figures are missing: none could be trusted."""


@dataclass(frozen=True, kw_only=True)
class HighestClass:
    """By each route: the highest class that passes along with all lighter ones checked, or None if none does."""

    passage: str
    models: tuple[str, ...]
    partial_factors: int | None
    reliability: int | None
    proof_load: int | None
    """With a risk in the test of at most `accepted_risk`."""


@dataclass(frozen=True, kw_only=True)
class VehicleFacts:
    name: str
    vehicle_class: int | None
    axles: tuple[float, ...]
    spacings: tuple[float, ...]
    width: float
    mean: float
    std: float
    per_year: float
    characteristic: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The deck from above. Its first and third edges are free, and the others supported."""

    outline: Pairs
    supports: str
    roadways: Pairs
    lanes: Pairs
    damage: tuple[Pairs, ...]
    wheel: tuple[float, float]
    """Length and width."""
    girders: Pairs = ()
    """From and to in y, of each web."""
    piers: tuple[float, ...] = ()
    """The x of each inner support, at y = 0."""


@dataclass(frozen=True, kw_only=True)
class Classification:
    format: int = FORMAT
    kind: Literal["classification"] = "classification"
    version: str
    seed: int
    cov: float
    input_sha256: str | None
    title: str
    asked: dict[str, tuple[str, ...]]
    """The passages, vehicles and models, where not all were asked for."""
    rules: str = ""
    """The name of the rules applied."""
    omission: str | None
    """What is not checked."""
    classes: tuple[HighestClass, ...]
    """For each passage, of the bridge: by the most exact bending model that was run, and shear."""
    classes_by_model: tuple[HighestClass, ...]
    accepted_risk: float
    checks: tuple[ClassCheck, ...]
    vehicles: tuple[VehicleFacts, ...]
    plan: Plan
    collapses: dict[str, Collapse] = field(default_factory=dict)
    """By passage: the finite elements' mechanism, for the vehicle that `collapse_vehicles` names. Its own bounds
    are factors on dead load and traffic together, so they are no capacity factors."""
    collapse_vehicles: dict[str, str] = field(default_factory=dict)
    basis: dict[str, str]
    """The input and the design values, in words."""
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    critical_warnings: tuple[str, ...] = ()
    """Those of the warnings that could overturn the verdict."""
    case_text: str | None
    overrides: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """What `spanproof classify --json` prints."""
        return as_json(self)


def failure_of(model: str) -> str:
    return "shear" if model.endswith("shear") else "bending"


def governing_models(models: Iterable[str]) -> tuple[str, ...]:
    """The most exact for each kind of failure. That is the last."""
    return tuple({failure_of(model): model for model in models}.values())


def total_risk(rows: Iterable[ClassCheck]) -> float:
    """The risks of a test for bending and one for shear add up, each at the top of its interval."""
    return min(sum((row.risk.pf_interval or (0, 1))[1] for row in rows if row.risk), 1.0)
