"""The shear resistance of a section without stirrups as a graph."""

from typing import cast

from spanproof.formula.algebra import GRAPHS
from spanproof.formula.graph import ONE, ZERO, Node, apply, constant
from spanproof.structure.shear import AGGREGATE_SIZE, v_rdc_2004, v_rdc_2023

_ABOVE_ZERO = 1e-300
"""Taken off a divisor, so that a divisor of 0 is undefined and gives no infinite resistance."""


def without_stirrups(
    *,
    width: Node,
    effective_depth: Node,
    area: Node,
    concrete_strength: Node,
    gamma_c: Node = ONE,
    axial_stress: Node = ZERO,
    edition: Node | None = None,
    aggregate_size: Node | None = None,
    yield_stress: Node | None = None,
) -> Node:
    """A force in N, from mm and MPa. The arguments are those of `shear_resistance`, which has checked them."""
    given = width, effective_depth, area, concrete_strength, gamma_c
    b_w, d, a_sl, f_ck, gamma = (apply("nonnegative", node) for node in given)
    if edition is not None and edition.data == 2023:
        d_lower = apply("nonnegative", aggregate_size or constant(AGGREGATE_SIZE))
        f_yd = yield_stress and apply("nonnegative", yield_stress - _ABOVE_ZERO)
        return cast(Node, v_rdc_2023(GRAPHS, b_w, d, a_sl, f_ck, gamma, d_lower, f_yd))
    sigma_cp = None if axial_stress is ZERO else axial_stress
    return cast(Node, v_rdc_2004(GRAPHS, b_w, d, a_sl, f_ck, gamma, sigma_cp))
