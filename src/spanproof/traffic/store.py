"""Vehicles in any order in, and in the order of time out. A long record waits on disk, so that memory stays flat."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from spanproof.arrays import Array
from spanproof.errors import InputError
from spanproof.traffic.vehicles import BY_AXLE, DAY, Vehicles

IN_MEMORY, WINDOW = 1_000_000, 300_000
"""Vehicles: those kept before the rest go to disk, and those handed out at a time."""


@dataclass(frozen=True)
class _Run:
    """Sorted vehicles. For each day in it: where its vehicles and its axles start, and then where they end."""

    days: Array
    starts: Array
    axle_starts: Array
    kept: Vehicles | None
    places: dict[str, tuple[int, np.dtype[np.generic]]]
    """Of each column in the file."""


class Store:
    def __init__(self) -> None:
        self._runs: list[_Run] = []
        self._per_day: Counter[int] = Counter()
        self._count = 0
        self._file: IO[bytes] | None = None

    def close(self) -> None:
        if self._file:
            with suppress(OSError):  # on a full disk, which was reported when the writing failed
                self._file.close()

    def add(self, vehicles: Vehicles) -> None:
        if not len(vehicles):
            return
        vehicles = in_order(vehicles)
        day = vehicles.time // DAY
        starts = np.append(np.flatnonzero(np.diff(day, prepend=day[0] - 1)), len(day))
        days = day[starts[:-1]]
        self._per_day.update(dict(zip(days.tolist(), np.diff(starts).tolist(), strict=True)))
        self._count += len(vehicles)
        run = _Run(days, starts, vehicles.first[starts], vehicles, {})
        self._runs.append(run if self._count <= IN_MEMORY else replace(run, kept=None, places=self._write(vehicles)))

    @property
    def days(self) -> list[int]:
        return sorted(self._per_day)

    def windows(self) -> Iterator[Vehicles]:
        """Each holds whole days."""
        days, count, first = self.days, 0, 0
        for index, day in enumerate(days):
            count += self._per_day[day]
            if count >= WINDOW or index == len(days) - 1:
                spans = ((run, np.searchsorted(run.days, (days[first], day + 1)).tolist()) for run in self._runs)
                yield in_order(Vehicles.joined([self._read(run, *ends) for run, ends in spans if ends[1] > ends[0]]))
                count, first = 0, index + 1

    def _write(self, vehicles: Vehicles) -> dict[str, tuple[int, np.dtype[np.generic]]]:
        places = {}
        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            for name, column in vehicles.columns.items():
                places[name] = self._file.seek(0, 2), column.dtype
                self._file.write(np.ascontiguousarray(column).data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"a record this long is sorted in the temporary folder, which cannot be written ({error.strerror}). "
                "Free about 130 MB for each million vehicles, or set TMPDIR."
            ) from None
        return places

    def _read(self, run: _Run, low: int, high: int) -> Vehicles:
        if run.kept is not None:
            return run.kept.take(slice(run.starts[low], run.starts[high]))
        assert self._file is not None
        columns = {}
        for name, (place, kind) in run.places.items():
            starts = run.axle_starts if name in BY_AXLE else run.starts
            self._file.seek(place + int(starts[low]) * kind.itemsize)
            columns[name] = np.frombuffer(self._file.read(int(starts[high] - starts[low]) * kind.itemsize), kind)
        return Vehicles(**columns)


def in_order(vehicles: Vehicles) -> Vehicles:
    is_sorted = (vehicles.time[1:] >= vehicles.time[:-1]).all()
    return vehicles if is_sorted else vehicles.take(np.argsort(vehicles.time, kind="stable"))
