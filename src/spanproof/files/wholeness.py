"""Whether the parts of a saved result fit each other, which their types alone do not show."""

from itertools import pairwise

from spanproof.assessment.result import Assessment
from spanproof.bridge.description.bridge_table import MODELS
from spanproof.bridge.result import Axle, Calculation, ClassCheck, Classification, Plan
from spanproof.reliability.collapse import Collapse, Mechanism
from spanproof.structure.plate import EDGES

_LARGEST = 1e9
"""Beyond any place in m, or load in t, that can be drawn."""


def mismatch(result: Assessment | Classification | Collapse) -> str | None:
    """The parts that do not fit, in words."""
    if isinstance(result, Assessment):
        return None if _is_whole_assessment(result) else "years, tests or actions"
    if isinstance(result, Collapse):
        return None if _is_mesh(result.mechanism) else "edges, corners or triangles"
    if not _has_all_checks(result):
        return "checks, classes or vehicles"
    if not all(map(_has_its_positions, result.checks)):
        return "tests' positions and loads on the deck"
    if not all(_is_whole_calculation(check, check.calculation) for check in result.checks if check.calculation):
        return "calculations' steps, axles, sections or influence lines"
    is_drawable = _is_deck(result.plan) and all(_is_mesh(each.mechanism) for each in result.collapses.values())
    return None if is_drawable else "edges, corners or triangles"


def _is_whole_assessment(result: Assessment) -> bool:
    life = list(range(result.service.built + 1, result.service.until + 1)) if result.service else []
    return (
        [year.year for year in result.years] == life == [year.year for year in result.prior_years]
        and len(result.cumulative) == len(result.prior_cumulative)
        and len(result.curves) == len(result.capacity) in (0, len(result.tests))
        and all(len(c.loads) == len(c.before) == len(c.after) == len(c.traffic) > 2 for c in result.capacity if c)
        and (result.decision is None or len(result.decision.options) > 1)
    )


def _has_all_checks(result: Classification) -> bool:
    """One for each passage, vehicle and model, and all that the other parts refer to."""
    keys = {(check.passage, check.vehicle, check.model) for check in result.checks}
    passages, vehicles, models = ({key[part] for key in keys} for part in range(3))
    named = {(each.name, each.vehicle_class) for each in result.vehicles}
    classes = {None, *(check.vehicle_class for check in result.checks)}
    is_classed = len(classes) > 1 and not any(model.startswith("unknown") for model in models)
    return (
        0 < len(result.checks) == len(keys) == len(passages) * len(vehicles) * len(models)
        and models <= set(MODELS)
        and {each.passage for each in result.classes} == (passages if is_classed else set())
        and all((check.vehicle, check.vehicle_class) in named for check in result.checks)
        and all(check.lane is None or 0 < check.lane <= len(result.plan.lanes) for check in result.checks)
        and all(len(each.axles) == len(each.spacings) + 1 and min(each.axles) > 0 for each in result.vehicles)
        and all(
            each.passage in passages
            and set() < set(each.models) <= models
            and {each.partial_factors, each.reliability, each.proof_load} <= classes
            for each in (*result.classes, *result.classes_by_model)
        )
        and all((each, result.collapse_vehicles.get(each), "finite-elements") in keys for each in result.collapses)
    )


def _figures(axles: tuple[Axle, ...]) -> list[float]:
    return [x for axle in axles for x in (axle.x, axle.y, axle.track, axle.stagger, axle.share, axle.load_t or 0.0)]


def _has_its_positions(check: ClassCheck) -> bool:
    """Results of release 0.1.0 have no totals."""
    count = len(check.deck_shares)
    return (
        len(check.deck_loads_t) in (0, count)
        and (not count or all(1 <= axle.position <= count for axle in check.axles))
        and all(abs(x) < _LARGEST for x in (*_figures(check.axles), *check.deck_shares, *check.deck_loads_t))
    )


def _is_whole_calculation(check: ClassCheck, found: Calculation) -> bool:
    drawn = [x for points in (found.section, found.influence, found.yield_lines) for point in points for x in point]
    return (
        check.capacity_factor is not None
        and any(step.part == "result" for step in found.steps)
        and len(found.section) in (0, 2)
        and len(found.influence) != 1
        and all(before[0] <= after[0] + 1e-3 for before, after in pairwise(found.influence))
        and all(axle.load_t is not None for axle in found.axles)
        and all(abs(x) < _LARGEST for x in (*drawn, *_figures(found.axles)))
    )


def _is_deck(plan: Plan) -> bool:
    if len(plan.outline) != 4 or any(len(outline) != 4 for outline in plan.damage):
        return False
    start, end, far, near = plan.outline
    return plan.supports in ("simple", "clamped") and start[0] < end[0] and start[1] == end[1] < far[1] == near[1]


def _is_mesh(shape: Mechanism) -> bool:
    return (
        0 < len(shape.triangles) == len(shape.curvature)
        and len(shape.nodes) == len(shape.deflection)
        and all(0 <= node < len(shape.nodes) for triangle in shape.triangles for node in triangle)
        and all(-1e3 <= value <= 1.001 for value in shape.deflection)
        and len(shape.outline) == len(shape.edges) >= 3
        and set(shape.edges) <= set(EDGES)
    )
