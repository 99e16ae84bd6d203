"""The vehicles that a bridge is checked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from spanproof.bridge.description.bridge_table import Bridge, Vehicle
from spanproof.bridge.description.rule_set import Axles, Rules
from spanproof.errors import InputError, at, shorten
from spanproof.probability.variables import Normal
from spanproof.schema import choice
from spanproof.structure.lanes import Truck

_MOST_COV = 0.1


@dataclass(frozen=True, kw_only=True)
class AssessmentVehicle:
    """A kind of vehicle. Weights are in tonnes; `characteristic` is a fractile of the year's heaviest."""

    name: str
    standard: int | None
    truck: Truck
    mean: float
    std: float
    per_year: float
    characteristic: float
    notes: tuple[str, ...]

    @property
    def label(self) -> str:
        return shorten(self.name) if self.standard is None else f"class {self.standard}"

    @property
    def heaviest(self) -> dict[str, Any]:
        return _heaviest(self.mean, self.std, self.per_year, self.standard is not None)


def _heaviest(mean: float, std: float, per_year: float, is_standard: bool) -> dict[str, Any]:
    """Standard vehicles come at random; a transport with a permit comes as often as stated."""
    return {"mean": mean, "std": std, "largest_at_rate" if is_standard else "largest_of": per_year}


class VehicleSet:
    def __init__(self, bridge: Bridge, rules: Rules, own: Sequence[Vehicle]) -> None:
        self._rules = rules
        self.road = choice(bridge.road, rules.traffic.roads, "bridge", "road")
        self.dynamic = bridge.dynamic_factor or rules.dynamic.at(min(bridge.spans))
        widest = max(high - low for low, high in bridge.ways)
        found = {name: self._standard(name, each) for name, each in rules.classes.items() if each.axles}
        found = {name: each for name, each in found.items() if each.truck.width <= widest}
        seen = set()
        for index, vehicle in enumerate(own):
            with at("vehicles", index):
                heavy = self._own(vehicle)
                if heavy.name.casefold() in seen:
                    raise InputError(f"{heavy.label} is given twice. Remove or rename one.")
                if heavy.truck.width > widest:
                    raise InputError(f"the vehicle is wider than the roadway's {widest:g} m.", ("width",))
                seen.add(heavy.name.casefold())
                found[heavy.name] = heavy
        if not found:
            raise InputError(f"no vehicle fits on a roadway {widest:g} m wide.", ("bridge", "roadways"))
        self.vehicles = dict(sorted(found.items(), key=lambda entry: entry[1].standard or 10**9))

    @property
    def notes(self) -> list[str]:
        """On the classes that cannot be checked."""
        left = {name: each for name, each in self._rules.classes.items() if name not in self.vehicles}
        lacking, wide = ([name for name, each in left.items() if bool(each.axles) == has] for has in (False, True))
        return [
            f"Not checked, as {why}: class {', '.join(names)}."
            for names, why in ((lacking, "the rules lack their axles"), (wide, "they are wider than the roadway"))
            if names
        ]

    def named(self, name: object) -> AssessmentVehicle:
        if str(name) in self.vehicles:
            return self.vehicles[str(name)]
        if str(name) in self._rules.classes:
            why = "is wider than the roadway." if self._rules.classes[str(name)].axles else "has no known axles."
            raise InputError(f"class {name} {why} Give your own under [[vehicles]], with class = {name}.")
        return self.vehicles[choice(name, self.vehicles)]

    def crossed(self, name: str) -> AssessmentVehicle:
        """As `named`, for traffic that earns credit: a lighter class stands in for one whose axles are not known."""
        if name in self._rules.classes and not self._rules.classes[name].axles and name not in self.vehicles:
            lighter = [each for each in self.vehicles.values() if 0 < (each.standard or 0) < int(name)]
            if lighter:
                return lighter[-1]
        return self.named(name)

    def beside(self, vehicle: AssessmentVehicle) -> AssessmentVehicle:
        """Vehicle B, if this is vehicle A."""
        wanted = self._rules.traffic.beside
        if vehicle.standard is not None and vehicle.standard <= wanted:
            return vehicle
        least = getattr(self._rules.classes.get(str(wanted)), "mean", None) or 0.0
        for other in self.vehicles.values():
            if (other.standard or 0) >= wanted and other.mean >= least:
                return other
        cause = f"no known vehicle can be vehicle B. Give class {wanted} under [[vehicles]], or set this to false."
        raise InputError(cause, ("bridge", "vehicle_b"))

    def _standard(
        self, name: str, axles: Axles, std: float | None = None, per_year: float | None = None
    ) -> AssessmentVehicle:
        classes, notes = self._rules.classes, []
        stated, weight = classes.get(name), sum(axles.axles)
        if stated and stated.inferred and axles is stated:
            notes.append(f"Class {name} is partly inferred: {stated.inferred}.")
        if stated and stated.mean and abs(weight / stated.mean - 1) > 0.02:
            raise InputError(f"they add up to {weight:g} t, but class {name} weighs {stated.mean:g} t.", ("axles",))
        like = min((key for key in classes if classes[key].mean), key=lambda key: abs(int(key) - int(name)))
        model = classes[like]
        if like != name and not (std and per_year):
            notes.append(f"The rules have no scatter or yearly number for class {name}: class {like}'s stand in.")
        mean = (model.mean or weight) if like == name else weight
        usual = (model.std or 0.0) * mean / (model.mean or mean)
        count = per_year or model.per_year[self._rules.traffic.roads.index(self.road)]
        return self._heavy(name, int(name), axles, mean, std or usual, count, notes)

    def _own(self, vehicle: Vehicle) -> AssessmentVehicle:
        weight, name = sum(vehicle.axles), vehicle.name.strip()
        if (vehicle.weight_std or 0) > _MOST_COV * weight * (1 + 1e-9):
            raise InputError(f"must be at most {_MOST_COV:.0%} of the weight of {weight:g} t.", ("weight_std",))
        if vehicle.standard is not None:
            if not 0 < vehicle.standard < 10**6:
                raise InputError(f"must be a class like 50, got {vehicle.standard}.", ("class",))
            return self._standard(str(vehicle.standard), vehicle, vehicle.weight_std, vehicle.per_year)
        usual = min(max(each.std or 0 for each in self._rules.classes.values()), _MOST_COV * weight)
        assumed = [f"a weight_std of {usual:.3g} t"] * (not vehicle.weight_std)
        assumed += ["one passage a year (per_year)"] * (not vehicle.per_year)
        notes = [f"For {shorten(name)}, we assume {' and '.join(assumed)}."] * bool(assumed)
        return self._heavy(name, None, vehicle, weight, vehicle.weight_std or usual, vehicle.per_year or 1, notes)

    def _heavy(
        self, name: str, standard: int | None, axles: Axles, mean: float, std: float, count: float, notes: list[str]
    ) -> AssessmentVehicle:
        traffic, width = self._rules.traffic, axles.width or 0.0
        truck = Truck(
            offsets=tuple(round(offset, 9) for offset in accumulate(axles.spacings, initial=0.0)),
            shares=tuple(axle / sum(axles.axles) for axle in axles.axles),
            width=width,
            track=round(width - traffic.wheel_width, 9),
        )
        mean, std = round(mean, 6), round(std, 6)
        heaviest = Normal(**_heaviest(mean, std, count, standard is not None))
        return AssessmentVehicle(
            name=name,
            standard=standard,
            truck=truck,
            mean=mean,
            std=std,
            per_year=count,
            characteristic=float(heaviest.quantile(traffic.fractile)),
            notes=tuple(notes),
        )
