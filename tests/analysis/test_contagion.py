import jax
import numpy as np
import pytest

from bankcost_jax import compiling
from bankcost_jax.analysis.contagion import batches, contagion
from bankcost_jax.analysis.contagion.registry import MODELS
from tests.known_networks import THREE, THREE_EQUITY, THREE_WEIGHTS, network_from, random_matrix


def run(model, matrix, equity, shock, **options):
    networks, weights = [network_from(np.array(matrix))], np.ones(len(matrix))
    return contagion(model, networks, np.array(equity, dtype=float), weights, shock, **options)


@pytest.mark.parametrize(
    ("model", "failures", "common"),
    [
        ("debtrank", [0.9285714, 0.25, 0.6642857], 0.1607143),
        ("linear-debtrank", [0.9285714, 0.25, 0.75], 0.8714286),
        ("threshold", [0.9285714, 0.25, 0.4285714], 0),
    ],
)
def test_the_three_bank_example(model, failures, common):
    given = model, [network_from(THREE)], THREE_EQUITY, THREE_WEIGHTS
    assert contagion(*given, np.arange(3)).impact[0] == pytest.approx(failures, abs=1e-7)
    assert contagion(*given, 0.1).impact[0] == pytest.approx([common], abs=1e-7)


def plain_threshold(x, equity, start):
    failed = start >= 1
    while True:
        loss = start + x[:, failed].sum(axis=1) / equity
        if ((loss >= 1) == failed).all():
            return np.minimum(1, loss)
        failed = loss >= 1


def plain_debtrank(x, equity, start):
    loss, spent = start.copy(), set()
    while distressed := set(np.flatnonzero(loss)) - spent:
        before = loss.copy()
        for i in range(len(x)):
            passed = sum(min(1, x[i, j] / equity[i]) * before[j] for j in distressed)
            loss[i] = min(1, before[i] + passed)
        spent |= distressed
    return loss


def plain_linear(x, equity, start):
    before, loss = np.zeros(len(x)), start
    while (loss - before).max() > 1e-15:
        before, loss = loss, np.minimum(1, loss + x @ (loss - before) / equity)
    return loss


def plain_clearing(x, equity, start):
    owed = x.sum(axis=0)
    outside = equity * (1 - start) + owed - x.sum(axis=1)
    shares, paid = x / np.where(owed > 0, owed, 1), owed
    while True:
        able = np.where(start >= 1, 0, np.clip(outside + shares @ paid, 0, owed))
        if np.abs(able - paid).max() < 1e-14:
            return np.minimum(1, start + shares @ (owed - able) / equity)
        paid = able


PLAIN = dict(
    zip(MODELS, (plain_threshold, plain_debtrank, plain_linear, plain_clearing), strict=True)
)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("in_pieces", [False, True])
def test_plain_loops_agree(model, in_pieces, monkeypatch):
    if in_pieces:  # two networks and four shocks at a time, with a part of a batch left over
        monkeypatch.setattr(batches, "_SHOCKS_AT_ONCE", 4)
        monkeypatch.setattr(batches, "_BATCH_CELLS", 2 * 4 * 128)
    rng = np.random.default_rng(1)
    matrices = [random_matrix(rng, 11, density) for density in (0, 0.1, 0.2, 0.3, 0.4)]
    equity, weights = rng.lognormal(1, 1, 11), rng.dirichlet(np.ones(11))
    networks = list(map(network_from, matrices))
    scale = 1 if model == "eisenberg-noe" else 0.8
    for shock, starts in ((np.arange(11), np.eye(11)), (0.05, np.full((1, 11), 0.05))):
        found = contagion(model, networks, equity, weights, shock, lgd=0.8)
        final = np.array([[PLAIN[model](scale * x, equity, s) for s in starts] for x in matrices])
        assert found.converged.all()
        assert found.impact == pytest.approx((final - starts) @ weights, abs=1e-8)
        assert found.suffered == pytest.approx((final - starts).sum(axis=1), abs=1e-8)
        assert (found.failures == ((final == 1) & (starts < 1)).sum(axis=2)).all()


