"""Fit a random variable to a column of measurements, or find its annual maximum."""

import argparse

import spanproof
from spanproof.cli.options import (
    add_gap_and_trend_options,
    add_output_options,
    add_table_options,
    number,
    once_each,
    pair,
)
from spanproof.cli.running import check_reports, computing, deliver, picked

_PASSED_ON = (
    *("column", "dist", "time", "block", "per_year", "threshold", "days_per_year", "quantile", "name", "unit"),
    *("dates", "decimal", "sheet", "encoding", "seed", "prior", "known_cov", "alpha_beta", "conversion"),
    *("gap", "years", "rate", "trend", "for_year"),
)


def _years(text: str) -> float | str:
    """`fit` itself reads what is no number."""
    try:
        return number(text)
    except argparse.ArgumentTypeError:
        return text


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a table: CSV, xlsx or Parquet")
    add("--column", metavar="NAME", help="the column to fit")
    families = "normal, lognormal, gumbel_min, gev, weibull, frechet, gamma or exponential"
    add(
        "--dist",
        help=f"gumbel (default), {families}; for a strength, lognormal or normal; with --time gumbel, gev or peaks; "
        "for events exponential (default), peaks, gumbel, normal, lognormal, gamma or weibull",
    )
    add(
        "--where",
        action="append",
        default=[],
        type=pair,
        metavar="COLUMN=VALUE",
        help="use only these rows: station=402",
    )
    add("--quantile", type=number, metavar="P", help="also give the value not exceeded with this probability")
    add("--name", help="of the variable in the entries (X, or Q for an annual maximum)")
    add("--unit", default="", help="of the column, like kN; by default that in brackets in its header")
    add_output_options(parser, figure=True)
    add("--seed", type=number, default=0, help="of the random numbers behind the intervals (0)")
    add = parser.add_argument_group("samples of a material, with --dist normal or lognormal").add_argument
    add("--prior", metavar="NAME", help="like JCSS-ready-mixed-C25 or JCSS-rebar-500; vague by default")
    add("--known-cov", type=number, metavar="V", help="the coefficient of variation, if it is known beforehand")
    add("--alpha-beta", type=number, metavar="X", help="α·β of the design value; by default as EN 1990 Annex D")
    add("--conversion", type=number, metavar="ETA", help="a factor on the design value (1)")
    add = parser.add_argument_group("the annual maximum").add_argument
    add("--time", metavar="COLUMN", help="the column of dates; of maxima or events, years will do")
    add("--block", help="day, week (default) or year")
    add("--threshold", type=number, help="for --dist peaks; by default the 90 %% quantile of the daily maxima")
    add("--days-per-year", type=number, metavar="N", help="days like those recorded that make a year (365.25)")
    add("--per-year", type=number, metavar="N", help="the column holds maxima already, N to a year")
    add("--years", type=_years, help="each row is one event, in a record of these years (2005-2024) or of this length")
    add("--rate", type=number, metavar="N", help="each row is one event, and N will come in a future year")
    add_gap_and_trend_options(add)
    add_table_options(parser)


def run(options: argparse.Namespace) -> None:
    check_reports(options, spanproof.Fit)
    where = once_each(options.where, "--where")
    with computing(options.file, (*_PASSED_ON, "where")):
        result = spanproof.fit(options.file, where=where, **picked(options, _PASSED_ON))
    deliver(result, options)
