"""Give a market the costs, rates and distances of its pairs."""

from dataclasses import replace

import numpy as np

from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.model.limits import MAX_PRICE
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.pair_tables import PairValues
from bankcost_jax.model.side import PAIR_FIGURES, PairTable
from bankcost_jax.model.totals import Adjustment


def check_pairs(table: PairTable) -> None:
    for figure, values in table.figures.items():
        faults = {
            f"is not a finite number within ±{MAX_PRICE:.0E}": np.abs(values) > MAX_PRICE,
            "is negative": (values < 0) & (figure != "rate"),
        }
        for fault, found in faults.items():
            if found.any():
                row = int(found.argmax())
                lender, borrower = table.names[table.lender[row]], table.names[table.borrower[row]]
                raise InputError(
                    f"{table.place(row)}: the {figure} from {lender!r} to {borrower!r} {fault} "
                    f"({values[row]:g})."
                )


def with_pairs(market: Market, table: PairTable) -> Market:
    """A price of 0 is no price. Pairs that the market cannot have are left out."""
    number = {name: index for index, name in enumerate(market.names)}
    today = np.array([number.get(name, -1) for name in table.names], dtype=np.int32)
    lender, borrower = today[table.lender], today[table.borrower]
    possible = (lender >= 0) & (borrower >= 0) & ((lender != borrower) | market.allow_self_lending)

    def listed(figure: str) -> PairValues | None:
        if (values := table.figures.get(figure)) is None:
            return None
        kept = possible & ~np.isnan(values) & ((values != 0) | (figure == "distance"))
        if not kept.any():
            return None
        return PairValues.from_arrays(lender[kept], borrower[kept], values[kept])

    costs, rates, distances = map(listed, PAIR_FIGURES)
    given = market.constraints or Constraints.none(market.size)
    given = replace(given, costs=costs, rates=rates, distances=distances)
    return replace(market, constraints=given) if given.kinds else market


def missing_distances(market: Market) -> tuple[Adjustment, ...]:
    """Say how many of the pairs that could be links have no distance in either direction."""
    if market.constraints is None or (given := market.constraints.distances) is None:
        return ()
    listed = np.eye(market.size, dtype=bool)
    listed[given.lender, given.borrower] = listed[given.borrower, given.lender] = True
    missing = ~listed & np.outer(market.assets > 0, market.liabilities > 0)
    if EXTERNAL in market.names:
        outside = market.names.index(EXTERNAL)
        missing[outside] = missing[:, outside] = False
    if not missing.any():
        return ()
    lender, borrower = (market.names[bank] for bank in np.argwhere(missing)[0])
    message = (
        f"--pairs has no distance for {counted(int(missing.sum()), 'pair')}, such as {lender} to "
        f"{borrower}. They count as the geometric mean of the others."
    )
    return (Adjustment("no-distance", message, market.period),)
