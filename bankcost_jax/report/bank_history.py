"""Each bank over the periods of a panel, for the page's script.

A bank's figures are one text, with a word for each period, rounded as in the rest of the page.
"""

from collections.abc import Iterable, Sequence
from itertools import islice

import pandas as pd

from bankcost_jax.report import style
from bankcost_jax.report.blocks import address_key
from bankcost_jax.report.explorer_stress import Data
from bankcost_jax.report.stress_cells import whole_of
from bankcost_jax.report.stress_history import StressHistory
from bankcost_jax.results.display import UNDEFINED, number, visible
from bankcost_jax.results.stress_view import loss_text
from bankcost_jax.store.layout import MARGINS

MOST_BANK_PERIODS = 60_000
_MOST_SERIES = 8
_TOTALS = {"Lends": "assets", "Borrows": "liabilities", "Equity": "equity"}


def history_data(
    margins: pd.DataFrame, periods: Sequence[str], tests: Sequence[StressHistory]
) -> Data:
    table = margins.astype(dict.fromkeys(_TOTALS.values(), float))
    size = (table["assets"] + table["liabilities"]).groupby(table["bank"], sort=False).max()
    banks = list(size.nlargest(max(MOST_BANK_PERIODS // len(periods), 1)).index)
    places = pd.MultiIndex.from_product([banks, periods])

    def by_bank(rows: pd.DataFrame, texts: Iterable[str]) -> list[str]:
        found = pd.Series(list(texts), pd.MultiIndex.from_frame(rows[["bank", "period"]]), object)
        grid = found.reindex(places, fill_value=UNDEFINED).to_numpy().reshape(len(banks), -1)
        return [" ".join(row) for row in grid]

    def series(history: StressHistory, model: str) -> Data:
        (ranges, label), stress = history.ranges, history.stress
        name = "impact" if stress.in_turn else "vulnerability"
        rows = history.banks(model)
        rows = rows[rows["bank"].isin(banks)]
        records = rows.filter(regex=f"^{name}_").to_dict("records")
        texts = [ranges.texts(row, name, loss_text) for row in records]
        ends = ("mean", "low", "high") if label else ("mean",)
        figures = {end: by_bank(rows, (row[at] for row in texts)) for at, end in enumerate(ends)}
        whole = whole_of(stress) if stress.in_turn else "its own equity"
        note = f"{history.titles[model]}, as a share of {whole}." + f" Bars: {label}." * bool(label)
        return {
            "title": visible(f"{history.titles[model]}: {stress.description}", 200),
            "heading": "Impact of its failure" if stress.in_turn else "Its loss by contagion",
            "note": note,
            "figures": figures | {"rank": by_bank(rows, map(number, rows["rank"]))},
        }

    table = table[table["bank"].isin(banks)]
    cut = f"The page holds the history of the {len(banks):,} largest banks. See {MARGINS}."
    pairs = ((history, model) for history in tests for model in history.titles)
    return {
        "banks": [address_key(bank) for bank in banks],
        "cut": cut * (len(banks) < len(size)),
        "totals": {
            title: by_bank(table, map(style.brief, table[column]))
            for title, column in _TOTALS.items()
            if table[column].notna().any()
        },
        "series": [series(*pair) for pair in islice(pairs, _MOST_SERIES)],
    }
