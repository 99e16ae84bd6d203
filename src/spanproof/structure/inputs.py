"""What the functions of sections ask of their arguments, which are in N, mm and MPa."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec

import numpy as np

from spanproof.arrays import Array, Numbers, floats
from spanproof.errors import InputError

P = ParamSpec("P")
_DEPTH = (5.0, np.inf, "mm is too thin for a member. Give lengths in mm and areas in mm².")
_CONCRETE = (0.0, 1000.0, "MPa is too strong for concrete. Give stresses in MPa.")
_STEEL = (0.0, 10_000.0, "MPa is too much for steel. Give stresses in MPa.")
_MODULUS = (1000.0, 1e6, "MPa is no modulus of steel. Give it in MPa, like 200000.")
_PLAUSIBLE = {
    **dict.fromkeys(("depth", "effective_depth"), _DEPTH),
    **dict.fromkeys(("concrete_strength", "characteristic_strength"), _CONCRETE),
    **dict.fromkeys(("yield_stress", "tendon_strength", "prestress", "stirrup_strength"), _STEEL),
    **dict.fromkeys(("steel_modulus", "tendon_modulus"), _MODULUS),
    "aggregate_size": (1.0, 200.0, "mm is no size of coarse aggregate. Give it in mm, like 16."),
    "stirrups": (0.0, 50.0, "mm²/mm is more than a web holds. Give the area for each mm of length, not each m."),
    "cot_theta": (1.0, 2.5, "is outside the limits of EN 1992-1-1, 6.2.3. Give 1 to 2.5, or leave it out."),
}


def possible(value: Numbers) -> Array:
    values = floats(value)
    return np.where(np.isfinite(values) & (values >= 0), values, np.nan)


def together(**group: object) -> bool:
    """Whether the arguments are given. Some without the others are refused."""
    missing = [name for name, value in group.items() if value is None]
    if 0 < len(missing) < len(group):
        given = next(name for name in group if name not in missing)
        raise InputError(f"{given} needs {' and '.join(missing)} too.")
    return not missing


def checked(function: Callable[P, Numbers]) -> Callable[P, Numbers]:
    """Refuse an argument that is no numbers, or whose every sample shows a wrong unit.

    Formulas call it unwrapped: their units are known, and a search may try a single point far out.
    """

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> Numbers:
        _check(kwargs)
        return function(*args, **kwargs)

    return wrapper


def _check(given: Mapping[str, Any]) -> None:
    shape: tuple[int, ...] = ()
    for name, value in given.items():
        try:
            values = possible(value)
            shape = np.broadcast_shapes(shape, values.shape)
        except (TypeError, ValueError):
            raise InputError("expected a number without a unit, or as many samples as the others.", (name,)) from None
        low, high, cause = _PLAUSIBLE.get(name, (0.0, np.inf, ""))
        values = values[values > 0]
        if values.size and (values.max() < low or values.min() > high):
            raise InputError(f"{values.max():g} {cause}", (name,))
