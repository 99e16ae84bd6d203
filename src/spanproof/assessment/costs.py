"""The inputs of a decision."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from spanproof import errors
from spanproof.errors import InputError
from spanproof.formula.graph import symbol, symbols
from spanproof.formula.program import Program
from spanproof.formula.terms import Term
from spanproof.formula.units import NONE, parse_unit
from spanproof.reliability.model import Model
from spanproof.reliability.scope import LOAD

STOPS = ("stop_if_weak", "stop_if_sound")
SHARES = (*STOPS, "discount_rate")


@dataclass(frozen=True, kw_only=True)
class Decision:
    """Costs and probabilities, as numbers or as expressions in the constants. The cost of a `test` may use `load`.

    A test is stopped in time on a bridge that is too weak with probability `stop_if_weak`, and needlessly on a sound
    one with `stop_if_sound`; left out, they follow from the test's stop criterion, or else are 0. A stop leads to
    strengthening, and a collapse to rebuilding. `failure` is the whole cost of a collapse in service. Tests and work
    are discounted from the year in which they are done. Work without a test may wait until the target needs it.
    """

    test: float | str
    strengthen: float | str
    rebuild: float | str
    stop_if_weak: float | str | None = None
    stop_if_sound: float | str | None = None
    failure: float | str | None = None
    discount_rate: float | str = 0.0
    currency: str = ""

    def __post_init__(self) -> None:
        errors.text(self.currency, "currency")


class Costs:
    """A decision's inputs as numbers, at any load and for other values of the constants in them."""

    def __init__(self, decision: Decision, model: Model, load_unit: str) -> None:
        stated = {field.name: getattr(decision, field.name) for field in fields(decision) if field.name != "currency"}
        stated = {key: value for key, value in stated.items() if value is not None or key != "failure"}
        stated |= {key: 0.0 for key in STOPS if stated[key] is None}
        self.weighs_failure = "failure" in stated
        unit, scope = parse_unit(load_unit), model._scope
        terms, names = scope.opened(stated, {"load": Term(LOAD * unit.factor, unit)})
        self.constants = {name: float(scope.terms[name].node.data) / scope.terms[name].shown.factor for name in names}
        self.units = {name for name in names if scope.terms[name].shown.label == name}
        """Constants like MPa = "1 MPa", which are no inputs."""
        inputs = [LOAD, *(symbol("constant", name) for name in names)]
        for key, term in terms.items():
            if term.dimension != NONE:
                remedy = 'Give the rate a unit that cancels it, like rate = "4000 /m2" in [variables].'
                raise InputError(f"must be a plain number, but has the unit {term.shown.label}. {remedy}", (key,))
            if not symbols([term.node]) <= set(inputs[key != "test" :]):
                cause = "may only use constants and formulas of them, and the test's cost also load."
                raise InputError(f"{cause} For a random X, write mean(X).", (key,))
        self._keys, self._program = list(terms), Program([term.node for term in terms.values()], inputs)
        self.checked(None if LOAD in symbols([terms["test"].node]) else 0.0)

    def at(self, load: float, constants: Mapping[str, float] | None = None) -> dict[str, float]:
        values = self._program(map(np.float64, [load, *(self.constants | dict(constants or {})).values()]))
        return dict(zip(self._keys, map(float, values), strict=True))

    def checked(self, load: float | None) -> dict[str, float]:
        """Without a load, the cost of the test is left unchecked."""
        values = self.at(load or 0.0)
        for key, value in values.items():
            if key != "test" or load is not None:
                errors.number(value, key, low=0, high=1 if key in SHARES else math.inf)
        return values
