"""What a classification rests on, in the form that its result carries."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from spanproof.bridge.bridge_model import BridgeModel
from spanproof.bridge.description.girder_table import Girders, Stirrups, Tendons
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.loads.transverse_distribution import TransverseDistribution
from spanproof.bridge.result import Pairs, Plan, VehicleFacts


def plan(model: BridgeModel) -> Plan:
    bridge = model.bridge

    def outline(along: tuple[float, float] | None, across: tuple[float, float] | None) -> Pairs:
        return tuple((x, y) for x, y in bridge.corners(along, across).round(4).tolist())

    half = bridge.girders.web / 2 if bridge.girders else 0.0
    webs = tuple((y - half, y + half) for y in bridge.girder_lines)
    return Plan(
        outline=outline(None, None),
        supports=bridge.supports,
        roadways=bridge.ways,
        lanes=bridge.marked,
        damage=tuple(
            outline(each.along, webs[each.girder - 1] if each.girder else each.across) for each in bridge.damage
        ),
        wheel=model.patch,
        girders=webs,
        piers=tuple(accumulate(bridge.spans[:-1])),
    )


def vehicle_facts(load_cases: Sequence[LoadCase]) -> tuple[VehicleFacts, ...]:
    vehicles = {each.vehicle.name: each.vehicle for load_case in load_cases for each in load_case.components}.values()
    return tuple(
        VehicleFacts(
            name=each.name,
            vehicle_class=each.standard,
            axles=tuple(round(share * each.mean, 6) for share in each.truck.shares),
            spacings=tuple(round(behind - ahead, 6) for ahead, behind in pairwise(each.truck.offsets)),
            width=each.truck.width,
            mean=each.mean,
            std=each.std,
            per_year=each.per_year,
            characteristic=each.characteristic,
        )
        for each in sorted(vehicles, key=lambda each: each.standard or 10**9)
    )


def _girders(model: BridgeModel, girders: Girders) -> dict[str, str]:
    lines = model.bridge.girder_lines
    widths = TransverseDistribution(lines, model.bridge.width).widths()[1]
    found = {
        "Girders": f"at y = {', '.join(f'{y:g}' for y in lines)} m; web {girders.web:g} m, depth {girders.depth:g} m, "
        f"flange {girders.flange:g} m",
        "Width of deck on each girder": f"{', '.join(f'{width:.3g}' for width in widths)} m, for the dead load",
    }
    for name, steel in girders.steels.items():
        if isinstance(steel, Stirrups):
            text = f"{steel.steel:.5g} mm²/m"
        elif isinstance(steel, Tendons):
            text = f"{steel.area:.5g} mm² at {steel.effective_depth:g} m, prestress {steel.prestress:g} MPa"
            text += f"; at {steel.support_depth:g} m over the supports" if steel.support_depth else ""
        else:
            text = f"{steel.steel:.5g} mm² at {steel.effective_depth:g} m"
            text += "".join(f"; {each.share:.0%} end {each.distance:g} m from the supports" for each in steel.curtailed)
        found[name.replace("_", " ").capitalize()] = text
    return found


def basis(model: BridgeModel, models: Sequence[str]) -> dict[str, str]:
    bridge, materials = model.bridge, model.materials
    spans = " + ".join(f"{span:g}" for span in bridge.spans)
    found = {
        "Deck": f"span {spans} m, width {bridge.width:g} m, skew {bridge.skew:g}°"
        + f", depth {bridge.depth or 0:g} m, {bridge.supports} supports" * bool(bridge.bars),
        "Road": model.vehicles.road,
        "Dynamic factor": f"{model.vehicles.dynamic:.4g}, characteristic",
    }
    traffic, impact = model.model.traffic, model.model.dynamic
    found["Traffic model"] = f"{traffic.dist}, mean 1, cov {traffic.cov:g}"
    found["Random dynamic factor"] = (
        f"normal, mean {impact.mean:g}, std {impact.std:g}"
        if impact.supplement is None
        else f"1 + S, where S is normal with mean and std {impact.supplement:g} kN over the vehicle's weight"
    )
    if bridge.added_load:
        found["Load to be added"] = f"{bridge.added_load:g} kPa"
    if bridge.girders:
        found |= _girders(model, bridge.girders)
    if not (materials and model.capacities):
        return found
    found["Dead load"] = f"{bridge.dead_load:g} kPa"
    for name, layer in bridge.bars.layers.items() if bridge.bars else ():
        reach = f", up to {layer.reach:g} m from the supports" if layer.reach else ""
        found[f"Bars, {name}"] = f"{layer.steel:.4g} mm²/m at {layer.lever(bridge.depth or 0):.4g} m{reach}"
    for number, damage in enumerate(bridge.damage, 1):
        stated = damage.model_dump(exclude_unset=True).items()
        found[f"Damage {number}"] = "; ".join(
            f"{key} {(', ' if key == 'bars' else ' to ').join(map(str, value)) if isinstance(value, tuple) else value}"
            for key, value in stated
        )
    found["Steel"] = f"fyk {materials.fyk:.4g} MPa, partial factor {materials.gamma_s:.5g}"
    if materials.fpk:
        found["Tendon steel"] = f"characteristic {materials.fpk:.4g} MPa, partial factor {materials.gamma_s:.5g}"
    found["Concrete"] = f"fck {materials.fck:.4g} MPa, partial factor {materials.gamma_c:.5g}"
    for name, each in model.rules.factors.combinations.items():
        found[f"Combination {name}"] = (
            f"{each.dead * materials.k_fi:.5g} on the dead load, {each.traffic * materials.k_fi:.5g} on traffic "
            f"({materials.consequence}, K_FI {materials.k_fi:g})"
        )
    per, local = "" if bridge.girders else "/m", []
    for failure, unit in (("bending", f"kNm{per}"), ("shear", f"kN{per}"))[: 2 if bridge.shear else 1]:
        values, described = model.capacities.values[failure], model.capacities.described
        found[f"Design capacities, {unit}"] = ", ".join(
            f"{name} {value:.4g}"
            for name, value in zip(values.names, values.design, strict=True)
            if described[name].kind not in ("tie", "stirrups")
        )
        if cov := materials.local[failure]:
            local.append(f"{cov:.3g} in {failure}")
    if local:
        found["Each place's own factor"] = f"lognormal, mean 1, cov {' and '.join(local)}"
    families = (
        {"beam": model.rules.uncertainty.of_family("beam")} if bridge.girders else model.rules.uncertainty.bending
    )
    found["Bias of the bending models"] = "; ".join(
        f"{name.replace('_', ' ')} {each.bias:g}" + f", cov {each.cov:g}" * model.model.calculation
        for name, each in families.items()
    )
    for name, variable in model.variables.items():
        if isinstance(variable, dict) and (name != "theta_shear" or {"shear", "beam-shear"} & set(models)):
            parameters = ((key, value) for key, value in variable.items() if key != "description")
            found[f"Variable {name}"] = ", ".join(f"{key} {value}".removeprefix("dist ") for key, value in parameters)
    return found
