"""A sweep's sentences and tables."""

from collections.abc import Iterator, Sequence

from spanproof.assessment.sweep import CRITICAL, Cell, Row, Sweep, planned_tests
from spanproof.errors import shorten
from spanproof.reliability.finding import Probability
from spanproof.report import numbers
from spanproof.report.sweep.digest import Digest, Numbered, figure_in, standing
from spanproof.report.tables import Table

_MOST_INPUTS = 3
_COUNTED = {
    "insufficient": "insufficient",
    "undecided": "undecided",
    "needs a test": "sufficient only after a planned test",
    "sufficient": "sufficient",
    "no target": "with no target",
    "error": "with an error",
}
RANKING = (
    "The margin is β minus the target, over the target's period. Where a planned test is needed, the margin and the "
    "first year below the target are those of the untested bridge."
)


def _rows(count: int) -> str:
    return f"{count} row{'s' * (count != 1)}"


def count_sentence(result: Sweep) -> str:
    resumed = f", {result.resumed} from an earlier run" * bool(result.resumed)
    doubted = sum(bool(row.get(CRITICAL)) for row in result.rows)
    grave = f"; {doubted} with a critical warning, which could overturn the verdict" if doubted else ""
    return f"{_rows(len(result.rows))}{resumed}; {result.errors or 'none'} with an error{grave}."


def sentences(result: Sweep, found: Digest) -> list[str]:
    doubts = {key: f" ({count} with a critical warning)" for key, count in found.doubted.items()}
    parts = [
        f"{found.counts[key]} {words}{doubts.get(key, '')}" for key, words in _COUNTED.items() if found.counts[key]
    ]
    said = [f"{_rows(len(result.rows))}: {', '.join(parts)}."]
    if doubts:
        said.append(f"A critical warning could overturn its row's verdict and rank. The column {CRITICAL} has each.")
    if found.counts["error"]:
        said.append("Nothing is known of a row with an error: it is not ranked, and may be the worst.")
    if any(planned_tests(row) for _, row in found.ranked):
        said.append("β takes the planned tests as made and survived.")
    if "solved" in result.columns:
        said.append("β and the verdict are for the solved constant, where one was found.")
    if found.warned:
        said.append(f"There are warnings for {_rows(found.warned)}; see the table's column of that name.")
    return said


def method_sentence(result: Sweep) -> str:
    precision = f"{result.samples} samples a row" if result.samples else f"cov {result.cov:g} where it samples"
    fixed = shorten(", ".join(f"{key} = {value}" for key, value in result.overrides.items()), 400)
    return f"Method: {result.method}, {precision}, seed {result.seed}." + f" In all rows: {fixed}." * bool(fixed)


def shown(cell: Cell, length: int = 28) -> str:
    if cell is None:
        return numbers.NOTHING
    return shorten(cell, length) if isinstance(cell, str) else str(cell) if isinstance(cell, int) else f"{cell:.6g}"


def _fixed(cell: Cell, pattern: str = ".2f") -> str:
    return numbers.NOTHING if figure_in(cell) is None else format(cell, pattern)


def _beta(row: Row) -> str:
    beta, pf, low, high = (figure_in(row.get(key)) for key in ("beta", "pf", "pf_low", "pf_high"))
    against = None if row.get("verdict") == "sufficient" else figure_in(row.get("target_beta"))
    return numbers.beta(Probability(beta=beta, pf=pf, cov=None, pf_interval=(low or 0.0, high or 0.0)), against=against)


def _percent(cell: Cell) -> str:
    return numbers.NOTHING if (share := figure_in(cell)) is None else numbers.percent(share)


def _tests(row: Row) -> str:
    def test(stem: str) -> str:
        if not (load := figure_in(row.get(f"{stem}_load"))):
            return "none serves" if load is None else "none needed"
        stated = numbers.with_unit(numbers.significant(load, up=True), str(row.get("load_unit") or ""))
        return f"{stated} ({_percent(row.get(f'{stem}_risk'))})"

    return "; ".join(map(test, planned_tests(row)))


def _figures(row: Row, has_tests: bool) -> dict[str, str]:
    return {
        "Margin": _fixed(row.get("margin"), "+.2f"),
        "Untested β": _fixed(row.get("untested_beta")) * has_tests,
        "β": _beta(row),
        "cov of pf": _percent(row.get("cov") or None),
        "Verdict": standing(row) if row.get("verdict") else numbers.NOTHING,
        "Warning": "critical" if row.get(CRITICAL) else "",
        "Below from": shown(row.get("first_year_below_target")),
        "Planned load (risk)": _tests(row),
        "Solved": shown(row.get("solved")),
    }


