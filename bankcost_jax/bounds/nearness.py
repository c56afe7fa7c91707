"""Which cells are neighbours, and how to go through a grid so that each follows a neighbour."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Event
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.cell import Cell

Stop = Callable[[], bool]
_Result = TypeVar("_Result")

_CHAINS = 2  # fixed, so that the result does not depend on the machine


def place(cell: Cell) -> NDArray[np.float64]:
    """Where a cell lies. Costs change faster with γ as it nears 1."""
    return np.array([2 * cell.alpha, *(-np.log(1.1 - np.array(cell.gammas)) / 4)])


def distance(one: Cell, other: Cell) -> float:
    return float(np.linalg.norm(place(one) - place(other)))


def spread_out(cells: Sequence[Cell], count: int) -> list[Cell]:
    """Up to `count` cells: the most central, and then each time the farthest from those taken."""
    places = np.array([place(cell) for cell in cells])
    apart = np.linalg.norm(places - places.mean(axis=0), axis=1)
    taken, apart = [int(apart.argmin())], np.full(len(cells), np.inf)
    while len(taken) < min(count, len(cells)):
        apart = np.minimum(apart, np.linalg.norm(places - places[taken[-1]], axis=1))
        taken.append(int(apart.argmax()))
    return [cells[index] for index in taken]


def in_chains(
    follow: Callable[[list[int], Stop], _Result],
    cells: Sequence[Cell],
    wanted: list[int],
    stop: Stop,
) -> list[_Result]:
    """Walk from each wanted cell to the nearest one left, and give each stretch a thread."""
    left, walk = sorted(wanted, key=cells.__getitem__), []
    while left:
        walk.append(left.pop(0))
        left.sort(key=partial(lambda at, index: distance(at, cells[index]), cells[walk[-1]]))
    chains = [chain.tolist() for chain in np.array_split(walk, _CHAINS) if len(chain)]
    if len(chains) < 2:
        return [follow(chain, stop) for chain in chains]
    left_early = Event()  # Ctrl-C or a failure must not wait for the other chain's last cell
    with ThreadPoolExecutor(_CHAINS) as pool:
        try:
            return list(pool.map(follow, chains, [lambda: left_early.is_set() or stop()] * _CHAINS))
        finally:
            left_early.set()
