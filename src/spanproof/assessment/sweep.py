"""The result of a sweep, and the figures of one of its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from spanproof.assessment.assess import advise, prepared
from spanproof.assessment.case import Case
from spanproof.assessment.course import severity
from spanproof.assessment.result import FORMAT
from spanproof.assessment.state import State, settled
from spanproof.errors import critical
from spanproof.reliability.finding import Probability, index_of
from spanproof.reliability.method import Method
from spanproof.reliability.run import Run, serial_algebra

Cell = bool | int | float | str | None
Row = dict[str, Cell]

FIRST_COLUMNS = ("beta", "pf", "cov", "verdict", "error", "untested_beta", "first_year_below_target")
TEST_COLUMNS = ("year", "planned", "load", "risk", "risk_cov")
CRITICAL = "critical_warnings"
"""The column of those warnings that could overturn the verdict. A stored result may lack it."""
LAST_COLUMNS = (
    *("warnings", "target_beta", "target_period", "margin", "untested_cov", "pf_low", "pf_high", "seed"),
    CRITICAL,
)
SOLVED_COLUMNS = ("solved_constant", "solved", "solved_low", "solved_high")


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """Many assessments. Each of the `rows` maps all the `columns` to values; the `inputs` are the first of these."""

    kind: Literal["sweep"] = "sweep"
    format: int = FORMAT
    version: str
    seed: int
    title: str
    method: str
    cov: float
    samples: int | None
    overrides: dict[str, str]
    inputs: tuple[str, ...]
    kept: tuple[str, ...] = ()
    """Those of the `inputs` that only pass through, besides the name."""
    columns: tuple[str, ...]
    errors: int
    """How many rows have an error, and so no figures."""
    resumed: int
    """How many rows an earlier run had finished."""
    warnings: tuple[str, ...] = ()
    rows: Sequence[Row]

    def to_dict(self) -> dict[str, Any]:
        """What `spanproof sweep --json` prints."""
        return {key: list(value) if key in _LISTS else value for key, value in vars(self).items()}


_LISTS = ("inputs", "kept", "columns", "warnings", "rows")


def result_columns(tests: int, is_solved: bool) -> tuple[str, ...]:
    of_tests = [f"test_{test + 1}_{key}" for test in range(tests) for key in TEST_COLUMNS]
    return (*FIRST_COLUMNS, *of_tests, *["load_unit"] * bool(tests), *SOLVED_COLUMNS * is_solved, *LAST_COLUMNS)


def planned_tests(row: Row) -> list[str]:
    """How the columns of each planned test start, such as test_1."""
    return [key.removesuffix("_planned") for key in row if re.fullmatch(r"test_\d+_planned", key) and row[key] is True]


def row_of(case: Case, method: Method, run: Run) -> Row:
    """The figures that `assess` gives for this run, without the work on all that a row does not show."""
    notes, row = case._notes, Row()
    with serial_algebra(case.model):
        case, _, solutions = prepared(replace(case, information=(), decision=None, scenarios={}), method, run)
        for name, solution in solutions.items():
            row |= zip(SOLVED_COLUMNS, (name, solution.value, *(solution.interval or (None, None))), strict=True)
        is_solved = row.get("solved") is not None
        state = settled(case, method, run, is_solved)
        advise(state.line, run)
    found, untested = state.reliability, state.prior if case._tests else state.reliability
    row |= {"beta": found.beta, "pf": found.pf, "cov": found.cov, "verdict": state.verdict(is_solved)}
    row |= zip(("pf_low", "pf_high"), found.pf_interval or (None, None), strict=True)
    row |= {"untested_beta": untested.beta, "untested_cov": untested.cov}
    row |= _standing(state, row["verdict"] == "sufficient") | _tests(state)
    warnings = [*notes, *run.warnings]
    return row | {"warnings": " ".join(dict.fromkeys(warnings)) or None, CRITICAL: " ".join(critical(warnings)) or None}


def _standing(state: State, is_sufficient: bool) -> Row:
    """Against the target. A planned test would lift every bridge to it, and hide which is in most need."""
    case, course = state.line.case, state.course
    if case.target is None:
        return {}
    is_needed = bool(course.unreachable) or any(
        test.load is None and load for test, load in zip(case._tests, course.loads, strict=True)
    )
    periods: Sequence[Probability] = course.periods(state.line, state.goal)
    if is_needed:
        periods = state.untested.periods(state.line, state.goal) if case.service else [state.prior]
    worst = max(periods, key=severity)
    low, high = worst.pf_interval or (0.0, 0.0)
    beta = index_of(low if worst.pf else high) if worst.beta is None else worst.beta
    row: Row = {"target_beta": case.target._beta, "margin": None if beta is None else beta - case.target._beta}
    row["target_period"] = case.target._period
    if case.service and (is_needed or not is_sufficient):
        years = enumerate(periods, case.service._first)
        row["first_year_below_target"] = next((y for y, each in years if (each.pf or 0.0) > case.target._pf), None)
    return row


def _tests(state: State) -> Row:
    case, course = state.line.case, state.course
    row: Row = {"load_unit": case.proof_load.unit or None} if case.proof_load else {}
    for index, test in enumerate(case._tests):
        stage = course.stages.get(state.line.years + index)
        made = (float(course.loads[index]), *((stage.pf, stage.cov) if stage else (0.0, 0.0)))
        values = (case._year_of(test), test.load is None, *((None,) * 3 if index in course.unreachable else made))
        row |= {f"test_{index + 1}_{key}": value for key, value in zip(TEST_COLUMNS, values, strict=True)}
    return row
