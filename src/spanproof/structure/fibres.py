"""The stresses in the outer fibres of an uncracked prestressed girder."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spanproof.arrays import Numbers, floats
from spanproof.errors import InputError
from spanproof.structure.inputs import checked, possible, together


def stresses(
    nonnegative: Callable[[Any], Any],
    *,
    force: Any,
    tendon_depth: Any,
    moment: Any,
    depth: Any,
    width: Any = None,
    flange_width: Any = None,
    flange_depth: Any = None,
    section_area: Any = None,
    top_section_modulus: Any = None,
    bottom_section_modulus: Any = None,
) -> tuple[Any, Any]:
    """At the top and the bottom. It is plain arithmetic, with numbers only on the right, so it serves graphs too."""

    def size(value: Any) -> Any:
        return nonnegative(value) * value / value  # undefined at 0 too

    depth, force = size(depth), nonnegative(force)
    has_flange = together(flange_width=flange_width, flange_depth=flange_depth)
    is_given = together(
        section_area=section_area,
        top_section_modulus=top_section_modulus,
        bottom_section_modulus=bottom_section_modulus,
    )
    if is_given == (width is not None) or (is_given and has_flange):
        raise InputError("give either width, with any flange, or section_area with the two section moduli.")
    if is_given:
        area, top, bottom = size(section_area), size(top_section_modulus), size(bottom_section_modulus)
        centroid = depth * bottom / (top + bottom)
    else:
        area = size(width) * depth
        first, second = area * depth / 2, area * depth * depth / 3
        if has_flange:
            thickness = depth - nonnegative(depth - nonnegative(flange_depth))
            wings = nonnegative(flange_width - width) * thickness
            area, first, second = (
                area + wings,
                first + wings * thickness / 2,
                second + wings * thickness * thickness / 3,
            )
        centroid = first / area
        inertia = second - first * centroid
        top, bottom = inertia / centroid, inertia / (depth - centroid)
    eccentricity = depth - centroid - nonnegative(depth - nonnegative(tendon_depth))
    sagging = moment - force * eccentricity
    return force / area + sagging / top, force / area - sagging / bottom


@checked
def top_stress(
    *,
    force: Numbers,
    tendon_depth: Numbers,
    moment: Numbers,
    depth: Numbers,
    width: Numbers = None,
    flange_width: Numbers = None,
    flange_depth: Numbers = None,
    section_area: Numbers = None,
    top_section_modulus: Numbers = None,
    bottom_section_modulus: Numbers = None,
) -> Numbers:
    """The stress in MPa, positive in compression, from the tendons' `force` in N and a sagging `moment` in N·mm.

    The shape, in mm, is `width` with any `flange_width` and `flange_depth` at the top; or else `section_area`,
    `top_section_modulus` and `bottom_section_modulus`. The stress is NaN for an impossible sample.
    """
    return _on_arrays(0, **locals())


@checked
def bottom_stress(
    *,
    force: Numbers,
    tendon_depth: Numbers,
    moment: Numbers,
    depth: Numbers,
    width: Numbers = None,
    flange_width: Numbers = None,
    flange_depth: Numbers = None,
    section_area: Numbers = None,
    top_section_modulus: Numbers = None,
    bottom_section_modulus: Numbers = None,
) -> Numbers:
    """As `top_stress`, in the bottom fibre."""
    return _on_arrays(1, **locals())


def _on_arrays(fibre: int, **given: Numbers) -> Numbers:
    arrays = {name: floats(value) for name, value in given.items() if value is not None}
    with np.errstate(all="ignore"):
        stress = stresses(possible, **arrays)[fibre]
    return np.where(np.isfinite(stress), stress, np.nan)[()]
