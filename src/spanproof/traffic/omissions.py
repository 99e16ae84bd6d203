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
from spanproof.traffic.vehicles import GRAVITY, HOUR, NO_DIRECTION, SECOND, Vehicles

_AT_ONCE = 20_000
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
        self._held: dict[str, list[Vehicles]] = defaultdict(list)
        self._counts: dict[str, int] = defaultdict(int)

    def add(self, reason: str, vehicles: Vehicles) -> None:
        if len(vehicles):
            self._held[reason].append(vehicles)
            self._counts[reason] += len(vehicles)
        if self._counts[reason] > _AT_ONCE:
            self._held[reason], self._counts[reason] = [self._worst(reason)], 0

    def rows(self, files: Sequence[str]) -> tuple[Omitted, ...]:
        found = []
        for reason in self._held:
            worst = self._worst(reason)
            self._held[reason] = [worst]
            for row in np.flatnonzero(weights := _weights(worst)):
                one = worst.take(slice(row, row + 1))
                has_effect = self._crossing and _readable(one).load.any()
                found.append(
                    Omitted(
                        reason=reason,
                        file=files[worst.source[row]],
                        line=int(worst.line[row]),
                        weight_t=float(weights[row] / GRAVITY),
                        effect=_most_alone(one, self._crossing)[1] if self._crossing and has_effect else None,
                    )
                )
        return tuple(found)

    def _worst(self, reason: str) -> Vehicles:
        vehicles = Vehicles.joined(self._held[reason])
        rows = [_most_alone(vehicles, self._crossing)[0]] if self._crossing else []
        return vehicles.take(np.array(list(dict.fromkeys([*rows, int(_weights(vehicles).argmax())]))))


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


def _most_alone(vehicles: Vehicles, crossing: Crossing) -> tuple[int, float]:
    """Which vehicle does most when each has the bridge to itself, and its effect. An unknown direction is both."""
    unknown = np.flatnonzero(vehicles.direction == NO_DIRECTION)
    rows = np.append(np.arange(len(vehicles)), unknown)
    direction = np.append(np.maximum(vehicles.direction, 0), np.ones(len(unknown))).astype(np.int8)
    each, room = _readable(vehicles).take(rows), HOUR // len(rows)
    speed = 2 * (crossing.influence.length + each.wheelbase) / room * SECOND
    in_turn = replace(each, time=room * np.arange(len(rows)), direction=direction, speed=speed)
    peaks = hourly_peaks(in_turn, crossing.lanes.of(in_turn), crossing.influence, 0, HOUR)
    return int(rows[min((peaks.time[0] + 2) // room, len(rows) - 1)]), float(peaks.value[0])
