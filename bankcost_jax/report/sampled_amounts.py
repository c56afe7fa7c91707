"""Amounts that differ from sample to sample, as the texts of their means and ranges."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.ensemble import QUANTILES
from bankcost_jax.analysis.monte_carlo import mean_error, quantile_error
from bankcost_jax.results.ranges import RangeWording
from bankcost_jax.results.stress_view import Form


@dataclass(frozen=True)
class SampledAmounts:
    values: NDArray[np.float64]
    """Samples × amounts, in the input's units."""
    ranges: RangeWording

    def texts(self, form: Form) -> list[list[str]]:
        """The means, the low ends and the high ends, each with the digits that it supports."""
        values, exact = self.values, np.zeros(self.values.shape[1])
        figures = [(values.mean(axis=0), mean_error(values) if self.ranges.quantiles else exact)]
        if self.ranges.probable:
            levels = (QUANTILES[end] for end in self.ranges.ends)
            figures += [(np.quantile(values, q, axis=0), quantile_error(values, q)) for q in levels]
        else:
            figures += [(values.min(axis=0), exact), (values.max(axis=0), exact)]
        return [list(map(form, end.tolist(), error.tolist())) for end, error in figures]
