"""What is checked at each station of each girder: a sum of capacities against c_M M + c_V V.

Where a section is weakened, its bars must also carry the force of EN 1992-1-1:2004, Eq. (6.18),

    F_td = M / z + V cot θ / 2 ≤ M_max / z        z = 0.9 d

Stirrups that carry S over the length z need cot θ ≥ V / S. The least angle gives V cot θ = max(V, V² / S). That
parabola lies below its chords (c₁ + c₂) V − c₁ c₂ S, which are linear. Without stirrups, the moment is shifted by d
(6.2.2 (5)). Each of these forms is sufficient by itself: the chords, the flattest struts, and M_max.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.resistance.girder_capacity import Face, GirderCapacities
from spanproof.bridge.resistance.girder_stations import Station, Stations
from spanproof.structure.shear import LEVER_ARM

_COTANGENTS = (0.0, 1.0, 1.15, 1.35, 1.6, 1.9, 2.2, 2.5)
_SIGNS = {"span_bars": 1.0, "support_bars": -1.0}


class GirderCheck(NamedTuple):
    girder: int
    station: int
    moment: float
    shear: float
    capacities: tuple[tuple[str, float], ...]
    effect: str
    place: str
    choice: str = ""
    form: str = ""
    """Of the checks that share a `choice`, only those of one form need to hold."""
    lever: str = ""
    """How c_V, and the factor on the stirrups, come about."""


def shear_checks(bridge: Bridge, stations: Stations, capacities: GirderCapacities | None) -> list[GirderCheck]:
    every = product(range(len(bridge.girder_lines)), range(len(stations.each)), ["span_bars"])
    names = capacities.shears if capacities else dict.fromkeys(every, "capacity")
    found = []
    for ((girder, index, _), name), (sign, end) in product(names.items(), ((1.0, "start"), (-1.0, "end"))):
        span = stations.each[index].span + 1
        effect = f"shear in span {span}" if len(bridge.spans) > 1 else "shear"
        place = f"girder {girder + 1}, {end} of span {span}"
        found.append(GirderCheck(girder, index, 0.0, sign, ((name, 1.0),), effect, place))
    return found


def bending_checks(bridge: Bridge, stations: Stations, capacities: GirderCapacities | None) -> list[GirderCheck]:
    faces = list(_SIGNS)[: 1 if len(bridge.spans) == 1 else 2]
    every = product(range(len(bridge.girder_lines)), range(len(stations.each)), faces)
    by_place = defaultdict[tuple[int, str, str], dict[int, Face]](dict)
    for (girder, index, bars), face in (
        capacities.faces if capacities else dict.fromkeys(every, Face("capacity"))
    ).items():
        by_place[girder, bars, _place(girder, stations.each[index], bars)][index] = face
    found = list[GirderCheck]()
    for (girder, bars, place), own in by_place.items():
        effect, plain = "sagging" if bars == "span_bars" else "hogging", []
        for index, face in own.items():
            plain.append(GirderCheck(girder, index, _SIGNS[bars], 0.0, ((face.moment, 1.0),), effect, place))
        found += plain
        if len({face.moment for face in own.values()}) > 1:
            assert bridge.girders
            depth = getattr(bridge.girders, bars).effective_depth
            for face in dict.fromkeys(face for face in own.values() if face.tie):
                weakened = [each for each in plain if own[each.station] == face]
                found += _with_shear(plain, weakened, face, depth)
    return found


def _place(girder: int, station: Station, bars: str) -> str:
    part = f"span {station.span + 1}" if bars == "span_bars" else f"support {(station.support or 0) + 1}"
    return f"girder {girder + 1}, {part}"


def _with_shear(plain: list[GirderCheck], weakened: list[GirderCheck], face: Face, d: float) -> Iterator[GirderCheck]:
    """`plain` has the moments of the whole span or support, and `weakened` those of the sections with this `face`."""
    assert face.tie
    z, choice = LEVER_ARM * d, f"{plain[0].place}: {face}"
    for each in plain:
        effect = f"weakened bars against the {each.effect}"
        yield each._replace(capacities=((face.moment, 1.0),), effect=effect, choice=choice, form="greatest moment")
    tie = ((face.tie, 1.0),)
    forms: list[tuple[str, float, tuple[tuple[str, float], ...], str]] = [("fixed angle", d, tie, f"d = {d:g}")]
    if face.stirrups:
        forms = [("fixed angle", z * _COTANGENTS[-1] / 2, tie, f"0.9 × {d:g} × {_COTANGENTS[-1]:g} / 2")]
        for low, high in pairwise(_COTANGENTS):
            numbers, stirrups = f"0.9 × {d:g} × ({low:g} + {high:g}) / 2", ((face.stirrups, z * low * high / 2),)
            if low:
                numbers += f"; the stirrups give back 0.9 × {d:g} × {low:g} × {high:g} / 2 of their shear"
            forms.append(("least angle", z * (low + high) / 2, (*tie, *stirrups) if low else tie, numbers))
    for each, (form, lever, capacities, numbers), sign in product(weakened, forms, (1, -1)):
        effect = f"bars' force from {each.effect} and shear"
        yield each._replace(
            shear=sign * lever, capacities=capacities, effect=effect, choice=choice, form=form, lever=numbers
        )
