"""Figures over the samples of one problem: by link, by metric and by group. All are floats."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.ensemble import (
    Ensemble,
    amount_quantiles,
    link_figures,
    metric_figures,
    value_quantiles,
    value_range,
)
from bankcost_jax.analysis.monte_carlo import REPLICATES, mean_error
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import Found
from bankcost_jax.results.ranges import errors, spread
from bankcost_jax.store.layout import LINK_ERRORS, METRIC_ERRORS, MISS_FIELDS, flow_figures

NO_GROUP = "(no group)"

Columns = dict[str, Sequence[str] | NDArray[np.float64]]
"""`lender` and `borrower`, and then figures in the input's units."""


def link_table(market: Market, found: Found) -> tuple[Network, dict[str, NDArray[np.float64]]]:
    """Every link of any sample, and its figures in the input's units."""
    ensemble, unit = Ensemble.of(found.networks), float(market.unit)
    amounts = [ensemble.mean.amount, *(amount_quantiles(found.networks) if found.quantiles else ())]
    columns = [ensemble.frequency, *(amount * unit for amount in amounts)]
    table = dict(zip(link_figures(found.quantiles), columns, strict=True))
    if found.quantiles:
        means = _replicate_means(found.networks, ensemble.mean)
        table |= zip(LINK_ERRORS, mean_error(means) * [[1], [unit]], strict=True)
    return ensemble.mean, table


def _replicate_means(networks: Sequence[Network], links: Network) -> NDArray[np.float64]:
    """Replicates × 2 × links: each link's frequency and mean amount within each replicate."""
    means, pairs = np.zeros((min(REPLICATES, len(networks)), 2, links.links)), links.pairs()
    for first, row in enumerate(means):
        own = Ensemble.of(networks[first::REPLICATES])
        row[:, np.searchsorted(pairs, own.mean.pairs())] = own.frequency, own.mean.amount
    return means


def metric_range(values: Sequence[float | None], quantiles: bool) -> dict[str, float | None]:
    """From a metric's value in each sample, which is None where it is not defined."""
    figures = [*value_range(values), *(value_quantiles(values) if quantiles else ())]
    table = dict(zip(metric_figures(quantiles), figures, strict=True))
    if quantiles:
        found = errors("metric", np.array(values, dtype=np.float64)).values()
        table |= zip(METRIC_ERRORS, map(float, found), strict=True)
    return table


def group_flows(market: Market, found: Found) -> Columns | None:
    """A row for each two groups with a link in some sample. None without groups."""
    if market.groups is None:
        return None
    labels = [
        group or (EXTERNAL if name == EXTERNAL else NO_GROUP)
        for name, group in zip(market.names, market.groups, strict=True)
    ]
    groups, group_of = np.unique(np.array(labels, dtype=object), return_inverse=True)
    merged = [
        Network.from_arrays(len(groups), group_of[one.lender], group_of[one.borrower], one.amount)
        for one in found.networks
    ]
    blocks = np.unique(np.concatenate([one.pairs() for one in merged]))
    amounts = np.zeros((len(merged), len(blocks)))
    for row, one in zip(amounts, merged, strict=True):
        row[np.searchsorted(blocks, one.pairs())] = one.amount * float(market.unit)
    lender, borrower = np.divmod(blocks, len(groups))
    figures = spread("amount", amounts) | (errors("amount", amounts) if found.quantiles else {})
    ends: Columns = {"lender": groups[lender].tolist(), "borrower": groups[borrower].tolist()}
    return ends | {name: figures[name] for name in flow_figures(found.quantiles)}


def group_misses(market: Market, found: Found) -> Columns | None:
    """A row for each group total, against what the samples have. None without any."""
    if market.constraints is None or (totals := market.constraints.group_totals) is None:
        return None
    given = totals.amount * float(market.unit)
    sums = np.array([totals.sums(network) for network in found.networks]) * float(market.unit)
    misses = sums - given
    figures = given, sums.mean(axis=0), misses.mean(axis=0), np.abs(misses).max(axis=0)
    ends: Columns = {
        "lender": [totals.ends[end] for end in totals.lender],
        "borrower": [totals.ends[end] for end in totals.borrower],
    }
    return ends | dict(zip(MISS_FIELDS, figures, strict=True))
