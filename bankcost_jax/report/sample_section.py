"""The report on the samples of one problem."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bankcost_jax.report import style
from bankcost_jax.report.blocks import Bar, Pair, Picture, Section, Table, Text, Tiles, first_of
from bankcost_jax.results.display import TITLES, number, percent, visible
from bankcost_jax.results.result import Result

_LINKS = 15
_MOST_BINS = 20


def sample_section(result: Result) -> Section:
    links, ranges, count = result.link_frequencies, result.metric_ranges, len(result.samples)
    frequency, volume = links["frequency"], links["mean_amount"]
    total = volume.sum() or 1
    tiles = [("Samples", number(count), ""), ("Links in any sample", number(len(links)), "")]
    for label, chosen in (("In half or more", frequency >= 0.5), ("In all", frequency == 1)):
        share = percent(volume[chosen].sum() / total, 0)
        tiles.append((label, number(int(chosen.sum())), f"{share} of the volume"))
    top = links.nlargest(_LINKS, "mean_amount")
    blocks = [
        Text(
            f"The method returned {count:,} networks for the same totals. They are search results, "
            "not draws from a posterior: a link's frequency is not the probability that it "
            "exists, and a range is not a confidence interval."
        ),
        Tiles(tiles),
        Pair(
            Picture.of(
                _histogram(result),
                "Link frequencies",
                "Links on the left appear in few samples. Those on the right appear in most.",
            ),
            Table(
                "Metric ranges",
                ["Metric", "Least", "Mean", "Most"],
                [[TITLES[name], *map(number, values)] for name, *values in ranges.itertuples()],
            ),
        ),
        Table(
            "Largest links, on average",
            ["Lender", "Borrower", "Frequency", "Mean amount"],
            [
                [visible(lender), visible(borrower), Bar(percent(share, 0), share), number(mean)]
                for lender, borrower, share, mean in top.itertuples(index=False)
            ],
            left=(0, 1),
            note=first_of(len(top), len(links), "")
            + "A sample without the link counts as zero in the mean.",
        ),
    ]
    return Section("samples", "Samples", blocks)


def _histogram(result: Result) -> Figure:
    links, count = result.link_frequencies, len(result.samples)
    figure, ax = style.single(None, 5.4, 3.3)
    bins = min(count, _MOST_BINS)
    times = np.rint(links["frequency"].to_numpy() * count).astype(int)
    place = (times * bins - 1) // count
    for offset, colour, label, weights in (
        (-0.2, style.BLUE, "Share of the links", np.ones(len(links))),
        (0.2, style.ORANGE, "Share of the volume", links["mean_amount"].to_numpy()),
    ):
        shares = np.bincount(place, weights, bins) / (weights.sum() or 1)
        middles = (np.arange(bins) + 1 + offset) * count / bins
        ax.bar(middles, shares, 0.4 * count / bins, color=colour, label=label)
    style.dress(ax, x=f"Samples that have the link, of {count:,}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend(frameon=False, fontsize=style.SMALL)
    return figure
