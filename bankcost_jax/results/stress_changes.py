"""Two stress results of one run, side by side."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bankcost_jax.analysis.contagion import Floats
from bankcost_jax.analysis.monte_carlo import mean_error
from bankcost_jax.results.ranges import Row, errors, spread
from bankcost_jax.results.stress_samples import SampleLosses
from bankcost_jax.results.stress_tables import BANKS, DISTRIBUTION, SUMMARY, having

_OF_SYSTEM = ("total", "impact", "failures", "shock_failures")
_TAIL = ("q95", "q99", "es95", "es99")
_OF_BANKS = ("impact", "vulnerability", "failure_chance")


class Side(NamedTuple):
    """One result's figures for one problem and model."""

    tables: Mapping[str, pd.DataFrame]
    samples: SampleLosses | None


def changes(before: Side, after: Side) -> pd.DataFrame:
    """Both ran on the same networks, so a change has a range of its own, network by network."""
    sides = [_figures(before, "before"), _figures(after, "after")]
    table = pd.concat(sides, axis=1, join="inner").dropna(subset=["before", "after"])
    table["change_mean"] = table["after"] - table["before"]
    if before.samples is not None and after.samples is not None:
        old, new = dict(_by_sample(before.samples)), dict(_by_sample(after.samples))
        paired = [key for key in table.index if key in old and key in new]
        change = np.column_stack([new[key] - old[key] for key in paired])
        ranges = spread("change", change) | errors("change", change)
        table = table.join(
            pd.DataFrame(ranges, table.loc[paired].index).drop(columns="change_mean")
        )
    return table.reset_index()


def _figures(side: Side, title: str) -> pd.DataFrame:
    """With their errors, by bank (empty for the system) and figure. An older folder lacks some."""

    def figure(row: Row, name: str) -> tuple[float, float]:
        column = f"{name}_mean" if f"{name}_mean" in row else name
        return row[column], row.get(f"{column}_mcse", np.nan)

    (summary,) = side.tables[SUMMARY].to_dict("records")
    found = {("", name): figure(summary, name) for name in _OF_SYSTEM}
    if side.samples is not None:
        found["", "amount"] = side.samples.amount.mean(), float(mean_error(side.samples.amount))
        (total,) = having(side.tables[DISTRIBUTION], {"figure": "total"}).to_dict("records")
        found |= {("", name): figure(total, name) for name in _TAIL}
    for row in side.tables[BANKS].to_dict("records"):
        found |= {(row["bank"], name): figure(row, name) for name in _OF_BANKS}
    index = pd.MultiIndex.from_tuples(found, names=["bank", "figure"])
    return pd.DataFrame(list(found.values()), index, [title, f"{title}_mcse"])


def _by_sample(losses: SampleLosses) -> Iterator[tuple[tuple[str, str], Floats]]:
    impact = losses.impact.mean(axis=1)
    yield ("", "total"), impact + losses.first_round.mean()
    yield ("", "impact"), impact
    yield ("", "failures"), losses.failures
    yield ("", "amount"), losses.amount
    for bank, values in zip(losses.banks.tolist(), losses.vulnerability.T, strict=True):
        yield (bank, "vulnerability"), values
    if np.array_equal(losses.shocks, losses.banks):
        for bank, values in zip(losses.banks.tolist(), losses.impact.T, strict=True):
            yield (bank, "impact"), values
