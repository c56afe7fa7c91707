"""Ranges, books, groups and prices, from the user's files to the run folder and back."""

import inspect
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.methods import registry
from bankcost_jax.methods.base import Draws, Sampler
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import KINDS, Constraints
from bankcost_jax.model.feasibility import feasible_network
from bankcost_jax.runner.job import OPTION_GROUPS, Job
from bankcost_jax.runtime.watcher import Watcher
from tests.commands import bankcost, contents, rows
from tests.markets import market_of

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")

BANKS = """bank,assets,liabilities,equity,type
Alder,10,5,20,=big
Birch,8,7,16,=big
Cedar,4,6,40,small
Dune,3,7,40,
"""
RANGES = "lender,borrower,amount,low,high\nAlder,Birch,,1.5,inf\nAlder,Cedar,2,,\nDune,Alder,,,2\n"
TOTALS = "lender,borrower,amount\n=big,=big,9\n=big,small,4.5\nCedar,=big,2\n"
PAIRS = "lender,borrower,cost,rate,distance\nAlder,Birch,3,0.1,10\nAlder,Cedar,,-0.25,0\n"
LINKS = "lender,borrower,amount\n"


class AnyNetwork(Sampler):
    name = "any-network"
    accepts = frozenset(KINDS)

    def __init__(self):
        self.solved = []

    def draw(self, market, settings, context):
        self.solved.append(market.period)
        return Draws([feasible_network(market)] * settings.samples)


@pytest.fixture(autouse=True)
def any_network(monkeypatch):
    monkeypatch.setitem(registry.METHODS, AnyNetwork.name, AnyNetwork())


@pytest.fixture
def solve(tmp_path):
    """Each keyword is a flag, with the text of its file."""

    def run(*flags, totals=BANKS, out="out", **files):
        for name, text in {"totals": totals, **files}.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        named = [f"--{name.replace('_', '-')}={tmp_path / name}.csv" for name in files]
        where = tmp_path / "totals.csv", "--out", tmp_path / out
        return bankcost("solve", *where, "--method", AnyNetwork.name, *named, *flags)

    return run


def frame(text):
    return pd.read_csv(StringIO(text))


def test_a_folder_gives_back_all_that_python_was_given(solve, tmp_path):
    files = {"known": RANGES, "group_totals": TOTALS, "pairs": PAIRS}
    done = solve("--group-column", "type", "--limit", 0.25, "--samples", 2, **files)
    assert done.returncode == 0, done.stderr
    banks = frame(BANKS).set_index("bank")
    fresh = bc.solve(
        banks["assets"],
        banks["liabilities"],
        equity=banks["equity"],
        group_column=banks["type"].dropna(),
        limit=0.25,
        method=AnyNetwork.name,
        **{name: frame(text) for name, text in files.items()},
    )
    loaded = bc.load_run(tmp_path / "out").result()
    assert loaded.market.unit == fresh.market.unit
    assert (loaded.market.capacity() == fresh.market.capacity()).all()
    assert (loaded.market.distances() == fresh.market.distances()).all()
    for name in ("groups", "cost", "pair_cost", "rate_cost", "group_miss"):
        assert getattr(loaded, name) == getattr(fresh, name)
    for name in ("known", "edges", "group_flows", "group_misses"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(fresh, name))

    matrix = fresh.as_floats().to_pandas()
    lent = matrix.loc["Alder", "Birch"]
    assert (fresh.pair_cost, fresh.rate_cost) == pytest.approx((3, 0.1 * lent - 0.25 * 2))
    assert fresh.cost == pytest.approx(bc.network_cost(fresh.edges, pairs=frame(PAIRS)))
    row = rows(tmp_path / "out" / "summary.csv")[0]
    parts = [float(row[name]) for name in ("link_cost", "pair_cost", "rate_cost")]
    assert sum(parts) == pytest.approx(float(row["cost"]))

    group = banks["type"].fillna("(no group)")
    by_group = matrix.groupby(group).sum().T.groupby(group).sum().T.stack()
    flows = fresh.group_flows.set_index(["lender", "borrower"])["amount_mean"]
    assert flows.to_dict() == by_group[by_group > 0].to_dict()
    big = ["Alder", "Birch"]
    had = [by_group["=big", "=big"], by_group["=big", "small"], matrix.loc["Cedar", big].sum()]
    misses = np.subtract(had, [9, 4.5, 2])
    assert fresh.group_misses["mean_miss"].tolist() == pytest.approx(misses.tolist())
    assert float(row["group_miss"]) == pytest.approx(np.abs(misses).sum() / 25)

    again = solve(
        "--limit", 0.25, out="again", known=(tmp_path / "out/known_links.csv").read_text()
    )
    assert again.returncode == 0, again.stderr
    assert rows(tmp_path / "again/known_links.csv") == rows(tmp_path / "out/known_links.csv")


