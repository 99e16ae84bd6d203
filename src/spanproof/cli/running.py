"""The steps that commands share: read the case, compute, and deliver. The numerics load only when one is taken."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import spanproof
from spanproof.cli.status import showing_progress
from spanproof.errors import InputError, shorten
from spanproof.files.inputs import identity
from spanproof.files.writing import written

if TYPE_CHECKING:
    from spanproof.report.kinds import Result

_NOT_TOML = (".csv", ".gz", ".xlsx", ".parquet", ".json", ".html", ".pdf", ".png", ".svg")


def outputs_of(options: argparse.Namespace) -> list[str]:
    """The files that a command is asked to write. One file cannot be of two kinds."""
    outputs = [*filter(None, [vars(options).get("out")]), *vars(options).get("report", ())]
    seen: dict[object, str] = {}
    for path in (path for path in outputs if "\0" not in path):
        other = seen.setdefault(identity(path) or os.path.normcase(os.path.realpath(path)), path)
        if Path(other).suffix.lower() != Path(path).suffix.lower():
            raise InputError(f"is the same file as the output {other}. Give each a file of its own.", source=path)
    return outputs


def check_reports(options: argparse.Namespace, kind_of_result: type) -> None:
    """Refuses a bad --report before any time is spent."""
    from spanproof.files.result_file import check_destination

    for path in options.report:
        check_destination(Path(path), kind_of_result)


def case_of(options: argparse.Namespace, kind_of_result: type) -> spanproof.Case:
    check_reports(options, kind_of_result)
    if vars(options).get("out") is not None and not options.show_model:
        raise InputError("goes only with --show-model. Write a result with --report FILE.", source="--out")
    with showing_progress():
        return spanproof.load(options.case, dict(options.set))


def picked(options: argparse.Namespace, keys: Iterable[str]) -> dict[str, Any]:
    return {key: getattr(options, key) for key in keys}


@contextmanager
def computing(
    file: str | None, flags: Collection[str] = (), renamed: Mapping[str, str] | None = None
) -> Iterator[None]:
    """Shows progress, and says which flag or file an input error lies in."""
    try:
        with showing_progress():
            yield
    except InputError as error:
        if error.source:
            raise
        if error.place and (key := str(error.place[0])) in flags:
            raise InputError(error.cause, source=(renamed or {}).get(key, "--" + key.replace("_", "-"))) from None
        raise InputError(error.cause, error.place, file or "") from None


@contextmanager
def saving(result: Result, paths: Sequence[str], failures: Sequence[InputError] = ()) -> Iterator[None]:
    """The body prints the result, and then the reports are written. None of these is lost because another fails."""
    causes = [str(failure) for failure in failures]
    with _attempt("standard output", causes):
        yield
        sys.stdout.flush()
    save_reports(result, paths, causes)


def save_reports(result: Result, paths: Sequence[str], earlier: Sequence[str] = ()) -> None:
    """Each is tried. Then one error names all that failed, after the `earlier` failures."""
    causes = list(earlier)
    for path in dict.fromkeys(paths):
        with _attempt(path, causes):
            spanproof.save(result, path)
    if causes:
        raise InputError("\n".join(dict.fromkeys(causes)))


@contextmanager
def _attempt(name: str, causes: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        causes.append(str(error) if error.source else f"{name}: {error}")
    except Exception as error:
        fault = f"{type(error).__name__}: {shorten(str(error), 200)}"
        causes.append(f"{name}: could not be made ({fault}). Save the result as .json, and report this fault.")


def as_text(result: Result, options: argparse.Namespace) -> str:
    from spanproof.files.result_file import json_text

    return json_text(result) if options.json else spanproof.summary(result)


def deliver(result: Result, options: argparse.Namespace) -> None:
    with saving(result, options.report):
        print(as_text(result, options), flush=True)
        warn_of(result)


def deliver_toml(text: str, out: str | None) -> None:
    """Print it, or write it to `out`. Such a file is there to be edited, so it never replaces another."""
    if out is None:
        print(text, end="", flush=True)
        return
    path, data = Path(out), text.encode()
    if not path.name or path.suffix.lower() in _NOT_TOML:
        raise InputError("this is for a file of TOML. Give it a name that ends in .toml.", source=out or "--out")
    size = path.stat().st_size if os.path.isfile(path) else 0
    if size and (size != len(data) or path.read_bytes() != data):
        raise InputError("exists, and would be overwritten. Delete it first, or choose another name.", source=out)
    with written(path) as file:
        file.write(data)


def warn_of(result: Result) -> None:
    from spanproof.report.opening import true_warnings

    warn(true_warnings(result.warnings))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
