"""A whole record's largest load effect in each hour, and the vehicles behind each day's."""

from dataclasses import dataclass, replace

import numpy as np

from spanproof.arrays import Array
from spanproof.errors import InputError
from spanproof.progress import announce
from spanproof.structure.influence import Influence
from spanproof.traffic.account import moment
from spanproof.traffic.cleaning import DIRECTIONS
from spanproof.traffic.crossing import hourly_peaks, on_bridge
from spanproof.traffic.lane_weights import LaneWeights
from spanproof.traffic.record import TrafficRecord
from spanproof.traffic.vehicles import DAY, GRAVITY, HOUR, SECOND, Vehicles

MOST_NAMED = 12


@dataclass(frozen=True, kw_only=True)
class Governing:
    """A vehicle on the bridge at a peak, with the x of its front axle and its part of the effect."""

    file: str
    line: int
    direction: str
    lane: int
    """0 if it is unknown."""
    weight_t: float
    axles: int
    x: float
    effect: float


@dataclass(frozen=True, kw_only=True)
class Hourly:
    times: Array
    values: Array
    governing: dict[int, tuple[str, tuple[Governing, ...]]]
    """For the largest value of each day, by its place: the moment, and the vehicles that do most."""


def hourly(record: TrafficRecord, influence: Influence, lanes: LaneWeights) -> Hourly:
    times, values, governing, count = list[Array](), list[Array](), {}, 0
    carried: Vehicles | None = None
    days = np.array(record.store.days)
    for own in record.windows():
        own = _one_by_one(own, record.resolution, influence.length) if record.is_coarse else own
        start, end = own.time[0] // DAY * DAY, (own.time[-1] // DAY + 1) * DAY
        vehicles = Vehicles.joined([carried, own]) if carried else own
        stay = (influence.length + vehicles.wheelbase) / vehicles.speed * SECOND
        leaves = vehicles.time + np.ceil(stay).astype(np.int64)
        _require_room(record, vehicles, leaves, influence.length)
        goes_on = end // DAY in days
        weights = lanes.of(vehicles)
        last = end if goes_on else max(end, (leaves.max() // HOUR + 1) * HOUR)
        peaks = hourly_peaks(vehicles, weights, influence, int(start), int(last))
        carried = vehicles.take(np.flatnonzero(leaves >= end))
        # A vehicle that is still crossing at midnight makes no day of its own.
        day = days[np.searchsorted(days, peaks.hour // DAY, "right") - 1]
        times.append(np.minimum(peaks.hour, (day + 1) * DAY - HOUR))
        values.append(peaks.value)
        order, longest = np.lexsort((-peaks.value, day)), int(stay.max()) + 2
        for row in order[np.flatnonzero(np.diff(day[order], prepend=day.min() - 1))].tolist():
            near = slice(*np.searchsorted(vehicles.time, (peaks.time[row] - longest, peaks.time[row] + 2)).tolist())
            named = _named(record, vehicles.take(near), weights[near], influence, peaks.time[row])
            governing[count + row] = moment(peaks.time[row]), named
        count += len(peaks.value)
        announce(f"load effects up to {moment(end)[:10]}")
    return Hourly(
        times=np.concatenate(times).astype("datetime64[us]"), values=np.concatenate(values), governing=governing
    )


def _require_room(record: TrafficRecord, vehicles: Vehicles, leaves: Array, length: float) -> None:
    """No road has two vehicles to the metre, and the search for peaks is quadratic in their number."""
    present = np.arange(1, len(leaves) + 1) - np.searchsorted(np.sort(leaves), vehicles.time)
    if (most := present.max()) > 1000 + 2 * length:
        row = present.argmax()
        raise InputError(
            f"{most} vehicles are on the bridge at once, at {moment(vehicles.time[row])}. Is the clock stuck? Correct "
            "their times, or leave them out.",
            source=f"{record.files[vehicles.source[row]]}:{vehicles.line[row]}",
        )


def _one_by_one(vehicles: Vehicles, resolution: float, length: float) -> Vehicles:
    """Those that share a time are spread over its step, and hurried so that each has the bridge to itself."""
    times, first, group, counts = np.unique(vehicles.time, return_index=True, return_inverse=True, return_counts=True)
    until_next = np.diff(times, append=times[-1] + DAY)
    room = (np.minimum(np.minimum(resolution * SECOND, DAY - times % DAY), until_next) / counts)[group]
    time = vehicles.time + ((np.arange(len(vehicles)) - first[group]) * room).astype(np.int64)
    return replace(vehicles, time=time, speed=2 * (length + vehicles.wheelbase) / room * SECOND)


def _named(
    record: TrafficRecord, vehicles: Vehicles, weights: Array, influence: Influence, time: int
) -> tuple[Governing, ...]:
    rows, effects, fronts = on_bridge(vehicles, weights, influence, time)
    return tuple(
        Governing(
            file=record.files[vehicles.source[rows[k]]],
            line=int(vehicles.line[rows[k]]),
            direction=DIRECTIONS[vehicles.direction[rows[k]]],
            lane=int(vehicles.lane[rows[k]]),
            weight_t=float(vehicles.weight[rows[k]] / GRAVITY),
            axles=int(vehicles.axles[rows[k]]),
            x=float(fronts[k]),
            effect=float(effects[k]),
        )
        for k in np.argsort(-np.abs(effects), kind="stable")[:MOST_NAMED]
    )
