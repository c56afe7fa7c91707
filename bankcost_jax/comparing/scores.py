"""A true network as a market to reconstruct, and the rows that score the reconstructions."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import Any

import numpy as np

from bankcost_jax.analysis.ensemble import Ensemble, value_range
from bankcost_jax.analysis.similarity import similarity
from bankcost_jax.analysis.structure import structure
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment, Totals
from bankcost_jax.model.units import EXACT, exact_sum
from bankcost_jax.reading import Edges
from bankcost_jax.results.comparison import MEAN, SINGLE, TRUTH

Row = dict[str, Any]


def totals_of(edges: Edges) -> Totals:
    """Each bank's exact totals. Self-loans are left out, since no method may make one."""
    lent, borrowed = ([Decimal(0)] * len(edges.names) for _ in range(2))
    own: dict[str, Decimal] = {}
    for i, j, amount in zip(
        edges.lender.tolist(), edges.borrower.tolist(), edges.amount, strict=True
    ):
        if i == j:
            own[edges.names[i]] = amount
        else:
            lent[i], borrowed[j] = EXACT.add(lent[i], amount), EXACT.add(borrowed[j], amount)
    adjustments = edges.adjustments
    if own:
        share = float(EXACT.divide(exact_sum(list(own.values())), exact_sum(edges.amount)))
        message = (
            f"Left {counted(len(own), 'self-loan')} out of the truth "
            f"({100 * share:.3g}% of its volume): {some_of(list(own))}."
        )
        adjustments += (Adjustment("self-loan", message, edges.period, tuple(own)),)
    return Totals(edges.names, lent, borrowed, period=edges.period, adjustments=adjustments)


def true_network(edges: Edges, size: int) -> Network:
    """In the input's units and not the market's, which no score or metric depends on."""
    kept = edges.lender != edges.borrower
    amounts = np.array(edges.amount, dtype=np.float64)
    return Network.from_arrays(size, edges.lender[kept], edges.borrower[kept], amounts[kept])


def truth_row(truth: Network) -> Row:
    counts = {"networks": 1, "banks": truth.size}
    return {"method": TRUTH, "kind": TRUTH, "status": OK, **counts, **structure(truth).as_dict()}


def unscored_row(method: str, cell: Cell | None, reason: str) -> Row:
    return {"method": method, **(asdict(cell) if cell else {}), "kind": SINGLE, "status": reason}


def scored_rows(
    truth: Network, networks: Sequence[Network], method: str, cell: Cell | None, status: str
) -> Iterator[Row]:
    """One network's figures are averaged over the samples, so that no lucky draw decides."""

    def measure(network: Network) -> Row:
        return similarity(truth, network) | structure(network).as_dict()

    row = unscored_row(method, cell, status) | {"networks": len(networks), "banks": truth.size}
    each = [measure(network) for network in networks]
    yield row | {name: value_range([one[name] for one in each])[1] for name in each[0]}
    if len(networks) > 1:
        yield row | {"kind": MEAN} | measure(Ensemble.of(networks).mean)
