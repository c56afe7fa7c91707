"""The cells of a grid, from a user's lists."""

from itertools import product
from math import prod
from typing import Any

import numpy as np

from bankcost_jax.model.cell import Cell, paper_cells
from bankcost_jax.model.errors import InputError, check_number
from bankcost_jax.model.limits import MAX_CELLS


def grid_cells(paper: bool, alpha: Any, gamma_a: Any, gamma_l: Any) -> tuple[Cell, ...]:
    """The paper's cells, or every combination. A list that is left out has the default value."""
    given = {"alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
    if bool(paper) == any(values is not None for values in given.values()):
        raise InputError(
            "A grid needs either --paper, or lists for --alpha, --gamma-a and --gamma-l."
        )
    if paper:
        return paper_cells()
    axes = []
    for name, values in given.items():
        if values is None:
            values = getattr(Cell, name)
        if isinstance(values, str) or not np.iterable(values):
            values = [values]
        axes.append(list(dict.fromkeys(check_number(name, value, 0, 1) for value in values)))
        if not axes[-1]:
            raise InputError(f"The list for {name} is empty.")
    if (count := prod(map(len, axes))) > MAX_CELLS:
        raise InputError(f"That grid has {count:,} cells; the limit is {MAX_CELLS:,}.")
    return tuple(Cell(*values) for values in product(*axes))
