"""The one case that `assess` makes of a bridge, and its text."""

import math
from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

from spanproof import errors, toml_text
from spanproof.assessment.case import Case
from spanproof.assessment.tables import KEYS, case_from
from spanproof.bridge import assumptions, cautions
from spanproof.bridge.bridge_model import BridgeModel
from spanproof.bridge.generated_case import REPLACING, GeneratedCase
from spanproof.bridge.loads.layout import TestPosition
from spanproof.bridge.loads.load_case import LoadCase
from spanproof.bridge.proof_layout import instructions
from spanproof.bridge.resistance.model import OUT_OF_REACH, ProofTest
from spanproof.bridge.resistance.overrides import NAMED, Tables, edited
from spanproof.bridge.result import failure_of
from spanproof.errors import Critical, InputError, at, shorten
from spanproof.schema import choice


class AssessedCase:
    def __init__(self, model: BridgeModel) -> None:
        wanted, vehicles = model.bridge.assess, list(model.vehicles.vehicles.values())
        with at("bridge", "assess"):
            with at("vehicle"):
                usual = next((each for each in vehicles if each.standard is None), vehicles[-1])
                vehicle = usual if wanted.vehicle is None else model.vehicles.named(wanted.vehicle)
            with at("past_traffic"):
                crossed = None if wanted.past_traffic is None else model.vehicles.crossed(wanted.past_traffic)
                if crossed and not model.service:
                    raise InputError("there are no past years to credit. Add [service], or leave this out.")
            passage = choice(wanted.passage or next(iter(model.rules.passages)), model.rules.passages, "passage")
            with at("models"):
                names = _models(wanted.models, model.models)
        load_case = model.load_case(passage, vehicle)
        generated, past, left_out = GeneratedCase(model, load_case), None, list[str]()
        if model.ages[0] > 1:
            if crossed and model.bridge.is_known:
                with at("bridge", "assess", "past_traffic"):
                    past = model.passages.as_survived(model.load_case(passage, crossed))
            generated.with_past(past)
        if model.bridge.is_known:
            positions = _add_known(model, generated, load_case, past, names)
        else:
            loaded = model.resistances.under(load_case)
            tests = {name: loaded.test_without_bars(name) for name in names}
            left_out = [name for name in names if not math.isfinite(tests[name].shortfall)]
            if not (names := [name for name in names if name not in left_out]):
                raise InputError(f"no test serves: {OUT_OF_REACH}. State the bars.", ("bridge",))
            positions = _add_unknown(generated, {name: tests[name] for name in names})
        self.generated, self.remarks = generated.tables, generated.remarks
        self.tables = _with_own(generated, model.document)
        about = f"{load_case.label}, {' and '.join(names).replace('-', ' ')}"
        about += "" if assumptions.has_shear(names) else "; shear is not checked"
        title = errors.text(model.document.get("title", ""), "title")
        self.tables["title"] = f"{title}: {about}" if title else about[0].upper() + about[1:]
        notes = [Critical(assumptions.omission(model, names)), *model.passages.notes_on(load_case)]
        notes += [*cautions.on_input(model, names), *cautions.on_past_years(model, past)]
        notes += [Critical(f"The proof load does not cover {failure_of(name)}: {OUT_OF_REACH}.") for name in left_out]
        if wanted.vehicle is None:
            notes.append(f"No vehicle is named in [bridge.assess], so this is for {vehicle.label}.")
        if len(names) > 1 and generated.target("bending") != generated.target("shear"):
            notes.append(
                "Bending and shear together are held to the stricter of their targets. For each with its own, set "
                "models in [bridge.assess], or use classify."
            )
        if "beam" in model.document:
            notes.append("[beam] does not change the [bridge]. It counts only where your own formulas use it.")
        if model.document.get("scenarios"):
            notes.append(
                Critical(
                    "Scenarios keep the vehicle positions and mechanisms found for the reference. Where damage could "
                    "make another one govern, their β is too high: assess that damage in [bridge] too."
                )
            )
        self.test = instructions(model.bridge, load_case, positions)
        self.notes = [*dict.fromkeys(filter(None, notes))]
        self.assumptions, self._rules = assumptions.assumptions(model, names), model.rules.name

    def case(self) -> Case:
        case = case_from(self.tables)
        is_tested = bool(case._tests) or "proof" in case.model.variables
        return case._made((*self.notes, *(self.test if is_tested else ())), rules=self._rules)

    def text(self) -> str:
        opening = [*self.notes, *self.assumptions, *self.test]
        lines = [f"# {line}" for note in opening for line in wrap(shorten(note, 8000), 116, subsequent_indent="  ")]
        for key in sorted(self.tables, key=KEYS.index):
            value = self.tables[key]
            if not isinstance(value, dict | list):
                lines.append(toml_text.entry(key, value))
            for entries in [value] if isinstance(value, dict) else value if isinstance(value, list) else []:
                lines += ["", f"[{key}]" if isinstance(value, dict) else f"[[{key}]]"]
                for name, entry in entries.items():
                    is_generated = key in NAMED and entry == self.generated[key].get(name)
                    if is_generated and name in self.remarks:
                        lines += [f"# {line}" for line in wrap(self.remarks[name], 116, subsequent_indent="  ")]
                    lines.append(toml_text.entry(name, entry))
        return "\n".join(lines) + "\n"


