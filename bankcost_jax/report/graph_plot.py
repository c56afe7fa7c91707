"""A network as a graph, with its core marked."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from numpy.typing import NDArray

from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.report import style
from bankcost_jax.report.lettering import legible, literal, which_network
from bankcost_jax.report.node_labels import label_nodes
from bankcost_jax.report.placement import largest, positions, size_ranks
from bankcost_jax.results.result import Result

_MOST_LINKS = 12_000
_LINKS_PER_BANK = 8  # more than this in a large network is a solid blot
_MOST_ARROWS = 80
_ALL_NAMED = 24
_SOME_NAMED = 12
_REACH, _TIGHT_REACH = 1.2, 1.1  # of the unit disc
_WIDTH, _HEIGHT = 5.2, 5.7  # inches; the legend has the difference


@dataclass(frozen=True)
class GraphNodes:
    """Where each bank stands, for this figure and for the one that a report's script draws."""

    places: NDArray[np.float64]
    areas: NDArray[np.float64]
    """In square points."""
    in_core: NDArray[np.bool_]
    external: NDArray[np.bool_]
    named: list[int]
    """The banks that matter most, which get their names where there is room."""
    most_links: int

    @classmethod
    def of(cls, result: Result) -> "GraphNodes":
        network, core = result.network, set(result.core)
        in_core = np.array([name in core for name in result.banks])
        external = np.array([name == EXTERNAL for name in result.banks])
        volume = np.add(*network.margins()).astype(float)
        biggest = float(np.clip(3200 / np.sqrt(network.size), 40, 620))
        areas = biggest * (0.025 + 0.975 * (volume / (volume.max() or 1)) ** 0.8)
        areas[in_core] = np.maximum(areas[in_core], 45 if len(core) < 100 else 8)
        count = network.size if network.size <= _ALL_NAMED else _SOME_NAMED
        ranks = size_ranks(network)
        notable = in_core | external | (ranks <= _SOME_NAMED // 3)
        named = np.lexsort((ranks, ~notable))[:count].tolist()
        most = min(_MOST_LINKS, max(400, _LINKS_PER_BANK * network.size))
        return cls(positions(network, in_core), areas, in_core, external, named, most)

    def in_frame(self, side: int) -> dict[str, list[int]]:
        """Each bank's `x`, `y` and radius `r` in a square whose y runs downwards."""
        x, y = np.rint(side / 2 * (1 + self.places * (1, -1) / _TIGHT_REACH)).astype(int).T.tolist()
        radii = np.ceil(np.sqrt(self.areas) / 2 / (72 * _WIDTH) * side)
        return {"x": x, "y": y, "r": radii.astype(int).tolist()}


def graph(result: Result, ax: Axes | None = None) -> Figure:
    """Draw the network, with the core on an inner ring and each other bank near its main partner.

    A bank's area and a link's width grow with the amount. Small networks have arrows from lender
    to borrower. The figure names its period and its sample, and says if it leaves out links.

    Args:
        result: The network to draw.
        ax: The axes to draw on. By default a new figure is made.
    """
    if ax is None:
        blank = style.NotebookFigure((_WIDTH, _HEIGHT))
        blank.set_layout_engine("none")
        ax = blank.add_axes((0, 1 - _WIDTH / _HEIGHT, 1, _WIDTH / _HEIGHT))
    figure, ax = style.single(ax, _WIDTH, _HEIGHT)
    network, nodes = result.network, GraphNodes.of(result)
    places, areas, in_core, external = nodes.places, nodes.areas, nodes.in_core, nodes.external
    drawn = _draw_links(ax, result, nodes)
    loops = network.lender[network.lender == network.borrower]
    colours = np.where(in_core, style.ORANGE, np.where(external, style.GREY, style.BLUE))
    for marker, chosen in (("o", ~external), ("s", external)):
        banks = np.flatnonzero(chosen)[np.argsort(in_core[chosen], kind="stable")]
        ax.scatter(
            places[banks, 0],
            places[banks, 1],
            areas[banks],
            to_rgba_array(colours[banks].tolist()),
            marker=marker,
            edgecolors=[style.INK if loop else "white" for loop in np.isin(banks, loops)],
            linewidths=np.where(in_core[banks] | (network.size < 1000), 0.8, 0).tolist(),
            zorder=3,
        )
    ax.set(xlim=(-_REACH, _REACH), ylim=(-_REACH, _REACH), aspect="equal")
    ax.set_axis_off()
    ranks = size_ranks(network)
    names = {bank: legible(result.banks[bank], f"No. {ranks[bank]}", 18) for bank in nodes.named}
    label_nodes(ax, places, np.sqrt(areas) / 2, names, _REACH)

    keys = [
        (f"Core ({len(result.core):,})", "o", style.ORANGE, "white"),
        (f"Periphery ({np.count_nonzero(~in_core & ~external):,})", "o", style.BLUE, "white"),
    ]
    if external.any():
        keys.append((EXTERNAL, "s", str(colours[external][0]), "white"))
    if len(loops):
        keys.append(("Lends to itself", "o", "white", style.INK))
    cut = f"The {drawn:,} largest of {network.links:,} links" * (drawn < network.links)
    legend = ax.legend(
        handles=[
            Line2D([], [], ls="", ms=8, label=label, marker=marker, mfc=fill, mec=edge)
            for label, marker, fill, edge in keys
        ],
        title=". ".join(filter(None, [which_network(result), cut])),
        loc="upper center",
        bbox_to_anchor=(0.5, 0.01),
        ncols=len(keys),
        frameon=False,
        fontsize=style.SMALL,
        title_fontsize=style.SMALL,
        handletextpad=0.1,
    )
    legend.get_title().set(**literal())
    return figure


def _draw_links(ax: Axes, result: Result, nodes: GraphNodes) -> int:
    """Returns how many links the picture shows."""
    network, places, in_core = result.network, nodes.places, nodes.in_core
    shown = largest(network.amount, nodes.most_links)
    kept = shown[network.lender[shown] != network.borrower[shown]][::-1]
    if not len(kept):
        return len(shown)
    lender, borrower = network.lender[kept], network.borrower[kept]
    weight = np.sqrt(network.amount[kept] / network.amount[kept].max())
    inside = in_core[lender] & in_core[borrower]
    colours = to_rgba_array(np.where(inside, style.ORANGE, style.MUTED).tolist())
    faintest = float(np.clip(4 / np.sqrt(len(kept)), 0.03, 0.6))
    strongest = min(0.8, 3 * faintest)
    colours[:, 3] = faintest + (np.where(inside, 0.8, strongest) - faintest) * weight**2
    widths = 0.4 + 2.2 * weight * min(1.0, 30 / np.sqrt(len(kept)))
    if len(kept) > _MOST_ARROWS:
        lines = np.stack([places[lender], places[borrower]], axis=1)
        ax.add_collection(LineCollection(list(lines), colors=colours, linewidths=widths))
        return len(shown)
    gaps = np.sqrt(nodes.areas) / 2 + 1.5
    for i, j, colour, width in zip(lender, borrower, colours, widths, strict=True):
        arrow = FancyArrowPatch(
            tuple(places[i]),
            tuple(places[j]),
            arrowstyle="-|>",
            connectionstyle="arc3,rad=0.1",  # keeps a loan apart from the one that comes back
            mutation_scale=12,
            shrinkA=gaps[i],
            shrinkB=gaps[j],
            color=tuple(colour),
            linewidth=width,
        )
        ax.add_patch(arrow)
    return len(shown)
