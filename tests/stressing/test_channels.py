"""Scenarios and channels: a worked example, plain loops of the equations, and properties."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.analysis.contagion import batches
from tests.known_networks import random_matrix
from tests.stressing.ensembles import BANKS, EDGES, NAMES, SHOCK, stress_matrices

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")

HELD = pd.DataFrame({"bank": NAMES, "asset": "bond", "amount": [50, 40, 60, 50]})
MINIMUM = BANKS.assign(minimum=[10, 8, 4, 8])
CLEARING = {"models": "eisenberg-noe", "banks": BANKS.assign(total_assets=[300, 250, 150, 200])}


@pytest.mark.parametrize(
    ("options", "losses", "failed", "pays"),
    [
        ({}, [55, 33, 34, 27], "ABCD", 0),
        ({"lgd": 0.5}, [5, 18, 14, 9.5], "C", 0.5),
        ({"lgd": 0.5, "banks": MINIMUM}, [30, 18, 24, 14.5], "ABCD", 0.5),
        ({"lgd": 0.5, "withdrawal": 0.35, "discount": 0.5}, [12, 18, 14, 9.5], "C", 0.5),
        (
            {"lgd": 0.5, "holdings": HELD, "price_impact": 0.5},
            [11.9646, 23.5717, 22.3575, 16.4646],
            "C",
            0.5,
        ),
        (CLEARING, [5, 3.4348, 14, 2.2174], "C", 0.9855),
        (CLEARING | {"recovery": (0.6, 0.9)}, [5, 13.9565, 14, 7.4783], "C", 0.6348),
    ],
)
def test_the_worked_example(options, losses, failed, pays):
    found = bc.stress(EDGES, scenarios=SHOCK, **{"models": "threshold", "banks": BANKS} | options)
    banks = found.banks.set_index("bank").sort_index()
    assert banks["lost_mean"].tolist() == pytest.approx(losses, abs=5e-5)
    shares = np.minimum(1, losses / BANKS["equity"])
    assert banks["total_mean"].tolist() == pytest.approx(shares.tolist(), abs=1e-5)
    assert banks["failure_chance"].tolist() == [name in failed for name in NAMES]
    assert 1 - banks["passed_on_mean"]["C"] / 45 == pytest.approx(pays, abs=5e-5)


class Market:
    """Three networks of ten banks and EXTERNAL, and five scenarios with a gain in each."""

    names = (*"ABCDEFGHIJ", "EXTERNAL")

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.matrices = [random_matrix(rng, 11, 0.25) for _ in range(3)]
        self.equity = np.append(rng.lognormal(1, 0.5, 10), np.inf)
        self.losses = self.equity[:10] * rng.uniform(0, 1.2, (5, 10)) * np.r_[-0.2, np.ones(9)]
        self.held = rng.exponential(2, (10, 2)) * (rng.random((10, 2)) < 0.7)
        self.figures = {
            "minimum": self.equity[:10] * rng.uniform(0, 0.4, 10),
            "lgd": rng.uniform(0.2, 1, 10),
            "liquid": rng.exponential(0.3, 10),
            # Some of these balance sheets do not add up.
            "total_assets": self.equity[:10] * rng.uniform(1.1, 6, 10),
        }

    def stress(self, model, figures=(), capital=0, **parameters):
        columns = {name: self.figures[name] for name in figures}
        banks = pd.DataFrame(
            {"bank": self.names[:10], "equity": self.equity[:10] + capital} | columns
        )
        rows = [(self.names[i], f"asset {a}", x) for (i, a), x in np.ndenumerate(self.held)]
        held = pd.DataFrame(rows, columns=["bank", "asset", "amount"])
        files = {"scenarios": self.losses, "banks": banks}
        files["holdings"] = held if "price_impact" in parameters else None
        nothing = np.full(11, np.nan)
        return stress_matrices(
            self.names, self.matrices, nothing, parameters, models=model, **files
        )

    def figure(self, name, figures, default):
        return np.append(self.figures[name] if name in figures else np.full(10, default), default)

    def threshold(self, x, s, figures, withdrawal=0, discount=0, price_impact=0):
        """Each round's losses by channel, and who has failed."""
        lgd, liquid = self.figure("lgd", figures, 1), self.figure("liquid", figures, 0)
        buffer, held = self.equity - self.figure("minimum", figures, 0), self.held
        failed, rounds = [i for i in range(11) if s[i] >= buffer[i]], []
        while True:
            lost = {name: np.zeros(11) for name in ("credit", "funding", "fire-sales")}
            for i in range(11):
                lost["credit"][i] = sum(lgd[j] * x[i, j] for j in failed)
            for i in range(10):
                called = withdrawal * sum(x[j, i] for j in failed)
                lost["funding"][i] = discount / (1 - discount) * max(0, called - liquid[i])
                for a in range(2):
                    sold = held[failed, a].sum() / held[:, a].sum()
                    lost["fire-sales"][i] += held[i, a] * (1 - np.exp(-price_impact * sold))
            rounds.append(lost)
            now = [i for i in range(11) if s[i] + sum(v[i] for v in lost.values()) >= buffer[i]]
            if now == failed:
                return rounds, failed
            failed = now

    def clearing(self, x, s, figures, recovery=(1, 1)):
        assets, paid, rounds = self.figures["total_assets"], np.ones(11), []
        while True:
            before = paid.copy()
            for i in range(10):
                debts, outside = assets[i] - self.equity[i], assets[i] - x[i].sum() - s[i]
                if outside + x[i] @ before < debts:
                    left = recovery[0] * max(outside, 0) + recovery[1] * x[i] @ before
                    paid[i] = min(1, left / debts)
            rounds.append({"credit": x @ (1 - paid)})
            if np.abs(paid - before).max() < 1e-14:
                return rounds, np.flatnonzero(s + rounds[-1]["credit"] >= self.equity)

    def debtrank(self, x, s, figures, once=True):
        exposure = x * self.figure("lgd", figures, 1)
        exposure = np.minimum(exposure, self.equity[:, None]) if once else exposure
        loss, passed, rounds = s, np.zeros(11), []
        while True:
            share = np.clip(loss / self.equity, 0, 1)
            passed, before = np.where(once & (passed > 0), passed, share), passed
            rounds.append({"credit": exposure @ passed})
            loss = s + exposure @ passed
            if np.abs(passed - before).max() < 1e-14:
                buffer = self.equity - self.figure("minimum", figures, 0)
                return rounds, np.flatnonzero(loss >= buffer)

    def linear(self, x, s, figures):
        return self.debtrank(x, s, figures, once=False)


