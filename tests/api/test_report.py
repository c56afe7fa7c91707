import json
import re
from collections import Counter
from dataclasses import replace
from html import unescape
from itertools import product

import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.report import explorer_data, images
from bankcost_jax.results.display import number, percent
from bankcost_jax.store.folder import write_info
from bankcost_jax.store.kinds import RUN
from tests.commands import ROOT
from tests.markets import SEVEN_BANKS
from tests.report.runs import grid_of, panel_table, quietly, run_of, without_pictures


@pytest.fixture(autouse=True)
def coarse_pictures(monkeypatch):
    monkeypatch.setattr(images, "_DPI", 30)


def page_of(source, *out, **options):
    return bc.write_report(source, *out, **options).read_text(encoding="utf-8")


def sections(page):
    return re.findall('<section id="(.*?)"', page)


def pictures(page):
    return re.findall('<img alt="(.*?)"', page)


def findings(page):
    section = re.search('<section id="findings".*?>(.*?)</section>', page, re.S)[1]
    return " ".join(unescape(re.sub("<.*?>", "", section)).split())


def data(page):
    return json.loads(re.search('id="data">(.*?)</script>', page)[1])


def test_the_first_screen_has_the_worst_failure_and_what_was_done_to_the_input(tmp_path):
    rows = ["bank,assets,liabilities,equity", "HUB,,40,50", *(f"{n},10,,10" for n in "ABC")]
    (tmp_path / "star.csv").write_text("\n".join([*rows, "FAR,0,0,20"]))
    run = run_of(tmp_path / "star.csv", tmp_path / "run", samples=3)
    assert "run bankcost stress" in findings(page_of(run))
    bc.stress(run, save=True, models="debtrank")
    text = findings(page_of(run))
    assert "If HUB fails, the other banks lose 30.00% of all banks' equity" in text
    for expected in ("3 banks fail", "A (100%), B (100%), C (100%).", "no confidence interval"):
        assert expected in text
    assert "Read 4 blank amounts as zero" in text
    assert "Added EXTERNAL, which lends 10 (25% of the market)" in text


def test_a_shock_has_the_figures_of_every_test_with_the_same_assumptions(tmp_path):
    run = run_of(bc.generate(12, equity=0.3), tmp_path)
    banks = bc.stress(run, save=True, models=["threshold", "debtrank"]).banks
    bank = banks["bank"].iloc[6]
    bc.stress(run, save=True, bank=bank, models="threshold")
    bc.stress(run, save=True, bank=bank, models="linear-debtrank", lgd=0.5)
    rows = re.findall("<tr><td.*", page_of(run).partition("</section>")[0])
    (plain,) = (row for row in rows[:2] if "loss given default" not in row)
    expected = [percent(share, 2) for share in banks[banks["bank"] == bank]["impact_mean"]]
    assert re.findall("<b>(.*?)</b>", plain) == expected


def test_a_panel_says_whether_a_period_follows_the_last(tmp_path):
    with without_pictures():
        alone = page_of(run_of(panel_table(), tmp_path / "alone"))
        chained = page_of(ROOT / "tests" / "store" / "format_2" / "chain", tmp_path / "r.html")
    assert ("on its own" in alone, "follows the last" in alone) == (True, False)
    assert ("on its own" in chained, "follows the last" in chained) == (False, True)


def test_a_ranking_is_not_claimed_where_ranges_overlap_or_all_banks_fail(tmp_path):
    table = bc.generate(12, equity=0.3)
    run = run_of(table, tmp_path / "near", samples=4)
    banks = bc.stress(run, save=True, models="debtrank", lgd=0.3).banks
    close = (banks["impact_max"][1:] >= banks["impact_min"].iloc[0]).sum()
    assert close > 0
    assert f"on average, but its range overlaps that of {close} other" in findings(page_of(run))

    run = run_of(table.assign(equity=0.01), tmp_path / "frail", "max-entropy")
    bc.stress(run, save=True, models="debtrank")
    text = findings(page_of(run))
    assert "each of 12 failures brings down most of the market" in text
    assert "No other bank's failure" not in text


def test_cautions_suit_the_method_and_what_it_was_given(tmp_path):
    market, known = ROOT / "examples" / "market.csv", ROOT / "examples" / "known.csv"
    plain = run_of(market, tmp_path / "plain", samples=2).result()
    text = findings(page_of(plain, tmp_path / "r.html"))
    assert ("totals alone" in text, "No link is evidence" in text) == (True, True)

    given = run_of(market, tmp_path / "given", "hk2", samples=40, known=known, limit=0.9).result()
    doubt = Adjustment("not-converged", "The chains disagree.")
    found = replace(given.found, quantiles=True)
    page = page_of(
        bc.Result.of(given.market, found, "posterior", "ok", [doubt]), tmp_path / "r.html"
    )
    for expected in ("known links", "limits for 40 lenders", "95% quantile", doubt.message):
        assert expected in findings(page)
    for wrong in ("totals alone", "confidence interval", "not draws from", "No link is evidence"):
        assert wrong not in page


