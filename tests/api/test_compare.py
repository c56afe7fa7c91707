import signal

import pandas as pd
import pytest
from filelock import FileLock

import bankcost_jax as bc
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.methods.rivals import base
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.progress import ProgressWatcher
from tests.known_networks import SEVEN_SPARSE, SEVEN_TRUE, edges_from
from tests.markets import SEVEN_BANKS

TRUTH = edges_from(SEVEN_TRUE)
PANEL = pd.concat([TRUTH.assign(period=2020), edges_from(SEVEN_SPARSE).assign(period=2021)])
QUICK = {"methods": ["max-entropy", "hk3"]}


def test_similarity_matches_banks_by_name():
    shuffled = edges_from(SEVEN_SPARSE).iloc[::-1]
    assert bc.similarity(TRUTH, shuffled)["jaccard"] == 0.4375
    assert bc.similarity([("A", "B", 1)], [("C", "A", 1)])["accuracy"] == pytest.approx(4 / 6)
    assert bc.similarity(TRUTH, shuffled, banks=["H"])["accuracy"] == pytest.approx(1 - 9 / 56)


def test_every_method_is_scored_and_the_search_is_one_batch(tmp_path, monkeypatch):
    calls, solve = [], Job.solve

    def counted(job, markets, watcher):
        calls.append((job.method.name, len(markets)))
        return solve(job, markets, watcher)

    monkeypatch.setattr(Job, "solve", counted)
    found = bc.compare(PANEL, out=tmp_path, samples=2, effort=0.02)
    assert sorted(calls) == sorted((method, 2) for method in METHODS)
    assert found.ok
    scores = found.scores
    assert scores.query("kind == 'truth'")["links"].tolist() == [14, 9]
    cells = scores.query("method == 'decreasing-cost' and kind == 'single'")
    means = cells.groupby(["alpha", "gamma_a", "gamma_l"])["jensen_shannon"].mean()
    best = found.info["best_cell"]
    assert (len(means), means[tuple(best.values())]) == (6, pytest.approx(means.min()))
    loaded = bc.load_comparison(tmp_path)
    pd.testing.assert_frame_equal(loaded.scores, scores)
    assert set(found.ranking["method"]) == set(METHODS)
    assert found.winner == found.info["winner"] == found.ranking["method"][0]
    assert repr(found).startswith(f"Comparison(winner={found.winner!r}")
    stored = pd.read_csv(tmp_path / "ranking.csv")
    pd.testing.assert_frame_equal(stored, found.ranking, check_dtype=False)
    assert (loaded.info, loaded.best_cell) == (found.info, found.best_cell)


def test_a_matrix_gives_the_known_scores_of_maximum_entropy():
    matrix = pd.DataFrame(SEVEN_TRUE, list("ABCDEFG"), list("ABCDEFG"))
    found = bc.compare(matrix, methods="max-entropy")
    row = found.scores.iloc[1]
    assert row["hamming":"links"].tolist() == pytest.approx(
        [12, 0.5385, 0.7143, 0.8758, 0.1104, 26], abs=5e-5
    )
    assert found.best_cell is None


@pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")
def test_single_averages_the_samples_and_mean_scores_their_mean():
    matrix = pd.DataFrame(SEVEN_TRUE, list("ABCDEFG"), list("ABCDEFG"))
    scores = bc.compare(matrix, methods="hk2", samples=3, seed=4).scores.set_index("kind")
    result = bc.solve(*SEVEN_BANKS, names=list("ABCDEFG"), method="hk2", samples=3, seed=4)
    each = [bc.similarity(TRUTH, sample.edges)["cosine"] for sample in result.samples]
    mean = result.link_frequencies.rename(columns={"mean_amount": "amount"})
    assert scores["cosine"]["single"] == pytest.approx(sum(each) / 3)
    assert scores["cosine"]["mean"] == pytest.approx(bc.similarity(TRUTH, mean)["cosine"])


def test_scores_do_not_depend_on_the_unit_or_the_order_of_the_rows():
    scores = bc.compare(TRUTH, **QUICK).ensemble_scores
    for factor in (2500, 0.25):
        other = TRUTH.assign(amount=TRUTH["amount"] * factor).iloc[::-1]
        pd.testing.assert_frame_equal(bc.compare(other, **QUICK).ensemble_scores, scores)


def test_self_loans_are_left_out_and_reported():
    looped = pd.concat([TRUTH, edges_from([[5]])])
    with pytest.warns(bc.AdjustmentWarning, match="20% of its volume"):
        found = bc.compare(looped, **QUICK)
    pd.testing.assert_frame_equal(found.scores, bc.compare(TRUTH, **QUICK).scores)
    assert found.adjustments[-1].banks == ("A",)


def test_a_refusal_and_an_empty_period_get_a_status(monkeypatch):
    monkeypatch.setattr(base, "MAX_LINKS", 20)
    panel = pd.concat([TRUTH.assign(period=2020), TRUTH.assign(period=2021, amount=0)])
    with pytest.warns(bc.AdjustmentWarning, match="status"):
        statuses = bc.compare(panel, samples=1, **QUICK).scores["status"].tolist()
    assert statuses[::2] == ["ok", "ok"]
    assert "the limit is 20" in statuses[1]
    assert "no volume" in statuses[3]


def test_other_results_are_never_overwritten(tmp_path):
    bc.compare(TRUTH, out=tmp_path, **QUICK)
    written = (tmp_path / "scores.csv").stat().st_mtime_ns
    assert bc.compare(TRUTH, out=tmp_path, **QUICK).ok
    with pytest.raises(bc.InputError, match="differs in its truth, seed"):
        bc.compare(PANEL, out=tmp_path, seed=1, **QUICK)
    (tmp_path / "compare.json").unlink()
    with pytest.raises(bc.InputError, match=r"already holds scores\.csv"):
        bc.compare(TRUTH, out=tmp_path, **QUICK)
    with pytest.raises(bc.InputError, match="is a file"):
        bc.compare(TRUTH, out=tmp_path / "scores.csv", **QUICK)
    assert (tmp_path / "scores.csv").stat().st_mtime_ns == written


def test_a_folder_has_one_writer(tmp_path):
    with FileLock(tmp_path / ".lock"), pytest.raises(bc.InputError, match="Another bankcost"):
        bc.compare(TRUTH, out=tmp_path, **QUICK)


def test_ctrl_c_keeps_what_is_scored_and_the_same_call_finishes(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ProgressWatcher, "progress", lambda *_: signal.raise_signal(signal.SIGINT))
        with pytest.warns(bc.AdjustmentWarning):
            bc.compare(TRUTH, out=tmp_path, **QUICK)
    cut = bc.load_comparison(tmp_path)
    assert not cut.complete
    assert cut.scores["status"].tolist() == ["ok", "ok", "not started"]
    assert bc.compare(TRUTH, out=tmp_path, **QUICK).ok


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["hk4"]}, "methods must be one of"),
        ({"methods": []}, "empty"),
        ({"methods": "hk3", "density": 0.1}, "none of the methods"),
        ({"alpha": [2]}, "alpha must"),
        ({"samples": 0}, "samples must"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.compare(TRUTH, **options)
