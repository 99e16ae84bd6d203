"""Vehicles from the rows of a table."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from spanproof.arrays import Array
from spanproof.errors import Critical, InputError, shorten
from spanproof.files.summaries import is_labelled, sum_rows
from spanproof.files.tables import Table
from spanproof.files.tables.rows import key
from spanproof.files.wim.mapping import Column, Mapped
from spanproof.files.wim.records import NO_AXLES, NUMBER, SURPLUS, Sieve
from spanproof.files.wim.unused import further_axles
from spanproof.traffic.account import BAD_DIRECTION, BAD_LANE, BAD_TIME, TOTALS
from spanproof.traffic.vehicles import NO_DIRECTION, NO_LANE, NO_TIME, SECOND, Batch, Vehicles

MAX_AXLES = 99
_MISFIT = "not a whole row"
_MORE_AXLES = (
    "Lines that do not fit the header fill all its columns of axle loads. If they are vehicles with more axles than "
    "the header has, they may be the heaviest: add columns to the header."
)
_ABSENT = {
    "direction": "No column of directions is named or recognised: all vehicles enter at the left.",
    "lane": "No column of lanes is named or recognised: all vehicles are in lane 1.",
}


def read_rows(rows: Table, mapped: Mapped, path: Path, source: int) -> Batch:
    read, sieve = _read(rows, mapped, source)
    vehicles, remains = sieve.parted(read)
    remains.pop(TOTALS, None)
    unreadable, notes = dict(sieve.reasons), [*rows.notes, *mapped.notes, *further_axles(rows, mapped, read.axles)]
    if len(rows.broken):
        unreadable[_MISFIT] = rows.broken
    if misfits := rows.misfits:
        others, their_sieve = _read(misfits, replace(mapped, time=()), source)
        totals = their_sieve.reasons.get(TOTALS, rows.lines[:0])
        remains[_MISFIT] = others.take(np.flatnonzero(~np.isin(others.line, totals)))
        if len(mapped.columns["loads"]) > 2 and (remains[_MISFIT].axles == len(mapped.columns["loads"])).any():
            notes.append(Critical(_MORE_AXLES))
    notes += [note for role, note in _ABSENT.items() if role not in mapped.columns]
    return Batch(
        vehicles=vehicles,
        unreadable=unreadable,
        remains=remains,
        hints=_hints(rows, mapped, vehicles, path) | _hint_on_axles(rows, mapped, unreadable, path),
        format=mapped.format,
        resolution=0.001 if mapped.format == "siwim" else rows.time_step / SECOND,
        notes=tuple(notes),
    )


def require_known_directions(rows: Table, mapped: Mapped, path: Path) -> None:
    """Many unknown directions are another code, and to reject them would drop half of the traffic."""
    for column in mapped.columns.get("direction", ()):
        codes, is_filled = _codes(column) or ["0", "1"], ~rows.missing(column.name)
        is_odd = is_filled & (_coded(rows, column, codes) < 0)
        is_from_one = is_odd.any() and (_coded(rows, column, ["1", "2"])[is_filled] >= 0).all()
        if len(codes) != 2:
            raise InputError(f"'{shorten(column.stated)}' must name two directions.", ("columns",), str(path))
        if is_from_one or is_odd.sum() > min(len(rows) / 2, max(3, len(rows) / 10)):
            raise InputError(
                f"the direction {rows.quoted([column.name], int(is_odd.argmax()))} is neither "
                f"{shorten(' nor '.join(codes))}. {_direction_remedy(column)}",
                source=f"{path}:{rows.lines[is_odd.argmax()]}",
            )


def _read(rows: Table, mapped: Mapped, source: int) -> tuple[Vehicles, Sieve]:
    """Every row as a vehicle, as far as it can be read. Only its axles decide whether it is a whole record."""
    columns, sieve, time = mapped.columns, Sieve(rows.lines), _times(rows, mapped)

    def single(role: str) -> Array:
        if role not in columns:
            return np.full(len(rows), np.nan)
        return rows.numbers(columns[role][0].name, strict=False) * columns[role][0].factor

    (loads, has_bad_load), (spacings, has_bad_spacing) = (_by_axle(rows, columns[r]) for r in ("loads", "spacings"))
    if (is_timeless := time == NO_TIME).any():
        labels = [is_labelled(rows, name, in_a_phrase=True) for name in rows.distinct_names]
        sieve.drop(TOTALS, is_timeless & np.any([sum_rows(loads[:, 0]), *labels], axis=0))
    loaded, stated = _last_used(loads), single("axles")
    axles = np.where((stated >= 1) & (stated % 1 == 0), stated, loaded)
    sieve.drop(f"more than {MAX_AXLES} axles", loaded > MAX_AXLES)
    sieve.drop(NUMBER, has_bad_load | has_bad_spacing)
    sieve.drop(NO_AXLES, axles < 1)
    sieve.drop(SURPLUS, loaded > axles)
    is_own = np.arange(loads.shape[1]) < axles[:, None]
    sieve.drop("an axle load is missing", (is_own & np.isfinite(loads)).sum(axis=1) < axles)
    is_between = np.arange(spacings.shape[1]) < axles[:, None] - 1
    sieve.drop("a spacing is missing", (is_between & np.isfinite(spacings)).sum(axis=1) < axles - 1)
    sieve.drop("more spacings than fit between the axles", _last_used(spacings) >= axles)

    axles = np.where(sieve.good, axles, np.maximum(loaded, 1))
    is_own = np.arange(loads.shape[1]) < axles[:, None]
    behind = np.full(loads.shape, np.nan)
    width = min(loads.shape[1] - 1, spacings.shape[1])
    behind[:, 0], behind[:, 1 : width + 1] = 0, np.cumsum(spacings[:, :width], axis=1)
    vehicles = Vehicles(
        time=time,
        speed=single("speed"),
        direction=_directions(rows, columns["direction"][0])
        if "direction" in columns
        else np.zeros(len(rows), np.int8),
        lane=_lanes(rows, columns["lane"][0]) if "lane" in columns else np.ones(len(rows), np.int8),
        length=single("length"),
        gross=single("gross"),
        line=rows.lines,
        source=np.full(len(rows), source, np.int32),
        axles=axles.astype(np.int16),
        load=loads[is_own],
        behind=behind[is_own],
    )
    return vehicles, sieve


def _times(rows: Table, mapped: Mapped) -> Array:
    if not mapped.time:
        return np.full(len(rows), NO_TIME)
    if name := mapped.seconds:
        seconds = rows.numbers(name, strict=False)
        is_real = abs(seconds) < 3e10
        return np.where(is_real, np.rint(np.where(is_real, seconds, 0) * SECOND).astype(np.int64), NO_TIME)
    return rows.times(mapped.time, strict=False).view(np.int64)


def _by_axle(rows: Table, columns: list[Column]) -> tuple[Array, Array]:
    """One row a vehicle, filled up with NaN; and whether a cell of each row is neither a number nor empty."""
    if len(columns) > 1:
        matrix = np.column_stack([rows.numbers(column.name, strict=False) * column.factor for column in columns])
        is_bad = np.isnan(matrix)
        for place in np.flatnonzero(is_bad.any(axis=0)):
            is_bad[:, place] &= ~rows.missing(columns[place].name)
        return matrix, np.asarray(is_bad.any(axis=1))
    counts, values = rows.lists(columns[0].name)
    owner = np.repeat(np.arange(len(rows)), counts)
    place = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    matrix = np.full((len(rows), min(counts.max(initial=1), MAX_AXLES + 1)), np.nan)
    fits = place <= MAX_AXLES
    matrix[owner[fits], place[fits]] = values[fits]
    return matrix * columns[0].factor, np.bincount(owner[np.isnan(values) | ~fits], minlength=len(rows)) > 0


def _last_used(matrix: Array) -> Array:
    """How many cells there are up to the last that is neither empty nor zero."""
    return np.asarray(((abs(matrix) > 0) * np.arange(1, matrix.shape[1] + 1)).max(axis=1))


def _codes(column: Column) -> list[str]:
    """Those in brackets after the column's name, if there are several."""
    codes = [key(code) for code in column.stated.replace("/", ",").split(",")]
    return codes if 1 < len(codes) == len(set(codes)) < 128 else []


