"""The verb: one assessment a row."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Literal

from spanproof import errors
from spanproof.assessment.case import MAX_TESTS, Case
from spanproof.assessment.sweep import Row, Sweep, result_columns
from spanproof.errors import InputError, at
from spanproof.files.inputs import guarded, inputs_of, protect
from spanproof.files.result_file import check_destination, save
from spanproof.files.sweep.grid import Value, axes, value_of
from spanproof.files.sweep.jobs import Cases, Job, Options, compute, message
from spanproof.files.sweep.output import WRITERS
from spanproof.files.sweep.plan import Plan
from spanproof.files.sweep.store import Rows, Store, journal, journal_of
from spanproof.files.verbs import reads_tables
from spanproof.progress import announce
from spanproof.reliability.method import Method
from spanproof.reliability.methods import METHODS, method_for
from spanproof.reliability.run import Run
from spanproof.version import __version__

_Path = str | os.PathLike[str]


class UnsavedError(InputError):
    """`out` or its journal could not be written. The `result` is whole all the same."""

    result: Sweep


@reads_tables
def sweep(
    case: Case | _Path | None = None,
    vary: Mapping[str, Iterable[float | str] | str] | None = None,
    *,
    table: _Path | None = None,
    columns: Mapping[str, str] | None = None,
    keep: Iterable[str] | str = (),
    out: _Path | None = None,
    overrides: Mapping[str, float | str] | None = None,
    method: Method | str = "auto",
    cov: float = 0.02,
    samples: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    scheduler: str | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    _has_other_outputs: bool = False,
) -> Sweep:
    """Assess a case for each row of `table` and each combination of the values in `vary`.

    `case` is a case file, or what `load` or `loads` gave. `threads` is the number of worker processes, unless
    `scheduler` is the address of a Dask scheduler. With `out` (.csv, .xlsx, .parquet) the table is written there, and
    a run that was stopped goes on where it left off. A row that fails has an `error`, and stops no other.
    `columns` says which column of the table holds an input, as in {"L": "DECK LENGTH [ft]", "name": "ID"}.
    `keep` names columns that are no inputs, and pass through as text; "*" stands for all such.
    """
    run, method = Run(cov, samples, seed, threads), method_for(method)
    if out is not None:
        if (out := Path(out)).suffix.lower() not in WRITERS:
            raise InputError(f"the name must end in one of {', '.join(WRITERS)}.", source=str(out))
        check_destination(out, Sweep)
    default, fixed = _default(case)
    with at("overrides"):
        fixed |= {errors.text(key): value_of(value) for key, value in errors.table(overrides or {}).items()}
    with at("vary"):
        grid = axes(errors.table(vary or {}))
    if table is None and not grid:
        raise InputError("nothing is varied. Give --vary, --table or both.", source="the sweep")
    with at("keep"):
        kept = [
            errors.text(name) for name in (keep if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep])
        ]
    if kept and table is None:
        raise InputError("there is no table to keep columns of. Give --table.", source="--keep")
    with at("columns"):
        mapped = {errors.text(key): errors.text(name, key) for key, name in errors.table(columns or {}).items()}
    if mapped and table is None:
        raise InputError("there is no table to take columns from. Give --table.", source="--column")
    folder = Path() if table is None else Path(table).parent
    cases, stock = Cases(default, folder, Options(method, run.cov, run.samples, run.seed)), None
    with guarded([] if out is None else [out, journal_of(out)]):
        for path in inputs_of(case):
            protect(path)
        if table is not None:
            from spanproof.files.sweep.columns import Choice
            from spanproof.files.sweep.stock import Stock

            stock = Stock(Path(table), decimal, sheet, encoding, Choice(mapped, kept, (*fixed, *grid)), cases)
        plan = Plan(stock, grid, fixed)
        plan.protect_inputs(cases)
        title = plan.check(cases, default is not None)
        progress = _Progress(plan, cases, _has_other_outputs)
        progress.complete(out, min(run.threads, plan.count), scheduler)
    figures, failed = _survey(Rows(plan.count, progress.row))
    empty: Row = dict.fromkeys((*plan.inputs, *figures))
    result = Sweep(
        version=__version__,
        seed=run.seed,
        title=title,
        method=next((name for name, usual in METHODS.items() if usual == method), repr(method)),
        cov=run.cov,
        samples=run.samples,
        overrides={key: str(value) for key, value in fixed.items()},
        inputs=plan.inputs,
        kept=plan.kept,
        columns=tuple(empty),
        errors=failed,
        resumed=progress.resumed,
        warnings=tuple(stock.notes if stock else ()),
        rows=Rows(plan.count, lambda position: empty | progress.row(position)),
    )
    failure = progress.failure
    if out is not None:
        try:
            save(result, out)
        except InputError as error:
            failure = error
    if failure:
        unsaved = UnsavedError(failure.cause, failure.place, failure.source)
        unsaved.result = result
        raise unsaved
    return result


def _default(case: Case | _Path | None) -> tuple[Path | str | None, dict[str, Value]]:
    if case is None or isinstance(case, str | os.PathLike):
        return None if case is None else Path(case), {}
    if not isinstance(case, Case) or case._origin is None or case._origin.attached:
        raise InputError("give the path of a case file, or a loaded case that names no other file.", ("case",))
    return case._origin.text, {key: value_of(value) for key, value in case._origin.overrides.items()}


class _Progress:
    """Rows that are alike but for their name are computed once."""

    def __init__(self, plan: Plan, cases: Cases, has_other_outputs: bool) -> None:
        self._plan, self._cases, self._has_other_outputs = plan, cases, has_other_outputs
        self.failure: InputError | None = None
        self._inputs, self._earlier, self._figures = Store(), Store(), Store()
        self.resumed = self._done = 0

    def complete(self, out: Path | None, workers: int, scheduler: str | None) -> None:
        from spanproof.workers import Lost, spread

        with journal(out, self._earlier, self._on_failure) as append:
            for job, answer in spread(compute, self._jobs(), workers=workers, scheduler=scheduler):
                row, is_final = (Row(error=answer.reason), False) if isinstance(answer, Lost) else answer
                self._figures[job.key] = row
                if is_final:
                    append(job.key, row)
                self._done += 1
                announce(f"{self._done} of {self._plan.count} rows")

    def _on_failure(self, error: InputError) -> None:
        """The table will hardly fit where its journal does not, so the run goes on only for the sake of others."""
        if not self._has_other_outputs:
            raise error
        self.failure = error

    def _jobs(self) -> Iterator[Job]:
        for position, planned in enumerate(self._plan):
            job, error = None, planned.error
            try:
                job = None if error else self._cases.job(planned.case, planned.values)
            except Exception as fault:
                error = message(fault)
            key = job.key if job else ""
            self._inputs[position] = planned.cells | {"error": error}, key
            if job and (row := self._earlier.get(key)):
                self._figures[key] = row
                self.resumed += 1
            elif job and self._figures.get(key) is None:
                self._figures[key] = {"error": "No worker answered for this row."}
                yield job
                continue
            self._done += 1

    def row(self, position: int) -> Row:
        cells, key = self._inputs.get(position)
        return dict(cells | (self._figures.get(key) or {}))


def _survey(rows: Sequence[Row]) -> tuple[tuple[str, ...], int]:
    """The columns that the rows need, and the number of errors."""
    seen, failed = set[str](), 0
    for row in rows:
        seen.update(row)
        failed += row["error"] is not None
    tests = sum(f"test_{test + 1}_load" in seen for test in range(MAX_TESTS))
    return result_columns(tests, "solved" in seen), failed
