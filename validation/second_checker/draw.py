"""Random bridges. Their bars are sized to the loads roughly, so that many are weak enough to need a test."""

import math

import numpy as np

from validation.second_checker import lanes
from validation.second_checker.cases import Case
from validation.second_checker.design import Design
from validation.second_checker.slab import LAYERS

PASSAGES = ("normal", "conditional-1", "normal", "conditional-2", "conditional-3")


class Dice:
    def __init__(self, *seed):
        self.random = np.random.default_rng(seed)

    def between(self, low, high, digits=2):
        return round(float(self.random.uniform(low, high)), digits)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def stretch(self, size, least, most):
        """A part of 0 to `size`, which often touches an end."""
        length = size * self.between(least, most)
        start = self.pick(0, size - length, *self.random.uniform(0, size - length, 3))
        return [round(float(start), 2), min(round(float(start + length), 2), size)]


def slab(seed):
    dice = Dice(1, seed)
    span, is_clamped = dice.between(4, 12, 1), dice.chance(0.35)
    depth = round(0.15 + span / dice.between(18, 26), 2)
    case = _road(dice, seed, span=span, depth=depth, dead_load=round(25 * depth + dice.between(1, 4), 1))
    design, width = Design(case), case.bridge["width"]
    moment = design.dead * span**2 / 8 + sum(_midspan(v, span) for v in design.vehicles) / min(width, 4 + span / 2)
    main = dice.between(0.7, 1.25) * moment / (0.8 * depth * design.steel) * 1e6 * (0.55 if is_clamped else 1)

    def layer(share, level):
        return {"area": round(share * main), "effective_depth": round(level * depth, 3)}

    bars = {"main_bottom": layer(1, 0.9), "cross_bottom": layer(dice.between(0.12, 0.45), 0.86)}
    if is_clamped or dice.chance(0.75):
        reach = {"reach": round(span * dice.between(0.15, 0.35), 2)} if dice.chance(0.4) else {}
        bars["main_top"] = layer(dice.between(0.7, 1.4) if is_clamped else dice.between(0.1, 0.3), 0.88) | reach
        bars["cross_top"] = layer(dice.between(0.05, 0.2), 0.84)
    damage = _slab_damage(dice, seed, span, width, list(bars))
    return case.changed(supports="clamped" if is_clamped else "simple", bars=bars, damage=damage)


def beam(seed):
    dice = Dice(2, seed)
    longest = dice.between(9, 24, 1)
    spans = [round(longest * dice.between(0.6, 1), 1) for _ in range(dice.pick(1, 1, 2, 3))]
    depth, count = round(0.3 + max(spans) / dice.between(13, 18), 2), dice.pick(2, 3, 4, 5, 6)
    case = _road(dice, seed, span=spans if len(spans) > 1 else spans[0], dead_load=dice.between(9, 15, 1))
    design, width = Design(case), case.bridge["width"]
    y = np.linspace(
        dice.between(0.6, 0.6 + width / 2 / count), width - dice.between(0.6, 0.6 + width / 2 / count), count
    )
    y[1:-1] += dice.pick(0, 0.15) * (y[1] - y[0]) * dice.random.uniform(-1, 1, count - 2)

    share = min(0.2 + (y[1] - y[0]) / 6, 1.1) * (1 + 0.3 * (len(design.vehicles) - 1))
    moment = design.dead * width / count * max(spans) ** 2 / 8 + share * _midspan(design.vehicles[0], max(spans))
    area = dice.between(0.8, 1.3) * moment / (0.82 * depth * design.steel) * (0.8 if len(spans) > 1 else 1)
    web = round(min(max(area / depth / dice.between(0.012, 0.025), 0.3), 1.1), 2)
    girders = {"positions": np.round(y, 2).tolist(), "web": web, "depth": depth, "flange": dice.between(0.18, 0.28)}
    girders["span_bars"] = _bars(dice, area, 0.9 * depth, min(spans) * dice.between(0.05, 0.2))
    if len(spans) > 1:
        top = area * dice.between(0.8, 1.3)
        girders["support_bars"] = _bars(dice, top, 0.92 * depth, min(spans) * dice.between(0.2, 0.4))
    if dice.chance(0.8):
        legs = dice.between(0.7, 1.8) * 4.5 * moment / max(spans) / (2 * depth * design.steel) * 1e3
        girders["stirrups"] = {"diameter": round(math.sqrt(legs * 200 / math.pi), 1), "legs": 4, "spacing": 200}
    else:
        girders["web"] = round(min(1.2, 0.6 * float(np.diff(y).min())), 2)
    return case.changed(girders=girders, damage=[_girder_damage(dice, spans, girders) for _ in range(seed % 3)])


