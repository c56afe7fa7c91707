"""Known links, limits and earlier networks, from the user's files to the run folder."""

import json
from collections import Counter
from decimal import Decimal

import pytest

from bankcost_jax import InputError, load_run
from tests.commands import ROOT, bankcost, contents, rows

EXAMPLES = ROOT / "examples"
BANKS = """bank,assets,liabilities,equity,cap
Alder,10,5,20,
Birch,8,7,-3,5
Cedar,4,6,,
Dune,3,7,8,1
"""
LINKS = "lender,borrower,amount\n"
DATED = "period," + LINKS
PANEL = "period,bank,assets,liabilities\n" + "".join(
    f"{period},{bank},6,6\n" for period in ("2020Q1", "2020Q2", "2020Q3") for bank in "ABC"
)


@pytest.fixture
def solve(tmp_path):
    """Each keyword is a flag, with the text of its file."""

    def run(*flags, totals=BANKS, method="hk3", out="out", **files):
        for name, text in {"totals": totals, **files}.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        named = [word for name in files for word in (f"--{name}", tmp_path / f"{name}.csv")]
        where = tmp_path / "totals.csv", "--out", tmp_path / out
        return bankcost("solve", *where, "--method", method, *named, *flags)

    return run


def links_in(path):
    return {(row["lender"], row["borrower"]): Decimal(row["amount"]) for row in rows(path)}


def test_the_search_honours_all_of_it_and_the_folder_keeps_it(tmp_path):
    done = bankcost(
        *("solve", EXAMPLES / "market_limits.csv", "--out", tmp_path, "--effort", 0.02),
        *("--known", EXAMPLES / "known.csv", "--previous", EXAMPLES / "previous.csv"),
        *("--limit", 0.9, "--limit-column", "cap", "--persistence", 0.5),
    )
    assert done.returncode == 0, done.stderr
    links, known = links_in(tmp_path / "edges.csv"), links_in(EXAMPLES / "known.csv")
    assert all(links.get(pair, 0) == amount for pair, amount in known.items())
    marked = [row["known"] == "true" for row in rows(tmp_path / "edges.csv")]
    assert marked == [pair in known for pair in links]
    for bank in rows(EXAMPLES / "market_limits.csv"):
        cap = min(Decimal("0.9") * Decimal(bank["equity"]), Decimal(bank["cap"] or "inf"))
        lent = {pair: amount for pair, amount in links.items() if pair[0] == bank["bank"]}
        assert all(amount <= cap for pair, amount in lent.items() if pair not in known)
        assert sum(lent.values()) == Decimal(bank["assets"])

    earlier, (summary,) = links_in(EXAMPLES / "previous.csv"), rows(tmp_path / "summary.csv")
    degrees = [*Counter(i for i, _ in links).values(), *Counter(j for _, j in links).values()]
    link_cost = sum(0.5 * (1 - 0.7**degree) / 0.3 for degree in degrees)
    extra = 0.5 * len(links.keys() - earlier)
    kept = len(links.keys() & earlier) / len(earlier)
    figures = [summary[name] for name in ("link_cost", "persistence_cost", "cost", "share_kept")]
    assert list(map(float, figures)) == pytest.approx([link_cost, extra, link_cost + extra, kept])
    assert float(summary["lower_bound"]) <= link_cost + extra
    assert f"Links kept   {kept:.1%}" in done.stdout
    assert f"Link cost    {link_cost:.4f}" in done.stdout
    assert "above the lender's limit" in done.stderr
    assert links_in(tmp_path / "known_links.csv") == known
    assert links_in(tmp_path / "previous_links.csv") == earlier


def test_a_run_without_side_information_has_no_trace_of_it(solve, tmp_path):
    solve()
    folder = tmp_path / "out"
    assert "side" not in json.loads((folder / "run.json").read_text())
    assert {path.name for path in folder.glob("*.csv")} == {
        "edges.csv",
        "margins.csv",
        "summary.csv",
    }
    assert list(rows(folder / "edges.csv")[0]) == ["lender", "borrower", "amount"]
    assert list(rows(folder / "summary.csv")[0])[-1] == "margin_error"
    assert list(rows(folder / "margins.csv")[0])[-1] == "equity"


