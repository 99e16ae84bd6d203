"""A case: a model, and what the engineer wants to know about it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Any

from scipy.special import ndtr, ndtri

from spanproof import errors
from spanproof.assessment.changes import check_scenarios
from spanproof.assessment.costs import Costs, Decision
from spanproof.assessment.criterion import check_stop
from spanproof.assessment.evidence import Evidence
from spanproof.assessment.information import Information, check_information
from spanproof.assessment.origin import Origin
from spanproof.assessment.renewing import check_renewing
from spanproof.assessment.scenario import Scenario
from spanproof.codes.targets import CodeTarget, target_named
from spanproof.errors import InputError, at, shorten, suggest
from spanproof.formula.calendar import Calendar
from spanproof.formula.graph import symbols, walk
from spanproof.formula.terms import Term
from spanproof.formula.units import parse_unit
from spanproof.probability.variable_base import Variable
from spanproof.reliability.cuts import Cuts
from spanproof.reliability.model import Model, entries_of
from spanproof.reliability.scope import LOAD, TIME, Expression, Scope
from spanproof.reliability.space import Space

MAX_YEARS = 1000
MAX_TESTS = 50
MAX_STEPS = 20
MAX_EVIDENCE = 200


@dataclass(frozen=True, kw_only=True)
class Target:
    """The reliability to be met: one of `beta`, `pf` and `code`, the name of a built-in target."""

    beta: float | None = None
    pf: float | None = None
    code: str | None = None

    def __post_init__(self) -> None:
        if [self.beta, self.pf, self.code].count(None) != 2:
            raise InputError("give exactly one of beta, pf and code.")
        if self.code is not None:
            with at("code"):
                target_named(errors.text(self.code))
        elif self.beta is not None:
            errors.number(self.beta, "beta", low=-5, high=12)
        elif not 1e-30 < errors.number(self.pf, "pf") < 1:
            raise InputError(f"must be a probability between 1e-30 and 1, got {self.pf:g}.", ("pf",))

    @property
    def _row(self) -> CodeTarget | None:
        return None if self.code is None else target_named(self.code)

    @property
    def _period(self) -> int:
        return row.period if (row := self._row) else 1

    @property
    def _beta(self) -> float:
        if row := self._row:
            return row.beta
        return float(self.beta if self.beta is not None else -ndtri(self.pf or 0.0))

    @property
    def _pf(self) -> float:
        return float(self.pf or ndtr(-self._beta))


@dataclass(frozen=True, kw_only=True)
class Service:
    """Calendar years. Traffic starts in `built` + 1, and the target applies from `assessed` to `until`."""

    built: int
    assessed: int
    until: int

    def __post_init__(self) -> None:
        for key in ("built", "assessed", "until"):
            object.__setattr__(self, key, errors.whole_number(getattr(self, key), key, low=0, high=9999))
        if self.assessed < self.built:
            raise InputError(f"{self.assessed} is before the bridge was built, in {self.built}.", ("assessed",))
        if self.until < self._first:
            raise InputError(f"must be {self._first} or later, the first year assessed; got {self.until}.", ("until",))
        if self.until - self.built > MAX_YEARS:
            raise InputError(f"the life spans over {MAX_YEARS} years. Give calendar years throughout.", ("until",))

    @property
    def _first(self) -> int:
        return max(self.assessed, self.built + 1)

    @property
    def _calendar(self) -> Calendar:
        return Calendar(self.built, self._first)


@dataclass(frozen=True, kw_only=True)
class Test:
    """A proof load test. Without a `load` it is planned; without a `year` it comes in the year assessed.

    `steps` is the number of equal steps, or the loads at which it halts on the way. It loads only the `components`
    (the first so many, or a list, from 1) and the `limit_states` that are named; all, by default.
    """

    year: int | None = None
    load: float | None = None
    steps: int | Sequence[float] | None = None
    components: int | Sequence[int] | None = None
    limit_states: Sequence[str] | None = None

    __test__ = False  # users' pytest must not collect it

    def __post_init__(self) -> None:
        if self.year is not None:
            object.__setattr__(self, "year", errors.whole_number(self.year, "year"))
        if self.load is not None:
            errors.number(self.load, "load", low=0)
        if isinstance(self.steps, list | tuple):
            loads = tuple(errors.number(load, "steps", index, low=0) for index, load in enumerate(self.steps))
            if not 0 < len(loads) <= MAX_STEPS or any(low >= high for low, high in pairwise((0, *loads))):
                raise InputError(f"give 1 to {MAX_STEPS} loads above 0 that rise, or the number of steps.", ("steps",))
            if self.load is not None and loads[-1] > self.load:
                raise InputError(f"the last is above the test's load of {self.load:g}.", ("steps",))
            object.__setattr__(self, "steps", loads)
        elif self.steps is not None:
            object.__setattr__(self, "steps", errors.whole_number(self.steps, "steps", low=1, high=MAX_STEPS))


@dataclass(frozen=True, kw_only=True)
class ProofLoad:
    """During a test the names in `replace` stand for other expressions, in which `load` is the load, in `unit`.

    `stop` is the condition on which a test is stopped. Where a test's effect is uncertain, `replace` has the least,
    which earns the credit. `replace_for_risk` then has the entries that differ for the most, which gives the risk.
    """

    replace: Mapping[str, Expression]
    tests: Sequence[Test] = (Test(),)
    unit: str = ""
    stop: str | None = None
    replace_for_risk: Mapping[str, Expression] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.replace, Mapping) or not self.replace:
            raise InputError('say what the load stands in for, like { traffic = "load" }.', ("replace",))
        object.__setattr__(self, "replace", dict(self.replace))
        if not isinstance(self.replace_for_risk, Mapping):
            raise InputError('expected a table, like { traffic = "1.2 * load" }.', ("replace_for_risk",))
        object.__setattr__(self, "replace_for_risk", dict(self.replace_for_risk))
        object.__setattr__(self, "tests", entries_of(Test, self.tests, "tests"))
        if len(self.tests) > MAX_TESTS:
            raise InputError(f"there are over {MAX_TESTS}, which is the limit. Leave some out.", ("tests",))
        with at("unit"):
            parse_unit(errors.text(self.unit))

    @property
    def _names(self) -> dict[str, Term]:
        """Those that an expression gains during a test."""
        unit = parse_unit(self.unit)
        return {"load": Term(LOAD * unit.factor, unit)}

    def _scope(self, model: Model) -> Scope:
        with at("proof_load"):
            return model._scope.replaced(self.replace, parse_unit(self.unit), ("replace",))

    def _scopes(self, model: Model) -> list[Scope]:
        """That for the credit, and then that for the risk if it is another."""
        scopes, changed = [self._scope(model)], {**self.replace, **self.replace_for_risk}
        with at("proof_load"):
            if self.replace_for_risk:
                scopes.append(model._scope.replaced(changed, parse_unit(self.unit), ("replace_for_risk",)))
        return scopes


@dataclass(frozen=True, eq=False)
class Case:
    """`solve` names a constant whose value is sought at which the target is just met."""

    model: Model
    _: KW_ONLY
    title: str = ""
    target: Target | None = None
    service: Service | None = None
    proof_load: ProofLoad | None = None
    solve: str | None = None
    decision: Decision | None = None
    evidence: Sequence[Evidence] = ()
    information: Sequence[Information] = ()
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    compare: Mapping[str, Any] | None = None
    """The table [compare], which only `compare` uses."""

    _origin: Origin | None = field(default=None, init=False, repr=False)
    _bridge: Mapping[str, Any] | None = field(default=None, init=False, repr=False)
    """The tables that it was made from, if they have a [bridge]."""
    _rules: str = field(default="", init=False, repr=False)
    """The name of that bridge's rules."""
    _notes: tuple[str, ...] = field(default=(), init=False, repr=False)
    """Warnings from making it."""

    def __post_init__(self) -> None:
        errors.text(self.title, "title")
        for key, kind in (
            ("model", Model),
            ("target", Target),
            ("service", Service),
            ("proof_load", ProofLoad),
            ("decision", Decision),
        ):
            if not isinstance(value := getattr(self, key), kind) and (value is not None or kind is Model):
                raise InputError(f"expected a {kind.__name__}, got {shorten(repr(value))}.", (key,))
        if self.service:
            object.__setattr__(self, "model", self.model._with_calendar(self.service._calendar))
        if self.service and self.model._scope.marginals:
            Space(self.model, yearly=True)
        elif not self.service:
            self.model._require_timeless()
        object.__setattr__(self, "evidence", entries_of(Evidence, self.evidence, "evidence"))
        if len(self.evidence) > MAX_EVIDENCE:
            raise InputError(f"there are over {MAX_EVIDENCE} entries, which is the limit. Join some.", ("evidence",))
        for index, evidence in enumerate(self.evidence):
            with at("evidence", index):
                self._check_evidence(evidence)
        if self.proof_load and self.proof_load.tests:
            self._check_tests(self.proof_load)
        check_stop(self)
        check_renewing(self, self.model)
        if self.decision is not None:
            with at("decision"):
                if self.proof_load is None:
                    raise InputError("there is no test to decide on. Add [proof_load].")
                Costs(self.decision, self.model, self.proof_load.unit)
        if self.solve is not None:
            with at("solve", "constant"):
                self._check_solve(errors.text(self.solve))
        object.__setattr__(self, "information", entries_of(Information, self.information, "information"))
        check_information(self)
        with at("scenarios"):
            object.__setattr__(self, "scenarios", errors.table(self.scenarios))
        check_scenarios(self)

    def _made(
        self,
        notes: Iterable[str] = (),
        *,
        origin: Origin | None = None,
        bridge: Mapping[str, Any] | None = None,
        rules: str = "",
    ) -> Case:
        """For whoever has just made this case, to add what only they know of it."""
        object.__setattr__(self, "_notes", (*self._notes, *notes))
        object.__setattr__(self, "_origin", origin or self._origin)
        object.__setattr__(self, "_bridge", bridge or self._bridge)
        object.__setattr__(self, "_rules", rules or self._rules)
        return self

    @property
    def _tests(self) -> Sequence[Test]:
        return self.proof_load.tests if self.proof_load else ()

    def _year_of(self, test: Test) -> int | None:
        return None if self.service is None else self.service._first if test.year is None else test.year

    def _age_of(self, evidence: Evidence) -> float:
        life = self.service
        return float((life._first if evidence.year is None else evidence.year) - life.built) if life else 0.0

    def _seen(self, evidence: Evidence, model: Model) -> Term:
        if evidence.load is None or self.proof_load is None:
            return evidence._term(model._scope, {})
        return evidence._term(self.proof_load._scope(model), self.proof_load._names)

    def _check_evidence(self, evidence: Evidence) -> None:
        life, key = self.service, "measured" if evidence.holds is None else "holds"
        if evidence.year is not None and not (life and life.built <= evidence.year <= life.until):
            cause = f"must be from {life.built} to {life.until}." if life else "a year needs [service]. Add that."
            raise InputError(cause, ("year",))
        if evidence.load is not None and self.proof_load is None:
            raise InputError("a reading at a load needs [proof_load], to say how the load acts.", ("load",))
        nodes = walk([self._seen(evidence, self.model).node])
        if not any(node.op == "symbol" and node not in (TIME, LOAD) for node in nodes):
            raise InputError("nothing in it is random, so it can tell nothing. Check its names.", (key,))
        if TIME in nodes and not life:
            raise InputError("it uses t, the age in years. Add [service], or define t.", (key,))
        if evidence.load is not None and LOAD not in nodes:
            raise InputError("the expression does not depend on the test's load. Leave this out.", ("load",))
        if any(isinstance(node.data, Cuts) for node in nodes):
            raise InputError("a slab's collapse cannot be evidence. State a survived load as a test.", (key,))
        if evidence.holds is not None and any(node.op == "eq" and TIME not in node.args for node in nodes):
            raise InputError("an equality is a measurement. Write measured, with values and error_std.", (key,))

    def _check_tests(self, proof_load: ProofLoad) -> None:
        for scope, key in zip(proof_load._scopes(self.model), ("replace", "replace_for_risk"), strict=False):
            used = symbols([scope.limit_states[name].node for name in self.model._tree.names])
            with at("proof_load", key):
                if LOAD not in used:
                    raise InputError("the load reaches no limit state. Use load in a name that they use.")
                if TIME in used and not self.service:
                    raise InputError("it uses t, the age in years. Add [service], or define t.")
        years = [self._year_of(test) or 0 for test in self._tests]
        for index, (test, year) in enumerate(zip(self._tests, years, strict=True)):
            with at("proof_load", "tests", index):
                service = self.service
                self.model._loaded(test.components, test.limit_states)
                if service is None and test.year is not None:
                    raise InputError("a year needs [service]. Add that, or leave out the year.", ("year",))
                if service and not service.built < year <= service.until:
                    raise InputError(f"must be from {service.built + 1} to {service.until}, got {year}.", ("year",))
                if index and year < years[index - 1]:
                    raise InputError("list the tests in the order of their years.", ("year",))
                if test.load is not None:
                    continue
                if self.target is None:
                    raise InputError("a test without a load is planned to meet the target. Add [target], or a load.")
                if service and year < service._first:
                    raise InputError(f"a test before the year assessed, {service._first}, needs its load.")
                if years[index + 1 : index + 2] == [year]:
                    raise InputError("another test follows at once, so this one has nothing to prove. Give it a load.")

    def _require_constant(self, name: str, *place: str) -> None:
        constants = [key for key, value in self.model.variables.items() if not isinstance(value, Variable)]
        if name not in constants:
            is_known = name in self.model._scope.terms
            remedy = "Put the number in a constant of its own, and name that." if is_known else suggest(name, constants)
            raise InputError(f"'{shorten(name)}' is no constant in [variables]. {remedy}", place)

    def _check_solve(self, name: str) -> None:
        self._require_constant(name)
        if self.target is None:
            raise InputError("there is no target to meet. Add [target].")
        if any(test.load is None for test in self._tests):
            raise InputError("a planned test meets the target whatever this constant is. Give each test its load.")


def require_case(case: object) -> None:
    if not isinstance(case, Case):
        raise InputError(f"expected a Case, got a {type(case).__name__}. Use load(path) or Case(model).", ("case",))
