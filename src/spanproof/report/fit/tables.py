"""A fit's figures as tables: of text, and with all their digits for a spreadsheet."""

from collections.abc import Sequence
from typing import Any

from spanproof.fitting.result import Annual, Distribution, Gap, Interval, Maximum
from spanproof.report.fit.words import amount, between, quantile_name, subject
from spanproof.report.numbers import percent
from spanproof.report.tables import Table


def _figures(fitted: Distribution) -> list[tuple[str, float | None, Interval, bool]]:
    """Each with its name, its interval and whether it has the unit."""

    trend, events = (fitted.trend, fitted.events) if isinstance(fitted, Annual) else (None, None)

    def period(probability: float) -> str:
        is_shown = isinstance(fitted, Annual) and 0.9 <= probability < 1
        return f" ({1 / (1 - probability):.0f}-year value)" if is_shown else ""

    return [
        ("Mean", fitted.mean, fitted.mean_interval, True),
        ("Standard deviation", fitted.std, fitted.std_interval, True),
        *([("cov", fitted.cov, fitted.cov_interval, False)] if fitted.cov is not None else []),
        *((quantile_name(q.probability) + period(q.probability), q.value, q.interval, True) for q in fitted.quantiles),
        *((key.capitalize(), each.value, each.interval, key != "shape") for key, each in fitted.parameters.items()),
        *([("Slope, a year", trend.slope, trend.interval, True)] if trend else []),
        *([("Events a year", events.rate, events.interval, False)] if events else []),
    ]


def estimates(fitted: Distribution) -> Table:
    rows = [
        [
            name,
            amount(value, fitted.std if sized else None),
            between(ends, fitted.std if sized else None),
            fitted.unit * sized,
        ]
        for name, value, ends, sized in _figures(fitted)
    ]
    title = subject(fitted).replace("Annual", "The annual")
    return Table(title, ["", "Best fit", "95 % interval", ""], rows, "lrrl")


def largest(maxima: Sequence[Maximum], block: str, unit: str, most: int = 10) -> Table:
    """All in the order of time if they are few, or else the largest."""
    is_all = len(maxima) <= most
    shown = maxima if is_all else sorted(maxima, key=lambda each: -each.value)[:most]
    rows = [[each.start, amount(each.value), percent(each.cover), "yes" if each.used else "no"] for each in shown]
    title = f"The maximum of each {block}" if is_all else f"The {most} largest maxima of {len(maxima)} {block}s"
    return Table(title, ["From", f"Maximum {unit}".rstrip(), "Covered", "Fitted"], rows, "lrrl")


def sheets(
    fitted: Distribution | None, maxima: Sequence[Maximum], gaps: Sequence[Gap]
) -> dict[str, list[dict[str, Any]]]:
    found = {
        "estimates": [
            {"name": name, "value": value, "low": low, "high": high, "unit": fitted.unit * sized}
            for name, value, (low, high), sized in _figures(fitted)
        ]
        if fitted
        else [],
        "maxima": [dict(vars(each)) for each in maxima],
        "gaps": [vars(each) for each in gaps],
        "plot": [vars(each) for each in fitted.plot] if fitted else [],
    }
    return {name: rows for name, rows in found.items() if rows}
