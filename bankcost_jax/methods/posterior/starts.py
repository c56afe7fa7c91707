"""Where a chain begins: a network drawn from its law, and then made to meet the totals."""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.posterior.fitting import scaling
from bankcost_jax.methods.posterior.group_evidence import GroupEvidence
from bankcost_jax.methods.posterior.prior import Law
from bankcost_jax.model.flow import maximum_flow
from bankcost_jax.model.open_market import OpenMarket

# The flow that places the rest adds links. Were they tiny, a chain would be slow to drop them.
_DRAWN_PART = 0.99


def draw_start(
    opened: OpenMarket, law: Law, rng: np.random.Generator, groups: GroupEvidence | None = None
) -> NDArray[np.int64]:
    """Open amounts. Each chain has its own, so that chains which agree have truly met."""
    luck = np.where(opened.is_open, law.logits + rng.logistic(size=law.logits.shape), -np.inf)
    linked = (luck > 0) | opened.linked
    linked[np.arange(len(luck)), luck.argmax(axis=1)] = True
    linked[luck.argmax(axis=0), np.arange(luck.shape[1])] = True
    drawn = np.zeros(luck.shape)
    noise = law.scale[linked] * rng.normal(size=linked.sum())
    drawn[linked] = np.exp(law.centre[linked] + noise)
    for _ in range(3 if groups is None else 10):
        drawn = np.minimum(
            drawn if groups is None else drawn * groups.factors(drawn), opened.capacity
        )
        rows, columns = scaling(
            drawn, opened.assets, opened.liabilities, rounds=8 if groups is None else 3
        )
        drawn = np.minimum(drawn * rows[:, None] * columns, opened.capacity)
    drawn *= (opened.assets / np.maximum(drawn.sum(axis=1), opened.assets))[:, None]
    start = (_DRAWN_PART * drawn).astype(np.int64)
    return maximum_flow(opened.assets, opened.liabilities, opened.capacity, start).matrix
