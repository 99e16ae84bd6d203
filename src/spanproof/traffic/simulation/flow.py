"""Vehicles drawn from a model.

They arrive at random (Poisson), and one that would come too close to its leader is held back to the lane's gap. That
keeps the flow, and forms platoons. An episode of congestion is a whole queue that arrives at once and is spaced by the
same rule.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from spanproof import errors
from spanproof.arrays import Array
from spanproof.errors import Critical, InputError
from spanproof.traffic.simulation.model import CRITICAL, KMH, LIGHTEST, MAX_A_DAY, MAX_DAYS, MAX_VEHICLES, Simulation
from spanproof.traffic.vehicles import DAY, HOUR, SECOND, Batch, Vehicles

START = 11_323 * DAY
"""Monday 1 January 2001."""
_MOST_DAYS_AT_ONCE = 364


class _Passing(NamedTuple):
    time: Array
    kind: Array
    speed: Array

    def take(self, index: Array | slice) -> _Passing:
        return _Passing(*(column[index] for column in self))


def _joined(*parts: _Passing) -> _Passing:
    return _Passing(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def simulate(
    model: Simulation, *, scenario: str | None = None, days: int | None = None, seed: int = 0, source: int = 0
) -> Iterator[Batch]:
    """Whole days from `START`, in order of time. The first days are the same however many follow."""
    model = model.under(scenario)
    days = model.days if days is None else errors.whole_number(days, "days", low=1, high=MAX_DAYS)
    if days * model.a_day > MAX_VEHICLES:
        most = int(MAX_VEHICLES / model.a_day)
        raise InputError(f"that is over the limit of {MAX_VEHICLES:.0e} vehicles. Ask for at most {most}.", ("days",))
    return _batches(model, days, errors.whole_number(seed, "seed", low=0), source)


def _batches(model: Simulation, days: int, seed: int, source: int) -> Iterator[Batch]:
    # The step depends on the model alone, and the last one is drawn whole, so that `days` changes no random number.
    step = int(np.clip(MAX_A_DAY // model.a_day, 1, _MOST_DAYS_AT_ONCE))
    random = np.random.default_rng(seed)
    fleet = _Fleet(model)
    lanes = [_Lane(model, index, fleet.length, random) for index in range(len(model.lanes))]
    directions = np.array([lane.direction for lane in model.lanes], np.int8)
    numbers = np.array([model.number_of(index) for index in range(len(lanes))], np.int8)
    notes = tuple(
        Critical(each.removeprefix(CRITICAL)) if each.startswith(CRITICAL) else each for each in model.warnings
    )
    count = 0
    for day in range(0, days, step):
        start, end = day * DAY, (day + step) * DAY
        episodes = [_episodes(model, start, end, random) for _ in range(2)]
        parts = [lane.passing(start, end, episodes[lane.stated.direction]) for lane in lanes]
        passing = _joined(*parts)
        order = np.argsort(passing.time, kind="stable")
        time, kind, speed = passing.take(order)
        lane = np.repeat(np.arange(len(parts)), [len(part.time) for part in parts])[order]
        gross = fleet.weights(kind, random)
        load, behind = fleet.axle_loads(kind, gross, random)
        vehicles = Vehicles(
            time=time + START,
            speed=speed,
            direction=directions[lane],
            lane=numbers[lane],
            length=fleet.length[kind],
            gross=gross,
            line=np.arange(count + 1, count + len(time) + 1, dtype=np.int64),
            source=np.full(len(time), source, np.int32),
            axles=fleet.axles[kind],
            load=load,
            behind=behind,
        ).take(slice(int(np.searchsorted(time, days * DAY))))
        count += len(vehicles)
        yield Batch(vehicles=vehicles, unreadable={}, format="simulated", resolution=1 / SECOND, notes=notes)


def _episodes(model: Simulation, start: int, end: int, random: np.random.Generator) -> Array:
    """When they begin. Time is cut into stretches of one episode's duration, and each is congested or not."""
    if not (jam := model.congestion):
        return np.empty(0, np.int64)
    duration = round(jam.duration * 60 * SECOND)
    starts = np.arange(-(-start // duration) * duration, end, duration, dtype=np.int64)
    return starts[random.random(len(starts)) < jam.time_share]


def _drawn(shares: Array, count: int, random: np.random.Generator) -> Array:
    return np.asarray(random.choice(len(shares), count, p=shares / shares.sum()))


class _Lane:
    def __init__(self, model: Simulation, index: int, lengths: Array, random: np.random.Generator) -> None:
        self.model, self.stated, self.lengths, self.random = model, model.lanes[index], lengths, random
        self.jam = model.congestion_of(self.stated)
        self.last_episode = -2 * DAY
        self.held = _Passing(np.array([-DAY], np.int64), np.array([0]), np.array([self.stated.speed * KMH]))
        """The last vehicle handed out, which at first is one long gone, and those held back beyond its day."""

    def passing(self, start: int, end: int, episodes: Array) -> _Passing:
        arriving, gap = self._arriving(start, end, episodes)
        leaders = _joined(self.held.take(slice(-1, None)), arriving).take(slice(-1))
        seconds = (self.lengths[leaders.kind] + gap) / leaders.speed
        if self.jam:  # a faster follower must not catch up on the bridge
            seconds += self.jam.longest_bridge * np.maximum(1 / leaders.speed - 1 / arriving.speed, 0)
        # time[i] = max(arrival[i], time[i - 1] + headway[i]), without a loop
        bunched = self.held.time[-1] + np.cumsum(np.ceil(seconds * SECOND).astype(np.int64))
        time = bunched + np.maximum.accumulate(np.maximum(arriving.time - bunched, 0))
        known = _joined(self.held, arriving._replace(time=time))
        due = int(np.searchsorted(known.time, end))
        self.held = known.take(slice(due - 1, None))
        return known.take(slice(1, due))

    def _arriving(self, start: int, end: int, episodes: Array) -> tuple[_Passing, Array]:
        """With the gap that each would keep to its leader."""
        lane, jam, random = self.stated, self.jam, self.random
        hours = np.arange(start // HOUR, end // HOUR, dtype=np.int64)
        time = np.repeat(hours * HOUR, random.poisson(lane.rates[hours % 168]))
        time = np.sort(time + random.integers(0, HOUR, len(time)))
        if jam:
            # The queue takes the place of the traffic that would have come until it has left the bridge.
            clearing = jam.longest_bridge / KMH * max(1 / jam.speed - 1 / lane.speed, 0)
            begun = np.concatenate([[self.last_episode], episodes])
            since = time - begun[np.searchsorted(begun, time, side="right") - 1]
            time, self.last_episode = time[since >= (jam.duration * 60 + clearing) * SECOND], begun[-1]
        free = _Passing(time, _drawn(self.model.mix_of(lane), len(time), random), np.full(len(time), lane.speed * KMH))
        gap = random.uniform(*lane.gap, len(time))
        if not jam:
            return free, gap
        time = np.repeat(episodes, self.model.queue_of(lane))
        kind = _drawn(self.model.mix_of(lane, jam.between), len(time), random)
        both = _joined(free, _Passing(time, kind, np.full(len(time), jam.speed * KMH)))
        order = np.argsort(both.time, kind="stable")
        return both.take(order), np.concatenate([gap, random.uniform(*jam.gap, len(time))])[order]


class _Fleet:
    """The vehicle types as columns. The weights have two entries to a type: empty, then loaded."""

    def __init__(self, model: Simulation) -> None:
        kinds = list(model.vehicles.values())
        self.length = np.array([kind.extent for kind in kinds], float)
        self.axles = np.array([len(kind.shares) for kind in kinds], np.int16)
        self.first = np.cumsum(self.axles, dtype=np.int64) - self.axles
        self.share = np.concatenate([np.divide(kind.shares, sum(kind.shares)) for kind in kinds])
        self.behind = np.concatenate([np.cumsum([0.0, *kind.spacings]) for kind in kinds])
        self.scatter = np.repeat([kind.axle_scatter for kind in kinds], self.axles)
        self.loaded = np.array([kind.modes[-1][0] for kind in kinds])
        modes = [mode for kind in kinds for mode in (kind.empty or kind.loaded, kind.loaded)]
        self.mean, self.std = np.array([(mode.mean, mode.std) for mode in modes]).T
        limits = (LIGHTEST, np.repeat([kind.upper or np.inf for kind in kinds], 2))
        self.low, self.high = (ndtr((limit - self.mean) / np.maximum(self.std, 1e-9)) for limit in limits)

    def weights(self, kind: Array, random: np.random.Generator) -> Array:
        mode = 2 * kind + (random.random(len(kind)) < self.loaded[kind])
        level = self.low[mode] + (self.high - self.low)[mode] * random.random(len(kind))
        return np.asarray(self.mean[mode] + self.std[mode] * ndtri(np.clip(level, 1e-16, 1 - 1e-16)))

    def axle_loads(self, kind: Array, gross: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """And their distances from the front axle."""
        counts = self.axles[kind].astype(np.int64)
        first = np.cumsum(counts) - counts
        axle = np.repeat(self.first[kind] - first, counts) + np.arange(counts.sum())
        share = self.share[axle]
        if self.scatter.any() and len(kind):
            share *= np.exp(self.scatter[axle] * random.standard_normal(len(axle)))
            gross = gross / np.add.reduceat(share, first)
        return share * np.repeat(gross, counts), self.behind[axle]
