"""One period's banks with their figures and shocks, as the models are given them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bankcost_jax.analysis.contagion import Floats, registry
from bankcost_jax.analysis.contagion.base import HOLDINGS, Given
from bankcost_jax.analysis.contagion.shocks import Indexes, Shocks
from bankcost_jax.model.errors import some_of
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.stressing.files import EQUITY
from bankcost_jax.stressing.matching import Matched
from bankcost_jax.stressing.settings import StressSettings
from bankcost_jax.stressing.sources import Period

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class BalanceSheets:
    period: Period
    settings: StressSettings
    files: Mapping[str, Matched]
    """By option."""

    @cached_property
    def names(self) -> NDArray[np.object_]:
        return np.array(self.period.names, dtype=object)

    @cached_property
    def is_bank(self) -> Mask:
        """All but `EXTERNAL`."""
        return np.asarray(self.names != EXTERNAL)

    @cached_property
    def banks(self) -> Indexes:
        return np.flatnonzero(self.is_bank)

    @cached_property
    def listed(self) -> dict[str, Floats]:
        """The columns of `--banks` that are not wholly blank, with NaN for a blank."""
        if (file := self.files.get("banks")) is None:
            return {}
        columns = zip(file.table.rows, file.by_bank(np.nan).T, strict=True)
        return {name: values for name, values in columns if not np.isnan(values).all()}

    @cached_property
    def equity(self) -> Floats:
        """NaN for a party that absorbs any loss."""
        listed = self.listed.get(EQUITY, self.period.equity)
        equity = np.where(np.isnan(listed), self.period.equity, listed)
        return np.where(self.is_bank, equity, np.nan)

    @cached_property
    def measured(self) -> Mask:
        return ~np.isnan(self.equity)

    @cached_property
    def figures(self) -> list[str]:
        """The names of those that were given, besides equity."""
        listed = [name for name in self.listed if name != EQUITY]
        return listed + [HOLDINGS.name] * ("holdings" in self.files)

    @cached_property
    def given(self) -> Given:
        """For the models: the parameters, and each figure with its default in the blanks."""
        given: dict[str, float | tuple[float, ...] | Floats] = dict(self.settings.parameters)
        for name, figure in registry.figures().items():
            default = given.get(name, figure.default)
            if name in self.listed:
                blank = np.nan if default is None else default
                given[name] = np.where(np.isnan(self.listed[name]), blank, self.listed[name])
            elif figure is HOLDINGS:
                given |= {name: self.files[name].by_bank(0)} if name in self.files else {}
            elif figure.default is not None:
                given[name] = np.full(len(self.names), figure.default)
        return given

    @property
    def in_turn(self) -> bool:
        return not (self.settings.loss or self.settings.bank or "scenarios" in self.files)

    @cached_property
    def shocks(self) -> Shocks:
        if self.in_turn:
            return Shocks.of(self.banks)
        named = np.flatnonzero(np.isin(self.names, self.settings.bank))
        failing = np.broadcast_to(named, (len(self.shock_names), len(named)))
        common, file = self.settings.loss or 0.0, self.files.get("scenarios")
        if file is None:
            return Shocks(failing, common)
        return Shocks(failing, common, file.table.values, file.columns)

    @cached_property
    def shock_names(self) -> NDArray[np.object_]:
        if self.in_turn:
            return self.names[self.banks]
        file = self.files.get("scenarios")
        return np.array(file.table.rows if file else [" + ".join(self.settings.bank)], dtype=object)

    @cached_property
    def weights(self) -> Floats:
        """They sum to 1 over the banks whose losses can be measured, or are all zero."""
        sizes = {"equity": self.equity, "assets": self.period.lent, "equal": self.measured}
        weights = np.where(self.measured, np.maximum(sizes[self.settings.weights], 0), 0.0)
        return weights / (weights.sum() or 1)

    @cached_property
    def digest(self) -> str:
        """Of all that its results depend on."""
        files = {option: file.table.digest for option, file in self.files.items()}
        about = self.period.label, self.period.digest, self.settings.record(), files
        return hashlib.sha256(ascii(about).encode() + self.equity.tobytes()).hexdigest()

    def table(self) -> pd.DataFrame:
        figures = {name: self.given[name] for name in self.listed if name != EQUITY}
        table = pd.DataFrame({"bank": self.names, EQUITY: self.equity, **figures})
        return table[self.is_bank].assign(period=self.period.label)

    def refusal(self) -> str | None:
        """Why this period cannot be stressed, although others may be."""
        if absent := [name for name in self.settings.bank if name not in self.period.names]:
            return f"this period has no bank {some_of(absent)}"
        if not self.measured.any():
            return "no bank has an equity figure"
        return None if (self.equity > 0).any() else "no bank has equity above zero"
