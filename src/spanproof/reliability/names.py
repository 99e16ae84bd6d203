"""The names of a model with their definitions, and the copies of them that its components have."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import cast

from spanproof import errors
from spanproof.errors import InputError, Place, at, shorten, suggest
from spanproof.formula.terms import Term, common_unit
from spanproof.probability.variable_base import Variable
from spanproof.reliability.components import Components
from spanproof.reliability.definition import (
    Definition,
    Expression,
    Parsed,
    Supplied,
    check_name,
    check_size,
    defined,
    parsed,
)
from spanproof.reliability.external import External


class Names:
    def __init__(
        self,
        variables: Mapping[str, Variable | float | str],
        formulas: Mapping[str, Expression],
        limit_states: Mapping[str, Expression],
        vectorized: bool | None,
        supplied: Mapping[str, Supplied],
        components: Components | None,
    ) -> None:
        constants = components.constants if components else {}
        self.count = components.count if components else 1
        self.copies: dict[str, list[str]] = {}
        """For each name that differs by component, its names in them. A scope binds it too, as in the first."""
        self._local: list[dict[str, str]] = [{}]
        """What names stand for outside the components, and then in each."""
        self._variables = [*variables, *constants]
        self._known = {*variables, *formulas, *supplied, *constants}
        if components:
            self._known |= {f"{name}_{number + 1}" for name in self._known for number in range(self.count)}
        self._vectorized = vectorized
        self._definitions: dict[str, Definition] = {}
        self.externals: list[External] = []
        check_size(len(variables) + len(formulas) + len(supplied) + len(limit_states), variables.values())
        for table, entries in (("variables", variables), ("formulas", formulas)):
            for name, value in entries.items():
                with at(table, str(name)):
                    check_name(name)
                    if name in self._definitions:
                        raise InputError(f"'{name}' is also in [variables]. Rename or remove one of them.")
                    self._definitions[name] = defined((table, name), value, self._parse)
        for name, each in supplied.items():
            if name in self._definitions:
                raise InputError(f"[{each.place[0]}] supplies this name. Rename yours.", self._definitions[name].place)
            parts = {}
            for place, expression in each.parts.items():
                with at(*each.place, *place):
                    parts[place] = self._parse(expression)
            self._definitions[name] = Definition(each.place, parts, supplied=each)
        self._margins: dict[str, Definition] = {}
        for name, expression in limit_states.items():
            with at("limit_states", errors.text(name, "limit_states")):
                self._margins[name] = Definition(("limit_states", name), {"": self._parse(expression)})
        self._templates, self._stated_margins = dict(self._definitions), self._margins
        self.limit_state_copies = {name: [name] * self.count for name in limit_states}
        """Each limit state's name in each component."""
        if components:
            self._divide(components)

    def names_of(self, name: str) -> list[str]:
        """A name's copies in the components, or the name itself if they share it."""
        return self.copies.get(name, [name])

    @property
    def needs(self) -> dict[str, set[str]]:
        """For each name, those that its definition uses."""
        return {name: set(definition.needs) for name, definition in self._definitions.items()}

    @property
    def needs_of_limit_states(self) -> set[str]:
        return {name for margin in self._margins.values() for name in margin.needs}

    @property
    def calendar_use(self) -> Place | None:
        """The place of the first definition that uses `trend`, or a `year` that is not the user's own."""
        words = {("function", "trend")} if "year" in self._known else {("function", "trend"), ("name", "year")}
        for definition in (*self._definitions.values(), *self._margins.values()):
            for part in definition.parts.values():
                if isinstance(part, list) and any((step.kind, step.word) in words for step in part):
                    return definition.place
        return None

    def _parse(self, expression: object) -> Parsed:
        if callable(expression):
            external = External(expression, self._variables, {*self._known, "load"})
            external.vectorized = self._vectorized
            self.externals.append(external)
            return external
        return parsed(expression, self._known)

    def _divide(self, components: Components) -> None:
        random = [name for name, definition in self._templates.items() if definition.variable is not None]
        for key, names in (("independent", components.independent), ("correlated", components.correlated)):
            for name in names:
                if name not in random:
                    raise InputError(
                        f"'{shorten(name)}' is no random variable. {suggest(name, random)}", ("components", key)
                    )
        values = {}
        for name, listed in components.constants.items():
            with at(*(place := ("components", "constants", str(name)))):
                check_name(name)
                if name in self._templates:
                    raise InputError(f"'{name}' is also in [{self._templates[name].place[0]}]. Remove it there.")
                for index, value in enumerate(listed):
                    with at(index):
                        values[name, index] = replace(
                            defined(("variables",), value, self._parse), place=(*place, index)
                        )
                        if values[name, index].variable is not None:
                            raise InputError("a random variable belongs in [variables].")
                terms = [cast(Term, values[name, index].parts[""]) for index in range(self.count)]
                common_unit([replace(t, label=f"value {i}") for i, t in enumerate(terms, 1)], "list {0} with {1}")
            self._templates[name] = self._definitions[name] = values[name, 0]
        own = [*components.independent, *components.correlated, *components.constants]
        if self.count == 1:
            self._local = [
                local := {f"{name}_1": name for name in self._templates if f"{name}_1" not in self._templates}
            ]
            for table in (self._definitions, self._margins):
                table.update({name: replace(definition, local=local) for name, definition in table.items()})
            return
        self._repeat(own, None)
        self._definitions |= {self.copies[name][index]: value for (name, index), value in values.items()}
        for name, margin in self._margins.items():
            if not self.copies.keys().isdisjoint(margin.needs):
                self.limit_state_copies[name] = self._numbered(name, self._margins)
        self._margins = self._repeated_margins()
        check_size(len(self._definitions) + len(self._margins), [d.variable for d in self._definitions.values()])

    def _repeat(self, own: Iterable[str], usual: Names | None) -> None:
        """Give each component its `own` names and all that depend on them. In a test there may be more than `usual`."""
        users: dict[str, list[str]] = {}
        for name, template in self._templates.items():
            for need in template.needs:
                users.setdefault(need, []).append(name)
        pending, self.copies = list(own), {}
        while pending:
            if (name := pending.pop()) not in self.copies:
                self.copies[name] = self._numbered(name, self._templates)
                pending += users.get(name, [])
        check_size(len(self.copies) * self.count, ())
        self._local = [{}, *({name: each[i] for name, each in self.copies.items()} for i in range(self.count))]
        for name, template in self._templates.items():
            if name not in self.copies:
                continue
            self._definitions.pop(name, None)
            is_new = usual is not None and name not in usual.copies
            for each, local in zip(self.copies[name], self._local[1:], strict=True):
                is_kept = usual is not None and not is_new and template is usual._templates[name]
                source = self._definitions[each] if is_kept else template
                self._definitions[each] = replace(source, local=local, normal=name if is_new else None)

    def _numbered(self, name: str, taken: Mapping[str, Definition]) -> list[str]:
        names = [f"{name}_{number + 1}" for number in range(self.count)]
        for each in names:
            if each in taken:
                raise InputError(f"a component's own {name} needs this name. Rename yours.", taken[each].place)
        return names

    def _repeated_margins(self) -> dict[str, Definition]:
        return {
            each[index]: margin if each[index] == name else replace(margin, local=local)
            for index, local in enumerate(self._local[1:])
            for (name, margin), each in zip(self._stated_margins.items(), self.limit_state_copies.values(), strict=True)
        }

    def _repeat_in_test(self, general: dict[str, Definition], usual: Names, place: Place) -> None:
        """Give each component the `general` replacements, which name none of them."""
        self._templates = usual._templates | general
        self._repeat(usual.copies, usual)
        for name, margin in self._margins.items():
            if not margin.local and (differing := [n for n in margin.needs if n in self.copies]):
                raise InputError(
                    f"the components share the limit state '{name}', but this makes its {differing[0]} differ "
                    "between them. Name one component's value here, or give that limit state a load of its own.",
                    place,
                )
        self._margins = self._repeated_margins()
