"""The [simulation] table: vehicle types, lanes, congestion and scenarios. In kN, m, km/h and minutes."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import PrivateAttr, model_validator

from spanproof import errors, toml_text
from spanproof.arrays import Array
from spanproof.errors import InputError, at, shorten, suggest
from spanproof.schema import Factor, Record, Share, Table, Text, checked, listed, quantity, whole, within

MAX_DAYS, MAX_A_DAY, MAX_VEHICLES = 365_250, 250_000, 2_000_000_000
MAX_TYPES, MAX_AXLES, MAX_LANES = 100, 30, 8
LIGHTEST, HEAVIEST = 1.0, 10_000.0
MAX_OCCUPANCY = 0.9
"""Of a lane in its busiest hour. Nearer to 1, the queue would hardly ever clear."""
KMH = 1 / 3.6
CRITICAL = "Critical: "
"""Marks one of a model's `warnings` as one by which a result may be too low."""


def _gap(value: object) -> tuple[float, float]:
    ends = value if isinstance(value, list | tuple) else [value, value]
    if len(ends) != 2:
        raise InputError(f"expected a distance or [from, to], got {shorten(repr(value))}.")
    low, high = (quantity(end, "m", 0.5, 100) for end in ends)
    if low > high:
        raise InputError(f"it runs from {low:g} to {high:g}. Put the lower end first.")
    return low, high


Gap = Annotated[tuple[float, float], checked(_gap)]
Load = Annotated[float, within(LIGHTEST, HEAVIEST, "kN")]
Proportion = Annotated[float, within(0, 1e9)]
Direction = Annotated[int, whole(0, 1)]


class Weight(Record):
    mean: Load
    std: Annotated[float, within(0, HEAVIEST, "kN")]


class VehicleType(Record):
    spacings: Annotated[tuple[Annotated[float, within(0.1, 50, "m")], ...], listed(0, MAX_AXLES - 1)]
    shares: Annotated[tuple[Annotated[float, within(1e-4, 1e4)], ...], listed(1, MAX_AXLES)]
    loaded: Weight
    empty: Weight | None = None
    loaded_share: Share | None = None
    upper: Load | None = None
    length: Annotated[float, within(0, 100, "m")] | None = None
    axle_scatter: Annotated[float, within(0, 1)] = 0.0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(self.shares) != len(self.spacings) + 1:
            count = len(self.spacings)
            raise InputError(f"{count} spacings need {count + 1} shares, got {len(self.shares)}.", ("shares",))
        if (self.empty is None) != (self.loaded_share is None):
            raise InputError("give both empty and loaded_share, or neither.")
        if self.empty and self.empty.mean > self.loaded.mean:
            raise InputError("is heavier than loaded. Are the two exchanged?", ("empty",))
        if self.upper is not None and self.upper <= self.loaded.mean:
            raise InputError(f"must be above the loaded mean of {self.loaded.mean:g} kN.", ("upper",))
        if (wheelbase := sum(self.spacings)) > 100:
            raise InputError(f"add up to {wheelbase:g} m, over the limit of 100. Are they in m?", ("spacings",))
        if self.length is not None and self.length < wheelbase - 1e-9:
            raise InputError(f"is less than the sum of the spacings, {wheelbase:g} m.", ("length",))
        return self

    @property
    def extent(self) -> float:
        return max(self.length or 0, sum(self.spacings))

    @property
    def modes(self) -> list[tuple[float, Weight]]:
        """Each with its share."""
        if self.empty is None or self.loaded_share is None:
            return [(1.0, self.loaded)]
        return [(1 - self.loaded_share, self.empty), (self.loaded_share, self.loaded)]


class Lane(Record):
    direction: Direction
    flow: Annotated[float, within(0, 100_000)]
    speed: Annotated[float, within(5, 200, "km/h")]
    gap: Gap
    mix: Table[Proportion]
    hourly: Annotated[tuple[Proportion, ...], listed(24, 24)] = (1.0,) * 24
    weekend: Annotated[float, within(0, 10)] = 1.0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key, values in (("mix", self.mix.values()), ("hourly", self.hourly)):
            if sum(values) < 1e-9:
                raise InputError("needs at least one entry above 0.", (key,))
        return self

    @property
    def rates(self) -> Array:
        """Vehicles in each of the 168 hours of a week, from Monday."""
        return np.outer([1] * 5 + [self.weekend] * 2, self.hourly).ravel() * self.flow / sum(self.hourly)


