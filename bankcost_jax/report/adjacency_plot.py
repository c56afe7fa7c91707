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
MOST_BLOCKS = 180
_COLOUR_RANGE = 1e6  # a link of one cent must not leave all others the same colour
# The palest part of the scale is left out, so that the smallest link still shows on white.
_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.35, 1, 128)))


def adjacency(result: Result, ax: Axes | None = None) -> Figure:
    """Draw a mark for each link: lenders down and borrowers across, the largest of each first.

    Colour gives the amount. Past 24 banks, an axis leaves out those with nothing on its side.
    Past 180, a mark stands for a block of banks, and its colour for their largest link.
    """
    if ax is not None:
        ax.set_box_aspect(1)
    figure, ax = style.single(ax, 5.8, 5.4)
    network, market = result.network, result.market
    rows, row, down = _axis(market.assets)
    columns, column, across = _axis(market.liabilities)
    image = np.zeros((len(down) - 1, len(across) - 1))
    amounts = network.amount * float(market.unit)
    np.maximum.at(image, (row[network.lender], column[network.borrower]), amounts)
    marks = np.ma.masked_equal(image, 0)

    least, high = (marks.min(), marks.max()) if network.links else (1, 1)
    low = float(np.clip(least, high / _COLOUR_RANGE, high / 2))
    norm = LogNorm(low, high)
    mesh = ax.pcolormesh(across, down, marks, cmap=_COLOURS, norm=norm, rasterized=True)
    # A margin keeps the hubs, in the first row and column, clear of the frame.
    x, y = (len(order) / 80 * (len(order) > _MOST_NAMES) for order in (columns, rows))
    ax.set(xlim=(across[0] - x, across[-1] + x), ylim=(down[-1] + y, down[0] - y))
    style.dress(ax, x="Borrowers, largest first", y="Lenders, largest first", grid=None)
    ax.xaxis.set_ticks_position("top")
    ax.xaxis.set_label_position("top")
    _mark_axis(ax.xaxis, result, columns, upright=True)
    _mark_axis(ax.yaxis, result, rows, upright=False)

    blocked = image.shape != (len(rows), len(columns))
    label = "Largest amount in a block of banks" if blocked else "Amount"
    bar = style.colour_bar(ax, mesh, label, "min" if least < low else "neither")
    if high < 100 * low:
        bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    bar.ax.yaxis.set_major_formatter(style.short_ticks())
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    return figure


def _axis(totals: NDArray[np.int64]) -> tuple[NDArray[np.intp], NDArray[np.intp], Any]:
    """The banks along an axis, the block of every bank, and the blocks' borders."""
    order = np.argsort(-totals, kind="stable")
    count = len(order) if len(order) <= _MOST_NAMES else int(np.count_nonzero(totals))
    blocks = min(count, MOST_BLOCKS)
    block = np.minimum(np.argsort(order) * blocks // count, blocks - 1)
    return order[:count], block, np.linspace(0.5, count + 0.5, blocks + 1)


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
