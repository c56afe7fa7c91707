import ast
import shutil
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import bankcost_jax
from bankcost_jax import generate, network_cost, solve
from experiments.study import command, example, published, rivals, store, sweeps
from experiments.study.claims_findings import findings
from experiments.study.degrees import bank_measures
from experiments.study.evidence import Check, Claim, Markets, abruptness, trend
from experiments.study.markdown import estimate
from experiments.study.settings import CELL, GAMMAS, QUICK, ROOT, Study


def run(study, *parts):
    folders = ["--work", str(study.work), "--results", str(study.results)]
    return command.main([*parts, "--quick", *folders])


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    study = replace(QUICK, work=folder / "work", results=folder / "results")
    assert run(study) == 0
    return study


@pytest.fixture
def no_search(monkeypatch):
    def refuse(*args, **options):
        raise AssertionError("this should not need a search")

    for module, name in ((sweeps, "grid"), (rivals, "solve"), (example, "solve")):
        monkeypatch.setattr(module, name, refuse)


def test_the_quick_study_writes_every_figure_and_table(quick):
    figures = {path.stem for path in quick.results.glob("*.png")}
    assert figures >= {"figure1", "figure2", "figure3_adjacency", "figure3_graphs"}
    assert figures >= {"searches_lenders", "searches_both"}
    assert figures >= {"robustness_sizes", "robustness_distributions"}
    text = (quick.results / "tables.md").read_text(encoding="utf-8")
    for heading in ("Table 1(c)", "Table 2", "Table 3", "Table 4", "The claims"):
        assert f"# {heading}" in text
    assert len(store.load(quick, "grid")) == 195
    runs = store.load(quick, "robustness_runs")
    assert runs["distribution"].nunique() == 5
    assert runs.loc[runs["distribution"] == "bootstrap", "source"].str.contains("generated").all()


def test_table_1_has_the_published_values(quick):
    table = store.load(quick, "table1")
    assert len(table) == 12
    assert table["ours"].to_numpy() == pytest.approx(table["published"].to_numpy(), abs=0.005)


@pytest.mark.parametrize(
    ("kind", "gamma", "cost"), [("minimum density", 1, 9), ("decreasing cost", 0.7, 7.94117)]
)
def test_the_other_optima_differ_and_meet_the_totals(quick, kind, gamma, cost):
    table = store.load(quick, "example_networks")
    networks = [edges for _, edges in table[table["network"] == kind].groupby("sample")]
    assert len({frozenset(edges["lender"] + edges["borrower"]) for edges in networks}) > 3
    for edges in networks:
        assert network_cost(edges, alpha=1, gamma_a=gamma) == pytest.approx(cost)
        assert edges.groupby("lender")["amount"].sum().to_dict() == published.ASSETS
        assert edges.groupby("borrower")["amount"].sum().to_dict() == published.LIABILITIES


def test_table_4_costs_equal_those_of_the_edge_tables():
    market = generate(12)
    means = rivals.method_means(QUICK, market, "hk2", seed=3)
    options = {"method": "hk2", "samples": QUICK.draws, "seed": 3, "allow_self_lending": True}
    draws = solve(market["assets"], market["liabilities"], **options).samples
    for cell in published.TABLE_4_COSTS:
        costs = [network_cost(one.edges, **dict(zip(CELL, cell, strict=True))) for one in draws]
        assert means[published.cost_row(cell)] == pytest.approx(np.mean(costs))


def test_maximum_entropy_is_complete_and_has_no_symmetry(quick):
    table = store.load(quick, "table4").set_index(["method", "row"]).loc["max-entropy"]
    assert table.loc["links", "ours"] == quick.banks**2
    assert np.isnan(table.loc["symmetry", "ours"])
    assert table.loc["symmetry", "published"] == 0


def test_every_claim_is_judged_for_both_searches_under_one_number(quick):
    claims = store.load(quick, "claims")
    assert (claims.groupby("claim")["search"].nunique() == 2).all()
    assert (claims.groupby("claim")["statement"].nunique() == 1).all()
    assert (claims.groupby(["claim", "check"])["what"].nunique() == 1).all()


def test_redrawing_needs_only_the_aggregates(quick, tmp_path, no_search):
    copy = replace(quick, work=tmp_path / "work", results=tmp_path / "results")
    left_out = shutil.ignore_patterns("*.png", "*.md", "searches.csv", "robustness.csv")
    shutil.copytree(quick.results, copy.results, ignore=left_out)
    assert run(copy, "draw") == 0
    figures = list(copy.results.glob("*.png"))
    assert len(figures) == 4
    for path in figures:
        assert path.read_bytes() == (quick.results / path.name).read_bytes()
    assert "# The claims" in (copy.results / "tables.md").read_text(encoding="utf-8")
    assert not copy.work.exists()


def test_finished_work_is_not_done_again(quick, tmp_path, no_search):
    again = replace(quick, results=tmp_path)
    for part in ("example", "table4", "grid", "searches", "robustness", "claims"):
        command.PARTS[part][0](again)
    assert contents(tmp_path).items() <= contents(quick.results).items()
    with pytest.raises(AssertionError, match="should not need a search"):
        sweeps.main_grid(replace(again, effort=2 * quick.effort))


