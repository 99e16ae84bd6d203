"""Tables in Parquet."""

import io
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np
import polars as pl

from spanproof.errors import InputError
from spanproof.files.tables.rows import Rows, names_of, require_narrow
from spanproof.files.tables.stream import whole
from spanproof.files.trial import fails

_FIRST, _ROWS, _BYTES = 1000, 100_000, 200e6


def read_parquet(path: Path) -> Iterator[Rows]:
    state = path.stat()
    if not _is_damaged(path.resolve(), state.st_size, state.st_mtime_ns):
        with suppress(pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            yield from _batches(path)
            return
    raise InputError("is not a whole Parquet file. Write it again.", source=str(path))


@lru_cache(maxsize=64)
def _is_damaged(path: Path, size: int, changed: int) -> bool:
    """Polars ends the process on some damaged files. The time of the last change keeps the cache true."""
    return fails(_read_through, path, size=size)


def _read_through(path: Path) -> None:
    with suppress(InputError):  # the parent meets it too
        for _ in _batches(path):
            pass


def _batches(path: Path) -> Iterator[Rows]:
    """The first is small, and shows how many rows fit in the next."""
    with path.open("rb") as file:
        packed = file.read(4) != b"PAR1"
    scan = pl.scan_parquet(io.BytesIO(whole(path)) if packed else path.resolve(), glob=False)
    names = names_of(scan.collect_schema().names())
    require_narrow(len(names), path)
    start, count, total = 0, _FIRST, max(scan.select(pl.len()).collect().item(), 1)
    while start < total:
        cells = scan.slice(start, count).collect()
        if len(cells) < min(count, total - start) and total > 1:
            raise pl.exceptions.NoDataError
        cells.columns = names
        yield Rows(cells=cells, lines=start + 1 + np.arange(len(cells)), separator=",")
        start, count = start + count, int(np.clip(_BYTES * count / max(cells.estimated_size(), 1), _FIRST, _ROWS))
