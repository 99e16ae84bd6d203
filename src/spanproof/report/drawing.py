"""The look of all figures. Series differ in dash and marker as well as colour, so they read in grey."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from spanproof.errors import shorten

BLUE, ORANGE, GREY, BLACK = "#0072B2", "#E69F00", "#666666", "#1a1a1a"  # blue and orange: Okabe and Ito's palette
SECTION = "#D55E00"
TESTED: dict[str, Any] = {"color": BLUE, "linewidth": 1.8}
UNTESTED: dict[str, Any] = {"color": ORANGE, "linewidth": 1.8, "linestyle": (0, (4, 1.5))}
TARGET: dict[str, Any] = {"color": BLACK, "linewidth": 1.1, "linestyle": (0, (1, 1.5))}
MARK: dict[str, Any] = {"color": BLACK, "marker": "D", "markersize": 4.5, "linestyle": "none", "zorder": 5}
MOST_BARS = 16
HALF, FONT = (3.25, 2.55), 8
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def literal(text: str, length: int = 60) -> str:
    """Users' text, which Matplotlib must not read as mathematics."""
    return shorten(text, length).replace("$", r"\$")


def new_axes(size: tuple[float, float], x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=size, layout="constrained")
    return figure, styled(figure.add_subplot(), x_label, y_label)


def styled(axes: Axes, x_label: str, y_label: str) -> Axes:
    axes.set_xlabel(x_label, fontsize=FONT)
    axes.set_ylabel(y_label, fontsize=FONT)
    axes.tick_params(labelsize=FONT, color=GREY)
    axes.xaxis.get_offset_text().set_fontsize(FONT)
    axes.yaxis.get_offset_text().set_fontsize(FONT)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def logarithmic(axes: Axes, is_short: bool = False) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_short else (1,), numticks=7))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: _power(y)))


def _power(value: float) -> str:
    mantissa, exponent = f"{value:.0e}".split("e")
    return (
        f"{value:g}"
        if value >= 0.01
        else f"{'' if mantissa == '1' else mantissa + '·'}10{str(int(exponent)).translate(_RAISED)}"
    )


def with_legend(figure: Figure, columns: int = 2) -> Figure:
    """Below the axes, where it hides nothing."""
    figure.legend(
        loc="outside lower center",
        ncols=columns,
        fontsize=FONT,
        frameon=False,
        columnspacing=1.0,
        handlelength=1.7,
        handletextpad=0.5,
    )
    return figure


def numbers_of(values: Sequence[float | None]) -> list[float]:
    """With gaps where there is no figure."""
    return [float("nan") if value is None else value for value in values]


def as_svg(figure: Figure) -> str:
    """With letters as outlines, so that it needs no font, and the same each time."""
    text = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "path", "svg.hashsalt": "spanproof"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(text, format="svg", facecolor="white", metadata={"Date": None, "Creator": None})
    return text.getvalue()
