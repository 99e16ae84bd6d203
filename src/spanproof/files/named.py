"""The files that a name in a case or a table stands for, whichever system the name was written on."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from spanproof.errors import InputError, shorten
from spanproof.files.inputs import protect

TRAFFIC_FILES = ("traffic", "influence")
EXAMPLE = "example:"
_ESCAPES = str.maketrans({"\t": "/t", "\n": "/n", "\r": "/r", "\b": "/b", "\f": "/f", "\a": "/a", "\v": "/v"})
"""What a backslash and a letter become in a string of TOML or Python."""
_WILDCARD = re.compile(r"[*?[]")
_FILE_ENDING = re.compile(r"(\.[A-Za-z]\w{0,7}|[*?])$")
_Listing = Callable[[Path], dict[str, list[str]]]


def traffic_entries(document: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The variables that point at traffic."""
    variables = found if isinstance(found := document.get("variables"), dict) else {}
    return {name: entry for name, entry in variables.items() if isinstance(entry, Mapping) and "traffic" in entry}


def located(folder: Path, name: str) -> Path:
    """The file of exactly this name, or else the one that Windows or macOS would open. It may be missing."""
    found = _search(folder, name, _listing, wild=False)
    if len(found) > 1:
        cause = f"could be {shorten(' or '.join(map(str, found)), 200)}. Give the exact name, or rename one."
        raise InputError(cause, source=str(folder / _with_slashes(name)))
    return found[0] if found else folder / _with_slashes(name)


def matching(folder: Path, name: str) -> list[str]:
    """As `located`, but a name that no file has may hold wildcards. Their matches are sorted."""
    if name.startswith(EXAMPLE) or (folder == Path() and os.path.lexists(name)):
        return [name]
    if os.path.lexists(path := located(folder, name)) or not _WILDCARD.search(name):
        return [str(path)]
    if not (found := _search(folder, name, _listing, wild=True)):
        raise InputError("no file has this name, or matches it. Check the name and the folder.", source=str(path))
    return [str(each) for each in found]


def names_a_file(key: str, value: str) -> bool:
    """Whether a value may be meant as a file, even under a key that is misspelt."""
    last = key.rpartition(".")[2]
    return last in TRAFFIC_FILES or (last not in ("title", "description") and bool(_FILE_ENDING.search(value)))


def protect_named(values: Iterable[tuple[str, object]], *folders: Path) -> list[Path]:
    """Count each file that a key's value names as an input, even if it is never opened. Gives these files.

    A name is looked for from each of the `folders` in turn, until it is found.
    """
    listing, files = cache(_listing), list[Path]()
    for key, value in values:
        if isinstance(value, str) and names_a_file(key, value):
            searches = (_search(folder, value, listing, wild=wild) for folder in folders for wild in (False, True))
            files += next(filter(None, searches), [])
    for path in files:
        protect(path)
    return files


def _search(folder: Path, name: str, listing: _Listing, *, wild: bool) -> list[Path]:
    if os.path.lexists(folder / name):
        return [folder / name]
    path = Path(_with_slashes(name))
    found = [folder / path.anchor]
    for part in path.parts[bool(path.anchor) :]:
        found = [child for parent in found for child in _children(parent, part, listing, wild)]
    return sorted({each for each in found if not (wild and os.path.isdir(each))}, key=str)


def _children(parent: Path, part: str, listing: _Listing, wild: bool) -> list[Path]:
    if os.path.lexists(parent / part):
        return [parent / part]
    if wild and part == "**":
        return [Path(folder) for folder, _, _ in os.walk(parent)] if os.path.isdir(parent) else []
    entries, wanted = listing(parent), _composed(part)
    alike = entries.get(wanted.casefold(), [])
    names = [name for name in alike if _composed(name) == wanted] or alike
    if wild and not names and _WILDCARD.search(part):
        shown = (folded for folded in entries if part.startswith(".") or not folded.startswith((".", "~$")))
        names = [name for folded in shown if fnmatchcase(folded, wanted.casefold()) for name in entries[folded]]
    return [parent / name for name in names]


def _listing(folder: Path) -> dict[str, list[str]]:
    """A folder's names, by their form without letter case."""
    entries: dict[str, list[str]] = {}
    try:
        for name in os.listdir(folder):
            entries.setdefault(_composed(name).casefold(), []).append(name)
    except (OSError, ValueError):
        return {}
    return entries


def _with_slashes(name: str) -> str:
    return name.translate(_ESCAPES).replace("\\", "/")


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)
