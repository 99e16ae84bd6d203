"""What the capacities of slabs and girders share: their formulas, their losses, and the values that they may take."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from spanproof.arrays import Array
from spanproof.assessment.case import Service
from spanproof.assessment.records import record
from spanproof.assessment.tables import case_from
from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.resistance.materials import Materials
from spanproof.bridge.resistance.overrides import Tables, edited, reached
from spanproof.errors import InputError
from spanproof.formula.calendar import Calendar
from spanproof.formula.graph import ZERO, Node, constant, substitute, symbols
from spanproof.formula.program import Program
from spanproof.reliability.collapse import at_means, brittle_sections
from spanproof.reliability.model import Model
from spanproof.reliability.scope import TIME

_MOST_VARIANTS = 100
_LOSSES = (0.6, 0.97, 0.3, 0.8, 0.9, 0.45, 0.15)
_ALIKE = 0.06
"""Two sets of capacities whose ratios differ by less than this are alike to a search."""


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """A named capacity, for the hand calculation. `inputs` are its arguments, as expressions in the case's names."""

    kind: str
    about: str
    inputs: Mapping[str, str] = field(default_factory=dict)
    flange: str = ""
    """The sum that gives the effective flange."""


@dataclass(frozen=True, kw_only=True, eq=False)
class CapacityValues:
    """The capacities of one kind of failure, in kN: a moment is divided by a metre."""

    names: Sequence[str]
    principal: Array
    """By row: the design values in the year assessed; then, where they differ, in the last and with random losses."""
    variants: Array
    """Those rows, and all others that the variables and the years may bring."""

    @property
    def design(self) -> Array:
        return np.asarray(self.principal[0])

    @staticmethod
    def uniform() -> "CapacityValues":
        """For a deck of which nothing is known."""
        return CapacityValues(names=["capacity"], principal=np.ones((1, 1)), variants=np.ones((1, 1)))


class Capacities:
    """A subclass names its capacities with `_define`, and then calls `_evaluate`."""

    def __init__(self, bridge: Bridge, materials: Materials) -> None:
        self._bridge, self._materials = bridge, materials
        self.variables: dict[str, Any] = {"z": 1, **materials.variables}
        self.formulas: dict[str, Any] = dict(materials.formulas)
        self.described: dict[str, Capacity] = {}
        self._inputs: dict[str, dict[str, float]] = {}
        self._names: dict[str, list[str]] = {"bending": [], "shear": []}
        self._design: dict[str, Any] = materials.design | {"fck_": f"{materials.fck!r} MPa"}
        for (number, damage), key in product(enumerate(bridge.damage, 1), ("loss", "concrete_loss")):
            most = 1 if key == "loss" else 0.99  # without any concrete, a section has no value
            if isinstance(loss := getattr(damage, key), str):
                self.formulas[f"{key}_{number}"] = f"min(max({loss}, 0), {most})"
            elif key in damage.model_fields_set:
                self.variables[f"{key}_{number}"] = min(loss, most)
        self.variables |= {"metre": "1 m", "m2": "1 m2", "kN": "1 kN"}

    @property
    def tables(self) -> Tables:
        return {"variables": self.variables, "formulas": self.formulas}

    def _define(self, name: str, formula: str, capacity: Capacity, design: str = "") -> str:
        """`design` is the formula for the design value, if putting in the design strengths does not give that."""
        names = self._names["shear" if capacity.kind == "shear" else "bending"]
        if name not in names:
            names.append(name)
            self.formulas[name], self.described[name] = formula, capacity
            if design:
                self._design[name] = design
        return name

    def _shear_formulas(self, arguments: str, concrete_left: str) -> tuple[str, str]:
        """For β, and for the design value, which is always by the edition of 2004."""
        materials = self._materials
        edition = ", edition=2023" if materials.shear_edition == 2023 else ""
        return (
            f"z * theta_shear * shear_resistance({arguments}, concrete_strength=concrete{concrete_left}{edition})",
            f"z * shear_resistance({arguments}, concrete_strength=fck_{concrete_left}, gamma_c={materials.gamma_c!r})",
        )

    def _evaluate(self, own: Mapping[str, Any], ages: tuple[int, int]) -> None:
        """`own` has the user's definitions. `ages` are those of the year assessed and of the last year."""
        names, stated = [name for each in self._names.values() for name in each], edited(self.tables, own)
        self._calendar = record(Service, own["service"])._calendar if "service" in own else None
        random = self._model(reached(stated, [*names, "dead"]))
        self._at_design, self._age = edited(stated, {"formulas": self._design}), ages[0]
        model = self._model(reached(self._at_design, names))
        self.warnings = brittle_sections(model, ages[0])
        nodes = [model._scope.terms[name].node for name in names]
        first, last = (_snapped(at_means(model, nodes, age) / 1e3) for age in ages)
        moments = len(self._names["bending"])
        if not (np.isfinite(first) & (first >= 0)).all() or not first[:moments].max() > 0:
            place = "bridge", "girders" if self._bridge.girders else "bars"
            raise InputError("the bars leave no capacity, or one has no value. Check the damage.", place)
        self.ages = TIME in symbols(nodes)
        """Whether the capacities change with time."""
        losses, others = _variants(random, names, ages)
        last = np.where(np.isfinite(last), last, first)
        self.values = {}
        for failure, columns in (("bending", slice(moments)), ("shear", slice(moments, None))):
            principal = _distinct(np.vstack([first, last, losses])[:, columns])
            variants = _distinct(np.vstack([principal, others[:, columns]]))
            self.values[failure] = CapacityValues(names=self._names[failure], principal=principal, variants=variants)

    def design_inputs(self, name: str) -> dict[str, float]:
        """The design values of a capacity's inputs, in SI units."""
        if name not in self._inputs:
            stated = {"z": "z", **self.described[name].inputs}
            inputs = {f"input_{key}_": expression for key, expression in stated.items()}
            model = self._model(reached(edited(self._at_design, {"formulas": inputs}), inputs))
            values = at_means(model, [model._scope.terms[key].node for key in inputs], self._age)
            self._inputs[name] = dict(zip(stated, values.tolist(), strict=True))
        return self._inputs[name]

    def _model(self, tables: Mapping[str, Any]) -> Model:
        try:
            return model_of(tables, self._calendar)
        except InputError as error:
            key, _, number = str(error.place[1:2] and error.place[1]).rpartition("_")
            if key in ("loss", "concrete_loss") and f"{key}_{number}" in self.formulas:
                raise InputError(error.cause, ("bridge", "damage", int(number) - 1, key)) from None
            raise


