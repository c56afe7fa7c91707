import pandas as pd
import pytest

from bankcost_jax.api.generate import generate
from bankcost_jax.model.errors import InputError


def test_the_default_is_the_papers_market():
    table = generate()
    assert list(table) == ["bank", "assets", "liabilities"]
    assert table["bank"].nunique() == 100
    assert table["assets"].sum() == table["liabilities"].sum() == 8000


def test_a_seed_repeats_and_more_periods_keep_the_first():
    assert generate(seed=3).equals(generate(seed=3))
    assert not generate(seed=3).equals(generate(seed=4))
    panel = generate(seed=3, periods=3)
    assert list(panel) == ["period", "bank", "assets", "liabilities"]
    periods = {period: tuple(rows["assets"]) for period, rows in panel.groupby("period")}
    assert periods[1] == tuple(generate(seed=3)["assets"])
    assert len({periods[1], periods[2], periods[3]}) == 3


def test_equity_is_the_multiple_without_float_noise():
    table = generate(equity=0.1)
    assert table["equity"].tolist() == [assets / 10 for assets in table["assets"]]


def test_the_bootstrap_skips_unusable_rows_and_evens_out_periods(tmp_path):
    path = tmp_path / "panel.csv"
    path.write_text(
        "period,bank,assets,liabilities\n2020,A,1,3\n2020,B,3,1\n2020,C,0,0\n2020,D,-5,900\n"
        "2021,A,1000,3000\n2021,B,3000,1000\n"
    )
    assets = generate(distribution="bootstrap", source=path, mean=10**6)["assets"]
    assert set((assets / assets.min()).round(2)) == {1, 3}


def test_the_bootstrap_takes_a_data_frame_and_gives_pure_borrowers_equity():
    source = pd.DataFrame({"bank": ["A", "B"], "assets": [4, 0], "liabilities": [0, 4]})
    table = generate(distribution="bootstrap", source=source, equity=0.5)
    assert set(table.loc[table["assets"] == 0, "equity"]) == {0.5}


def test_a_source_with_no_borrower_is_refused(tmp_path):
    path = tmp_path / "lenders.csv"
    path.write_text("bank,assets,liabilities\nA,1,0\nB,2,0\n")
    with pytest.raises(InputError, match="no bank with liabilities above zero"):
        generate(distribution="bootstrap", source=path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"banks": 1}, "banks must be a whole number from 2"),
        ({"distribution": "paretto"}, "Did you mean 'pareto'"),
        ({"mean": 0.5}, "mean must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"periods": 0}, "periods must be"),
        ({"banks": 100_000, "periods": 100}, "the limit is 5,000,000"),
        ({"equity": 0}, "equity must be above 0"),
        ({"equity": float("inf")}, "equity must be a number"),
        ({"distribution": "bootstrap"}, "needs a table"),
        ({"source": "totals.csv"}, "only by --distribution bootstrap"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        generate(**options)
