"""The engineer's answer, in words."""

import math
from collections.abc import Sequence
from functools import partial

from spanproof.assessment.result import Assessment, TargetResult, TestResult, Year
from spanproof.assessment.tree import WORKS, Option
from spanproof.reliability.collapse import Collapse
from spanproof.report import numbers

_HIGH_RISK = 0.1
_VERDICTS = {
    "sufficient": "The reliability is sufficient",
    "insufficient": "The reliability is insufficient",
    "undecided": "The verdict is undecided: the error of the result reaches across the target",
}


def verdict_sentence(result: Assessment) -> str:
    if result.verdict == "undecided" and result.reliability.pf_interval is None:
        return "The verdict is undecided: a check by sampling does not bear the approximation out."
    if result.verdict is None:
        return "No target is given, so there is no verdict."
    conditions = [f"{name} is as solved" for name, value in result.solved.items() if value is not None]
    ahead = [test for test in result.tests if test.load and not _is_past(result, test)]
    if ahead:
        risk = 1 - math.prod(1 - (test.pf or 0.0) for test in ahead)
        survived = "the tests are survived" if len(ahead) > 1 else "the test is survived"
        conditions.append(
            survived + f", and the risk that this is not so is {numbers.percent(risk)}" * (risk > _HIGH_RISK)
        )
    proviso = f", provided that {' and '.join(conditions)}" if conditions and result.verdict == "sufficient" else ""
    return f"{_VERDICTS[result.verdict]}{proviso}."


def _is_past(result: Assessment, test: TestResult) -> bool:
    return result.service is not None and (test.year or 0) < result.service.assessed


def year_text(year: int) -> str:
    """Years that count from the start of a life are not calendar years."""
    return f"year {year}" if year < 1000 else str(year)


def sentences(result: Assessment) -> list[str]:
    """What was found, without the verdict."""
    found = [_solved(result, name, value) for name, value in result.solved.items()]
    made, state = [test for test in result.tests if test.load], _state(result, tested=False)
    past = [_load(load_text(test), test.year, result.load_unit) for test in made if _is_past(result, test)]
    lead = ("With no test at all" if past else "Untested") * bool(result.tests)
    if result.evidence:
        lead = f"{lead} but given the evidence" if lead else "Given the evidence"
    found.append(f"{lead}, {state}." if lead else f"{state}.")
    survived = f"Having survived {listed(past)}" if past else ""
    if ahead := made[len(past) :]:
        parts = [_test(test, result.load_unit, test is ahead[0]) for test in ahead]
        found.append(f"{f'{survived}, test' if past else 'Test'} to {listed(parts)}: {_state(result, tested=True)}.")
    elif past:
        found.append(f"{survived}: {_state(result, tested=True)}.")
    if bounds := result.reliability.bounds:
        lower, upper = numbers.beta_is(bounds.lower), numbers.beta_is(bounds.upper)
        found.append(f"This rests on the lower bound of the slab's capacity, {lower}; its upper bound gives {upper}.")
    for test in result.tests:
        when = f" in {year_text(test.year)}" if test.year else ""
        if test.load is None:
            found.append(f"No test load{when} can bring β to the target; the warning says why.")
        elif test.load == 0:
            found.append(f"No test is {'needed' if test.planned else 'made'}{when}.")
        if test.extra_load is not None and test.load:
            extra, whole = (
                numbers.with_unit(numbers.significant(x, n), result.load_unit)
                for x, n in ((test.extra_load, 2), (test.load_if_all_tested or 0.0, 4))
            )
            found.append(
                f"Of the load{when}, {extra} makes up for the parts left untested; testing all would take {whole}."
            )
    return found


def collapse_sentences(found: Collapse) -> list[str]:
    lower, upper = -float(numbers.significant(-found.lower, up=True)), numbers.significant(found.upper, up=True)
    gap = "" if found.gap is None else f"The bounds are {numbers.percent(max(found.gap, 0.0))} apart, "
    criterion = "Nielsen's yield criterion" if found.criterion == "nielsen" else "the polygonised yield criterion"
    return [
        f"The slab collapses at between {numbers.significant(lower)} and {upper} times its loads, with the dead "
        "load as it is.",
        f"{gap or 'Found '}on {found.elements} triangles, by {criterion}. Shear and punching are not checked.",
    ]


def load_text(test: TestResult) -> str:
    if test.load is None:
        return "none serves"
    return numbers.significant(test.load, up=True) if test.planned else numbers.significant(test.load, 7)


def listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _test(test: TestResult, unit: str, is_first: bool) -> str:
    return f"{_load(load_text(test), test.year, unit)} ({numbers.risk(test)}{' risk in the test' * is_first})"


def _load(number: str, year: int | None, unit: str) -> str:
    return dated(f"{number} {unit}" if unit else f"a load of {number}", year)


