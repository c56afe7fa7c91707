"""`--scenarios`, `--banks` and `--holdings`: their forms, odd figures, and refusals."""

import numpy as np
import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.stressing import job
from tests.commands import bankcost
from tests.stressing.ensembles import BANKS, EDGES, NAMES, SHOCK

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")

WIDE = pd.DataFrame(
    [[5, 3, 14, 2], [0, 26, 0, 0]], pd.Index(["bad", "odd"], name="scenario"), NAMES
)
LONG = WIDE.reset_index().melt("scenario", var_name="bank", value_name="loss").query("loss > 0")


def stress(**options):
    return bc.stress(EDGES, **{"banks": BANKS, "scenarios": SHOCK, "models": "threshold"} | options)


def kinds(found):
    return {one.kind: one.banks for one in found.adjustments}


def test_every_form_of_the_scenarios_gives_the_same(tmp_path):
    turned = WIDE.T.rename_axis(index="bank", columns=None)
    texts = [LONG.to_csv(index=False), WIDE.to_csv(sep=";"), turned.to_csv()]
    texts += [WIDE.rename_axis(None).to_csv(), turned.rename_axis(None).to_csv()]
    texts += [WIDE.to_csv(index=False), WIDE.set_axis([7, 8]).to_csv(index_label="id")]
    for number, text in enumerate(texts):
        (tmp_path / f"{number}.csv").write_text(text)
    # An array follows the order of the banks, which for edges is that of their table.
    forms = [*tmp_path.iterdir(), LONG, WIDE, WIDE.reset_index(), turned, WIDE.to_numpy()]
    for form in forms:
        assert stress(scenarios=form, lgd=0.5).losses()["total"].tolist() == pytest.approx(
            [44.5 / 87, 50 / 87]
        )


def test_one_scenario_may_be_amounts_by_name_and_adds_to_the_other_shocks():
    for form in ({"B": 5}, pd.Series({"B": 5})):
        found = stress(scenarios=form, bank="C", loss=0.1, lgd=0.1)
        assert found.banks.set_index("bank")["lost_mean"]["B"] == pytest.approx(5 + 2.5 + 3)


def test_banks_replace_and_add_to_the_runs_figures(tmp_path):
    totals = pd.DataFrame({"bank": ["01", "B"], "assets": [10, 0], "liabilities": [0, 10]})
    run = bc.solve_panel(totals.assign(equity=[40, 5]), out=tmp_path, method="hk3")
    banks = pd.DataFrame({"bank": ["01"], "equity": [20], "minimum": [12]})
    found = bc.stress(run, banks=banks, bank="B", models="threshold")
    assert found.balance_sheets.to_numpy().tolist() == [["01", 20, 12], ["B", 5, 0]]
    assert found.failures["bank"].tolist() == ["01"]
    assert found.summary["impact_mean"][0] == 10 / 25
    assert (kinds(found)["new-equity"], kinds(found)["default-figure"]) == (("01",), ("B",))


def test_a_gain_cushions_its_own_bank_alone():
    found = stress(scenarios={"B": -6, "C": 14})
    banks = found.banks.set_index("bank")
    assert (banks["failure_chance"]["B"], banks["total_mean"]["B"]) == (0, 24 / 25)
    assert found.scenarios["first_round"][0] == pytest.approx(12 / 87)
    assert kinds(found)["gain"] == ("B",)


def test_a_bank_below_its_minimum_stands_until_it_loses_something():
    banks = BANKS.assign(minimum=[31, 0, 0, 0])
    calm, hit = (stress(banks=banks, scenarios={"A": loss}) for loss in (0, 0.01))
    assert [one.summary["shock_failures"][0] for one in (calm, hit)] == [0, 1]
    assert kinds(calm)["below-minimum"] == ("A",)


@pytest.mark.parametrize(("loss", "fails"), [(29.7, 1), (29.7 - 1e-9, 0)])
def test_a_loss_that_just_reaches_the_minimum_fails(loss, fails):
    found = stress(banks=BANKS.assign(equity=30.1, minimum=0.4), scenarios={"A": loss})
    assert found.summary["shock_failures"][0] == fails


def test_a_balance_sheet_that_does_not_add_up_is_named():
    found = stress(banks=BANKS.assign(total_assets=[300, 250, 10, 24]), models="eisenberg-noe")
    assert sorted(kinds(found)["balance-sheet"]) == ["C", "D"]
    assert found.ok


