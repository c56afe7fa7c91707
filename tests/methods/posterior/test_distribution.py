"""The chains sample the distribution that is stated, and no other."""

from dataclasses import replace
from functools import cache, partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from bankcost_jax.analysis.ensemble_scores import coverage, failure_losses
from bankcost_jax.methods.posterior import group_evidence, moves
from bankcost_jax.methods.posterior.chains import TableIndex, pack, unpack
from bankcost_jax.methods.posterior.cycles import Cycle
from bankcost_jax.methods.posterior.encoding import Encoding
from bankcost_jax.methods.posterior.heavy_walk import HeavyWalk
from bankcost_jax.methods.posterior.kernel import Task, run_block
from bankcost_jax.methods.posterior.plan import FEWEST_SLOTS, LANE_CHAINS, LANE_TEAMS, NARROW_ROUND
from bankcost_jax.methods.posterior.starts import draw_start
from bankcost_jax.methods.posterior.storing import store_at_once
from bankcost_jax.methods.posterior.target import SHARING, Laws, Links
from bankcost_jax.methods.posterior.walks import STRAY, LongWalk, ShortWalk
from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.pair_tables import Ranges
from bankcost_jax.runtime.context import Context
from bankcost_jax.runtime.lanes import Program, never
from tests.methods.posterior.stated import (
    all_matrices,
    chances,
    draw_matrix,
    market_with,
    some_law,
    totals_between,
)
from tests.side_markets import network_of

FOUR = [[0, 2, 1, 1], [1, 0, 2, 0], [2, 1, 0, 2], [0, 1, 1, 0]]
RING = 3 * np.eye(5, k=1, dtype=int) + 3 * np.eye(5, k=-4, dtype=int)
MARKETS = {
    "totals alone": market_with(FOUR),
    "self-lending": market_with([[1, 2, 0], [0, 3, 2], [2, 1, 1]], self_lending=True),
    "long lines": market_with([[0, 0, 30, 9], [0, 0, 17, 40], [0] * 4, [0] * 4]),
    "only a cycle of six": market_with([[0, 5, 2], [1, 0, 6], [4, 3, 0]]),
    "only a cycle of ten": market_with(
        RING, forbidden=[(i, (i + k) % 5) for i in range(5) for k in (3, 4)]
    ),
    "closed pairs": market_with(FOUR, known=[(0, 2)], forbidden=[(1, 3)]),
    "limits": market_with(FOUR, caps=[2, 2, 2, 1]),
    "limits that spare EXTERNAL": market_with(
        [[0, 2, 1, 3], [1, 0, 1, 2], [2, 1, 0, 0], [0, 1, 3, 0]],
        known=[(2, 1)],
        caps=[2, 1, 2, NO_CAP],
        external=True,
    ),
    "ranges": market_with(
        2 * np.array(FOUR),
        known=[(3, 2)],
        caps=[4, 4, 3, NO_CAP],
        ranges=Ranges.of(
            [(0, 1, 3, 5), (1, 2, 1, NO_CAP), (2, 0, 2, 6), (2, 3, 4, 5), (1, 3, 0, 1)]
        ),
    ),
    "group totals": market_with(
        FOUR,
        known=[(0, 2)],
        ranges=Ranges.of([(2, 0, 1, 3)]),
        group_totals=totals_between(
            "xxyy", [("x", "x", 3), ("x", "y", 4), ("y", "y", 2), ("B2", "x", 4)]
        ),
    ),
}


@pytest.fixture(autouse=True)
def loose_group_totals(monkeypatch):
    """At their usual width, a market of a dozen units could miss none."""
    monkeypatch.setattr(group_evidence, "MOST_MISSED", 1.0)


@cache
def listed(name):
    opened = OpenMarket.of(MARKETS[name])
    matrices = all_matrices(opened.assets, opened.liabilities, opened.capacity)
    law = some_law(np.random.default_rng(1), opened.capacity.shape, centre=0.6, links=6, beta=0.8)
    evidence = group_evidence.GroupEvidence.of(opened)
    return (
        opened,
        law,
        matrices,
        chances(law, opened, matrices, evidence and evidence.tolerance[:-1]),
    )


def seated(encoding, matrices, slots):
    fields = zip(*map(encoding.links, matrices), strict=True)
    return Links(*(np.stack([np.pad(x, (0, slots - len(x))) for x in field]) for field in fields))


def dense(links, size, opened):
    """Each chain's matrix of open amounts."""
    table = np.zeros((len(links.pair), size**2), np.int64)
    np.add.at(table, (np.arange(len(table))[:, None], links.pair), links.amount)
    return table.reshape(-1, size, size)[:, : opened.shape[0], : opened.shape[1]] - opened.linked


def numbered(drawn, matrices):
    """Fails on a matrix that is not among the listed ones."""
    number = {matrix.tobytes(): at for at, matrix in enumerate(matrices)}
    return np.array([number[matrix.tobytes()] for matrix in drawn])


def p_value(numbers, expected):
    """Of Pearson's test, with the rarest networks counted as one."""
    seen, expected = np.bincount(numbers, minlength=len(expected)), expected * len(numbers)
    order = np.argsort(expected)
    firsts = [0, *range(np.searchsorted(expected[order], 10) + 1, len(order))]
    return stats.chisquare(*(np.add.reduceat(x[order], firsts) for x in (seen, expected))).pvalue


