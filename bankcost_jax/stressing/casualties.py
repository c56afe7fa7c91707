"""Whom each shock hits, and who fails: in which round, through which loan, and how often."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bankcost_jax.analysis.contagion import Floats
from bankcost_jax.analysis.contagion.shocks import Indexes
from bankcost_jax.analysis.monte_carlo import mean_error
from bankcost_jax.results import stress_tables as form
from bankcost_jax.results.ranges import spread
from bankcost_jax.stressing.balance_sheets import BalanceSheets
from bankcost_jax.stressing.sources import Ensemble

if TYPE_CHECKING:
    from bankcost_jax.analysis.contagion.kernels import Trace

MOST_FAILURES = 500_000
"""Rows for one problem and model. Where every shock fails every bank, there are banks² of them."""
SURVIVORS = 10
"""Banks that are listed as hit by a shock, besides those that it fails."""

_PAIR = ["shock", "bank"]


class Casualties:
    """Gathers the rows from one `Trace` after another, with banks and shocks as numbers."""

    def __init__(self, sheets: BalanceSheets, networks: Ensemble) -> None:
        self._names, self._shocks, self._networks = sheets.names, sheets.shock_names, networks
        self._failures: list[pd.DataFrame] = []
        self._hits: list[pd.DataFrame] = []
        self.most: int | None = None
        """The failures that are kept of each shock, once there are too many in all."""

    def note(self, shocks: Indexes, part: "Trace", channels: Sequence[str]) -> None:
        failures = self._failures_of(part, shocks[0])
        failures["channel"] = np.array(channels, dtype=object)[failures["channel"]]
        if self.most is None and len(failures) + sum(map(len, self._failures)) > MOST_FAILURES:
            self.most = max(MOST_FAILURES // len(self._shocks), 1)
            self._failures = [self._trimmed(rows) for rows in self._failures]
        self._failures.append(self._trimmed(failures))
        self._hits.append(self._hits_of(part, shocks[0], self._failures[-1]))

    def tables(self) -> dict[str, pd.DataFrame]:
        if not self._failures:
            return {form.FAILURES: pd.DataFrame(), form.HITS: pd.DataFrame()}
        failures, hits = pd.concat(self._failures), pd.concat(self._hits)
        failures["through"] = np.append(self._names, "")[failures["through"]]  # -1 is no loan
        for rows in (failures, hits):
            rows["shock"], rows["bank"] = self._shocks[rows["shock"]], self._names[rows["bank"]]
        return {form.FAILURES: failures, form.HITS: hits}

    def _trimmed(self, failures: pd.DataFrame) -> pd.DataFrame:
        return failures if self.most is None else failures.groupby("shock").head(self.most)

    def _failures_of(self, part: "Trace", first_shock: int) -> pd.DataFrame:
        network, bank, shock = falls = np.nonzero(part.round)
        borrower = np.asarray(part.borrower[falls])
        events = pd.DataFrame(
            {
                "shock": shock + first_shock,
                "bank": bank,
                "round": part.round[falls].astype(np.float64),
                "through": borrower,
                "loan": self._loans(network, bank, borrower),
                "channel": part.channel[falls],
            }
        )
        rounds = events.groupby(_PAIR)["round"]
        usual, samples = _most_often(events, "through"), len(part.round)
        rows = pd.DataFrame(
            {
                "frequency": rounds.size() / samples,
                "round": rounds.quantile(0.5, interpolation="lower"),
                "round_min": rounds.min(),
                "round_max": rounds.max(),
                "through": usual["through"],
                "through_frequency": usual["size"] / samples,
                "loan": usual["mean"],
                "channel": _most_often(events, "channel")["channel"] if part.channel.any() else 0,
            }
        ).reset_index()
        order = ["shock", "frequency", "round", "bank"]
        return rows.sort_values(order, ascending=[True, False, True, True])

    def _loans(self, network: Indexes, lender: Indexes, borrower: Indexes) -> Floats:
        """The amounts of these links, which are in order of network. NaN for a borrower of -1."""
        amounts = np.full(len(network), np.nan)
        ends = np.searchsorted(network, np.arange(len(self._networks) + 1))
        for one, first, last in zip(self._networks, ends, ends[1:], strict=False):
            own = first + np.flatnonzero(borrower[first:last] >= 0)
            if len(own):
                pairs = lender[own] * one.size + borrower[own]
                amounts[own] = one.amount[np.searchsorted(one.pairs(), pairs)]
        return amounts

    @staticmethod
    def _hits_of(part: "Trace", first_shock: int, failures: pd.DataFrame) -> pd.DataFrame:
        mean = part.added.mean(axis=0).T
        standing = np.where(part.round.any(axis=0).T, 0, mean)
        hardest = np.argsort(-standing, axis=1, kind="stable")[:, :SURVIVORS]
        listed = np.zeros(mean.shape, dtype=bool)
        np.put_along_axis(listed, hardest, np.take_along_axis(standing, hardest, 1) > 0, 1)
        listed[failures["shock"] - first_shock, failures["bank"]] = True
        shock, bank = np.nonzero(listed)
        order = np.lexsort((-mean[shock, bank], shock))
        shock, bank = shock[order], bank[order]
        added = np.asarray(part.added[:, bank, shock])
        losses = spread("loss", added) | {"loss_mean_mcse": mean_error(added)}
        return pd.DataFrame({"shock": shock + first_shock, "bank": bank, **losses})


def _most_often(events: pd.DataFrame, column: str) -> pd.DataFrame:
    """For each shock and bank: the usual value of `column`, its count, and the mean loan."""
    counts = events.groupby([*_PAIR, column])["loan"].agg(["size", "mean"]).reset_index()
    usual = counts.sort_values("size", ascending=False, kind="stable").drop_duplicates(_PAIR)
    return usual.set_index(_PAIR).sort_index()
