"""A parameter cell and the cost of a network in it (the paper's equation 6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bankcost_jax.model.errors import check_number

PAPER_GAMMAS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 1.0)


def link_cost(degree: ArrayLike, gamma: float) -> NDArray[np.float64]:
    """C(d, γ) = 1 + γ + … + γ^(d−1), which is 0 for a bank with no link."""
    degrees = np.asarray(degree, dtype=np.float64)
    if gamma == 1:
        return degrees
    if gamma == 0:
        return np.minimum(degrees, 1.0)
    # expm1 keeps every digit when γ is close to 1.
    return np.expm1(degrees * np.log(gamma)) / np.expm1(np.log(gamma))


@dataclass(frozen=True, order=True)
class Cell:
    """Who pays for a link (`alpha` is the lenders' share), and how fast each side's cost falls."""

    alpha: float = 0.5
    gamma_a: float = 0.7
    gamma_l: float = 0.7

    def __post_init__(self) -> None:
        for name in ("alpha", "gamma_a", "gamma_l"):
            object.__setattr__(self, name, check_number(name, getattr(self, name), 0, 1))

    @property
    def weights(self) -> tuple[float, float]:
        """The cost of a first link: for a lender, and for a borrower."""
        return self.alpha, 1 - self.alpha

    @property
    def gammas(self) -> tuple[float, float]:
        return self.gamma_a, self.gamma_l

    def cost(self, out_degree: ArrayLike, in_degree: ArrayLike) -> float:
        lending = link_cost(out_degree, self.gamma_a).sum()
        borrowing = link_cost(in_degree, self.gamma_l).sum()
        return float(self.alpha * lending + (1 - self.alpha) * borrowing)


class CellCosts:
    """The cost of a network in many cells at once. It needs only how often each degree occurs."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self._weights = np.array([cell.weights for cell in cells]).reshape(-1, 2).T
        gammas = np.array([cell.gammas for cell in cells]).reshape(-1, 2).T
        self._gammas = [np.unique(side, return_inverse=True) for side in gammas]

    def __call__(self, out_degree: ArrayLike, in_degree: ArrayLike) -> NDArray[np.float64]:
        costs = np.zeros(self._weights.shape[1])
        for side, degree in enumerate((out_degree, in_degree)):
            degrees, times = np.unique(degree, return_counts=True)
            gammas, of_cell = self._gammas[side]
            paid = np.array([(link_cost(degrees, gamma) * times).sum() for gamma in gammas])
            costs += self._weights[side] * paid[of_cell]
        return costs


def paper_cells() -> tuple[Cell, ...]:
    """The paper's 195 cells. The γ of a side that pays nothing is given as 1."""
    return (
        *(Cell(1, gamma, 1) for gamma in PAPER_GAMMAS),
        *(Cell(0.5, *gammas) for gammas in product(PAPER_GAMMAS, repeat=2)),
        *(Cell(0, 1, gamma) for gamma in PAPER_GAMMAS),
    )