def test_losses_that_just_reach_equity_fail_a_bank_despite_rounding():
    matrix = np.zeros((12, 12))
    matrix[1:11, 0] = matrix[11, 1:11] = 1  # ten tenths add up to less than 1 in floats
    assert run("threshold", matrix, [1] * 11 + [10], np.array([0])).failures.item() == 11


@pytest.mark.parametrize("model", MODELS)
def test_missing_equity_absorbs_and_no_equity_passes_on(model):
    chain = [[0, 0, 0], [4, 0, 0], [0, 4, 0]]
    for equity, suffered in ((np.nan, [0, 0, 0]), (0, [0, 1, 0.5]), (-3, [0, 1, 0.5])):
        assert run(model, chain, [1, equity, 8], np.array([0])).suffered[0].tolist() == suffered
    assert not run(model, chain, [1, 0, 8], np.array([2])).suffered.any()


def test_a_tiny_loss_that_keeps_growing_is_followed_to_the_end():
    matrix = [[0, 0, 0], [1e-20, 0, 2], [0, 2, 0]]
    assert run("linear-debtrank", matrix, [1, 1, 1], np.array([0])).failures.item() == 2


@pytest.mark.parametrize("model", MODELS)
def test_running_out_of_rounds_is_reported_for_each_shock(model):
    found = run(model, 9 * np.eye(8, k=-1), [0.1] * 8, np.array([0, 7]), max_rounds=3)
    assert found.converged.tolist() == [[False, True]]


def test_self_loans_are_ignored():
    loops = THREE + np.diag([5, 5, 5])
    for model in MODELS:
        found = (run(model, x, THREE_EQUITY, np.arange(3)).impact for x in (THREE, loops))
        np.testing.assert_array_equal(*found)


def test_similar_sizes_share_one_compilation_and_leave_x64_off():
    run("threshold", np.eye(9, k=1), [1] * 9, np.arange(9))
    compiled = len(compiling._loaded)
    for banks in range(10, 17):
        run("threshold", np.eye(banks, k=1), [2] * banks, np.arange(banks), lgd=0.5, max_rounds=9)
    assert len(compiling._loaded) == compiled
    assert not jax.config.jax_enable_x64


def test_a_batch_does_not_grow_with_banks_times_samples(monkeypatch):
    sizes = []

    def first_batch_only(build, static, arguments):
        networks, _, _, shock, *_ = arguments
        sizes.append(networks.loans.amount.size * shock.loss.shape[1])
        raise InterruptedError

    monkeypatch.setattr(batches, "compiled", first_batch_only)
    dense = network_from(1 - np.eye(1000))
    with pytest.raises(InterruptedError):
        contagion("debtrank", [dense] * 8, np.ones(1000), np.ones(1000), np.arange(1000))
    assert sizes[0] <= 2**24


@pytest.mark.parametrize("model", ["debtrank", "eisenberg-noe"])
def test_an_accelerator_whose_floats_have_32_bits_agrees(model, monkeypatch):
    """A TPU's 64-bit floats have no more range than these."""
    matrix = 1e40 * np.array([[0, 0, 0, 0], [4, 0, 0, 1], [0, 4, 0, 0], [1, 2, 3, 0]])
    equity, failing = 1e40 * np.array([1, 0, 8, np.nan]), np.arange(4)
    expected = run(model, matrix, equity, failing)

    def narrow(build, static, _):
        def executable(networks, *others):
            with jax.enable_x64(False):
                return build(*static)(jax.tree.map(np.asarray, networks), *others)

        return executable

    monkeypatch.setattr(batches, "compiled", narrow)
    monkeypatch.setattr(batches, "_vectorised", lambda: True)
    found = run(model, matrix, equity, failing)
    assert found.converged.all()
    assert found.impact == pytest.approx(expected.impact, abs=1e-6)
    assert expected.impact[0, 0] >= 1  # the bank without equity has lost all
