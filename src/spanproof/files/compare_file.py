"""The design rules that a case file's [compare] takes from other files."""

from pathlib import Path
from typing import Any

from spanproof.assessment.design_rule import MAX_RULES, Rule
from spanproof.errors import InputError
from spanproof.files.named import located
from spanproof.files.text import read_text
from spanproof.files.toml_source import TomlSource

MAX_BYTES = 200_000


def attach_rules(compare: Any, folder: Path) -> str:
    """Put each file's tables in place of its name. Gives the files' text."""
    rules = compare.get("rules") if isinstance(compare, dict) else None
    if not isinstance(rules, dict) or len(rules) > MAX_RULES:
        return ""
    texts = []
    for title, entry in rules.items():
        holder, key = (entry, "base") if isinstance(entry, dict) else (rules, title)
        if isinstance(name := holder.get(key), str) and name.lower().endswith(".toml"):
            texts.append(read_text(path := located(folder, name), MAX_BYTES))
            source = TomlSource(texts[-1], str(path))
            try:
                Rule.read(source.document)
            except InputError as error:
                raise source.locate(error) from None
            holder[key] = source.document
    return "".join(texts)
