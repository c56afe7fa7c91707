"""Persistence on a panel: each period follows the result before it."""

import signal
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import pytest

from bankcost_jax import generate, grid, load_run, solve_panel
from bankcost_jax.methods.base import Method
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.model.constraints import PREVIOUS
from bankcost_jax.model.flow import maximum_flow
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import Found, Outcome
from bankcost_jax.runtime import context
from bankcost_jax.store.parts import Parts
from tests.commands import contents

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")

PANEL = generate(8, mean=1000, periods=4)
GAMMAS = [0.5, 0.9]


class Follower(Method):
    """Needs no JAX, and gives networks that depend on the cell, the sample and the earlier one."""

    name = "follower"
    accepts = frozenset({PREVIOUS})
    uses_cells = True

    def __init__(self):
        self.calls, self.interrupt_at = [], None

    def solve(self, market, cells, settings, context):
        side = market.constraints
        self.calls.append((market.period, len(cells), side is not None))
        if len(self.calls) == self.interrupt_at:
            signal.raise_signal(signal.SIGINT)
        earlier = [] if side is None else side.previous.pairs().tolist()

        def network(cell, sample):
            rng = np.random.default_rng([int(10 * cell.gamma_a), sample, *earlier])
            order = rng.permutation(market.size)
            capacity = market.capacity()[:, order]
            flow = maximum_flow(market.assets, market.liabilities[order], capacity)
            return Network.from_matrix(flow.matrix[:, np.argsort(order)])

        samples = range(settings.samples)
        return Outcome([Found(c, [network(c, n) for n in samples], 1.0, "effort") for c in cells])


@pytest.fixture
def follower(monkeypatch):
    monkeypatch.setitem(METHODS, Follower.name, Follower())
    return METHODS[Follower.name]


def chained(out, panel=PANEL, persistence=2, **options):
    options = {"method": "follower", "samples": 2, "gamma_a": GAMMAS} | options
    return grid(panel, out=out, persistence=persistence, **options)


def pairs(result):
    return set(zip(result.edges["lender"], result.edges["borrower"], strict=True))


def test_each_cell_follows_its_own_first_sample(follower, tmp_path):
    run = chained(tmp_path)
    for gamma in GAMMAS:
        first, *later = results = list(run.results(gamma_a=gamma))
        assert (first.share_kept, first.persistence_cost) == (None, 0)
        for before, result in zip(results, later, strict=False):
            for sample in result.samples:
                kept = len(pairs(sample) & pairs(before))
                assert sample.share_kept == kept / before.links
                assert sample.persistence_cost == 2 * (sample.links - kept)
    costs = [sample.cost for result in run.results() for sample in result.samples]
    assert run.summary["cost"].tolist() == pytest.approx(costs)


@pytest.mark.parametrize("call", [1, 2, 3, 6])
def test_an_interrupted_chain_resumes_to_the_same_bytes(follower, tmp_path, call):
    chained(tmp_path / "whole")
    follower.calls, follower.interrupt_at = [], call
    cut = chained(tmp_path / "cut")
    assert not cut.complete
    assert len(cut.summary.drop_duplicates(["period", "gamma_a"])) == 8
    assert len(list(load_run(cut.path).results())) == call + 1
    chained(tmp_path / "cut")
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")


def test_a_period_with_no_network_is_passed_over(follower, tmp_path):
    panel = PANEL.assign(assets=PANEL["assets"] + (PANEL["period"].astype(str) == "2"))
    run = chained(tmp_path, panel, balance="strict", gamma_a=0.5)
    first, third, _ = run.results()
    assert third.share_kept == len(pairs(third) & pairs(first)) / first.links


def test_banks_may_come_and_go(follower, tmp_path):
    renamed = (PANEL["period"].astype(str) == "2") & (PANEL["bank"] == PANEL["bank"][0])
    run = chained(tmp_path, PANEL.assign(bank=PANEL["bank"].mask(renamed, "=New")))
    new = [(note.period, note.banks) for note in run.adjustments if note.kind == "new-bank"]
    assert new == [("2", ("=New",)), ("3", (PANEL["bank"][0],))]
    before, result = (run.result(period=period, gamma_a=0.5) for period in "23")
    still = {pair for pair in pairs(before) if "=New" not in pair}
    assert result.share_kept == len(pairs(result) & still) / len(still)


def test_a_persistence_of_zero_measures_the_plain_run(follower, tmp_path):
    measured, plain = (
        chained(tmp_path / "a", persistence=0),
        chained(tmp_path / "b", persistence=None),
    )
    pd.testing.assert_frame_equal(measured.edges, plain.edges)
    assert measured.summary["share_kept"].notna().sum() == 3 * 2 * 2
    assert {call[1:] for call in follower.calls} == {(2, False)}


def test_the_search_keeps_more_links_when_they_persist():
    runs = [solve_panel(PANEL, persistence=price, effort=0.02) for price in (0, 3)]
    loose, tight = (run.summary["share_kept"].mean() for run in runs)
    assert tight > max(loose, 0.7)


@pytest.mark.parametrize("stop", ["Ctrl-C", "crash"])
def test_a_search_that_is_stopped_in_a_later_period_resumes_to_the_same_bytes(
    tmp_path, monkeypatch, stop
):
    run = partial(solve_panel, PANEL, persistence=0.3, effort=0.02)
    run(out=tmp_path / "whole")
    save = Parts.save_checkpoint

    def save_and_stop(parts, key, *rest):
        save(parts, key, *rest)
        if key and stop == "crash":
            raise ConnectionError
        if key:
            patch.undo()  # a second Ctrl-C would not wait
            signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch, suppress(ConnectionError):
        patch.setattr(context, "_CHECKPOINT_SECONDS", 0)
        patch.setattr(Parts, "save_checkpoint", save_and_stop)
        run(out=tmp_path / "cut")
    assert list((tmp_path / "cut").glob(".work/*.npz"))
    assert run(out=tmp_path / "cut").complete
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")
