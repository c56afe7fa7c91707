"""Whom each shock hits, and who fails: in which round, through which loan, and how often."""

import numpy as np
import pandas as pd

from bankcost_jax.analysis.contagion import Cascades
from bankcost_jax.results import stress as form
from bankcost_jax.results.ranges import spread
from bankcost_jax.stressing.problem import Problem
from bankcost_jax.stressing.scenario import Scenario

MOST_FAILURES = 500_000
"""Rows for one problem and model. Where every shock fails every bank, there are banks² of them."""
SURVIVORS = 10
"""Banks that are listed as hit by a shock, besides those that it fails."""

_PAIR = ["shock", "bank"]


class Casualties:
    """Gathers the rows from one `Cascades` after another, with banks and shocks as numbers."""

    def __init__(self, problem: Problem, scenario: Scenario) -> None:
        self._names = np.array(problem.names, dtype=object)
        together = np.array([" + ".join(scenario.bank)], dtype=object)
        self._shocks = self._names[problem.banks] if scenario.in_turn else together
        networks = problem.networks
        self._first_link = np.cumsum([0, *(network.links for network in networks)])
        self._borrower = np.concatenate([network.borrower for network in networks])
        self._amount = np.concatenate([network.amount for network in networks]) * problem.unit
        self._failures: list[pd.DataFrame] = []
        self._hits: list[pd.DataFrame] = []
        self.most: int | None = None
        """The failures that are kept of each shock, once there are too many in all."""

    def note(self, part: Cascades) -> None:
        failures = self._failures_of(part)
        if self.most is None and len(failures) + sum(map(len, self._failures)) > MOST_FAILURES:
            self.most = max(MOST_FAILURES // len(self._shocks), 1)
            self._failures = [self._trimmed(rows) for rows in self._failures]
        self._failures.append(self._trimmed(failures))
        self._hits.append(self._hits_of(part, self._failures[-1]))

    def tables(self) -> dict[str, pd.DataFrame]:
        failures, hits = pd.concat(self._failures), pd.concat(self._hits)
        failures["through"] = self._names[failures["through"]]
        for rows in (failures, hits):
            rows["shock"], rows["bank"] = self._shocks[rows["shock"]], self._names[rows["bank"]]
        return {form.FAILURES: failures, form.HITS: hits}

    def _trimmed(self, failures: pd.DataFrame) -> pd.DataFrame:
        return failures if self.most is None else failures.groupby("shock").head(self.most)

    def _failures_of(self, part: Cascades) -> pd.DataFrame:
        network, bank, shock = falls = np.nonzero(part.round)
        link = self._first_link[network] + part.link[falls]
        events = pd.DataFrame(
            {
                "shock": shock + part.shocks.start,
                "bank": bank,
                "round": part.round[falls].astype(np.float64),
                "through": self._borrower[link],
                "loan": self._amount[link],
            }
        )
        rounds = events.groupby(_PAIR)["round"]
        loans = events.groupby([*_PAIR, "through"])["loan"].agg(["size", "mean"]).reset_index()
        usual = loans.sort_values("size", ascending=False, kind="stable").drop_duplicates(_PAIR)
        usual = usual.set_index(_PAIR).sort_index()
        samples = len(part.round)
        rows = pd.DataFrame(
            {
                "frequency": rounds.size() / samples,
                "round": rounds.quantile(0.5, interpolation="lower"),
                "round_min": rounds.min(),
                "round_max": rounds.max(),
                "through": usual["through"],
                "through_frequency": usual["size"] / samples,
                "loan": usual["mean"],
            }
        ).reset_index()
        order = ["shock", "frequency", "round", "bank"]
        return rows.sort_values(order, ascending=[True, False, True, True])

    @staticmethod
    def _hits_of(part: Cascades, failures: pd.DataFrame) -> pd.DataFrame:
        mean = part.added.mean(axis=0).T
        standing = np.where(part.round.any(axis=0).T, 0, mean)
        hardest = np.argsort(-standing, axis=1, kind="stable")[:, :SURVIVORS]
        listed = np.zeros(mean.shape, dtype=bool)
        np.put_along_axis(listed, hardest, np.take_along_axis(standing, hardest, 1) > 0, 1)
        listed[failures["shock"] - part.shocks.start, failures["bank"]] = True
        shock, bank = np.nonzero(listed)
        order = np.lexsort((-mean[shock, bank], shock))
        shock, bank = shock[order], bank[order]
        losses = spread("loss", part.added[:, bank, shock])
        return pd.DataFrame({"shock": shock + part.shocks.start, "bank": bank, **losses})
