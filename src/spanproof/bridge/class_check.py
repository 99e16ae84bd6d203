"""One row of a classification: partial factors, reliability and proof loads, for one load case and one model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from spanproof.assessment.by_sampling import one_stage
from spanproof.assessment.case import Case, Target
from spanproof.assessment.records import record
from spanproof.assessment.state import State, settled, solved
from spanproof.assessment.tables import case_from
from spanproof.assessment.timeline import Timeline
from spanproof.bridge.bridge_model import BridgeModel
from spanproof.bridge.calculation import by_partial_factors, calculation
from spanproof.bridge.generated_case import GeneratedCase
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.proof_layout import deck_share, proof_axles
from spanproof.bridge.resistance.model import OUT_OF_REACH, ProofTest, Resistance
from spanproof.bridge.resistance.overrides import NAMED
from spanproof.bridge.resistance.registry import LoadedDeck
from spanproof.bridge.result import ClassCheck, failure_of
from spanproof.errors import Critical, InputError, UntrustedError
from spanproof.reliability.auto import Auto
from spanproof.reliability.breakdown import UNKNOWN
from spanproof.reliability.cautions import sampled_cautions
from spanproof.reliability.combination import notes as combination_notes
from spanproof.reliability.finding import Probability
from spanproof.reliability.result import figures
from spanproof.reliability.run import Run

T = TypeVar("T")
_USUAL_COV = 0.02
_SAID_BY_THE_ROW = ("No load reaches",)
_HOPELESS = 1e6
"""No z helps a section that has no capacity at all."""
_OTHER_FAILURE = {"beam": "beam-shear", "beam-shear": "beam", "shear": "yield-lines"}
"""The model for the other way of failing in a test. For the bending models of a slab, it is shear."""


class Checker:
    """`new_run` gives each row the same random numbers, so that no row depends on which others are asked for."""

    def __init__(self, model: BridgeModel, new_run: Callable[[], Run]) -> None:
        self._model, self._new_run = model, new_run
        self._unknown: dict[str, tuple[float | None, tuple[float, float] | None]] = {}
        self.warnings: list[str] = []
        self.used: set[str] = set()
        """The variables and formulas that any check has rested on."""

    def check(self, loaded: LoadedDeck, name: str, group: Sequence[LoadCase]) -> list[ClassCheck]:
        """A row for each of a `group` of equal load cases, one of which is on the deck.

        A figure that cannot be trusted is left out, with the reason.
        """
        load_case, failure, labels = loaded.load_case, failure_of(name), [each.label for each in group]
        if (target := record(Target, GeneratedCase(self._model, load_case).target(failure)))._period > 1:
            raise InputError("classify needs an annual target. Use assess for one over several years.", ("target",))
        found: dict[str, Any] = figures(UNKNOWN) | {"pf_interval": None, "target_beta": target._beta}
        test, factors = ProofTest(positions=()), [dict[str, Any]() for _ in group]
        try:
            if name.startswith("unknown"):
                test = loaded.test_without_bars(name)
                found |= self._without_knowledge(load_case, failure, test, labels)
                own = ("proof_load_t", "proof_load_interval", "proof_factor")
                unknown = ("proof_load_unknown_t", "proof_load_unknown_interval", "proof_factor_unknown")
                found |= {key: found.get(other) for key, other in zip(own, unknown, strict=True)}
            else:
                resistance = self._model.resistance(loaded, name)
                test = resistance.test
                factors = [self._by_partial_factors(each, resistance) for each in group]
                found |= self._without_knowledge(load_case, failure, test, labels)
                self._by_reliability(loaded, name, resistance, found, labels)
        except UntrustedError as error:
            found["error"] = str(error)
            self.warnings += [Critical(f"For {label} by {name}, some figures are missing: {error}") for label in labels]
        return [self._row(each, name, test, found | own) for each, own in zip(group, factors, strict=True)]

    def _row(self, load_case: LoadCase, name: str, test: ProofTest, found: dict[str, Any]) -> ClassCheck:
        vehicle, load = load_case.vehicle, found.get("proof_load_t")
        shares = tuple(deck_share(self._model.bridge, load_case, layout) for layout in test.layouts)
        return ClassCheck(
            passage=load_case.passage,
            vehicle=vehicle.name,
            vehicle_class=vehicle.standard,
            vehicle_b=load_case.components[1].vehicle.name if max(map(len, load_case.stances)) > 1 else None,
            model=name,
            lane=None if load_case.lane is None else load_case.lane + 1,
            axles=proof_axles(load_case, test.positions, load),
            deck_shares=shares,
            deck_loads_t=tuple(load * share for share in shares) if load else (),
            yield_lines=test.yield_lines,
            **found,
        )

    def _by_partial_factors(self, load_case: LoadCase, resistance: Resistance) -> dict[str, Any]:
        model, values = self._model, resistance.capacities
        check = by_partial_factors(model, load_case, resistance.traffic, values)
        if model.without_design_value:
            return {"mechanism": check.margin.where}
        upper = resistance.upper_bounds
        return {
            "mechanism": check.margin.where,
            "capacity_factor": check.capacity_factor,
            "capacity_factor_upper": by_partial_factors(model, load_case, upper, values).capacity_factor
            if upper
            else None,
            "z": check.z if check.z < _HOPELESS else None,
            "calculation": calculation(model, load_case, check, values),
        }

    def _by_reliability(
        self, loaded: LoadedDeck, name: str, resistance: Resistance, found: dict[str, Any], labels: Sequence[str]
    ) -> None:
        load_case, layouts = loaded.load_case, resistance.test.layouts
        generated, run = GeneratedCase(self._model, load_case), self._new_run()
        generated.add(failure_of(name), resistance.capacities, resistance.traffic, resistance.credited(layouts))
        state = _with_effort(partial(self._state, generated), run)
        found |= figures(state.reliability) | {"verdict": state.verdict(False)}
        if found["verdict"] == "sufficient":
            found |= {"proof_load_t": 0.0, "proof_factor": 0.0}
        elif (state.reliability.pf or 0.0) < 0.999 and layouts:
            generated.tables["proof_load"]["tests"] = [{}]
            state = _with_effort(partial(self._state, generated), run)
            if state.verdict(False) == "sufficient" and (load := float(state.course.loads[0])):
                found |= {
                    "proof_load_t": load,
                    "proof_load_interval": state.course.load_intervals.get(0),
                    "proof_factor": self._factor(load_case, load),
                    "risk": Probability(**figures(_with_effort(partial(self._risk, loaded, name, load), run))),
                }
        used = state.line.model
        self.warnings += [*sampled_cautions(used), *combination_notes(used.combination, used._scope.combined, 1)]
        news = [warning for warning in run.warnings if not warning.startswith(_SAID_BY_THE_ROW)]
        self.warnings += [f"For {label} by {name}: {warning}" for label in labels for warning in news]

    def _state(self, generated: GeneratedCase, run: Run) -> State:
        return settled(self._case(generated), Auto(), run, is_solved=False)

    def _risk(self, loaded: LoadedDeck, name: str, load: float, run: Run) -> Probability:
        """Of failing in the test, in its own way or the other, under the assumptions that are worst for that."""
        generated, layouts = GeneratedCase(self._model, loaded.load_case), loaded.resistance(name).test.layouts
        for each in (name, _OTHER_FAILURE.get(name, "shear")):
            if each in self._model.models:
                resistance = self._model.resistance(loaded, each)
                strained = resistance.strained(layouts) or resistance.credited(layouts)
                generated.add(failure_of(each), resistance.capacities, strained, strained)
        generated.tables["proof_load"]["tests"] = [{"load": load}]
        case = self._case(generated)
        return one_stage(Timeline(case, case.model), (load,), 1, run, checked=True)

    def _without_knowledge(
        self, load_case: LoadCase, failure: str, test: ProofTest, labels: Sequence[str]
    ) -> dict[str, Any]:
        """The load for whole vehicles, raised by what the test's layouts lack of their effect."""
        generated = GeneratedCase(self._model, load_case)
        generated.add_unknown(failure)
        if (key := repr(generated.edited({}))) not in self._unknown:
            solution = solved(self._case(generated), "proof", Auto(), self._new_run())
            self._unknown[key] = solution.value, solution.interval
        (whole, interval), found = self._unknown[key], {"proof_pressure_unknown_kpa": generated.pressure(failure)}
        if not math.isfinite(test.shortfall):
            self.warnings += [
                f"For {label} in {failure}, there is no proof load without knowledge of the resistance: {OUT_OF_REACH}."
                for label in labels
            ]
        if whole is None or not math.isfinite(test.shortfall):
            return found
        return found | {
            "proof_load_unknown_t": whole * test.shortfall,
            "proof_load_unknown_interval": interval and tuple(end * test.shortfall for end in interval),
            "proof_factor_unknown": self._factor(load_case, whole * test.shortfall),
        }

    def _factor(self, load_case: LoadCase, tonnes: float) -> float:
        return tonnes * self._model.rules.traffic.gravity / load_case.components[0].weight

    def _case(self, generated: GeneratedCase) -> Case:
        """For one year: that assessed, if the case has a service life."""
        own = self._model.document
        age = {"t": self._model.ages[0]} if self._model.service and "t" not in own.get("formulas", {}) else {}
        is_unknown = "solve" in generated.tables
        seen = [each for each in own.get("evidence", []) if not (is_unknown or each.keys() & {"year", "load"})]
        tables = generated.edited({**own, "variables": age | own.get("variables", {})}, also=str(seen))
        self.used |= {name for key in NAMED for name in tables[key]}
        tables["evidence"] = seen
        tables |= {"combination": own["combination"]} if "combination" in own else {}
        pairs = own.get("correlations", [])
        tables["correlations"] = [pair for pair in pairs if set(pair["between"]) <= tables["variables"].keys()]
        calendar = replace(life._calendar, is_one_year=True) if (life := self._model.service) else None
        return replace(case_from(tables, calendar), title="")


def _with_effort(compute: Callable[[Run], T], run: Run) -> T:
    """A rough run has few samples, which the self-check may find too thin. It is then made again, more precisely."""
    try:
        return compute(run)
    except UntrustedError:
        if run.cov <= _USUAL_COV:
            raise
    finer = run.aside(_USUAL_COV)
    found = compute(finer)
    run.warnings += finer.warnings
    return found
