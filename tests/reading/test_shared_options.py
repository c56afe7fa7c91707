"""One set of options serves the totals, the known links and the earlier network."""

from functools import partial

import pytest

import bankcost_jax as bc
from bankcost_jax.reading import NoRowsError, ReadOptions, read_edges, read_edges_beside
from tests.commands import bankcost
from tests.reading.samples import HEADER, MARKET, ROWS, figures, links, said, xlsx

LINKS = {("A", "B"): 4, ("B", "C"): 5}
PLAIN = "lender,borrower,amount\nA,B,4\nB,C,5\n"


@pytest.fixture
def beside(read):
    return partial(read, reader=read_edges_beside)


def test_columns_of_a_network_leave_the_totals_alone(read, beside):
    options = {"lender_column": 2, "borrower_column": 1, "amount_column": 3}
    assert links(beside("B,A,4\nC,B,5\n", **options)) == LINKS
    assert figures(read(HEADER + ROWS, **options)) == MARKET


def test_a_second_network_need_not_fit_them(beside):
    options = {"lender_column": "i", "borrower_column": "j", "amount_column": "w"}
    assert links(beside("j,i,w\nB,A,4\nC,B,5\n", **options)) == LINKS
    table = beside(PLAIN, **options)
    assert links(table) == LINKS
    assert "without --lender-column" in said(table)["columns"]


def test_options_of_the_totals_leave_a_network_alone(beside):
    options = {"separator": ";", "period_column": "when", "sheet": "Banks", "amount_column": "x"}
    assert links(beside(PLAIN, assets_item=1, **options)) == LINKS


def test_a_sheet_is_used_where_it_is_needed(beside, refusal):
    rows = [line.split(",") for line in PLAIN.split()]
    data = xlsx({"Old": rows[:2], "New": rows})
    assert links(beside(data, sheet="New")) == LINKS
    assert "has no sheet 'Banks'" in refusal(data, read_edges_beside, sheet="Banks")


def test_a_header_alone_has_no_rows(beside):
    with pytest.raises(NoRowsError):
        beside("lender,borrower,amount\n")


def test_the_earlier_links_of_a_run(beside):
    header = "observed,lender,borrower,amount\n"
    assert beside(f"{header}2023,A,B,1\n2024,A,B,2\n").times == ("2023", "2024")
    assert links(beside(f"{header},A,B,4\n,B,C,5\n")) == LINKS


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A ring, as totals and as a matrix with borrowers in rows, R's labels and a negative."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "banks.csv").write_text(f"{HEADER}11,4,6\n12,5,4\n13,6,5\n")
    (tmp_path / "debts.csv").write_text(",X11,X12,X13\n11,0,-1,6\n12,4,0,0\n13,0,5,0\n")
    return {("11", "12"): 4, ("12", "13"): 5, ("13", "11"): 6}


FLAGS = ("--rows", "borrowers", "--negatives", "zero", "--out", "run")


@pytest.mark.parametrize("role", ["known", "previous"])
def test_flags_reach_side_information(files, role):
    done = bankcost(
        "solve", "banks.csv", f"--{role}", "debts.csv", "--method", "max-entropy", *FLAGS
    )
    assert done.returncode == 0, done.stderr
    assert links(read_edges(f"run/{role}_links.csv")) == files


def test_flags_reach_the_truth(files):
    done = bankcost("compare", "debts.csv", "--methods", "max-entropy", *FLAGS)
    assert done.returncode == 0, done.stderr
    assert "borrowers in rows" in done.stderr
    assert "1 negative amount" in done.stderr


@pytest.mark.filterwarnings("ignore::bankcost_jax.model.errors.AdjustmentWarning")
def test_options_reach_known_links_in_python(files):
    options = {"known": "debts.csv", "negatives": "zero", "method": "max-entropy"}
    options["read"] = ReadOptions(rows="borrowers")
    result = bc.solve([4, 5, 6], [6, 4, 5], names=["11", "12", "13"], **options)
    assert links(read_edges(result.edges)) == files
    assert links(read_edges(bc.solve_panel("banks.csv", **options).edges)) == files
