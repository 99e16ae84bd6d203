"""The command: its parser, its streams and its exit status. Commands import the numerics only when they run."""

import argparse
import sys
from collections.abc import Sequence

from spanproof.cli import (
    assess,
    calibrate,
    classify,
    collapse,
    compare,
    example,
    fit,
    report,
    rules,
    simulate,
    sweep,
    targets,
    traffic,
)
from spanproof.cli.running import outputs_of
from spanproof.cli.streams import standard_streams
from spanproof.errors import InputError, UntrustedError
from spanproof.files import OLD_PROCESSOR
from spanproof.files.inputs import guarded
from spanproof.files.writing import unwritable
from spanproof.version import __version__

_COMMANDS = (
    assess,
    sweep,
    classify,
    collapse,
    calibrate,
    compare,
    traffic,
    simulate,
    fit,
    report,
    example,
    rules,
    targets,
)


def main(arguments: Sequence[str] | None = None) -> int:
    with standard_streams() as (output, messages):
        try:
            status = _run(_parser().parse_args(arguments), output.descriptors())
        except SystemExit:  # after --help, or a fault in the arguments
            output.flush()
            if not output.failure:
                raise
            status = 2
        output.flush()
        if output.failure:
            status = _stop(str(unwritable("standard output", output.failure)), status or 2)
        messages.flush()
    return status or (2 if messages.failure else 0)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="spanproof",
        description="Reliability of existing bridges, and the proof load that keeps them in service.",
        epilog="Exit status: 0 computed, whatever the verdict; 2 bad input; 3 no number that can be trusted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"spanproof {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in _COMMANDS:
        name = command.__name__.rpartition(".")[2]
        own = commands.add_parser(name, help=command.__doc__, description=command.__doc__, allow_abbrev=False)
        command.configure(own)
        own.set_defaults(run=command.run)
    return parser


def _run(options: argparse.Namespace, standard_output: list[int]) -> int:
    try:
        with guarded([*standard_output, *outputs_of(options)]):
            options.run(options)
    except InputError as error:
        return _stop(str(error), 2)
    except UntrustedError as error:
        return _stop(f"No result can be trusted: {error}", 3)
    except MemoryError:
        return _stop("No result: the computation ran out of memory. Ask for fewer samples or threads.", 3)
    except RuntimeWarning as warning:
        if not str(warning).startswith(OLD_PROCESSOR):
            raise
        return _stop('Tables need another build of Polars on this processor. Run: pip install "polars[rtcompat]"', 2)
    except KeyboardInterrupt:
        return _stop("Interrupted.", 130)
    except OSError as error:
        return _stop(f"Stopped by the system: {error}. Is a disk full, or a folder locked?", 2)
    return 0


def _stop(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status
