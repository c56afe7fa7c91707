"""Price a state in all cells on the device, from a few *probes*: one for each side and γ."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.cell import Cell

_FEWEST = 32  # the paper's grid needs 27, and smaller grids then share its compiled code


class Probes:
    def __init__(self, cells: Sequence[Cell]) -> None:
        self._weights = np.array([cell.weights for cell in cells])
        asked = [[(side, cell.gammas[side]) for side in range(2)] for cell in cells]
        number = {probe: 1 + n for n, probe in enumerate(sorted(set(chain(*asked))))}
        self._of_cell = np.array([[number[probe] for probe in pair] for pair in asked])
        self.table = np.zeros((max(1 << len(number).bit_length(), _FEWEST), 2, 2), np.float32)
        """Each probe's weights and γ. The first has no weight, and so prices all but the links."""
        for (side, gamma), n in number.items():
            self.table[n, :, side] = 1, gamma

    def prices(self, probed: NDArray[np.float32]) -> NDArray[np.float64]:
        """From a row of probes for each state, to a row of cells."""
        rest = probed[:, :1].astype(np.float64)
        links = probed - rest
        return rest + sum(links[:, self._of_cell[:, s]] * self._weights[:, s] for s in range(2))
