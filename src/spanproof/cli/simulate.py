"""Write simulated vehicles from a traffic model, or fit such a model to a record."""

import argparse

import spanproof
from spanproof.cli.options import (
    number,
)
from spanproof.cli.running import computing, deliver_toml, warn
from spanproof.cli.status import showing_progress
from spanproof.cli.traffic import add_reading_options, reading_options
from spanproof.errors import InputError

_SIMULATING = ("scenario", "days", "seed")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="the model, like example:simulated-traffic; with --fit, records: data/*.csv",
    )
    add("--out", metavar="FILE", help="where to write the vehicles (.csv, .csv.gz); with --fit, the model (.toml)")
    add("--scenario", metavar="NAME", help="one of the model's scenarios")
    add("--days", type=number, metavar="N", help="instead of the model's own")
    add("--seed", type=number, help="of the random numbers (0)")
    add("--fit", action="store_true", help="print a model fitted to the records, or write it to --out")
    add_reading_options(parser)


def run(options: argparse.Namespace) -> None:
    warn(_fit(options) if options.fit else _simulate(options))


def _fit(options: argparse.Namespace) -> tuple[str, ...]:
    for key in _SIMULATING:
        if getattr(options, key) is not None:
            raise InputError("does not go with --fit, which makes a model. Leave it out.", source=f"--{key}")
    with showing_progress():
        model = spanproof.traffic_model(options.files, **reading_options(options))
    deliver_toml(model.to_toml(), options.out)
    return model.warnings


def _simulate(options: argparse.Namespace) -> tuple[str, ...]:
    from spanproof.files.simulation_file import read_simulation, write_vehicles

    if len(options.files) > 1 or any(reading_options(options).values()):
        raise InputError("several files, and the options for reading and cleaning, go only with --fit.")
    model = read_simulation(options.files[0])
    if options.out is None:
        raise InputError("say where to write the vehicles, like --out vehicles.csv.")
    with computing(None, _SIMULATING):
        count = write_vehicles(model, options.out, options.scenario, options.days, options.seed or 0)
    print(f"{count} simulated vehicles in {int(options.days or model.days)} days are in {options.out}.")
    return model.warnings
