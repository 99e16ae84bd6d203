"""A case from plain tables, as a case file has them."""

from collections.abc import Mapping
from typing import Any

from spanproof import errors
from spanproof.assessment import changes
from spanproof.assessment.case import Case, ProofLoad, Service, Target, Test
from spanproof.assessment.costs import Decision
from spanproof.assessment.evidence import Evidence
from spanproof.assessment.information import Information
from spanproof.assessment.records import record, records
from spanproof.assessment.scenario import Scenario
from spanproof.errors import InputError, at, shorten, suggest, table
from spanproof.formula.calendar import Calendar
from spanproof.probability.variable_base import Variable
from spanproof.probability.variables import FAMILIES
from spanproof.reliability.beam import Beam
from spanproof.reliability.components import Components
from spanproof.reliability.model import Correlation, Model
from spanproof.reliability.slab import Slab

FORMAT = 1
KEYS = (
    *("format", "title", "variables", "formulas", "limit_states", "system", "correlations", "slab"),
    *("target", "service", "proof_load", "solve", "decision", "evidence", "information", "components"),
    *("bridge", "vehicles", "beam", "scenarios", "combination", "compare"),
)


def check_tables(document: Mapping[str, Any]) -> None:
    if (version := errors.whole_number(document.get("format", FORMAT), "format")) != FORMAT:
        raise InputError(f"this version reads format {FORMAT}, not {version}. Upgrade spanproof.", ("format",))
    table(document, KEYS)


def case_from(document: Mapping[str, Any], calendar: Calendar | None = None) -> Case:
    """`calendar` is for tables that were taken out of a case with a service life."""
    check_tables(document)
    if "vehicles" in document:
        raise InputError("vehicles need a [bridge] to drive on. Add one, or remove them.", ("vehicles",))
    for key in ("variables", "limit_states"):
        if key not in document and "slab" not in document:
            raise InputError(f"there is no [{key}] table. 'spanproof example' shows whole cases.")
    parts: dict[str, Any] = {}
    for key, read in _READERS.items():
        with at(key):
            if key in document:
                parts[key] = read(document[key])
    model = Model(
        parts.get("variables", {}),
        parts.get("limit_states", {}),
        formulas=parts.get("formulas", {}),
        correlations=parts.get("correlations", ()),
        fails=parts.get("system"),
        slab=parts.get("slab"),
        beam=parts.get("beam"),
        components=parts.get("components"),
        combination=parts.get("combination", Model.combination),
        _calendar=parts["service"]._calendar if "service" in parts else calendar,
    )
    asked: dict[str, Any] = {key: parts.get(key) for key in ("target", "service", "proof_load", "solve", "decision")}
    asked |= {key: parts.get(key, ()) for key in ("evidence", "information")}
    scenarios = {}
    for name, entries in parts.get("scenarios", {}).items():
        with at("scenarios", name):
            scenarios[name] = _scenario(table(entries), model)
    return Case(model, title=document.get("title", ""), scenarios=scenarios, compare=document.get("compare"), **asked)


def _scenario(entries: dict[str, Any], model: Model) -> Scenario:
    """The case's own names win over the keys, which can always be said as scenario.KEY."""
    own = model._scope.terms
    about = {key: entries.pop(key) for key in changes.KEYS if key in entries and key not in own}
    if isinstance(more := entries.get("scenario"), Mapping) and (
        "scenario" not in own or more.keys() <= {*changes.KEYS}
    ):
        with at("scenario"):
            about |= table(entries.pop("scenario"), changes.KEYS)
    for name, entry in entries.items():
        with at(name):
            if isinstance(entry, Mapping) and "traffic" in entry and name != "bridge":
                raise InputError(
                    f'state this traffic in [variables] as {name}_new, and write {name} = "{name}_new" here.'
                )
            if isinstance(entry, Mapping) and "dist" in entry:
                entries[name] = variable_from(dict(entry))
    return Scenario(entries, with_=about.pop("with", ()), **about)


def _variables(value: object) -> dict[str, Any]:
    entries = table(value)
    for name, entry in entries.items():
        if isinstance(entry, Mapping):
            with at(name):
                entries[name] = variable_from(dict(entry))
    return entries


def variable_from(entry: dict[str, Any]) -> Variable:
    if "dist" not in entry:
        table(
            entry, {"dist", *(key for kind in FAMILIES.values() for key in kind.__dataclass_fields__ if key[0] != "_")}
        )
        raise InputError('a random variable needs dist, as in { dist = "normal", mean = 1, cov = 0.1 }.')
    name = errors.text(entry.pop("dist"), "dist")
    if (family := FAMILIES.get(name.strip().lower())) is None:
        raise InputError(f"unknown distribution '{shorten(name)}'. {suggest(name, FAMILIES)}", ("dist",))
    return record(family, entry)


def _proof_load(value: object) -> ProofLoad:
    entry = table(value)
    if "tests" in entry:
        with at("tests"):
            entry["tests"] = records(Test, entry["tests"])
    return record(ProofLoad, entry)


_READERS: Mapping[str, Any] = {
    "variables": _variables,
    "formulas": table,
    "scenarios": table,
    "limit_states": table,
    "system": lambda value: table(value, ["fails"], ["fails"])["fails"],
    "correlations": lambda value: records(Correlation, value),
    "target": lambda value: record(Target, value),
    "service": lambda value: record(Service, value),
    "proof_load": _proof_load,
    "beam": lambda value: record(Beam, value),
    "slab": lambda value: record(Slab, value),
    "decision": lambda value: record(Decision, value),
    "evidence": lambda value: records(Evidence, value),
    "information": lambda value: records(Information, value),
    "components": lambda value: record(Components, value),
    "combination": lambda value: table(value, ["rule"], ["rule"])["rule"],
    "solve": lambda value: table(value, ["constant"], ["constant"])["constant"],
}
