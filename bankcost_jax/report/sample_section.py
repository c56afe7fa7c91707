"""The report on the samples of one problem."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bankcost_jax.report import style
from bankcost_jax.report.blocks import Block, Pair, Picture, Section, Table, Text, Tiles
from bankcost_jax.report.link_figures import LinkFigures, ranges_of
from bankcost_jax.results.display import TITLES, number, percent
from bankcost_jax.results.result import Result
from bankcost_jax.results.stress_view import amount_text

_MOST_BINS = 20
_ENDS = {"min": "Least", "mean": "Mean", "max": "Most", "q05": "5%", "q50": "Median", "q95": "95%"}
_DIAGNOSTICS = {
    "r_hat": (
        "R-hat",
        2,
        "Rank-normalised and folded, for the worst figure. 1 if the chains agree.",
    ),
    "ess_bulk": ("Bulk effective sample size", 0, "What the chains are worth for a mean."),
    "ess_tail": ("Tail effective sample size", 0, "What they are worth for the ends of a range."),
    "effective_samples": ("Effective samples", 0, "How many independent samples these are worth."),
}


def sample_section(links: LinkFigures) -> Section | None:
    result, ranges = links.result, ranges_of(links.result)
    if ranges.networks == 1:
        return None
    tiles = [("Links in any sample", number(len(links.mean)), "")]
    frequency, total = links.frequency, links.mean.sum() or 1
    for label, chosen in (("In half or more", frequency >= 0.5), ("In all", frequency == 1)):
        share = percent(links.mean[chosen].sum() / total, 0)
        tiles.append((label, number(int(chosen.sum())), f"{share} of the volume"))
    text = (
        f"The method returned {ranges.networks:,} networks for the same figures. They are not "
        "draws from a posterior: a link's frequency is not the probability that it exists, and a "
        "range is not a confidence interval."
    )
    if ranges.quantiles:
        text = (
            f"The {ranges.networks:,} networks are draws from a posterior. The share of them that "
            "have a link is its chance under the sampler's model."
        )
    caption = "Links on the left appear in few samples. Those on the right appear in most."
    histogram = Picture("Link frequencies", caption, partial(_histogram, links))
    blocks: list[Block] = [Text(text), Tiles(tiles), Pair(histogram, _metrics(result))]
    rows = [
        [title, f"{value:,.{decimals}f}", meaning]
        for name, (title, decimals, meaning) in _DIAGNOSTICS.items()
        if (value := result.diagnostics.get(name, 0)) > 0
    ]
    if rows:
        blocks.append(Table("The sampler's diagnostics", [], rows, left=(0, 2)))
    return Section("samples", "Samples", blocks)


def _metrics(result: Result) -> Table:
    ranges, table = ranges_of(result), result.metric_ranges
    ends = ["q05", "q50", "q95", "mean"] if ranges.probable else ["min", "mean", "max"]
    rows = []
    for name, row in table.astype(float).iterrows():
        cells = [amount_text(row[end], row.get(f"{end}_mcse", 0)) for end in ends]
        errors = [amount_text(row["mean_mcse"], row["mean_mcse"])] if ranges.quantiles else []
        rows.append([TITLES.get(name, name), *cells, *errors])
    header = ["Metric", *(_ENDS[end] for end in ends), *["Its error"] * ranges.quantiles]
    note = "The Monte Carlo error says how far the mean would move with another seed."
    return Table("Metric ranges", header, rows, note=note * ranges.quantiles)


def _histogram(links: LinkFigures) -> Figure:
    count = len(links.result.samples)
    figure, ax = style.single(None, 5.4, 3.3)
    bins = min(count, _MOST_BINS)
    times = np.rint(links.frequency * count).astype(int)
    place = (times * bins - 1) // count
    for offset, colour, label, weights in (
        (-0.2, style.BLUE, "Share of the links", np.ones(len(links.mean))),
        (0.2, style.ORANGE, "Share of the volume", links.mean),
    ):
        shares = np.bincount(place, weights, bins) / (weights.sum() or 1)
        middles = (np.arange(bins) + 1 + offset) * count / bins
        ax.bar(middles, shares, 0.4 * count / bins, color=colour, label=label)
    style.dress(ax, x=f"Samples that have the link, of {count:,}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend(frameon=False, fontsize=style.SMALL)
    return figure
