"""The names of a model, each bound to a graph in the variables' standard normals."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np
from scipy.special import ndtri

from spanproof.errors import InputError, Place, at, shorten, suggest
from spanproof.formula.calendar import NO_CALENDAR, TIME, UNKNOWN, Calendar
from spanproof.formula.graph import Node, call, constant, symbol
from spanproof.formula.terms import Term, build, common_unit
from spanproof.formula.units import NONE, Unit
from spanproof.probability.variable_base import WITH_UNIT, Variable
from spanproof.reliability.combination import Combination, Combined, at_an_instant
from spanproof.reliability.components import Components
from spanproof.reliability.definition import Definition, Expression, Parsed, Supplied, in_one_unit, names_used
from spanproof.reliability.external import External
from spanproof.reliability.names import Names
from spanproof.reliability.transform import Marginal

__all__ = ["LOAD", "TIME", "Expression", "Scope", "Supplied", "normal_of"]

LOAD = symbol("load")
_BUILT_IN = {"pi": Term(constant(math.pi)), "t": Term(TIME)}
_ORIGINAL = "the original"


class Scope(Names):
    def __init__(
        self,
        variables: Mapping[str, Variable | float | str],
        formulas: Mapping[str, Expression],
        limit_states: Mapping[str, Expression],
        vectorized: bool | None,
        supplied: Mapping[str, Supplied],
        components: Components | None = None,
        combination: Combination | None = None,
        calendar: Calendar | None = None,
    ) -> None:
        super().__init__(variables, formulas, limit_states, vectorized, supplied, components)
        self._combination, self._is_test = combination, False
        self.combined: dict[str, Combined] = {}
        self.terms: dict[str, Term] = {}
        self.marginals: dict[str, Marginal] = {}
        self.limit_states: dict[str, Term] = {}
        self._stated = self.marginals
        self._variations: dict[str, Callable[[Marginal], Marginal]] = {}
        self.calendar = calendar
        self._bind(self._definitions, {})
        if calendar is UNKNOWN:  # a case binds the model's own names again, but no further expression can wait for that
            self.calendar = None
        ordered = [each for name in variables for each in self.names_of(name)]
        self.marginals = {name: self.marginals[name] for name in ordered if name in self.marginals}

    def replaced(self, replacements: Mapping[str, Expression], load_unit: Unit, place: Place) -> Scope:
        """This scope during a test. In a replacement, `load` is the test's load and its own name means its original."""
        other = self._copy()
        other._is_test = True
        own: dict[str, dict[str, Term]] = {}
        stated: dict[str, Definition] = {}
        for name, expression in replacements.items():
            with at(*place, str(name)):
                if (meant := self._local[0].get(name, name)) not in self.terms:
                    raise InputError(
                        f"'{shorten(str(name))}' is no variable or formula. {suggest(str(name), self.terms)}"
                    )
                stated[meant] = Definition((*place, name), {"": self._parse(expression)}, local=self._local[0])
        general = {name: definition for name, definition in stated.items() if name in self._templates}
        other._definitions |= general
        if self.count > 1:
            other._repeat_in_test(general, self, place)
        for name, definition in sorted(stated.items(), key=lambda item: item[0] not in general):
            for index, each in enumerate(other.names_of(name)):
                original = self.terms[self.copies[name][index] if name in self.copies else name]
                own[each] = {each: original, _ORIGINAL: original, "load": Term(LOAD * load_unit.factor, load_unit)}
            if name not in general:
                other._definitions[name] = replace(definition, local=other._local[int(name.rpartition("_")[2])])
        other._bind([*own, *(other._definitions.keys() - self._definitions.keys())], own)
        return other

    def term(self, expression: Expression, extra: Mapping[str, Term] | None = None, component: int = 0) -> Term:
        """A further expression in this scope's names, and in the `extra` ones; in a `component`, counted from 1."""
        local = self._local[component if self.count > 1 else 0]
        return self._term(self._copy()._parse(expression), extra or {}, local)

    def varied(self, name: str, variation: Callable[[Marginal], Marginal]) -> Scope:
        """This scope with one variable changed. mean, std and quantile keep their values: the design stays as it is."""
        other = self._copy()
        other._variations = dict.fromkeys(self.names_of(name), variation)
        other._bind(other._variations, {})
        return other

    @property
    def drivers(self) -> tuple[str, ...]:
        """The standard normals that the combination of loads adds to the user's variables."""
        return self._combination.kept if self._combination else ()

    def freed(self, names: Iterable[str]) -> Scope:
        """This scope with each of `names` as symbol("constant", name), in its own unit, at one instant."""
        other, free = self._copy(), list(names)
        other._combination = None
        for name in free:
            term = Term(symbol("constant", name) * self.terms[name].shown.factor, self.terms[name].unit)
            other._definitions[name] = Definition(self._definitions[name].place, {"": term})
        other._bind(free, {})
        return other

    def opened(
        self, expressions: Mapping[str, Expression], extra: Mapping[str, Term]
    ) -> tuple[dict[str, Term], list[str]]:
        """Further expressions, in which each constant that they use is symbol("constant", name), in its own unit.

        Also gives the names of those constants.
        """
        parts, other = {}, self._copy()
        for key, expression in expressions.items():
            with at(key):
                parts[key] = other._parse(expression)
        local = self._local[0]
        used = [local.get(name, name) for part in parts.values() for name in names_used(part) if name not in extra]
        for name in used:  # grows until it holds all that they depend on, short of random variables
            if name in self._definitions and name not in self.marginals:
                used += [need for need in self._definitions[name].needs if need not in used]
        other._definitions = {
            name: self._definitions[name] for name in used if name in self._definitions and name not in self.marginals
        }
        constants = [name for name in other._definitions if name in self._variables]
        for name in constants:
            opened = Term(symbol("constant", name) * self.terms[name].shown.factor, self.terms[name].unit)
            other._definitions[name] = Definition(("variables", name), {"": opened})
        other._margins = {}
        other._bind(other._definitions, {})
        terms = {}
        for key, part in parts.items():
            with at(key):
                terms[key] = other._term(part, extra, local)
        return terms, constants

    @property
    def fixed_year(self) -> float | None:
        """The user's own `year`, if that is in use and is one calendar year."""
        own = self.terms.get("year")
        if own is None or not own.node.is_constant or not 1000 <= own.node.data < 3000:
            return None
        return float(own.node.data) if "year" in self.needs_of_limit_states.union(*self.needs.values()) else None

    def with_calendar(self, calendar: Calendar) -> Scope:
        """For further expressions, where the scope's own names do not use the calendar."""
        other = copy(self)
        other.calendar = calendar
        return other

    def _known_calendar(self) -> Calendar:
        if self.calendar is None:
            raise InputError(NO_CALENDAR)
        return self.calendar

    def _copy(self) -> Scope:
        other = copy(self)
        other.terms, other.marginals, other._definitions = (
            dict(self.terms),
            dict(self.marginals),
            dict(self._definitions),
        )
        other.externals = list(self.externals)
        return other

    def _bind(self, changed: Iterable[str], own: Mapping[str, Mapping[str, Term]]) -> None:
        """Bind the `changed` names, whatever depends on them, and the limit states."""
        needs = {
            name: [n for n in definition.needs if n in self._definitions and n not in own.get(name, ())]
            for name, definition in self._definitions.items()
        }
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            raise InputError(
                f"circular definitions: {shorten(' → '.join(circle), 200)}. Define one of them without the others.",
                self._definitions[circle[0]].place,
            ) from None
        stale = set(changed)
        for name in order:
            if name in stale or not stale.isdisjoint(needs[name]):
                stale.add(name)
                definition = self._definitions[name]
                with at(*definition.place):
                    if definition.supplied is not None:
                        self.terms[name] = definition.supplied.assemble(self._terms(definition.parts, definition.local))
                    elif definition.variable is None:
                        self.terms[name] = self._term(definition.parts[""], own.get(name, {}), definition.local)
                        if name in own:
                            _check_replacement(name, own[name], self.terms[name])
                    else:
                        self.terms[name] = self._random(name, definition.variable, definition)
        self.terms |= {name: self.terms[each[0]] for name, each in self.copies.items()}
        self.limit_states, self.combined = {}, {}
        for name, margin in self._margins.items():
            with at(*margin.place):
                term = self.limit_states[name] = self._term(margin.parts[""], {}, margin.local)
                if term.is_condition:
                    raise InputError("this is a condition. Write a margin that is below zero at failure, like R - S.")
                if term.node.is_constant and np.isnan(term.node.data):
                    raise InputError("this has no value. Look for a root or logarithm of a negative constant, or 0/0.")
                if self._combination and self._is_test:
                    self.limit_states[name] = replace(term, node=at_an_instant(term.node, self.marginals))
                elif self._combination:
                    self.combined[name] = self._combination.over_the_year(name, term.node, self.marginals)
                    self.limit_states[name] = replace(term, node=self.combined[name].node)

    def _term(self, part: Parsed, extra: Mapping[str, Term], local: Mapping[str, str]) -> Term:
        def statistic(kind: str, name: str, probability: float | None) -> Term:
            return self._statistic(kind, local[name] if local.get(name) in self._stated else name, probability)

        def lookup(name: str) -> Term:
            name = name if name in extra else local.get(name, name)
            if name in self.copies and name not in extra:
                first, *_, last = self.copies[name]
                raise InputError(f"each component has its own {name}. Say which: {first} to {last}.")
            if term := extra.get(name) or self.terms.get(name) or _BUILT_IN.get(name):
                return term
            if name == "year":
                return Term(self._known_calendar().year())
            if name == "load":
                raise InputError("unknown name 'load'. A test's load can only be used in [proof_load] replace.")
            raise InputError(
                f"unknown name '{shorten(name)}'. {suggest(name, [*self._variables, *sorted(self._definitions)])}"
            )

        if isinstance(part, External):
            return Term(call(part, *(lookup(name).node / lookup(name).shown.factor for name in part.names)))
        return part if isinstance(part, Term) else build(part, lookup, statistic, self._known_calendar)

    def _terms(self, parts: Mapping[Place, Parsed], local: Mapping[str, str]) -> dict[Place, Term]:
        terms = {}
        for place, part in parts.items():
            with at(*place):
                terms[place] = self._term(part, {}, local)
        return terms

    def _statistic(self, kind: str, name: str, probability: float | None) -> Term:
        if name not in self._stated:
            raise InputError(f"{kind} needs the name of a random variable, got '{name}'.")
        if (law := self._stated[name].law) is None:
            raise InputError(
                f"{kind}({name}) is not one number, as the parameters of {name} vary. Write out what is meant."
            )
        with np.errstate(all="ignore"):
            value = law.moments()[kind == "std"] if probability is None else float(law.from_normal(ndtri(probability)))
        if not math.isfinite(value):
            remedy = f" Use its median, quantile({name}, 0.5)." * (kind == "mean")
            raise InputError(f"{name} has no finite {kind}: its tail is too heavy.{remedy}")
        return Term(constant(value), self.terms[name].shown)

    def _random(self, name: str, variable: Variable, definition: Definition) -> Term:
        terms, parts = {}, definition.parts
        for key, part in parts.items():
            with at(key):
                terms[key] = replace(self._term(part, {}, definition.local), label=key)
                if key not in WITH_UNIT and terms[key].dimension != NONE:
                    raise InputError(f"must be a plain number, but has the unit {terms[key].shown.label}.")
        parameters, unit = in_one_unit(name, variable, terms, parts)
        marginal = Marginal(variable, parameters, normal_of(definition.normal or name))
        if name in self._variations:
            marginal = self._variations[name](marginal)
        self.marginals[name] = marginal
        return Term(marginal.node, unit)


def normal_of(name: str) -> Node:
    """The standard normal that drives a variable."""
    return symbol("z", name)


def _check_replacement(name: str, own: Mapping[str, Term], new: Term) -> None:
    old = replace(own[_ORIGINAL], label=name)
    if not own["load"].shown.label and new.unit is not None and new.dimension == NONE != old.dimension:
        raise InputError(f"{old} is replaced by a plain number. Give the test's load a unit.")
    common_unit([old, replace(new, label="its replacement")], "exchange {0} for {1}")
