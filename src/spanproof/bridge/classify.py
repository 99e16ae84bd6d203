"""The verb: check a bridge for every vehicle, passage and resistance model, and say which class it has."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import pairwise, takewhile

from spanproof.assessment.assess import fingerprint
from spanproof.assessment.case import Case
from spanproof.bridge import assumptions, cautions
from spanproof.bridge.assessed_case import why_unusable
from spanproof.bridge.basis import basis, plan, vehicle_facts
from spanproof.bridge.bridge_case import as_read, bridge_model_of
from spanproof.bridge.class_check import Checker
from spanproof.bridge.description.bridge_table import MODELS
from spanproof.bridge.loads.load_case import equal_groups
from spanproof.bridge.result import ClassCheck, Classification, HighestClass, governing_models, total_risk
from spanproof.errors import Critical, InputError, UntrustedError, at, critical
from spanproof.progress import announce, listening
from spanproof.reliability.collapse import Collapse
from spanproof.reliability.run import Run, serial_algebra
from spanproof.schema import choice
from spanproof.version import __version__

_Names = Sequence[str | int] | str | int | None
_WIDE_BOUNDS = 1.1
"""Of the finite elements' upper capacity factor to the lower."""


def classify(
    case: Case,
    *,
    passages: Sequence[str] | str | None = None,
    vehicles: Sequence[str | int] | str | int | None = None,
    models: Sequence[str] | str | None = None,
    cov: float = 0.02,
    seed: int = 0,
    threads: int | None = None,
) -> Classification:
    """Classify a case's [bridge]: by default in all passages, for all classes and its own vehicles, by all models."""
    bridge, new_run = bridge_model_of(case), partial(Run, cov, None, seed, threads)
    case, run, fleet = as_read(case), new_run(), bridge.vehicles
    given = {"passages": passages, "vehicles": vehicles, "models": models}
    passages = _some(passages, bridge.rules.passages, partial(choice, known=bridge.rules.passages), "passages")
    names = _some(vehicles, fleet.vehicles, lambda name: fleet.named(name).name, "vehicles")
    models = _some(models, bridge.models, partial(_model, bridge.models), "models")
    checker, checks, collapses = Checker(bridge, new_run), list[ClassCheck](), dict[tuple[str, str], Collapse | None]()
    with serial_algebra(case.model):
        announce("searching for the worst positions")
        load_cases = [bridge.load_case(passage, fleet.vehicles[name]) for passage in passages for name in names]
        count, groups = len(load_cases) * len(models), equal_groups(load_cases)
        decks = run.map(lambda group: bridge.resistances.under(group[0]).prepare(models), groups)
        for loaded, group in zip(decks, groups, strict=True):
            for model in models:
                announce(f"check {len(checks) + 1} of {count}: {loaded.load_case.label}, {model}")
                with listening(lambda _: None):
                    checks += (rows := checker.check(loaded, model, group))
                    if model == "finite-elements" and rows[0].capacity_factor is not None:
                        collapse = loaded.resistance(model).collapse
                        collapses |= {(row.passage, row.vehicle): collapse for row in rows}
    checks.sort(key=lambda check: (passages.index(check.passage), names.index(check.vehicle)))
    if all(check.error and check.capacity_factor is None for check in checks):
        raise UntrustedError(str(checks[0].error))
    governing = governing_models(models)
    highest = partial(_highest, checks, bridge.bridge.accepted_risk)
    is_classed = bridge.bridge.is_known and any(check.vehicle_class for check in checks)
    classes = tuple(highest(passage, governing) for passage in passages if is_classed)
    drawn = _deciding(checks, collapses)
    warnings = [
        *(fleet.notes if vehicles is None else ()),
        *(note for each in load_cases for note in bridge.passages.notes_on(each)),
        *cautions.on_input(bridge, models),
        *cautions.on_tables_left_out(bridge, checker.used),
        *cautions.on_variables(bridge, case._notes),
        *_wide_bounds(checks),
        *_inversions(classes),
        *checker.warnings,
    ]
    return Classification(
        version=__version__,
        seed=run.seed,
        cov=run.cov,
        input_sha256=fingerprint(case),
        title=bridge.document.get("title", ""),
        asked={key: tuple(found) for key, found in zip(given, (passages, names, models), strict=True) if given[key]},
        rules=bridge.rules.name,
        omission=assumptions.omission(bridge, models) or None,
        classes=classes,
        classes_by_model=tuple(highest(passage, (model,)) for passage in passages for model in models if is_classed),
        accepted_risk=bridge.bridge.accepted_risk,
        checks=tuple(checks),
        vehicles=vehicle_facts(load_cases),
        plan=plan(bridge),
        collapses={passage: found for (passage, _), found in drawn.items()},
        collapse_vehicles=dict(drawn.keys()),
        basis=basis(bridge, models),
        assumptions=tuple(assumptions.assumptions(bridge, models)),
        warnings=tuple(dict.fromkeys(map(str, warnings))),
        critical_warnings=critical(warnings),
        case_text=case._origin.text if case._origin else None,
        overrides=dict(case._origin.overrides) if case._origin else {},
    )


