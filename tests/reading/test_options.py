import json
from dataclasses import asdict, fields
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from bankcost_jax.cli.read_options import with_read_options
from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import ReadOptions


def test_options_survive_json():
    options = ReadOptions(separator="tab", decimal="comma", sheet=2, bank_column="LEI")
    assert (options.separator, options.decimal, options.sheet) == ("\t", ",", "2")
    assert ReadOptions(**json.loads(json.dumps(asdict(options)))) == options


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *[("encoding", value) for value in ("utf-9", "hex", "idna", 8)],
        *[("separator", value) for value in (";;", "a", '"', "")],
        ("decimal", ";"),
        ("date_order", "dym"),
        ("total_rows", True),
        ("bank_column", 1.5),
    ],
)
def test_bad_values_name_their_flag(field, value):
    with pytest.raises(InputError, match="--" + field.replace("_", "-")):
        ReadOptions(**{field: value})


def test_a_command_gains_a_flag_for_each_field():
    app, calls = typer.Typer(), []

    @app.command()
    @with_read_options
    def command(file: str, *, read: ReadOptions, seed: Annotated[int, typer.Option()] = 0):
        calls.append((file, read, seed))

    arguments = ["x.csv", "--seed", "3", "--decimal", "comma", "--bank-column", "LEI"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert calls == [("x.csv", ReadOptions(decimal=",", bank_column="LEI"), 3)]
    flags = {name for option in typer.main.get_command(app).params for name in option.opts}
    wanted = {"--" + field.name.replace("_", "-") for field in fields(ReadOptions)}
    assert wanted - flags == {"--limit-column"}  # which only solve and grid have


def test_limits_are_read_only_when_named(read, refusal):
    text = "bank,assets,liabilities,limit\nA,1,2,5\nB,2,1,\n"
    plain, limited = read(text), read(text, limit_column="limit")
    assert (plain.periods[0].limits, limited.periods[0].limits) == (None, [5, None])
    assert plain.digest == read("bank,assets,liabilities\nA,1,2\nB,2,1\n").digest != limited.digest
    assert "--limit-column names 'cap'" in refusal(text, limit_column="cap")


@pytest.mark.parametrize("column", ["assets", "equity"])
def test_a_column_that_gives_the_limit_keeps_its_own_role(read, column):
    text = "bank,assets,liabilities,equity\nA,1,2,5\nB,2,1,7\n"
    (totals,) = read(text, limit_column=column).periods
    assert (totals.assets, totals.equity) == ([1, 2], [5, 7])
    assert totals.limits == getattr(totals, column)
