"""A scenario's changes, made to a case."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from spanproof import errors
from spanproof.assessment.renewing import check_renewing
from spanproof.assessment.scenario import MAX_SCENARIOS, REFERENCE, Chain, Scenario, chains, without_measure
from spanproof.errors import InputError, at, shorten, suggest
from spanproof.formula.terms import common_unit
from spanproof.formula.units import NONE, split_quantity
from spanproof.probability.variable_base import Unstated, Variable
from spanproof.reliability.model import Model

if TYPE_CHECKING:
    from spanproof.assessment.case import Case

KEYS = ("with", "description", "probability", "consequence", "cost")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*(?!\w|\s*\(|\s*=(?!=))")
_STATISTIC = re.compile(r"\b(?:mean|std|quantile)\s*\(\s*(\w+)\s*(?:,(?:[^()]|\([^()]*\))*)?\)")


def check_scenarios(case: Case) -> None:
    if len(case.scenarios) > MAX_SCENARIOS:
        raise InputError(f"there are over {MAX_SCENARIOS}, which is the limit. For more, use sweep.", ("scenarios",))
    for name, scenario in case.scenarios.items():
        with at("scenarios", errors.text(name, "scenarios")):
            if not isinstance(scenario, Scenario):
                raise InputError(f"expected a Scenario, got {shorten(repr(scenario))}.")
            if name.strip().lower() in ("", REFERENCE):
                raise InputError(f"give it another name. '{REFERENCE}' is the case as stated.")
    for name, chain in sorted(chains(case.scenarios).items(), key=lambda item: len(item[1])):
        with at("scenarios", name):
            for key in ("probability", "consequence", "cost"):
                amount(case, name, key)
            _check_overlap(case.scenarios, chain)
            for each in {chain, without_measure(case.scenarios, chain)} - {()}:
                changed(case, each)


def amount(case: Case, name: str, key: str) -> float | None:
    """A scenario's own probability, consequence or cost."""
    if (stated := getattr(case.scenarios[name], key)) is None:
        return None
    with at(key):
        term = case.model._scope.term(stated)
        if not term.node.is_constant or term.dimension != NONE:
            raise InputError("must be a plain number, or an expression in the case's constants.")
        value = errors.number(float(term.node.data), low=0, high=1 if key == "probability" else math.inf)
        if key == "cost" and not value:
            raise InputError("must be above 0, as measures are ranked by the risk removed per cost.")
    return value


def tests_done(case: Case) -> int:
    """How many tests, from the first, were survived before any scenario arises."""
    now = case.service._first if case.service else 0
    return sum(test.load is not None and (case._year_of(test) or 0) <= now for test in case._tests)


def has_past(case: Case) -> bool:
    life = case.service
    return bool(case.evidence or tests_done(case) or (life and life._first > life.built + 1))


def changed(case: Case, chain: Chain) -> tuple[Case, Model]:
    """The reference and the scenario's model, restated so that a name means the same normal in both."""
    steps = [case.scenarios[name].changes for name in chain]
    case, steps = _with_fixed_statistics(replace(case, scenarios={}, decision=None, information=(), solve=None), steps)
    stated, scope = {**case.model.variables, **case.model.formulas}, case.model._scope
    listed = dict(case.model.components.constants) if case.model.components else {}
    known, definitions, layers = [*stated, *listed], dict[str, Any](stated), dict[str, list[str]]()
    for step in steps:
        _check_used(step, [*definitions, *listed], case.model)
        for name, value in step.items():
            with at(name):
                if name in listed:
                    listed[name] = value
                elif isinstance(value, Mapping):
                    definitions[name] = _with_parameters(definitions.get(name), value)
                elif isinstance(value, str) and name in definitions and name in _names(value):
                    layers.setdefault(name, []).append(value)
                else:
                    _check_timing(case, definitions.get(name), value)
                    definitions[name], layers[name] = value, []
    taken = {*definitions, *scope.terms}
    aliases = {name: _free(f"{name}_stated", taken) for name, each in layers.items() if each}
    before = {aliases.get(name, name): value for name, value in stated.items()}
    before |= {name: alias for name, alias in aliases.items() if name in stated}
    after = {aliases.get(name, name): value for name, value in definitions.items()}
    for name, below in aliases.items():
        for number, layer in enumerate(layers[name], 1):
            above = name if number == len(layers[name]) else _free(f"{name}_changed", taken)
            after[above], below = _renamed(layer, name, below), above
    evidence = [
        replace(each, unit=scope.terms[name].shown.label)
        if (name := str(each.measured).strip()) in aliases and not each.unit
        else each
        for each in case.evidence
    ]
    try:
        reference = _model(case.model, before, aliases, None) if aliases else case.model
        model = _model(case.model, after, aliases, listed)
        for name in (name for step in steps for name in step if name in known):
            with at(name):
                old, new = scope.terms[name], model._scope.terms[name]
                common_unit([replace(old, label=name), replace(new, label="its replacement")], "exchange {0} for {1}")
        replace(case, model=model, evidence=())
        check_renewing(case, model)
    except InputError as error:
        raise _in_scenario(error, steps, aliases) from None
    for function in model._scope.externals:
        seen = {name for old in scope.externals if old._function is function._function for name in old.names}
        if lost := sorted(seen - set(function.names)):
            raise InputError(f"{lost[0]} becomes a formula, which a function's ** does not take. Name it there.")
    if has_past(case):
        _check_past(reference, model)
    return replace(case, model=reference, evidence=evidence), model


