"""Run folders for the tests of exports and reports, made by methods that need no compiling."""

import re
import warnings
from collections import defaultdict
from decimal import Decimal
from html import unescape
from unittest.mock import patch

import pandas as pd
from matplotlib.figure import Figure

import bankcost_jax as bc
from bankcost_jax.model.cell import Cell
from bankcost_jax.reading import read_totals
from bankcost_jax.report import images
from bankcost_jax.runner.folder_run import run_into
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.hosts import Hosts

MONTHS = ("Nov 2023", "Dec 2023", "Jan 2024", "Feb 2024")
HOSTILE = (
    "=SUM(A1)",
    "<script>alert(1)</script>",
    '"><img src=missing.png onerror=alert(2)>',
    "$x^$",
    "中国银行",
    "בנק לאומי",
    "escape\x1b and\u202eback",
    "two\nlines, 'quoted' & more",
    "007",
    "'@already",
    "<r>a&b</r>",
    "_x0041_",
    "{{ 7 * 7 }}",
    "</script><script>alert(3)</script>",
    "<!--<script>",
    "__proto__",
    "line\u2028break\\",
    "Long " + "n" * 3000 + " name",
)


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bc.AdjustmentWarning)
        return function(*arguments, **options)


def without_pictures():
    """Every picture of a report is a blank, which saves most of the time that it takes."""
    blank = images.Images(images._encoded(Figure((1, 1))), 100, None)
    return patch.object(images.Images, "of", lambda picture: blank)


def hostile_table():
    assets = [Decimal(995 + 1301 * k) / 100 for k in range(len(HOSTILE))]
    liabilities = [amount + 1 for amount in reversed(assets)]
    return pd.DataFrame(
        {"bank": HOSTILE, "assets": assets, "liabilities": liabilities, "equity": 40}
    )


def panel_table():
    """The second of three quarters has no network under strict balancing."""
    table = bc.generate(6, periods=3, equity=0.5)
    quarters = dict(zip(table["period"].unique(), ("2023Q4", "2024Q1", "2024Q2"), strict=True))
    table["period"] = table["period"].map(quarters)
    table.loc[7, "assets"] += 5
    return table


def monthly_table():
    """The periods' order is not the alphabet's, and the first lacks bank B1."""
    table = bc.generate(7, periods=len(MONTHS), equity=0.4)
    table["period"] = table["period"].map(dict(zip(table["period"].unique(), MONTHS, strict=True)))
    return table.drop(index=0)


def run_of(table, folder, method="hk3", **options):
    return quietly(bc.solve_panel, table, out=folder, method=method, **options)


def grid_of(table, folder, cells, **options):
    job = Job.of([Cell(*cell) for cell in cells], method="hk3", **options)
    return run_into(folder, read_totals(table), job, "grid", False, Hosts())


def _plain(html):
    return " ".join(unescape(re.sub("<.*?>", " ", re.sub("</?code>", "", html))).split())


def text_of(path):
    return _plain(path.read_text("utf-8").partition("<main>")[2].partition("</main>")[0])


def tables_of(path):
    """By title, every table of a page that has it, as rows by heading."""
    found, table = (
        defaultdict(list),
        '(?s)aria-label="([^"]*)"><table[^>]*>\\s*<thead>(.*?)</table>',
    )
    for title, html in re.findall(table, path.read_text("utf-8")):
        header, *body = (
            [_plain(cell) for cell in re.findall("<t[hd][^>]*>(.*?)</t[hd]>", row)]
            for row in re.findall("<tr.*?</tr>", html)
        )
        found[unescape(title)].append([dict(zip(header, row, strict=True)) for row in body])
    return found


def rounds_to(text, share):
    """Whether a percentage is this share, to the digits that it has."""
    digits = text.removesuffix("%")
    return abs(float(digits) - 100 * float(share)) <= 0.501 / 10 ** len(digits.partition(".")[2])


def links_of(result):
    return {(i, j): amount for i, j, amount in result.edges.itertuples(index=False)}
