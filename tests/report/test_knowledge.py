"""Ranges, complete books, groups and prices, in the page and in the exports."""

import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax import plots
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.pair_tables import PairValues
from bankcost_jax.report import style
from tests.commands import rows
from tests.report.runs import quietly, rounds_to, run_of, tables_of, text_of, without_pictures

TABLE = bc.generate(8, mean=1000).assign(type=["=state", "private"] * 3 + ["foreign"] * 2)
GROUPS = TABLE.set_index("bank")["type"]


def between_groups(edges):
    ends = [edges[end].map(GROUPS) for end in ("lender", "borrower")]
    return edges["amount"].astype(float).groupby(ends).sum()


@pytest.fixture(scope="module")
def truth():
    return quietly(
        bc.solve, TABLE["assets"], TABLE["liabilities"], names=TABLE["bank"], method="hk1"
    ).edges


@pytest.fixture(scope="module")
def run(truth, tmp_path_factory):
    own = (truth["lender"] == "B1") | (truth["borrower"] == "B1")
    ranged = truth[~own].nlargest(1, "amount").assign(amount=None, low=1, high=np.inf)
    totals = (1.1 * between_groups(truth)).round().head(3).reset_index()
    distances = truth[["lender", "borrower"]].assign(distance=np.arange(1.0, len(truth) + 1))
    side = {"known": pd.concat([truth[own], ranged]), "complete": ["B1"], "pairs": distances}
    side |= {"group_totals": totals, "group_column": "type"}
    return run_of(TABLE, tmp_path_factory.mktemp("groups"), "max-entropy", **side)


def test_the_page_says_what_was_known_and_how_far_each_group_total_is_missed(run, truth):
    with without_pictures():
        path = bc.write_report(run)
    known = "complete books of 1 bank", "ranges for 1 pair", "3 totals between groups", "distances"
    assert all(text in text_of(path).partition("What was done")[0] for text in known)
    assert "Every link is known of B1" in text_of(path)
    tables, flows = tables_of(path), between_groups(run.edges)
    assert [(row["Given: at least"], row["Given: at most"]) for row in tables["Ranges"][0]] == [
        ("1", "no limit")
    ]
    given = (1.1 * between_groups(truth)).round().head(3)
    misses = tables["How far each group total is missed"][0]
    assert {(row["Lenders"], row["Borrowers"]): row["Amount"] for row in misses} == {
        pair: style.brief(flows[pair]) for pair in given.index
    }
    missed = (flows[given.index] - given).abs().sum() / flows.sum()
    assert rounds_to(re.search(r"this one misses (\S+)", text_of(path))[1], missed)


def test_lending_between_groups_has_the_range_of_the_samples(tmp_path):
    run = run_of(TABLE, tmp_path, samples=5, group_column="type")
    flows = pd.concat([between_groups(one.edges) for one in run.result().samples], axis=1).fillna(0)
    with without_pictures():
        shown = tables_of(bc.write_report(run))["Who lends to whom"][0]
    assert {(row["Lenders"], row["Borrowers"]): row["Amount"] for row in shown} == {
        pair: "{} {} to {}".format(*map(style.brief, (own.mean(), own.min(), own.max())))
        for pair, own in flows.iterrows()
    }
    ax = plots.group_flows(run.result()).axes[0]
    order = [label.get_text() for label in ax.get_yticklabels()]
    means = flows.mean(axis=1).unstack().reindex(index=order, columns=order).fillna(0)
    assert ax.collections[0].get_array().filled(0) == pytest.approx(means.to_numpy())


def test_the_exports_carry_groups_and_every_table_of_side_information(run, tmp_path):
    for source in (run, run.result()):
        path = quietly(bc.export, source, tmp_path / "all.xlsx", force=True)
        sheets = pd.read_excel(path, None, engine="calamine")
        assert set(sheets) == {
            *(name.removesuffix(".csv") for name in run.info["tables"]),
            "remarks",
        }
        for name in ("group_flows", "group_misses", "group_totals", "pairs", "known_links"):
            assert len(sheets[name]) == len(rows(run.path / f"{name}.csv"))
        assert list(sheets["margins"]["group"]) == list(GROUPS)
        assert list(sheets["known_links"]["high"].dropna().astype(float)) == [np.inf]
    graph = nx.read_graphml(quietly(bc.export, run, tmp_path / "one.graphml"))
    assert dict(graph.nodes(data="group")) == GROUPS.to_dict()


def test_a_priced_cost_is_shown_in_its_three_parts(tmp_path):
    plain = quietly(bc.solve, [70, 50, 30], [40, 50, 60], method="hk3")
    costs, rates = (PairValues.from_matrix(price * (1 - np.eye(3))) for price in (7.0, 0.5))
    market = replace(
        plain.market, constraints=replace(Constraints.none(3), costs=costs, rates=rates)
    )
    with without_pictures():
        path = bc.write_report(
            bc.Result.of(market, plain.found, "hk3", "ok", []), tmp_path / "r.html"
        )
    parts = {row["Part"]: float(row["Cost"]) for row in tables_of(path)["The parts of the cost"][0]}
    expected = {"Links": plain.cost, "Pairs": 7 * plain.links, "Rates": 75}
    assert parts == pytest.approx(expected, rel=1e-3)
    assert "costs for 6 pairs and rates for 6 pairs" in text_of(path)
