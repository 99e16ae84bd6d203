"""Give the largest load effects of measured or simulated traffic, and their annual maximum."""

import argparse
from typing import Any

import spanproof
from spanproof.cli.options import (
    add_gap_and_trend_options,
    add_output_options,
    add_table_options,
    names,
    number,
    numbers,
    pair,
)
from spanproof.cli.running import check_reports, computing, deliver, picked

_READING = (
    *("format", "columns", "dates", "decimal", "sheet", "encoding", "calendar", "keep_duplicates"),
    *("lanes", "min_length", "max_length", "max_rejected"),
)
_EFFECT = (
    *("span", "effect", "at", "ends", "influence", "unit", "lane_weights", "block", "dist", "threshold"),
    *("gap", "trend", "for_year", "days_per_year", "name", "scenario", "days", "seed"),
)
_FLAGS = {"columns": "--column", "lanes": "--lane", "lane_weights": "--lane-weight", "files": "FILE"}
_EFFECTS = (
    "midspan-moment (default), left-shear, right-shear, support-moment; or with --at: moment, hogging-moment, "
    "shear, negative-shear, reaction"
)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading and cleaning").add_argument
    add("--format", help="castor, bedit, ditis, mon, siwim, fhwa or table; recognised by default")
    about = "a table's column for time, speed, lane, direction, loads, spacings and so on: 'loads=W* [t]'"
    add("--column", action="append", type=pair, dest="columns", metavar="KEY=NAME", help=about)
    add("--calendar", help="real (default), or simulated for 25-day months")
    add("--keep-duplicates", action="store_true", help="use records that repeat another")
    about = "only these lanes: 1, forward, back or back:2"
    add("--lane", action="extend", type=names, dest="lanes", metavar="LANE", help=about)
    add("--min-length", type=number, metavar="M", help="leave out shorter vehicles")
    add("--max-length", type=number, metavar="M", help="leave out longer vehicles")
    about = "the share of faulty records up to which the rest is taken as a fair sample (0.1)"
    add("--max-rejected", type=number, metavar="SHARE", help=about)
    add_table_options(parser)


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    found = picked(options, _READING)
    return found | {
        "columns": options.columns and dict(options.columns),
        "keep_duplicates": options.keep_duplicates or None,
    }


def _weight(text: str) -> tuple[str, float]:
    lane, weight = pair(text)
    return lane, number(weight)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="records of vehicles, or one traffic model")
    add_output_options(parser, figure=True)
    add = parser.add_argument_group("the load effect").add_argument
    add("--span", type=numbers, metavar="M", help="10 for one span, 12,18,12 for a continuous beam")
    add("--effect", help=_EFFECTS)
    add("--at", type=number, metavar="X", help="where, in m from the left end")
    add("--ends", help="simple (default), clamped, or one for each end: clamped,simple")
    add("--influence", metavar="TABLE", help="your own influence line: x in m, and the effect of 1 kN")
    add("--unit", help="of the effect by that line")
    about = "a lane's share of the effect, 1 by default: 2=0.5 or back:1=0.3"
    add("--lane-weight", action="append", type=_weight, dest="lane_weights", metavar="LANE=W", help=about)
    add = parser.add_argument_group("the annual maximum").add_argument
    add("--block", default="day", help="day (default), week or year")
    add("--dist", help="gumbel (default), gev, or peaks over a threshold")
    add("--threshold", type=number, help="for peaks")
    add_gap_and_trend_options(add)
    add("--days-per-year", type=number, metavar="N", help="of traffic like that recorded; all by default")
    add("--name", help="of the variable (Q)")
    add_reading_options(parser)
    add = parser.add_argument_group("for a traffic model").add_argument
    add("--scenario", help="one of the model's")
    add("--days", type=number, metavar="N", help="to simulate")
    add("--seed", type=number, help="of the random numbers (0)")


def run(options: argparse.Namespace) -> None:
    check_reports(options, spanproof.Traffic)
    chosen = picked(options, _EFFECT) | reading_options(options)
    chosen["trend"] = options.trend or None  # the result lists only the options that were given
    chosen["lane_weights"] = options.lane_weights and dict(options.lane_weights)
    with computing(options.files[0], (*chosen, "files"), _FLAGS):
        result = spanproof.traffic_effects(options.files, **chosen)
    deliver(result, options)
