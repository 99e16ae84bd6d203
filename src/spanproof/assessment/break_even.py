"""How far each input of a decision may change before the test and its best alternative change places."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spanproof.assessment.costs import SHARES
from spanproof.assessment.options import Pricer
from spanproof.assessment.planning import narrowed
from spanproof.assessment.tree import BreakEven, Prospect, expected

_RISK = "p_weak"


def break_even(pricer: Pricer, tested: Prospect, others: Sequence[Prospect]) -> dict[str, BreakEven]:
    """One input at a time: the decision's own, the risk in the first test, and the constants that the costs use.

    The year of the work in the `others` is chosen anew for each value.
    """
    costs, (year, first) = pricer.costs, tested.tests[0]
    stated = costs.at(first.load) | first._stops | {_RISK: first.pf}

    def advantage(name: str, is_constant: bool, value: float) -> float:
        inputs = [costs.at(step.load, {name: value} if is_constant else None) for _, step in tested.tests]
        prospect = tested
        if not is_constant and name in (_RISK, *first._stops):
            changed: dict[str, Any] = {"pf" if name == _RISK else name: value}
            prospect = replace(tested, tests=[(year, replace(first, **changed)), *tested.tests[1:]])
        elif not is_constant:  # the cost of each test moves by as much as that of the first
            inputs = [each | {name: each[name] + (value - stated[name])} for each in inputs]
        if not all(0 <= x <= (1 if key in SHARES else math.inf) + 1e-12 for each in inputs for key, x in each.items()):
            return math.nan
        without = min(expected(pricer.outcomes(other, inputs)) for other in others)
        return without - expected(pricer.outcomes(prospect, inputs))

    found = {}
    for name, value in stated.items():
        is_share = name in (*SHARES, _RISK)
        trials = np.linspace(0, 1, 41).tolist() if is_share else _around(value or max(stated.values()))
        found[name] = BreakEven(value=value, break_even=_nearest_root(partial(advantage, name, False), value, trials))
    for name, value in costs.constants.items():
        if name in costs.units:
            continue
        root = _nearest_root(partial(advantage, name, True), value, _around(value or 1.0))
        found[f"variables.{name}" if name in found else name] = BreakEven(value=value, break_even=root)
    return found


def _around(value: float) -> list[float]:
    return [
        0.0,
        *(value * 2.0**power for power in (*range(-20, -4, 2), *np.arange(-4, 4.1, 0.5).tolist(), *range(6, 22, 2))),
    ]


def _nearest_root(function: Callable[[float], float], start: float, trials: list[float]) -> float | None:
    is_ahead, roots = function(start) > 0, []

    def has_turned(value: float) -> bool:
        found = function(value)
        return not math.isnan(found) and (found > 0) != is_ahead

    for side in (sorted(x for x in trials if x > start), sorted((x for x in trials if x < start), reverse=True)):
        index = next((index for index, value in enumerate(side) if has_turned(value)), None)
        if index is not None:
            roots.append(narrowed(has_turned, side[index - 1] if index else start, side[index], 44)[1])
    return min(roots, key=lambda root: abs(root - start), default=None)
