"""One market or network in random mixtures of layouts: the clean figures, or a cause."""

import os
import random
import re
from collections import Counter
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import read_edges, read_totals
from tests.reading.samples import figures, links, parquet, summed, text, xls

RUNS = int(os.environ.get("BANKCOST_MIXTURES", 250))
TREES = [
    "Birch",
    "Cedar",
    "Érable",
    "Hazel",
    "Juniper",
    "Linden",
    "Maple",
    "Rowan",
    "Spruce",
    "Yew",
]
GROUPS = [
    ("Public banks", "Private banks", "Foreign banks"),
    ("Landesbanken", "Sparkassen", "Übrige"),
    ("NORD", "SUD", "EST"),
    ("Total north", "Total south", "Total east"),
    ("Subtotal", "Subtotal", "Subtotal"),
]
WORDS = [
    ("bank", "assets", "liabilities", "Mean", "Max", "Count", "Total"),
    ("Institut", "Forderungen", "Verbindlichkeiten", "Mittelwert", "Maximum", "Anzahl", "Summe"),
    (
        "Banco",
        "Activos interbancarios",
        "Pasivos interbancarios",
        "Promedio",
        "Máximo",
        "N",
        "Total",
    ),
    (
        "Name",
        "Due from banks\nm EUR",
        "Due to banks\nm EUR",
        "Average",
        "Highest",
        "Obs",
        "All banks",
    ),
]


def random_names(rng, count):
    ending = rng.choice([" Bank", " Trust", ""])
    return [tree + ending for tree in rng.sample(TREES, count)]