def _labels(result: Sweep) -> list[str]:
    """The name, and the last inputs, which are those of the grid."""
    others = [column for column in result.inputs if column not in ("name", *result.kept)]
    return ["name", *others[1 - _MOST_INPUTS :]] if "name" in result.inputs else others[-_MOST_INPUTS:]


def _table(title: str, result: Sweep, rows: Sequence[Numbered], more: Sequence[dict[str, str]]) -> Table:
    labels = _labels(result)
    kept = [key for key in (more[0] if more else ()) if any(each[key] not in ("", numbers.NOTHING) for each in more)]
    cells = [
        [str(position), *(shown(row.get(label)) for label in labels), *(each[key] for key in kept)]
        for (position, row), each in zip(rows, more, strict=True)
    ]
    sides = {"Verdict": "l", "Warning": "l", "Planned load (risk)": "w", "Error": "w", "Warnings": "w"}
    is_long = [any(len(row[place]) > 12 for row in cells) for place in range(1, len(labels) + 1)]
    align = "r" + "".join("w" if each else "l" for each in is_long) + "".join(sides.get(key, "r") for key in kept)
    return Table(title, ["Row", *(shorten(label, 28) for label in labels), *kept], cells, align)


def ranking(result: Sweep, found: Digest, most: int | None = None) -> Table:
    rows, count = found.ranked[:most], len(result.rows) - found.counts["error"]
    title = "Ranking, the greatest need first" + f": {len(rows)} of {count}" * (len(rows) < count)
    return _table(title, result, rows, [_figures(row, "load_unit" in result.columns) for _, row in rows])


def failures(result: Sweep, found: Digest, most: int | None = None) -> Table:
    rows, count = found.failed[:most], found.counts["error"]
    title = "Rows with an error" + f": the first {len(rows)} of {count}" * (len(rows) < count)
    return _table(title, result, rows, [{"Error": shown(row["error"], 400)} for _, row in rows])


def _critical_text(row: Row, found: Digest) -> str:
    others = found.alike[row[CRITICAL]] - 1
    return shown(row[CRITICAL], 1500) + (f" The same holds for {_rows(others)} further on." if others else "")


def critical_lines(found: Digest, most: int) -> list[str]:
    said = [
        f"Critical warning, row {position}: {_critical_text(row, found)}" for position, row in found.critical[:most]
    ]
    rest = found.doubted.total() - sum(found.alike[row[CRITICAL]] for _, row in found.critical[:most])
    return [*said, f"There are other critical warnings for {_rows(rest)}."] if rest else said


def critical(result: Sweep, found: Digest) -> Table:
    covered, count = found.alike.total(), found.doubted.total()
    title = "Critical warnings" + (f": those of {covered} of {count} rows" if covered < count else "")
    return _table(
        title, result, found.critical, [{"Warnings": _critical_text(row, found)} for _, row in found.critical]
    )


def warnings(result: Sweep, found: Digest) -> Table:
    texts = [{"Warnings": shown(row["warnings"], 600)} for _, row in found.warnings]
    return _table("Up to ten different warnings, each at its first row", result, found.warnings, texts)


def aligned(result: Sweep) -> Iterator[str]:
    """Every row in its order, for a terminal, with its error or warnings at the end of the line."""

    def cells(row: Row) -> dict[tuple[int, str], str]:
        figures = {"pf": _fixed(row.get("pf"), ".2e"), **_figures(row, "load_unit" in result.columns)}
        return {(0, key): shown(row.get(key)) for key in result.inputs} | {(1, k): v for k, v in figures.items()}

    widths = dict.fromkeys(cells({}), 0)
    for row in result.rows:
        for key, cell in cells(row).items():
            widths[key] = max(widths[key], len(cell) * (cell != numbers.NOTHING))
    widths = {key: max(width, len(key[1])) for key, width in widths.items() if width}
    yield "  ".join(key[1].rjust(width) for key, width in widths.items())
    for row in result.rows:
        own, note = cells(row), shown(row.get("error") or row.get(CRITICAL) or row.get("warnings") or "", 400)
        yield "  ".join([*(own[key].rjust(width) for key, width in widths.items()), note]).rstrip()
