"""Weigh-in-motion files as batches of vehicles."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from spanproof.errors import InputError, shorten, suggest
from spanproof.files.tables import Dates, Decimal, is_stored, read_batches
from spanproof.files.tables.stream import blocks
from spanproof.files.wim import fixed, mapping
from spanproof.files.wim.tabular import read_rows, require_known_directions
from spanproof.traffic.vehicles import Batch

__all__ = ["FORMATS", "read_vehicles"]

FORMATS = (*fixed.LAYOUTS, "siwim", "table")
BATCH = 100_000
_BLOCK = 2**21
"""Bytes parsed at a time: few enough to stay in the processor's cache."""


def read_vehicles(
    path: str | Path,
    source: int,
    *,
    format: str | None = None,
    columns: Mapping[str, str] | None = None,
    dates: Dates | None = None,
    decimal: Decimal | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Iterator[Batch]:
    """The records in the order of the file, neither sorted nor cleaned. `source` is the number of the file."""
    path = Path(path)
    if format is not None and (format := format.lower()) not in FORMATS:
        raise InputError(f"'{shorten(format)}' is unknown. {suggest(format, FORMATS)}", ("format",))
    if format in fixed.LAYOUTS and (columns or is_stored(path)):
        raise InputError(f"{format} is text without named columns. Leave out --format.", source=str(path))
    if format in (None, "fhwa") and not columns:
        format = _recognise(path, encoding, format)
    if format in fixed.LAYOUTS:
        yield from _gathered(_fixed(path, source, str(format), encoding), path)
        return
    roles = mapping.checked(columns) if columns else {}
    tables = read_batches(
        path, columns=mapping.sought(roles), dates=dates, decimal=decimal, sheet=sheet, encoding=encoding
    )
    first = next(tables)
    try:
        mapped = mapping.resolve(roles, first)
    except InputError as error:
        raise InputError(error.cause, error.place, str(path)) from None
    if mapped is None:
        raise InputError(
            f"is in no traffic format that was recognised. Name it with --format ({', '.join(fixed.LAYOUTS)}), or, "
            f"for a table, say with --column which hold the time, speed, loads and spacings, like "
            '--column time=Time --column "loads=Axle * [t]", where * is the number of the axle. '
            f"Its columns: {shorten(', '.join(first.names), 240)}.",
            source=str(path),
        )
    require_known_directions(first, mapped, path)
    yield from _gathered((read_rows(rows, mapped, path, source) for rows in itertools.chain([first], tables)), path)


def _recognise(path: Path, encoding: str | None, stated: str | None) -> str | None:
    """A format of fixed width, if it is one."""
    if is_stored(path):
        return None
    sample = b"".join(itertools.islice(blocks(path, encoding, 2**18), 2))
    fits = fixed.recognise(sample)
    if "fhwa" not in fits and re.match(rb"\s*W(\|\d|\d\d[\w ]{6}\d\d)", sample):
        raise InputError(
            "has FHWA weight records, but not in the layout that is read: fixed columns, a station of 6 characters, "
            "a year of 4 digits, and pounds. Convert it to that, or to a table with a header.",
            source=str(path),
        )
    if stated:
        return stated
    if len(fits) > 1:
        raise InputError(f"could be {' or '.join(fits)}. Name its format with --format.", source=str(path))
    return fits[0] if fits else None


def _fixed(path: Path, source: int, format: str, encoding: str | None) -> Iterator[Batch]:
    line, stations = 1, set[bytes]()
    for block in blocks(path, encoding, _BLOCK):
        batch, count = fixed.read_block(block, line, source, format)
        line += count
        if format == "fhwa" and len(stations) < 2:
            stations.update(re.findall(rb"(?m)^[Ww](.{8})\d\d", block))
            if len(stations) > 1:
                names = " and ".join(name.decode(errors="replace") for name in sorted(stations)[:2])
                note = f"{path.name} has several stations, such as {names}. Their traffic is taken as that of one road."
                batch = replace(batch, notes=(*batch.notes, note))
        yield batch


def _gathered(parts: Iterator[Batch], path: Path) -> Iterator[Batch]:
    held: list[Batch] = []
    count = total = 0
    for part in parts:
        # Joined only once more records follow, so that a last line is no batch of its own.
        records = len(part.vehicles) + sum(map(len, part.unreadable.values()))
        if count >= BATCH and records > 1:
            yield Batch.joined(held)
            held, count = [], 0
        held.append(part)
        count, total = count + records, total + records
    if not total:
        raise InputError("holds no records. Is it the right file?", source=str(path))
    yield Batch.joined(held)
