"""List the bundled examples, or print or write one."""

import argparse
import tomllib

import spanproof
from spanproof.cli.options import add_out_option
from spanproof.cli.running import deliver_toml
from spanproof.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to print")
    add_out_option(parser, "the example")


def run(options: argparse.Namespace) -> None:
    if options.name is not None:
        deliver_toml(spanproof.example(options.name), options.out)
        return
    if options.out is not None:
        raise InputError("name the example to write. 'spanproof example' lists them.", source="--out")
    for name in spanproof.examples():
        print(f"{name:<20}{tomllib.loads(spanproof.example(name))['title']}")
