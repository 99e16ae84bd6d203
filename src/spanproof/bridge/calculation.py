"""The check by partial factors, and the calculation that a checker can follow by hand:

capacity factor = (R_d − E_G) / E_Q
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spanproof.bridge.bridge_model import BridgeModel
from spanproof.bridge.capacity_steps import capacity_steps
from spanproof.bridge.loads.layout import TestPosition
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.proof_layout import axles_of
from spanproof.bridge.resistance.capacities import CapacityValues
from spanproof.bridge.resistance.linear_limit_states import LinearLimitStates, Margin, State
from spanproof.bridge.result import Calculation, Step

_SLIGHT = 0.005
"""A capacity with less than this part of the resistance is only listed in the sum."""


class FactorCheck(NamedTuple):
    capacity_factor: float
    margin: Margin
    combination: str
    z: float


def by_partial_factors(
    model: BridgeModel, load_case: LoadCase, margins: LinearLimitStates, values: CapacityValues
) -> FactorCheck:
    margins = margins.with_relief(model.rules.factors.relieving_dead)
    names = sorted(load_case.combinations, key=lambda name: name != load_case.leading)
    states = {name: State(values.design, load_case.combinations[name]) for name in names}
    z = max(map(margins.utilisation, states.values()))
    found = (FactorCheck(*margins.capacity_factor(state), name, z) for name, state in states.items())
    return min(found, key=lambda each: each.capacity_factor)


def calculation(model: BridgeModel, load_case: LoadCase, check: FactorCheck, values: CapacityValues) -> Calculation:
    """If a combination without traffic fails, its dead load stands beside the traffic of the leading combination."""
    margin, working, own = check.margin, check.margin.working(), load_case.combinations[check.combination]
    with_traffic = check.combination if own[1] else load_case.leading
    loads = np.append(own[0], load_case.combinations[with_traffic][1:])
    resistance, dead = float(margin.resistance @ values.design), float(margin.loads[0] * loads[0])
    traffic, result = float(margin.loads[1:] @ loads[1:] / margin.bias), partial(Step, part="result", unit=margin.unit)
    used = np.flatnonzero(margin.resistance).tolist()
    letters = [each.letter for each, effect in zip(load_case.components, margin.loads[1:], strict=True) if effect]
    effects = " + ".join(f"{a:.4g} × {q:.5g}" for a, q in zip(margin.loads[1:], loads[1:], strict=True) if a) or "0"
    formula, name = " + ".join(f"a_{letter}·Q_{letter}" for letter in letters) or "0", "Effect of the traffic"
    if margin.bias != 1:
        formula, effects, name = (
            f"({formula}) / θ",
            f"({effects}) / {margin.bias:g}",
            f"{name}, over the model's bias θ",
        )
    is_relief = any(step.formula.startswith("a_G") and step.value < 0 for step in working.steps)
    relief = f", of which {model.rules.factors.relieving_dead:.0%} counts, since it relieves" if is_relief else ""
    steps = [
        *_strengths(model),
        *_capacities(model, margin, values, resistance),
        *_loads(model, load_case, check.combination, with_traffic, letters),
        *working.steps,
        result(
            name="Resistance",
            formula="R_d = "
            + " + ".join(f"{margin.resistance[k]:.4g}·{values.names[k]}".removeprefix("1·") for k in used),
            numbers=" + ".join(
                f"{margin.resistance[k]:.4g} × {values.design[k]:.5g}".removeprefix("1 × ") for k in used
            ),
            value=resistance,
            source=margin.source,
        ),
        result(
            name=f"Effect of the dead load{relief}",
            formula="E_G = a_G·g_d",
            numbers=f"{margin.loads[0]:.4g} × {loads[0]:.4g}",
            value=dead,
        ),
        result(name=name, formula=f"E_Q = {formula}", numbers=effects, value=traffic),
    ]
    last = result(
        name="Capacity factor",
        formula="max((R_d − E_G) / E_Q, 0)",
        numbers=f"max(({resistance:.5g} − {dead:.5g}) / {traffic:.5g}, 0)",
        value=check.capacity_factor,
    )
    tonnes = (loads[1:] / model.rules.traffic.gravity).tolist()
    return Calculation(
        where=margin.where,
        unit=margin.unit,
        resistance=resistance,
        dead=dead,
        traffic=traffic,
        steps=(*steps, replace(last, unit="")),
        axles=tuple(axles_of(load_case, TestPosition(working.layout), 1, [1.0] * len(tonnes), tonnes)),
        section=working.section,
        influence=working.influence,
        influence_unit=working.influence_unit,
        yield_lines=working.yield_lines,
    )


def _strengths(model: BridgeModel) -> Iterator[Step]:
    materials = model.materials
    assert materials
    for name, symbols, value, factor in (
        ("bars", "f_yd = f_yk / γ_s", materials.fyk, materials.gamma_s),
        ("tendons", "f_pd = f_pk / γ_s", materials.fpk, materials.gamma_s),
        ("concrete", "f_cd = f_ck / γ_c", materials.fck, materials.gamma_c),
    ):
        if value:
            yield Step(
                part="materials",
                name=f"Design strength of the {name}",
                formula=symbols,
                numbers=f"{value:.4g} / {factor:.5g}",
                value=value / factor,
                unit="MPa",
                source=model.rules.factors.source,
            )


def _capacities(model: BridgeModel, margin: Margin, values: CapacityValues, total: float) -> Iterator[Step]:
    capacities, is_slab = model.capacities, not model.bridge.girders
    assert capacities
    assert model.materials
    for name, factor, value in zip(values.names, margin.resistance, values.design.tolist(), strict=True):
        if factor and (factor * value >= _SLIGHT * total or not value):
            inputs, gamma_c = capacities.design_inputs(name), model.materials.gamma_c
            yield from capacity_steps(name, capacities.described[name], inputs, value, gamma_c, is_slab)


def _loads(model: BridgeModel, load_case: LoadCase, dead: str, traffic: str, letters: list[str]) -> Iterator[Step]:
    """`dead` and `traffic` name the combinations."""
    rules, bridge, step = model.rules, model.bridge, partial(Step, part="loads")
    k_fi, factors = model.materials.k_fi if model.materials else 1.0, rules.factors.combinations
    yield step(
        name=f"Design dead load, combination {dead}",
        formula="g_d = K_FI·γ_G·g_k",
        numbers=f"{k_fi:g} × {factors[dead].dead:g} × {(bridge.dead_load or 0) + bridge.added_load:g}",
        value=float(load_case.combinations[dead][0]),
        unit="kPa",
        source=rules.factors.source,
    )
    for each, value in zip(load_case.components, load_case.combinations[traffic][1:].tolist(), strict=True):
        if each.letter not in letters:
            continue
        vehicle, dynamic = each.vehicle, 1.0 if each.is_slow else model.vehicles.dynamic
        yield step(
            name=f"Characteristic weight of vehicle {each.letter}, {vehicle.label}",
            formula=f"W_{each.letter} = the {rules.traffic.fractile:.4g} fractile of the year's heaviest",
            numbers=f"of {vehicle.per_year:g} a year, with mean {vehicle.mean:g} t and std {vehicle.std:g} t",
            value=vehicle.characteristic,
            unit="t",
            source=rules.traffic.source,
        )
        yield step(
            name=f"Design load of vehicle {each.letter}, combination {traffic}",
            formula=f"Q_{each.letter} = K_FI·γ_Q·K_s·W_{each.letter}·g",
            numbers=f"{k_fi:g} × {factors[traffic].traffic:g} × {dynamic:.4g} × {vehicle.characteristic:.5g} × "
            f"{rules.traffic.gravity:g}",
            value=value,
            unit="kN",
            source="" if each.is_slow or bridge.dynamic_factor else f"Dynamic factor: {rules.dynamic.source}",
        )