def test_a_bank_without_a_link_counts_in_the_system():
    found = stress(banks=pd.concat([BANKS, pd.DataFrame({"bank": ["Zeta"], "equity": [13]})]))
    assert found.summary["total_mean"][0] == pytest.approx(0.87)
    assert kinds(found)["no-links"] == ("Zeta",)


def test_each_period_gets_its_own_figures():
    periods = ["2024Q1", "2024Q2"]
    edges = pd.concat(EDGES.assign(period=period) for period in periods)
    banks = pd.concat([BANKS.assign(period="2024-03"), BANKS.assign(period="2024-06", equity=100)])
    options = {"banks": banks, "scenarios": SHOCK, "models": "threshold"}
    assert bc.stress(edges, **options).summary["total_mean"].tolist() == pytest.approx([1, 0.06])
    assert bc.stress(edges, period="2024Q2", **options).summary["period"].tolist() == ["2024Q2"]
    with pytest.raises(bc.InputError, match=r"nothing for 2024Q2.*--period"):
        bc.stress(edges, **options | {"banks": banks[:4]})
    with pytest.raises(bc.InputError, match="no period '2025Q1'"):
        bc.stress(edges, period="2024Q1,2025Q1", **options)


HELD = pd.DataFrame({"bank": ["A"], "asset": ["bond"], "amount": [5]})
GAP = BANKS.assign(total_assets=[300, None, 150, 200])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenarios": {"Cc": 1}}, "unknown bank: 'Cc'. The nearest name is 'C'"),
        ({"scenarios": pd.concat([SHOCK, SHOCK])}, "appears twice"),
        ({"scenarios": np.ones((2, 3))}, "each of the 4 banks"),
        ({"scenarios": [1, np.nan, 2, 3]}, "bank 'B' in scenario 0"),
        ({"holdings": HELD.assign(bank="Q"), "price_impact": 1}, "unknown bank: 'Q'"),
        ({"holdings": HELD.assign(amount=-1), "price_impact": 1}, "bank 'A' is -1"),
        ({"holdings": HELD}, "--holdings needs --price-impact"),
        ({"price_impact": 1}, "--price-impact needs --holdings"),
        ({"withdrawal": 0.3}, "--withdrawal needs --discount"),
        ({"withdrawal": 0.3, "discount": 1}, "discount must be below 1"),
        ({"recovery": 0.5}, "--recovery needs a column total_assets"),
        ({"recovery": "0.5,0.5,1"}, r"OUTSIDE\[,INTERBANK\]"),
        ({"banks": BANKS.assign(lgd=45)}, "lgd of bank 'A' is 45"),
        ({"banks": GAP, "models": None}, "eisenberg-noe needs the total_assets .* lacks it for B"),
        ({"period": "2024"}, "no periods"),
        ({"beside": "nothing"}, "no other saved test"),
    ],
)
def test_bad_input_is_refused_before_the_work(options, message, monkeypatch):
    monkeypatch.delattr(job, "stress_ensemble")
    with pytest.raises(bc.InputError, match=message):
        stress(**options)


def test_a_folder_that_cannot_be_written_is_refused_before_the_work(tmp_path, monkeypatch):
    stress(out=tmp_path / "taken")
    monkeypatch.delattr(job, "stress_ensemble")
    with pytest.raises(bc.InputError, match="Cannot write"):
        stress(out=tmp_path / "taken" / "banks.csv" / "inside")
    with pytest.raises(bc.InputError, match="holds another stress test"):
        stress(out=tmp_path / "taken", lgd=0.5)


def test_the_command_on_a_network_file_before_and_after_more_capital(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = {"net": EDGES, "now": BANKS, "more": BANKS.assign(equity=[30, 40, 12, 20]), "s": LONG}
    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index=False)
    command = "stress net.csv --scenarios s.csv --models threshold,eisenberg-noe --lgd 0.9"
    first = bankcost(*command.split(), "--banks", "now.csv", "--out", "now")
    second = bankcost(*command.split(), "--banks", "more.csv", "--out", "more", "--beside", "now")
    assert (first.returncode, second.returncode) == (0, 0)
    lines = [" ".join(line.split()) for line in second.stdout.splitlines()]
    assert any(x.startswith("eisenberg-noe") and x.endswith("does not use --lgd") for x in lines)
    assert "Outside creditors are paid first" in second.stdout
    assert "threshold banks brought down 3 0 -3" in lines
    (before,), (after,) = map(bc.load_stress, ("now", "more"))
    pd.testing.assert_frame_equal(after.changes, after.beside(before))
    assert "--banks" in bankcost("stress", "net.csv").stderr
