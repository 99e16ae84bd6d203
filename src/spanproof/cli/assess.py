"""Answer all that a case file asks."""

import argparse

import spanproof
from spanproof.cli.options import (
    add_case_options,
    add_method_option,
    add_out_option,
    add_output_options,
    add_sampling_options,
    number,
)
from spanproof.cli.running import case_of, computing, deliver, deliver_toml, picked
from spanproof.errors import InputError

_PASSED_ON = ("method", "cov", "samples", "seed", "threads", "max_evaluations", "sensitivities", "curves")


def configure(parser: argparse.ArgumentParser) -> None:
    add_case_options(parser)
    add_output_options(parser, remark="; implies --curves")
    add = parser.add_argument
    add_method_option(parser)
    add_sampling_options(parser)
    add("--samples", type=number, metavar="N", help="draw exactly this many samples instead")
    add("--scheduler", metavar="ADDRESS", help="draw the samples of monte-carlo on this Dask cluster")
    add("--max-evaluations", type=number, metavar="N", help="a cap on evaluations of the limit states")
    add("--sensitivities", action="store_true", help="add elasticities and omission factors")
    add("--curves", action="store_true", help="add β and the risk against each test's load")
    add("--show-model", action="store_true", help="print the generated case that a [bridge] stands for, and stop")
    add_out_option(parser, "the case of --show-model")


def run(options: argparse.Namespace) -> None:
    case = case_of(options, spanproof.Assessment)
    options.curves |= bool(options.report)
    with computing(options.case, (*_PASSED_ON, "scheduler")):
        if options.show_model:
            deliver_toml(spanproof.show_model(case), options.out)
            return
        if options.scheduler is not None:
            options.method = _on_cluster(options.method, options.scheduler)
        result = spanproof.assess(case, **picked(options, _PASSED_ON))
    deliver(result, options)


def _on_cluster(method: str, scheduler: str) -> "spanproof.MonteCarlo":
    from spanproof.reliability.methods import method_for

    if not isinstance(method_for(method), spanproof.MonteCarlo):
        raise InputError("only --method monte-carlo runs on a cluster. Add that, or leave this out.", ("scheduler",))
    return spanproof.MonteCarlo(scheduler=scheduler)
