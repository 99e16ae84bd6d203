"""Make reports and tables from a saved result, without computing."""

import argparse

import spanproof
from spanproof.cli.running import save_reports


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="the JSON result of any command")
    parser.add_argument(
        "report", nargs="+", metavar="FILE", help="what to write: any kind of file that its --report takes"
    )


def run(options: argparse.Namespace) -> None:
    save_reports(spanproof.load_result(options.result), options.report)
