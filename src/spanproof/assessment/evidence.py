"""Facts about a structure besides its survival: inspections, measurements and readings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanproof import errors
from spanproof.arrays import listed, unmasked
from spanproof.errors import InputError, at, shorten
from spanproof.formula.conditions import margin_of
from spanproof.formula.graph import Node, symbols
from spanproof.formula.program import Program
from spanproof.formula.terms import Term, common_unit
from spanproof.formula.units import NONE, Unit, parse_unit
from spanproof.reliability.event import typical_size
from spanproof.reliability.scope import Expression, Scope

MAX_VALUES = 100_000


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """A condition that `holds`; or an expression that was `measured`, with its `values` and their independent normal
    errors of `error_std`, in `unit`. With a `load`, it was seen during a test, at that load."""

    holds: str | None = None
    measured: Expression | None = None
    values: Sequence[float] = ()
    error_std: float | None = None
    unit: str = ""
    year: int | None = None
    load: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        errors.text(self.name, "name")
        if self.year is not None:
            object.__setattr__(self, "year", errors.whole_number(self.year, "year"))
        if self.load is not None:
            errors.number(self.load, "load", low=0)
        if (given := listed(self.values, MAX_VALUES)) is None:
            given = [unmasked(self.values).tolist()]
        object.__setattr__(self, "values", tuple(errors.number(x, "values", k) for k, x in enumerate(given)))
        if (self.holds is None) == (self.measured is None):
            raise InputError('give either holds = "crack < 0.3", or measured = "fc" with values and error_std.')
        if self.holds is not None:
            errors.text(self.holds, "holds")
            if self.values or self.error_std is not None or self.unit:
                raise InputError("values, error_std and unit go with measured. Give a condition's error as a variable.")
            return
        if not 0 < len(self.values) <= MAX_VALUES:
            raise InputError(f"give from 1 to {MAX_VALUES} measured values.", ("values",))
        if self.error_std is None:
            raise InputError("the key 'error_std' is missing: the standard deviation of one value's error.")
        errors.number(self.error_std, "error_std", low=0)
        with at("unit"):
            parse_unit(errors.text(self.unit))

    @property
    def _label(self) -> str:
        if self.name or self.holds:
            return shorten(self.name or str(self.holds))
        what = self.measured if isinstance(self.measured, str) else "a function"
        return shorten(f"{what} measured" + f" {len(self.values)} times" * (len(self.values) > 1))

    def _term(self, scope: Scope, extra: dict[str, Term]) -> Term:
        """A measured expression has the unit of its values."""
        with at("measured" if self.holds is None else "holds"):
            term = scope.term(self.measured if self.holds is None else self.holds, extra)  # type: ignore[arg-type]
            if term.is_condition != (self.holds is not None):
                raise InputError(
                    "this is a condition, which goes under holds."
                    if term.is_condition
                    else 'this is no condition. Write a comparison, like "crack < 0.3".'
                )
        if self.holds is not None:
            return term
        if not self.unit and str(self.measured).strip() not in scope.marginals and term.dimension != NONE:
            raise InputError(f"the key 'unit' is missing: that of the values, like {term.shown.label}.")
        unit: Unit = (
            parse_unit(self.unit) if self.unit or str(self.measured).strip() not in scope.marginals else term.shown
        )
        with at("unit"):
            common_unit([term, Term(term.node, unit, "its values")], "compare {0} with {1}")
        return Term(term.node, unit)

    def _fact(self, node: Node, unit: Unit) -> Node:
        """From its placed expression: a margin that is above zero, or a residual that is standard normal."""
        if self.holds is not None:
            return margin_of(node, _size, is_lenient=True)
        mean = math.fsum(self.values) / len(self.values) * unit.factor
        error = (self.error_std or 0.0) * unit.factor / math.sqrt(len(self.values))
        return (node - mean) / max(error, 1e-5 * _size(node), 1e-10 * abs(mean))  # finer than that changes nothing


def _size(node: Node) -> float:
    inputs = sorted(symbols([node]), key=lambda each: str(each.data))
    return typical_size(
        np.atleast_1d(Program([node], inputs)(np.random.default_rng(0).standard_normal((len(inputs), 32)))[0])
    )
