"""The look of every figure, set on each object so that the caller's rcParams stay as they are."""

import math
import textwrap
from collections.abc import Sequence
from io import BytesIO
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from bankcost_jax.analysis.monte_carlo import supported_decimals
from bankcost_jax.report.lettering import literal
from bankcost_jax.results.display import UNDEFINED

INK, MUTED, RULE = "#1c2733", "#5b6875", "#dde3e9"
BLUE, ORANGE, GREY = "#2f6ea5", "#d9642a", "#9aa5b1"
SERIES = (BLUE, ORANGE, "#2a9270", "#8a5fb0", "#c49a1a", "#c2457a", "#56b4e9", INK)
SMALL, TITLE = 8.5, 10.0
BAND = 0.18
"""The opacity of a range."""
WIDTH = 11.0
"""Inches, of a figure that spans the page."""

_SUFFIXES = ("", "k", "M", "bn", "tn")


class NotebookFigure(Figure):
    """Shows itself in a notebook, which a figure made without pyplot otherwise does not."""

    def _repr_png_(self) -> bytes:
        return png(self, 110)


def png(figure: Figure, dpi: int) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, facecolor="white", metadata={"Software": None})
    return buffer.getvalue()


def single(ax: Axes | None, width: float, height: float) -> tuple[Figure, Axes]:
    """The caller's axes with their figure, or new ones."""
    if ax is None:
        figure = NotebookFigure((width, height), layout="constrained")
        return figure, figure.add_subplot()
    holder: Any = ax.figure
    return holder.figure, ax  # a subfigure leads to its figure, and a figure to itself


def panels(count: int, height: float, most_columns: int = 4) -> tuple[Figure, list[Axes]]:
    """Small multiples, each `height` inches high, in rows that are as even as they can be."""
    rows = math.ceil(count / most_columns)
    columns = math.ceil(count / rows)
    width = min(WIDTH, 5.5 * columns)
    figure = NotebookFigure((width, rows * height + 0.3), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def dress(ax: Axes, title: str = "", x: str = "", y: str = "", grid: Any = "y") -> None:
    ax.set_title(title, loc="left", fontsize=TITLE, color=INK)
    ax.set_xlabel(x, fontsize=SMALL + 0.5, color=MUTED)
    ax.set_ylabel(y, fontsize=SMALL + 0.5, color=MUTED)
    ax.tick_params(which="both", labelsize=SMALL, color=RULE, labelcolor=MUTED)
    for side, spine in ax.spines.items():
        spine.set(color=RULE, visible=grid is None or side in ("left", "bottom"))
    if grid is not None:
        ax.grid(axis=grid, color=RULE, linewidth=0.6)
        ax.set_axisbelow(True)


def legend_below(
    figure: Figure, handles: Sequence[Artist | None], title: str = "", ax: Axes | None = None
) -> None:
    """In as many columns as fit. On a caller's axes it goes inside them.

    Labels may hold formulas, so users' text must be `unmarked`.
    """
    if not (labels := [str(handle.get_label()) for handle in handles if handle]):
        return
    look: dict[str, Any] = {"fontsize": SMALL, "title_fontsize": SMALL, "frameon": False}
    look |= {"handles": handles, "title": title or None}
    columns = max(1, int(figure.get_figwidth() * 14 // (max(map(len, labels)) + 6)))
    if ax is None:
        legend = figure.legend(loc="outside lower center", ncols=columns, **look)
    else:
        legend = ax.legend(**look)
    for text in legend.get_texts():
        text.set(**literal() | {"parse_math": True})


def colour_bar(ax: Axes, mappable: Any, label: str = "", extend: Any = "neither") -> Any:
    bar = ax.figure.colorbar(mappable, cax=ax.inset_axes((1.03, 0, 0.035, 1)), extend=extend)
    bar.set_label(label, fontsize=SMALL, color=MUTED)
    bar.ax.tick_params(which="both", labelsize=SMALL, length=0, labelcolor=MUTED)
    bar.ax.spines[:].set_visible(False)
    return bar


def say_empty(ax: Axes, message: str) -> None:
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", fontsize=SMALL, color=MUTED)


def short_number(value: float, _position: Any = None) -> str:
    """A tick of an axis of amounts, such as 2.5bn."""
    power = int(math.log10(abs(value)) // 3) if value else 0
    if 0 < power < len(_SUFFIXES):
        return f"{value / 1000**power:.4g}{_SUFFIXES[power]}"
    return f"{value:.4g}"


def short_ticks() -> FuncFormatter:
    return FuncFormatter(short_number)


def percent_ticks() -> FuncFormatter:
    return FuncFormatter(lambda share, _: f"{100 * share:z.4g}%")


def wrapped(title: str) -> str:
    """In lines that fit a phone."""
    return textwrap.fill(title, 36, break_on_hyphens=False)


def brief(amount: float, error: float = math.nan) -> str:
    """Three digits of an amount, or the fewer that its Monte Carlo error supports.

    A half goes up, whatever noise a mean has gathered, so one amount never reads in two ways.
    """
    if not amount or math.isnan(amount):
        return UNDEFINED if amount else "0"
    amount *= 1 + 1e-12
    third = 2 - math.floor(math.log10(abs(amount)))
    return short_number(round(amount, supported_decimals(min(error, abs(amount)), third)))
