"""The warnings of a result on a bridge. Those that could overturn the verdict are marked Critical."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise

from spanproof.bridge.assumptions import has_bending, has_shear
from spanproof.bridge.bridge_model import BridgeModel
from spanproof.bridge.description.bridge_table import Bridge, Damage
from spanproof.bridge.description.girder_table import Girders
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.resistance.overrides import NAMED
from spanproof.errors import Critical, shorten

_LIGHTEST_CONCRETE = 22.0
"""kN/m³: below any ordinary reinforced concrete."""
_PLAIN_SKEW = 15.0
_DEEP = 0.6
"""In m: beyond this effective depth, the tests are weaker in shear than the formula of 2004."""
_CLASSIFIED = ("format", "title", *NAMED, "correlations", "target", "service", "evidence", "combination")
"""The tables that a classification reads. Any other is named as left out."""


def on_input(model: BridgeModel, names: Collection[str]) -> list[str]:
    """`names` are those of the resistance models."""
    bridge, found = model.bridge, list[str](map(Critical, _critical(model, names)))
    if model.redefined:
        found.append(f"The case redefines {', '.join(model.redefined)}, which [bridge] supplies.")
    if bridge.dynamic_factor:
        found.append(
            "The dynamic_factor is the characteristic one. β and the proof loads rest on the stochastic model's."
        )
    if model.materials and (changed := model.without_design_value):
        found.append(f"No capacity factor is given, since the design value of {', '.join(changed)} is not known.")
    if bridge.bars and bridge.bars.cross_bottom is None and {"yield-lines", "finite-elements"} & set(names):
        found.append(
            "Without cross_bottom bars, no load spreads sideways, so the slab models show very little strength."
        )
    if bridge.bars and not (bridge.bars.cross_top or bridge.roadways) and has_bending(names):
        found.append(
            "Without roadways, wheels can stand at the deck's sides, where a slab with no cross_top bars is weak. "
            "Give the kerbs in roadways."
        )
    return found


def _critical(model: BridgeModel, names: Collection[str]) -> Iterator[str]:
    bridge, materials = model.bridge, model.materials
    if abs(bridge.skew) > _PLAIN_SKEW and has_shear(names):
        yield (
            f"Shear is checked as on a square deck. At a skew of {abs(bridge.skew):g}° it gathers at the obtuse "
            "corners, which is not covered and may govern."
        )
    if has_shear(names) and len(bridge.shear_depths) > 1:
        least, most = (depth / 0.9 for depth in bridge.shear_depths)
        yield (
            f"The slab's depth is not stated, so the test for shear is made to suit any from {least:.2f} to "
            f"{most:.2f} m. It does not prove a deeper slab. State the depth, which often lowers the load too."
        )
    if not (materials and model.capacities):
        return
    if has_bending(names):
        yield from model.capacities.warnings
    if (bridge.dead_load or 0) < _LIGHTEST_CONCRETE * (bridge.depth or 0):
        yield f"The dead_load is less than a solid slab {bridge.depth:g} m deep weighs. It must include the slab."
    if bridge.girders:
        yield from _on_girders(bridge, bridge.girders)
    if bridge.mechanisms == "published" and has_bending(names):
        yield (
            'With mechanisms = "published", neither the vehicles nor the yield lines are in their worst places. '
            "It serves to reproduce Damsgaard (2020), and overstates the strength."
        )
    if max(bridge.spans) > (longest := model.rules.factors.longest_span.get(materials.consequence, math.inf)):
        yield f"The rules allow {materials.consequence} only up to a span of {longest:g} m."
    if bridge.bars and bridge.bars.cross_bottom is None:
        for name, check in (("strip", "The strip"), ("shear", "The check of shear")):
            if name in names:
                yield f"{check} presumes that the slab spreads its load sideways, but it has no cross_bottom bars."
    if has_shear(names) and max(bridge.shear_depths) > _DEEP and not (bridge.girders and bridge.girders.stirrups):
        remedy = "Rely on β." if materials.shear_edition == 2023 else "So is β: check your model factor against that."
        yield (
            f"Tests deeper than {_DEEP:g} m, as this deck is, reach on average 0.88 of the shear resistance by "
            f"EN 1992-1-1:2004. The capacity factor in shear is by that formula. {remedy}"
        )
    if any(each.along and each.across and _is_severe(each) for each in bridge.damage):
        yield "A wheel may break through severe local damage. Punching is not checked."


def _is_severe(damage: Damage) -> bool:
    losses = damage.concrete_loss, damage.loss
    return any(isinstance(loss, str) or loss >= 0.5 for loss in losses)


def _on_girders(bridge: Bridge, girders: Girders) -> Iterator[str]:
    webs = len(bridge.girder_lines) * girders.web * (girders.depth - girders.flange) / bridge.width
    if (bridge.dead_load or 0) < _LIGHTEST_CONCRETE * (girders.flange + webs):
        yield "The dead_load is less than the slab and the girders weigh. It must include both."
    if girders.share:
        yield f"Each girder takes {girders.share:g} of each vehicle, as stated. That share is not checked."
    if any(max(pair) > 1.5 * min(pair) for pair in pairwise(bridge.spans)):
        yield (
            "Neighbouring spans differ by more than the 1.5 times for which EN 1992-1-1 gives the effective flange. "
            "The shorter may hog throughout, and lift off its bearings: check how far the support_bars reach."
        )


def on_past_years(model: BridgeModel, past: LoadCase | None) -> list[str]:
    """What `assess` credits for the years before that assessed."""
    if model.ages[0] <= 1:
        return []
    own, found = model.document, list[str]()
    if own.get("limit_states") and "in_service" not in str([own["limit_states"], own.get("formulas")]):
        found.append(
            Critical(
                "The case's own limit states count as survived under their loads in every year since built. If those "
                "loads did not act then, β is too high: multiply them by in_service."
            )
        )
    if not past:
        remedy = " State what has crossed as past_traffic in [bridge.assess]." if model.bridge.is_known else ""
        return [*found, f"The years before that assessed are credited with none of the bridge's vehicles.{remedy}"]
    lanes = "each lane" if past.lane is None else f"lane {past.lane + 1}"
    credit = Critical(
        f"Every year since built counts as survived under {past.vehicle.label} in {past.passage} passage: "
        f"{past.vehicle.per_year:g} a year, alone in the middle of {lanes}. If that traffic did not cross, β is too "
        "high and a planned load too low."
    )
    if (stated := str(model.bridge.assess.past_traffic)).isdecimal() and stated != past.vehicle.name:
        found.append(f"The axles of class {stated} are not known, so the lighter {past.vehicle.label} is credited.")
    return [credit, *found]


def on_tables_left_out(model: BridgeModel, used: Collection[str]) -> list[str]:
    """What the case states and a classification does not use. Its checks have `used` these names."""
    own, found = model.document, list[str]()
    if keys := [key for key in own if key not in _CLASSIFIED]:
        warning = f"The classification leaves out [{'], ['.join(keys)}], which assess uses."
        found.append(Critical(warning) if "limit_states" in keys else warning)
    if names := [name for key in NAMED for name in own.get(key, {}) if name not in used]:
        found.append(f"No check depends on {shorten(', '.join(names), 200)}, which the case defines.")
    if (seen := own.get("evidence")) and not model.bridge.is_known:
        found.append("Without known bars, the classification leaves out the evidence, which assess uses.")
    elif seen:
        is_dated = any(each.keys() & {"year", "load"} for each in seen)
        found.append(
            "The evidence counts in β and in the planned proof loads, but not in the partial factors or the loads "
            "without knowledge of the resistance."
            + (" That with a year or a load is left out; assess uses it." if is_dated else "")
        )
    if life := model.service:
        warning = f"The classification is for {life._first} alone, with no credit for the years survived."
        if model.capacities and model.capacities.ages and life.until > life._first:
            warning = Critical(f"{warning} The damage changes with time: use assess for the later years.")
        elif life.until > life._first and re.search(r"\btrend\s*\(", str([model.document.get(key) for key in NAMED])):
            warning = Critical(f"{warning} A load follows a trend: use assess for the later years.")
        found.append(warning)
    return found


def on_variables(model: BridgeModel, warnings: Iterable[str]) -> list[str]:
    """Of the warnings from reading a case, those on its own variables, such as one fitted to traffic."""
    return [each for each in warnings if each.partition(": ")[0] in model.document.get("variables", {})]
