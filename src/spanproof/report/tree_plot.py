"""The decision tree, drawn."""

import textwrap
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from spanproof.assessment.result import Assessment
from spanproof.assessment.tree import Option, Outcome, expected
from spanproof.report import numbers
from spanproof.report.answer import dated, option_name, standing
from spanproof.report.drawing import BLACK, BLUE, FONT, GREY, literal

_ROW = 0.235
_MOST_TESTS = 6
_ENDS = {
    "passed": "Passed: stays in service",
    "stopped in time": "Stopped in time: strengthen",
    "stopped needlessly": "Stopped needlessly: strengthen",
    "collapse": "Collapse: rebuild",
}
_LEFT, _FORK, _LEAF, _PROBABILITY, _COST = 0.03, 0.375, 0.405, 0.87, 0.995


def _leaves(option: Option) -> list[tuple[str, Outcome]]:
    def label(outcome: Outcome) -> str:
        if outcome.test is None:
            return dated(f"Passed: {option.work}", option.work_year) if option.work else _ENDS[outcome.kind]
        if len(option.tests) == 1:
            return dated(_ENDS[outcome.kind], option.tests[0].year)
        return f"{option.tests[outcome.test - 1].year or f'Test {outcome.test}'}, {_ENDS[outcome.kind].lower()}"

    shown = [outcome for outcome in option.outcomes if outcome.kind != "certain" and outcome.probability > 0]
    leaves = [(label(outcome), outcome) for outcome in shown if (outcome.test or 0) <= _MOST_TESTS]
    if later := [outcome for outcome in shown if (outcome.test or 0) > _MOST_TESTS]:
        probability = sum(outcome.probability for outcome in later)
        leaves.append(
            (
                "A later test is not passed",
                replace(later[0], probability=probability, cost=expected(later) / probability),
            )
        )
    return leaves


def decision(result: Assessment, test: int = 0) -> Figure | None:
    if (found := result.decision) is None:
        return None
    names = [textwrap.wrap(option_name(result, option), 30, max_lines=3) for option in found.options]
    heights = [
        max(len(_leaves(option)), 0.7 * len(name) + 1.1) + 0.5
        for option, name in zip(found.options, names, strict=True)
    ]
    figure = Figure(figsize=(6.7, _ROW * (sum(heights) + 2.2)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(sum(heights) + 1.1, -1.1))
    axes.axis("off")

    def write(x: float, y: float, text: str, side: str = "left", **style: Any) -> None:
        axes.text(
            x, y, text, fontsize=FONT, ha=side, va=style.pop("va", "center"), color=style.pop("color", BLACK), **style
        )

    write(_PROBABILITY, -0.5, "Probability", "right", color=GREY)
    write(_COST, -0.5, literal(f"Cost, {found.currency}".rstrip(", "), 16), "right", color=GREY)
    top, branches = 0.0, []
    for index, (option, name, height) in enumerate(zip(found.options, names, heights, strict=True)):
        leaves, y = _leaves(option), top + height / 2 + 0.3 * (len(name) - 1)
        colour, width, weight = (BLUE, 2.2, "bold") if index == 0 else (GREY, 0.9, "normal")
        dashes = "-" if option.meets_target else (0, (3, 2))
        axes.plot([_LEFT, _FORK], [y, y], color=colour, linewidth=width, linestyle=dashes)
        write(
            _LEFT + 0.015, y - 0.12, "\n".join(map(literal, [name[0][0].upper() + name[0][1:], *name[1:]])), va="bottom"
        )
        note = f" ({words})" if (words := standing(option, is_best=index == 0)) else ""
        write(
            _LEFT + 0.015,
            y + 0.18,
            literal(numbers.money(option.cost, found.currency), 24) + note,
            va="top",
            weight=weight,
        )
        for row, (label, outcome) in enumerate(leaves):
            at = top + (height - len(leaves)) / 2 + row + 0.5
            axes.plot([_FORK, _FORK, _LEAF], [y, at, at], color=colour, linewidth=0.9)
            write(_LEAF + 0.008, at, label)
            write(_PROBABILITY, at, numbers.percent(outcome.probability), "right")
            write(_COST, at, numbers.money(outcome.cost), "right")
        axes.plot(
            _FORK,
            y,
            marker="o" if leaves else "|",
            markersize=7,
            color=colour,
            markerfacecolor="white",
            markeredgewidth=1.3,
        )
        top += height
        branches.append(y)
    axes.plot([_LEFT, _LEFT], [branches[0], branches[-1]], color=GREY, linewidth=0.9, zorder=1)
    axes.plot([0.012, _LEFT], [(branches[0] + branches[-1]) / 2] * 2, color=GREY, linewidth=0.9, zorder=1)
    axes.plot(0.012, (branches[0] + branches[-1]) / 2, marker="s", markersize=7, color=BLACK)
    write(_LEFT, top + 0.55, "■ the choice     ○ chance     Under each action stands its expected cost.", color=GREY)
    return figure