class Congestion(Record):
    speed: Annotated[float, within(4, 60, "km/h")]
    gap: Gap
    duration: Annotated[float, within(5, 1440, "min")]
    episodes: Annotated[float, within(0, 288)] | None = None
    share: Share | None = None
    between: Table[Share] = {}  # noqa: RUF012
    directions: Annotated[tuple[Direction, ...], listed(1, 2)] = (0, 1)
    longest_bridge: Annotated[float, within(1, 2000, "m")] = 300.0

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.episodes is None) == (self.share is None):
            raise InputError("give either episodes, a day; or share, of the time.")
        if self.time_share > 1:
            raise InputError("would take more than the whole day. Give fewer, or shorter ones.", ("episodes",))
        if sum(self.between.values()) > 1 + 1e-9:
            raise InputError("these shares of the queue add up to more than 1.", ("between",))
        return self

    @property
    def time_share(self) -> float:
        return self.share or (self.episodes or 0) * self.duration / 1440


class Scenario(Record):
    """Factors on the model as it is stated."""

    flow: Factor = 1.0
    congestion: Annotated[float, within(0, 100)] = 1.0
    mix: Table[Annotated[float, within(0, 100)]] = {}  # noqa: RUF012
    weight: Annotated[float, within(0.5, 2)] = 1.0


