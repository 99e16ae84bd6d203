"""From files of traffic, measured or simulated, to a record and its load effects."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from spanproof.errors import InputError, UntrustedError, shorten
from spanproof.files.inputs import protect
from spanproof.files.named import matching
from spanproof.traffic.account import BAD_LANE
from spanproof.traffic.cautions import unfair_sample
from spanproof.traffic.omissions import Crossing
from spanproof.traffic.options import Reading
from spanproof.traffic.record import TrafficRecord

MAX_FILES = 10_000
Files = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def names_of(files: object) -> list[str]:
    listed: list[Any] = list(files) if isinstance(files, list | tuple) else [files]
    if not 0 < len(listed) <= MAX_FILES or not all(isinstance(each, str | os.PathLike) for each in listed):
        raise InputError(f"expected a file's name, or up to {MAX_FILES}; got {shorten(repr(files))}.", ("files",))
    names = [name for each in listed for name in matching(Path(), os.fspath(each))]
    if len(names) > MAX_FILES:
        raise InputError(f"{len(names)} files match, and the limit is {MAX_FILES}. Join some of them.", ("files",))
    for name in names:
        protect(name)
    return names


@contextmanager
def cleaned(files: Files, **options: Any) -> Iterator[TrafficRecord]:
    """A record that a traffic model can be fitted to. The options are those of `Reading`."""
    with opened(names_of(files), Reading.read(given(options))) as record:
        if unfair := unfair_sample(record):
            raise UntrustedError(f"no traffic model is fitted: {unfair}")
        if record.lacks_lanes:
            remedy = record.hints.get(BAD_LANE, "Correct them in the file.")
            raise UntrustedError(f"no traffic model is fitted, since many records have no usable lane. {remedy}")
        yield record


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


@contextmanager
def opened(names: Sequence[str], how: Reading, crossing: Crossing | None = None) -> Iterator[TrafficRecord]:
    from spanproof.files.simulation_file import is_simulation, read_simulation
    from spanproof.files.wim import read_vehicles
    from spanproof.traffic.simulation import simulate

    record, length = TrafficRecord(names, how, crossing), crossing.influence.length if crossing else 0.0
    with closing(record.store):
        if any(map(is_simulation, names)):
            if len(names) > 1:
                raise InputError("a traffic model stands alone. Give no other file with it.", ("files",))
            model = read_simulation(names[0])
            if (queues := model.under(how.scenario).congestion) and length > queues.longest_bridge:
                cause = f"its queues are laid out for {queues.longest_bridge:g} m of bridge. Raise longest_bridge."
                raise InputError(cause, source=names[0])
            record.read(0, simulate(model, scenario=how.scenario, days=how.days, seed=how.seed))
        elif extra := how.model_fields_set & {"scenario", "days"}:
            raise InputError("is for a traffic model, but these files are records. Leave it out.", (min(extra),))
        else:
            reading = {key: getattr(how, key) for key in ("format", "columns", "dates", "decimal", "sheet", "encoding")}
            for source, name in enumerate(names):
                record.read(source, read_vehicles(Path(name), source, **reading))
        record.require_vehicles()
        yield record
