"""The names and figures of a check as text. Every figure is rounded to its safe side."""

import math
from collections.abc import Iterable

from spanproof.bridge.result import ClassCheck, Classification
from spanproof.reliability.finding import Probability, index_of
from spanproof.report import numbers
from spanproof.report.answer import listed
from spanproof.report.bridge.rows import Rows
from spanproof.report.numbers import NOTHING, directed
from spanproof.report.positions import total_range

UNTRUSTED = "not trusted"


def models(names: Iterable[str]) -> str:
    return listed([name.replace("-", " ") for name in names])


def vehicle(row: ClassCheck) -> str:
    return row.vehicle if row.vehicle_class is None else f"class {row.vehicle_class}"


def passage(rows: Rows) -> str:
    return rows[0].passage + lane(rows)


def lane(rows: Rows) -> str:
    """That these checks keep to, after a comma."""
    lanes = {row.lane for row in rows if row.lane}
    return ", lane by class" if len(lanes) > 1 else "".join(f", lane {number}" for number in lanes)


def crossing(row: ClassCheck) -> str:
    return f"{vehicle(row)}, {row.passage} passage" + f" in lane {row.lane}" * bool(row.lane)


def lanes(result: Classification) -> str:
    used = sorted({row.lane for row in result.checks if row.lane})
    return " ".join("Lane {} is from y = {:g} to {:g} m.".format(n, *result.plan.lanes[n - 1]) for n in used)


def capacity(value: float | None, decimals: int = 2) -> str:
    if value is None:
        return NOTHING
    return directed(value, decimals, up=False) if math.isfinite(value) else "∞"


def demand(value: float | None) -> str:
    """For z and η."""
    return directed(value, 2, up=True) if value else NOTHING


def beta(row: Probability) -> str:
    return numbers.beta(row) if row.beta is None else directed(row.beta, 2, up=False)


def beta_with_error(row: Probability) -> str:
    ends = [end for pf in row.pf_interval or () if (end := index_of(pf)) is not None]
    if row.beta is None or not ends:
        return beta(row)
    return f"{beta(row)} ± {directed(max(abs(end - row.beta) for end in ends), 2, up=True)}"


def load(tonnes: float | None, row: ClassCheck) -> str:
    if tonnes is None:
        return UNTRUSTED if row.error else "none serves"
    return directed(tonnes, 1, up=True) if tonnes else "not needed"


def on_deck(row: ClassCheck) -> str:
    """What follows a proof load. Results of release 0.1.0 lack it."""
    return f" ({total_range(row.deck_loads_t)} on the deck)" if row.deck_loads_t else ""


def share(value: float) -> str:
    return "< 0.001 %" if value < 1e-5 else f"{numbers.significant(100 * value, 2, up=True)} %"


def risk(row: ClassCheck) -> str:
    if row.risk is None:
        return NOTHING
    return numbers.risk(row.risk) if row.risk.pf is None else share(row.risk.pf)


def accepted(result: Classification) -> str:
    return f"{100 * result.accepted_risk:g} %"


def pressure(row: ClassCheck) -> str:
    return f"{directed(row.proof_pressure_unknown_kpa, 2, up=True)} kPa"
