"""What a run writes reads back with no option, whatever its banks are called."""

import pytest

import bankcost_jax as bc
from bankcost_jax.reading import read_edges, read_totals
from tests.reading.samples import figures, links

pytestmark = pytest.mark.filterwarnings("ignore:Kept")

ASSETS, DEBTS = [412.5, 187, 96, 305, 0], [158, 341.25, 227, 119, 155.25]


@pytest.fixture(
    scope="module",
    params=[
        ["Birch Trust", "BIRCH TRUST", "=1+1", "Müller, Söhne", "Capital"],
        ["2", "2.0", "007", "7", "X2"],
        ["0", "1", "2", "3", "4"],
        ["V1", "Mean", "Equity", "Foreign banks", "Total Bank"],
    ],
    ids=lambda names: names[0],
)
def run(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    lines = [f'"{n}",{a},{b}\n' for n, a, b in zip(request.param, ASSETS, DEBTS, strict=True)]
    (folder / "banks.csv").write_text("bank,assets,liabilities\n" + "".join(lines), "utf-8")
    bc.solve_panel(folder / "banks.csv", out=folder / "run", method="hk3")
    return folder / "run", list(zip(request.param, ASSETS, DEBTS, strict=True))


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "graphml"])
def test_exports_read_back(run, tmp_path, suffix):
    folder, banks = run
    path = bc.export(folder, tmp_path / f"network.{suffix}")
    network = links(read_edges(path))
    assert network == links(read_edges(folder / "edges.csv"))
    for name, assets, debts in banks:
        assert sum(a for (lender, _), a in network.items() if lender == name) == assets
        assert sum(a for (_, borrower), a in network.items() if borrower == name) == debts
    if suffix in ("xlsx", "graphml"):
        assert figures(read_totals(path)) == figures(read_totals(folder / "margins.csv")) == banks
