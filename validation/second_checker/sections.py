"""Resistances of concrete sections by EN 1992-1-1:2004, from design strengths."""

import functools
import math

import numpy as np
from scipy.optimize import brentq

CRUSHING, PEAK, MODULUS = 3.5e-3, 2e-3, 200e6
FIBRES = (np.arange(200) + 0.5) / 200


@functools.cache
def moment(area, depth, steel, concrete, web, flange_width=0.0, flange=0.0):
    """By plane sections, with the parabola and rectangle summed over thin fibres."""
    if area <= 0:
        return 0.0

    def compression(axis):
        force = turning = 0.0
        for width, reach in (web, axis), (max(flange_width - web, 0), min(flange, axis)):
            strain = np.minimum(CRUSHING * (1 - FIBRES * reach / axis), PEAK)
            forces = concrete * (1 - (1 - strain / PEAK) ** 2) * width * reach / len(FIBRES)
            force, turning = force + forces.sum(), turning + forces @ (depth - FIBRES * reach)
        return force, turning

    def unbalanced(axis):
        return compression(axis)[0] - area * min(steel, MODULUS * CRUSHING * (depth / axis - 1))

    return float(compression(brentq(unbalanced, 1e-12, depth))[1])


def slab_moment(area, depth, steel, concrete):
    """For a metre's width: the rectangular block, but by plane sections if the bars do not yield."""
    force = area * steel
    axis = force / (17 / 21 * concrete)
    if axis > depth * CRUSHING / (CRUSHING + steel / MODULUS):
        return moment(area, depth, steel, concrete, 1.0)
    return force * (depth - force / concrete / 2)


def concrete_shear(area, depth, concrete, gamma_c, web=1.0):
    """Clause 6.2.2, without stirrups."""
    strength, size = concrete * gamma_c / 1e3, min(1 + math.sqrt(0.2 / depth), 2)
    ratio = min(area / (web * depth), 0.02)
    stress = max(0.18 / gamma_c * size * (100 * ratio * strength) ** (1 / 3), 0.035 * size**1.5 * strength**0.5)
    return 1e3 * stress * web * depth


@functools.cache
def shear(area, depth, concrete, gamma_c, web, pull):
    """Clause 6.2.3 at the best of many slopes, or 6.2.2 if that is more. `pull` is the stirrups' force in a metre."""
    plain = concrete_shear(area, depth, concrete, gamma_c, web)
    if pull <= 0:
        return plain
    cot = np.linspace(1, 2.5, 1501)
    struts = web * 0.9 * depth * 0.6 * (1 - concrete * gamma_c / 250e3) * concrete / (cot + 1 / cot)
    return float(max(np.minimum(pull * 0.9 * depth * cot, struts).max(), min(plain, struts[0])))
