import numpy as np
import pandas as pd

from bankcost_jax.results.ranking import ranking


def ranked(*rows, **columns):
    scores = pd.DataFrame(rows, columns=["method", "amounts", "losses", "coverage", "links"])
    usual = dict.fromkeys(("alpha", "gamma_a", "gamma_l"), np.nan) | {"status": "ok", "networks": 5}
    return ranking(scores.assign(**usual | columns))


def test_the_mean_place_decides_and_then_the_amounts():
    table = ranked(
        ("dense", 0.1, 0.9, 0.0, 8.0), ("b", 0.6, 0.2, 0.8, 0.9), ("a", 0.5, 0.3, 0.7, 0.9)
    )
    assert table["method"].tolist() == ["b", "a", "dense"]
    assert table["mean_place"].tolist() == [1.5, 1.75, 2.5]
    table = ranked(("b", 0.6, 0.2, 0.8, 0.9), ("a", 0.5, 0.3, 0.8, 0.9))
    assert table[["method", "rank"]].to_numpy().tolist() == [["a", 1], ["b", 2]]


def test_coverage_above_its_level_gains_nothing_and_ties_share_a_rank():
    table = ranked(("a", 1, 1, 0.9, 1), ("b", 1, 1, 1.0, 1), ("c", 1, 1, 0.89, 1))
    assert table["rank"].tolist() == [1, 1, 3]


def test_many_cells_of_one_method_count_once_against_another():
    cells = [("cells", 0.5 + n / 100, 0.9, 0.1, 0.9) for n in range(6)]
    table = ranked(*cells, ("other", 0.9, 0.1, 0.1, 0.1), alpha=[*np.linspace(0, 1, 6), np.nan])
    assert (table["method"][0], table["mean_place"][0]) == ("other", 1.25)


def test_a_method_that_misses_a_period_has_no_rank():
    rows = [("lucky", 0, 0, 1, 0), ("steady", 1, 1, 0, 1)] * 2
    table = ranked(*rows, period=["1", "1", "2", "2"], status=["ok", "ok", "too large", "ok"])
    assert table["status"].tolist() == ["ok", "too large"]
    assert table["rank"].isna().tolist() == [False, True]