def _solved(result: Assessment, name: str, value: float | None) -> str:
    if value is None:
        return f"No value of {name} just meets the target; the warning says more."
    text = numbers.with_unit(numbers.significant(value, 5), result.units.get(name, ""))
    interval = result.solved_interval.get(name)
    error = f" (± {numbers.significant((interval[1] - interval[0]) / 2, 2)})" if interval else ""
    return f"The limit for meeting the target is {name} = {text}{error}."


def _state(result: Assessment, tested: bool) -> str:
    estimate = result.reliability if tested else result._untested
    target = result.target
    goal = target and f"the target of {target_text(target)}"
    is_met = result.verdict == "sufficient" and (tested or not any(test.load for test in result.tests))
    beta_is = partial(numbers.beta_is, against=None if is_met or target is None else target.beta)
    if result.service is None:
        return beta_is(estimate) + (f", against {goal}" if goal else f", pf {_equals(numbers.pf(estimate))}")
    periods = result.cumulative if tested else result._untested_cumulative
    years = assessed(result, result.years if tested else result._untested_years)
    if periods:
        period = max(periods, key=lambda period: period.pf or 0.0)
        covered = f"{'years ' * (period.first_year < 1000)}{period.first_year}–{period.last_year}"
        return f"{beta_is(period)} over {covered}, against {goal}"
    worst = max(years, key=lambda year: year.pf or 0.0)
    lowest = f"{beta_is(worst)} in {worst.year}"
    if target is None:
        return f"{lowest}, its lowest"
    if is_met:
        return f"β ≥ {numbers.target(target.beta)} until {years[-1].year}"
    maybe, surely = (next((y for y in years if _end(y, end) > target.pf), None) for end in (1, 0))
    if maybe is None or surely is None:
        return f"{lowest}, its lowest, against {goal}"
    if surely is years[0]:
        return f"β is already below {goal} in {surely.year}, and at its lowest {lowest}"
    when = f"in {maybe.year} or " if surely.year == maybe.year + 1 else f"between {maybe.year} and "
    return f"β falls below {goal} {'in ' if maybe is surely else when}{surely.year}"


def _end(year: Year, end: int) -> float:
    return year.pf_interval[end] if year.pf_interval else year.pf or 0.0


def target_text(target: TargetResult) -> str:
    return numbers.target(target.beta) + (f" for {target.period} years" if target.period > 1 else "")


def standing(option: Option, is_best: bool) -> str:
    return {True: "best" * is_best, False: "misses the target", None: "may miss the target"}[option.meets_target]


def work_of(result: Assessment, option: Option) -> tuple[str | None, int | None]:
    """The option's work and its year. A result that was saved without them priced work in the year assessed."""
    if option.work is None and option.action in WORKS:
        return option.action, result.service._first if result.service else None
    return option.work, option.work_year


def dated(words: str, year: int | None) -> str:
    return f"{words} in {year_text(year)}" if year else words


def option_name(result: Assessment, option: Option) -> str:
    loads = [_load(numbers.significant(step.load, up=True), step.year, result.load_unit) for step in option.tests]
    parts = [f"test to {listed(loads)}"] if loads else []
    work, year = work_of(result, option)
    if work:
        parts.append(dated(work, year))
    return ", then ".join(parts) or "do nothing"


def decision_sentences(result: Assessment) -> list[str]:
    if (decision := result.decision) is None:
        return []

    def priced(option: Option) -> str:
        return numbers.money(option.cost, decision.currency)

    def purpose(option: Option) -> str:
        if option.tests and option.work:
            return f"to {dated(option.work, option.work_year)} after testing"
        if not option.tests or option == decision.optimum:
            return f"to {option_name(result, option)}"
        return "for the test plan of the case" if sum(bool(o.tests) for o in decision.options) > 1 else "for testing"

    best, *others = decision.options
    risks = f" ({listed([numbers.percent(step.pf) for step in best.tests])} risk in the test)" if best.tests else ""
    rivals = [option for option in others if option.meets_target and option.action != "rebuild"] or others[:1]
    found = [f"Best action: {option_name(result, best)}{risks}, at an expected cost of {priced(best)}."]
    found.append(f"That is against {listed([f'{priced(option)} {purpose(option)}' for option in rivals])}.")
    if result.service and (rate := decision.inputs.get("discount_rate")):
        found.append(f"Costs are discounted to {year_text(result.service._first)} at {numbers.percent(rate)} a year.")
    return [" ".join(found)]


def _equals(text: str) -> str:
    return text if text.startswith("<") else f"= {text}"


def assessed(result: Assessment, years: Sequence[Year]) -> list[Year]:
    return [year for year in years if result.service and year.year >= result.service.assessed]
