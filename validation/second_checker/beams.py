"""A beam bridge's checks against the checker's."""

import re

import numpy as np

from validation.second_checker import girder_loads, records, sharing
from validation.second_checker.girders import LAYERS, Girders, each_rule
from validation.second_checker.shown import Shown

KINDS = {"beam": ("sagging", "hogging"), "beam-shear": ("shear",)}
PLACE = re.compile(r"girder (\d+), [^,;.]*?(sagging|hogging|shear)(?: and shear)?(?: in span (\d+))? at x = (\d+\.\d+)")
SHIFT = re.compile(r"M [+−-] ([\d.]+) m × V")


def compare(case, findings, models=None):
    checks = list(records.usable(findings, case, case.classify(models)))
    shown = {check.model: case.shown(check.model) for check in checks if check.axles}
    named = [*shown.values(), *(axle.proves for check in checks for axle in check.axles)]
    girders = Girders(case, [float(x) for text in named for *_, x in PLACE.findall(text)])
    for check in checks:
        factors = each_rule(girders, girder_loads.traffic(girders, check.lane))
        kind = min(KINDS[check.model], key=lambda kind: factors[kind].min())
        girder, rule, section = np.unravel_index(factors[kind].argmin(), factors[kind].shape)
        place = f"girder {girder + 1}, {kind} at x = {girders.x[section]:.2f}, {sharing.RULES[rule].__name__}"
        findings.factor(check, factors[kind].min(), place)
        if not check.axles:
            continue
        depth = 0.0
        if check.model == "beam-shear":
            depth = min(girders.table[LAYERS[sense]]["effective_depth"] for sense in girders.senses)
            records.clearance(findings, check, girders.beam.supports, girders.slope, depth)
        tests = [
            girder_loads.proof(girders, check.axles, is_square, 2 * depth) for is_square in {False, bool(girders.slope)}
        ]
        _credit(findings, girders, check, tests, Shown(shown[check.model], girders.design))
        if check.proof_load_unknown_t:
            _unknown(findings, girders, check, tests)


def _effects(girders, place, traffic, tests):
    """What the traffic does at a named place, and what a tonne of proof load does there.

    Both are under the rule of sharing that is worst for the traffic. Of a skew deck's load paths, the weaker counts.
    """
    girder, kind, span, x = PLACE.match(place).groups()
    near = (abs(girders.x - float(x)) < 0.006) & (girders.span == int(span) - 1 if span else True)
    shift = float(found[1]) if (found := SHIFT.search(place)) else 0.0
    m, v = {"sagging": (1, shift), "hogging": (-1, shift), "shear": (0, 1)}[kind]

    def effect(loading, rule):
        worst = loading(int(girder) - 1, rule)
        return max(np.dot((m, sign * v), worst(m, sign * v))[near].max() for sign in (1, -1))

    rule = max(sharing.RULES, key=lambda rule: effect(traffic, rule))
    return effect(traffic, rule), min(effect(test, rule) for test in tests)


def _credit(findings, girders, check, tests, shown):
    """An excess is measured against the traffic's own effect, since a test hardly loads some places."""
    traffic = girder_loads.traffic(girders, check.lane)
    for place, credited in shown.credits():
        whole, given = _effects(girders, place, traffic, tests)
        excess = (credited - max(given, 0)) / max(given, whole / girders.design.vehicles[0].weight, 1e-9)
        detail = f"{PLACE.match(place).group()} is credited with {credited:.2f} for a tonne, and gets {given:.2f}"
        findings.ratio(f"{check.model} test", 1 + excess, detail)


def _unknown(findings, girders, check, tests):
    """At each place that the test is said to prove, it must do as much as the rare weights of both vehicles."""
    scales = [vehicle.rare_weight(check.target_beta) / vehicle.weight for vehicle in girders.design.vehicles]
    traffic = girder_loads.traffic(girders, check.lane, scales)
    for place in sorted({found.group() for axle in check.axles for found in PLACE.finditer(axle.proves)}):
        if "bars" in place:  # The name does not say how much of the shear acts with the moment.
            continue
        rare, given = _effects(girders, place, traffic, tests)
        needed = rare / max(given, 1e-9)
        detail = f"{place}: {check.proof_load_unknown_t:.1f} t where {needed:.1f} t is needed"
        findings.ratio(f"{check.model} unknown", needed / check.proof_load_unknown_t, detail)