FUNDING, FIRE = {"withdrawal": 0.6, "discount": 0.4}, {"price_impact": 0.7}
CASES = [
    ("threshold", Market.threshold, figures, funding | fire)
    for figures in ((), ("minimum",), ("lgd",), ("liquid",), ("minimum", "lgd", "liquid"))
    for funding, fire in product(({}, FUNDING), ({}, FIRE))
] + [
    ("eisenberg-noe", Market.clearing, ("total_assets",), {}),
    ("eisenberg-noe", Market.clearing, ("total_assets",), {"recovery": (0.6, 0.8)}),
    ("debtrank", Market.debtrank, ("minimum", "lgd"), {}),
    ("linear-debtrank", Market.linear, ("minimum", "lgd"), {}),
]


@pytest.mark.parametrize(("seed", "case"), list(enumerate(CASES)))
def test_plain_loops_agree_and_the_parts_sum_to_the_total(seed, case):
    model, plain, figures, parameters = case
    market = Market(seed)
    found = market.stress(model, figures, **parameters)
    equity, shocks = market.equity[:10], np.pad(market.losses, [(0, 0), (0, 1)])

    def share(loss):
        return np.clip(loss[:10], 0, equity).sum() / equity.sum()

    rows, fails = [], np.zeros(10)
    for x, s in product(market.matrices, shocks):
        rounds, failed = plain(market, x, s, figures, **parameters)
        first, last = (sum(rounds[end].values()) for end in (0, -1))
        row = {
            "total": share(s + last),
            "direct": share(s + first) - share(s),
            "EXTERNAL": last[10],
        }
        rows.append(row | {name: lost[:10].sum() for name, lost in rounds[-1].items()})
        fails[failed] += 1 / 15
    expected = pd.DataFrame(rows)
    assert expected["direct"].max() > 0
    assert found.losses()["total"].tolist() == pytest.approx(expected["total"].tolist(), abs=1e-9)
    assert found.banks.sort_values("bank")["failure_chance"].tolist() == pytest.approx(fails)
    split = found.split.set_index("part")
    assert split["share_mean"]["direct"] == pytest.approx(expected["direct"].mean())
    for part in expected.columns.drop(["total", "direct"]):
        assert split["amount_mean"].get(part, 0) == pytest.approx(expected[part].mean())
    sums = found.split.groupby("by")[["share_mean", "amount_mean"]].sum()
    assert sums.loc["channel"].tolist() == pytest.approx(sums.loc["round"].tolist())
    assert sums.loc["channel", "share_mean"] == pytest.approx(found.summary["total_mean"][0])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", [CASES[19], CASES[-1]])
def test_more_capital_never_adds_a_failure(seed, case):
    model, _, figures, parameters = case
    market = Market(seed)
    more = np.random.default_rng(seed).exponential(1, 10) * (np.arange(10) % 2)
    before, after = (market.stress(model, figures, own, **parameters) for own in (0, more))
    changes = after.beside(before).query("figure == 'failure_chance'")["change_mean"]
    assert changes.min() < 0
    assert changes.max() <= 0


@pytest.mark.parametrize("case", [CASES[19], CASES[-1]])
def test_batching_changes_nothing(case, monkeypatch):
    model, _, figures, parameters = case
    whole = Market(0).stress(model, figures, **parameters)
    monkeypatch.setattr(batches, "_SHOCKS_AT_ONCE", 4)
    monkeypatch.setattr(batches, "_BATCH_CELLS", 2 * 4 * 128)
    for name, table in Market(0).stress(model, figures, **parameters).tables.items():
        pd.testing.assert_frame_equal(table, whole.tables[name], rtol=1e-13, atol=1e-14)


def test_a_failure_by_a_fire_sale_names_no_loan():
    edges, held = [("C", "D", 1)], HELD.assign(amount=[50, 40, 60, 0])
    found = bc.stress(
        edges, banks=BANKS, scenarios=SHOCK, holdings=held, price_impact=5, models="threshold"
    )
    rows = found.failures[["bank", "round", "through", "channel"]].to_numpy().tolist()
    assert rows == [["A", 1, "", "fire-sales"], ["B", 1, "", "fire-sales"]]
