"""The load case that a passage of the rules makes of a vehicle, and where across the deck its vehicles may stand."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spanproof.bridge.description.bridge_table import Bridge
from spanproof.bridge.description.rule_set import Rules
from spanproof.bridge.loads.load_case import Component, LoadCase
from spanproof.bridge.loads.vehicles import AssessmentVehicle, VehicleSet
from spanproof.errors import Critical, InputError
from spanproof.structure.lanes import Stance, Truck, in_loading_lanes, in_marked_lanes

_STEP_ON_GIRDERS, _STEP_ON_A_SLAB = 0.1, 0.25
"""In m, between the places across the deck that are tried."""


class Passages:
    """`k_fi` is the factor on all loads for the consequence class."""

    def __init__(self, bridge: Bridge, rules: Rules, vehicles: VehicleSet, k_fi: float) -> None:
        self._bridge, self._rules, self._vehicles, self._k_fi = bridge, rules, vehicles, k_fi

    def load_cases(self, name: str, vehicle: AssessmentVehicle) -> list[LoadCase]:
        """One, or in a passage that keeps to the best lane, one for each lane that the vehicle can use."""
        bridge, passage, gravity = self._bridge, self._rules.passages[name], self._rules.traffic.gravity
        vehicles = [vehicle]
        if passage.beside and bridge.vehicle_b:
            vehicles.append(self._vehicles.beside(vehicle))
        components = []
        for letter, each, is_slow in zip("AB", vehicles, (passage.slow, False), strict=False):
            weight = each.characteristic * gravity * (1.0 if is_slow else self._vehicles.dynamic)
            components.append(Component(letter=letter, vehicle=each, weight=weight, is_slow=is_slow))
        dead, weights = (bridge.dead_load or 0.0) + bridge.added_load, np.array([each.weight for each in components])
        combinations = {
            key: self._k_fi * np.array([each.dead * dead, *each.traffic * weights])
            for key, each in self._rules.factors.combinations.items()
        }
        found, trucks = [], [each.truck for each in vehicles]
        for lane in range(len(bridge.marked)) if passage.lanes == "best" else [None]:
            if key_stances := self._stances(trucks, passage.lanes, lane, is_dense=False):
                stances = self._stances(trucks, passage.lanes, lane, is_dense=bridge.mechanisms != "published")
                found.append(
                    LoadCase(
                        passage=name,
                        components=tuple(components),
                        stances=stances,
                        key_stances=key_stances,
                        combinations=combinations,
                        lane=lane,
                    )
                )
        if not found:
            raise InputError(f"{vehicle.label} is too wide for every roadway that has a lane.", ("bridge", "lanes"))
        return found

    def as_survived(self, load_case: LoadCase) -> LoadCase:
        """The worst places and meetings are safe to assume of traffic to come, but earn no credit for the past.

        So vehicle A is alone, in the middle of a marked lane, and the lanes share its yearly number.
        """
        bridge, first, lane = self._bridge, load_case.components[0], load_case.lane
        stances = list[Stance]()
        for each in bridge.marked if lane is None else bridge.marked[lane : lane + 1]:
            middle = sum(each) / 2
            own = in_marked_lanes([each], bridge.ways, load_case.trucks[:1], [middle], False)
            stances += sorted(own, key=lambda ys: abs(ys[0] - middle))[:1]
        if not stances:
            raise InputError(f"{first.vehicle.label} is too wide for every roadway that has a lane.")
        vehicle = replace(first.vehicle, per_year=max(round(first.vehicle.per_year / len(stances), 2), 1))
        return replace(
            load_case,
            components=(replace(first, vehicle=vehicle),),
            stances=stances,
            key_stances=stances,
            combinations={name: loads[:2] for name, loads in load_case.combinations.items()},
        )

    def _stances(self, trucks: Sequence[Truck], freedom: str, lane: int | None, is_dense: bool) -> list[Stance]:
        bridge, spots = self._bridge, self._key_spots(trucks[0]) + (self._grid(trucks) if is_dense else [])
        if freedom != "loading":
            lanes = bridge.marked if lane is None else bridge.marked[lane : lane + 1]
            return in_marked_lanes(lanes, bridge.ways, trucks, spots, is_dense)
        found = in_loading_lanes(bridge.ways, self._rules.traffic.loading_lane, trucks, spots, is_dense)
        if all(len(stance) < len(trucks) for stance in found):  # two vehicles may fit where two such lanes do not
            found += [both for both in in_loading_lanes(bridge.ways, 0, trucks, spots, is_dense) if len(both) > 1]
        return found

    def _key_spots(self, truck: Truck) -> list[float]:
        spots, half_track = [self._bridge.width / 2], truck.track / 2
        for low, high in (damage.across for damage in self._bridge.damage if damage.across):
            aside = (0, half_track, -half_track, *(side * self._rules.traffic.loading_lane / 2 for side in (-1, 1)))
            spots += [*((low + high) / 2 + each for each in aside), low + half_track, high - half_track]
        return spots

    def _grid(self, trucks: Sequence[Truck]) -> list[float]:
        """It is even about the middle of the deck. A girder's share peaks near the places that put a wheel on it, and a
        slab's shear where a wheel is just clear of a joint."""
        bridge = self._bridge
        half = np.arange(0, bridge.width / 2, _STEP_ON_GIRDERS if bridge.girders else _STEP_ON_A_SLAB)
        over = [y + side * truck.track / 2 for y in bridge.girder_lines for truck in trucks for side in (-1, 0, 1)]
        edge = self._rules.traffic.wheel_width / 2
        for low, high in (damage.across for damage in bridge.damage if damage.across):
            asides = [
                wheel * truck.track / 2 + side * edge for truck in trucks for wheel in (-1, 1) for side in (-1, 1)
            ]
            over += [y + aside for y in (low, (low + high) / 2, high) for aside in asides]
        return [*(bridge.width / 2 - half), *(bridge.width / 2 + half), *over]

    def notes_on(self, load_case: LoadCase) -> list[str]:
        most = max(map(len, load_case.stances))
        notes = [note for each in load_case.components[:most] for note in each.vehicle.notes]
        wanted, last = self._rules.traffic.beside, load_case.components[-1].vehicle
        if self._rules.passages[load_case.passage].beside and not self._bridge.vehicle_b:
            notes.append(
                Critical("Vehicle B is left out, although the rules have it beside vehicle A. This is unsafe.")
            )
        elif most < len(load_case.components):
            notes.append(f"In {load_case.passage} passage, some vehicles leave no room for vehicle B, and cross alone.")
        elif most > 1 and (last.standard or 0) > wanted:
            notes.append(
                f"Class {last.standard} stands in for class {wanted} as vehicle B, since the axles of class {wanted} "
                f"are not known. It is heavier. Give them under [[vehicles]], with class = {wanted}."
            )
        return notes
