"""The sections of a classification's report."""

from collections.abc import Callable, Iterator

from spanproof.bridge.result import Classification
from spanproof.report import basis, opening
from spanproof.report.blocks import Block, Bullets, Heading, Paragraph, Verdict
from spanproof.report.bridge import hand_calculation, layouts, plots, tables, words
from spanproof.report.bridge.answer import answer, sentences
from spanproof.report.bridge.deck_plot import proof_deck
from spanproof.report.bridge.rows import distinct, failure, first_tests, governing, grouped, is_blind, tests
from spanproof.report.findings import pictures
from spanproof.report.tables import Table

_MOST_TESTS, _MOST_VEHICLES = 4, 20


def first_page(result: Classification) -> Iterator[Block]:
    headline, *more = sentences(result)
    if result.omission:
        yield Verdict("insufficient", result.omission, [])
    yield from opening.boxed(result, "none", headline, more)
    yield from answer(result)
    yield from opening.overflow(result)
    yield tables.by_model(result)


def passages(result: Classification) -> Iterator[Block]:
    if is_blind(result):
        return
    for (passage, rows), table in zip(grouped(result.checks, "passage").items(), tables.checks(result), strict=True):
        is_first = passage == result.checks[0].passage
        yield Heading(f"Checks: {passage} passage", new_page=is_first)
        if len(distinct(rows, "vehicle")) > 1:
            caption = "The capacity factor and β of each vehicle, untested. What is above its dotted line passes."
            yield from pictures([plots.classes(rows)], caption)
        yield table
        if is_first:
            yield Paragraph(tables.legend(result), is_note=True)


def proof_loads(result: Classification) -> Iterator[Block]:
    planned = tests(result)
    yield Heading("What to put on the deck", new_page=is_blind(result))
    if not planned:
        yield Paragraph(layouts.without_tests(result))
        return
    by = "" if is_blind(result) else f"These are the tests by {words.models(distinct(governing(result), 'model'))}. "
    listed = layouts.in_report(result)
    drawn = (first_tests(result) or listed)[:_MOST_TESTS]
    yield Paragraph(f"{by}{layouts.preface(result, listed)} Loads are rounded up.")
    yield layouts.overview(result)
    if len(listed) < len(planned):
        note = (
            f"The axles of {len(listed)} of these {len(planned)} tests follow. The JSON result and the spreadsheet "
            "have those of all. To get another test here, ask for it alone with --passage and --vehicle."
        )
        yield Paragraph(note, is_note=True)
    for row in listed:
        yield layouts.table(result, row)
        if row.axles and any(row is each for each in drawn):
            caption = (
                f"The test for {words.crossing(row)}, in {failure(row)}: position 1 of {len(layouts.positions(row))}."
            )
            if row.yield_lines:
                caption += " The yield lines are those under these axles."
            yield from pictures([proof_deck(result, row)], caption)


def grounds(result: Classification) -> Iterator[Block]:
    yield Heading("Basis")
    method = {
        "Target β": f"{tables.targets(result.checks)}, for one year",
        "Precision": f"a cov of {100 * result.cov:g} % was asked for. The errors are those of the computation alone",
    }
    yield Table("", ["Item", "Value"], list((result.basis | method).items()), "lw")
    yield Heading("Vehicles")
    yield tables.vehicles(result)
    note = (
        "Axles are from the front, at the mean weight. The characteristic weight is a fractile of the year's heaviest."
    )
    yield Paragraph(note, is_note=True)
    first = f" The first {_MOST_VEHICLES} are shown." * (len(result.vehicles) > _MOST_VEHICLES)
    yield from pictures([plots.vehicles(result.vehicles[:_MOST_VEHICLES])], f"The vehicles from the side.{first}")


def limits(result: Classification) -> Iterator[Block]:
    yield Heading("Assumptions, and what was not assessed")
    yield Bullets([*filter(None, [result.omission]), *result.assumptions])
    yield from basis.warned(result.warnings)
    yield basis.SIGNATURES


def command(result: Classification) -> str:
    if result.case_text is None:
        named = "".join(f"{key}={list(names)!r}, " for key, names in result.asked.items())
        return f"classify(case, {named}cov={result.cov}, seed={result.seed})"
    options = [(key.removesuffix("s"), name) for key, names in result.asked.items() for name in names]
    options += [("set", f"{key}={value}") for key, value in result.overrides.items()]
    flags = (f"--{key}{'=' if value.startswith('-') else ' '}{basis.quoted(value)}" for key, value in options)
    return " ".join(["spanproof classify case.toml", *flags, f"--cov {result.cov} --seed {result.seed}"])


def repetition(result: Classification) -> Iterator[Block]:
    return basis.repeated(result, result.case_text, command(result))


SECTIONS: tuple[Callable[[Classification], Iterator[Block]], ...] = (
    first_page,
    passages,
    hand_calculation.section,
    proof_loads,
    grounds,
    limits,
    repetition,
)
