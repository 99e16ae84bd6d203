"""The report's sections on what was found."""

from collections.abc import Iterator, Sequence

from matplotlib.figure import Figure

from spanproof.assessment.result import Assessment
from spanproof.reliability.collapse import Collapse
from spanproof.report import numbers, opening, scenarios, tables
from spanproof.report.answer import (
    collapse_sentences,
    decision_sentences,
    sentences,
    target_text,
    verdict_sentence,
    year_text,
)
from spanproof.report.assessment import deck_loads
from spanproof.report.assessment.figures import draw
from spanproof.report.blocks import Block, Heading, Paragraph, Pictures
from spanproof.report.drawing import MOST_BARS, as_svg

_MOST_TESTS = 4


def _pictures(result: Assessment | Collapse, names: Sequence[str], caption: str, test: int = 0) -> Iterator[Block]:
    return pictures([draw(result, name, test) for name in names], caption)


def pictures(figures: Sequence[Figure | None], caption: str) -> Iterator[Block]:
    if drawn := [figure for figure in figures if figure]:
        images, inches, narrow = [as_svg(figure) for figure in drawn], float(drawn[0].get_figwidth()), ""
        if 4 < inches <= 6:
            drawn[0].set_figwidth(3.5)
            narrow = as_svg(drawn[0])
        yield Pictures(images, caption, inches, narrow)


def first_page(result: Assessment) -> Iterator[Block]:
    lines = [*sentences(result), *decision_sentences(result), *scenarios.sentences(result)[:2]]
    yield from opening.boxed(result, result.verdict or "none", verdict_sentence(result), lines)
    yield tables.tests(result)
    yield from map(Paragraph, deck_loads.sentences(result))
    yield from opening.overflow(result)
    given = "given that the structure has survived all earlier years and tests"
    if result.cumulative and result.target:
        caption = f"β over each run of {result.target.period} years, {given}."
    else:
        caption = f"β for each year's traffic, {given}." if result.service else "β in the reference period."
    if result.decision and result.decision.options[0] == result.decision.optimum:
        caption += " The figures show the test plan of the case, not the cheapest test."
    shaded = " The 95 % interval is shaded, where it is wide enough to show." * bool(result.service)
    yield from _pictures(result, ["years", "index"], caption + shaded * bool(result.reliability.pf_interval))
    yield tables.reliability(result)
    note = "β is the reliability index, −Φ⁻¹(pf) for the probability of failure pf."
    note += " The cov is the standard error of pf, over pf."
    if result.target and (code := result.target.code):
        note += (
            f" The target of {target_text(result.target)} is {code.name} ({code.description}). Source: {code.source}."
        )
    yield Paragraph(note, is_note=True)


def proof_loads(result: Assessment) -> Iterator[Block]:
    shown = [index for index, curve in enumerate(result.curves) if curve][:_MOST_TESTS]
    for index in shown:
        year = result.tests[index].year
        yield Heading(
            f"The test in {year_text(year)}" if year else "The test" if len(result.tests) == 1 else f"Test {index + 1}",
            new_page=index == shown[0],
        )
        reach = " until the next test" if index + 1 < len(result.tests) else ""
        caption = f"A higher load proves more, at a higher risk: β{reach} after a survived test, and the risk in it."
        yield from _pictures(result, ["load", "risk"], caption, index)
        if found := result.capacity[index]:
            caption = (
                f"The resistance in '{found.limit_state}' is the load at which the test would fail; a survived "
                "test cuts off its lower tail. The traffic is the test load that has the same effect. Densities, "
                "and tails."
            )
            yield from _pictures(result, ["resistance", "tails"], caption, index)
    if len(result.tests) > _MOST_TESTS and shown:
        yield Paragraph(f"No more than {_MOST_TESTS} tests have figures here.", is_note=True)
    if result.tests and not result.curves:
        yield Paragraph(
            "The figures about the tests are left out, as this result was computed without --curves.", is_note=True
        )


def mechanism(result: Assessment | Collapse, where: str = "") -> Iterator[Block]:
    caption = (
        f"The slab, its loads, and the upper bound's collapse mechanism{where}. Thicker yield lines dissipate more."
    )
    yield from _pictures(result, ["mechanism"], caption)


def beam(result: Assessment) -> Iterator[Block]:
    if (stated := result.statement.beam) is None:
        return
    entries = [[place, entry] for place, entry in stated.entries.items()]
    yield tables.Table("The beam: in m, kN and K, unless there is a unit", ["Input", "Value"], entries, "lw")
    yield Paragraph(
        "M_G is the effect M of the load G; _max and _min are with the traffic at its worst for either sign. Sagging "
        "moments and upward reactions are positive. A sum over the loads leaves out primary prestress.",
        is_note=True,
    )
    yield from _pictures(result, ["beam"], "The beam, with its supports by number and the places of its effects.")


def slab(result: Assessment) -> Iterator[Block]:
    if result.collapse is None or (bounds := result.reliability.bounds) is None:
        return
    yield Heading("The slab", new_page=not result.curves)
    first, second = collapse_sentences(result.collapse)
    solves = f"β took {bounds.solves['lower']} solves for the lower bound and {bounds.solves['upper']} for the upper."
    yield Paragraph(f"At the design point: {first[0].lower()}{first[1:]} {second} {solves}")
    yield from mechanism(result, " at the design point")


def sensitivities(result: Assessment) -> Iterator[Block]:
    estimate = result.reliability
    if not (estimate.alpha or estimate.components):
        return
    yield Heading("What matters most")
    where = " in the worst year" * bool(result.service)
    caption = f"Sensitivity factors{where}. The larger α², the more of the uncertainty comes from that variable."
    caption += f" The {MOST_BARS} largest are shown." * (len(estimate.alpha) > MOST_BARS)
    yield from _pictures(result, ["sensitivities"], caption)
    yield tables.components(estimate)
    yield tables.sensitivities(estimate)


def decision(result: Assessment) -> Iterator[Block]:
    if (found := result.decision) is None:
        return
    yield Heading("The decision", new_page=True)
    yield Paragraph(" ".join(decision_sentences(result)))
    caption = "The decision tree. An outcome's cost includes the tests made on the way to it."
    if result.service:
        caption += " Work is done before the traffic of the year named; after a stop or a collapse, in the test's year."
    if rate := found.inputs.get("discount_rate"):
        caption += f" Costs are discounted to the year assessed at {numbers.percent(rate)} a year."
    if "failure" in found.inputs:
        renewed = "just meet the target" if result.target else "be safe"
        caption += f" They include the expected loss in service; a strengthened or new structure is taken to {renewed}."
    yield from _pictures(result, ["decision"], caption)
    yield tables.options(result)
    yield tables.break_even(result)
    if found.break_even:
        yield Paragraph("One input is changed at a time. p_weak is the risk in the first test.", is_note=True)


def year_by_year(result: Assessment) -> Iterator[Block]:
    if result.years:
        yield Heading("The years assessed")
        yield tables.periods(result)
        yield tables.years(result)
