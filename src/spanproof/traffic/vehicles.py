"""Vehicles as columns. Each has its own number of axles, so those are kept one after another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from spanproof.arrays import Array

GRAVITY = 9.81
"""kN to a tonne."""
SECOND = 1_000_000
HOUR, DAY = 3600 * SECOND, 86_400 * SECOND
BY_AXLE = ("load", "behind")
NO_TIME, NO_DIRECTION, NO_LANE = np.iinfo(np.int64).min, -1, 0
"""What stands for a field that cannot be read. Cleaning leaves only NO_LANE among the vehicles that are used."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Vehicles:
    """In kN, m and m/s. What a record does not state is NaN."""

    time: Array
    """int64: microseconds since 1970, by the clock of the site, at which the front axle enters the bridge."""
    speed: Array
    direction: Array
    """int8: 0 enters at the left, 1 at the right."""
    lane: Array
    """int8: from 1, within its direction."""
    length: Array
    gross: Array
    """As the record states it."""
    line: Array
    """int64: of the record in its file, from 1."""
    source: Array
    """int32: which file, from 0."""
    axles: Array
    """int16: how many, at least 1."""
    load: Array
    """By axle."""
    behind: Array
    """By axle: its distance from the front axle."""

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def first(self) -> Array:
        """Where each vehicle's axles start, and then where they end."""
        return np.concatenate([[0], np.cumsum(self.axles, dtype=np.int64)])

    @cached_property
    def weight(self) -> Array:
        return np.add.reduceat(self.load, self.first[:-1]) if len(self) else np.empty(0)

    @cached_property
    def wheelbase(self) -> Array:
        return np.asarray(self.behind[self.first[1:] - 1])

    def axles_of(self, index: Array) -> Array:
        """The places in `load` and `behind` of these vehicles' axles, in turn."""
        counts = self.axles[index].astype(np.int64)
        return np.asarray(np.repeat(self.first[index] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum()))

    def take(self, index: Array | slice) -> Vehicles:
        """By places, or a slice without a step."""
        if isinstance(index, slice):
            start, stop, _ = index.indices(len(self))
            own: Array | slice = slice(self.first[start], self.first[max(start, stop)])
        else:
            own = self.axles_of(index)
        return Vehicles(**{name: column[own if name in BY_AXLE else index] for name, column in self.columns.items()})

    @property
    def columns(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in _COLUMNS}

    @staticmethod
    def joined(parts: Sequence[Vehicles]) -> Vehicles:
        if len(parts) == 1:
            return parts[0]
        return Vehicles(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in parts[0].columns})


_COLUMNS = tuple(each.name for each in fields(Vehicles))


@dataclass(frozen=True, kw_only=True, eq=False)
class Batch:
    """Part of a file. Each of its records is either among the `vehicles`, or under one reason in `unreadable`."""

    vehicles: Vehicles
    unreadable: dict[str, Array]
    """By reason, in a few words: the lines."""
    remains: dict[str, Vehicles] = field(default_factory=dict)
    """By the same reasons: what could be read of those records."""
    hints: dict[str, str] = field(default_factory=dict)
    """For a fault in the `vehicles`: an example from the file, and the remedy."""
    format: str
    resolution: float
    """Of the times as the format stores them, in seconds."""
    notes: tuple[str, ...] = ()

    @staticmethod
    def joined(parts: Sequence[Batch]) -> Batch:
        if len(parts) == 1:
            return parts[0]
        return Batch(
            vehicles=Vehicles.joined([part.vehicles for part in parts]),
            unreadable={
                why: np.concatenate([part.unreadable[why] for part in parts if why in part.unreadable])
                for why in dict.fromkeys(why for part in parts for why in part.unreadable)
            },
            remains={
                why: Vehicles.joined([part.remains[why] for part in parts if why in part.remains])
                for why in dict.fromkeys(why for part in parts for why in part.remains)
            },
            hints={why: hint for part in reversed(parts) for why, hint in part.hints.items()},
            format=parts[0].format,
            resolution=min(part.resolution for part in parts),
            notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        )
