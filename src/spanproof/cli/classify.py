"""Give a bridge's class by partial factors, by reliability and by proof loading."""

import argparse

import spanproof
from spanproof.cli.options import (
    add_case_options,
    add_out_option,
    add_output_options,
    add_sampling_options,
    names,
)
from spanproof.cli.running import case_of, computing, deliver, deliver_toml, picked
from spanproof.errors import InputError

_FLAGS = {"passages": "--passage", "vehicles": "--vehicle", "models": "--model"}


def configure(parser: argparse.ArgumentParser) -> None:
    add_case_options(parser, "the case file, with a [bridge]")
    add_output_options(parser)
    add = parser.add_argument
    add(
        "--passage",
        action="extend",
        type=names,
        dest="passages",
        metavar="NAME",
        help="only these: normal, conditional-1, -2 or -3",
    )
    add(
        "--vehicle",
        action="append",
        dest="vehicles",
        metavar="NAME",
        help="only these classes, like 80,100, or this own vehicle; may be repeated",
    )
    about = "only these: strip, yield-lines, finite-elements (the slow one), shear; beam, beam-shear"
    add("--model", action="extend", type=names, dest="models", metavar="NAME", help=about)
    add("--show-model", action="store_true", help="print the generated case for one vehicle and passage, and stop")
    add_out_option(parser, "the case of --show-model")
    add_sampling_options(parser)


def run(options: argparse.Namespace) -> None:
    if options.vehicles:
        parts = [names(name) for name in options.vehicles]
        lists = zip(options.vehicles, parts, strict=True)
        options.vehicles = [n for name, own in lists for n in (own if all(map(str.isdecimal, own)) else [name])]
    if options.show_model:
        for key, given in (("passage", options.passages), ("vehicle", options.vehicles)):
            if len(given or ()) > 1:
                raise InputError(f"a model is for one {key}. Name one.", source=f"--{key}")
            options.set += [(f"bridge.assess.{key}", name) for name in given or ()]
        options.set += [("bridge.assess.models", ",".join(options.models))] if options.models else []
    case = case_of(options, spanproof.Classification)
    with computing(options.case, ("cov", "seed", "threads", *_FLAGS), _FLAGS):
        if options.show_model:
            deliver_toml(spanproof.show_model(case), options.out)
            return
        chosen = picked(options, (*_FLAGS, "cov", "seed", "threads"))
        result = spanproof.classify(case, **chosen)
    deliver(result, options)