def model_of(tables: Mapping[str, Any], calendar: Calendar | None) -> Model:
    """A model that only serves to evaluate the variables and formulas."""
    unused = {"unused_": {"dist": "normal", "mean": 0, "std": 1}}
    return case_from({**edited(tables, {"variables": unused}), "limit_states": {"g": "unused_"}}, calendar).model


def _variants(model: Model, names: Sequence[str], ages: tuple[int, int]) -> tuple[Array, Array]:
    """The capacities with each random loss large. Also with those losses at any size, over the years, and with each
    variable far out."""
    terms = model._scope.terms
    nodes = [terms[name].node for name in names]
    losses = [term.node for name, term in terms.items() if re.fullmatch(r"(concrete_)?loss_\d+", name)]
    random = [node for node in losses if symbols([node]) - {TIME}]
    variables = sorted(symbols(nodes) - {TIME}, key=lambda node: str(node.data))
    usual = {TIME: constant(ages[1]), **dict.fromkeys(variables, ZERO)}

    def rows(changes: list[dict[Node, Node]]) -> Array:
        with np.errstate(all="ignore"):
            found = [Program(substitute(nodes, usual | change), [])([]) for change in changes]
        values = _snapped(np.array(found, float).reshape(-1, len(nodes)) / 1e3)
        return np.asarray(values[(np.isfinite(values) & (values >= 0)).all(axis=1)])

    groups = [[node] for node in random] + ([random] if len(random) > 1 else [])
    changes = [dict.fromkeys(group, constant(loss)) for loss in _LOSSES for group in groups]
    years = np.linspace(ages[1], ages[0], 9).tolist() + np.linspace(ages[0], 1, 4).tolist()
    changes += [{TIME: constant(year)} for year in (years if TIME in symbols(nodes) else years[:1])]
    changes += [{node: constant(u)} for u in (-6, 6, -3, 3) for node in variables[:_MOST_VARIANTS]]
    return rows(changes[: len(random)]), rows(changes)


def _snapped(capacities: Array) -> Array:
    """Rounding may leave a section without steel just below 0."""
    return np.where(np.abs(capacities) < 1e-12, 0.0, capacities)


def _distinct(rows: Array) -> Array:
    """Without those that are much like a multiple of an earlier row."""
    if not rows.size:
        return rows[:1]
    shapes, kept = np.log(np.maximum(rows, 1e-3 * rows.max() + 1e-300)), [0]
    for index in range(1, len(rows)):
        if np.ptp(shapes[kept] - shapes[index], axis=1).min() > _ALIKE:
            kept.append(index)
    return rows[kept[:_MOST_VARIANTS]]
