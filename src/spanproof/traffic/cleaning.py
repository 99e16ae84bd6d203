"""The rules for cleaning. They reject only what no real vehicle can be: a cap on weight would cut off the very tail
that is sought. Doubtful vehicles are flagged, and used."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spanproof.arrays import Array
from spanproof.traffic.account import BAD_DIRECTION
from spanproof.traffic.vehicles import DAY, GRAVITY, NO_DIRECTION, NO_LANE, NO_TIME, SECOND, Vehicles

HEAVIEST_AXLE, HEAVY_AXLE, HEAVY = 40 * GRAVITY, 20 * GRAVITY, 80 * GRAVITY
SPACINGS, SPEEDS = (0.3, 40.0), (0.5, 70.0)
USUAL_SPEED = 80 / 3.6
LARGE_SHARE = 0.1
"""Of the records. If more are rejected, the rest are not taken for a fair sample of the traffic."""
_FAR = 300 * DAY
DIRECTIONS = ("forward", "back")
Lane = tuple[int | None, int | None]
"""A direction and a lane; None for any."""
Verdicts = Iterator[tuple[str, Array]]


@dataclass(frozen=True, kw_only=True)
class Selection:
    lanes: tuple[Lane, ...] = ()
    min_length: float | None = None
    max_length: float | None = None

    def other_lanes(self, vehicles: Vehicles) -> Verdicts:
        if self.lanes:
            yield "in a lane not asked for", ~np.any([_in_lane(vehicles, lane) for lane in self.lanes], axis=0)

    def other_lengths(self, vehicles: Vehicles) -> Verdicts:
        if self.min_length is None and self.max_length is None:
            return
        length = np.fmax(vehicles.length, vehicles.wheelbase)
        if self.min_length is not None:
            yield f"shorter than the {self.min_length:g} m asked for", length < self.min_length
        if self.max_length is not None:
            yield f"longer than the {self.max_length:g} m asked for", length > self.max_length


def _in_lane(vehicles: Vehicles, lane: Lane) -> Array:
    """A vehicle whose lane or direction is unknown may be in any."""
    found = np.ones(len(vehicles), bool)
    for column, wanted, unknown in zip((vehicles.direction, vehicles.lane), lane, (NO_DIRECTION, NO_LANE), strict=True):
        found &= wanted is None or (column == wanted) | (column == unknown)
    return found


def _with_axle(vehicles: Vehicles, is_so: Array) -> Array:
    found = np.zeros(len(vehicles), bool)
    found[np.searchsorted(vehicles.first, np.flatnonzero(is_so), "right") - 1] = True
    return found


def impossible(vehicles: Vehicles) -> Verdicts:
    load, weight = vehicles.load, vehicles.weight
    yield "an axle load is missing or negative", _with_axle(vehicles, ~(load >= 0))
    yield "no weight", weight == 0
    yield f"an axle load is over {HEAVIEST_AXLE / GRAVITY:g} t", _with_axle(vehicles, load > HEAVIEST_AXLE)
    spacing = np.diff(vehicles.behind, prepend=0.0)
    spacing[vehicles.first[:-1]] = SPACINGS[0]
    is_odd = ~((spacing >= SPACINGS[0] - 1e-9) & (spacing <= SPACINGS[1]))
    yield f"an axle spacing is not from {SPACINGS[0]:g} to {SPACINGS[1]:g} m", _with_axle(vehicles, is_odd)
    is_apart = (vehicles.gross > 0) & (np.abs(weight - vehicles.gross) > 0.1 * vehicles.gross + vehicles.axles)
    yield "the axle loads differ from the gross weight by over 10 %", is_apart
    yield BAD_DIRECTION, vehicles.direction == NO_DIRECTION


def without_placeholders(time: Array) -> Array:
    """Times as a file has them. If it is in order, one far from those on both sides is unknown, as 1970-01-01 is."""
    known = np.flatnonzero(time != NO_TIME)
    own = time[known]
    if len(own) < 3 or np.diff(own).min() > -_FAR:
        return time
    parts = np.array_split(own, max(len(own) // 25, 1))
    medians = np.repeat([np.sort(part)[len(part) // 2] for part in parts], list(map(len, parts)))
    is_far = abs(own - medians) > _FAR
    sound, odd = np.flatnonzero(~is_far), np.flatnonzero(is_far)
    if not _is_in_order(own[sound]):
        return time
    following = np.searchsorted(sound, odd)
    before, after = own[sound[np.maximum(following - 1, 0)]], own[sound[np.minimum(following, len(sound) - 1)]]
    is_between = (before <= own[odd]) & (own[odd] <= after)
    is_placeholder = ~is_between & (np.minimum(abs(own[odd] - before), abs(own[odd] - after)) > _FAR)
    is_placeholder &= (abs(after - before) <= DAY) & (following > 0) & (following < len(sound))
    time = time.copy()
    time[known[odd[is_placeholder]]] = NO_TIME
    return time


def _is_in_order(time: Array) -> bool:
    """Lanes may report a little late, and files may have been joined."""
    return len(time) > 1 and bool((np.diff(time) < -60 * SECOND).mean() <= 0.01)


def times_between_neighbours(time: Array) -> Array:
    """Times as a file has them. If it is in order, an unknown one lies between those before and after it."""
    known, lacking = np.flatnonzero(time != NO_TIME), np.flatnonzero(time == NO_TIME)
    if not _is_in_order(time[known]):
        return time
    lacking = lacking[(lacking > known[0]) & (lacking < known[-1])]
    following = np.searchsorted(known, lacking)
    before, after = known[following - 1], known[following]
    apart, placed = time[after] - time[before], time.copy()
    between = time[before] + (apart * ((lacking - before) / (after - before))).astype(np.int64)
    placed[lacking] = np.where(abs(apart) <= DAY, between, NO_TIME)
    return placed


def lacks_speed(vehicles: Vehicles) -> Array:
    return np.asarray(~((vehicles.speed >= SPEEDS[0]) & (vehicles.speed <= SPEEDS[1])))


def doubtful(vehicles: Vehicles) -> Verdicts:
    yield f"heavier than {HEAVY / GRAVITY:g} t", vehicles.weight > HEAVY
    yield f"an axle load is over {HEAVY_AXLE / GRAVITY:g} t", _with_axle(vehicles, vehicles.load > HEAVY_AXLE)


def duplicates(vehicles: Vehicles) -> Array:
    """Of sorted vehicles: those that repeat an earlier one's time, lane, speed and axles."""
    is_tied, found = np.diff(vehicles.time) == 0, np.zeros(len(vehicles), bool)
    if len(rows := np.flatnonzero(np.append(is_tied, False) | np.append(False, is_tied))):
        tied = vehicles.take(rows)
        marks = [np.add.reduceat(tied.load * (1 + tied.behind) ** power, tied.first[:-1]) for power in (0.5, 1.5)]
        keys = np.array([*marks, tied.weight, tied.speed, tied.axles, tied.lane, tied.direction])
        order = np.lexsort([*keys, tied.time])
        is_same = (np.diff(keys[:, order]) == 0).all(axis=0) & (np.diff(tied.time[order]) == 0)
        found[rows[order[1:][is_same]]] = True
    return found


def overlapping(vehicles: Vehicles) -> Array:
    """Of sorted vehicles: those that enter before the last axle of the one ahead in their lane."""
    lanes = vehicles.direction.astype(np.int16) * 256 + vehicles.lane
    order, found = np.argsort(lanes, kind="stable"), np.zeros(len(vehicles), bool)
    needed = (vehicles.wheelbase / vehicles.speed * SECOND)[order[:-1]]
    found[order[1:]] = (np.diff(lanes[order]) == 0) & (np.diff(vehicles.time[order]) <= needed)
    return found
