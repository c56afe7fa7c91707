"""What linear programs tell the search of a priced market: potentials, and a cheap start."""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.linear import cheapest_flow
from bankcost_jax.model.flow import maximum_flow
from bankcost_jax.model.open_market import Amounts, OpenMarket
from bankcost_jax.runtime.lanes import Stop

Floats = NDArray[np.float64]


def potentials(opened: OpenMarket, stop: Stop) -> tuple[Floats, Floats]:
    """What a unit is worth to each lender and borrower, if only rates count.

    Every network pays the same for them. A rate less both potentials is about 0 on the pairs that
    cheap networks use, so a chain that is not yet closed can be judged by what it has cost so far.
    That also keeps large or negative rates from drowning the differences in 32-bit floats.
    """
    flow = cheapest_flow(opened, opened.unit_price, stop) if opened.unit_price.any() else None
    return (np.zeros(opened.shape[0]), np.zeros(opened.shape[1])) if flow is None else flow[1:]


def relaxed_amounts(opened: OpenMarket, stop: Stop) -> Amounts:
    """Exact amounts near the cheapest, if a link's price were spread over all that it can hold."""
    spread = (opened.fixed_price + ~opened.linked) / np.maximum(opened.most, 1)
    amounts = None
    if opened.most.size and (flow := cheapest_flow(opened, opened.unit_price + spread, stop)):
        # The solver's floats are not whole units. They are rounded down, and the rest is placed on
        # the same pairs as far as it can be.
        amounts = np.minimum(flow[0].astype(np.int64), opened.most)
        for side, totals in enumerate(opened.totals):
            held = amounts.T if side else amounts
            excess = np.maximum(held.sum(axis=1) - totals, 0)
            largest = np.arange(len(held)), held.argmax(axis=1)
            held[largest] -= np.minimum(excess, held[largest])
        amounts = maximum_flow(*opened.totals, opened.most * (flow[0] > 0), amounts).matrix
    return maximum_flow(*opened.totals, opened.most, amounts).matrix