def _coded(rows: Table, column: Column, codes: list[str]) -> Array:
    """The place of each cell among the codes, or -1."""
    cells, known = rows.text(column.name), {code: place for place, code in enumerate(codes)}
    meaning = {cell: known.get(key(cell).removesuffix(".0").removesuffix(",0"), -1) for cell in set(cells)}
    return np.array([meaning[cell] for cell in cells], np.int8)


def _directions(rows: Table, column: Column) -> Array:
    return _coded(rows, column, _codes(column) or ["0", "1"])


def _lanes(rows: Table, column: Column) -> Array:
    if codes := _codes(column):
        return _coded(rows, column, codes) + np.int8(1)
    lanes = rows.numbers(column.name, strict=False)
    return np.where((lanes >= 1) & (lanes < 128) & (lanes % 1 == 0), lanes, NO_LANE).astype(np.int8)


def _direction_remedy(column: Column) -> str:
    return (
        "Name the two codes with the column, first the one that enters at the left, as in "
        f'--column "direction={shorten(column.name)} [1,2]".'
    )


def _hints(rows: Table, mapped: Mapped, vehicles: Vehicles, path: Path) -> dict[str, str]:
    def example(names: list[str], is_bad: Array) -> str:
        line = vehicles.line[is_bad.argmax()]
        return f"{path.name}:{line} has {rows.quoted(names, int(np.searchsorted(rows.lines, line)))}."

    hints = {}
    if (is_bad := vehicles.time == NO_TIME).any():
        names = [name for each in mapped.time for name in rows.find_each(each)]
        hints[BAD_TIME] = (
            f"{example(names, is_bad)} Name all columns of the date and time, with the spelling of a bare number, as "
            'in --column "time=Date,Clock [s]".'
        )
    if (is_bad := vehicles.direction == NO_DIRECTION).any():
        column = mapped.columns["direction"][0]
        hints[BAD_DIRECTION] = f"{example([column.name], is_bad)} {_direction_remedy(column)}"
    if (is_bad := vehicles.lane == NO_LANE).any():
        name = mapped.columns["lane"][0].name
        hints[BAD_LANE] = (
            f"{example([name], is_bad)} If the lanes are not numbered from 1, name their codes in order, as in "
            f'--column "lane={shorten(name)} [0,1]".'
        )
    return hints


def _hint_on_axles(rows: Table, mapped: Mapped, unreadable: dict[str, Array], path: Path) -> dict[str, str]:
    if NUMBER not in unreadable:
        return {}
    row = int(np.searchsorted(rows.lines, line := unreadable[NUMBER][0]))
    names = [column.name for role in ("loads", "spacings") for column in mapped.columns[role]]
    odd = (name for name in names if np.isnan(rows.numbers(name, strict=False)[row]) and not rows.missing(name)[row])
    name = next(odd, names[0])
    return {NUMBER: f"{path.name}:{line} has {rows.quoted([name], row)}. Leave only numbers in such cells."}
