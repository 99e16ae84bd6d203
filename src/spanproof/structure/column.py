"""A rectangular reinforced concrete column under axial force and bending about both axes."""

import numpy as np

from spanproof.arrays import Array, Numbers, floats
from spanproof.errors import InputError
from spanproof.structure.bending import concrete_law
from spanproof.structure.column_section import Section, ray_factor
from spanproof.structure.inputs import checked

_BATCH = 2048
"""Samples whose working arrays fit in the processor's cache."""
_MOST_BARS = 50
_LEAST_SIDE, _GREATEST_SIDE, _GREATEST_LEAN = 20.0, 100e3, 0.1
"""In mm and radians. No column comes near these: beyond them the unit is wrong."""


@checked
def column_factor(
    *,
    width: Numbers,
    depth: Numbers,
    area: Numbers,
    cover: Numbers,
    yield_stress: Numbers,
    concrete_strength: Numbers,
    length: Numbers,
    axial: Numbers,
    moment_x: Numbers = 0.0,
    moment_y: Numbers = 0.0,
    bars_x: int = 2,
    bars_y: int = 2,
    steel_modulus: Numbers = 200e3,
    characteristic_strength: Numbers = None,
    creep_factor: Numbers = 1.0,
    eccentricity_x: Numbers = 0.0,
    eccentricity_y: Numbers = 0.0,
    bow_x: Numbers = 0.0,
    bow_y: Numbers = 0.0,
    lean_x: Numbers = 0.0,
    lean_y: Numbers = 0.0,
) -> Numbers:
    """The factor on all the actions together at which the column fails, by EN 1992-1-1:2004. Inputs are in N, mm, MPa.

    `width` lies along x and `depth`, the whole side, along y. `area` is that of all bars, and `cover` reaches to their
    centres. `axial` is positive in compression. `moment_x` is about the x axis, so it bends the depth, and adds to
    axial · (eccentricity_y + bow_y + lean_y · length / 2). `length` is the effective length, which gives second-order
    moments by nominal curvature (5.8.8); 0 checks the section alone. `characteristic_strength` sets the shape of the
    concrete's law, by default `concrete_strength`.

    The factor is infinite with no action, and NaN for an impossible sample or where no equilibrium is found.
    """
    bars = _bars(_count(bars_x, "bars_x"), _count(bars_y, "bars_y"))
    grade = concrete_strength if characteristic_strength is None else characteristic_strength
    positive = width, depth, area, cover, yield_stress, concrete_strength, grade, steel_modulus, creep_factor
    signed = axial, moment_x, moment_y, eccentricity_x, eccentricity_y, bow_x, bow_y, lean_x, lean_y
    given = [floats(value) for value in (*positive, length, *signed)]
    _check(given[:10], given[-2:])
    spread = np.broadcast_arrays(*given)
    flat, factor = [value.reshape(-1) for value in spread], np.empty(spread[0].size)
    with np.errstate(all="ignore"):
        for start in range(0, factor.size, _BATCH):
            batch = slice(start, start + _BATCH)
            factor[batch] = _factors(np.array([value[batch] for value in flat]), bars)
    return factor.reshape(spread[0].shape)[()]


def _factors(values: Array, bars: Array) -> Array:
    width, depth, area, cover, fy, fc, grade, modulus, creep, length, axial, moment_x, moment_y = values[:13]
    sides, offsets = values[:2], values[13:15] + values[15:17] + values[17:19] * length / 2
    possible = np.isfinite(values).all(0) & (values[:9] > 0).all(0) & (length >= 0)
    possible &= (2 * cover < sides.min(0)) & (area < width * depth)

    effective = sides / 2 + (sides / 2 - cover) * np.sqrt(np.mean(bars**2, axis=1))  # 5.8.8.3 (2)
    deflection = creep * fy / modulus / (0.45 * effective) * length**2 / 10
    moments = np.abs(np.array([moment_y, moment_x]) + axial * offsets) + np.maximum(axial, 0) * deflection
    actions = np.array([axial, *(moments / sides)]) / (width * depth * fc)
    size = np.abs(actions).sum(0)

    crushing, peak, exponent = concrete_law(grade)
    steel = area * fy / (width * depth * fc)
    section = Section(steel, peak * crushing * modulus / fy, 1 / peak, exponent, *(0.5 - cover / sides))
    factor = np.where(possible & (size == 0), np.inf, np.nan)
    if (loaded := np.flatnonzero(possible & (size > 0))).size:
        factor[loaded] = ray_factor(section.take(loaded), bars, (actions / size)[:, loaded]) / size[loaded]
    return factor


def _count(value: Numbers, name: str) -> int:
    if np.ndim(value) or value not in range(2, _MOST_BARS + 1):
        raise InputError(
            f"give one whole number from 2 to {_MOST_BARS}: the bars of a face, with its corners.", (name,)
        )
    return int(value)


def _bars(along_x: int, along_y: int) -> Array:
    places = np.array(np.meshgrid(np.linspace(-1, 1, along_x), np.linspace(-1, 1, along_y)))
    return np.asarray(places[:, np.abs(places).max(0) == 1, None])


def _check(sizes: list[Array], leans: list[Array]) -> None:
    """Refuses what no sample makes sense of. A stray sample is only undefined."""
    width, depth, area, cover, *_, creep, length = sizes
    side = np.minimum(width, depth)
    steep = "this is too steep. Give the lean in radians."
    for name, wrong, message in (
        ("width", (width > 0) & (width < _LEAST_SIDE), "this is too thin for a column. Give lengths in mm."),
        ("depth", (depth > 0) & (depth < _LEAST_SIDE), "this is too thin for a column. Give lengths in mm."),
        ("width", width > _GREATEST_SIDE, "this is too wide for a column. Give lengths in mm."),
        ("depth", depth > _GREATEST_SIDE, "this is too deep for a column. Give lengths in mm."),
        ("area", area == 0, "a column without bars is not covered. Give the area of all its bars."),
        ("cover", (side > 0) & (2 * cover >= side), "the bars lie past the middle. Measure from the nearest face."),
        ("cover", (cover >= 0) & (cover < 1), "the bars lie at the face. Give the distance to their centres in mm."),
        ("length", (length > 0) & (length < _LEAST_SIDE), "this is too short. Give mm, or 0 for the section alone."),
        ("creep_factor", creep < 1, "this is Kφ, which is at least 1, and not the creep coefficient."),
        ("lean_x", np.abs(leans[0]) > _GREATEST_LEAN, steep),
        ("lean_y", np.abs(leans[1]) > _GREATEST_LEAN, steep),
    ):
        if wrong.size and wrong.all():
            raise InputError(message, (name,))
