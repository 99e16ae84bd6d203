"""The plastic moment of a reinforced concrete section."""

import warnings

import numpy as np

from spanproof.arrays import Array, Numbers
from spanproof.errors import InputError
from spanproof.structure.algebra import ARRAYS, Algebra
from spanproof.structure.inputs import possible

EPSILON_CU2 = 0.0035
"""The strain at which concrete up to C50/60 crushes (EN 1992-1-1, table 3.1)."""
_ALPHA_R, _K_A = 17 / 21, 99 / 238
"""The parabola and rectangle of 3.1.7 give a force of α_R x fc, which acts k_a x below the compressed face."""
_NEGLIGIBLE = 1e-30
"""Keeps the value and the slopes finite for a section with no bars."""
DUCTILE_RATIO = 0.8 * 0.25
"""The largest ω counted as ductile. EN 1992-1-1, 5.6.2 (2), allows plastic analysis with no check of rotation for
x/d ≤ 0.25 in concrete up to C50/60, and its stress block is 0.8 x deep (3.1.7). Stronger concrete has a lower limit."""


class DuctilityWarning(UserWarning):
    """The concrete may crush before the slab has rotated enough, so a plastic collapse load may be too high."""


def yield_moment(
    *,
    area: Numbers,
    yield_stress: Numbers,
    effective_depth: Numbers,
    concrete_strength: Numbers,
    steel_modulus: Numbers = None,
) -> Numbers:
    """Plastic moment for each unit of width, with a rectangular stress block, in any consistent units.

    `area` is that of the tension bars in a unit of width. With `steel_modulus`, the moment is at most that at which
    the concrete crushes while the bars are elastic. Without it, the bars are taken to yield, which overrates a
    section with heavy bars or weak concrete. The moment is NaN where an input is negative or not finite.
    An array is taken for samples of one section, and is ductile if its median is.
    """
    area, yield_stress, depth, concrete_strength = map(
        possible, (area, yield_stress, effective_depth, concrete_strength)
    )
    steel, concrete = area * yield_stress, depth * concrete_strength
    force = np.minimum(steel, concrete)  # ω is capped at 1, where the parabola peaks
    divisor = np.where(concrete == 0, 1, concrete)
    ratio = np.where(concrete == 0, np.sign(steel), force / divisor)
    moment = force * depth * (1 - ratio / 2)
    if steel_modulus is not None:
        modulus = possible(steel_modulus)
        if np.size(too_low := modulus < yield_stress) and too_low.all():
            raise InputError("is below the yield stress. Give both in the same unit.", ("steel_modulus",))
        moment = np.minimum(moment, crushing_moment(ARRAYS, area * modulus / divisor) * concrete * depth)
    _warn_if_brittle(ratio[~np.isnan(ratio)])
    return moment[()]


def crushing_moment(on: Algebra, stiffness: Numbers) -> Numbers:
    """m / (d² fc) when the concrete crushes and the bars are elastic. `stiffness` is As Es / (d fc).

    With ξ = x / d, the forces balance if α_R ξ = stiffness · ε_cu2 (1 − ξ) / ξ.
    """
    xi = 2 / (1 + on.sqrt(1 + 4 * _ALPHA_R / (stiffness * EPSILON_CU2 + _NEGLIGIBLE)))
    return _ALPHA_R * xi * (1 - _K_A * xi)


def _warn_if_brittle(ratios: Array) -> None:
    if ratios.size and (median := np.median(ratios)) > DUCTILE_RATIO:
        warnings.warn(
            f"the section is not ductile: ω reaches {median:.2f}, above {DUCTILE_RATIO:g} (EN 1992-1-1, 5.6.2). "
            "Check the units; then show that it can rotate enough, or use an elastic analysis.",
            DuctilityWarning,
            stacklevel=3,
        )
