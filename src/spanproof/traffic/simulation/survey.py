"""What a fit needs to know of a record, gathered in one pass and in bounded memory."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from spanproof.arrays import Array
from spanproof.errors import InputError
from spanproof.traffic.simulation.model import HEAVIEST, KMH, MAX_AXLES, MAX_LANES
from spanproof.traffic.vehicles import DAY, HOUR, SECOND, Vehicles

SAMPLE = 30_000
"""Vehicles kept for each number of axles."""
FAR = 200
"""Gaps, in m, and speeds, in km/h, are counted up to this."""
_THURSDAY = 3
"""1 January 1970."""


def _counts(values: Array, last: float) -> Array:
    """By the nearest whole number."""
    return np.bincount(np.rint(np.clip(values, 0, last)).astype(np.int64), minlength=int(last) + 1)


def quantile(counts: Array, level: float) -> int:
    return int(np.searchsorted(np.cumsum(counts), level * counts.sum()))


class LaneSurvey:
    def __init__(self) -> None:
        self.by_hour, self.by_axles = np.zeros(168, np.int64), np.zeros(MAX_AXLES + 1, np.int64)
        self.weights = np.zeros(int(HEAVIEST) + 1, np.int64)
        self.speeds, self.gaps = np.zeros((2, FAR + 1), np.int64)

    def add(self, vehicles: Vehicles, rows: Array) -> None:
        time, speed = vehicles.time[rows], vehicles.speed[rows]
        self.by_hour += _counts((time // HOUR + 24 * _THURSDAY) % 168, 167)
        self.by_axles += _counts(vehicles.axles[rows], MAX_AXLES)
        self.weights += _counts(vehicles.weight[rows], HEAVIEST)
        self.speeds += _counts(speed[speed > 0] / KMH, FAR)
        length = np.fmax(vehicles.length, vehicles.wheelbase)[rows]
        gap = np.diff(time) / SECOND * speed[:-1] - length[:-1]
        self.gaps += _counts(gap[gap > 0.5], FAR)


class Survey:
    def __init__(self, windows: Iterable[Vehicles]) -> None:
        self.lanes: dict[tuple[int, int], LaneSurvey] = {}
        self.samples: dict[int, Vehicles] = {}
        self.axle_loads = np.zeros(int(HEAVIEST) + 1, np.int64)
        self.count, self.first, self.last = 0, 0, 0
        self._days: set[int] = set()
        self._tickets: dict[int, Array] = {}
        self._random = np.random.default_rng(0)
        for vehicles in windows:
            if len(vehicles):
                self._add(vehicles)

    def _add(self, vehicles: Vehicles) -> None:
        if (most := vehicles.axles.max()) > MAX_AXLES:
            line = vehicles.line[vehicles.axles.argmax()]
            raise InputError(f"the vehicle of line {line} has {most} axles; a traffic model allows {MAX_AXLES}.")
        self.first, self.last = self.first if self.count else int(vehicles.time[0]), int(vehicles.time[-1])
        self.count += len(vehicles)
        self._days.update(np.unique(vehicles.time // DAY).tolist())
        self.axle_loads += _counts(vehicles.load, HEAVIEST)
        vehicles = replace(vehicles, lane=np.maximum(vehicles.lane, 1))  # the few whose lane is unknown
        lanes = 2 * vehicles.lane.astype(np.int64) + vehicles.direction
        for lane in np.unique(lanes).tolist():
            self.lanes.setdefault((lane % 2, lane // 2), LaneSurvey()).add(vehicles, np.flatnonzero(lanes == lane))
        if max(lane for _, lane in self.lanes) > MAX_LANES:
            raise InputError(f"a traffic model has at most {MAX_LANES} lanes in a direction. Choose some with --lane.")
        for axles in np.unique(vehicles.axles).tolist():
            self._sample(axles, vehicles.take(np.flatnonzero(vehicles.axles == axles)))

    def _sample(self, axles: int, vehicles: Vehicles) -> None:
        """Those with the lowest random tickets are a fair sample of all so far."""
        tickets = self._random.random(len(vehicles))
        if axles in self.samples:
            vehicles = Vehicles.joined([self.samples[axles], vehicles])
            tickets = np.concatenate([self._tickets[axles], tickets])
        kept = np.argpartition(tickets, min(SAMPLE, len(tickets)) - 1)[:SAMPLE]
        self.samples[axles], self._tickets[axles] = vehicles.take(kept), tickets[kept]

    @property
    def exposure(self) -> Array:
        """How often each hour of the week was seen: on the days with traffic, from the first vehicle to the last."""
        days = np.array(sorted(self._days))
        seen = np.zeros((7, 24))
        np.add.at(seen, (days + _THURSDAY) % 7, 1)
        seen[(days[0] + _THURSDAY) % 7, : self.first // HOUR % 24] -= 1
        seen[(days[-1] + _THURSDAY) % 7, self.last // HOUR % 24 + 1 :] -= 1
        return seen
