"""One design situation, and how its β answers to the partial factors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.assess import advise
from spanproof.assessment.case import Case, require_case
from spanproof.assessment.solve import stated, with_constants
from spanproof.assessment.state import State
from spanproof.errors import InputError, UntrustedError
from spanproof.formula.graph import Node, symbol, symbols
from spanproof.formula.program import Program
from spanproof.progress import announce
from spanproof.reliability.finding import Check, Probability
from spanproof.reliability.method import Method
from spanproof.reliability.result import figures
from spanproof.reliability.run import Run
from spanproof.reliability.sensitivity import beta_error

STEP = 0.03
"""Relative, for slopes: wide enough to stand clear of the sampling error."""


def in_words(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in values.items())


@dataclass(frozen=True, kw_only=True)
class Checked(Probability):
    """The reliability of one design, with the standard error of β and the method's check."""

    beta_error: float | None
    check: Check | None


def checked(case: Case, label: str, method: Method, run: Run) -> Checked:
    announce(f"checking {label}")
    own = run.aside(run.cov)
    try:
        state = State.of(case, method, own)
    except UntrustedError as reason:
        raise UntrustedError(f"at {label}: {reason}") from None
    advise(state.line, run)
    run.warnings += [f"At {label}: {warning}" for warning in own.warnings]
    found = state.governing
    return Checked(**figures(found), beta_error=beta_error(found) or None, check=state.reliability.check)


def require_plain(case: Case, treated: str) -> None:
    """A design equation needs one member, stated by formulas."""
    require_case(case)
    if case.model._needs_mechanisms:
        raise InputError(f"a slab cannot be {treated}. State its governing mechanism as a formula.", ("slab",))
    if case.model._scope.count > 1:
        raise InputError(f"several components cannot be {treated}. State one.", ("components",))


def as_designed(case: Case, run: Run) -> Case:
    """Without the tables that only `assess` answers."""
    run.warnings += case._notes
    tables = {"[decision]": case.decision, "[[information]]": case.information, "[scenarios]": case.scenarios}
    if unused := [name for name, table in tables.items() if table]:
        run.warn(f"Only assess uses {' and '.join(unused)}. These results are for the case without.")
    return replace(case, decision=None, information=(), scenarios={})


class Design:
    """The case at one point of the grid.

    Its `levers` are the formulas, such as z, through which alone the factors act; failing those, the factors
    themselves. β is smooth in z even where z has a kink between two load combinations, so only β's slope in the
    levers is sampled, and the design equation is kept exact.
    """

    def __init__(self, case: Case, inputs: Mapping[str, float], factors: Sequence[str]) -> None:
        self.case, self.inputs, self.factors = with_constants(case, inputs), dict(inputs), tuple(factors)
        self.levers, nodes, constants = _levers(self.case, self.factors)
        others = [name for name in constants if name not in factors]
        self._others = [np.float64(stated(self.case, name)[0]) for name in others]
        self._program = Program(nodes, [symbol("constant", name) for name in (*factors, *others)])

    def levers_at(self, factors: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array(self._program([*factors, *self._others]), dtype=float)

    def at(self, factors: Array) -> Case:
        return with_constants(self.case, dict(zip(self.factors, factors, strict=True)))

    def label(self, factors: Array) -> str:
        return in_words(self.inputs | dict(zip(self.factors, factors, strict=True)))

    def response(self, factors: Array, method: Method, run: Run) -> Response:
        def beta_of(case: Case) -> tuple[float, float]:
            found = State.of(case, method, run, is_trial=True).governing
            if found.beta is None:
                raise UntrustedError("pf is too near 0 or 1 to give a β. Start from other values of the factors.")
            return found.beta, beta_error(found)

        try:
            case = self.at(factors)
            beta, error = beta_of(case)
            sides = np.array([[beta_of(_scaled(case, name, 1 + s)) for s in (-STEP, STEP)] for name in self.levers])
        except (InputError, UntrustedError) as reason:
            if isinstance(reason, InputError) and reason.place[:1] != ("variables",):
                raise
            raise UntrustedError(f"near {self.label(factors)}: {reason}") from None
        (below, above), spread = sides[..., 0].T, np.hypot(*sides[..., 1].T)
        bend = np.abs(below + above - 2 * beta) - 4 * np.hypot(spread, 2 * error)
        return Response(
            self,
            self.levers_at(factors),
            beta,
            error,
            (above - below) / (2 * STEP),
            spread / (2 * STEP),
            bool(np.any(bend > 0.1 * np.abs(above - below) + 1e-4)),
        )


@dataclass(frozen=True)
class Response:
    """β near one design, as linear in the levers' relative changes."""

    design: Design
    levers: Array
    beta: float
    error: float
    slopes: Array
    slope_errors: Array
    has_kink: bool

    def changes(self, factors: Array) -> Array:
        sizes: Array = np.where(self.levers, self.levers, math.inf)
        changes: Array = (self.design.levers_at(factors) - self.levers) / sizes
        return changes

    def beta_at(self, factors: Array) -> float:
        return self.beta + float(self.slopes @ self.changes(factors))


def _scaled(case: Case, name: str, scale: float) -> Case:
    if name in case.model.variables:
        return with_constants(case, {name: stated(case, name)[0] * scale})
    formulas = {**case.model.formulas, name: f"({case.model.formulas[name]}) * {scale!r}"}
    return replace(case, model=replace(case.model, formulas=formulas))


def _levers(case: Case, factors: Sequence[str]) -> tuple[list[str], list[Node], list[str]]:
    """Their names, their graphs, and the constants that these take."""
    model, scope = case.model, case.model._scope
    themselves = list(factors), [symbol("constant", name) for name in factors], list(factors)
    if case.evidence:  # it may use the factors past the levers
        return themselves
    needs = scope.needs
    sources: dict[str, set[str]] = {}
    for name in TopologicalSorter(needs).static_order():
        sources[name] = {source for need in needs.get(name, ()) for source in (need, *sources[need])}
    moved = {name for name in needs if name in factors or not sources[name].isdisjoint(factors)}
    fixed = {
        name
        for name in moved
        if not (sources[name] | {name}) & moved & scope.marginals.keys()
        and not callable(model.formulas.get(name))
        and scope.terms[name].node.is_constant
        and not scope.terms[name].is_condition
    }
    used = {need for name in needs.keys() - fixed for need in needs[name]}
    used |= scope.needs_of_limit_states
    if case.proof_load and case._tests:
        replaced = {*case.proof_load.replace, *case.proof_load.replace_for_risk}
        for scope_in_test in case.proof_load._scopes(model):
            used |= {need for name in replaced for need in scope_in_test.needs.get(name, ())}
        if any((sources[name] | {name}) & replaced for name in fixed):
            return themselves
    levers = sorted(fixed & used)
    if not levers or any(sources[name].intersection(levers) for name in levers):
        return themselves
    try:
        terms, constants = scope.opened({name: name for name in levers}, {})
    except InputError:  # as for the probability of a quantile, which must be a number
        return themselves
    nodes = [terms[name].node for name in levers]
    is_closed = set(symbols(nodes)) <= {symbol("constant", name) for name in constants}
    return (levers, nodes, constants) if is_closed else themselves
