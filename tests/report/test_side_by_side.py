import re

import pytest
from scipy.stats import spearmanr

import bankcost_jax as bc
from tests.commands import ROOT, bankcost, contents
from tests.report.runs import panel_table, quietly, rounds_to, run_of, text_of

TABLE = bc.generate(12, equity=0.3)


def test_losses_and_rankings_are_those_of_each_run_alone(tmp_path):
    first = run_of(TABLE, tmp_path / "a", "hk2", samples=4)
    second = run_of(TABLE[::-1], tmp_path / "b", "max-entropy")  # the order of rows does not count
    found = bc.stress(first, save=True, models="debtrank"), bc.stress(second, models="debtrank")
    before = contents(second.path)
    done = bankcost("report", first.path, second.path, "--out", tmp_path / "r.html")
    assert done.returncode == 0, done.stderr
    assert (contents(second.path), bc.load_stress(second.path)) == (before, ())

    text = text_of(tmp_path / "r.html")
    sampled, single = (one.banks.iloc[0] for one in found)
    shown = re.search(rf"hk2 (\S+) (\S+) to (\S+) {sampled['bank']}", text).groups()
    assert all(map(rounds_to, shown, sampled[["impact_mean", "impact_min", "impact_max"]]))
    assert f"max-entropy {single['impact_mean']:.2%} {single['bank']}" in text
    impacts = [one.banks.set_index("bank")["impact_mean"].sort_index() for one in found]
    shared = set.intersection(*(set(impact.nlargest(6).index) for impact in impacts))
    assert f"hk2 max-entropy {spearmanr(*impacts).statistic:.2f} {len(shared)} of 6" in text
    for expected in ("no confidence interval", "one network, no range", "not saved: max-entropy"):
        assert expected in text


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (TABLE.assign(bank=TABLE["bank"].replace("B03", "X")), "only one of them has B03, X"),
        (TABLE.assign(assets=TABLE["assets"] + 1), "B01 assets of"),
        (TABLE.assign(equity=1), "B01 equity of"),
        (TABLE.assign(period="2020"), "share no solved period"),
    ],
)
def test_runs_of_different_markets_are_refused(tmp_path, other, cause):
    runs = run_of(TABLE, tmp_path / "a"), run_of(other, tmp_path / "b")
    done = bankcost("report", *(run.path for run in runs), "--out", tmp_path / "r.html")
    assert (done.returncode, "different markets" in done.stderr) == (2, True)
    assert cause in done.stderr
    assert not (tmp_path / "r.html").exists()


def test_side_information_and_balancing_make_no_other_market(tmp_path):
    table = TABLE.drop(columns="equity").assign(assets=2 * TABLE["assets"])
    known = run_of(table, tmp_path / "plain").edges.head(1).assign(amount=1)
    options = {"known": known, "balance": "scale"}
    run_of(table, tmp_path / "given", "max-entropy", **options)
    text = text_of(bc.write_report([tmp_path / "plain", tmp_path / "given"], tmp_path / "r.html"))
    for expected in (
        "no bank has an equity",
        "hk3: Added EXTERNAL",
        "max-entropy: Scaled",
        "1 known link",
    ):
        assert expected in text


def test_a_run_that_cannot_be_stressed_is_named_and_not_spoken_for(tmp_path):
    runs = run_of(TABLE, tmp_path / "a"), run_of(TABLE.iloc[:, :3], tmp_path / "b", "hk2")
    bc.stress(runs[0], save=True, models="debtrank")
    text = text_of(bc.write_report(runs, tmp_path / "r.html"))
    assert "of all banks' equity in hk3." in text
    assert "hk2: Not stressed, since no bank has an equity figure." in text


def test_panels_show_their_last_shared_period(tmp_path):
    table = panel_table().drop(columns="equity")
    runs = [
        run_of(table, tmp_path / "a"),
        run_of(table[table["period"] < "2024Q2"], tmp_path / "b"),
    ]
    page = bc.write_report(runs, tmp_path / "r.html").read_text("utf-8")
    assert ("· <bdi>2024Q1</bdi></p>" in page, "a (hk3)" in page) == (True, True)
    with pytest.raises(bc.InputError, match="They share: 2023Q4, 2024Q1"):
        bc.write_report(runs, tmp_path / "r.html", period="2024Q2")


def test_a_folder_of_format_1_goes_beside_a_new_run(tmp_path):
    old = ROOT / "tests" / "store" / "format_1"
    new = run_of(old / "panel.csv", tmp_path / "new", "max-entropy")
    text = text_of(bc.write_report([old / "stressed", new], tmp_path / "r.html"))
    worst = bc.load_stress(old / "stressed")[0].banks.query("model == 'debtrank' and rank == 1")
    assert f"{worst['impact_mean'].iloc[-1]:.2%} (hk3)" in text
    assert "Every bank loses 10% of its equity" in text


def test_a_list_that_cannot_go_side_by_side_says_why(tmp_path):
    run, out = run_of(TABLE, tmp_path / "a"), tmp_path / "r.html"
    for source, arguments, message in (
        ([], {"out": out}, "is empty"),
        ([run, run], {}, "needs --out"),
        ([run, run.path], {"out": out}, "given twice"),
        ([run, run.result()], {"out": out}, "number 2 is a result"),
        ([run, run], {"out": out, "sample": 0}, "within one run"),
        ([run] * 9, {"out": out}, "up to 8"),
    ):
        with pytest.raises(bc.InputError, match=message):
            quietly(bc.write_report, source, **arguments)
