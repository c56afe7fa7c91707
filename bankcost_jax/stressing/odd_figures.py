"""Figures that are missing, or do not add up: which are refused, and which get a note."""

from collections.abc import Iterator

import numpy as np

from bankcost_jax.analysis.contagion import Floats, registry
from bankcost_jax.analysis.contagion.base import HOLDINGS, MINIMUM, TIE, Figure
from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.stressing.balance_sheets import BalanceSheets, Mask
from bankcost_jax.stressing.matching import Matched, about_banks

_LARGE_EQUITY = 1000  # beside which amounts that are all below 1 were surely meant as shares


def check_figures(sheets: BalanceSheets) -> None:
    """Refuse input that the user must mend."""
    sheets.settings.check_needs(sheets.figures)
    place = f" in {sheets.period.label}" if sheets.period.label else ""
    for figure, model in _used(sheets).items():
        values = np.asarray(sheets.given.get(figure.name, np.nan))
        if figure.name in sheets.listed and (gap := np.isnan(values) & sheets.measured).any():
            raise InputError(
                f"{model} needs the {figure.name} of every bank that has equity, and "
                f"{sheets.files['banks'].file} lacks it for {some_of(sheets.names[gap].tolist())}"
                f"{place}. Fill it in, or leave {model} out with --models."
            )
    file = sheets.files.get("scenarios")
    if file is not None and (_extremes(file)[:, ~sheets.is_bank] != 0).any():
        raise InputError(f"{file.file} gives a loss to {EXTERNAL}, which is not a bank.")


def adjustments(sheets: BalanceSheets) -> Iterator[Adjustment]:
    """A note for each rule that applies to some bank."""
    for kind, banks, text in _rules(sheets):
        if names := sheets.names[banks].tolist():
            yield about_banks(kind, text, sheets.period.label, names)


def _used(sheets: BalanceSheets) -> dict[Figure, str]:
    """Each figure that bears on some model's losses, with that model's name."""
    models = (registry.MODELS[name] for name in sheets.settings.models)
    return {
        figure: model.name
        for model in models
        for figure in model.figures
        if figure.name in model.uses(sheets.settings.parameters)
    }


def _extremes(scenarios: Matched) -> Floats:
    """Each bank's least loss, and its greatest."""
    values, columns = scenarios.table.values, scenarios.columns
    return np.stack([values.min(axis=0), values.max(axis=0)])[:, columns] * (columns >= 0)


def _rules(sheets: BalanceSheets) -> Iterator[tuple[str, Mask, str]]:
    equity, listed, measured = sheets.equity, sheets.listed, sheets.measured
    yield (
        "missing-equity",
        sheets.is_bank & ~measured,
        "Equity is missing for {}. Such a bank absorbs any loss, and its losses are not counted.",
    )
    yield (
        "no-equity",
        equity <= 0,
        "Equity is zero or negative for {}. Such a bank stands before the shock, with no "
        "buffer against a loss.",
    )
    replaced = np.abs(equity - sheets.period.equity) > TIE * np.abs(equity)
    yield "new-equity", replaced, "--banks replaces the equity of {}."
    outside = ~sheets.is_bank & np.any([~np.isnan(one) for one in listed.values()], axis=0)
    yield "external", outside, "Ignored what --banks says of {}, which never fails."
    for figure in _used(sheets):
        # A column that is wholly absent needs a note only where an option calls for it.
        wanted = figure.name in listed or (figure.only_with and figure is not HOLDINGS)
        default = sheets.settings.parameters.get(figure.name, figure.default)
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
        yield _like_shares(sheets, "minimum", listed[MINIMUM.name])
    if (assets := listed.get("total_assets")) is not None:
        least = np.maximum(sheets.period.lent, np.maximum(equity, 0) + sheets.period.owed)
        yield (
            "balance-sheet",
            assets < least * (1 - TIE),
            "Total assets are less than interbank assets, or than equity and interbank "
            "liabilities, for {}. They are used as given: such a bank has no outside assets, "
            "or its lenders lose more than it lacks.",
        )
    if (file := sheets.files.get("scenarios")) is not None:
        least, most = _extremes(file)
        yield (
            "gain",
            least < 0,
            "Some scenario has a negative loss for {}. Such a gain cushions that bank's later "
            "losses, and offsets no other's.",
        )
        if (unlisted := measured & (file.columns < 0)).any():
            yield "no-loss", unlisted, "The scenarios give no loss of their own to {}."
        yield _like_shares(sheets, "loss in each scenario", most)


def _like_shares(sheets: BalanceSheets, noun: str, amounts: Floats) -> tuple[str, Mask, str]:
    tiny = np.nanmax(amounts) <= 1 and np.nanmedian(sheets.equity) >= _LARGE_EQUITY
    text = f"The {noun} is at most 1 for {{}}. It is read as an amount, and not as a share."
    return "like-shares", (amounts > 0) & tiny, text