def random_banks(rng):
    places, top = rng.choice([0, 0, 1]), rng.choice([10**3, 10**5])
    return [
        (name, *(Decimal(rng.randrange(top // 20, top)).scaleb(-places) for _ in "ab"))
        for name in random_names(rng, rng.randint(6, 10))
    ]


def with_other_rows(rng, banks, words):
    rows, (mean, most, count, total) = list(banks), words[3:]
    if rng.random() < 0.5:
        cuts = [0, *sorted(rng.sample(range(1, len(banks)), rng.randint(1, 2))), len(banks)]
        above, rows = rng.random() < 0.4, []
        for label, start, end in zip(rng.choice(GROUPS), cuts, cuts[1:], strict=False):
            members = banks[start:end]
            rows += (
                [summed(label, members), *members] if above else [*members, summed(label, members)]
            )
    sides = list(zip(*banks, strict=True))[1:]
    extras = [
        summed(total, banks),
        (mean, *(round(sum(side) / len(side), 2) for side in sides)),
        (most, *map(max, sides)),
        (count, Decimal(len(banks)), Decimal(len(banks))),
    ]
    return rows + [row for row in extras if rng.random() < 0.25]


def save(rng, sheets, noisy=False):
    """Text with some separator and decimal mark, or a format that stores numbers."""
    kind = (
        "workbook" if len(sheets) > 1 else rng.choices(["text", "workbook", "frame"], [24, 1, 3])[0]
    )
    separator = rng.choice(",;\t")

    def written(cell):
        if not isinstance(cell, Decimal):
            return cell
        if kind != "text":
            return float(np.float32(cell) if noisy else cell)
        digits = f"{np.float32(cell):.9g}" if noisy else f"{cell:f}"
        return digits.replace(".", ",") if separator == ";" else digits

    sheets = {tab: [list(map(written, row)) for row in rows] for tab, rows in sheets.items()}
    rows = next(iter(sheets.values()))
    if kind == "text":
        return text(rows, separator).encode(rng.choice(["utf-8", "utf-16", "cp1252"]))
    if kind == "frame" and all(isinstance(cell, str) and cell for cell in rows[0]):
        frame = pd.DataFrame(rows[1:], columns=rows[0])
        if len(rows[0]) == len(set(rows[0])) and object not in list(frame.dtypes):
            return parquet(frame)
    return xls(sheets)


def lay_out_totals(rng, rows, words):
    """The sheets, the options that they need, and the words of a refusal if there must be one."""
    bank, assets, debts = words[:3]
    layouts = ["plain", "columns", "turned", "accounts", "sheets", "units"]
    layout = rng.choices(layouts, [6, 4, 5, 4, 1, 3])[0]
    if layout == "columns":
        table = [
            (bank, "overnight", debts, "term"),
            *((n, a - a // 3, b, a // 3) for n, a, b in rows),
        ]
        return {"S": table}, {"assets_column": ["overnight", "term"], "liabilities_column": 3}, None
    if layout == "turned":
        return {"S": list(zip(words[:3], *rows, strict=True))}, {}, None
    if layout == "accounts":
        table = [
            (n, *item)
            for n, a, b in rows
            for item in (("11", a - a // 3), ("12", a // 3), ("21", b))
        ]
        options = {"assets_item": [11, 12], "liabilities_item": 21}
        twice = "twice" if len({row[0] for row in rows}) < len(rows) else None
        return {"S": [(bank, "account", "value"), *table]}, options, twice
    if layout == "sheets":
        sheets = {
            tab: [(bank, words[side]), *((row[0], row[side]) for row in rows)]
            for side, tab in ((1, "One"), (2, "Two"))
        }
        return sheets, {}, None
    if layout == "units":
        units = rng.choice([("GBP", "GBP"), ("th", "th"), ("thousands", "millions")])
        table = [(*words[:3], "unit"), *((*row, units[n == 1]) for n, row in enumerate(rows))]
        return {"S": table}, {}, "another unit" if len(set(units)) > 1 else None
    return {"S": [(bank, assets, debts), *rows]}, {}, None


def outcome(read, seed, right, refusal):
    """Whatever is read must be right. A refusal is the expected one, or names an option."""
    try:
        found = read()
    except InputError as error:
        message = str(error)
    else:
        assert (found, refusal) == (right, None), seed
        return "right"
    if refusal and refusal in message:
        return "right"
    assert re.search("--total-rows|--decimal|--layout", message), (seed, message)
    return "asked"


def test_totals(read):
    outcomes = Counter()
    for seed in range(RUNS):
        rng = random.Random(seed)
        banks, words = random_banks(rng), rng.choice(WORDS)
        sheets, options, refusal = lay_out_totals(rng, with_other_rows(rng, banks, words), words)
        tenths = sum(bool(a % Decimal("0.5")) for _, a, _ in banks) > 3
        data = save(rng, sheets, noisy=tenths and rng.random() < 0.5)
        attempt = partial(read, data, read_totals, **options)
        outcomes[outcome(lambda a=attempt: figures(a()), seed, banks, refusal)] += 1
    assert outcomes["asked"] < 0.03 * RUNS


def lay_out_list(rng, names, network):
    def spelled(name):
        other = f"{name}.0" if name.isdigit() else name.upper()
        return other if name in seen and rng.random() < 0.3 else seen.add(name) or name

    seen = set()
    rows = [(spelled(names[i]), spelled(names[j]), a) for (i, j), a in network.items()]
    if rng.random() < 0.3:
        rows.append((*rows[0][:2], Decimal(-3)))
    header = rng.choice([[], [("lender", "borrower", "amount")], [("Von", "Nach", "Betrag")]])
    return header + rows, {}, names


def lay_out_matrix(rng, names, network):
    size, turned = len(names), rng.random() < 0.3
    cells = [[network.get((i, j), Decimal(0)) for j in range(size)] for i in range(size)]
    cells = [list(row) for row in zip(*cells, strict=True)] if turned else cells
    options = {"rows": "borrowers"} if turned else {}
    labels = rng.choice(["none", "header", "both", "both", "r", "counted"])
    if labels == "none":
        return cells, options, [str(n + 1) for n in range(size)]
    if labels == "header":
        return [names, *cells], options, names
    heads = {
        "r": ["X" * name[0].isdigit() + name.replace(" ", ".") for name in names],
        "counted": [f"V{n + 1}" for n in range(size)],
    }.get(labels, names)
    rows = [[name, *row] for name, row in zip(names, cells, strict=True)]
    if margins := rng.choice(
        [None, None, ("Total", "Total"), ("Aktiva", "Passiva"), ("out", "in")]
    ):
        across, down = margins[:: -1 if turned else 1]
        heads, rows = [*heads, across], [[*row, sum(row[1:])] for row in rows]
        rows.append(summed(down, rows))
    return [[*rng.choice([[""], ["bank"]]), *heads], *rows], options, names


def test_networks(read):
    outcomes, reader = Counter(), partial(read_edges, negatives="zero")
    for seed in range(RUNS):
        rng = random.Random(seed)
        size = rng.randint(4, 9)
        codes = [
            str(n) for n in rng.choice([range(1, size + 1), rng.sample(range(100, 999), size)])
        ]
        names = rng.choice([codes, random_names(rng, size)])
        pairs = [(i, j) for i in range(size) for j in range(size) if i != j]
        pairs = [(i, j) for i, j in pairs if j == (i + 1) % size or rng.random() < 0.4]
        network = {pair: Decimal(rng.randint(1, 9999)).scaleb(-rng.randint(0, 1)) for pair in pairs}
        rows, options, names = rng.choice([lay_out_list, lay_out_matrix, lay_out_matrix])(
            rng, names, network
        )
        right = {(names[i], names[j]): amount for (i, j), amount in network.items()}
        attempt = partial(read, save(rng, {"S": rows}), reader, **options)
        outcomes[outcome(lambda a=attempt: links(a()), seed, right, None)] += 1
    assert outcomes["asked"] < 0.03 * RUNS
