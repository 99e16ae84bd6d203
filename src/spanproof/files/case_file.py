"""Case files."""

import os
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

from spanproof import errors
from spanproof.assessment.case import Case
from spanproof.assessment.origin import Origin
from spanproof.assessment.tables import case_from
from spanproof.errors import InputError, Place, shorten, suggest
from spanproof.files.inputs import guarded, remember, remember_case
from spanproof.files.named import protect_named
from spanproof.files.overrides import override
from spanproof.files.text import read_text
from spanproof.files.toml_source import TomlSource, values_in
from spanproof.files.traffic_variables import expand


def load(path: str | os.PathLike[str], overrides: Mapping[str, float | str] | None = None) -> Case:
    """Read a case file. `overrides` changes its values, as in {"kappa": 0.3, "fc.mean": 25, "target.beta": 4.2}."""
    with guarded() as inputs:
        return _loaded(read_text(Path(path)), str(path), overrides or {}, Path(path).parent, inputs)


def loads(text: str, overrides: Mapping[str, float | str] | None = None) -> Case:
    """Read a case from the text of a case file."""
    with guarded() as inputs:
        return _loaded(errors.text(text, "text"), "case", overrides or {}, Path(), inputs)


def _loaded(text: str, name: str, overrides: Mapping[str, float | str], folder: Path, inputs: set[str]) -> Case:
    protect_named([*values_in(text), *overrides.items()], folder)
    case = parse_case(text, name, overrides, folder)
    remember(case, inputs)
    if case._origin is not None:
        remember_case(case._origin.sha256, inputs)
    return case


def examples() -> list[str]:
    """The names of the bundled examples."""
    names = (entry.name for entry in (files("spanproof") / "cases").iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def example(name: str) -> str:
    """The text of a bundled case file."""
    if (stem := name.removesuffix(".toml")) not in examples():
        raise InputError(f"there is no example '{shorten(name)}'. {suggest(stem, examples())}")
    return (files("spanproof") / "cases" / f"{stem}.toml").read_text(encoding="utf-8")


def parse_case(text: str, name: str, overrides: Mapping[str, float | str], folder: Path) -> Case:
    """Other files that the case names are looked for from `folder`."""
    if text.lstrip().startswith("{"):
        raise InputError("this is JSON, not a case file. A saved result goes to 'spanproof report'.", source=name)
    source, changed = TomlSource(text, name), dict[Place, str]()
    document = source.document

    def apply(keys: Iterable[str]) -> None:
        for key in keys:
            label = f"--set {shorten(f'{key}={overrides[key]}')}"
            try:
                changed[override(document, key, overrides[key])] = label
            except InputError as error:
                raise InputError(error.cause, source=label) from None

    attached = ""
    try:
        if "bridge" in document and "compare" in document:
            raise InputError("a [bridge] cannot be sized. State the member by formulas.", ("compare",))
        if "bridge" in document:
            from spanproof.files import bridge_file

            generated = [key for key in overrides if bridge_file.is_generated(document, key)]
            apply(key for key in overrides if key not in generated)
            with bridge_file.own_rules(document, folder) as attached:
                traffic, notes = expand(document, folder)
                bridge_file.adopt(document, generated)
                apply(generated)
                case = bridge_file.bridge_case(document)
        else:
            apply(overrides)
            traffic, notes = expand(document, folder)
            if "compare" in document:
                case, attached = _with_rules(document, folder)
            else:
                case = case_from(document)
    except InputError as error:
        if error.source:
            raise
        for place, label in changed.items():
            if error.place and all(a == b for a, b in zip(place, error.place, strict=False)):
                raise InputError(error.cause, error.place, f"{name} with {label}") from None
        raise source.locate(error) from None
    stated = {key: str(value) for key, value in overrides.items()}
    return case._made(notes, origin=Origin(text, stated, attached + traffic))


def _with_rules(document: dict[str, Any], folder: Path) -> tuple[Case, str]:
    """A case with [compare], checked while its lines are known, and the text of its files of rules."""
    from spanproof.assessment.design_rule import brief_of
    from spanproof.files.compare_file import attach_rules

    attached = attach_rules(document["compare"], folder)
    case = case_from(document)
    brief_of(case)
    return case, attached
