"""A slab bridge's checks against the checker's."""

import math

from validation.second_checker import plate, records, slab_bending
from validation.second_checker.design import GRAVITY
from validation.second_checker.findings import FLOOR
from validation.second_checker.shown import Shown
from validation.second_checker.slab import Slab
from validation.second_checker.slab_shear import Shear


def compare(case, findings, models=None):
    slab, bending = Slab(case), {}
    for check in records.usable(findings, case, case.classify(models)):
        if check.model == "shear":
            shear = Shear(slab)
            factor, place = shear.factor(check.lane)
            records.clearance(findings, check, (0, slab.span), slab.slope, shear.depth)
            breaking = shear.breaking_load(check.axles)[0] if check.axles else math.inf
        else:
            if check.lane not in bending:
                bending[check.lane] = slab_bending.factor(slab, check.lane)
            factor, place = bending[check.lane]
            breaking = _breaking_load(slab, check.axles) if check.proof_load_t and factor > FLOOR else math.inf
        findings.factor(check, factor, place)
        if min(factor, check.capacity_factor) > FLOOR:
            _unknown(findings, slab, check, factor, breaking)
            if check.proof_load_t:
                _credit(findings, slab, check, factor, breaking)


def _breaking_load(slab, axles):
    """By the lower bound, so that the mesh raises no false alarm."""
    loads = []
    for position in sorted({axle.position for axle in axles}):
        wheels = [
            (a.x + side * a.stagger / 2, a.y + side * a.track / 2, a.share / 2 * GRAVITY * 100)
            for a in axles
            for side in (-1, 1)
            if a.position == position
        ]
        loads.append((plate.collapse(slab, wheels, plate.COARSE), wheels))
    worst = sorted((pair for pair in loads if pair[0]), key=lambda pair: pair[0].upper)[:2]
    bounds = [plate.collapse(slab, wheels, plate.FINE) or coarse for coarse, wheels in worst]
    return min((100 * bound.lower for bound in bounds), default=math.inf)


def _credit(findings, slab, check, factor, breaking):
    """A model that makes the deck too weak under the test is excused as far as it does the same under traffic."""
    shown = Shown(slab.case.shown(check.model), slab.design)
    credited = min((load for _, load in shown.tests()), default=math.inf)
    caution = max(factor / min(root for _, root in shown.traffic()), 1)
    detail = f"its margin is zero at {credited:.1f} t, and the printed axles need {breaking:.1f} t"
    findings.ratio(f"{check.model} test", breaking / credited / caution, detail)


def _unknown(findings, slab, check, factor, breaking):
    """A test for bending is moved over the deck, so its weight must do. That for shear must do where it stands."""
    if not check.proof_load_unknown_t:
        return
    vehicles = slab.design.vehicles
    needed = vehicles[0].rare_weight(check.target_beta)
    if check.model == "shear":
        needed = breaking / factor * min(v.rare_weight(check.target_beta) / v.weight for v in vehicles)
    detail = f"{check.proof_load_unknown_t:.1f} t where {needed:.1f} t is needed"
    findings.ratio(f"{check.model} unknown", needed / check.proof_load_unknown_t, detail)