def _road(dice, seed, **keys):
    own = _own_vehicle(dice) if dice.chance(0.3) else None
    least, kerb = max(own["width"] if own else 0, 3), dice.between(0.1, 1.2)
    if dice.chance(0.25):
        first, gap, second = dice.between(least, 4.8), dice.between(0.4, 2.5), dice.between(least, 4.8)
        edges = np.round(np.cumsum([kerb, first, gap, second]), 2).tolist()
        roadways = marked = [edges[:2], edges[2:]]
    else:
        count = dice.pick(2, 2, 3)
        widths = [dice.between(0.01, 0.5), *(dice.between(least, least + 0.8) for _ in range(count))]
        edges = np.round(kerb + np.cumsum(widths), 2).tolist()
        roadways = [[kerb, round(edges[-1] + dice.between(0, 0.5), 2)]]
        marked = count if dice.chance(0.5) else [edges[k : k + 2] for k in range(count)]
    bridge = keys | {
        "width": round(roadways[-1][1] + dice.between(0.1, 1.2), 2),
        "roadways": roadways,
        "lanes": marked,
        "skew": dice.between(-55, 55, 0) if dice.chance(0.55) else 0,
        "road": dice.pick("motorway", "main", "other"),
        "consequence_class": "CC3",
        "control_class": dice.pick("normal", "normal", "sharpened"),
        "steel": dice.pick("Ks 410", "Ks 550", "Tentor"),
        "concrete": f"{dice.pick(250, 300, 350, 400)} kg/cm2",
        "assess": {
            "passage": PASSAGES[seed % len(PASSAGES)],
            "vehicle": own["name"] if own else dice.pick(20, 80, 100, 100, 125, 150, 200),
        },
    }
    fifty = {"class": 50, "axles": [7, 7, 9.5, 9.5, 10, 10.1], "spacings": [1.4, 3.2, 1.4, 3.2, 1.4], "width": 2.6}
    case = Case({"bridge": bridge, "vehicles": [own] * bool(own) + [fifty] * dice.chance(0.3)})
    assert all(high - low >= least - 1e-9 for low, high in lanes.marked(bridge))
    return case


def _own_vehicle(dice):
    count = dice.pick(4, 6, 9, 14)
    return {
        "name": "Transport",
        "axles": [dice.between(10, 20, 1) for _ in range(count)],
        "spacings": [dice.pick(1.3, 1.5, 1.5, 1.8, 3.1, 5.4) for _ in range(count - 1)],
        "width": dice.between(2.5, 3.5, 1),
        "per_year": dice.pick(1, 4, 30),
    }


def _midspan(vehicle, span):
    return (np.maximum(span / 4 - abs(vehicle.offsets - vehicle.offsets[:, None]) / 2, 0) @ vehicle.loads).max()


def _slab_damage(dice, seed, span, width, layers):
    """By turns: a joint, local damage, staggered damage, a corner, none, and a strip along a support."""
    loss = {"loss": dice.between(0.2, 0.7)}
    match seed % 6:
        case 0:
            start, gap = dice.between(0.15 * width, 0.85 * width), dice.pick(0.02, 0.05, 0.2, 0.3)
            cross = [name for name in layers if LAYERS[name].startswith("my")]
            return [{"across": [start, round(start + gap, 2)], "bars": cross, "loss": dice.pick(1, 1, 0.8)}]
        case 1:
            extra = dice.pick({}, {"bars": ["main_bottom"]}, {"concrete_loss": dice.between(0.1, 0.5)})
            return [{"along": dice.stretch(span, 0.05, 0.4), "across": dice.stretch(width, 0.15, 0.6)} | loss | extra]
        case 2:
            edges = [0, dice.between(0.25 * width, 0.45 * width), dice.between(0.55 * width, 0.75 * width), width]
            return [{"along": dice.stretch(span, 0.05, 0.2), "across": edges[k : k + 2]} | loss for k in range(3)]
        case 3:
            along, across = (
                dice.pick([0, round(size / 4, 2)], [round(0.75 * size, 2), size]) for size in (span, width)
            )
            return [{"along": along, "across": across} | loss]
        case 4:
            return []
    along = dice.pick([0, dice.between(0.2, 1.2)], [round(span - dice.between(0.2, 1.2), 2), span])
    return [{"along": along, "across": dice.stretch(width, 0.3, 1), "concrete_loss": dice.between(0, 0.4)} | loss]


def _bars(dice, area, depth, distance):
    curtailed = [{"share": dice.between(0.2, 0.6), "distance": round(distance, 2)}]
    bars = {"area": math.ceil(area * 1e6), "effective_depth": round(depth, 3)}
    return bars | ({"curtailed": curtailed} if dice.chance(0.3) else {})


def _girder_damage(dice, spans, girders):
    length = round(sum(spans), 2)
    damage = {"along": dice.stretch(length, 0.02, 0.2), "loss": dice.between(0.1, 0.6)}
    if dice.chance(0.3):
        support = dice.pick(*np.cumsum([0, *spans]).tolist())
        damage["along"] = [round(max(support - dice.between(0.3, 2), 0), 2), min(round(support + 0.8, 2), length)]
    if dice.chance(0.7):
        damage["girder"] = dice.pick(*range(1, len(girders["positions"]) + 1))
    if dice.chance(0.6):
        damage["bars"] = [dice.pick(*(name for name in ("span_bars", "support_bars", "stirrups") if name in girders))]
    return damage | ({"concrete_loss": dice.between(0.1, 0.4)} if dice.chance(0.25) else {})