def test_too_few_samples_give_no_90_percent_range_and_a_high_r_hat_warns(tmp_path):
    plain = run_of(bc.generate(6), tmp_path, samples=5).result()
    found = replace(plain.found, quantiles=True, diagnostics={"r_hat": 1.3, "ess_tail": 77.0})
    with without_pictures():
        page = page_of(
            bc.Result.of(plain.market, found, "posterior", "ok", []), tmp_path / "r.html"
        )
    assert "R-hat 1.30, which should be 1.1 or less" in findings(page)
    assert "only 5 posterior samples" in findings(page)
    assert page.count("90% range") == page.count("A 90% range needs")
    assert re.search("Tail effective sample size.*<td>77</td>", page)


def test_a_page_with_too_many_links_keeps_each_banks_largest_and_counts_the_rest(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(explorer_data, "MOST_LINKS", 60)
    monkeypatch.setattr(explorer_data, "MOST_HITS", 4 * 30)
    run = run_of(bc.generate(20, equity=0.3), tmp_path, "max-entropy")
    bc.stress(run, save=True, models="debtrank")
    found, matrix = data(page_of(run)), run.result().to_pandas().to_numpy()
    pairs = set(zip(found["links"]["lender"], found["links"]["borrower"], strict=True))
    assert len(pairs) == 60
    assert pairs >= set(enumerate(matrix.argmax(axis=1)))
    left_out = Counter({int(bank): count for bank, count in found["leftOut"]["lender"].items()})
    assert Counter(found["links"]["lender"]) + left_out == dict.fromkeys(range(20), 19)
    (test,) = found["tests"]
    shocks = test["models"][0]["hits"]["shock"]
    assert (test["cut"], len(shocks), len(set(shocks))) == (True, 30, 20)


def test_a_grid_over_a_panel_with_a_stress_test(tmp_path):
    cells = [(1, 0.5, 1), (1, 0.9, 1), *product([0.5], [0.6, 1], [0.8, 1])]
    run = grid_of(panel_table(), tmp_path, cells, balance="strict")
    stress = quietly(bc.stress, run, save=True, models="debtrank")
    page = page_of(tmp_path)
    assert sections(page)[:6] == ["findings", "periods", "stress", "grid", "unsolved", "banks"]
    assert pictures(page)[:5] == [
        "Impact over time",
        "Metrics over time at α = 0.5, γ_A = 0.6, γ_L = 0.8",
        "The most harmful banks",
        "Curves at α = 1",
        "Heat maps at α = 0.5",
    ]
    assert "Not solved: 1 period" in page
    assert re.search("2024Q1.*\n?.*The market does not balance", page)
    keys = "period == '2024Q2' and gamma_a == 0.6 and gamma_l == 0.8"
    assert f"<b>{number(run.summary.query(keys)['cost'].item())}</b>" in page
    assert f"<td>{percent(stress.summary.query(keys)['impact_mean'].item(), 2)}</td>" in page
    with pytest.raises(bc.InputError, match="That problem has no network"):
        bc.write_report(run, period="2024Q1")


def test_the_chosen_period_and_sample_are_shown(tmp_path):
    page = page_of(run_of(panel_table(), tmp_path, samples=2), period="2023Q4", sample=1)
    assert "In 2023Q4, a market of 6 banks" in findings(page)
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
    assert "stand-in" in page
    assert sections(page)[:3] == ["ranking", "scores", "structure"]
    assert pictures(page) == ["The four scores", "Closeness to the truth", "Over time"]
    assert f"Winner: {comparison.winner}" in page
    for score in comparison.summary["cosine"].dropna():
        assert f"<td>{score:.3f}</td>" in page
    with pytest.raises(bc.InputError, match="this is a comparison"):
        bc.write_report(comparison, alpha=1)


def test_what_knowledge_is_worth_is_in_the_page_and_the_workbook(tmp_path):
    truth = quietly(bc.solve, *SEVEN_BANKS, method="hk1").edges
    options = {"methods": ["max-entropy"], "known_above": 0.5, "worth": True}
    found = quietly(bc.compare, truth, out=tmp_path, **options)
    with without_pictures():
        page = page_of(found)
    last = found.worth.iloc[-1]
    assert re.search(
        f"{last['amounts']:.3f}<[^/]*/span> .*?{last['amounts_ratio']:.2f} × totals", page
    )
    sheet = pd.read_excel(bc.export(found, format="xlsx"), "worth", engine="calamine")
    assert list(sheet["amounts"]) == pytest.approx(list(found.worth["amounts"]))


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
