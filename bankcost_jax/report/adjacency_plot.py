"""A network as a matrix, with banks sorted by size as in the paper's Figure 3."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import NDArray

from bankcost_jax.model.market import Market
from bankcost_jax.report import style
from bankcost_jax.report.lettering import legible, literal, which_network
from bankcost_jax.report.placement import size_ranks
from bankcost_jax.results.result import Result

_MOST_NAMES, _MOST_WRITTEN = 24, 9
_NAMED, _BLOCKS = 10, 45
_NAMED_WIDTH = 3.0  # in blocks
_COLOUR_RANGE = 1e6  # a link of one cent must not leave all others the same colour
# The palest part of the scale is left out, so that the smallest link still shows on white.
_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.35, 1, 128)))


@dataclass(frozen=True)
class _Axis:
    """Most links of a sparse network belong to its largest banks, so those get most room."""

    order: NDArray[np.intp]
    starts: NDArray[np.intp]
    """The place in `order` at which each row or column begins."""
    named: int

    @classmethod
    def of(cls, totals: NDArray[np.int64]) -> "_Axis":
        order = np.argsort(-totals, kind="stable")
        count = len(order) if len(order) <= _MOST_NAMES else int(np.count_nonzero(totals))
        named = count if count <= _MOST_NAMES else _NAMED
        steps = np.arange(min(count - named, _BLOCKS))
        extra = (count - named - len(steps)) * (steps / _BLOCKS) ** 3
        starts = np.concatenate([np.arange(named), named + steps + extra.astype(int)])
        return cls(order, starts, named)

    @property
    def borders(self) -> NDArray[np.float64]:
        blocks = len(self.starts) - self.named
        widths = [_NAMED_WIDTH] * self.named + [_BLOCKS / max(blocks, 24)] * blocks
        return np.cumsum([0.0, *widths])

    @property
    def middles(self) -> NDArray[np.float64]:
        return (self.borders[1:] + self.borders[:-1]) / 2

    def places(self, banks: NDArray[np.int32]) -> NDArray[np.intp]:
        return np.searchsorted(self.starts, np.argsort(self.order)[banks], side="right") - 1


def in_blocks(market: Market) -> bool:
    """Whether some mark may stand for several banks."""
    sides = market.assets, market.liabilities
    return any(np.count_nonzero(side) > _NAMED + _BLOCKS for side in sides)


def adjacency(result: Result, ax: Axes | None = None) -> Figure:
    """Draw a mark for each link: lenders down and borrowers across, the largest of each first.

    Colour gives the amount, which is also written out for up to 9 banks. Past 24 banks, an axis
    leaves out those with nothing on its side, and only its 10 largest have a wide, named row. The
    others share 45 narrow ones, where a mark's colour is that of its largest link. A dot marks a
    known link. The figure names its period and its sample.

    Args:
        result: The network to draw.
        ax: The axes to draw on. By default a new figure is made.
    """
    if ax is not None:
        ax.set_box_aspect(1)
    figure, ax = style.single(ax, 5.8, 5.4)
    network, market = result.network, result.market
    rows, columns = _Axis.of(market.assets), _Axis.of(market.liabilities)
    image = np.zeros((len(rows.starts), len(columns.starts)))
    amounts = network.amount * float(market.unit)
    np.maximum.at(image, (rows.places(network.lender), columns.places(network.borrower)), amounts)
    marks = np.ma.masked_equal(image, 0)

    least, high = (marks.min(), marks.max()) if network.links else (1, 1)
    low = float(np.clip(least, high / _COLOUR_RANGE, high / 2))
    norm = LogNorm(low, high)
    across, down = columns.borders, rows.borders
    mesh = ax.pcolormesh(across, down, marks, cmap=_COLOURS, norm=norm, ec="white", lw=0.35)
    if written := market.size <= _MOST_WRITTEN:
        for row, column in zip(*np.nonzero(image), strict=True):
            amount, at = image[row, column], (columns.middles[column], rows.middles[row])
            colour = "white" if norm(amount) > 0.3 else style.INK
            ax.text(*at, style.brief(amount), ha="center", va="center", color=colour, size=7.5)
    if market.constraints is not None and (known := market.constraints.known).links:
        x = columns.middles[columns.places(known.borrower)]
        y = rows.middles[rows.places(known.lender)] - written * _NAMED_WIDTH / 3
        ax.scatter(x, y, 9, style.ORANGE, ec="white", lw=0.4)
    ax.set(xlim=(0, across[-1]), ylim=(down[-1], 0))
    style.dress(ax, x="Borrowers, largest first", y="Lenders, largest first", grid=None)
    if which := which_network(result):
        note = ax.annotate(which, (0, -0.02), xycoords="axes fraction", annotation_clip=False)
        note.set(va="top", size=style.SMALL, color=style.MUTED, **literal())
    ax.xaxis.set_ticks_position("top")
    ax.xaxis.set_label_position("top")
    _mark_axis(ax.xaxis, result, columns, upright=True)
    _mark_axis(ax.yaxis, result, rows, upright=False)

    label = "Largest amount in a block of banks" if in_blocks(market) else "Amount"
    bar = style.colour_bar(ax, mesh, label, "min" if least < low else "neither")
    if high < 100 * low:
        bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    bar.ax.yaxis.set_major_formatter(style.short_ticks())
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    return figure


def _mark_axis(axis: Any, result: Result, along: _Axis, upright: bool) -> None:
    """Names for the largest banks, and ranks for some of the others."""
    ranks, named = size_ranks(result.network), along.order[: along.named]
    labels = [legible(result.banks[bank], f"No. {ranks[bank]}", 16) for bank in named]
    blocks = np.arange(along.named + 4, len(along.starts), 8)
    turned = upright and (len(blocks) > 0 or len(named) * max(map(len, labels)) > 40)
    labels += [f"#{along.starts[block] + 1:,}" for block in blocks]
    ticks = along.middles[[*range(along.named), *blocks]]
    axis.set_ticks(ticks, labels, rotation=90 * turned, **literal())
    axis.set_ticks(along.borders[: along.named + 1], minor=True)
    axis.grid(which="minor", color=style.RULE, linewidth=0.6)
    axis.set_tick_params(which="both", length=0, labelsize=style.SMALL - bool(len(blocks)))
