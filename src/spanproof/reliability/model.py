"""The model: variables, formulas and the limit states that say when it fails."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal

import numpy as np

from spanproof import errors
from spanproof.arrays import Array
from spanproof.errors import InputError, at, shorten, suggest
from spanproof.formula.calendar import NO_CALENDAR, UNKNOWN, Calendar
from spanproof.formula.graph import symbols, walk
from spanproof.probability.nataf import normal_correlation, triangular_root
from spanproof.probability.variable_base import Variable
from spanproof.reliability.beam import Beam
from spanproof.reliability.combination import FERRY_BORGES, Combination
from spanproof.reliability.components import Components, names_listed
from spanproof.reliability.scope import TIME, Expression, Scope, Supplied, normal_of
from spanproof.reliability.slab import Slab
from spanproof.reliability.system import FaultTree

NOTHING_RANDOM = "none is random. Give at least one a distribution."


@dataclass(frozen=True)
class Correlation:
    """Between two random variables: Pearson's, or with `kind="normal"` that of their underlying normals."""

    between: Sequence[str]
    rho: float
    kind: Literal["pearson", "normal"] = "pearson"

    def __post_init__(self) -> None:
        pair = self.between
        if not isinstance(pair, list | tuple) or len(pair) != 2 or not all(isinstance(name, str) for name in pair):
            raise InputError('expected two names, like ["A", "B"].', ("between",))
        errors.number(self.rho, "rho", low=-1, high=1)
        if errors.text(self.kind, "kind") not in ("pearson", "normal"):
            raise InputError(
                f"unknown kind '{shorten(self.kind)}'. {suggest(self.kind, ('pearson', 'normal'))}", ("kind",)
            )


