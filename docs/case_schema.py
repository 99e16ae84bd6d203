"""The JSON Schema of a case file, from the classes that read it. It must never mark what they accept."""

import dataclasses
import json
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import NoneType, SimpleNamespace, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

import spanproof as sp
from spanproof.assessment.design_rule import Brief
from spanproof.assessment.tables import FORMAT, KEYS
from spanproof.bridge.description.bridge_table import Bridge, Vehicle
from spanproof.probability.variables import FAMILIES

Schema = dict[str, Any]
_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", tuple: "array", Sequence: "array"}
_TYPES |= {dict: "object", Mapping: "object"}
_LENIENT = {"string": {"integer"}, "number": {"string"}, "boolean": {"string"}, "array": {"number", "string"}}
"""Pydantic's records also take a number for a name, text for a number or a flag, and one entry for a list."""


def table(properties: Schema, required: Sequence[str] = ()) -> Schema:
    found = {"type": "object", "properties": properties, "additionalProperties": False}
    return found | ({"required": list(required)} if required else {})


def listed(kind: Any) -> Schema:
    return {"type": "array", "items": of(kind)}


def of(kind: Any, is_lenient: bool = False) -> Schema:
    origin, parts = get_origin(kind) or kind, [each for each in get_args(kind) if each is not NoneType]
    if dataclasses.is_dataclass(kind):
        fields = [each for each in dataclasses.fields(kind) if each.init]
        stated = SimpleNamespace(__annotations__={each.name: each.type for each in fields})
        hints = get_type_hints(stated, vars(sys.modules[kind.__module__]))  # private fields' types may not be loaded
        needed = [each.name for each in fields if each.default is each.default_factory is dataclasses.MISSING]
        return table({each.name: of(hints[each.name]) for each in fields}, needed)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = {field.alias or name: field for name, field in kind.model_fields.items()}
        needed = [name for name, field in fields.items() if field.is_required()]
        return table({name: of(field.annotation, True) for name, field in fields.items()}, needed)
    if origin is Annotated or (origin in (Union, UnionType) and len(parts) == 1):
        return of(parts[0], is_lenient)
    if origin is Literal:
        return {"enum": parts}
    if origin in (Union, UnionType):
        types = [of(each, is_lenient).get("type") for each in parts if "Callable" not in repr(each)]
        is_plain = all(isinstance(each, str) for each in types)
        return {"type": sorted(set(types))} if is_plain else {}
    if (name := _TYPES.get(origin)) is None:
        return {}
    found: Schema = {"type": sorted({name, *_LENIENT[name]}) if is_lenient and name in _LENIENT else name}
    if parts and name in ("array", "object") and (inner := of(parts[0 if name == "array" else -1], is_lenient)):
        found["items" if name == "array" else "additionalProperties"] = inner
    return found


def meanings() -> dict[str, str]:
    """What the manual's first table says of each table, without its links."""
    page = Path(__file__).with_name("case-files.md").read_text(encoding="utf-8").partition("\n## ")[0]
    return {
        key: re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", meaning.partition(". See ")[0])
        for names, meaning in re.findall(r"^\| (`.*?) \| (.*) \|$", page, re.MULTILINE)
        for key in re.findall(r"`\[+(\w+)", names)
    }


def schema() -> str:
    variable: Schema = {"dist": {"type": "string", "examples": list(FAMILIES)}}
    for family in FAMILIES.values():
        variable |= of(family)["properties"]
    expressions = {"type": "object", "additionalProperties": {"type": ["number", "string"]}}
    is_random = {"type": "object", "not": {"required": ["traffic"]}}
    entry = {"type": ["number", "object", "string"], "if": is_random, "then": table(variable, ["dist"])}
    target, proof_load, compare = of(sp.Target), of(sp.ProofLoad), of(Brief)
    evidence = of(sp.Evidence)
    evidence["properties"]["values"]["type"] = ["array", "number"]
    target["properties"]["code"]["examples"] = [row.name for row in sp.targets()]
    proof_load.pop("required")  # a [bridge] supplies `replace`
    compare["properties"]["rules"] = {"type": "object"}  # a rule may be a name, or only the changes to its base
    tables = {
        "format": {"const": FORMAT},
        "title": {"type": "string"},
        "variables": {"type": "object", "additionalProperties": entry},
        "formulas": expressions,
        "limit_states": expressions,
        "system": table({"fails": {"type": "string"}}, ["fails"]),
        "combination": table({"rule": {"type": "string"}}, ["rule"]),
        "solve": table({"constant": {"type": "string"}}, ["constant"]),
        "scenarios": {"type": "object", "additionalProperties": {"type": "object"}},
        "proof_load": proof_load,
        "target": target | {"minProperties": 1, "maxProperties": 1},
        "compare": compare,
        "service": of(sp.Service),
        "decision": of(sp.Decision),
        "components": of(sp.Components),
        "slab": of(sp.Slab),
        "beam": of(sp.Beam),
        "bridge": of(Bridge),
        "correlations": listed(sp.Correlation),
        "evidence": {"type": "array", "items": evidence},
        "information": listed(sp.Information),
        "vehicles": listed(Vehicle),
    }
    about = {key: {"description": meaning} for key, meaning in meanings().items()}
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "spanproof case"}
    text = json.dumps(head | table({key: about.get(key, {}) | tables[key] for key in KEYS}), indent=1)
    return re.sub(r"[\[{][^\[\]{}]*[\]}]", lambda inner: re.sub(r"\n *", " ", inner[0]), text) + "\n"