def sampled(opened, law, rng, draws, rounds):
    """Matrices from the program that the method runs on a small market."""
    encoding = Encoding(opened, 8)
    starts = [draw_start(opened, law, rng) for _ in range(LANE_CHAINS)]
    lanes = Context().lanes(
        Program(run_block, (NARROW_ROUND, None)),
        [encoding.target([law] * LANE_TEAMS)],
        [seated(encoding, starts, FEWEST_SLOTS)],
    )
    drawn = []
    for length in [10 * rounds, *[rounds] * draws]:
        keys = rng.integers(2**32, size=LANE_CHAINS, dtype=np.uint32)
        lanes.run({0: Task(keys, np.int32(length))}, never)
        drawn.append(dense(lanes.states([0])[0], 8, opened))
    return np.concatenate(drawn[1:])


@pytest.mark.parametrize("name", MARKETS)
def test_frequencies_match_the_stated_distribution(name):
    opened, law, matrices, expected = listed(name)
    numbers = numbered(sampled(opened, law, np.random.default_rng(2), 250, 60), matrices)
    assert len(matrices) >= 4
    assert p_value(numbers, expected) > 1e-3


def after_steps(walk, name):
    """Take exact draws through some steps. Gives the p-value, and the share that moved."""
    opened, law, matrices, expected = listed(name)
    rng, index, encoding = np.random.default_rng(3), TableIndex(6000, 4, 4), Encoding(opened, 4)
    before = rng.choice(len(matrices), index.chains, p=expected)
    links = Links(*(field[before] for field in seated(encoding, matrices, 16)))
    target = encoding.target([law])
    laws = Laws(*(np.concatenate([field] * (index.chains // SHARING)) for field in target.laws))
    target = target._replace(laws=laws)
    if name == "long lines":  # as the kernel of a larger market with no limit has it
        target = target._replace(ranges=None)

    def run(target, links, keys):
        def step(chains, keys):
            move = moves.propose(walk, index, 16, keys, target, chains)
            return store_at_once(index, chains, move), None

        return pack(index, 16, jax.lax.scan(step, unpack(index, target.group_sums, links), keys)[0])

    keys = rng.integers(2**32, size=(16, index.chains), dtype=np.uint32)
    with jax.enable_x64(True):
        links = jax.device_get(jax.jit(run)(target, links, keys))
    after = numbered(dense(links, 4, opened), matrices)
    return p_value(after, expected), (after != before).mean()


@pytest.mark.parametrize(
    ("walk", "name"),
    [
        (ShortWalk(), "ranges"),
        (HeavyWalk(), "group totals"),
        (LongWalk(3), "ranges"),
        (HeavyWalk(), "long lines"),
    ],
    ids=repr,
)
def test_each_move_alone_keeps_the_distribution(walk, name):
    p, moved = after_steps(walk, name)
    assert p > 1e-3
    assert moved > 0.03


@pytest.mark.parametrize(
    ("walk", "name"), [(ShortWalk, "ranges"), (HeavyWalk, "group totals")], ids=repr
)
def test_it_is_lost_without_the_chance_of_drawing_the_cycle(monkeypatch, walk, name):
    monkeypatch.setattr(walk, "log_chance", lambda _, index, *rest: jnp.zeros(index.chains))
    assert after_steps(walk(), name)[0] < 1e-12


def test_it_is_lost_without_the_chance_of_drawing_the_amount(monkeypatch):
    monkeypatch.setattr(moves, "widths", lambda points, _: jnp.ones_like(points.distance))
    assert after_steps(HeavyWalk(), "long lines")[0] < 1e-12


def test_the_chance_of_a_long_walk_needs_no_more_range_than_float32_has():
    """A TPU's float64 has no more. Without 64-bit types, JAX is held to that here."""
    size, lenders = 2000, 8
    opened, law, *_ = listed("totals alone")
    target = (
        Encoding(opened, 4)
        .target([law])
        ._replace(
            partners=np.full(2 * size * (size + 2), size, np.int16),
            rooted=np.repeat(np.float32([1, 0]), size),
        )
    )
    nodes = jnp.array([[node + side] for node in range(lenders) for side in (0, size)])
    empty = jnp.zeros_like(nodes)
    with jax.enable_x64(False):
        chance = jax.jit(partial(LongWalk(lenders).log_chance, TableIndex(1, size, 4)))
        found = chance(target, Cycle(nodes, jnp.array([2 * lenders])), empty, empty + 3)
    # Each of the 15 hops strays, and the walk may begin at any lender and go either way.
    expected = 2 * lenders * STRAY / size * (STRAY / (size - 1)) ** 14
    assert expected < np.finfo(np.float32).smallest_subnormal
    assert float(found[0]) == pytest.approx(np.log(expected), abs=1e-3)


def test_ranges_hold_nine_in_ten_of_the_networks_drawn_from_the_model():
    rng, ranks, covered = np.random.default_rng(4), [], []
    whole = some_law(rng, (8, 8), centre=14, links=26, beta=0.1)
    for _ in range(80):
        truth = draw_matrix(whole, rng)
        opened = OpenMarket.of(market_with(truth))
        there = np.ix_(opened.lenders, opened.borrowers)
        tables = {name: getattr(whole, name)[there] for name in ("logits", "centre", "scale")}
        law = replace(whole, freedom=whole.freedom[there], **tables)
        drawn = np.zeros((12 * LANE_CHAINS, 8, 8), np.int64)
        drawn[:, *there] = sampled(opened, law, rng, 12, 80)
        # Most pairs are empty in many samples, so ties are broken at random.
        below = drawn + rng.random(drawn.shape) < truth + rng.random(truth.shape)
        ranks.append(below.mean(axis=0)[there][opened.is_open])
        equity = (truth.sum(axis=0) + truth.sum(axis=1) + 1).astype(float)
        losses = failure_losses(list(map(network_of, [truth, *drawn])), equity)[:, opened.borrowers]
        covered.append(coverage(losses[1:], losses[0]))
    assert 0.85 < (np.abs(np.concatenate(ranks) - 0.5) < 0.45).mean() < 0.95
    assert 0.85 < np.mean(covered) < 0.95
