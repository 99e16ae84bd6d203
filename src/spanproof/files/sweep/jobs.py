"""One row's work, in a form that needs no file and so can be done on any machine."""

import hashlib
import json
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from spanproof import toml_text
from spanproof.assessment.case import Case
from spanproof.assessment.sweep import Row, row_of
from spanproof.errors import InputError, UntrustedError, shorten
from spanproof.files.case_file import parse_case
from spanproof.files.named import located, names_a_file, protect_named, traffic_entries
from spanproof.files.overrides import override, unit_of_bare_number
from spanproof.files.sweep.grid import Value
from spanproof.files.text import read_loosely, read_text
from spanproof.files.toml_source import TomlSource, values_in
from spanproof.files.traffic_variables import expand
from spanproof.progress import listening
from spanproof.reliability.method import Method
from spanproof.reliability.run import Run
from spanproof.version import __version__

_NAMED = ("variables", "formulas")
_MAX_BRIDGES = 10
"""Whose generated names are looked up. That takes time, and bridges of one kind have the same."""


@dataclass(frozen=True)
class Options:
    method: Method
    cov: float
    samples: int | None
    seed: int


@dataclass(frozen=True)
class Job:
    text: str
    name: str
    values: dict[str, Value]
    notes: tuple[str, ...]
    options: Options
    seed: int

    @property
    def key(self) -> str:
        """Changes with anything that could change the row."""
        return hashlib.sha256(ascii((__version__, self)).encode()).hexdigest()[:32]

    def case(self) -> Case:
        return parse_case(self.text, self.name, self.values, Path())._made(self.notes)


def compute(job: Job) -> tuple[Row, bool]:
    """The row, and whether it is final: a mishap may not happen again."""
    try:
        with listening(lambda _: None):
            run = Run(job.options.cov, job.options.samples, job.seed, threads=1)
            row = row_of(job.case(), job.options.method, run) | {"seed": job.seed}
        json.dumps(row, allow_nan=False)
    except Exception as error:
        return {"error": message(error), "seed": job.seed}, isinstance(error, InputError | UntrustedError)
    return row, True


def message(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, UntrustedError):
        return f"No result can be trusted: {error}"
    return f"Unexpected {type(error).__name__}: {shorten(str(error), 200)}"


class Cases:
    """Makes jobs. It reads each case file, and the traffic and rules that it names, once for many rows."""

    def __init__(self, default: Path | str | None, folder: Path, options: Options) -> None:
        """`default` is a file, or the text of one. Rows name their own from `folder`."""
        self._default, self._folder, self._options = default, folder, options
        self._located = lru_cache(256)(partial(located, folder))
        self._protected: set[tuple[str | None, tuple[tuple[str, Value], ...]]] = set()
        self._read = lru_cache(256)(_read)
        self._whole = lru_cache(256)(_whole)

    def job(self, named: str | None, values: Mapping[str, Value]) -> Job:
        origin = self.origin(named)
        if isinstance(read := self._read(origin), Exception):
            raise read.with_traceback(None)
        text, name, traffic = read
        early = {key: value for key, value in values.items() if _is_about_files(key, traffic)}
        folder = origin.parent if isinstance(origin, Path) else Path()
        if isinstance(whole := self._whole(text, name, folder, tuple(early.items())), Exception):
            raise whole.with_traceback(None)
        content = ascii((self._options.seed, text, sorted(values.items())))
        seed = int.from_bytes(hashlib.sha256(content.encode()).digest()[:4])
        late = {key: value for key, value in values.items() if key not in early}
        return Job(whole[0], name, late, whole[1], self._options, seed)

    def origin(self, named: str | None) -> Path | str:
        if named:
            return self._located(named)
        if self._default is None:
            raise InputError("the row names no case file. Fill in its case, or give CASE as the default.")
        return self._default

    def protect(self, named: str | None, values: Iterable[tuple[str, Value | None]]) -> None:
        """Count a row's case as an input, and each file that it or `values` name, whether or not the row is sound."""
        texts = tuple((key, value) for key, value in values if isinstance(value, str) and names_a_file(key, value))
        if (named, texts) in self._protected:
            return
        folder = self._folder
        with suppress(InputError):
            origin = self.origin(named)
            folder = origin.parent if isinstance(origin, Path) else Path()
            if (named, ()) not in self._protected:
                self._protected.add((named, ()))
                if not isinstance(origin, Path) or origin.is_file():
                    protect_named(values_in(read_loosely(origin) if isinstance(origin, Path) else origin), folder)
        self._protected.add((named, texts))
        protect_named(texts, folder, self._folder, Path())

    def unit_in(self, named: Collection[str], key: str) -> str | None:
        """The unit that a bare number for `key` has in the default case and in these; None unless they show one."""
        units = set[str | None]()
        for each in (None, *named):
            with suppress(InputError):
                if not isinstance(read := self._read(self.origin(each)), Exception):
                    units.add(unit_of_bare_number(TomlSource(*read[:2]).document, key))
        return units.pop() if len(units) == 1 else None

    def names_in(self, named: Collection[str]) -> set[str]:
        """The variables, formulas and keys of [bridge] in the default case and in these. A faulty case has none."""
        names, bridges = set[str](), 0
        for each in (None, *named):
            with suppress(InputError, UntrustedError):
                if isinstance(read := self._read(self.origin(each)), Exception):
                    continue
                document = TomlSource(*read[:2]).document
                names.update(*(part for key in _NAMED if isinstance(part := document.get(key), dict)))
                if isinstance(bridge := document.get("bridge"), dict):
                    names.update(f"bridge.{key}" for key in bridge)
                if "bridge" in document and (bridges := bridges + 1) <= _MAX_BRIDGES:
                    from spanproof.files.bridge_file import generated_names

                    names.update(generated_names(TomlSource(self.job(each, {}).text, read[1]).document))
        return names