def _check_timing(case: Case, old: object, new: object) -> None:
    """A new distribution must not silently make a load that varies in time one that lasts."""
    if not (isinstance(old, Variable) and isinstance(new, Variable) and isinstance(new.autocorrelation, Unstated)):
        return
    if old.renewals:
        raise InputError(
            f"it has renewals = {old.renewals:g}, which a new dist does not inherit. State renewals again, with any "
            "present, or autocorrelation = 0 if this is its annual maximum."
        )
    if old.autocorrelation < 1 and not has_past(case) and (case.service or (case.target and case.target._period > 1)):
        raise InputError(
            f"it has autocorrelation = {old.autocorrelation:g}, which a new dist does not inherit. State that again, "
            "or autocorrelation = 1 if it is to keep one value for life."
        )


def _in_scenario(error: InputError, steps: list[Mapping[str, Any]], aliases: Mapping[str, str]) -> InputError:
    place = error.place
    skipped = 2 if place[:2] == ("components", "constants") else int(place[:1] in (("variables",), ("formulas",)))
    if len(place) > skipped:
        name = next((name for name, alias in aliases.items() if alias == place[skipped]), place[skipped])
        if any(name in step for step in steps):
            return InputError(error.cause, (name, *place[skipped + 1 :]))
    return InputError(f"with these changes, {error}")


def _model(model: Model, definitions: Mapping[str, Any], aliases: Mapping[str, str], listed: Any) -> Model:
    def is_variable(value: object) -> bool:
        if isinstance(value, str):
            return value in quantities or (not _names(value) and split_quantity(value) is not None)
        return not callable(value)

    def is_kept(name: str) -> bool:
        first = name if name in definitions else name.rpartition("_")[0]
        return first not in definitions or isinstance(definitions[aliases.get(first, first)], Variable)

    def alias(name: str) -> str:
        first, _, number = name.rpartition("_")
        return f"{aliases[first]}_{number}" if name not in definitions and first in aliases else aliases.get(name, name)

    aliases = {name: each for name, each in aliases.items() if each in definitions}
    quantities = {value for value in model.variables.values() if isinstance(value, str)}
    variables = {name: value for name, value in definitions.items() if is_variable(value)}
    parts = model.components
    return replace(
        model,
        variables=variables,
        formulas={name: value for name, value in definitions.items() if name not in variables},
        correlations=[
            replace(each, between=[alias(name) for name in each.between])
            for each in model.correlations
            if all(map(is_kept, each.between))
        ],
        components=parts
        and replace(
            parts,
            independent=[alias(name) for name in parts.independent if is_kept(name)],
            correlated={alias(name): each for name, each in parts.correlated.items() if is_kept(name)},
            constants=parts.constants if listed is None else listed,
        ),
    )


def _with_parameters(variable: object, parameters: Mapping[str, Any]) -> Variable:
    if not isinstance(variable, Variable):
        raise InputError('this is no random variable yet, so it needs dist, as in { dist = "normal", ... }.')
    given = errors.table(parameters, [field.name for field in fields(variable) if field.init])
    if given.get("unit", variable.unit) != variable.unit:
        raise InputError("another unit would change the parameters that stay. Give dist and all of them.", ("unit",))
    scatter: dict[str, Any] = {"std": None, "cov": None} if given.keys() & {"std", "cov"} else {}
    return replace(variable, **scatter | given)


def _names(value: object) -> set[str]:
    """Those that a definition uses. A quantity's unit is none."""
    if isinstance(value, Variable | Mapping):
        parts = value._stated() if isinstance(value, Variable) else value
        return {name for key, part in parts.items() if key not in ("description", "unit") for name in _names(part)}
    if callable(value):
        return set(inspect.signature(value).parameters)
    is_text = isinstance(value, str) and not re.fullmatch(r"\s*[-+]?[\d.]+(e[-+]?\d+)?\s+[^\W\d][\w^/]*\s*", value)
    return set(_NAME.findall(str(value))) if is_text else set()


def _renamed(expression: str, old: str, new: str) -> str:
    return _NAME.sub(lambda found: new if found[0] == old else found[0], expression)


def _free(name: str, taken: set[str]) -> str:
    name = next(each for count in range(len(taken) + 1) if (each := name + "_" * count) not in taken)
    taken.add(name)
    return name


