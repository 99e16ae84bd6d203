"""The steps that commands share: read the case, compute, and deliver. The numerics load only when one is taken."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import spanproof
from spanproof.cli.status import showing_progress
from spanproof.errors import InputError

if TYPE_CHECKING:
    from spanproof.report.kinds import Result


def check_reports(options: argparse.Namespace, kind_of_result: type, inputs: Iterable[str | None]) -> None:
    """Refuses a bad --report before any time is spent."""
    from spanproof.files.named import traffic_beside
    from spanproof.files.result_file import check_destination

    case = vars(options).get("case")
    named = traffic_beside(Path(case)) if case and options.report else []
    existing = [source for source in (*inputs, *named) if source and os.path.exists(source)]
    for path in options.report:
        check_destination(Path(path), kind_of_result)
        if os.path.exists(path) and any(os.path.samefile(path, source) for source in existing):
            raise InputError("this would overwrite an input. Choose another name.", source=path)


def case_of(options: argparse.Namespace, kind_of_result: type) -> spanproof.Case:
    check_reports(options, kind_of_result, [options.case])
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
def saving(result: Result, options: argparse.Namespace) -> Iterator[None]:
    """The body prints the result, even if a report cannot be written: that must not cost the result."""
    from spanproof.report.opening import true_warnings

    try:
        for path in options.report:
            spanproof.save(result, path)
    finally:
        yield
        sys.stdout.flush()
        warn(true_warnings(result.warnings))


def as_text(result: Result, options: argparse.Namespace) -> str:
    from spanproof.files.result_file import json_text

    return json_text(result) if options.json else spanproof.summary(result)


def deliver(result: Result, options: argparse.Namespace) -> None:
    with saving(result, options):
        print(as_text(result, options))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
