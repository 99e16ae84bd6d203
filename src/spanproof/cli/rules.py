"""Print built-in rules for classification or design, to be checked or to serve as a pattern for your own."""

import argparse

import spanproof
from spanproof.cli.options import add_out_option
from spanproof.cli.running import deliver_toml


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name",
        nargs="?",
        default="denmark",
        metavar="NAME",
        help="denmark (the default), eurocode-buildings or eurocode-road-bridges",
    )
    add_out_option(parser, "the rules")


def run(options: argparse.Namespace) -> None:
    deliver_toml(spanproof.rules(options.name), options.out)