@pytest.mark.parametrize(
    ("flags", "files", "message"),
    [
        (
            (),
            {"known": LINKS + "Aldr,Birch,3"},
            "line 2: there is no bank 'Aldr'. The nearest name is 'Alder'",
        ),
        ((), {"known": LINKS + "Alder,Birch,5\nAlder,Dune,6"}, "exceeds its assets of 10 by 1"),
        ((), {"known": LINKS + "Alder,Birch,3\nAlder,Birch,0"}, "twice, here and on line 2"),
        ((), {"known": LINKS + "Alder,Alder,3"}, "is a self-loan"),
        ((), {"known": LINKS + "Alder,Birch,-3"}, "is negative"),
        ((), {"known": DATED + "2019,Alder,Birch,1\n2020,Alder,Birch,1"}, "has 2 periods"),
        ((), {"totals": PANEL, "known": DATED + "2019Q1,A,B,1"}, "no period in common"),
        ((), {"previous": LINKS + "X,Y,1"}, "no bank in common"),
        ((), {"previous": LINKS + "Alder,Birch,0"}, "has no links"),
        ((), {"previous": LINKS + "Alder,Birch,1"}, "hk3 cannot honour an earlier network"),
        ((), {"totals": PANEL, "previous": DATED + "2020Q3,A,B,1"}, "no period before"),
        (("--limit", 0.25), {"totals": PANEL}, "--limit is a share of equity"),
        (("--limit", 0), {}, "limit must be above 0"),
        (("--limit", "nan"), {}, "limit must be a number"),
        (("--limit", 0.1, "--balance", "strict"), {}, "Alder, Dune must lend 13.0 together"),
        (("--limit", 0.1, "--balance", "scale"), {}, "4.6 short"),
        (("--limit-column", "cpa"), {}, "--limit-column names 'cpa'"),
        (("--persistence", -1), {}, "persistence must be a number"),
        (("--persistence", 1), {"totals": PANEL}, "cannot honour --persistence"),
        (("--persistence", 1), {"method": "decreasing-cost"}, "needs an earlier network"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(solve, tmp_path, flags, files, message):
    done = solve(*flags, **files)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "files", "note"),
    [
        (("--limit", 0.25), {}, "equity is blank, zero or negative: Birch, Cedar"),
        (("--limit", 25), {}, "For 25% of it, write 0.25"),
        (("--limit", 0.1), {}, "Added EXTERNAL, which lends 4.6"),
        ((), {"known": LINKS + "ALDER,Birch,3"}, "Took 'ALDER' as 'Alder'"),
        (
            (),
            {"known": LINKS + "Alder,Birch,3\nDune,Birch,"},
            "Left 1 pair with a blank amount open",
        ),
        ((), {"known": LINKS}, "has no rows, so no link is known"),
        ((), {"totals": PANEL, "known": LINKS + "A,B,1"}, "holds in all 3"),
        ((), {"totals": PANEL, "known": DATED + "2020-06,A,B,1"}, "no links for 2020Q1, 2020Q3"),
        ((), {"previous": LINKS + "Alder,Birch,1"}, "the earlier network lacks: Cedar, Dune"),
        ((), {"previous": LINKS + "Alder,Cedr,1"}, "If 'Cedr' is 'Cedar'"),
        ((), {"previous": LINKS + "Alder,Alder,1\nAlder,Dune,1"}, "Left out the self-loans"),
        (("--persistence", 2), {"previous": LINKS + "Alder,Dune,1"}, "only prices its result"),
    ],
)
def test_what_is_assumed_is_said_and_kept(solve, tmp_path, flags, files, note):
    done = solve(*flags, method="max-entropy", **files)
    assert (done.returncode, note in done.stderr) == (0, True), done.stderr
    run = load_run(tmp_path / "out")
    assert any(note in remark.message for remark in (*run.adjustments, *run.notes))


def test_a_market_past_the_size_is_refused_before_its_side_files_are_read(solve):
    totals = "bank,assets,liabilities\n" + "".join(f"B{n}x,7,7\n" for n in range(2001))
    assert "the most is 2,000" in solve(totals=totals, known="").stderr


def test_side_information_is_part_of_the_digest_but_its_form_is_not(solve, tmp_path):
    solve("--limit", 1, known=LINKS + "Alder,Birch,3\nDune,Cedar,0")
    before = contents(tmp_path / "out")
    same = solve("--limit", 1, known="lender;borrower;amount\nDune;Cedar;0\nAlder;Birch;3,0")
    assert "already holds this run" in same.stderr
    for other in (
        solve("--limit", 1, known=LINKS + "Alder,Birch,3"),
        solve("--limit", 2, known=LINKS + "Alder,Birch,3\nDune,Cedar,0"),
        solve(),
    ):
        assert (other.returncode, "other side information" in other.stderr) == (2, True)
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("name", ["known_links.csv", "previous_links.csv"])
def test_an_edited_table_of_side_information_is_refused(solve, tmp_path, name):
    solve(method="max-entropy", known=LINKS + "Alder,Birch,3", previous=LINKS + "Alder,Dune,3")
    path = tmp_path / "out" / name
    path.write_text(path.read_text().replace("3", "2"))
    with pytest.raises(InputError, match=f"{name} is damaged"):
        load_run(path.parent).result()


def test_a_period_with_no_network_does_not_cost_the_others_their_earlier_one(solve, tmp_path):
    totals = PANEL.replace("2020Q1,A,6", "2020Q1,A,7")
    previous = DATED + "2019Q4,A,B,1\n2020Q2,B,C,1"
    done = solve("--balance", "strict", totals=totals, method="max-entropy", previous=previous)
    assert done.returncode == 1
    results = load_run(tmp_path / "out").results()
    assert [r.market.constraints.history[-1].period for r in results] == ["2019Q4", "2020Q2"]


@pytest.mark.parametrize("previous", [DATED + "2019Q4,A,B,1\n2020Q2,B,C,1", LINKS + "A,B,1"])
def test_a_folder_s_own_tables_give_the_same_run_again(solve, tmp_path, previous):
    given = {"known": DATED + "2020Q1,A,B,1\n2020Q2,C,A,0", "previous": previous}
    solve(totals=PANEL, method="max-entropy", **given)
    kept = {role: (tmp_path / "out" / f"{role}_links.csv").read_text() for role in given}
    assert "already holds this run" in solve(totals=PANEL, method="max-entropy", **kept).stderr


def test_a_range_over_samples_says_that_it_is_no_confidence_interval(solve):
    assert "not a confidence interval" in solve("--samples", 3).stdout
    assert "confidence" not in solve(out="single").stdout


def test_a_networks_read_option_without_a_network_gives_a_note(tmp_path):
    flags = "--method", "max-entropy", "--rows", "borrowers", "--out", tmp_path / "run"
    done = bankcost("solve", ROOT / "examples" / "market.csv", *flags)
    assert done.returncode == 0
    assert "--rows has no effect" in done.stderr
