"""A bridge with its rules and vehicles: its load cases, and what each resistance model makes of one."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from spanproof.assessment.case import Service
from spanproof.assessment.records import record
from spanproof.assessment.tables import check_tables
from spanproof.bridge.description.bridge_table import Bridge, Vehicle
from spanproof.bridge.description.rule_set import rules_from
from spanproof.bridge.design_points import RandomState
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.loads.passages import Passages
from spanproof.bridge.loads.random_traffic import traffic_names, traffic_tables
from spanproof.bridge.loads.vehicles import AssessmentVehicle, VehicleSet
from spanproof.bridge.resistance.capacities import Capacities
from spanproof.bridge.resistance.girder_capacity import GirderCapacities
from spanproof.bridge.resistance.linear_limit_states import Grid
from spanproof.bridge.resistance.materials import Materials
from spanproof.bridge.resistance.model import Resistance
from spanproof.bridge.resistance.overrides import NAMED, Tables, edited
from spanproof.bridge.resistance.registry import LoadedDeck, ResistanceModels
from spanproof.bridge.resistance.slab_capacity import SlabCapacities
from spanproof.errors import InputError, at, table
from spanproof.schema import choice

MAX_VEHICLES = 100
_GENERATED = re.compile(
    r"I_(past_)?Q|(P|W|u|Ks|traffic)_(past_)?[AB]|gravity|kN|u_model|in_service|theta_\w+_\w+|theta_beam"
    r"|(u_)?local_(bending|shear)_\d+|(in_)?(bending|shear)(_test|_risk|_past)?(_\d+)?"
)
_HARMLESS = re.compile(
    r"z|(As|d|loss|concrete_loss|I|u|W|Ks|local)_\w+|\w+_past_[AB]|in_service|theta_shear|f[ycp]_cov"
)
_SEARCHES = 3
"""The most times that design points are found and examined."""


class BridgeModel:
    """`document` is a whole case file. Its other tables add to the generated ones, or replace their entries.

    A draft only serves to check the input: it makes no search by finite elements.
    """

    def __init__(self, document: Mapping[str, Any], is_draft: bool = False) -> None:
        check_tables(document)
        self.document = {key: value for key, value in document.items() if key not in ("bridge", "vehicles")}
        if "slab" in document:
            raise InputError("[bridge] makes its own slab. Keep one of the two tables.", ("slab",))
        for key in (*NAMED, "limit_states", "proof_load"):
            with at(key):
                table(document.get(key, {}))
        with at("service"):
            self.service = life = record(Service, document["service"]) if "service" in document else None
        self.ages = (life._first - life.built, life.until - life.built) if life else (0, 0)
        """In the year assessed, and in the last year."""
        with at("bridge"):
            self.bridge = bridge = Bridge.read(document["bridge"])
            with at("rules"):
                self.rules = rules = rules_from(bridge.rules)
            models = rules.uncertainty.models
            self.model_name = choice(bridge.stochastic_model or rules.uncertainty.default, models, "stochastic_model")
            self.model = models[self.model_name]
            self.materials = Materials(bridge, rules, self.model) if bridge.is_known else None
        if "components" in document and bridge.is_known:
            cause = "a [bridge] whose bars are known makes its own components. Remove this, and state any damage."
            raise InputError(cause, ("components",))
        self.vehicles = VehicleSet(bridge, rules, _vehicles(document.get("vehicles", [])))
        self.passages = Passages(bridge, rules, self.vehicles, self.materials.k_fi if self.materials else 1.0)
        self.capacities: Capacities | None = None
        if self.materials and bridge.girders:
            self.capacities = GirderCapacities(bridge, bridge.girders, self.materials, self.document, self.ages)
        elif self.materials and bridge.bars:
            self.capacities = SlabCapacities(bridge, bridge.bars, self.materials, self.document, self.ages)
        if self.capacities and self.capacities.ages and not life:
            raise InputError("the damage uses t, the age in years. Add [service].", ("bridge", "damage"))
        self.patch = rules.traffic.wheel_length, rules.traffic.wheel_width
        bias = {name: each.bias for name, each in rules.uncertainty.bending.items()}
        self.resistances = ResistanceModels(
            bridge, self.capacities, self.patch, rules.traffic.strip_width, bias, is_draft
        )

    @cached_property
    def redefined(self) -> list[str]:
        """The generated names that the case gives a meaning of its own."""
        generated = {*self.capacities.variables, *self.capacities.formulas} if self.capacities else ()
        own = (name for key in NAMED for name in self.document.get(key, {}))
        return [name for name in own if name in generated or _GENERATED.fullmatch(name)]

    @property
    def without_design_value(self) -> list[str]:
        """Those of them that leave the partial factors nothing to work on."""
        return [name for name in self.redefined if not _HARMLESS.fullmatch(name)]

    @property
    def variables(self) -> dict[str, Any]:
        """Of the deck, with the user's changes."""
        return dict(edited(self.capacities.tables, self.document)["variables"]) if self.capacities else {}

    @property
    def models(self) -> tuple[str, ...]:
        """Those that can be used."""
        if not self.bridge.is_known:
            every: tuple[str, ...] = ("unknown", "unknown-shear")
        else:
            every = (
                ("beam", "beam-shear") if self.bridge.girders else ("strip", "yield-lines", "finite-elements", "shear")
            )
        return every if self.bridge.shear else every[:-1]

    def tables(self, load_case: LoadCase) -> Tables:
        """The variables and formulas of the deck and the traffic."""
        traffic = traffic_tables(load_case, self.model, self.rules.traffic.gravity)
        return {key: (self.capacities.tables[key] if self.capacities else {}) | traffic[key] for key in NAMED}

    def load_case(self, passage: str, vehicle: AssessmentVehicle) -> LoadCase:
        """Where the passage has a best lane, it is the one that asks least of the deck, or of equals that furthest
        from a side. A quick screen chooses it; the checks then hold for that lane, whether or not it is the best."""
        bridge, lanes = self.bridge, self.passages.load_cases(passage, vehicle)
        if len(lanes) > 1 and bridge.is_known:
            used = [self.resistances.under(each).screen(self.models) for each in lanes]
            lanes = [each for each, value in zip(lanes, used, strict=True) if value <= 1.003 * min(used)]
        return min(lanes, key=lambda each: round(abs(sum(bridge.marked[each.lane or 0]) - bridge.width), 6))

    def resistance(self, loaded: LoadedDeck, model: str) -> Resistance:
        """With the model's search carried on to the design points, in the year assessed and in the last."""
        resistance, load_case = loaded.resistance(model), loaded.load_case
        if resistance.is_searched and model not in loaded.examined:
            values, tables = resistance.capacities, edited(self.tables(load_case), self.document)
            calendar = self.service._calendar if self.service else None
            random = RandomState(tables, values.names, ["dead", *traffic_names(load_case)], calendar)
            grid = Grid.about(load_case.design, values.variants, [1.0])
            ages = dict.fromkeys(self.ages if self.capacities and self.capacities.ages else self.ages[:1])
            for _ in range(_SEARCHES):
                margins = resistance.found.fewest(grid)
                if not resistance.examine([state for age in ages for state in random.design_points(margins, age)]):
                    break
            loaded.examined.add(model)
        return resistance


def _vehicles(stated: object) -> list[Vehicle]:
    if not isinstance(stated, list) or len(stated) > MAX_VEHICLES:
        raise InputError(f"expected up to {MAX_VEHICLES} tables, each headed [[vehicles]].", ("vehicles",))
    found = []
    for index, entry in enumerate(stated):
        with at("vehicles", index):
            found.append(Vehicle.read(entry))
    return found
