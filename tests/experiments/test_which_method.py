from types import SimpleNamespace

import pytest

import bankcost_jax as bc
from experiments import which_method
from tests.commands import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")


def test_the_page_shows_the_stored_results():
    text = (ROOT / "docs/how-to/which-method.md").read_text(encoding="utf-8")
    for name, table in which_method.page_tables(ROOT / "experiments/results").items():
        assert f"<!-- {name} -->\n{table}\n<!-- /{name} -->" in text


def test_only_the_marked_table_is_replaced():
    page = "Before\n<!-- banks -->\n{}\n<!-- /banks -->\nAfter\n"
    tables = {"banks": "new", "absent": "other"}
    assert which_method.with_tables(page.format("stale"), tables) == page.format("new")


def test_methods_measured_apart_rank_as_in_one_comparison(tmp_path):
    truth, methods = ROOT / "examples/panel_previous.csv", ["max-entropy", "hk2", "hk3"]
    options = SimpleNamespace(work=tmp_path, methods=methods, samples=6, seed=0)
    apart = which_method.ranked(
        which_method.scores(truth, which_method.Study(["3"], [{}]), options)
    )
    together = bc.compare(truth, methods=methods, period="3", samples=6).ranking
    assert apart["method"].tolist() == together["method"].tolist()
    assert apart["amounts"].tolist() == pytest.approx(together["amounts"].tolist())
