"""Generate a table of artificial bank totals."""

from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bankcost_jax.model.errors import InputError, check_choice, check_number, check_whole
from bankcost_jax.model.generate import DISTRIBUTIONS, draw_market
from bankcost_jax.model.limits import MAX_BANKS, MAX_PERIODS
from bankcost_jax.model.units import EXACT, exact_sum
from bankcost_jax.reading import TotalsTable, read_totals

MAX_MEAN = 10**12
"""With the most banks, this keeps both sides together inside int64."""

MAX_ROWS = 5_000_000
MAX_EQUITY = 10**6


def generate(
    banks: int = 100,
    *,
    distribution: str = "lognormal",
    mean: int = 80,
    seed: int = 0,
    periods: int = 1,
    source: Any = None,
    equity: float | None = None,
) -> pd.DataFrame:
    """Draw markets that balance and can be solved without self-lending.

    Args:
        banks: Banks in each market, at least 2.
        distribution: `lognormal` (the paper's main kind), `pareto`, `chi-squared`, `uniform` or
            `bootstrap`.
        mean: Mean assets, and mean liabilities, of a bank. All amounts are whole numbers.
        seed: The same seed gives the same table. More periods leave the first ones unchanged.
        periods: Independent markets, numbered from 1 in a `period` column if there are several.
        source: For `bootstrap`, the file or DataFrame of totals whose banks are drawn.
        equity: Adds an `equity` column: this multiple of each bank's assets, or of 1 if it has
            none.

    Returns:
        A table of `bank`, `assets` and `liabilities`.
    """
    banks = check_whole("banks", banks, 2, MAX_BANKS)
    check_choice("distribution", distribution, DISTRIBUTIONS)
    mean = check_whole("mean", mean, 1, MAX_MEAN)
    seed = check_whole("seed", seed, 0, 2**64 - 1)
    periods = check_whole("periods", periods, 1, MAX_PERIODS)
    if banks * periods > MAX_ROWS:
        raise InputError(f"banks × periods is {banks * periods:,}; the limit is {MAX_ROWS:,}.")
    if equity is not None and not check_number("equity", equity, 0, MAX_EQUITY):
        raise InputError("equity must be above 0: a bank with no equity has failed already.")
    if distribution == "bootstrap" and source is None:
        raise InputError("The bootstrap needs a table of totals to draw from: give --from FILE.")
    if distribution != "bootstrap" and source is not None:
        raise InputError(
            f"A table to draw from is used only by --distribution bootstrap, not {distribution}."
        )
    pool = None if source is None else _pool(source)
    markets = [
        draw_market(np.random.default_rng(stream), banks, distribution, mean, pool)
        for stream in np.random.SeedSequence(seed).spawn(periods)
    ]
    assets, liabilities = np.hstack(markets)
    names = [f"B{number:0{len(str(banks))}}" for number in range(1, banks + 1)]
    table = pd.DataFrame({"bank": names * periods, "assets": assets, "liabilities": liabilities})
    if periods > 1:
        table.insert(0, "period", np.repeat(np.arange(1, periods + 1), banks))
    if equity is not None:
        # In decimals, so that 0.1 × 3 is written as 0.3.
        multiple = Decimal(str(float(equity)))
        table["equity"] = [float(EXACT.multiply(multiple, max(a, 1))) for a in assets.tolist()]
    return table


def _pool(source: Any) -> NDArray[np.float64]:
    """The banks of every period, each side relative to its period's mean.

    That keeps growth and inflation in a panel from passing for differences between banks.
    """
    table = source if isinstance(source, TotalsTable) else read_totals(source)
    pools = []
    for totals in table.periods:
        pairs = zip(totals.assets, totals.liabilities, strict=True)
        rows = [pair for pair in pairs if min(pair) >= 0 and max(pair) > 0]
        if rows:
            pools.append([_relative(side) for side in zip(*rows, strict=True)])
    pool = np.hstack(pools) if pools else np.zeros((2, 0))
    for name, side in zip(("assets", "liabilities"), pool, strict=True):
        if not side.any():
            raise InputError(
                f"The bootstrap found no bank with {name} above zero, and no negative figure, "
                f"in {table.name}."
            )
    return pool


def _relative(amounts: tuple[Decimal, ...]) -> list[float]:
    total = exact_sum(amounts) or 1
    return [len(amounts) * float(EXACT.divide(amount, total)) for amount in amounts]
