"""Traffic models, and the records simulated from them."""

from __future__ import annotations

import gzip
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from spanproof import errors
from spanproof.errors import Critical, InputError, at, shorten
from spanproof.files.case_file import example
from spanproof.files.inputs import guarded, inputs_of
from spanproof.files.named import EXAMPLE
from spanproof.files.text import read_loosely, read_text
from spanproof.files.toml_source import TomlSource
from spanproof.files.verbs import reads_tables
from spanproof.files.writing import written
from spanproof.progress import announce

if TYPE_CHECKING:
    import polars as pl

    from spanproof.files.traffic_file import Files
    from spanproof.traffic.simulation import Simulation
    from spanproof.traffic.vehicles import Vehicles

MAX_WRITTEN = 100_000_000
_TABLE = re.compile(r"""^[^\S\n]*+\[*+[^\S\n]*+["']?simulation["']?[^\S\n]*[\].=]""", re.MULTILINE)


def _text(path: str | os.PathLike[str], read: Callable[[Path], str] = read_text) -> str:
    name = os.fspath(path)
    return example(name.removeprefix(EXAMPLE)) if name.startswith(EXAMPLE) else read(Path(name))


def is_simulation(path: str | os.PathLike[str]) -> bool:
    """Whether this is meant as a traffic model, be it a sound one or not."""
    if not os.fspath(path).startswith(EXAMPLE) and not os.path.isfile(path):
        return False  # a pipe can be read only once
    try:
        return bool(_TABLE.search(_text(path, read_loosely)))
    except InputError:
        return False


def read_simulation(path: str | os.PathLike[str]) -> Simulation:
    """A traffic model. "example:simulated-traffic" names the bundled one."""
    from spanproof.traffic.simulation import Simulation

    text = _text(path)
    if not _TABLE.search(text):
        raise InputError(
            "this is no traffic model: it has no [simulation]. 'spanproof example simulated-traffic' prints one.",
            source=os.fspath(path),
        )
    source = TomlSource(text, os.fspath(path))
    try:
        document = errors.table(source.document, ("format", "title", "simulation"), ("simulation",))
        if errors.whole_number(document.get("format", 1), "format") != 1:
            raise InputError("this version of spanproof reads only format 1.", ("format",))
        title = errors.text(document.get("title", ""), "title")
        with at("simulation"):
            return Simulation.read(document["simulation"]).described(title)
    except InputError as error:
        raise source.locate(error) from None


@dataclass(frozen=True)
class TrafficModel:
    """A fitted model, which `simulate` takes in place of a file's name. `remarks` say what it rests on."""

    title: str
    remarks: tuple[str, ...]
    warnings: tuple[str, ...]
    _simulation: Simulation = field(repr=False)

    def to_toml(self) -> str:
        """The text of its file."""
        return self._simulation.to_toml()


@reads_tables
def traffic_model(files: Files, **options: Any) -> TrafficModel:
    """A model fitted to records, which are read and cleaned with the options of `traffic`."""
    from spanproof.files.traffic_file import cleaned, names_of
    from spanproof.traffic.cautions import on_record
    from spanproof.traffic.simulation import fitted
    from spanproof.traffic.simulation.model import CRITICAL

    names = names_of(files)
    name = shorten(", ".join(Path(each).name for each in names), 200)
    with cleaned(names, **options) as record:
        try:
            model = fitted(
                record.windows(), record.covered_hours, name=name, has_weekdays=not record.is_simulated_calendar
            )
        except InputError as error:
            raise InputError(error.cause, error.place, error.source or name) from None
        gravest = sorted(on_record(record), key=lambda warning: not isinstance(warning, Critical))[:50]
        of_record = [f"{CRITICAL if isinstance(each, Critical) else ''}When it was fitted: {each}" for each in gravest]
    model = model.model_copy(update={"warnings": (*model.warnings, *of_record)})
    return TrafficModel(model.title, model.remarks, model.warnings, model)


def simulate(
    model: TrafficModel | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    scenario: str | None = None,
    days: int | None = None,
    seed: int = 0,
) -> int:
    """Write simulated vehicles to a .csv or .csv.gz file, whole or not at all. Gives their number."""
    if not isinstance(model, TrafficModel | str | os.PathLike):
        raise InputError(f"expected a traffic model or its file's name, got {shorten(repr(model))}.", ("model",))
    with guarded():
        stated = model._simulation if isinstance(model, TrafficModel) else read_simulation(model)
        return write_vehicles(stated, out, scenario, days, seed, inputs_of(model))


def write_vehicles(
    model: Simulation,
    out: str | os.PathLike[str],
    scenario: str | None,
    days: int | None,
    seed: int,
    inputs: Iterable[str] = (),
) -> int:
    from spanproof.traffic import simulation

    if not isinstance(out, str | os.PathLike) or not (path := Path(out)).name.lower().endswith((".csv", ".csv.gz")):
        raise InputError("the name must end in .csv or .csv.gz.", source=shorten(str(out), 200))
    batches = simulation.simulate(model, scenario=scenario, days=days, seed=seed)
    if (days or model.days) > (most := int(MAX_WRITTEN / model.under(scenario).a_day)):
        raise InputError(
            f"a file takes up to {MAX_WRITTEN // 10**6} million vehicles, which is {most} days. "
            "'spanproof traffic' reads the model itself, and needs no file.",
            ("days",),
        )
    axles = max(len(kind.shares) for kind in model.vehicles.values())
    with written(path, inputs) as file:
        is_packed = path.suffix.lower() == ".gz"
        with gzip.GzipFile("", "wb", 1, file, mtime=0) if is_packed else nullcontext(file) as stream:
            count = _write(stream, _tables((batch.vehicles for batch in batches), axles))
    return count


def _write(stream: IO[bytes] | gzip.GzipFile, tables: Iterable[pl.DataFrame]) -> int:
    count = 0
    for index, table in enumerate(tables):
        stream.write(table.write_csv(include_header=not index, datetime_format="%Y-%m-%dT%H:%M:%S%.6f").encode())
        count += len(table)
        announce(f"{count} vehicles written")
    return count


def _tables(batches: Iterable[Vehicles], most_axles: int) -> Iterator[pl.DataFrame]:
    import numpy as np
    import polars as pl

    for vehicles in batches:
        columns = {
            "time": vehicles.time.astype("datetime64[us]"),
            "direction": vehicles.direction,
            "lane": vehicles.lane,
            "speed [m/s]": vehicles.speed.round(4),
            "length [m]": vehicles.length.round(3),
        }
        spacing = np.diff(vehicles.behind, prepend=0.0)
        for header, values, skipped in (
            ("load {} [kN]", vehicles.load.round(2), 0),
            ("spacing {} [m]", spacing.round(3), 1),
        ):
            for axle in range(skipped, most_axles):
                own = values.take(vehicles.first[:-1] + axle, mode="clip")
                columns[header.format(axle + 1 - skipped)] = np.where(axle < vehicles.axles, own, np.nan)
        yield pl.DataFrame(columns, nan_to_null=True)
