"""What a result on a bridge does not check, and what it assumes. `names` are those of the resistance models."""

from collections.abc import Collection, Iterator

from spanproof.bridge.bridge_model import BridgeModel
from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.description.girder_table import Girders


def has_shear(names: Collection[str]) -> bool:
    return any(name.endswith("shear") for name in names)


def has_bending(names: Collection[str]) -> bool:
    return not all(name.endswith("shear") for name in names)


def omission(model: BridgeModel, names: Collection[str]) -> str:
    bridge, girders, found = model.bridge, model.bridge.girders, []
    if loads := [name for name in model.redefined if name.startswith(("traffic_", "P_")) and "past" not in name]:
        found.append(
            f"The case redefines {', '.join(loads)}, so this result is about that load, and is no class of the bridge."
        )
    if not has_bending(names):
        found.append("Bending is not checked: this result is about shear alone.")
    elif not has_shear(names):
        found.append(f"Shear is not checked, and it often governs old {'girders' if girders else 'slabs'}.")
    if not girders:
        return " ".join(found)
    is_continuous, left_out = len(bridge.spans) > 1, "cross beams, torsion, bearings, anchorage"
    if not (girders.span_bars and girders.span_bars.curtailed):
        left_out += ", curtailed bars that the case does not state"
    if girders.tendons:
        left_out += ", the tendons' profile" + (", secondary moments of prestress" if is_continuous else "")
    found.append(
        f"Only the girders are checked: not the deck slab between them, {left_out}, or serviceability. Vehicles A and "
        "B are alone on the bridge, as the rules at hand give no other traffic."
    )
    longest = max((each.truck.offsets[-1] for each in model.vehicles.vehicles.values() if each.standard), default=0)
    if is_continuous or bridge.span > longest:
        found.append(
            f"Its {bridge.span:g} m have room for more{', also in the next span' if is_continuous else ''}: the "
            "result holds only if other traffic is kept off."
        )
    return " ".join(found)


def assumptions(model: BridgeModel, names: Collection[str]) -> list[str]:
    bridge = model.bridge
    found = [
        f"The rules are those of {model.rules.name}: {model.rules.source}. Stochastic model {model.model_name}: "
        f"{model.model.source}.",
        "The deck carries the vehicles and its dead load, and no other traffic. Punching, anchorage, fatigue, "
        "serviceability, edge beams and the substructure are not assessed.",
    ]
    if bridge.vehicle_b:
        found.append(
            "Vehicle B is the year's heaviest of its class, meets the heaviest vehicle A, takes the same partial "
            "factor, and keeps its dynamic factor when A slows down. In a test, both carry the same proof factor."
        )
    found.append(
        "A proof load without knowledge of the resistance proves only what it loads: move it along the whole span "
        "in every lane. Its risk is not known."
    )
    if model.materials:
        found.append(
            "A test counts only if it is made in all its positions, and is credited with what they do by statics. Each "
            "support, span and girder has a part of its resistance to itself, whose size is assumed; a place that is "
            "not loaded gains only through the rest. The load on the deck during a test is taken as exact."
        )
    if model.materials and has_shear(names):
        found.append(
            "In shear, the capacity factor is by EN 1992-1-1:2004. For β, the concrete's part is by the edition of "
            f"{model.materials.shear_edition}. {model.materials.shear_source}"
        )
    return [*found, *(_of_girders(bridge.girders, names) if bridge.girders else _of_a_slab(bridge, names))]


def _of_girders(girders: Girders, names: Collection[str]) -> Iterator[str]:
    yield (
        "The girders are elastic beams of one stiffness, with no redistribution of moments. The dead load is even "
        "over the deck, and rests on the finished bridge. The dynamic factor is that of the shortest span."
    )
    if not girders.share:
        yield (
            "Each girder takes the most of three shares: by the lever rule, by a slab continuous over unyielding "
            "girders, and by a rigid cross-section. A test is compared with the traffic under each of them in turn."
        )
    if girders.span_bars:
        yield (
            "Bars and stirrups run wherever they are needed, fully anchored, but for the stated curtailment and "
            "damage. Where the dead load relieves a section, it counts in β, but by partial factors only as far as "
            "the rules say."
        )
    if girders.tendons:
        yield "Tendons are bonded, take the bars' partial factor and model uncertainty, and do not help in shear."
    if "beam-shear" in names:
        yield "Shear is checked up to the middle of each support, with no relief for loads near it."


def _of_a_slab(bridge: Bridge, names: Collection[str]) -> Iterator[str]:
    if "yield-lines" in names:
        yield (
            "Yield lines give an upper bound. They are lowered by a bias, which may take them below the finite "
            "elements' lower bound. It is from Damsgaard's comparison for one clamped deck, and need not hold here."
        )
    if bridge.skew and "strip" in names:
        yield "The strip is a beam along the road, under axles that are parallel to the supports."
    if bridge.bars and has_bending(names) and bridge.mechanisms != "published":
        yield (
            "Finite elements give a lower bound for the layouts tried, and count wherever they are weaker than another "
            "bending model. The layouts were found by sliding the vehicles over the collapse mechanisms, from the "
            "kerbs, the middle and each zone of damage: at the design values, at the design points and in the last "
            "year."
        )
    if "shear" in names:
        yield (
            "The slab has no stirrups or bent-up bars, and its main bars are fully anchored at the supports. For "
            "shear, wheel loads spread at 45° or 60°, whichever is worse. They stop at a band that has lost its cross "
            "bottom bars."
        )
