import json
import shutil
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bankcost_jax import InputError, load_run, network_cost, solve_panel
from bankcost_jax.store.text_safety import escape, unescape
from tests.commands import rows

# Written by release 0.1.0. Never write it again: it stands for users' stored runs.
FORMAT_1 = Path(__file__).parents[1] / "store" / "format_1" / "grid"
HOSTILE = [
    "=SUM(A1)",
    "'=x",
    "+1",
    "-",
    "@a",
    'a,"b"',
    "two\nlines",
    "cr\rhere",
    "007",
    "NA",
    "銀行",
]


def test_a_folder_of_format_1_opens_whole():
    run = load_run(FORMAT_1)
    assert (run.complete, run.ok) == (True, False)
    assert {adjustment.kind for adjustment in run.adjustments} >= {"blank", "negative", "external"}
    assert run.summary["status"].value_counts()["ok"] == 6
    assert run.margins["equity"].tolist()[:3] == [Decimal("40.5"), None, 12]

    stored = run.summary.dropna(subset="cost").to_dict("records")
    samples = [sample for result in run.results() for sample in result.samples]
    for row, sample in zip(stored, samples, strict=True):
        assert (row["period"], row["gamma_a"], row["sample"]) == (
            sample.period,
            sample.cell.gamma_a,
            sample.sample,
        )
        assert row["cost"] == pytest.approx(network_cost(sample.edges, gamma_a=row["gamma_a"]))
        assert json.loads(row["core"]) == list(sample.core)
    assert (
        pd.concat(sample.edges for sample in samples)["amount"].tolist()
        == run.edges["amount"].tolist()
    )

    result = run.result(period="2024Q1", gamma_a=1)
    assert result.banks == ("=SUM(A1)", "007", "Crédit, SA", "NA", "EXTERNAL")
    assert result.edges.groupby("lender")["amount"].sum()["=SUM(A1)"] == Decimal("70.25")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "Give period, gamma_a"),
        ({"period": "1999Q1"}, "It has: 2024Q1, 2024Q2, 2024Q3"),
        ({"period": "2024Q2", "gamma_a": 1}, "no volume"),
    ],
)
def test_asking_for_a_result_that_is_not_there(keys, message):
    with pytest.raises(InputError, match=message):
        load_run(FORMAT_1).result(**keys)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        (
            "run.json",
            lambda text: text.replace('"format_version": 1', '"format_version": 99'),
            "Upgrade",
        ),
        ("run.json", lambda text: text[:50], "damaged"),
        ("edges.csv", lambda text: text[: len(text) // 2], "edges.csv is damaged"),
        ("edges.csv", lambda text: text.replace("007", "7"), "edges.csv is damaged"),
        ("margins.csv", lambda text: text.replace("70.25", "70.50"), "do not add up"),
        ("summary.csv", lambda text: "", "summary.csv is damaged"),
    ],
)
def test_a_damaged_folder_gets_a_message(tmp_path, name, damage, message):
    folder = shutil.copytree(FORMAT_1, tmp_path / "run")
    (folder / name).write_text(damage((folder / name).read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match=message):
        list(load_run(folder).results())


def test_names_are_no_formulas_in_the_files_and_come_back_unchanged(tmp_path):
    table = pd.DataFrame({"bank": HOSTILE, "assets": 5, "liabilities": 5})
    with pytest.warns(UserWarning, match=r"Kept '=SUM\(A1\)' among the banks"):
        run = solve_panel(table, out=tmp_path, method="hk3", samples=2)
    for file in tmp_path.glob("*.csv"):
        assert not [text for row in rows(file) for text in row.values() if text[:1] in tuple("=+@")]
    assert run.result().banks == tuple(HOSTILE)
    assert set(run.edges["lender"]) == set(run.margins["bank"]) == set(HOSTILE)


@settings(max_examples=300)
@given(st.text("'=+-@ \t\ra1"))
def test_escaping_can_be_undone(text):
    assert unescape(escape(text)) == text
    assert not escape(text).startswith(tuple("=+-@\t\r"))


def test_a_run_without_a_folder_leaves_nothing_behind():
    run = solve_panel(pd.DataFrame({"bank": ["A", "B"], "assets": [1, 0], "liabilities": [0, 1]}))
    path = run.path
    assert run.edges.to_numpy().tolist() == [["A", "B", 1]]
    del run
    assert not path.exists()


def test_floats_are_there_for_the_asking_and_the_exact_amounts_stay():
    run = load_run(FORMAT_1)
    floats = run.as_floats()
    assert floats.edges["amount"].tolist() == list(map(float, run.edges["amount"]))
    assert floats.edges["amount"].dtype == floats.margins["equity"].dtype == float
    assert floats.margins["equity"].isna().tolist() == run.margins["equity"].isna().tolist()
    assert isinstance(run.edges["amount"][0], Decimal)
    keys = {"period": "2024Q1", "gamma_a": 1}
    largest = floats.result(**keys).samples[1].edges.nlargest(1, "amount")["amount"].item()
    assert largest == float(run.result(**keys).samples[1].edges["amount"].max())


def test_floats_keep_a_temporary_folder_alive():
    table = pd.DataFrame({"bank": ["A", "B"], "assets": ["1.25", 0], "liabilities": [0, "1.25"]})
    floats = solve_panel(table, method="hk3").as_floats()
    assert (floats.edges["amount"] / 1e9).tolist() == [1.25e-9]
