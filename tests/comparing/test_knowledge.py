"""What reaches a method, and what must not."""

import pickle

import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.methods.registry import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")


def frame(*links, period=None):
    edges = pd.DataFrame(links, columns=["lender", "borrower", "amount"])
    return edges if period is None else edges.assign(period=period)


def named(network, names, unit=1):
    links = zip(network.lender, network.borrower, network.amount, strict=True)
    return {(names[i], names[j]): pytest.approx(amount * float(unit)) for i, j, amount in links}


def links_of(panel, period):
    rows = panel[panel["period"] == period]
    return {(row.lender, row.borrower): row.amount for row in rows.itertuples()}


@pytest.mark.parametrize("lag", [1, 2, 3])
def test_a_method_gets_the_periods_that_lie_the_lag_or_more_before(spy, panel, lag):
    found = bc.compare(panel, methods="spy", previous_lag=lag)
    quarters = panel["period"].unique().tolist()
    assert found.info["periods"] == list(spy.markets) == quarters[lag:]
    assert "Scored the periods from" in found.adjustments[1].message
    for index, market in enumerate(spy.markets.values()):
        side = market.constraints
        assert [one.period for one in side.history] == quarters[: index + 1]
        assert named(side.previous, market.names, market.unit) == links_of(panel, quarters[index])
        assert (side.kinds, side.persistence) == ({"previous"}, 1)


def test_a_link_of_exactly_the_share_is_known_and_the_rest_are_limited(spy):
    truth = frame(("A", "B", 30), ("A", "C", 29), ("A", "D", 41), ("B", "C", 10), ("C", "B", 20))
    found = bc.compare(truth, methods="spy", known_above=0.3)
    (market,) = spy.markets.values()
    side = market.constraints
    known = {("A", "B"): 30, ("A", "D"): 41, ("B", "C"): 10, ("C", "B"): 20}
    assert named(side.known, market.names, market.unit) == known
    assert side.caps[0] * float(market.unit) == 30
    assert found.ranking.loc[0, ["amounts", "links"]].tolist() == pytest.approx([29 / 130, 1 / 5])
    assert [one.kind for one in found.adjustments] == ["columns"]


@pytest.mark.parametrize("options", [{}, {"known_above": 0.5}, {"previous_lag": 2}])
def test_truths_that_differ_only_in_what_is_hidden_look_the_same(spy, options):
    first = frame(("A", "C", 5), ("B", "D", 5), period=1)
    same = [("A", "E", 20), ("B", "E", 20)]
    seen = []
    for hidden in ([("A", "C", 4), ("B", "D", 4)], [("B", "C", 4), ("A", "D", 4)]):
        later = [frame(*hidden, *same, period=period) for period in (2, 3, 4)]
        bc.compare(pd.concat([first, *later]), methods="spy", period=3, **options)
        seen.append(pickle.dumps(spy.markets["3"]))
    assert seen[0] == seen[1]


def test_a_method_that_cannot_honour_it_is_named_and_not_scored(spy, panel, monkeypatch):
    monkeypatch.setattr(METHODS["hk3"], "accepts", frozenset({"known"}))
    with pytest.warns(bc.AdjustmentWarning, match="hk3 cannot honour --known-above"):
        found = bc.compare(panel, methods=["hk3", "spy"], known_above=0.4)
    assert (found.ok, found.winner) == (True, "spy")
    last = found.ranking.iloc[-1]
    assert (last["method"], last["status"]) == ("hk3", "cannot honour --known-above")
    assert last[["rank", "amounts", "losses", "coverage", "links"]].isna().all()
    assert found.scores.query("method == 'hk3'")["cosine"].isna().all()
    with pytest.raises(bc.InputError, match=r"No method can be scored: hk3 .* or spy"):
        bc.compare(panel, methods="hk3", known_above=0.4)


def test_defaults_come_from_the_methods_and_all_samplers_draw_as_many(spy, panel):
    found = bc.compare(panel, methods=["hk3", "spy", "max-entropy"], period="2024Q1")
    networks = found.ranking.set_index("method")["networks"].to_dict()
    assert (networks, spy.settings.effort) == ({"hk3": 7, "spy": 7, "max-entropy": 1}, 1)
    bc.compare(panel, methods="spy", period="2024Q1", effort=0.5, samples=2)
    assert (spy.settings.effort, spy.settings.samples) == (0.5, 2)


@pytest.mark.parametrize(
    "period", ["2024Q3, 2024Q1", ["2024Q1", "2024Q3", "2024Q1"], ["2024-03-31", "Q3 2024"]]
)
def test_chosen_periods_score_as_they_do_among_all(panel, period):
    whole = bc.compare(panel, methods="hk3").ensemble_scores.iloc[[0, 2]].reset_index(drop=True)
    pd.testing.assert_frame_equal(
        bc.compare(panel, methods="hk3", period=period).ensemble_scores, whole
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": "2025Q1"}, "no period '2025Q1'. It has 4 periods, from 2024Q1 to 2024Q4"),
        ({"period": []}, "list of periods is empty"),
        ({"period": "2024Q2", "previous_lag": 2}, "Choose periods from 2024Q3 on"),
        ({"previous_lag": 4}, "leaves nothing to score"),
        ({"previous_lag": 0}, "previous_lag must be a whole number from 1"),
        ({"known_above": 30}, "known_above must be a number from 0 to 1"),
        ({"known_above": 0}, "above 0"),
        ({"persistence": 2}, "Give --previous-lag too"),
    ],
)
def test_bad_options(panel, options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.compare(panel, **options)


@pytest.mark.parametrize("options", [{"period": 2024}, {"previous_lag": 1}])
def test_one_network_has_no_periods_to_choose(options):
    with pytest.raises(bc.InputError, match="needs a truth with periods"):
        bc.compare(frame(("A", "B", 1)), **options)