def _some(wanted: _Names, known: Collection[str], named: Callable[[object], str], place: str) -> list[str]:
    """In the order of `known`."""
    with at(place):
        if wanted is None:
            return list(known)
        if not (found := {named(each) for each in (wanted if isinstance(wanted, list | tuple) else [wanted])}):
            raise InputError("the list is empty. Name one at least, or leave it out for all.")
        return [name for name in known if name in found]


def _model(usable: Sequence[str], name: object) -> str:
    if (model := choice(name, MODELS)) not in usable:
        raise InputError(why_unusable(model, usable))
    return model


def _highest(checks: Sequence[ClassCheck], risk: float, passage: str, models: tuple[str, ...]) -> HighestClass:
    by_class: dict[int, list[ClassCheck]] = defaultdict(list)
    for check in checks:
        if check.passage == passage and check.model in models and check.vehicle_class:
            by_class[check.vehicle_class].append(check)

    def last(passes: Callable[[list[ClassCheck]], bool]) -> int | None:
        return max(takewhile(lambda number: passes(by_class[number]), sorted(by_class)), default=None)

    def is_provable(rows: list[ClassCheck]) -> bool:
        return all(row.proof_load_t is not None for row in rows) and total_risk(rows) <= risk

    return HighestClass(
        passage=passage,
        models=models,
        partial_factors=last(lambda rows: all((row.capacity_factor or 0) >= 1 for row in rows)),
        reliability=last(lambda rows: all(row.verdict == "sufficient" for row in rows)),
        proof_load=last(is_provable),
    )


def _deciding(
    checks: Sequence[ClassCheck], collapses: dict[tuple[str, str], Collapse | None]
) -> dict[tuple[str, str], Collapse]:
    """For each passage, the finite elements of the vehicle whose capacity factor is nearest to 1."""
    rows = [check for check in checks if check.model == "finite-elements" and check.capacity_factor is not None]
    nearest = {row.passage: row.vehicle for row in sorted(rows, key=lambda row: -abs((row.capacity_factor or 0) - 1))}
    keys = ((passage, nearest[passage]) for passage in dict.fromkeys(row.passage for row in rows))
    return {key: found for key in keys if (found := collapses[key])}


def _inversions(classes: Sequence[HighestClass]) -> list[str]:
    """Passages are listed from the freest on, so a later one should allow no less."""
    return [
        Critical(
            f"A lower class holds in {later.passage} passage than in {free.passage} passage, since the rules put the "
            "vehicles in other places there. Nothing keeps traffic from those places, so rely on the lower class."
        )
        for free, later in pairwise(classes)
        if any((getattr(later, key) or 0) < (getattr(free, key) or 0) for key in ("partial_factors", "reliability"))
    ]


def _wide_bounds(checks: Sequence[ClassCheck]) -> list[str]:
    """Where the finite elements fail a vehicle that their upper bound would pass."""
    return [
        f"For {check.vehicle} in {check.passage} passage, the finite elements only show that the capacity factor lies "
        f"from {lower:.2f} to {upper:.2f}. The lower figure counts, so the slab may be stronger than the result says."
        for check in checks
        if (lower := check.capacity_factor or 0.0) < 1 <= (upper := check.capacity_factor_upper or 0.0)
        and upper > _WIDE_BOUNDS * lower
    ]
