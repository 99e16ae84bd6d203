"""The columns of a table of vehicles that their headers tell, so that they need not be named."""

import re

import numpy as np

from spanproof.arrays import Array
from spanproof.files.summaries import summary_rows
from spanproof.files.tables import Table
from spanproof.files.tables.clocks import PARTS, part_named
from spanproof.files.tables.rows import bare, key, split_unit
from spanproof.files.wim.units import FORCE
from spanproof.traffic.cleaning import HEAVIEST_AXLE, HEAVY_AXLE

_SIWIM = {
    "time": "wim.ts",
    "lane": "wim.lane",
    "speed": "wim.v [m/s]",
    "axles": "wim.naxles",
    "gross": "wim.gvw [kN]",
    "loads": "wim.acws.w.* [kN]",
    "spacings": "wim.ads.d.* [m]",
}
_OWN_NAMES = ("date", "time", "speed", "lane", "direction", "length", "gross", "axles")
_OTHER_NAMES = {
    "lane": re.compile(r"lane[_.]?(no|nr|number|id|#)\.?"),
    "gross": re.compile(r"gvw|gross[_.]?(vehicle[_.]?)?weight"),
    "axles": re.compile(r"(n|no|nr|num|number)[_.]?(of[_.]?)?axles|axle[_.]?count"),
}
_STEMS = {"loads": ("load", "axle load", "axle weight", "weight", "w"), "spacings": ("spacing", "axle spacing", "s")}
_METRIC = {"loads": "kN", "gross": "kN", "spacings": "m", "length": "m", "speed": "km/h"}
METRIC_NOTE = (
    "The table states no units. It is read in kN, m and km/h, since its axle loads would be impossible in tonnes or "
    "kips, and its spacings and speeds fit. If that is wrong, state the units in the headers or with --column."
)


def by_headers(rows: Table) -> tuple[str, dict[str, str]]:
    """The format, and the columns by their keys, as far as the headers tell."""
    known = {bare(name) for name in rows.names}
    if {"wim.ts", "wim.acws.w.0"} <= known:
        return "siwim", {role: words for role, words in _SIWIM.items() if "*" in words or bare(words) in known}
    roles = {role: role for role in _OWN_NAMES if role in known}
    for role, pattern in _OTHER_NAMES.items():
        names = [name for name in rows.names if pattern.fullmatch(bare(name))]
        if (
            role not in roles
            and len(names) == 1
            and (role != "gross" or key(split_unit(names[0])[1]) in map(key, FORCE))
        ):
            roles[role] = names[0]
    for role, stems in _STEMS.items():
        if stem := next((stem for stem in stems if numbered(f"{stem} *", rows)), None):
            roles[role] = f"{stem} *"
    parts = {part: name for name in rows.names if (part := part_named(name))}
    is_clock = "time" in roles and _holds_clocks(rows)
    if "date" not in roles and ("time" not in roles or is_clock):
        if {"year", "month", "day"} <= parts.keys():
            roles |= {part: parts[part] for part in ("year", "month", "day")}
        elif "day" in parts:
            roles["date"] = parts["day"]
    if "time" not in roles and roles.keys() & {"date", "day"}:
        for part in list(PARTS)[3:]:
            if part not in parts:
                break
            roles[part] = parts[part]
    return "table", roles


def in_metric_units(rows: Table, roles: dict[str, str]) -> dict[str, str] | None:
    """The same columns in kN, m and km/h, if no header has a unit and the values leave no doubt.

    Any larger unit of force must make the axles impossible, so a mistake could only overstate the loads.
    """
    if any(bare(name) != key(name) for name in rows.names):
        return None
    is_vehicle = ~summary_rows(rows, rows.names)

    def values(role: str) -> Array:
        names = [name for _, name in numbered(roles[role], rows)] if role in _STEMS else [roles[role]]
        found = np.concatenate([rows.numbers(name, strict=False)[is_vehicle] for name in names])
        return found[found > 0] if (found > 0).any() else np.zeros(1)

    fits = HEAVIEST_AXLE / FORCE["kip"] < np.quantile(values("loads"), 0.95) < HEAVY_AXLE
    fits &= np.quantile(values("spacings"), 0.95) < 12 and 1 < np.median(values("spacings")) < 7
    fits &= "speed" not in roles or 45 < np.median(values("speed")) < 130
    return (
        roles | {role: f"{roles[role]} [{unit}]" for role, unit in _METRIC.items() if role in roles} if fits else None
    )


def numbered(words: str, rows: Table) -> list[tuple[int, str]]:
    """The columns that have a number where `words` has a star, in order. So W* takes neither Width nor Wtotal."""
    before, _, after = key(words).partition("*")
    pattern = re.compile(rf"{re.escape(before)}[-_.]?(\d{{1,4}})(?:[-_]\d+)?{re.escape(after)}")
    return sorted((int(match[1]), name) for name in rows.names if (match := pattern.fullmatch(bare(name))))


def _holds_clocks(rows: Table) -> bool:
    """Whether the column 'time' holds times of day, and not whole moments."""
    cells = rows.text("time")[:100]
    is_clock = re.compile(
        r"(1899-12-3[01] |1904-01-01 )?(\d{1,6}|\d\d?[:.h][\d:.]+)([.,]\d+)?( ?[aApP][mM])?"
    ).fullmatch
    return sum(bool(is_clock(cell)) and not re.search(r"\..*\.\d{4}$", cell) for cell in cells) > len(cells) / 2
