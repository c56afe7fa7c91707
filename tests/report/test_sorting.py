"""Click every heading of every table, and check the order with a reading of the cells' texts."""

import re
from decimal import Decimal
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest

import bankcost_jax as bc
from tests.report.runs import MONTHS, grid_of, monthly_table, quietly, run_of, without_pictures

SIZES = {"k": 10**3, "M": 10**6, "bn": 10**9, "tn": 10**12, None: 1}
WORDS = {"known": Decimal(101), "yes": Decimal(1), "no": Decimal(0)}
SORT_ALL = """(selector) => [...document.querySelectorAll(selector)].flatMap((table) =>
    [...table.querySelectorAll("th button")].flatMap((button, column) => [1, 2].map(() => {
        button.click();
        const texts = [...table.tBodies[0].rows].map((row) => {
            const cell = row.cells[column];
            return (cell.querySelector("b, span:not(.tag)") ?? cell).textContent.trim();
        });
        const order = button.parentNode.getAttribute("aria-sort");
        return [table.parentNode.ariaLabel, button.textContent, order, texts];
    })))"""


def value_of(text):
    """None for a name or a dash."""
    if month := next((month for month in MONTHS if text.startswith(month)), None):
        return MONTHS.index(month)
    if text in ("all", *WORDS):
        return WORDS.get(text, -1)
    pattern = r"([-+]?)([<>]?)([\d,.]+(?:e-\d+)?)(k|M|bn|tn)?(%.*| .*)?"
    if not (match := re.fullmatch(pattern, text)):
        return None
    nudge = {"<": -1, ">": 1, "": 0}[match[2]] * Decimal("1e-12")
    size = Decimal(match[3].replace(",", "")) * SIZES[match[4]] + nudge
    return -size if match[1] == "-" else size


def name_key(text):
    """As in a dictionary: numbers by value, and signs before digits before letters."""
    parts = re.findall(r"\d+|[^\W\d_]|\W", text.casefold())
    return [(1, int(p)) if p.isdecimal() else (2, p) if p.isalpha() else (0, p) for p in parts]


def checked(page, selector="table"):
    """The columns whose order was seen to change."""
    found = set()
    assert page.texts("table:has(thead):has(tbody tr + tr):not(:has(th button))") == []
    for table, heading, order, texts in page.run(SORT_ALL, selector):
        filled = [text for text in texts if text not in ("", "–")]
        assert texts[: len(filled)] == filled, (table, heading)
        keys = [value_of(text) for text in filled]
        if None in keys:
            keys = [name_key(text) for text in filled]
        rising = keys if order == "ascending" else keys[::-1]
        assert all(a <= b for a, b in pairwise(rising)), (table, heading, order, texts)
        found |= {(table, heading)} if len(set(filled)) > 1 else set()
    return found


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder, table = tmp_path_factory.mktemp("sorting"), monthly_table()
    table[["assets", "liabilities", "equity"]] *= 4999
    table.loc[table["bank"] == "B3", "equity"] = -900
    table.loc[table["bank"] == "B4", "equity"] = -1_200_000
    table.loc[table["bank"] == "B6", "equity"] = None
    known = pd.DataFrame({"lender": ["B2", "B5"], "borrower": "B4", "amount": [620, 9]})
    panel = run_of(table, folder / "panel", "hk2", samples=4, known=known)
    for shock in ({}, {"bank": "B2"}):
        quietly(bc.stress, panel, save=True, models=["threshold", "debtrank"], **shock)
    last = table[table["period"] == MONTHS[-1]].assign(type=list("xyxyzzx"))
    grid = grid_of(last, folder / "grid", product([0.5], [0.5, 0.55, 0.6, 1], [0.75, 0.8]))
    other = run_of(table, folder / "other", "max-entropy")
    truth = other.edges[other.edges["amount"] > 5000]
    methods = ["max-entropy", "hk2", "hk3"]
    compared = quietly(bc.compare, truth, out=folder / "compared", methods=methods, samples=2)
    single = run_of(last.drop(columns="period"), folder / "single", samples=3, group_column="type")
    losses = np.random.default_rng(0).random((9, len(last))) * 300_000
    for lgd in (1, 0.5):
        quietly(bc.stress, single, scenarios=losses, lgd=lgd, models="threshold", save=True)
    sources = {
        "scenarios": single,
        "panel": panel,
        "grid": grid,
        "runs": [panel, other],
        "comparison": compared,
    }
    with without_pictures():
        return {
            name: bc.write_report(source, folder / f"{name}.html").as_uri()
            for name, source in sources.items()
        }


@pytest.mark.parametrize(
    ("name", "among"),
    [
        ("grid", {("Every cell", "γA"), ("Every cell", "γL")}),
        ("runs", {("The impact of each bank's failure", "hk2")}),
        (
            "scenarios",
            {
                ("The worst scenarios", "The shock alone"),
                ("The banks", "Change"),
                ("Who lends to whom", "Amount"),
            },
        ),
        ("comparison", {("Single networks", "Cosine")}),
    ],
)
def test_every_column_sorts(page, pages, name, among):
    page.visit(pages[name])
    assert checked(page) >= among


def test_every_column_of_a_panel_sorts_in_any_period_and_for_any_bank(page, pages):
    page.visit(pages["panel"])
    found = checked(page)
    page.choose("header .period", 1)
    found |= checked(page, ".dated table")
    for bank in ("B2", "B4", "B5"):
        page.find(bank)
        found |= checked(page, "#bank table")
    assert found >= {
        ("The banks, largest first", "Equity"),
        ("Largest exposures", "In samples"),
        ("The most harmful banks", "Period"),
        ("Period by period", "Period"),
        ("Lends to", "Mean"),
        ("Whom it hits", "Equity lost"),
    }
