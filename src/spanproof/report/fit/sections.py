"""A fit's part of a report."""

from collections.abc import Iterator, Sequence

from spanproof.fitting.result import Annual, Distribution, Material, Maximum
from spanproof.report.blocks import Block, Heading, Listing, Paragraph
from spanproof.report.findings import pictures
from spanproof.report.fit import material, plots, tables, words


def distribution(fitted: Distribution) -> Iterator[Block]:
    yield tables.estimates(fitted)
    caption = (
        f"The {fitted.fitted_to} against the fit. If the fit is right, each point lies in the band 19 times in 20. "
        "Points above it at the right mean that the fit understates the upper tail."
    )
    if isinstance(fitted, Annual) and fitted.trend:
        caption += " The fitted trend is taken out of the points."
    thinned = f" Of {fitted.count} points, {len(fitted.plot)} are drawn, with all the largest."
    yield from pictures([plots.probability_plot(fitted)], caption + thinned * (len(fitted.plot) < fitted.count))
    yield Paragraph(words.method(fitted), is_note=True)
    yield Heading("For a case file")
    for heading, text in words.entries(fitted):
        yield Paragraph(heading)
        yield Listing(text)


def samples(found: Material) -> Iterator[Block]:
    yield Heading("As samples of a material")
    yield Paragraph(material.HEADING)
    yield Listing(material.pasted(found))
    if found.values:
        yield material.table(found)
        yield Paragraph(material.method(found), is_note=True)


def block_maxima(maxima: Sequence[Maximum], block: str, unit: str) -> Iterator[Block]:
    if maxima:
        yield Heading("The maxima")
        yield from pictures([plots.maxima_plot(maxima, block, unit)], f"The maximum of each {block} that has a value.")
        yield tables.largest(maxima, block, unit)