def test_an_interrupted_grid_leaves_no_aggregate(tmp_path, monkeypatch, capsys):
    unfinished = type("Unfinished", (), {"complete": False})
    monkeypatch.setattr(sweeps, "grid", lambda *args, **options: unfinished)
    study = replace(QUICK, work=tmp_path / "work", results=tmp_path / "results")
    assert run(study, "grid") == 130
    assert "resumes" in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.csv"))


def test_quick_stays_out_of_the_committed_results():
    study, parts = command.parse(["claims", "--quick", "example", "--effort", "0.5"])
    assert study.results.is_relative_to(ROOT / "out")
    assert study.results != Study().results
    assert (study.effort, parts) == (0.5, ["example", "claims", "draw"])


@pytest.mark.parametrize(
    "arguments", [["table5"], ["--markets", "1"], ["--effort", "0"], ["--bootstrap-from", "none"]]
)
def test_bad_arguments_are_refused(arguments, capsys):
    with pytest.raises(SystemExit):
        command.parse(arguments)
    assert "error:" in capsys.readouterr().err


def test_the_study_uses_only_the_public_api():
    for path in (ROOT / "experiments" / "study").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bankcost_jax"):
                assert node.module == "bankcost_jax"
                assert {alias.name for alias in node.names} <= {*bankcost_jax.__all__, "plots"}


@pytest.mark.parametrize(
    ("values", "test", "threshold", "outcome"),
    [
        ([4, 6], ">", 2.9, "met"),
        ([4, 6], ">", 3.1, "unclear"),
        ([4, 6], ">", 7.1, "contradicted"),
        ([4, 6], "<", 7.1, "met"),
        ([-4, -6], "≠", 0, "met"),
        ([-4, -6], "within ±", 5.5, "met"),
        ([-4, -6], "within ±", 4, "unclear"),
        ([-4, -6], "within ±", 2, "contradicted"),
        ([0, 0], ">", 0, "unclear"),
        ([np.nan, np.nan], "<", 0, "unclear"),
    ],
)
def test_a_check_needs_two_standard_errors(values, test, threshold, outcome):
    assert Check("", pd.Series(values), test, threshold).outcome == outcome


def test_a_verdict_counts_the_checks_that_are_met():
    met, missed = Check("", 1.0, ">"), Check("", 1.0, "<")
    verdicts = [Claim("", "", checks).verdict for checks in ([met], [met, missed], [missed])]
    assert verdicts == ["holds", "holds in part", "does not hold"]


def test_trend_is_spearmans_correlation():
    curves = pd.DataFrame(np.random.default_rng(0).integers(0, 5, (4, 13)), columns=GAMMAS)
    expected = [spearmanr(GAMMAS, row).statistic for row in curves.to_numpy()]
    assert trend(curves).tolist() == pytest.approx(expected)
    assert trend(0 * curves).tolist() == [0] * 4


def test_abruptness_is_the_largest_steps_share():
    assert abruptness(pd.DataFrame([[0, 0, 4, 4, 4], [0, 1, 2, 3, 4]])).tolist() == [100, 25]


def test_bank_measures_of_the_papers_star():
    edges = [("A", name, amount) for name, amount in (published.LIABILITIES | {"K": 1}).items()]
    edges += [(name, "K", amount) for name, amount in published.ASSETS.items() if name != "A"]
    assert bank_measures(pd.DataFrame(edges, columns=["lender", "borrower", "amount"])) == {
        "repriced": pytest.approx(7.94117),
        "one_link_lenders": pytest.approx(500 / 6),
        "top_degree": 6,
        "second_degree": 1,
        "extra_links_of_large": 100,
        "large_bank_links": 6,
        "small_bank_links": 1,
        "small_to_large": 100,
    }


@pytest.mark.parametrize(("sign", "verdict"), [(1, "holds"), (-1, "does not hold")])
def test_claims_follow_the_direction_of_made_up_surfaces(quick, sign, verdict):
    cells = [(1.0, gamma, 1.0) for gamma in GAMMAS] + [(0.0, 1.0, gamma) for gamma in GAMMAS]
    cells += product([0.5], GAMMAS, GAMMAS)
    rows = pd.DataFrame([(m, *cell) for m in (1, 2) for cell in cells], columns=["market", *CELL])
    a, b = sign * (1 - rows["gamma_a"]), sign * (1 - rows["gamma_l"])
    made = dict.fromkeys(sweeps.main_grid(quick).rows.columns.difference(rows.columns), a + b)
    made |= {"cost": -a - b, "size_rank_correlation": -a, "symmetry": -a - b}
    made |= {"lending_depth": b + a / 10, "borrowing_depth": a + b / 10}
    claims = findings(Markets(rows.assign(**made)), quick.banks)
    panels = {f"Figure {panel}" for panel in ("1(b)", "1(e)", "1(f)")}
    panels |= {f"Figure 2({panel})" for panel in "abefgh"}
    assert [claim.verdict for claim in claims if claim.where in panels] == [verdict] * 10
    assert [claim.verdict for claim in claims if claim.where == "Figure 2(c–f)"] == ["holds"]


def test_estimates_are_rounded_to_their_error():
    texts = [estimate(136.4321, 0.271), estimate(333.333, 0), estimate(np.nan, np.nan)]
    assert texts == ["136.43 ± 0.27", "333.3", "undefined"]