def _check_used(changes: Mapping[str, Any], known: list[str], model: Model) -> None:
    used = [name for name in changes if name in known]
    for name in used:  # grows until it holds all that they lead to
        used += [each for each in _names(changes[name]) if each in changes and each not in used]
    for name in (str(name) for name in changes if name not in used):
        cause = "the case has no such variable or formula, and no change here uses it. " + suggest(
            name, [*known, *KEYS]
        )
        if name == "bridge":
            cause = "a scenario cannot change [bridge]. Change the names that 'assess --show-model' prints."
        elif model.beam and (name == "beam" or name in model.beam._supplied):
            cause = "a scenario cannot change [beam] itself. Use a constant or a variable there, and change that."
        elif name in model._scope.limit_state_copies:
            cause = "a scenario cannot change a limit state. Change a variable or formula that it uses."
        elif any(name in each for each in model._scope.copies.values()):
            cause = "to change one component, put a factor in [components] constants and give its list here."
        raise InputError(cause, (name,))


def _check_overlap(scenarios: Mapping[str, Scenario], chain: Chain) -> None:
    """Of two scenarios side by side, neither may silently undo the other."""
    every = chains(scenarios)

    def is_outright(name: str, value: object) -> bool:
        return not isinstance(value, Mapping) and not (isinstance(value, str) and name in _names(value))

    def keys(value: Mapping[str, Any]) -> set[str]:
        return {"std" if key == "cov" else key for key in value} - {"description", "unit"}

    for position, later in enumerate(chain):
        for earlier in (each for each in chain[:position] if each not in every[later]):
            for name, new in scenarios[later].changes.items():
                if (old := scenarios[earlier].changes.get(name, new)) == new:
                    continue
                overlap = isinstance(new, Mapping) and isinstance(old, Mapping) and keys(new) & keys(old)
                is_settled = any(
                    {earlier, later} < set(every[each]) and is_outright(name, scenarios[each].changes.get(name, {}))
                    for each in chain[position + 1 :]
                )
                if (overlap or is_outright(name, new)) and not is_settled:
                    cause = f"'{shorten(later)}' would undo what '{shorten(earlier)}' does to {name}."
                    raise InputError(f"{cause} State {name} here, or change it by a factor there.", ("with",))


def _check_past(before: Model, after: Model) -> None:
    if before.slab:
        raise InputError(
            "with a slab, scenarios cannot follow past years, survived tests or evidence. Leave those out, or state "
            "the governing mechanism as a formula."
        )
    if before._tree.names != after._tree.names:
        raise InputError("a limit state would differ between the components only before or only after this change.")
    for name, marginal in after._scope.marginals.items():
        old = before._scope.marginals.get(name, marginal).variable.autocorrelation
        if marginal.variable.autocorrelation != old:
            cause = f"{name} has autocorrelation = {old:g} in the past, and must keep it."
            raise InputError(f"{cause} State that, or give the new variable a name of its own.")


def _with_fixed_statistics(case: Case, steps: list[Mapping[str, Any]]) -> tuple[Case, list[Mapping[str, Any]]]:
    """mean, std and quantile as constants: heavier traffic must not design the bridge anew."""
    model, scope = case.model, case.model._scope
    constants, taken = dict[str, Any](), {*scope.terms, *(name for step in steps for name in step)}

    def constant(found: re.Match[str]) -> str:
        if found[1] not in scope.marginals and scope.names_of(found[1])[0] not in scope.marginals:
            return found[0]
        first, *others = (scope.term(found[0], component=number + 1) for number in range(scope.count))
        if any(each.node.data != first.node.data for each in others):
            raise InputError(f"{found[0]} differs between the components. With scenarios, list it in their constants.")
        name = _free(f"{found[1]}_statistic", taken)
        constants[name] = f"{float(first.node.data) / first.shown.factor!r} {first.shown.label}".strip()
        return name

    def fixed(value: Any) -> Any:
        if isinstance(value, Variable):
            texts = {key: each for key, each in value._stated().items() if _STATISTIC.search(str(each))}
            return replace(value, **fixed(texts)) if texts else value
        if isinstance(value, Mapping):
            return {key: each if key == "description" else fixed(each) for key, each in value.items()}
        return _STATISTIC.sub(constant, value) if isinstance(value, str) else value

    def parts(of: object, *keys: str) -> dict[str, Any]:
        return {key: fixed(getattr(of, key)) for key in keys}

    if model.slab and any(_STATISTIC.search(str(expression)) for _, expression, _ in model.slab._inputs):
        raise InputError("[slab] uses mean, std or quantile. With scenarios, move that to [formulas].")
    if model.beam and any(_STATISTIC.search(str(each.expression)) for each in model.beam._inputs.values()):
        raise InputError("[beam] uses mean, std or quantile. With scenarios, move that to [formulas].")
    tables, steps = parts(model, "variables", "formulas", "limit_states"), [fixed(step) for step in steps]
    proof_load = case.proof_load
    proof_load = proof_load and replace(proof_load, stop=None, **parts(proof_load, "replace", "replace_for_risk"))
    evidence = [replace(each, **parts(each, "holds", "measured")) for each in case.evidence]
    if constants:
        model = replace(model, **tables | {"variables": tables["variables"] | constants})
    return replace(case, model=model, proof_load=proof_load, evidence=evidence), steps
