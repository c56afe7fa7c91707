"""A network as a matrix, with banks sorted by size as in the paper's Figure 3."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from numpy.typing import NDArray

from bankcost_jax.report import style
from bankcost_jax.report.lettering import legible, literal
from bankcost_jax.report.placement import size_ranks
from bankcost_jax.results.result import Result

_MOST_NAMES = 24
_MOST_BLOCKS = 180
# The palest part of the scale is left out, so that the smallest link still shows on white.
_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.35, 1, 128)))


def adjacency(result: Result, ax: Axes | None = None) -> Figure:
    """Draw a mark for each link: lenders down and borrowers across, the largest of each first.

    Colour gives the amount. In a large market a mark stands for a block of neighbouring banks,
    and its colour for their largest link.
    """
    figure, ax = style.single(ax, 6.6, 6.0)
    network, size = result.network, result.network.size
    rows, columns = (
        np.argsort(-side, kind="stable")
        for side in (result.market.assets, result.market.liabilities)
    )
    blocks = min(size, _MOST_BLOCKS)
    row, column = (np.argsort(order) * blocks // size for order in (rows, columns))
    image = np.zeros(blocks * blocks)
    amounts = network.amount * float(result.market.unit)
    np.maximum.at(image, row[network.lender] * blocks + column[network.borrower], amounts)
    marks = np.ma.masked_equal(image.reshape(blocks, blocks), 0)

    low, high = (marks.min(), marks.max()) if network.links else (1, 1)
    borders = np.linspace(0.5, size + 0.5, blocks + 1)
    norm = LogNorm(min(low, high / 2), high)
    mesh = ax.pcolormesh(borders, borders, marks, cmap=_COLOURS, norm=norm, rasterized=True)
    ax.set(xlim=(0.5, size + 0.5), ylim=(size + 0.5, 0.5), aspect="equal")
    if size > _MOST_NAMES:
        # A margin keeps the hubs, in the first row and column, clear of the frame.
        ax.set(xlim=(0.5 - size / 80, size * 1.0125), ylim=(size * 1.0125, 0.5 - size / 80))
    style.dress(ax, x="Borrowers, largest first", y="Lenders, largest first", grid=None)
    ax.xaxis.set_ticks_position("top")
    ax.xaxis.set_label_position("top")
    _mark_axis(ax.xaxis, result, columns, upright=True)
    _mark_axis(ax.yaxis, result, rows, upright=False)

    label = "Amount" if blocks == size else "Largest amount in a block of banks"
    bar = style.colour_bar(ax, mesh, label)
    if high < 100 * low:
        bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    bar.ax.yaxis.set_major_formatter(style.short_ticks())
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    return figure


def _mark_axis(axis: Any, result: Result, order: NDArray[np.intp], upright: bool) -> None:
    if len(order) > _MOST_NAMES:
        ticks = np.asarray(MaxNLocator(6, integer=True).tick_values(0, len(order)))
        ticks = np.maximum(ticks[ticks <= len(order)], 1)
        axis.set_ticks(ticks, [f"{tick:,.0f}" for tick in ticks])
        return
    ranks = size_ranks(result.network)
    names = [legible(result.banks[bank], f"No. {ranks[bank]}", 16) for bank in order]
    turned = upright and len(order) * max(map(len, names)) > 40
    axis.set_ticks(np.arange(len(order)) + 1, names, rotation=90 * turned, **literal())
    axis.set_ticks(np.arange(len(order) + 1) + 0.5, minor=True)
    axis.grid(which="minor", color=style.RULE, linewidth=0.6)
    axis.set_tick_params(which="both", length=0)
