"""Who lends to whom by group, and how far the group totals are missed."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from bankcost_jax.model.errors import InputError
from bankcost_jax.report import style
from bankcost_jax.report.blocks import (
    Block,
    Cell,
    Ordered,
    Picture,
    Section,
    Span,
    Table,
    Text,
    first_of,
)
from bankcost_jax.report.lettering import legible, literal
from bankcost_jax.report.link_figures import ranges_of
from bankcost_jax.report.stress_cells import range_note
from bankcost_jax.results.display import UNDEFINED, percent, visible
from bankcost_jax.results.result import Result
from bankcost_jax.store.layout import GROUP_FLOWS, GROUP_MISSES

_MOST_ROWS = 300
_MOST_DRAWN, _MOST_WRITTEN = 30, 12  # groups


def group_section(result: Result) -> Section | None:
    blocks: list[Block] = []
    if (flows := result.group_flows) is not None:
        caption = "The group of each row lends to the group of each column."
        picture = Picture("Lending between groups", caption, partial(group_flows, result), False)
        blocks += [picture, _flow_table(result, flows)]
    if (misses := result.group_misses) is not None:
        blocks += [Text(_miss_sentence(result)), _miss_table(result, misses)]
    return Section("groups", "Groups", blocks) if blocks else None


def _flow_table(result: Result, flows: pd.DataFrame) -> Table:
    ranges, top = ranges_of(result), flows.nlargest(_MOST_ROWS, "amount_mean")
    full, lent = (
        flows[f"amount_{ranges.ends[1]}"].max(),
        flows.groupby("lender")["amount_mean"].sum(),
    )
    rows: list[list[Cell]] = []
    for row in top.to_dict("records"):
        figures, texts = ranges.of(row, "amount"), ranges.texts(row, "amount", style.brief)
        amount = Span.of(figures, texts, full, ranges.probable)
        shares = (percent(figures[0] / whole) for whole in (lent[row["lender"]], lent.sum()))
        rows.append([visible(row["lender"]), visible(row["borrower"]), amount, *shares])
    header = ["Lenders", "Borrowers", "Amount", "Of the lenders' loans", "Of the volume"]
    note = first_of(len(rows), len(flows), f"The rest are in {GROUP_FLOWS}. ")
    note += range_note(ranges)
    return Table("Who lends to whom", header, rows, (0, 1, 2), note, shown=10)


def _miss_sentence(result: Result) -> str:
    misses = [sample.group_miss or 0.0 for sample in result.samples]
    text = "The group totals are evidence, which a network may miss. Summed over all of them, "
    if len(misses) == 1:
        return f"{text}this one misses {percent(misses[0])} of the volume."
    mean, most = percent(float(np.mean(misses))), percent(max(misses))
    return f"{text}a sample misses {mean} of the volume on average, and {most} at most."


def _miss_table(result: Result, misses: pd.DataFrame) -> Table:
    sampled, rows = len(result.samples) > 1, list[list[Cell]]()
    for row in misses.nlargest(_MOST_ROWS, "largest_miss").to_dict("records"):
        names = ("given", "mean_amount", "mean_miss", *["largest_miss"] * sampled)
        amounts = [Ordered(style.brief(row[name]), row[name]) for name in names]
        share = f"{row['mean_miss'] / row['given']:z.1%}" if row["given"] else UNDEFINED
        ends = visible(row["lender"]), visible(row["borrower"])
        rows.append([*ends, *amounts[:3], share, *amounts[3:]])
    header = ["Lenders", "Borrowers", "Given"]
    header += ["Mean amount", "Mean miss"] if sampled else ["Amount", "Miss"]
    header += ["Of the given", *["Largest miss of a sample"] * sampled]
    note = first_of(len(rows), len(misses), f"The rest are in {GROUP_MISSES}. ")
    note += "A miss above zero is more than was given. The largest come first."
    return Table("How far each group total is missed", header, rows, (0, 1), note, shown=10)


def group_flows(result: Result, ax: Axes | None = None) -> Figure:
    """Draw what each group lends to each, as the mean over the samples.

    Groups go by size, and the 30 largest are drawn. Up to 12 have two digits of each written out.

    Args:
        result: A result of a run with groups.
        ax: The axes to draw on. By default a new figure is made.
    """
    if (flows := result.group_flows) is None:
        raise InputError("This result has no groups. Solve with --group-column.")
    table = flows.pivot_table("amount_mean", "lender", "borrower")
    sizes = table.sum(axis=1).add(table.sum(axis=0), fill_value=0)
    groups = sizes.nlargest(_MOST_DRAWN).index
    means = table.reindex(index=groups, columns=groups).to_numpy()
    side = min(3.2 + 0.4 * len(groups), 7.5)
    figure, ax = style.single(ax, side + 0.9, side - 0.6)
    norm = PowerNorm(0.5, 0, np.nanmax(means))
    mesh = ax.pcolormesh(np.ma.masked_invalid(means), cmap="Blues", norm=norm, ec="white", lw=0.6)
    if len(groups) <= _MOST_WRITTEN:
        for row, column in np.argwhere(means > 0):
            mean = means[row, column]
            look = {"color": "white" if norm(mean) > 0.55 else style.INK, "size": 7.5}
            text = style.short_number(float(f"{mean:.2g}"))
            ax.text(column + 0.5, row + 0.5, text, look, ha="center", va="center")
    cut = f"The {len(groups)} largest of {len(sizes):,} groups" * (len(groups) < len(sizes))
    style.dress(ax, cut, "Borrowers", "Lenders", grid=None)
    labels = [legible(group, f"No. {place}", 18) for place, group in enumerate(groups, 1)]
    ax.set_xticks(np.arange(len(groups)) + 0.5, labels, rotation=90, **literal())
    ax.set_yticks(np.arange(len(groups)) + 0.5, labels, **literal())
    ax.set(xlim=(0, len(groups)), ylim=(len(groups), 0))
    count = len(result.samples)
    bar = style.colour_bar(ax, mesh, f"Mean of {count:,} samples" if count > 1 else "Amount")
    bar.ax.yaxis.set_major_formatter(style.short_ticks())
    return figure
