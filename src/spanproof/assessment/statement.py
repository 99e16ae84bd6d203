"""The model as a checker needs to see it, in plain values that a result can carry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from spanproof.assessment.beams import StatedBeam, stated_beam
from spanproof.assessment.case import Case
from spanproof.errors import path_of
from spanproof.formula.graph import symbols
from spanproof.formula.program import Program
from spanproof.probability.variable_base import Variable
from spanproof.reliability.components import Components
from spanproof.reliability.model import Correlation, Model
from spanproof.reliability.scope import TIME, Expression, normal_of
from spanproof.toml_text import inline


@dataclass(frozen=True, kw_only=True)
class StatedVariable:
    """`characteristic` is the value at `fractile`; if `is_conditional`, with the other variables at their medians."""

    name: str
    dist: str
    parameters: dict[str, float | str]
    autocorrelation: float
    unit: str
    description: str
    fractile: float
    characteristic: float | None
    is_conditional: bool
    samples: tuple[float, ...] = ()
    prior: str | None = None
    renewals: float | None = None
    present: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Statement:
    """A Python function stands as None, as it has no formula to show."""

    variables: tuple[StatedVariable, ...]
    constants: dict[str, str]
    formulas: dict[str, str | None]
    limit_states: dict[str, str | None]
    replace: dict[str, str | None]
    fails: str | None
    correlations: tuple[Correlation, ...]
    uses_time: bool
    slab: dict[str, str | None]
    """A slab's capacities and loads, by their places in its table."""
    components: Components | None = None
    combination: str | None = None
    """The rule, if a load renews within the year."""
    beam: StatedBeam | None = None
    replace_for_risk: dict[str, str | None] = field(default_factory=dict)


def statement(case: Case, alphas: Sequence[Mapping[str, float]], age: float) -> Statement:
    model = case.model
    assert isinstance(model.limit_states, Mapping)
    random = {name: value for name, value in model.variables.items() if isinstance(value, Variable)}
    return Statement(
        variables=tuple(
            _variable(model, name, value, _weight(model._scope.names_of(name), alphas), age)
            for name, value in random.items()
        ),
        constants={name: str(value) for name, value in model.variables.items() if name not in random},
        formulas=_texts(model.formulas),
        limit_states=_texts(model.limit_states),
        replace=_texts(case.proof_load.replace if case.proof_load else {}),
        replace_for_risk=_texts(case.proof_load.replace_for_risk if case.proof_load else {}),
        fails=model.fails,
        correlations=tuple(Correlation(tuple(c.between), c.rho, c.kind) for c in model.correlations),
        slab=_texts(_slab_inputs(model)),
        components=model.components,
        combination=model.combination if model._scope.combined else None,
        beam=stated_beam(model),
        uses_time=TIME in symbols([term.node for term in model._scope.limit_states.values()]),
    )


def _weight(names: Sequence[str], alphas: Sequence[Mapping[str, float]]) -> float:
    """The largest α of a variable, summed over its copies in the components."""
    return max((sum(alpha.get(name, 0.0) for name in names) for alpha in alphas), key=abs)


def _slab_inputs(model: Model) -> dict[str, Expression]:
    if model.slab is None:
        return {}
    inputs = {path_of(place): expression for place, expression, _ in model.slab._inputs}
    return inputs | {f"field.{key}": value for key, value in (model.slab.field or {}).items()}


def _texts(expressions: Mapping[str, Expression]) -> dict[str, str | None]:
    return {name: None if callable(expression) else str(expression) for name, expression in expressions.items()}


def _variable(model: Model, name: str, variable: Variable, alpha: float, age: float) -> StatedVariable:
    """The fractile is the stated one; or else 98 % for an annual load, 95 % for another load and 5 % for a resistance,
    going by α, and the median for a variable that hardly matters. For a load that renews, it is of the year's
    largest."""
    first = model._scope.names_of(name)[0]
    marginal, term = model._scope.marginals[first], model._scope.terms[first]
    if pulses := variable._pulses:
        fractile = 0.98
    elif (stated := marginal.parameters.get("fractile")) and stated.is_constant:
        fractile = float(stated.data)
    else:
        fractile = 0.5 if abs(alpha) < 0.04 else 0.05 if alpha < 0 else 0.98 if variable.autocorrelation == 0 else 0.95
    inputs = {node: np.float64(0.0) for node in symbols([term.node])}
    inputs |= {
        normal_of(first): np.float64(pulses(ndtri(fractile)) if pulses else ndtri(fractile)),
        TIME: np.float64(age),
    }
    value = float(Program([term.node], list(inputs))(inputs.values())[0]) / term.shown.factor
    prior = getattr(variable, "prior", None)
    return StatedVariable(
        name=name,
        dist=variable.dist,
        parameters={key: p if isinstance(p, str) else float(p) for key, p in variable._stated().items()},
        autocorrelation=float(variable.autocorrelation),
        unit=term.shown.label,
        description=variable.description,
        fractile=fractile,
        characteristic=value if np.isfinite(value) else None,
        samples=variable._samples,
        renewals=None if variable.renewals is None else float(variable.renewals),
        present=float(variable.present),
        prior=prior if prior is None or isinstance(prior, str) else inline(dict(prior)),
        is_conditional=marginal.law is None,
    )
