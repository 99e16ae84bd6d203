"""A result's tables for a spreadsheet, with all their digits."""

from collections.abc import Iterable
from typing import Any

from spanproof.assessment.result import Assessment
from spanproof.assessment.tree import Option
from spanproof.bridge.result import Axle, ClassCheck, Classification
from spanproof.reliability.finding import Probability
from spanproof.report import evidence, scenarios, stepping, worth
from spanproof.report.answer import work_of
from spanproof.report.assessment import deck_loads
from spanproof.report.bridge.layouts import positions

Row = dict[str, Any]
Sheets = dict[str, list[Row]]


def _figures(found: Probability, prefix: str = "") -> Row:
    low, high = found.pf_interval or (None, None)
    columns = {"beta": found.beta, "pf": found.pf, "cov": found.cov, "pf_low": low, "pf_high": high}
    return {prefix + key: value for key, value in columns.items()}


def _action(result: Assessment, option: Option) -> Row:
    """`year` is that in which the action starts: of its first test, or else of its work."""
    work, year = work_of(result, option)
    row = {"name": option.action} | {key: getattr(option, key) for key in ("cost", "cost_error", "meets_target")}
    start = {"year": option.tests[0].year, "load": option.tests[0].load} if option.tests else {"year": year}
    return {**row, **start, "work": work, "work_year": year}


def assessment_sheets(result: Assessment) -> Sheets:
    estimate, decision, unit = result.reliability, result.decision, result.load_unit
    facts = {key: getattr(result, key) for key in ("title", "verdict", "version", "seed", "input_sha256")}
    facts |= {"target_beta": result.target.beta, "target_period": result.target.period} if result.target else {}
    facts |= {"rules": result.rules} if result.rules else {}
    years = zip(result.years, result.prior_years, strict=True)
    periods = zip(result.cumulative, result.prior_cumulative, strict=True)
    found: dict[str, Iterable[Row]] = {
        "summary": ({"name": key, "value": value} for key, value in facts.items()),
        "warnings": _warnings(result),
        **evidence.sheets(result),
        **worth.sheets(result),
        **scenarios.sheets(result),
        **stepping.step_sheets(result, result.steps, result.stopping),
        "reliability": ({"name": key, **_figures(getattr(result, key))} for key in ("reliability", "prior")),
        "years": ({"year": own.year, **_figures(own), **_figures(prior, "prior_")} for own, prior in years),
        "cumulative": (
            {"year": own.first_year, "last_year": own.last_year, **_figures(own), **_figures(prior, "prior_")}
            for own, prior in periods
        ),
        "tests": ({"year": test.year, "load": test.load, "unit": unit, **_figures(test)} for test in result.tests),
        **deck_loads.sheets(result),
        "curves": (
            {
                "test": number,
                "load": point.load,
                "unit": unit,
                **_figures(point.reliability),
                "risk": point.risk.pf,
                "risk_cov": point.risk.cov,
            }
            for number, curve in enumerate(result.curves, 1)
            for point in curve
        ),
        "solved": (
            {"name": name, "value": value, "unit": result.units.get(name)} for name, value in result.solved.items()
        ),
        "components": (
            {"name": name, **_figures(part), "share": part.share} for name, part in estimate.components.items()
        ),
        "variables": (
            {
                key: getattr(variable, key)
                for key in ("name", "description", "dist", "unit", "characteristic", "fractile")
            }
            | {"alpha": estimate.alpha.get(variable.name), "design_point": estimate.design_point.get(variable.name)}
            for variable in result.statement.variables
        ),
        "sensitivities": ({"name": name, **vars(each)} for name, each in estimate.sensitivities.items()),
        "actions": (_action(result, option) for option in (decision.options if decision else ())),
        "break_even": (
            {"name": name, **vars(each)} for name, each in (decision.break_even if decision else {}).items()
        ),
    }
    return _filled(found)


def classification_sheets(result: Classification) -> Sheets:
    keys = ("title", "omission", "accepted_risk", "version", "seed", "cov", "input_sha256", "rules")
    found: dict[str, Iterable[Row]] = {
        "summary": ({"name": key, "value": getattr(result, key)} for key in keys),
        "warnings": _warnings(result),
        **{
            key: (vars(each) | {"models": ", ".join(each.models)} for each in getattr(result, key))
            for key in ("classes", "classes_by_model")
        },
        "checks": map(_check, result.checks),
        "steps": (
            _key(check) | {"where": check.calculation.where} | vars(step)
            for check in result.checks
            if check.calculation
            for step in check.calculation.steps
        ),
        "positions": (
            _key(check)
            | {"position": each.axles[0].position, "proves": each.axles[0].proves, "proof_load_t": check.proof_load_t}
            | {"deck_load_t": each.load_t, "deck_share": each.share}
            for check in result.checks
            for each in positions(check)
        ),
        "axles": (
            _axle(check, axle) | {"proof_load_t": check.proof_load_t, "deck_load_t": each.load_t}
            for check in result.checks
            for each in positions(check)
            for axle in each.axles
        ),
        "traffic_axles": (
            {key: value for key, value in _axle(check, axle).items() if key not in ("position", "proves")}
            for check in result.checks
            if check.calculation
            for axle in check.calculation.axles
        ),
        "vehicles": (
            vars(each) | {key: ", ".join(map(str, getattr(each, key))) for key in ("axles", "spacings")}
            for each in result.vehicles
        ),
        "basis": ({"name": name, "value": value} for name, value in result.basis.items()),
        "assumptions": ({"value": assumption} for assumption in result.assumptions),
    }
    return _filled(found)


def _warnings(result: Assessment | Classification) -> list[Row]:
    critical = result.critical_warnings
    return [{"value": each} | ({"critical": each in critical} if critical else {}) for each in result.warnings]


def _key(check: ClassCheck) -> Row:
    return {"passage": check.passage, "vehicle": check.vehicle, "model": check.model}


def _axle(check: ClassCheck, axle: Axle) -> Row:
    return _key(check) | {"part": axle.vehicle} | {key: value for key, value in vars(axle).items() if key != "vehicle"}


def _check(check: ClassCheck) -> Row:
    row: Row = {}
    for key, value in vars(check).items():
        if key.endswith("_interval"):
            row |= zip((key.replace("interval", end) for end in ("low", "high")), value or (None, None), strict=True)
        elif key == "risk":
            row |= _figures(value, "risk_") if value else dict.fromkeys(_figures(check, "risk_"))
        elif key not in ("axles", "yield_lines", "calculation", "deck_loads_t", "deck_shares"):
            row[key] = value
    return _key(check) | row


def _filled(tables: dict[str, Iterable[Row]]) -> Sheets:
    return {name: rows for name, each in tables.items() if (rows := list(each))}
