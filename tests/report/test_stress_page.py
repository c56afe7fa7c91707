"""Scenarios, channels, chances and changes, in the page, the plots and the exports."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bankcost_jax as bc
from bankcost_jax import plots
from tests.commands import bankcost
from tests.report.runs import (
    MONTHS,
    monthly_table,
    quietly,
    rounds_to,
    run_of,
    tables_of,
    text_of,
    without_pictures,
)

TABLE = bc.generate(7, equity=0.4)
LOSSES = np.random.default_rng(0).random((60, 7)) ** 3 * 1.5 * TABLE["equity"].to_numpy(float)
OPTIONS = {"scenarios": LOSSES, "lgd": 0.5, "models": ["threshold", "eisenberg-noe"], "save": True}
TITLES = {"threshold": "Threshold cascade", "eisenberg-noe": "Eisenberg-Noe"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    table = TABLE.assign(liabilities=TABLE["liabilities"] + 9)
    return run_of(table, tmp_path_factory.mktemp("scenarios"), samples=4)


@pytest.fixture(scope="module")
def before(run):
    return quietly(bc.stress, run, **OPTIONS)


@pytest.fixture(scope="module")
def after(run):
    capital = TABLE[["bank"]].assign(equity=1.25 * TABLE["equity"].astype(float), liquid=0)
    return quietly(bc.stress, run, banks=capital, withdrawal=0.4, discount=0.3, **OPTIONS)


@pytest.fixture(scope="module")
def path(run, before, after):
    with without_pictures():
        return bc.write_report(run)


def first_figure(text):
    return re.match(r"[-+]?[\d.]+%", text)[0]


def test_the_distribution_is_that_of_the_losses_in_each_sample(path, before):
    shown = tables_of(path)["Loss with the shock"][0]
    for row, model in zip(shown, TITLES, strict=True):
        losses = before.losses(model)
        total = np.sort(losses["total"])
        within = losses.groupby("shock")["total"].var(ddof=0).mean()
        expected = {
            "Mean": total.mean(),
            "Median": np.median(total),
            "99%": np.quantile(total, 0.99),
            "Shortfall 95%": total[-12:].mean(),
            "Variance due to the network": within / total.var(),
        }
        assert all(rounds_to(row[name], share) for name, share in expected.items()), row
    lead = text_of(path).partition("Brought down")[0]
    assert f"is {shown[0]['Mean']} of all banks' equity under Threshold cascade" in lead
    assert f"{shown[0]['Shortfall 95%']} in the worst 5%" in lead


def test_the_split_has_rounds_channels_and_what_external_absorbs(path, after):
    plain, with_funding = (
        {row["Part"]: row for row in t} for t in tables_of(path)["The loss in its parts"]
    )
    assert list(plain) == ["The shock", "Direct round", "Later rounds", "Absorbed by EXTERNAL"]
    split = after.split.query("model == 'threshold'").set_index(["by", "part"])["share_mean"]
    for title, part in (
        ("Direct round", ("round", "direct")),
        ("By channel: funding", ("channel", "funding")),
    ):
        assert rounds_to(first_figure(with_funding[title]["Threshold cascade"]), split[part])


def test_each_bank_has_its_chances_and_the_range_of_its_rank(path, before):
    banks = before.banks.query("model == 'threshold'").set_index("bank")
    shown = tables_of(path)["Each bank's rank and chances"][0]
    assert len(shown) == len(banks)
    for row in shown:
        own = banks.loc[row["Bank"]]
        assert rounds_to(row["Fails in"], own["failure_chance"])
        assert rounds_to(row["Among the five most harmful"], own["top_five"])
        assert set(map(float, row["Range of rank"].split(" to "))) == {
            own["rank_min"],
            own["rank_max"],
        }


def test_two_results_with_one_shock_stand_side_by_side(path, before, after):
    (row,) = (row for row in tables_of(path)["The system"][0] if row["Figure"] == "Impact")
    old, new = (one.summary["impact_mean"].iloc[0] for one in (before, after))
    for name, share in (("Before", old), ("After", new), ("Change", new - old)):
        assert rounds_to(first_figure(row[name]), share)


def test_a_model_that_leaves_an_option_unused_says_so_in_every_table_and_figure(path, before):
    main = path.read_text("utf-8").partition("<main>")[2].partition("</main>")[0]
    places = re.findall(r"<(?:td|th|h4)\b[^>]*>(?:<span>)?Eisenberg-Noe.*?</(?:td|th|h4)>", main)
    _, *others = places
    # The first is a heading on the first screen, where the cells say it.
    assert len(others) > 10
    assert all(re.search("does not use.*--lgd", place) for place in others)
    assert "does not use --lgd" in text_of(path).partition("How sure it is")[0]
    for plot in (plots.loss_distribution, plots.loss_split, plots.ranking):
        figure = plot(before, "eisenberg-noe")
        texts = [one.get_text() for one in figure.findobj(lambda one: hasattr(one, "get_text"))]
        assert any("does not use --lgd" in " ".join(text.split()) for text in texts)


def test_the_plots_draw_the_tables_figures(after):
    ax = Figure().add_subplot()
    plots.loss_distribution(after, "threshold", ax=ax)
    heights, edges, _ = ax.patches[0].get_data()
    total = after.losses("threshold")["total"]
    assert heights == pytest.approx(np.histogram(total, edges)[0] / len(total))
    assert ax.lines[0].get_xdata()[0] == pytest.approx(total.mean())

    for ax, way in zip(
        plots.loss_split(after.path, "threshold").axes, ("round", "channel"), strict=True
    ):
        parts = after.split.query(f"model == 'threshold' and by == '{way}'")["share_mean"]
        assert [bar.get_width() for bar in ax.patches] == pytest.approx(
            list(parts)[way != "round" :]
        )
        mean = after.losses("threshold")["total" if way == "round" else "impact"].mean()
        assert ax.patches[-1].get_x() + ax.patches[-1].get_width() == pytest.approx(mean)

    (ax,) = plots.ranking(after, top=3).axes
    banks = after.banks.query("model == 'threshold'").nlargest(3, "vulnerability_mean")
    assert [label.get_text() for label in ax.get_yticklabels()] == list(banks["bank"])
    assert [bar.get_width() for bar in ax.patches] == list(banks["vulnerability_mean"])


def test_a_plot_that_cannot_be_drawn_says_why(run, before, after):
    for plot, source, options, message in (
        (plots.ranking, run.path, {}, "needs one stress test"),
        (plots.ranking, run, {}, "not Run"),
        (plots.ranking, before, {"model": "debtrank"}, "threshold"),
        (plots.ranking, before, {"gamma_a": 1}, "gamma_a 1"),
        (plots.loss_split, before, {"period": "2020"}, "period 2020"),
        (plots.loss_distribution, before, {"ax": Figure().add_subplot()}, "name one model"),
        (plots.impact_over_time, before, {}, "needs a panel"),
    ):
        with pytest.raises(bc.InputError, match=message):
            plot(source, **options)


def test_the_stress_folder_of_a_network_file_has_a_report_and_exports(run, tmp_path):
    run.result().edges.to_csv(tmp_path / "loans.csv", index=False)
    TABLE[["bank", "equity"]].to_csv(tmp_path / "banks.csv", index=False)
    out, options = tmp_path / "out", ["--banks", tmp_path / "banks.csv", "--models", "threshold"]
    assert bankcost("stress", tmp_path / "loans.csv", *options, "--out", out).returncode == 0
    with without_pictures():
        for command in (
            ["report"],
            ["export", "--format", "xlsx"],
            ["export", "--format", "parquet"],
        ):
            done = bankcost(*command, out)
            assert done.returncode == 0, done.stderr
    (stress,) = bc.load_stress(out)
    worst, text = stress.banks.iloc[0], text_of(out / "report.html")
    assert f"lose {worst['impact_mean']:.2%} of all banks' equity" in text
    assert ("network in loans.csv, as it was given" in text, "posterior" in text) == (True, False)
    sheets = pd.read_excel(out / "stress.xlsx", None, engine="calamine")
    assert [*sheets] == [*(name.removesuffix(".csv") for name in stress.tables), "remarks"]
    pd.testing.assert_frame_equal(pd.read_parquet(out / "losses.parquet"), stress.losses())
    assert "has only losses" in bankcost("export", out, "--format", "matrix").stderr


def test_a_changed_period_has_no_stress_figures_until_the_test_is_repeated(tmp_path):
    table = monthly_table()
    old = quietly(bc.stress, run_of(table, tmp_path), save=True, models="threshold")
    table.loc[table["period"] == MONTHS[-1], "equity"] *= 2
    run = run_of(table, tmp_path, update=True)
    with without_pictures():
        path = bc.write_report(run)
    assert "out of date" in text_of(path).partition("Over time")[0]
    assert "the other banks lose" not in text_of(path)
    rows = tables_of(path)["The most harmful banks"][0]
    assert [row["First"] == "–" for row in rows] == [True, False, False, False]
    assert "out of date" in rows[0]["Period"]
    worst = old.banks.groupby("period", sort=False)["impact_mean"].max()
    (ax,) = plots.impact_over_time(run.path).axes
    np.testing.assert_allclose(ax.lines[0].get_ydata(), [*worst[:-1], np.nan])
