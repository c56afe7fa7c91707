"""A figure's spread over the samples, and what that spread is a range of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.ensemble import QUANTILES
from bankcost_jax.analysis.monte_carlo import FEWEST_FOR_A_RANGE, mean_error, quantile_error

Row = Mapping[Any, Any]

ENDS = ("mean", "min", "max", *QUANTILES)
ERRORS = tuple(f"{end}_mcse" for end in ("mean", *QUANTILES))
DOUBTS = ("not-converged", "few-samples")
"""The kinds of a method's notes that bear on its ranges."""


def spread(name: str, values: NDArray[np.float64], whole: bool = False) -> dict[str, Any]:
    """Over the first axis, which is the ensemble. Rounding cannot push the mean out of range.

    The quantiles of `whole` numbers are not interpolated: the range widens to the next sample.
    """
    low, high = values.min(axis=0), values.max(axis=0)
    mean = np.clip(values.mean(axis=0), low, high)
    methods: Any = ("lower", "lower", "higher") if whole else ("linear",) * len(QUANTILES)
    shares = zip(QUANTILES.values(), methods, strict=True)
    figures = mean, low, high, *(np.quantile(values, q, axis=0, method=how) for q, how in shares)
    return {f"{name}_{end}": figure for end, figure in zip(ENDS, figures, strict=True)}


def errors(name: str, values: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """The Monte Carlo standard errors of the mean and the quantiles that `spread` gives."""
    if len(values) == 1:
        return {f"{name}_{end}": np.full(values.shape[1:], np.nan) for end in ERRORS}
    figures = mean_error(values), *(quantile_error(values, q) for q in QUANTILES.values())
    return {f"{name}_{end}": figure for end, figure in zip(ERRORS, figures, strict=True)}


def range_of(networks: int, quantiles: bool) -> str:
    """For a table's column."""
    if networks == 1:
        return "one network"
    return "posterior samples" if quantiles else "one method's samples"


@dataclass(frozen=True)
class RangeWording:
    """How the figures of some samples are shown."""

    networks: int
    quantiles: bool
    """The samples follow a stated distribution."""

    @property
    def probable(self) -> bool:
        """Whether a range, or a share of the samples, is a probability under some model."""
        return self.quantiles and self.networks >= FEWEST_FOR_A_RANGE

    @property
    def ends(self) -> tuple[str, str]:
        return ("q05", "q95") if self.probable else ("min", "max")

    @property
    def label(self) -> str:
        if self.networks == 1:
            return "one network, no range"
        if self.probable:
            return f"90% range of {self.networks:,} posterior samples"
        return f"range from least to most of {self.networks:,} samples"

    @property
    def meaning(self) -> str:
        if self.networks == 1:
            return (
                "This rests on one network of many that fit, so it has no range. "
                "Solve with --method posterior to get one."
            )
        if self.quantiles and not self.probable:
            return (
                f"A figure is the mean of only {self.networks:,} posterior samples, with their "
                f"least and their most. A 90% range needs {FEWEST_FOR_A_RANGE} samples or more: "
                "solve again with more --samples, or with a longer --time-limit."
            )
        if self.quantiles:
            return (
                f"A figure is the mean of {self.networks:,} posterior samples, with the range from "
                "their 5% to their 95% quantile. That range holds the truth 9 times in 10 only if "
                "the sampler's model fits this market."
            )
        return (
            f"A figure is the mean of {self.networks:,} samples of one method, with their least "
            "and their most. That is no confidence interval, and a share of these samples is no "
            "probability: the truth often lies outside. --method posterior gives ranges that are "
            "meant to hold it."
        )

    def of(self, row: Row, name: str) -> tuple[float, float, float]:
        """The mean and both ends."""
        low, high = self.ends
        return row[f"{name}_mean"], row[f"{name}_{low}"], row[f"{name}_{high}"]

    def texts(self, row: Row, name: str, form: Callable[..., str]) -> list[str]:
        """The mean and both ends. `form` also gets the Monte Carlo error, if the row has them.

        Both ends get the larger of their errors, or else that of the mean.
        """
        figures, of_mean = self.of(row, name), row.get(f"{name}_mean_mcse")
        if of_mean is None:
            return list(map(form, figures))
        of_ends = max(row.get(f"{name}_{end}_mcse", of_mean) for end in self.ends)
        return list(map(form, figures, (of_mean, of_ends, of_ends)))

    def text(self, row: Row, name: str, form: Callable[..., str]) -> str:
        mean, low, high = self.texts(row, name, form)
        return mean if low == high == mean else f"{mean} ({low} to {high})"