@dataclass(frozen=True, eq=False)
class Model:
    """Variables and limit states; below zero is failure.

    A limit state or formula is an expression, or a Python function whose parameters are names of the model. Several
    limit states form a series system unless `fails` combines them, as in "shear or (span and support)". Whether a
    function works on arrays is found by trying it, unless `vectorized` says so. A `slab` supplies the name
    `collapse`, and the limit state `collapse - 1` if there is no other. With `components`, all this describes one
    of several in series. A `beam` supplies its load effects by name.
    """

    variables: Mapping[str, Variable | float | str]
    limit_states: Mapping[str, Expression] | Expression
    _: KW_ONLY
    formulas: Mapping[str, Expression] = field(default_factory=dict)
    correlations: Sequence[Correlation] = ()
    fails: str | None = None
    vectorized: bool | None = None
    slab: Slab | None = None
    beam: Beam | None = None
    components: Components | None = None
    combination: str = FERRY_BORGES
    """The rule by which variables with `renewals` combine: this, or "turkstra"."""

    _calendar: Calendar | None = field(default=None, repr=False)
    """A case sets it from its service life."""
    _scope: Scope = field(init=False, repr=False)
    _tree: FaultTree = field(init=False, repr=False)
    _correlation: Array = field(init=False, repr=False)
    """Of the underlying normals, in the order of the random variables."""

    def __post_init__(self) -> None:
        states = self.limit_states if isinstance(self.limit_states, Mapping) else {"g": self.limit_states}
        for table, entries in (("variables", self.variables), ("formulas", self.formulas), ("limit_states", states)):
            if not isinstance(entries, Mapping):
                raise InputError(f"expected names with their values, got {shorten(repr(entries))}.", (table,))
            object.__setattr__(self, table, dict(entries))
        if not isinstance(self.slab, Slab | None):
            raise InputError(f"expected a Slab, got {shorten(repr(self.slab))}.", ("slab",))
        if not isinstance(self.beam, Beam | None):
            raise InputError(f"expected a Beam, got {shorten(repr(self.beam))}.", ("beam",))
        if not isinstance(self.components, Components | None):
            raise InputError(f"expected Components, got {shorten(repr(self.components))}.", ("components",))
        if self.slab and self.components:
            raise InputError("a slab cannot be repeated. Remove this, or use the slab's field.", ("components",))
        if self.slab and not states:
            object.__setattr__(self, "limit_states", states := {"slab": "collapse - 1"})
        if not states:
            raise InputError('there is none. Add one, like bending = "R - S".', ("limit_states",))
        object.__setattr__(self, "correlations", entries_of(Correlation, self.correlations, "correlations"))
        own = self.slab._variables if self.slab else {}
        for name in own.keys() & {*self.variables, *self.formulas}:
            raise InputError(f"the slab's random field needs the name {name}. Rename yours.", ("slab", "field"))
        supplied = {"collapse": self.slab._supplied} if self.slab else {}
        supplied |= self.beam._supplied if self.beam else {}
        scope = self._bound({**self.variables, **own}, states, supplied)
        if not scope.marginals and not self.slab:
            raise InputError(NOTHING_RANDOM, ("variables",))
        object.__setattr__(self, "_scope", scope)
        with at("system", "fails"):
            object.__setattr__(self, "_tree", FaultTree(self.fails, list(states)).repeated(scope.limit_state_copies))
        if scope.count > 1 and states.keys() >= set(self._tree.names):
            raise InputError(
                "nothing that a limit state uses differs between them. List a variable as independent or correlated.",
                ("components",),
            )
        object.__setattr__(self, "_correlation", self._correlate())

    def _bound(
        self, variables: Mapping[str, Any], states: Mapping[str, Expression], supplied: Mapping[str, Supplied]
    ) -> Scope:
        def scope(combination: Combination | None) -> Scope:
            named = {**variables, **(combination.variables if combination else {})}
            years = self._calendar or UNKNOWN
            return Scope(named, self.formulas, states, self.vectorized, supplied, self.components, combination, years)

        if (combination := Combination.of(self.combination, variables, states)) is None:
            return scope(None)
        self._check_renewals(combination)
        found = scope(combination)
        used = symbols([term.node for term in found.limit_states.values()])
        kept = tuple(name for name in combination.kept if normal_of(name) in used)
        return found if kept == combination.kept else scope(Combination(combination.rule, combination.drivers, kept))

    def _check_renewals(self, combination: Combination) -> None:
        loads = [name for name, each in self.variables.items() if isinstance(each, Variable) and each._pulses]
        place, remedy = ("variables", loads[0], "renewals"), "State its annual maximum, with autocorrelation = 0."
        if self.slab or (self.components and self.components.count > 1):
            raise InputError(f"a load cannot renew within the year on a slab or on components. {remedy}", place)
        if isinstance(self.fails, str) and set(re.findall(r"\w+", self.fails)) & {"and", "not"}:
            raise InputError(f"a load that renews within the year needs limit states in series. {remedy}", place)
        for name in combination.variables.keys() & {*self.variables, *self.formulas}:
            raise InputError(f"the combination of loads needs the name {name}. Rename yours.", ("variables",))
        for position, correlation in enumerate(self.correlations):
            for name in set(correlation.between) & set(loads):
                raise InputError(
                    f"{name} renews within the year, so it cannot be correlated. Multiply by a shared factor instead.",
                    ("correlations", position),
                )

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the statement, not the graphs, whose nodes are known by identity."""
        stated = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return _rebuild, (stated | {"_calendar": self._calendar},)

    def _with_calendar(self, calendar: Calendar) -> Model:
        if calendar == self._calendar:
            return self
        if self._scope.calendar_use:
            return replace(self, _calendar=calendar)
        other = copy(self)
        vars(other).update(_calendar=calendar, _scope=self._scope.with_calendar(calendar))
        return other

    def __copy__(self) -> Model:
        """With the same graphs, where `__reduce__` would build them anew."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    @property
    def _needs_mechanisms(self) -> bool:
        """Whether a limit state uses a slab's `collapse`, of which nothing is known yet."""
        if not self._scope.marginals:
            raise InputError(f"{NOTHING_RANDOM} For the collapse load alone, use collapse.", ("variables",))
        margins = walk([self._scope.limit_states[name].node for name in self._tree.names])
        return self.slab is not None and self._scope.terms["collapse"].node in margins

    @property
    def _is_correlated(self) -> bool:
        return bool(np.triu(self._correlation, 1).any())

    @property
    def _units(self) -> dict[str, str]:
        """Of the variables and constants, and of their copies in the components."""
        scope = self._scope
        names = [each for name in scope._variables for each in (name, *scope.names_of(name))]
        return {name: unit for name in names if (unit := scope.terms[name].shown.label)}

    def _loaded(self, components: int | Sequence[int] | None, limit_states: Sequence[str] | None) -> frozenset[str]:
        """The system's limit states that a test loads. One that the components share is loaded with any of them."""
        with at("components"):
            if self.components is None and components not in (None, 1, [1], (1,)):
                raise InputError("the model has only one. Add [components], or leave this out.")
            numbers = (self.components or Components(count=1))._chosen(components)
        copies = {name: each for name, each in self._scope.limit_state_copies.items() if each[0] in self._tree.names}
        with at("limit_states"):
            names = tuple(copies) if limit_states is None else names_listed(limit_states)
            if not names:
                raise InputError("name at least one, or leave this out to load them all.")
            for name in names:
                if name not in copies:
                    raise InputError(f"'{shorten(name)}' is no limit state of the system. {suggest(name, copies)}")
        return frozenset(copies[name][number - 1] for name in names for number in numbers)

    def _require_timeless(self) -> None:
        if self._calendar is None and (use := self._scope.calendar_use):
            raise InputError(NO_CALENDAR, use)
        for name in self._tree.names:
            if TIME in symbols([self._scope.limit_states[name].node]):
                place = self._scope._margins[name].place
                cause = "it uses t, the age in years. Add [service], or define t."
                raise InputError(NO_CALENDAR if self._scope.calendar_use else cause, place)

    def _correlate(self) -> Array:
        scope = self._scope
        index = {name: position for position, name in enumerate(scope.marginals)}
        rows = {name: [row] for name, row in index.items()}
        rows |= {name: [index[n] for n in each] for name, each in scope.copies.items() if each[0] in index}
        matrix = np.eye(len(index))
        for name in scope.copies.keys() & rows.keys():
            matrix[np.ix_(rows[name], rows[name])] = self._between_components(name)
        taken = matrix != 0
        for position, correlation in enumerate(self.correlations):
            with at("correlations", position):
                first, second = pair = correlation.between
                for name in pair:
                    if name not in rows:
                        raise InputError(
                            f"'{shorten(name)}' is no random variable. {suggest(name, rows)}", ("between",)
                        )
                block, mirror = np.ix_(rows[first], rows[second]), np.ix_(rows[second], rows[first])
                if taken[block].any():
                    raise InputError(f"{first} and {second} already have a correlation. Remove this one.", ("between",))
                taken[block] = taken[mirror] = True
                with at("rho"):
                    matrix[block] = self._block(correlation)
                    matrix[mirror] = matrix[block].T
        if self.correlations:
            with at("correlations"):
                try:
                    triangular_root(matrix, list(index))
                except InputError as error:
                    hint = " Variables that are correlated must also vary much alike between the components."
                    raise InputError(shorten(error.cause, 400) + hint if scope.copies else error.cause) from None
        return matrix

    def _between_components(self, name: str) -> Array:
        if self.components and name in self._scope.copies:
            return self.components._correlation(name)
        return np.ones((1, 1))

    def _block(self, correlation: Correlation) -> Array:
        """A correlation holds within each component. Between two it fades as the less correlated variable does, unless
        one of the pair is shared."""
        scope, found = self._scope, dict[tuple[Any, ...], float]()
        first, second = (scope.names_of(name) for name in correlation.between)
        own = np.empty(max(len(first), len(second)))
        for index in range(len(own)):
            names = first[index % len(first)], second[index % len(second)]
            key = tuple(node for name in names for node in scope.marginals[name].parameters.values())
            own[index] = found[key] = found[key] if key in found else self._normal(correlation, names)
        one, other = (self._between_components(name) for name in correlation.between)
        shape = len(first), len(second)
        if one.min() == 1:
            return np.broadcast_to(own if len(second) > 1 else own[:, None], shape)
        if other.min() == 1:
            return np.broadcast_to(own[:, None], shape)
        block: Array = (own[:, None] + own) / 2 * np.minimum(one, other)
        return block

    def _normal(self, correlation: Correlation, names: Sequence[str]) -> float:
        if correlation.kind == "normal":
            return correlation.rho
        first, second = (self._scope.marginals[name].law for name in names)
        pair = " and ".join(correlation.between)
        if first is None or second is None:
            raise InputError(f'{pair}: Pearson\'s correlation needs constant parameters. Use kind = "normal".')
        if first.scale == 0 or second.scale == 0:
            return 0.0
        try:
            return normal_correlation(first, second, correlation.rho)
        except InputError as error:
            raise InputError(f"{pair}: {error.cause}") from None


def _rebuild(statement: dict[str, Any]) -> Model:
    return Model(**statement)


def entries_of(kind: type, entries: object, place: str) -> tuple[Any, ...]:
    """`entries` as a tuple, each of which must be a `kind`."""
    listed = tuple(entries) if isinstance(entries, Iterable) else (None,)
    if not all(isinstance(entry, kind) for entry in listed):
        raise InputError(f"expected a list of {kind.__name__} values.", (place,))
    return listed
