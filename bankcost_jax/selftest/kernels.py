"""A small job for each kernel, and the host's own check of what the devices made of it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bankcost_jax.analysis.contagion import contagion
from bankcost_jax.methods.decreasing_cost.kernels.pnwcr import BISECTION, SCAN
from bankcost_jax.methods.decreasing_cost.kernels.tempering import Ladder
from bankcost_jax.methods.decreasing_cost.market_search import space_for
from bankcost_jax.methods.decreasing_cost.orderings import Orderings
from bankcost_jax.methods.decreasing_cost.spaces import Space
from bankcost_jax.methods.posterior.method import Posterior
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.pair_tables import PairValues
from bankcost_jax.model.units import Unit
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.context import Context
from bankcost_jax.selftest.recorder import CheckError, Recorder, timed

BANKS = 100
CELL = Cell(0.5, 0.9, 0.9)

_LINKS = 600
_CENTS = 10**12  # of a usual link. As in real data, amounts need 64 bits
_MOST_LADDERS = 16  # that the host reads
_FLOAT32 = 1e-4  # of a cost: how far the price may drift within a sweep
_STRESSED = 32


class Passed(NamedTuple):
    what: str
    unit: str
    rate: Callable[..., float]
    """Measures so many `unit` a second. A kernel that runs in lanes may be given their number."""


def _network(seed: int, usual: int = _CENTS) -> Network:
    """Large banks have more links, and larger ones."""
    rng = np.random.default_rng(seed)
    lender, borrower = (BANKS * rng.random((2, _LINKS)) ** 2).astype(int)
    amount = np.ceil(usual * rng.lognormal(0, 1.5, _LINKS)).astype(np.int64)
    return Network.from_arrays(BANKS, lender, borrower, amount * (lender != borrower))


def trial_market(side: bool = False) -> Market:
    """With `side`, it has known and forbidden links, limits and an earlier network."""
    truth = _network(0)
    market = Market(tuple(map(str, range(BANKS))), *truth.margins(), Unit())
    if not side:
        return market
    amounts = np.zeros((BANKS, BANKS), dtype=np.int64)
    amounts[truth.lender, truth.borrower] = truth.amount
    turn = np.arange(amounts.size).reshape(amounts.shape) % 17
    known, previous = (Network.from_matrix(amounts * some) for some in (turn == 0, turn < 8))
    forbidden = np.nonzero((amounts == 0) & (turn == 1) & ~np.eye(BANKS, dtype=bool))
    limits = amounts.max(axis=1)
    given = Constraints(known, np.array(forbidden, dtype=np.int32), limits, previous, 1.0)
    return replace(market, constraints=given)


def priced_market() -> Market:
    """With side information, and a cost and a rate that grow with the distance between banks."""
    market, place = trial_market(side=True), np.random.default_rng(0).random(BANKS)
    assert market.constraints is not None
    distance = np.abs(place[:, None] - place)
    costs, rates = (PairValues.from_matrix(distance * scale) for scale in (5, 1 / _CENTS))
    return replace(market, constraints=replace(market.constraints, costs=costs, rates=rates))


def _verify(networks: list[Network], market: Market) -> str:
    if not networks:
        raise CheckError("No chain holds a network that is allowed.")
    for network in networks:
        try:
            verify(network, market)
        except RuntimeError as error:
            raise CheckError(str(error)) from None
    return f"{len(networks)} networks exact"


def _solved(devices: Recorder, market: Market, **options: Any) -> tuple[Job, list[Network]]:
    job = Job.of([CELL], **options)
    outcome = job.method.solve(market, job.cells, job.settings, Context(executor=devices))
    return job, list(outcome.found[0].networks)


def _search(
    devices: Recorder, build: Callable[[], Market] = trial_market, search: str = "full"
) -> Passed:
    """The chains themselves are read, since a short search may well return one of its starts."""
    market = build()
    job, _ = _solved(devices, market, search=search, effort=0.05)
    space = space_for(market, job.settings)
    ladders = devices.states(range(min(len(devices.starts), _MOST_LADDERS)))
    chains = (space.network(table) for ladder in ladders for table in ladder.tables)
    what = _verify(list(filter(space.allows, chains)), market)
    for ladder in ladders:
        _check_price(ladder, space, market)
    return Passed(what, "moves", partial(devices.rate, space.steps))


def _check_price(ladder: Ladder, space: Space, market: Market) -> None:
    best, theirs = space.network(ladder.best), ladder.best_cost + space.offset(CELL)
    ours = best.cost(CELL) + market.price_parts(best).total
    if not abs(theirs - ours) <= _FLOAT32 * ours:
        raise CheckError(f"The device prices a network at {theirs}, and the host at {ours}.")


def pricing_rates(searched: Recorder) -> Iterator[tuple[str, float]]:
    """Moves a second in each way of pricing a whole ordering, on the lanes of pNWCR's own check."""
    market = trial_market()
    _, steps, rounds = searched.program.static
    space = Orderings(market)
    for name, kernel in (("scan", SCAN), ("bisection", BISECTION)):
        program = searched.program._replace(static=(kernel, steps, rounds and 1))
        task = searched.task._replace(rounds=np.int32(1))
        # Only a price that this kernel has worked out can then be the best.
        starts = [one._replace(best_cost=np.float32(np.inf)) for one in searched.starts]
        devices = searched.again(program, starts, task)
        _check_price(devices.states([0])[0], space, market)
        yield name, devices.rate(space.steps)


def _sampler(devices: Recorder) -> Passed:
    market = trial_market(side=True)
    _, samples = _solved(devices, market, method=Posterior.name, samples=16, effort=0.02)
    each_round: Any = devices.program.static[0]
    return Passed(_verify(samples, market), "moves", partial(devices.rate, each_round.steps))


def _failures(network: Network, equity: Any) -> Any:
    """How many others fail after each bank, in whole numbers."""
    amounts = np.zeros((BANKS, BANKS), dtype=np.int64)
    amounts[network.lender, network.borrower] = network.amount
    failed = np.eye(BANKS, dtype=bool)
    while ((further := amounts @ failed >= equity[:, None]) > failed).any():
        failed |= further
    return failed.sum(axis=0) - 1


def _contagion(devices: Recorder) -> Passed:
    networks = [_network(seed, usual=1000) for seed in range(_STRESSED)]
    equity, banks = networks[0].margins()[0] // 2 + 20_000, np.arange(BANKS)
    stress = partial(contagion, "threshold", networks, 1.0 * equity, np.ones(BANKS), banks)
    if not np.array_equal(stress().failures, [_failures(one, equity) for one in networks]):
        raise CheckError("The device counts other failures than the host.")
    cascades = _STRESSED * BANKS
    return Passed(f"{cascades:,} cascades exact", "cascades", lambda: cascades / timed(stress))


KERNELS: dict[str, Callable[[Recorder], Passed]] = {
    "pivots": _search,
    "pNWCR": partial(_search, search="pnwcr"),
    "constrained": partial(_search, build=partial(trial_market, side=True)),
    "priced": partial(_search, build=priced_market),
    Posterior.name: _sampler,
    "contagion": _contagion,
}
