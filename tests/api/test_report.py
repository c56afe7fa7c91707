import re
from itertools import product

import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.report import blocks
from bankcost_jax.results.display import number, percent
from bankcost_jax.store.folder import write_info
from bankcost_jax.store.kinds import RUN
from tests.markets import SEVEN_BANKS
from tests.report.runs import grid_of, panel_table, quietly, run_of


@pytest.fixture(autouse=True)
def coarse_pictures(monkeypatch):
    monkeypatch.setattr(blocks, "_DPI", 30)


def page_of(source, *out, **options):
    return bc.write_report(source, *out, **options).read_text(encoding="utf-8")


def sections(page):
    return re.findall('<section id="(.*?)"', page)


def pictures(page):
    return re.findall('<img alt="(.*?)"', page)


def test_a_grid_over_a_panel_with_a_stress_test(tmp_path):
    cells = [(1, 0.5, 1), (1, 0.9, 1), *product([0.5], [0.6, 1], [0.8, 1])]
    run = grid_of(panel_table(), tmp_path, cells, balance="strict")
    stress = quietly(bc.stress, run, save=True, models="debtrank")
    page = page_of(tmp_path)
    assert sections(page)[:5] == ["grid", "periods", "unsolved", "network", "stress"]
    assert pictures(page)[:2] == ["Curves at α = 1", "Heat maps at α = 0.5"]
    assert "Impact over time" in pictures(page)
    assert re.search("2024Q1.*\n?.*The market does not balance", page)
    keys = "period == '2024Q2' and gamma_a == 0.6 and gamma_l == 0.8"
    assert f"<b>{number(run.summary.query(keys)['cost'].item())}</b>" in page
    assert f"<td>{percent(stress.summary.query(keys)['impact_mean'].item())}</td>" in page
    with pytest.raises(bc.InputError, match="That problem has no network"):
        bc.write_report(run, period="2024Q1")


def test_the_chosen_period_and_sample_are_shown(tmp_path):
    page = page_of(run_of(panel_table(), tmp_path, samples=2), period="2023Q4", sample=1)
    assert "The network of 2023Q4" in page
    assert "This is sample 1 of 2" in page
    assert "Added EXTERNAL" in page  # in another period


def test_a_run_interrupted_before_any_network(tmp_path):
    run = run_of(panel_table(), tmp_path)
    rows = pd.read_csv(tmp_path / "summary.csv", dtype=str)
    rows.loc[:, "cost":] = None
    rows.assign(status="not started").to_csv(tmp_path / "summary.csv", index=False)
    write_info(tmp_path, RUN, run.info | {"state": "interrupted"}, run.info["tables"])
    page = page_of(tmp_path)
    assert sections(page) == ["interrupted", "periods", "unsolved", "adjustments", "settings"]
    assert "not started" in page
    assert "interrupted" in bc.load_run(tmp_path)._repr_html_()


@pytest.mark.parametrize(
    ("sides", "options", "expected"),
    [
        (([5], [5]), {"method": "hk3", "allow_self_lending": True}, "proved optimal"),
        (([5], [3]), {"method": "hk3"}, "Added EXTERNAL"),
        (SEVEN_BANKS, {"method": "max-entropy"}, "does not minimise"),
        (SEVEN_BANKS, {"method": "fitness"}, "misses the banks"),
    ],
)
def test_one_bank_and_rival_methods(tmp_path, sides, options, expected):
    page = page_of(quietly(bc.solve, *sides, **options), tmp_path / "r.html")
    assert pictures(page) == ["Graph", "Adjacency matrix"]
    assert expected in page


def test_a_large_market_gives_a_small_page(tmp_path, monkeypatch):
    monkeypatch.undo()
    path = bc.write_report(run_of(bc.generate(20_000, mean=1000), tmp_path))
    assert path.stat().st_size < 3_000_000


def test_a_comparison_over_periods(tmp_path):
    truth = run_of(panel_table(), tmp_path / "truth", "hk1").edges
    methods = ["max-entropy", "hk3"]
    comparison = quietly(bc.compare, truth, out=tmp_path / "c", methods=methods, samples=2)
    page = page_of(tmp_path / "c")
    assert sections(page)[:3] == ["ranking", "scores", "structure"]
    assert pictures(page) == ["The four scores", "Closeness to the truth", "Over time"]
    assert f"Winner: {comparison.winner}" in page
    for score in comparison.summary["cosine"].dropna():
        assert f"<td>{score:.3f}</td>" in page
    with pytest.raises(bc.InputError, match="this is a comparison"):
        bc.write_report(comparison, alpha=1)


def test_only_an_earlier_report_is_replaced_without_force(tmp_path):
    result, path = quietly(bc.solve, *SEVEN_BANKS, method="hk3"), tmp_path / "r.html"
    path.write_text("mine")
    with pytest.raises(bc.InputError, match="--force"):
        bc.write_report(result, path)
    assert page_of(result, path, force=True) == page_of(result, path)
    with pytest.raises(bc.InputError, match="Give out"):
        bc.write_report(result)
    with pytest.raises(bc.InputError, match="not a run folder"):
        bc.write_report(tmp_path)