def test_three_books_rounded_to_thousands_are_accepted():
    rng = np.random.default_rng(3)
    pairs = [(f"B{i}", f"B{j}") for i in range(12) for j in range(12) if i != j]
    truth = pd.DataFrame(pairs, columns=["lender", "borrower"])
    truth["amount"] = rng.lognormal(8.5, 1.5, len(pairs)).astype(int) + 1
    totals = [truth.groupby(end)["amount"].sum() for end in ("lender", "borrower")]
    books = (totals[0] + totals[1]).nlargest(3).index
    listed = truth[truth["lender"].isin(books) | truth["borrower"].isin(books)]
    options = {"known": listed.round(-3), "complete": books, "method": AnyNetwork.name}
    with pytest.raises(bc.InputError, match="--rounding"):
        bc.solve(*totals, **options)
    edges = bc.solve(*totals, rounding=1000, balance="strict", **options).edges
    own = edges[edges["lender"].isin(books) | edges["borrower"].isin(books)]
    both = own.merge(listed.round(-3).query("amount > 0"), "outer", on=["lender", "borrower"])
    assert ((both["amount_x"] - both["amount_y"]).abs() <= 500).all()


def test_each_banks_gross_business_with_the_outside_can_be_given(solve, tmp_path):
    done = solve(known=LINKS + "Alder,EXTERNAL,4\nExternal,Birch,3\n")
    assert done.returncode == 0, done.stderr
    matrix = bc.load_run(tmp_path / "out").result().to_pandas()
    assert (matrix.loc["Alder", "EXTERNAL"], matrix.loc["EXTERNAL", "Birch"]) == (4, 3)
    assert (matrix.loc["EXTERNAL"].sum(), matrix["EXTERNAL"].sum()) == (4, 4)


def test_a_listed_pair_without_an_amount_stays_open_in_a_complete_book(solve, tmp_path):
    known = LINKS + "Dune,Alder,\nBirch,Dune,7\n"
    assert solve("--complete", "dune", known=known).returncode == 0
    matrix = bc.load_run(tmp_path / "out").result().to_pandas()
    assert matrix.loc["Dune"].tolist() == [3, 0, 0, 0]


@pytest.mark.parametrize(
    ("totals", "told"),
    [
        ("=big,small,19", "=big lends 19 by the group totals, and 18 by the banks' totals"),
        ("=big,small,1\nsmall,small,0\nDune,small,3", "small borrows 4 by the group totals, and 6"),
        ("Alder,small,1", "Alder to small is given as 1, but is at least 2"),
        ("=big,small,6.03\nAlder,small,2\n=big,Cedar,6", None),
    ],
)
def test_group_totals_that_contradict_the_banks_own_get_a_warning(solve, totals, told):
    done = solve("--group-column", "type", group_totals=LINKS + totals, known=RANGES)
    assert done.returncode == 0, done.stderr
    assert told in done.stderr if told else "contradict" not in done.stderr


GROUPED = ("--group-column", "type")
PRICES = "lender,borrower,cost,rate\n"


@pytest.mark.parametrize(
    ("flags", "files", "message"),
    [
        ((), {"known": RANGES + "Birch,Dune,,5,4"}, "line 5: the link from 'Birch' to 'Dune' has"),
        (("--complete", "Dun"), {"known": RANGES}, "no bank 'Dun'. The nearest name is 'Dune'"),
        (("--complete", "Dune"), {}, "Give them with --known"),
        (("--complete", "Dune"), {"known": LINKS}, "has no rows"),
        (("--rounding", -1), {"known": RANGES}, "rounding must be a number"),
        (GROUPED, {"group_totals": LINKS + "smal,small,1"}, "no bank has the group or the name"),
        ((), {"group_totals": TOTALS}, "with --group-column"),
        (GROUPED, {"group_totals": TOTALS + "Cedar,=big,1"}, "twice"),
        (GROUPED, {"group_totals": LINKS + "small,small,-1"}, "negative"),
        (
            GROUPED,
            {"totals": BANKS.replace("small", "Dune"), "group_totals": LINKS + "Dune,=big,1"},
            "line 2: 'Dune' is both a bank and a group",
        ),
        ((), {"pairs": PAIRS + "Alder,Dun,1,,"}, "line 4: there is no bank 'Dun'"),
        ((), {"pairs": PAIRS + "Alder,Birch,1,,"}, "twice"),
        ((), {"pairs": PRICES + "Alder,Birch,-1,0"}, "line 2: the cost from 'Alder' to 'Birch' is"),
        ((), {"pairs": PRICES + "Alder,Birch,1,inf"}, "line 2"),
        ((), {"pairs": PRICES + "Alder,Birch,1,1e400"}, "line 2"),
        ((), {"pairs": PAIRS + "Dune,Birch,,,-3"}, "distance from 'Dune' to 'Birch' is negative"),
        ((), {"pairs": LINKS + "Alder,Birch,1"}, "no column named cost or rate or distance"),
        (("--method", "hk3"), {"pairs": PRICES + "Alder,Birch,1,"}, "hk3 cannot honour prices"),
        (("--method", "hk3"), {"known": RANGES}, "hk3 cannot honour ranges"),
        (("--device", "gpu"), {}, "device must be one of auto, cpu, accelerator"),
    ],
)
def test_bad_input_is_refused_before_any_work(solve, tmp_path, flags, files, message):
    done = solve(*flags, **files)
    assert done.returncode == 2
    assert message in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_market_past_the_size_for_prices_is_refused():
    with pytest.raises(bc.InputError, match=r"2,001 banks; with .* prices"):
        bc.solve([1] * 2001, [1] * 2001, pairs=frame(PRICES + "0,1,1,1"))


