"""A country's rules for classifying bridges, as a file states them."""

import math
import tomllib
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from spanproof import errors
from spanproof.codes.rules import classification_rules
from spanproof.errors import InputError, at
from spanproof.schema import (
    Factor,
    Flag,
    Name,
    Record,
    Share,
    Table,
    Text,
    checked,
    choice,
    listed,
    one_of,
    within,
)
from spanproof.structure.mechanisms import FAMILIES

MAX_AXLES = 100
Metres = Annotated[float, within(0.01, 1e4, "m")]
Stress = Annotated[float, within(1, 2500, "MPa")]
Tonnes = Annotated[float, within(0.01, 1e4, "t")]
Count = Annotated[float, within(1, 1e7)]


class Traffic(Record):
    source: Text
    gravity: Annotated[float, within(9.7, 10)]
    fractile: Annotated[float, within(0.5, 0.999999)]
    loading_lane: Metres
    wheel_length: Annotated[float, within(0.05, 1, "m")]
    wheel_width: Annotated[float, within(0.05, 1, "m")]
    strip_width: Metres
    beside: Annotated[int, checked(errors.whole_number)]
    roads: Annotated[tuple[Text, ...], listed(1, 20)]


class Dynamic(Record):
    source: Text
    short: Factor
    start: Metres
    fall: Metres
    end: Metres
    long: Factor

    def at(self, span: float) -> float:
        return self.long if span > self.end else self.short - max(span - self.start, 0) / self.fall


class Passage(Record):
    lanes: Annotated[str, one_of("loading", "marked", "best")]
    beside: Flag
    slow: Flag


class Combination(Record):
    dead: Factor
    traffic: Annotated[float, within(0, 10)]


class Factors(Record):
    source: Text
    steel: Factor
    concrete: Factor
    consequence: Table[Factor]
    longest_span: Table[Metres] = Field(default_factory=dict)
    control: Table[Factor]
    combinations: Table[Combination]
    relieving_dead: Annotated[float, within(0, 1)] = 0.0


class Targets(Record):
    source: Text
    bending: Annotated[float, within(0, 8)]
    shear: Annotated[float, within(0, 8)]


class Axles(Record):
    axles: Annotated[tuple[Annotated[float, within(0.1, 100, "t")], ...], listed(1, MAX_AXLES)] = ()
    spacings: Annotated[tuple[Annotated[float, within(0.5, 100, "m")], ...], listed(0, MAX_AXLES)] = ()
    width: Annotated[float, within(1.5, 12, "m")] | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if len(self.spacings) != max(len(self.axles) - 1, 0):
            raise InputError(f"{len(self.spacings)} do not fit {len(self.axles)} axles. Give one fewer.", ("spacings",))
        if self.axles and self.width is None:
            raise InputError("the key 'width' is missing: that over the wheels, in metres.")
        return self


class VehicleClass(Axles):
    mean: Tonnes | None = None
    std: Tonnes | None = None
    per_year: Annotated[tuple[Count, ...], listed(1, 20)] = ()
    inferred: Text = ""


class Thin(Record):
    diameter: Annotated[float, within(1, 100, "mm")]
    mean: Stress
    characteristic: Stress


class Grade(Record):
    mean: Stress
    std: Annotated[float, within(0, 500, "MPa")] | None = None
    cov: Share | None = None
    characteristic: Stress | None = None
    thin: Thin | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.std is None) == (self.cov is None):
            raise InputError("give one of std and cov.")
        if (self.characteristic or 0) > self.mean:
            raise InputError("is above the mean. Are the two exchanged?", ("characteristic",))
        return self

    @property
    def scatter(self) -> float:
        return self.cov if self.cov is not None else (self.std or 0.0) / self.mean


class Bias(Record):
    bias: Factor
    cov: Share


ASSUMED_SHEAR = Bias.read({"bias": 1.137, "cov": 0.238})
"""TNO's fit of EN 1992-1-1:2004 to beams without stirrups. We assume it for members with stirrups."""


class Local(Record):
    """The cov of the part of a resistance that each place has for itself. The rest is common to the deck."""

    shear: Share = 0.10
    bending: Share = 0.05


