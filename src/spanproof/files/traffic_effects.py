"""The verb: the largest load effects of the traffic in some files."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from spanproof.errors import InputError, at, shorten
from spanproof.files.traffic_file import Files, given, names_of, opened
from spanproof.files.verbs import reads_tables
from spanproof.fitting.estimates import check_labels
from spanproof.fitting.extremes import check_options
from spanproof.plain import plain
from spanproof.structure.influence import Influence
from spanproof.traffic.analysis import analysed
from spanproof.traffic.effects import Effect, influence_for
from spanproof.traffic.lane_weights import LaneWeights
from spanproof.traffic.omissions import Crossing
from spanproof.traffic.options import Options
from spanproof.traffic.result import Source, Traffic


@reads_tables
def traffic_effects(
    files: Files,
    *,
    span: float | Sequence[float] | None = None,
    effect: str | None = None,
    block: str = "day",
    **options: Any,
) -> Traffic:
    """Block maxima and the annual maximum of a load effect, from records of vehicles or from a traffic model.

    The further options are those of `spanproof traffic`: ends, at, influence, unit, lane_weights, dist, threshold,
    gap, trend, for_year, days_per_year and name; format, columns, dates, decimal, sheet, encoding, calendar,
    keep_duplicates, lanes, min_length, max_length and max_rejected; and for a model scenario, days and seed.
    """
    names, stated = names_of(files), given({"span": span, "effect": effect, "block": block, **options})
    how = Options.read(stated)
    check_options(
        how.block, how.dist, how.threshold, how.days_per_year, gap=how.gap, trend=how.trend, for_year=how.for_year
    )
    chosen = _effect(how)
    check_labels(how.name, chosen.unit)
    lanes = LaneWeights(how.lane_weights or {}, chosen.influence)
    shown = {key: os.fspath(value) if isinstance(value, os.PathLike) else value for key, value in stated.items()}
    with ThreadPoolExecutor(1) as pool:
        hashes = pool.map(_sha256, names)
        try:
            with opened(names, how, Crossing(chosen.influence, lanes)) as record:
                sources = [
                    Source(name=name, format=record.formats.get(index, "empty"), sha256=digest)
                    for index, (name, digest) in enumerate(zip(names, hashes, strict=True))
                ]
                return analysed(record, chosen, lanes, how, sources, _as_text_keys(plain(shown)))
        finally:
            pool.shutdown(cancel_futures=True)


def _as_text_keys(options: dict[str, Any]) -> dict[str, Any]:
    return {
        key: {str(name): item for name, item in value.items()} if isinstance(value, Mapping) else value
        for key, value in options.items()
    }


def _sha256(name: str) -> str:
    """Empty for what is no plain file: reading it says what is wrong."""
    if not os.path.isfile(name):
        return ""
    try:
        with open(name, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def _effect(how: Options) -> Effect:
    if how.influence is None:
        if not how.span:
            raise InputError("give the span in m, like 10 or 12,18,12; or an influence line of your own.", ("span",))
        if how.unit is not None:
            raise InputError("is for an influence line of your own. Leave it out.", ("unit",))
        return influence_for(how.span, how.effect, ends=how.ends, at=how.at)
    if extra := how.model_fields_set & {"span", "effect", "ends", "at"}:
        raise InputError("is for a beam, but an influence line is given too. Keep one of them.", (min(extra),))
    if how.unit is None:
        raise InputError("give the unit of the effect that 1 kN has by your influence line, like kNm.", ("unit",))
    if isinstance(how.influence, str | os.PathLike):
        return Effect(
            influence=_from_table(Path(how.influence), how),
            unit=how.unit,
            description=f"the effect by {shorten(Path(how.influence).name)}",
        )
    with at("influence"):
        try:
            x, values = zip(*how.influence, strict=True)
        except (TypeError, ValueError):
            raise InputError("expected a table's name, or pairs of x and the effect of 1 kN there.") from None
        return Effect(
            influence=Influence.through(x, values), unit=how.unit, description="the effect by your influence line"
        )


def _from_table(path: Path, how: Options) -> Influence:
    from spanproof.files.tables import read_table

    table = read_table(path, decimal=how.decimal, encoding=how.encoding)
    if len(table.names) != 2 or len(table.broken):
        raise InputError("expected two whole columns with a header: x in m, and the effect of 1 kN.", source=str(path))
    try:
        return Influence.through(*map(table.numbers, table.names))
    except InputError as error:
        raise InputError(error.cause, source=error.source or str(path)) from None
