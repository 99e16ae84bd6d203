"""The case that stands for one load case of a bridge: its tables, and a remark on each generated formula."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from scipy.special import ndtr

from spanproof.assessment.case import Target
from spanproof.assessment.records import record
from spanproof.bridge.bridge_model import BridgeModel
from spanproof.bridge.loads.layout import Layout
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.loads.random_traffic import traffic_names, traffic_tables
from spanproof.bridge.places import Kind, Stage, kinds_of_place
from spanproof.bridge.resistance.capacities import CapacityValues
from spanproof.bridge.resistance.linear_limit_states import Grid, LinearLimitStates
from spanproof.bridge.resistance.materials import added_load
from spanproof.bridge.resistance.overrides import NAMED, Tables, edited, reached
from spanproof.errors import at

REPLACING = ("replace", "replace_for_risk")
_RATIOS = (0.33, 0.6, 0.8, 1.0, 1.25, 1.7, 3.0)
_ADDED_SHARE = 0.1
"""Of the target's probability, the share that an added load may take where the resistance is not known."""


class GeneratedCase:
    """One kind of failure after another is added to the tables."""

    def __init__(self, model: BridgeModel, load_case: LoadCase) -> None:
        self._model, self._load_case, self._traffic = model, load_case, traffic_names(load_case)
        self._past: LoadCase | None = None
        self._in_service = ""
        self.remarks: dict[str, str] = {}
        replace: dict[str, Any] = {
            name: f"{ratio:.6g} * load * gravity".removeprefix("1 * ")
            for name, ratio in zip(self._traffic, load_case.test_ratios, strict=True)
        }
        if model.bridge.added_load:
            replace["added"] = 0
        self.tables: Tables = model.tables(load_case) | {
            "limit_states": {},
            "proof_load": {"replace": replace, "unit": "t", "tests": []},
        }
        for family in model.rules.uncertainty.bending if model.bridge.bars else ():  # for the user's own formulas too
            self._model_factor(family)

    def with_past(self, past: LoadCase | None) -> None:
        """In the years before that assessed, the deck carried only its dead load and the `past` traffic.

        Another vehicle has a model factor of its own, since the error made for one says little about another.
        """
        model, formulas = self._model, self.tables["formulas"]
        formulas["in_service"] = f"where(t > {model.ages[0] - 0.5:g}, 1, 0)"
        self.remarks["in_service"] = "0 in the years before that assessed"
        self.tables["proof_load"]["replace"]["in_service"] = 1
        if "dead" in formulas:
            formulas["dead"] = formulas["dead"].replace("added", "in_service * added")
        self._past, self._in_service = past, "in_service"
        if past:
            error = "I_Q" if past.vehicle.name == self._load_case.vehicle.name else "I_past_Q"
            tables = traffic_tables(past, model.model, model.rules.traffic.gravity, "past_", error)
            for key in NAMED:
                self.tables[key] |= tables[key]

    def target(self, failure: str) -> dict[str, Any]:
        """The case's own target replaces that for bending, and that for shear only if it is stricter."""
        usual = {"beta": getattr(self._model.rules.targets, failure)}
        if (own := self._model.document.get("target")) is None:
            return usual
        with at("target"):
            return usual if failure == "shear" and record(Target, own)._beta < usual["beta"] else dict(own)

    def add(
        self,
        failure: str,
        values: CapacityValues,
        traffic: LinearLimitStates,
        test: LinearLimitStates,
        risk: LinearLimitStates | None = None,
        past: LinearLimitStates | None = None,
    ) -> None:
        """Each place has a factor of its own on its capacities, so a test proves only the places that it loads.

        `risk` has the margins for the risk of the test, if they are not those of its credit.
        """
        local = self._model.materials.local[failure] if self._model.materials else 0.0

        def stage(stem: str, margins: LinearLimitStates, of: LoadCase, names: list[str], factor: str = "") -> Stage:
            ratios = _RATIOS if len(names) > 1 and not stem.endswith(("test", "risk")) else [1.0]
            by_place = margins.by_place() if local else {"": margins} if margins else {}
            grid = Grid.about(of.design, values.variants, ratios)
            return Stage(stem, by_place, grid, names, factor, is_covered=stem == failure)

        in_service = [stage(failure, traffic, self._load_case, self._traffic, self._in_service)]
        if past and self._past:
            names = traffic_names(self._past, "past_")
            in_service.append(stage(f"{failure}_past", past, self._past, names, "(1 - in_service)"))
        credited = stage(f"{failure}_test", test, self._load_case, self._traffic)
        in_test = {"replace": credited}
        if risk:
            in_test["replace_for_risk"] = stage(f"{failure}_risk", risk, self._load_case, self._traffic)
        strained = in_test.get("replace_for_risk", credited)
        own = self._model.document
        is_general = bool(own.keys() & {"scenarios", "solve"} or self._model.without_design_value)
        kinds = kinds_of_place(in_service[0], [credited, *in_service[1:]], strained, _spread(local), is_general)
        factors = [self._local_factor(failure, number, kind, local) for number, kind in enumerate(kinds, 1)]
        formulas, proof_load = self.tables["formulas"], self.tables["proof_load"]
        written = partial(self._written, capacities=values.names, kinds=kinds, factors=factors)
        for key, each in in_test.items():
            formulas[each.stem] = _least(written(each) or ["kN"])
            proof_load.setdefault(key, {})[f"in_{failure}"] = each.stem
        formulas[f"in_{failure}"] = _least([name for each in in_service for name in written(each)])
        self.tables["limit_states"][failure] = f"in_{failure}"
        self._aim(failure)

    def add_slab(self, layout: Layout) -> None:
        """Finite elements follow one layout to the design point itself, and bracket its collapse there."""
        weights = [f"{self._in_service} * {name}".removeprefix(" * ") for name in self._traffic]
        self.tables["slab"] = self._model.resistances.slab.table(layout, ["dead", *weights])
        self.tables["limit_states"]["slab_collapse"] = "theta_finite_elements * collapse - 1"

    def add_unknown(self, failure: str, shortfall: float = 1.0) -> None:
        """The deck is taken to be just as strong as the test has shown, so no load may exceed its part of the test.

        The test's layouts have 1 / `shortfall` of the effect of whole vehicles of the same weight.
        """
        model, states, gravity = self._model, self.tables["limit_states"], self._model.rules.traffic.gravity
        self.tables.pop("proof_load", None)
        self._aim(failure)
        self.tables["variables"]["proof"] = f"{1.25 * shortfall * self._load_case.components[0].weight / gravity:.4g} t"
        self.remarks["proof"] = "the weight of vehicle A in the test"
        self.tables["solve"] = {"constant": "proof"}
        in_service = "in_service * " if "in_service" in self.tables["formulas"] else ""
        for each, name, ratio in zip(
            self._load_case.components, self._traffic, self._load_case.test_ratios, strict=True
        ):
            proven = f"{ratio / shortfall:.6g} * proof * gravity".removeprefix("1 * ")
            states[f"vehicle_{each.letter}"] = f"{proven} - {in_service}{name}"
        if model.bridge.added_load:
            self.tables["variables"]["added"] = added_load(model.bridge, model.rules)
            self.tables["variables"]["proof_pressure"] = f"{self.pressure(failure):g} kPa"
            self.remarks["proof_pressure"] = "on the whole deck in the test, for the load that is to be added"
            states["added_load"] = f"proof_pressure - {in_service}added"

    def pressure(self, failure: str) -> float:
        """In kPa: what a test without knowledge of the resistance must put on the deck for the added load."""
        pf = _ADDED_SHARE * float(ndtr(-record(Target, self.target(failure))._beta))
        factor = 1 + self._model.rules.uncertainty.added_cov * Target(pf=max(pf, 1e-29))._beta
        return math.ceil(100 * factor * self._model.bridge.added_load) / 100

    def edited(self, own: Mapping[str, Any], tables: Tables | None = None, also: str = "") -> Tables:
        """With the user's definitions, and only those that the limit states, the test and the text `also` need."""
        tables = edited(tables or self.tables, own)
        replaced = (tables.get("proof_load", {}).get(key, {}) for key in REPLACING)
        in_test = [text for each in replaced for entry in each.items() for text in entry]
        return reached(tables, [*tables["limit_states"].values(), *in_test, str(tables.get("slab", "")), also])

    def _aim(self, failure: str) -> None:
        targets = [self.target(failure), *filter(None, [self.tables.get("target")])]
        with at("target"):
            self.tables["target"] = max(targets, key=lambda target: record(Target, target)._beta)

    def _written(self, stage: Stage, capacities: Sequence[str], kinds: list[Kind], factors: list[str]) -> list[str]:
        names = list[str]()
        for kind, local in zip(kinds, factors, strict=True):
            for margin in stage.kept(kind.places[0]):
                if margin.family:
                    self._model_factor(margin.family)
                names.append(name := f"{stage.stem}_{len(names) + 1}")
                self.tables["formulas"][name] = margin.formula(capacities, stage.traffic, local, stage.factor)
                self.remarks[name] = f"{margin.where}. In {margin.unit}; {margin.origin}"
        return names

    def _local_factor(self, failure: str, number: int, kind: Kind, cov: float) -> str:
        """Of the places of one kind, only the weakest matters."""
        if not cov:
            return ""
        name, spread = f"local_{failure}_{number}", _spread(cov)
        count = math.ceil(round(100 * kind.count, 4)) / 100
        variable = {"dist": "normal", "mean": 0, "std": 1} | ({"largest_of": count} if count > 1 else {})
        self.tables["variables"][f"u_{name}"] = variable | {"description": f"Own weakness of {kind.places[0]}"}
        if others := "; ".join(kind.places[1:]):
            self.remarks[f"u_{name}"] = (
                f"the weakest of {count:g} such places: these count by their utilisation: {others}"
            )
        self.tables["formulas"][name] = f"exp(-{spread:.6g} * u_{name} - {spread**2 / 2:.6g})"
        self.remarks[name] = f"the part of the resistance that is a place's own: lognormal, mean 1, cov {cov:.3g}"
        return name

    def _model_factor(self, family: str) -> None:
        """One normal variable drives the lognormal factors of all families."""
        stated, name = self._model.rules.uncertainty.of_family(family), f"theta_{family}"
        spread = _spread(stated.cov)
        self.remarks[name] = "the model factor of the calculation, from [uncertainty.bending] in the rules"
        if not self._model.model.calculation or not spread:
            self.tables["variables"][name] = stated.bias
            return
        about = "Scatter of the calculation model"
        self.tables["variables"]["u_model"] = {"dist": "normal", "mean": 0, "std": 1, "description": about}
        self.tables["formulas"][name] = f"{stated.bias:g} * exp({spread:.6g} * u_model - {spread**2 / 2:.6g})"


def _spread(cov: float) -> float:
    """The standard deviation of a lognormal factor's logarithm."""
    return math.sqrt(math.log1p(cov**2))


def _least(names: Sequence[str]) -> str:
    return f"min({', '.join(names)})" if len(names) > 1 else names[0]