def _is_about_files(key: str, traffic: frozenset[str]) -> bool:
    parts = key.removeprefix("variables.").split(".")
    return parts[0] in traffic or parts[1:] == ["traffic"] or parts[:2] in (["bridge", "rules"], ["compare", "rules"])


def _read(origin: Path | str) -> tuple[str, str, frozenset[str]] | Exception:
    """Errors are returned, here and below, so that they are remembered too."""
    try:
        text, name = (read_text(origin), origin.name) if isinstance(origin, Path) else (origin, "case")
        document = TomlSource(text, name).document
    except InputError as error:
        return error
    return text, name, frozenset(traffic_entries(document))


def _whole(
    text: str, name: str, folder: Path, values: tuple[tuple[str, Value], ...]
) -> tuple[str, tuple[str, ...]] | Exception:
    """The case's text with what its files hold in place of their names, and the warnings from reading them."""
    source = TomlSource(text, name)
    document = source.document
    rules = document["bridge"].get("rules") if isinstance(document.get("bridge"), dict) else None
    if not (
        values
        or traffic_entries(document)
        or str(rules).lower().endswith(".toml")
        or document.keys() & {"scenarios", "compare"}
    ):
        return text, ()
    from spanproof.files.bridge_file import own_rules
    from spanproof.files.compare_file import attach_rules

    document.pop("scenarios", None)
    try:
        for key, value in values:
            override(document, key, value)
        attach_rules(document.get("compare"), folder)
        with own_rules(document, folder) if "bridge" in document else nullcontext():
            _, notes = expand(document, folder)
    except InputError as error:
        return error if error.source else source.locate(error)
    except UntrustedError as error:
        return error
    return _in_place(document, text), tuple(notes)


def _in_place(document: dict[str, Any], text: str) -> str:
    """As TOML, each table on the line where it began in `text`, so that an error points at least to its table."""
    lines = text.split("\n")
    written = [""] * len(lines)
    for key, value in document.items():
        starts = (n for n, line in enumerate(lines) if re.match(rf"[\s\[]*{re.escape(key)}\s*[\].=]", line))
        entry = f"{toml_text.key(key)} = {toml_text.inline(value)}"
        if (line := next((n for n in starts if not written[n]), None)) is None:
            written.append(entry)
        else:
            written[line] = entry
    return "\n".join(written)
