"""Assess many variants of a case, or a whole stock of bridges: one row each."""

import argparse
import sys

import spanproof
from spanproof.cli.options import (
    add_case_options,
    add_method_option,
    add_output_options,
    add_sampling_options,
    add_table_options,
    number,
    once_each,
    pair,
)
from spanproof.cli.running import as_text, check_reports, computing, picked, saving, warn_of

_PASSED_ON = (
    "table",
    "keep",
    "out",
    "method",
    "cov",
    "samples",
    "seed",
    "threads",
    "scheduler",
    "decimal",
    "sheet",
    "encoding",
)


def configure(parser: argparse.ArgumentParser) -> None:
    add_case_options(parser, "the case file; not needed if every row of the table names one", optional=True)
    add_output_options(parser, figure=True)
    add = parser.add_argument
    add(
        "--vary",
        action="append",
        default=[],
        type=pair,
        metavar="NAME=A,B",
        help='values for anything that --set takes: kappa=0.2,0.3 or "b=3 to 5 by 0.5"; if repeated, all combinations',
    )
    add("--table", metavar="FILE", help="a row a bridge (CSV, xlsx): columns name, case and anything that --set takes")
    about = 'the column that holds an input, the name or the case: "L=DECK LENGTH [ft]"; may be repeated'
    add("--column", action="append", default=[], type=pair, dest="columns", metavar="KEY=NAME", help=about)
    about = 'columns that only pass through: road,owner; or "*" for all that are no inputs'
    add("--keep", action="append", default=[], metavar="A,B", help=about)
    add("--out", metavar="FILE", help="write the table (.csv, .xlsx, .parquet); the same command resumes a stopped run")
    add_method_option(parser)
    add_sampling_options(parser)
    add("--samples", type=number, metavar="N", help="draw exactly this many samples a row instead")
    add("--scheduler", metavar="ADDRESS", help="compute the rows on this Dask cluster")
    add_table_options(parser, dates=False)


def run(options: argparse.Namespace) -> None:
    from spanproof.files.sweep.output import write_text
    from spanproof.files.sweep.run import UnsavedError
    from spanproof.report.sweep.text import aligned, count_sentence

    check_reports(options, spanproof.Sweep)
    vary, failures = once_each(options.vary, "--vary"), []
    chosen = picked(options, _PASSED_ON)
    chosen["columns"] = once_each(options.columns, "--column")
    chosen["_has_other_outputs"] = bool(options.report or options.json)
    try:
        with computing(options.case, _PASSED_ON):
            result = spanproof.sweep(options.case, vary, overrides=dict(options.set), **chosen)
    except UnsavedError as error:
        result, failures = error.result, [error]
    with saving(result, options.report, failures):
        if options.json or options.out:
            print(as_text(result, options))
        elif sys.stdout.isatty():
            sys.stdout.writelines(f"{line}\n" for line in aligned(result))
        else:
            write_text(result, sys.stdout)
        sys.stdout.flush()
        warn_of(result)
        print(count_sentence(result), file=sys.stderr)
