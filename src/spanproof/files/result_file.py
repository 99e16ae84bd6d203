"""Results, saved and read again."""

import io
import json
import os
import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

from spanproof.assessment.calibration import Calibration
from spanproof.assessment.code_comparison import CodeComparison
from spanproof.assessment.result import FORMAT, Assessment
from spanproof.assessment.sweep import Sweep
from spanproof.bridge.result import Classification
from spanproof.errors import InputError, shorten
from spanproof.files.inputs import has_unknown_inputs, inputs_of, remember_unknown, require_no_input
from spanproof.files.own_tables import require_replaceable
from spanproof.files.spreadsheet import as_csv, as_xlsx
from spanproof.files.sweep.output import WRITERS
from spanproof.files.text import read_text
from spanproof.files.wholeness import mismatch
from spanproof.files.writing import written
from spanproof.fitting.result import Fit
from spanproof.reliability.collapse import Collapse
from spanproof.report.kinds import PACKAGES, Result, views
from spanproof.traffic.result import Traffic

MAX_BYTES = 50_000_000


def json_text(result: Result) -> str:
    """Indented, but with each list of numbers on one line."""
    text = json.dumps(result.to_dict(), indent=2, allow_nan=False)
    return re.sub(r"\[\n[-+\deE.,\s]+\]", lambda numbers: re.sub(r"\s+", "", numbers[0]).replace(",", ", "), text)


def _html(result: Result) -> bytes:
    from spanproof.report.html import page

    with _own_style():
        return page(views(result).document(result)).encode(errors="replace")


def _pdf(result: Result) -> bytes:
    from spanproof.report.pdf import pages

    with _own_style():
        return pages(views(result).document(result))


def _picture(kind: str, result: Result) -> bytes:
    data, own = io.BytesIO(), views(result)
    with _own_style():
        own.figure(result, own.FIGURES[0]).savefig(data, format=kind, dpi=200)
    return data.getvalue()


def _own_style() -> AbstractContextManager[None]:
    """A report looks the same whatever the user's settings for Matplotlib."""
    from matplotlib import style

    return style.context("default")


_Formats = dict[str, Callable[[Result], bytes]]
_COMMON: _Formats = {".html": _html, ".pdf": _pdf, ".json": lambda result: f"{json_text(result)}\n".encode()}
_PICTURES: _Formats = {".png": partial(_picture, "png"), ".svg": partial(_picture, "svg")}
_TABLES: _Formats = {
    ".xlsx": lambda result: as_xlsx(views(result).sheets(result)),
    ".csv": lambda result: as_csv(views(result).sheets(result)),
}
_FORMATS: dict[type, _Formats] = {
    **dict.fromkeys(PACKAGES, _COMMON | _PICTURES | _TABLES),
    **dict.fromkeys((Assessment, Classification), _COMMON | _TABLES),
    Collapse: _COMMON | _PICTURES,
}
_SAVED: dict[str, type] = {kind.kind: kind for kind in (Collapse, Fit, Traffic, Sweep, Calibration, CodeComparison)}


def check_destination(path: Path, kind_of_result: type) -> None:
    """What can be told before anything is computed."""
    endings = {**_FORMATS[kind_of_result], **(WRITERS if kind_of_result is Sweep else {})}
    if path.suffix.lower() not in endings:
        raise InputError(f"the name must end in one of {', '.join(endings)}.", source=str(path))
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        raise InputError("cannot be written: it is a folder, or its folder does not exist.", source=str(path))


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a report (.html, .pdf), the tables (.xlsx, .csv) or the result itself (.json): whole, or not at all.

    A slab's collapse has no tables, but can be a picture (.png, .svg). So can a fit.
    A sweep's table can also be Parquet (.parquet). A file that the result was computed from is refused.
    A result from `load_result` does not know its files, so it replaces no table but that of a result.
    """
    if type(result) not in _FORMATS:
        raise InputError(
            f"expected the result of a command like assess or fit, got a {type(result).__name__}.", ("result",)
        )
    path = Path(path)
    check_destination(path, type(result))
    require_no_input(path, inputs_of(result))
    if has_unknown_inputs(result):
        require_replaceable(path)
    if isinstance(result, Sweep) and (write := WRITERS.get(path.suffix.lower())):
        with written(path) as file:
            write(result, file)
        return
    data = _FORMATS[type(result)][path.suffix.lower()](result)
    with written(path) as file:
        file.write(data)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that `save` or `--json` wrote."""
    from pydantic import TypeAdapter, ValidationError

    name, text = str(path), read_text(Path(path), MAX_BYTES)
    remedy = "Save the result again with --report FILE.json."
    try:
        stored = json.loads(
            text, parse_constant=_refuse, parse_float=lambda x: _refuse(x) if abs(float(x)) > 1e308 else float(x)
        )
    except (ValueError, RecursionError) as error:
        raise InputError(f"not a JSON result ({shorten(str(error), 80)}). {remedy}", source=name) from None
    if isinstance(stored, dict) and isinstance(stored.get("format"), int) and stored["format"] != FORMAT:
        found = shorten(repr(stored["format"]))
        raise InputError(f"this version reads format {FORMAT}, not {found}. Upgrade spanproof.", ("format",), name)
    kind: Any = Classification if isinstance(stored, dict) and stored.keys() & {"kind", "checks"} else Assessment
    kind = _SAVED.get(str(stored.get("kind")), kind) if isinstance(stored, dict) else kind
    try:
        result: Result = TypeAdapter(kind).validate_json(text, strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{shorten(first['msg'], 120).rstrip('.')}. {remedy}", first["loc"], name) from None
    if isinstance(result, Sweep) and not (result.rows and all(tuple(row) == result.columns for row in result.rows)):
        raise InputError(f"its rows and columns do not match each other. {remedy}", source=name)
    if isinstance(result, Calibration) and len({tuple(each.inputs) for each in result.situations}) != 1:
        raise InputError(f"its situations do not match each other. {remedy}", source=name)
    if isinstance(result, CodeComparison) and not result.rules:
        raise InputError(f"it has no rules. {remedy}", source=name)
    if isinstance(result, Assessment | Classification | Collapse) and (parts := mismatch(result)):
        raise InputError(f"its {parts} do not match each other. {remedy}", source=name)
    remember_unknown(result)
    return result


def _refuse(number: str) -> float:
    raise ValueError(f"{number} is not a finite number")
