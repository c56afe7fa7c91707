"""Whether the bounds hold: against exact optima, and against networks of larger markets."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from bankcost_jax.bounds import components, rows, small_parts
from bankcost_jax.bounds.ascent import Ascent
from bankcost_jax.bounds.counting import TOLERANCE
from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.quick import quick_bounds
from bankcost_jax.bounds.relaxation import Relaxation
from bankcost_jax.bounds.tight import tight_bounds
from bankcost_jax.methods.decreasing_cost.starts.repair import without_cycles
from bankcost_jax.model.cell import Cell, link_cost
from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.pair_tables import PairValues, Ranges
from bankcost_jax.model.units import Unit
from experiments.benchmark.common import Options, table

_SMALL, _EACH_KIND, _LARGER = 2000, 200, 200  # markets
_KINDS = {
    "": (False, False),
    ", with ranges": (True, False),
    ", with fixed costs": (False, True),
    ", with both": (True, True),
}
_SHAPES = [(1, 1), (1, 8), (2, 2), (2, 3), (3, 3), (2, 5), (3, 4), (2, 7), (2, 8), (3, 5), (4, 4)]


def planted(rng: np.random.Generator, lenders: int, borrowers: int) -> tuple[Market, Network]:
    """A market that is made from a sparse network, and half the time has side information."""
    banks = int(rng.integers(max(lenders, borrowers), lenders + borrowers + 1))
    self_lending = bool(rng.integers(2))
    ends = rng.permutation(banks)[:lenders], rng.permutation(banks)[:borrowers]
    count = max(lenders, borrowers) + int(rng.integers(min(lenders, borrowers) + 2))
    # Each link joins the next bank of one side to a bank of the other, where a few are favoured.
    turn, side = np.arange(count), rng.random(count) < lenders / (lenders + borrowers)
    favoured = rng.random(count) ** rng.choice([1, 4])
    lender, borrower = (
        banks_of[np.where(in_turn, in_turn.cumsum(), favoured * len(banks_of)).astype(int) % size]
        for banks_of, size, in_turn in zip(ends, (lenders, borrowers), (side, ~side), strict=True)
    )
    if lenders * borrowers <= 16:  # every bank of the longer side takes part
        longer, of_side = (lender, ends[0]) if lenders > borrowers else (borrower, ends[1])
        longer[:] = of_side[turn % len(of_side)]
    self_lending |= bool((lender == borrower).all())
    largest = rng.choice([2, 9, 60, 5000, 10**7, 10**14])
    amount = np.ceil(largest ** rng.uniform(rng.choice([0, 0.9]), 1, count)).astype(np.int64)
    if rng.random() < 0.3:  # ties, and sums that miss by one unit
        amount = amount[rng.integers(min(count, 2), size=count)] + rng.integers(2, size=count)
    amount *= self_lending | (lender != borrower)
    network = Network.from_arrays(banks, lender, borrower, amount)
    names = tuple(f"B{bank}" for bank in range(banks))
    market = Market(names, *network.margins(), Unit(), self_lending)
    return replace(market, constraints=_known_of(rng, network)), network


def _known_of(rng: np.random.Generator, network: Network) -> Constraints | None:
    if rng.random() < 0.5:
        return None
    banks, (known, forbidden, limits, previous) = network.size, rng.random(4) < 0.5
    amounts = np.zeros((banks, banks), dtype=np.int64)
    amounts[network.lender, network.borrower] = network.amount
    shown = amounts * (rng.random(amounts.shape) < 0.25 * known)
    closed = (amounts == 0) & (rng.random(amounts.shape) < 0.3 * forbidden)
    caps = (amounts - shown).max(axis=1) + rng.integers(2, size=banks)
    earlier = rng.random(amounts.shape) < np.where(amounts > 0, 0.6, 1 / banks)
    lender, borrower = np.indices(amounts.shape).reshape(2, -1)
    return Constraints(
        Network.from_arrays(banks, lender, borrower, shown.ravel()),
        np.array(np.nonzero(closed), dtype=np.int32),
        np.where(rng.random(banks) < 0.8 * limits, caps, NO_CAP),
        Network.from_arrays(banks, lender, borrower, earlier.ravel()) if previous else None,
        float(rng.choice([0.2, 1, 3])) * previous,
    )


def with_ranges(rng: np.random.Generator, market: Market, network: Network) -> Market:
    """Ranges that the network meets, on some pairs that are neither known nor forbidden."""
    side = market.constraints or Constraints.none(market.size)
    amounts = np.zeros((market.size, market.size), dtype=np.int64)
    amounts[network.lender, network.borrower] = network.amount
    unlimited = replace(market, constraints=replace(side, caps=np.full(market.size, NO_CAP)))
    chance = np.where(amounts > 0, rng.choice([0.2, 0.5, 1]), 0.15)
    rows = []
    for i, j in np.argwhere((unlimited.capacity() > 0) & (rng.random(chance.shape) < chance)):
        amount = int(amounts[i, j])
        low = rng.choice([0, min(amount, 1), rng.integers(amount + 1), amount])
        high = rng.choice([amount, amount + 1, amount + rng.integers(amount + 2), NO_CAP])
        rows.append((i, j, low, max(high, low + 1)))
    return replace(market, constraints=replace(side, ranges=Ranges.of(rows) if rows else None))


def with_prices(rng: np.random.Generator, market: Market) -> Market:
    """Fixed costs from 0.01 to 10,000, rates of either sign, or both."""
    shape, scale = (market.size, market.size), float(rng.choice([0.01, 1, 1, 10, 10_000]))
    has_costs, has_rates = rng.integers(1, 4) >> np.arange(2) & 1
    costs = scale * rng.integers(1, rng.choice([2, 10]), shape) * has_costs
    rates = scale * rng.integers(rng.choice([0, -5]), 6, shape) * has_rates
    rates /= rng.choice([1, max(market.total // market.size, 1)])
    costs, rates = (
        PairValues.from_matrix(table * (rng.random(shape) < rng.choice([0.3, 1]))) or None
        for table in (costs, rates)
    )
    side = market.constraints or Constraints.none(market.size)
    return replace(market, constraints=replace(side, costs=costs, rates=rates))


def optimum(market: Market, cell: Cell) -> float:
    """By trying every set of links, in integers. The market must have no rates.

    Links suffice if no set of lenders has more to lend than their links can place (Gale).
    """
    totals, most = market.open_totals(), market.capacity()
    ends = np.nonzero(np.outer(totals[0] > 0, totals[1] > 0) & (most > 0))
    chosen = (np.arange(1 << len(ends[0])) >> np.arange(len(ends[0]))[:, None]) & 1
    few = int(np.count_nonzero(totals[0]) > np.count_nonzero(totals[1]))
    holds = np.minimum(most[ends], market.total)
    banks = np.flatnonzero(totals[few])
    for subset in sorted(range(1, 1 << len(banks)), reverse=True):
        group = banks[(subset >> np.arange(len(banks))) & 1 == 1]
        inside = holds * np.isin(ends[few], group)
        placed = np.zeros(chosen.shape[1], dtype=np.int64)
        for other in np.flatnonzero(totals[1 - few]):
            own = ends[1 - few] == other
            placed += np.minimum(inside[own] @ chosen[own], totals[1 - few][other])
        chosen = chosen[:, placed >= totals[few][group].sum()]

    known = market.least
    chosen = chosen * ~np.isin(ends[0] * market.size + ends[1], known.pairs())[:, None]
    costs = np.full(chosen.shape[1], market.price_parts(known).total)
    for side, before in enumerate((known.out_degree, known.in_degree)):
        degrees = before[:, None] + (np.arange(market.size)[:, None] == ends[side]) @ chosen
        costs += cell.weights[side] * link_cost(degrees, cell.gammas[side]).sum(axis=0)
    alone = [Network.from_links(market.size, [(*link, 1)]) for link in zip(*ends, strict=True)]
    prices = np.array([market.price_parts(link).total for link in alone])
    return float((costs + prices @ chosen).min())


def random_cell(rng: np.random.Generator) -> Cell:
    return Cell(rng.choice([0, 0.3, 0.5, 0.5, 1]), *rng.choice([0, 0.4, 0.7, 0.9, 0.97, 1], 2))


@contextmanager
def as_if_large(rng: np.random.Generator) -> Iterator[None]:
    """Most times, deny a small market the exact counts and fine grid that a large one lacks."""
    with ExitStack() as stack:
        if rng.random() < 0.75:
            stack.enter_context(patch.object(components, "_EVERY_SUBSET", 0))
            stack.enter_context(patch.object(small_parts, "_LISTED", int(rng.integers(2, 7))))
            stack.enter_context(patch.object(small_parts, "_MOST_HALVES", 20_000))
            stack.enter_context(patch.object(rows, "_CELLS", int(rng.choice([8, 64]))))
            stack.enter_context(patch.object(rows, "_TOWERING", (1, int(rng.integers(1, 4)))))
        yield


def small_market(
    seed: int, ranges: bool = False, costs: bool = False
) -> tuple[float, float, float]:
    """The quick bound, the tight bound and the optimum."""
    rng = np.random.default_rng(seed)
    market, network = planted(rng, *rng.permutation(_SHAPES[rng.integers(len(_SHAPES))]).tolist())
    cell = random_cell(rng)
    market = with_ranges(rng, market, network) if ranges else market
    if costs and (side := (market := with_prices(rng, market)).constraints):
        market = replace(market, constraints=replace(side, rates=None))
    with as_if_large(rng):
        quick, tight = quick_bounds(market, [cell]), tight_bounds(market, [cell], effort=0.25)
    return quick.item(), tight.bounds.item(), optimum(market, cell)


def larger_market(seed: int) -> tuple[float, float]:
    """The bound on the networks that have the degrees of a planted one, and that one's cost.

    With every degree fixed, the bound starts next to that cost. It rises past it if the relaxation
    wrongly shuts such networks out.
    """
    rng = np.random.default_rng(seed)
    market, network = planted(rng, *rng.integers(4, 26, size=2).tolist())
    cell, graph = random_cell(rng), NodeGraph.of(market)
    unknown = ~market.is_known(network)
    if not unknown.any():
        return larger_market(seed + 2**32)
    ends = 2 * network.lender[unknown], 2 * network.borrower[unknown] + 1
    links = list(zip(*(each.tolist() for each in (*ends, network.amount[unknown])), strict=True))
    links = links if graph.opened.capped else without_cycles(links)
    network = Network.from_links(market.size, [(*_banks(*link[:2]), link[2]) for link in links])
    degrees = [
        degree[graph.nodes.bank[graph.nodes.side(side)]]
        for side, degree in enumerate((network.out_degree, network.in_degree))
    ]
    fixed = tuple((node, d, d) for node, d in enumerate(np.concatenate(degrees).tolist()))
    with as_if_large(rng):
        relaxation = Relaxation(graph, small_parts.SmallParts.of(graph, lambda: False))
    ascent = Ascent(relaxation, lambda: False)
    climb = ascent.begin(relaxation.costs(cell, fixed), [0 * relaxation.demand], 0.05)
    ascent.advance(climb, 30, np.inf)
    whole = market.with_known(network)
    bound = graph.opened.constant_costs([cell]).item() + climb.best.bound
    return bound, whole.cost(cell) + market.price_parts(whole).total


def _banks(one: int, other: int) -> tuple[int, int]:
    """The lender and the borrower of a link between an even and an odd number."""
    return (other // 2, one // 2) if one % 2 else (one // 2, other // 2)


def run(options: Options) -> None:
    share = 30 if options.markets else 1
    checks = []
    for label, (ranges, fixed_costs) in _KINDS.items():
        seeds = range((_EACH_KIND if label else _SMALL) // share)
        quick, tight, best = np.array([small_market(k, ranges, fixed_costs) for k in seeds]).T
        checks += [(f"quick bound, optimum{label}", quick, best)]
        checks += [(f"tight bound, optimum{label}", tight, best)]
    held, cost = np.array([larger_market(seed) for seed in range(_LARGER // share)]).T
    checks.append(("relaxation at fixed degrees, planted network", held, cost))
    lines, failed = [], False
    for name, bounds, costs in checks:
        above = np.flatnonzero(bounds > costs * (1 + TOLERANCE / 1000)).tolist()
        reached = (bounds >= costs * (1 - TOLERANCE)).mean()
        lines.append([name, len(costs), f"seeds {above}" if above else 0, f"{reached:.1%}"])
        failed |= bool(above)
    table("Validity of the bounds", ["bound, cost", "markets", "above the cost", "equal"], lines)
    if failed:
        raise SystemExit("A bound is above a cost.")
