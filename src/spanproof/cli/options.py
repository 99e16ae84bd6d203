"""The options that several commands have, each with one name and one help text."""

import argparse
from collections.abc import Callable, Iterable
from typing import TypeVar

from spanproof.errors import InputError, shorten

_T = TypeVar("_T")
_METHODS = (
    "auto (default), importance, monte-carlo, subset, line, conditional, model-uncertainty, form, sorm, "
    "sorm-breitung, mean-value or equivalent-planes"
)


def number(text: str) -> float:
    """Counts may be written as 1e9; large whole numbers keep all their digits."""
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{shorten(text)}' is no number; write it like 0.02 or 1e6") from None


def numbers(text: str) -> list[float]:
    return [number(part.strip()) for part in text.split(",")]


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"'{shorten(text)}' has no value; write NAME=VALUE")
    return name.strip(), value.strip()


def once_each(pairs: Iterable[tuple[str, _T]], flag: str) -> dict[str, _T]:
    found: dict[str, _T] = {}
    for name, value in pairs:
        if name in found:
            raise InputError(f"'{shorten(name)}' is given twice. Give each name once.", source=flag)
        found[name] = value
    return found


def add_output_options(
    parser: argparse.ArgumentParser, *, tables: bool = True, figure: bool = False, remark: str = ""
) -> None:
    kinds = ["a report (.html, .pdf)", *["the tables (.xlsx, .csv)"] * tables, *["the figure (.png, .svg)"] * figure]
    about = f"write {', '.join(kinds)} or the result (.json); may be repeated{remark}"
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--report", action="append", default=[], metavar="FILE", help=about)


def add_out_option(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--out", metavar="FILE", help=f"write {what} to this file (.toml), in UTF-8")


def add_case_options(parser: argparse.ArgumentParser, about: str = "the case file", *, optional: bool = False) -> None:
    parser.add_argument("case", nargs="?" if optional else None, metavar="CASE", help=about)
    about = "change a value: kappa=0.3, fc.mean=25; may be repeated"
    parser.add_argument("--set", action="append", default=[], type=pair, metavar="NAME=VALUE", help=about)


def add_method_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", default="auto", metavar="NAME", help=_METHODS)


def add_sampling_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--cov", type=number, default=0.02, help="the precision asked for: pf's coefficient of variation (0.02)")
    add("--seed", type=number, default=0, help="of the random numbers (0)")
    add("--threads", type=number, metavar="N", help="all cores by default; the result does not depend on it")


def add_gap_and_trend_options(add: Callable[..., object]) -> None:
    """`add` is the `add_argument` of their group."""
    add("--gap", metavar="DAYS", help="a peak has no larger value within this time: 3, or 36h; by default 1 or 0.5")
    add("--trend", action="store_true", help="fit a level that changes linearly with time")
    add("--for-year", type=number, metavar="YEAR", help="with --trend; by default the last year of the record")


def add_table_options(parser: argparse.ArgumentParser, *, dates: bool = True) -> None:
    add = parser.add_argument_group("the table, where it is not recognised").add_argument
    if dates:
        add("--dates", metavar="ORDER", help="day-first or month-first")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--sheet", metavar="NAME", help="of a workbook")
    add("--encoding", metavar="NAME", help="like cp1252")
