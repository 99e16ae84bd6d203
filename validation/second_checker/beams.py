"""A beam bridge's checks against the checker's."""

import re

import numpy as np

from validation.second_checker import girder_loads, records, sharing
from validation.second_checker.findings import FLOOR
from validation.second_checker.girders import LAYERS, Girders, each_rule
from validation.second_checker.shown import Shown

KINDS = {"beam": ("sagging", "hogging"), "beam-shear": ("shear",)}
PLACE = re.compile(r"girder (\d+), (sagging|hogging|shear)(?: in span (\d+))? at x = (\d+\.\d+)")


def compare(case, findings, models=None):
    checks = list(records.usable(findings, case.classify(models)))
    shown = {check.model: case.shown(check.model) for check in checks}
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
        if check.model == "beam-shear":
            depth = max(girders.table[LAYERS[sense]]["effective_depth"] for sense in girders.senses)
            records.clearance(findings, check, girders.beam.supports, girders.slope, depth)
        loadings = [girder_loads.proof(girders, check.axles, is_square) for is_square in {False, bool(girders.slope)}]
        _credit(findings, girders, check, factors, loadings, Shown(shown[check.model], girders.design))
        if check.proof_load_unknown_t:
            _unknown(findings, girders, check, factors, loadings)


def _located(girders, factors, place):
    """The girder, the kind, the sections that a rounded x may mean, and the rule that is worst for traffic there."""
    girder, kind, span, x = PLACE.match(place).groups()
    girder, near = int(girder) - 1, abs(girders.x - float(x)) < 0.006
    if span:
        near &= girders.span == int(span) - 1
    return girder, kind, near, factors[kind][girder][:, near].min(axis=1).argmin()


def _credit(findings, girders, check, factors, loadings, shown):
    """A margin that makes a section too weak under the test is excused as far as it does the same under traffic."""
    paths = [each_rule(girders, loading) for loading in loadings]
    traffic = [(PLACE.match(place).group(), root) for place, root in shown.traffic()]
    for place, credited in shown.tests():
        girder, kind, near, rule = _located(girders, factors, place)
        factor = factors[kind][girder, rule, near].min()
        ours = min((root for other, root in traffic if place.startswith(other)), default=factor)
        if min(factor, ours) > FLOOR and credited > 0:
            breaking = max(path[kind][girder, rule, near].min() for path in paths)
            detail = f"{place}: its margin is zero at {credited:.1f} t, and the printed axles need {breaking:.1f} t"
            findings.ratio(f"{check.model} test", breaking / credited / max(factor / ours, 1), detail)


def _unknown(findings, girders, check, factors, loadings):
    """At each place that the test is said to prove, it must do as much as the rare weights of both vehicles."""
    scales = [vehicle.rare_weight(check.target_beta) / vehicle.weight for vehicle in girders.design.vehicles]
    rare = each_rule(girders, girder_loads.traffic(girders, check.lane, scales))
    paths = [each_rule(girders, loading) for loading in loadings]
    for place in sorted({found.group() for axle in check.axles for found in PLACE.finditer(axle.proves)}):
        girder, kind, near, rule = _located(girders, factors, place)
        if (factor := rare[kind][girder, rule, near].min()) > FLOOR:
            needed = max(path[kind][girder, rule, near].min() for path in paths) / factor
            detail = f"{place}: {check.proof_load_unknown_t:.1f} t where {needed:.1f} t is needed"
            findings.ratio(f"{check.model} unknown", needed / check.proof_load_unknown_t, detail)