class Simulation(Record):
    days: Annotated[int, whole(1, MAX_DAYS)]
    vehicles: Table[VehicleType]
    lanes: Annotated[tuple[Lane, ...], listed(1, 2 * MAX_LANES)]
    congestion: Congestion | None = None
    scenarios: Table[Scenario] = {}  # noqa: RUF012
    warnings: Annotated[tuple[Text, ...], listed(0, 200)] = ()
    """What its author or its fit has to say against it. They are repeated wherever it is used."""
    _title: str = PrivateAttr("")
    _remarks: tuple[str, ...] = PrivateAttr(())

    @property
    def title(self) -> str:
        return self._title

    @property
    def remarks(self) -> tuple[str, ...]:
        """Of a fit: what it rests on."""
        return self._remarks

    def described(self, title: str, remarks: tuple[str, ...] = ()) -> Simulation:
        copy = self.model_copy()
        copy._title, copy._remarks = title, remarks
        return copy

    def to_toml(self) -> str:
        """The text of its file."""
        stated = self.model_dump(exclude_defaults=True)
        lines = [f"# {line}" for remark in self.remarks for line in textwrap.wrap(remark, 118)]
        lines += ["format = 1", toml_text.entry("title", self.title), "", "[simulation]", f"days = {self.days}"]
        if self.warnings:
            lines += ["warnings = [", *(f"  {toml_text.inline(warning)}," for warning in self.warnings), "]"]

        def named(key: str) -> list[tuple[str, dict[str, object]]]:
            return [(f"[simulation.{key}.{toml_text.key(name)}]", each) for name, each in stated.get(key, {}).items()]

        tables = named("vehicles") + [("[[simulation.lanes]]", lane) for lane in stated["lanes"]]
        tables += [("[simulation.congestion]", stated["congestion"])] if self.congestion else []
        for header, table in tables + named("scenarios"):
            lines += ["", header, *(toml_text.entry(key, value) for key, value in table.items())]
        return "\n".join(lines) + "\n"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key, table in (("vehicles", self.vehicles), ("scenarios", self.scenarios)):
            if len(table) > MAX_TYPES:
                raise InputError(f"there are {len(table)}, over the limit of {MAX_TYPES}.", (key,))
        for index, lane in enumerate(self.lanes):
            self._known(lane.mix, "lanes", index, "mix")
            if self.number_of(index) > MAX_LANES:
                raise InputError(f"a direction has at most {MAX_LANES} lanes.", ("lanes", index))
        if self.congestion:
            self._known(self.congestion.between, "congestion", "between")
        self._check_flows()
        for name, scenario in self.scenarios.items():
            with at("scenarios", name):
                self._known(scenario.mix, "mix")
                if scenario.congestion != 1 and not self.congestion:
                    raise InputError("there is no [simulation.congestion] to multiply.", ("congestion",))
                try:
                    self.under(name)._check_flows()
                except InputError as error:
                    raise InputError(f"with these factors, {error}") from None
        return self

    def _known(self, names: Mapping[str, float], *place: str | int) -> None:
        for name in names:
            if name not in self.vehicles:
                raise InputError(f"unknown vehicle type. {suggest(name, self.vehicles)}", (*place, name))

    def _check_flows(self) -> None:
        if self.congestion and self.congestion.time_share > 1:
            raise InputError("would take more than the whole day.", ("congestion",))
        for index, lane in enumerate(self.lanes):
            if sum(lane.mix.values()) <= 0:
                raise InputError("no vehicle is left.", ("lanes", index, "mix"))
            most = MAX_OCCUPANCY * 1000 * lane.speed / self.pitch(self.mix_of(lane), lane.gap)
            if (peak := lane.rates.max()) > most:
                raise InputError(
                    f"{peak:.0f} vehicles in the busiest hour are more than the {most:.0f} that fit at this speed "
                    "and gap. Lower the flow or the gap.",
                    ("lanes", index, "flow"),
                )
        if not 0 < self.a_day <= MAX_A_DAY:
            raise InputError(f"they carry {self.a_day:.0f} vehicles a day; give above 0, to {MAX_A_DAY}.", ("lanes",))

    def under(self, scenario: str | None) -> Simulation:
        """With the scenario's factors applied."""
        if scenario is None:
            return self
        if errors.text(scenario, "scenario") not in self.scenarios:
            raise InputError(f"there is no '{shorten(scenario)}'. {suggest(scenario, self.scenarios)}", ("scenario",))
        by = self.scenarios[scenario]

        def heavier(kind: VehicleType) -> VehicleType:
            modes = {
                key: mode.model_copy(update={"mean": mode.mean * by.weight, "std": mode.std * by.weight})
                for key, mode in (("empty", kind.empty), ("loaded", kind.loaded))
                if mode
            }
            return kind.model_copy(update={**modes, "upper": kind.upper and kind.upper * by.weight})

        def busier(lane: Lane) -> Lane:
            mix = {name: share * by.mix.get(name, 1) for name, share in lane.mix.items()}
            return lane.model_copy(update={"flow": lane.flow * by.flow, "mix": mix})

        jam = self.congestion
        return self.model_copy(
            update={
                "vehicles": {name: heavier(kind) for name, kind in self.vehicles.items()},
                "lanes": tuple(map(busier, self.lanes)),
                "congestion": jam
                and jam.model_copy(update={"episodes": None, "share": jam.time_share * by.congestion}),
                "scenarios": {},
            }
        )

    def number_of(self, index: int) -> int:
        """Of this lane within its direction, from 1."""
        return sum(lane.direction == self.lanes[index].direction for lane in self.lanes[: index + 1])

    def mix_of(self, lane: Lane, between: Mapping[str, float] | None = None) -> Array:
        """Shares in the order of `vehicles`."""
        own, other = (np.array([mix.get(name, 0.0) for name in self.vehicles]) for mix in (lane.mix, between or {}))
        return np.asarray(own / own.sum() * max(0, 1 - other.sum()) + other)

    def pitch(self, mix: Array, gap: tuple[float, float]) -> float:
        """The mean distance from front to front of vehicles that follow each other."""
        return float(mix @ [kind.extent for kind in self.vehicles.values()]) + sum(gap) / 2

    def congestion_of(self, lane: Lane) -> Congestion | None:
        jam = self.congestion
        return jam if jam and jam.time_share and lane.flow and lane.direction in jam.directions else None

    def queue_of(self, lane: Lane) -> int:
        """How many vehicles pass in one episode of congestion."""
        if not (jam := self.congestion_of(lane)):
            return 0
        return int(jam.duration * 60 * jam.speed * KMH / self.pitch(self.mix_of(lane, jam.between), jam.gap))

    @property
    def a_day(self) -> float:
        """About how many vehicles pass on a mean day, in all lanes."""
        total = 0.0
        for lane in self.lanes:
            free = float(lane.rates.sum()) / 7
            jam = self.congestion_of(lane)
            total += free + (jam.time_share * (self.queue_of(lane) * 1440 / jam.duration - free) if jam else 0)
        return total
