import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from bankcost_jax.analysis.structure import METRICS
from bankcost_jax.api.measure import core_periphery, metrics, network_cost, network_of
from bankcost_jax.model.errors import InputError

# The true network of Anand, Craig and von Peter (2015).
LOANS = "AB3 AC1 AF1 AG2 BA2 BC2 BG1 CA1 CB1 CF1 DA1 EC2 EG1 GB1"
TRUE = [(lender, borrower, int(amount)) for lender, borrower, amount in LOANS.split()]


def frame(rows, **more):
    return pd.DataFrame(rows, columns=["lender", "borrower", "amount"]).assign(**more)


@pytest.mark.parametrize(
    "make",
    [
        list,
        iter,
        frame,
        lambda rows: frame(rows, period="2020").convert_dtypes(),
        lambda rows: frame([(i, j, Decimal(x) / 100) for i, j, x in rows]),
        lambda rows: np.array([(ord(i), ord(j), x / 10) for i, j, x in rows]),
        lambda rows: [(i, j, x * 10**30) for i, j, x in rows],
    ],
)
def test_every_form_gives_the_published_figures(make):
    found = metrics(make(TRUE))
    assert tuple(found) == METRICS
    assert json.loads(json.dumps(found)) == found
    assert found == pytest.approx(metrics(TRUE))
    assert (found["links"], round(found["lending_depth"], 2)) == (14, 63.81)


def test_the_published_core():
    assert core_periphery(TRUE, banks=list("ABCDEFG")) == {
        "core": ["A", "B", "C"],
        "periphery": ["D", "E", "F", "G"],
        "errors": 1,
        "score": 1 / 14,
        "proved": True,
    }


def test_cost_is_equation_6():
    star = [("hub", bank, 1) for bank in "xyz"]
    assert network_cost(star, alpha=0.25, gamma_a=0.5, gamma_l=0.9) == pytest.approx(
        0.25 * (1 + 0.5 + 0.25) + 0.75 * 3
    )
    with pytest.raises(InputError, match="gamma_a must be a number from 0 to 1"):
        network_cost(star, gamma_a=2)


def test_banks_without_links_count_towards_density():
    assert metrics(TRUE)["density"] == 14 / 42
    assert metrics(TRUE, banks=["H", "A"])["density"] == 14 / 56
    assert metrics(TRUE, allow_self_lending=True)["density"] == 14 / 49
    assert metrics([], banks=["A", "B"])["density"] == 0
    assert core_periphery(frame([]), banks=["A"])["score"] is None


def test_pairs_are_added_zeros_dropped_and_names_kept_as_text():
    rows = [("007", "NA", 10**17), (7.0, "007", 0), ("007", "NA", 1)]
    names, network = network_of(rows, banks=[7])
    assert names == ("7", "007", "NA")
    assert (network.lender.tolist(), network.borrower.tolist()) == ([1], [2])
    assert network.amount.tolist() == [10**17 + 1]


@pytest.mark.parametrize(
    ("edges", "banks", "message"),
    [
        ("edges.csv", None, "must be a DataFrame"),
        (None, None, "must be a DataFrame"),
        ({"lender": ["A"]}, None, "must be a DataFrame"),
        ([], None, "no banks"),
        ([("A", "B")], None, "Row 1 of edges"),
        (["AB1"], None, "Row 1 of edges"),
        ([("A", "B", 1), ("A", None, 1)], None, "borrower in row 2"),
        ([(" ", "B", 1)], None, "lender in row 1"),
        ([(["A"], "B", 1)], None, "lender in row 1"),
        (frame([("A", np.nan, 1)]), None, "borrower in row 1"),
        ([("A", "B", 1), ("B", "A", -2)], None, "amount in row 2 of edges is -2"),
        ([("A", "B", "1")], None, "amount in row 1"),
        ([("A", "B", True)], None, "amount in row 1"),
        ([("A", "B", 10**400)], None, "amount in row 1"),
        ([("A", "B", Decimal("NaN"))], None, "amount in row 1"),
        (frame([("A", "B", np.inf)]), None, "amount in row 1"),
        (frame([("A", "B", 1), ("B", "A", None)]).convert_dtypes(), None, "amount in row 2"),
        (frame(TRUE).drop(columns="amount"), None, "column named amount"),
        (frame(TRUE, sample=[0, 1] * 7), None, "several networks: its sample column"),
        (TRUE, "ABC", "list of names"),
        (TRUE, ["A", "A"], "more than once"),
        (TRUE, [None], "not a bank's name"),
    ],
)
def test_bad_input_is_refused(edges, banks, message):
    with pytest.raises(InputError, match=message):
        metrics(edges, banks=banks)
