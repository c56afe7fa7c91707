"""Who fails, when and through which loan, against loops that follow the models' definitions."""

from collections import Counter, defaultdict
from statistics import mean, median_low

import numpy as np
import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.analysis.contagion import batches
from bankcost_jax.analysis.contagion.registry import MODELS
from bankcost_jax.stressing import casualties
from bankcost_jax.stressing.settings import StressSettings
from tests.known_networks import random_matrix
from tests.stressing.ensembles import stress_matrices

NAMES = list("ABCDEFGHIJKLMN")
RNG = np.random.default_rng(3)
MATRICES = [random_matrix(RNG, len(NAMES), density) for density in (0.1, 0.15, 0.2, 0.25, 0.3)]
EQUITY = RNG.lognormal(0.5, 0.8, len(NAMES))


def stressed(**options):
    return stress_matrices(NAMES, [100 * x for x in MATRICES], 100 * EQUITY, **options)


def plain(model, x, failing, common):
    """Each bank's final loss, and for each that fails its round, borrower and loan."""
    banks = range(len(x))
    start = np.array([1.0 if bank in failing else common for bank in banks])
    loss, before, lost, fallen = start, np.zeros(len(x)), np.zeros(x.shape), {}
    for number in range(1, 3000):
        for i, j in zip(*np.nonzero(x), strict=True):
            weight, now, then = x[i, j] / EQUITY[i], min(1, loss[j]), min(1, before[j])
            if model == "threshold":
                lost[i, j] = weight * (now == 1)
            elif model == "debtrank":
                lost[i, j] += min(1, weight) * now * (then == 0)
            elif model == "linear-debtrank":
                lost[i, j] += weight * (now - then)
            else:
                short = max(0, loss[j] - 1) * EQUITY[j] / x[:, j].sum()
                lost[i, j] = weight * (1 if j in failing else min(1, short))
        before, loss = loss, start + lost.sum(axis=1)
        for i in banks:
            if before[i] < 1 <= loss[i]:
                # DebtRank's cap makes ties, which go to the first borrower.
                fallen[i] = number, lost[i].argmax(), 100 * x[i, lost[i].argmax()]
        if (loss - before).max() < 1e-13:
            return np.minimum(1, loss) - start, fallen
    raise AssertionError("the plain loop did not settle")


def expected_rows(model, shock, failing, common):
    falls = defaultdict(list)
    for x in MATRICES:
        for bank, fall in plain(model, x, failing, common)[1].items():
            falls[bank].append(fall)
    for bank, own in falls.items():
        rounds = [number for number, _, _ in own]
        times = Counter(sorted(borrower for _, borrower, _ in own))
        through, count = times.most_common(1)[0]
        loan = mean(loan for _, borrower, loan in own if borrower == through)
        when = median_low(rounds), min(rounds), max(rounds)
        yield shock, NAMES[bank], len(own) / 5, *when, NAMES[through], count / 5, loan, "credit"


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("options", "shocks"),
    [
        ({}, {name: [bank] for bank, name in enumerate(NAMES)}),
        ({"bank": ("E", "B")}, {"B + E": [1, 4]}),
        ({"bank": ("C",), "loss": 0.3}, {"C": [2]}),
    ],
)
def test_a_plain_loop_agrees(model, options, shocks, monkeypatch):
    monkeypatch.setattr(batches, "_SHOCKS_AT_ONCE", 4)
    monkeypatch.setattr(batches, "_BATCH_CELLS", 2 * 4 * 128)
    found = stressed(models=model, **options)
    common = options.get("loss", 0.0)
    rows = [row for shock in shocks.items() for row in expected_rows(model, *shock, common)]
    ours = found.failures.drop(columns="model").sort_values(["shock", "bank"], ignore_index=True)
    expected = pd.DataFrame(sorted(rows), columns=ours.columns)
    # DebtRank passes a common loss on in the first round, and nothing after it.
    assert expected["round_max"].max() > 1 or (model == "debtrank" and common)
    pd.testing.assert_frame_equal(ours, expected, check_dtype=False)

    for shock, failing in shocks.items():
        losses = np.mean([plain(model, x, failing, common)[0] for x in MATRICES], axis=0)
        losses = pd.Series(losses, NAMES)
        fallen = expected["bank"][expected["shock"] == shock].tolist()
        listed = [*fallen, *losses[losses > 0].drop(fallen).nlargest(10).index]
        hits = found.hits[found.hits["shock"] == shock].set_index("bank")["loss_mean"]
        assert hits.to_dict() == pytest.approx(losses[listed].to_dict(), abs=1e-8)


def test_the_range_of_a_number_of_banks_has_whole_ends():
    banks = stressed(models="threshold").banks.set_index("bank")
    for bank, name in enumerate(NAMES):
        counts = sorted(len(plain("threshold", x, [bank], 0.0)[1]) for x in MATRICES)
        assert banks.loc[name, "failures_q05":"failures_q95"].tolist() == counts[::2]


def test_too_long_a_list_keeps_the_most_frequent_and_says_so(monkeypatch):
    monkeypatch.setattr(batches, "_SHOCKS_AT_ONCE", 4)
    whole = stressed(models="linear-debtrank")
    monkeypatch.setattr(casualties, "MOST_FAILURES", 5 * len(NAMES))
    cut = stressed(models="linear-debtrank")
    kept = whole.failures.groupby("shock").head(5).reset_index(drop=True)
    pd.testing.assert_frame_equal(cut.failures, kept)
    pd.testing.assert_frame_equal(cut.banks, whole.banks)
    assert ([note.kind for note in cut.notes], whole.notes) == (["failures-cut"], ())


def test_other_names_never_share_a_folder_or_leave_it():
    groups = [("A",), ("a",), ("A", "B"), ("A+B",), ("../A",), ("é" * 300,), ("é" * 301,)]
    names = [StressSettings.of({}, bank=group).name({}, None) for group in groups]
    assert len({name.casefold() for name in names}) == len(groups)
    assert all(len(name) < 80 and "/" not in name for name in names)
    assert StressSettings.of({}, bank=("B", "A", "B")).name({}, None) == "bank-A+B"


@pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")
def test_a_period_without_the_named_bank_says_so(tmp_path):
    panel = bc.generate(4, periods=2, equity=0.5)
    name = panel["bank"].iloc[0]
    panel.loc[0, "bank"] = "other"
    found = bc.stress(bc.solve_panel(panel, out=tmp_path, method="hk2"), bank=name)
    assert found.summary["status"].unique().tolist() == [f"this period has no bank {name}", "ok"]
