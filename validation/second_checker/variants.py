"""Changes to a bridge whose effect is known beforehand."""

from validation.second_checker import lanes


def mirrored(case):
    """Left and right change places."""
    bridge = case.bridge

    def damage(old):
        new = old | {"across": _flipped(old["across"], bridge["width"])} if "across" in old else old
        return new | {"girder": len(bridge["girders"]["positions"]) + 1 - old["girder"]} if "girder" in old else new

    keys = {
        key: [_flipped(band, bridge["width"]) for band in reversed(bands)]
        for key, bands in (("roadways", lanes.roadways(bridge)), ("lanes", bridge["lanes"]))
        if isinstance(bands, list)
    }
    if case.has_girders:
        keys["girders"] = bridge["girders"] | {"positions": _flipped(bridge["girders"]["positions"], bridge["width"])}
    return case.changed(skew=-bridge["skew"], damage=[damage(old) for old in bridge["damage"]], **keys)


def turned(case):
    """The deck is seen from its other end."""
    other, length = mirrored(case), sum(case.spans)
    damage = [
        old | {"along": _flipped(old["along"], length)} if "along" in old else old for old in other.bridge["damage"]
    ]
    span = case.spans[::-1] if len(case.spans) > 1 else length
    return other.changed(skew=case.bridge["skew"], span=span, damage=damage)


def more_steel(case):
    def stronger(layer):
        if not isinstance(layer, dict):
            return layer
        return layer | ({"area": 1.15 * layer["area"]} if "area" in layer else {"spacing": layer["spacing"] / 1.15})

    key = "girders" if case.has_girders else "bars"
    return case.changed(**{key: {name: stronger(layer) for name, layer in case.bridge[key].items()}})


def less_dead_load(case):
    return case.changed(dead_load=0.9 * case.bridge["dead_load"])


def one_vehicle(case):
    return case.changed(vehicle_b=False)


def less_damage(case):
    return case.changed(damage=[damage | {"loss": 0.7 * damage["loss"]} for damage in case.bridge["damage"]])


def tiny_damage(case):
    length, width = sum(case.spans), case.bridge["width"]
    where = {"girder": 1} if case.has_girders else {"across": [round(0.1 * width, 2), round(0.63 * width, 2)]}
    damage = where | {"along": [round(0.21 * length, 2), round(0.77 * length, 2)], "loss": 0.001}
    return case.changed(damage=[*case.bridge["damage"], damage])


def tiny_skew(case):
    return case.changed(skew=case.bridge["skew"] + 0.05)


def _flipped(values, size):
    return [round(size - value, 6) for value in reversed(values)]


ALIKE = (mirrored, turned, tiny_damage, tiny_skew)
NO_WORSE = (more_steel, less_dead_load, one_vehicle, less_damage)
