"""A priced market's temperatures. They follow from its prices, whatever their unit and size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.spaces import Ends
from bankcost_jax.model.open_market import Amounts, OpenMarket

# The `Ends` of the first rung and of the last, in units of what a link usually costs.
_COLDEST, _HOTTEST = (0.2, 0.05), (0.35, 0.12)
_HOTTEST_FOR_FEW = 1.5, 0.4
_FEW_NODES = 16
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
    def of(cls, opened: OpenMarket, rates: NDArray[np.float64], cheap: Amounts) -> "PriceScale":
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
        return cls(float(link), float(step), max(opened.shape) <= _FEW_NODES)

    def ladder(self, degree_scale: float) -> tuple[Ends, Ends]:
        """The coldest temperature and the hottest, given what a node's second link costs."""
        scale = self.link + degree_scale
        fine = max(_STEPS_AT_THE_END * self.step + _COLDEST[1] * degree_scale, _FINEST * scale)
        last = min(fine, _COLDEST[1] * scale)
        hottest = _HOTTEST_FOR_FEW if self.few_nodes else _HOTTEST
        return (_COLDEST[0] * scale, last), (hottest[0] * scale, hottest[1] * scale)