def test_side_files_follow_the_periods_and_their_banks():
    banks = frame(BANKS)
    panel = pd.concat([banks.assign(period="2020Q1"), banks[:3].assign(period="2020Q2")])
    run = bc.solve_panel(
        panel,
        group_column="type",
        known=frame(LINKS + "Dune,Alder,3\nBirch,Dune,7").assign(period="2020-03"),
        complete="Dune",
        group_totals=frame(TOTALS).assign(period="2020-06"),
        pairs=frame(PAIRS + "Dune,Alder,7,,"),
        method=AnyNetwork.name,
    )
    first, second = run.results()
    assert (len(first.known), len(second.known)) == (6, 0)
    assert (first.group_misses, len(second.group_misses)) == (None, 3)
    assert (first.pair_cost >= 7, second.pair_cost < 7) == (True, True)


def test_a_folder_is_resumed_only_for_the_same_side_input(solve, tmp_path):
    files = {"known": RANGES, "group_totals": TOTALS, "pairs": PAIRS}
    assert solve(*GROUPED, **files).returncode == 0
    before = contents(tmp_path / "out")

    def backward(text):
        header, *lines = text.splitlines()
        return "\n".join([header, *lines[::-1]])

    assert solve(*GROUPED, **{name: backward(text) for name, text in files.items()}).returncode == 0
    for name, old, new in [("known", "inf", "9"), ("group_totals", "9", "8"), ("pairs", "10", "9")]:
        assert solve(*GROUPED, **files | {name: files[name].replace(old, new)}).returncode == 2
    assert solve(*GROUPED, "--rounding", 1, **files).returncode == 2
    assert contents(tmp_path / "out") == before


def test_an_update_solves_only_the_period_whose_side_input_changed(tmp_path):
    def both(text):
        periods = [frame(text).assign(period=period) for period in ("2020", "2021")]
        return pd.concat(periods, ignore_index=True)

    given = {"known": both(RANGES), "group_totals": both(TOTALS), "pairs": both(PAIRS)}
    options = {"out": tmp_path, "group_column": "type", "method": AnyNetwork.name, "update": True}
    bc.solve_panel(both(BANKS), **given, **options)
    for name, column in (("known", "low"), ("group_totals", "amount"), ("pairs", "cost")):
        table, method = given[name], registry.METHODS[AnyNetwork.name]
        table[column] += table["period"] == "2021"
        method.solved.clear()
        bc.solve_panel(both(BANKS), **given, **options)
        assert method.solved == ["2021"]


def test_every_amount_can_be_had_as_a_float():
    totals = [Decimal("1.5"), 2, 0], [0, Decimal("1.5"), 2]
    known = pd.DataFrame({"lender": [0], "borrower": [1], "high": [np.inf]})
    options = {"known": known, "limit_column": [1, None, None], "method": AnyNetwork.name}
    result = bc.solve(*totals, samples=2, **options).samples[1].as_floats()
    assert result.sample == 1
    assert result.samples[0].edges.nlargest(1, "amount")["amount"].tolist() == [2.0]
    assert set(result.known.dtypes[2:]) | set(result.to_pandas().dtypes) == {np.dtype(float)}
    assert type(result.limits["0"]) is float


@dataclass(frozen=True, eq=False)
class WithRumours(Constraints):
    rumours: str | None = None


@pytest.mark.parametrize("method", registry.METHODS)
def test_every_method_refuses_a_made_up_kind_of_knowledge(method, monkeypatch):
    monkeypatch.setattr(registry.METHODS[method], "check", lambda *_: None)
    none = Constraints.none(2)
    given = WithRumours(none.known, none.forbidden, none.caps, rumours="B0 lends to B1")
    market, job = replace(market_of([1, 0], [0, 1]), constraints=given), Job.of([Cell()], method)
    with pytest.raises(bc.InputError, match=f"{method} cannot honour rumours"):
        job.check(market)
    with pytest.raises(bc.InputError, match=f"{method} cannot honour rumours"):
        list(
            replace(job, settings=replace(job.settings, effort=0.01)).solve({0: market}, Watcher())
        )


@pytest.mark.parametrize("command", ["solve", "grid"])
def test_every_option_is_a_flag_and_a_keyword(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    shown = bankcost(command, "--help").stdout
    for one in (one for group in OPTION_GROUPS for one in fields(group)):
        assert f"--{one.name.replace('_', '-')} " in shown
        assert one.name in inspect.signature(bc.solve).parameters
        assert f"{one.name}: " in bc.solve.__doc__
