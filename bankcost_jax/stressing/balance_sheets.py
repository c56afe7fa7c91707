"""One period's banks with their figures and shocks, and the rules for odd or missing ones."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bankcost_jax.analysis.contagion import Floats, registry
from bankcost_jax.analysis.contagion.base import HOLDINGS, MINIMUM, TIE, Figure, Given
from bankcost_jax.analysis.contagion.shocks import Indexes, Shocks
from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.stressing.files import EQUITY
from bankcost_jax.stressing.matching import Matched, about_banks
from bankcost_jax.stressing.settings import StressSettings
from bankcost_jax.stressing.sources import Period

Mask = NDArray[np.bool_]

_LARGE_EQUITY = 1000  # beside which amounts that are all below 1 were surely meant as shares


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

    def check(self) -> None:
        """Refuse input that the user must mend."""
        self.settings.check_needs(self.figures)
        place = f" in {self.period.label}" if self.period.label else ""
        for figure, model in self._used().items():
            values = self.given.get(figure.name)
            if figure.name in self.listed and (gap := np.isnan(values) & self.measured).any():
                raise InputError(
                    f"{model} needs the {figure.name} of every bank that has equity, and "
                    f"{self.files['banks'].file} lacks it for {some_of(self.names[gap].tolist())}"
                    f"{place}. Fill it in, or leave {model} out with --models."
                )
        file = self.files.get("scenarios")
        if file is not None and (self._extremes(file)[:, ~self.is_bank] != 0).any():
            raise InputError(f"{file.file} gives a loss to {EXTERNAL}, which is not a bank.")

    def adjustments(self) -> Iterator[Adjustment]:
        for kind, banks, text in self._rules():
            if names := self.names[banks].tolist():
                yield about_banks(kind, text, self.period.label, names)

    def _used(self) -> dict[Figure, str]:
        """Each figure that bears on some model's losses, with that model's name."""
        models = (registry.MODELS[name] for name in self.settings.models)
        return {
            figure: model.name
            for model in models
            for figure in model.figures
            if figure.name in model.uses(self.settings.parameters)
        }

    @staticmethod
    def _extremes(scenarios: Matched) -> Floats:
        """Each bank's least loss, and its greatest."""
        values, columns = scenarios.table.values, scenarios.columns
        return np.stack([values.min(axis=0), values.max(axis=0)])[:, columns] * (columns >= 0)

    def _rules(self) -> Iterator[tuple[str, Mask, str]]:
        equity, listed, measured = self.equity, self.listed, self.measured
        yield (
            "missing-equity",
            self.is_bank & ~measured,
            "Equity is missing for {}. Such a bank absorbs any loss, and its losses are not "
            "counted.",
        )
        yield (
            "no-equity",
            equity <= 0,
            "Equity is zero or negative for {}. Such a bank stands before the shock, with no "
            "buffer against a loss.",
        )
        replaced = np.abs(equity - self.period.equity) > TIE * np.abs(equity)
        yield "new-equity", replaced, "--banks replaces the equity of {}."
        outside = ~self.is_bank & np.any([~np.isnan(one) for one in listed.values()], axis=0)
        yield "external", outside, "Ignored what --banks says of {}, which never fails."
        for figure in self._used():
            # A column that is wholly absent needs a note only where an option calls for it.
            wanted = figure.name in listed or (figure.only_with and figure is not HOLDINGS)
            default = self.settings.parameters.get(figure.name, figure.default)
            if wanted and default is not None:
                blank = np.isnan(listed.get(figure.name, np.nan)) & measured
                yield "default-figure", blank, f"Took {figure.name} to be {default:g} for {{}}."
        if MINIMUM.name in listed:
            yield (
                "below-minimum",
                (equity > 0) & (equity <= listed[MINIMUM.name]),
                "Equity is at or below the minimum for {}. Such a bank stands before the shock, "
                "and fails at its first loss.",
            )
            yield self._like_shares("minimum", listed[MINIMUM.name])
        if (assets := listed.get("total_assets")) is not None:
            least = np.maximum(self.period.lent, np.maximum(equity, 0) + self.period.owed)
            yield (
                "balance-sheet",
                assets < least * (1 - TIE),
                "Total assets are less than interbank assets, or than equity and interbank "
                "liabilities, for {}. They are used as given: such a bank has no outside assets, "
                "or its lenders lose more than it lacks.",
            )
        if (file := self.files.get("scenarios")) is not None:
            least, most = self._extremes(file)
            yield (
                "gain",
                least < 0,
                "Some scenario has a negative loss for {}. Such a gain cushions that bank's later "
                "losses, and offsets no other's.",
            )
            if (unlisted := measured & (file.columns < 0)).any():
                yield "no-loss", unlisted, "The scenarios give no loss of their own to {}."
            yield self._like_shares("loss in each scenario", most)

    def _like_shares(self, noun: str, amounts: Floats) -> tuple[str, Mask, str]:
        tiny = np.nanmax(amounts) <= 1 and np.nanmedian(self.equity) >= _LARGE_EQUITY
        text = f"The {noun} is at most 1 for {{}}. It is read as an amount, and not as a share."
        return "like-shares", (amounts > 0) & tiny, text
