"""What a case file with a [bridge] needs besides: a file of rules, and changes to the names that it generates."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any

from spanproof.assessment.tables import KEYS
from spanproof.bridge.assessed_case import AssessedCase
from spanproof.bridge.bridge_case import bridge_case, bridge_model_for
from spanproof.bridge.resistance.overrides import NAMED
from spanproof.errors import InputError, shorten, suggest
from spanproof.files.named import located
from spanproof.files.text import read_text
from spanproof.files.toml_source import TomlSource

__all__ = ["adopt", "bridge_case", "generated_names", "is_generated", "own_rules"]


@contextmanager
def own_rules(document: dict[str, Any], folder: Path) -> Iterator[str]:
    """Put the tables of a file of rules in place of its name, and locate errors in it. Gives its text."""
    name = document["bridge"].get("rules") if isinstance(document["bridge"], dict) else None
    if not (isinstance(name, str) and name.lower().endswith(".toml")):
        yield ""
        return
    path = located(folder, name)
    source = TomlSource(text := read_text(path), str(path))
    document["bridge"]["rules"] = source.document
    try:
        yield text
    except InputError as error:
        if error.place[:2] == ("bridge", "rules") and not error.source:
            raise source.locate(InputError(error.cause, error.place[2:])) from None
        raise


def is_generated(document: dict[str, Any], key: str) -> bool:
    """Whether a key of --set names neither a table nor one of the file's own variables and formulas."""
    own = [name for table in NAMED if isinstance(document.get(table), dict) for name in document[table]]
    return key.split(".")[0] not in (*KEYS, *own)


def generated_names(document: dict[str, Any]) -> list[str]:
    tables = AssessedCase(bridge_model_for(document)).tables
    return [name for table in NAMED for name in tables[table]]


def adopt(document: dict[str, Any], keys: Sequence[str]) -> None:
    """Copy the generated definitions that `keys` are about into the document, where they can be changed."""
    generated = AssessedCase(bridge_model_for(document, keys)).tables if keys else {}
    for key in keys:
        name = key.split(".")[0]
        if (table := next((table for table in NAMED if name in generated[table]), None)) is None:
            known = [*generated["variables"], *(f"bridge.{each}" for each in document["bridge"])]
            cause = f"the bridge has no variable or formula '{shorten(name)}'. {suggest(name, known)}"
            raise InputError(cause, source=f"--set {shorten(key)}")
        document.setdefault(table, {})[name] = deepcopy(generated[table][name])
