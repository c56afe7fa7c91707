import networkx as nx
import numpy as np
import pytest
from scipy.stats import rankdata

from bankcost_jax.analysis.structure import METRICS, structure
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.network import Network
from tests.markets import SEVEN_BANKS, TABLE_1, market_of
from tests.methods.running import reconstruct


def network_from(matrix):
    return Network.from_arrays(len(matrix), *matrix.nonzero(), matrix[matrix.nonzero()])


def from_rows(rows):
    return network_from(np.array([list(map(int, row)) for row in rows.split()]))


def entropy_of(market):
    return reconstruct("max-entropy", market, samples=1, seed=0, density=None).networks[0]


def test_table_1():
    market = market_of(*TABLE_1)
    staircase = zip(
        [0, 1, 1, 2, 3, 3, 4, 5, 5],
        [6, 6, 7, 8, 8, 9, 10, 10, 11],
        [50, 1, 14, 12, 1, 10, 8, 1, 3],
        strict=True,
    )
    hubs = [(0, 6 + j, amount) for j, amount in enumerate([1, 14, 13, 10, 9, 3])]
    hubs += [(1 + i, 6, amount) for i, amount in enumerate([15, 12, 11, 8, 4])]
    sparse = [Network.from_links(12, links) for links in (staircase, hubs)]
    for network in sparse:
        verify(network, market)
    networks = [entropy_of(market), *sparse]
    assert [structure(n).links for n in networks] == [36, 9, 11]
    assert [round(n.cost(Cell(1, 0.7, 1)), 2) for n in networks] == [17.65, 8.1, 7.94]
    assert [round(structure(n).herfindahl_out, 2) for n in networks] == [0, 0.02, 0.21]


def test_the_seven_banks_of_anand_craig_and_von_peter():
    true = structure(from_rows("0310012 2020001 1100010 1000000 0020001 0000000 0100000"))
    sparse = structure(from_rows("0300004 3020000 0200010 0000010 0030000 0000000 1000000"))
    dense = structure(entropy_of(market_of(*SEVEN_BANKS)))
    found = [true, sparse, dense]
    assert [round(s.lending_depth, 2) for s in found] == [63.81, 80.63, 32.09]
    assert [round(s.borrowing_depth, 2) for s in found] == [50, 69, 42.56]
    assert [s.core_error for s in found] == [1 / 14, 3 / 9, 2 / 26]
    assert (true.core, sparse.core_size, dense.core) == ((0, 1, 2), 2, (0, 1, 2, 6))


@pytest.mark.parametrize("density", [0.02, 0.1, 0.6])
@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_networkx_and_plain_formulas(density, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 5, (40, 40)) * (rng.random((40, 40)) < density)
    np.fill_diagonal(matrix, 0)
    graph = nx.from_numpy_array(matrix, create_using=nx.DiGraph)
    found = structure(network_from(matrix))
    assert found.links == graph.number_of_edges()
    assert found.density == pytest.approx(nx.density(graph))
    assert found.symmetry == pytest.approx(nx.degree_assortativity_coefficient(nx.Graph(graph)))
    lender, borrower = matrix.nonzero()
    ranks = rankdata(matrix.sum(axis=1))[lender], rankdata(matrix.sum(axis=0))[borrower]
    assert found.size_rank_correlation == pytest.approx(np.corrcoef(*ranks)[0, 1])
    for side, index, depth in (
        (matrix, found.herfindahl_out, found.lending_depth),
        (matrix.T, found.herfindahl_in, found.borrowing_depth),
    ):
        rows = side[side.any(axis=1)]
        shares, even = (rows > 0).sum(axis=1) / found.links, 1 / len(rows)
        assert index == pytest.approx(((shares**2).sum() - even) / (1 - even))
        assert depth == pytest.approx(100 * np.mean(rows.max(axis=1) / rows.sum(axis=1)))


@pytest.mark.parametrize("self_lending", [False, True])
def test_a_complete_graph(self_lending):
    sizes = list(range(1, 101))
    market = market_of(sizes, sizes[::-1], allow_self_lending=self_lending)
    found = structure(entropy_of(market), self_lending)
    assert (found.density, found.herfindahl_out, found.core_size) == (1, 0, 99)
    assert found.symmetry is None


def test_self_pairs_count_when_allowed_or_present():
    assert structure(from_rows("01 00")).density == 1 / 2
    assert structure(from_rows("01 00"), allow_self_lending=True).density == 1 / 4
    assert structure(from_rows("11 11")).density == 1


def test_self_loans_change_neither_symmetry_nor_core():
    plain, looped = from_rows("0111 1010 1000 1000"), from_rows("1111 1110 1000 1001")
    for name in ("symmetry", "core", "core_error"):
        assert getattr(structure(plain), name) == getattr(structure(looped), name)


@pytest.mark.parametrize(
    ("rows", "defined"),
    [
        ("0", {"links"}),
        ("00 00", {"links", "density"}),
        ("1", {"links", "density", "lending_depth", "borrowing_depth"}),
        ("010 001 100", set(METRICS) - {"symmetry", "size_rank_correlation"}),
        ("012 000 000", set(METRICS) - {"herfindahl_out", "size_rank_correlation"}),
    ],
)
def test_undefined_metrics_are_none(rows, defined):
    found = structure(from_rows(rows)).as_dict()
    assert {name for name, value in found.items() if value is not None} == defined


def test_float_noise_does_not_rank_equal_banks():
    network = Network.from_arrays(4, [0, 0, 1], [2, 3, 3], [0.1, 0.2, 0.3])
    assert structure(network).size_rank_correlation is None


def test_a_large_ring_needs_no_table_of_pairs():
    banks = np.arange(200_000)
    found = structure(Network.from_arrays(len(banks), banks, np.roll(banks, 1), banks + 1))
    assert (found.links, found.lending_depth, found.core_size) == (200_000, 100, 1)
    assert found.size_rank_correlation == pytest.approx(1)
