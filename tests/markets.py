"""Small markets with published answers, and ways to make others."""

from decimal import Decimal

import numpy as np
from hypothesis import strategies as st

from bankcost_jax import generate
from bankcost_jax.model.balance import Rules, prepare
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.totals import Totals

# Maringer, Craig and Paterlini (2021), Table 1: six lenders, then six borrowers.
TABLE_1 = ([50, 15, 12, 11, 8, 4, *[0] * 6], [*[0] * 6, 51, 14, 13, 10, 9, 3])
# Anand, Craig and von Peter (2015): banks A to G.
SEVEN_BANKS = ([7, 5, 3, 1, 3, 0, 1], [4, 5, 5, 0, 0, 2, 4])


def totals_of(assets, liabilities):
    sides = ([Decimal(str(amount)) for amount in side] for side in (assets, liabilities))
    return Totals([f"B{index}" for index in range(len(assets))], *sides)


def market_of(assets, liabilities, **rules):
    return prepare(totals_of(assets, liabilities), Rules(**rules))


def random_market(rng, banks, largest=12, **rules):
    """A market with ties and zeros. Balancing may add a bank to it."""
    sides = rng.integers(0, largest + 1, (2, banks)) * (rng.random((2, banks)) < 0.85)
    sides[0, 0] += 1
    if rng.random() < 0.7:
        sides[1] = rng.multinomial(sides[0].sum(), rng.dirichlet(np.ones(banks)))
    return market_of(*sides, **rules)


@st.composite
def markets(draw, most_banks=7):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    banks = draw(st.integers(1, most_banks))
    largest = draw(st.sampled_from([3, 12, 1000, 10**12]))
    return random_market(rng, banks, largest, allow_self_lending=draw(st.booleans()))


cells = st.builds(Cell, *[st.sampled_from([0, 0.3, 0.5, 0.7, 0.95, 1])] * 3)


def generated_market(banks, mean=10**6, seed=0):
    table = generate(banks, mean=mean, seed=seed)
    return market_of(table["assets"].tolist(), table["liabilities"].tolist())
