"""The probability plot, and the maxima in time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from scipy import special as sc

from spanproof.arrays import Array
from spanproof.fitting.result import Distribution, Maximum
from spanproof.report.drawing import BLACK, BLUE, ORANGE, literal, new_axes, with_legend
from spanproof.report.fit.words import law

_SIZE = (6.0, 3.3)
_TICKS = np.array([0.5, 0.9, 0.1, 0.99, 0.01, 0.999, 0.001, 0.9999, 0.0001, 0.99999, 0.00001, 0.75, 0.25])


def _on_paper(probability: Array, paper: str) -> Array:
    scales = {"gumbel": -np.log(-np.log(probability)), "exponential": -np.log1p(-probability)}
    return np.asarray(scales.get(paper, sc.ndtri(probability)))


def _label(text: str, unit: str) -> str:
    return literal(text[:1].upper() + text[1:] + f" ({unit})" * bool(unit))


def probability_plot(fitted: Distribution) -> Figure:
    scale = "Gumbel" if fitted.paper == "gumbel" else fitted.paper
    label = _label(fitted.fitted_to.partition(" over ")[0], fitted.unit)
    figure, axes = new_axes(_SIZE, f"Probability of not being exceeded (%), on {scale} paper", label)
    probability, observed, line, low, high = (
        np.array([list(vars(each).values()) for each in fitted.plot]).reshape(-1, 5).T
    )
    x = _on_paper(probability.clip(1e-12, 1 - 1e-12), fitted.paper)
    axes.plot(x, observed, "o", color=BLACK, markersize=2.6, label="Observed", zorder=4)
    axes.plot(x, line, color=BLUE, linewidth=1.6, label=literal(f"Fitted {law(fitted)}"))
    axes.fill_between(x, low, high, color=BLUE, alpha=0.16, linewidth=0, label="95 % band")
    left, right = axes.get_xlim()
    ticks: dict[float, str] = {}
    for share, place in zip(_TICKS, _on_paper(_TICKS, fitted.paper), strict=True):
        if left <= place <= right and all(abs(place - other) > (right - left) / 11 for other in ticks):
            ticks[place] = f"{100 * share:g}"
    axes.set_xticks(list(ticks), list(ticks.values()))
    return with_legend(figure, 3)


def maxima_plot(maxima: Sequence[Maximum], block: str, unit: str) -> Figure:
    figure, axes = new_axes((_SIZE[0], 2.6), "", _label(f"maximum of the {block}", unit))
    for used, label, color, marker in ((True, "Fitted", BLUE, "o"), (False, "Not fitted", ORANGE, "x")):
        if shown := [each for each in maxima if each.used == used]:
            starts, values = np.array([each.start for each in shown], "datetime64[D]"), [each.value for each in shown]
            axes.plot(starts, values, marker, color=color, markersize=3, label=label, rasterized=len(shown) > 2000)
    left, right = axes.get_xlim()
    if right - left < 7:  # or the ticks would be hours
        axes.set_xlim(left - 3, right + 3)
    locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    return with_legend(figure)
