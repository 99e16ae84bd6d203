"""The one-way shear resistance of a concrete section, with or without stirrups."""

import numpy as np

from spanproof.arrays import Array, Numbers, floats
from spanproof.errors import InputError
from spanproof.structure.algebra import ARRAYS, Algebra
from spanproof.structure.inputs import checked, possible, together

AGGREGATE_SIZE = 16.0
"""D_lower in mm, unless it is given."""
LEVER_ARM = 0.9
"""z / d. For the edition of 2023 this value is our assumption."""
_NEGLIGIBLE = 1e-10
"""In mm or mm². With it, a section with no concrete carries nothing, rather than 0/0."""


@checked
def shear_resistance(
    *,
    width: Numbers,
    effective_depth: Numbers,
    area: Numbers,
    concrete_strength: Numbers,
    gamma_c: Numbers = 1.0,
    axial_stress: Numbers = 0.0,
    stirrups: Numbers = None,
    stirrup_strength: Numbers = None,
    cot_theta: Numbers = None,
    edition: int = 2004,
    aggregate_size: Numbers = None,
    yield_stress: Numbers = None,
) -> Numbers:
    """Shear resistance in N by EN 1992-1-1, with its recommended values, from mm, mm² and MPa.

    The concrete's part V_Rd,c follows Eq. (6.2) of the `edition` of 2004, or Eq. (8.27) of that of 2023. With
    stirrups, the result is the truss of 2004, 6.2.3, or V_Rd,c if that is greater, up to the crushing limit.

    `area` is that of the anchored tension bars within `width`. `stirrups` is the area of vertical legs for each mm of
    length, and `gamma_c` does not act on `stirrup_strength`. `cot_theta` is the best from 1 to 2.5 unless given.
    For 2004 only, `axial_stress` is positive in compression. For 2023 only, `gamma_c` stands for γ_V,
    `aggregate_size` is D_lower (16 mm unless given), and the bars' `yield_stress` f_yd brings in the minimum of
    Eq. (8.20).

    The force is never negative. It is NaN where an input is not finite, where any but `axial_stress` is negative, and
    where `gamma_c` or `yield_stress` is 0.
    """
    _check_edition(edition, axial_stress, aggregate_size=aggregate_size, yield_stress=yield_stress)
    b_w, d, a_sl, f_ck = map(possible, (width, effective_depth, area, concrete_strength))
    gamma_c = _positive(gamma_c)
    axial_stress = floats(axial_stress)
    sigma_cp = np.where(np.isfinite(axial_stress), axial_stress, np.nan)
    if edition == 2023:
        d_lower = possible(AGGREGATE_SIZE if aggregate_size is None else aggregate_size)
        f_yd = None if yield_stress is None else _positive(yield_stress)
        force = v_rdc_2023(ARRAYS, b_w, d, a_sl, f_ck, gamma_c, d_lower, f_yd)
    else:
        force = v_rdc_2004(ARRAYS, b_w, d, a_sl, f_ck, gamma_c, sigma_cp)
    if together(stirrups=stirrups, stirrup_strength=stirrup_strength):
        z = LEVER_ARM * d
        ties = z * possible(stirrups) * possible(stirrup_strength)
        struts = z * b_w * _strut_strength(f_ck, gamma_c, sigma_cp)
        force = np.maximum(np.minimum(force, struts / 2), _truss(ties, struts, cot_theta))
    elif cot_theta is not None:
        raise InputError("cot_theta needs stirrups and stirrup_strength too.")
    return force[()]


def v_rdc_2004(
    on: Algebra, b_w: Numbers, d: Numbers, a_sl: Numbers, f_ck: Numbers, gamma_c: Numbers, sigma_cp: Numbers
) -> Numbers:
    """V_Rd,c by EN 1992-1-1:2004, Eq. (6.2) and (6.3N). `sigma_cp` may be None."""
    c_rdc, k_1 = 0.18 / gamma_c, 0.15
    k = 1 + on.sqrt(200 / on.at_least(d, 200, 200))
    rho_l = on.at_most(a_sl / (b_w * d + _NEGLIGIBLE), 0.02, 0.02)
    v_min = 0.035 * k * on.sqrt(k * f_ck)
    v_rdc = on.maximum(c_rdc * k * on.cbrt(100 * rho_l * f_ck), v_min)
    if sigma_cp is not None:
        v_rdc = on.at_least(v_rdc + k_1 * on.at_most(sigma_cp, 0.2 * f_ck / gamma_c, 5), 0, 1)
    return v_rdc * b_w * d


def v_rdc_2023(
    on: Algebra,
    b_w: Numbers,
    d: Numbers,
    a_sl: Numbers,
    f_ck: Numbers,
    gamma_v: Numbers,
    d_lower: Numbers,
    f_yd: Numbers,
) -> Numbers:
    """τ_Rd,c b_w z by EN 1992-1-1:2023, Eq. (8.27). Unless `f_yd` is None, τ_Rd,c is at least that of Eq. (8.20)."""
    smoothing = 60 / on.at_least(f_ck, 60, 20)  # above 60 MPa, cracks run through the aggregate
    d_dg = on.at_most(16 + d_lower * smoothing * smoothing, 40, 5)
    rho_l = a_sl / (b_w * d + _NEGLIGIBLE)
    roughness = d_dg / (d + _NEGLIGIBLE)
    tau_rdc = 0.66 / gamma_v * on.cbrt(100 * rho_l * f_ck * roughness)
    if f_yd is not None:
        tau_rdc = on.maximum(tau_rdc, 11 / gamma_v * on.sqrt(f_ck / f_yd * roughness))
    return tau_rdc * b_w * LEVER_ARM * d


def _check_edition(edition: object, axial_stress: Numbers, **of_2023: Numbers) -> None:
    if np.ndim(edition) or edition not in (2004, 2023):  # type: ignore[arg-type]
        raise InputError("edition must be the number 2004 or 2023.")
    if edition == 2023 and np.any(floats(axial_stress) != 0):
        raise InputError("axial_stress is not covered with edition=2023. Leave it out, or use edition=2004.")
    for name, value in of_2023.items():
        if edition == 2004 and value is not None:
            raise InputError(f"{name} has no part in the formula of 2004. Leave it out, or add edition=2023.")


def _positive(value: Numbers) -> Array:
    values = possible(value)
    return np.where(values > 0, values, np.nan)


def _strut_strength(strength: Array, gamma_c: Array, axial: Array) -> Array:
    """αcw ν fcd, by (6.6N) and (6.11N)."""
    design = strength / gamma_c
    raised = np.minimum(design + np.clip(axial, 0, design / 4), 2.5 * (design - axial))
    return np.asarray(0.6 * np.maximum(1 - strength / 250, 0) * np.maximum(raised, 0))


def _truss(ties: Array, struts: Array, cot_theta: Numbers) -> Array:
    """The lesser of (6.8) and (6.9). The best angle makes them equal."""
    if cot_theta is None:
        cot = np.sqrt(np.clip(struts / np.where(ties == 0, 1, ties) - 1, 1, 2.5**2))
    else:
        cot = possible(cot_theta)
        cot = np.where((cot >= 1) & (cot <= 2.5), cot, np.nan)
    return np.asarray(np.minimum(ties * cot, struts / (cot + 1 / cot)))
