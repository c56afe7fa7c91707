"""A priced market's temperatures. They follow from its prices, whatever their unit and size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.spaces import Ends
from bankcost_jax.model.open_market import Amounts, OpenMarket

# The `Ends` of the first rung and of the last, in units of what a link usually costs.
_LADDER = (0.15, 0.04), (0.3, 0.09)
# A small market soon finds the bottom of a valley, so its moves go to finding others.
_LADDER_FOR_FEW = (0.15, 0.1), (0.6, 0.3)
_CHOICES = 6  # of a node's cheapest pairs, among which the steps in price are measured
_STEPS_AT_THE_END = 3
_FINEST = 1e-4  # of a link's price


@dataclass(frozen=True)
class PriceScale:
    link: float
    """The usual fixed price of a link in a cheap network: what a chain most often has to climb."""
    step: float
    """The usual difference in price between a node's cheap pairs, which the end must resolve."""
    few_nodes: bool

    @classmethod
    def of(
        cls, opened: OpenMarket, rates: NDArray[np.float64], cheap: Amounts, few_nodes: bool
    ) -> "PriceScale":
        """From the rates less the nodes' potentials, and the open amounts of a cheap network."""
        paid = opened.fixed_price[cheap > 0]
        # A few prohibitive prices say nothing of the others, even if they must be paid.
        link = np.minimum(paid, np.quantile(paid, 0.9, method="lower")).mean() if len(paid) else 0
        prices = np.where(
            opened.is_open, opened.fixed_price + np.abs(rates) * opened.most / 2, np.nan
        )
        steps = np.concatenate(
            [np.diff(np.sort(own, axis=1)[:, :_CHOICES]).ravel() for own in (prices, prices.T)]
        )
        steps = steps[~np.isnan(steps)]
        step = np.median(steps) if len(steps) else 0
        return cls(float(link), float(step), few_nodes)

    def ladder(self, coldest: Ends, hottest: Ends) -> tuple[Ends, Ends]:
        """The temperatures that the paper's cost alone would need, raised for the prices."""
        cold, hot = np.multiply(_LADDER_FOR_FEW if self.few_nodes else _LADDER, self.link)
        cold[1] = np.clip(_STEPS_AT_THE_END * self.step, _FINEST * self.link, cold[1])
        return tuple(cold + coldest), tuple(hot + hottest)
