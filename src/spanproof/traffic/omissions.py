"""What the rejected records would have done, so that the tail of the traffic is never lost without a word."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spanproof.arrays import Array
from spanproof.structure.influence import Influence
from spanproof.traffic.account import Omitted
from spanproof.traffic.crossing import hourly_peaks
from spanproof.traffic.lane_weights import LaneWeights
from spanproof.traffic.vehicles import GRAVITY, HOUR, NO_DIRECTION, Vehicles

_AT_ONCE, _MOST_EFFECTS = 20_000, 50_000
_ABSURD_LOAD, _ABSURD_DISTANCE = 1e9, 1000.0
"""In kN and m. Beyond these a field counts as unreadable."""


@dataclass(frozen=True)
class Crossing:
    """The load effect that is asked for."""

    influence: Influence
    lanes: LaneWeights


class Omissions:
    """For each reason, keeps the record with the largest effect and the heaviest one."""

    def __init__(self, crossing: Crossing | None) -> None:
        self._crossing = crossing
        self._waiting: dict[str, list[Vehicles]] = defaultdict(list)
        self._count = 0
        self._worst: dict[str, tuple[Vehicles, Array]] = {}
        self._effects: Array = np.empty(0)
        self.unweighed = 0
        """How many records lack an axle load, or have no weight at all."""

    def add(self, reason: str, vehicles: Vehicles) -> None:
        if len(vehicles):
            self._waiting[reason].append(vehicles)
            self._count += len(vehicles)
            self.unweighed += int((~(vehicles.weight > 0)).sum())
        if self._count > _AT_ONCE:
            self._weigh()

    def count_over(self, effect: float) -> int:
        """How many records would alone give more."""
        self._weigh()
        return int((self._effects > effect).sum())

    def rows(self, files: Sequence[str]) -> tuple[Omitted, ...]:
        self._weigh()
        return tuple(
            Omitted(
                reason=reason,
                file=files[worst.source[row]],
                line=int(worst.line[row]),
                weight_t=float(weight / GRAVITY),
                effect=None if np.isnan(effects[row]) else float(effects[row]),
            )
            for reason, (worst, effects) in self._worst.items()
            for row, weight in enumerate(_weights(worst))
            if weight
        )

    def _weigh(self) -> None:
        for reason, parts in self._waiting.items():
            vehicles = Vehicles.joined(parts)
            effects = _alone(vehicles, self._crossing) if self._crossing else np.full(len(vehicles), np.nan)
            self._effects = np.sort(np.append(self._effects, effects[~np.isnan(effects)]))[-_MOST_EFFECTS:]
            if reason in self._worst:
                earlier, their_effects = self._worst[reason]
                vehicles, effects = Vehicles.joined([earlier, vehicles]), np.append(their_effects, effects)
            strongest = [] if np.isnan(effects).all() else [int(np.nanargmax(effects))]
            rows = np.array(list(dict.fromkeys([*strongest, int(_weights(vehicles).argmax())])))
            self._worst[reason] = vehicles.take(rows), effects[rows]
        self._waiting.clear()
        self._count = 0


def _weights(vehicles: Vehicles) -> Array:
    """The sum of the readable axle loads, or the stated gross weight if that is more."""
    load, gross = (np.where((each > 0) & (each < _ABSURD_LOAD), each, 0) for each in (vehicles.load, vehicles.gross))
    return np.asarray(np.maximum(np.add.reduceat(load, vehicles.first[:-1]), gross))


def _readable(vehicles: Vehicles) -> Vehicles:
    """An axle without a load is empty. One without a place follows the others so far behind that it crosses alone."""
    load = np.where((vehicles.load > 0) & (vehicles.load < _ABSURD_LOAD), vehicles.load, 0.0)
    with np.errstate(invalid="ignore"):
        spacing = np.diff(vehicles.behind, prepend=0.0)
    spacing = np.where((spacing >= 0) & (spacing < _ABSURD_DISTANCE), spacing, _ABSURD_DISTANCE)
    run = np.cumsum(spacing)
    return replace(vehicles, load=load, behind=run - np.repeat(run[vehicles.first[:-1]], vehicles.axles))


def _alone(vehicles: Vehicles, crossing: Crossing) -> Array:
    """The effect of each with the bridge to itself, or NaN without a readable axle. An unknown direction is both."""
    readable, effects = _readable(vehicles), np.full(len(vehicles), np.nan)
    for direction in (0, 1):
        rows = np.flatnonzero((readable.weight > 0) & np.isin(readable.direction, (direction, NO_DIRECTION)))
        if len(rows):
            each = readable.take(rows)
            speed = (crossing.influence.length + each.wheelbase) / 60  # so that each crosses in its own hour
            way = np.full(len(rows), direction, np.int8)
            in_turn = replace(each, time=HOUR * np.arange(len(rows)), direction=way, speed=speed)
            peaks = hourly_peaks(in_turn, crossing.lanes.of(in_turn), crossing.influence, 0, HOUR * len(rows))
            effects[rows] = np.fmax(effects[rows], peaks.value)
    return effects