class Term(Record):
    cov: Share
    rho: Annotated[float, within(-1, 1)]


class Knowledge(Record):
    mean: Share
    cov: Share


class Material(Record):
    cov: Share | None = None
    model: Any


class Dead(Record):
    cov: Share
    model: Share


class TrafficModel(Record):
    dist: Annotated[str, one_of("normal", "lognormal")]
    cov: Share


class Impact(Record):
    supplement: Annotated[float, within(0, 1000, "kN")] | None = None
    mean: Factor | None = None
    std: Share = 0.0

    @model_validator(mode="after")
    def _either(self) -> Self:
        if (self.supplement is None) == (self.mean is None):
            raise InputError("give either supplement, or mean and std.")
        return self


class StochasticModel(Record):
    source: Text
    steel: Material
    concrete: Material
    dead: Dead
    traffic: TrafficModel
    dynamic: Impact
    calculation: Flag


class Uncertainty(Record):
    source: Text
    default: Name
    fractile: Annotated[float, within(1e-4, 0.5)]
    added_cov: Share
    shear: Bias | None = None
    local: Local = Local.read({})
    terms: Table[Term]
    knowledge: Table[Knowledge]
    bending: Table[Bias]
    models: Table[StochasticModel]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        choice(self.default, self.models, "default")
        with at("bending"):
            errors.table(self.bending, (*FAMILIES, "finite_elements"), (*FAMILIES, "finite_elements"))
        for name, model in self.models.items():
            for key in ("steel", "concrete"):
                with at("models", name, key, "model"):
                    self.model_cov(getattr(model, key), 0.0)
        return self

    @property
    def own_shear(self) -> Bias | None:
        """A factor on the formula of 2004. Copies of the rules of release 0.1.0 hold ASSUMED_SHEAR, which is none."""
        return None if self.shear == ASSUMED_SHEAR else self.shear

    def of_family(self, family: str) -> Bias:
        """Beams have no figures of their own, and take those of the finite elements."""
        return self.bending["finite_elements" if family == "beam" else family]

    def model_cov(self, material: Material, scatter: float) -> float:
        """Of the factor on a strength whose own cov is `scatter`."""
        if not isinstance(material.model, list):
            return errors.number(material.model, low=0, high=1)
        terms = [self.terms[choice(name, self.terms)] for name in material.model]
        return math.sqrt(max(sum(term.cov**2 + 2 * term.rho * term.cov * scatter for term in terms), 0.0))


class Rules(Record):
    name: Text
    source: Text
    traffic: Traffic
    dynamic: Dynamic
    passages: Table[Passage]
    factors: Factors
    targets: Targets
    classes: Table[VehicleClass]
    steel: Table[Grade]
    concrete: Table[Grade]
    uncertainty: Uncertainty

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name, each in self.classes.items():
            if not (name.isascii() and name.isdecimal() and len(name) < 7 and name[0] != "0"):
                raise InputError("a class is named by a whole number.", ("classes", name))
            if each.mean and (each.std is None or len(each.per_year) != len(self.traffic.roads)):
                raise InputError("a mean needs std, and per_year with a number for each road.", ("classes", name))
        if not any(each.mean for each in self.classes.values()):
            raise InputError("none has a weight. Give mean, std and per_year.", ("classes",))
        if not any(each.traffic for each in self.factors.combinations.values()):
            raise InputError("none has traffic. Add one.", ("factors", "combinations"))
        if not self.passages:
            raise InputError("there is none. Add one.", ("passages",))
        return self


def rules_from(stated: object) -> Rules:
    """By a built-in name, or from tables. These may change built-in rules, which `extends` then names."""
    tables = {"extends": stated} if isinstance(stated, str) else errors.table(stated)
    if "extends" in tables:
        with at(*["extends"] * (not isinstance(stated, str))):
            base = tomllib.loads(classification_rules(tables.pop("extends")))
        if tables:
            base["name"] += ", with changes"
        tables = _merged(base, tables)
    return Rules.read(tables)


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    return dict(base) | {
        key: _merged(base[key], value) if isinstance(value, dict) and isinstance(base.get(key), dict) else value
        for key, value in changes.items()
    }