def _add_known(
    model: BridgeModel, generated: GeneratedCase, load_case: LoadCase, past: LoadCase | None, names: Sequence[str]
) -> list[TestPosition]:
    """The test has the positions of all the models, and each model is credited with what all of them do to it.

    Positions for shear lack the axles near a support. Beside positions for bending, their loads are raised to make up
    for that, so that one proof load suits both.
    """
    loaded, before = model.resistances.under(load_case), past and model.resistances.under(past)
    resistances, positions = {name: model.resistance(loaded, name) for name in names}, []
    for name, resistance in resistances.items():
        scale = resistance.test.governing_shortfall if len(names) > 1 and failure_of(name) == "shear" else 1.0
        positions += [each._replace(layout=each.layout.scaled(scale)) for each in resistance.test.positions]
    layouts = [each.layout for each in positions]
    for name, resistance in resistances.items():
        credited, strained = resistance.credited(layouts), resistance.strained(layouts)
        earlier = resistance.survived(model.resistance(before, name)) if before else None
        generated.add(failure_of(name), resistance.capacities, resistance.traffic, credited, strained, earlier)
    if "finite-elements" in names and (layouts := resistances["finite-elements"].test.layouts):
        generated.add_slab(layouts[-1])
    return positions


def _add_unknown(generated: GeneratedCase, tests: Mapping[str, ProofTest]) -> list[TestPosition]:
    """As in `_add_known`, each kind of position is raised by what it lacks, unless it is the only kind."""
    positions = []
    for name, test in tests.items():
        scale = test.shortfall if len(tests) > 1 else 1.0
        generated.add_unknown(failure_of(name), test.shortfall / scale)
        positions += [each._replace(layout=each.layout.scaled(scale)) for each in test.positions]
    return positions


def _models(wanted: Sequence[str], usable: Sequence[str]) -> list[str]:
    for model in wanted:
        if model not in usable:
            raise InputError(why_unusable(model, usable))
    models = sorted(set(wanted), key=usable.index) or [m for m in usable if m not in ("strip", "finite-elements")]
    if sum(not model.endswith("shear") for model in models) > 1:
        raise InputError("name one model for bending at most, and shear if you want it too.")
    return models


def why_unusable(model: str, usable: Sequence[str]) -> str:
    if model == {"unknown": "unknown-shear", "beam": "beam-shear"}.get(usable[0], "shear"):
        return f"{model} is switched off by shear = false in [bridge]."
    if model.startswith("beam"):
        return f"{model} needs [bridge.girders] with span_bars. Choose from {', '.join(usable)}."
    if usable[0] == "beam":
        return f"{model} is not for girders whose bars are known. Choose from {', '.join(usable)}."
    why = "is for a bridge without" if model.startswith("unknown") else "needs"
    return f"{model} {why} [bridge.bars]. Choose from {', '.join(usable)}."


def _with_own(case: GeneratedCase, own: Mapping[str, Any]) -> Tables:
    """The user's definitions may use any generated name, and are all kept."""
    generated = dict(case.tables)
    if "proof_load" not in generated:
        for key in own.keys() & {"proof_load", "decision", "solve"}:
            raise InputError(
                "without [bridge.bars] the resistance is not known, so the proof load is solved for and has no risk "
                "to weigh. Remove this table, or state a resistance as 'spanproof example no-drawings' does.",
                (key,),
            )
    elif "proof_load" in own:
        stated = {"unit": "t", **own["proof_load"]}
        for key in (key for key in REPLACING if key in generated["proof_load"]):
            with at("proof_load", key):
                stated[key] = generated["proof_load"][key] | errors.table(stated.get(key, {}))
        generated["proof_load"] = stated
    elif "decision" in own:
        generated["proof_load"] = generated["proof_load"] | {"tests": [{}]}
    generated["limit_states"] = generated["limit_states"] | own.get("limit_states", {})
    tables = {**own, **generated}
    needed = case.edited(own, tables, str([own.get(key) for key in KEYS if key != "title"]))
    return edited(needed, own)
