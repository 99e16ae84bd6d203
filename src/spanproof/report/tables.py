"""A result's figures as tables of text."""

from collections.abc import Sequence
from dataclasses import dataclass

from spanproof.assessment.course import severity
from spanproof.assessment.result import Assessment
from spanproof.reliability.finding import Probability
from spanproof.reliability.result import Estimate
from spanproof.report import numbers
from spanproof.report.answer import assessed, load_text, option_name, standing

_MOST_YEARS = 24


@dataclass(frozen=True)
class Table:
    """`align` has a letter a column: l for left, r for right, w for left and wrapped, W for the same but wider."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str


def _figures(probability: Probability) -> list[str]:
    return [numbers.beta(probability, 3), numbers.pf(probability), numbers.cov(probability)]


def estimates(named: Sequence[tuple[str, Probability]], title: str = "Reliability") -> Table:
    rows = [[name, *_figures(estimate), numbers.interval(estimate)] for name, estimate in named]
    return Table(title, ["", "β", "pf", "cov", "95 % interval of pf"], rows, "lrrrr")


def reliability(result: Assessment) -> Table:
    """Beside a target over several years, only a β over as many years may stand."""
    found: list[Probability] = [result.reliability, result._untested]
    title = "Reliability in the worst year" if result.service else "Reliability"
    if result.cumulative and result.target:
        found = [max(periods, key=severity) for periods in (result.cumulative, result._untested_cumulative)]
        title = f"Reliability in the worst {result.target.period} years"
    is_tested = any(test.load for test in result.tests)
    named = list(zip(["With tests", "Untested"] if is_tested else ["Result"], found, strict=False))
    if result.evidence:
        named.append(("Without the evidence", max(result.prior_cumulative or [result.prior], key=severity)))
    if (bounds := result.reliability.bounds) and not result.cumulative:
        named.append(("By the slab's upper bound", bounds.upper))
    return estimates(named, title)


def tests(result: Assessment) -> Table:
    rows = []
    for number, test in enumerate(result.tests, 1):
        error = (
            test.load_interval and f"± {numbers.significant((test.load_interval[1] - test.load_interval[0]) / 2, 2)}"
        )
        origin = f"planned {error or ''}".strip() if test.planned else "given"
        rows.append([str(test.year or number), load_text(test), origin, numbers.risk(test), numbers.cov(test)])
    load = f"Load, {result.load_unit}" if result.load_unit else "Load"
    return Table("Tests", ["Year" if result.service else "Test", load, "", "Risk in the test", "cov"], rows, "lrlrr")


def years(result: Assessment, every: bool = False) -> Table:
    """Unless `every`, a long life is thinned out, keeping the years around each test and the worst."""
    shown, untested = assessed(result, result.years), {year.year: year for year in result._untested_years}
    step = 1 if every or len(shown) <= _MOST_YEARS else 5 if len(shown) <= 5 * _MOST_YEARS else 25
    kept = {(test.year or 0) - back for test in result.tests for back in (0, 1)}
    kept |= {year.year for year in (*shown[:1], *shown[-1:], *sorted(shown, key=lambda year: year.pf or 0.0)[-1:])}
    is_tested = any(test.load for test in result.tests)
    rows = [
        [str(year.year), *_figures(year), *([numbers.beta(untested[year.year], 3)] if is_tested else [])]
        for year in shown
        if year.year % step == 0 or year.year in kept
    ]
    header = ["Year", "β", "pf", "cov", *["β untested"] * is_tested]
    caution = "; not to be compared with the target" * bool(result.cumulative)
    return Table(f"Year by year, given survival so far{caution}", header, rows, "lrrrr"[: len(header)])


def periods(result: Assessment) -> Table:
    step = 1 + len(result.cumulative) // _MOST_YEARS
    pairs = list(zip(result.cumulative, result._untested_cumulative, strict=True))
    rows = [
        [f"{period.first_year}–{period.last_year}", *_figures(period), numbers.beta(untested, 3)]
        for index, (period, untested) in enumerate(pairs)
        if index % step == 0 or index == len(pairs) - 1
    ]
    return Table("Over the target's reference period", ["Years", "β", "pf", "cov", "β untested"], rows, "lrrrr")


def options(result: Assessment) -> Table:
    decision = result.decision
    rows = [
        [
            (name := option_name(result, option))[0].upper() + name[1:],
            numbers.money(option.cost),
            numbers.money(float(numbers.significant(option.cost_error, 2))) if option.cost_error else numbers.NOTHING,
            standing(option, is_best=index == 0),
        ]
        for index, option in enumerate(decision.options if decision else ())
    ]
    cost = f"Expected cost, {decision.currency}" if decision and decision.currency else "Expected cost"
    return Table("Actions", ["", cost, "Standard error", ""], rows, "lrrl")


def break_even(result: Assessment) -> Table:
    rows = [
        [name, numbers.money(found.value), "none" if found.break_even is None else numbers.money(found.break_even)]
        for name, found in (result.decision.break_even if result.decision else {}).items()
    ]
    return Table(
        "Where the case's tests cost as much as the best action without", ["Input", "Value", "Break-even"], rows, "lrr"
    )


def components(estimate: Estimate) -> Table:
    rows = [
        [name, *_figures(part), numbers.NOTHING if part.share is None else numbers.percent(part.share)]
        for name, part in estimate.components.items()
    ]
    return Table("Limit states", ["", "β", "pf", "cov", "Share of failures"], rows, "lrrrr")


def design_point(estimate: Estimate, units: dict[str, str], most: int | None = None) -> Table:
    names = sorted(estimate.alpha, key=lambda name: -abs(estimate.alpha[name]))
    rows = [
        [
            name,
            f"{round(estimate.alpha[name], 2) + 0.0:+.2f}",
            _value(estimate.design_point.get(name)),
            units.get(name, ""),
        ]
        for name in names[:most]
    ]
    title = "Design point" + (f" ({len(rows)} of {len(names)} variables)" if len(rows) < len(names) else "")
    return Table(title, ["", "α", "Value", ""], rows, "lrrl")


def _value(value: float | None) -> str:
    return numbers.NOTHING if value is None else numbers.significant(value)


def sensitivities(estimate: Estimate) -> Table:
    def cell(value: float | None, error: float | None) -> str:
        return (
            numbers.NOTHING if value is None else f"{round(value, 3) + 0.0:.3f}" + (f" ± {error:.3f}" if error else "")
        )

    rows = [
        [
            name,
            cell(s.mean_elasticity, s.mean_elasticity_error),
            cell(s.std_elasticity, s.std_elasticity_error),
            cell(s.omission_factor, s.omission_factor_error),
        ]
        for name, s in estimate.sensitivities.items()
    ]
    return Table("Sensitivity of β", ["", "Elasticity to mean", "Elasticity to std", "Omission factor"], rows, "lrrr")


def curves(result: Assessment) -> list[Table]:
    return [
        Table(
            f"Against the load of the test in {test.year}" if test.year else f"Against the load of test {number}",
            [f"Load, {result.load_unit}".rstrip(", "), "β", "cov of pf", "Risk in the test", "cov"],
            [
                [
                    numbers.significant(point.load),
                    numbers.beta(point.reliability),
                    numbers.cov(point.reliability),
                    numbers.risk(point.risk) if point.load else numbers.NOTHING,
                    numbers.cov(point.risk),
                ]
                for point in curve
            ],
            "rrrrr",
        )
        for number, (test, curve) in enumerate(zip(result.tests, result.curves, strict=False), 1)
    ]


def method_sentences(result: Assessment) -> list[str]:
    estimate, check = result.reliability, result.reliability.check
    found = [f"Method {estimate.method}, {estimate.evaluations:,} evaluations, seed {result.seed}."]
    if estimate.pf_interval is None:
        found.append("This method is an approximation, and does not know its own error.")
    if check is not None:
        figure = numbers.pf(check) + (f" (cov {numbers.cov(check)})" if check.cov else "")
        found.append(f"Checked by {check.method}: pf {figure}, which {'agrees' if check.agrees else 'does NOT agree'}.")
    return found
